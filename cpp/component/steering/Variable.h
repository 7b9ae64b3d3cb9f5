// Collective variables: numbers that depend on many positions, each with its gradient.
#pragma once

#include "component/steering/FollowedGroup.h"
#include "core/steering/Potential.h"

namespace localthermo {

/// What one of this rank's particles means to a variable. A particle may have several.
struct Slope {
    Index index;
    Vec3 gradient;
    SymmetricTensor strained; ///< its part of the derivative with a strain
    double share;             ///< of the energy
};

struct Evaluation {
    double value = 0;
    std::vector<Slope> slopes;
    std::uint64_t members = 0; ///< tells apart the sets of particles that are in no followed group

    /// For a member at `arm` from any point that moves with the group.
    void add(const FollowedGroup::Member& member, const Vec3& gradient, const Vec3& arm,
             double share) {
        slopes.push_back({member.index, gradient, outer(gradient, arm), share});
    }
};

/// What a variable is evaluated on.
struct Scene {
    hoomd::SystemDefinition& system;
    const Ranks& ranks;
    const Box& box;
    Span<FollowedGroup> groups;     ///< with this rank's members
    Span<FollowedGroup::Sums> sums; ///< over all ranks
    double last;                    ///< the value before, for one that winds
};

/// It keeps nothing between calls that could change a value.
class Variable : public Imaging {
public:
    /// Collective. It raises on all ranks or on none.
    virtual std::shared_ptr<const Evaluation> evaluate(const Scene& scene) = 0;

    /// The centre of mass, or the vector between two, that gives this value if one alone does.
    virtual Vec3 point_for(double) const { return Vec3::Zero(); }

    /// Whether it compares its group with the shape that it had at first.
    virtual bool needs_shape() const { return false; }
};

void export_variables(py::module_& module);

} // namespace localthermo
