// The rotation of a molecule from its atoms, and the series whose autocorrelation is its tumbling.
#pragma once

#include "core/base/Basics.h"

#include <Eigen/Geometry>

namespace localthermo {

/// The turn about a unit axis that carries a reference shape nearest to another (least squares).
class Turn {
public:
    /// From the weighted sum of reference times point^T, for a centred reference.
    Turn(const Mat3& s, const Vec3& axis)
        : m_axis(axis), m_cosine(s.trace() - axis.dot(s * axis)),
          m_sine(axis.dot(Vec3(s(1, 2) - s(2, 1), s(2, 0) - s(0, 2), s(0, 1) - s(1, 0)))) {}

    double angle() const { return std::atan2(m_sine, m_cosine); }

    /// The same as a quaternion that is yet to be normalised, without a trigonometric function.
    Eigen::Quaterniond half_angle() const {
        const double length = std::sqrt(square(m_sine) + square(m_cosine));
        const Vec3 v = (m_cosine > 0 ? m_sine : length - m_cosine) * m_axis;
        return {m_cosine > 0 ? length + m_cosine : m_sine, v.x(), v.y(), v.z()};
    }

    /// For a rigid shape, its moment of inertia about the axis. The angle needs it above 0.
    double leverage() const { return std::hypot(m_sine, m_cosine); }

    /// Of the angle, with the position of a point of unit weight.
    Vec3 gradient(const Vec3& reference) const {
        const Vec3 across = reference - m_axis.dot(reference) * m_axis;
        return (m_cosine * m_axis.cross(across) - m_sine * across) /
               (square(m_cosine) + square(m_sine));
    }

private:
    Vec3 m_axis;
    double m_cosine, m_sine;
};

/// Finds the proper rotation that carries a reference shape nearest to another (least squares).
class Superposition {
public:
    /// Refuses a shape whose rotation is not defined. Positions within `resolution` of a line, or
    /// within single precision of it, lie on it.
    Superposition(std::vector<Vec3> reference, int dimensions, double resolution);

    Index size() const { return count(m_reference); }

    /// R, for which points - their mean = R (reference - its mean), as nearly as can be.
    Eigen::Quaterniond quaternion(Span<Vec3> points) const;
    Mat3 operator()(Span<Vec3> points) const { return quaternion(points).toRotationMatrix(); }

    /// The distance that remains after superposing, over the reference's own size (both RMS).
    double misfit(Span<Vec3> points) const;

private:
    std::vector<Vec3> m_reference; ///< centred
    int m_dimensions;
    Vec3 m_normal = Vec3::Zero(); ///< of a triangle in space
};

/// A stored orientation, normalised. In 2D it is the turn about z alone.
Eigen::Quaterniond checked_orientation(const Eigen::Quaterniond& q, int dimensions);

/// Refuse a molecule that could not be made whole.
inline void require_finite_molecule(bool is_finite) {
    if (!is_finite) {
        refuse("A molecule is bonded to its own periodic image, so it cannot rotate. ",
               "Leave it out of the selection.");
    }
}

/// P2(a . b) = (3/2) Q(a) : Q(b), with Q(u) = u u - 1/3. The mean of Q(u) Q(u) over the vectors u
/// is a sum of squares of at most five tensors T. The tumbling correlation is then the sum, over
/// them, of the autocorrelation of R T R^T. No vectors stand for all directions alike.
///
/// In 2D, the one tensor gives cos 2 dtheta.
std::vector<Mat3> tumbling_tensors(Span<Vec3> vectors, int dimensions);

/// The five components of R T R^T in an orthonormal basis of traceless, symmetric tensors.
Eigen::Matrix<double, 5, 1> carried(const Mat3& rotation, const Mat3& tensor);

} // namespace localthermo
