// The flux of energy, times the volume: the rate of change of the sum of position times energy.
//
// Kinetic energy lies at its particle, and a rigid body's at its centre. A two-body potential's
// lies half at each end, and any other's at the centre of mass of the bonded molecule.
#pragma once

#include "core/base/Basics.h"

namespace localthermo {

/// It adds up over ranks, field by field.
struct HeatFlux {
    Vec3 convective = Vec3::Zero(); ///< energy that is carried along
    Vec3 virial = Vec3::Zero();     ///< energy that forces hand on

    void add_kinetic(double energy, const Vec3& velocity) { convective += energy * velocity; }

    /// A particle's share of pairs, bonds or distance constraints.
    void add_two_body(double energy, const SymmetricTensor& w, const Vec3& velocity) {
        convective += energy * velocity;
        virial += as_matrix(w) * velocity;
    }

    /// Its share of angles, dihedrals or impropers, whose forces do work on it at this `power`. It
    /// lies at `arm` from the centre of its molecule, which moves at `drift`.
    void add_within_molecule(double energy, double power, const Vec3& arm, const Vec3& drift) {
        convective += energy * drift;
        virial += power * arm;
    }

    /// A rigid body hands the work on a constituent, which lies at `arm`, to its centre.
    void add_within_body(double power, const Vec3& arm) { virial -= power * arm; }
};

} // namespace localthermo
