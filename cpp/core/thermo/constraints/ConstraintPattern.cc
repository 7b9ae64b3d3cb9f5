#include "core/thermo/constraints/ConstraintPattern.h"

#include "core/base/Graph.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>

namespace localthermo {
namespace {

// Costs are the multiplications that one factorisation takes.
constexpr double slight_cost = 1e5;
constexpr double modest_cost = 1e7;
constexpr double greatest_cost = 1e9; // and a slight one for each atom
constexpr std::size_t max_entries = 50'000'000;
constexpr Index max_overbraced_atoms = 1000;

/// The constraints that meet at an atom make a full block of A, whatever their order.
bool is_hopeless(Index atoms, const std::vector<Pair>& bonds, double budget) {
    std::vector<double> degree(atoms, 0);
    double entries = 0, cost = 0;
    for (const Pair& bond : bonds) {
        for (const Index atom : bond) {
            entries += degree[atom];
            cost += square(degree[atom]++) / 2;
        }
    }
    return cost > budget || entries > double(max_entries);
}

std::vector<ConstraintPattern::Joint> find_joints(Index atoms, const std::vector<Pair>& bonds) {
    std::vector<Pair> ends;
    for (Index c = 0; c < count(bonds); ++c) {
        ends.push_back({bonds[c][0], c});
        ends.push_back({bonds[c][1], c});
    }
    const Lists bonds_at(atoms, ends);
    std::vector<ConstraintPattern::Joint> joints;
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
    : atoms(atoms), bonds(constraints) {
    const bool may_be_overbraced = count(bonds) > 3.0 * atoms && atoms <= max_overbraced_atoms;
    const double dense_cost = square(atoms) * atoms; // in the time of the sparse multiplications
    const double cost = plan_factor(may_be_overbraced ? std::max(modest_cost, dense_cost)
                                                      : greatest_cost + slight_cost * atoms);
    overbraced = may_be_overbraced && cost > std::max(slight_cost, dense_cost);
    if (cost == infinity) {
        if (!overbraced) {
            refuse("The ", bonds.size(), " constraints among ", atoms, " atoms of one molecule ",
                   "are too dense to solve in seconds. If it is rigid, give it as a body.");
        }
        joints = std::vector<Joint>();
        start = row = std::vector<Index>();
    }
}

/// Order the bonds and find the nonzeros of L. Returns the cost, or infinity once past the budget.
double ConstraintPattern::plan_factor(double budget) {
    if (is_hopeless(atoms, bonds, budget)) {
        return infinity;
    }
    bonds = minimum_degree_order(atoms, bonds);
    joints = find_joints(atoms, bonds);
    start = {0};
    double cost = 0;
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
        start.push_back(count(row));
        cost += square(count(column)) / 2;
        if (cost > budget || row.size() > max_entries) {
            return infinity;
        }
    }
    for (Joint& joint : joints) {
        const auto place = std::lower_bound(row.begin() + start[joint.first],
                                            row.begin() + start[joint.first + 1], joint.second);
        joint.entry = Index(place - row.begin());
    }
    return cost;
}

} // namespace localthermo
