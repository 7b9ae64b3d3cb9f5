// One instant of a system, as the thermometer reads it, and each particle's part in its motion.
#pragma once

#include "core/base/Box.h"

#include <Eigen/Geometry>

namespace localthermo {

using Quaternion = Eigen::Quaternion<double, Eigen::DontAlign>;

struct Site {
    Vec3 position; ///< z is 0 in 2D, as in the velocity
    Vec3 velocity;
    double mass;
    Index id; ///< its index in Molecules
    bool selected;
    /// The number of directions in which it is moved: 0 if held still, 2 on a manifold in 3D.
    /// For a constituent, any value but 0 means that it follows its centre.
    std::uint8_t mobility;

    bool moves() const { return mobility != 0 && mass > 0; }
};

/// A particle's own rotation.
struct Rotor {
    Quaternion orientation;
    Vec3 angular_momentum; ///< in the body frame
    Vec3 inertia;          ///< 0 about an axis whose rotation does not count

    /// From HOOMD's quaternions q and p, for which L = vec(conj(q) p) / 2.
    static Rotor from_hoomd(const Quaternion& q, const Quaternion& p, Vec3 inertia,
                            int dimensions) {
        if (dimensions == 2) {
            inertia.head<2>().setZero();
        }
        return {q, (q.conjugate() * p).vec() / 2, inertia};
    }

    Vec3 inverse_inertia() const { return (inertia.array() > 0).select(inertia.cwiseInverse(), 0); }

    double dof() const { return double((inertia.array() > 0).count()); }
    double energy() const {
        return dof() > 0 ? angular_momentum.cwiseAbs2().dot(inverse_inertia()) / 2 : 0;
    }

    /// In the frame of the box.
    Vec3 angular_velocity() const {
        return inertia.isZero(0) ? Vec3::Zero()
                                 : orientation.normalized() *
                                       Vec3(angular_momentum.cwiseProduct(inverse_inertia()));
    }
};

/// What the forces contribute at a particle.
struct Load {
    double energy;
    SymmetricTensor virial;
};

/// Holds whole molecules, in any order. Under MPI, each rank has its own.
struct Configuration {
    Box box;
    std::vector<Site> sites;
    std::vector<Rotor> rotors; ///< one a site, or empty if nothing spins
    std::vector<Load> loads;   ///< one a site, or empty if the forces are not known
    double resolution = 0;     ///< how coarsely positions were stored, if worse than a float

    /// In a box that shears by Lees and Edwards's rule, an image that lies a lattice translation t
    /// away moves faster by `strain_rate * t`.
    Mat3 strain_rate = Mat3::Zero();

    /// Measure positions from a point, around which the box is then laid.
    void measure_from(const Vec3& origin) {
        box.center();
        for (Site& site : sites) {
            site.position -= origin;
        }
    }

    const Rotor* rotor(Index row) const { return rotors.empty() ? nullptr : &rotors[row]; }
    const Load* load(Index row) const { return loads.empty() ? nullptr : &loads[row]; }
};

/// A particle's part in the motion of the system. Variances and covariances are those of thermal
/// equilibrium, in units of kT.
struct Movement {
    double mass = 0;        ///< 0 if another particle stands for this one
    double moving_mass = 0; ///< the same, but 0 also if it is held still

    Vec3 velocity = Vec3::Zero();
    Vec3 dof = Vec3::Zero();        ///< m <v v>, in each direction
    Vec3 covariance = Vec3::Zero(); ///< <m v p>, where p is the momentum of the particle's bin

    /// The same three for the velocity of its molecule's centre of mass.
    Vec3 drift = Vec3::Zero();
    double drift_dof = 0;
    double drift_covariance = 0;

    double spin_energy = 0;
    double spin_dof = 0;

    bool in_body = false;     ///< whether velocity - drift is the rotation of a rigid body
    bool bears_load = true;   ///< false for a constituent, whose forces act on its centre
    bool on_manifold = false; ///< if so, only the sum of `dof` has a meaning

    /// `rotor` may be null.
    void add_spin(const Rotor* rotor) {
        if (rotor != nullptr) {
            spin_dof = rotor->dof();
            spin_energy = rotor->energy();
        }
    }
};

/// The movement of a particle that nothing ties to others. `rotor` may be null.
inline Movement free_movement(const Box& box, const Site& site, const Rotor* rotor) {
    Movement movement;
    movement.mass = site.mass;
    if (site.moves()) {
        movement.on_manifold = site.mobility < box.dimensions();
        const double share = movement.on_manifold ? site.mobility / 3.0 : 1;
        movement.moving_mass = site.mass;
        movement.velocity = movement.drift = site.velocity;
        movement.drift_dof = share;
        movement.drift_covariance = share * site.mass;
        movement.dof = share * box.directions();
        movement.covariance = site.mass * movement.dof;
        movement.add_spin(rotor);
    }
    return movement;
}

} // namespace localthermo
