#include "core/structure/Gyration.h"

#include <Eigen/Eigenvalues>
#include <algorithm>

namespace localthermo {

Gyration gyration(const Moments& moments, const Vec3& origin, int dimensions) {
    Gyration result;
    if (moments.points == 0) {
        return result;
    }
    if (moments.weight == 0) {
        refuse("A group is massless. Give it masses, or use mass_weighted=False.");
    }
    result.center = origin + moments.mean();
    result.tensor = moments.tensor();

    // In 2D the least eigenvalue is that of z.
    const double radius2 = result.tensor.trace();
    using Solver = Eigen::SelfAdjointEigenSolver<Mat3>;
    const Vec3 l = moments.points <= 2 // Most clusters are so small, and lie on a line.
                       ? Vec3(0, 0, radius2)
                       : Solver(result.tensor, Eigen::EigenvaluesOnly).eigenvalues();
    result.radius = moments.radius();
    if (radius2 > 0) {
        result.fractal_dimension = std::log(moments.points) / std::log(result.radius);
    }
    result.acylindricity = dimensions == 3 ? l[1] - l[0] : l[2] - l[1];
    if (dimensions == 3) {
        result.asphericity = l[2] - (l[0] + l[1]) / 2;
        result.anisotropy =
            (square(result.asphericity) + 0.75 * square(result.acylindricity)) / square(radius2);
    }
    return result;
}

Gyration gyration(Span<Vec3> points, Span<double> weights, int dimensions) {
    if (points.empty()) {
        return {};
    }
    // The heaviest point serves as the origin, so that little cancels.
    const Vec3& origin = points[std::max_element(weights.begin(), weights.end()) - weights.begin()];
    Moments moments;
    for (std::size_t k = 0; k < points.size(); ++k) {
        const double weight = weights.empty() ? 1 : weights[k];
        require_weight(weight);
        moments.add(points[k] - origin, weight);
    }
    return gyration(moments, origin, dimensions);
}

} // namespace localthermo
