// The topology that decides degrees of freedom: constrained fragments and rigid bodies.
#pragma once

#include "core/base/Graph.h"
#include "core/thermo/constraints/ConstraintPattern.h"

namespace localthermo {

enum class BodyKind : std::uint8_t {
    central, ///< HOOMD's: a body is named by its central particle, which holds M, I and the motion
    atomic,  ///< a body is a set of atoms, from which M, I and the motion follow
};

inline void require_length(double length, std::size_t constraint) {
    if (!(length > 0)) {
        refuse("Constraint ", constraint, " has a negative or zero length. Set its value to the ",
               "distance that it holds.");
    }
}

class Molecules {
public:
    /// `bodies` holds (body, particle) entries. A body's name is any index below `particles`.
    Molecules(Index particles, Span<Pair> constraints, Span<Pair> bodies, BodyKind kind);

    Index particles() const { return count(m_molecule_of); }
    Index size() const { return count(m_members); }
    BodyKind body_kind() const { return m_kind; }

    /// The number of particles that follow a central particle.
    Index constituents() const { return m_constituents; }

    /// The molecule of a particle, or `none` if it is free.
    Index of(Index particle) const { return m_molecule_of[particle]; }

    /// A molecule's particles. A central particle comes first.
    Span<Index> members(Index molecule) const { return m_members[molecule]; }

    /// The index in patterns() of a constrained fragment's shape, or `none` for a body.
    Index shape(Index molecule) const { return m_shape[molecule]; }
    const std::vector<ConstraintPattern>& patterns() const { return m_patterns; }

private:
    std::vector<Index> body_of_each(Span<Pair> bodies) const;
    void find_shapes(const std::vector<Pair>& constraints);

    BodyKind m_kind;
    Index m_constituents = 0;
    std::vector<Index> m_molecule_of;
    Lists m_members;
    std::vector<Index> m_shape;
    std::vector<ConstraintPattern> m_patterns;
};

} // namespace localthermo
