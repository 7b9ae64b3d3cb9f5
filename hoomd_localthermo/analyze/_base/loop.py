"""The one loop over frames, which every analyser that reads a source runs."""

from __future__ import annotations

import collections
import concurrent.futures as futures
import contextlib
import copy
import itertools
import pickle
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias, TypedDict, TypeVar

from ... import _checks
from ...io._frame import SourceFrame
from ...io._trajectory import Shipment, Trajectory, open_trajectory
from ...typing import FilePath, IntArray, Options, Origin, Source, Units
from .parameters import describe

if TYPE_CHECKING:
    from typing_extensions import Self

T = TypeVar("T")
Analysis: TypeAlias = Callable[[SourceFrame], T]
"""What is done with each frame. It is copied to each worker."""

# A worker's task holds about this many particles over all its frames, and at most this many tasks
# are under way. Together they bound the memory that waits to be collected.
_PARTICLES_A_TASK = 500_000
_TASKS_IN_FLIGHT = 64


class CommonFields(TypedDict):
    """The fields that every result has."""

    step: IntArray
    parameters: dict[str, object]


def _analyse(analysis: Analysis[T], frames: Iterable[SourceFrame]) -> Iterator[tuple[T, list[str]]]:
    for frame in frames:
        try:
            yield analysis(frame), frame.warnings
        except ValueError as error:
            if type(error) is ValueError and len(error.args) == 1:
                error.args = (f"{error} (At step {frame.step}.)",)
            raise


def _work(analysis: Analysis[T], shipment: Shipment) -> list[tuple[T, list[str]]]:
    """One task. Its analysis is its own, also where workers share memory."""
    with contextlib.closing(shipment.open()) as trajectory:
        return list(_analyse(copy.copy(analysis), trajectory))


class FrameLoop:
    """An open source, and the way in which its frames are to be worked through."""

    def __init__(
        self,
        source: Source,
        *,
        frames: slice | None = None,
        periodic: object = None,
        dimensions: int | None = None,
        threads: int = 1,
        executor: futures.Executor | None = None,
        progress: bool = False,
        topology: FilePath | None = None,
        units: Units | None = None,
        format: str | None = None,
        origin: Origin | None = None,
        **unknown: object,
    ) -> None:
        if unknown:
            raise TypeError(
                f"This analyser has no argument {min(unknown)!r}. Besides those in its signature, "
                f"it takes {', '.join(Options.__annotations__)}."
            )
        self.threads = _checks.threads("threads", threads)
        if executor is not None and not hasattr(executor, "submit"):
            raise ValueError(
                f"executor must be a concurrent.futures.Executor, not {executor!r}. "
                "For Dask, use client.get_executor()."
            )
        self.executor = executor
        self._progress = progress
        self._warned: set[str] = set()
        self.trajectory: Trajectory = open_trajectory(
            source, frames, periodic, dimensions, topology, units, format, origin
        )
        self._parameters = describe(
            source=[str(path.resolve()) for path in self.trajectory.paths],
            frames=frames,
            periodic=self.trajectory.periodic or self.trajectory.readers[0].periodic,
            dimensions=dimensions,
            units=units,
            **self.trajectory.readers[0].unit_names,
            **{name: word for name, word in [("format", format), ("origin", origin)] if word},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.trajectory.close()

    def __len__(self) -> int:
        return len(self.trajectory)

    def common_fields(self, **parameters: object) -> CommonFields:
        """A result's steps, and these parameters along with the source's."""
        parameters = self._parameters | describe(**parameters)
        return {"step": self.trajectory.steps, "parameters": parameters}

    def particle_fields(self, **parameters: object) -> CommonFields:
        """The same, and what a correlation in time must know of the source."""
        if (times := self.trajectory.times()) is not None:
            parameters["stored_time"] = times
        if (gaps := self.trajectory.steps_a_frame()) is not None:
            parameters["steps_a_frame"] = gaps
        if not self.trajectory.keeps_its_particles():
            parameters["same_particles"] = False
        return self.common_fields(**parameters)

    def map(self, analysis: Analysis[T], *, has_threads: bool = False) -> Iterator[T]:
        """The analysis of each frame, in order.

        Unless the analysis ``has_threads`` of its own, the threads take a share of frames each.
        """
        with contextlib.ExitStack() as stack:
            executor = self.executor
            if executor is None and self.threads > 1 and not has_threads:
                executor = stack.enter_context(futures.ThreadPoolExecutor(self.threads))
            if executor is None:
                outcomes = _analyse(analysis, self.trajectory)
            else:
                outcomes = stack.enter_context(contextlib.closing(self._spread(analysis, executor)))
            if self._progress:
                from tqdm import tqdm

                # With disable=None, the bar shows only on a terminal.
                bar = tqdm(outcomes, total=len(self), unit="frame", leave=False, disable=None)
                outcomes = stack.enter_context(bar)
            positions = itertools.count()
            for value, messages in outcomes:
                self.warn_once(messages, next(positions))
                yield value
                del value  # The next frame's may be as large.

    def warn_once(self, messages: list[str], position: int = 0) -> None:
        """Give those of a frame's warnings that this loop has not yet given, of any segment."""
        for message in messages:
            kind = message
            for path in self.trajectory.readers[self.trajectory.entries[position, 0]].paths[-1:]:
                kind = re.sub(rf"(?<!\S){re.escape(str(path))}(?!\w)", "", message, count=1)
            if self._warned.isdisjoint([message, kind]):
                self._warned.update([message, kind])
                _checks.warn(message)

    def _spread(
        self, analysis: Analysis[T], executor: futures.Executor
    ) -> Generator[tuple[T, list[str]], None, None]:
        size = max(1, self.trajectory.frame(0).N)
        stride = max(1, min(_PARTICLES_A_TASK // size, len(self) // 32))
        workers = getattr(executor, "_max_workers", None) or _TASKS_IN_FLIGHT
        pending: collections.deque[futures.Future[list[tuple[T, list[str]]]]] = collections.deque()
        try:
            for start in range(0, len(self), stride):
                shipment = self.trajectory.portion(start, start + stride)
                # An analysis with data for each frame sends only the part that is needed.
                part = getattr(analysis, "for_frames", lambda *_: analysis)(start, start + stride)
                pending.append(executor.submit(_work, part, shipment))
                if len(pending) > 2 * workers:
                    yield from pending.popleft().result()
            while pending:
                yield from pending.popleft().result()
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            if "pickle" not in str(error).lower() and "local object" not in str(error):
                raise
            raise ValueError(
                f"The analysis cannot be sent to the workers ({error}). Define a select function "
                "at the top level of a module, not as a lambda."
            ) from error
        finally:
            for future in pending:
                future.cancel()
