// The neighbours that lie near one leaf of queries, in single precision for the vector kernels.
// Wherever rounding could decide, the exact positions do.
#pragma once

#include "core/base/neighbors/NeighborSearch.h"

namespace localthermo {

/// Grow a scratch array to at least this size.
template <class T> void make_room(std::vector<T>& items, Index size) {
    if (count(items) < size) {
        items.resize(2 * std::size_t(size));
    }
}

/// Each thread has its own.
class Neighborhood {
public:
    explicit Neighborhood(const NeighborSearch& search) : m_search(search) {}

    /// Collect every neighbour within `radius` of any query in a leaf. Returns false, and collects
    /// none, if there might be more than `most`, or if single precision will not do. Those in
    /// the search's leaves before `from` are left out.
    bool collect(Index leaf, double radius, Index most = 200'000, Index from = 0);

    /// Call visit(Neighbor) for each one nearer than that radius to a query, collected or not.
    template <class Visit> void for_each_within(int lane, Visit visit) {
        for_each_within(lane, m_radius, visit);
    }

    /// The same for a radius that may be less.
    template <class Visit> void for_each_within(int lane, double radius, Visit visit) {
        const Vec3 r = position_in(*m_leaf, lane);
        if (!m_collected) {
            return m_search.for_each_within(r, m_leaf->row[lane], radius, visit);
        }
        const double radius2 = square(radius);
        make_room(m_origins, size + simd::lanes);
        const Index near = kernels.origins_within(candidates, size, group, lane, m_leaf->row[lane],
                                                  float(radius2) + m_rounding, m_origins.data());
        for (Index k = 0; k < near; ++k) {
            const simd::LeafImage& image = m_images[unsigned(m_origins[k]) / simd::lanes];
            const int place = int(unsigned(m_origins[k]) % simd::lanes);
            const Vec3 d = NeighborSearch::offset(image, place, r);
            if (const double d2 = square(d.x()) + square(d.y()) + square(d.z()); d2 < radius2) {
                visit(Neighbor{d, d2, image.leaf->row[place]});
            }
        }
    }

    /// The exact vector from a query to a candidate.
    Vec3 offset(int lane, Index place) const {
        const auto origin = unsigned(candidates.origin[place]);
        return NeighborSearch::offset(m_images[origin / simd::lanes], int(origin % simd::lanes),
                                      position_in(*m_leaf, lane));
    }

    /// How far rounding may have moved a squared distance that is below the radius.
    float rounding() const { return m_rounding; }

    /// Where the candidates come from.
    Span<simd::LeafImage> images() const { return {m_images.data(), std::size_t(m_leaves)}; }
    bool any_shifted() const { return m_any_shifted; }

    /// Order the candidates by type. Those of type t then run from start[t] to start[t + 1].
    void sort_by_type(Index types, std::vector<Index>& start);

    const simd::Kernels& kernels = simd::kernels();
    simd::Group group{};
    simd::Candidates candidates{};
    Index size = 0;

private:
    /// Returns false if there might be more than `most`.
    bool find_leaves(const Bounds& region, double radius, Index most, Index from);

    /// One of two halves of the storage.
    simd::Candidates half(int which);

    const NeighborSearch& m_search;
    const simd::Leaf* m_leaf = nullptr;
    double m_radius = 0;
    Index m_leaves = 0;
    bool m_collected = false, m_any_shifted = false;
    float m_rounding = 0;
    std::vector<simd::LeafImage> m_images;
    std::vector<float> m_floats;
    std::vector<Index> m_ints, m_walked, m_origins;
};

/// Call visit(row, neighbors) for each query, where neighbors(f) calls f(Neighbor) for each one
/// nearer than `radius`. With `once`, the queries must be the neighbours, and most pairs come only
/// from one end.
template <class Visit>
void for_each_query(const NeighborSearch& search, double radius, Team& team, bool once,
                    Visit visit) {
    team.share(search.leaves(), 16, [&] {
        return [&, around = Neighborhood(search)](Index begin, Index end) mutable {
            for (Index k = begin; k < end; ++k) {
                const simd::Leaf& leaf = search.queries().leaf(k);
                around.collect(k, radius, 200'000, once ? k : 0);
                for (int lane = 0; lane < simd::lanes && leaf.row[lane] != none; ++lane) {
                    visit(leaf.row[lane], [&](auto f) { around.for_each_within(lane, f); });
                }
            }
        };
    });
}

} // namespace localthermo
