// A system's distance constraints with their lengths, by molecule and by shape.
#pragma once

#include "core/thermo/Molecules.h"

namespace localthermo {

struct Constraint {
    Pair ends;
    double length;
};

/// Molecules of one shape, one after another.
struct Batch {
    const ConstraintPattern* pattern;
    std::vector<Index> rows;     ///< where their atoms are stored
    std::vector<double> lengths; ///< in the pattern's order

    Index size() const { return count(rows) / pattern->atoms; }
    const Index* rows_of(Index k) const { return &rows[std::size_t(k) * pattern->atoms]; }
    const double* lengths_of(Index k) const { return &lengths[k * pattern->bonds.size()]; }
};

class ConstraintTable {
public:
    /// A constraint that is given twice counts once.
    ConstraintTable(Index particles, std::vector<Constraint> constraints);

    const Molecules& molecules() const { return m_molecules; }

    /// An empty batch for each shape.
    std::vector<Batch> batches() const;

    /// Add a molecule to its batch. row_of(k) is where its member k is stored.
    template <class RowOf>
    void add(std::vector<Batch>& batches, Index molecule, RowOf row_of) const {
        Batch& batch = batches[m_molecules.shape(molecule)];
        for (Index k = 0; k < batch.pattern->atoms; ++k) {
            batch.rows.push_back(row_of(k));
        }
        batch.lengths.insert(batch.lengths.end(), m_lengths.begin() + m_first[molecule],
                             m_lengths.begin() + m_first[molecule + 1]);
    }

private:
    Molecules m_molecules;
    std::vector<double> m_lengths;
    std::vector<Index> m_first{0}; ///< of each molecule's lengths
};

} // namespace localthermo
