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

void FollowedGroup::place(hoomd::SystemDefinition& system, const Ranks& ranks) {
    const std::vector<Index> tags = member_tags(*group);
    const Particles particles(system);
    const std::vector<Shared> selected = share(ranks, particles, tags);

    // A selected central particle stands for its whole body.
    std::vector<Index> representatives;
    double mass = 0;
    m_has_constituents = false;
    for (std::size_t k = 0; k < tags.size(); ++k) {
        const auto center = Index(selected[k].center);
        if (center == tags[k] || !std::binary_search(tags.begin(), tags.end(), center)) {
            require_mass(selected[k].mass, tags[k]);
            representatives.push_back(tags[k]);
            mass += selected[k].mass;
            m_has_constituents |= center != none && center != tags[k];
        }
    }
    if (mass == 0) {
        refuse("The group of an interaction is ", tags.empty() ? "empty" : "massless",
               ", so it has no centre of mass. Use a filter that selects particles with mass.");
    }

    const Links links(tag_limit(system), all_pairs(ranks, own_links(system, particles)));
    const Whole whole(links, representatives);
    const std::vector<Shared> needed = share(ranks, particles, whole.needed());
    std::vector<Vec3> positions;
    for (const Shared& particle : needed) {
        positions.push_back(particle.position);
    }
    // A molecule that is bonded to its own image can be pulled too, from wherever this puts it.
    whole.apply(particles.box, positions);

    m_slot_of_tag.assign(tag_limit(system), none);
    m_tags = representatives;
    m_placed.clear();
    for (Index k = 0; k < whole.members(); ++k) {
        m_slot_of_tag[representatives[k]] = k;
        m_placed.emplace_back(particles.box.inverse_lattice() * positions[k]);
    }
    m_cells = cells_to(m_placed, particles.box, needed);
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

FollowedGroup::Sums FollowedGroup::observe(hoomd::SystemDefinition& system) {
    const std::vector<Index> indices = local_members(*group);
    const Particles particles(system);
    Sums sums;
    m_members.clear();
    for (const Index i : indices) {
        const Index tag = particles.tag(i);
        const std::uint64_t hash = scramble(tag + 1);
        sums.members[0] += double(hash >> 42U);
        sums.members[1] += double(hash & 0x3FFFFFU);
        if (const Index slot = tag < count(m_slot_of_tag) ? m_slot_of_tag[tag] : none;
            slot != none) {
            const Vec3 cells = particles.image(i) + m_cells[slot];
            const double mass = particles.mass(i);
            sums.mass += mass;
            sums.moment += mass * (particles.position(i) + particles.box.lattice() * cells);
            m_members.push_back({i, mass});
        }
    }
    return sums;
}

} // namespace localthermo
