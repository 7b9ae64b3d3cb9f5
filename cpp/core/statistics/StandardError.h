// The error of a mean over time.
#pragma once

#include "core/base/Basics.h"

namespace localthermo {

/// The standard error of the mean of a series whose neighbouring values may be correlated.
/// The autocovariances are summed for as long as the sum of two in a row is positive (Geyer).
double standard_error(Span<double> series);

} // namespace localthermo
