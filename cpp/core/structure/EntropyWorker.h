// The pair entropy of one leaf of particles at a time, and its gradient. Each thread has its own.
#pragma once

#include "core/base/neighbors/Neighborhood.h"
#include "core/structure/PairEntropy.h"

namespace localthermo {

/// The points at which g is found, and the trapezoid rule on them.
struct Quadrature {
    double spacing;
    std::vector<float> inverse_area, weight;

    Quadrature(const EntropyOptions& options, int dimensions);
};

class EntropyWorker {
public:
    /// With `for_gradient` it notes who each neighbour is, and not only how far.
    EntropyWorker(const NeighborSearch& search, const EntropyOptions& options,
                  const Quadrature& rule, bool for_gradient);

    void measure(Index leaf, double density, double* values, double* rdf);

    /// Add the derivatives of the leaf that was last measured.
    void differentiate(Index leaf, double density, EntropyGradient& result);

private:
    template <class T> using EachLane = std::array<T, simd::lanes>;

    /// The neighbours of one type, which share a sigma for each query.
    struct Layer {
        EachLane<Index> found{};
        EachLane<float> sigma{};
        Index rows = 0;
        std::vector<float> table; ///< each query's distances, side by side

        /// A query's neighbours are among the candidates, unless it had to search exactly.
        EachLane<std::vector<Index>> places;
        EachLane<std::vector<Neighbor>> exact;
    };

    void smear_type(const simd::Leaf& leaf, Index type, bool collected, EachLane<Index>& neighbors);
    Index list_exactly(int lane, Index type);
    void require_few(Index neighbors) const;
    void pull_on(const simd::Leaf& leaf, const Layer& layer, EntropyGradient& result);

    const NeighborSearch& m_search;
    const Cloud& m_cloud;
    const EntropyOptions& m_options;
    const Quadrature& m_rule;
    bool m_for_gradient;
    Neighborhood m_around;
    std::vector<Index> m_start;
    EachLane<std::vector<float>> m_lists; ///< each query's squared distances
    std::vector<Layer> m_layers;
    std::vector<float> m_g, m_pulls;
    std::vector<std::array<float, 4>> m_positions, m_gradients; ///< of the candidates
};

} // namespace localthermo
