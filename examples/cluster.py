"""A droplet's density and temperature, in a script that runs on any number of MPI ranks.

Run it with mpirun, or by itself. It takes a minute, or seconds with --quick.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

steps = 300 if "--quick" in sys.argv else 20_000
everything, device = hoomd.filter.All(), hoomd.device.CPU()
is_first = device.communicator.rank == 0

snapshot = hoomd.Snapshot(device.communicator)
snapshot.configuration.box = [22, 22, 22, 0, 0, 0]
if is_first:  # Only the first rank holds a snapshot's particles.
    snapshot.particles.N, snapshot.particles.types = 1000, ["A"]
    snapshot.particles.position[:] = 1.1 * (np.indices((10, 10, 10)).reshape(3, -1).T - 4.5)
simulation = hoomd.Simulation(device, seed=1)
simulation.create_state_from_snapshot(snapshot)
lj = md.pair.LJ(md.nlist.Cell(buffer=0.4), default_r_cut=2.5, mode="shift")
lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
bath = md.methods.Langevin(everything, kT=0.7)
simulation.operations.integrator = md.Integrator(dt=0.005, forces=[lj], methods=[bath])
simulation.run(steps // 4)

shells = lt.geometry.Shells((0, 0, 0), r_max=11, n=22)
average = lt.write.ProfileAverage(10, lt.compute.Profile(everything, shells, center=everything))
entropy = lt.compute.PairEntropy(everything, sigma=0.15, r_max=2.5, local_density=True)
simulation.operations.writers.append(average)
simulation.operations.computes.append(entropy)
simulation.run(steps)

# Every rank reads each value. Only then does the first go on alone, to print and to write.
profile, values = average.result(), entropy.values
if is_first:
    print(f"The median pair entropy is {np.median(values):.2f}.")
    profile.save("droplet.npz")
    figure, (upper, lower) = plt.subplots(2, sharex=True, layout="constrained")
    upper.errorbar(profile.centers, profile.number_density, profile.number_density_error)
    upper.set(ylabel="number density")
    profile.plot(lower)
    figure.savefig("cluster.png")
