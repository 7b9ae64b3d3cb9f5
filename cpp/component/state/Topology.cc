#include "component/state/Topology.h"

namespace localthermo {
namespace {

/// Add the consecutive members of each of this rank's bonds, angles or the like.
template <class Groups>
void add_own(Groups& groups, const Particles& particles, std::vector<Pair>& pairs) {
    const Read members(groups.getMembersArray());
    const bool is_alone = particles.size == particles.everywhere;
    pairs.reserve(pairs.size() + groups.getN());
    for (unsigned k = 0; k < groups.getN(); ++k) {
        if (const auto& tags = members[k].tag; is_alone || particles.find(Index(tags[0])) != none) {
            for (std::size_t next = 1; next < std::size(tags); ++next) {
                pairs.push_back({Index(tags[next - 1]), Index(tags[next])});
            }
        }
    }
}

} // namespace

std::vector<Pair> own_constraints(hoomd::SystemDefinition& system, const Particles& particles) {
    std::vector<Pair> pairs;
    add_own(*system.getConstraintData(), particles, pairs);
    return pairs;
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
    std::vector<Pair> links = own_bodies(particles);
    add_own(*system.getBondData(), particles, links);
    add_own(*system.getConstraintData(), particles, links);
    return links;
}

std::vector<Pair> own_bends(hoomd::SystemDefinition& system, const Particles& particles) {
    std::vector<Pair> pairs;
    add_own(*system.getAngleData(), particles, pairs);
    add_own(*system.getDihedralData(), particles, pairs);
    add_own(*system.getImproperData(), particles, pairs);
    return pairs;
}

std::uint64_t checksum(const Ranks& ranks, Span<Pair> pairs) {
    std::uint64_t sum = 0;
    for (const auto& [i, j] : pairs) {
        sum += scramble((std::uint64_t(i) << 32U) + std::uint64_t(j) + 1);
    }
    return ranks.total(sum);
}

std::uint64_t checksum(const Ranks& ranks, const Particles& particles, Span<Index> indices) {
    std::uint64_t sum = 0;
    for (const Index i : indices) {
        sum += scramble(particles.tag(i) + 1);
    }
    return ranks.total(sum);
}

std::vector<Pair> all_pairs(const Ranks& ranks, std::vector<Pair> pairs) {
    pairs = ranks.all_gather(std::move(pairs));
    std::sort(pairs.begin(), pairs.end());
    return pairs;
}

std::optional<Pair> CutFinder::find(const Ranks& ranks, const Particles& particles,
                                    Span<Index> selected, Span<Pair> own, bool either_way) {
    const std::array checksums{checksum(ranks, particles, selected), checksum(ranks, own)};
    if (m_uncut == checksums) {
        return std::nullopt;
    }
    std::vector<Index> tags;
    for (const Index i : selected) {
        tags.push_back(particles.tag(i));
    }
    tags = ranks.all_gather(std::move(tags));
    std::sort(tags.begin(), tags.end());
    const auto has = [&](Index tag) { return std::binary_search(tags.begin(), tags.end(), tag); };
    std::vector<Pair> cuts;
    for (const auto& [first, second] : own) {
        if (has(first) != has(second) && (either_way || has(second))) {
            cuts.push_back(has(second) ? Pair{first, second} : Pair{second, first});
        }
    }
    if (cuts = all_pairs(ranks, std::move(cuts)); !cuts.empty()) {
        return cuts[0];
    }
    m_uncut = checksums;
    return std::nullopt;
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
