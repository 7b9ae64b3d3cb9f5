#include "component/state/Dynamics.h"

#include "component/thermo/DistanceConstraint.h"

#include <hoomd/md/ForceDistanceConstraint.h>

namespace localthermo {

DynamicsReader::DynamicsReader(const std::shared_ptr<hoomd::System>& simulation)
    : m_data(simulation->getSystemDefinition()->getParticleData()), m_simulation(simulation) {
    m_data->getBoxChangeSignal().connect<DynamicsReader, &DynamicsReader::on_box_change>(this);
    m_data->getParticleSortSignal().connect<DynamicsReader, &DynamicsReader::on_sort>(this);
}

DynamicsReader::~DynamicsReader() {
    m_data->getBoxChangeSignal().disconnect<DynamicsReader, &DynamicsReader::on_box_change>(this);
    m_data->getParticleSortSignal().disconnect<DynamicsReader, &DynamicsReader::on_sort>(this);
}

void DynamicsReader::on_box_change() {
    if (const auto simulation = m_simulation.lock()) {
        m_resized_at = simulation->getCurrentTimeStep();
    }
}

Dynamics DynamicsReader::read(hoomd::SystemDefinition& system) {
    Dynamics dynamics;
    const auto simulation = m_simulation.lock();
    const auto integrator = std::dynamic_pointer_cast<hoomd::md::IntegratorTwoStep>(
        simulation ? simulation->getIntegrator() : nullptr);
    if (!integrator) {
        return dynamics;
    }
    dynamics.integrator = integrator;
    dynamics.has_stepped = simulation->getCurrentTimeStep() != simulation->getStartStep();
    dynamics.asked_for_virial =
        virial_was_asked_for(system, *integrator) &&
        (m_resized_at != simulation->getCurrentTimeStep() || integrator->getForces().empty());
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
