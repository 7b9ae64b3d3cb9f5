"""Every other format, through MDAnalysis, in its units: angstroms, picoseconds and amu."""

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

from .. import _checks
from .._arrays import Indices, Mask, Numbers
from ..typing import FloatArray, IntArray, Units
from . import _lammps
from ._frame import GROUP_SIZES, Conventions, Name, NotRecordedError, SourceFrame, Stored
from ._reader import Portion, Reader
from ._text import clean_copy

if TYPE_CHECKING:
    from MDAnalysis import AtomGroup
    from MDAnalysis.coordinates.timestep import Timestep

_FORMAT_OF_SUFFIX = dict.fromkeys(["LAMMPSTRJ", "DUMP", "ATOM"], "LAMMPSDUMP")
_FORMATS_WITH_STEPS = {"XTC", "TRR", "TNG", "LAMMPSDUMP", "H5MD"}
_RESOLUTION = {"PDB": 1e-3, "XYZ": 1e-3, "GRO": 1e-2, "XTC": 1e-2}

_ENERGY_UNIT = 0.01  # A mass times a squared velocity, in kJ/mol.


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    """Name the file in whatever a parser raises, and hide its warnings: we give our own."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise ValueError(
            f"MDAnalysis cannot read {name} ({cause}). Check that it is whole, that its extension "
            "names its format, and that the topology fits it."
        ) from error


def _format_of(path: Path) -> str:
    suffixes = [suffix[1:].upper() for suffix in path.suffixes]
    if len(suffixes) > 1 and suffixes[-1] in ("GZ", "BZ2"):
        suffixes.pop()
    return _FORMAT_OF_SUFFIX.get(suffixes[-1], suffixes[-1]) if suffixes else ""


def _head(path: object) -> str:
    from MDAnalysis.lib.util import anyopen

    if not isinstance(path, str | Path) or not Path(path).is_file():
        return ""
    with anyopen(str(path), "rb") as file:
        return bytes(file.read(1_000_000)).decode(errors="replace")


def open_with_mdanalysis(path: Path, topology: Path | None, units: Units | None) -> Reader:
    """Read a file that is not GSD."""
    try:
        import MDAnalysis
    except ImportError as error:
        raise ValueError(
            f"{path} is not a GSD file, and other formats need MDAnalysis. "
            "Run: python3 -m pip install MDAnalysis"
        ) from error
    scratch = tempfile.TemporaryDirectory(prefix="hoomd_localthermo")
    paths = (path,) if topology is None else (topology, path)
    files = [str(clean_copy(file, _format_of(file), Path(scratch.name))) for file in paths]
    with _reading(str(path)):
        universe = MDAnalysis.Universe(
            *files, format=_format_of(path), topology_format=_format_of(paths[0])
        )
        reader = UniverseReader(universe.atoms, units, str(path))
    reader.paths, reader.scratch = paths, scratch
    if _format_of(path) == "DCD":
        dcd = universe.trajectory._file
        whole = dcd._header_size + dcd._firstframesize + (len(reader) - 1) * dcd._framesize
        if path.stat().st_size > whole:
            _checks.warn(f"{path} is truncated. Its {len(reader)} whole frames are used.")
    return reader


def _reopen(pickled_atoms: bytes, units: Units | None, name: str) -> Reader:
    """A worker's own copy of a universe, which opens the files again."""
    with _reading(name):
        return UniverseReader(pickle.loads(pickled_atoms), units, name)


class UniverseReader(Reader):
    """The atoms of a ``Universe`` or an ``AtomGroup``."""

    def __init__(
        self, atoms: AtomGroup, units: Units | None, name: str = "The MDAnalysis universe"
    ) -> None:
        self.scratch: tempfile.TemporaryDirectory[str] | None = None
        self._atoms, self._units = atoms.universe.atoms[atoms.ix], units
        self._trajectory = atoms.universe.trajectory
        self._start = self._trajectory.ts.frame
        parts = getattr(self._trajectory, "readers", [self._trajectory])
        files = [atoms.universe.filename, *(part.filename for part in parts)]
        self.paths = tuple(Path(file) for file in files if isinstance(file, str | Path))
        self._format = str(np.atleast_1d(parts[0].format)[0])
        self._in_memory = self._format == "MEMORY"
        if self._in_memory and isinstance(parts[0].filename, str | Path):
            self._format = _format_of(Path(parts[0].filename))
        energy_unit: float | None = _ENERGY_UNIT
        if self._format in _lammps.FORMATS or (self._in_memory and units is not None):
            energy_unit = _lammps.ENERGY_UNITS[units or "lj"]
        elif units is not None:
            raise ValueError(f"units is for LAMMPS's text files, and {name} is not one. Omit it.")
        elif not all(getattr(part, "convert_units", True) for part in parts):
            raise ValueError(
                f"{name} is in its format's own units. Open it with convert_units=True."
            )
        resolution = _RESOLUTION.get(self._format, 0.0)
        self._conventions = Conventions(name, False, resolution, energy_unit, False)
        self._static: dict[Name, Stored] = {}

        # What MDAnalysis passes over in a text file's first lines.
        is_text = self._format in (*_lammps.FORMATS, "XYZ", "PDB")
        self._head = head = _head(parts[0].filename) if is_text else ""
        self.periodic = _lammps.periodic_flags(head)
        self._is_scaled = self._format == "LAMMPSDUMP" and _lammps.is_scaled(parts[0], head)
        self._names_a_box = bool(re.search(r'(?im)lattice="|^CRYST1(?! +1\.0)', head))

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
            _reopen, self._pickled, self._units, self._conventions.name
        ), indices

    def _read(self, index: int) -> Timestep:
        # Reading the current frame again would undo the caller's changes to it.
        if index == self._trajectory.ts.frame:
            return self._trajectory.ts
        with _reading(f"frame {index} of {self._conventions.name}"):
            return self._trajectory[index]

    def steps(self) -> IntArray | None:
        if self._in_memory or self._format not in _FORMATS_WITH_STEPS:
            return None
        edited = self._trajectory.ts.copy()
        steps = [self._read(index).data.get("step", 0) for index in range(len(self))]
        current = self._read(edited.frame)
        for name in ("positions", "velocities", "dimensions"):
            if getattr(edited, f"has_{name}", True):
                setattr(current, name, getattr(edited, name))
        return np.array(steps, np.int64) if any(steps) else None

    def frame(self, index: int) -> SourceFrame:
        timestep = self._read(index)
        box = None
        if timestep.dimensions is not None and timestep.dimensions[:2].all():
            box = _hoomd_box(timestep.dimensions)

        def fetch(name: Name) -> Stored:
            if name == "position":
                return self._positions(timestep, index)
            if name == "velocity":
                return self._atoms.velocities if timestep.has_velocities else None
            if name == "mass":
                return self._masses(frame)
            if name not in self._static:
                self._static[name] = self._from_topology(name)
            return self._static[name]

        dimensions = 2 if box is not None and box[2] == 0 else 3
        frame = SourceFrame(self._conventions, len(self._atoms), box, dimensions, fetch)
        frame.select_atoms = self._select_atoms
        if self._is_scaled and self._in_memory:
            frame.warn(
                "In memory, a scaled LAMMPS dump keeps only its first frame's box corner. If the "
                "box changes, slabs and bins will be shifted: analyse the file itself."
            )
        if box is None and self._names_a_box:
            frame.warn(
                f"{self._conventions.name} names a box that MDAnalysis does not read, so it counts "
                "as open space. Set the box with MDAnalysis.transformations.set_dimensions."
            )
        return frame

    def _positions(self, timestep: Timestep, index: int) -> Numbers:
        if not timestep.has_positions:
            raise NotRecordedError(
                f"Frame {timestep.frame} of {self._conventions.name} has no positions. Choose "
                "those that do with frames."
            )
        positions: Numbers = self._atoms.positions
        # MDAnalysis puts a dump's corner at the origin, but not a data file's. It also subtracts
        # the corner from scaled coordinates, which already start there.
        if self._format == "DATA":
            return positions - _lammps.corner(self._head)
        if self._is_scaled:
            header = (
                self._head if self._in_memory else _lammps.frame_header(self._trajectory, index)
            )
            return positions + _lammps.corner(header)
        return positions

    @functools.cached_property
    def _masses_and_whether_guessed(self) -> tuple[Numbers | None, bool]:
        from MDAnalysis.lib.util import anyopen

        universe = self._atoms.universe
        if (attribute := getattr(universe._topology, "masses", None)) is None:
            return None, True
        names = _lammps.columns(_head(universe.filename))
        if not names or (self._atoms.masses != 1).any():
            return self._atoms.masses, bool(np.any(attribute.is_guessed))
        # A dump's atoms get a mass of 1 if it has none, which MDAnalysis does not call a guess.
        # Before version 2.10 they get it in any case.
        if "mass" in names and np.any(attribute.is_guessed):
            with _reading(str(universe.filename)), anyopen(str(universe.filename)) as dump:
                return _lammps.masses(dump)[self._atoms.ix], False
        return self._atoms.masses, "mass" not in names

    def _masses(self, frame: SourceFrame) -> Numbers | None:
        masses, guessed = self._masses_and_whether_guessed
        if guessed:
            if masses is not None and not (masses > 0).any():
                raise ValueError(
                    f"{self._conventions.name} stores no masses, and none can be guessed from its "
                    "atom names. Give a topology that has them."
                )
            unknown = masses is not None and not (masses > 0).all()
            frame.warn(
                f"{self._conventions.name} stores no masses, so they were guessed from the atom "
                f"names or set to 1{', and unknown atoms are massless' * unknown}. Give a topology "
                "that has them."
            )
        return masses

    def _from_topology(self, name: Name) -> Stored:
        if name in ("types", "typeid") and hasattr(self._atoms, "types"):
            names = self._atoms.types.astype(str)
            numbered = all(re.fullmatch(r"0|[1-9]\d{0,8}", name) for name in set(names))
            types, typeid = np.unique(names.astype(int) if numbered else names, return_inverse=True)
            return types.astype(str).tolist() if name == "types" else typeid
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

    def _select_atoms(self, text: str) -> Mask:
        return np.isin(self._atoms.ix, self._atoms.select_atoms(text).ix)


def _hoomd_box(dimensions: Numbers) -> FloatArray:
    """(Lx, Ly, Lz, xy, xz, yz) from three lengths and three angles."""
    a, b, c = dimensions[:3].astype(float)
    alpha, beta, gamma = np.sin(np.radians(90 - dimensions[3:].astype(float)))  # their cosines
    ly = b * np.sqrt(1 - gamma**2)
    cx, cy = beta, (alpha - beta * gamma) * b / ly
    cz = np.sqrt(1 - cx**2 - cy**2)
    return np.array([a, ly, c * cz, b * gamma / ly, cx / cz, cy / cz])
