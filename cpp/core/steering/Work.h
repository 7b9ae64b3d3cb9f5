// The account of the work that a potential does.
#pragma once

#include "core/steering/Potential.h"

namespace localthermo {

/// The work of one step, by the trapezoid rule.
inline double step_work(const Vec3& force_before, const Vec3& force_after,
                        const Vec3& displacement) {
    return (force_before + force_after).dot(displacement) / 2;
}

/// A potential and its point, at one time.
struct Moment {
    std::shared_ptr<const Potential> potential;
    Box box;
    Vec3 r = Vec3::Zero();
    Response response;

    /// What the energy would gain here if the potential were another.
    double gain_from(const Potential& other) const {
        return &other == potential.get() ? 0 : other.at(box, r).energy - response.energy;
    }
};

/// The members of a group get the force in proportion to their masses, so the sum of their work is
/// the work of the whole force on their centre of mass. For a collective variable, the rule is
/// applied along the variable, and differs from the members' sum by the cube of the step.
class WorkAccount {
public:
    double work = 0;
    double work_last_step = 0;
    double protocol_work = 0; ///< the change in energy from the parameters alone

    /// Start from here, adding nothing.
    void start(const Moment& now) {
        m_last = now;
        m_r = now.r;
    }

    /// The same time again. The next step starts with this force, but from where the last ended.
    void repeat(const Moment& now) { m_last = now; }

    /// The protocol work is the mean of what the new parameters add at the step's two ends. The
    /// work plus the change in energy would add the trapezoid rule's error, which under Brownian
    /// dynamics grows without bound.
    void step(const Moment& now) {
        work_last_step = step_work(m_last.response.force, now.response.force, now.r - m_r);
        work += work_last_step;
        protocol_work += (m_last.gain_from(*now.potential) - now.gain_from(*m_last.potential)) / 2;
        start(now);
    }

private:
    Moment m_last;
    Vec3 m_r = Vec3::Zero();
};

} // namespace localthermo
