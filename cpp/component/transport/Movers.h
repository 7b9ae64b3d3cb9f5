// The particles that the integrator moves, and which of them a filter selects.
#pragma once

#include "component/state/Dynamics.h"
#include "component/state/Topology.h"

namespace localthermo {

/// A particle that no method moves is at rest, whatever velocity it stores. So is a constituent,
/// for which its centre stands. It holds HOOMD's arrays open for as long as it lives. Collective.
class Movers {
public:
    Movers(hoomd::SystemDefinition& system, const Dynamics& dynamics)
        : m_mobility(dynamics.mobilities(system)), m_rigid(dynamics.rigid), particles(system) {
        if (dynamics.rotational) {
            m_rotors.emplace(system);
        }
    }

private:
    // The groups must be read before the particles are opened.
    std::vector<std::uint8_t> m_mobility;
    bool m_rigid;
    std::optional<Rotors> m_rotors;

public:
    const Particles particles;

    bool moves(Index i) const { return m_mobility[i] != 0 && particles.mass(i) > 0; }
    bool follows(Index i) const { return m_rigid && particles.is_constituent(i); }
    Vec3 velocity(Index i) const { return moves(i) ? particles.velocity(i) : Vec3::Zero(); }

    double spin_energy(Index i) const { return m_rotors && moves(i) ? (*m_rotors)[i].energy() : 0; }
    double spin_dof(Index i) const { return m_rotors && moves(i) ? (*m_rotors)[i].dof() : 0; }
    Vec3 angular_velocity(Index i) const {
        return m_rotors && moves(i) ? (*m_rotors)[i].angular_velocity() : Vec3::Zero();
    }

    void require_finite(Index i) const {
        if (!std::isfinite(particles.position(i).sum() + velocity(i).sum())) {
            localthermo::require_finite(particles.position(i), "position", particles.tag(i));
            localthermo::require_finite(velocity(i), "velocity", particles.tag(i));
        }
    }
};

/// Refuse a filter that has a constituent of a rigid body, but not its centre. Collective.
inline void require_centers(CutFinder& finder, const Ranks& ranks, const Particles& particles,
                            Span<Index> selected, Span<Pair> own_bodies) {
    if (const auto cut = finder.find(ranks, particles, selected, own_bodies, false)) {
        refuse("The filter cuts a molecule: it selects particle ", (*cut)[1], ", but not the ",
               "centre ", (*cut)[0], " of its rigid body. Select the central particles.");
    }
}

/// Refuse a group that an overdamped method moves, or else one on a manifold. Collective.
inline void require_inertial(hoomd::SystemDefinition& system, const Ranks& ranks,
                             const Dynamics& dynamics, hoomd::ParticleGroup& group,
                             bool refuse_manifolds) {
    for (const Dynamics::Method& method : dynamics.methods) {
        const bool on_manifold = method.mobility < int(system.getNDimensions());
        if (!method.overdamped && !(on_manifold && refuse_manifolds)) {
            continue;
        }
        const std::vector<Index> moved = local_members(*method.group);
        const std::vector<Index> selected = local_members(group);
        const auto is_moved = [&](Index i) {
            return std::binary_search(moved.begin(), moved.end(), i);
        };
        if (ranks.any(std::any_of(selected.begin(), selected.end(), is_moved))) {
            refuse("The filter selects particles that ",
                   method.overdamped
                       ? "Brownian or OverdampedViscous moves, whose velocities carry no heat"
                       : "a manifold holds, which scaling about their mean velocity would leave",
                   ". Leave them out of the filter, or use another method.");
        }
    }
}

} // namespace localthermo
