// The tumbling correlation of many molecules, as a Correlator sums it from their quaternions.
#pragma once

#include "core/statistics/Correlator.h"

#include <Eigen/Geometry>

namespace localthermo {

/// G for one relative rotation, from the dot product of two unit quaternions: the mean of P2 over
/// the sphere, which is (T^2 - T - 1) / 5 for the trace T, or cos 2 dtheta in 2D.
template <class Numbers> auto tumbling_of(const Numbers& dot, int dimensions) {
    const double a = dimensions == 3 ? 3.2 : 8, b = dimensions == 3 ? 2.4 : 8;
    return (a * dot * dot - b) * dot * dot + (dimensions == 3 ? 0.2 : 1);
}

/// Molecules are summed in teams, a column for each, whose scatter gives an error.
struct Teams {
    static constexpr Index most = 32;

    Index molecules;

    Index size() const { return std::min(molecules, most); }

    /// The first molecule of a team. That of size() is the end of the last.
    Index start(Index team) const { return Index(std::int64_t(team) * molecules / size()); }
};

/// A sample holds four columns, of the w, x, y and z of `size` molecules from the `first` on. Each
/// team's column gets its mean G, once all ranks' are added up.
inline Correlator::Multiply tumbling_products(Teams teams, Index first, Index size,
                                              int dimensions) {
    return [=](const double* now, const double* then, double* sums) {
        const Eigen::Map<const Eigen::ArrayX4d> p(now, size, 4), q(then, size, 4);
        for (Index team = 0; team < teams.size(); ++team) {
            const Index begin = teams.start(team), end = teams.start(team + 1);
            const Index to = std::min(end - first, size);
            constexpr Index piece = 256;
            for (Index from = std::max(begin - first, 0); from < to; from += piece) {
                const auto part = [&, n = std::min(piece, to - from)](int k) {
                    return p.col(k).segment(from, n) * q.col(k).segment(from, n);
                };
                const Eigen::Array<double, Eigen::Dynamic, 1, 0, piece> dot =
                    part(0) + part(1) + part(2) + part(3);
                sums[team] += tumbling_of(dot, dimensions).sum() / (end - begin);
            }
        }
    };
}

/// Put a rotation in such a sample.
inline void store_rotation(std::vector<double>& sample, Index k, const Eigen::Quaterniond& q) {
    Eigen::ArrayX4d::Map(sample.data(), count(sample) / 4, 4).row(k) << q.w(), q.x(), q.y(), q.z();
}

} // namespace localthermo
