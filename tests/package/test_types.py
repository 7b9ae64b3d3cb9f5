"""A user's type checker passes what the manual shows, and finds wrong calls."""

import re
import subprocess
import sys
import typing

import manual
import pytest

import hoomd_localthermo as lt

# The manual takes these for granted.
PRELUDE = """
import hoomd
import numpy as np
import hoomd_localthermo as lt
simulation: hoomd.Simulation
"""

RIGHT = """
from pathlib import Path
lt.analyze.temperature([Path("a.gsd"), Path("b.gsd")], ["O", "H"], constraints=[(0, 1)], threads=2)
lt.analyze.temperature("a.trr", range(9), constraints=["bonds", "angles"], topology="a.tpr")
lt.analyze.temperature("a.gsd", lambda frame: frame.mass > 2, bodies=[range(3)], constraints=[])
lt.analyze.gyration(np.eye(3), np.ones(3, bool), groups=[[0, 1]], periodic=(True, False, False))
lt.analyze.gyration([[0, 0, 0], [1.5, 0, 0]], 0, unwrap="image")
lt.analyze.pair_entropy(simulation.state.get_snapshot(), {("A", "A"): 0.1}, r_max=2)
lt.analyze.packing_capability("a.gsd", [[1, 1.2], [1.2, 1.4]], neighbor_list=[(0, 1)])
lt.analyze.profile("a.gsd", lt.geometry.Shells(np.zeros(3), 2, 4, axis="z")).plot().set_title("kT")
"""

WRONG = [
    "lt.analyze.temperature(3.5)",
    'lt.analyze.temperature("a.gsd", select=1.5)',
    'lt.analyze.temperature("a.gsd", motion="centre")',
    'lt.analyze.pair_entropy("a.gsd", sigma=None, r_max=2)',
    'lt.analyze.temperature("a.gsd", constraints="bond")',
    'lt.analyze.temperature("a.gsd", selection="H")',
    'lt.analyze.temperature("a.gsd", threads="2")',
    "def upper(frame: lt.io.Frame): return frame.postion[:, 2] > 0",
    'lt.analyze.gyration("a.gsd", groups="molecule")',
    'lt.analyze.gyration("a.gsd").radius',
    'lt.analyze.temperature("a.gsd").kinetic_temperature.upper()',
    'lt.geometry.Slab("w", 0, 1)',
    "lt.analyse",
]


def test_mypy_passes_the_manual_and_flags_each_wrong_call(tmp_path):
    pytest.importorskip("mypy")
    pages = manual.pages(live=False) + manual.pages(live=True)
    scripts = {f"page_{page.stem}": PRELUDE + manual.code_of(page) for page in pages}
    scripts["right"] = PRELUDE + RIGHT
    scripts["wrong"] = "\n".join(["import hoomd_localthermo as lt", *WRONG])
    for name, code in scripts.items():
        (tmp_path / f"{name}.py").write_text(code)
    # As for an installed package, our own files are read but not reported on.
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent"]
    command += ["--ignore-missing-imports", "--check-untyped-defs"]
    command += [f"--cache-dir={tmp_path / 'cache'}", *tmp_path.glob("*.py")]
    done = subprocess.run(command, cwd=manual.ROOT, capture_output=True, text=True)
    flagged = {(name, int(n)) for name, n in re.findall(r"(\w+)\.pyi?:(\d+): error", done.stdout)}
    assert flagged == {("wrong", 2 + k) for k in range(len(WRONG))}, done.stdout + done.stderr


def test_the_aliases_can_be_resolved_at_run_time():
    def function(select: lt.typing.Selection | None, source: lt.typing.Source): ...

    assert typing.get_type_hints(function).keys() == {"select", "source"}
    assert "hoomd_localthermo.io.Frame" in str(typing.get_type_hints(function)["select"])
