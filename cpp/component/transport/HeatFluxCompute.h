// The heat flux, live.
#pragma once

#include "component/state/WholeMolecules.h"
#include "component/transport/InternalForces.h"
#include "component/transport/Movers.h"
#include "core/transport/HeatFlux.h"

#include <hoomd/Compute.h>

namespace localthermo {

class HeatFluxCompute : public hoomd::Compute {
public:
    HeatFluxCompute(const System& system, const std::shared_ptr<hoomd::System>& simulation,
                    Survey survey)
        : Compute(system), m_ranks(*system), m_dynamics(simulation), m_survey(std::move(survey)) {}

    void configure(Group group, const py::object& region);

    /// Over the region's volume. Collective.
    const HeatFlux& flux();

private:
    /// How each particle takes part.
    struct Carrier {
        Vec3 velocity;
        bool counts;
    };

    bool measure(const Dynamics& dynamics, Span<InternalForce> forces);
    void follow_bodies(const Movers& movers, Span<Index> selected, std::vector<Vec3>& arms);
    std::vector<Placement> place_molecules(const Movers& movers, const std::string& force);

    Ranks m_ranks;
    DynamicsReader m_dynamics;
    Survey m_survey;
    Group m_group;
    Bins m_region;

    CutFinder m_cuts;
    WholeMolecules m_bodies, m_molecules;
    std::vector<Carrier> m_carriers;
    Freshness m_freshness;
    HeatFlux m_flux;
};

} // namespace localthermo
