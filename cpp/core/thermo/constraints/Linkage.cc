#include "core/thermo/constraints/Linkage.h"

#include "core/thermo/constraints/ConstraintProjector.h"

namespace localthermo {
namespace {

/// Files hold lengths in single precision, so redundant ones never agree much better than this.
constexpr double least_tolerance = 1e-5;

/// A relative error in a length that is only rounding.
constexpr double rounding = 1e-15;

template <class Real> std::pair<Index, double> rank_and_growth(const ConstraintSystem<double>& s) {
    ConstraintProjector<Real> projector;
    projector.prepare(s.pattern());
    for (std::size_t c = 0; c < s.bond.size(); ++c) {
        set_lane(projector.bond[c], 0, in_lane(s.bond[c], 0));
    }
    projector.inverse_mass.assign(s.inverse_mass.begin(), s.inverse_mass.end());
    projector.scale = projector.inverse_mass;
    const auto growth = double(projector.solve());
    return {projector.rank(), growth};
}

} // namespace

void Linkage::find_bonds(const Space& space, const ConstraintPattern& pattern) {
    m_box = &space.box;
    m_system.prepare(pattern);
    for (Index k = 0; k < pattern.atoms; ++k) {
        const Atom& atom = m_atoms[k];
        require_finite(atom.position, "position", atom.id);
        require_finite(atom.velocity, "velocity", atom.id);
        if (!(atom.mass > 0 && atom.mass < infinity)) {
            refuse("Particle ", atom.id, " is at the end of a constraint, and has the mass ",
                   atom.mass, ". Give it a positive mass, or make its molecule a rigid body.");
        }
        m_system.inverse_mass[k] = 1 / atom.mass;
    }
    m_bonds.clear();
    m_rates.clear();
    for (const auto& [a, b] : pattern.bonds) {
        Vec3 bond = m_atoms[a].position - m_atoms[b].position;
        Vec3 rate = m_atoms[a].velocity - m_atoms[b].velocity;
        space.shorten(bond, rate);
        require_apart(bond, m_atoms[a].id, m_atoms[b].id);
        set_lane(m_system.bond[m_bonds.size()], 0, bond);
        m_bonds.push_back(bond);
        m_rates.push_back(rate);
    }
}

Violation Linkage::violation() const {
    Violation worst;
    for (Index c = 0; c < count(m_bonds); ++c) {
        const double length = in_lane(m_system.bond[c], 0).norm();
        const double size = std::isfinite(length) ? std::abs(length / m_lengths[c] - 1) : infinity;
        if (size >= worst.size) {
            const auto [a, b] = m_system.pattern().bonds[c];
            worst = {size, {m_atoms[a].id, m_atoms[b].id}, length, m_lengths[c]};
        }
    }
    return worst;
}

void Linkage::require_sound() const {
    for (const Atom& atom : m_atoms) {
        require_finite(atom.force, "force", atom.id);
    }
    if (const Violation worst = violation(); worst.size >= 1) {
        refuse("Particles ", worst.ids[0], " and ", worst.ids[1], " are ", worst.length, " apart, ",
               "but constrained to ", worst.target, ". If the simulation has blown up, use a ",
               "smaller time step. If it starts like this, call satisfy() first.");
    }
}

/// By the rule of the degrees of freedom.
Index Linkage::rank() const {
    const auto [rank, growth] = rank_and_growth<double>(m_system);
    return growth < tolerable_growth ? rank : rank_and_growth<DoubleDouble>(m_system).first;
}

/// Factor the system without the constraints whose pivots fall below a share of their diagonal
/// entries. Returns the number of the others.
Index Linkage::keep_above(double share) {
    m_needed.resize(m_bonds.size());
    m_system.factor(m_system.bond, [&](Index c, double pivot, double diagonal) {
        m_needed[c] = pivot > share * diagonal;
        return m_needed[c] ? 1 / pivot : 0;
    });
    return Index(std::count(m_needed.begin(), m_needed.end(), true));
}

/// A constraint that is all but redundant, such as the second diagonal of a cube's face, would take
/// the place of a later one that holds far better. So weak ones are kept only if the rank needs
/// them. This leaves the system factored for the set.
const std::vector<bool>& Linkage::needed() {
    if (Index kept = keep_above(1e-2); kept < count(m_bonds)) {
        const Index wanted = rank();
        for (const double share : {1e-4, 1e-6, redundancy}) {
            kept = kept < wanted ? keep_above(share) : kept;
        }
    }
    return m_needed;
}

bool Linkage::is_degenerate() {
    constexpr double weak = 1e-4; // as at an angle of a hundredth
    const std::vector<double> inverse_mass = m_system.inverse_mass;
    std::fill(m_system.inverse_mass.begin(), m_system.inverse_mass.end(), 1);
    const Index kept = keep_above(weak);
    bool bending_helps = false;
    if (kept < count(m_bonds)) {
        Field crumpled;
        for (int k = 1; k <= count(m_atoms); ++k) {
            const Vec3 anywhere = (square(k) * Vec3(1, 2, 3).array().sqrt()).sin();
            crumpled.emplace_back(0.2 * m_lengths[0] * anywhere.cwiseProduct(m_box->directions()));
        }
        displace(crumpled);
        bending_helps = keep_above(weak) > kept;
        displace(Field(m_atoms.size(), Vec3::Zero()));
    }
    m_system.inverse_mass = inverse_mass;
    return bending_helps;
}

std::vector<double> Linkage::halves() {
    const std::vector<bool>& kept = needed();
    const double half = 0.5 * double(std::count(kept.begin(), kept.end(), true)) / count(kept);
    std::vector<double> lost(m_atoms.size(), 0);
    for (const auto& [a, b] : m_system.pattern().bonds) {
        lost[a] += half;
        lost[b] += half;
    }
    return lost;
}

void Linkage::displace(const Field& shift) {
    for (Index c = 0; c < count(m_bonds); ++c) {
        const auto [a, b] = m_system.pattern().bonds[c];
        set_lane(m_system.bond[c], 0, m_bonds[c] + (shift[a] - shift[b]));
    }
}

/// -M^-1 G^T A^+ b, for the b in the system: it changes each bond . bond / 2 by -b.
Linkage::Field Linkage::response() {
    needed();
    m_system.solve();
    Field change(m_atoms.size(), Vec3::Zero());
    for (Index c = 0; c < count(m_bonds); ++c) {
        const auto [a, b] = m_system.pattern().bonds[c];
        const Vec3 impulse = m_system.x[c] * in_lane(m_system.bond[c], 0);
        change[a] -= m_system.inverse_mass[a] * impulse;
        change[b] += m_system.inverse_mass[b] * impulse;
    }
    return change;
}

/// The part of a motion that keeps the lengths.
Linkage::Field Linkage::tangent(Field motion) {
    for (Index c = 0; c < count(m_bonds); ++c) {
        const auto [a, b] = m_system.pattern().bonds[c];
        m_system.x[c] = in_lane(m_system.bond[c], 0).dot(motion[a] - motion[b]);
    }
    const Field change = response();
    for (std::size_t k = 0; k < motion.size(); ++k) {
        motion[k] += change[k];
    }
    return motion;
}

double Linkage::norm(const Field& field) const {
    double sum = 0, mass = 0;
    for (std::size_t k = 0; k < field.size(); ++k) {
        sum += m_atoms[k].mass * field[k].squaredNorm();
        mass += m_atoms[k].mass;
    }
    return std::sqrt(sum / mass);
}

/// Newton's method, from `shift` to the best that it finds. Returns whether that is good enough.
bool Linkage::settle(Field& shift, double tolerance) {
    const std::vector<Pair>& ends = m_system.pattern().bonds;
    Field trial = shift;
    displace(trial);
    double least = violation().size;
    for (int round = 0, idle = 0; round < 200 && least > rounding; ++round) {
        for (Index c = 0; c < count(ends); ++c) {
            const double length = in_lane(m_system.bond[c], 0).norm();
            m_system.x[c] = length * (length - m_lengths[c]);
        }
        const Field step = response();
        double longest = 0; // The linear model fails for a bond that changes by much.
        for (Index c = 0; c < count(ends); ++c) {
            const double change = (step[ends[c][0]] - step[ends[c][1]]).norm();
            longest = std::max(longest, change / in_lane(m_system.bond[c], 0).norm());
        }
        for (std::size_t k = 0; k < trial.size(); ++k) {
            trial[k] += std::min(1.0, 0.5 / longest) * step[k];
        }
        displace(trial);
        if (const double size = violation().size; size < least) {
            least = size;
            shift = trial;
            idle = 0;
        } else if (++idle > (longest < 1e-9 ? 0 : 20)) {
            break;
        }
    }
    displace(shift);
    return least <= std::max(tolerance, least_tolerance);
}

Linkage::Field Linkage::settled(double tolerance) {
    Field shift(m_atoms.size(), Vec3::Zero());
    if (!settle(shift, tolerance)) {
        const Violation worst = violation();
        refuse("The constraints in the molecule of particles ", worst.ids[0], " and ", worst.ids[1],
               " cannot all hold: at best those two are ", worst.length, " apart, and not ",
               worst.target, ". Check the lengths and their unit, or start nearer to them.");
    }
    for (Index c = 0; c < count(m_bonds); ++c) {
        if (const Vec3 bond = in_lane(m_system.bond[c], 0); m_box->minimum_image(bond) != bond) {
            const auto [a, b] = m_system.pattern().bonds[c];
            refuse("The constraint of ", m_lengths[c], " between particles ", m_atoms[a].id,
                   " and ", m_atoms[b].id, " reaches over half the box. Use a larger box.");
        }
    }
    return shift;
}

void Linkage::require_consistent(double tolerance) {
    if (violation().size > tolerance) {
        settled(tolerance);
    }
}

std::vector<Correction> Linkage::corrections(double tolerance) {
    // The tolerance is for lengths that were rounded, and a loose one excuses no more than that.
    tolerance = std::min(tolerance, 1e-2);
    Field shift = settled(tolerance);

    // The least shift is normal to the constraints, so slide along them until no other part is
    // left.
    Field excess = tangent(shift);
    double stride = 1;
    for (int round = 0; round < 200 && stride > 1e-4; ++round) {
        if (norm(excess) <= 1e-10 * norm(shift) + rounding * m_lengths[0]) {
            break;
        }
        Field trial = shift;
        for (std::size_t k = 0; k < trial.size(); ++k) {
            trial[k] -= stride * excess[k];
        }
        const bool holds = settle(trial, tolerance);
        if (Field left = tangent(trial); holds && norm(left) < norm(excess)) {
            shift = std::move(trial);
            excess = std::move(left);
        } else {
            stride /= 2;
        }
    }

    displace(shift);
    for (Index c = 0; c < count(m_bonds); ++c) {
        m_system.x[c] = in_lane(m_system.bond[c], 0).dot(m_rates[c]);
    }
    const Field kick = response();
    std::vector<Correction> result(m_atoms.size());
    for (std::size_t k = 0; k < result.size(); ++k) {
        result[k] = {shift[k], kick[k]};
    }
    return result;
}

} // namespace localthermo
