"""The temperatures of O and H in 10,368 constrained waters, live: HOOMD's, and the exact ones."""

from pathlib import Path

import hoomd
import numpy as np
from common import read_options, thermostat
from hoomd import md
from water_models import BOLTZMANN, SPCE

import hoomd_localthermo as lt

options = read_options(__doc__)
kT, everything = 300 * BOLTZMANN, hoomd.filter.All()

simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_gsd(Path(__file__).with_name("data") / "water.gsd")
simulation.state.replicate(*((2, 1, 1) if options.quick else (4, 4, 3)))
distance = lt.constrain.Distance(tolerance=0.02)  # The first step from new velocities strays.
simulation.operations.integrator = md.Integrator(
    dt=0.002,
    forces=SPCE.forces(ewald=False),
    constraints=[distance],
    methods=[thermostat(everything, kT, tau=0.01)],
)
print(f"{simulation.state.N_particles // 3:,} waters at kT = {kT:.3f} kJ/mol", flush=True)

# The copies start alike. New velocities, drawn a few times, give each a life of its own. Their
# slowest vibrations need half a picosecond to forget the start, so that goes in longer steps.
for dt, steps in [(0.002, 60)] * 5 + [(0.001, 60)]:
    simulation.operations.integrator.dt = dt
    simulation.state.thermalize_particle_momenta(everything, kT)
    distance.satisfy(simulation)
    simulation.run(options.length(steps))

theirs, ours = {}, {}
for name in ("O", "H"):
    atoms = hoomd.filter.Type([name])
    theirs[name] = md.compute.ThermodynamicQuantities(atoms)
    ours[name] = lt.write.ProfileAverage(4, lt.compute.Profile(atoms, lt.geometry.Grid()))
    simulation.operations.computes.append(theirs[name])
    simulation.operations.writers.append(ours[name])

readings = []
for _ in range(options.length(120)):
    simulation.run(4)
    readings.append([thermo.kinetic_temperature for thermo in theirs.values()])
    if simulation.timestep % 120 == 0:
        print(
            f"step {simulation.timestep}: lengths within {distance.max_violation:.0e}", flush=True
        )

print("\ntype  HOOMD  exact            (in units of the thermostat's kT)")
for (name, average), mean in zip(ours.items(), np.mean(readings, axis=0), strict=True):
    exact, error = average.kinetic_temperature / kT, average.kinetic_temperature_error / kT
    print(f"{name:>4}  {mean / kT:.3f}  {exact:.4f} +/- {error:.4f}")
hoomd.write.GSD.write(simulation.state, options.folder / "large_water.gsd", mode="wb")
