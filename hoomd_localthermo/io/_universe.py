"""A universe of MDAnalysis as a source, in its units: angstroms, picoseconds and amu."""

from __future__ import annotations

import contextlib
import functools
import pickle
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Indices, Mask, Numbers
from ..typing import FloatArray, IntArray
from . import _units
from ._formats import TEXT_FORMATS, format_by_suffix, format_of, named
from ._frame import (
    GROUP_SIZES,
    Conventions,
    Name,
    NotRecordedError,
    SourceFrame,
    Stored,
    sorted_types,
)
from ._reader import Portion, Reader, Settings
from ._text.cell import Cell
from ._text.file import TextFile
from ._text.selections import names_a_place, respelt
from ._witness import Witness, hear

if TYPE_CHECKING:
    from MDAnalysis import AtomGroup
    from MDAnalysis.coordinates.base import ProtoReader
    from MDAnalysis.coordinates.timestep import Timestep

_FORMATS_WITH_STEPS = {"XTC", "TRR", "TNG", "lammps-dump", "H5MD"}
_FORMATS_WITH_TIMES = {"XTC", "TRR", "TNG", "H5MD", "NCDF", "NC", "DCD", "LAMMPS", "TRZ"}
_RESOLUTION = {"PDB": 1e-3, "xyz": 1e-3, "GRO": 1e-2, "XTC": 1e-2}


@contextlib.contextmanager
def reading(name: str) -> Iterator[None]:
    """Name the file in whatever a parser raises, and hide its warnings: we give our own."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise ValueError(
            f"MDAnalysis cannot read {name} ({cause}). Check that it is whole, that its extension "
            "or format names its format, and that the topology fits it."
        ) from error


def guessed_masses_warning(name: str, masses: Numbers | None) -> str:
    """For the masses that MDAnalysis guessed, or did not."""
    unknown = masses is not None and not (masses > 0).all()
    return (
        f"{name} stores no masses, so they were guessed from the atom names or set to "
        f"1{', and unknown atoms are massless' * unknown}. Give a topology that has them."
    )


def _parts(atoms: AtomGroup) -> list[ProtoReader]:
    trajectory = atoms.universe.trajectory
    return list(getattr(trajectory, "readers", [trajectory]))


def _format(part: ProtoReader) -> str:
    """That of a reader's file, also if its frames were copied to memory."""
    format = named(str(np.atleast_1d(part.format)[0]))
    if format != "MEMORY" or not isinstance(part.filename, str | Path):
        return format
    path = Path(part.filename)
    return format_of(path) if path.is_file() else format_by_suffix(path)


def _is_dcd_by_lammps(part: ProtoReader) -> bool:
    """LAMMPS writes its own unit of time where CHARMM's should be, and signs the header."""
    if _format(part) != "DCD" or part.format == "LAMMPS" or not Path(part.filename).is_file():
        return False
    with Path(part.filename).open("rb") as file:
        return b"LAMMPS" in file.read(300)


def _reopen(pickled_atoms: bytes, settings: Settings, witness: Witness, name: str) -> Reader:
    """A worker's own copy of a universe, which opens the files again."""
    with reading(name):
        return UniverseReader(pickle.loads(pickled_atoms), settings, witness, name)


class UniverseReader(Reader):
    """The atoms of a ``Universe`` or an ``AtomGroup``."""

    def __init__(self, atoms: AtomGroup, settings: Settings, witness: Witness, name: str) -> None:
        self.scratch: tempfile.TemporaryDirectory[str] | None = None
        self._atoms = atoms.universe.atoms[atoms.ix]
        self._settings, self._witness = settings, witness
        self._trajectory = atoms.universe.trajectory
        self._start = self._trajectory.ts.frame
        parts = _parts(atoms)
        files = [atoms.universe.filename, *(part.filename for part in parts)]
        self.paths = tuple(Path(file) for file in files if isinstance(file, str | Path))
        self._format, self._in_memory = _format(parts[0]), parts[0].format == "MEMORY"
        self.periodic, self.has_short_steps = witness.periodic, self._format in ("XTC", "TRR")
        energy_unit: float | None = _units.AMU_A_PS
        if self._format in TEXT_FORMATS[:2] or (self._in_memory and settings.units is not None):
            energy_unit = _units.of_lammps(settings.units, witness.units, name)
            self.unit_names = _units.names_in_lammps(settings.units, witness.units)
        else:
            _units.refuse(settings.units, name)
            self.unit_names = _units.NAMES_IN_MDANALYSIS
            if not all(getattr(part, "convert_units", True) for part in parts):
                raise ValueError(
                    f"{name} is in its format's own units. Open it with convert_units=True."
                )
        resolution = _RESOLUTION.get(self._format, 0.0)
        self._conventions = Conventions(name, False, resolution, energy_unit, False)
        self._static: dict[Name, Stored] = {}

        # MDAnalysis overlooks a box that a PDB file gives once for all of its models.
        pdb = Path(parts[0].filename) if self._format == "PDB" and self.paths else None
        head = TextFile(pdb).start() if pdb is not None and pdb.is_file() else ""
        self._names_a_box = bool(re.search(r"(?im)^CRYST1(?! +1\.0)", head))

    @classmethod
    def of_caller(cls, atoms: AtomGroup, settings: Settings) -> UniverseReader:
        """For a universe that was not opened here."""
        witness = hear(atoms.universe, _format(_parts(atoms)[0]))
        return cls(atoms, settings, witness, "The MDAnalysis universe")

    def __len__(self) -> int:
        return len(self._trajectory)

    def close(self) -> None:
        if self.scratch is not None:
            self._trajectory.close()
            self.scratch.cleanup()
        elif self._trajectory.ts.frame != self._start:
            self._read(self._start)

    @functools.cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self._atoms)

    def portion(self, indices: Indices) -> Portion:
        return functools.partial(
            _reopen, self._pickled, self._settings, self._witness, self._conventions.name
        ), indices

    def _read(self, index: int) -> Timestep:
        # Reading the current frame again would undo the caller's changes to it.
        if index == self._trajectory.ts.frame:
            return self._trajectory.ts
        with reading(f"frame {index} of {self._conventions.name}"):
            return self._trajectory[index]

    @functools.cached_property
    def _steps_and_times(self) -> tuple[IntArray, FloatArray]:
        edited = self._trajectory.ts.copy()
        stamps = [
            (data.get("step", 0), data.get("time", np.nan))
            for data in (self._read(index).data for index in range(len(self)))
        ]
        current = self._read(edited.frame)
        for name in ("positions", "velocities", "dimensions"):
            if getattr(edited, f"has_{name}", True):
                setattr(current, name, getattr(edited, name))
        steps, times = zip(*stamps, strict=True)
        return np.array(steps, np.int64), np.array(times, float)

    def steps(self) -> IntArray | None:
        if self._in_memory or self._format not in _FORMATS_WITH_STEPS:
            return None
        steps, _ = self._steps_and_times
        return steps if steps.any() else None

    def times(self) -> FloatArray | None:
        parts = _parts(self._atoms)
        if self._format in TEXT_FORMATS or any(map(_is_dcd_by_lammps, parts)):
            return self._witness.times
        # MDAnalysis's interval is 1 where nothing gives it one.
        if self._format == "MEMORY" and parts[0].dt != 1:
            return np.arange(len(self), dtype=np.float64) * float(parts[0].dt)
        if self._format not in _FORMATS_WITH_TIMES:
            return None
        if self._in_memory or (self._format == "DCD" and len(parts) == 1):
            start = 0.0 if self._in_memory else self._trajectory.ts.time
            frames = np.arange(len(self)) - (0 if self._in_memory else self._trajectory.ts.frame)
            return np.asarray(start + frames * float(parts[0].dt))
        _, times = self._steps_and_times
        return None if np.isnan(times).any() else times

    def frame(self, index: int) -> SourceFrame:
        timestep, witness = self._read(index), self._witness
        cell, box = witness.cells[index] if witness.cells else None, None
        if timestep.dimensions is not None and timestep.dimensions[:2].all():
            box = _hoomd_box(timestep.dimensions)
            cell = None if self._format == "xyz" else cell  # The caller has set a box.
        elif self._format == "xyz" and cell is not None:
            box = cell.box()

        def fetch(name: Name) -> Stored:
            self._require(name)
            if name == "position":
                return self._positions(timestep, cell)
            if name == "velocity":
                return (
                    witness.velocity_factor * self._atoms.velocities
                    if timestep.has_velocities
                    else None
                )
            if name == "mass":
                return self._masses(frame)
            if name not in self._static:
                self._static[name] = self._from_topology(name)
            return self._static[name]

        dimensions = 2 if box is not None and box[2] == 0 else 3
        frame = SourceFrame(self._conventions, len(self._atoms), box, dimensions, fetch)
        frame.select_atoms = functools.partial(self._select_atoms, frame)
        frame.periodic, frame.warnings = self.periodic, list(witness.warnings)
        corner = witness.topology_corner if cell is None else cell.corner
        if corner is not None and box is not None:
            is_turned = cell is not None and cell.turn is not None
            frame.place_corner(corner, self._settings.origin, is_turned=is_turned)
        if box is None and self._names_a_box:
            frame.warn(
                f"{self._conventions.name} names a box that MDAnalysis does not read, so it counts "
                "as open space. Set the box with MDAnalysis.transformations.set_dimensions."
            )
        return frame

    def _require(self, name: str) -> None:
        if name in self._witness.refusals:
            raise ValueError(self._witness.refusals[name])

    def _positions(self, timestep: Timestep, cell: Cell | None) -> Numbers:
        if not timestep.has_positions:
            raise NotRecordedError(
                f"Frame {timestep.frame} of {self._conventions.name} has no positions. Choose "
                "those that do with frames."
            )
        positions: Numbers = self._atoms.positions
        if cell is None:
            corner, is_moved = self._witness.topology_corner, self._settings.origin == "corner"
            return positions - corner if corner is not None and is_moved else positions
        positions = cell.turned(positions - self._witness.corners_off * cell.corner)
        return positions + cell.corner if self._settings.origin == "file" else positions

    def _masses(self, frame: SourceFrame) -> Numbers | None:
        if self._witness.mass is not None:
            return np.asarray(self._witness.mass[self._atoms.ix])
        attribute = getattr(self._atoms.universe._topology, "masses", None)
        masses: Numbers | None = None if attribute is None else self._atoms.masses
        is_guessed = attribute is None or np.any(attribute.is_guessed)
        if (
            (is_guessed or self._witness.mass_warning)
            and masses is not None
            and not (masses > 0).any()
        ):
            raise ValueError(
                f"{self._conventions.name} stores no masses, and none can be guessed from its "
                "atom names. Give a topology that has them."
            )
        if is_guessed:
            frame.warn(guessed_masses_warning(self._conventions.name, masses))
        elif self._witness.mass_warning is not None:
            frame.warn(self._witness.mass_warning)
        return masses

    def _from_topology(self, name: Name) -> Stored:
        if name in ("types", "typeid") and hasattr(self._atoms, "types"):
            names, index = np.unique(self._atoms.types.astype(str), return_inverse=True)
            types = sorted_types(names.tolist())
            return types if name == "types" else np.argsort(np.searchsorted(names, types))[index]
        if name == "charge":
            return getattr(self._atoms, "charges", None)
        if name not in GROUP_SIZES or not hasattr(self._atoms, name):
            return None
        row_of = np.full(len(self._atoms.universe.atoms), -1)
        row_of[self._atoms.ix] = np.arange(len(self._atoms))
        groups = row_of[getattr(self._atoms, name).indices].reshape(-1, GROUP_SIZES[name])
        if (groups < 0).any():
            raise ValueError(
                f"The AtomGroup cuts through {name}, so its molecules are not whole. Pass its "
                "Universe as the source, and select=group.indices."
            )
        return groups if len(groups) > 0 else None

    def _select_atoms(self, frame: SourceFrame, text: str) -> Mask:
        self._require("selections")
        text = respelt(text, frame.types) if self._witness.has_our_types else text
        if names_a_place(text):
            if (
                self._settings.origin == "file"
                and self._witness.cells
                and self._format == "lammps-dump"
            ):
                raise ValueError('which knows no origin="file" in a Universe: give the path')
            if self._format == "lammps-dump":
                frame.check_origin()
        return np.isin(self._atoms.ix, self._atoms.select_atoms(text).ix)


def _hoomd_box(dimensions: Numbers) -> FloatArray:
    """(Lx, Ly, Lz, xy, xz, yz) from three lengths and three angles."""
    a, b, c = dimensions[:3].astype(float)
    alpha, beta, gamma = np.sin(np.radians(90 - dimensions[3:].astype(float)))  # their cosines
    ly = b * np.sqrt(1 - gamma**2)
    cx, cy = beta, (alpha - beta * gamma) * b / ly
    cz = np.sqrt(1 - cx**2 - cy**2)
    return np.array([a, ly, c * cz, b * gamma / ly, cx / cz, cy / cz])
