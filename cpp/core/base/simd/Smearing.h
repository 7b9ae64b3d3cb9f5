// The inner loops of the pair entropy. Only for Kernels.cc.
//
// With x the distance from a central point and h the spacing, both in units of sigma, the normal
// density m points further on is exp(-x^2 / 2) exp(x h)^m exp(-(m h)^2 / 2). The last factor is the
// same for all neighbours, so two exponentials a neighbour serve a whole block of points.
#pragma once

#include "core/base/simd/Kernels.h"
#include "core/base/simd/Vectors.h"

namespace localthermo::simd::LOCALTHERMO_KERNELS {

inline constexpr float log2_e = 1.44269504F;
inline constexpr int stride = 8;        ///< points whose sums fit in the registers
inline constexpr int widest_side = 32;  ///< points on each side of the central one
inline constexpr int most_series = 128; ///< neighbours a sum: longer sums would lose digits

/// For each neighbour, a geometric series that runs from the central point in one direction.
struct Series {
    Floats term[most_series], ratio[most_series];

    /// Store the sums of the next `stride` terms of the first `size` series.
    void advance(int size, Floats* out) {
        Floats sum[stride] = {};
#pragma GCC unroll 2
        for (int k = 0; k < size; ++k) {
            Floats next = term[k];
            for (Floats& total : sum) {
                total += next *= ratio[k];
            }
            term[k] = next;
        }
        for (int m = 0; m < stride; ++m) {
            out[m] = sum[m];
        }
    }

    /// Add each series' next `stride` terms, or as many as are `left`, to its two sums, with a
    /// weight for each term in each.
    void weigh(int size, int left, const Floats* weights, const Floats* others, Floats* sums,
               Floats* other_sums) {
        const auto add = [&](int terms) {
#pragma GCC unroll 2
            for (int k = 0; k < size; ++k) {
                Floats next = term[k], sum = sums[k], other_sum = other_sums[k];
#pragma GCC unroll 8
                for (int m = 0; m < terms; ++m) {
                    next *= ratio[k];
                    sum += next * weights[m];
                    other_sum += next * others[m];
                }
                term[k] = next;
                sums[k] = sum;
                other_sums[k] = other_sum;
            }
        };
        left >= stride ? add(stride) : add(left);
    }
};

/// The points on each side of a block's centre. Rounding errors grow as the square of their span,
/// which is at most 8 sigma, and at most 5 unless the spacing is just under one.
inline int side_for(double h) {
    if (h >= 1) {
        return int(5 / h);
    }
    int side = stride;
    while (side < widest_side && (side + stride) * h < 4.5) {
        side += stride;
    }
    return side;
}

/// The normal densities of one vector of particles.
class Smearing {
public:
    Smearing(Floats sigma, double spacing, int side, int points)
        : m_inverse_sigma(1 / sigma), m_h(min(float(spacing) * m_inverse_sigma, all(5))),
          m_spacing(spacing), m_side(side), m_points(points) {
        for (int m = 0; m <= side; ++m) {
            const Floats mh = float(m) * m_h;
            m_factor[m] = exp2(mh * mh * (log2_e / 2)).minus * (0x1p-40F * 0.398942280F);
        }
    }

    /// Add `size` rows of distances to the block of g around one point.
    void add_block(int center, const float* distances, int size, float* g) const {
        Series up, down;
        Floats above[1 + widest_side], below[1 + widest_side], x[most_series];
        above[0] = start(center, distances, size, up, down, x);
        for (int m = 1; m <= m_side; m += stride) {
            up.advance(center + m < m_points ? size : 0, above + m);
            down.advance(size, below + m);
        }
        for (int m = -m_side; m <= m_side && center + m < m_points; ++m) {
            const Floats sum = m < 0 ? below[-m] * m_factor[-m] : above[m] * m_factor[m];
            float* at = g + (center + m) * lanes;
            store(at, load(at) + sum * m_inverse_sigma);
        }
    }

    /// Add, for each of `size` rows, the block's sum of `slopes` times the density's derivative.
    void pull_block(int center, const float* distances, int size, const float* slopes,
                    float* out) const {
        Series up, down;
        Floats x[most_series], sum[most_series], moment[most_series];
        start(center, distances, size, up, down, x);
        const auto slope = [&](int m) {
            const bool exists = center + m < m_points && -m_side <= m && m <= m_side;
            return exists ? load(slopes + (center + m) * lanes) * m_factor[m < 0 ? -m : m]
                          : Floats{};
        };
        const Floats central = slope(0);
        for (int k = 0; k < size; ++k) {
            sum[k] = up.term[k] * central;
            moment[k] = Floats{};
        }
        for (int first = 1; first <= m_side; first += stride) {
            for (int sign = -1; sign <= (center + first < m_points ? 1 : 0); sign += 2) {
                Floats weights[stride], moments[stride];
                for (int m = 0; m < stride; ++m) {
                    weights[m] = slope(sign * (first + m));
                    moments[m] = weights[m] * float(sign * (first + m));
                }
                (sign > 0 ? up : down)
                    .weigh(size, m_side - first + 1, weights, moments, sum, moment);
            }
        }
        const Floats scale = m_inverse_sigma * m_inverse_sigma;
        for (int k = 0; k < size; ++k) {
            float* at = out + k * lanes;
            store(at, load(at) + (moment[k] * m_h - sum[k] * x[k]) * scale);
        }
    }

private:
    /// Returns the sum of the first terms. Short loops overlap their steps best.
    Floats start(int center, const float* distances, int size, Series& up, Series& down,
                 Floats* x) const {
        constexpr float far = 15;  // a neighbour this far from the centre is 7 sigma from the block
        constexpr float lift = 40; // 2^lift keeps the first factor within the range of a float
        const auto middle = float((center + 0.5) * m_spacing);
        const auto middle_rest = float((center + 0.5) * m_spacing - middle);
        for (int k = 0; k < size; ++k) {
            const Floats r = load(distances + k * lanes) - middle - middle_rest;
            x[k] = min(max(r * m_inverse_sigma, all(-far)), all(far));
        }
        for (int k = 0; k < size; ++k) {
            const PowersOfTwo ratio = exp2(x[k] * (m_h * log2_e));
            up.ratio[k] = ratio.plus;
            down.ratio[k] = ratio.minus;
        }
        Floats sum{};
        for (int k = 0; k < size; ++k) {
            const Floats x2 = x[k] * x[k];
            const Floats peak = exp2(lift - x2 * (log2_e / 2)).plus;
            sum += up.term[k] = down.term[k] = x2 < far * far ? peak : Floats{};
        }
        return sum;
    }

    Floats m_inverse_sigma, m_h, m_factor[1 + widest_side];
    double m_spacing;
    int m_side, m_points;
};

/// Call visit(smearing, center, offset, size, first) for each vector of particles from the lane
/// `first`, each block of points, and each run of `size` rows, which starts at `offset`.
template <class Visit>
void for_each_block(int rows, const float sigma[lanes], double spacing, int points, Visit visit) {
    [[maybe_unused]] const FlushToZero flush;
    float least_sigma = sigma[0];
    for (int lane = 1; lane < lanes; ++lane) {
        least_sigma = sigma[lane] < least_sigma ? sigma[lane] : least_sigma;
    }
    const int side = side_for(spacing / least_sigma);
    for (int first = 0; first < lanes; first += width) {
        const Smearing smearing(load(sigma + first), spacing, side, points);
        for (int center = side; center - side < points; center += 2 * side + 1) {
            for (int row = 0; row < rows; row += most_series) {
                const int size = rows - row < most_series ? rows - row : most_series;
                visit(smearing, center, row * lanes + first, size, first);
            }
        }
    }
}

inline void smear(float* distances, int rows, const float sigma[lanes], double spacing, int points,
                  float* g) {
    for (int k = 0; k < rows * lanes; k += width) {
        store(distances + k, sqrt(load(distances + k)));
    }
    for_each_block(rows, sigma, spacing, points,
                   [&](const Smearing& smearing, int center, int offset, int size, int first) {
                       smearing.add_block(center, distances + offset, size, g + first);
                   });
}

inline void unsmear(const float* distances, int rows, const float sigma[lanes], double spacing,
                    int points, const float* slopes, float* out) {
    __builtin_memset(out, 0, sizeof(float) * rows * lanes);
    for_each_block(rows, sigma, spacing, points,
                   [&](const Smearing& smearing, int center, int offset, int size, int first) {
                       smearing.pull_block(center, distances + offset, size, slopes + first,
                                           out + offset);
                   });
    for (int k = 0; k < rows * lanes; k += width) {
        const Floats r = load(distances + k);
        store(out + k, r > 0 ? load(out + k) / r : Floats{});
    }
}

inline void scatter(const float* pulls, const std::int32_t* places, int size, const float origin[4],
                    const float* positions, float* gradients, float out[4][4]) {
    using Four = float __attribute__((vector_size(16)));
    Four from, sums[4] = {};
    load(from, origin);
    for (int k = 0; k < size; ++k) {
        Four offset, total;
        load(offset, positions + 4 * places[k]);
        load(total, gradients + 4 * places[k]);
        offset -= from;
        const Four gradient = pulls[k * lanes] * offset;
        store(gradients + 4 * places[k], total + gradient);
        sums[0] += gradient;
        sums[1] += gradient * offset[0];
        sums[2] += gradient * offset[1];
        sums[3] += gradient * offset[2];
    }
    store(out, sums);
}

inline Floats log_of_g(Floats g) { return log(max(g, all(1e-30F))); }

inline void entropy_slopes(float* g, int points, const float* inverse_area, const float* weight) {
    for (int k = 0; k < points * lanes; k += width) {
        store(g + k, log_of_g(load(g + k)) * (weight[k / lanes] * inverse_area[k / lanes]));
    }
}

inline void entropy(float* g, int points, const float* inverse_area, const float* weight,
                    const float inverse_density[lanes], double out[lanes]) {
    [[maybe_unused]] const FlushToZero flush;
    double sum[lanes] = {};
    for (int k = 0; k < points; ++k) {
        float weighted[lanes];
        for (int first = 0; first < lanes; first += width) {
            float* at = g + k * lanes + first;
            const Floats value = load(at) * inverse_area[k] * load(inverse_density + first);
            store(at, value);
            const Floats term = value * log_of_g(value) - (value - 1);
            store(weighted + first, term * weight[k]);
        }
#pragma GCC unroll 1 // Unrolled first, it would not be vectorised.
        for (int lane = 0; lane < lanes; ++lane) {
            sum[lane] += weighted[lane];
        }
    }
    store(out, sum);
}

} // namespace localthermo::simd::LOCALTHERMO_KERNELS
