"""Inputs of commands that are not trajectories: logged quantities, arrays and saved results."""

import contextlib
import warnings
from typing import cast

import numpy as np

from .. import io
from .._arrays import Numbers
from .._checks import AnalysisWarning
from ..analyze._base.result import ParticleResult
from ..io._files import existing_file
from ..io._gsd import GsdReader
from ..io._trajectory import is_gsd, open_trajectory
from ..typing import IntArray
from ._options import Parsed


def logged(path: str, key: str | None, ending: str = "") -> tuple[IntArray, Numbers]:
    """The steps of a GSD file, and the logged quantity whose name is, or ends with, ``key``."""
    if not is_gsd(existing_file(path)):
        raise ValueError(f"{path} is not a GSD file. Give one that logs the quantity.")
    with contextlib.closing(open_trajectory(path)) as trajectory:
        reader = cast("GsdReader", trajectory.readers[0])
        names = reader.logged_names()
        if not key and not ending:
            names = [name for name in names if name.startswith("particles/")] or names
        wanted = (key or ending).removeprefix("log/")
        matches = [name for name in names if name == wanted] or [
            name for name in names if name.endswith(f"/{wanted}") or not wanted
        ]
        if len(matches) != 1:
            raise ValueError(
                f"{path} logs {len(matches)} quantities{f' that fit {wanted!r}' * bool(wanted)}. "
                + (f"Pick one with --key: {', '.join(matches or names)}" if names else "Log one.")
            )
        rows = [reader.logged(index, matches[0]) for index in trajectory.entries[:, 1].tolist()]
        if len({row.shape for row in rows}) > 1:
            raise ValueError(
                f"{matches[0]} changes its shape in {path}. Use frames where it does not."
            )
        return trajectory.steps, np.array(rows)


def array(path: str) -> Numbers:
    """A ``.npy`` file."""
    try:
        return np.lib.format.open_memmap(existing_file(path), mode="r")
    except (ValueError, EOFError) as error:
        raise ValueError(
            f"{path} is not a .npy file of numbers. Write it with numpy.save."
        ) from error


def values(path: str, key: str | None) -> tuple[ParticleResult | Numbers, IntArray | None]:
    """Per-particle values from a saved result, an array or a GSD log, and their steps if known."""
    suffix = existing_file(path).suffix.lower()
    if suffix == ".npz":
        return io.load(path), None
    if suffix == ".npy":
        return array(path), None
    steps, rows = logged(path, key)
    return rows, steps


def rows_for(steps: IntArray, path: str, arguments: dict[str, Parsed]) -> slice | list[int]:
    """Which rows of a logged quantity belong to the frames that a command's arguments choose."""
    names = ("source", "frames", "topology", "units")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)  # The analysis gives them again.
        trajectory = open_trajectory(**{k: v for k, v in arguments.items() if k in names})
    with contextlib.closing(trajectory):
        wanted = trajectory.steps.tolist()
    row_of = {step: row for row, step in enumerate(steps.tolist())}
    if len(row_of) < len(steps):  # The steps do not tell the frames apart.
        frames: slice = arguments.get("frames", slice(None))
        return frames
    if missing := set(wanted) - set(row_of):
        raise ValueError(
            f"{path} has values for steps {steps[0]} to {steps[-1]}, but none for step "
            f"{min(missing)}. Choose the frames that have them with --frames."
        )
    return [row_of[step] for step in wanted]


def pulls(paths: list[str], key: str | None) -> tuple[Numbers, IntArray]:
    """The logged work of several pulls, and the first one's steps."""
    steps, work = zip(*(logged(path, key, "protocol_work") for path in paths), strict=True)
    for path, own, rows in zip(paths, steps, work, strict=True):
        if rows.size != len(rows):
            raise ValueError(f"The quantity in {path} is not one number a frame. Check --key.")
        if not np.array_equal(own - own[0], steps[0] - steps[0][0]):
            raise ValueError(
                f"{path} ({len(own)} frames) is not logged at the same intervals as {paths[0]} "
                f"({len(steps[0])} frames). Leave out the pulls that did not finish."
            )
    return np.reshape(work, (len(paths), -1)), steps[0]
