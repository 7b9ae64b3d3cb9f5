#include "core/base/Whole.h"

#include "core/base/PeriodicCenter.h"

#include <unordered_map>

namespace localthermo {
namespace {

/// A molecule, or a particle that is linked to none.
struct Piece {
    Vec3 middle = Vec3::Zero();
    double size = 0;
};

/// The mean of the pieces' images that are nearest some point, and their variance.
struct Gathering {
    Vec3 mean;
    double variance;
};

Gathering gather_at(const Box& box, Span<Piece> pieces, const Vec3& point) {
    Vec3 sum = Vec3::Zero();
    double squares = 0, size = 0;
    for (const Piece& piece : pieces) {
        const Vec3 d = box.minimum_image(piece.middle - point);
        sum += piece.size * d;
        squares += piece.size * d.squaredNorm();
        size += piece.size;
    }
    return {point + sum / size, squares / size - (sum / size).squaredNorm()};
}

/// Gather the pieces at their own mean, which only ever draws them closer, until it stays put.
Gathering settle(const Box& box, Span<Piece> pieces, const Vec3& start) {
    constexpr int most_rounds = 8;
    Gathering now = gather_at(box, pieces, start);
    for (int round = 1; round < most_rounds; ++round) {
        const Gathering next = gather_at(box, pieces, now.mean);
        if (!(next.variance < now.variance * (1 - 1e-9))) {
            break;
        }
        now = next;
    }
    return now;
}

std::vector<Piece> evenly_chosen(Span<Piece> pieces, std::size_t most) {
    std::vector<Piece> chosen(std::min(most, pieces.size()));
    for (std::size_t k = 0; k < chosen.size(); ++k) {
        chosen[k] = pieces[(2 * k + 1) * pieces.size() / (2 * chosen.size())];
    }
    return chosen;
}

/// In a tilted box, a group that is well clear of its images may still span over a whole cell in a
/// fractional coordinate, whose circular mean then lies outside it. So some of the pieces are tried
/// as the centre too, and whichever makes the group most compact wins.
Vec3 most_compact_center(const Box& box, Span<Piece> pieces, const Vec3& circular_mean) {
    const auto is_near = [&](const Piece& piece) {
        return box.minimum_image(piece.middle - circular_mean).norm() < box.half_width() / 2;
    };
    if (std::all_of(pieces.begin(), pieces.end(), is_near)) {
        return circular_mean;
    }
    const std::vector<Piece> sample = evenly_chosen(pieces, 256);
    Gathering best = settle(box, sample, circular_mean);
    for (const Piece& start : evenly_chosen(pieces, 16)) {
        const Gathering tried = settle(box, sample, start.middle);
        best = tried.variance < best.variance * (1 - 1e-9) ? tried : best;
    }
    const double to_beat = gather_at(box, pieces, circular_mean).variance * (1 - 1e-9);
    return gather_at(box, pieces, best.mean).variance < to_beat
               ? box.wrap(settle(box, pieces, best.mean).mean)
               : circular_mean;
}

} // namespace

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
    PeriodicCenter mean;
    std::vector<Piece> pieces(m_pieces);
    for (Index k = 0; k < m_members; ++k) {
        mean.add(box, positions[k], 1);
        pieces[m_piece[k]].middle += positions[k];
        pieces[m_piece[k]].size += 1;
    }
    for (Piece& piece : pieces) {
        piece.middle /= piece.size;
    }
    Vec3 center = mean.in(box);
    if (!box.lattice().isDiagonal(0)) {
        center = most_compact_center(box, pieces, center);
    }
    std::vector<Vec3> shift(m_pieces);
    for (Index piece = 0; piece < m_pieces; ++piece) {
        const Vec3 d = pieces[piece].middle - center;
        shift[piece] = box.minimum_image(d) - d;
    }
    for (Index k = 0; k < m_members; ++k) {
        positions[k] += shift[m_piece[k]];
    }
}

} // namespace localthermo
