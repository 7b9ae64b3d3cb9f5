#include "core/thermo/constraints/ConstraintPattern.h"

#include "core/base/Graph.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>

namespace localthermo {
namespace {

constexpr std::size_t max_entries = 50'000'000;

void require_sparse(std::size_t entries, Index atoms) {
    if (entries > max_entries) {
        refuse("The constraints among ", atoms, " atoms of one molecule are too dense: they need ",
               "over ", max_entries, " matrix entries. If it is rigid, give it as a body.");
    }
}

std::vector<ConstraintPattern::Joint> find_joints(Index atoms, const std::vector<Pair>& bonds) {
    std::vector<Pair> ends;
    for (Index c = 0; c < count(bonds); ++c) {
        ends.push_back({bonds[c][0], c});
        ends.push_back({bonds[c][1], c});
    }
    const Lists bonds_at(atoms, ends);
    std::size_t total = 0;
    for (Index atom = 0; atom < atoms; ++atom) {
        total += bonds_at[atom].size() * (bonds_at[atom].size() - 1) / 2;
    }
    require_sparse(total, atoms);

    std::vector<ConstraintPattern::Joint> joints;
    joints.reserve(total);
    for (Index atom = 0; atom < atoms; ++atom) {
        const Span<Index> here = bonds_at[atom];
        for (Index p = 0; p < count(here); ++p) {
            for (Index q = p + 1; q < count(here); ++q) {
                const bool alike = (bonds[here[p]][0] == atom) == (bonds[here[q]][0] == atom);
                joints.push_back({atom, here[p], here[q], none, alike ? 1 : -1});
            }
        }
    }
    return joints;
}

std::vector<Pair> minimum_degree_order(Index atoms, const std::vector<Pair>& bonds) {
    std::vector<Eigen::Triplet<float>> entries;
    entries.reserve(2 * bonds.size());
    for (Index c = 0; c < count(bonds); ++c) {
        entries.emplace_back(c, c, 1);
    }
    for (const auto& joint : find_joints(atoms, bonds)) {
        entries.emplace_back(joint.second, joint.first, 1);
    }
    Eigen::SparseMatrix<float> lower(count(bonds), count(bonds));
    lower.setFromTriplets(entries.begin(), entries.end());
    Eigen::AMDOrdering<int>::PermutationType order;
    Eigen::AMDOrdering<int>()(lower, order);

    std::vector<Pair> ordered(bonds.size());
    for (Index c = 0; c < count(bonds); ++c) {
        ordered[c] = bonds[order.indices()[c]];
    }
    return ordered;
}

} // namespace

ConstraintPattern::ConstraintPattern(Index atoms, const std::vector<Pair>& constraints)
    : atoms(atoms), bonds(minimum_degree_order(atoms, constraints)),
      joints(find_joints(atoms, bonds)), start{0} {
    std::vector<std::vector<Index>> columns(bonds.size());
    for (const Joint& joint : joints) {
        columns[joint.first].push_back(joint.second);
    }
    // Eliminating a column couples its rows to each other: the first inherits the rest.
    for (std::vector<Index>& pending : columns) {
        std::vector<Index> column = std::move(pending);
        std::sort(column.begin(), column.end());
        column.erase(std::unique(column.begin(), column.end()), column.end());
        if (!column.empty()) {
            std::vector<Index>& heir = columns[column.front()];
            heir.insert(heir.end(), column.begin() + 1, column.end());
        }
        row.insert(row.end(), column.begin(), column.end());
        require_sparse(row.size(), atoms);
        start.push_back(count(row));
    }
    for (Joint& joint : joints) {
        const auto place = std::lower_bound(row.begin() + start[joint.first],
                                            row.begin() + start[joint.first + 1], joint.second);
        joint.entry = Index(place - row.begin());
    }
}

} // namespace localthermo
