// Sums of movements, and the readings that follow from them.
#pragma once

#include "core/thermo/Bins.h"
#include "core/thermo/Reading.h"

namespace localthermo {

enum class Motion : std::uint8_t { all, center_of_mass, internal };

/// Which motions count.
struct Counting {
    Motion motion = Motion::all;
    bool fixed_momentum = false;
    bool remove_streaming = false;
    bool rotational = true;
};

/// The part of one movement that counts, or the sum of many such parts.
struct Counted {
    Vec3 momentum = Vec3::Zero();     ///< m v
    Vec3 twice_energy = Vec3::Zero(); ///< m v v
    Vec3 dof = Vec3::Zero();
    Vec3 covariance = Vec3::Zero();
    double mass = 0;
    double spin_energy = 0;
    double spin_dof = 0;
    double on_manifold = 0;

    Counted() = default;
    Counted(const Movement& movement, Motion motion, const Vec3& directions);

    /// A conserved total momentum takes away the motion of the whole system's centre of mass.
    void fix_momentum(const Counting& counting, double bin_mass, double total_mass,
                      const Vec3& directions);

    /// Measure velocities from the mean u of `bin`. The variance of v - u is that of v, less twice
    /// their covariance, plus that of u. Summed over the bin, the loss is u^T P u.
    void remove_streaming(const Counted& bin);
};

inline Counted::Counted(const Movement& movement, Motion motion, const Vec3& directions)
    : mass(movement.moving_mass), on_manifold(movement.on_manifold ? 1 : 0) {
    Vec3 v = Vec3::Zero();
    if (motion != Motion::center_of_mass) {
        v = movement.velocity;
        dof = movement.dof;
        covariance = movement.covariance;
        spin_energy = movement.spin_energy;
        spin_dof = movement.spin_dof;
    }
    if (motion != Motion::all) {
        const double sign = motion == Motion::internal ? -1 : 1;
        v += sign * movement.drift;
        dof += sign * movement.drift_dof * directions;
        covariance += sign * movement.drift_covariance * directions;
    }
    momentum = mass * v;
    twice_energy = momentum.cwiseProduct(v);
}

/// The sums of one bin. They add up over ranks, field by field.
struct BinSums {
    double particles = 0;
    double mass = 0;
    Counted counted;

    /// Flow and pressure belong to all of the motion, whichever part of it is counted.
    Vec3 momentum = Vec3::Zero();
    Vec3 translation_momentum = Vec3::Zero();
    SymmetricTensor stress = SymmetricTensor::Zero(); ///< kinetic and virial
    double potential_energy = 0;
};

/// The rotation of bodies within a bin's `counted` is `in_bodies` less `drift`.
struct BodySums {
    Counted in_bodies, drift;
};

struct Tally {
    std::vector<BinSums> bins;
    std::vector<BodySums> bodies; ///< empty until a movement is in a body

    /// `load` may be null.
    void add(Index bin, const Movement& movement, const Load* load, Motion motion,
             const Vec3& directions);
};

inline void Tally::add(Index bin, const Movement& movement, const Load* load, Motion motion,
                       const Vec3& directions) {
    BinSums& sums = bins[bin];
    sums.particles += 1;
    sums.mass += movement.mass;
    const Counted part(movement, motion, directions);
    as_array(sums.counted) += as_array(part);
    if (movement.in_body) {
        bodies.resize(bins.size());
        as_array(bodies[bin].in_bodies) += as_array(part);
        if (motion != Motion::internal) {
            const Counted drift(movement, Motion::center_of_mass, directions);
            as_array(bodies[bin].drift) += as_array(drift);
        }
    }
    const Vec3& translation = movement.in_body ? movement.drift : movement.velocity;
    sums.momentum += movement.moving_mass * movement.velocity;
    sums.translation_momentum += movement.moving_mass * translation;
    sums.stress += outer(movement.moving_mass * translation, translation);
    if (load != nullptr && movement.bears_load) {
        sums.potential_energy += load->energy;
        sums.stress += load->virial;
    }
}

/// What belongs to the system and to no bin.
struct Totals {
    double moving_mass = 0;
    /// Long-range terms that no particle holds. Each bin gets its volume's share.
    Load external{0, SymmetricTensor::Zero()};
};

/// Apply the options that need a bin's sums to `part`, which is the bin or some of it.
Counted corrected(Counted part, const Counted& bin, const Counting& counting, double total_mass,
                  const Vec3& directions);

/// Each bin's reading. They take over the memory of the tally, which a large grid has no room to
/// hold beside them.
class Readings {
public:
    Readings() = default;
    Readings(Tally tally, const Totals& totals, const Box& box, const Bins& bins,
             const Counting& counting);

    Span<Reading> all() const {
        return {reinterpret_cast<const Reading*>(m_room.data()), m_room.size()};
    }

private:
    std::vector<BinSums> m_room;
};

} // namespace localthermo
