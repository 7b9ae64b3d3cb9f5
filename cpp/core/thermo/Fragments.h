// The movements of atoms that are held together by distance constraints.
#pragma once

#include "core/thermo/Molecule.h"
#include "core/thermo/constraints/ConstraintProjector.h"
#include "core/thermo/constraints/DenseProjector.h"

namespace localthermo {

class FragmentSolver {
public:
    /// This many fragments are solved fastest together.
    static constexpr Index batch = Abreast::SizeAtCompileTime;

    /// Report the movements in fragments of one shape. `rows` lists one's atoms after another's.
    void solve(const Query& query, const ConstraintPattern& pattern, Span<Index> rows);

private:
    template <class Real>
    void solve_with(ConstraintProjector<Real>& projector, const Query& query,
                    const ConstraintPattern& pattern, Span<Index> rows);
    template <class Projector>
    void solve_alone(Projector& projector, const Query& query, const ConstraintPattern& pattern,
                     const Molecule& molecule);

    template <class Projector>
    void report(Projector& projector, int lane, const Query& query,
                const ConstraintPattern& pattern, const Molecule& molecule);

    ConstraintProjector<Abreast> m_abreast;
    ConstraintProjector<double> m_single;
    ConstraintProjector<DoubleDouble> m_precise;
    DenseProjector m_dense;
    std::vector<Index> m_order;
};

} // namespace localthermo
