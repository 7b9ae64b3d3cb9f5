// The sizes and shapes of groups and clusters.
#include "bindings/Groups.h"
#include "core/base/Forest.h"
#include "python/ConvertStructure.h"

namespace localthermo {
namespace {

/// Measures the groups of one frame. With image flags, those make each whole.
class Shapes {
public:
    Shapes(const Box& box, const py::object& position, const py::object& image,
           const py::object& mass)
        : positions(position, 3), m_box(box), m_images(image, 3, Index(positions.size())),
          m_masses(mass, 1, Index(positions.size())) {}

    /// join(points) makes the positions of `needed` whole, of which the first are the members. It
    /// returns false if they percolate.
    template <class Join> void add(Span<Index> needed, Index members, Join join) {
        m_points.resize(m_images ? members : needed.size());
        m_weights.resize(m_masses ? members : 0);
        for (Index k = 0; k < count(m_points); ++k) {
            if (needed[k] >= positions.size()) {
                refuse("There is no particle ", needed[k], " in a frame of ", positions.size(),
                       ".");
            }
            m_points[k] = positions.vector(needed[k], m_box);
            require_finite(m_points[k], "position", needed[k]);
            if (m_images) {
                m_points[k] += m_box.lattice() * m_images.vector(needed[k], m_box);
            }
        }
        for (Index k = 0; k < count(m_weights); ++k) {
            m_weights[k] = m_masses.at(needed[k]);
        }
        Gyration& result = m_results.emplace_back();
        m_sizes.push_back(members);
        if (m_images || join(m_points)) {
            result =
                gyration({m_points.data(), std::size_t(members)}, m_weights, m_box.dimensions());
            result.center = m_images ? result.center : m_box.wrap(result.center);
        } else {
            ++m_percolating;
        }
    }

    void reserve(std::size_t groups) { m_results.reserve(groups); }

    /// The quantities, each group's size, and how many groups percolate.
    py::tuple results() const {
        return py::make_tuple(to_dict(m_results), to_array(m_sizes), m_percolating);
    }

    const Rows positions;

private:
    const Box& m_box;
    Rows m_images, m_masses;
    std::vector<Vec3> m_points;
    std::vector<double> m_weights;
    std::vector<Gyration> m_results;
    std::vector<std::int64_t> m_sizes;
    Index m_percolating = 0;
};

py::tuple of_groups(const Groups& groups, const Box& box, const py::object& position,
                    const py::object& image, const py::object& mass) {
    Shapes shapes(box, position, image, mass);
    shapes.reserve(groups.wholes.size());
    for (const Whole& whole : groups.wholes) {
        shapes.add(whole.needed(), whole.members(),
                   [&](std::vector<Vec3>& points) { return whole.apply(box, points); });
    }
    return shapes.results();
}

/// Of the linked sets of the selected particles, largest first, and then by their first member.
py::tuple of_clusters(const Links& links, const Array<Index>& selected, const Box& box,
                      const py::object& position, const py::object& image, const py::object& mass) {
    const Forest forest(links);
    std::vector<Index> order(forest.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
        return forest.members(a).size() > forest.members(b).size();
    });
    Shapes shapes(box, position, image, mass);
    shapes.reserve(selected.size());
    for (const Index cluster : order) {
        shapes.add(forest.members(cluster), count(forest.members(cluster)),
                   [&](std::vector<Vec3>& points) { return forest.join(box, cluster, points); });
    }
    for (const Index& alone : to_span(selected)) {
        if (forest.of(alone) == none) {
            shapes.add({&alone, 1}, 1, [](std::vector<Vec3>&) { return true; });
        }
    }
    return shapes.results();
}

} // namespace

void export_gyration(py::module_& module) {
    module.def("gyration", &of_groups);
    module.def("cluster_gyration", &of_clusters);
}

} // namespace localthermo
