"""The keywords "h-bonds" and "water", and the warning for a triangle that lacks its third side."""

import numpy as np
import pytest
import samples
import twins
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import hoomd_localthermo as lt
from hoomd_localthermo.analyze import degrees_of_freedom, temperature

BOX = (60, 60, 60, 0, 0, 0)
TRIANGLE = [(0, 1), (0, 2), (1, 2)]


def waters(n, angle_spread=0.0, mass=(16.0, 1, 1), types="OH"):
    """With the velocities of rigid molecules at kT = 1, and two bonds each."""
    rng, mass = np.random.default_rng(0), np.array(mass)
    position, velocity = [], []
    for center, turn in zip(
        samples.gas(rng, n, BOX), Rotation.random(n, random_state=0), strict=True
    ):
        angle = np.radians(109.47 + angle_spread * rng.normal())
        r = turn.apply([[0, 0, 0], [1, 0, 0], [np.cos(angle), np.sin(angle), 0]])
        thermal = twins.projector(r, mass, TRIANGLE) @ rng.normal(size=9)
        position += list(center + r)
        velocity += list(thermal.reshape(3, 3) / np.sqrt(mass[:, None]))
    bonds = (np.array(TRIANGLE[:2]) + 3 * np.arange(n)[:, None, None]).reshape(-1, 2)
    arrays = {"typeid": np.tile([0, 1, 1], n), "mass": np.tile(mass, n), "velocity": velocity}
    return samples.frame(position, BOX, types=types, bonds=bonds, **arrays)


@pytest.mark.parametrize(
    ("mass", "types"),
    [
        ((15.9994, 1.008, 1.008), ["1", "2"]),
        ((15.9994, 2.014, 2.014), ["O", "D"]),
        ((11.967, 3.024, 3.024), ["opls_116", "opls_117"]),
        ((1, 0.063, 0.063), ["OW", "HW"]),
    ],
)
def test_rigid_water(mass, types):
    frame = waters(300, mass=mass, types=types)
    twice_energy = frame.particles.mass @ (frame.particles.velocity**2).sum(axis=1)
    for keywords in ("water", ["bonds", "water"], ["water", "h-bonds"]):
        assert temperature(frame, constraints=keywords).mean == pytest.approx(twice_energy / 1800)
    for constraints in ("bonds", "h-bonds", frame.bonds.group):
        with pytest.warns(lt.AnalysisWarning, match='add "water"'):
            result = temperature(frame, constraints=constraints)
        assert result.mean == pytest.approx(twice_energy / 2100)


@pytest.mark.parametrize("n", [1, 4, 10, 300])
def test_water_whose_angle_bends_raises_no_alarm(n):
    result = degrees_of_freedom(waters(n, angle_spread=3), constraints="bonds")
    assert result.values.sum() == pytest.approx(7 * n)


def test_water_that_was_only_built_alike_raises_no_alarm():
    frame = waters(100)
    frame.particles.velocity = np.random.default_rng(1).normal(size=(300, 3))
    assert temperature(frame, constraints="bonds").degrees_of_freedom == pytest.approx(700)
    frame.particles.velocity = None
    with pytest.warns(lt.AnalysisWarning, match='add "water"'):
        degrees_of_freedom(frame, constraints="bonds")


def test_a_mixture():
    atoms = [
        *[2.94, 4.03, 4.03, 4.03, 12.98, 4.03],  # methanol, with mass moved to its hydrogens
        *[1.008, 0, 15.999, 1.008],  # a water with a virtual site, in no usual order
        *[32.06, 1.008, 1.008],  # hydrogen sulphide
        *[15.999, 1.008, 1.008],  # a water that has its H-H bond
        4.003,  # helium
    ]
    to_hydrogen = [(0, 1), (0, 2), (0, 3), (4, 5), (6, 8), (8, 9), (10, 11), (10, 12)]
    to_hydrogen += [(13, 14), (13, 15), (14, 15)]
    triangles = [(6, 8), (8, 9), (6, 9), (13, 14), (13, 15), (14, 15)]
    position = np.random.default_rng(1).normal(size=(len(atoms), 3))
    frame = samples.frame(position, BOX, mass=atoms, bonds=[*to_hydrogen, (0, 4), (7, 8)])
    for keywords, pairs in [
        ("h-bonds", to_hydrogen),
        ("water", triangles),
        (["h-bonds", "water"], to_hydrogen + triangles),
    ]:
        expected = np.diag(twins.projector(position, np.maximum(atoms, 1e-9), pairs)).reshape(-1, 3)
        expected = expected * np.sign(atoms)[:, None]
        assert_allclose(degrees_of_freedom(frame, constraints=keywords).directional[0], expected)


@pytest.mark.parametrize("keyword", ["water", "h-bonds"])
def test_beads_of_unit_mass_are_not_hydrogens(keyword):
    with pytest.raises(ValueError, match=f"{keyword}.*stores none.*masses in amu"):
        degrees_of_freedom(samples.frame(np.eye(3), bonds=[(0, 1), (0, 2)]), constraints=keyword)
