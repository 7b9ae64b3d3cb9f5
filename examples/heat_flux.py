"""The temperature jump between solid walls and a liquid of constrained dumbbells, in a heat flux.

The walls draw the light ends, so the types layer. The usual count, 2.5 degrees of freedom an atom,
then shows hot and cold layers that are not there, just where the jump is read.

It takes three minutes. With --quick it takes seconds, and is too rough to trust.
"""

import itertools
import sys

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md
from hoomd.filter import Type

import hoomd_localthermo as lt

kT, bond, gap = 1.5, 0.7, 12.4
steps = 2000 if "--quick" in sys.argv else 150_000

# Each wall is three layers of a crystal. They stand on a fixed layer at the box's face.
cells = np.indices((8, 8, 7)).reshape(3, -1).T
cells = cells[cells.sum(axis=1) % 2 == 0] - [3.5, 3.5, 3]
edge, height = 8 * 0.78, gap + 6 * 0.78
crystal = 0.78 * cells + np.outer(np.where(cells[:, 2] < 0, 1, -1), [0, 0, height / 2])
centers = (np.indices((5, 5, 7)).reshape(3, -1).T - [2, 2, 3]) * [edge / 5, edge / 5, 1.55]
atoms = centers[:, None] + np.outer([-0.5, 0.5], np.full(3, bond / np.sqrt(3)))
n = len(centers)

snapshot = hoomd.Snapshot()
snapshot.configuration.box = [edge, edge, height, 0, 0, 0]
if snapshot.communicator.rank == 0:
    particles, constraints = snapshot.particles, snapshot.constraints
    particles.N, particles.types = 2 * n + len(cells), ["heavy", "light", "upper", "fixed", "lower"]
    particles.position[:] = np.vstack([atoms.reshape(-1, 3), crystal])
    particles.typeid[:] = np.r_[np.tile([0, 1], n), 3 + np.sign(cells[:, 2])]
    particles.mass[:] = np.r_[np.tile([10, 1], n), np.full(len(cells), 5)]
    constraints.N = n
    constraints.group[:], constraints.value[:] = np.arange(2 * n).reshape(-1, 2), bond
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)

pair = md.pair.LJ(md.nlist.Cell(0.4, exclusions=["constraint"]), 2 ** (1 / 6), mode="shift")
pair.params.default = {"epsilon": 1, "sigma": 1}
solid = ["lower", "fixed", "upper"]
for a, b in itertools.product(solid, [*solid, "light"]):
    epsilon, sigma = (1.5, 0.8) if b == "light" else (10, 1)
    pair.params[a, b], pair.r_cut[a, b] = {"epsilon": epsilon, "sigma": sigma}, 1.8
pair.r_cut["lower", "upper"] = 0
liquid, moving = Type(["heavy", "light"]), Type(["heavy", "light", "lower", "upper"])
distance = lt.constrain.Distance(tolerance=0.01)
simulation.operations.integrator = md.Integrator(
    dt=0.003, forces=[pair], constraints=[distance], methods=[md.methods.ConstantVolume(moving)]
)
simulation.state.thermalize_particle_momenta(moving, kT)
distance.satisfy(simulation)

hot, cold = (lt.update.Thermostat(5, Type([wall]), kT, tau=0.05) for wall in ("lower", "upper"))
average = lt.write.ProfileAverage(10, lt.compute.Profile(liquid, lt.geometry.Grid(nz=80)))
simulation.operations.updaters.extend([hot, cold])
simulation.operations.writers.append(average)


def measure(ax: plt.Axes) -> tuple[np.ndarray, ...]:
    """Wait for a steady state, then average and plot the liquid's profile."""
    simulation.run(steps // 3)
    for sums in (average.reset, hot.reset_heat, cold.reset_heat):
        sums()
    simulation.run(steps)
    filled = average.number_density > 0.05
    z, exact = average.centers[filled, 2], average.kinetic_temperature[filled]
    error = average.kinetic_temperature_error[filled]
    usual = (2 * average.kinetic_energy)[filled] / (2.5 * average.number_density * average.volume)[
        filled
    ]
    ax.plot(z, usual, ".-", color="C1", lw=1, label="half a constraint from each end")
    ax.plot(z, exact, ".-", color="C0", label="exact degrees of freedom")
    ax.fill_between(z, exact - error, exact + error, color="C0", alpha=0.3)
    for side, wall in [(-1, hot), (1, cold)]:
        ax.plot(side * np.array([gap, height]) / 2, [wall.kT(0)] * 2, "k", lw=3)
    return z, exact, error, usual


figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(9, 3.4), layout="constrained")
z, exact, error, usual = measure(left)
print(
    f"At equilibrium, the exact profile is off by at most {abs(exact / kT - 1).max():.1%} "
    f"({(abs(exact - kT) / error).max():.1f} standard errors, in {len(z)} bins), "
    f"and the usual one by {(usual / kT - 1).min():+.1%} to {(usual / kT - 1).max():+.1%}."
)

hot.kT, cold.kT = 2, 1
z, exact, error, usual = measure(right)
flux = (hot.heat - cold.heat) / (2 * edge**2 * steps * simulation.operations.integrator.dt)
line = np.polynomial.Polynomial.fit(z[abs(z) < 4], exact[abs(z) < 4], 1)
for name, jump in [("hot", 2 - line(-gap / 2)), ("cold", line(gap / 2) - 1)]:
    print(f"At the {name} wall kT jumps by {jump:.2f}: a Kapitza resistance of {jump / flux:.1f}.")

right.plot([-gap / 2, gap / 2], line(np.array([-gap / 2, gap / 2])), "k:")
left.set(title="equilibrium between walls", xlabel="z", ylabel="kT")
right.set(title="heat flux", xlabel="z")
left.legend()
figure.savefig("heat_flux.png", dpi=120)
