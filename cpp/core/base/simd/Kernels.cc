#include "core/base/simd/Kernels.h"

#include "core/base/simd/Smearing.h"

#define LOCALTHERMO_QUOTE(word) #word
#define LOCALTHERMO_NAME(macro) LOCALTHERMO_QUOTE(macro)

namespace localthermo::simd::LOCALTHERMO_KERNELS {
namespace {

// Breadth first, and with no jump that depends on a single child.
int walk(const Branch* branches, std::int32_t root, const float lower[3], const float upper[3],
         float radius2, int most, std::int32_t* queue, std::int32_t* out) {
    const Floats from[] = {all(lower[0]), all(lower[1]), all(lower[2])};
    const Floats until[] = {all(upper[0]), all(upper[1]), all(upper[2])};
    int queued = 1;
    int kept = 0;
    queue[0] = root;
    for (int next = 0; next < queued; ++next) {
        const Branch& branch = branches[queue[next]];
        std::int32_t* to = branch.holds_leaves ? out + kept : queue + queued;
        int found = 0;
#pragma GCC unroll 4
        for (int first = 0; first < lanes; first += width) {
            Floats distance2{};
#pragma GCC unroll 3
            for (int axis = 0; axis < 3; ++axis) {
                const Floats above = load(&branch.rough_lower[axis][first]) - until[axis];
                const Floats below = from[axis] - load(&branch.rough_upper[axis][first]);
                const Floats gap = max(max(above, below), Floats{});
                distance2 += gap * gap;
            }
            const unsigned mask = less(distance2, all(radius2));
            compress(to + found, Floats(counting() + (branch.first_child + first)), mask);
            found += __builtin_popcount(mask);
        }
        (branch.holds_leaves ? kept : queued) += found;
        if (kept > most || queued > most) {
            return -1;
        }
    }
    return kept;
}

/// Differences are taken in double precision, which keeps the digits that matter.
void relative_to(const double center[3], const Leaf& leaf, float (&__restrict out)[3][lanes]) {
    for (int axis = 0; axis < 3; ++axis) {
        for (int lane = 0; lane < lanes; ++lane) {
            out[axis][lane] = float(leaf.position[axis][lane] - center[axis]);
        }
    }
}

int collect(const LeafImage* images, int size, const Leaf& leaf, Group& group, float radius2,
            const Candidates& out) {
    relative_to(group.center, leaf, group.position);
    const Candidates to = out;
    const Floats half_size[] = {all(group.half_size[0]), all(group.half_size[1]),
                                all(group.half_size[2])};
    const double center[] = {group.center[0], group.center[1], group.center[2]}, span = group.span;
    int kept = 0;
    for (int k = 0; k < size; ++k) {
        const Leaf& other = *images[k].leaf;
        const double* shift = images[k].shift;
        alignas(64) float exact[3][lanes];
        const float (*offset)[lanes] = other.offset;
        float moved[3] = {};
        if (other.reach <= span) {
#pragma GCC unroll 3
            for (int axis = 0; axis < 3; ++axis) {
                moved[axis] = float(other.middle[axis] - (center[axis] - shift[axis]));
            }
        } else {
            const double origin[] = {center[0] - shift[0], center[1] - shift[1],
                                     center[2] - shift[2]};
            relative_to(origin, other, exact);
            offset = exact;
        }
        const std::int32_t flip = images[k].shifted ? -1 : 0;
#pragma GCC unroll 4
        for (int first = 0; first < lanes; first += width) {
            Floats r[3], distance2{};
#pragma GCC unroll 3
            for (int axis = 0; axis < 3; ++axis) {
                r[axis] = load(&offset[axis][first]) + moved[axis];
                const Floats gap = max(abs(r[axis]) - half_size[axis], Floats{});
                distance2 += gap * gap;
            }
            const Ints row = load(&other.row[first]);
            const unsigned mask = less(distance2, all(radius2)) & differ(row, Ints{} - 1);
#pragma GCC unroll 3
            for (int axis = 0; axis < 3; ++axis) {
                compress(to.position[axis] + kept, r[axis], mask);
            }
            compress(to.row + kept, Floats(row ^ flip), mask);
            compress(to.origin + kept, Floats(counting() + (k * lanes + first)), mask);
            kept += __builtin_popcount(mask);
        }
    }
    return kept;
}

// Each key is a squared distance whose lowest bits are replaced by the candidate's origin.
unsigned four_nearest(const Candidates& candidates, int size, int images, const Leaf& leaf,
                      const Group& group, float radius2, float rounding,
                      std::int32_t origins[4][lanes], float bound2[lanes]) {
    const int index_mask = (2 << (31 - __builtin_clz(images * lanes - 1))) - 1;
    const float lost_to_index = 0x1p-22F * float(index_mask + 1);
    const Candidates from = candidates;
    unsigned certain = 0;
    for (int first = 0; first < lanes; first += width) {
        const Floats x = load(&group.position[0][first]);
        const Floats y = load(&group.position[1][first]);
        const Floats z = load(&group.position[2][first]);
        const Ints self = load(&leaf.row[first]);
        // A fifth shows that the fourth is no tie.
        Floats best[5];
        for (Floats& key : best) {
            key = all(__builtin_inff());
        }
#pragma GCC unroll 2
        for (int k = 0; k < size; ++k) {
            const Floats dx = x - from.position[0][k];
            const Floats dy = y - from.position[1][k];
            const Floats dz = z - from.position[2][k];
            const Floats distance2 = 1e-37F + dx * dx + dy * dy + dz * dz;
            Floats key = Floats((Ints(distance2) & ~index_mask) | from.origin[k]);
            key = self == from.row[k] ? all(__builtin_inff()) : key;
            // Positive floats are in the order of their bits, which more of a processor's units
            // compare.
#pragma GCC unroll 5
            for (Floats& held : best) {
                const Ints a = Ints(held), b = Ints(key);
                held = Floats(a < b ? a : b);
                key = Floats(a < b ? b : a);
            }
        }
        const Floats fourth = best[3] * (1 + lost_to_index) + 2 * rounding;
        certain |= (less(fourth, best[4]) & less(fourth, all(radius2))) << unsigned(first);
        store(bound2 + first, fourth);
        for (int j = 0; j < 4; ++j) {
            store(&origins[j][first], Ints(best[j]) & index_mask);
        }
    }
    return certain;
}

void bonds_to(const std::int32_t origins[4][lanes], const LeafImage* images, bool any_shifted,
              const Leaf& leaf, Bonds& __restrict bonds) {
    for (int j = 0; j < 4; ++j) {
        for (int lane = 0; lane < lanes; ++lane) {
            const auto origin = unsigned(origins[j][lane]);
            const Leaf& other = *images[origin / lanes].leaf;
            for (int axis = 0; axis < 3; ++axis) {
                bonds.to[j][axis][lane] = other.position[axis][origin % lanes];
            }
        }
    }
    for (int j = 0; j < 4; ++j) {
        for (int axis = 0; axis < 3; ++axis) {
            for (int lane = 0; lane < lanes; ++lane) {
                bonds.to[j][axis][lane] -= leaf.position[axis][lane];
            }
        }
        for (int lane = 0; any_shifted && lane < lanes; ++lane) {
            for (int axis = 0; axis < 3; ++axis) {
                bonds.to[j][axis][lane] += images[unsigned(origins[j][lane]) / lanes].shift[axis];
            }
        }
    }
}

void tetrahedral_order(const Bonds& bonds, double* __restrict q, double* __restrict longest2) {
    for (int lane = 0; lane < lanes; ++lane) {
        const auto dot = [&](int j, int k) {
            const auto& a = bonds.to[j];
            const auto& b = bonds.to[k];
            return a[0][lane] * b[0][lane] + a[1][lane] * b[1][lane] + a[2][lane] * b[2][lane];
        };
        double inverse_length[4];
        double sum = 0;
#pragma GCC unroll 4
        for (int j = 0; j < 4; ++j) {
            inverse_length[j] = 1 / __builtin_sqrt(dot(j, j));
#pragma GCC unroll 3
            for (int k = 0; k < j; ++k) {
                const double cosine = dot(j, k) * inverse_length[j] * inverse_length[k];
                sum += (cosine + 1.0 / 3) * (cosine + 1.0 / 3);
            }
        }
        q[lane] = 1 - 3.0 / 8 * sum;
        longest2[lane] = dot(3, 3);
    }
}

/// Call visit(k, squared distances, mask) for each vector of candidates from the k-th on. The mask
/// picks those below `outer` from one particle, but for `self`.
template <class Visit>
void sift(const Candidates from, int begin, int end, const Group& group, int lane,
          std::int32_t self, float outer, Visit visit) {
    const float x = group.position[0][lane];
    const float y = group.position[1][lane];
    const float z = group.position[2][lane];
    for (int k = begin; k < end; k += width) {
        const Floats dx = load(from.position[0] + k) - x;
        const Floats dy = load(from.position[1] + k) - y;
        const Floats dz = load(from.position[2] + k) - z;
        const Floats distance2 = dx * dx + dy * dy + dz * dz;
        const unsigned present = end - k >= width ? ~0U : (1U << unsigned(end - k)) - 1;
        visit(k, distance2,
              less(distance2, all(outer)) & differ(load(from.row + k), Ints{} + self) & present);
    }
}

int within(const Candidates& candidates, int begin, int end, const Group& group, int lane,
           std::int32_t self, float inner, float outer, float* out, std::int32_t* places) {
    int kept = 0;
    unsigned doubtful = 0;
    const auto keep = [&](int, Floats distance2, unsigned mask) {
        doubtful |= mask & ~less(distance2, all(inner));
        compress(out + kept, distance2, mask);
        kept += __builtin_popcount(mask);
    };
    if (places == nullptr) {
        sift(candidates, begin, end, group, lane, self, outer, keep);
    } else {
        sift(candidates, begin, end, group, lane, self, outer,
             [&](int k, Floats distance2, unsigned mask) {
                 compress(places + kept, Floats(counting() + k), mask);
                 keep(k, distance2, mask);
             });
    }
    return doubtful != 0 ? -1 : kept;
}

int origins_within(const Candidates& candidates, int size, const Group& group, int lane,
                   std::int32_t self, float outer, std::int32_t* out) {
    const std::int32_t* origin = candidates.origin;
    int kept = 0;
    sift(candidates, 0, size, group, lane, self, outer, [&](int k, Floats, unsigned mask) {
        compress(out + kept, Floats(load(origin + k)), mask);
        kept += __builtin_popcount(mask);
    });
    return kept;
}

int bin_within(const Candidates& candidates, int size, const Group& group, int lane,
               std::int32_t self, float outer, float scale, float margin, int bins,
               std::int32_t* places, std::int32_t* out) {
    int kept = 0;
    sift(candidates, 0, size, group, lane, self, outer,
         [&](int k, Floats distance2, unsigned mask) {
             compress(places + kept, Floats(counting() + k), mask);
             compress(out + kept, distance2, mask);
             kept += __builtin_popcount(mask);
         });
    store(out + kept, Floats{});
    for (int k = 0; k < kept; k += width) {
        const Floats r = sqrt(Floats(load(out + k)));
        const Ints low = __builtin_convertvector((r - margin) * scale, Ints);
        const Ints high = __builtin_convertvector((r + margin) * scale, Ints);
        store(out + k, ((low == high) & (high < bins)) ? low : Ints{} + bins);
    }
    return kept;
}

// Each key is a t whose lowest bits are replaced by the point's place.
int end_of_edge(const Ring& ring, int size, int a) {
    using Longs = std::int64_t __attribute__((vector_size(sizeof(Doubles))));
    constexpr int step = width / 2;
    constexpr double never = 1e300;
    const double x = ring.x[a], y = ring.y[a], in_line = 1e-9 * ring.length2[a];
    Doubles least = Doubles{} + never, second = least;
    Longs place{};
    for (int k = 0; k < step; ++k) {
        place[k] = k;
    }
    for (int k = 0; k < size; k += step, place += step) {
        const Doubles xs = load(ring.x + k), ys = load(ring.y + k), cross = x * ys - y * xs;
        const Doubles t = (load(ring.length2 + k) - x * xs - y * ys) / cross;
        const Doubles key = cross > in_line ? Doubles((Longs(t) & -Ring::most) | place) : never;
        second = min(second, max(least, key));
        least = min(least, key);
    }
    double best = least[0], rival = second[0];
    for (int k = 1; k < step; ++k) {
        const double loser = best > least[k] ? best : least[k];
        rival = rival < second[k] ? rival : second[k];
        rival = rival < loser ? rival : loser;
        best = best < least[k] ? best : least[k];
    }
    std::int64_t bits = 0;
    store(&bits, best);
    return rival - best > 1e-12 * __builtin_fabs(best) ? int(bits & (Ring::most - 1)) : -1;
}

} // namespace

extern const Kernels table;
const Kernels table{LOCALTHERMO_NAME(LOCALTHERMO_KERNELS),
                    walk,
                    collect,
                    four_nearest,
                    bonds_to,
                    tetrahedral_order,
                    within,
                    origins_within,
                    bin_within,
                    end_of_edge,
                    smear,
                    entropy,
                    entropy_slopes,
                    unsmear,
                    scatter};

} // namespace localthermo::simd::LOCALTHERMO_KERNELS
