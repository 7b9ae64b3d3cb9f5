"""The thermal conductivity of a Lennard-Jones fluid, from the gradient between a source and a sink.

It takes five minutes. With --quick it takes seconds, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md
from scipy.stats import sem

import hoomd_localthermo as lt

density, kT, power = 0.6, 1.35, 30
block = 100 if "--quick" in sys.argv else 8000
everything = hoomd.filter.All()

snapshot = hoomd.Snapshot()
spacing = (4 / density) ** (1 / 3)
snapshot.configuration.box = [spacing, spacing, spacing, 0, 0, 0]
if snapshot.communicator.rank == 0:
    snapshot.particles.N, snapshot.particles.types = 4, ["A"]
    snapshot.particles.position[:] = spacing / 4 * np.vstack([[-1, -1, -1], 1 - 2 * np.eye(3)])
snapshot.replicate(6, 6, 16)
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)
simulation.state.thermalize_particle_momenta(everything, kT)

lj = md.pair.LJ(md.nlist.Cell(buffer=0.4), default_r_cut=2.5)
lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
methods = [md.methods.ConstantVolume(everything)]
simulation.operations.integrator = md.Integrator(dt=0.005, forces=[lj], methods=methods)
simulation.operations.updaters.append(lt.update.Thermostat(10, everything, kT, tau=0.5))
simulation.run(block // 2)

# Heat enters in the middle, and leaves at the face.
box = simulation.state.box
middle = lt.geometry.Slab("z", -1, 1)
face = lt.geometry.Slab("z", box.Lz / 2 - 1, box.Lz / 2 + 1, periodic=True)
simulation.operations.updaters.clear()
simulation.operations.updaters.append(lt.update.HeatSource(10, everything, power, middle))
simulation.operations.updaters.append(lt.update.HeatSource(10, everything, -power, face))
simulation.run(block)

# Neighbouring bins fluctuate together, so the slope's error comes from blocks of time.
profile = lt.compute.Profile(everything, lt.geometry.Grid(nz=30))
whole, part = lt.write.ProfileAverage(10, profile), lt.write.ProfileAverage(10, profile)
simulation.operations.writers.extend([whole, part])
slopes = []
for _ in range(10):
    part.reset()
    simulation.run(block)
    distance = abs(part.centers[:, 2])
    between = (distance > 2) & (distance < box.Lz / 2 - 2)
    slopes.append(np.polyfit(distance[between], part.kinetic_temperature[between], 1)[0])

flux = power / (2 * box.Lx * box.Ly)  # Half of the heat flows each way.
conductivity = -flux / np.mean(slopes)
error = conductivity * sem(slopes) / abs(np.mean(slopes))
print(f"conductivity {conductivity:.2f} +/- {error:.2f}")

whole.result().plot().set_title(f"conductivity {conductivity:.2f} ± {error:.2f}")
plt.savefig("conductivity.png")
