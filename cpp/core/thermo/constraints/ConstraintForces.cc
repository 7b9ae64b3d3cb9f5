#include "core/thermo/constraints/ConstraintForces.h"

namespace localthermo {
namespace {

/// A pivot below this share of its diagonal entry may belong to a redundant constraint.
constexpr double weak_pivot = 1e-3;

template <class Real> void shorten(const Space& space, Triple<Real>& bond, Triple<Real>& rate) {
    for (int lane = 0; lane < arithmetic::lanes<Real>; ++lane) {
        Vec3 r = in_lane(bond, lane), v = in_lane(rate, lane);
        if (r.squaredNorm() > square(space.box.half_width())) {
            space.shorten(r, v);
            set_lane(bond, lane, r);
            set_lane(rate, lane, v);
        }
    }
}

} // namespace

template <class Real> void ConstraintStep<Real>::prepare(const ConstraintPattern& pattern) {
    m_system.prepare(pattern);
    m_inputs.resize(pattern.atoms);
    m_outputs.resize(pattern.atoms);
    m_lengths.resize(pattern.bonds.size());
    m_q.resize(pattern.bonds.size());
}

template <class Real>
[[gnu::flatten]] Real ConstraintStep<Real>::solve(const StepSettings& settings,
                                                  const std::vector<bool>* needed) {
    using arithmetic::constant, arithmetic::larger, arithmetic::smaller;
    const auto& [space, dt, with_virial] = settings;
    const ConstraintPattern& p = m_system.pattern();
    std::vector<Real>& w = m_system.inverse_mass;
    Real margin = constant<Real>(infinity); // It stays positive while all is well.
    for (Index k = 0; k < p.atoms; ++k) {
        w[k] = 1 / m_inputs[k].mass;
        margin = smaller(margin, w[k]);
    }

    Real longest = constant<Real>(1), shortest = longest; // squared, over the squared target
    for (Index c = 0; c < count(p.bonds); ++c) {
        const auto [a, b] = p.bonds[c];
        Triple<Real>&r = m_system.bond[c], &q = m_q[c];
        Triple<Real> rate, acceleration;
        for (int axis = 0; axis < 3; ++axis) {
            r[axis] = m_inputs[a].position[axis] - m_inputs[b].position[axis];
            rate[axis] = m_inputs[a].velocity[axis] - m_inputs[b].velocity[axis];
            acceleration[axis] = w[a] * m_inputs[a].force[axis] - w[b] * m_inputs[b].force[axis];
        }
        Real length2 = dot(r, r);
        if (!(arithmetic::largest(length2) <= square(space.box.half_width()))) {
            shorten(space, r, rate);
            length2 = dot(r, r);
        }
        for (int axis = 0; axis < 3; ++axis) {
            q[axis] = r[axis] + dt * rate[axis];
        }
        const Real target2 = m_lengths[c] * m_lengths[c];
        m_system.x[c] = (dot(q, q) - target2) * (0.5 / square(dt)) + dot(q, acceleration);
        const Real ratio = length2 / target2;
        longest = larger(longest, ratio);
        shortest = smaller(shortest, ratio);
    }

    m_system.factor(m_q, [&](Index c, const Real& pivot, const Real& diagonal) -> Real {
        if (needed != nullptr) {
            return (*needed)[c] ? Real(1 / pivot) : constant<Real>(0);
        }
        margin = smaller(margin, Real(pivot - weak_pivot * diagonal));
        return 1 / pivot;
    });
    m_system.solve();
    spread_forces();
    m_with_virial = with_virial;
    if (with_virial) {
        spread_virials();
    }

    using std::sqrt;
    Real violation = larger(Real(sqrt(longest) - 1), Real(1 - sqrt(shortest)));
    for (const Real& tension : m_system.x) {
        violation += 0 * tension; // NaN unless it is finite.
    }
    for (int lane = 0; lane < arithmetic::lanes<Real>; ++lane) {
        if (!(arithmetic::lane(margin, lane) > 0)) {
            arithmetic::set_lane(violation, lane, not_a_number);
        }
    }
    return violation;
}

template <class Real> void ConstraintStep<Real>::spread_forces() {
    const ConstraintPattern& p = m_system.pattern();
    for (Output& output : m_outputs) {
        output.force.fill(arithmetic::constant<Real>(0));
    }
    for (Index c = 0; c < count(p.bonds); ++c) {
        for (int axis = 0; axis < 3; ++axis) {
            const Real pull = m_system.x[c] * m_system.bond[c][axis];
            m_outputs[p.bonds[c][0]].force[axis] -= pull;
            m_outputs[p.bonds[c][1]].force[axis] += pull;
        }
    }
}

/// Each end of a bond gets half of its virial.
template <class Real> void ConstraintStep<Real>::spread_virials() {
    const ConstraintPattern& p = m_system.pattern();
    for (Output& output : m_outputs) {
        output.virial.fill(arithmetic::constant<Real>(0));
    }
    for (Index c = 0; c < count(p.bonds); ++c) {
        const Triple<Real>& r = m_system.bond[c];
        for (int i = 0, k = 0; i < 3; ++i) {
            for (int j = i; j < 3; ++j, ++k) {
                const Real half = 0.5 * m_system.x[c] * r[i] * r[j];
                m_outputs[p.bonds[c][0]].virial[k] -= half;
                m_outputs[p.bonds[c][1]].virial[k] -= half;
            }
        }
    }
}

template class ConstraintStep<double>;
template class ConstraintStep<Abreast>;

} // namespace localthermo
