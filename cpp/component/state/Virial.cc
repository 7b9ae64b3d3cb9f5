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

/// Forces, and the diagonals of their virials, which no missing virial leaves as they should be.
class Loads {
public:
    Loads(const hoomd::GPUArray<hoomd::Scalar4>& force,
          const hoomd::GPUArray<hoomd::Scalar>& virial)
        : m_force(force), m_virial(virial), m_pitch(virial.getPitch()) {}

    Vec3 force(Index i) const { return xyz(m_force[i]); }
    Vec3 virial(Index i) const {
        return {m_virial[i], m_virial[3 * m_pitch + i], m_virial[5 * m_pitch + i]};
    }

private:
    Read<hoomd::Scalar4> m_force;
    Read<hoomd::Scalar> m_virial;
    std::size_t m_pitch;
};

/// Compares pairs of vectors. It adds up over ranks, field by field.
struct Agreement {
    double difference = 0, size = 0;

    void compare(const Vec3& a, const Vec3& b) {
        difference += (a - b).lpNorm<1>();
        size += a.lpNorm<1>() + b.lpNorm<1>();
    }
    bool holds() const { return difference <= rounding * size; }
};

/// The arrays that the net virial was summed from, and the particles as HOOMD stores them.
class Parts {
public:
    Parts(hoomd::SystemDefinition& system, const std::vector<Force>& forces)
        : m_data(*system.getParticleData()), m_box(box_of(system)), m_size(Index(m_data.getN())),
          m_net(m_data.getNetForce(), m_data.getNetVirial()), m_position(m_data.getPositions()),
          m_image(m_data.getImages()), m_tag(m_data.getTags()), m_rtag(m_data.getRTags()),
          m_body(m_data.getBodies()) {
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
            if (!rigid || !is_constituent(i)) {
                Vec3 sum = virial(i);
                if (!on_manifold.empty() && is_on_manifold[i]) {
                    sum += (m_net.force(i) - force(i)).cwiseProduct(xyz(m_position[i]));
                }
                agreement.compare(sum, m_net.virial(i));
            }
        }
        return agreement;
    }

    /// What the constituents should hand to their centres, less what those got, and its size.
    std::pair<Vec3, double> lost_in_bodies() const {
        Vec3 lost = Vec3::Zero();
        double size = 0;
        for (Index i = 0; i < m_size; ++i) {
            const Vec3 term = is_constituent(i) ? Vec3(virial(i) - force(i).cwiseProduct(arm(i)))
                                                : Vec3(-m_parts.back()->virial(i));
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
                agreement.compare(part->virial(i), part->force(i).cwiseProduct(xyz(m_position[i])));
                count[agreement.holds() ? 0 : 1] += agreement.size > 0 ? 1 : 0;
            }
        }
        return counts;
    }

private:
    bool is_constituent(Index i) const {
        return m_body[i] < hoomd::MIN_FLOPPY && m_body[i] != m_tag[i];
    }

    /// From a constituent's centre, which may be a ghost, to it.
    Vec3 arm(Index i) const {
        const unsigned center = m_rtag[m_body[i]];
        if (center >= m_data.getN() + m_data.getNGhosts()) {
            return Vec3::Constant(not_a_number);
        }
        const Vec3 d = xyz(m_position[i]) - xyz(m_position[center]);
        if (center >= m_data.getN()) {
            return m_box.minimum_image(d);
        }
        return d + m_box.lattice() * (xyz(m_image[i]) - xyz(m_image[center]));
    }

    Vec3 force(Index i) const {
        return std::accumulate(
            m_parts.begin(), m_parts.end(), Vec3(0, 0, 0),
            [i](const Vec3& sum, const Loads* part) -> Vec3 { return sum + part->force(i); });
    }
    Vec3 virial(Index i) const {
        return std::accumulate(
            m_parts.begin(), m_parts.end(), Vec3(0, 0, 0),
            [i](const Vec3& sum, const Loads* part) -> Vec3 { return sum + part->virial(i); });
    }

    hoomd::ParticleData& m_data;
    Box m_box;
    Index m_size;
    Loads m_net;
    std::deque<Loads> m_open;
    std::vector<const Loads*> m_parts;
    Read<hoomd::Scalar4> m_position;
    Read<int3> m_image;
    Read<unsigned> m_tag, m_rtag, m_body;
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

VirialVerdict judge_virial(hoomd::SystemDefinition& system,
                           hoomd::md::IntegratorTwoStep& integrator, bool has_stepped,
                           Span<Index> on_manifold, Span<Index> constrained) {
    hoomd::ParticleData& data = *system.getParticleData();
    const Ranks ranks(system);
    const std::vector<Force> forces = forces_of(integrator);
    struct {
        Agreement last_step, external, sums;
        Vec3 lost_in_bodies = Vec3::Zero();
        double size_in_bodies = 0;
        double reordered = 0, shuffled = 0, on_manifold = 0;
    } all;
    if (!has_stepped) {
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
            all.on_manifold > 0 || std::any_of(moments.begin(), moments.end(), is_moment)};
}

} // namespace localthermo
