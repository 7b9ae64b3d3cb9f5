#include "component/steering/FollowedGroup.h"

#include "component/state/Topology.h"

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

} // namespace

/// A selected central particle stands for its whole body.
void FollowedGroup::choose_representatives(hoomd::SystemDefinition& system, const Ranks& ranks) {
    const std::vector<Index> tags = member_tags(*group);
    const std::vector<Shared> selected = share(ranks, Particles(system), tags);
    m_tags.clear();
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
    index_tags();
}

void FollowedGroup::index_tags() {
    m_slot_of_tag.assign(m_tags.back() + 1, none);
    for (Index k = 0; k < count(m_tags); ++k) {
        m_slot_of_tag.at(m_tags[k]) = k;
    }
}

void FollowedGroup::place(hoomd::SystemDefinition& system, const Ranks& ranks, bool by_image) {
    choose_representatives(system, ranks);
    m_cells.assign(m_tags.size(), Vec3::Zero());
    if (!by_image) {
        const Particles particles(system);
        const Links links(tag_limit(system), all_pairs(ranks, own_links(system, particles)));
        const Whole whole(links, m_tags);
        const std::vector<Shared> needed = share(ranks, particles, whole.needed());
        std::vector<Vec3> positions;
        for (const Shared& particle : needed) {
            positions.push_back(particle.position);
        }
        // A molecule that is bonded to its own image can be pulled too, from wherever this puts it.
        whole.apply(particles.box, positions);
        positions.resize(m_tags.size());
        for (Vec3& position : positions) {
            position = particles.box.inverse_lattice() * position;
        }
        m_cells = cells_to(positions, particles.box, needed);
    }
    note(system, ranks);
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
    std::vector<std::array<double, 3>> cells;
    for (const Vec3& c : m_cells) {
        cells.push_back({c.x(), c.y(), c.z()});
    }
    const Vec3& m = seen.moment;
    return {m_tags,
            m_masses,
            cells,
            {seen.mass, m.x(), m.y(), m.z(), seen.members[0], seen.members[1]}};
}

void FollowedGroup::recall(const Trail& trail) {
    const auto& [tags, masses, cells, sums] = trail;
    if (tags.empty() || tags.size() != cells.size() || tags.size() != masses.size()) {
        refuse("The stored force is damaged: its group does not match its images.");
    }
    m_tags = tags;
    m_masses = masses;
    index_tags();
    m_cells.clear();
    for (const std::array<double, 3>& c : cells) {
        m_cells.emplace_back(c.data());
    }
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
        const std::uint64_t hash =
            scramble((std::uint64_t(particles.center(i) + 1) << 32U) + tag + 1);
        sums.members[0] += double(hash >> 42U);
        sums.members[1] += double(hash & 0x3FFFFFU);
        if (const Index slot = slot_of(tag); slot != none) {
            const Vec3 cells = particles.image(i) + m_cells[slot];
            const double mass = m_masses[slot];
            if (weigh && !(std::abs(particles.mass(i) - mass) <= single_precision * mass)) {
                sums.reweighed += 1;
            }
            sums.mass += mass;
            sums.moment += mass * (particles.position(i) + particles.box.lattice() * cells);
            m_members.push_back({i, mass});
        }
    }
    return sums;
}

} // namespace localthermo
