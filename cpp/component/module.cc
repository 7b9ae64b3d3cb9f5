// hoomd_localthermo._component: the operations that attach to a HOOMD-blue simulation.
#include "component/rotation/Tumbler.h"
#include "component/state/SampleWriter.h"
#include "component/steering/InteractionForce.h"
#include "component/structure/GyrationCompute.h"
#include "component/structure/StructureCompute.h"
#include "component/thermo/DistanceConstraint.h"
#include "component/thermo/ThermoCompute.h"
#include "component/transport/HeatFluxCompute.h"
#include "component/transport/Reservoirs.h"
#include "component/transport/StressCompute.h"
#include "python/AverageClass.h"
#include "python/CorrelatorClass.h"

namespace localthermo {
namespace {

template <class Type, class Base> using Operation = py::class_<Type, Base, std::shared_ptr<Type>>;

void export_thermo(py::module_& module) {
    Operation<ThermoCompute, hoomd::Compute>(module, "ThermoCompute")
        .def(py::init<const System&, const std::shared_ptr<hoomd::System>&>())
        .def("configure", &ThermoCompute::configure)
        .def("quantity", [](ThermoCompute& self,
                            const std::string& name) { return quantity(self.readings(), name); })
        .def("per_particle", &ThermoCompute::per_particle)
        .def_property_readonly("saw_mass_mismatch", &ThermoCompute::saw_mass_mismatch)
        .def_property_readonly("saw_external_virial", &ThermoCompute::saw_external_virial);

    using Distance = DistanceConstraint;
    Operation<Distance, hoomd::ForceConstraint>(module, "DistanceConstraint")
        .def(py::init<const System&, const std::shared_ptr<hoomd::System>&>())
        .def("set_tolerance", &Distance::set_tolerance)
        .def("compute", [](Distance& self, std::uint64_t) { self.show_forces(); })
        .def("max_violation", [](Distance& self) { return self.violation().size; })
        .def("satisfy", &Distance::satisfy);

    export_average(module);
    export_means(module);
    Operation<SampleWriter, hoomd::Analyzer>(module, "SampleWriter")
        .def(py::init(&SampleWriter::of<ThermoCompute, Average>))
        .def(py::init(&SampleWriter::of<StressCompute, Means>))
        .def(py::init<const System&, const SampleWriter::Trigger&,
                      std::function<void(std::uint64_t)>, bool>());
}

void export_correlations(py::module_& module) {
    using Sums = SharedCorrelator;
    using Layout = std::tuple<Index, Index, Index, bool>;
    export_correlator(module);
    py::class_<Sums>(module, "SharedCorrelator")
        .def(py::init<std::shared_ptr<Correlator>>())
        .def("add_products",
             [](Sums& self, const System& system, const Array<double>& values, Index series,
                Index width) { return self.add_products(Ranks(*system), values, series, width); })
        .def("gather", [](Sums& self, const System& system,
                          Index series) { self.gather(Ranks(*system), series); })
        .def_property(
            "layout",
            [](const Sums& s) { return Layout{s.held.first, s.held.size, s.width, s.by_columns}; },
            [](Sums& s, const Layout& layout) {
                std::tie(s.held.first, s.held.size, s.width, s.by_columns) = layout;
            });
    module.def("from_first_rank", [](const System& system, const std::string& text) {
        const Ranks ranks(*system);
        const auto all = ranks.all_gather(
            std::vector(text.begin(), ranks.rank() == 0 ? text.end() : text.begin()));
        return std::string(all.begin(), all.end());
    });

    py::class_<Tumbler>(module, "Tumbler")
        .def(py::init<System, Group, std::string>())
        .def("plan", &Tumbler::plan)
        .def("shapes", [](Tumbler& self) { return to_array(self.shapes()); })
        .def("set_shapes", &Tumbler::set_shapes)
        .def("add_to", &Tumbler::add_to)
        .def_property_readonly("molecules", &Tumbler::molecules)
        .def("any_linear", &Tumbler::any_linear)
        .def_property_readonly("misfit", &Tumbler::misfit);
}

void export_transport(py::module_& module) {
    using Simulation = std::shared_ptr<hoomd::System>;
    Operation<Reservoir, hoomd::Updater>(module, "Reservoir")
        .def("configure", &Reservoir::configure)
        .def("num_particles", &Reservoir::particles)
        .def_readwrite("heat", &Reservoir::heat);
    Operation<Thermostat, Reservoir>(module, "Thermostat")
        .def(py::init<const System&, const Simulation&>())
        .def("set_target", &Thermostat::set_target);
    Operation<HeatSource, Reservoir>(module, "HeatSource")
        .def(py::init<const System&, const Simulation&>())
        .def("set_power", &HeatSource::set_power);

    Operation<HeatFluxCompute, hoomd::Compute>(module, "HeatFluxCompute")
        .def(py::init<const System&, const Simulation&, Survey>())
        .def("configure", &HeatFluxCompute::configure)
        .def("fluxes", [](HeatFluxCompute& self) {
            const HeatFlux& flux = self.flux();
            return std::pair(to_array(flux.convective), to_array(flux.virial));
        });

    Operation<StressCompute, hoomd::Compute>(module, "StressCompute")
        .def(py::init<const System&, const Simulation&, Survey>())
        .def("configure", &StressCompute::configure)
        .def("table", [](StressCompute& self) { return to_array(self.table()); });
}

void export_structure(py::module_& module) {
    Operation<StructureCompute, hoomd::Compute>(module, "StructureCompute")
        .def(py::init<const System&>())
        .def("tetrahedral_order", &StructureCompute::tetrahedral_order)
        .def("pair_entropy", &StructureCompute::pair_entropy)
        .def("packing_capability", &StructureCompute::packing_capability)
        .def("mean", &StructureCompute::mean)
        .def("values", &StructureCompute::values)
        .def_property_readonly("saw_undefined", &StructureCompute::saw_undefined);

    Operation<GyrationCompute, hoomd::Compute>(module, "GyrationCompute")
        .def(py::init<const System&>())
        .def("configure", &GyrationCompute::configure)
        .def("measure", &GyrationCompute::measure);
}

void export_steering(py::module_& module) {
    export_variables(module);
    using Force = InteractionForce;
    using Sums = std::tuple<double, double, double>;
    Operation<Force, hoomd::ForceCompute>(module, "InteractionForce")
        .def(py::init<const System&, const std::shared_ptr<hoomd::System>&, std::string>())
        .def("configure", &Force::configure)
        .def("compute", &Force::show_forces)
        .def("memory", &Force::memory)
        .def("recall", &Force::recall)
        .def("refresh", &Force::refresh)
        .def_property_readonly("point", [](const Force& self) { return to_array(self.point()); })
        .def_property_readonly("center", [](const Force& self) { return to_array(self.center()); })
        .def_property_readonly("force", [](const Force& self) { return to_array(self.force()); })
        .def_property(
            "sums",
            [](const Force& self) {
                const WorkAccount& a = self.account;
                return Sums{a.work, a.work_last_step, a.protocol_work};
            },
            [](Force& self, const Sums& sums) {
                WorkAccount& a = self.account;
                std::tie(a.work, a.work_last_step, a.protocol_work) = sums;
            });
}

} // namespace
} // namespace localthermo

PYBIND11_MODULE(_component, module) {
    localthermo::export_transport(module);
    localthermo::export_thermo(module);
    localthermo::export_correlations(module);
    localthermo::export_structure(module);
    localthermo::export_steering(module);
}
