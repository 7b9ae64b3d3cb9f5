"""What a format must provide to be a source."""

from __future__ import annotations

import abc
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from .._arrays import Indices
from ..typing import IntArray
from ._frame import SourceFrame

Portion: TypeAlias = tuple[Callable[[], "Reader"], Indices]
"""A function that opens a reader, and the indices of some frames in it. It can be pickled."""


class Reader(abc.ABC):
    """Random access to the frames of one file or object."""

    paths: tuple[Path, ...] = ()
    """The files that it reads."""
    periodic: tuple[bool, ...] = (True, True, True)
    """What its format says of the boundaries."""

    @abc.abstractmethod
    def __len__(self) -> int: ...

    @abc.abstractmethod
    def frame(self, index: int) -> SourceFrame:
        """A frame, which is valid until the next is read."""

    @abc.abstractmethod
    def steps(self) -> IntArray | None:
        """The time step of each frame, or None if there are none."""

    @abc.abstractmethod
    def portion(self, indices: Indices) -> Portion:
        """What a worker needs to read these frames by itself."""

    def largest_frame(self, indices: Indices) -> int:
        """The most particles that any of these frames has."""
        return self.frame(int(indices[0])).N

    def close(self) -> None:  # noqa: B027
        """Close what this reader opened."""
