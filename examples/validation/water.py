"""The temperatures of the oxygens and hydrogens of constrained water: HOOMD's, and the exact ones.

With --folder examples/data, this writes the water.gsd that the README analyses.
"""

import gsd.hoomd
import hoomd
from common import mean_and_error, read_options
from water_models import BOLTZMANN, constrained

import hoomd_localthermo as lt

options = read_options(__doc__)
kT = 300 * BOLTZMANN
simulation = constrained(kT, options.length(4000))
simulation.operations.integrator.dt = 0.0005
simulation.run(options.length(1000))

logger = hoomd.logging.Logger(categories=["scalar"])
logger.add(simulation, ["timestep"])
for name in ("O", "H"):
    atoms = hoomd.filter.Type([name])
    for counting, thermo in {
        "hoomd": hoomd.md.compute.ThermodynamicQuantities(atoms),
        "exact": lt.compute.LocalThermodynamicQuantities(atoms),
    }.items():
        simulation.operations.computes.append(thermo)
        logger[f"kT_{name}_{counting}"] = (thermo, "kinetic_temperature", "scalar")

path = options.folder / "water.gsd"
period = options.length(250)
simulation.operations.writers.extend(
    [
        hoomd.write.Table(5 * period, logger),
        # Without "momentum", only the first frame would have velocities.
        hoomd.write.GSD(period, path, mode="wb", dynamic=["property", "momentum"], logger=logger),
    ]
)
simulation.run(40 * period)
simulation.operations.writers.clear()

print(f"\nIn units of the thermostat's kT, {kT:.3f} kJ/mol:")
log = gsd.hoomd.read_log(path)
for name in ("O", "H"):
    theirs, _ = mean_and_error(log[f"log/kT_{name}_hoomd"] / kT)
    live, _ = mean_and_error(log[f"log/kT_{name}_exact"] / kT)
    offline = lt.analyze.temperature(path, select=name, fixed_momentum=True)
    print(
        f"{name}: HOOMD {theirs:.3f}, exact {live:.3f}, "
        f"exact from the file {offline.mean / kT:.3f} +/- {offline.error / kT:.3f}"
    )
