// Potentials on one point, and the account of the work that they do.
//
// A potential is made from its parameters' values at one time, in the order of its `parameters`,
// and gives its response at a point: a group's centre of mass, or the vector between two.
#pragma once

#include "core/base/Box.h"

namespace localthermo {

struct Response {
    Vec3 force = Vec3::Zero();
    double energy = 0;
};

namespace potential {

inline Vec3 vector_at(Span<double> values, std::size_t first) {
    return {values[first], values[first + 1], values[first + 2]};
}

inline void require_in_plane(const Box& box, double z, const char* what) {
    if (box.dimensions() == 2 && z != 0) {
        refuse("In 2D, ", what, " with z = ", z,
               " gives a force out of the plane. Set its z to 0.");
    }
}

/// The directions along which a force acts, as 1 or 0 for each.
inline Vec3 axes_at(Span<double> values, std::size_t first, const Box& box) {
    Vec3 axes = vector_at(values, first);
    if (axes.dot(box.directions()) == 0) {
        refuse("In 2D, axes='z' gives a force out of the plane. Use x or y.");
    }
    return axes;
}

/// What Spring and Gaussian share: a target, and the axes along which it pulls.
struct Pull {
    static constexpr int groups = 1;
    Vec3 position, axes;

    Pull(Span<double> values, const Box& box)
        : position(vector_at(values, 0)), axes(axes_at(values, 3, box)) {
        require_in_plane(box, position.z() * axes.z(), "a position");
    }

    Vec3 stretch(const Vec3& r) const { return (position - r).cwiseProduct(axes); }

    /// The periodic image of r with which to start.
    Vec3 place(const Box& box, const Vec3& r) const {
        const Vec3 target = position.cwiseProduct(box.directions());
        return target + box.minimum_image(r - target);
    }
};

struct Spring : Pull {
    static constexpr std::array parameters{"position", "position", "position", "axes",     "axes",
                                           "axes",     "k",        "scale",    "max_force"};
    double stiffness;
    double max_force; ///< 0 for no limit

    Spring(Span<double> values, const Box& box)
        : Pull(values, box), stiffness(values[6] * values[7]), max_force(values[8]) {}

    Response operator()(const Vec3& r) const {
        const Vec3 d = stretch(r);
        if (max_force == 0 || std::abs(stiffness) * d.norm() <= max_force) {
            return {stiffness * d, stiffness * d.squaredNorm() / 2};
        }
        const double force = std::copysign(max_force, stiffness);
        return {force * d.normalized(), force * (d.norm() - force / stiffness / 2)};
    }
};

struct Gaussian : Pull {
    static constexpr std::array parameters{"position", "position", "position", "axes", "axes",
                                           "axes",     "k",        "scale",    "sigma"};
    double depth, sigma;

    Gaussian(Span<double> values, const Box& box)
        : Pull(values, box), depth(values[6] * values[7]), sigma(values[8]) {}

    Response operator()(const Vec3& r) const {
        const Vec3 d = stretch(r) / sigma;
        const double well = depth * std::exp(-d.squaredNorm() / 2);
        return {well / sigma * d, -well};
    }
};

struct Constant {
    static constexpr int groups = 1;
    static constexpr std::array parameters{"force", "force", "force"};
    Vec3 force;

    Constant(Span<double> values, const Box& box) : force(vector_at(values, 0)) {
        require_in_plane(box, force.z(), "a force");
    }

    static Vec3 place(const Box& box, const Vec3& r) { return box.wrap(r); }
    Response operator()(const Vec3& r) const { return {force, -force.dot(r)}; }
};

/// Acts on r_a - r_b.
struct GroupSpring {
    static constexpr int groups = 2;
    static constexpr std::array parameters{"axes", "axes", "axes", "k", "r0"};
    Vec3 axes;
    double k, r0;

    GroupSpring(Span<double> values, const Box& box)
        : axes(axes_at(values, 0, box)), k(values[3]), r0(values[4]) {}

    static Vec3 place(const Box& box, const Vec3& r) { return box.minimum_image(r); }

    /// Where the centres coincide the force has no direction, and is 0.
    Response operator()(const Vec3& r) const {
        const Vec3 d = r.cwiseProduct(axes);
        const double excess = d.norm() - r0;
        return {-k * excess * d.normalized(), k * square(excess) / 2};
    }
};

} // namespace potential

/// The work of one step, by the trapezoid rule.
inline double step_work(const Vec3& force_before, const Vec3& force_after,
                        const Vec3& displacement) {
    return (force_before + force_after).dot(displacement) / 2;
}

/// The members of a group get the force in proportion to their masses, so the sum of their work is
/// the work of the whole force on their centre of mass.
class WorkAccount {
public:
    double work = 0;
    double work_last_step = 0;
    double protocol_work = 0; ///< the work plus the change in energy

    /// Start from here, adding nothing.
    void place(const Vec3& r, const Response& response) {
        m_r = r;
        m_response = response;
    }

    /// The same time again. The next step starts with this force, but from where the last ended.
    void repeat(const Response& response) { m_response.force = response.force; }

    /// A parameter was set, and changed the energy at fixed positions.
    void jump(double energy) {
        protocol_work += energy;
        m_response.energy += energy;
    }

    void step(const Vec3& r, const Response& response) {
        work_last_step = step_work(m_response.force, response.force, r - m_r);
        work += work_last_step;
        protocol_work += work_last_step + (response.energy - m_response.energy);
        place(r, response);
    }

private:
    Vec3 m_r = Vec3::Zero();
    Response m_response;
};

} // namespace localthermo
