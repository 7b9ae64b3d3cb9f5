// The driver of every interaction: it follows the groups, applies a potential to their centres of
// mass or to a collective variable, and keeps the account of its work. Every method is collective.
#pragma once

#include "component/steering/Variable.h"
#include "core/steering/Life.h"
#include "core/steering/Work.h"

#include <hoomd/ForceCompute.h>
#include <hoomd/System.h>
#include <hoomd/Variant.h>

namespace localthermo {

class InteractionForce : public hoomd::ForceCompute {
public:
    /// Each parameter's components, by name.
    using Variants = std::map<std::string, std::vector<std::shared_ptr<hoomd::Variant>>>;

    /// Where the groups were last seen: the lattice, each group's trail, and a variable's value and
    /// members. It is stored in pickles, so a change needs a migration.
    using Memory =
        std::tuple<std::array<double, 9>, std::vector<FollowedGroup::Trail>, double, std::uint64_t>;

    InteractionForce(const System& system, const std::shared_ptr<hoomd::System>& simulation,
                     std::string kind);
    ~InteractionForce() override;

    /// Takes effect at the next refresh(). With `by_image`, the image flags place the groups.
    /// `variable` may be null. Another one than before starts afresh.
    void configure(std::vector<Group> groups, std::shared_ptr<Variable> variable,
                   Variants parameters, bool by_image);

    /// Bring the account up to date with the state and the parameters. Calling it again adds
    /// nothing. If it refuses them, the sums are as they were.
    void refresh(std::uint64_t timestep) { look(timestep, false); }

    /// Stands in for compute() when a user reads the forces, so compute() is the integrator's.
    void show_forces(std::uint64_t timestep);

    /// HOOMD's cache knows nothing of parameters or of the box, so it is not used.
    void compute(std::uint64_t timestep) override;

    /// The integrator calls this after the updaters and before anything moves: the last moment at
    /// which what they changed can be told from the step itself.
    void setDeltaT(hoomd::Scalar dt) override;

    /// Nothing if the groups were never placed.
    std::optional<Memory> memory() const;
    void recall(const Memory& memory);

    WorkAccount account;
    const Vec3& point() const { return m_now.r; }
    Vec3 center() const { return m_groups[0].seen.center(); }
    const Vec3& force() const { return m_now.response.force; }

private:
    using Sums = std::array<FollowedGroup::Sums, 2>;

    void look(std::uint64_t timestep, bool by_integrator);
    Settings evaluate(std::uint64_t timestep) const;
    Sums observe(std::vector<FollowedGroup>& groups, bool weigh = false,
                 double* failures = nullptr);
    const Imaging& imaging(const Potential& potential) const;
    std::vector<FollowedGroup> placed_groups(const Potential& potential, const Box& box,
                                             double& last_value);
    bool moves_groups(const std::vector<FollowedGroup>& placed, const Sums& sums,
                      const Moment& now) const;
    Vec3 shift_between(const std::vector<FollowedGroup>& before,
                       const std::vector<FollowedGroup>& after, const Box& box) const;
    template <class Visit> void for_each_pull(Visit visit) const;
    void write_forces();
    void on_snapshot();

    std::weak_ptr<hoomd::System> m_simulation;
    Ranks m_ranks;
    std::string m_kind;
    std::vector<Group> m_filters;
    std::shared_ptr<Variable> m_variable, m_placed_for; ///< the second is that of m_groups
    std::vector<FollowedGroup> m_groups;
    Variants m_parameters;
    bool m_by_image = false;
    bool m_placed_by_image = false;

    Life m_life;
    Settings m_settings; ///< of the potential in m_now
    Moment m_now;
    std::shared_ptr<const Evaluation> m_evaluation = std::make_shared<Evaluation>(); ///< in m_now
    Mat3 m_lattice = Mat3::Identity(); ///< that the groups were last seen in
    bool m_off_images =
        false; ///< this may be a restart, and its image flags put the groups elsewhere

    std::vector<Index> m_with_force, m_with_virial; ///< the entries of the arrays that are not 0
};

} // namespace localthermo
