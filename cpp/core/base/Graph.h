// Connectivity: which items belong together, and compact lists of lists.
#pragma once

#include "core/base/Basics.h"

#include <algorithm>
#include <numeric>

namespace localthermo {

/// Sets that can be joined. Each is named by its smallest item.
class DisjointSets {
public:
    explicit DisjointSets(Index size) : m_parent(size) {
        std::iota(m_parent.begin(), m_parent.end(), 0);
    }

    Index find(Index i) {
        while (m_parent[i] != i) {
            i = m_parent[i] = m_parent[m_parent[i]];
        }
        return i;
    }

    void join(Index i, Index j) {
        i = find(i);
        j = find(j);
        m_parent[std::max(i, j)] = std::min(i, j);
    }

    /// Sort some of the items by their sets, in order of first appearance.
    std::vector<std::vector<Index>> partition(Span<Index> items) {
        std::vector<std::vector<Index>> parts;
        std::vector<Index> part_of(m_parent.size(), none);
        for (const Index i : items) {
            Index& part = part_of[find(i)];
            if (part == none) {
                part = count(parts);
                parts.emplace_back();
            }
            parts[part].push_back(i);
        }
        return parts;
    }

private:
    std::vector<Index> m_parent;
};

/// Many lists of indices in one allocation.
class Lists {
public:
    Lists() = default;

    /// Sort (list, item) entries into `size` lists, keeping their order within each.
    Lists(Index size, Span<Pair> entries) : m_start(size + 1, 0), m_items(entries.size()) {
        for (const auto& [list, item] : entries) {
            ++m_start[list + 1];
        }
        std::partial_sum(m_start.begin(), m_start.end(), m_start.begin());
        std::vector<Index> next = m_start;
        for (const auto& [list, item] : entries) {
            m_items[next[list]++] = item;
        }
    }

    std::size_t size() const { return m_start.size() - 1; }

    Span<Index> operator[](Index list) const {
        return {m_items.data() + m_start[list], std::size_t(m_start[list + 1] - m_start[list])};
    }

private:
    std::vector<Index> m_start{0};
    std::vector<Index> m_items;
};

/// Refuse a pair (`what` is "constraint", "bond", ...) that names a particle that does not exist.
inline void require_in_range(Span<Pair> pairs, Index size, const char* what) {
    for (const auto& [i, j] : pairs) {
        if (std::min(i, j) < 0 || std::max(i, j) >= size) {
            refuse("The ", what, " (", i, ", ", j, ") is out of range: there are ", size,
                   " particles. Use indices from 0 to ", size - 1, ".");
        }
    }
}

} // namespace localthermo
