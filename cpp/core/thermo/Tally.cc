#include "core/thermo/Tally.h"

#include <new>

namespace localthermo {
namespace {

/// Fewer degrees of freedom than this, a particle, are what rounding leaves of none.
constexpr double negligible_dof = 1e-12;

Reading read_bin(const BinSums& sums, const BodySums* bodies, const Totals& totals, const Box& box,
                 double volume, const Counting& counting) {
    const auto correct = [&](const Counted& part) {
        return corrected(part, sums.counted, counting, totals.moving_mass, box.directions());
    };
    Reading reading;
    reading.volume = volume;
    reading.particles = sums.particles;
    reading.number_density = sums.particles / volume;
    reading.mass = sums.mass;
    reading.mass_density = sums.mass / volume;
    reading.moving_mass = sums.counted.mass;
    reading.momentum = sums.momentum;

    Counted all = correct(sums.counted);
    for (int axis = 0; axis < 3; ++axis) {
        if (std::abs(all.dof[axis]) < negligible_dof * sums.particles) {
            all.dof[axis] = 0;
            all.twice_energy[axis] *= counting.remove_streaming ? 0 : 1;
        }
    }
    const Counted in_bodies = bodies != nullptr ? correct(bodies->in_bodies) : Counted();
    const Counted body_drift = bodies != nullptr ? correct(bodies->drift) : Counted();
    const double turning_energy = (in_bodies.twice_energy - body_drift.twice_energy).sum() / 2;
    const double turning_dof = (in_bodies.dof - body_drift.dof).sum();
    reading.translational_energy = all.twice_energy.sum() / 2 - turning_energy;
    reading.translational_dof = all.dof.sum() - turning_dof;
    reading.rotational_energy = all.spin_energy + turning_energy;
    reading.rotational_dof = all.spin_dof + turning_dof;
    reading.directional_energy = all.twice_energy / 2;
    reading.directional_dof = all.dof;
    if (all.on_manifold > 0) {
        reading.directional_dof.setConstant(not_a_number);
    }

    SymmetricTensor stress = sums.stress;
    if (counting.remove_streaming && reading.moving_mass > 0) {
        const Vec3 u = reading.velocity();
        stress += outer(reading.moving_mass * u, u) - outer(u, sums.translation_momentum) -
                  outer(sums.translation_momentum, u);
    }
    reading.potential_energy = sums.potential_energy;
    if (totals.external.energy != 0) {
        reading.potential_energy += totals.external.energy * volume / box.volume();
    }
    const SymmetricTensor tensor = stress / volume + totals.external.virial / box.volume();
    reading.pressure_tensor = tensor;
    reading.pressure = (tensor[0] + tensor[3] + tensor[5]) / box.dimensions();
    return reading;
}

} // namespace

void Counted::fix_momentum(const Counting& counting, double bin_mass, double total_mass,
                           const Vec3& directions) {
    if (counting.fixed_momentum && counting.motion != Motion::internal && total_mass > 0) {
        dof -= mass / total_mass * directions;
        covariance -= mass * bin_mass / total_mass * directions;
    }
}

void Counted::remove_streaming(const Counted& bin) {
    if (bin.mass > 0) {
        const Vec3 u = bin.momentum / bin.mass;
        twice_energy += u.cwiseProduct(mass * u - 2 * momentum);
        dof += (mass / bin.mass * bin.covariance - 2 * covariance) / bin.mass;
    }
}

Counted corrected(Counted part, const Counted& bin, const Counting& counting, double total_mass,
                  const Vec3& directions) {
    part.fix_momentum(counting, bin.mass, total_mass, directions);
    if (counting.remove_streaming) {
        Counted whole = bin;
        whole.fix_momentum(counting, bin.mass, total_mass, directions);
        part.remove_streaming(whole);
    }
    return part;
}

Readings::Readings(Tally tally, const Totals& totals, const Box& box, const Bins& bins,
                   const Counting& counting)
    : m_room(std::move(tally.bins)) {
    static_assert(sizeof(Reading) <= sizeof(BinSums) && alignof(Reading) <= alignof(BinSums),
                  "A reading overwrites only sums that were read.");
    auto* place = reinterpret_cast<char*>(m_room.data());
    std::visit(
        [&](const auto& kind) {
            for (Index bin = 0; bin < count(m_room); ++bin, place += sizeof(Reading)) {
                const BodySums* bodies = tally.bodies.empty() ? nullptr : &tally.bodies[bin];
                Reading reading =
                    read_bin(m_room[bin], bodies, totals, box, kind.volume(box, bin), counting);
                reading.center = kind.center(box, bin);
                new (place) Reading(reading);
            }
        },
        bins);
}

} // namespace localthermo
