// A correlator whose sums every rank has, and whose histories the ranks share.
//
// Pickling must not be collective, since many users do it on one rank alone. So a pickle holds the
// share of the rank that made it, unless gather() came first.
#pragma once

#include "component/state/State.h"
#include "core/statistics/Correlator.h"

namespace localthermo {

/// Consecutive series: those of one rank, or all.
struct Share {
    Index first = 0, size = 0;

    static Share of(const Ranks& ranks, int rank, Index total) {
        const auto start = [&](std::int64_t k) { return Index(k * total / ranks.size()); };
        return {start(rank), start(rank + 1) - start(rank)};
    }
};

class SharedCorrelator {
public:
    explicit SharedCorrelator(std::shared_ptr<Correlator> sums) : correlator(std::move(sums)) {}

    std::shared_ptr<Correlator> correlator;

    /// What the histories hold. A sample is a matrix with a row for each series.
    Share held;
    Index width = 1;
    bool by_columns = false;

    /// Add this rank's share of a sample of `total` series. Returns false if the histories lacked
    /// some share, and so were started again. Collective.
    bool add(const Ranks& ranks, Index total, std::vector<double> sample,
             const Correlator::Multiply& multiply);

    /// Give every rank all of the histories, until the next sample. Collective.
    void gather(const Ranks& ranks, Index total);

    /// Rank 0 gives the values, as (series, components). Returns as add(). Collective.
    bool add_products(const Ranks& ranks, const Array<double>& values, Index total,
                      Index components);

private:
    bool narrow(const Ranks& ranks, Index total);
    template <class Change> void for_each_sample(Change change);
};

} // namespace localthermo
