"""Text files as sources."""

from __future__ import annotations

import abc
import copy
import functools
import math
from collections.abc import Iterable
from pathlib import Path
from typing import cast

import numpy as np

from ..._arrays import Indices
from ...typing import FloatArray, IntArray
from .. import _units
from .._frame import GROUP_SIZES, Conventions, Name, SourceFrame, Stored, sorted_types
from .._reader import Portion, Reader, Settings
from . import elements, gro, xyz
from .atoms import Atoms, has_own_types, position_columns
from .data import DataFile
from .file import Lines, TextFile
from .head import Head
from .selections import Selections
from .survey import NO_STEP, read_frame, survey
from .topology import Topology

# In angstroms. XYZ is written with all manner of precisions, of which this is the least usual one.
_RESOLUTION = {"xyz": 1e-3, "gro": 1e-2}
_STRAY = 0.05  # of an edge: how far atoms may leave a box before an engine wraps them


class TextReader(Reader):
    """What the formats share: making a frame of `Atoms`.

    Attributes:
        types: Those of every frame, so that a type keeps its name and place where it is absent.
    """

    def __init__(
        self, path: Path, format: str, first: Head, topology: Topology | None, settings: Settings
    ) -> None:
        self.paths, self.periodic, self.format = (path,), first.periodic, format
        self.types: list[str] = []
        self.topology, self._settings, self._name = topology, settings, str(path)
        self._spelling = {} if topology is None else topology.spelling
        if format == "gro" or ("px" in first.columns and "vx" not in first.columns):
            _units.refuse(settings.units, self._name)
            self._energy_unit: float | None = _units.AMU_A_PS if format == "gro" else _units.EV
            self.unit_names = (
                _units.NAMES_IN_MDANALYSIS if format == "gro" else {"length_unit": "Å"}
            )
        else:
            self._energy_unit = _units.of_lammps(settings.units, first.units, self._name)
            self.unit_names = _units.names_in_lammps(settings.units, first.units)
        self._selections = Selections()
        self._latest: tuple[int, Atoms] | None = None

    @abc.abstractmethod
    def _read(self, index: int) -> Atoms: ...

    def atoms(self, index: int) -> Atoms:
        """One frame's. The latest is kept, since an analysis looks at its first several times."""
        if self._latest is None or self._latest[0] != index:
            self._latest = None
            self._latest = index, self._read(index)
        return self._latest[1]

    def rest(self) -> None:
        self._latest, self._selections = None, Selections()

    close = rest

    def _resolution(self, atoms: Atoms) -> float:
        """A dump has six digits unless it was asked for more."""
        cell = atoms.head.cell
        if self.format != "lammps-dump" or cell is None:
            return _RESOLUTION.get(self.format, 0.0)
        if atoms.table.digits(position_columns(atoms.head.columns)) > 6:
            return 0.0
        largest = max(map(abs, [*cell.corner, *(cell.corner + cell.edges.sum(axis=0))]))
        return 10.0 ** (math.floor(math.log10(largest or 1)) - 5) / 2

    def frame(self, index: int) -> SourceFrame:
        atoms = self.atoms(index)
        head, cell, size = atoms.head, atoms.head.cell, atoms.head.size
        box = None if cell is None else cell.box()
        is_flat = len(position_columns(head.columns)) == 2 and "vz" not in head.columns
        dimensions = 2 if is_flat or (box is not None and box[2] == 0) else 3
        axes = self._settings.dimensions or dimensions
        keeps_origin, warnings = self._settings.origin == "file", list(head.warnings)
        types = self.types

        @np.errstate(all="ignore")  # The analysis refuses a value that is not finite.
        def fetch(name: Name) -> Stored:
            if name == "position":
                warnings.extend(self._doubts_of_cell(atoms))
                return atoms.position + cell.corner if cell and keeps_origin else atoms.position
            if name == "velocity":
                return atoms.velocity(axes)
            if name == "mass":
                mass, warning = atoms.masses
                warnings.extend([warning] if warning else [])
                return mass
            if name == "types":
                return types
            if name == "typeid":
                place = {kind: k for k, kind in enumerate(types)}
                own = np.array(
                    [place.get(kind, len(types)) for kind in atoms.types.names], np.int32
                )
                return own[atoms.types.index]
            if name in GROUP_SIZES:
                return atoms.groups(name)
            return (
                cast(Stored, getattr(atoms, name))
                if name in ("image", "charge", "diameter")
                else None
            )

        conventions = Conventions(
            self._name, False, self._resolution(atoms), self._energy_unit, False
        )
        frame = SourceFrame(conventions, size, box, dimensions, fetch)
        frame.lacks_only_vz = [f"v{axis}" in atoms.motion for axis in "xyz"] == [True, True, False]
        frame.periodic, frame.warnings = head.periodic, warnings
        if cell is not None:
            frame.place_corner(cell.corner, self._settings.origin, is_turned=cell.turn is not None)
        if self.topology is not None:
            frame.has_type_numbers = any(map(str.isdigit, self.topology.spelling))
            self._check_topology(atoms, frame)
        # A frame that referred to itself would hold its memory until the next collection.
        frame.select_atoms = functools.partial(self._selections.mask, atoms, copy.copy(frame))
        return frame

    def _doubts_of_cell(self, atoms: Atoms) -> list[str]:
        head, cell = atoms.head, atoms.head.cell
        if head.doubt_of_cell is not None:
            return [head.doubt_of_cell]
        if cell is None or head.has_corner or self._settings.origin == "file":
            return []
        fractions = atoms.position @ np.linalg.pinv(cell.turned(cell.edges))
        # Other programs let atoms leave the box where it is not periodic.
        axes = np.logical_or(head.periodic, head.named_step is not None)
        if not (abs(fractions[:, axes] - 0.5) > 0.5 + _STRAY).any():
            return []
        return [
            f"{self._name} has no Origin, and atoms lie outside a box that starts at 0, so bins "
            "and regions may be shifted. Give a LAMMPS data file as topology, for its corner, or "
            'origin="file" to keep the coordinates of the file and a box from 0.'
        ]

    def _check_topology(self, atoms: Atoms, frame: SourceFrame) -> None:
        if self.format == "lammps-dump" and "id" not in atoms.table:
            frame.warn(
                f"{self._name} has no column id, so its rows are taken to be in the order of its "
                "topology. LAMMPS keeps that only with dump_modify sort id."
            )


class MovieReader(TextReader):
    """A file of any number of frames. It holds their offsets, and one frame."""

    def __init__(
        self, path: Path, format: str, topology: Topology | None, settings: Settings
    ) -> None:
        self._file = TextFile(path)
        self.survey = found = survey(self._file, format)
        self._frames = found.frames
        self._texts: list[bytes] | None = None
        super().__init__(path, format, found.first, topology, settings)
        known = [] if topology is None or topology.types is None else topology.types.names
        if not has_own_types(found.first.columns, topology):
            self._require_steady_types()
            self.types = sorted_types(known)
            return
        if format == "xyz":
            by_number = found.first.numbers_elements
            self._spelling = (
                elements.SYMBOL_OF_NUMBER if by_number else elements.elements_of(found.types)
            )
        own = [self._spelling.get(word, word) for word in found.types or ["1"]]
        self.types = sorted_types([*own, *known])

    def _require_steady_types(self) -> None:
        ids, types = self._frames["id_hash"], self._frames["type_hash"]
        if (changed := (ids == ids[0]) & (types != types[0])).any():
            raise ValueError(
                f"Atoms change their types in frame {changed.argmax()} of {self._name}, which its "
                "topology cannot follow. Omit topology, or give a LAMMPS data file with a dump."
            )

    def __len__(self) -> int:
        return len(self._frames)

    def _text(self, index: int) -> bytes:
        if self._texts is not None:
            return self._texts[index]
        return self._file.read(*self._frames[index].item()[:2])

    def _read(self, index: int) -> Atoms:
        text = self._text(index)
        lines = Lines(self.paths[-1], iter([text]), int(self._frames["line"][index]))
        head, table = read_frame(lines, text, self.format)
        if self.format == "xyz":
            xyz.complete_cell(head, self.topology, self._name)
        length = gro.ANGSTROMS if self.format == "gro" else 1.0
        return Atoms(head, table, table, self.topology, self._spelling, length)

    def steps(self) -> IntArray | None:
        steps: IntArray = self._frames["step"]
        return steps if self.format != "xyz" and steps.any() and (steps != NO_STEP).all() else None

    def named_steps(self) -> IntArray | None:
        steps: IntArray = self._frames["step"]
        return steps if self.format == "xyz" and (steps != NO_STEP).all() else None

    def times(self) -> FloatArray | None:
        return None if np.isnan(self.survey.times).any() else self.survey.times

    def identities(self) -> IntArray | None:
        if self.format == "lammps-dump" and "id" not in self.survey.first.columns:
            return np.asarray(self._frames["type_hash"] + np.arange(len(self)))
        return np.asarray(self._frames["id_hash"])

    def largest_frame(self, indices: Indices) -> int:
        return int(self._frames["size"][indices].max())

    def rest(self) -> None:
        super().rest()
        self._file.close()

    close = rest

    def portion(self, indices: Indices) -> Portion:
        """A worker seeks to its own frames. Where it cannot, they are unpacked here and sent."""
        part = copy.copy(self)
        part._frames, part._file = self._frames[indices], self._file.unopened()
        part._texts = None if self._file.can_seek else list(map(self._text, indices.tolist()))
        del part.survey
        TextReader.rest(part)
        return functools.partial(copy.copy, part), np.arange(len(indices))


class DataReader(TextReader):
    """A LAMMPS data file, which is one frame and its own topology."""

    def __init__(self, path: Path, topology: Topology | None, settings: Settings) -> None:
        data = DataFile(path)
        super().__init__(path, "lammps-data", data.head, topology, settings)
        self._place, self._size = path.resolve(), data.head.size
        self._latest = 0, self._atoms_of(data)
        self.types = sorted_types(self.atoms(0).types.names)

    def _atoms_of(self, data: DataFile) -> Atoms:
        topology = self.topology or data.topology()
        motion = data.velocities or data.atoms
        return Atoms(data.head, data.atoms, motion, topology, topology.spelling)

    def __len__(self) -> int:
        return 1

    def _read(self, index: int) -> Atoms:
        return self._atoms_of(DataFile(self._place))

    def steps(self) -> None:
        return None

    def largest_frame(self, indices: Indices) -> int:
        return self._size

    def portion(self, indices: Indices) -> Portion:
        part = copy.copy(self)
        part.rest()
        return functools.partial(copy.copy, part), indices


def share_types(readers: Iterable[Reader]) -> None:
    """Give every segment of a run the types of them all."""
    texts = [reader for reader in readers if isinstance(reader, TextReader)]
    types = sorted_types(name for reader in texts for name in reader.types)
    for reader in texts:
        reader.types = types
