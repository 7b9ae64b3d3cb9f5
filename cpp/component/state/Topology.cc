#include "component/state/Topology.h"

namespace localthermo {
namespace {

template <class Groups> std::vector<Pair> own_pairs(Groups& groups, const Particles& particles) {
    std::vector<Pair> pairs;
    const Read members(groups.getMembersArray());
    for (unsigned k = 0; k < groups.getN(); ++k) {
        const Pair pair{Index(members[k].tag[0]), Index(members[k].tag[1])};
        if (particles.find(pair[0]) != none) {
            pairs.push_back(pair);
        }
    }
    return pairs;
}

} // namespace

std::vector<Pair> own_constraints(hoomd::SystemDefinition& system, const Particles& particles) {
    return own_pairs(*system.getConstraintData(), particles);
}

std::vector<Pair> own_bodies(const Particles& particles) {
    std::vector<Pair> pairs;
    for (Index i = 0; i < particles.size; ++i) {
        if (particles.center(i) != none) {
            pairs.push_back({particles.center(i), particles.tag(i)});
        }
    }
    return pairs;
}

std::vector<Pair> own_links(hoomd::SystemDefinition& system, const Particles& particles) {
    std::vector<Pair> links = own_pairs(*system.getBondData(), particles);
    for (const auto& more : {own_constraints(system, particles), own_bodies(particles)}) {
        links.insert(links.end(), more.begin(), more.end());
    }
    return links;
}

std::uint64_t checksum(const Ranks& ranks, Span<Pair> pairs) {
    std::uint64_t sum = 0;
    for (const auto& [i, j] : pairs) {
        sum += scramble((std::uint64_t(i) << 32U) + std::uint64_t(j) + 1);
    }
    return ranks.total(sum);
}

std::vector<Pair> all_pairs(const Ranks& ranks, std::vector<Pair> pairs) {
    pairs = ranks.all_gather(std::move(pairs));
    std::sort(pairs.begin(), pairs.end());
    return pairs;
}

std::vector<Shared> share(const Ranks& ranks, const Particles& particles, Span<Index> tags) {
    std::vector<Shared> shared(tags.size());
    for (std::size_t k = 0; k < tags.size(); ++k) {
        if (const Index i = particles.find(tags[k]); i != none) {
            shared[k] = {particles.position(i), particles.image(i), particles.mass(i),
                         double(particles.center(i)), 1};
        }
    }
    ranks.sum(shared.data(), shared.size());
    for (std::size_t k = 0; k < tags.size(); ++k) {
        if (shared[k].owners == 0) {
            refuse("A filter selects the tag ", tags[k], ", but there is no such particle. ",
                   "Set a filter that leaves it out.");
        }
    }
    return shared;
}

} // namespace localthermo
