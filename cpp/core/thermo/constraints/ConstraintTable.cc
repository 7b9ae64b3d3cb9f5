#include "core/thermo/constraints/ConstraintTable.h"

#include <tuple>

namespace localthermo {
namespace {

/// Check the constraints, and sort them by their ends, the smaller first. Returns the ends.
std::vector<Pair> put_in_order(std::vector<Constraint>& constraints) {
    for (auto& [ends, length] : constraints) {
        ends = {std::min(ends[0], ends[1]), std::max(ends[0], ends[1])};
        if (!(length > 0 && length < infinity)) {
            refuse("The constraint between particles ", ends[0], " and ", ends[1], " has the ",
                   "length ", length, ". Set its value to the positive distance that it holds.");
        }
    }
    std::sort(constraints.begin(), constraints.end(), [](const auto& a, const auto& b) {
        return std::tie(a.ends[0], a.ends[1], a.length) < std::tie(b.ends[0], b.ends[1], b.length);
    });
    std::vector<Pair> pairs;
    pairs.reserve(constraints.size());
    for (const auto& [ends, length] : constraints) {
        if (!pairs.empty() && pairs.back() == ends) {
            const double other = constraints[pairs.size() - 1].length;
            if (length - other > 4 * single_precision * length) {
                refuse("The constraints between particles ", ends[0], " and ", ends[1], " cannot ",
                       "all hold: they have the lengths ", other, " and ", length, ". Keep one.");
            }
        }
        pairs.push_back(ends);
    }
    return pairs;
}

} // namespace

ConstraintTable::ConstraintTable(Index particles, std::vector<Constraint> constraints)
    : m_molecules(particles, put_in_order(constraints), {}, BodyKind::central) {
    for (const ConstraintPattern& pattern : m_molecules.patterns()) {
        if (!pattern.has_factor()) {
            refuse("The ", pattern.bonds.size(), " constraints among ", pattern.atoms, " atoms of ",
                   "one molecule are too dense to solve at every step. Keep at most three for ",
                   "each atom, or make it a rigid body.");
        }
    }
    std::vector<Index> first_at(particles + 1, 0);
    for (const Constraint& constraint : constraints) {
        ++first_at[constraint.ends[0] + 1];
    }
    std::partial_sum(first_at.begin(), first_at.end(), first_at.begin());

    m_lengths.reserve(constraints.size());
    for (Index molecule = 0; molecule < m_molecules.size(); ++molecule) {
        const Span<Index> members = m_molecules.members(molecule);
        for (const auto& [a, b] : m_molecules.patterns()[m_molecules.shape(molecule)].bonds) {
            Index c = first_at[members[a]];
            while (constraints[c].ends[1] != members[b]) {
                ++c;
            }
            m_lengths.push_back(constraints[c].length);
        }
        m_first.push_back(count(m_lengths));
    }
}

std::vector<Batch> ConstraintTable::batches() const {
    std::vector<Batch> batches;
    for (const ConstraintPattern& pattern : m_molecules.patterns()) {
        batches.push_back({&pattern, {}, {}});
    }
    return batches;
}

} // namespace localthermo
