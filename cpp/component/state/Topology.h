// Bonds, constraints and rigid bodies of the whole system, by tag, on every rank.
#pragma once

#include "component/state/State.h"
#include "core/base/Whole.h"

namespace localthermo {

/// The pairs that this rank answers for: those whose second particle it owns, for a body, and
/// whose first, for the others.
std::vector<Pair> own_constraints(hoomd::SystemDefinition& system, const Particles& particles);
std::vector<Pair> own_bodies(const Particles& particles); ///< (centre, member)
std::vector<Pair> own_links(hoomd::SystemDefinition& system, const Particles& particles);

/// Those that tie each angle, dihedral and improper together, whether or not bonds do.
std::vector<Pair> own_bends(hoomd::SystemDefinition& system, const Particles& particles);

/// A number that depends on all ranks' pairs, and not on their order or their owners.
std::uint64_t checksum(const Ranks& ranks, Span<Pair> pairs);

/// The same for the tags of some of each rank's particles.
std::uint64_t checksum(const Ranks& ranks, const Particles& particles, Span<Index> indices);

/// All ranks' pairs, in an order that does not depend on their owners.
std::vector<Pair> all_pairs(const Ranks& ranks, std::vector<Pair> pairs);

/// A pair whose second particle is among the selected, and whose first is not.
class CutFinder {
public:
    /// With `either_way`, the order in a pair does not matter. `selected` holds indices. It gathers
    /// them only when they or the pairs have changed. Collective.
    std::optional<Pair> find(const Ranks& ranks, const Particles& particles, Span<Index> selected,
                             Span<Pair> own, bool either_way);

private:
    std::optional<std::array<std::uint64_t, 2>> m_uncut; ///< checksums of what last had no cut
};

/// What every rank is told of a particle that one of them owns.
struct Shared {
    Vec3 position = Vec3::Zero();
    Vec3 image = Vec3::Zero();
    double mass = 0;
    double center = 0; ///< as Particles::center
    double owners = 0;
};

/// Collective.
std::vector<Shared> share(const Ranks& ranks, const Particles& particles, Span<Index> tags);

} // namespace localthermo
