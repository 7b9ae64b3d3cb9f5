"""A pressure is right or NaN, and says when it depends on the origin."""

import warnings

import hoomd
import numpy as np
import pressures
import pytest
import samples
import systems
from hoomd import md
from hoomd.filter import All
from systems import attach

import hoomd_localthermo as lt
from hoomd_localthermo.compute import LocalThermodynamicQuantities as Local


@pytest.mark.parametrize("name", pressures.SYSTEMS)
def test_in_any_order_of_reads_runs_and_flags(name):
    assert sum(pressures.shuffle(name, seed) for seed in range(8)) > 40


@pytest.mark.parametrize("make", [systems.liquid, systems.bodies, systems.molecules])
def test_an_updater_has_it_also_after_a_sort(make):
    simulation, seen = make(), {"writer": [], "updater": []}
    simulation.operations.tuners[0].trigger = 3
    thermo = attach(simulation, Local(All()))
    for name, kind in [
        ("writer", hoomd.write.CustomWriter),
        ("updater", hoomd.update.CustomUpdater),
    ]:
        action = systems.Calling(lambda _, name=name: seen[name].append(thermo.pressure))
        simulation.operations += kind(1, action)
    simulation.run(10)
    np.testing.assert_allclose(seen["updater"][1:], seen["writer"][:-1], equal_nan=False)


def test_after_a_snapshot_the_bins_wait_for_new_forces():
    simulation = systems.liquid()
    simulation.run(3)
    profile = attach(simulation, lt.compute.Profile(All(), lt.geometry.Grid(nz=4)))
    before = profile.pressure_tensor
    simulation.state.set_snapshot(simulation.state.get_snapshot())
    assert np.isnan(profile.pressure_tensor).all()
    simulation.run(0)
    np.testing.assert_allclose(profile.pressure_tensor, before, equal_nan=False)


def test_after_a_new_box_it_waits_for_new_forces():
    simulation = systems.liquid(samples.CUBE)
    thermo = attach(simulation, Local(All()))
    simulation.run(3)
    before = thermo.pressure
    hoomd.update.BoxResize.update(simulation.state, hoomd.Box.cube(8))
    simulation.run(0)
    assert np.isnan(thermo.pressure)
    simulation.run(1)
    assert thermo.pressure > 2 * before


def field(kind, name, value):
    force = kind()
    getattr(force, name).default = value
    return force


@pytest.mark.parametrize(
    ("make", "warns"),
    [
        (pressures.wall, True),
        (lambda: field(md.external.field.Electric, "E", (0, 0, 1)), True),
        (lambda: field(md.external.field.Periodic, "params", dict(A=1, i=2, w=0.1, p=2)), False),
        (lambda: lt.force.Spring(hoomd.filter.Tags([0]), (0, 0, 0)), False),
    ],
    ids=["wall", "electric", "periodic", "spring"],
)
def test_bins_with_an_external_virial_add_up_and_warn_once(make, warns, recwarn):
    warnings.simplefilter("always")
    simulation = systems.liquid(samples.CUBE)
    systems.edit(simulation, lambda p: p.charge.fill(1))
    profile = lt.compute.Profile(All(), lt.geometry.Grid(nz=5))
    average = lt.write.ProfileAverage(5, lt.compute.Profile(All(), lt.geometry.Grid(nz=5)))
    theirs = md.compute.ThermodynamicQuantities(All())
    attach(simulation, make(), profile, average, theirs, whole := Local(All()))
    simulation.run(5)
    simulation.operations.writers.remove(average)
    assert np.isfinite([whole.pressure, *profile.kinetic_temperature]).all() and not recwarn.list
    for binned in (profile, profile, average):
        np.testing.assert_allclose(binned.pressure_tensor.mean(axis=0), theirs.pressure_tensor)
    assert ["depends on the origin" in str(w.message) for w in recwarn] == [True, True] * warns
