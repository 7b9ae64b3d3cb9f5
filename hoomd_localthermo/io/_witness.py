"""A second reading of the files behind a ``Universe`` that the caller opened.

MDAnalysis takes the first frame of a dump or an XYZ file for all, and assumes much of a data file.
Our own readers tell where that holds. Where it does not, the universe is refused.
"""

from __future__ import annotations

import contextlib
import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Numbers
from ..typing import FloatArray
from ._formats import format_of
from ._reader import Settings
from ._text import elements
from ._text.atoms import position_columns
from ._text.cell import Cell
from ._text.data import DataFile
from ._text.gro import has_several_frames
from ._text.head import Head
from ._text.reader import MovieReader

if TYPE_CHECKING:
    from MDAnalysis import Universe
    from MDAnalysis.coordinates.base import ProtoReader

_FEMTOSECONDS = 1000.0  # in a picosecond


@dataclasses.dataclass
class Witness:
    """What the files say that the universe does not."""

    cells: list[Cell | None] = dataclasses.field(default_factory=list)
    """Each frame's, or none."""
    periodic: tuple[bool, ...] = (True, True, True)
    units: str | None = None
    times: FloatArray | None = None
    corners_off: int = 0
    """How many times the box's corner is yet to be taken from MDAnalysis's positions."""
    velocity_factor: float = 1.0
    mass: Numbers | None = None
    """Each atom's, where the universe has lost it."""
    mass_warning: str | None = None
    topology_corner: FloatArray | None = None
    """Where a LAMMPS topology starts the box, for a format that stores only its edges."""
    has_our_types: bool = False
    """Whether the topology was read directly, so that elements have their own spelling."""
    refusals: dict[str, str] = dataclasses.field(default_factory=dict)
    """Why an array of the universe cannot be used, by its name."""
    warnings: list[str] = dataclasses.field(default_factory=list)


def _misread(path: Path, cause: str) -> str:
    return f"MDAnalysis misreads {path}: {cause}. Give the path itself, in place of the Universe."


def _file(name: object) -> Path | None:
    return Path(name) if isinstance(name, str | Path) and Path(name).is_file() else None


def _data_file(universe: Universe, path: Path) -> DataFile:
    if (style := universe.kwargs.get("atom_style")) is None:
        return DataFile(path)
    ours = {"resid": "mol", "charge": "q"}
    return DataFile(path, [ours.get(word, word) for word in style.split()])


def _hear_data_topology(witness: Witness, universe: Universe, path: Path) -> None:
    data = _data_file(universe, path)
    columns = data.head.columns
    assumed = (2, 4 if len(columns) in (7, 10) else 3)
    if "atom_style" not in universe.kwargs and assumed != (
        columns.index("type"),
        columns.index("x"),
    ):
        raise ValueError(_misread(path, "it takes the atom style to be full or molecular"))
    known = data.topology()
    witness.warnings += data.head.warnings
    witness.mass_warning = known.mass_warning
    witness.topology_corner = None if known.cell is None else known.cell.corner
    masses = getattr(universe.atoms, "masses", None)
    if known.mass is not None and (masses is None or not np.allclose(masses, known.mass)):
        witness.refusals["mass"] = _misread(path, "its atoms have masses of their own")


def _hear_data_frame(witness: Witness, universe: Universe, path: Path) -> None:
    data = _data_file(universe, path)
    witness.cells, witness.units, witness.corners_off = [data.head.cell], data.head.units, 1
    if data.velocities is None or not universe.trajectory.ts.has_velocities:
        return
    # MDAnalysis takes them to be per femtosecond, and to come in the order of the Atoms section.
    stored, held = data.velocities.numbers("vx", "vy", "vz"), universe.atoms.velocities
    for factor in (1.0, 1 / _FEMTOSECONDS):
        if np.allclose(factor * held, stored, rtol=1e-5, atol=0):
            witness.velocity_factor = factor
            return
    witness.refusals["velocity"] = _misread(path, "its velocities are not those of the file")


def _hear_dump_topology(witness: Witness, universe: Universe, path: Path) -> None:
    """MDAnalysis sets masses to 1 or by the element, and does not call either a guess."""
    with contextlib.closing(MovieReader(path, "lammps-dump", None, Settings())) as reader:
        atoms = reader.atoms(0)
        held = getattr(universe.atoms, "masses", np.ones(1))
        if "mass" in atoms.table:  # Before version 2.10, it passes over this column.
            witness.mass = atoms.masses[0] if (held == 1).all() else None
            return
        names = atoms.names or atoms.types
        by_element = names.look_up(elements.masses_of(names.names), 1)
        if (held == 1).all() or np.allclose(held, by_element, rtol=2e-3):
            witness.mass_warning = atoms.masses[1]


def _heads(reader: MovieReader) -> list[Head]:
    with contextlib.closing(reader):
        return [reader.atoms(index).head for index in range(len(reader))]


def _masses_change(reader: MovieReader) -> bool:
    if "mass" not in reader.survey.first.columns:
        return False
    first = reader.atoms(0).masses[0]
    return any(not np.array_equal(reader.atoms(k).masses[0], first) for k in range(len(reader)))


def _hear_movies(
    witness: Witness, parts: list[ProtoReader], paths: list[Path], format: str
) -> None:
    readers = [MovieReader(path, format, None, Settings()) for path in paths]
    path, first = paths[0], readers[0].survey.first
    frames = np.concatenate([reader.survey.frames for reader in readers])
    if np.ptp(frames["id_hash"]) > 0:
        raise ValueError(_misread(path, "it does not have the same atoms in each frame"))
    if np.ptp(frames["type_hash"]) > 0:
        cause = _misread(path, "its atoms change their types")
        witness.refusals |= dict.fromkeys(["types", "typeid", "mass", "selections"], cause)
    elif any(map(_masses_change, readers)):
        witness.refusals["mass"] = _misread(path, "its atoms change their masses")
    heads = [head for reader in readers for head in _heads(reader)]
    if len(heads) != sum(map(len, parts)) and not hasattr(parts[0], "get_array"):
        raise ValueError(_misread(path, f"it has {len(heads)} whole frames"))
    witness.cells, witness.periodic = [head.cell for head in heads], first.periodic
    witness.units = first.units
    if all(head.time is not None for head in heads):
        witness.times = np.array([head.time for head in heads])
    if format == "xyz":
        witness.corners_off = 1
        if first.columns[1:4] != ("x", "y", "z"):
            raise ValueError(_misread(path, "its positions are not the second to fourth columns"))
        return
    # MDAnalysis takes the corner from scaled coordinates too, which already start there.
    convention = getattr(parts[0], "lammps_coordinate_convention", None)
    names = position_columns(first.columns)
    is_scaled = str(convention).startswith("scaled") if convention else "s" in "".join(names)
    witness.corners_off = -1 if is_scaled else 0
    is_tilted = any(cell is not None and cell.box()[3:].any() for cell in witness.cells)
    if getattr(parts[0], "_kwargs", {}).get("unwrap_images") and (is_scaled or is_tilted):
        raise ValueError(_misread(path, "it unwraps only unscaled positions in a rectangular box"))


def hear(universe: Universe, format: str) -> Witness:
    """Read the files of a universe again, where they are in one of our formats."""
    witness = Witness()
    if (path := _file(universe.filename)) is not None:
        if (topology_format := format_of(path)) == "lammps-data":
            _hear_data_topology(witness, universe, path)
        elif topology_format == "lammps-dump":
            _hear_dump_topology(witness, universe, path)
    parts = getattr(universe.trajectory, "readers", [universe.trajectory])
    paths = [path for part in parts if (path := _file(part.filename)) is not None]
    if len(paths) < len(parts):
        return witness
    if format == "lammps-data":
        if len(paths) > 1:
            raise ValueError(_misread(paths[0], "it is one of several data files"))
        _hear_data_frame(witness, universe, paths[0])
    elif format in ("lammps-dump", "xyz"):
        _hear_movies(witness, parts, paths, format)
    elif format == "GRO" and (movie := next(filter(has_several_frames, paths), None)):
        witness.warnings.append(_misread(movie, "it takes only the first of its frames"))
    if witness.cells and len(witness.cells) != len(universe.trajectory):
        _keep_first_cell(witness, len(universe.trajectory), paths[0])
    return witness


def _keep_first_cell(witness: Witness, frames: int, path: Path) -> None:
    """Some frames were copied to memory, and there is no telling which."""
    shapes = [[] if c is None else [*c.corner, *c.edges.ravel()] for c in witness.cells]
    if witness.corners_off != 0 and any(shape != shapes[0] for shape in shapes):
        witness.warnings.append(
            f"In memory, a part of {path} keeps only its first frame's box corner. As the box "
            "changes, slabs and bins will be shifted: analyse the file itself."
        )
    witness.cells, witness.times = witness.cells[:1] * frames, None
