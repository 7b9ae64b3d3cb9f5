// The size and shape of a group, from its gyration tensor.
#pragma once

#include "core/base/Basics.h"

namespace localthermo {

/// With the tensor's eigenvalues l1 <= l2 <= l3. In 2D there are two, and no asphericity.
struct Gyration {
    double radius = not_a_number;            ///< Rg^2 = l1 + l2 + l3
    double asphericity = not_a_number;       ///< b = l3 - (l1 + l2) / 2
    double acylindricity = not_a_number;     ///< c = l2 - l1
    double anisotropy = not_a_number;        ///< (b^2 + 3 c^2 / 4) / Rg^4
    double fractal_dimension = not_a_number; ///< ln N / ln Rg
    Mat3 tensor = Mat3::Constant(not_a_number);
    Vec3 center = Vec3::Constant(not_a_number);
};

/// The moments of points about one that lies near them. They add up over ranks, field by field.
struct Moments {
    double points = 0, weight = 0;
    Vec3 first = Vec3::Zero();
    SymmetricTensor second = SymmetricTensor::Zero();

    void add(const Vec3& r, double w) {
        points += 1;
        weight += w;
        first += w * r;
        second += outer(w * r, r);
    }

    Vec3 mean() const { return first / weight; }
    Mat3 tensor() const { return as_matrix(second / weight - outer(mean(), mean())); }
    double radius() const { return std::sqrt(std::max(0.0, tensor().trace())); }
};

inline void require_weight(double weight) {
    if (!(weight >= 0 && weight < infinity)) {
        refuse("A group has the mass ", weight, ". Use finite masses that are not negative.");
    }
}

/// From the moments about `origin`.
Gyration gyration(const Moments& moments, const Vec3& origin, int dimensions);

/// Of points that are already whole. `weights` is empty, or has one for each.
Gyration gyration(Span<Vec3> points, Span<double> weights, int dimensions);

} // namespace localthermo
