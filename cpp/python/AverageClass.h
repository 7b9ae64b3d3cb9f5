// Average as a Python class. The offline bindings and the component each have their own copy.
#pragma once

#include "core/thermo/Average.h"
#include "python/Convert.h"

namespace localthermo {

inline void export_average(py::module_& module) {
    using Stored =
        std::tuple<std::int64_t, std::int64_t, std::int64_t, Array<double>, Array<double>>;
    py::class_<Average, std::shared_ptr<Average>>(module, "Average", py::module_local())
        .def(py::init<>())
        .def("add", [](Average& self, const Array<double>& rows) { self.add(unpack(rows)); })
        .def("reset", [](Average& self) { self = Average(); })
        .def_property_readonly("samples", [](const Average& self) { return self.state().samples; })
        .def("mean", [](const Average& self, Index bins,
                        const std::string& name) { return quantity(self.mean(bins), name); })
        .def("temperature_error",
             [](const Average& self, Index bins) { return to_array(self.temperature_error(bins)); })
        .def("store",
             [](const Average& self) {
                 const Average::State& s = self.state();
                 return Stored{s.samples, s.samples_with_pressure, s.block_length, pack(s.sums),
                               to_array(s.blocks)};
             })
        .def("restore", [](Average& self, const Stored& stored) {
            const auto& [samples, with_pressure, block_length, rows, blocks] = stored;
            const Span<Reading> sums = unpack(rows);
            self = Average({samples,
                            with_pressure,
                            block_length,
                            {sums.begin(), sums.end()},
                            {blocks.data(), blocks.data() + blocks.size()}});
        });
}

} // namespace localthermo
