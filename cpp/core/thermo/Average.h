// The time average of readings, and its errors, in bounded memory.
#pragma once

#include "core/statistics/MeanErrors.h"
#include "core/thermo/Reading.h"

#include <map>

namespace localthermo {

class Average {
public:
    /// All that an average knows. It is stored in pickles, so a change needs a migration.
    struct State {
        std::int64_t samples = 0;
        std::int64_t samples_with_pressure = 0;
        std::vector<Reading> sums;
        std::map<std::string, MeanErrors> errors; ///< by the quantity's public name
    };

    /// These quantities get an error.
    explicit Average(std::vector<std::string> names) : m_names(std::move(names)) {}

    const State& state() const { return m_state; }
    void restore(State state);

    /// A sample whose pressure is NaN counts for everything else.
    void add(Span<Reading> readings);

    /// The mean of one bin, which must have a sample.
    Reading mean(std::size_t bin) const;

    /// The standard error of each component in each bin, or nothing if it is not known.
    std::vector<double> error(const std::string& name) const;

private:
    std::vector<std::string> m_names;
    State m_state;
};

} // namespace localthermo
