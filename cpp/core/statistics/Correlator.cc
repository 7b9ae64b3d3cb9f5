#include "core/statistics/Correlator.h"

#include <algorithm>

namespace localthermo {
namespace {

constexpr std::size_t most_blocks = 64;
constexpr int half = Correlator::depth / 2;

void add_to(std::vector<double>& sums, const std::vector<double>& more) {
    sums.resize(std::max(sums.size(), more.size()), 0);
    std::transform(more.begin(), more.end(), sums.begin(), sums.begin(), std::plus());
}

} // namespace

void Correlator::add(std::vector<double> sample, const Multiply& multiply, const Combine& combine) {
    const std::size_t row = 1 + state.columns;
    std::vector<double> sums;
    std::vector<std::size_t> lags;
    for (std::size_t l = 0;; ++l) {
        state.levels.resize(std::max(state.levels.size(), l + 1));
        auto& [samples, history] = state.levels[l];
        history.resize(std::min<std::int64_t>(samples + 1, depth));
        // The oldest sample's memory serves for the next level's.
        std::vector<double>& now = history[samples % depth];
        now.swap(sample);
        for (int back = l == 0 || state.averages ? 0 : half; back < count(history); ++back) {
            lags.push_back(l * depth + back);
            sums.resize((lags.back() + 1) * row, 0);
            multiply(now.data(), history[(samples - back) % depth].data(),
                     &sums[lags.back() * row + 1]);
        }
        if (++samples % 2 == 1) {
            break;
        }
        sample = now;
        const std::vector<double>& before = history[(samples - 2) % depth];
        for (std::size_t k = 0; state.averages && k < sample.size(); ++k) {
            sample[k] = (sample[k] + before[k]) / 2;
        }
    }
    if (combine) {
        combine(sums.data(), sums.size());
    }
    for (const std::size_t lag : lags) {
        sums[lag * row] = 1;
    }
    add_to(open_block(), sums);
    state.samples += 1;
}

std::vector<double>& Correlator::open_block() {
    auto& blocks = state.blocks;
    if (state.samples == std::int64_t(most_blocks) * state.block_length) {
        for (std::size_t k = 0; k < most_blocks / 2; ++k) {
            add_to(blocks[2 * k], blocks[2 * k + 1]);
            blocks[k].swap(blocks[2 * k]);
        }
        blocks.resize(most_blocks / 2);
        state.block_length *= 2;
    }
    blocks.resize(state.samples / state.block_length + 1);
    return blocks.back();
}

std::vector<std::int64_t> Correlator::lags() const {
    std::vector<std::int64_t> lags;
    for (const std::vector<double>& block : state.blocks) {
        for (auto k = std::int64_t(lags.size()); k < count(block) / (1 + state.columns); ++k) {
            lags.push_back(k % depth * (std::int64_t(1) << (k / depth)));
        }
    }
    return lags;
}

Correlator::Multiply products_of(std::size_t series, Index width) {
    return [series, width](const double* now, const double* then, double* sums) {
        if (width == 1) {
            const Eigen::Map<const Eigen::ArrayXd> a(now, Index(series)), b(then, Index(series));
            sums[0] += (a * b).sum();
            sums[1] += (a + b).sum();
            return;
        }
        for (std::size_t k = 0; k < series; ++k, now += width, then += width) {
            for (std::ptrdiff_t c = 0; c < width; ++c) {
                sums[2 * c] += now[c] * then[c];
                sums[2 * c + 1] += now[c] + then[c];
            }
        }
    };
}

} // namespace localthermo
