// The forces that hold distance constraints through a step of velocity Verlet.
//
// With r a bond and q = r + dt dr/dt, the bond after the next step is q + dt^2 d2r/dt2. To first
// order in the last term, it has the length d if
//
//     (q^2 - d^2) / (2 dt^2) + q . d2r/dt2 = 0,
//
// which is linear in the tensions (Yoneya, Berendsen and Hirasawa). These are HOOMD's equations.
#pragma once

#include "core/thermo/Configuration.h"
#include "core/thermo/constraints/Linkage.h"

namespace localthermo {

/// What is the same for every molecule in a step.
struct StepSettings {
    Space space;
    double dt;
    bool with_virial;
};

/// What the constraints do to an atom.
struct Reaction {
    Vec3 force = Vec3::Zero();
    SymmetricTensor virial = SymmetricTensor::Zero();
};

/// One step of one molecule, or of several abreast.
template <class Real> class ConstraintStep {
public:
    void prepare(const ConstraintPattern& pattern);

    /// Take the molecules of a batch from `first` on.
    template <class Read> void load(const Batch& batch, Index first, Read read) {
        for (int lane = 0; lane < arithmetic::lanes<Real>; ++lane) {
            const Index* rows = batch.rows_of(first + lane);
            for (Input& input : m_inputs) {
                const Atom atom = read(*rows++);
                set_lane(input.position, lane, atom.position);
                set_lane(input.velocity, lane, atom.velocity);
                set_lane(input.force, lane, atom.force);
                arithmetic::set_lane(input.mass, lane, atom.mass);
            }
            const double* lengths = batch.lengths_of(first + lane);
            for (Real& length : m_lengths) {
                arithmetic::set_lane(length, lane, *lengths++);
            }
        }
    }

    /// Solve with the `needed` constraints, or with all. Returns the largest violation of each
    /// molecule, or NaN for one that may have redundant constraints or bad input.
    Real solve(const StepSettings& settings, const std::vector<bool>* needed = nullptr);

    template <class Write> void store(int lane, const Index* rows, Write write) const {
        for (const Output& output : m_outputs) {
            Reaction reaction;
            reaction.force = in_lane(output.force, lane);
            for (int k = 0; m_with_virial && k < 6; ++k) {
                reaction.virial[k] = arithmetic::lane(output.virial[k], lane);
            }
            write(*rows++, reaction);
        }
    }

private:
    struct Input {
        Triple<Real> position, velocity, force;
        Real mass;
    };
    struct Output {
        Triple<Real> force;
        std::array<Real, 6> virial;
    };

    void spread_forces();
    void spread_virials();

    std::vector<Input> m_inputs;
    std::vector<Real> m_lengths;
    std::vector<Triple<Real>> m_q;
    ConstraintSystem<Real> m_system;
    std::vector<Output> m_outputs;
    bool m_with_virial = false;
};

class ConstraintForces {
public:
    /// Call write(row, reaction) for the atom read(row) of each molecule in a batch. Returns the
    /// largest violation.
    template <class Read, class Write>
    double apply(const StepSettings& settings, const Batch& batch, Read read, Write write) {
        const Index abreast = batch.size() - batch.size() % arithmetic::lanes<Abreast>;
        double worst = 0;
        const auto solve = [&](auto& step, Index begin, Index end, int lanes) {
            if (begin < end) {
                step.prepare(*batch.pattern);
            }
            for (Index first = begin; first < end; first += lanes) {
                step.load(batch, first, read);
                const auto violations = step.solve(settings);
                for (int lane = 0; lane < lanes; ++lane) {
                    const Index k = first + lane;
                    if (const double size = arithmetic::lane(violations, lane); size < 1) {
                        step.store(lane, batch.rows_of(k), write);
                        worst = std::max(worst, size);
                    } else {
                        worst = std::max(worst, with_care(settings, batch, k, read, write));
                    }
                }
            }
        };
        solve(m_abreast, 0, abreast, arithmetic::lanes<Abreast>);
        solve(m_single, abreast, batch.size(), 1);
        return worst;
    }

private:
    template <class Read, class Write>
    [[gnu::noinline]] double with_care(const StepSettings& settings, const Batch& batch, Index k,
                                       Read read, Write write) {
        m_linkage.load(settings.space, batch, k, read);
        m_linkage.require_sound();
        m_single.prepare(*batch.pattern);
        m_single.load(batch, k, read);
        const double size = m_single.solve(settings, &m_linkage.needed());
        if (std::isnan(size)) {
            const Pair ids = m_linkage.violation().ids;
            refuse("No finite force holds the molecule of particles ", ids[0], " and ", ids[1],
                   ". The simulation may have blown up: use a smaller time step.");
        }
        m_single.store(0, batch.rows_of(k), write);
        return size;
    }

    ConstraintStep<Abreast> m_abreast;
    ConstraintStep<double> m_single;
    Linkage m_linkage;
};

} // namespace localthermo
