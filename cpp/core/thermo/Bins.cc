#include "core/thermo/Bins.h"

#include <algorithm>

namespace localthermo {
namespace {

/// Whether a radius passes a limit by more than the rounding of a stored box.
bool exceeds(double radius, double limit) { return radius > limit * (1 + single_precision); }

void require_in_plane(const Box& box, const Vec3& center) {
    if (box.dimensions() == 2 && center.z() != 0) {
        refuse("The center has z = ", center.z(), " in a 2D system. Set its z to 0.");
    }
}

/// The chance that the sum of N uniform numbers, each from 0 to its width, lies below x.
/// It is a piecewise cubic at most, which two Gauss points a piece integrate exactly.
template <int N> double chance_below(double x, const std::array<double, 3>& widths) {
    const double width = widths[N - 1];
    if constexpr (N == 1) {
        return std::clamp(x / width, 0.0, 1.0);
    } else {
        if (width == 0) {
            return chance_below<N - 1>(x, widths);
        }
        std::array<double, 6> knots{
            0, width, x, x - widths[0], x - widths[1], x - widths[0] - widths[1]};
        for (double& knot : knots) {
            knot = std::clamp(knot, 0.0, width);
        }
        std::sort(knots.begin(), knots.end());
        double sum = 0;
        for (std::size_t k = 1; k < knots.size(); ++k) {
            const double half = (knots[k] - knots[k - 1]) / 2;
            for (const double side : {-1.0, 1.0}) {
                const double t = knots[k] - half + side * half / std::sqrt(3.0);
                sum += half * chance_below<N - 1>(x - t, widths);
            }
        }
        return sum / width;
    }
}

} // namespace

void require_upright(const Box& box, int axis) {
    if (!box.is_upright(axis)) {
        refuse("The box is tilted so that its faces are not normal to the ", "xyz"[axis],
               " axis, and planes normal to that axis do not meet their periodic images. Use the ",
               "axis '", "xyz"[box.dimensions() - 1], "', or a box without that tilt.");
    }
}

void Slab::check(const Box& box) const {
    if (axis >= box.dimensions()) {
        refuse("A 2D system has no slab along z. Use the axis 'x' or 'y'.");
    }
    if (periodic && box.periodic(axis)) {
        require_upright(box, axis);
    }
}

double Slab::volume(const Box& box, Index) const {
    if (periodic && box.periodic(axis)) {
        return box.volume() * std::min(1.0, (upper - lower) / box.lattice()(axis, axis));
    }
    // The coordinate of a random point in the box is a sum of one uniform number for each
    // lattice vector that leans along the axis.
    const Vec3 lean = box.lattice().row(axis);
    const double least = box.cartesian(Vec3::Zero())[axis] + lean.cwiseMin(0).sum();
    const std::array<double, 3> widths{lean[axis], std::abs(lean[(axis + 1) % 3]),
                                       std::abs(lean[(axis + 2) % 3])};
    return box.volume() *
           (chance_below<3>(upper - least, widths) - chance_below<3>(lower - least, widths));
}

void Sphere::check(const Box& box) const { require_in_plane(box, origin); }

double Sphere::volume(const Box& box, Index) const {
    return exceeds(radius, box.half_width()) ? not_a_number : ball_volume(box.dimensions(), radius);
}

void Grid::check(const Box& box) const {
    if (!box.bounded()) {
        refuse("A Grid divides the box, and this source has none. Use Shells.");
    }
    if (box.dimensions() == 2 && shape[2] != 1) {
        refuse("A 2D system has no bins along z, but nz = ", shape[2], ". Use nx and ny.");
    }
}

Vec3 Grid::center(const Box& box, Index bin) const {
    Vec3 f;
    for (int axis = 2; axis >= 0; --axis) {
        f[axis] = (bin % shape[axis] + 0.5) / shape[axis];
        bin /= shape[axis];
    }
    return box.cartesian(f).cwiseProduct(box.directions());
}

void Shells::check(const Box& box) const {
    require_in_plane(box, origin);
    if (axis != none && !box.bounded()) {
        refuse("Cylindrical shells take their length from the box, and this source has none. "
               "Use axis=None.");
    }
    if (axis != none && box.lattice().col(axis).cwiseAbs().sum() != box.lattice()(axis, axis)) {
        refuse("The box is tilted away from the ", "xyz"[axis], " axis, so a cylinder along it ",
               "does not meet its periodic image. Choose an axis that is a lattice vector.");
    }
    for (int across = 0; across < box.dimensions(); ++across) {
        if (across != axis && box.periodic(across) && exceeds(r_max, box.width(across) / 2)) {
            refuse("Shells with r_max = ", r_max,
                   " reach past half the box. Use r_max <= ", box.width(across) / 2, ".");
        }
    }
}

Index Shells::locate(const Box& box, const Vec3& r) const {
    // Within half the box, which check() demands, rounding finds the minimum image.
    Vec3 d = r - origin;
    const Vec3 cells = box.inverse_lattice() * d;
    for (int k = 0; k < 3; ++k) {
        if (box.periodic(k) && std::abs(cells[k]) > 0.5) {
            d -= std::rint(cells[k]) * box.lattice().col(k);
        }
    }
    if (axis != none) {
        d[axis] = 0;
    }
    const double k = interval(d.norm() / r_max, n);
    return k < n ? Index(k) : none;
}

double Shells::volume(const Box& box, Index bin) const {
    const auto within = [&](double r) {
        if (axis == none) {
            return ball_volume(box.dimensions(), r);
        }
        const bool strip = box.dimensions() == 2 && axis != 2;
        return box.lattice()(axis, axis) * (strip ? 2 * r : ball_volume(2, r));
    };
    return within((bin + 1) * r_max / n) - within(bin * r_max / n);
}

} // namespace localthermo
