"""What a second file, or a data file itself, knows of the atoms."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._arrays import Indices, Numbers
from ...typing import IntArray
from .._frame import GroupName
from .cell import Cell
from .columns import Words


@dataclasses.dataclass(eq=False)
class Topology:
    """Its arrays have a row an atom, in the order of the ids."""

    name: str
    size: int
    types: Words | None = None
    ids: IntArray | None = None
    """If they are LAMMPS's, by which a dump's atoms are found. Otherwise rows go by their order."""
    mass: Numbers | None = None
    mass_of_type: dict[str, float] = dataclasses.field(default_factory=dict)
    """If the masses go by LAMMPS's types, and so follow an atom whose type changes."""
    mass_warning: str | None = None
    spelling: dict[str, str] = dataclasses.field(default_factory=dict)
    """The name in ``types`` for a type's number, or its label."""
    charge: Numbers | None = None
    molecule: IntArray | None = None
    names: Words | None = None
    groups: dict[GroupName, Indices] = dataclasses.field(default_factory=dict)
    cell: Cell | None = None
    has_lammps_types: bool = False
    """Whether a dump's column of types means these types."""
    universe: bytes | None = None
    """If MDAnalysis read the file: its pickled universe, which knows residues and segments too."""

    def masses(self) -> Numbers | None:
        """Each atom's, if they are known."""
        by_type = (
            self.types.look_up(self.mass_of_type) if self.types and self.mass_of_type else None
        )
        return by_type if self.mass is None else self.mass


def rows_of(wanted: IntArray, ids: IntArray) -> Indices:
    """The place of each wanted id among ascending ones, or -1."""
    if len(ids) == 0:
        return np.full(wanted.shape, -1)
    rows = np.minimum(np.searchsorted(ids, wanted), len(ids) - 1)
    return np.where(ids[rows] == wanted, rows, -1)
