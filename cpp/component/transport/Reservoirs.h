// Updaters that add heat to the whole molecules in a region, and sum it.
#pragma once

#include "component/state/WholeMolecules.h"
#include "component/transport/Movers.h"
#include "core/transport/Reservoir.h"

#include <hoomd/Updater.h>
#include <hoomd/Variant.h>

namespace localthermo {

/// HOOMD calls it on every step, so that it can add up a time step or a power that changes. It acts
/// when its own trigger says so. Every method is collective.
class Reservoir : public hoomd::Updater {
public:
    Reservoir(const System& system, const std::shared_ptr<hoomd::System>& simulation);

    void configure(std::shared_ptr<hoomd::Trigger> trigger, Group group, const py::object& region);
    void update(std::uint64_t timestep) override;

    /// How many it would act on now.
    Index particles() { return Index(choose(m_dynamics.read(*m_sysdef)).particles); }

    double heat = 0;

protected:
    /// Since it last acted.
    struct Interval {
        double time = 0, energy = 0;
    };

    /// How often in a row it may find nothing to scale.
    static constexpr int patience = 10;

    /// What it is to add to the thermal energy, which is positive.
    virtual double heat_to_add(std::uint64_t timestep, const Interval& interval,
                               const ThermalMotion& motion) = 0;

    /// Its region has had nothing to scale for too long.
    virtual void give_up(const Interval& interval, const ThermalMotion& motion) = 0;

    virtual double power(std::uint64_t) { return 0; }

    std::weak_ptr<hoomd::System> m_simulation;
    bool m_has_warned = false;

private:
    /// A particle that moves, and what its velocity gains in the image where its molecule is whole.
    struct Chosen {
        Index index;
        Vec3 jump;
    };

    ThermalMotion choose(const Dynamics& dynamics);
    void follow_constraints(const Dynamics& dynamics);
    void require_whole(const Dynamics& dynamics, const Movers& movers, Span<Index> selected);
    void act(std::uint64_t timestep);
    void scale(const Dynamics& dynamics, const Vec3& flow, double factor);

    Ranks m_ranks;
    DynamicsReader m_dynamics;
    std::shared_ptr<hoomd::Trigger> m_when;
    Group m_group;
    Bins m_region;

    WholeMolecules m_molecules;
    std::vector<double> m_removed_dof; ///< by tag, or empty without constraints
    std::array<CutFinder, 3> m_cuts;
    std::vector<Chosen> m_chosen;

    Interval m_owed, m_ahead;
    std::optional<std::uint64_t> m_step; ///< which m_ahead is for
    int m_misses = 0;
};

class Thermostat : public Reservoir {
public:
    using Reservoir::Reservoir;

    void set_target(std::shared_ptr<hoomd::Variant> kT, double tau) {
        m_kT = std::move(kT);
        m_tau = tau;
    }

protected:
    double heat_to_add(std::uint64_t timestep, const Interval& interval,
                       const ThermalMotion& motion) override;
    void give_up(const Interval& interval, const ThermalMotion& motion) override;

private:
    unsigned number() const;

    std::shared_ptr<hoomd::Variant> m_kT;
    double m_tau = 0;
};

class HeatSource : public Reservoir {
public:
    using Reservoir::Reservoir;

    void set_power(std::shared_ptr<hoomd::Variant> power) { m_power = std::move(power); }

protected:
    double heat_to_add(std::uint64_t timestep, const Interval& interval,
                       const ThermalMotion& motion) override;
    void give_up(const Interval& interval, const ThermalMotion& motion) override;
    double power(std::uint64_t timestep) override;

private:
    std::shared_ptr<hoomd::Variant> m_power;
};

} // namespace localthermo
