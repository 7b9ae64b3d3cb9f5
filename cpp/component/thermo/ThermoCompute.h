// The thermometer, live: behind LocalThermodynamicQuantities and Profile.
#pragma once

#include "component/state/Virial.h"
#include "core/thermo/Average.h"
#include "core/thermo/Thermometer.h"

#include <hoomd/Compute.h>

namespace localthermo {

class ThermoCompute : public hoomd::Compute {
public:
    ThermoCompute(const System& system, const std::shared_ptr<hoomd::System>& simulation)
        : Compute(system), m_ranks(*system), m_dynamics(simulation) {}

    /// Without `fixed_momentum`, HOOMD's own rule decides. `center` may be null.
    void configure(Group group, const py::object& geometry, const std::string& motion,
                   std::optional<bool> fixed_momentum, bool remove_streaming, Group center);

    /// One for each bin, of the state as it is now. Collective.
    Span<Reading> readings();

    /// Collective.
    bool add_to(Average& average) {
        average.add(readings());
        return true;
    }

    /// The per-particle quantity of this name. Collective.
    py::object per_particle(const std::string& name);

    bool saw_mass_mismatch() const { return m_mass_mismatch; }

    /// Whether any pressure so far held a virial that depends on the origin.
    bool saw_external_virial() const { return m_external_virial; }

private:
    void measure(const Dynamics& dynamics);
    void read_topology(const Particles& particles, const Dynamics& dynamics);
    void read_sites(const Dynamics& dynamics);
    void read_rotors_and_loads(const Dynamics& dynamics);
    void reunite_molecules();

    Ranks m_ranks;
    DynamicsReader m_dynamics;
    Group m_group, m_center;
    Bins m_bins;
    Counting m_counting;
    std::optional<bool> m_fixed_momentum;

    std::optional<Thermometer> m_thermometer;
    std::array<std::uint64_t, 3> m_topology{}; ///< checksums of what the thermometer was made for

    Freshness m_freshness;
    Configuration m_configuration;
    Tally m_tally; ///< kept only for a region, whose particles can be listed
    Totals m_totals;
    Readings m_readings;
    VirialVerdict m_virial;
    bool m_mass_mismatch = false;
    bool m_external_virial = false;
};

} // namespace localthermo
