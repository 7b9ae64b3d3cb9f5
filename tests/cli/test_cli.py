import inspect
import os
import shlex
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal
from samples import DATA, WATER

import hoomd_localthermo as lt
from hoomd_localthermo import analyze
from hoomd_localthermo.cli._commands import COMMANDS, build_parser
from hoomd_localthermo.geometry import Grid, Shells, Slab

PROGRAM = [sys.executable, "-m", "hoomd_localthermo"]
PLANE = DATA / "packing2d.gsd"


@pytest.mark.parametrize(
    ("line", "path", "arguments"),
    [
        ("dof --select H --motion internal", WATER, {"select": "H", "motion": "internal"}),
        ("temperature --region slab z -0.5 0.2 --remove-streaming --frames 2:9:2 --workers 2",
         WATER,
         {"region": Slab("z", -0.5, 0.2), "remove_streaming": True, "frames": slice(2, 9, 2)}),
        ("temperature --select 0-9,20 --fixed-momentum --constraints none", WATER,
         {"select": [*range(10), 20], "fixed_momentum": True, "constraints": []}),
        ("temperature --region slab z -5e-1 -1.E-2 --frames -10:", WATER,
         {"region": Slab("z", -0.5, -0.01), "frames": slice(-10, None)}),
        ("temperature --region slab z -inf \N{MINUS SIGN}.25", WATER,
         {"region": Slab("z", -np.inf, -0.25)}),
        ("dof --constraints water --frozen 0-2 --manifold none", WATER, {"frozen": [0, 1, 2]}),
        ("dof --constraints none --manifold", WATER, {"constraints": [], "manifold": True}),
        ("dof --constraints 0-1,0-2 1,2", WATER, {"constraints": [(0, 1), (0, 2), (1, 2)]}),
        ("profile --bins grid 2 1 3", WATER, {"bins": Grid(2, 1, 3)}),
        ("profile --bins shells 0 0 0 0.8 3 z", WATER, {"bins": Shells((0, 0, 0), 0.8, 3, "z")}),
        ("tetrahedral-order --select O --neighbors O,H --periodic xy --threads 2", WATER,
         {"select": "O", "neighbors": ["O", "H"], "periodic": (1, 1, 0)}),
        ("pair-entropy --sigma O,O=0.02 --select O --r-max 0.5 --average-cutoff 0.3", WATER,
         {"sigma": 0.02, "select": "O", "r_max": 0.5, "average_cutoff": 0.3}),
        ("packing-capability --sigma 1,1.2 1.2,1.4", PLANE, {"sigma": [[1, 1.2], [1.2, 1.4]]}),
        ("gyration --groups 0-2 3,4,5 --mass-weighted", WATER,
         {"groups": [[0, 1, 2], [3, 4, 5]], "mass_weighted": True}),
    ],
)  # fmt: skip
def test_commands_equal_their_functions(cli, line, path, arguments):
    out, err = cli(f"{line} --output a.npy", path)
    getattr(analyze, COMMANDS[line.split()[0]].analyser.__name__)(path, **arguments).save("b.npy")
    assert_array_equal(np.load("a.npy"), np.load("b.npy"))
    assert len(out.splitlines()) > 2 and not err


def test_temperature_by_type(cli):
    pytest.importorskip("matplotlib")
    out, _ = cli("temperature --by-type --plot a.png", WATER)
    for row in out.splitlines()[1:3]:
        name, kT, *_ = row.split()
        assert float(kT) == pytest.approx(analyze.temperature(WATER, name).mean, rel=1e-5)
    assert os.listdir() == ["a.png"]


def test_correlations_of_saved_and_of_logged_values(cli):
    q = analyze.tetrahedral_order(WATER, "O")
    for name in ("q.npz", "q.gsd"):
        q.save(name)
        cli(f"spatial-correlation --values {name} --bins 9 -o a.npy", WATER)
        assert_allclose(np.load("a.npy"), analyze.spatial_correlation(WATER, q, bins=9).correlation)
        cli(f"time-correlation {name} --dt 2 --subtract-mean -o a.npz")
        assert_allclose(lt.io.load("a.npz").time, 2 * (q.step - q.step[0]))


def test_logged_values_are_matched_to_frames_by_their_steps(cli):
    late = slice(20, None)
    q = analyze.tetrahedral_order(WATER, "O", frames=late)
    q.save("q.gsd")
    cli("spatial-correlation --values q.gsd --bins 9 --frames 20: -o a.npy", WATER)
    expected = analyze.spatial_correlation(WATER, q, bins=9, frames=late)
    assert_allclose(np.load("a.npy"), expected.correlation)
    _, err = cli("spatial-correlation --values q.gsd --frames :20", WATER, status=1)
    assert "none for step" in err


def test_rotational_diffusion(cli):
    position = samples.tumbling(samples.rotational_walk(np.random.default_rng(0), 300, 1, 0.02))
    samples.write("a.gsd", (samples.frame(r, step=k) for k, r in enumerate(position)))
    out, _ = cli("rotational-diffusion a.gsd --dt 2 --window 2 14 --vectors 64 --tensor")
    expected = analyze.rotational_diffusion(position, 2, window=(2, 14), vectors=64)
    assert f"tumbling time: {expected.tumbling_time:.4f}"[:-1] in out
    along = [
        cli(f"rotational-diffusion a.gsd --dt 2 --vectors {v}")[0] for v in ("-1,0,0", "1,0,0")
    ]
    assert along[0] == along[1]
    assert "dt is missing" in cli("rotational-diffusion a.gsd", status=1)[1]


def test_work_and_free_energy(cli):
    work = np.random.default_rng(1).random((12, 4))
    for k, pull in enumerate(work):
        frames = [samples.frame(np.eye(3), step=100 * k + n) for n in range(4)]
        for frame, w in zip(frames, pull, strict=True):
            frame.log = {"a/Spring/protocol_work": [w], "a/Spring/work": [2 * w]}
        samples.write(f"{k}.gsd", frames)
    files = [f"{k}.gsd" for k in range(12)]
    for key, factor in [("", 1), ("--key work", 2)]:
        cli(f"free-energy --kT 3 -o a.npy {key}", *files)
        assert_allclose(np.load("a.npy"), analyze.free_energy(factor * work, 3).jarzynski)
    assert "a/Spring/work" in cli("free-energy --kT 3 --key heat", *files, status=1)[1]
    np.save("x.npy", work.reshape(4, 4, 3))
    cli("work x.npy x.npy -o a.npy")
    assert_allclose(
        np.load("a.npy"), np.sum(work.reshape(4, 12) ** 2 - work[:3].ravel() ** 2, 1) / 2
    )


WATER_FILES = {
    "water.xyz": "3\n\nO 0 0 0\nH 1 0 0\nH -0.334 0.943 0\n",
    "water.pdb": "HETATM    1  O   HOH A   1       0.000   0.000   0.000  1.00  0.00           O\n"
    "HETATM    2  H1  HOH A   1       1.000   0.000   0.000  1.00  0.00           H\n"
    "HETATM    3  H2  HOH A   1      -0.334   0.943   0.000  1.00  0.00           H\n",
}


@pytest.mark.parametrize("name", WATER_FILES)
@pytest.mark.parametrize("topology", ["--constraints 0-1 0-2 1-2", "--bodies 0-2"])
def test_dof_of_one_molecule(cli, tmp_path, name, topology):
    pytest.importorskip("MDAnalysis")
    (tmp_path / name).write_text(WATER_FILES[name])
    out, err = cli(f"dof {name} {topology}")
    assert [round(float(row.split()[2]), 2) for row in out.splitlines()[1:4]] == [2.81, 1.59, 1.59]
    assert err.startswith("warning: ") and "guessed" in err


def test_info_and_version(cli):
    out, _ = cli("info", WATER)
    assert "types: O (" in out and "not packing-capability: needs two dimensions" in out
    assert "not temperature, profile" in cli("info", PLANE)[0]
    assert "component: " in cli("--version")[0]


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_parses_and_every_argument(cli, name):
    out, _ = cli(f"{name} --help")
    assert build_parser().parse_args(shlex.split(out.splitlines()[-1])[1:]).run
    arguments = set(inspect.signature(COMMANDS[name].analyser).parameters)
    for argument in arguments - {"options", "step", "neighbor_list"}:
        assert argument.replace("_", "-") in out


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("temperature --select Q", 1, "Unknown type"),
        ("temperature --output a.xls", 1, "extension"),
        ("temperature --plot gone/a.png", 1, "no folder"),
        (f"dof --output '{WATER}'", 1, "is an input"),
        ("temperature --region cube 1", 2, "slab AXIS"),
        ("temperature --frames 0:9:0", 1, "step"),
        ("profile --bins grid 0", 2, "nx must"),
        ("pair-entropy --r-max 1", 2, "--sigma"),
        ("rotational-diffusion --dt 1 --vectors 1 0 0", 2, "one word, with commas"),
        ("dof --constraints 0-1-2 3-4-5", 2, "'0-1-2' is not a pair"),
        ("dof --constraints 0 1 2 3", 2, "'0' is not a pair"),
        ("dof --bodies 0 1 2", 2, "one particle each"),
        ("dof --bodies 0-1-2", 2, "neither an index nor a range"),
        ("gyration --groups 3-", 2, "neither an index nor a range"),
        ("gyration --select 9-7", 1, "must rise"),
        ("gyration --periodic ''", 2, "periodic axes"),
        ("pair-entropy --r-max 1 --sigma O,O=1 O,O=2", 2, "two values"),
        ("temperature --select Q --output a.gsd", 1, "a.gsd cannot be written"),
        (f"temperature --select Q --output {'a' * 300}.csv", 1, "too long"),
    ],
)
def test_an_error_is_one_message(cli, line, status, message):
    out, err = cli(line, WATER, status=status)
    assert not out and err.count("\n") == 1 and err.startswith("error: ") and message in err


@pytest.mark.parametrize(
    ("number", "workers", "message"),
    [
        (signal.SIGINT, 1, "interrupted"),
        (signal.SIGINT, 2, "interrupted"),
        (signal.SIGTERM, 2, "terminated"),
        (signal.SIGHUP, 1, "hung up"),
    ],
)
def test_a_signal_stops_a_long_frame_and_leaves_nothing(tmp_path, number, workers, message):
    """The pipe closes only when the workers too have ended."""
    frame = samples.frame(samples.gas(np.random.default_rng(0), 90_000))
    path = samples.write(tmp_path / "a.gsd", [frame])
    options = f"--sigma 0.002 --r-max 4.9 --workers {workers} --out".split()
    command = [*PROGRAM, "pair-entropy", path, *options, tmp_path / "a.npy"]

    def as_in_a_terminal():  # A background job, which these tests may be, ignores Ctrl-C.
        signal.signal(number, signal.SIG_DFL)

    settings = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": as_in_a_terminal}
    with subprocess.Popen(command, **settings) as process:
        try:
            while len(os.listdir(tmp_path)) == 1 and process.poll() is None:
                time.sleep(0.05)
            time.sleep(0.5)
            process.send_signal(number)
            assert process.communicate(timeout=30)[1] == f"error: {message}\n"
        finally:
            process.kill()
    assert process.returncode == 128 + number
    assert os.listdir(tmp_path) == ["a.gsd"]


@pytest.mark.parametrize(
    "output", ["-o q.npy", "-o q.npz", "-o q.csv", "-o q.gsd", "--out q.npy", "--plot q.png"]
)
def test_a_failed_write_names_the_file_and_keeps_the_old_one(cli, tmp_path, output):
    resource = pytest.importorskip("resource")
    pytest.importorskip("matplotlib.pyplot")
    old = tmp_path / output.split()[1]
    old.write_text("earlier")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8192, limits[1]))
    try:
        _, err = cli(f"tetrahedral-order {output}", WATER, status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert err.startswith(f"error: {old.name} cannot be written") and "partial" not in err
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "earlier"


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
@pytest.mark.parametrize("option", ["--output closed/q.npy", "--plot closed/q.png", "--out q.npy"])
def test_an_output_that_cannot_be_written_is_found_before_the_analysis(cli, tmp_path, option):
    (tmp_path / "closed").mkdir(0o555)
    (tmp_path / "q.npy").touch(0o444)
    _, err = cli(f"tetrahedral-order --select unknown {option}", WATER, status=1)
    assert err.startswith(f"error: {option.split()[1]} ")


@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("output", ["-o q.csv", "-o q.gsd", "--out q.npy"])
def test_a_replaced_file_keeps_its_permissions(cli, tmp_path, output, mode):
    path, usual = tmp_path / output.split()[1], tmp_path / "usual"
    usual.touch()
    cli(f"dof --frames 0 {output}", WATER)
    assert path.stat().st_mode == usual.stat().st_mode
    path.write_text("")
    path.chmod(mode)
    cli(f"dof --frames 0 {output}", WATER)
    assert path.stat().st_mode & 0o777 == mode and path.stat().st_size > 0


def test_a_terminal_gets_a_progress_bar():
    pty, termios, fcntl = map(pytest.importorskip, ["pty", "termios", "fcntl"])
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, np.array([24, 80, 0, 0], np.uint16).tobytes())
    done = subprocess.run([*PROGRAM, "dof", WATER], stdout=subprocess.PIPE, stderr=terminal)
    os.write(terminal, b"end")
    assert b"frame/s" in os.read(screen, 10_000) and b"frame/s" not in done.stdout
    os.close(screen)
    os.close(terminal)
