// Ways to divide space. A region is a division with one bin.
//
// Each kind says how many bins it has, which of them holds a position (or `none`), and the
// volume and centre of each. Intervals are closed below and open above.
#pragma once

#include "core/base/Box.h"

#include <variant>

namespace localthermo {

/// The interval that holds x, of n equal ones on [0, 1). An edge that rounding has put a few
/// units in the last place too low still belongs to the interval above it.
inline double interval(double x, Index n) {
    const double scaled = (x + 4 * std::numeric_limits<double>::epsilon()) * n;
    return scaled >= 0 && scaled < n ? double(Index(scaled)) : std::floor(scaled);
}

/// Refuse a box in which planes normal to an axis do not meet their own periodic images.
void require_upright(const Box& box, int axis);

struct Everywhere {
    static Index size() { return 1; }
    static void check(const Box&) {}
    static Index locate(const Box&, const Vec3&) { return 0; }
    static double volume(const Box& box, Index) { return box.volume(); }
    static Vec3 center(const Box&, Index) { return Vec3::Zero(); }
};

/// The part of the box between two values of a Cartesian coordinate.
struct Slab {
    int axis;
    double lower, upper;
    bool periodic = false; ///< it goes on through the faces

    static Index size() { return 1; }
    void check(const Box& box) const;
    Index locate(const Box& box, const Vec3& r) const {
        double x = box.wrap(r)[axis];
        if (periodic && box.periodic(axis)) {
            const double period = box.lattice()(axis, axis);
            x -= std::floor((x - lower) / period) * period;
        }
        return lower <= x && x < upper ? 0 : none;
    }
    double volume(const Box& box, Index) const;
    static Vec3 center(const Box&, Index) { return Vec3::Zero(); }
};

/// A ball, or a disk in 2D. Its volume is NaN if it overlaps its own periodic images.
struct Sphere {
    Vec3 origin;
    double radius;

    static Index size() { return 1; }
    void check(const Box& box) const;
    Index locate(const Box& box, const Vec3& r) const {
        return box.minimum_image(r - origin).norm() < radius ? 0 : none;
    }
    double volume(const Box& box, Index) const;
    Vec3 center(const Box&, Index) const { return origin; }
};

/// Equal cells in fractional coordinates, numbered in C order.
struct Grid {
    std::array<Index, 3> shape;

    Index size() const { return shape[0] * shape[1] * shape[2]; }
    void check(const Box& box) const;
    Index locate(const Box& box, const Vec3& r) const {
        const Vec3 f = box.fractional(r);
        Index bin = 0;
        for (int axis = 0; axis < box.dimensions(); ++axis) {
            const Index n = shape[axis];
            double k = interval(f[axis], n);
            if (k < 0 || k >= n) {
                if (!box.periodic(axis)) {
                    return none;
                }
                k = std::fmod(std::fmod(k, n) + n, n);
            }
            bin = bin * n + Index(k);
        }
        return bin;
    }
    double volume(const Box& box, Index) const { return box.volume() / size(); }
    Vec3 center(const Box& box, Index bin) const;
};

/// Equally thick shells around a point, or around a line along a Cartesian axis.
struct Shells {
    Vec3 origin;
    double r_max;
    Index n;
    int axis; ///< `none` for spherical shells

    Index size() const { return n; }
    void check(const Box& box) const;
    Index locate(const Box& box, const Vec3& r) const;
    double volume(const Box& box, Index bin) const;
    /// The middle radius, as the first component.
    Vec3 center(const Box&, Index bin) const { return {(bin + 0.5) * r_max / n, 0, 0}; }
};

using Bins = std::variant<Everywhere, Slab, Sphere, Grid, Shells>;

inline void check(const Bins& bins, const Box& box) {
    std::visit([&](const auto& kind) { kind.check(box); }, bins);
}

inline bool contains(const Bins& region, const Box& box, const Vec3& r) {
    return std::visit([&](const auto& kind) { return kind.locate(box, r) != none; }, region);
}

inline double volume_of(const Bins& region, const Box& box) {
    return std::visit([&](const auto& kind) { return kind.volume(box, 0); }, region);
}

} // namespace localthermo
