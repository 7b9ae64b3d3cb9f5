"""From a new simulation to a temperature profile with error bars, live and then from its file.

It takes ten seconds. With --quick it takes less, and is too rough to trust.
"""

# [system]
import sys

import gsd.hoomd
import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

steps = 1000 if "--quick" in sys.argv else 50_000
centers = 1.4 * (np.indices((4, 4, 14)).reshape(3, -1).T - [1.5, 1.5, 6.5])
n = len(centers)

frame = gsd.hoomd.Frame()
frame.configuration.box = [5.6, 5.6, 19.6, 0, 0, 0]
frame.particles.N, frame.particles.types = 2 * n, ["heavy", "light"]
frame.particles.position = (centers[:, None] + [[-0.2] * 3, [0.2] * 3]).reshape(-1, 3)
frame.particles.typeid, frame.particles.mass = np.tile([0, 1], n), np.tile([5, 1], n)
frame.constraints.N, frame.constraints.value = n, np.full(n, 0.7)
frame.constraints.group = np.arange(2 * n).reshape(-1, 2)

simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(frame)

# [integrator]
everything = hoomd.filter.All()
repulsion = md.pair.LJ(md.nlist.Cell(0.4, exclusions=["constraint"]), 2 ** (1 / 6), mode="shift")
repulsion.params.default = {"epsilon": 1, "sigma": 1}
distance = lt.constrain.Distance()
simulation.operations.integrator = md.Integrator(
    0.003,
    forces=[repulsion],
    constraints=[distance],
    methods=[md.methods.ConstantVolume(everything)],
)
simulation.state.thermalize_particle_momenta(everything, kT=1.5)
distance.satisfy(simulation)

# [reservoirs]
middle = lt.geometry.Slab("z", -1.5, 1.5)
face = lt.geometry.Slab("z", 8.3, 11.3, periodic=True)
hot = lt.update.Thermostat(10, everything, kT=2, tau=0.1, region=middle)
cold = lt.update.Thermostat(10, everything, kT=1, tau=0.1, region=face)
simulation.operations.updaters.extend([hot, cold])
simulation.run(steps // 3)

# [measure]
light, slabs = hoomd.filter.Type(["light"]), lt.geometry.Grid(nz=14)
average = lt.write.ProfileAverage(50, lt.compute.Profile(light, slabs))
logger = hoomd.logging.Logger(categories=["scalar"])
logger["heat in"], logger["heat out"] = (hot, "heat", "scalar"), (cold, "heat", "scalar")
trajectory = hoomd.write.GSD(50, "tutorial.gsd", mode="wb", dynamic=["property", "momentum"])
simulation.operations.writers.extend([average, trajectory, hoomd.write.Table(steps // 5, logger)])
simulation.run(steps)
live = average.result()
live.save("tutorial.csv")

# [check]
trajectory.flush()
from_file = lt.analyze.profile("tutorial.gsd", slabs, select="light", fixed_momentum=True)
difference = abs(from_file.kinetic_temperature - live.kinetic_temperature).max()
print(f"The file gives the same profile, to {difference:.0e}.")

ax = live.plot()
ax.lines[0].set_label("live")
ax.plot(from_file.centers[:, 2], from_file.kinetic_temperature, "kx", label="from the file")
ax.legend()
plt.savefig("tutorial.png")
