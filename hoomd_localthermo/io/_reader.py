"""What a format must provide to be a source."""

from __future__ import annotations

import abc
import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TypeAlias

from .._arrays import Indices
from ..typing import FilePath, FloatArray, IntArray, Origin, Units
from ._frame import SourceFrame

Portion: TypeAlias = tuple[Callable[[], "Reader"], Indices]
"""A function that opens a reader, and the indices of some frames in it. It can be pickled."""


@dataclasses.dataclass(frozen=True)
class Settings:
    """The caller's options that bear on how a file is read."""

    dimensions: int | None = None
    topology: FilePath | None = None
    units: Units | None = None
    format: str | None = None
    origin: Origin | None = None


class Reader(abc.ABC):
    """Random access to the frames of one file or object."""

    paths: tuple[Path, ...] = ()
    """The files that it reads."""
    periodic: tuple[bool, ...] = (True, True, True)
    """What its format says of the boundaries."""
    unit_names: Mapping[str, str] = MappingProxyType({})
    """Its ``length_unit`` and ``time_unit``, as far as they are known."""
    has_short_steps = False
    """Whether its format stores steps in 32 bits, so that they wrap."""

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

    def named_steps(self) -> IntArray | None:
        """Steps that only order the frames, in a format whose ``dt`` is the time of one frame."""
        return None

    def times(self) -> FloatArray | None:
        """The time of each frame, if it is stored."""
        return None

    def identities(self) -> IntArray | None:
        """A number for each frame, which two share if they have the same particles in each row."""
        return None

    def largest_frame(self, indices: Indices) -> int:
        """The most particles that any of these frames has."""
        return self.frame(int(indices[0])).N

    def rest(self) -> None:  # noqa: B027
        """Let go of files and memory while other segments are read. They return when needed."""

    def close(self) -> None:  # noqa: B027
        """Close what this reader opened."""
