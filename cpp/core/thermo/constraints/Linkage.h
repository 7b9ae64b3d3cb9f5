// One constrained molecule, taken with care: which of its constraints are needed, how far it is off
// them, and the least change that puts it back.
#pragma once

#include "core/base/Box.h"
#include "core/thermo/constraints/ConstraintSystem.h"
#include "core/thermo/constraints/ConstraintTable.h"

namespace localthermo {

struct Atom {
    Vec3 position, velocity;
    Vec3 force; ///< all but that of the constraints
    double mass;
    Index id;
};

/// Where the molecules move.
struct Space {
    Box box;
    Mat3 strain_rate; ///< as in a Configuration

    /// Take the minimum image of a bond, and the rate of change that goes with it.
    void shorten(Vec3& bond, Vec3& rate) const {
        const Vec3 shortest = box.minimum_image(bond);
        rate += strain_rate * (shortest - bond);
        bond = shortest;
    }
};

/// How far a constraint is off its length.
struct Violation {
    double size = 0; ///< abs(length / target - 1)
    Pair ids{none, none};
    double length = 0, target = 0;
};

/// What puts an atom on its constraints.
struct Correction {
    Vec3 position = Vec3::Zero(), velocity = Vec3::Zero();
};

class Linkage {
public:
    /// Take molecule k of a batch, whose atoms are read(row). The space must outlive it.
    template <class Read> void load(const Space& space, const Batch& batch, Index k, Read read) {
        m_atoms.clear();
        for (Index atom = 0; atom < batch.pattern->atoms; ++atom) {
            m_atoms.push_back(read(batch.rows_of(k)[atom]));
        }
        m_lengths = batch.lengths_of(k);
        find_bonds(space, *batch.pattern);
    }

    /// The largest.
    Violation violation() const;

    /// Refuse a molecule that no step can hold together.
    void require_sound() const;

    /// Whether each constraint belongs to a set that holds all that they hold, with none redundant.
    const std::vector<bool>& needed();

    /// Whether constraints are redundant only because the molecule is flat or straight. They then
    /// resist its bending, but not to first order, and no count of degrees of freedom is right.
    bool is_degenerate();

    /// The degrees of freedom that each atom loses if a constraint takes half of one from each end,
    /// scaled so that redundant constraints take none.
    std::vector<double> halves();

    /// One for each atom: the least mass-weighted change that satisfies the constraints. Redundant
    /// ones may contradict the others by `tolerance`.
    std::vector<Correction> corrections(double tolerance);

    /// Refuse constraints that contradict each other by more than `tolerance`.
    void require_consistent(double tolerance);

private:
    using Field = std::vector<Vec3>; ///< a vector for each atom

    void find_bonds(const Space& space, const ConstraintPattern& pattern);
    Index rank() const;
    Index keep_above(double share);
    void displace(const Field& shift);
    bool settle(Field& shift, double tolerance);
    Field settled(double tolerance);
    Field tangent(Field motion);
    Field response();
    double norm(const Field& field) const;

    std::vector<Atom> m_atoms;
    const Box* m_box = nullptr;
    const double* m_lengths = nullptr;
    std::vector<Vec3> m_bonds, m_rates; ///< as loaded, whereas m_system's bonds follow displace()
    std::vector<bool> m_needed;
    ConstraintSystem<double> m_system;
};

} // namespace localthermo
