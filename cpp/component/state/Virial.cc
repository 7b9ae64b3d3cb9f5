#include "component/state/Virial.h"

#include <deque>

namespace localthermo {
namespace {

using Force = std::shared_ptr<hoomd::ForceCompute>;

constexpr double rounding = sizeof(hoomd::Scalar) == sizeof(double) ? 1e-9 : 1e-4;

struct ForceRecord : hoomd::ForceCompute {
    static bool has_virial(const Force& force) {
        return ((*force).*(&ForceRecord::m_computed_flags))[hoomd::pdata_flag::pressure_tensor];
    }
    static bool is_in_old_order(const Force& force) {
        return (*force).*(&ForceRecord::m_particles_sorted);
    }
};

/// The forces and the constraints, and last the rigid bodies.
std::vector<Force> forces_of(hoomd::md::IntegratorTwoStep& integrator) {
    std::vector<Force> forces = integrator.getForces();
    const auto& constraints = integrator.getConstraintForces();
    forces.insert(forces.end(), constraints.begin(), constraints.end());
    if (integrator.getRigid()) {
        forces.push_back(integrator.getRigid());
    }
    return forces;
}

/// Compares pairs of vectors. It adds up over ranks, field by field.
struct Agreement {
    double difference = 0, size = 0;

    void compare(const Vec3& a, const Vec3& b) {
        difference += (a - b).lpNorm<1>();
        size += a.lpNorm<1>() + b.lpNorm<1>();
    }
    bool holds() const { return difference <= rounding * size; }
};

/// The arrays that the net virial was summed from. Only diagonals are compared, which no missing
/// virial leaves as they should be.
class Parts {
public:
    Parts(hoomd::SystemDefinition& system, const std::vector<Force>& forces)
        : m_particles(system, false), m_size(m_particles.size),
          m_net(system.getParticleData()->getNetForce(), system.getParticleData()->getNetVirial()) {
        for (std::size_t k = 0; k < forces.size(); ++k) {
            // A force may be listed twice, but its arrays can be opened only once.
            const auto first = std::find(forces.begin(), forces.end(), forces[k]) - forces.begin();
            m_parts.push_back(std::size_t(first) < k
                                  ? m_parts[first]
                                  : &m_open.emplace_back(forces[k]->getForceArray(),
                                                         forces[k]->getVirialArray()));
        }
    }

    /// The net virial beside the sum of its parts. A manifold adds its force times the position.
    Agreement sums(bool rigid, Span<Index> on_manifold) const {
        std::vector<bool> is_on_manifold(on_manifold.empty() ? 0 : m_size);
        for (const Index i : on_manifold) {
            is_on_manifold[i] = true;
        }
        Agreement agreement;
        for (Index i = 0; i < m_size; ++i) {
            if (!rigid || !m_particles.is_constituent(i)) {
                Vec3 sum = virial(i);
                if (!on_manifold.empty() && is_on_manifold[i]) {
                    sum += (m_net.force(i) - force(i)).cwiseProduct(m_particles.stored_position(i));
                }
                agreement.compare(sum, m_net.virial_diagonal(i));
            }
        }
        return agreement;
    }

    /// What the constituents should hand to their centres, less what those got, and its size.
    std::pair<Vec3, double> lost_in_bodies() const {
        Vec3 lost = Vec3::Zero();
        double size = 0;
        for (Index i = 0; i < m_size; ++i) {
            const Vec3 term = m_particles.is_constituent(i)
                                  ? Vec3(virial(i) - force(i).cwiseProduct(m_particles.arm(i)))
                                  : Vec3(-m_parts.back()->virial_diagonal(i));
            lost += term;
            size += term.lpNorm<1>() + virial(i).lpNorm<1>();
        }
        return {lost, size};
    }

    /// For each force: how many virials are its force times the position, and whether one is not.
    std::vector<Eigen::Vector2d> moments() const {
        std::vector<Eigen::Vector2d> counts;
        for (const Loads* part : m_parts) {
            Eigen::Vector2d& count = counts.emplace_back(0, 0);
            for (Index i = 0; i < m_size && count[1] == 0; ++i) {
                Agreement agreement;
                agreement.compare(part->virial_diagonal(i),
                                  part->force(i).cwiseProduct(m_particles.stored_position(i)));
                count[agreement.holds() ? 0 : 1] += agreement.size > 0 ? 1 : 0;
            }
        }
        return counts;
    }

private:
    Vec3 force(Index i) const {
        return std::accumulate(
            m_parts.begin(), m_parts.end(), Vec3(0, 0, 0),
            [i](const Vec3& sum, const Loads* part) -> Vec3 { return sum + part->force(i); });
    }
    Vec3 virial(Index i) const {
        return std::accumulate(m_parts.begin(), m_parts.end(), Vec3(0, 0, 0),
                               [i](const Vec3& sum, const Loads* part) -> Vec3 {
                                   return sum + part->virial_diagonal(i);
                               });
    }

    Particles m_particles;
    Index m_size;
    Loads m_net;
    std::deque<Loads> m_open;
    std::vector<const Loads*> m_parts;
};

/// The force of a constraint or a manifold depends on the step that led to it. The start of a run
/// may compute another, which then differs from the one that the accelerations still hold.
Agreement last_step(hoomd::ParticleData& data, std::initializer_list<Span<Index>> lists) {
    const Read force(data.getNetForce());
    const Read velocity(data.getVelocities());
    const Read acceleration(data.getAccelerations());
    Agreement agreement;
    for (const Span<Index>& particles : lists) {
        for (const Index i : particles) {
            agreement.compare(xyz(force[i]), double(velocity[i].w) * xyz(acceleration[i]));
        }
    }
    return agreement;
}

/// What no particle holds, such as the mesh's part of PPPM.
Agreement external_virials(hoomd::ParticleData& data, const std::vector<Force>& forces) {
    const auto diagonal = [](auto& source) {
        return Vec3(source.getExternalVirial(0), source.getExternalVirial(3),
                    source.getExternalVirial(5));
    };
    Vec3 sum = Vec3::Zero();
    for (const Force& force : forces) {
        sum += diagonal(*force);
    }
    Agreement agreement;
    agreement.compare(sum, diagonal(data));
    return agreement;
}

/// This rank's particles that a manifold holds, or else a distance constraint.
std::vector<Index> on_a_manifold(hoomd::SystemDefinition& system, const Dynamics& dynamics) {
    std::vector<Index> indices;
    for (const Dynamics::Method& method : dynamics.methods) {
        if (method.mobility < int(system.getNDimensions())) {
            const std::vector<Index> members = local_members(*method.group);
            indices.insert(indices.end(), members.begin(), members.end());
        }
    }
    return indices;
}

std::vector<Index> in_a_constraint(hoomd::SystemDefinition& system, const Dynamics& dynamics) {
    const std::vector<std::uint8_t> mobility = dynamics.mobilities(system);
    const Particles particles(system);
    hoomd::ConstraintData& constraints = *system.getConstraintData();
    const Read members(constraints.getMembersArray());
    std::vector<Index> indices;
    for (unsigned k = 0; k < constraints.getN(); ++k) {
        for (const unsigned tag : members[k].tag) {
            const Index i = particles.find(Index(tag));
            if (i != none && mobility[i] != 0 && particles.mass(i) > 0) {
                indices.push_back(i);
            }
        }
    }
    return indices;
}

bool is_in_tag_order(hoomd::ParticleData& data) {
    const Read tags(data.getTags());
    return std::is_sorted(&tags[0], &tags[0] + data.getN());
}

} // namespace

bool virial_was_asked_for(hoomd::SystemDefinition& system,
                          hoomd::md::IntegratorTwoStep& integrator) {
    const std::vector<Force> forces = forces_of(integrator);
    return system.getParticleData()->getFlags()[hoomd::pdata_flag::pressure_tensor] &&
           std::all_of(forces.begin(), forces.end(), ForceRecord::has_virial);
}

VirialVerdict judge_virial(hoomd::SystemDefinition& system, const Dynamics& dynamics) {
    if (!dynamics.asked_for_virial) {
        return {};
    }
    hoomd::md::IntegratorTwoStep& integrator = *dynamics.integrator;
    const std::vector<Index> on_manifold = on_a_manifold(system, dynamics);
    hoomd::ParticleData& data = *system.getParticleData();
    const Ranks ranks(system);
    const std::vector<Force> forces = forces_of(integrator);
    struct {
        Agreement last_step, external, sums;
        Vec3 lost_in_bodies = Vec3::Zero();
        double size_in_bodies = 0;
        double reordered = 0, shuffled = 0, on_manifold = 0;
    } all;
    if (!dynamics.has_stepped) {
        const std::vector<Index> constrained =
            dynamics.constrained ? in_a_constraint(system, dynamics) : std::vector<Index>();
        all.last_step = last_step(data, {on_manifold, constrained});
    }
    all.external = external_virials(data, forces);
    all.reordered = std::any_of(forces.begin(), forces.end(), ForceRecord::is_in_old_order) ? 1 : 0;
    all.shuffled = is_in_tag_order(data) ? 0 : 1;
    all.on_manifold = double(on_manifold.size());

    const Parts parts(system, forces);
    const bool rigid = integrator.getRigid() != nullptr;
    all.sums = parts.sums(rigid, on_manifold);
    if (rigid) {
        std::tie(all.lost_in_bodies, all.size_in_bodies) = parts.lost_in_bodies();
    }
    std::vector<Eigen::Vector2d> moments = parts.moments();
    ranks.sum(&all);
    ranks.sum(moments.data(), moments.size());

    // A sort takes the net virial along, and leaves the parts behind. A snapshot, which puts the
    // particles in the order of their tags, leaves it behind too.
    const bool adds_up = all.reordered > 0 ? all.shuffled > 0
                                           : all.sums.holds() && all.lost_in_bodies.lpNorm<1>() <=
                                                                     rounding * all.size_in_bodies;
    const auto is_moment = [](const Eigen::Vector2d& count) {
        return count[0] > 0 && count[1] == 0;
    };
    // After an error in one of HOOMD's own forces, the rigid bodies may be listed twice.
    const bool is_doubled = std::count(forces.begin(), forces.end(), integrator.getRigid()) > 1;
    return {adds_up && !is_doubled && all.last_step.holds() && all.external.holds(),
            all.on_manifold > 0 || std::any_of(moments.begin(), moments.end(), is_moment),
            all.reordered == 0};
}

} // namespace localthermo
