"""Any source, as one sequence of frames."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeGuard, get_args

import gsd.hoomd
import numpy as np

from .. import _checks
from .._arrays import Indices
from ..typing import FilePath, FloatArray, IntArray, Origin, Source, Units
from ._formats import format_of
from ._frame import NotRecordedError, SourceFrame
from ._gsd import GsdReader
from ._memory import ArrayReader, SnapshotReader, is_snapshot
from ._opener import Opener
from ._reader import Reader, Settings
from ._segments import SegmentCheck, join_segments, named_steps, stored_times
from ._text.reader import share_types
from ._universe import UniverseReader

_PLANAR_MOLECULE = 12  # So few atoms at rest in a plane are no sign of a 2D system.


@dataclasses.dataclass
class Trajectory:
    """Chosen frames of some readers, in order."""

    readers: list[Reader]
    entries: IntArray
    """One row a frame: its reader, its index there, and its step."""
    dimensions: int | None = None
    periodic: tuple[bool, ...] | None = None
    """The caller's flags, which overrule each frame's own."""
    offset: int = 0
    """Of a portion: the number of frames before it."""
    _awake: Reader | None = None

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[SourceFrame]:
        return map(self.frame, range(len(self)))

    @property
    def steps(self) -> IntArray:
        """The step of each frame."""
        return self.entries[:, 2].copy()

    @property
    def paths(self) -> list[Path]:
        """Every file that is read."""
        return [path for reader in self.readers for path in reader.paths]

    def times(self) -> FloatArray | None:
        """The time of each frame, if the source stores times that pass."""
        times = stored_times(self.readers, self.entries)
        return (
            times if times is not None and np.isfinite(times).all() and np.ptp(times) > 0 else None
        )

    def steps_a_frame(self) -> list[int] | None:
        """The fewest and the most, where frames are counted though they name other steps."""
        if (named := named_steps(self.readers, self.entries)) is None:
            return None
        gaps = np.diff(named) // np.diff(self.steps)
        return [int(gaps.min()), int(gaps.max())] if (gaps != 1).any() else None

    def keeps_its_particles(self) -> bool:
        """Whether a row is the same particle in every frame, as far as the format tells."""
        own = [(self.readers[k].identities(), rows) for k, rows in self._by_reader(self.entries)]
        known = [ids[self.entries[rows, 1]] for ids, rows in own if ids is not None]
        return not known or len(np.unique(np.concatenate(known))) == 1

    @staticmethod
    def _by_reader(entries: IntArray) -> Iterator[tuple[int, Indices]]:
        """Each reader, and its rows."""
        order = np.argsort(entries[:, 0], kind="stable")
        readers, starts = np.unique(entries[order, 0], return_index=True)
        return zip(readers.tolist(), np.split(order, starts[1:]), strict=True)

    def _reader(self, number: int) -> Reader:
        """Only one holds its file open, however many segments there are."""
        reader = self.readers[number]
        if self._awake is not None and self._awake is not reader:
            self._awake.rest()
        self._awake = reader
        return reader

    def frame(self, position: int) -> SourceFrame:
        """One frame, which is valid until the next is read."""
        reader, index, step = self.entries[position].tolist()
        frame = self._reader(reader).frame(index)
        frame.step, frame.index = step, self.offset + position
        frame.periodic = self.periodic or frame.periodic
        frame.dimensions = self.dimensions or frame.dimensions
        return frame

    def largest_frame(self) -> int:
        """The most particles that a frame has."""
        return max(
            self._reader(reader).largest_frame(self.entries[rows, 1])
            for reader, rows in self._by_reader(self.entries)
        )

    def portion(self, start: int, stop: int) -> Shipment:
        """Some frames, in a form that can be sent to a worker."""
        entries = self.entries[start:stop].copy()
        openers: list[Callable[[], Reader]] = []
        for reader, rows in self._by_reader(entries):
            opener, entries[rows, 1] = self._reader(reader).portion(entries[rows, 1])
            entries[rows, 0] = len(openers)
            openers.append(opener)
        return Shipment(openers, Trajectory([], entries, self.dimensions, self.periodic, start))

    def close(self) -> None:
        """Close the files that were opened for it."""
        for reader in self.readers:
            reader.close()


@dataclasses.dataclass
class Shipment:
    """A trajectory whose readers are yet to be opened."""

    openers: list[Callable[[], Reader]]
    trajectory: Trajectory

    def open(self) -> Trajectory:
        """Open the readers."""
        readers: list[Reader] = []
        for opener in self.openers:
            readers.append(opener())
            if len(self.openers) > 1:
                readers[-1].rest()
        return dataclasses.replace(self.trajectory, readers=readers)


def is_gsd(path: Path) -> bool:
    """By its content or its name."""
    return format_of(path) == "gsd"


def _is_path(item: object) -> TypeGuard[FilePath]:
    return isinstance(item, str | bytes | os.PathLike)


def _open_segments(paths: list[FilePath], settings: Settings) -> Iterator[Reader]:
    opener, check = Opener(settings, len(paths)), SegmentCheck()
    for path in paths:
        yield (reader := opener.open(path))
        if len(paths) > 1:
            check.add(reader)
            reader.rest()


def _open_readers(source: object, settings: Settings) -> Iterator[Reader]:
    if _is_path(source):
        yield from _open_segments([source], settings)
    elif isinstance(source, gsd.hoomd.HOOMDTrajectory):
        yield GsdReader(Path(source.file.name), source.file)
    elif hasattr(source, "universe") and hasattr(source, "atoms"):
        if hasattr(source, "update_selection"):
            raise ValueError(
                "An updating AtomGroup changes its atoms, so it is no source. Pass its Universe, "
                "and its selection string as select."
            )
        yield UniverseReader.of_caller(source.atoms, settings)
    elif isinstance(source, np.ndarray):
        yield ArrayReader(source)
    elif is_snapshot(source):
        yield SnapshotReader([source])
    elif not isinstance(source, Iterable) or not (items := list(source)):
        raise ValueError(
            f"{source!r:.80} is not a source. Give a path, a list of paths, frames, snapshots, an "
            "MDAnalysis Universe or an array of positions."
        )
    elif all(map(_is_path, items)):
        yield from _open_segments(items, settings)
    elif all(map(is_snapshot, items)):
        yield SnapshotReader(items)
    else:
        yield ArrayReader(np.asarray(items))


def _check_settings(reader: Reader, settings: Settings) -> None:
    """Refuse the options that a source would pass over."""
    if isinstance(reader, GsdReader | ArrayReader | SnapshotReader):
        if settings.topology is not None or settings.units is not None:
            raise ValueError(
                "topology and units are for other engines' files, and not for GSD, frames or "
                "arrays. Omit them."
            )
        if settings.origin == "corner":
            raise ValueError("GSD files, frames and arrays keep their own origin. Omit origin.")
    is_callers = isinstance(reader, UniverseReader) and reader.scratch is None
    if settings.format is not None and (is_callers or not reader.paths):
        raise ValueError("format is for a source that is given by its path. Omit it.")


def _is_flat(frame: SourceFrame) -> bool:
    """Whether particles fill a plane of one z, and none is seen to leave it."""
    if frame.N < 3 or frame.dimensions == 2 or frame.position[0, 2] != frame.position[-1, 2]:
        return False
    if (np.ptp(frame.position, axis=0) > 0).tolist() != [True, True, False]:
        return False
    with contextlib.suppress(NotRecordedError):
        if frame.velocity.any():
            return not frame.velocity[:, 2].any()
    return frame.N > _PLANAR_MOLECULE


def _check_dimensions(trajectory: Trajectory) -> None:
    with contextlib.suppress(NotRecordedError):
        reader, index, _ = trajectory.entries[0].tolist()
        frame = trajectory.readers[reader].frame(index)
        if trajectory.dimensions == 2:
            if frame.dimensions == 3 and frame.N > 0 and np.ptp(frame.position[:, 2]) > 0:
                _checks.warn(
                    f"{frame.source_name} is not flat, and dimensions=2 projects it on the xy "
                    "plane. Omit dimensions, unless that is meant."
                )
        elif (
            trajectory.dimensions is None
            and _is_flat(frame)
            and _is_flat(trajectory.frame(len(trajectory) - 1))
        ):
            _checks.warn(
                f"{frame.source_name} is flat in z, but is read as 3D, which makes kT two "
                "thirds of that in 2D. Give dimensions=2, or dimensions=3 if that is meant."
            )


def _periodic_flags(periodic: object) -> tuple[bool, ...]:
    """One flag for all the axes, or one for each."""
    flags = [periodic] * 3 if np.asarray(periodic).ndim == 0 else periodic
    return tuple(
        _checks.flag("periodic", f or False) for f in _checks.components("periodic", flags)
    )


def open_trajectory(
    source: Source,
    frames: slice | None = None,
    periodic: object = None,
    dimensions: int | None = None,
    topology: FilePath | None = None,
    units: Units | None = None,
    format: str | None = None,
    origin: Origin | None = None,
) -> Trajectory:
    """Open a source. The caller closes the result."""
    if frames is not None and not isinstance(frames, slice):
        raise ValueError(f"frames must be a slice, such as slice(10, None, 2), not {frames!r}.")
    if dimensions is not None:
        dimensions = _checks.integer("dimensions", dimensions, 2, 3)
    if units is not None:
        _checks.choice("units", units, get_args(Units))
    if origin is not None:
        _checks.choice("origin", origin, get_args(Origin))
    if format is not None and not (isinstance(format, str) and format):
        raise ValueError(f'format must be a name, such as "lammps-dump" or "xtc", not {format!r}.')
    settings = Settings(dimensions, topology, units, format, origin)
    flags = None if periodic is None else _periodic_flags(periodic)

    # A slice of a gsd.hoomd trajectory is read from its file, to see which chunks it really has.
    whole = getattr(source, "_trajectory", None)
    chosen = None if whole is None else getattr(source, "_indices", None)
    opened = whole if isinstance(chosen, range) else source

    with contextlib.ExitStack() as on_failure:
        readers = [
            on_failure.enter_context(contextlib.closing(reader))
            for reader in _open_readers(opened, settings)
        ]
        _check_settings(readers[0], settings)
        share_types(readers)
        if isinstance(chosen, range):
            steps = readers[0].steps()
            index = np.array(chosen, np.int64)
            entries = np.column_stack([0 * index, index, index if steps is None else steps[index]])
        else:
            entries = join_segments(readers)
        if len(entries[frames or slice(None)]) == 0:
            name = readers[0].paths[-1] if readers[0].paths else "The source"
            raise ValueError(
                f"{name} has {len(entries)} frames, and none is left to analyse. "
                + ("Check frames." if len(entries) else "If it is being written, flush its writer.")
            )
        trajectory = Trajectory(readers, entries[frames or slice(None)], dimensions, flags)
        _check_dimensions(trajectory)
        on_failure.pop_all()
    return trajectory
