"""Turning any ``select`` into the particles that it means in a frame."""

import abc
from collections.abc import Callable, Iterable
from typing import overload

import numpy as np

from .. import _checks, geometry
from .._arrays import Indices, Mask
from ..typing import Selection
from ._frame import Frame, SourceFrame


class Selector(abc.ABC):
    """A ``select`` function of this package's own, which sees more of a frame than a user's."""

    @abc.abstractmethod
    def __call__(self, frame: SourceFrame) -> Selection:
        """What it means in this frame."""


def _by_name(names: list[str], frame: SourceFrame, argument: str) -> Mask:
    mask: Mask = np.array([name in names for name in frame.types])[frame.checked_typeid()]
    for name in names:
        if name in frame.types:
            continue
        unknown = f"Unknown type {name!r} in {argument}. Use one of {frame.types}"
        if frame.select_atoms is None:
            raise ValueError(f"{unknown}.")
        try:
            chosen = frame.select_atoms(name)
        except Exception as error:
            raise ValueError(f"{unknown}, or a valid MDAnalysis selection ({error}).") from error
        if frame.N > 0 and not chosen.any():
            frame.warn(
                f"{name!r} in {argument} selects nothing in a frame of {frame.source_name}, whose "
                f"types are {frame.types}. Check its names and numbers."
            )
        mask |= chosen
    return mask


def _ask_user(function: Callable[[Frame], object], frame: SourceFrame, argument: str) -> object:
    if any(kind.__module__.startswith("hoomd.filter") for kind in type(function).__mro__):
        raise ValueError(
            f"{argument} cannot be a HOOMD filter, which needs a running simulation. Give type "
            'names such as "A", indices, a mask, or a function of the frame.'
        )
    if (answer := function(frame.for_user())) is None:
        raise ValueError(f"The {argument} function returned None. Return a mask or indices.")
    return answer


@overload
def selection_mask(select: Selection, frame: SourceFrame, argument: str = ...) -> Mask: ...
@overload
def selection_mask(
    select: Selector | None, frame: SourceFrame, argument: str = ...
) -> Mask | None: ...
def selection_mask(select: object, frame: SourceFrame, argument: str = "select") -> Mask | None:
    """A flag for each particle, or None for them all."""
    if select is None:
        return None
    if isinstance(select, geometry.Slab | geometry.Sphere):
        raise ValueError(f"{argument} cannot be a region. Give that as region.")
    if isinstance(select, Selector):
        select = select(frame)
    elif callable(select):
        select = _ask_user(select, frame, argument)
    if isinstance(select, str):
        return _by_name([select], frame, argument)
    if isinstance(select, Iterable) and not isinstance(select, np.ndarray):
        select = list(select)
    array = np.atleast_1d(np.asanyarray(select))
    if array.dtype.kind == "U":
        return _by_name(array.tolist(), frame, argument)
    if array.dtype.kind == "b":
        if array.shape != (frame.N,):
            raise ValueError(
                f"The mask in {argument} has the shape {array.shape}, but the frame has {frame.N} "
                "particles. Give one flag a particle."
            )
        return array
    if frame.N > 2 and array.shape == (frame.N,) and np.isin(array, (0, 1)).all():
        raise ValueError(
            f"{argument} has a 0 or a 1 for each particle, which would be read as indices. "
            "For a mask, use .astype(bool)."
        )
    mask = np.zeros(frame.N, bool)
    mask[_checks.indices(argument, array, frame.N)] = True
    return mask


def selection_indices(
    select: Selection | None, frame: SourceFrame, argument: str = "select"
) -> Indices:
    """The selected particles, in ascending order."""
    mask = selection_mask(select, frame, argument)
    if mask is None:
        return np.arange(frame.N, dtype=np.int32)
    return np.flatnonzero(mask).astype(np.int32)
