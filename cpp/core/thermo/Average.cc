#include "core/thermo/Average.h"

namespace localthermo {
namespace {

/// How a quantity is averaged: the terms of its components, each linear in the reading.
struct Averaging {
    std::size_t width;
    bool weighted;
    Term (*term)(const Reading&, Index component);

    MeanErrors::Terms terms_of(Span<Reading> readings) const {
        return
            [this, readings](std::size_t k) { return term(readings[k / width], Index(k % width)); };
    }
};

const Averaging& averaging_of(const std::string& name) {
    using R = const Reading&;
    // clang-format off
    static const std::map<std::string, Averaging> table{
        {"centers",             {3, false, [](R r, Index k) { return Term{r.center[k]}; }}},
        {"volume",              {1, false, [](R r, Index) { return Term{r.volume}; }}},
        {"number_density",      {1, false, [](R r, Index) { return Term{r.number_density}; }}},
        {"mass_density",        {1, false, [](R r, Index) { return Term{r.mass_density}; }}},
        {"degrees_of_freedom",  {1, false, [](R r, Index) { return Term{r.dof()}; }}},
        {"kinetic_energy",      {1, false, [](R r, Index) { return Term{r.kinetic_energy()}; }}},
        {"potential_energy",    {1, false, [](R r, Index) { return Term{r.potential_energy}; }}},
        {"pressure_tensor",     {6, false, [](R r, Index k) { return Term{r.pressure_tensor[k]}; }}},
        {"velocity",            {3, true, [](R r, Index k) {
            return Term{r.momentum[k], r.moving_mass}; }}},
        {"kinetic_temperature", {1, true, [](R r, Index) {
            return Term{2 * r.kinetic_energy(), r.dof()}; }}},
        {"directional_kinetic_temperature", {3, true, [](R r, Index k) {
            return Term{2 * r.directional_energy[k], r.directional_dof[k]}; }}},
    };
    // clang-format on
    return table.at(name);
}

} // namespace

void Average::restore(State state) {
    for (const auto& [name, errors] : state.errors) {
        if (std::size_t(errors.state().series) != averaging_of(name).width * state.sums.size()) {
            refuse("The stored average is damaged: its errors do not match its bins.");
        }
    }
    m_state = std::move(state);
}

void Average::add(Span<Reading> readings) {
    State& s = m_state;
    if (s.samples == 0) {
        s.sums.assign(readings.size(), Reading());
        s.errors.clear();
        for (const std::string& name : m_names) {
            const Averaging& how = averaging_of(name);
            s.errors.try_emplace(name, readings.size(), how.width * readings.size(), how.weighted);
        }
    }
    require_same_bins(s.sums.size(), readings.size());

    const bool has_pressure = !std::isnan(readings[0].pressure);
    for (std::size_t bin = 0; bin < readings.size(); ++bin) {
        Reading reading = readings[bin];
        if (!has_pressure) {
            reading.pressure = 0;
            reading.pressure_tensor.setZero();
        }
        as_array(s.sums[bin]) += as_array(reading);
    }
    for (auto& [name, errors] : s.errors) {
        if (has_pressure || name != "pressure_tensor") {
            errors.add(averaging_of(name).terms_of(readings));
        }
    }
    s.samples += 1;
    s.samples_with_pressure += has_pressure ? 1 : 0;
}

Reading Average::mean(std::size_t bin) const {
    const Reading& sum = m_state.sums[bin];
    Reading mean = sum;
    as_array(mean) /= double(m_state.samples);
    mean.pressure = sum.pressure / double(m_state.samples_with_pressure);
    mean.pressure_tensor = sum.pressure_tensor / double(m_state.samples_with_pressure);
    return mean;
}

std::vector<double> Average::error(const std::string& name) const {
    const auto found = m_state.errors.find(name);
    return found == m_state.errors.end()
               ? std::vector<double>()
               : found->second.errors(averaging_of(name).terms_of(m_state.sums));
}

} // namespace localthermo
