"""The surface tension of a Lennard-Jones liquid, from the stress across a slab in its vapour.

It takes two minutes. With --quick it takes seconds, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

kT, steps = 0.7, 1000 if "--quick" in sys.argv else 100_000
everything = hoomd.filter.All()

snapshot = hoomd.Snapshot()
snapshot.configuration.box = [9.9, 9.9, 33, 0, 0, 0]
if snapshot.communicator.rank == 0:
    sites = np.indices((9, 9, 12)).reshape(3, -1).T
    snapshot.particles.N, snapshot.particles.types = len(sites), ["A"]
    snapshot.particles.position[:] = 1.1 * (sites - sites.mean(axis=0))
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)
simulation.state.thermalize_particle_momenta(everything, kT)

lj = md.pair.LJ(md.nlist.Cell(buffer=0.4), default_r_cut=2.5, mode="shift")
lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
methods = [md.methods.ConstantVolume(everything, md.methods.thermostats.Bussi(kT, tau=0.5))]
simulation.operations.integrator = md.Integrator(dt=0.005, forces=[lj], methods=methods)
simulation.run(steps // 10)

# With a center, the planes follow the slab as it drifts.
stress = lt.compute.StressProfile("z", bins=66, center=everything)
average = lt.write.StressAverage(10, stress)
simulation.operations.writers.append(average)
simulation.run(steps)
print(f"surface tension {average.surface_tension:.3f} +/- {average.surface_tension_error:.3f}")

average.result().plot()
plt.savefig("surface_tension.png")
