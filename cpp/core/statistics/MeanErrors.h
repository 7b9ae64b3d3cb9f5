// The standard errors of many time averages, in memory that does not grow with the run.
//
// Each average is a ratio <value> / <weight>, whose error is to first order that of
// <value - ratio * weight>, divided by <weight>. Samples are summed in blocks.
#pragma once

#include "core/base/Basics.h"

#include <functional>

namespace localthermo {

/// One sample of a series, or the sum of many.
struct Term {
    double value;
    double weight = 1;
};

inline void require_same_bins(std::size_t before, std::size_t now) {
    if (before != now) {
        refuse("The number of bins changed during an average. Call reset().");
    }
}

class MeanErrors {
public:
    /// All that it knows. It is stored in pickles, so a change needs a migration.
    struct State {
        std::int64_t series = 0;
        bool weighted = false; ///< if not, every weight is 1, and none is stored
        bool folded = false;
        std::int64_t samples = 0;

        /// Up to 128 equal blocks are kept, and merged in pairs when they run out. What correlation
        /// is left between them is allowed for.
        std::int64_t block_length = 1;
        std::vector<double> blocks;

        /// Or else, if `folded`, each block is added to a few moments and forgotten. A block is a
        /// sixteenth as long as the run before it, so about 30 of them count at any time.
        std::vector<float> moments;
    };

    using Terms = std::function<Term(std::size_t series)>;

    /// For series that belong to so many bins. The blocks of many bins are folded.
    MeanErrors(std::size_t bins, std::size_t series, bool weighted);
    explicit MeanErrors(State state);

    const State& state() const { return m_state; }

    void add(const Terms& sample);

    /// Given the sums of all samples. NaN until two blocks have some weight.
    std::vector<double> errors(const Terms& totals) const;

private:
    void keep(const Terms& sample);
    void fold(const Terms& sample);
    std::vector<double> errors_of_kept(const Terms& totals) const;
    std::vector<double> errors_of_folded(const Terms& totals) const;

    State m_state;
};

} // namespace localthermo
