"""The temperature of a sheared liquid, before and after its flow is removed.

It takes a minute. With --quick it takes seconds, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
from hoomd import md

import hoomd_localthermo as lt

shorter = 50 if "--quick" in sys.argv else 1
snapshot = hoomd.Snapshot()
snapshot.configuration.box = [1.1, 1.1, 1.1, 0, 0, 0]
if snapshot.communicator.rank == 0:
    snapshot.particles.N, snapshot.particles.types = 1, ["A"]
snapshot.replicate(8, 8, 20)
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)
everything = hoomd.filter.All()
simulation.state.thermalize_particle_momenta(everything, kT=1)
pair = md.pair.LJ(md.nlist.Cell(buffer=0.4), default_r_cut=2 ** (1 / 6), mode="shift")
pair.params["A", "A"] = {"epsilon": 1, "sigma": 1}
dt = 0.004
bath = md.methods.ConstantVolume(everything, md.methods.thermostats.Bussi(1.2, tau=1))
simulation.operations.integrator = md.Integrator(dt, forces=[pair], methods=[bath])

# Swapping momenta between the bottom and the middle of the box drives the flow.
wait, steps = 20_000 // shorter, 60_000 // shorter
swapped = hoomd.variant.Ramp(0, 0.2 * dt * (wait + steps), t_start=0, t_ramp=wait + steps)
simulation.operations += md.update.ReversePerturbationFlow(everything, swapped, "z", "x", 20)
simulation.run(wait)

slabs = lt.geometry.Grid(nz=40)
raw, thermal = (
    lt.write.ProfileAverage(20, lt.compute.Profile(everything, slabs, remove_streaming=remove))
    for remove in (False, True)
)
simulation.operations.writers.extend([raw, thermal])
simulation.run(steps)

z = raw.centers[:, 2]
figure, (upper, lower) = plt.subplots(2, sharex=True, layout="constrained")
upper.plot(z, raw.velocity[:, 0], ".-")
upper.set(ylabel="flow velocity along x")
for average, label in [(raw, "with the flow"), (thermal, "with the flow removed")]:
    kT, error = average.kinetic_temperature, average.kinetic_temperature_error
    print(f"kT {label}: {kT.min():.3f} to {kT.max():.3f}")
    lower.plot(z, kT, ".-", label=label)
    lower.fill_between(z, kT - error, kT + error, alpha=0.3)
lower.set(xlabel="z", ylabel="kT")
lower.legend()
figure.savefig("shear_flow.png")
