// The packing capability of disks (Tong and Tanaka): how far the triangles around a particle are
// from those of touching disks.
#pragma once

#include "core/base/neighbors/Cloud.h"

namespace localthermo {

/// The mean of |angle_ioj - angle_ref| over consecutive Voronoi neighbours i, j of each query o.
/// The reference triangle has the sides sigma_oi, sigma_oj and sigma_ij. The value is NaN where a
/// neighbour coincides with o, or no two neighbours make a triangle with it.
Measured packing_capability(const Cloud& cloud, const Sigmas& sigma, int threads);

/// The same with given neighbours: (row, row of its neighbour) pairs, at the minimum image.
Measured packing_capability(const Cloud& cloud, const Sigmas& sigma, Span<Pair> pairs);

/// Refuse a 3D system.
void require_plane(const Box& box);

/// Refuse a system with too few particles for one triangle.
void require_a_triangle(const Box& box, Index particles);

} // namespace localthermo
