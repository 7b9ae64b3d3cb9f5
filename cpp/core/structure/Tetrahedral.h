// Tetrahedral order (Chau and Hardwick; Errington and Debenedetti).
#pragma once

#include "core/base/neighbors/Cloud.h"

namespace localthermo {

/// q = 1 - (3/8) sum_j<k (cos phi_jk + 1/3)^2, over the four nearest neighbours of each query.
/// It is NaN where one of them coincides with the query. With fewer than four, so is the value,
/// and the reach is infinite.
Measured tetrahedral_order(const Cloud& cloud, int threads);

/// Refuse a 2D system.
void require_space(const Box& box);

/// Refuse a result for which the whole system held too few neighbours.
void require_four_neighbors(const Measured& measured);

} // namespace localthermo
