// A group whose centre of mass is followed through the periodic boundaries.
#pragma once

#include "component/state/State.h"

namespace localthermo {

class FollowedGroup {
public:
    /// What one rank sees of the group. These add up over ranks, field by field.
    struct Sums {
        double mass = 0;
        Vec3 moment = Vec3::Zero();
        /// Sums of hashes of the members' tags, so short that doubles add them exactly.
        std::array<double, 2> members{};

        Vec3 center() const { return moment / mass; }
    };

    /// A representative that this rank owns.
    struct Member {
        Index index;
        double mass;
    };

    Group group;

    /// Make the group whole, and remember by how many cells that moves each member from where its
    /// image flags put it. Collective.
    void place(hoomd::SystemDefinition& system, const Ranks& ranks);

    /// Whether a representative is a constituent, whose position and image HOOMD derives.
    bool has_constituents() const { return m_has_constituents; }

    /// Take each member's image afresh: the one nearest to where it was placed. Collective.
    void rejoin(hoomd::SystemDefinition& system, const Ranks& ranks);

    /// Move the whole group by a lattice translation.
    void shift(const Box& box, const Vec3& translation);

    /// Find this rank's part of the group. Collective, since HOOMD's group may have to update.
    Sums observe(hoomd::SystemDefinition& system);

    /// As of the last observe().
    const std::vector<Member>& members() const { return m_members; }

private:
    std::vector<Index> m_slot_of_tag; ///< `none` unless the particle is a representative
    std::vector<Index> m_tags;
    std::vector<Vec3> m_cells;
    std::vector<Vec3> m_placed; ///< where each was placed, in units of the lattice vectors
    bool m_has_constituents = false;
    std::vector<Member> m_members;
};

} // namespace localthermo
