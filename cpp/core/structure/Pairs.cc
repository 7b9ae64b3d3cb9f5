#include "core/structure/Pairs.h"

#include "core/base/Graph.h"
#include "core/base/neighbors/Neighborhood.h"

namespace localthermo {

Eigen::Array2Xd pair_histogram(const Cloud& cloud, const Eigen::Ref<const Eigen::MatrixXd>& values,
                               double r_max, Index bins, int threads) {
    require_modest_cutoff(cloud, r_max, "r_max", std::max(1e6, 10.0 * count(cloud.neighbors)));
    Team team(threads);
    const NeighborSearch search(cloud, team);

    // Fixed pieces, added in a fixed order, give the same bits on any number of threads.
    const Index leaves = search.leaves();
    const Index grain = leaves / 64 + 1;
    std::vector<Eigen::Array2Xd> pieces(leaves / grain + 1, Eigen::Array2Xd::Zero(2, bins));
    for_each_query(search, r_max, team, grain, [&](Index leaf, Index row, auto neighbors) {
        Eigen::Array2Xd& sums = pieces[leaf / grain];
        neighbors([&](const Neighbor& neighbor) {
            const auto bin =
                std::min(bins - 1, Index(std::sqrt(neighbor.distance2) / r_max * bins));
            sums(0, bin) += 1;
            sums(1, bin) += values.col(row).dot(values.col(neighbor.row));
        });
    });
    Eigen::Array2Xd total = Eigen::Array2Xd::Zero(2, bins);
    for (const Eigen::Array2Xd& piece : pieces) {
        total += piece;
    }
    const auto within = [&](Index k) {
        return ball_volume(cloud.box.dimensions(), k * r_max / bins);
    };
    for (Index bin = 0; bin < bins; ++bin) {
        total.col(bin) /= within(bin + 1) - within(bin);
    }
    return total;
}

std::vector<Pair> cluster_links(const Cloud& cloud, double cutoff, int threads) {
    if (cutoff > cloud.box.half_width()) {
        refuse("cluster_cutoff = ", cutoff, " reaches past half the box. Use at most ",
               cloud.box.half_width(), ".");
    }
    Team team(threads);
    const NeighborSearch search(cloud, team);
    DisjointSets in_box(count(cloud.positions));
    std::vector<Pair> links;
    Team alone(1);
    for_each_query(search, cutoff, alone, 16, [&](Index, Index row, auto neighbors) {
        neighbors([&](const Neighbor& neighbor) {
            const Vec3 direct = cloud.positions[neighbor.row] - cloud.positions[row];
            const bool crosses = (direct - neighbor.offset).norm() > cloud.box.half_width();
            if (row < neighbor.row && (crosses || in_box.find(row) != in_box.find(neighbor.row))) {
                links.push_back({row, neighbor.row});
                if (!crosses) {
                    in_box.join(row, neighbor.row);
                }
            }
        });
    });
    return links;
}

} // namespace localthermo
