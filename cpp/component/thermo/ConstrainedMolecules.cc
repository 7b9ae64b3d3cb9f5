#include "component/thermo/ConstrainedMolecules.h"

#include <unordered_map>

namespace localthermo {

void ConstrainedMolecules::update(hoomd::SystemDefinition& system, const Ranks& ranks) {
    // No signal tells of an edit through a local snapshot.
    hoomd::ConstraintData& constraints = *system.getConstraintData();
    Fingerprint inputs;
    inputs.add(constraints.getMembersArray(), constraints.getN());
    inputs.add(constraints.getTypeValArray(), constraints.getN());
    inputs.add(system.getParticleData()->getTags(), system.getParticleData()->getN());
    m_freshness.ensure(ranks, inputs, [&] {
        if (constraints.getNGlobal() == 0) {
            refuse("The state has no constraints. Give it some, in the `constraints` of its ",
                   "snapshot or file, or take Distance out of the integrator.");
        }
        ++m_arrangements;
        read_table(system, ranks);
        arrange(Particles(system), ranks);
    });
}

std::vector<double> ConstrainedMolecules::halves(hoomd::SystemDefinition& system,
                                                 const Ranks& ranks) {
    std::vector<double> removed(system.getParticleData()->getN(), 0);
    for_each<double>(
        system, ranks, [&](Index i, double share) { removed[i] = share; },
        [](Linkage& linkage, auto answer) {
            Index atom = 0;
            for (const double share : linkage.halves()) {
                answer(atom++, share);
            }
        });
    return removed;
}

void ConstrainedMolecules::read_table(hoomd::SystemDefinition& system, const Ranks& ranks) {
    hoomd::ConstraintData& data = *system.getConstraintData();
    const Particles particles(system);
    const Read members(data.getMembersArray());
    const Read lengths(data.getTypeValArray());
    const auto for_each_own = [&](auto visit) {
        for (unsigned k = 0; k < data.getN(); ++k) {
            const Pair ends{Index(members[k].tag[0]), Index(members[k].tag[1])};
            if (ranks.size() == 1 || particles.find(ends[0]) != none) {
                visit(Constraint{ends, lengths[k].val});
            }
        }
    };
    std::uint64_t checksum = 0;
    for_each_own([&](const Constraint& constraint) {
        std::array<std::uint64_t, 2> words{};
        std::memcpy(words.data(), &constraint, sizeof words);
        checksum += scramble(scramble(words[0]) + words[1]);
    });
    checksum = ranks.total(checksum) + scramble(tag_limit(system));
    if (!m_table || checksum != m_checksum) {
        std::vector<Constraint> own;
        own.reserve(data.getN());
        for_each_own([&](const Constraint& constraint) { own.push_back(constraint); });
        m_table.reset();
        m_table.emplace(tag_limit(system), ranks.all_gather(std::move(own)));
        m_checksum = checksum;
        ++m_topologies;
    }
}

void ConstrainedMolecules::arrange(const Particles& particles, const Ranks& ranks) {
    const Molecules& molecules = m_table->molecules();
    const auto is_here = [&](Index tag) { return particles.find(tag) != none; };

    m_whole = m_table->batches();
    std::vector<Pair> hosted; // (molecule, this rank)
    std::vector<Index> strays;
    for (Index i = 0; i < particles.size; ++i) {
        const Index tag = particles.tag(i), molecule = molecules.of(tag);
        if (molecule == none) {
            continue;
        }
        const Span<Index> members = molecules.members(molecule);
        if (tag != members[0]) {
            if (!is_here(members[0])) {
                strays.push_back(tag);
            }
        } else if (std::all_of(members.begin(), members.end(), is_here)) {
            m_table->add(m_whole, molecule, [&](Index k) { return particles.find(members[k]); });
        } else {
            hosted.push_back({molecule, ranks.rank()});
            std::copy_if(members.begin(), members.end(), std::back_inserter(strays), is_here);
        }
    }

    std::vector<Pair> hosts = ranks.all_gather(hosted);
    std::sort(hosts.begin(), hosts.end());
    std::vector<std::vector<Pair>> outgoing(ranks.size()); // (tag, its owner)
    ranks.agree([&] {
        for (const Index tag : strays) {
            const Pair key{molecules.of(tag), 0};
            const auto host = std::lower_bound(hosts.begin(), hosts.end(), key);
            if (host == hosts.end() || (*host)[0] != key[0]) {
                refuse("Particle ", tag, " is constrained to one that does not exist. Remove ",
                       "that constraint.");
            }
            outgoing[(*host)[1]].push_back({tag, ranks.rank()});
        }
    });
    m_lent.clear();
    m_lending.clear();
    for (const std::vector<Pair>& atoms : outgoing) {
        m_lending.push_back(count(atoms));
        for (const auto& [tag, owner] : atoms) {
            m_lent.push_back(particles.find(tag));
        }
    }

    std::unordered_map<Index, Index> place_of_tag;
    m_hosting.assign(ranks.size(), 0);
    for (const auto& [tag, owner] : ranks.exchange(outgoing)) {
        place_of_tag.emplace(tag, count(place_of_tag));
        ++m_hosting[owner];
    }
    m_split = m_table->batches();
    ranks.agree([&] {
        for (const Pair& host : hosted) {
            const Span<Index> members = molecules.members(host[0]);
            m_table->add(m_split, host[0], [&](Index k) {
                if (place_of_tag.count(members[k]) == 0) {
                    refuse("A constraint names the particle ", members[k], ", which does not ",
                           "exist. Remove that constraint.");
                }
                return place_of_tag[members[k]];
            });
        }
    });
}

} // namespace localthermo
