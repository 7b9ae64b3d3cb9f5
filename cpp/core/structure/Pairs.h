// What is summed over the pairs within a cutoff: correlations, and the links that make clusters.
#pragma once

#include "core/base/neighbors/Cloud.h"

namespace localthermo {

/// For each of `bins` equal shells out to r_max: the number of ordered pairs in it, and the sum of
/// s_i . s_j over them, both divided by the shell's volume. `values` has a column for each row.
/// Here and below, the queries must be the neighbours.
Eigen::Array2Xd pair_histogram(const Cloud& cloud, const Eigen::Ref<const Eigen::MatrixXd>& values,
                               double r_max, Index bins, int threads);

/// Pairs of rows nearer than the cutoff: enough of them to join each cluster, and to show whether
/// it meets its own periodic image. Those are a spanning forest within the box, and every pair
/// that crosses one of its faces.
std::vector<Pair> cluster_links(const Cloud& cloud, double cutoff, int threads);

} // namespace localthermo
