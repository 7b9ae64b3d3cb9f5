// Adding heat to a set of whole molecules, by scaling its motion about its mean velocity.
#pragma once

#include "core/base/Basics.h"

namespace localthermo {

/// The sums over the set. They add up over ranks, field by field.
struct ThermalMotion {
    double particles = 0;
    double mass = 0;
    Vec3 momentum = Vec3::Zero();
    double energy = 0; ///< kinetic, with that of the flow
    double dof = 0;

    void add(double m, const Vec3& v, double spin_energy, double its_dof) {
        particles += 1;
        mass += m;
        momentum += m * v;
        energy += m * v.squaredNorm() / 2 + spin_energy;
        dof += its_dof;
    }

    Vec3 flow() const { return momentum / mass; }

    /// The kinetic energy that scaling changes. What rounding leaves of none is 0.
    double thermal_energy() const {
        const double thermal = mass > 0 ? energy - momentum.dot(flow()) / 2 : 0;
        return thermal > 1e-12 * energy ? thermal : 0;
    }

    /// The degrees of freedom that hold that energy.
    double thermal_dof(int dimensions) const { return mass > 0 ? std::round(dof) - dimensions : 0; }

    /// The factor on velocities about the flow, and on angular momenta, that adds this heat.
    double scale_for(double heat) const {
        return std::sqrt(std::max(0.0, 1 + heat / thermal_energy()));
    }
};

/// The heat that stochastic velocity rescaling adds to the kinetic energy of d degrees of freedom,
/// over a time in which the energy's memory decays to `memory` (Bussi, Donadio and Parrinello,
/// 2007). `normal` is a standard normal number, and `chi_squared` the sum of the squares of d - 1
/// more.
inline double canonical_heat(double energy, double kT, double memory, double normal,
                             double chi_squared) {
    const double fresh = (1 - memory) * kT / 2;
    return square(std::sqrt(memory * energy) + std::sqrt(fresh) * normal) + fresh * chi_squared -
           energy;
}

} // namespace localthermo
