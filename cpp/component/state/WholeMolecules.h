// Telling each particle where its molecule is, and how it moves.
//
// A molecule that spans domains is made whole by one rank, which sends its answers back.
#pragma once

#include "component/state/Topology.h"
#include "core/base/Forest.h"

namespace localthermo {

class WholeMolecules {
public:
    /// Follow the links that this rank answers for. Returns whether any have changed. Collective.
    bool update(hoomd::SystemDefinition& system, const Ranks& ranks, Span<Pair> own) {
        const std::array topology{checksum(ranks, own), std::uint64_t(tag_limit(system))};
        if (m_forest && topology == m_topology) {
            return false;
        }
        std::vector<Pair> links = all_pairs(ranks, {own.begin(), own.end()});
        links.erase(std::unique(links.begin(), links.end()), links.end());
        adopt(tag_limit(system), links);
        m_topology = topology;
        return true;
    }

    /// Or else go by these links, which every rank has.
    void adopt(Index tags, Span<Pair> links) { m_forest.emplace(Links(tags, links)); }

    bool holds(Index tag) const { return m_forest->of(tag) != none; }

    /// Call visit(i, placement) for each of this rank's particles that is in a molecule, whose Part
    /// is part_of(i). Returns a particle of a molecule that is linked to its own periodic image, or
    /// `none`. Collective.
    template <class PartOf, class Visit>
    Index place(const Ranks& ranks, const Particles& particles, const Mat3& strain_rate,
                PartOf part_of, Visit visit) const {
        const Forest& forest = *m_forest;
        if (forest.size() == 0) {
            return none;
        }
        Index endless = none;
        std::vector<Part> parts;
        std::vector<Vec3> whole;
        std::vector<Placement> placements;
        const auto solve = [&](Index molecule) {
            if (!forest.place(particles.box, strain_rate, molecule, parts, whole, placements)) {
                endless = std::max(endless, forest.members(molecule)[0]);
            }
        };

        std::vector<bool> is_placed(particles.size);
        std::vector<Index> rows;
        for (Index i = 0; i < particles.size; ++i) {
            const Index molecule = forest.of(particles.tag(i));
            if (molecule == none || forest.members(molecule)[0] != particles.tag(i)) {
                continue;
            }
            const Span<Index> members = forest.members(molecule);
            rows.resize(members.size());
            std::transform(members.begin(), members.end(), rows.begin(),
                           [&](Index tag) { return particles.find(tag); });
            if (std::find(rows.begin(), rows.end(), none) == rows.end()) {
                parts.resize(rows.size());
                std::transform(rows.begin(), rows.end(), parts.begin(), part_of);
                solve(molecule);
                for (std::size_t k = 0; k < rows.size(); ++k) {
                    visit(rows[k], placements[k]);
                    is_placed[rows[k]] = true;
                }
            }
        }

        std::vector<std::vector<Guest>> outgoing(ranks.size());
        for (Index i = 0; i < particles.size; ++i) {
            if (const Index tag = particles.tag(i); !is_placed[i] && holds(tag)) {
                outgoing[forest.of(tag) % ranks.size()].push_back(
                    {tag, ranks.rank(), i, part_of(i)});
            }
        }
        std::vector<Guest> guests = ranks.exchange(outgoing);
        std::sort(guests.begin(), guests.end(), [&](const Guest& a, const Guest& b) {
            return forest.slot(a.tag) < forest.slot(b.tag);
        });
        std::vector<std::vector<Answer>> answers(ranks.size());
        ranks.agree([&] {
            for (std::size_t first = 0; first < guests.size(); first += parts.size()) {
                const Index molecule = forest.of(guests[first].tag);
                parts.clear();
                for (const Index tag : forest.members(molecule)) {
                    const std::size_t next = first + parts.size();
                    if (next == guests.size() || guests[next].tag != tag) {
                        refuse("A molecule names the particle ", tag, ", which does not exist. ",
                               "Remove its bonds and constraints.");
                    }
                    parts.push_back(guests[next].part);
                }
                solve(molecule);
                for (std::size_t k = 0; k < parts.size(); ++k) {
                    answers[guests[first + k].rank].push_back(
                        {guests[first + k].index, placements[k]});
                }
            }
        });
        for (const Answer& answer : ranks.exchange(answers)) {
            visit(answer.index, answer.placement);
        }
        return Index(ranks.largest(endless));
    }

private:
    struct Guest {
        Index tag, rank, index;
        Part part;
    };
    struct Answer {
        Index index;
        Placement placement;
    };

    std::optional<Forest> m_forest;
    std::array<std::uint64_t, 2> m_topology{};
};

} // namespace localthermo
