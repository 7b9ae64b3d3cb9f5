"""Restraints, beside an MD step, the pair entropy's value alone, and PLUMED."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import samples
from measure import cost, peer, speedup

if peer("hoomd.md") is None:
    sys.exit()

import hoomd
from hoomd.filter import All, Tags
from running import read_afresh, reader, simulate, step_times

import hoomd_localthermo as lt
from hoomd_localthermo.variable import MeanPairEntropy, RadiusOfGyration, RotationAngle, Separation

SIGMA, R_MAX, POINTS = 0.15, 2.5, 34


def small_groups() -> None:
    """Nothing moves, so no step rebuilds the neighbour list, and all steps are alike."""
    simulation, group = simulate(), Tags(list(range(100)))
    variables = [
        Separation(Tags(list(range(50))), Tags(list(range(50, 100)))),
        RadiusOfGyration(group),
        RotationAngle(group, "z"),
    ]
    forces = [None, hoomd.md.force.Constant(group), *(lt.force.Restraint(v, 1) for v in variables)]
    simulation.operations.integrator.dt = 1e-12
    step = step_times(simulation, [None], rounds=5)[0]
    # With the other forces gone, what each adds to a step stands out from the noise.
    simulation.operations.integrator.forces.clear()
    bare, *times = step_times(simulation, forces, rounds=40)
    names = ["`md.force.Constant`", *(f"a restraint on `{type(v).__name__}`" for v in variables)]
    for name, time in zip(names, times, strict=True):
        cost(f"What {name} of 100 adds, among 100,000", time - bare, "a step without", step)


def entropy_times(copies: tuple[int, int, int], rounds: int) -> np.ndarray:
    """With its forces and virial, and the value alone."""
    simulation = simulate(copies)
    simulation.operations.integrator.forces.clear()
    alone = lt.compute.PairEntropy(All(), SIGMA, R_MAX, r_cut=R_MAX + 6 * SIGMA)
    restraint = lt.force.Restraint(MeanPairEntropy(All(), SIGMA, R_MAX), 0)
    restraint._attach(simulation)  # Outside the integrator, it is computed when it is read.
    readers = (
        lambda: restraint._cpp_obj.compute(simulation.timestep),
        reader(simulation, alone, "mean"),
    )
    return np.mean([read_afresh(simulation, *readers) for _ in range(1 + rounds)][1:], axis=0)


def plumed_input(atoms: int) -> str:
    """The entropy of the whole system's g(r), with a sum over pairs for each of its points.

    conda-forge's PLUMED lacks the module that its own PAIRENTROPY needs.
    """
    lines, spacing = [], R_MAX / POINTS
    for k, r in enumerate((np.arange(POINTS) + 0.5) * spacing):
        reach, area = r + 6 * SIGMA, 4 * np.pi * r**2
        norm = 2 / (atoms * samples.DENSITY * area * SIGMA * np.sqrt(2 * np.pi))
        normal = f"CUSTOM FUNC=exp(-(x-{r})^2/{2 * SIGMA**2}) R_0=1 D_MAX={reach}"
        g = f"({norm}*x+1e-30)"
        lines += [
            f"n{k}: COORDINATION GROUPA=1-{atoms} SWITCH={{{normal}}} NLIST NL_CUTOFF={reach} "
            "NL_STRIDE=1000",
            f"s{k}: CUSTOM ARG=n{k} FUNC=({g}*log({g})-{g}+1)*{area * spacing} PERIODIC=NO",
        ]
    terms = ",".join(f"s{k}" for k in range(POINTS))
    return "\n".join(
        [*lines, f"s: COMBINE ARG={terms} PERIODIC=NO", "RESTRAINT ARG=s AT=0 KAPPA=1"]
    )


def in_plumed(program: str) -> float:
    """Its own time for its quickest frame of 3,125, which builds no neighbour list."""
    frame = samples.liquid((1, 1, 1))
    atoms = "".join(f"A {x} {y} {z}\n" for x, y, z in frame.particles.position)
    head = f"{frame.particles.N}\n{' '.join(map(str, frame.configuration.box[:3]))}\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.xyz").write_text((head + atoms) * 5)
        Path(folder, "plumed.dat").write_text(plumed_input(frame.particles.N) + "\n")
        command = [program, "--no-mpi", "driver", "--ixyz", "a.xyz", "--dump-forces", "forces"]
        environment = os.environ | {"PLUMED_NUM_THREADS": "1"}
        log = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    return sum(map(float, re.findall(r"\(\w+ward loop\) +\d+ +\S+ +\S+ +(\S+)", log)))


small_groups()
with_forces, alone = entropy_times((4, 4, 2), rounds=6)
cost("S2 of 100,000 with its forces, 34 points", with_forces, "its value alone", alone)
cost("The same of 1,000,000", entropy_times((8, 8, 5), rounds=2)[0], "100,000", with_forces)
if program := shutil.which("plumed"):
    speedup("The same of 3,125", entropy_times((1, 1, 1), 20)[0], "PLUMED", in_plumed(program))
