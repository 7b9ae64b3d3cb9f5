// The time average of readings, and the error of its temperature, in bounded memory.
#pragma once

#include "core/thermo/Reading.h"

namespace localthermo {

class Average {
public:
    /// All that an average knows. It is stored in pickles, so a change needs a migration.
    struct State {
        std::int64_t samples = 0;
        std::int64_t samples_with_pressure = 0;
        std::int64_t block_length = 1;
        std::vector<Reading> sums;
        /// 2 K and the DoF of each bin, in each block of consecutive samples. When the blocks run
        /// out, they are merged in pairs.
        std::vector<double> blocks;
    };

    static constexpr Index max_blocks = 128;

    Average() = default;
    explicit Average(State state);

    const State& state() const { return m_state; }

    /// A sample whose pressure is NaN counts for everything else.
    void add(Span<Reading> readings);

    /// NaN throughout, for `bins` bins, until there is a sample.
    std::vector<Reading> mean(Index bins) const;

    /// The standard error of <2K> / <d> in each bin.
    std::vector<double> temperature_error(Index bins) const;

private:
    State m_state;
};

} // namespace localthermo
