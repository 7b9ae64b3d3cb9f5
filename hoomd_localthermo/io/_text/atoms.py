"""The meaning of a frame's columns, with whatever a topology adds to them."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from ..._arrays import Indices, Numbers
from ...typing import FloatArray, IntArray
from .._frame import GroupName, NotRecordedError
from . import elements
from .columns import Columns, Words
from .head import TYPE_COLUMNS, Head
from .topology import Topology, rows_of

_COORDINATES = ("", "s", "u", "su")  # As it is, scaled, unwrapped, or both. The first is preferred.


def has_own_types(columns: tuple[str, ...], topology: Topology | None) -> bool:
    """Whether types come from the frame. A topology of another program has better names."""
    if topology is None or topology.types is None:
        return True
    return topology.has_lammps_types and ("type" in columns or "typelabel" in columns)


def position_columns(columns: tuple[str, ...]) -> list[str]:
    """Those of x, y and z, or of x and y, or none."""
    for axes in ("xyz", "xy"):
        for kind in _COORDINATES:
            if all(axis + kind in columns for axis in axes):
                return [axis + kind for axis in axes]
        mixed = [axis if axis in columns else f"{axis}u" for axis in axes]
        if set(mixed) <= set(columns):
            return mixed
        if any(f"z{kind}" in columns for kind in _COORDINATES):
            break
    return []


def _in_space(vectors: FloatArray) -> FloatArray:
    return vectors if vectors.shape[1] == 3 else np.pad(vectors, [(0, 0), (0, 1)])


@dataclasses.dataclass(eq=False)
class Atoms:
    """One frame's atoms, in the order of their ids. Each array is parsed when first asked for."""

    head: Head
    table: Columns
    motion: Columns
    """The table that has the velocities, if any has."""
    topology: Topology | None
    spelling: dict[str, str]
    """The name of the type that a word in the column of types stands for, if it is another."""
    length: float = 1.0
    """The factor on positions and velocities."""

    def _scaled(self, vectors: FloatArray) -> FloatArray:
        return _in_space(vectors if self.length == 1 else self.length * vectors)

    @functools.cached_property
    def position(self) -> FloatArray:
        """From the box's corner, and in its axes."""
        cell = self.head.cell
        if not (names := position_columns(tuple(self.table.names))):
            raise NotRecordedError(
                f"{self.table.path} has no positions. Write x y z, xs ys zs or xu yu zu."
            )
        values = self._scaled(self.table.numbers(*names))
        if cell is None:
            return values
        if "s" not in names[0]:
            return cell.from_corner(values)
        if len(names) == 2:
            values[:, 2] = 0.5
        return values @ cell.turned(cell.edges)

    @functools.cached_property
    def image(self) -> IntArray | None:
        """What makes `position` unwrapped, if the columns tell that along each periodic axis."""
        names, cell = position_columns(tuple(self.table.names)), self.head.cell
        if cell is None or not names:
            return None
        image = np.zeros((self.table.size, 3), np.int64)
        for k, name in enumerate(names):
            if name.endswith("u"):
                continue
            if f"i{name[0]}" in self.table:
                image[:, k] = self.table.whole_numbers(f"i{name[0]}", limit=2.0**31)[:, 0]
            elif self.head.periodic[k] and (
                k < 2 or np.any(self.position[:, 2] != self.position[:1, 2])
            ):
                return self._image_from_unwrapped(len(names))
        return image

    def _image_from_unwrapped(self, axes: int) -> IntArray | None:
        names = position_columns(tuple(name for name in self.table.names if name.endswith("u")))
        if self.head.cell is None or len(names) < axes:
            return None
        cell, unwrapped = self.head.cell, _in_space(self.table.numbers(*names))
        if "s" not in names[0]:
            unwrapped = cell.fractions(unwrapped - cell.corner)
        image = np.rint(unwrapped - self.position @ np.linalg.pinv(cell.turned(cell.edges)))
        image[:, axes:] = 0
        return image.astype(np.int64) if (abs(image) < 2**31).all() else None

    def velocity(self, dimensions: int) -> FloatArray | None:
        """None unless it has a component along each axis of space."""
        for letter in "vp":
            names = [letter + axis for axis in "xyz" if letter + axis in self.motion]
            if names[:dimensions] != [letter + axis for axis in "xyz"[:dimensions]]:
                continue
            values = self._scaled(self.motion.numbers(*names))
            if letter == "p":
                mass = np.reshape(self.masses[0], (-1, 1))
                values = np.divide(values, mass, out=np.zeros_like(values), where=mass > 0)
            return values if self.head.cell is None else self.head.cell.turned(values)
        return None

    @functools.cached_property
    def _known_rows(self) -> Indices:
        """Each atom's row in the topology, or -1."""
        assert self.topology is not None
        if self.topology.ids is not None and self.table.ids is not None:
            return rows_of(self.table.ids, self.topology.ids)
        if self.topology.size != self.table.size:
            raise ValueError(
                f"{self.table.path} has {self.table.size} atoms in a frame, and its topology "
                f"{self.topology.name} has {self.topology.size}. Give a topology that fits it."
            )
        return np.arange(self.table.size)

    def topology_rows(self) -> Indices:
        """The same, where every atom must have one."""
        if self.topology is not None and (self._known_rows < 0).any():
            raise ValueError(
                f"{self.table.path} has atoms whose ids are not in its topology "
                f"{self.topology.name}. Give a topology that fits it."
            )
        return self._known_rows

    def _known_words(self, words: Words) -> Words:
        return Words(words.names, words.index[self.topology_rows()])

    @functools.cached_property
    def types(self) -> Words:
        """A file that names none has the one type "1"."""
        known = self.topology and self.topology.types
        if known and not has_own_types(self.head.columns, self.topology):
            return self._known_words(known)
        for name in TYPE_COLUMNS:
            if name in self.table:
                return self.table.words(name).renamed(self.spelling)
        return Words(["1"], np.zeros(self.table.size, np.int32))

    @functools.cached_property
    def names(self) -> Words | None:
        """What the atoms are called besides their types: elements or labels."""
        known = self.topology and self.topology.names
        own = [name for name in ("element", "typelabel") if name in self.table]
        if known and not (own and has_own_types(self.head.columns, self.topology)):
            return self._known_words(known)
        spelling = elements.SYMBOL_OF_NUMBER if self.head.numbers_elements else {}
        return self.table.words(own[0]).renamed(spelling) if own else None

    @functools.cached_property
    def masses(self) -> tuple[Numbers, str | None]:
        """The masses, and the warning that goes with them."""
        known = self.topology
        if (mass := self._column("mass")) is not None:
            return mass, None
        if known is not None and known.mass_of_type:
            if np.isnan(mass := self.types.look_up(known.mass_of_type)).any():
                lacking = self.types.array()[np.isnan(mass)][0]
                raise ValueError(
                    f"{known.name} has no mass for the type {lacking}. Add it to its Masses."
                )
            return mass, known.mass_warning
        if known is None or known.mass is None:
            return self._guessed_masses()
        if known.types and (self._known_words(known.types).array() != self.types.array()).any():
            raise ValueError(
                f"Atoms of {self.table.path} have other types than in {known.name}, so their "
                "masses are not known. Write the column mass."
            )
        return known.mass[self.topology_rows()], known.mass_warning

    def _guessed_masses(self) -> tuple[FloatArray, str]:
        labels = self.names or self.types
        guesses = elements.masses_of(labels.names)
        unknown = sorted(set(labels.names) - guesses.keys())
        how = "guessed from the elements" if guesses else "set to 1"
        # Beside atoms that have a name, those without one are most likely virtual sites.
        how += f", and {unknown[0][:20]} is massless" if guesses and unknown else ""
        return labels.look_up(guesses, 0.0 if guesses else 1.0), (
            f"{self.table.path} stores no masses, so they were {how}. Write them with the "
            "positions, or give a topology that has them."
        )

    def _column(self, name: str) -> FloatArray | None:
        return self.table.numbers(name)[:, 0] if name in self.table else None

    @functools.cached_property
    def charge(self) -> Numbers | None:
        """The frame's own, or else the topology's."""
        if "q" in self.table or self.topology is None or self.topology.charge is None:
            return self._column("q")
        return self.topology.charge[self._known_rows] if (self._known_rows >= 0).all() else None

    @functools.cached_property
    def diameter(self) -> FloatArray | None:
        """Of spheres."""
        radius = self._column("radius")
        return self._column("diameter") if radius is None else 2 * radius

    @functools.cached_property
    def molecule(self) -> IntArray | None:
        """LAMMPS's molecule ids, which are 0 for atoms that the topology lacks."""
        if "mol" in self.table:
            return self.table.whole_numbers("mol")[:, 0]
        if self.topology is None or self.topology.molecule is None:
            return None
        return np.where(self._known_rows < 0, 0, self.topology.molecule[self._known_rows])

    def groups(self, name: GroupName) -> Indices | None:
        """The topology's bonds, angles or dihedrals, less those of molecules that are left out."""
        if self.topology is None or len(groups := self.topology.groups.get(name, ())) == 0:
            return None
        rows = self._known_rows
        if len(rows) == self.topology.size and (rows >= 0).all():
            return np.asarray(groups)
        own_row = np.full(self.topology.size, -1)
        own_row[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
        is_here = (own := own_row[np.asarray(groups)]) >= 0
        if (is_here.any(axis=1) != is_here.all(axis=1)).any():
            raise ValueError(
                f"{self.table.path} has only some atoms of a molecule in {self.topology.name}, "
                f"which cuts through {name}. Write whole molecules, or omit topology."
            )
        return own[is_here.all(axis=1)] if is_here.any() else None

    def as_topology(self) -> Topology:
        """This frame, as the topology of another file."""
        mass, warning = self.masses
        return Topology(
            str(self.table.path),
            self.table.size,
            self.types,
            self.table.ids,
            mass,
            mass_warning=warning,
            charge=self.charge,
            molecule=self.molecule,
            names=self.names,
            cell=self.head.cell,
            has_lammps_types="type" in self.table or "typelabel" in self.table,
        )
