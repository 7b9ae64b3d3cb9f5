"""Collective variables, for `hoomd_localthermo.force.Restraint`.

Each is a description that never changes. To steer another, set the restraint's ``variable``.
"""

import dataclasses as _dataclasses
import typing as _typing
from collections.abc import Callable as _Callable
from collections.abc import Mapping as _Mapping

import numpy as _np

from . import _checks, _sigma
from ._live.parameters import Filter as _Filter
from ._live.parameters import particle_filter as _particle_filter
from ._live.runtime import component as _component
from ._live.runtime import hoomd as _hoomd
from .geometry import _settle
from .typing import Axis as _Axis
from .typing import Sigma as _Sigma
from .typing import Vector as _Vector

__all__ = ["MeanPairEntropy", "RadiusOfGyration", "RotationAngle", "Separation"]

_GroupOf: _typing.TypeAlias = _Callable[[_Filter], _hoomd._hoomd.ParticleGroup]


def _direction(name: str, value: object) -> tuple[float, ...]:
    if isinstance(value, str):
        axis = _checks.choice(name, value, ("x", "y", "z"))
        return tuple(float(axis == other) for other in "xyz")
    vector = tuple(_checks.number(name, x) for x in _checks.components(name, value))
    if not any(vector):
        raise ValueError(f"{name} is zero, so it has no direction. Use 'x', 'y', 'z' or a vector.")
    return vector


class _Variable:
    _followed: _typing.ClassVar[tuple[str, ...]] = ("filter",)
    """The filters whose groups are made whole, and followed through the periodic boundaries."""

    def __post_init__(self) -> None:
        for name in self._followed:
            _particle_filter(name, getattr(self, name))

    def _create(self, group_of: _GroupOf, state: _hoomd.State) -> _component.Variable:
        raise NotImplementedError

    @property
    def _has_torque(self) -> bool:
        return False


@_dataclasses.dataclass(frozen=True)
class Separation(_Variable):
    r"""The distance :math:`|r_a - r_b|` between two groups' centres of mass [length].

    The groups start at the minimum image, or with ``along`` at that nearest the target, and are
    followed from there.

    Args:
        filter_a: The first group.
        filter_b: The second.
        along: ``"x"``, ``"y"``, ``"z"`` or a vector, for the signed part of :math:`r_a - r_b` in
            that direction.
    """

    filter_a: _Filter
    filter_b: _Filter
    along: _Axis | _Vector | None = None
    _followed: _typing.ClassVar = ("filter_a", "filter_b")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.filter_a == self.filter_b:
            raise ValueError(
                "The two filters are the same, so their distance is 0. Give two groups."
            )
        _settle(self, along=None if self.along is None else _direction("along", self.along))

    def _create(self, group_of: _GroupOf, state: _hoomd.State) -> _component.Variable:
        return _component.Separation(self.along)

    @property
    def _has_torque(self) -> bool:
        return self.along is not None


@_dataclasses.dataclass(frozen=True)
class RadiusOfGyration(_Variable):
    """The size of a group, as `hoomd_localthermo.compute.Gyration` measures it [length].

    Args:
        filter: The group.
        mass_weighted: Weight each particle by its mass.
    """

    filter: _Filter
    mass_weighted: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _settle(self, mass_weighted=_checks.flag("mass_weighted", self.mass_weighted))

    def _create(self, group_of: _GroupOf, state: _hoomd.State) -> _component.Variable:
        return _component.RadiusOfGyration(self.mass_weighted)


@_dataclasses.dataclass(frozen=True)
class RotationAngle(_Variable):
    """The turn that best fits a group to its shape on first attaching [radians].

    The turn is about an axis through the centre of mass, and the fit has mass weights. It starts at
    0, and is followed through any number of turns.

    Args:
        filter: The group.
        axis: ``"x"``, ``"y"``, ``"z"`` or a vector. The angle grows anticlockwise about it.
    """

    filter: _Filter
    axis: _Axis | _Vector

    def __post_init__(self) -> None:
        super().__post_init__()
        _settle(self, axis=_direction("axis", self.axis))

    def _create(self, group_of: _GroupOf, state: _hoomd.State) -> _component.Variable:
        return _component.RotationAngle(self.axis)

    @property
    def _has_torque(self) -> bool:
        return True


@_dataclasses.dataclass(frozen=True)
class MeanPairEntropy(_Variable):
    """The ``mean`` of `hoomd_localthermo.compute.PairEntropy`, in units of :math:`k_B`.

    Its ``r_cut`` is ``r_max`` plus six times the largest ``sigma``, which makes it smooth.

    Args:
        filter: The particles whose entropies are averaged.
        sigma: The width of the smearing [length]: a number, or one for each pair of types.
        r_max: The end of the integral [length].
        bins: The number of its points. The default spacing is half the least ``sigma``.
        neighbors: The particles that count as neighbours, and feel a force too. The default is
            ``filter``.
    """

    filter: _Filter
    sigma: _Sigma
    r_max: float
    bins: int | None = None
    neighbors: _Filter | None = None
    _followed: _typing.ClassVar = ()

    def __post_init__(self) -> None:
        _particle_filter("filter", self.filter)
        _particle_filter("neighbors", self.filter if self.neighbors is None else self.neighbors)
        sigma = _sigma.check("sigma", self.sigma)
        _settle(
            self,
            sigma=dict(sigma) if isinstance(sigma, _Mapping) else sigma,
            r_max=_checks.positive("r_max", self.r_max),
            bins=_sigma.points("bins", self.bins),
        )
        _sigma.grid(self.sigma, self.r_max, self.bins, None)

    def _create(self, group_of: _GroupOf, state: _hoomd.State) -> _component.Variable:
        _, sigmas = _sigma.table(self.sigma, state.particle_types)
        r_cut = self.r_max + 6 * float(_np.nanmax(sigmas))
        options = _sigma.entropy_options(
            self.sigma, state.particle_types, self.r_max, self.bins, r_cut, local_density=False
        )
        neighbors = self.filter if self.neighbors is None else self.neighbors
        return _component.MeanPairEntropy(group_of(self.filter), group_of(neighbors), options)
