// Adds a profile to its time average, on the steps that a trigger picks.
#pragma once

#include "component/thermo/ThermoCompute.h"
#include "core/thermo/Average.h"

#include <hoomd/Analyzer.h>

namespace localthermo {

class AverageWriter : public hoomd::Analyzer {
public:
    /// The average belongs to the Python object, so that it outlives this attachment.
    AverageWriter(const System& system, const std::shared_ptr<hoomd::Trigger>& trigger,
                  std::shared_ptr<ThermoCompute> profile, std::shared_ptr<Average> average)
        : Analyzer(system, trigger), m_profile(std::move(profile)), m_average(std::move(average)) {}

    void analyze(std::uint64_t) override { m_average->add(m_profile->readings()); }

    hoomd::PDataFlags getRequestedPDataFlags() override {
        return hoomd::PDataFlags().set(hoomd::pdata_flag::pressure_tensor);
    }

private:
    std::shared_ptr<ThermoCompute> m_profile;
    std::shared_ptr<Average> m_average;
};

} // namespace localthermo
