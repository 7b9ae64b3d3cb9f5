"""The free energy of stretching a collapsed polymer, from the work of pulls there and back.

It takes a minute. With --quick it takes seconds, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md
from hoomd.filter import Tags

import hoomd_localthermo as lt

beads, kT, near, far = 12, 1.0, 2.0, 8.0
pulls, steps = (12, 400) if "--quick" in sys.argv else (150, 16_000)

snapshot = hoomd.Snapshot()
snapshot.configuration.box = [20, 20, 20, 0, 0, 0]
if snapshot.communicator.rank == 0:
    snapshot.particles.N, snapshot.particles.types = beads, ["A"]
    snapshot.particles.position[:, 0] = np.arange(beads) - beads / 2
    snapshot.bonds.N, snapshot.bonds.types = beads - 1, ["bond"]
    snapshot.bonds.group[:] = np.c_[: beads - 1, 1:beads]
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)

lj = md.pair.LJ(md.nlist.Tree(buffer=1), default_r_cut=2.5, mode="shift")
lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
bonds = md.bond.Harmonic()
bonds.params["bond"] = {"k": 200, "r0": 1}
ends = lt.variable.Separation(Tags([0]), Tags([beads - 1]))
spring = lt.force.Restraint(ends, target=near, k=10, unwrap="image")
bath = md.methods.Langevin(hoomd.filter.All(), kT, default_gamma=0.3)
simulation.operations.integrator = md.Integrator(0.005, forces=[lj, bonds, spring], methods=[bath])


def pull(start: float, end: float) -> list[float]:
    """Come to equilibrium at the start, and return the work at ten points along the way."""
    spring.target = start
    simulation.run(steps // 4)
    spring.target = hoomd.variant.Ramp(start, end, simulation.timestep, steps)
    spring.reset_work()
    work = [0.0]
    for _ in range(10):
        simulation.run(steps // 10)
        work.append(spring.protocol_work)
    return work


forward, reverse = zip(*[(pull(near, far), pull(far, near)) for _ in range(pulls)], strict=True)
result = lt.analyze.free_energy(forward, kT, reverse)
print(f"mean work {result.mean_work[-1]:.2f}")
print(f"Jarzynski {result.jarzynski[-1]:.2f} +/- {result.jarzynski_error[-1]:.2f}")
print(f"Bennett {result.bennett[-1]:.2f} +/- {result.bennett_error[-1]:.2f}")
result.plot()
plt.savefig("polymer_pull.png")
