#include "component/steering/Variable.h"

#include "component/state/Topology.h"
#include "component/structure/Halo.h"
#include "core/rotation/Rotation.h"
#include "python/ConvertStructure.h"

namespace localthermo {
namespace {

using Evaluated = std::shared_ptr<const Evaluation>;
using Direction = std::array<double, 3>;

Vec3 unit(const Direction& direction) { return Vec3(direction.data()).stableNormalized(); }

/// Of two centres of mass: their distance, or its part along a unit vector.
struct Separation : Variable {
    std::optional<Vec3> along;

    explicit Separation(const std::optional<Direction>& direction)
        : along(direction ? std::optional(unit(*direction)) : std::nullopt) {}

    Evaluated evaluate(const Scene& scene) override {
        require_in_plane(scene.box, along ? along->z() : 0, "a direction");
        const Vec3 r = scene.sums[0].center() - scene.sums[1].center();
        const Vec3 direction = along.value_or(r.normalized());
        Evaluation result{r.dot(direction), {}};
        for (std::size_t k = 0; k < 2; ++k) {
            const double sign = k == 0 ? 1 : -1;
            for (const auto& member : scene.groups[k].members()) {
                const double share = member.mass / scene.sums[k].mass;
                result.add(member, sign * share * direction, sign * r / 2, share / 2);
            }
        }
        return std::make_shared<Evaluation>(std::move(result));
    }

    Vec3 point_for(double value) const override { return value * along.value_or(Vec3::Zero()); }
    Vec3 axes() const { return along ? Vec3((along->array() != 0).cast<double>()) : Vec3::Ones(); }
    Vec3 place(const Box& box, const Vec3& r) const override {
        return shortest_within(box, r, axes());
    }
    Vec3 felt(const Box&, const Vec3& jump) const override { return jump.cwiseProduct(axes()); }
};

struct RadiusOfGyration : Variable {
    bool mass_weighted;

    explicit RadiusOfGyration(bool by_mass) : mass_weighted(by_mass) {}

    Evaluated evaluate(const Scene& scene) override {
        const Vec3 origin = scene.sums[0].center();
        Moments moments;
        for (const auto& member : scene.groups[0].members()) {
            moments.add(member.position - origin, mass_weighted ? member.mass : 1);
        }
        scene.ranks.sum(&moments);
        Evaluation result{moments.radius(), {}};
        if (result.value <= single_precision * scene.box.extent()) {
            refuse("The group of a RadiusOfGyration is one point, so its size has no gradient. ",
                   "Select more particles. Of a rigid body, a selected centre stands for all.");
        }
        for (const auto& member : scene.groups[0].members()) {
            const double share = (mass_weighted ? member.mass : 1) / moments.weight;
            const Vec3 arm = member.position - origin - moments.mean();
            result.add(member, share / result.value * arm, arm, share);
        }
        return std::make_shared<Evaluation>(std::move(result));
    }
};

struct RotationAngle : Variable {
    Vec3 axis;

    explicit RotationAngle(const Direction& direction) : axis(unit(direction)) {}

    bool needs_shape() const override { return true; }

    Evaluated evaluate(const Scene& scene) override {
        if (scene.box.dimensions() == 2 && !axis.head<2>().isZero(0)) {
            refuse("In 2D, a group turns about z alone. Use axis='z'.");
        }
        const FollowedGroup& group = scene.groups[0];
        const Vec3 center = scene.sums[0].center();
        struct {
            Mat3 overlap = Mat3::Zero();
            double size = 0;
        } sums;
        for (const auto& member : group.members()) {
            sums.overlap +=
                member.mass * group.shape(member) * (member.position - center).transpose();
            sums.size += member.mass * group.shape(member).squaredNorm();
        }
        scene.ranks.sum(&sums);
        const Turn turn(sums.overlap, axis);
        const double blur = scene.sums[0].mass * square(4 * single_precision * scene.box.extent());
        if (!(turn.leverage() > blur + 1e-7 * sums.size)) {
            refuse(
                "The group of a RotationAngle lies along its axis, or has lost all likeness to ",
                "its first shape, so its angle is not defined. Select particles off the axis. Of ",
                "a rigid body, select the constituents without their centre.");
        }
        Evaluation result{scene.last + std::remainder(turn.angle() - scene.last, 2 * pi), {}};
        for (const auto& member : group.members()) {
            result.add(member, member.mass * turn.gradient(group.shape(member)),
                       member.position - center, member.mass / scene.sums[0].mass);
        }
        return std::make_shared<Evaluation>(std::move(result));
    }
};

/// It follows no group, and is dear enough to be worth a cache: the driver looks twice a step.
struct MeanPairEntropy : Variable {
    Group group, neighbors;
    EntropyOptions options;
    Freshness freshness;
    Evaluated cached;

    MeanPairEntropy(Group queries, Group others, const py::tuple& packed)
        : group(std::move(queries)), neighbors(std::move(others)),
          options(to_entropy_options(packed)) {}

    Evaluated evaluate(const Scene& scene) override {
        freshness.ensure(scene.ranks, fingerprint_of(scene.system, {group, neighbors}),
                         [&] { cached = measure(scene); });
        return cached;
    }

    Evaluated measure(const Scene& scene) const {
        const Ranks& ranks = scene.ranks;
        Halo halo(scene.system, ranks, *group, *neighbors, 1);
        const Cloud& cloud = halo.cloud;
        Evaluation result;
        {
            const Particles particles(scene.system, false);
            result.members = scramble(checksum(ranks, particles, cloud.queries)) +
                             checksum(ranks, particles, cloud.neighbors);
        }
        Eigen::Vector2d sizes(count(cloud.queries), count(cloud.neighbors));
        ranks.sum(&sizes);
        if (sizes[0] == 0) {
            refuse("The group of a MeanPairEntropy is empty. Use a filter that selects particles.");
        }

        halo.reach(options.r_cut);
        EntropyGradient entropy;
        ranks.agree([&] {
            entropy = pair_entropy_gradient(cloud, options, sizes[1] / scene.box.volume());
        });
        halo.hand_back(entropy.gradient);

        const double each = 1 / sizes[0];
        result.slopes.reserve(entropy.gradient.size());
        for (Index row = 0; row < count(entropy.gradient); ++row) {
            result.slopes.push_back(
                {row, each * entropy.gradient[row], each * entropy.strained[row], 0});
            result.value += each * entropy.values[row];
        }
        for (const Index row : cloud.queries) {
            result.slopes[row].share = each;
        }
        ranks.sum(&result.value);
        return std::make_shared<Evaluation>(std::move(result));
    }
};

template <class Kind, class... Arguments> void add_class(py::module_& module, const char* name) {
    py::class_<Kind, Variable, std::shared_ptr<Kind>>(module, name).def(py::init<Arguments...>());
}

} // namespace

void export_variables(py::module_& module) {
    py::class_<Variable, std::shared_ptr<Variable>>(module, "Variable");
    add_class<Separation, std::optional<Direction>>(module, "Separation");
    add_class<RadiusOfGyration, bool>(module, "RadiusOfGyration");
    add_class<RotationAngle, Direction>(module, "RotationAngle");
    add_class<MeanPairEntropy, Group, Group, py::tuple>(module, "MeanPairEntropy");
}

} // namespace localthermo
