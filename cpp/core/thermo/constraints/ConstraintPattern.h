// Where the nonzeros of A = G M^-1 G^T, and of its factor L, lie for one shape of molecule.
#pragma once

#include "core/base/Basics.h"

namespace localthermo {

/// Depends on the constraint graph alone, so it is made once and shared by like molecules.
struct ConstraintPattern {
    /// Two constraints that meet at an atom, which is what makes an entry of A nonzero.
    struct Joint {
        Index atom;
        Index first, second;
        Index entry; ///< the place of A[second, first] in `row`
        Index sign;  ///< +1 if both bonds point to the atom or both away, else -1
    };

    /// `constraints` are distinct pairs of atoms, which are numbered from 0 to `atoms` - 1.
    /// A molecule that would take many seconds to solve, for its size, is refused.
    ConstraintPattern(Index atoms, const std::vector<Pair>& constraints);

    Index atoms;
    std::vector<Pair> bonds; ///< the constraints, in an order that keeps L sparse
    std::vector<Joint> joints;

    /// Below its diagonal, column j of L has the ascending rows row[start[j] ... start[j + 1]).
    std::vector<Index> start, row;

    /// Whether the constraints so outnumber the coordinates that DenseProjector is cheaper.
    bool overbraced = false;

    /// False for an overbraced molecule whose L would cost too much. It then has only `bonds`.
    bool has_factor() const { return !start.empty(); }

    /// For each entry f below e in their column, call visit(f, the entry at [row[f], row[e]]).
    template <class Visit> void for_each_below(Index e, Index column_end, Visit visit) const {
        Index crossing = start[row[e]];
        for (Index f = e + 1; f < column_end; ++f) {
            while (row[crossing] != row[f]) {
                ++crossing;
            }
            visit(f, crossing);
        }
    }

private:
    double plan_factor(double budget);
};

inline void require_apart(const Vec3& bond, Index first, Index second) {
    if (bond.squaredNorm() == 0) {
        refuse("The constraint (", first, ", ", second, ") has zero length: its particles ",
               "coincide. Move them apart, or remove the constraint.");
    }
}

} // namespace localthermo
