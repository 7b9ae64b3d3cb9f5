"""Handing a frame to the neighbour search."""

from ... import _core
from ..._arrays import Mask
from ...io._frame import SourceFrame


def cloud_of(
    frame: SourceFrame,
    queries: Mask | None,
    neighbors: Mask | None,
    threads: int,
    typed: bool = False,
) -> _core.Cloud:
    """A frame as the core's neighbour search takes it. The masks may be None."""
    types = frame.checked_typeid() if typed else None
    return _core.Cloud(frame.cell(), frame.position, queries, neighbors, types, threads)
