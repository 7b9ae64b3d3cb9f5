// Voronoi cells in the plane.
#pragma once

#include "core/base/neighbors/NeighborSearch.h"

namespace localthermo {

/// The cell of one particle after another. Each thread has its own.
class VoronoiCell {
public:
    explicit VoronoiCell(const NeighborSearch& search)
        : m_search(search), m_extent(search.cloud().box.extent()) {}

    /// `near` holds every neighbour within `radius`, in any order, or none. It is spoilt. The cell
    /// does not depend on the radius: what lies beyond is searched for if it could matter.
    void find(Index row, std::vector<Neighbor>& near, double radius);

    /// The same by a quicker way, which serves for most cells. It returns false for one that could
    /// reach past the radius, or that rounding could change. `neighbors` run anticlockwise.
    bool wrap(Index row, Span<Neighbor> near, double radius);

    /// Those that share an edge with the cell. If one coincides with its particle, it comes first.
    /// An edge no longer than the rounding of stored positions is a point, as in a square lattice.
    std::vector<Neighbor> neighbors;
    double reach = 0; ///< no particle further away could cut the cell

private:
    struct Corner {
        Eigen::Vector2d point; ///< from the cell's particle
        Index edge; ///< who lies across the edge to the next corner, or `none` for the square's
        bool settled;
    };

    double shortest_edge(Index row) const;

    /// Put the nearest first. Of those that coincide keep the smallest id, or rounding would
    /// split their one edge between them.
    void sort_distinct(std::vector<Neighbor>& near) const;

    /// Cut the polygon by the bisector between its particle and near[k].
    void cut(Span<Neighbor> near, Index k);

    /// Search around each corner that a particle beyond `radius` could cut off.
    void settle_corners(Index row, std::vector<Neighbor>& near, double radius);

    const NeighborSearch& m_search;
    const simd::Kernels& m_kernels = simd::kernels();
    double m_extent;
    simd::Ring m_ring{};
    std::vector<Corner> m_polygon, m_spare;
    std::vector<Neighbor> m_found;
};

} // namespace localthermo
