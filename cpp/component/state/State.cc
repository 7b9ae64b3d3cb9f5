#include "component/state/State.h"

#include "core/base/PeriodicCenter.h"

namespace localthermo {
namespace {

/// Whether this HOOMD's boxes can deform, which those of 7.0 and earlier cannot.
template <class BoxDim, class = void> constexpr bool deforms = false;
template <class BoxDim>
constexpr bool deforms<BoxDim, std::void_t<decltype(&BoxDim::getLDeformationRate)>> = true;

/// What HOOMD adds to a velocity when it shifts a particle by some cells.
template <class BoxDim> Vec3 velocity_jump(const BoxDim& box, const int3& cells) {
    hoomd::Scalar3 velocity{};
    if constexpr (deforms<BoxDim>) {
        hoomd::Scalar3 position{};
        box.shift(position, velocity, cells);
    }
    return xyz(velocity);
}

} // namespace

Box box_of(hoomd::SystemDefinition& system) {
    const hoomd::BoxDim box = system.getParticleData()->getGlobalBox();
    const hoomd::Scalar3 l = box.getL();
    return {{l.x, l.y, l.z, box.getTiltFactorXY(), box.getTiltFactorXZ(), box.getTiltFactorYZ()},
            int(system.getNDimensions()),
            {true, true, true}};
}

Mat3 strain_rate_of(hoomd::SystemDefinition& system) {
    const hoomd::BoxDim box = system.getParticleData()->getGlobalBox();
    Mat3 jumps;
    jumps << velocity_jump(box, {1, 0, 0}), velocity_jump(box, {0, 1, 0}),
        velocity_jump(box, {0, 0, 1});
    return jumps * box_of(system).inverse_lattice();
}

Particles::Particles(hoomd::SystemDefinition& system, bool with_velocities)
    : box(box_of(system)), size(Index(system.getParticleData()->getN())),
      everywhere(Index(system.getParticleData()->getNGlobal())),
      ghosts(Index(system.getParticleData()->getNGhosts())), m_tags(tag_limit(system)),
      m_origin(xyz(system.getParticleData()->getOrigin())),
      m_origin_image(xyz(system.getParticleData()->getOriginImage())),
      m_position(system.getParticleData()->getPositions()),
      m_image(system.getParticleData()->getImages()), m_tag(system.getParticleData()->getTags()),
      m_rtag(system.getParticleData()->getRTags()), m_body(system.getParticleData()->getBodies()) {
    if (with_velocities) {
        m_velocity.emplace(system.getParticleData()->getVelocities());
    }
}

Vec3 Particles::arm(Index i) const {
    const unsigned central = m_rtag[m_body[i]];
    if (central >= unsigned(size + ghosts)) {
        return Vec3::Constant(not_a_number);
    }
    const Vec3 d = position(i) - position(Index(central));
    if (std::max(i, Index(central)) >= size) {
        return box.minimum_image(d);
    }
    return d + box.lattice() * (image(i) - image(Index(central)));
}

Rotors::Rotors(hoomd::SystemDefinition& system)
    : m_dimensions(int(system.getNDimensions())),
      m_orientation(system.getParticleData()->getOrientationArray()),
      m_momentum(system.getParticleData()->getAngularMomentumArray()),
      m_inertia(system.getParticleData()->getMomentsOfInertiaArray()) {}

Rotor Rotors::operator[](Index i) const {
    const auto quaternion = [](const hoomd::Scalar4& q) {
        return Quaternion(double(q.x), double(q.y), double(q.z), double(q.w));
    };
    return Rotor::from_hoomd(quaternion(m_orientation[i]), quaternion(m_momentum[i]),
                             xyz(m_inertia[i]), m_dimensions);
}

Vec3 center_to_follow(hoomd::SystemDefinition& system, const Ranks& ranks,
                      hoomd::ParticleGroup& group, int axis) {
    const std::vector<Index> members = local_members(group);
    const Particles particles(system);
    PeriodicCenter center;
    center.add(
        particles.box, count(members), [&](Index k) { return particles.position(members[k]); },
        [&](Index k) { return particles.mass(members[k]); }, axis);
    ranks.sum(&center);
    return center.to_follow(particles.box);
}

std::vector<Index> local_members(hoomd::ParticleGroup& group) {
    const std::size_t size = group.getNumMembers();
    if (size == 0) {
        return {};
    }
    const Read indices(group.getIndexArray());
    return {&indices[0], &indices[0] + size};
}

std::vector<Index> member_tags(hoomd::ParticleGroup& group) {
    std::vector<Index> tags(group.getNumMembersGlobal());
    for (Index k = 0; k < count(tags); ++k) {
        tags[k] = Index(group.getMemberTag(k));
    }
    // On one rank, HOOMD keeps a tag that a filter lists twice.
    tags.erase(std::unique(tags.begin(), tags.end()), tags.end());
    return tags;
}

Fingerprint fingerprint_of(hoomd::SystemDefinition& system, const std::vector<Group>& groups) {
    hoomd::ParticleData& data = *system.getParticleData();
    Fingerprint inputs;
    for (const Group& group : groups) {
        const std::size_t size = group->getNumMembers();
        inputs.add(group->getIndexArray(), size);
    }
    inputs.add(box_of(system).lattice().data(), 9);
    inputs.add(xyz(data.getOrigin()).data(), 3);
    inputs.add(data.getPositions(), data.getN());
    inputs.add(data.getTags(), data.getN());
    return inputs;
}

py::object in_snapshot_order(hoomd::SystemDefinition& system, const Ranks& ranks,
                             std::vector<Index> tags, std::vector<double> values, Index width) {
    tags = ranks.gather(std::move(tags));
    values = ranks.gather(std::move(values));
    if (ranks.rank() != 0) {
        return py::none();
    }
    hoomd::ParticleData& data = *system.getParticleData();
    const auto size = Index(data.getNGlobal());
    std::vector<Index> row_of(tag_limit(system));
    const bool has_gaps = Index(data.getMaximumTag()) + 1 != size;
    for (Index row = 0; row < size; ++row) {
        row_of[has_gaps ? data.getNthTag(row) : row] = row;
    }
    Array<double> array = width == 1 ? Array<double>(size) : Array<double>({size, width});
    double* out = array.mutable_data();
    std::fill_n(out, array.size(), not_a_number);
    for (std::size_t k = 0; k < tags.size(); ++k) {
        std::copy_n(&values[k * width], width, out + std::size_t(row_of[tags[k]]) * width);
    }
    return std::move(array);
}

} // namespace localthermo
