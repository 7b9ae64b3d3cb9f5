// What every subject stands on: the box, molecules and groups, and the error of a mean.
#include "bindings/Groups.h"
#include "core/base/simd/Kernels.h"
#include "core/statistics/StandardError.h"

namespace localthermo {

void export_base(py::module_& module) {
    py::class_<Box>(module, "Box")
        .def(py::init<int>())
        .def(py::init<const std::array<double, 6>&, int, std::array<bool, 3>, bool>())
        .def_property_readonly("volume", &Box::volume)
        .def_property_readonly("half_width", &Box::half_width)
        .def("move_corner", [](Box& box, py::handle corner) { box.move_corner(to_vec3(corner)); })
        .def("width", &Box::width);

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
        .def(py::init<const Links&, const std::vector<Array<Index>>&>());

    module.def("standard_error", [](const Array<double>& x) { return standard_error(to_span(x)); });
    module.def("vector_instructions", [] { return simd::kernels().name; });
}

} // namespace localthermo
