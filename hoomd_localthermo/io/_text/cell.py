"""A box as a file gives it, and the same box in HOOMD's form."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from ...typing import FloatArray


@dataclasses.dataclass(frozen=True, eq=False)
class Cell:
    """Three edges, as rows, and the corner from which they start, in the file's coordinates."""

    edges: FloatArray
    corner: FloatArray

    @classmethod
    def from_bounds(cls, lower: list[float], upper: list[float], tilts: list[float]) -> Cell:
        """From LAMMPS's lo and hi along each axis, and its xy, xz and yz."""
        (lx, ly, lz), (xy, xz, yz) = np.subtract(upper, lower), tilts
        return cls(np.array([[lx, 0, 0], [xy, ly, 0], [xz, yz, lz]]), np.array(lower))

    @functools.cached_property
    def turn(self) -> FloatArray | None:
        """What puts the first edge along x and the second in the xy plane, unless they are so."""
        (ax, ay, az), (_, by, bz), (_, _, cz) = self.edges.tolist()
        if ay == az == bz == 0 and min(ax, by, cz) >= 0:
            return None
        q, r = np.linalg.qr(self.edges.T)
        return np.asarray(q * np.where(np.diagonal(r) < 0, -1.0, 1.0))

    def turned(self, vectors: FloatArray) -> FloatArray:
        """Velocities or displacements, in the axes of `box`."""
        return vectors if self.turn is None else vectors @ self.turn

    def box(self) -> FloatArray:
        """(Lx, Ly, Lz, xy, xz, yz). Lz is 0 for a box without height."""
        (lx, _, _), (xy, ly, _), (xz, yz, lz) = self.turned(self.edges).tolist()
        return np.array([lx, ly, lz, xy / (ly or 1), xz / (lz or 1), yz / (lz or 1)])

    def from_corner(self, positions: FloatArray) -> FloatArray:
        """Positions in the file's coordinates, as displacements from the corner."""
        return self.turned(positions - self.corner if self.corner.any() else positions)

    def fractions(self, displacements: FloatArray) -> FloatArray:
        """In units of the edges."""
        return displacements @ np.linalg.pinv(self.edges)
