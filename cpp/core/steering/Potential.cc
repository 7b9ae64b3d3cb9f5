#include "core/steering/Potential.h"

namespace localthermo {
namespace {

double number(const Settings& settings, const char* name) { return settings.at(name).at(0); }
Vec3 vector(const Settings& settings, const char* name) { return Vec3(settings.at(name).data()); }

/// The directions along which a force acts.
class Axes {
public:
    explicit Axes(const Vec3& counts) : m_counts(counts) {}

    Axes(const Settings& settings, const Box& box) : Axes(vector(settings, "axes")) {
        if (m_counts.dot(box.directions()) == 0) {
            refuse("In 2D, axes='z' gives a force out of the plane. Use x or y.");
        }
    }

    Vec3 of(const Vec3& v) const { return v.cwiseProduct(m_counts); }

    /// Whether a lattice vector whose own axis does not count leans along one that does.
    bool leans(const Box& box, int axis) const {
        return m_counts[axis] == 0 && !of(box.lattice().col(axis)).isZero(0);
    }

    /// The image of r that is nearest to a target within the axes. A lattice vector that leans
    /// could bring it as near as one likes, so along such a one r stays in the box.
    Vec3 nearest(const Box& box, Vec3 r, const Vec3& target) const {
        const Mat3& lattice = box.lattice();
        for (int axis = 0; axis < box.dimensions(); ++axis) {
            if (leans(box, axis)) {
                r -= std::floor(box.fractional(r)[axis]) * lattice.col(axis);
            }
        }
        const Box within = projected(box);
        const Vec3 d = of(r - target).cwiseProduct(box.directions());
        r += lattice *
             Vec3((within.inverse_lattice() * (within.minimum_image(d) - d)).array().rint());
        for (int axis = box.dimensions() - 1; axis >= 0; --axis) {
            if (m_counts[axis] == 0 && !leans(box, axis)) {
                r -= std::rint((r - target)[axis] / lattice(axis, axis)) * lattice.col(axis);
            }
        }
        return r;
    }

private:
    /// The box as it is seen within the axes.
    Box projected(const Box& box) const {
        const Mat3& l = box.lattice();
        const auto tilt = [&](int i, int j) {
            return m_counts[i] * m_counts[j] * l(i, j) / l(j, j);
        };
        return {{l(0, 0), l(1, 1), l(2, 2), tilt(0, 1), tilt(0, 2), tilt(1, 2)},
                box.dimensions(),
                {m_counts[0] != 0, m_counts[1] != 0, m_counts[2] != 0}};
    }

    Vec3 m_counts; ///< 1 or 0
};

/// What Spring and Gaussian share: a target, and the axes along which it pulls.
struct Pull : Potential {
    Vec3 position;
    Axes axes;
    double strength;

    Pull(const Settings& settings, const Box& box)
        : position(vector(settings, "position")), axes(settings, box),
          strength(number(settings, "k") * number(settings, "scale")) {
        require_in_plane(box, axes.of(position).z(), "a position");
    }

    Vec3 stretch(const Vec3& r) const { return axes.of(position - r); }

    Vec3 place(const Box& box, const Vec3& r) const override {
        return axes.nearest(box, r, position);
    }
    Vec3 felt(const Box&, const Vec3& jump) const override { return axes.of(jump); }
};

struct Spring : Pull {
    double max_force;

    Spring(const Settings& settings, const Box& box)
        : Pull(settings, box),
          max_force(settings.at("max_force").empty() ? infinity : number(settings, "max_force")) {}

    Response at(const Box&, const Vec3& r) const override {
        const Vec3 d = stretch(r);
        if (std::abs(strength) * d.norm() <= max_force) {
            return {strength * d, strength * d.squaredNorm() / 2};
        }
        const double force = std::copysign(max_force, strength);
        return {force * d.normalized(), force * (d.norm() - force / strength / 2)};
    }
};

struct Gaussian : Pull {
    double sigma;
    bool periodic;

    Gaussian(const Settings& settings, const Box& box)
        : Pull(settings, box), sigma(number(settings, "sigma")),
          periodic(number(settings, "periodic") != 0) {}

    Response at(const Box& box, const Vec3& r) const override {
        if (periodic && (axes.leans(box, 1) || axes.leans(box, 2))) {
            refuse("A periodic Gaussian cannot leave out an axis whose lattice vector leans along ",
                   "one of its own: its energy would jump at that face. Add the axis to `axes`, ",
                   "or use periodic=False.");
        }
        const Vec3 d = stretch(periodic ? place(box, r) : r) / sigma;
        const double well = strength * std::exp(-d.squaredNorm() / 2);
        return {well / sigma * d, -well};
    }

    Vec3 felt(const Box& box, const Vec3& jump) const override {
        return axes.of(periodic ? axes.nearest(box, jump, Vec3::Zero()) : jump);
    }
};

struct Constant : Potential {
    Vec3 force;

    Constant(const Settings& settings, const Box& box) : force(vector(settings, "force")) {
        require_in_plane(box, force.z(), "a force");
    }

    Response at(const Box&, const Vec3& r) const override { return {force, -force.dot(r)}; }
    Vec3 felt(const Box&, const Vec3& jump) const override { return jump; }
};

/// Acts on r_a - r_b.
struct GroupSpring : Potential {
    Axes axes;
    double k, r0;

    GroupSpring(const Settings& settings, const Box& box)
        : axes(settings, box), k(number(settings, "k")), r0(number(settings, "r0")) {
        if (r0 < 0) {
            refuse("r0 is ", r0, ", but a distance is never negative. Use an r0 of 0 or more.");
        }
    }

    /// Where the centres coincide the force has no direction, and is 0.
    Response at(const Box&, const Vec3& r) const override {
        const Vec3 d = axes.of(r);
        const double excess = d.norm() - r0;
        return {-k * excess * d.normalized(), k * square(excess) / 2};
    }

    Vec3 place(const Box& box, const Vec3& r) const override {
        return axes.nearest(box, r, Vec3::Zero());
    }
    Vec3 felt(const Box&, const Vec3& jump) const override { return axes.of(jump); }
};

/// Acts on a collective variable: on both sides of its target, or on that whose sign is `side`.
struct Restraint : Potential {
    double middle, k, side;

    Restraint(const Settings& settings, const Box&)
        : middle(number(settings, "target")), k(number(settings, "k")),
          side(number(settings, "side")) {}

    Response at(const Box&, const Vec3& r) const override {
        const double excess = side * (r.x() - middle) < 0 ? 0 : r.x() - middle;
        return {{-k * excess, 0, 0}, k * square(excess) / 2};
    }

    double target() const override { return middle; }
};

using Maker = std::shared_ptr<const Potential> (*)(const Settings&, const Box&);

template <class Kind>
std::shared_ptr<const Potential> make(const Settings& settings, const Box& box) {
    return std::make_shared<const Kind>(settings, box);
}

} // namespace

void require_in_plane(const Box& box, double z, const char* what) {
    if (box.dimensions() == 2 && z != 0) {
        refuse("In 2D, ", what, " with z = ", z,
               " gives a force out of the plane. Set its z to 0.");
    }
}

Vec3 shortest_within(const Box& box, const Vec3& r, const Vec3& axes) {
    return Axes(axes).nearest(box, r, Vec3::Zero());
}

std::shared_ptr<const Potential> make_potential(const std::string& kind, const Settings& settings,
                                                const Box& box) {
    static const std::map<std::string, Maker> makers{{"Spring", make<Spring>},
                                                     {"Gaussian", make<Gaussian>},
                                                     {"Constant", make<Constant>},
                                                     {"GroupSpring", make<GroupSpring>},
                                                     {"Restraint", make<Restraint>}};
    return makers.at(kind)(settings, box);
}

} // namespace localthermo
