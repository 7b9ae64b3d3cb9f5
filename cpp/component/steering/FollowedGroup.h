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
        double reweighed = 0; ///< how many have another mass than was noted

        void add_member(Index tag, Index body) {
            const std::uint64_t hash = scramble((std::uint64_t(body + 1) << 32U) + tag + 1);
            members[0] += double(hash >> 42U);
            members[1] += double(hash & 0x3FFFFFU);
        }

        Vec3 center() const { return moment / mass; }
    };

    /// A representative that this rank owns.
    struct Member {
        Index index;
        double mass;
        Vec3 position; ///< as it is followed
        Index slot;    ///< its place among all of them
    };

    /// The representatives' tags, masses and cells, `seen`, and the shape.
    using Points = std::vector<std::array<double, 3>>;
    using Trail =
        std::tuple<std::vector<Index>, std::vector<double>, Points, std::array<double, 6>, Points>;

    Group group;
    Sums seen; ///< over all ranks, when the driver last looked

    Trail trail() const;
    void recall(const Trail& trail);

    /// Make the group whole, and remember by how many cells that moves each member from where its
    /// image flags put it. With `by_image`, leave each there. Returns false if it is
    /// bonded to its own image. Collective.
    bool place(hoomd::SystemDefinition& system, const Ranks& ranks, bool by_image);

    /// After place(), take the members' present shape, unless they have one. Returns whether it
    /// did.
    bool take_shape(const Box& box);

    /// Where a member lies in that shape, from its centre of mass.
    const Vec3& shape(const Member& member) const { return m_shape[member.slot]; }

    /// Note where each member is being followed, and its mass, as place() does. Collective.
    void note(hoomd::SystemDefinition& system, const Ranks& ranks);

    /// After place(), the cells by which the members that both groups have move the centre of mass
    /// from where they are in `other`, or from where their image flags put them if that is null.
    Vec3 cells_beyond(const FollowedGroup* other) const;

    /// Whether a representative is a constituent, whose position and image HOOMD derives.
    bool has_constituents() const { return m_has_constituents; }

    /// Take each member's image afresh: the one nearest to where it was noted. Collective.
    void rejoin(hoomd::SystemDefinition& system, const Ranks& ranks);

    /// Move the whole group by a lattice translation.
    void shift(const Box& box, const Vec3& translation);

    /// Find this rank's part of the group. Collective, since HOOMD's group may have to update.
    /// Without `weigh` the masses are not checked, which on a GPU device saves a copy.
    Sums observe(hoomd::SystemDefinition& system, bool weigh);

    /// As of the last observe().
    const std::vector<Member>& members() const { return m_members; }

private:
    void choose_representatives(hoomd::SystemDefinition& system, const Ranks& ranks);
    void index_tags();
    Index slot_of(Index tag) const {
        return tag < count(m_slot_of_tag) ? m_slot_of_tag[tag] : none;
    }

    std::vector<Index> m_slot_of_tag; ///< `none` unless the particle is a representative
    std::vector<Index> m_tags;
    std::vector<double> m_masses;
    std::vector<Vec3> m_cells;
    std::vector<Vec3> m_placed; ///< where each was noted, in units of the lattice vectors
    std::vector<Vec3> m_shape;
    bool m_has_constituents = false;
    std::vector<Member> m_members;
};

} // namespace localthermo
