#include "core/statistics/StandardError.h"

namespace localthermo {

double standard_error(Span<double> series) {
    const Index n = count(series);
    if (n < 2) {
        return not_a_number;
    }
    Eigen::VectorXd x = Eigen::Map<const Eigen::VectorXd>(series.begin(), n);
    x.array() -= x.mean();
    const auto covariance = [&](Index lag) { return x.head(n - lag).dot(x.tail(n - lag)) / n; };

    double sum = covariance(0);
    Index terms = 1;
    double previous = infinity;
    for (Index lag = 1; lag + 1 <= n / 4; lag += 2) {
        previous = std::min(previous, covariance(lag) + covariance(lag + 1));
        if (previous <= 0) {
            break;
        }
        sum += 2 * previous;
        terms += 4;
    }
    // Subtracting the sample's own mean lowered each term by the variance that is sought.
    return std::sqrt(sum / (n - terms));
}

} // namespace localthermo
