// Failing safely while the integrator sums the net force.
#pragma once

#include <hoomd/System.h>
#include <hoomd/md/IntegratorTwoStep.h>

namespace localthermo {

/// Do a force's work for the integrator. That lists its rigid bodies among the constraints while it
/// sums the forces, and would leave them there after an error, to act twice on every later step.
template <class Work>
void for_the_integrator(const std::weak_ptr<hoomd::System>& simulation, Work work) {
    try {
        work();
    } catch (...) {
        const auto system = simulation.lock();
        if (const auto integrator = std::dynamic_pointer_cast<hoomd::md::IntegratorTwoStep>(
                system ? system->getIntegrator() : nullptr)) {
            auto& constraints = integrator->getConstraintForces();
            while (!constraints.empty() && constraints.back() == integrator->getRigid()) {
                constraints.pop_back();
            }
        }
        throw;
    }
}

} // namespace localthermo
