#include "component/state/Dynamics.h"

#include "component/thermo/DistanceConstraint.h"

#include <hoomd/md/ForceDistanceConstraint.h>
#include <hoomd/md/IntegratorTwoStep.h>

namespace localthermo {
namespace {

/// At the start of a run, HOOMD computes the forces before it asks the writers what they need.
/// Only a force's own record then shows that its virial is missing.
struct ForceRecord : hoomd::ForceCompute {
    static bool has_virial(const std::shared_ptr<hoomd::ForceCompute>& force) {
        return ((*force).*(&ForceRecord::m_computed_flags))[hoomd::pdata_flag::pressure_tensor];
    }
};

/// Reading a force's energy computes it again, virial and all, but does not sum the net virial.
bool net_virial_is_complete(hoomd::SystemDefinition& system,
                            hoomd::md::IntegratorTwoStep& integrator) {
    if (integrator.getRigid()) {
        return ForceRecord::has_virial(integrator.getRigid());
    }
    Eigen::Vector2d sums = Eigen::Vector2d::Zero(); // what is missing, and the size of the terms
    const auto add = [&](const hoomd::GPUArray<hoomd::Scalar>& virial, double sign) {
        const Read terms(virial);
        for (unsigned k = 0; k < 6; ++k) {
            for (unsigned i = 0; i < system.getParticleData()->getN(); ++i) {
                const double term = terms[k * virial.getPitch() + i];
                sums += Eigen::Vector2d(sign * term, std::abs(term));
            }
        }
    };
    add(system.getParticleData()->getNetVirial(), -1);
    for (const auto& force : integrator.getForces()) {
        add(force->getVirialArray(), 1);
    }
    for (const auto& constraint : integrator.getConstraintForces()) {
        add(constraint->getVirialArray(), 1);
    }
    Ranks(system).sum(&sums);
    return std::abs(sums[0]) <= 1e-6 * sums[1];
}

} // namespace

Dynamics DynamicsReader::read(hoomd::SystemDefinition& system) {
    Dynamics dynamics;
    const auto simulation = m_simulation.lock();
    const auto integrator = std::dynamic_pointer_cast<hoomd::md::IntegratorTwoStep>(
        simulation ? simulation->getIntegrator() : nullptr);
    if (!integrator) {
        return dynamics;
    }
    const auto& forces = integrator->getForces();
    const bool has_stepped = simulation->getCurrentTimeStep() != simulation->getStartStep();
    dynamics.has_virial =
        system.getParticleData()->getFlags()[hoomd::pdata_flag::pressure_tensor] &&
        std::all_of(forces.begin(), forces.end(), ForceRecord::has_virial) &&
        (has_stepped || net_virial_is_complete(system, *integrator));
    dynamics.rigid = integrator->getRigid() != nullptr;
    dynamics.rotational = integrator->getIntegrateRotationalDOF();
    for (const auto& constraint : integrator->getConstraintForces()) {
        dynamics.constrained |=
            dynamic_cast<hoomd::md::ForceDistanceConstraint*>(constraint.get()) != nullptr ||
            dynamic_cast<DistanceConstraint*>(constraint.get()) != nullptr;
    }

    const auto& methods = integrator->getIntegrationMethods();
    dynamics.one_conserving_method = methods.size() == 1 && methods[0]->isMomentumConserving();
    decltype(m_mobility_of_method) known;
    for (const auto& method : methods) {
        const Group group = method->getGroup();
        if (const unsigned size = group->getNumMembersGlobal(); size > 0) {
            const auto entry = m_mobility_of_method.find(method);
            const int mobility = entry != m_mobility_of_method.end()
                                     ? entry->second
                                     : int(std::lround(method->getTranslationalDOF(group) / size));
            known.emplace(method, mobility);
            dynamics.methods.push_back({group, mobility});
        }
    }
    m_mobility_of_method = std::move(known);
    return dynamics;
}

} // namespace localthermo
