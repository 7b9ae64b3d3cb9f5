"""Equipartition between the oxygens and hydrogens of rigid water, and its loss at long time steps.

Velocity Verlet conserves a shadow energy in which a mode of frequency w is (w dt)^2 / 6 heavier, so
it reads that much too cold. The mean squared forces and torques give w^2 for the translation and
the rotation, and so predict the gap between the two types without any velocity.
"""

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from common import mean_and_error, read_options
from scipy.spatial.transform import Rotation
from water_models import BOLTZMANN, SPCE, rigid

import hoomd_localthermo as lt

options = read_options(__doc__)
kT = 300 * BOLTZMANN
simulation = rigid(SPCE, kT, options.length(2500))
oxygen, hydrogen = (
    lt.compute.LocalThermodynamicQuantities(hoomd.filter.Type([name])) for name in ("O", "H")
)
simulation.operations.computes.extend([oxygen, hydrogen])


def predicted_gap(dt: float) -> float:
    """(kT_O - kT_H) / kT, from the forces and torques on the molecules at this instant."""
    with simulation.state.cpu_local_snapshot as snapshot:
        centers = snapshot.particles.typeid[:] == 0
        force = np.array(snapshot.particles.net_force[centers])
        turn = Rotation.from_quat(np.roll(snapshot.particles.orientation[centers], -1, axis=1))
        torque = turn.apply(np.array(snapshot.particles.net_torque[centers]), inverse=True)
    squared_frequency = np.r_[
        (force**2).mean(axis=0) / SPCE.mass.sum(), (torque**2).mean(axis=0) / SPCE.inertia
    ]
    cooling = squared_frequency / kT * dt**2 / 6
    # An atom's share of each of the six modes is its share of that mode's inertia.
    arm2 = (SPCE.shape**2).sum(axis=1, keepdims=True) - SPCE.shape**2
    shares = SPCE.mass[:, None] * np.c_[np.full((3, 3), 1 / SPCE.mass.sum()), arm2 / SPCE.inertia]
    of_oxygen, of_hydrogen, _ = shares @ cooling / shares.sum(axis=1)
    return of_hydrogen - of_oxygen


print("dt (fs)   T_O (K)          T_H (K)          T_O - T_H (K)   predicted")
rows = []
integrator = simulation.operations.integrator
(method,) = integrator.methods
for dt in (0.001, 0.002, 0.004, 0.005):
    integrator.dt, method.thermostat = dt, hoomd.md.methods.thermostats.Bussi(kT, tau=0.1)
    simulation.run(options.length(500))
    # HOOMD's thermostats hold translation and rotation at kT one by one, which would hide the gap.
    method.thermostat = None
    simulation.run(options.length(300))
    samples = []
    for _ in range(options.length(1200)):
        simulation.run(10)
        o, h = oxygen.kinetic_temperature, hydrogen.kinetic_temperature
        samples.append([o, h, o - h, kT * predicted_gap(dt)])
    mean, error = mean_and_error(np.array(samples) / BOLTZMANN)
    measured = "    ".join(f"{m:5.1f} +/- {e:3.1f}" for m, e in zip(mean[:3], error, strict=False))
    print(f"{1000 * dt:7.1f}   {measured}   {mean[3]:5.1f}", flush=True)
    rows.append([1000 * dt, mean[2], error[2], mean[3]])

step, gap, error, predicted = np.transpose(rows)
figure, ax = plt.subplots(layout="constrained")
ax.errorbar(step, gap, error, fmt="o", label="measured")
ax.plot(step, predicted, "k-", lw=1, label="predicted from forces and torques")
ax.set(xlabel="time step (fs)", ylabel="$T_O - T_H$ (K)")
ax.legend()
options.save(figure, "water_equipartition.png")
