#include "core/base/neighbors/Neighborhood.h"

#include <numeric>

namespace localthermo {

simd::Candidates Neighborhood::half(int which) {
    const std::size_t room = m_ints.size() / 4;
    float* floats = m_floats.data() + 3 * room * which;
    Index* ints = m_ints.data() + 2 * room * which;
    return {{floats, floats + room, floats + 2 * room}, ints, ints + room};
}

bool Neighborhood::find_leaves(const Bounds& region, double radius, Index most, Index from) {
    const PointTree& tree = m_search.m_neighbors;
    const Index room = most + 2 * simd::lanes;
    make_room(m_walked, 2 * room);
    m_leaves = 0;
    m_any_shifted = false;
    return m_search.for_each_image(region, radius, [&](const simd::LeafImage& image) {
        std::array<float, 3> lower{}, upper{};
        for (int axis = 0; axis < 3; ++axis) {
            lower[axis] = float_below(region.lower[axis] - image.shift[axis]);
            upper[axis] = -float_below(image.shift[axis] - region.upper[axis]);
        }
        const Index found = kernels.walk(&tree.branch(0), tree.root(), lower.data(), upper.data(),
                                         float(square(radius) * (1 + 1e-5)), most - m_leaves,
                                         &m_walked[room], m_walked.data());
        make_room(m_images, m_leaves + found);
        const auto [x, y, z] = image.shift;
        const bool shifted = image.shifted;
        for (Index k = 0; k < found; ++k) {
            m_images[m_leaves] = {&tree.leaf(m_walked[k]), {x, y, z}, shifted};
            m_leaves += Index(m_walked[k] >= from);
        }
        m_any_shifted |= shifted;
        return found >= 0;
    });
}

bool Neighborhood::collect(Index leaf, double radius, Index most, Index from) {
    const Bounds bounds = m_search.queries().leaf_bounds(leaf);
    const Vec3 half_size = (bounds.upper - bounds.lower) / 2;
    const double span = half_size.norm() + radius;
    m_leaf = &m_search.queries().leaf(leaf);
    m_radius = radius;
    size = 0;
    // Very far from the origin, the rounding of the centre would exceed the margin.
    const bool resolved = radius > 1e-8 * bounds.lower.cwiseAbs().maxCoeff();
    m_collected = resolved && span < 12 * radius && radius > 1e-12 && radius < 1e12 &&
                  find_leaves(bounds, radius, most / simd::lanes, from);
    if (!m_collected) {
        return false;
    }
    for (int axis = 0; axis < 3; ++axis) {
        group.center[axis] = bounds.lower[axis] + half_size[axis];
        group.half_size[axis] = float(half_size[axis]);
    }
    const std::size_t room = std::size_t(m_leaves + 1) * simd::lanes;
    if (m_ints.size() < 4 * room) {
        m_ints.resize(8 * room);
        m_floats.resize(12 * room);
    }
    group.span = span / 2;
    m_rounding = float(10 * single_precision * radius * span);
    candidates = half(0);
    size = kernels.collect(m_images.data(), m_leaves, *m_leaf, group,
                           float(square(radius)) + m_rounding, candidates);
    return true;
}

void Neighborhood::sort_by_type(Index types, std::vector<Index>& start) {
    const auto type = [&](Index k) {
        const Index row = candidates.row[k];
        return m_search.cloud().type(row < 0 ? ~row : row);
    };
    start.assign(types + 2, 0);
    for (Index k = 0; k < size; ++k) {
        ++start[type(k) + 2];
    }
    std::partial_sum(start.begin(), start.end(), start.begin());
    const simd::Candidates sorted = half(1);
    for (Index k = 0; k < size; ++k) {
        const Index place = start[type(k) + 1]++;
        for (int axis = 0; axis < 3; ++axis) {
            sorted.position[axis][place] = candidates.position[axis][k];
        }
        sorted.row[place] = candidates.row[k];
        sorted.origin[place] = candidates.origin[k];
    }
    candidates = sorted;
}

} // namespace localthermo
