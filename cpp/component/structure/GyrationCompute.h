// The size and shape of one group, live.
#pragma once

#include "component/state/Topology.h"
#include "python/ConvertStructure.h"

#include <hoomd/Compute.h>

namespace localthermo {

class GyrationCompute : public hoomd::Compute {
public:
    explicit GyrationCompute(const System& system) : Compute(system), m_ranks(*system) {}

    void configure(Group group, bool mass_weighted, bool by_image) {
        m_group = std::move(group);
        m_mass_weighted = mass_weighted;
        m_by_image = by_image;
        m_freshness.invalidate();
    }

    /// The quantities by name, as arrays with one row, and whether the group percolates.
    py::tuple measure();

private:
    Ranks m_ranks;
    Group m_group;
    bool m_mass_weighted = false;
    bool m_by_image = false;

    Freshness m_freshness, m_plan_freshness;
    std::optional<Whole> m_whole;
    std::optional<Gyration> m_result;
};

} // namespace localthermo
