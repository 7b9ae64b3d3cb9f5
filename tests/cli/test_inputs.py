"""Work and per-particle values, as people keep them."""

from pathlib import Path

import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal
from samples import WATER

import hoomd_localthermo as lt
from hoomd_localthermo import analyze
from hoomd_localthermo.cli._pulls import read_pulls

STEPS = 100 * np.arange(5)
WORK = np.random.default_rng(0).normal(0.3, 0.15, (14, 5)).cumsum(axis=1)
WORK -= WORK[:, :1]
EXPECTED = -np.log(np.exp(-WORK).mean(axis=0))


def text(rows, head="", separator=" "):
    return head + "".join(separator.join(map(str, row)) + "\n" for row in rows)


def commas(content):
    return content.replace(".", ",")


def free_energy(cli, *contents, options="", status=0):
    names = [f"{k}.dat" for k in range(len(contents))]
    for name, content in zip(names, contents, strict=True):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    _, err = cli(f"free-energy --kT 1 -o f.npz {options}", *names, status=status)
    return lt.io.load("f.npz") if status == 0 else None, err


XVG = '# gmx\n@    title "Pull"\n@ xaxis  label "Time (ps)"\n@ yaxis  label "{}"\n@TYPE xy\n'
COLVAR = "#! FIELDS time d r.d_work r.work\n#! SET min_d 0\n"
ONE_PULL = {
    "bare": lambda rows: text(rows),
    "no time": lambda rows: text([w] for _, w in rows),
    "commented header": lambda rows: text(rows, "# my pull\n# time (ps)  work (kJ/mol)\n"),
    "csv": lambda rows: text(rows, "step,protocol_work\n", ","),
    "titles and units": lambda rows: text(rows, "Pull 3, fast\n\nTime,Work\nps,kJ/mol\n", ", "),
    "semicolons": lambda rows: commas(text(rows, "sep=;\nstep;work\n", ";")).replace("\n", ";\r\n"),
    "spaces and commas": lambda rows: commas(text(rows, "t W\n")),
    "quoted commas": lambda rows: "t,W\n" + text(([s, commas(f'"{w}"')] for s, w in rows), "", ","),
    "utf-16": lambda rows: text(rows, "step\twork\n", "\t").encode("utf-16"),
    "fortran": lambda rows: text([s, f"{w:.16E}".replace("E", "D")] for s, w in rows),
    "xvg": lambda rows: text(rows, XVG.format("Work (kJ/mol)"), "\t") + "&\n",
    "restarted colvar": lambda rows: "".join(
        text(([s, 1.5, 9.0, w] for s, w in part), COLVAR) for part in (rows[:3], rows[2:])
    ),
}


@pytest.mark.parametrize("layout", ONE_PULL)
def test_a_file_for_each_pull(cli, layout):
    files = [ONE_PULL[layout](list(zip(STEPS, pull, strict=True))) for pull in WORK]
    result, err = free_energy(cli, *files)
    assert_allclose(result.jarzynski, EXPECTED)
    assert_array_equal(result.step, np.arange(5) if layout == "no time" else STEPS)
    assert not err


FINAL, NAMES = WORK[:, -1:], [f"w{k}" for k in range(14)]
ALL_PULLS = {
    "final": text(FINAL),
    "final with commas": commas(text(FINAL, "work\n")),
    "final under a title": text(FINAL, "Run 3\n"),
    "numbered": text(enumerate(WORK[:, -1]), "pull,work\n", ","),
    "indexed": text(enumerate(WORK[:, -1]), ",work\n", ","),
    "labelled": text(([f"run {k}.gsd", w] for k, w in enumerate(WORK[:, -1])), "file,W\n", ","),
    "rows": text(WORK),
    "rows from pandas": text(([k, *row] for k, row in enumerate(WORK)), ",0,1,2,3,4\n", ","),
    "columns": text(WORK.T, text([NAMES])),
    "columns after the time": text(np.vstack([STEPS, WORK]).T),
    "named columns": text(np.vstack([STEPS, WORK]).T, text([["time", *NAMES]], "", "|"), "|"),
}


@pytest.mark.parametrize("layout", ALL_PULLS)
def test_one_file_for_all_pulls(cli, layout):
    result, err = free_energy(cli, ALL_PULLS[layout])
    assert_allclose(result.jarzynski, EXPECTED[-len(result.step) :])
    assert result.parameters["pulls"] == 14 and not err


def test_arrays(cli):
    np.save("all.npy", WORK), np.save("final.npy", WORK[:, -1]), np.save("back.npy", -WORK[:, -2])
    names = [f"{k}.npy" for k in range(14)]
    for name, pull in zip(names, WORK, strict=True):
        np.save(name, pull)
    for files in (["all.npy"], ["final.npy"], names):
        assert not cli("free-energy --kT 1 -o f.npz --reverse back.npy", *files)[1]
        result = lt.io.load("f.npz")
        assert result.jarzynski[-1] == pytest.approx(EXPECTED[-1])
        assert result.bennett[-1] == analyze.free_energy(WORK, 1, -WORK[:, -2]).bennett[-1]


def test_logs_that_hoomd_writes(cli):
    hoomd = pytest.importorskip("hoomd")
    pytest.importorskip("h5py")
    simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=0), seed=1)
    simulation.create_state_from_gsd(samples.write("start.gsd", [samples.frame(np.eye(3))]))
    for k, pull in enumerate(WORK):
        start, logger = simulation.timestep, hoomd.logging.Logger(["scalar"])
        logger.add(simulation, ["timestep"])
        for name, factor in [("work", 2), ("protocol_work", 1)]:
            logged = lambda w=factor * pull, start=start: w[simulation.timestep - start]  # noqa: E731
            logger["force", "Spring", name] = logged, "scalar"
        with open(f"{k}.log", "w") as file:
            table = hoomd.write.Table(1, logger, file, pretty=False, max_precision=14)
            hdf5 = hoomd.write.HDF5Log(1, f"{k}.h5", logger)
            simulation.operations.writers.extend([table, hdf5])
            simulation.run(4)
            simulation.operations.writers.clear()
    for suffix in ("log", "h5"):
        files = [f"{k}.{suffix}" for k in range(14)]
        assert not cli("free-energy --kT 1 -o f.npy", *files)[1]
        assert_allclose(np.load("f.npy"), EXPECTED[1:])
        cli("free-energy --kT 2 -o f.npy --key work", *files)
        assert_allclose(np.load("f.npy"), 2 * EXPECTED[1:])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3,14\n2,72\n", "decimal comma, or two"),
        ("t;w\n0;0.0\n1,000;2.5\n", "separators of thousands"),
        ("t w\n0 0\n1 2 3\n2 4\n3 5\n", "line 3 of 0.dat, '1 2 3' has 3 columns"),
        ("t,w\n0,n/a\n1,2.5\n2,3.5\n", "line 2 of 0.dat, 'n/a' is not"),
        ("t,w,x\n0,0.0,1\n1,,1\n2,3.5,1\n", "line 3 of 0.dat, '' is not"),
        ("work\n1.5\n2.5\nmean 2.0\n", "line 4"),
        ("t w\n0 0\n1 2\n0 0\n1 3\n", "time goes from 1 to 0"),
        ("t w\n0 0\n0 0\n1 2\n1 3\n", "several rows for one time"),
        ("0 0 0\n1 2 2\n3 2 1\n", "does not say what its 3 columns are"),
        ("1 2.5\n2 3.5\n3 3.1\n", "does not say what its 2 columns are"),
        (XVG.format("Force (kJ/mol/nm)") + "0 0\n1 2\n", "--key: Force"),
        (XVG.format("Work") + "0 0\n1 2\n&\n0 0\n1 3\n", "another data set"),
        ("Simulation.timestep force.Spring.work\n0 0\n1 2\n", "--key: force.Spring.work"),
        ("#! FIELDS time a.work\n0 0\n#! FIELDS time b.work\n1 2\n", "FIELDS of 0.dat change"),
        ("pull,work\n1,\n2,\n", "names 2 columns, and the rows have 1"),
        ("pull\n1\n2\n", "0 quantities that fit 'work'"),
        ("step;work\n0;0\n1 000;2,5\n", "'1 000'. Remove the separators"),
        ("time,work\n0:00,0.0\n0:01,2.5\n", "'time', but it is not in plain numbers"),
        ("1.5\n#DIV/0!\n2.5\n", "'#DIV/0!' is not a plain number"),
        ("1.5\nnan\n", "0.dat has NaN"),
        ("LAMMPS (2 Aug 2023)\nStep v_work\n0 0\n1 2\n", "is a LAMMPS log"),
        ("run 1\nStep v_work\n0 0\n1 2\nLoop time of 1 on 1 procs\n", "fix ave/time"),
        ("nothing here\n", "no rows of numbers"),
        (b"PK\3\4\0\0", "neither text"),
    ],
)
def test_what_could_be_misread_is_refused(cli, content, message):
    assert message in free_energy(cli, content, status=1)[1]


def test_a_column_by_its_number(cli):
    result, _ = free_energy(cli, text(enumerate(WORK[:, -1], 1)), options="--key 2")
    assert result.jarzynski[-1] == pytest.approx(EXPECTED[-1])


def test_a_pull_that_is_given_twice_warns(cli):
    files = [text(zip(STEPS, pull, strict=True)) for pull in WORK]
    assert "14.dat repeats 3.dat" in free_energy(cli, *files, files[3])[1]
    assert "0.dat repeats 0.dat" in free_energy(cli, *files, options="--reverse 0.dat")[1]
    assert "pull 15 of 0.dat repeats pull 1 of" in free_energy(cli, text([*FINAL, FINAL[0]]))[1]
    rounded = np.random.default_rng(1).normal(3, 0.5, (500, 1)).round(2)
    assert len(np.unique(rounded)) < 250 and not free_energy(cli, text(rounded))[1]


def test_work_that_does_not_start_at_zero_warns(cli):
    carried = WORK + 5 * (np.arange(14) == 6)[:, None]
    for first in (0, 5000):
        _, err = free_energy(
            cli, *(text(zip(STEPS + first, w, strict=True), "t w\n") for w in carried)
        )
        assert "1 of 14 pulls does not start at 0: 6.dat starts at 5" in err
    assert "starts at 0 as one pull does" in free_energy(cli, text(WORK[:1].T))[1]


@pytest.mark.parametrize("name", ["q.csv", "q.txt", "q.npy", "wide.dat", "q.h5"])
def test_per_particle_values(cli, name):
    q = analyze.tetrahedral_order(WATER, "O", frames=slice(6))
    if name == "wide.dat":
        head = text([["step", *(f"q{k}" for k in range(q.values.shape[1]))]])
        Path(name).write_text(text(np.column_stack([q.step, q.values]), head))
    elif name == "q.h5":
        with pytest.importorskip("h5py").File(name, "w") as file:
            file["hoomd-data/Simulation/timestep"], file["hoomd-data/q/values"] = q.step, q.values
    else:
        q.save(name)
    cli(f"spatial-correlation --values {name} --bins 9 --frames :6 -o a.npy", WATER)
    expected = analyze.spatial_correlation(WATER, q, bins=9, frames=slice(6))
    assert_allclose(np.load("a.npy"), expected.correlation)
    cli(f"time-correlation {name} --subtract-mean -o a.npz")
    result = lt.io.load("a.npz")
    assert_allclose(result.correlation, analyze.time_correlation(q, subtract_mean=True).correlation)
    assert_array_equal(result.time, np.arange(6) if name == "q.npy" else q.step - q.step[0])


def test_one_series_among_others_with_rounded_times(cli):
    series = np.random.default_rng(2).normal(size=9)
    rows = [[f"{k / 3:.3f}", 1.5, 9.0, s] for k, s in enumerate(series)]
    Path("COLVAR").write_text(text(rows, COLVAR))
    assert "--key: d, r.d_work, r.work" in cli("time-correlation COLVAR", status=1)[1]
    cli("time-correlation COLVAR --key r.work -o a.npy")
    sums = np.correlate(series, series, "full")[8:] / np.arange(9, 0, -1)
    assert_allclose(np.load("a.npy"), sums / sums[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 0.5\n1 0.7\n2 0.1\n", "rises evenly"),
        ("step,particle,q\n0,1,0.5\n0,1,0.6\n", "a particle twice"),
        ("step,particle,q\n0,-1,0.5\n", "index from 0"),
        ("step,particle,q\n0,1e15,0.5\n", "Check the indices"),
    ],
)
def test_values_that_could_be_misread_are_refused(cli, content, message):
    Path("q.txt").write_text(content)
    assert message in cli("time-correlation q.txt", status=1)[1]


@pytest.mark.parametrize("columns", [1, 6])
def test_work_from_tables(cli, columns):
    x = np.random.default_rng(3).normal(size=(5, columns))
    for name, values in [("Force", -x), ("Position", x)]:
        Path(name).write_text(text(np.column_stack([STEPS, values]), XVG.format(name)))
    cli("work Force Position -o a.npy")
    assert_allclose(np.load("a.npy"), (x[0] ** 2 - x**2).sum(axis=1) / 2)


def test_damaged_tables_give_a_result_or_a_message(cli):
    rng, rows = np.random.default_rng(4), list(zip(STEPS, WORK[0].round(3), strict=True))
    tables = [content for write in ONE_PULL.values() if isinstance(content := write(rows), str)]
    for _ in range(400):
        content = list(tables[rng.integers(len(tables))])
        for place in rng.integers(len(content), size=rng.integers(1, 6)):
            content[place] = rng.choice(
                ["", "\n", ",", ";", '"', " ", "#", "e", "-", ".", "\t", "0"]
            )
        Path("a.dat").write_text("".join(content))
        try:
            read_pulls(["a.dat"], None)
        except (ValueError, lt.AnalysisWarning) as error:
            assert "a.dat" in str(error), "".join(content)


@pytest.mark.parametrize(
    ("head", "dt", "lag", "warns"),
    [
        ("time", None, 0.5, False),
        ("time", 0.5, 0.5, False),
        ("time", 0.005, 0.005, True),
        ("Step Time", None, 0.5, False),
        ("Time Step", 0.005, 0.5, False),
        ("Step Time", 0.01, 1.0, True),
        ("frame t", None, 0.5, False),
        ("TimeStep", 0.005, 0.5, False),
    ],
)
def test_a_time_is_no_step(cli, head, dt, lag, warns):
    clocks = [STEPS / 200 if name.lower() in ("time", "t") else STEPS for name in head.split()]
    Path("q.txt").write_text(text(np.column_stack([*clocks, WORK[0]]), f"# {head} q\n"))
    _, err = cli("time-correlation q.txt -o a.npz" + (f" --dt {dt}" if dt else ""))
    assert_allclose(lt.io.load("a.npz").time, lag * np.arange(5))
    assert "dt is used" in err if warns else not err


@pytest.mark.parametrize("pulls", [2, 3])
def test_a_pull_is_not_taken_for_the_time_in_silence(cli, pulls):
    steady = (STEPS / 200 + WORK[:pulls] / 200).T
    assert "--key" in free_energy(cli, text(steady), status=1)[1]
    result, err = free_energy(cli, text(steady), options="--key '*'")
    assert result.parameters["pulls"] == pulls and "the time" not in err
    result, err = free_energy(cli, text(np.column_stack([STEPS / 200, steady])))
    assert result.parameters["pulls"] == pulls and "is taken as the time" in err
    _, err = free_energy(cli, *(text(zip(STEPS / 200, w, strict=True)) for w in WORK))
    assert err.count("is taken as the time") == 1


def test_an_index_is_no_unit(cli):
    head = "# TimeStep f_smd[6] f_smd[7] [kcal/mol]\n"
    files = [text(zip(STEPS, 2 * w, w, strict=True), head) for w in WORK]
    assert_allclose(free_energy(cli, *files, options="--key f_smd[7]")[0].jarzynski, EXPECTED)
    assert "--key: f_smd[6], f_smd[7]" in free_energy(cli, *files, status=1)[1]
    assert free_energy(cli, *files, options="--key f_smd[*]")[0].parameters["pulls"] == 28
