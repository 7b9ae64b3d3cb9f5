// A cell starts as a large square. While some particle is nearer to a corner than the cell's own
// is, their bisector cuts that corner off.
#include "core/structure/Voronoi.h"

#include <tuple>
#include <utility>

namespace localthermo {

void VoronoiCell::cut(Span<Neighbor> near, Index k) {
    const auto beyond = [offset = Eigen::Vector2d(near[k].offset.head<2>()),
                         half = near[k].distance2 / 2](const Corner& corner) {
        return corner.point.dot(offset) - half;
    };
    double furthest = 0;
    for (const Corner& corner : m_polygon) {
        furthest = std::max(furthest, beyond(corner));
    }
    if (furthest == 0) {
        return;
    }
    m_spare.clear();
    const Corner* here = &m_polygon.back();
    double a = beyond(*here);
    for (const Corner& next : m_polygon) {
        const double b = beyond(next);
        if (a <= 0) {
            m_spare.push_back(*here);
        }
        if ((a <= 0) != (b <= 0)) {
            m_spare.push_back(
                {(a * next.point - b * here->point) / (a - b), a <= 0 ? k : here->edge, false});
        }
        here = &next;
        a = b;
    }
    m_polygon.swap(m_spare);
}

void VoronoiCell::settle_corners(Index row, std::vector<Neighbor>& near, double radius) {
    const Box& box = m_search.cloud().box;
    const Vec3& r = m_search.cloud().positions[row];
    for (std::size_t k = 0; k < m_polygon.size();) {
        Corner& corner = m_polygon[k++];
        if (std::exchange(corner.settled, true) ||
            4 * corner.point.squaredNorm() < square(radius)) {
            continue;
        }
        const Vec3 point(corner.point.x(), corner.point.y(), 0);
        const double distance = point.norm();
        m_search.nearest(box.wrap(r + point), none, 1, m_found, distance);
        if (m_found.empty() || m_found[0].distance2 >= square(distance)) {
            continue;
        }
        // By rounding, the nearest may be the particle itself, or one that has made its cut.
        const Vec3 offset = point + m_found[0].offset;
        const auto is_it = [&](Index other, const Vec3& image) {
            return other == m_found[0].row && (image - offset).norm() < box.half_width();
        };
        if (!is_it(row, Vec3::Zero()) &&
            std::none_of(near.begin(), near.end(),
                         [&](const Neighbor& n) { return is_it(n.row, n.offset); })) {
            near.push_back({offset, offset.squaredNorm(), m_found[0].row});
            cut(near, count(near) - 1);
            k = 0;
        }
    }
}

void VoronoiCell::sort_distinct(std::vector<Neighbor>& near) const {
    const auto key = [this](const Neighbor& n) {
        return std::make_tuple(n.offset.x(), n.offset.y(), m_search.cloud().id(n.row));
    };
    std::sort(near.begin(), near.end(), [&](const Neighbor& a, const Neighbor& b) {
        return a.distance2 != b.distance2 ? a.distance2 < b.distance2 : key(a) < key(b);
    });
    const auto coincide = [](const Neighbor& a, const Neighbor& b) { return a.offset == b.offset; };
    near.erase(std::unique(near.begin(), near.end(), coincide), near.end());
}

double VoronoiCell::shortest_edge(Index row) const {
    return 4 * single_precision *
           std::max(m_extent, m_search.cloud().positions[row].cwiseAbs().maxCoeff());
}

// The nearest particle is a neighbour, and each edge ends where that of the next neighbour starts.
bool VoronoiCell::wrap(Index row, Span<Neighbor> near, double radius) {
    constexpr Index padding = simd::lanes / 2;
    const Index size = count(near);
    if (size < 3 || size > simd::Ring::most - padding) {
        return false;
    }
    auto& [x, y, length2] = m_ring;
    double nearest2 = infinity;
    for (Index k = 0; k < size; ++k) {
        x[k] = near[k].offset.x();
        y[k] = near[k].offset.y();
        length2[k] = near[k].distance2;
        nearest2 = std::min(nearest2, length2[k]);
    }
    for (Index k = size; k < size + padding; ++k) {
        x[k] = y[k] = length2[k] = 0;
    }
    const auto first = Index(std::find(length2, length2 + size, nearest2) - length2);

    const double safe2 = square(4 * shortest_edge(row));
    double furthest2 = 0;
    Eigen::Vector2d start(0, 0), last(0, 0);
    neighbors.clear();
    for (Index a = first; neighbors.empty() || a != first;) {
        const Index b = m_kernels.end_of_edge(m_ring, size, a);
        if (b == none) {
            return false;
        }
        const double t = (length2[b] - x[a] * x[b] - y[a] * y[b]) / (x[a] * y[b] - y[a] * x[b]);
        const Eigen::Vector2d corner((x[a] - t * y[a]) / 2, (y[a] + t * x[a]) / 2);
        furthest2 = std::max(furthest2, corner.squaredNorm());
        if (!(4 * furthest2 < square(radius)) || count(neighbors) == size ||
            (a != first && (corner - last).squaredNorm() < safe2)) {
            return false;
        }
        start = a == first ? corner : start;
        last = corner;
        neighbors.push_back(near[a]);
        a = b;
    }
    reach = 2.001 * std::sqrt(furthest2);
    return (start - last).squaredNorm() >= safe2 && nearest2 > safe2;
}

void VoronoiCell::find(Index row, std::vector<Neighbor>& near, double radius) {
    constexpr Index fewest = 8;
    const Box& box = m_search.cloud().box;
    const Vec3& r = m_search.cloud().positions[row];
    if (count(near) < fewest) {
        m_search.nearest(r, row, fewest, near);
        radius = near.empty() ? 0 : std::sqrt(near.back().distance2);
    }
    sort_distinct(near);
    if (near.empty() || near[0].distance2 == 0) {
        neighbors = near;
        reach = near.empty() ? infinity : 0;
        return;
    }

    // Periodic images close a cell within the box. At a free surface, the square must be so large
    // that only three particles in a straight line meet beyond it.
    const bool closed = box.periodic(0) && box.periodic(1);
    const double spacing = std::sqrt(near[std::min(fewest, count(near)) - 1].distance2);
    const double side = closed ? 2 * m_extent : 1e4 * spacing;
    m_polygon.clear();
    for (const auto& [x, y] : {Pair{1, 1}, Pair{-1, 1}, Pair{-1, -1}, Pair{1, -1}}) {
        m_polygon.push_back({{side * x, side * y}, none, false});
    }
    for (Index k = 0; k < count(near); ++k) {
        cut(near, k);
    }
    settle_corners(row, near, radius);

    const double shortest = shortest_edge(row);
    double furthest2 = 0;
    neighbors.clear();
    const Corner* here = &m_polygon.back();
    for (const Corner& next : m_polygon) {
        if (here->edge != none && (next.point - here->point).squaredNorm() > square(shortest)) {
            neighbors.push_back(near[here->edge]);
        }
        furthest2 = std::max(furthest2, next.point.squaredNorm());
        here = &next;
    }
    reach = 2.001 * std::sqrt(furthest2);
}

} // namespace localthermo
