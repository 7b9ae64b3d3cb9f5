"""Names for the types of arguments and results, for annotations in your own code.

An argument that may be left out also takes None, which these names do not include.
"""

import collections.abc as _abc
import concurrent.futures as _futures
import os as _os
import typing as _t

import numpy as _np
from numpy.typing import NDArray as _NDArray

if _t.TYPE_CHECKING:
    from .io import Frame as _Frame
else:
    _Frame = _t.ForwardRef("Frame", module="hoomd_localthermo.io")  # which imports this module

__all__ = [
    "Axis",
    "Bodies",
    "Constraints",
    "FilePath",
    "FloatArray",
    "Groups",
    "IntArray",
    "Motion",
    "Options",
    "Origin",
    "Selection",
    "Sigma",
    "Source",
    "Units",
    "Unwrap",
    "Vector",
]


# The libraries that define these have no annotations, so their own classes would admit anything.
class _Snapshot(_t.Protocol):
    """A ``gsd.hoomd.Frame`` or a ``hoomd.Snapshot``."""

    @property
    def particles(self) -> object: ...


class _Atoms(_t.Protocol):
    """MDAnalysis's ``Universe`` or ``AtomGroup``."""

    @property
    def universe(self) -> object: ...


# One container a union: given a choice of them, mypy infers no type for a literal list.
_Indices: _t.TypeAlias = _abc.Iterable[_t.SupportsIndex]
_Point: _t.TypeAlias = _abc.Iterable[float]
_Topological: _t.TypeAlias = _t.Literal["bonds", "angles", "dihedrals", "h-bonds", "water"]
_Particles: _t.TypeAlias = (
    str | _t.SupportsIndex | _abc.Iterable[str | _t.SupportsIndex | _np.bool_]
)

FloatArray: _t.TypeAlias = _NDArray[_np.float64]
"""An array of measured values."""

IntArray: _t.TypeAlias = _NDArray[_np.int64]
"""An array of steps or counts."""

Vector: _t.TypeAlias = _abc.Sequence[float] | _NDArray[_np.floating] | _NDArray[_np.integer]
"""Three components, or two in 2D."""

Axis: _t.TypeAlias = _t.Literal["x", "y", "z"] | int
"""A Cartesian axis, by its name or as 0, 1 or 2."""

FilePath: _t.TypeAlias = str | bytes | _os.PathLike[str] | _os.PathLike[bytes]
"""The path of a file."""

Source: _t.TypeAlias = (
    FilePath
    | _Snapshot
    | _Atoms
    | _abc.Iterable[FilePath | _Snapshot | _abc.Iterable[float | _Point]]
)
"""Paths, frames, snapshots, a ``Universe``, an ``AtomGroup``, or an array of positions."""

Selection: _t.TypeAlias = _Particles | _abc.Callable[[_Frame], _Particles]
"""Type names, indices, a mask, an MDAnalysis selection, or a function that picks from a frame."""

Constraints: _t.TypeAlias = _Topological | _abc.Collection[_Topological | _Indices]
"""Pairs of indices, or any of ``"bonds"``, ``"angles"``, ``"dihedrals"``, ``"h-bonds"`` and
``"water"``."""

Bodies: _t.TypeAlias = _t.Literal["molecules"] | _abc.Iterable[_Indices]
"""The ``"molecules"``, or lists of indices, each of which is a rigid body."""

Groups: _t.TypeAlias = _t.Literal["selection", "molecules", "clusters"] | _abc.Iterable[_Indices]
"""The whole ``"selection"``, its ``"molecules"``, its ``"clusters"``, or lists of indices."""

Sigma: _t.TypeAlias = (
    float
    | _abc.Mapping[tuple[str, str], float]
    | _abc.Sequence[_abc.Sequence[float]]
    | _NDArray[_np.floating]
    | _NDArray[_np.integer]
)
"""One length, a length for each pair of types, or their symmetric matrix."""

Motion: _t.TypeAlias = _t.Literal["all", "center_of_mass", "internal"]
"""The part of a particle's motion that counts."""

Unwrap: _t.TypeAlias = _t.Literal["compact", "image"]
"""The way in which a group is made whole."""

Units: _t.TypeAlias = _t.Literal["real", "metal", "lj", "si", "cgs", "electron", "micro", "nano"]
"""The unit system of a LAMMPS text file."""

Origin: _t.TypeAlias = _t.Literal["corner", "file"]
"""Where positions are measured from: the box's corner, or wherever the file has its origin."""


class Options(_t.TypedDict, total=False):
    """The options of every analyser that reads a source."""

    frames: slice | None
    periodic: bool | _abc.Sequence[int] | _NDArray[_np.bool_] | None
    dimensions: int | None
    threads: int
    executor: _futures.Executor | None
    progress: bool
    topology: FilePath | None
    units: Units | None
    format: str | None
    origin: Origin | None
