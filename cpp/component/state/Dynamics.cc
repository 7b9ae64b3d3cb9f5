#include "component/state/Dynamics.h"

#include "component/state/Virial.h"
#include "component/thermo/DistanceConstraint.h"

#include <hoomd/md/ForceDistanceConstraint.h>
#include <hoomd/md/TwoStepBD.h>

namespace localthermo {
namespace {

struct BrownianRecord : hoomd::md::TwoStepBD {
    static bool is_noiseless(const TwoStepBD& method) {
        return method.*&BrownianRecord::m_noiseless_t;
    }
};

} // namespace

std::vector<std::uint8_t> Dynamics::mobilities(hoomd::SystemDefinition& system) const {
    std::vector<std::uint8_t> mobility(system.getParticleData()->getN(), 0);
    for (const Method& method : methods) {
        for (const Index i : local_members(*method.group)) {
            mobility[i] = std::uint8_t(method.mobility);
        }
    }
    return mobility;
}

Fingerprint fingerprint_of(hoomd::SystemDefinition& system, const Dynamics& dynamics,
                           std::vector<Group> groups) {
    hoomd::ParticleData& data = *system.getParticleData();
    groups.erase(std::remove(groups.begin(), groups.end(), nullptr), groups.end());
    for (const Dynamics::Method& method : dynamics.methods) {
        groups.push_back(method.group);
    }
    Fingerprint inputs = fingerprint_of(system, groups);
    for (const Dynamics::Method& method : dynamics.methods) {
        inputs.add(method.mobility);
    }
    for (const bool flag :
         {dynamics.constrained, dynamics.rigid, dynamics.rotational, dynamics.one_conserving_method,
          dynamics.has_stepped, dynamics.asked_for_virial}) {
        inputs.add(flag ? 1 : 0);
    }
    const std::size_t n = data.getN();
    inputs.add(data.getVelocities(), n);
    inputs.add(strain_rate_of(system).data(), 9);
    inputs.add(data.getBodies(), n);
    inputs.add(data.getNetForce(), n);
    inputs.add(data.getExternalEnergy());
    if (dynamics.rotational) {
        inputs.add(data.getOrientationArray(), n);
        inputs.add(data.getAngularMomentumArray(), n);
        inputs.add(data.getMomentsOfInertiaArray(), n);
    }
    if (dynamics.asked_for_virial) {
        const Read virial(data.getNetVirial());
        for (unsigned k = 0; k < 6; ++k) {
            inputs.add(&virial[k * data.getNetVirial().getPitch()], n);
            inputs.add(data.getExternalVirial(k));
        }
    }
    if (hoomd::ConstraintData& constraints = *system.getConstraintData(); constraints.getN() > 0) {
        inputs.add(&Read(constraints.getMembersArray())[0], constraints.getN());
    }
    return inputs;
}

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
            const auto* brownian = dynamic_cast<hoomd::md::TwoStepBD*>(method.get());
            dynamics.methods.push_back(
                {group, mobility, brownian != nullptr,
                 brownian != nullptr && BrownianRecord::is_noiseless(*brownian)});
        }
    }
    m_mobility_of_method = std::move(known);
    return dynamics;
}

} // namespace localthermo
