// What the thermometer reads in one bin. Readings add up over time, field by field.
#pragma once

#include "core/thermo/Configuration.h"

namespace localthermo {

struct Reading {
    Vec3 center = Vec3::Zero();
    double volume = 0;
    double particles = 0;
    double number_density = 0;
    double mass = 0;
    double mass_density = 0;
    double moving_mass = 0;
    Vec3 momentum = Vec3::Zero();

    double translational_energy = 0;
    double rotational_energy = 0;
    double translational_dof = 0;
    double rotational_dof = 0;
    Vec3 directional_energy = Vec3::Zero();
    Vec3 directional_dof = Vec3::Zero();

    double potential_energy = 0;
    double pressure = 0;
    SymmetricTensor pressure_tensor = SymmetricTensor::Zero();

    double kinetic_energy() const { return translational_energy + rotational_energy; }
    double dof() const { return translational_dof + rotational_dof; }

    /// kT = 2 K / d, which is NaN without degrees of freedom.
    double temperature() const { return dof() > 0 ? 2 * kinetic_energy() / dof() : not_a_number; }

    Vec3 directional_temperature() const {
        return (directional_dof.array() > 0)
            .select(2 * directional_energy.array() / directional_dof.array(), not_a_number);
    }

    /// The mass-weighted mean velocity of what moves: 0 if all is still, NaN in an empty bin.
    Vec3 velocity() const { return momentum / (moving_mass > 0 ? moving_mass : mass); }
};

} // namespace localthermo
