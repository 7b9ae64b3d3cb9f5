// The time averages of a list of numbers, with their errors.
#pragma once

#include "core/statistics/MeanErrors.h"

#include <algorithm>
#include <optional>

namespace localthermo {

/// It is stored in pickles, so a change needs a migration.
struct Means {
    std::vector<double> sums;
    std::optional<MeanErrors> scatter; ///< from the first sample on

    std::int64_t samples() const { return scatter ? scatter->state().samples : 0; }

    /// The numbers belong to so many bins, which decides how the errors are found.
    void add(Span<double> sample, std::size_t bins) {
        if (!scatter) {
            sums.assign(sample.size(), 0);
            scatter.emplace(bins, sample.size(), false);
        }
        require_same_bins(sums.size(), sample.size());
        std::transform(sums.begin(), sums.end(), sample.begin(), sums.begin(), std::plus());
        scatter->add([&](std::size_t k) { return Term{sample[k]}; });
    }

    std::vector<double> means() const {
        std::vector<double> values = sums;
        for (double& value : values) {
            value /= double(samples());
        }
        return values;
    }

    std::vector<double> errors() const {
        return scatter ? scatter->errors([&](std::size_t k) { return Term{sums[k]}; })
                       : std::vector<double>();
    }
};

} // namespace localthermo
