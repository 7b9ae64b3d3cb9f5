"""Regions and bins, for live operations and offline analysers alike.

Intervals are closed below and open above, distances use the minimum image, and each particle is
placed afresh, by its own position, at each evaluation.
"""

import dataclasses as _dataclasses
import typing as _typing

from . import _checks
from .typing import Axis as _Axis
from .typing import FloatArray as _FloatArray
from .typing import Vector as _Vector

__all__ = ["MAX_BINS", "Grid", "Shells", "Slab", "Sphere"]

MAX_BINS = 1_000_000
"""The most bins that a `Grid` or `Shells` may have."""


def _axis_name(axis: object) -> str:
    if not isinstance(axis, str | bool) and axis in (0, 1, 2):
        return "xyz"[(0, 1, 2).index(axis)]
    return _checks.choice("axis", axis, ("x", "y", "z"))


def _point(value: object) -> tuple[float, ...]:
    return tuple(_checks.number("center", x) for x in _checks.components("center", value))


def _settle(geometry: object, **fields: object) -> None:
    for name, value in fields.items():
        object.__setattr__(geometry, name, value)


@_dataclasses.dataclass(frozen=True)
class Slab:
    """The part of the box with ``lower <= coordinate < upper``.

    The coordinate is Cartesian, and that of the particle's image in the box. A slab ends at the
    box's faces, so a bound may be infinite, unless it is ``periodic``.

    Args:
        axis: ``"x"``, ``"y"`` or ``"z"`` (or 0, 1 or 2).
        lower: The lower bound [length].
        upper: The upper bound [length].
        periodic: It goes on through a face. In a box from -10 to 10, the slab from 9 to 11 then
            lies on both sides of that face.
    """

    axis: _Axis
    lower: float
    upper: float
    periodic: bool = _dataclasses.field(default=False, kw_only=True)
    _kind: _typing.ClassVar[str] = "slab"

    def __post_init__(self) -> None:
        periodic = _checks.flag("periodic", self.periodic)
        lower = _checks.number("lower", self.lower, finite=periodic)
        upper = _checks.number("upper", self.upper, finite=periodic)
        if lower >= upper:
            raise ValueError(
                f"A slab needs lower < upper, but they are {lower} and {upper}. For one that lies "
                "across a face of the box, let upper pass the face, and give periodic=True."
            )
        _settle(self, axis=_axis_name(self.axis), lower=lower, upper=upper, periodic=periodic)

    @property
    def _axis(self) -> int:
        return "xyz".index(str(self.axis))


@_dataclasses.dataclass(frozen=True)
class Sphere:
    """The points nearer than ``radius`` to ``center``: a disk in 2D.

    A sphere that reaches past half the box has a temperature, but no volume or pressure (NaN).

    Args:
        center: Its centre [length].
        radius: Its radius [length].
    """

    center: _Vector
    radius: float
    _kind: _typing.ClassVar[str] = "sphere"

    def __post_init__(self) -> None:
        _settle(self, center=_point(self.center), radius=_checks.positive("radius", self.radius))


@_dataclasses.dataclass(frozen=True)
class Grid:
    """Equal bins in fractional box coordinates, which follow a box that changes or tilts.

    Args:
        nx: The number of bins along the first lattice vector.
        ny: The number along the second.
        nz: The number along the third.
    """

    nx: int = 1
    ny: int = 1
    nz: int = 1
    _kind: _typing.ClassVar[str] = "grid"

    def __post_init__(self) -> None:
        for name in ("nx", "ny", "nz"):
            _settle(self, **{name: _checks.integer(name, getattr(self, name), 1, MAX_BINS)})
        if (total := self.nx * self.ny * self.nz) > MAX_BINS:
            raise ValueError(
                f"A grid of {total:,} bins is past the limit. Use at most {MAX_BINS:,}."
            )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a result: the bin counts, less those that are 1."""
        return tuple(n for n in (self.nx, self.ny, self.nz) if n > 1)


@_dataclasses.dataclass(frozen=True)
class Shells:
    """Equally thick shells around a point, or around a line through it.

    Args:
        center: The point [length].
        r_max: The outer radius [length], at most half the box.
        n: The number of shells.
        axis: The direction of the line (``"x"``, ``"y"`` or ``"z"``), or None for spheres.
    """

    center: _Vector
    r_max: float
    n: int
    axis: _Axis | None = None
    _kind: _typing.ClassVar[str] = "shells"

    def __post_init__(self) -> None:
        _settle(
            self,
            center=_point(self.center),
            r_max=_checks.positive("r_max", self.r_max),
            n=_checks.integer("n", self.n, 1, MAX_BINS),
            axis=None if self.axis is None else _axis_name(self.axis),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a result."""
        return (self.n,)

    @property
    def _axis(self) -> int:
        return -1 if self.axis is None else "xyz".index(str(self.axis))


def _region(name: str, value: object) -> Slab | Sphere | None:
    if value is not None and not isinstance(value, Slab | Sphere):
        raise ValueError(f"{name} must be a Slab, a Sphere or None, not {value!r}.")
    return value


def _bins(name: str, value: object) -> Grid | Shells:
    if not isinstance(value, Grid | Shells):
        raise ValueError(f"{name} must be a Grid or Shells, such as Grid(nz=20), not {value!r}.")
    return value


def _arrange(bins: Grid | Shells, name: str, rows: _FloatArray, flat: bool = False) -> _FloatArray:
    """Give a quantity, which has one row a bin, the shape of the bins."""
    if name == "centers" and isinstance(bins, Shells):
        return rows[:, 0]
    return rows if flat else rows.reshape(bins.shape + rows.shape[1:])
