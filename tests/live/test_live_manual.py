"""The live code in the documentation, and a short form of each example."""

import shutil
import subprocess
import sys

import hoomd
import manual
import pytest
import samples
import systems
from conftest import ENVIRONMENT

EXAMPLES = [
    path
    for path in sorted(samples.ROOT.glob("examples/**/*.py"))
    if path.name not in ("common.py", "water_models.py")
]


@pytest.mark.parametrize(
    "example",
    manual.docstring_examples("compute", "constrain", "force", "update", "write"),
    ids=lambda e: e.name,
)
def test_docstring(example):
    make = systems.molecules if example.name in ("Distance", "Tumbling") else systems.liquid
    manual.run_docstring(example, hoomd=hoomd, simulation=make(samples.CUBE))


@pytest.mark.parametrize("page", manual.pages(live=True), ids=lambda page: page.name)
def test_page(page, checkout):
    simulation = systems.molecules(samples.CUBE, types=["O", "H"])
    manual.run_page(page, hoomd=hoomd, simulation=simulation)
    assert simulation.timestep > 0


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.name)
def test_example(script, tmp_path):
    """Those outside validation/ run alone, from a copy."""
    if script.parent.name == "examples":
        shutil.copytree(script.with_name("data"), tmp_path / "data")
        script = shutil.copy(script, tmp_path)
    command = [sys.executable, script, "--quick", "--folder", "."]
    done = subprocess.run(
        command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout and "nan" not in done.stdout
    assert any(
        path.stat().st_size > 10_000 for path in tmp_path.glob("*.*") if path.suffix != ".py"
    )
