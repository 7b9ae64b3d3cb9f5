// What the simulation's integrator moves, and so which motions count.
#pragma once

#include "component/state/State.h"

#include <hoomd/System.h>
#include <hoomd/md/IntegratorTwoStep.h>

namespace localthermo {

struct Dynamics {
    struct Method {
        Group group;
        int mobility;    ///< the translational degrees of freedom that it gives a particle
        bool overdamped; ///< velocities play no part in it
        bool drifts;     ///< they are force over friction, with nothing thermal in them
    };

    std::shared_ptr<hoomd::md::IntegratorTwoStep> integrator; ///< null unless it is an MD one
    std::vector<Method> methods;                              ///< none without an MD integrator
    bool constrained = false;                                 ///< distance constraints are enforced
    bool rigid = false;                                       ///< constituents follow their centres
    bool rotational = false;
    bool one_conserving_method = false; ///< the only method conserves momentum
    bool has_stepped = false;           ///< the last forces are those of a step
    bool asked_for_virial = false;

    /// That of each of this rank's particles, which is 0 if no method moves it. Collective.
    std::vector<std::uint8_t> mobilities(hoomd::SystemDefinition& system) const;
};

/// All that a temperature, a pressure or a flux depends on, with some groups' members.
Fingerprint fingerprint_of(hoomd::SystemDefinition& system, const Dynamics& dynamics,
                           std::vector<Group> groups);

/// Reads a simulation's integrator, whichever it has at the time.
class DynamicsReader {
public:
    explicit DynamicsReader(const std::shared_ptr<hoomd::System>& simulation);
    ~DynamicsReader();

    /// Collective.
    Dynamics read(hoomd::SystemDefinition& system);

private:
    void on_box_change();
    void on_sort() { m_resized_at.reset(); }

    std::shared_ptr<hoomd::ParticleData> m_data;
    /// HOOMD keeps a step's forces through a change of the box, until the particles are sorted.
    std::optional<std::uint64_t> m_resized_at;

    // The simulation owns its computes, so they must not own it.
    std::weak_ptr<hoomd::System> m_simulation;
    std::map<std::weak_ptr<void>, int, std::owner_less<>> m_mobility_of_method;
};

} // namespace localthermo
