"""The viscosity and the thermal conductivity of a Lennard-Jones fluid, from one run at equilibrium.

It takes five minutes. With --quick it takes seconds, and is too rough to trust.
"""

import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

density, kT, plateau = 0.6, 1.35, 1.5
steps = 2000 if "--quick" in sys.argv else 600_000
everything = hoomd.filter.All()

snapshot, spacing = hoomd.Snapshot(), density ** (-1 / 3)
snapshot.configuration.box = [spacing, spacing, spacing, 0, 0, 0]
if snapshot.communicator.rank == 0:
    snapshot.particles.N, snapshot.particles.types = 1, ["A"]
snapshot.replicate(7, 7, 7)
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)
simulation.state.thermalize_particle_momenta(everything, kT)

# A weak thermostat that keeps the momentum leaves the dynamics as they are.
lj = md.pair.LJ(md.nlist.Cell(buffer=0.4), default_r_cut=2.5)
lj.params["A", "A"] = {"epsilon": 1, "sigma": 1}
bath = md.methods.ConstantVolume(everything, md.methods.thermostats.Bussi(kT, tau=5))
simulation.operations.integrator = md.Integrator(dt=0.005, forces=[lj], methods=[bath])
simulation.run(steps // 50)

stress = lt.write.Autocorrelation(
    4, md.compute.ThermodynamicQuantities(everything), "pressure_tensor"
)
heat = lt.write.Autocorrelation(4, lt.compute.HeatFlux(everything), "energy_flux")
simulation.operations.writers.extend([stress, heat])
simulation.run(steps)

volume = simulation.state.box.volume
figure, axes = plt.subplots(2, sharex=True, layout="constrained")
for ax, (name, writer, components, scale) in zip(
    axes,
    [
        ("viscosity", stress, [1, 2, 4], volume / kT),
        ("conductivity", heat, [0, 1, 2], volume / kT**2),
    ],
    strict=True,
):
    # The three components are independent. Read their mean where it has stopped rising.
    shown = writer.time < 4 * plateau
    mean = scale * writer.integral[shown][:, components].mean(axis=1)
    error = scale * np.linalg.norm(writer.integral_error[shown][:, components], axis=1) / 3
    k = writer.time.searchsorted(plateau)
    print(f"{name} {mean[k]:.2f} +/- {error[k]:.2f}")
    ax.plot(writer.time[shown], mean)
    ax.fill_between(writer.time[shown], mean - error, mean + error, alpha=0.3)
    ax.axvline(writer.time[k], color="k", lw=1)
    ax.set(ylabel=name)
axes[1].set(xlabel="upper limit of the integral over time")
figure.savefig("green_kubo.png")
