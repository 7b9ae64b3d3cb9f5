#include "component/steering/FollowedGroup.h"

#include "component/state/Topology.h"
#include "core/structure/Gyration.h"

namespace localthermo {
namespace {

/// What must be added to each particle's image flags to bring it nearest to its target.
std::vector<Vec3> cells_to(Span<Vec3> targets, const Box& box, Span<Shared> particles) {
    std::vector<Vec3> cells;
    for (std::size_t k = 0; k < targets.size(); ++k) {
        const Vec3 apart = targets[k] - box.inverse_lattice() * particles[k].position;
        cells.emplace_back(apart.array().rint() - particles[k].image.array());
    }
    return cells;
}

FollowedGroup::Points to_points(Span<Vec3> vectors) {
    FollowedGroup::Points points;
    for (const Vec3& v : vectors) {
        points.push_back({v.x(), v.y(), v.z()});
    }
    return points;
}

std::vector<Vec3> to_vectors(const FollowedGroup::Points& points) {
    std::vector<Vec3> vectors;
    for (const std::array<double, 3>& point : points) {
        vectors.emplace_back(point.data());
    }
    return vectors;
}

} // namespace

/// A selected central particle stands for its whole body.
void FollowedGroup::choose_representatives(hoomd::SystemDefinition& system, const Ranks& ranks) {
    const std::vector<Index> tags = member_tags(*group);
    const std::vector<Shared> selected = share(ranks, Particles(system), tags);
    const std::vector<Index> before = std::exchange(m_tags, {});
    m_masses.clear();
    for (std::size_t k = 0; k < tags.size(); ++k) {
        const auto center = Index(selected[k].center);
        if (center == tags[k] || !std::binary_search(tags.begin(), tags.end(), center)) {
            require_mass(selected[k].mass, tags[k]);
            m_tags.push_back(tags[k]);
            m_masses.push_back(selected[k].mass);
        }
    }
    if (std::accumulate(m_masses.begin(), m_masses.end(), 0.0) == 0) {
        refuse("The group of an interaction is ", tags.empty() ? "empty" : "massless",
               ", so it has no centre of mass. Use a filter that selects particles with mass.");
    }
    if (m_tags != before) {
        m_shape.clear();
    }
    index_tags();
}

void FollowedGroup::index_tags() {
    m_slot_of_tag.assign(m_tags.back() + 1, none);
    for (Index k = 0; k < count(m_tags); ++k) {
        m_slot_of_tag.at(m_tags[k]) = k;
    }
}

bool FollowedGroup::place(hoomd::SystemDefinition& system, const Ranks& ranks, bool by_image) {
    choose_representatives(system, ranks);
    m_cells.assign(m_tags.size(), Vec3::Zero());
    bool is_finite = true;
    if (!by_image) {
        const Particles particles(system);
        const Links links(tag_limit(system), all_pairs(ranks, own_links(system, particles)));
        const Whole whole(links, m_tags);
        const std::vector<Shared> needed = share(ranks, particles, whole.needed());
        std::vector<Vec3> positions;
        for (const Shared& particle : needed) {
            positions.push_back(particle.position);
        }
        is_finite = whole.apply(particles.box, positions);
        positions.resize(m_tags.size());
        for (Vec3& position : positions) {
            position = particles.box.inverse_lattice() * position;
        }
        m_cells = cells_to(positions, particles.box, needed);
    }
    note(system, ranks);
    return is_finite;
}

bool FollowedGroup::take_shape(const Box& box) {
    const bool is_new = m_shape.empty();
    for (std::size_t k = 0; is_new && k < m_placed.size(); ++k) {
        m_shape.emplace_back(box.lattice() * (m_placed[k] - m_placed[0]));
    }
    // The masses may have changed.
    const Vec3 center = gyration(m_shape, m_masses, 3).center;
    for (Vec3& point : m_shape) {
        point -= center;
    }
    return is_new;
}

void FollowedGroup::note(hoomd::SystemDefinition& system, const Ranks& ranks) {
    const Particles particles(system);
    const std::vector<Shared> members = share(ranks, particles, m_tags);
    m_placed.clear();
    m_has_constituents = false;
    for (std::size_t k = 0; k < members.size(); ++k) {
        const Shared& member = members[k];
        m_masses[k] = member.mass;
        m_placed.emplace_back(particles.box.inverse_lattice() * member.position + member.image +
                              m_cells[k]);
        m_has_constituents |= member.center != none && member.center != m_tags[k];
    }
}

Vec3 FollowedGroup::cells_beyond(const FollowedGroup* other) const {
    Vec3 moment = Vec3::Zero();
    for (std::size_t k = 0; k < m_tags.size(); ++k) {
        if (other == nullptr) {
            moment += m_masses[k] * m_cells[k];
        } else if (const Index slot = other->slot_of(m_tags[k]); slot != none) {
            moment += m_masses[k] * (m_cells[k] - other->m_cells[slot]);
        }
    }
    return moment / std::accumulate(m_masses.begin(), m_masses.end(), 0.0);
}

FollowedGroup::Trail FollowedGroup::trail() const {
    const Vec3& m = seen.moment;
    return {m_tags,
            m_masses,
            to_points(m_cells),
            {seen.mass, m.x(), m.y(), m.z(), seen.members[0], seen.members[1]},
            to_points(m_shape)};
}

void FollowedGroup::recall(const Trail& trail) {
    const auto& [tags, masses, cells, sums, shape] = trail;
    if (tags.empty() || tags.size() != cells.size() || tags.size() != masses.size() ||
        (!shape.empty() && shape.size() != tags.size())) {
        refuse("The stored force is damaged: its group does not match its images.");
    }
    m_tags = tags;
    m_masses = masses;
    index_tags();
    m_cells = to_vectors(cells);
    m_shape = to_vectors(shape);
    seen = {sums[0], Vec3(&sums[1]), {sums[4], sums[5]}};
}

void FollowedGroup::rejoin(hoomd::SystemDefinition& system, const Ranks& ranks) {
    const Particles particles(system);
    m_cells = cells_to(m_placed, particles.box, share(ranks, particles, m_tags));
}

void FollowedGroup::shift(const Box& box, const Vec3& translation) {
    const Vec3 cells = (box.inverse_lattice() * translation).array().rint();
    for (std::size_t k = 0; k < m_cells.size(); ++k) {
        m_cells[k] += cells;
        m_placed[k] += cells;
    }
}

FollowedGroup::Sums FollowedGroup::observe(hoomd::SystemDefinition& system, bool weigh) {
    const std::vector<Index> indices = local_members(*group);
    const Particles particles(system, weigh);
    Sums sums;
    m_members.clear();
    for (const Index i : indices) {
        const Index tag = particles.tag(i);
        sums.add_member(tag, particles.center(i));
        if (const Index slot = slot_of(tag); slot != none) {
            const Vec3 cells = particles.image(i) + m_cells[slot];
            const double mass = m_masses[slot];
            if (weigh && !(std::abs(particles.mass(i) - mass) <= single_precision * mass)) {
                sums.reweighed += 1;
            }
            sums.mass += mass;
            const Vec3 position = particles.position(i) + particles.box.lattice() * cells;
            sums.moment += mass * position;
            m_members.push_back({i, mass, position, slot});
        }
    }
    return sums;
}

} // namespace localthermo
