"""Reservoirs, the heat flux and the stress, beside an MD step and LAMMPS's stress profiles."""

import itertools
import sys
from collections.abc import Callable

import numpy as np
from measure import cost, peer, speedup, timing_in_lammps

if peer("hoomd.md") is None:
    sys.exit()

from hoomd.filter import All
from running import beside_steps, read_afresh, reader, simulate

import hoomd_localthermo as lt

simulation = simulate()


def actor(updater: lt.update.Thermostat | lt.update.HeatSource) -> Callable[[], None]:
    """The simulation's call, by itself, on all the particles."""
    updater._attach(simulation)
    steps = itertools.count()
    return lambda: updater._cpp_obj.update(next(steps))


def stress(bins: int, **options: object) -> Callable[[], object]:
    """A reader of a stress profile."""
    return reader(simulation, lt.compute.StressProfile("z", bins, **options), "traction")


def averager(bins: int) -> Callable[[], None]:
    """One sample of an average."""
    average = lt.write.StressAverage(1, lt.compute.StressProfile("z", bins))
    average._attach(simulation)
    return lambda: average._cpp_obj.analyze(simulation.timestep)


readers = {
    "A thermostat on 100,000": actor(lt.update.Thermostat(1, All(), 1, 1)),
    "A heat source on 100,000": actor(lt.update.HeatSource(1, All(), 1)),
    "Live heat flux of 100,000": reader(simulation, lt.compute.HeatFlux(All()), "energy_flux"),
    "Live stress of 100,000, 10 planes": stress(10),
    "The same, with a center": stress(10, center=All()),
}
step, *times = beside_steps(simulation, *readers.values())
for name, time in zip(readers, times, strict=True):
    cost(name, time, "an MD step", step)
_, _, many, few = beside_steps(simulation, stress(1), stress(1000), stress(10), steps=1)
cost("Live stress, 1,000 planes", many, "10 planes", few)

with timing_in_lammps("lammps_stress.py") as theirs:
    if theirs:
        sample = averager(100)
        rounds = [read_afresh(simulation, sample) + theirs() for _ in range(8)]
        ours, *both = np.mean(rounds[1:], axis=0)
        for name, time in zip(["stress/cartesian", "stress/mop/profile"], both, strict=True):
            speedup("A sample of the stress, 100 planes", ours, f"LAMMPS's `{name}`", time)
