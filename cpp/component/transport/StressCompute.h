// The stress profile, live.
#pragma once

#include "component/transport/InternalForces.h"
#include "core/statistics/Means.h"

#include <hoomd/Compute.h>

namespace localthermo {

class StressCompute : public hoomd::Compute {
public:
    StressCompute(const System& system, const std::shared_ptr<hoomd::System>& simulation,
                  Survey survey)
        : Compute(system), m_ranks(*system), m_dynamics(simulation), m_survey(std::move(survey)) {}

    /// `center` may be null.
    void configure(int axis, Index slabs, Group center);

    /// As StressTally::read(), with NaN for what is not known. Collective.
    const std::vector<double>& table();

    /// Returns false, and adds nothing, on a step without virials. Collective.
    bool add_to(Means& means);

private:
    bool measure(const Dynamics& dynamics, Span<InternalForce> forces);

    Ranks m_ranks;
    DynamicsReader m_dynamics;
    Survey m_survey;
    int m_axis = 0;
    Index m_slabs = 1;
    Group m_center;

    Freshness m_freshness;
    std::vector<double> m_table;
};

} // namespace localthermo
