"""The free energy of a polymer's size, by umbrella sampling, in a good and in a poor solvent.

It takes a minute. With --quick it takes seconds, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

beads, kT, k = 20, 1.0, 60
targets = np.linspace(3.9, 1.3, 14)
samples = 40 if "--quick" in sys.argv else 3000


def sample_windows(r_cut: float) -> list[list[float]]:
    """The radius of gyration in each window. The beads attract each other up to r_cut."""
    snapshot = hoomd.Snapshot()
    snapshot.configuration.box = [25, 25, 25, 0, 0, 0]
    if snapshot.communicator.rank == 0:
        snapshot.particles.N, snapshot.particles.types = beads, ["A"]
        snapshot.particles.position[:, 0] = np.arange(beads) - beads / 2
        snapshot.bonds.N, snapshot.bonds.types = beads - 1, ["bond"]
        snapshot.bonds.group[:] = np.c_[: beads - 1, 1:beads]
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
    simulation.create_state_from_snapshot(snapshot)

    lj = md.pair.LJ(md.nlist.Tree(buffer=1), default_r_cut=r_cut, mode="shift")
    lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
    bonds = md.bond.Harmonic()
    bonds.params["bond"] = {"k": 200, "r0": 1}
    size = lt.variable.RadiusOfGyration(hoomd.filter.All())
    restraint = lt.force.Restraint(size, target=targets[0], k=k)
    bath = md.methods.Langevin(hoomd.filter.All(), kT, default_gamma=0.3)
    simulation.operations.integrator = md.Integrator(
        0.005, forces=[lj, bonds, restraint], methods=[bath]
    )

    windows = []
    for target in targets:
        restraint.target = target
        simulation.run(5 * samples)
        windows.append([])
        for _ in range(samples):
            simulation.run(50)
            windows[-1].append(restraint.value)
    return windows


_, ax = plt.subplots(layout="constrained")
for solvent, r_cut in [("good", 2 ** (1 / 6)), ("poor", 2.5)]:
    pmf = lt.analyze.potential_of_mean_force(sample_windows(r_cut), targets, k, kT, bins=40)
    likeliest = pmf.centers[np.nanargmin(pmf.free_energy)]
    print(f"In a {solvent} solvent, the likeliest radius of gyration is {likeliest:.2f}.")
    pmf.plot(ax).lines[-1].set_label(f"{solvent} solvent")
ax.set_xlabel("radius of gyration")
ax.legend()
plt.savefig("umbrella.png")
