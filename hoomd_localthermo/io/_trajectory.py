"""Any source, as one sequence of frames."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeGuard

import gsd.hoomd
import numpy as np

from .. import _checks
from ..typing import FilePath, IntArray, Source, Units
from ._files import existing_file
from ._frame import SourceFrame
from ._gsd import GsdReader
from ._lammps import ENERGY_UNITS
from ._mdanalysis import UniverseReader, open_with_mdanalysis
from ._memory import ArrayReader, SnapshotReader, is_snapshot
from ._reader import Reader

_GSD_MAGIC = (0x65DF65DF65DF65DF).to_bytes(8, "little")


@dataclasses.dataclass
class Trajectory:
    """Chosen frames of some readers, in order."""

    readers: list[Reader]
    entries: IntArray
    """One row a frame: its reader, its index there, and its step."""
    dimensions: int | None = None
    periodic: tuple[bool, ...] = (True, True, True)
    offset: int = 0
    """Of a portion: the number of frames before it."""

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

    def frame(self, position: int) -> SourceFrame:
        """One frame, which is valid until the next is read."""
        reader, index, step = self.entries[position].tolist()
        frame: SourceFrame = self.readers[reader].frame(index)
        frame.step, frame.periodic, frame.index = step, self.periodic, self.offset + position
        frame.dimensions = self.dimensions or frame.dimensions
        return frame

    def largest_frame(self) -> int:
        """The most particles that a frame has."""
        readers: list[int] = np.unique(self.entries[:, 0]).tolist()
        return max(
            self.readers[reader].largest_frame(self.entries[self.entries[:, 0] == reader, 1])
            for reader in readers
        )

    def portion(self, start: int, stop: int) -> Shipment:
        """Some frames, in a form that can be sent to a worker."""
        entries = self.entries[start:stop].copy()
        openers: list[Callable[[], Reader]] = []
        for reader in np.unique(entries[:, 0]):
            mine = self.entries[start:stop, 0] == reader
            opener, entries[mine, 1] = self.readers[reader].portion(entries[mine, 1])
            entries[mine, 0] = len(openers)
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
        return dataclasses.replace(self.trajectory, readers=[opener() for opener in self.openers])


def is_gsd(path: Path) -> bool:
    """By its content or its name."""
    with path.open("rb") as file:
        head = file.read(8)
    if not head:
        raise ValueError(f"{path} is empty. Check that the job wrote it.")
    return head == _GSD_MAGIC or path.suffix.lower() == ".gsd"


def _open_path(path: FilePath, topology: FilePath | None, units: Units | None) -> Reader:
    if is_gsd(path := existing_file(path)):
        return GsdReader(path)
    return open_with_mdanalysis(path, None if topology is None else existing_file(topology), units)


def _is_path(item: object) -> TypeGuard[FilePath]:
    return isinstance(item, str | bytes | os.PathLike)


def _open_readers(
    source: object, topology: FilePath | None, units: Units | None
) -> Iterator[Reader]:
    if _is_path(source):
        yield _open_path(source, topology, units)
    elif isinstance(source, gsd.hoomd.HOOMDTrajectory):
        yield GsdReader(Path(source.file.name), source.file)
    elif hasattr(source, "universe") and hasattr(source, "atoms"):
        if hasattr(source, "update_selection"):
            raise ValueError(
                "An updating AtomGroup changes its atoms, so it is no source. Pass its Universe, "
                "and its selection string as select."
            )
        yield UniverseReader(source.atoms, units)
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
        yield from (_open_path(item, topology, units) for item in items)
    elif all(map(is_snapshot, items)):
        yield SnapshotReader(items)
    else:
        yield ArrayReader(np.asarray(items))


def _join_segments(readers: list[Reader]) -> IntArray:
    """The entries of a run that was restarted, within a file or from one file to the next."""
    steps = [reader.steps() if len(reader) > 0 else np.empty(0, np.int64) for reader in readers]
    if len({s is None for s, reader in zip(steps, readers, strict=True) if len(reader) > 1}) > 1:
        raise ValueError("Some segments store time steps and some do not. Analyse them apart.")
    parts = [
        np.column_stack([np.full(len(r), k), np.arange(len(r)), [0] * len(r) if s is None else s])
        for k, (r, s) in enumerate(zip(readers, steps, strict=True))
    ]
    entries: IntArray = np.concatenate(parts).astype(np.int64)
    if not any(s is not None and len(s) > 0 for s in steps):
        entries[:, 2] = np.arange(len(entries))
    if not readers[0].paths or (len(readers) == 1 and len(np.unique(entries[:, 2])) <= 1):
        return entries

    restarts = np.flatnonzero(np.diff(entries[:, 2]) <= 0) + 1
    keep = np.ones(len(entries), bool)
    for start, stop in zip(restarts, [*restarts[1:], len(entries)], strict=False):
        earlier = entries[:start, 2]
        keep[:start] &= (earlier < entries[start, 2]) | (earlier > entries[stop - 1, 2])
    if not keep.all():
        _checks.warn(
            f"The segments of this run overlap. The later one wins, so {(~keep).sum()} earlier "
            f"frames were dropped, from step {entries[~keep, 2].min()} on."
        )
    entries = entries[keep]
    return entries[np.argsort(entries[:, 2], kind="stable")]


def _check_segments(readers: list[Reader]) -> None:
    """Files of different systems are no segments of one run."""
    firsts = [(reader, reader.frame(0)) for reader in readers if len(reader) > 0]
    for (before, a), (after, b) in itertools.pairwise(firsts):
        if a.dimensions != b.dimensions or set(a.types).isdisjoint(b.types):
            raise ValueError(
                f"{before.paths[-1]} ({a.dimensions}D, types {a.types}) and {after.paths[-1]} "
                f"({b.dimensions}D, types {b.types}) are not segments of one run. "
                "Analyse them apart."
            )


def _check_flat(frame: SourceFrame) -> None:
    if frame.dimensions == 3 and frame.N > 0 and np.ptp(frame.position[:, 2]) > 0:
        _checks.warn(
            f"{frame.source_name} is not flat, and dimensions=2 projects it on the xy plane. "
            "Omit dimensions, unless that is meant."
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
) -> Trajectory:
    """Open a source. The caller closes the result."""
    if frames is not None and not isinstance(frames, slice):
        raise ValueError(f"frames must be a slice, such as slice(10, None, 2), not {frames!r}.")
    if dimensions is not None:
        dimensions = _checks.integer("dimensions", dimensions, 2, 3)
    if units is not None:
        _checks.choice("units", units, list(ENERGY_UNITS))
    flags = None if periodic is None else _periodic_flags(periodic)

    # A slice of a gsd.hoomd trajectory is read from its file, to see which chunks it really has.
    whole = getattr(source, "_trajectory", None)
    chosen = None if whole is None else getattr(source, "_indices", None)
    opened = whole if isinstance(chosen, range) else source

    with contextlib.ExitStack() as on_failure:
        readers = [
            on_failure.enter_context(contextlib.closing(reader))
            for reader in _open_readers(opened, topology, units)
        ]
        if (topology is not None or units is not None) and not isinstance(
            readers[0], UniverseReader
        ):
            raise ValueError("topology and units are for files that MDAnalysis reads. Omit them.")
        if len(readers) > 1:
            _check_segments(readers)
        if dimensions == 2 and len(readers[0]) > 0:
            _check_flat(readers[0].frame(0))
        if isinstance(chosen, range):
            steps = readers[0].steps()
            index = np.array(chosen, np.int64)
            entries = np.column_stack([0 * index, index, index if steps is None else steps[index]])
        else:
            entries = _join_segments(readers)
        if len(entries[frames or slice(None)]) == 0:
            name = readers[0].paths[-1] if readers[0].paths else "The source"
            raise ValueError(
                f"{name} has {len(entries)} frames, and none is left to analyse. "
                + ("Check frames." if len(entries) else "If it is being written, flush its writer.")
            )
        on_failure.pop_all()
    entries = entries[frames or slice(None)]
    return Trajectory(readers, entries, dimensions, flags or readers[0].periodic)
