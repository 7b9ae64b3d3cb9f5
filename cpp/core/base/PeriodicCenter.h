// The centre of a group in a periodic box: the circular mean of each fractional coordinate.
#pragma once

#include "core/base/Box.h"

namespace localthermo {

/// It adds up over ranks, field by field.
struct PeriodicCenter {
    Vec3 cosines = Vec3::Zero(), sines = Vec3::Zero(), fractions = Vec3::Zero();
    double total = 0;

    /// Given an `axis`, the other coordinates are left out.
    void add(const Box& box, const Vec3& r, double weight, int axis = none) {
        const Vec3 fraction = box.fractional(r);
        for (int k = 0; k < 3; ++k) {
            if (box.periodic(k) && (axis == none || k == axis)) {
                cosines[k] += weight * std::cos(2 * pi * fraction[k]);
                sines[k] += weight * std::sin(2 * pi * fraction[k]);
            }
        }
        fractions += weight * fraction;
        total += weight;
    }

    void add_particle(const Box& box, const Vec3& r, double mass, Index id, int axis = none) {
        require_finite(r, "position", id);
        require_mass(mass, id);
        add(box, r, mass, axis);
    }

    /// A direction that is not periodic has the plain mean. One that the group fills evenly, as a
    /// lattice does, has the middle of the box, and not whatever rounding would pick.
    Vec3 in(const Box& box) const {
        Vec3 fraction = fractions / total;
        for (int k = 0; k < 3; ++k) {
            if (box.periodic(k)) {
                const bool is_even = std::hypot(sines[k], cosines[k]) < 1e-9 * total;
                fraction[k] = is_even ? 0.5 : std::atan2(sines[k], cosines[k]) / (2 * pi);
            }
        }
        return box.wrap(box.cartesian(fraction));
    }

    /// The same, for the `center` of a profile.
    Vec3 to_follow(const Box& box) const {
        if (!(total > 0)) {
            refuse("The group given as center is empty or massless, so it has no centre. Select ",
                   "particles with mass.");
        }
        return in(box).cwiseProduct(box.directions());
    }
};

} // namespace localthermo
