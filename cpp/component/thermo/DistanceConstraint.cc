#include "component/thermo/DistanceConstraint.h"

#include "component/state/NetForce.h"

#include <hoomd/SnapshotSystemData.h>

namespace localthermo {
namespace {

void correct(hoomd::SystemDefinition& system, Span<Correction> corrections) {
    hoomd::ParticleData& data = *system.getParticleData();
    const Mat3 strain_rate = strain_rate_of(system);
    const hoomd::BoxDim domain = data.getBox();
    const Edit position(data.getPositions());
    const Edit velocity(data.getVelocities());
    const Edit image(data.getImages());
    for (std::size_t i = 0; i < corrections.size(); ++i) {
        add(position[i], corrections[i].position);
        const Vec3 unwrapped = xyz(position[i]);
        domain.wrap(position[i], image[i]);
        add(velocity[i], corrections[i].velocity + strain_rate * (xyz(position[i]) - unwrapped));
    }
}

/// A run starts from the last accelerations, which pull hard towards constraints that were off.
struct Accelerations : hoomd::Integrator {
    static void renew(hoomd::Integrator& integrator, std::uint64_t timestep) {
        integrator.prepRun(timestep);
        (integrator.*&Accelerations::computeAccelerations)(timestep);
    }

    /// Another simulation's snapshot brings them along, and only a snapshot can drop them.
    static void forget(hoomd::SystemDefinition& system) {
        const auto snapshot = system.takeSnapshot<double>();
        snapshot->particle_data.is_accel_set = false;
        system.initializeFromSnapshot(snapshot);
    }
};

constexpr auto ignore = [](Index, char) {};

} // namespace

void DistanceConstraint::set_tolerance(double tolerance) {
    m_tolerance = tolerance;
    m_warned = 0;
}

Violation DistanceConstraint::violation() {
    const auto by_size = [](const Violation& a, const Violation& b) { return a.size < b.size; };
    Violation worst;
    m_molecules.for_each<char>(*m_sysdef, m_ranks, ignore, [&](const Linkage& linkage, auto) {
        worst = std::max(worst, linkage.violation(), by_size);
    });
    const std::vector<Violation> all = m_ranks.all_gather(std::vector{worst});
    return *std::max_element(all.begin(), all.end(), by_size);
}

void DistanceConstraint::satisfy() {
    std::vector<Correction> corrections(m_pdata->getN());
    m_molecules.for_each<Correction>(
        *m_sysdef, m_ranks,
        [&](Index i, const Correction& correction) { corrections[i] = correction; },
        [&](Linkage& linkage, auto answer) {
            Index atom = 0;
            for (const Correction& correction : linkage.corrections(m_tolerance)) {
                answer(atom++, correction);
            }
        });
    correct(*m_sysdef, corrections);

    // This is the one signal on which HOOMD drops its forces and neighbour lists.
    m_pdata->notifyParticleSort();
    const std::shared_ptr<hoomd::System> simulation(m_simulation);
    simulation->updateGroupDOFOnNextStep();
    if (const auto integrator = simulation->getIntegrator()) {
        Accelerations::renew(*integrator, simulation->getCurrentTimeStep());
    } else if (m_ranks.any(m_pdata->isAccelSet())) {
        Accelerations::forget(*m_sysdef);
    }
}

hoomd::Scalar DistanceConstraint::getNDOFRemoved(std::shared_ptr<hoomd::ParticleGroup> query) {
    const std::vector<Index> members = local_members(*query);
    std::vector<double> removed;
    try {
        removed = m_molecules.halves(*m_sysdef, m_ranks);
    } catch (const std::invalid_argument&) {
        // An error here would leave HOOMD's integrator half attached. The solve raises it instead,
        // and has the count made again once it is mended.
        m_checked = 0;
        return hoomd::Scalar(not_a_number);
    }
    double total = 0;
    for (const Index i : members) {
        total += removed[i];
    }
    m_ranks.sum(&total);
    return hoomd::Scalar(total);
}

void DistanceConstraint::computeForces(std::uint64_t timestep) {
    for_the_integrator(m_simulation, [&] { constrain(timestep); });
}

void DistanceConstraint::constrain(std::uint64_t timestep) {
    if (!(m_deltaT > 0)) {
        refuse("Constraints need a positive time step, but dt is ", m_deltaT, ".");
    }
    // HOOMD has noted this step as computed, but after an error it must ask again.
    m_force_compute = true;
    m_molecules.update(*m_sysdef, m_ranks);
    check_topology();
    if (const double size = m_ranks.largest(solve()); size > std::max(m_tolerance, 2 * m_warned)) {
        warn(timestep);
        m_warned = size;
    }
    m_force_compute = false;
}

void DistanceConstraint::check_topology() {
    if (m_checked == m_molecules.topologies()) {
        return;
    }
    Index degenerate = none;
    m_molecules.for_each<char>(*m_sysdef, m_ranks, ignore, [&](Linkage& linkage, auto) {
        if (degenerate == none && linkage.is_degenerate()) {
            degenerate = linkage.violation().ids[0];
        }
        linkage.require_consistent(m_tolerance);
    });
    if (degenerate = Index(m_ranks.largest(degenerate)); degenerate != none) {
        m_exec_conf->msg->warning()
            << "The molecule of particle " << degenerate
            << " is held flat or straight by distances "
            << "alone. Its bending will freeze but still count as degrees of freedom, so "
            << "temperatures and thermostats will be wrong. Make it a rigid body, or replace the "
            << "redundant constraint by an angle or improper force." << std::endl;
    }
    m_simulation.lock()->updateGroupDOFOnNextStep();
    m_checked = m_molecules.topologies();
    m_warned = 0;
}

/// Returns the largest violation that this rank saw.
double DistanceConstraint::solve() {
    const StepSettings settings{space_of(*m_sysdef), m_deltaT,
                                m_pdata->getFlags()[hoomd::pdata_flag::pressure_tensor]};
    const std::uint64_t arrangement = m_molecules.arrangements();
    const Atoms atoms(*m_pdata);
    const Edit force(m_force);
    if (std::exchange(m_solved, 0) != arrangement) {
        std::fill_n(&force[0], m_force.getNumElements(), hoomd::Scalar4{});
    }
    // On a GPU device, an array that is opened for writing is copied there again.
    std::optional<Edit<hoomd::Scalar>> virial;
    if (settings.with_virial) {
        virial.emplace(m_virial);
        if (std::exchange(m_solved_with_virial, arrangement) != arrangement) {
            std::fill_n(&(*virial)[0], m_virial.getNumElements(), 0);
        }
    }
    const auto write = [f = &force[0], w = virial ? &(*virial)[0] : nullptr,
                        pitch = m_virial_pitch](Index i, const Reaction& reaction) {
        f[i] = {};
        add(f[i], reaction.force);
        for (int k = 0; w != nullptr && k < 6; ++k) {
            w[k * pitch + i] = hoomd::Scalar(reaction.virial[k]);
        }
    };
    double worst = 0;
    m_molecules.for_each_batch<Reaction>(
        m_ranks, atoms.reader(), write, [&](const Batch& batch, auto read, auto store) {
            worst = std::max(worst, m_forces.apply(settings, batch, read, store));
        });
    m_solved = arrangement;
    return worst;
}

void DistanceConstraint::warn(std::uint64_t timestep) {
    const Violation worst = violation();
    m_exec_conf->msg->warning() << "At step " << timestep << ", particles " << worst.ids[0]
                                << " and " << worst.ids[1] << " are " << worst.length
                                << " apart, which violates their constraint of " << worst.target
                                << " by more than the tolerance of " << m_tolerance
                                << ". Call satisfy() before a run, or use a smaller time step."
                                << std::endl;
}

void DistanceConstraint::show_forces() {
    if (m_ranks.any(m_particles_sorted || m_solved == 0)) {
        const auto nan = hoomd::Scalar(not_a_number);
        std::fill_n(&Edit(m_force)[0], m_pdata->getN(), hoomd::make_scalar4(nan, nan, nan, 0));
        std::fill_n(&Edit(m_virial)[0], m_virial.getNumElements(), nan);
        m_solved = m_solved_with_virial = 0;
        m_particles_sorted = true;
    }
}

} // namespace localthermo
