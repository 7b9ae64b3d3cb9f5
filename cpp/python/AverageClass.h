// The averages as Python classes. The offline bindings and the component each have their own copy.
#pragma once

#include "core/statistics/Means.h"
#include "core/thermo/Average.h"
#include "python/Convert.h"

namespace localthermo {

using StoredErrors =
    std::tuple<std::int64_t, bool, bool, std::int64_t, std::int64_t, Array<double>, Array<float>>;

inline StoredErrors store(const MeanErrors& errors) {
    const MeanErrors::State& s = errors.state();
    return {s.series,       s.weighted,         s.folded,           s.samples,
            s.block_length, to_array(s.blocks), to_array(s.moments)};
}

inline MeanErrors restore(const StoredErrors& stored) {
    const auto& [series, weighted, folded, samples, block_length, blocks, moments] = stored;
    return MeanErrors(
        {series, weighted, folded, samples, block_length, to_vector(blocks), to_vector(moments)});
}

/// NaN throughout, for `bins` bins, until there is a sample.
inline Array<double> mean_of(const Average& average, Index bins, const std::string& name) {
    if (average.state().samples == 0) {
        Reading unknown;
        as_array(unknown) = not_a_number;
        return quantity(bins, [&](std::size_t) { return unknown; }, name);
    }
    return quantity(
        average.state().sums.size(), [&](std::size_t bin) { return average.mean(bin); }, name);
}

inline Array<double> error_of(const Average& average, Index bins, const std::string& name) {
    Array<double> errors = mean_of(average, bins, name);
    std::fill_n(errors.mutable_data(), errors.size(), not_a_number);
    const std::vector<double> known = average.error(name);
    std::copy(known.begin(), known.end(), errors.mutable_data());
    return errors;
}

inline void export_average(py::module_& module) {
    using Stored =
        std::tuple<std::int64_t, std::int64_t, Array<double>, std::map<std::string, StoredErrors>>;
    py::class_<Average, std::shared_ptr<Average>>(module, "Average", py::module_local())
        .def(py::init<std::vector<std::string>>())
        .def("add", [](Average& self, const Array<double>& rows) { self.add(unpack(rows)); })
        .def("reset", [](Average& self) { self.restore({}); })
        .def_property_readonly("samples", [](const Average& self) { return self.state().samples; })
        .def("mean", &mean_of)
        .def("error", &error_of)
        .def("store",
             [](const Average& self) {
                 const Average::State& s = self.state();
                 Stored stored{s.samples, s.samples_with_pressure, pack(s.sums), {}};
                 for (const auto& [name, errors] : s.errors) {
                     std::get<3>(stored).emplace(name, store(errors));
                 }
                 return stored;
             })
        .def("restore", [](Average& self, const Stored& stored) {
            const auto& [samples, with_pressure, rows, errors] = stored;
            const Span<Reading> sums = unpack(rows);
            Average::State state{samples, with_pressure, {sums.begin(), sums.end()}, {}};
            for (const auto& [name, blocks] : errors) {
                state.errors.emplace(name, restore(blocks));
            }
            self.restore(std::move(state));
        });
}

inline void export_means(py::module_& module) {
    using Stored = std::optional<std::pair<Array<double>, StoredErrors>>;
    py::class_<Means, std::shared_ptr<Means>>(module, "Means", py::module_local())
        .def(py::init<>())
        .def("reset", [](Means& self) { self = Means(); })
        .def_property_readonly("samples", &Means::samples)
        .def("means", [](const Means& self) { return to_array(self.means()); })
        .def("errors", [](const Means& self) { return to_array(self.errors()); })
        .def("store",
             [](const Means& self) {
                 return self.scatter ? Stored({to_array(self.sums), store(*self.scatter)})
                                     : Stored();
             })
        .def("restore", [](Means& self, const Stored& stored) {
            self = stored ? Means{to_vector(stored->first), restore(stored->second)} : Means();
            if (stored && count(self.sums) != self.scatter->state().series) {
                self = Means();
                refuse("The stored average is damaged: its errors do not match its sums.");
            }
        });
}

} // namespace localthermo
