"""The molecules of a frame, and the caller's own lists of particles."""

from collections.abc import Iterable

import numpy as np

from ... import _checks, _core
from ..._arrays import Indices
from ...io._frame import SourceFrame
from .cached import Input


def links(frame: SourceFrame) -> _core.Links:
    """What holds molecules together: bonds, constraints and rigid bodies."""
    pairs = [frame.checked_groups("bonds"), frame.checked_groups("constraints")]
    if (body := frame.stored("body")) is not None:
        # A body's first particle is its centre, or stands in for one that was not written.
        members = np.flatnonzero(body.astype(np.int32) >= 0)
        _, first, which = np.unique(body[members], return_index=True, return_inverse=True)
        pairs.append(np.column_stack([members[first[which]], members]))
    return _core.Links(frame.N, np.concatenate(pairs))


def link_arrays(frame: SourceFrame) -> list[Input]:
    """What `links` depends on."""
    return [frame.N, frame.stored("bonds"), frame.stored("constraints"), frame.stored("body")]


def index_lists(name: str, lists: Iterable[Iterable[object]], frame: SourceFrame) -> list[Indices]:
    """The caller's own lists of particles."""
    try:
        arrays = [_checks.indices(name, list(members), frame.N) for members in lists]
    except TypeError:
        arrays = None
    if arrays is None or any(array.ndim != 1 or array.size == 0 for array in arrays):
        raise ValueError(f"{name} must be lists of indices, none empty, such as [[0, 1, 2]].")
    return arrays
