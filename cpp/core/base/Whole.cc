#include "core/base/Whole.h"

#include <unordered_map>

namespace localthermo {

Links::Links(Index particles, Span<Pair> pairs) {
    require_in_range(pairs, particles, "bond");
    std::vector<Pair> both_ways;
    both_ways.reserve(2 * pairs.size());
    for (const auto& [i, j] : pairs) {
        both_ways.push_back({i, j});
        both_ways.push_back({j, i});
    }
    m_partners = Lists(particles, both_ways);
}

std::vector<std::vector<Index>> Links::molecules(Span<Index> members) const {
    DisjointSets sets(particles());
    for (Index i = 0; i < particles(); ++i) {
        for (const Index j : partners(i)) {
            sets.join(i, j);
        }
    }
    return sets.partition(members);
}

Whole::Whole(const Links& links, Span<Index> members)
    : m_members(count(members)), m_needed(members.begin(), members.end()),
      m_piece(members.size(), none) {
    std::unordered_map<Index, Index> place;
    for (Index k = 0; k < m_members; ++k) {
        if (members[k] < 0 || members[k] >= links.particles() ||
            !place.emplace(members[k], k).second) {
            refuse("A group holds the index ", members[k], " twice or out of range. Use distinct ",
                   "indices from 0 to ", links.particles() - 1, ".");
        }
    }
    std::vector<Index> turn(m_members, none); // when each place was reached
    std::vector<Index> queue;
    for (Index root = 0; root < m_members; ++root) {
        if (turn[root] != none) {
            continue;
        }
        turn[root] = count(queue);
        queue.push_back(root);
        for (Index head = turn[root]; head < count(queue); ++head) {
            const Index here = queue[head];
            if (here < m_members) {
                m_piece[here] = m_pieces;
            }
            for (const Index partner : links.partners(m_needed[here])) {
                const auto [entry, is_new] = place.emplace(partner, count(m_needed));
                const Index there = entry->second;
                if (is_new) {
                    m_needed.push_back(partner);
                    turn.push_back(none);
                }
                if (turn[there] == none) {
                    turn[there] = count(queue);
                    queue.push_back(there);
                    m_steps.push_back({here, there});
                } else if (turn[there] > head) {
                    m_closing.push_back({here, there});
                }
            }
        }
        ++m_pieces;
    }

    // Forget the non-members that lead to no member.
    std::vector<Index> kept(m_needed.size(), none);
    std::iota(kept.begin(), kept.begin() + m_members, 0);
    const std::vector<Index> reached = std::move(m_needed);
    m_needed.assign(members.begin(), members.end());
    for (auto step = m_steps.rbegin(); step != m_steps.rend(); ++step) {
        if (const auto [from, to] = *step; kept[to] != none && kept[from] == none) {
            kept[from] = count(m_needed);
            m_needed.push_back(reached[from]);
        }
    }
    for (std::vector<Pair>* pairs : {&m_steps, &m_closing}) {
        std::vector<Pair> renumbered;
        for (const auto& [from, to] : *pairs) {
            if (kept[from] != none && kept[to] != none) {
                renumbered.push_back({kept[from], kept[to]});
            }
        }
        *pairs = std::move(renumbered);
    }
}

bool Whole::apply(const Box& box, std::vector<Vec3>& positions) const {
    for (Index k = 0; k < count(m_needed); ++k) {
        require_finite(positions[k], "position", m_needed[k]);
    }
    if (!box.periodic()) {
        return true;
    }
    const auto correction = [&](const Pair& link) {
        const Vec3 d = positions[link[1]] - positions[link[0]];
        return Vec3(box.minimum_image(d) - d);
    };
    for (const Pair& step : m_steps) {
        positions[step[1]] += correction(step);
    }
    const bool finite = std::all_of(m_closing.begin(), m_closing.end(), [&](const Pair& link) {
        return correction(link).norm() < box.half_width();
    });
    if (m_pieces > 1) {
        gather_pieces(box, positions);
    }
    return finite;
}

void Whole::gather_pieces(const Box& box, std::vector<Vec3>& positions) const {
    // The periodic centre is the circular mean of each fractional coordinate.
    Vec3 cosines = Vec3::Zero();
    Vec3 sines = Vec3::Zero();
    std::vector<Vec3> shift(m_pieces, Vec3::Zero());
    std::vector<Index> size(m_pieces, 0);
    for (Index k = 0; k < m_members; ++k) {
        const Vec3 angle = 2 * pi * box.fractional(positions[k]);
        cosines.array() += angle.array().cos();
        sines.array() += angle.array().sin();
        shift[m_piece[k]] += positions[k];
        size[m_piece[k]] += 1;
    }
    // A direction that is not periodic has the plain mean.
    Vec3 fraction =
        box.fractional(std::accumulate(shift.begin(), shift.end(), Vec3(0, 0, 0)) / m_members);
    for (int axis = 0; axis < 3; ++axis) {
        if (box.periodic(axis)) {
            fraction[axis] = std::atan2(sines[axis], cosines[axis]) / (2 * pi);
        }
    }
    const Vec3 center = box.wrap(box.cartesian(fraction));
    for (Index piece = 0; piece < m_pieces; ++piece) {
        const Vec3 d = shift[piece] / size[piece] - center;
        shift[piece] = box.minimum_image(d) - d;
    }
    for (Index k = 0; k < m_members; ++k) {
        positions[k] += shift[m_piece[k]];
    }
}

} // namespace localthermo
