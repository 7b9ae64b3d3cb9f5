#include "core/thermo/Thermometer.h"

namespace localthermo {
namespace {

inline void require_valid(const Site& site) {
    // One test finds any NaN or infinity, and the slow ones name it.
    if (!std::isfinite(site.position.sum() + site.velocity.sum() + site.mass) || site.mass < 0) {
        require_finite(site.position, "position", site.id);
        require_finite(site.velocity, "velocity", site.id);
        require_mass(site.mass, site.id);
    }
}

void require_valid(const Rotor& rotor, Index id) {
    if (rotor.inertia.isZero(0)) {
        return;
    }
    require_finite(rotor.inertia, "moment of inertia", id);
    require_finite(rotor.angular_momentum, "orientation or angular momentum", id);
    if (rotor.inertia.minCoeff() < 0) {
        refuse("Particle ", id, " has a negative moment of inertia. Set it to 0 or more.");
    }
    if (std::abs(rotor.orientation.squaredNorm() - 1) > 1e-2) {
        refuse("The orientation of particle ", id, " is not a unit quaternion. Normalise it.");
    }
}

inline void store(const ParticleColumns& out, Index row, const Counted& part) {
    out.store(row, part.dof.sum() + part.spin_dof,
              part.on_manifold > 0 ? Vec3::Constant(not_a_number) : part.dof,
              part.twice_energy.sum() / 2 + part.spin_energy);
}

} // namespace

double moving_mass(const Configuration& configuration, const Molecules& molecules) {
    double mass = 0;
    for (const Site& site : configuration.sites) {
        const Index molecule = molecules.constituents() > 0 ? molecules.of(site.id) : none;
        const bool constituent = molecule != none && molecules.shape(molecule) == none &&
                                 molecules.members(molecule)[0] != site.id;
        mass += site.moves() && !constituent ? site.mass : 0;
    }
    return mass;
}

void Thermometer::locate(const Configuration& configuration, const Bins& bins) {
    const std::vector<Site>& sites = configuration.sites;
    const bool has_molecules = m_molecules.size() > 0;
    m_bin_of.resize(sites.size());
    m_row_of.resize(has_molecules ? m_molecules.particles() : 0);
    std::visit(
        [&](const auto& kind) {
            kind.check(configuration.box);
            for (Index row = 0; row < count(sites); ++row) {
                const Site& site = sites[row];
                require_valid(site);
                m_bin_of[row] =
                    site.selected ? kind.locate(configuration.box, site.position) : none;
                if (has_molecules) {
                    m_row_of[site.id] = row;
                }
            }
        },
        bins);
    for (Index row = 0; row < count(configuration.rotors); ++row) {
        require_valid(configuration.rotors[row], sites[row].id);
    }
}

void Thermometer::submit(const Query& query, Index molecule, const Counting& counting) {
    const Span<Index> members = m_molecules.members(molecule);
    const auto wanted = [&](Index id) { return m_bin_of[m_row_of[id]] != none; };
    if (!wanted(members[0]) && std::none_of(members.begin(), members.end(), wanted)) {
        return;
    }
    const Index shape = m_molecules.shape(molecule);
    m_body_rows.clear();
    std::vector<Index>& rows = shape == none ? m_body_rows : m_waiting[shape];
    for (const Index id : members) {
        rows.push_back(m_row_of[id]);
    }
    if (shape != none) {
        m_shared_a_drift |= counting.motion != Motion::all;
        if (rows.size() == FragmentSolver::batch * members.size()) {
            m_fragments.solve(query, m_molecules.patterns()[shape], rows);
            rows.clear();
        }
    } else if (m_molecules.body_kind() == BodyKind::central) {
        m_shared_a_drift |= !query.configuration.sites[rows[0]].selected;
        m_mass_mismatch |= !m_bodies.solve_central(query, {query, rows});
    } else {
        m_shared_a_drift |= counting.motion != Motion::all || !counting.rotational;
        m_bodies.solve_atomic(query, {query, rows}, counting.rotational);
    }
}

template <class Visit>
void Thermometer::for_each_movement(const Configuration& configuration, const Counting& counting,
                                    const ParticleColumns* dof_alone, Visit visit) {
    const Query query{configuration, m_bin_of, counting.remove_streaming, visit, dof_alone};
    const std::vector<ConstraintPattern>& patterns = m_molecules.patterns();
    m_waiting.resize(patterns.size());
    for (std::vector<Index>& rows : m_waiting) {
        rows.clear();
    }
    for (Index row = 0; row < count(configuration.sites); ++row) {
        const Site& site = configuration.sites[row];
        const Index molecule = m_molecules.size() > 0 ? m_molecules.of(site.id) : none;
        if (molecule == none) {
            if (m_bin_of[row] != none) {
                visit(row, free_movement(configuration.box, site, configuration.rotor(row)));
            }
        } else if (m_molecules.members(molecule)[0] == site.id) {
            submit(query, molecule, counting);
        }
    }
    for (Index shape = 0; shape < count(patterns); ++shape) {
        m_fragments.solve(query, patterns[shape], m_waiting[shape]);
    }
}

Tally Thermometer::tally(const Configuration& configuration, const Bins& bins,
                         const Counting& counting) {
    locate(configuration, bins);
    Tally tally;
    tally.bins.resize(std::visit([](const auto& kind) { return kind.size(); }, bins));
    for_each_movement(configuration, counting, nullptr, [&](Index row, const Movement& movement) {
        tally.add(m_bin_of[row], movement, configuration.load(row), counting.motion,
                  configuration.box.directions());
    });
    return tally;
}

void Thermometer::itemize(const Configuration& configuration, const Bins& bins,
                          const Counting& counting, double total_moving_mass, const Tally& tally,
                          ParticleColumns out) {
    locate(configuration, bins);
    for (Index row = 0; row < count(m_bin_of); ++row) {
        if (m_bin_of[row] == none) {
            out.store(row, not_a_number, Vec3::Constant(not_a_number), not_a_number);
        }
    }
    const Vec3& directions = configuration.box.directions();
    const bool has_correction = counting.remove_streaming || counting.fixed_momentum;
    const bool plain = !has_correction && counting.motion == Motion::all &&
                       configuration.rotors.empty() && out.kinetic_energy == nullptr;
    for_each_movement(
        configuration, counting, plain ? &out : nullptr, [&](Index row, const Movement& movement) {
            if (has_correction) {
                const Counted part(movement, counting.motion, directions);
                const Counted& bin =
                    counting.remove_streaming ? tally.bins[m_bin_of[row]].counted : part;
                store(out, row, corrected(part, bin, counting, total_moving_mass, directions));
            } else {
                store(out, row, {movement, counting.motion, directions});
            }
        });
}

} // namespace localthermo
