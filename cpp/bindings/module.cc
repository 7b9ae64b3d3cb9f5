// hoomd_localthermo._core: the kernels on NumPy arrays.
#include "Build.h"
#include "python/Convert.h"

namespace localthermo {
void export_thermo(py::module_& module);
void export_groups(py::module_& module);
void export_structure(py::module_& module);
} // namespace localthermo

PYBIND11_MODULE(_core, module) {
    using namespace localthermo;
    module.attr("component_obstacle") = build::component_obstacle;
    module.attr("hoomd_version") = build::hoomd_version;
    module.attr("hoomd_mpi") = build::hoomd_mpi;
    module.attr("hoomd_gpu") = build::hoomd_gpu;
    module.attr("hoomd_real_size") = build::hoomd_real_size;

    py::class_<Box>(module, "Box")
        .def(py::init<int>())
        .def(py::init<const std::array<double, 6>&, int, std::array<bool, 3>, bool>())
        .def_property_readonly("volume", &Box::volume)
        .def_property_readonly("half_width", &Box::half_width)
        .def("width", &Box::width);

    export_thermo(module);
    export_groups(module);
    export_structure(module);
}
