"""The temperatures of O and H in 10,368 constrained waters, live: HOOMD's, and the exact ones.

The model is SPC/E with a reaction field, in nm, ps, u and kJ/mol. It takes 2 to 3 minutes.
With --quick it takes seconds, and is too rough to trust.
"""

import sys
from pathlib import Path

import hoomd
import matplotlib.pyplot as plt
import numpy as np
from hoomd import md

import hoomd_localthermo as lt

kT, everything = 2.49434, hoomd.filter.All()
copies, steps = ((2, 2, 2), 5) if "--quick" in sys.argv else ((4, 4, 3), 60)

simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_gsd(Path(__file__).with_name("data") / "water.gsd")
simulation.state.replicate(*copies)
print(f"{simulation.state.N_particles // 3:,} waters at kT = {kT:.3f} kJ/mol", flush=True)

lj = md.pair.LJ(md.nlist.Tree(buffer=0.15), default_r_cut=0, mode="shift")
lj.params.default = {"epsilon": 0.6498, "sigma": 0.3166}
lj.r_cut["O", "O"] = 0.85
field = md.pair.ReactionField(md.nlist.Cell(0.1, exclusions=["constraint"]), 0.85, mode="shift")
field.params.default = {"epsilon": 1, "eps_rf": 0, "use_charge": True}
distance = lt.constrain.Distance(tolerance=0.02)  # The first step from new velocities strays.
bath = md.methods.ConstantVolume(everything, md.methods.thermostats.Bussi(kT, tau=0.01))
simulation.operations.integrator = integrator = md.Integrator(
    dt=0.002, forces=[lj, field], constraints=[distance], methods=[bath]
)

# The copies start alike. New velocities, drawn a few times, give each a life of its own. Their
# slowest vibrations need half a picosecond to forget the start, so that goes in longer steps.
for integrator.dt, length in [(0.002, steps)] * 4 + [(0.001, steps // 2)]:
    simulation.state.thermalize_particle_momenta(everything, kT)
    distance.satisfy(simulation)
    simulation.run(length)

theirs, ours = {}, {}
for name in ("O", "H"):
    atoms = hoomd.filter.Type([name])
    theirs[name] = md.compute.ThermodynamicQuantities(atoms)
    ours[name] = lt.write.ProfileAverage(5, lt.compute.Profile(atoms, lt.geometry.Grid()))
    simulation.operations.computes.append(theirs[name])
    simulation.operations.writers.append(ours[name])

readings = []
for _ in range(steps):
    simulation.run(5)
    exact = [average.profile.kinetic_temperature for average in ours.values()]
    readings.append([[thermo.kinetic_temperature for thermo in theirs.values()], exact])
usual, exact = np.swapaxes(readings, 0, 1) / kT

print(f"The lengths hold to {distance.max_violation:.0e}.\n")
print("type  HOOMD  exact            (in units of the thermostat's kT)")
for k, (name, average) in enumerate(ours.items()):
    mean, error = average.kinetic_temperature / kT, average.kinetic_temperature_error / kT
    print(f"{name:>4}  {usual[:, k].mean():.3f}  {mean:.4f} +/- {error:.4f}")
    time = 5 * np.arange(1, steps + 1)
    plt.plot(time, usual[:, k], f"C{k}--", label=f"{name}, by HOOMD's count")
    plt.plot(time, exact[:, k], f"C{k}", label=f"{name}, exact")
plt.gca().set(xlabel="time (fs)", ylabel="kT over the thermostat's")
plt.legend()
plt.savefig("large_water.png")
