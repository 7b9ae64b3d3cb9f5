"""The head of a frame in plain or extended XYZ."""

import re

import numpy as np

from .._frame import MAX_PARTICLES
from .cell import Cell
from .file import Lines, finite_numbers
from .head import Head
from .topology import Topology

MAX_COLUMNS = 10_000

_VALUE = r""""(?:[^"\\]|\\.)*"|'[^']*'|\{[^{}]*\}|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|[^\s,;]*"""
_PAIR = re.compile(rf'(?<![^\s,;])"?(\w+)"?\s*=\s*({_VALUE})')
_LAMMPS_TIME = re.compile(r"(?i)timestep: \d+ time: (\S+)")
_LAMMPS_STEP = re.compile(r"\btimestep\s*[:=]\s*([0-9]{1,18})(?![^\s,;])")
_TRUTH = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}

# The columns of a dump for each property, under the names that ASE, QUIP, OVITO and GPUMD use.
_PROPERTIES = {
    "species element": "element",
    "z": "atomic_number",
    "type": "type",
    "id": "id",
    "pos position positions": "x y z",
    "vel velo velocity velocities": "vx vy vz",
    "momenta": "px py pz",
    "mass masses": "mass",
    "charge charges initial_charges": "q",
}
_COLUMNS = {name: own.split() for names, own in _PROPERTIES.items() for name in names.split()}


def _items(value: str) -> list[str]:
    return re.sub(r"""[\[\]{},"']""", " ", value).split()


def _read_properties(lines: Lines, value: str, head: Head) -> None:
    parts = value.strip("\"'").split(":")
    columns: list[str] = []
    for start in range(0, len(parts), 3):
        name, kind, count = [*parts[start : start + 3], "", ""][:3]
        if kind not in ("s", "i", "r", "l") or not re.fullmatch("[1-9][0-9]{0,8}", count):
            raise lines.unexpected(value, "Properties such as species:S:1:pos:R:3")
        if len(columns) + int(count) > MAX_COLUMNS:
            raise lines.error(f"has more Properties than the limit of {MAX_COLUMNS:,} columns")
        known = _COLUMNS.get(name, [])
        is_known = len(known) == int(count) and known[0] not in columns
        columns += known if is_known else [""] * int(count)
    if "element" in columns:  # Types go by the species.
        columns = ["" if name == "type" else name for name in columns]
    elif "type" not in columns and "atomic_number" in columns:
        columns[columns.index("atomic_number")], head.numbers_elements = "element", True
    head.columns, head.has_more_columns = tuple(columns), False


def _read_cell(lines: Lines, pairs: dict[str, str], head: Head) -> None:
    if "pbc" in pairs:
        flags = _items(pairs["pbc"])
        if len(flags) not in (1, 3) or not _TRUTH.keys() >= set(flags):
            raise lines.unexpected(pairs["pbc"], 'pbc="T T T"')
        head.periodic = tuple(_TRUTH[flag] for flag in flags * (3 // len(flags)))
    lattice = lines.numbers(" ".join(_items(pairs["lattice"])), "a Lattice of 9 numbers", 3, 9)
    corner = lines.numbers(" ".join(_items(pairs.get("origin", "0 0 0"))), "an Origin", 3)
    edges = np.reshape(lattice, (3, 3)) if len(lattice) == 9 else np.diag(lattice)
    if not (given := edges.any(axis=1)).any():
        return
    if not given.all():
        # A wire or a sheet may leave out the edges along which it is not periodic.
        across = np.linalg.svd(edges)[2][given.sum() :]
        edges[~given] = across * np.sign(
            across[np.arange(len(across)), abs(across).argmax(1), None]
        )
        head.periodic = tuple(np.logical_and(head.periodic, given).tolist())
        head.warnings.append(
            f"The Lattice of {lines.path} lacks an edge, which counts as 1 long and not periodic. "
            "For volumes and grids, give all three."
        )
    head.cell, head.has_corner = Cell(edges, np.array(corner)), "origin" in pairs


def read_head(lines: Lines) -> Head | None:
    """The next one, or None at the end of the file."""
    if (line := lines.first_filled()) is None:
        return None
    size = lines.whole_number(line, "a frame's number of atoms", MAX_PARTICLES)
    head = Head(size, ("element", "x", "y", "z"), has_more_columns=True)
    comment = lines.line().lower()
    pairs = dict(_PAIR.findall(comment))
    for key in ("lattice", "properties"):
        if key not in pairs and re.search(rf"\b{key}\s*=", comment):
            raise lines.error(f"has its {key} within quotes or another word")
    if "properties" in pairs:
        _read_properties(lines, pairs["properties"], head)
    if "lattice" in pairs:
        _read_cell(lines, pairs, head)
    if step := _LAMMPS_STEP.search(comment):
        head.named_step = int(step[1])
    time = _LAMMPS_TIME.search(comment)
    if times := finite_numbers(_items(time[1] if time else pairs.get("time", ""))):
        head.time = times[0]
    return head


def complete_cell(head: Head, topology: Topology | None, name: str) -> None:
    """Take from a topology the corner or the whole box, which LAMMPS leaves out of XYZ."""
    if topology is None or topology.cell is None:
        return
    if head.cell is None:
        head.cell = topology.cell
        head.doubt_of_cell = (
            f"{name} has no box, so that of {topology.name} is used in every frame. If the box "
            "changed in the run, write a dump or extended XYZ. For open space, omit topology."
        )
    elif not head.has_corner and topology.cell.corner.any():
        head.cell, head.has_corner = Cell(head.cell.edges, topology.cell.corner), True
