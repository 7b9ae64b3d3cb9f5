// Takes a sample on the steps that a trigger picks, and asks for the virial on them.
#pragma once

#include "component/state/State.h"

#include <hoomd/Analyzer.h>

namespace localthermo {

class SampleWriter : public hoomd::Analyzer {
public:
    using Trigger = std::shared_ptr<hoomd::Trigger>;

    SampleWriter(const System& system, const Trigger& trigger,
                 std::function<void(std::uint64_t)> sample)
        : Analyzer(system, trigger), m_sample(std::move(sample)) {}

    /// Adds a compute to its sums, and notes the first and the last step that it took in `steps`.
    /// Both belong to the Python object, so that they outlive this attachment.
    template <class Compute, class Sums>
    static std::shared_ptr<SampleWriter> of(const System& system, const Trigger& trigger,
                                            std::shared_ptr<Compute> compute,
                                            std::shared_ptr<Sums> sums, py::list steps) {
        return std::make_shared<SampleWriter>(system, trigger, [=](std::uint64_t step) mutable {
            if (compute->add_to(*sums)) {
                steps.size() < 2 ? steps.append(step) : void(steps[1] = step);
            }
        });
    }

    void analyze(std::uint64_t timestep) override { m_sample(timestep); }

    hoomd::PDataFlags getRequestedPDataFlags() override {
        return hoomd::PDataFlags().set(hoomd::pdata_flag::pressure_tensor);
    }

private:
    std::function<void(std::uint64_t)> m_sample;
};

} // namespace localthermo
