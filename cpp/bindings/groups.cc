// Groups that are made whole, and what is measured on them: gyration, rotation and work.
#include "bindings/Rows.h"
#include "core/rotation/Rotation.h"
#include "core/statistics/StandardError.h"
#include "core/steering/Interaction.h"
#include "python/ConvertStructure.h"

namespace localthermo {
namespace {

/// NumPy's matrices are stored by rows.
using NumpyMat3 = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

class Groups {
public:
    Groups(const Links& links, const std::vector<Array<Index>>& members) {
        m_wholes.reserve(members.size());
        for (const Array<Index>& group : members) {
            m_wholes.emplace_back(links, to_span(group));
        }
    }

    /// With `image`, the image flags make the groups whole. Returns the quantities, and how many
    /// groups percolate.
    py::tuple gyration(const Box& box, const py::object& position, const py::object& image,
                       const py::object& mass) const {
        const Rows r(position, 3);
        const Rows n(image, 3, Index(r.size())), m(mass, 1, Index(r.size()));
        std::vector<Gyration> results;
        Index percolating = 0;
        for (const Whole& whole : m_wholes) {
            const Span<Index> members(whole.needed().data(), whole.members());
            std::vector<Vec3> points = r.vectors(n ? members : Span<Index>(whole.needed()), box);
            std::vector<double> weights;
            for (Index k = 0; k < whole.members(); ++k) {
                if (m) {
                    weights.push_back(m.at(members[k]));
                }
                if (n) {
                    require_finite(points[k], "position", members[k]);
                    points[k] += box.lattice() * n.vector(members[k], box);
                }
            }
            const auto result = n ? localthermo::gyration(points, weights, box.dimensions())
                                  : localthermo::gyration(box, whole, std::move(points), weights);
            results.push_back(result.value_or(Gyration()));
            percolating += Index(!result);
        }
        return py::make_tuple(to_dict(results), percolating);
    }

    /// Each group's points in one frame, made whole.
    std::vector<Array<double>> shapes(const Box& box, const py::object& position) const {
        const Rows r(position, 3);
        std::vector<Array<double>> result;
        std::vector<Vec3> points;
        for (const Whole& whole : m_wholes) {
            read(whole, box, r, 0, points);
            result.push_back(column(Span<Vec3>(points), [](const Vec3& x) { return x; }));
        }
        return result;
    }

    void set_reference(const std::vector<Array<double>>& shapes, int dimensions,
                       double resolution) {
        m_references.clear();
        for (const Array<double>& shape : shapes) {
            m_references.emplace_back(to_vectors(shape), dimensions, resolution);
        }
    }

    /// The rotations (frames, groups, 3, 3) in positions of the shape (frames, N, 3).
    Array<double> rotations(const Box& box, const py::array& position) const {
        const Rows r(position, 3);
        const py::ssize_t frames = position.shape(0);
        const py::ssize_t size = position.shape(1);
        Array<double> result(
            {frames, py::ssize_t(m_wholes.size()), py::ssize_t(3), py::ssize_t(3)});
        auto* out = reinterpret_cast<NumpyMat3*>(result.mutable_data());
        {
            const py::gil_scoped_release unlocked;
            std::vector<Vec3> points;
            for (py::ssize_t frame = 0; frame < frames; ++frame) {
                for (std::size_t k = 0; k < m_wholes.size(); ++k) {
                    read(m_wholes[k], box, r, frame * size, points);
                    *out++ = m_references.at(k)(points);
                }
            }
        }
        return result;
    }

    static std::vector<Vec3> to_vectors(const Array<double>& rows) {
        const auto* first = reinterpret_cast<const Vec3*>(rows.data());
        return {first, first + rows.size() / 3};
    }

private:
    static void read(const Whole& whole, const Box& box, const Rows& r, py::ssize_t first,
                     std::vector<Vec3>& points) {
        points.resize(whole.needed().size());
        for (std::size_t k = 0; k < points.size(); ++k) {
            points[k] = r.vector(first + whole.needed()[k], box);
        }
        if (box.periodic() && !whole.apply(box, points)) {
            refuse("A molecule is bonded to its own periodic image, so it cannot rotate. ",
                   "Leave it out of the selection.");
        }
        points.resize(whole.members());
    }

    std::vector<Whole> m_wholes;
    std::vector<Superposition> m_references;
};

Array<double> to_matrices(Span<Mat3> matrices) {
    Array<double> array({py::ssize_t(matrices.size()), py::ssize_t(3), py::ssize_t(3)});
    std::copy(matrices.begin(), matrices.end(), reinterpret_cast<NumpyMat3*>(array.mutable_data()));
    return array;
}

Array<double> rotations_of(const py::object& quaternions, int dimensions) {
    const Rows q(quaternions, 4);
    std::vector<Mat3> rotations(q.size());
    for (py::ssize_t k = 0; k < q.size(); ++k) {
        if (!(std::abs(q.quaternion(k).squaredNorm() - 1) < 0.1)) {
            refuse("An orientation is NaN, or far from a unit quaternion. Normalise it.");
        }
        rotations[k] = q.quaternion(k).normalized().toRotationMatrix();
        if (dimensions == 2) {
            const double angle = std::atan2(rotations[k](1, 0), rotations[k](0, 0));
            rotations[k] = Eigen::AngleAxisd(angle, Vec3::UnitZ()).matrix();
        }
    }
    return to_matrices(rotations);
}

/// The series (groups, 5, frames) of one tensor carried by rotations (frames, groups, 3, 3).
Array<double> carried_series(const py::array_t<double, py::array::forcecast | aligned>& rotations,
                             const Array<double>& tensor) {
    const auto r = rotations.unchecked<4>();
    const Mat3 t(tensor.data());
    Array<double> series({r.shape(1), py::ssize_t(5), r.shape(0)});
    auto out = series.mutable_unchecked<3>();
    for (py::ssize_t frame = 0; frame < r.shape(0); ++frame) {
        for (py::ssize_t group = 0; group < r.shape(1); ++group) {
            const auto c = carried(NumpyMat3(r.data(frame, group, 0, 0)), t);
            for (int k = 0; k < 5; ++k) {
                out(group, k, frame) = c[k];
            }
        }
    }
    return series;
}

/// The work in each step, and on each particle, from arrays of the shape (frames, n, 3).
py::tuple work(const Array<double>& force, const Array<double>& position) {
    const auto* f = reinterpret_cast<const Vec3*>(force.data());
    const auto* x = reinterpret_cast<const Vec3*>(position.data());
    const py::ssize_t n = force.shape(1);
    std::vector<double> steps(force.shape(0), 0), particles(n, 0);
    for (py::ssize_t k = n; k < force.shape(0) * n; ++k) {
        const double w = step_work(f[k - n], f[k], x[k] - x[k - n]);
        steps[k / n] += w;
        particles[k % n] += w;
    }
    return py::make_tuple(to_array(steps), to_array(particles));
}

} // namespace

void export_groups(py::module_& module) {
    py::class_<Links>(module, "Links")
        .def(py::init([](Index n, const Array<Index>& pairs) { return Links(n, to_pairs(pairs)); }))
        .def("molecules", [](const Links& links, const Array<Index>& members) {
            py::list molecules;
            for (const std::vector<Index>& molecule : links.molecules(to_span(members))) {
                molecules.append(to_array(molecule));
            }
            return molecules;
        });

    py::class_<Groups>(module, "Groups")
        .def(py::init<const Links&, const std::vector<Array<Index>>&>())
        .def("gyration", &Groups::gyration)
        .def("shapes", &Groups::shapes)
        .def("set_reference", &Groups::set_reference)
        .def("rotations", &Groups::rotations);

    module.def("superpose", [](const Array<double>& reference, const Array<double>& points) {
        const Superposition superposition(Groups::to_vectors(reference), 3, 0);
        const Mat3 rotation = superposition(Groups::to_vectors(points));
        return py::make_tuple(to_matrices(Span<Mat3>(&rotation, 1))[py::int_(0)],
                              superposition.misfit(Groups::to_vectors(points)));
    });
    module.def("rotations_of", &rotations_of);
    module.def("tumbling_tensors", [](const Array<double>& vectors, int dimensions) {
        return to_matrices(tumbling_tensors(Groups::to_vectors(vectors), dimensions));
    });
    module.def("carried_series", &carried_series);
    module.def("standard_error", [](const Array<double>& x) { return standard_error(to_span(x)); });
    module.def("work", &work);
}

} // namespace localthermo
