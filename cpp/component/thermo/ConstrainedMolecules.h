// Which rank solves each constrained molecule, and how its atoms get there.
//
// HOOMD would send whole molecules as ghosts, in a layer as wide as the sum of a molecule's
// lengths, which no domain holds for a polymer. Here a molecule that spans domains is solved by the
// rank that owns its first atom. That rank receives the other atoms as guests, and sends their
// answers back.
#pragma once

#include "component/state/State.h"
#include "core/thermo/constraints/Linkage.h"

namespace localthermo {

/// HOOMD's particles as atoms.
class Atoms {
public:
    explicit Atoms(hoomd::ParticleData& data)
        : m_position(data.getPositions()), m_velocity(data.getVelocities()),
          m_force(data.getNetForce()), m_tag(data.getTags()) {}

    auto reader() const {
        return [r = &m_position[0], v = &m_velocity[0], f = &m_force[0], tag = &m_tag[0]](Index i) {
            return Atom{xyz(r[i]), xyz(v[i]), xyz(f[i]), double(v[i].w), Index(tag[i])};
        };
    }

private:
    Read<hoomd::Scalar4> m_position, m_velocity, m_force;
    Read<unsigned> m_tag;
};

inline Space space_of(hoomd::SystemDefinition& system) {
    return {box_of(system), strain_rate_of(system)};
}

class ConstrainedMolecules {
public:
    /// Follow the constraints, and the order of the particles. Collective.
    void update(hoomd::SystemDefinition& system, const Ranks& ranks);

    /// These count the changes of the constraints, and those of either.
    std::uint64_t topologies() const { return m_topologies; }
    std::uint64_t arrangements() const { return m_arrangements; }

    /// Call work(batch, read, write) for this rank's molecules, where read(row) is an atom's
    /// `input` and write(row, answer) reaches its `output`, whichever rank owns it. Those two take
    /// an index. If it throws on any rank, it throws on all. Collective.
    template <class Answer, class Input, class Output, class Work>
    void for_each_batch(const Ranks& ranks, Input input, Output output, Work work) const {
        std::vector<std::decay_t<decltype(input(0))>> guests;
        for (const Index i : m_lent) {
            guests.push_back(input(i));
        }
        guests = ranks.exchange(guests, m_lending, m_hosting);
        std::vector<Answer> answers(guests.size());
        ranks.agree([&] {
            for (const Batch& batch : m_whole) {
                work(batch, input, output);
            }
            for (const Batch& batch : m_split) {
                work(
                    batch, [&](Index row) { return guests[row]; },
                    [&](Index row, const Answer& answer) { answers[row] = answer; });
            }
        });
        answers = ranks.exchange(answers, m_hosting, m_lending);
        for (std::size_t k = 0; k < m_lent.size(); ++k) {
            output(m_lent[k], answers[k]);
        }
    }

    /// Update, and call visit(linkage, answer) for each molecule. answer(k, x) passes x to the
    /// `output` of its atom k. Collective.
    template <class Answer, class Output, class Visit>
    void for_each(hoomd::SystemDefinition& system, const Ranks& ranks, Output output, Visit visit) {
        update(system, ranks);
        const Space space = space_of(system);
        const Atoms atoms(*system.getParticleData());
        Linkage linkage;
        for_each_batch<Answer>(ranks, atoms.reader(), output,
                               [&](const Batch& batch, auto read, auto write) {
                                   for (Index k = 0; k < batch.size(); ++k) {
                                       linkage.load(space, batch, k, read);
                                       visit(linkage, [&](Index atom, const Answer& answer) {
                                           write(batch.rows_of(k)[atom], answer);
                                       });
                                   }
                               });
    }

    /// Linkage::halves() for each of this rank's particles. Collective.
    std::vector<double> halves(hoomd::SystemDefinition& system, const Ranks& ranks);

private:
    void read_table(hoomd::SystemDefinition& system, const Ranks& ranks);
    void arrange(const Particles& particles, const Ranks& ranks);

    Freshness m_freshness;
    std::optional<ConstraintTable> m_table;
    std::uint64_t m_checksum = 0;
    std::uint64_t m_topologies = 0, m_arrangements = 0;

    std::vector<Batch> m_whole; ///< by index
    std::vector<Batch> m_split; ///< by place among the guests
    std::vector<Index> m_lent;  ///< the indices of the atoms that are guests, here or elsewhere
    std::vector<int> m_lending, m_hosting; ///< how many go to each rank, and come from it
};

} // namespace localthermo
