#include "core/thermo/constraints/DenseProjector.h"

#include "core/thermo/constraints/ConstraintProjector.h"

#include <Eigen/QR>

namespace localthermo {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The null space of a semidefinite matrix, by Cholesky's method with the largest pivot first.
/// Eigen's LDLT picks its pivots before it updates them, and so does not reveal the rank.
MatrixXd null_space(const MatrixXd& matrix) {
    const Eigen::Index size = matrix.rows();
    MatrixXd factor(size, size);
    VectorXd left = matrix.diagonal();
    const double negligible = redundancy * left.maxCoeff();
    std::vector<Eigen::Index> pivots, others;
    for (Eigen::Index next = 0; left.maxCoeff(&next) > negligible; pivots.push_back(next)) {
        const auto done = factor.leftCols(count(pivots));
        factor.col(count(pivots)) =
            (matrix.col(next) - done * done.row(next).transpose()) / std::sqrt(left[next]);
        left -= factor.col(count(pivots)).cwiseAbs2();
        left[next] = -infinity;
    }
    for (Eigen::Index k = 0; k < size; ++k) {
        if (left[k] > -infinity) {
            others.push_back(k);
        }
    }
    // Each other coordinate moves by 1 in turn, and the pivots follow it.
    const auto columns = Eigen::seqN(0, count(pivots));
    const MatrixXd upper = factor(pivots, columns).transpose();
    MatrixXd following = -factor(others, columns).transpose();
    upper.triangularView<Eigen::Upper>().solveInPlace(following);
    MatrixXd basis(size, count(others));
    for (Index k = 0; k < count(others); ++k) {
        basis.col(k) = VectorXd::Unit(size, others[k]);
        basis(pivots, k) = following.col(k);
    }
    return basis;
}

} // namespace

void DenseProjector::prepare(const ConstraintPattern& pattern) {
    m_pattern = &pattern;
    bond.resize(pattern.bonds.size());
    inverse_mass.resize(pattern.atoms);
    scale.resize(pattern.atoms);
    diagonal.resize(pattern.atoms);
}

/// G^T G for bonds of unit length. An atom that is held still is tied to its place instead.
MatrixXd DenseProjector::stiffness() const {
    MatrixXd matrix = MatrixXd::Zero(m_root_mass.size(), m_root_mass.size());
    for (Index c = 0; c < count(bond); ++c) {
        const Vec3 direction = in_lane(bond[c], 0).normalized();
        for (const Eigen::Index a : m_pattern->bonds[c]) {
            for (const Eigen::Index b : m_pattern->bonds[c]) {
                if (inverse_mass[a] > 0 && inverse_mass[b] > 0) {
                    matrix.block<3, 3>(3 * a, 3 * b) +=
                        (a == b ? 1 : -1) * direction * direction.transpose();
                }
            }
        }
    }
    matrix.diagonal().array() += (m_root_mass.array() == 0).cast<double>();
    return matrix;
}

void DenseProjector::solve() {
    const Eigen::Index atoms = m_pattern->atoms;
    m_root_mass.resize(3 * atoms);
    for (Eigen::Index k = 0; k < atoms; ++k) {
        m_root_mass.segment<3>(3 * k).fill(inverse_mass[k] > 0 ? 1 / std::sqrt(inverse_mass[k])
                                                               : 0);
    }
    const MatrixXd allowed = m_root_mass.asDiagonal() * null_space(stiffness());
    m_motions = MatrixXd::Identity(allowed.rows(), allowed.cols());
    if (allowed.cols() > 0) {
        m_motions.applyOnTheLeft(allowed.householderQr().householderQ());
    }
    for (Eigen::Index k = 0; k < atoms; ++k) {
        set_lane(diagonal[k], 0, Vec3(m_motions.middleRows<3>(3 * k).rowwise().squaredNorm()));
    }
}

/// G^T A^+ G = M^1/2 (1 - P) M^1/2.
void DenseProjector::resist(std::vector<Vector>& u) const {
    for (int axis = 0; axis < 3; ++axis) {
        VectorXd weighted = VectorXd::Zero(m_root_mass.size());
        for (Index k = 0; k < count(u); ++k) {
            weighted[3 * k + axis] = m_root_mass[3 * k + axis] * u[k][axis];
        }
        weighted -= m_motions * (m_motions.transpose() * weighted).eval();
        for (Index k = 0; k < count(u); ++k) {
            u[k][axis] = m_root_mass[3 * k + axis] * weighted[3 * k + axis];
        }
    }
}

} // namespace localthermo
