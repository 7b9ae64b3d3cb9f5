"""Freezing a supercooled liquid by lowering its pair entropy, as an unbiased order parameter shows.

It takes two minutes. With --quick it takes seconds, and nothing freezes.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md
from scipy.spatial import KDTree
from scipy.special import eval_legendre

import hoomd_localthermo as lt

density, kT = 1.0, 1.2
steps = 300 if "--quick" in sys.argv else 30_000
everything = hoomd.filter.All()


def liquid() -> hoomd.Simulation:
    """256 Lennard-Jones atoms, melted, and then cooled below their freezing point of about 1.5."""
    snapshot, edge = hoomd.Snapshot(), (256 / density) ** (1 / 3)
    snapshot.configuration.box = [edge, edge, edge, 0, 0, 0]
    if snapshot.communicator.rank == 0:
        sites = np.indices((7, 7, 7)).reshape(3, -1).T
        snapshot.particles.N, snapshot.particles.types = 256, ["A"]
        snapshot.particles.position[:] = (
            (np.random.default_rng(0).permutation(sites)[:256] - 3) * edge / 7
        )
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
    simulation.create_state_from_snapshot(snapshot)
    lj = md.pair.LJ(md.nlist.Cell(buffer=0.3), default_r_cut=2.5, mode="shift")
    lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
    bath = md.methods.Langevin(everything, kT=hoomd.variant.Ramp(4, kT, 1000, 500))
    simulation.operations.integrator = md.Integrator(dt=0.004, forces=[lj], methods=[bath])
    simulation.run(2500)
    return simulation


def bond_order(simulation: hoomd.Simulation) -> float:
    """Steinhardt's Q6 of all the bonds: near 0 in a liquid, and 0.3 to 0.5 in a warm crystal."""
    position, edge = simulation.state.get_snapshot().particles.position, simulation.state.box.Lx
    i, j = KDTree(position % edge, boxsize=edge).query_pairs(1.4, output_type="ndarray").T
    bonds = (position[i] - position[j] + edge / 2) % edge - edge / 2
    bonds /= np.linalg.norm(bonds, axis=1, keepdims=True)
    return np.sqrt(eval_legendre(6, bonds @ bonds.T).mean())


figure, (upper, lower) = plt.subplots(2, sharex=True, layout="constrained")
for label, k in [("left alone", 0), ("restrained", 2000)]:
    simulation = liquid()
    entropy = lt.variable.MeanPairEntropy(everything, sigma=0.1, r_max=2.5)
    restraint = lt.force.Restraint(entropy, target=0, k=0, side="above")
    simulation.operations.integrator.forces.append(restraint)

    # Draw the entropy down for two thirds of the run, and then let go.
    start, span = restraint.value, 2 * steps // 3
    restraint.target = hoomd.variant.Ramp(start, start - 1.2, simulation.timestep, span)
    restraint.k = hoomd.variant.Ramp(k, 0, simulation.timestep + span, 1)
    path = []
    for _ in range(30):
        simulation.run(steps // 30)
        path.append((simulation.timestep, restraint.value, bond_order(simulation)))
    step, value, order = np.transpose(path)
    upper.plot(step, value, label=label)
    lower.plot(step, order)
    print(f"{label}: the pair entropy ends at {value[-1]:.2f}, and Q6 at {order[-1]:.2f}")

upper.set(ylabel="mean pair entropy")
lower.set(xlabel="step", ylabel="$Q_6$")
upper.legend()
figure.savefig("freezing.png")
