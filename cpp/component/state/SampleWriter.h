// Takes a sample on the steps that a trigger picks.
#pragma once

#include "component/state/State.h"

#include <hoomd/Analyzer.h>

namespace localthermo {

class SampleWriter : public hoomd::Analyzer {
public:
    using Trigger = std::shared_ptr<hoomd::Trigger>;

    SampleWriter(const System& system, const Trigger& trigger,
                 std::function<void(std::uint64_t)> sample, bool asks_for_virial)
        : Analyzer(system, trigger), m_sample(std::move(sample)),
          m_asks_for_virial(asks_for_virial) {}

    /// Adds a compute to its sums, and notes the first and the last step that it took in `steps`.
    /// Both belong to the Python object, so that they outlive this attachment.
    template <class Compute, class Sums>
    static std::shared_ptr<SampleWriter> of(const System& system, const Trigger& trigger,
                                            std::shared_ptr<Compute> compute,
                                            std::shared_ptr<Sums> sums, py::list steps) {
        return std::make_shared<SampleWriter>(
            system, trigger,
            [=](std::uint64_t step) mutable {
                if (compute->add_to(*sums)) {
                    steps.size() < 2 ? steps.append(step) : void(steps[1] = step);
                }
            },
            true);
    }

    void analyze(std::uint64_t timestep) override { m_sample(timestep); }

    hoomd::PDataFlags getRequestedPDataFlags() override {
        // HOOMD's own temperature needs the second.
        return hoomd::PDataFlags()
            .set(hoomd::pdata_flag::pressure_tensor, m_asks_for_virial)
            .set(hoomd::pdata_flag::rotational_kinetic_energy, m_asks_for_virial);
    }

private:
    std::function<void(std::uint64_t)> m_sample;
    bool m_asks_for_virial;
};

} // namespace localthermo
