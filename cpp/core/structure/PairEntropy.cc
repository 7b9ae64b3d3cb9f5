#include "core/structure/PairEntropy.h"

#include "core/base/neighbors/Neighborhood.h"

namespace localthermo {
namespace {

using simd::lanes;

/// The points at which g is found, and the trapezoid rule on them.
struct Quadrature {
    double spacing;
    std::vector<float> inverse_area, weight;

    Quadrature(const EntropyOptions& options, int dimensions)
        : spacing(options.r_max / options.bins) {
        for (Index k = 0; k < options.bins; ++k) {
            const double area = sphere_area(dimensions, (k + 0.5) * spacing);
            const bool is_end = k == 0 || k == options.bins - 1;
            inverse_area.push_back(float(1 / area));
            weight.push_back(float(area * spacing * (is_end ? 0.5 : 1)));
        }
    }
};

class Worker {
public:
    Worker(const NeighborSearch& search, const EntropyOptions& options, const Quadrature& rule)
        : m_search(search), m_cloud(search.cloud()), m_options(options), m_rule(rule),
          m_around(search), m_g(std::size_t(options.bins) * lanes) {}

    void measure(Index index, double density, double* values, double* rdf) {
        const simd::Leaf& leaf = m_search.queries().leaf(index);
        const bool collected = m_around.collect(index, m_options.r_cut, 2 * max_neighbors);
        const Index classes = count(m_options.sigma.names);
        m_start = {0, m_around.size};
        if (classes > 1) {
            m_around.sort_by_type(classes, m_start);
        }
        std::fill(m_g.begin(), m_g.end(), 0);
        std::array<Index, lanes> neighbors{};
        for (Index type = 0; type < classes; ++type) {
            if (!collected || m_start[type] < m_start[type + 1]) {
                smear_type(leaf, type, collected, neighbors);
            }
        }

        const double sphere = ball_volume(m_cloud.box.dimensions(), m_options.r_cut);
        std::array<double, lanes> rho{}, integral{};
        std::array<float, lanes> inverse_rho{};
        for (int lane = 0; lane < lanes; ++lane) {
            rho[lane] = m_options.local_density ? neighbors[lane] / sphere : density;
            inverse_rho[lane] = rho[lane] > 0 ? float(1 / rho[lane]) : 0;
        }
        m_around.kernels.entropy(m_g.data(), m_options.bins, m_rule.inverse_area.data(),
                                 m_rule.weight.data(), inverse_rho.data(), integral.data());
        for (int lane = 0; lane < lanes && leaf.row[lane] != none; ++lane) {
            values[leaf.row[lane]] = 0 - rho[lane] / 2 * integral[lane];
            for (Index k = 0; rdf != nullptr && k < m_options.bins; ++k) {
                rdf[std::size_t(leaf.row[lane]) * m_options.bins + k] = m_g[k * lanes + lane];
            }
        }
    }

private:
    /// Add the neighbours of one type, which share a sigma for each query, to g.
    void smear_type(const simd::Leaf& leaf, Index type, bool collected,
                    std::array<Index, lanes>& neighbors) {
        const auto cutoff2 = float(square(m_options.r_cut));
        std::array<Index, lanes> found{};
        std::array<float, lanes> sigma{};
        for (int lane = 0; lane < lanes && leaf.row[lane] != none; ++lane) {
            std::vector<float>& list = m_lists[lane];
            found[lane] = none;
            if (collected) {
                make_room(list, m_around.size + lanes);
                found[lane] = m_around.kernels.within(m_around.candidates, m_start[type],
                                                      m_start[type + 1], m_around.group, lane,
                                                      leaf.row[lane], cutoff2 - m_around.rounding(),
                                                      cutoff2 + m_around.rounding(), list.data());
            }
            if (found[lane] == none) {
                found[lane] = list_exactly(lane, type);
            }
            require_few(neighbors[lane] += found[lane]);
            if (found[lane] > 0) {
                sigma[lane] = float(m_options.sigma(m_cloud.type(leaf.row[lane]), type));
            }
        }
        const Index rows = *std::max_element(found.begin(), found.end());
        if (rows == 0) {
            return;
        }
        const float any_sigma = *std::max_element(sigma.begin(), sigma.end());
        constexpr float nowhere = 1e36F;
        m_table.assign(std::size_t(rows) * lanes, nowhere);
        for (int lane = 0; lane < lanes; ++lane) {
            sigma[lane] = found[lane] > 0 ? sigma[lane] : any_sigma;
            const float* list = m_lists[lane].data();
            float* column = m_table.data() + lane;
#pragma GCC unroll 4
            for (Index k = 0; k < found[lane]; ++k) {
                column[k * lanes] = list[k];
            }
        }
        m_around.kernels.smear(m_table.data(), rows, sigma.data(), m_rule.spacing, m_options.bins,
                               m_g.data());
    }

    Index list_exactly(int lane, Index type) {
        std::vector<float>& list = m_lists[lane];
        list.clear();
        m_around.for_each_within(lane, [&](const Neighbor& n) {
            if (m_options.sigma.uniform() || m_cloud.type(n.row) == type) {
                list.push_back(float(n.distance2));
                require_few(count(list));
            }
        });
        return count(list);
    }

    void require_few(Index neighbors) const {
        if (neighbors > max_neighbors) {
            refuse("A particle has more neighbours within r_cut = ", m_options.r_cut,
                   " than the limit of ", max_neighbors, ". Use a smaller r_max or r_cut.");
        }
    }

    const NeighborSearch& m_search;
    const Cloud& m_cloud;
    const EntropyOptions& m_options;
    const Quadrature& m_rule;
    Neighborhood m_around;
    std::vector<Index> m_start;
    std::array<std::vector<float>, lanes> m_lists; ///< each query's squared distances
    std::vector<float> m_table;                    ///< the same, side by side
    std::vector<float> m_g;
};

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

} // namespace

Measured pair_entropy(const Cloud& cloud, const EntropyOptions& options, double density,
                      int threads, double* rdf) {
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
    Team team(threads);
    const NeighborSearch search(cloud, team);
    const Quadrature rule(options, cloud.box.dimensions());
    Measured result{std::vector<double>(cloud.positions.size(), not_a_number), 0, options.r_cut};
    team.share(search.leaves(), 16, [&] {
        return [&, worker = Worker(search, options, rule)](Index begin, Index end) mutable {
            for (Index k = begin; k < end; ++k) {
                worker.measure(k, density, result.values.data(), rdf);
            }
        };
    });
    return result;
}

std::vector<double> neighborhood_average(const Cloud& cloud, Span<double> values, double cutoff,
                                         int threads) {
    require_modest_cutoff(cloud, cutoff, "average_cutoff", max_neighbors);
    Team team(threads);
    const NeighborSearch search(cloud, team);
    std::vector<double> averages(values.size(), not_a_number);
    for_each_query(search, cutoff, team, 16, [&](Index, Index row, auto neighbors) {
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
