// Distance constraints, live: HOOMD's equations, solved molecule by molecule.
#pragma once

#include "component/thermo/ConstrainedMolecules.h"
#include "core/thermo/constraints/ConstraintForces.h"

#include <hoomd/ForceConstraint.h>
#include <hoomd/System.h>

namespace localthermo {

/// Every method is collective.
class DistanceConstraint : public hoomd::ForceConstraint {
public:
    DistanceConstraint(const System& system, const std::shared_ptr<hoomd::System>& simulation)
        : ForceConstraint(system), m_simulation(simulation), m_ranks(*system) {}

    void set_tolerance(double tolerance);

    /// The largest, at the positions as they are now.
    Violation violation();

    /// Put positions and velocities on the constraints. If it throws, nothing has changed.
    void satisfy();

    /// Stands in for compute() when a user reads the forces. Only the integrator can solve for
    /// them, since at any other time the net force has them in it already.
    void show_forces();

    /// Half from each end of a constraint, as HOOMD counts, but a redundant one takes nothing more.
    hoomd::Scalar getNDOFRemoved(std::shared_ptr<hoomd::ParticleGroup> query) override;

protected:
    void computeForces(std::uint64_t timestep) override;

private:
    void constrain(std::uint64_t timestep);
    void check_topology();
    double solve();
    void warn(std::uint64_t timestep);

    std::weak_ptr<hoomd::System> m_simulation;
    Ranks m_ranks;
    ConstrainedMolecules m_molecules;
    ConstraintForces m_forces;
    double m_tolerance = 0;
    double m_warned = 0;         ///< the violation of the last warning
    std::uint64_t m_checked = 0; ///< the topology that check_topology() last passed
    /// The arrangements that the forces and the virials are in, or 0 for none.
    std::uint64_t m_solved = 0, m_solved_with_virial = 0;
};

} // namespace localthermo
