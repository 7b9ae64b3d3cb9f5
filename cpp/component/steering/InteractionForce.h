// The driver of every interaction: it follows the groups, applies a potential to their centres of
// mass, and keeps the account of its work.
#pragma once

#include "component/steering/FollowedGroup.h"
#include "core/steering/Interaction.h"

#include <hoomd/ForceCompute.h>
#include <hoomd/Variant.h>

namespace localthermo {

/// One of the types in core/steering/Interaction.h, as the driver uses it.
struct Potential {
    int groups;
    std::vector<std::string> parameters;
    Response (*respond)(Span<double> values, const Box& box, const Vec3& r);
    Vec3 (*place)(Span<double> values, const Box& box, const Vec3& r);

    template <class Type> static Potential of() {
        return {Type::groups,
                {Type::parameters.begin(), Type::parameters.end()},
                [](Span<double> v, const Box& box, const Vec3& r) { return Type(v, box)(r); },
                [](Span<double> v, const Box& box, const Vec3& r) {
                    return Type(v, box).place(box, r);
                }};
    }
};

class InteractionForce : public hoomd::ForceCompute {
public:
    using Variants = std::vector<std::shared_ptr<hoomd::Variant>>;

    InteractionForce(const System& system, const std::string& kind);
    ~InteractionForce() override;

    /// Takes effect at the next refresh().
    void configure(const std::vector<Group>& groups, Variants parameters);

    /// Bring the account up to date with the state and the parameters. Calling it again adds
    /// nothing. If it throws, the sums are as they were. Collective.
    void refresh(std::uint64_t timestep) { refresh(timestep, Occasion::reading); }

    /// HOOMD's cache knows nothing of parameters or of the box, so it is not used.
    void compute(std::uint64_t timestep) override;

    /// The integrator calls this after the updaters and before anything moves: the last moment at
    /// which what they changed can be told from the step itself.
    void setDeltaT(hoomd::Scalar dt) override;

    WorkAccount account;
    const Vec3& point() const { return m_point; }
    Vec3 center() const { return m_sums[0].center(); }
    const Vec3& force() const { return m_response.force; }

private:
    using Sums = std::array<FollowedGroup::Sums, 2>;

    enum class Occasion : std::uint8_t {
        reading,     ///< by the user, at any time
        before_step, ///< by the integrator, which moves the particles next
        integrating, ///< by the integrator, which has put every particle where it belongs
    };

    void refresh(std::uint64_t timestep, Occasion occasion);
    void place_groups();
    std::vector<double> evaluate(std::uint64_t timestep) const;
    Sums observe(double* failures = nullptr);
    bool members_changed(const Sums& sums) const;
    Vec3 point_of(const Sums& sums) const;
    void write_forces();
    void on_snapshot() { m_placed = false; }

    Ranks m_ranks;
    Potential m_potential;
    std::vector<FollowedGroup> m_groups;
    Variants m_parameters;

    bool m_placed = false;
    bool m_provisional = false; ///< placed by constituents that the integrator has yet to position
    bool m_announced = false;   ///< the next call of compute() is the integrator's
    bool m_applied = false;     ///< an integrator applies this force in the coming step

    // As of the last refresh:
    std::optional<std::uint64_t> m_timestep;
    std::vector<double> m_values;
    Sums m_sums;
    Mat3 m_lattice = Mat3::Identity();
    Vec3 m_point = Vec3::Zero();
    Response m_response;

    std::vector<Index> m_written; ///< the entries of the force arrays that are not 0
};

} // namespace localthermo
