// Correlator as a Python class. The offline bindings and the component each have their own copy.
#pragma once

#include "core/statistics/Correlator.h"
#include "python/Convert.h"

namespace localthermo {

inline void export_correlator(py::module_& module) {
    using Arrays = std::vector<Array<double>>;
    using Levels = std::vector<std::pair<std::int64_t, Arrays>>;
    using Stored = std::tuple<Index, bool, std::int64_t, std::int64_t, Levels, Arrays>;
    static const auto to_arrays = [](const std::vector<std::vector<double>>& vectors) {
        Arrays arrays;
        for (const std::vector<double>& values : vectors) {
            arrays.push_back(to_array(values));
        }
        return arrays;
    };
    static const auto to_vectors = [](const Arrays& arrays) {
        std::vector<std::vector<double>> vectors;
        std::transform(arrays.begin(), arrays.end(), std::back_inserter(vectors),
                       to_vector<double>);
        return vectors;
    };

    py::class_<Correlator, std::shared_ptr<Correlator>>(module, "Correlator", py::module_local())
        .def(py::init<>())
        .def("reset", [](Correlator& self) { self.state = {}; })
        .def("forget_history", &Correlator::forget_history)
        .def_property_readonly("samples", [](const Correlator& self) { return self.state.samples; })
        .def("lags", [](const Correlator& self) { return to_array(self.lags()); })
        .def("blocks",
             [](const Correlator& self) {
                 const Correlator::State& s = self.state;
                 Array<double> table({count(s.blocks), count(self.lags()), 1 + s.columns});
                 std::fill_n(table.mutable_data(), table.size(), 0);
                 for (Index k = 0; k < count(s.blocks); ++k) {
                     std::copy(s.blocks[k].begin(), s.blocks[k].end(), table.mutable_data(k));
                 }
                 return table;
             })
        .def("store",
             [](const Correlator& self) {
                 const Correlator::State& s = self.state;
                 Levels levels;
                 for (const auto& [samples, history] : s.levels) {
                     levels.emplace_back(samples, to_arrays(history));
                 }
                 return Stored{s.columns,      s.averages, s.samples,
                               s.block_length, levels,     to_arrays(s.blocks)};
             })
        .def("restore", [](Correlator& self, const Stored& stored) {
            const auto& [columns, averages, samples, block_length, levels, blocks] = stored;
            Correlator::State state{columns,      averages, samples,
                                    block_length, {},       to_vectors(blocks)};
            bool is_sound = columns >= 0 && samples >= 0 && block_length > 0 &&
                            count(blocks) == (samples + block_length - 1) / block_length;
            for (const auto& [taken, history] : levels) {
                is_sound &= count(history) == std::min<std::int64_t>(taken, Correlator::depth);
                state.levels.push_back({taken, to_vectors(history)});
            }
            for (const std::vector<double>& block : state.blocks) {
                is_sound = is_sound && block.size() % (1 + columns) == 0;
            }
            if (!is_sound) {
                refuse("The stored correlation is damaged: its sums do not match its samples.");
            }
            self.state = std::move(state);
        });
}

} // namespace localthermo
