"""What was released keeps working: its names, and the objects that users pickled with it."""

import dataclasses
import pickle

import numpy as np
import pytest
import surface
from conftest import HAS_HOOMD, NO_HOOMD
from samples import DATA, WATER

import hoomd_localthermo as lt
from hoomd_localthermo.geometry import Grid, Shells, Slab, Sphere

PROMISES = set((DATA / "released" / "surface.txt").read_text().splitlines())
LIVE_PROMISES = {line for line in PROMISES if line.partition(".")[0] in surface.LIVE}


def test_the_offline_surface_is_kept():
    assert sorted(PROMISES - LIVE_PROMISES - set(surface.offline())) == []


@pytest.mark.skipif(not HAS_HOOMD, reason=NO_HOOMD)
def test_the_live_surface_is_kept():
    assert LIVE_PROMISES
    assert sorted(LIVE_PROMISES - set(surface.modules(surface.LIVE))) == []


def test_a_select_function_gets_a_frame_and_no_internals():
    seen = []
    result = lt.analyze.gyration(WATER, lambda frame: seen.append(frame) or [0], frames=slice(2, 3))
    (frame,) = seen
    assert type(frame) is lt.io.Frame and frame.step == result.step[0]
    public = {name for name in dir(frame) if not name.startswith("_")}
    assert public == {"step", "N", "box", "dimensions", "particles", "configuration"}


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads((DATA / "released" / "objects.pickle").read_bytes())


def test_pickled_results_open_and_equal_the_saved_ones(pickled):
    assert pickled["results"]
    for name, result in pickled["results"].items():
        saved = lt.io.load(DATA / "stored" / f"{name}.npz")
        assert type(result) is type(saved)
        for field in dataclasses.fields(result):
            ours, theirs = getattr(saved, field.name), getattr(result, field.name)
            np.testing.assert_equal(ours, theirs)
            assert type(ours) is type(theirs)
    assert type(pickled["bare result"]) is lt.analyze.Result


def test_pickled_geometries_frames_and_analysers_open(pickled):
    shapes = [Slab("z", 0, 1), Sphere((0, 0, 0), 1), Grid(nz=3), Shells((0, 0, 0), 1, 2, "x")]
    assert pickled["geometries"] == shapes
    frame = pickled["frame"]
    assert (type(frame), frame.N, frame.types, frame.mass.sum()) == (lt.io.Frame, 3, ["A"], 3)
    np.testing.assert_equal(frame.position, np.eye(3))
    for name, item in pickled["analyze"].items():
        assert item is getattr(lt.analyze, name)


@pytest.mark.parametrize("name", lt.analyze.__all__)
def test_a_new_pickle_names_no_private_module(name):
    assert b"analyze._" not in pickle.dumps(getattr(lt.analyze, name))
