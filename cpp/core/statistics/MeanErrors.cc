#include "core/statistics/MeanErrors.h"

#include "core/statistics/StandardError.h"

#include <algorithm>

namespace localthermo {
namespace {

constexpr std::int64_t most_blocks = 128;
constexpr std::size_t most_bins_kept = 2000;

std::size_t numbers_a_block(const MeanErrors::State& s) { return s.series * (s.weighted ? 2 : 1); }
std::size_t moments_a_series(const MeanErrors::State& s) { return s.weighted ? 5 : 3; }

/// The growing blocks that some samples have filled.
struct Schedule {
    std::int64_t closed = 0; ///< the samples in them
    double squares = 0;      ///< the sum of their squared lengths

    explicit Schedule(std::int64_t samples) {
        for (std::int64_t n = 1; closed + n <= samples; n = 1 + closed / 16) {
            closed += n;
            squares += square(double(n));
        }
    }
};

/// The least-squares line through the blocks' (weight, value), and the block that is still open.
/// Single precision holds it, as roots and as departures from the line.
struct Fit {
    double excess; ///< value - slope * weight, of the open block
    double slope;
    double scatter; ///< the sum of the squared residuals
    double weight;  ///< of the open block
    double squares; ///< the sum of the squared weights

    static Fit load(const float* m, bool weighted, const Schedule& before, std::int64_t samples) {
        return {m[0], m[1], square(m[2]), weighted ? m[3] : double(samples - before.closed),
                weighted ? square(m[4]) : before.squares};
    }

    void store(float* m, bool weighted) const {
        const std::array all{excess, slope, std::sqrt(scatter), weight, std::sqrt(squares)};
        std::transform(all.begin(), all.end() - (weighted ? 0 : 2), m,
                       [](double x) { return float(x); });
    }

    void close_block() {
        const double grown = squares + square(weight);
        scatter += square(excess) * (grown > 0 ? squares / grown : 1);
        slope += grown > 0 ? weight * excess / grown : 0;
        squares = grown;
        excess = weight = 0;
    }
};

} // namespace

MeanErrors::MeanErrors(std::size_t bins, std::size_t series, bool weighted) {
    m_state.series = std::int64_t(series);
    m_state.weighted = weighted;
    m_state.folded = bins > most_bins_kept;
    m_state.moments.resize(m_state.folded ? m_state.series * moments_a_series(m_state) : 0);
}

MeanErrors::MeanErrors(State state) : m_state(std::move(state)) {
    const State& s = m_state;
    if (s.series < 0 || s.samples < 0 || s.block_length < 1 ||
        (s.folded ? s.moments.size() != s.series * moments_a_series(s)
                  : s.blocks.size() !=
                        numbers_a_block(s) * ((s.samples + s.block_length - 1) / s.block_length))) {
        refuse("The stored average is damaged: its sums do not match its number of samples.");
    }
}

void MeanErrors::add(const Terms& sample) {
    m_state.folded ? fold(sample) : keep(sample);
    m_state.samples += 1;
}

std::vector<double> MeanErrors::errors(const Terms& totals) const {
    const Terms counted = [&](std::size_t k) {
        return m_state.weighted ? totals(k) : Term{totals(k).value, double(m_state.samples)};
    };
    return m_state.folded ? errors_of_folded(counted) : errors_of_kept(counted);
}

void MeanErrors::keep(const Terms& sample) {
    State& s = m_state;
    const std::size_t stride = numbers_a_block(s);
    if (s.samples == most_blocks * s.block_length) {
        for (std::size_t block = 0; block < most_blocks / 2; ++block) {
            for (std::size_t k = 0; k < stride; ++k) {
                s.blocks[block * stride + k] =
                    s.blocks[2 * block * stride + k] + s.blocks[(2 * block + 1) * stride + k];
            }
        }
        s.blocks.resize(most_blocks / 2 * stride);
        s.block_length *= 2;
    }
    const std::size_t block = s.samples / s.block_length;
    s.blocks.resize((block + 1) * stride, 0);
    double* sums = s.blocks.data() + block * stride;
    for (std::int64_t k = 0; k < s.series; ++k) {
        const Term term = sample(k);
        *sums++ += term.value;
        if (s.weighted) {
            *sums++ += term.weight;
        }
    }
}

std::vector<double> MeanErrors::errors_of_kept(const Terms& totals) const {
    const State& s = m_state;
    const std::size_t whole_blocks = s.samples / s.block_length;
    const double all_blocks = double(s.samples) / double(s.block_length);
    std::vector<double> errors(s.series, not_a_number), excess(whole_blocks);
    for (std::size_t k = 0; k < errors.size(); ++k) {
        const Term total = totals(k);
        const double ratio = total.value / total.weight;
        Index occupied = 0;
        for (std::size_t block = 0; block < whole_blocks; ++block) {
            const double* sums = &s.blocks[block * numbers_a_block(s) + (s.weighted ? 2 * k : k)];
            const double weight = s.weighted ? sums[1] : double(s.block_length);
            excess[block] = sums[0] - ratio * weight;
            occupied += Index(weight > 0);
        }
        if (occupied >= 2) {
            errors[k] = standard_error(excess) * std::sqrt(double(whole_blocks) * all_blocks) /
                        total.weight;
        }
    }
    return errors;
}

void MeanErrors::fold(const Terms& sample) {
    State& s = m_state;
    const Schedule before(s.samples);
    const bool closes = Schedule(s.samples + 1).closed > before.closed;
    for (std::int64_t k = 0; k < s.series; ++k) {
        const Term term = sample(k);
        float* moments = &s.moments[k * moments_a_series(s)];
        Fit fit = Fit::load(moments, s.weighted, before, s.samples);
        fit.excess += term.value - fit.slope * term.weight;
        fit.weight += term.weight;
        if (closes) {
            fit.close_block();
        }
        fit.store(moments, s.weighted);
    }
}

std::vector<double> MeanErrors::errors_of_folded(const Terms& totals) const {
    const State& s = m_state;
    const Schedule schedule(s.samples);
    std::vector<double> errors(s.series, not_a_number);
    for (std::size_t k = 0; k < errors.size(); ++k) {
        Fit fit = Fit::load(&s.moments[k * moments_a_series(s)], s.weighted, schedule, s.samples);
        fit.close_block();
        const Term total = totals(k);
        // Fitting the ratio used up this share of the scatter: all of it, if one block has weight.
        if (const double used = fit.squares / square(total.weight); used < 1 - 1e-5) {
            const double off_the_fit = total.value / total.weight - fit.slope;
            const double scatter = fit.scatter + fit.squares * square(off_the_fit);
            errors[k] = std::sqrt(scatter / (1 - used)) / total.weight;
        }
    }
    return errors;
}

} // namespace localthermo
