"""Saving, loading and plotting every kind of result."""

import csv
import dataclasses
import importlib.util
import subprocess
import sys
import warnings

import gsd.hoomd
import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal
from samples import DATA

import hoomd_localthermo as lt
from hoomd_localthermo import analyze
from hoomd_localthermo.geometry import Grid, Shells


def moving(types=("A", "B")):
    rng = np.random.default_rng(0)
    arrays = {"types": types, "typeid": np.arange(40) % 2}
    return [
        samples.frame(
            samples.gas(rng, 40), step=10 * k, velocity=rng.normal(size=(40, 3)), **arrays
        )
        for k in range(3)
    ]


def normal(*shape):
    return np.random.default_rng(1).normal(size=shape)


def walk():
    return samples.tumbling(samples.rotational_walk(np.random.default_rng(2), 120, 2, 0.02))


RESULTS = {
    "degrees_of_freedom": lambda: analyze.degrees_of_freedom(moving(), "A", [(0, 1)]),
    "temperature": lambda: analyze.temperature(moving(), region=lt.geometry.Slab("x", 0, np.inf)),
    "temperature_by_type": lambda: analyze.temperature_by_type(moving()),
    "profile_0": lambda: analyze.profile(moving(), Grid()),
    "profile_1": lambda: analyze.profile(moving(), Grid(ny=3)),
    "profile_2": lambda: analyze.profile(moving(), Grid(2, 1, 3)),
    "profile_3": lambda: analyze.profile(moving(), Grid(2, 2, 2)),
    "profile_shells": lambda: analyze.profile(moving(), Shells((0, 0, 0), 5, 3)),
    "tetrahedral_order": lambda: analyze.tetrahedral_order(moving(), "B"),
    "pair_entropy": lambda: analyze.pair_entropy(
        moving(), {("A", "A"): 1}, 3, select="A", keep_rdf=True
    ),
    "packing_capability": lambda: analyze.packing_capability(
        [f.particles.position[:, :2] for f in moving()], 1
    ),
    "gyration": lambda: analyze.gyration(moving(), groups="clusters", cluster_cutoff=1.5),
    "spatial_correlation": lambda: analyze.spatial_correlation(moving(), normal(3, 40), bins=5),
    "time_correlation": lambda: analyze.time_correlation(normal(9, 4)),
    "rotational_diffusion": lambda: analyze.rotational_diffusion(
        walk(), 1, groups=[range(4), range(4, 8)], tensor=True
    ),
    "work": lambda: analyze.work(*normal(2, 5, 2, 3)),
    "free_energy": lambda: analyze.free_energy(normal(30), 5, normal(30)),
    "free_energy_points": lambda: analyze.free_energy(normal(30, 4), 5),
    "potential_of_mean_force": lambda: analyze.potential_of_mean_force(
        normal(2, 300) + np.c_[:2], [0, 1], 1, 1, 5
    ),
}

each_result = pytest.mark.parametrize("name", RESULTS)


@each_result
def test_npz_is_complete(name, tmp_path):
    result = RESULTS[name]()
    result.save(tmp_path / "a é.NPZ")
    loaded = lt.io.load(tmp_path / "a é.NPZ")
    assert type(loaded) is type(result)
    for field in dataclasses.fields(result):
        np.testing.assert_equal(getattr(loaded, field.name), getattr(result, field.name))
        assert type(getattr(loaded, field.name)) is type(getattr(result, field.name))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.step = None


@pytest.mark.parametrize("name", sorted(path.stem for path in DATA.glob("stored/*.npz")))
def test_results_of_every_format_still_open(name, tmp_path):
    with np.load(DATA / "stored" / f"{name}.npz") as stored:
        result = lt.io.load(DATA / "stored" / f"{name}.npz")
        for field in set(stored) - {"format_version", "result", "parameters", "tuples"}:
            assert_array_equal(getattr(result, field), stored[field])
    result.save(tmp_path / "table.csv")


@each_result
def test_tables_and_arrays(name, tmp_path):
    result = RESULTS[name]()
    for suffix in ("csv", "txt", "dat", "npy"):
        result.save(tmp_path / f"a.{suffix}")
    with (tmp_path / "a.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    lines = (tmp_path / "a.dat").read_text().splitlines()
    assert [line.split() for line in lines] == [["#", *header], *rows]
    main = np.load(tmp_path / "a.npy")
    main = result.mean if name == "temperature_by_type" else main[np.isfinite(main)]
    columns = np.array([row[name == "temperature_by_type" :] for row in rows], float).T
    assert any(np.array_equal(column[np.isfinite(column)], main) for column in columns)


@each_result
def test_plots_are_labelled(name):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        ax = RESULTS[name]().plot()
        ax.figure.canvas.draw()
    assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()
    assert RESULTS[name]().plot(ax) is ax
    pyplot.close(ax.figure)


def test_a_type_name_stays_text(tmp_path):
    analyze.temperature_by_type(moving(["=1+1", 'a,"b'])).save(tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        assert [row[0] for row in csv.reader(file)] == ["type", "'=1+1", 'a,"b']


def test_values_go_into_a_copy_of_the_gsd_file(tmp_path):
    frames = moving()
    frames[0].particles.mass = np.arange(1.0, 41)
    frames[0].log["note"] = np.array([7.0])
    path = samples.write(tmp_path / "run.gsd", frames)
    result = analyze.tetrahedral_order(path, "A", frames=slice(1, None))
    result.save(tmp_path / "copy.gsd")
    with gsd.hoomd.open(tmp_path / "copy.gsd") as copy:
        assert [frame.configuration.step for frame in copy] == [10, 20]
        assert_array_equal([f.log["particles/tetrahedral_order"] for f in copy], result.values)
        assert copy[1].log["note"] == 7
        assert copy[1].particles.types == ["A", "B"]
    expected = analyze.temperature(path).kinetic_energy[1:]
    assert_allclose(analyze.temperature(tmp_path / "copy.gsd").kinetic_energy, expected)


def test_ovito_shows_the_values_of_an_annotated_file(tmp_path):
    if importlib.util.find_spec("ovito") is None:
        pytest.skip("OVITO is not installed")
    result = analyze.tetrahedral_order(samples.write(tmp_path / "run.gsd", moving()), "A")
    result.save(tmp_path / "copy.gsd")
    # OVITO brings its own Qt and threads, so it gets a process of its own.
    code = """import numpy, ovito.io
frames = ovito.io.import_file("copy.gsd").frames
numpy.save("shown.npy", [numpy.array(frame.particles["tetrahedral_order"]) for frame in frames])"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert_array_equal(np.load(tmp_path / "shown.npy"), result.values)


@pytest.mark.parametrize(
    ("header", "options", "length", "time"),
    [
        ("", {}, "", ""),
        ("", {"units": "nano"}, " (nm)", " (ns)"),
        ("ITEM: UNITS\nreal\n", {}, " (Å)", " (fs)"),
    ],
)
def test_plots_name_the_units_that_the_source_has(header, options, length, time, tmp_path):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    text = header
    for step, points in enumerate(walk()[:, :4] + 5):
        text += f"ITEM: TIME\n{2 * step}\nITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n4\n"
        text += "ITEM: BOX BOUNDS pp pp pp\n" + "0 10\n" * 3 + "ITEM: ATOMS id type x y z\n"
        text += "".join(f"{i + 1} 1 {x} {y} {z}\n" for i, (x, y, z) in enumerate(points))
    (path := tmp_path / "a.dump").write_text(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lt.AnalysisWarning)
        order = analyze.tetrahedral_order(path, **options)
        labels = {
            f"z{length}": analyze.profile(path, Grid(nz=3), **options),
            f"distance r{length}": analyze.spatial_correlation(path, order, **options),
            f"time t{time}": analyze.rotational_diffusion(path, **options),
        }.items()
        labels = [*labels, (f"time t{time}", analyze.time_correlation(order))]
        labels += [("time t", analyze.rotational_diffusion(path, 0.002, **options))]
    assert [result.plot().get_xlabel() for _, result in labels] == [label for label, _ in labels]
    assert analyze.gyration(path, **options).plot().get_ylabel() == f"radius of gyration{length}"
    pyplot.close("all")


def test_an_input_is_never_overwritten(tmp_path):
    path = samples.write(tmp_path / "run.gsd", moving())
    (tmp_path / "link.npy").symlink_to(path)
    before, result = path.read_bytes(), analyze.tetrahedral_order(path)
    for call in (
        lambda: result.save(path),
        lambda: result.save(tmp_path / "link.npy"),
        lambda: analyze.tetrahedral_order(path, out=tmp_path / "link.npy"),
    ):
        with pytest.raises(ValueError, match="is an input"):
            call()
    assert path.read_bytes() == before


def test_files_appear_whole_or_not_at_all(tmp_path):
    frames, old = moving(), tmp_path / "q.npy"
    result = analyze.temperature(frames)
    old.write_text("earlier")
    frames[2].particles.position[0] = np.nan
    with pytest.raises(ValueError, match=r"NaN.*step 20"):
        analyze.tetrahedral_order(frames, out=old)
    for name, message in [("a.xlsx", "extension"), ("a.gsd", "per-particle")]:
        with pytest.raises(ValueError, match=message):
            result.save(tmp_path / name)
    with pytest.raises(FileNotFoundError, match="no folder"):
        result.save(tmp_path / "gone" / "a.csv")
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "earlier"


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was run",)


def test_loading_refuses_pickles_damage_and_later_formats(tmp_path):
    path = tmp_path / "a.npz"
    RESULTS["work"]().save(path)
    content, stored = path.read_bytes(), dict(np.load(path))
    for changes, message in [({"step": [Trap()]}, "damaged"), ({"format_version": 99}, "Upgrade")]:
        np.savez(path, **stored | changes)
        with pytest.raises(ValueError, match=message):
            lt.io.load(path)
    for size in range(0, len(content), 97):
        path.write_bytes(content[:size])
        with pytest.raises(ValueError, match=r"a\.npz is damaged"):
            lt.io.load(path)
