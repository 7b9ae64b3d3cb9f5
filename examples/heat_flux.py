"""Temperature profiles of constrained dumbbells between walls: at equilibrium, and in a heat flux.

The walls draw the light ends, so the types layer. The usual count, 2.5 degrees of freedom an atom,
then shows hot and cold layers that are not there.
"""

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from common import constrain, lattice, make_frame, read_options, start, thermostat
from hoomd import md

import hoomd_localthermo as lt

options = read_options(__doc__)
kT, hot, cold, bond, wall = 1.5, 2.0, 1.0, 0.7, 7.5
masses = np.array([10.0, 1.0])

centers, box = lattice((4, 4, 10), 1.35)
n, box[2] = len(centers), 2 * wall + 3
atoms = centers[:, None] + np.outer([-0.5, 0.5], np.full(3, bond / np.sqrt(3)))
drift = np.random.default_rng(0).normal(0, np.sqrt(kT / masses.sum()), (n, 3))
frame = make_frame(
    atoms.reshape(-1, 3),
    box,
    ["heavy", "light"],
    typeid=np.tile([0, 1], n),
    mass=np.tile(masses, n),
    velocity=np.repeat(drift - drift.mean(axis=0), 2, axis=0),
)
constrain(frame, 2, {(0, 1): bond})
simulation = start(frame)

repulsive = 2 ** (1 / 6)
pair = md.pair.LJ(md.nlist.Cell(0.4, exclusions=["constraint"]), repulsive, mode="shift")
pair.params.default = {"epsilon": 1, "sigma": 1}
walls = md.external.wall.LJ([hoomd.wall.Plane((0, 0, -wall * s), (0, 0, s)) for s in (1, -1)])
walls.params["heavy"] = {"epsilon": 1, "sigma": 1, "r_cut": repulsive}
walls.params["light"] = {"epsilon": 2, "sigma": 0.7, "r_cut": 2.5}
simulation.operations.integrator = integrator = md.Integrator(
    dt=0.002,
    forces=[pair, walls],
    constraints=[lt.constrain.Distance()],
    methods=[thermostat(hoomd.filter.All(), kT, tau=0.2)],
)

# The walls take up momentum, which HOOMD's rule for fixed_momentum cannot know.
profile = lt.compute.Profile(hoomd.filter.All(), lt.geometry.Grid(nz=72), fixed_momentum=False)
average = lt.write.ProfileAverage(10, profile)
simulation.operations.writers.append(average)


class Reservoirs(hoomd.custom.Action):
    """Nudges the molecules at each wall towards that wall's temperature."""

    def act(self, timestep: int) -> None:
        """Scale whole molecules' velocities, which keeps their constraints."""
        with self._state.cpu_local_snapshot as snapshot:
            pairs = np.array(snapshot.particles.rtag).reshape(-1, 2)
            z = np.array(snapshot.particles.position)[pairs, 2] @ masses / masses.sum()
            for inside, target in [(z < 2.5 - wall, hot), (z > wall - 2.5, cold)]:
                velocity = np.array(snapshot.particles.velocity)[pairs[inside]]
                now = ((velocity**2).sum(axis=2) @ masses).mean() / 5
                snapshot.particles.velocity[pairs[inside]] = velocity * (target / now) ** 0.1


def measure(ax: plt.Axes, title: str) -> tuple[np.ndarray, ...]:
    """Wait for a steady state, then average and plot the profile."""
    simulation.run(options.length(30_000))
    average.reset()
    simulation.run(options.length(150_000))
    filled = average.number_density > 0.05
    z, exact = average.centers[filled, 2], average.kinetic_temperature[filled]
    error = average.kinetic_temperature_error[filled]
    naive = (
        2 * average.kinetic_energy[filled] / (2.5 * average.number_density * average.volume)[filled]
    )
    ax.plot(z, naive, ".-", color="C1", lw=1, label="half a constraint from each end")
    ax.plot(z, exact, ".-", color="C0", label="exact degrees of freedom")
    ax.fill_between(z, exact - error, exact + error, color="C0", alpha=0.3)
    ax.set(title=title, xlabel="z")
    return exact, error, naive


figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(9, 3.4), layout="constrained")
exact, error, naive = measure(left, "equilibrium between walls")
print(
    f"At equilibrium, the exact profile is off by at most {abs(exact / kT - 1).max():.1%} "
    f"({(abs(exact - kT) / error).max():.1f} standard errors, in {len(exact)} bins), "
    f"and the naive one by {(naive / kT - 1).min():+.1%} to {(naive / kT - 1).max():+.1%}."
)
integrator.methods = [md.methods.ConstantVolume(hoomd.filter.All())]
simulation.operations.updaters.append(hoomd.update.CustomUpdater(20, Reservoirs()))
exact, _, naive = measure(right, "heat flux")
print(f"In the flux, the naive profile is off by up to {abs(naive / exact - 1).max():.1%}.")
left.set(ylabel="kT")
left.legend()
options.save(figure, "heat_flux.png")
