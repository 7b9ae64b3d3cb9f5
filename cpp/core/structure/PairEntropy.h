// The pair entropy of each particle (Piaggi and Parrinello).
#pragma once

#include "core/base/neighbors/Cloud.h"

namespace localthermo {

/// The most neighbours that a particle may have within a cutoff.
inline constexpr Index max_neighbors = 100'000;

struct EntropyOptions {
    Sigmas sigma;
    double r_max;
    Index bins;
    double r_cut;
    bool local_density;
};

/// S2 = -(rho / 2) trapezoid((g ln g - g + 1) A) over the points r_k = (k + 1/2) r_max / bins,
/// where g(r_k) = sum_j N(r_k; r_ij, sigma_ij) / (A(r_k) rho), and A is the sphere's area.
///
/// `density` is that of the neighbours in the whole system. `rdf` is null, or has room for g in
/// each row of the cloud.
Measured pair_entropy(const Cloud& cloud, const EntropyOptions& options, double density,
                      int threads, double* rdf = nullptr);

/// Each has an entry for each row of a cloud.
struct EntropyGradient {
    std::vector<double> values;            ///< S2, or 0 unless the row is a query
    std::vector<Vec3> gradient;            ///< of the sum of the values
    std::vector<SymmetricTensor> strained; ///< the derivative of the row's own value with a strain
};

/// Not with `local_density`, which is no smooth function of the positions.
EntropyGradient pair_entropy_gradient(const Cloud& cloud, const EntropyOptions& options,
                                      double density);

/// The mean of `values` over each query and its neighbours within a cutoff.
std::vector<double> neighborhood_average(const Cloud& cloud, Span<double> values, double cutoff,
                                         int threads);

} // namespace localthermo
