#include "core/structure/PairEntropy.h"

#include "core/structure/EntropyWorker.h"

namespace localthermo {
namespace {

/// Look up the sigma of each pair of types that could meet, so that a missing one always shows.
void require_sigmas(const Cloud& cloud, const Sigmas& sigma) {
    if (sigma.uniform()) {
        return;
    }
    const std::set<Index> neighbor_types = cloud.types_among(cloud.neighbors);
    for (const Index a : cloud.types_among(cloud.queries)) {
        for (const Index b : neighbor_types) {
            sigma(a, b);
        }
    }
}

void require_possible(const Cloud& cloud, const EntropyOptions& options, double density) {
    if (!options.local_density && !cloud.queries.empty()) {
        if (!cloud.box.bounded()) {
            refuse("The pair entropy needs a density, and this source has no box. ",
                   "Use local_density=True.");
        }
        if (density == 0) {
            refuse(
                "There are too few particles: none counts as a neighbour. Select more neighbors.");
        }
    }
    require_modest_cutoff(cloud, options.r_cut, "r_cut", max_neighbors);
    require_sigmas(cloud, options.sigma);
}

} // namespace

Measured pair_entropy(const Cloud& cloud, const EntropyOptions& options, double density,
                      int threads, double* rdf) {
    require_possible(cloud, options, density);
    Team team(threads);
    const NeighborSearch search(cloud, team);
    const Quadrature rule(options, cloud.box.dimensions());
    Measured result{std::vector<double>(cloud.positions.size(), not_a_number), 0, options.r_cut};
    team.share(search.leaves(), 16, [&] {
        return [&, worker = EntropyWorker(search, options, rule, false)](Index begin,
                                                                         Index end) mutable {
            for (Index k = begin; k < end; ++k) {
                worker.measure(k, density, result.values.data(), rdf);
            }
        };
    });
    return result;
}

EntropyGradient pair_entropy_gradient(const Cloud& cloud, const EntropyOptions& options,
                                      double density) {
    require_possible(cloud, options, density);
    Team team(1);
    const NeighborSearch search(cloud, team);
    const Quadrature rule(options, cloud.box.dimensions());
    const std::size_t rows = cloud.positions.size();
    EntropyGradient result{std::vector<double>(rows, 0), std::vector<Vec3>(rows, Vec3::Zero()),
                           std::vector<SymmetricTensor>(rows, SymmetricTensor::Zero())};
    EntropyWorker worker(search, options, rule, true);
    for (Index leaf = 0; leaf < search.leaves(); ++leaf) {
        worker.measure(leaf, density, result.values.data(), nullptr);
        worker.differentiate(leaf, density, result);
    }
    return result;
}

std::vector<double> neighborhood_average(const Cloud& cloud, Span<double> values, double cutoff,
                                         int threads) {
    require_modest_cutoff(cloud, cutoff, "average_cutoff", max_neighbors);
    Team team(threads);
    const NeighborSearch search(cloud, team);
    std::vector<double> averages(values.size(), not_a_number);
    for_each_query(search, cutoff, team, false, [&](Index row, auto neighbors) {
        double sum = values[row];
        Index terms = 1;
        neighbors([&](const Neighbor& neighbor) {
            sum += values[neighbor.row];
            ++terms;
        });
        averages[row] = sum / terms;
    });
    return averages;
}

} // namespace localthermo
