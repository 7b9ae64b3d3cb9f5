#include "core/thermo/Average.h"

#include "core/statistics/StandardError.h"

namespace localthermo {

Average::Average(State state) : m_state(std::move(state)) {
    const State& s = m_state;
    if (s.samples < 0 || s.block_length < 1 ||
        s.blocks.size() !=
            2 * s.sums.size() * ((s.samples + s.block_length - 1) / s.block_length)) {
        refuse("The stored average is damaged: its sums do not match its number of samples.");
    }
}

void Average::add(Span<Reading> readings) {
    State& s = m_state;
    if (s.samples == 0) {
        s.sums.assign(readings.size(), Reading());
    }
    if (s.sums.size() != readings.size()) {
        refuse("The number of bins changed from ", s.sums.size(), " to ", readings.size(),
               " during an average. Call reset().");
    }
    const std::size_t stride = 2 * readings.size();
    if (s.samples == max_blocks * s.block_length) {
        for (std::size_t block = 0; block < max_blocks / 2; ++block) {
            for (std::size_t k = 0; k < stride; ++k) {
                s.blocks[block * stride + k] =
                    s.blocks[2 * block * stride + k] + s.blocks[(2 * block + 1) * stride + k];
            }
        }
        s.blocks.resize(max_blocks / 2 * stride);
        s.block_length *= 2;
    }
    const std::size_t block = s.samples / s.block_length;
    s.blocks.resize((block + 1) * stride, 0);

    const bool has_pressure = !std::isnan(readings[0].pressure);
    for (std::size_t bin = 0; bin < readings.size(); ++bin) {
        Reading reading = readings[bin];
        if (!has_pressure) {
            reading.pressure = 0;
            reading.pressure_tensor.setZero();
        }
        as_array(s.sums[bin]) += as_array(reading);
        s.blocks[block * stride + 2 * bin] += 2 * reading.kinetic_energy();
        s.blocks[block * stride + 2 * bin + 1] += reading.dof();
    }
    s.samples += 1;
    s.samples_with_pressure += has_pressure ? 1 : 0;
}

std::vector<Reading> Average::mean(Index bins) const {
    const State& s = m_state;
    std::vector<Reading> means = s.samples > 0 ? s.sums : std::vector<Reading>(bins);
    for (Reading& mean : means) {
        const Reading sum = mean;
        as_array(mean) /= double(s.samples);
        mean.pressure = sum.pressure / double(s.samples_with_pressure);
        mean.pressure_tensor = sum.pressure_tensor / double(s.samples_with_pressure);
    }
    return means;
}

std::vector<double> Average::temperature_error(Index bins) const {
    const State& s = m_state;
    std::vector<double> errors(s.samples > 0 ? count(s.sums) : bins, not_a_number);
    const std::size_t whole_blocks = s.samples / s.block_length;
    std::vector<double> excess(whole_blocks);
    for (std::size_t bin = 0; bin < s.sums.size(); ++bin) {
        // To first order, the error of the ratio is that of <2K - kT d>, divided by <d>.
        const double kT = s.sums[bin].temperature();
        Index occupied = 0;
        for (std::size_t block = 0; block < whole_blocks; ++block) {
            const double* sums = &s.blocks[2 * (block * s.sums.size() + bin)];
            excess[block] = sums[0] - kT * sums[1];
            occupied += Index(sums[1] > 0);
        }
        if (occupied >= 2) {
            const double all_blocks = double(s.samples) / double(s.block_length);
            errors[bin] = standard_error(excess) * std::sqrt(double(whole_blocks) * all_blocks) /
                          s.sums[bin].dof();
        }
    }
    return errors;
}

} // namespace localthermo
