#include "core/thermo/Bodies.h"

#include <Eigen/Eigenvalues>

namespace localthermo {
namespace {

/// How far the rounding of stored positions may have moved the ends of a vector near r.
double resolution_near(const Configuration& configuration, const Vec3& r) {
    const double scale = std::max(configuration.box.extent(), r.cwiseAbs().maxCoeff());
    return 2 * std::max(configuration.resolution, single_precision * scale);
}

} // namespace

bool BodySolver::solve_central(const Query& query, const Molecule& molecule) {
    const Configuration& configuration = query.configuration;
    const Site& centre = molecule[0];
    const Rotor* rotor = configuration.rotor(molecule.row(0));

    if (centre.selected) {
        Movement nothing;
        nothing.bears_load = false;
        for (Index k = 0; k < molecule.size(); ++k) {
            if (molecule.bin(k) != none) {
                query.sink(molecule.row(k),
                           k == 0 ? free_movement(configuration.box, centre, rotor) : nothing);
            }
        }
        return true;
    }

    Body body;
    body.bears_load = false;
    Vec3 angular_velocity = Vec3::Zero();
    if (centre.moves()) {
        if (centre.mobility < configuration.box.dimensions()) {
            refuse("The body of particle ", centre.id, " is on a manifold, where its constituents ",
                   "have no defined share. Select the central particles.");
        }
        body.inverse_mass = 1 / centre.mass;
        if (rotor != nullptr && !rotor->inertia.isZero(0)) {
            body.axes = rotor->orientation.normalized().toRotationMatrix();
            body.inverse_inertia = rotor->inverse_inertia();
            body.resolution = resolution_near(configuration, centre.position);
            angular_velocity = rotor->angular_velocity();
        }
    }
    m_arm.resize(molecule.size());
    m_drift.resize(molecule.size());
    m_velocity.resize(molecule.size());
    double mass = 0;
    for (Index k = 1; k < molecule.size(); ++k) {
        m_arm[k] = molecule.separation(0, k);
        const Vec3 translation = molecule[k].position - centre.position - m_arm[k];
        m_drift[k] = centre.velocity + configuration.strain_rate * translation;
        m_velocity[k] = m_drift[k] + angular_velocity.cross(m_arm[k]);
        mass += molecule[k].mass;
    }
    report(query, molecule, body);
    return std::abs(mass - centre.mass) <= 1e-4 * centre.mass;
}

void BodySolver::solve_atomic(const Query& query, const Molecule& molecule, bool rotational) {
    const Box& box = query.configuration.box;
    m_arm.resize(molecule.size());
    m_velocity.resize(molecule.size());

    // Each atom goes to the image nearest the first. A body too large for that must list its
    // atoms along its length, and each then goes next to the one before.
    double reach = 0;
    for (Index k = 0; k < molecule.size(); ++k) {
        m_arm[k] = molecule.separation(0, k);
        reach = std::max(reach, m_arm[k].squaredNorm());
    }
    if (reach > square(box.half_width() / 2)) {
        std::vector<Vec3> chained(molecule.size(), Vec3::Zero());
        double stride = 0;
        for (Index k = 1; k < molecule.size(); ++k) {
            const Vec3 step = molecule.separation(k - 1, k);
            chained[k] = chained[k - 1] + step;
            stride = std::max(stride, step.squaredNorm());
        }
        if (stride < reach) {
            m_arm = chained;
        }
    }

    double mass = 0;
    Vec3 moment = Vec3::Zero();
    Vec3 momentum = Vec3::Zero();
    for (Index k = 0; k < molecule.size(); ++k) {
        mass += molecule[k].mass;
        moment += molecule[k].mass * m_arm[k];
        momentum += molecule[k].mass * molecule[k].velocity;
    }
    Body body;
    body.inverse_mass = mass > 0 ? 1 / mass : 0;
    m_drift.assign(molecule.size(), body.inverse_mass * momentum);

    Mat3 second_moment = Mat3::Zero();
    for (Index k = 0; k < molecule.size(); ++k) {
        m_arm[k] -= body.inverse_mass * moment;
        m_velocity[k] = rotational ? molecule[k].velocity : m_drift[k];
        second_moment += molecule[k].mass * m_arm[k] * m_arm[k].transpose();
    }
    if (rotational) {
        if (box.dimensions() == 3) {
            body.axes = Eigen::SelfAdjointEigenSolver<Mat3>(second_moment).eigenvectors();
        }
        // The body turns about an axis only if some mass is further from it than rounding explains.
        Vec3 inertia = Vec3::Zero();
        Vec3 furthest = Vec3::Zero();
        for (Index k = 0; k < molecule.size(); ++k) {
            const Vec3 r2 = (body.axes.transpose() * m_arm[k]).cwiseAbs2();
            const Vec3 lever2(r2.y() + r2.z(), r2.z() + r2.x(), r2.x() + r2.y());
            inertia += molecule[k].mass * lever2;
            furthest = molecule[k].mass > 0 ? Vec3(furthest.cwiseMax(lever2)) : furthest;
        }
        const double blur = resolution_near(query.configuration, molecule[0].position) +
                            4 * single_precision * std::sqrt(reach);
        for (int axis = box.dimensions() == 3 ? 0 : 2; axis < 3; ++axis) {
            body.inverse_inertia[axis] = furthest[axis] > square(blur) ? 1 / inertia[axis] : 0;
        }
    }
    report(query, molecule, body);
}

void BodySolver::report(const Query& query, const Molecule& molecule, const Body& body) {
    const Vec3& directions = query.configuration.box.directions();
    const auto moves = [&](Index k) { return body.inverse_mass > 0 && molecule[k].moves(); };
    molecule.for_each_bin(m_order, [&](Span<Index> inside) {
        double mass_inside = 0;
        Vec3 moment_inside = Vec3::Zero();
        for (const Index k : inside) {
            if (moves(k)) {
                mass_inside += molecule[k].mass;
                moment_inside += molecule[k].mass * m_arm[k];
            }
        }
        for (const Index k : inside) {
            const double m = molecule[k].mass;
            Movement movement;
            movement.mass = m;
            movement.in_body = true;
            movement.bears_load = body.bears_load;
            if (moves(k)) {
                movement.moving_mass = m;
                movement.velocity = m_velocity[k].cwiseProduct(directions);
                movement.drift = m_drift[k];
                movement.drift_dof = m * body.inverse_mass;
                movement.drift_covariance = movement.drift_dof * mass_inside;
                movement.dof.setConstant(movement.drift_dof);
                movement.covariance.setConstant(movement.drift_covariance);
                for (int axis = 0; axis < 3; ++axis) {
                    const Vec3 lever = body.axes.col(axis).cross(m_arm[k]);
                    if (lever.squaredNorm() > square(body.resolution)) {
                        const Vec3 swing = m * body.inverse_inertia[axis] * lever;
                        movement.dof += swing.cwiseProduct(lever);
                        movement.covariance +=
                            swing.cwiseProduct(body.axes.col(axis).cross(moment_inside));
                    }
                }
                movement.dof.array() *= directions.array();
                movement.covariance.array() *= directions.array();
            }
            query.sink(molecule.row(k), movement);
        }
    });
}

} // namespace localthermo
