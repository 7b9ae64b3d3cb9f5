"""Sources that are already in memory: plain arrays, ``gsd.hoomd`` frames and HOOMD snapshots."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Indices, Numbers
from ..typing import IntArray
from ._frame import (
    GROUP_SIZES,
    MOMENTUM_REMEDY,
    PARTICLE_DEFAULTS,
    ArrayName,
    Conventions,
    Name,
    NotRecordedError,
    SourceFrame,
    Stored,
)
from ._reader import Portion, Reader

Snapshot: TypeAlias = Any
"""A ``gsd.hoomd.Frame`` or a ``hoomd.Snapshot``, neither of which has annotations."""

_REPEATED = "repeated from frame 0"


class ArrayReader(Reader):
    """Positions in open space, with the shape (N, D) or (frames, N, D)."""

    _conventions = Conventions("The array", from_hoomd=False)

    def __init__(self, positions: Numbers) -> None:
        if positions.dtype.kind not in "fiu" or positions.ndim not in (2, 3):
            raise ValueError(
                "An array of positions holds real numbers in the shape (N, D) or (frames, N, D), "
                f"but this one holds {positions.dtype} in the shape {positions.shape}."
            )
        if positions.shape[-1] not in (2, 3):
            raise ValueError(f"Positions need 2 or 3 components, not {positions.shape[-1]}.")
        self.positions = positions if positions.ndim == 3 else positions[np.newaxis]

    def __len__(self) -> int:
        return len(self.positions)

    def steps(self) -> None:
        return None

    def block(self, indices: int | slice) -> Numbers:
        """The positions in one frame or in several, with three components."""
        block = self.positions[indices]
        if block.shape[-1] == 2:
            block = np.concatenate([block, np.zeros_like(block[..., :1])], axis=-1)
        return block

    def frame(self, index: int) -> SourceFrame:
        _, size, dimensions = self.positions.shape
        arrays: dict[Name, Stored] = {"position": self.block(index)}
        return SourceFrame(self._conventions, size, None, dimensions, arrays.get)

    def portion(self, indices: Indices) -> Portion:
        return functools.partial(ArrayReader, self.positions[indices]), np.arange(len(indices))


def is_snapshot(item: object) -> bool:
    """Whether this is a ``gsd.hoomd.Frame`` or a ``hoomd.Snapshot``."""
    return hasattr(item, "communicator") or hasattr(item, "configuration")


def _particle_array(snapshot: Snapshot, name: ArrayName) -> Numbers | str | None:
    particles = snapshot.particles
    value = getattr(particles, name)
    if value is None:
        return None
    array, default = np.asarray(value), PARTICLE_DEFAULTS[name]
    # gsd.hoomd marks as read-only what it did not find in the frame itself.
    filled_in = array.flags.owndata and not array.flags.writeable
    if filled_in and name in ("velocity", "angmom", "orientation", "image"):
        if (array == default).all():
            return None
        if particles.position is not None and np.asarray(particles.position).flags.writeable:
            return _REPEATED
    if array.size % default.size == 0:
        array = array.reshape(-1, *default.shape)
    return array.astype(np.int64) if default.dtype.kind != "f" else array


def _as_record(snapshot: Snapshot) -> dict[str, Any]:
    """A snapshot's content, as plain arrays that can be pickled."""
    if hasattr(snapshot, "communicator") and snapshot.communicator.rank != 0:
        raise ValueError("A hoomd.Snapshot has its data on rank 0 only. Analyse it there.")
    particles, configuration = snapshot.particles, snapshot.configuration
    box = np.array([1, 1, 1, 0, 0, 0] if configuration.box is None else configuration.box, float)
    record: dict[str, object] = {
        name: _particle_array(snapshot, name) for name in PARTICLE_DEFAULTS
    }
    for name, width in GROUP_SIZES.items():
        if (group := getattr(snapshot, name).group) is not None and len(group) > 0:
            record[name] = np.asarray(group).reshape(-1, width)
    return record | {
        "N": int(particles.N),
        "box": box,
        "dimensions": 2 if box[2] == 0 else int(configuration.dimensions or 3),
        "types": None if particles.types is None else list(particles.types),
        "lengths": snapshot.constraints.value if "constraints" in record else None,
    }


class SnapshotReader(Reader):
    """A sequence of ``gsd.hoomd`` frames or HOOMD snapshots."""

    _conventions = Conventions("The frame")

    def __init__(self, snapshots: Sequence[Snapshot]) -> None:
        self._snapshots = snapshots

    def __len__(self) -> int:
        return len(self._snapshots)

    def steps(self) -> IntArray | None:
        configurations = (getattr(item, "configuration", None) for item in self._snapshots)
        steps = [getattr(configuration, "step", None) or 0 for configuration in configurations]
        return np.array(steps, np.int64) if any(steps) else None

    def _record(self, index: int) -> dict[str, Any]:
        item = self._snapshots[index]
        return item if isinstance(item, dict) else _as_record(item)

    def frame(self, index: int) -> SourceFrame:
        record = self._record(index)

        def fetch(name: Name) -> Stored:
            if isinstance(record.get(name), str):
                raise NotRecordedError(
                    f"gsd.hoomd filled this frame's {name} in from frame 0 of its file. "
                    f"{MOMENTUM_REMEDY} If frame 0's is right, assign a copy of the array."
                )
            return record.get(name)

        return SourceFrame(
            self._conventions, record["N"], record["box"], record["dimensions"], fetch
        )

    def largest_frame(self, indices: Indices) -> int:
        return max(int(self._snapshots[index].particles.N) for index in indices)

    def portion(self, indices: Indices) -> Portion:
        records = [self._record(index) for index in indices]
        return functools.partial(SnapshotReader, records), np.arange(len(indices))
