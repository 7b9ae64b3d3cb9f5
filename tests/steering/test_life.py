"""The states of a live force, without a simulation."""

import pytest

from hoomd_localthermo import _core


def look(life, timestep, *facts):
    names = ("integrator", "regrouped", "displaced", "retuned", "constituents")
    assert set(facts) <= set(names)
    return life.look(timestep, *(name in facts for name in names))


@pytest.fixture
def life():
    """Placed at step 5, and then one step on."""
    life = _core.Life()
    assert look(life, 5, "integrator", "retuned") == ("afresh", "placed")
    assert look(life, 6, "integrator", "displaced") == ("follow", "stepped")
    return life


@pytest.mark.parametrize(
    ("timestep", "facts", "outcome"),
    [
        (7, ["integrator", "displaced", "retuned"], ("follow", "stepped")),
        (6, ["integrator"], ("follow", "repeated")),
        (6, ["displaced"], ("follow", "read")),
        (6, ["retuned"], ("follow", "jumped")),
        (6, ["regrouped"], ("afresh", "placed")),
        (7, ["displaced"], ("follow", "placed")),
        (9, ["integrator", "displaced"], ("follow", "placed")),
    ],
)
def test_only_the_integrators_next_step_is_a_step(life, timestep, facts, outcome):
    assert look(life, timestep, *facts) == outcome


@pytest.mark.parametrize(("facts", "placing"), [([], "keep"), (["displaced"], "afresh")])
def test_a_snapshot_places_afresh_only_if_it_moved_the_group(life, facts, placing):
    life.doubt()
    assert look(life, 6, *facts) == (placing, "placed")
    assert look(life, 7, "integrator", "displaced") == ("follow", "stepped")


@pytest.mark.parametrize(
    ("timestep", "facts", "outcome"),
    [
        (6, [], ("follow", "repeated")),
        (6, ["displaced"], ("afresh", "placed")),
        (7, ["displaced"], ("rejoin", "stepped")),
    ],
)
def test_constituents_are_settled_once_by_the_integrator(life, timestep, facts, outcome):
    life.doubt()
    assert look(life, 6, "constituents") == ("keep", "placed")
    assert look(life, 6, "constituents") == ("follow", "read")
    assert look(life, timestep, "integrator", "constituents", *facts) == outcome
    assert look(life, timestep + 1, "integrator", "constituents")[0] == "follow"


def test_within_a_step_the_clock_is_one_behind(life):
    assert [life.time_of(clock) for clock in (4, 5, 6, 7)] == [4, 6, 6, 7]
