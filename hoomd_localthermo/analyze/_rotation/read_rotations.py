"""The rotation of each molecule or particle in each frame."""

from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from ... import _checks, _core
from ...io._frame import SourceFrame
from ...io._memory import ArrayReader
from ...io._select import selection_indices
from ...typing import FloatArray, Groups, Selection
from .._base import topology
from .._base.cached import Cached
from .._base.groups import Grouping
from .._base.lag_blocks import LagBlocks
from .._base.loop import FrameLoop
from .._base.timing import OTHER_PARTICLES

_COORDINATES_AT_ONCE = 200_000
LOST_SHAPE = (
    "A group does not keep its shape, so its rotation means little. Select a rigid part, or use "
    'groups="molecules" if it holds several molecules.'
)
NO_SPIN = (
    "Some bodies have no moment of inertia about one axis, as a linear molecule has, so HOOMD does "
    "not turn them about it, and the mean over all directions decays too slowly. Give that axis "
    "as vectors to lt.analyze.rotational_diffusion."
)


class _Followed(Cached):
    """An analysis of particles that were chosen in the first frame."""

    def __init__(self, first: SourceFrame) -> None:
        self.size = first.N

    def require_same_particles(self, frame: SourceFrame) -> None:
        if self.size != frame.N:
            raise ValueError(
                f"The number of particles changes from {self.size} to {frame.N}, so they cannot be "
                "followed. Choose frames in which it is constant."
            )


class _Superposed(_Followed):
    def __init__(self, first: SourceFrame, select: Selection | None, groups: Groups) -> None:
        super().__init__(first)
        whole, self.members = Grouping(select, groups).of(first)
        if not self.members:
            raise ValueError("The selection is empty. Select at least three atoms.")
        self.shapes = _core.shapes(whole, first.cell(), first.position)
        self.superposer(first)

    def groups(self, frame: SourceFrame) -> _core.Groups:
        return self.cached("groups", [], lambda: _core.Groups(topology.links(frame), self.members))

    def superposer(self, frame: SourceFrame) -> _core.Superposer:
        def make() -> _core.Superposer:
            resolution = frame.conventions.resolution
            return _core.Superposer(self.groups(frame), self.shapes, frame.dimensions, resolution)

        return self.cached("superposer", [], make)

    def check_shapes(self, last: SourceFrame) -> None:
        """Warn if distances across the groups have changed by a fifth since the first frame."""

        def spans(shapes: list[FloatArray]) -> FloatArray:
            across = [shape - np.roll(shape, len(shape) // 2, axis=0) for shape in shapes]
            lengths: FloatArray = np.linalg.norm(np.concatenate(across), axis=1)
            return lengths

        before, after = (
            spans(self.shapes),
            spans(_core.shapes(self.groups(last), last.cell(), last.position)),
        )
        if np.linalg.norm(after - before) > 0.2 * np.linalg.norm(before):
            _checks.warn(LOST_SHAPE)

    def __call__(self, frame: SourceFrame) -> FloatArray:
        self.require_same_particles(frame)
        return self.superposer(frame).rotations(frame.cell(), frame.position[np.newaxis])[0, :]


class _Oriented(_Followed):
    def __init__(self, first: SourceFrame, select: Selection | None) -> None:
        super().__init__(first)
        self.rows = selection_indices(select, first)
        # Constituents turn with their centre, and are no independent samples beside it.
        center = first.body[self.rows].astype(np.int32)
        is_consistent = (center < first.N).all() and (
            first.body[center[center >= 0]] == center[center >= 0]
        ).all()
        if is_consistent:
            self.rows = self.rows[(center == self.rows) | ~np.isin(center, self.rows)]
        if len(self.rows) == 0:
            raise ValueError("The selection is empty. Select the particles that rotate.")

    def __call__(self, frame: SourceFrame) -> FloatArray:
        self.require_same_particles(frame)
        if (orientation := frame.stored("orientation")) is None:
            raise ValueError(
                f"{frame.source_name} stores no orientations. Write them, or superpose the "
                'atoms with use="positions".'
            )
        return _core.rotations_of(orientation[self.rows], frame.dimensions)


def check_spins(first: SourceFrame, select: Selection | None) -> None:
    """Warn of bodies whose mean over the sphere is not their tumbling."""
    inertia = first.moment_inertia[_Oriented(first, select).rows]
    if first.dimensions == 3 and ((inertia == 0).sum(axis=1) == 1).any():
        _checks.warn(NO_SPIN)


def _of_array(loop: FrameLoop, reader: ArrayReader, analysis: _Superposed) -> Iterator[FloatArray]:
    """An array's frames differ only in their positions, so the core takes many at a time."""
    first = loop.trajectory.frame(0)
    stride = max(1, _COORDINATES_AT_ONCE // first.N)
    for start in range(0, len(loop), stride):
        index = loop.trajectory.entries[start : start + stride, 1]
        block = reader.block(slice(index[0], index[-1] + 1, np.diff(index[:2]).sum() or 1))
        yield analysis.superposer(first).rotations(first.cell(), block)


def _follow(
    loop: FrameLoop,
    select: Selection | None,
    groups: Groups,
    use: Literal["positions", "orientation"],
    take: Callable[[FloatArray], object],
) -> list[FloatArray] | None:
    """Hand over the rotations (frames, groups, 3, 3) of a few frames at a time.

    Returns each group's shape in the first frame, if any.
    """
    first, reader = loop.trajectory.frame(0), loop.trajectory.readers[0]
    analysis = (
        _Oriented(first, select) if use == "orientation" else _Superposed(first, select, groups)
    )
    if isinstance(analysis, _Superposed) and isinstance(reader, ArrayReader) and not loop.executor:
        blocks = _of_array(loop, reader, analysis)
    else:
        blocks = (matrices[np.newaxis] for matrices in loop.map(analysis))
    for block in blocks:
        take(block)
    if not loop.trajectory.keeps_its_particles():
        _checks.warn(OTHER_PARTICLES)
    if isinstance(analysis, _Oriented):
        return None
    analysis.check_shapes(loop.trajectory.frame(len(loop) - 1))
    return analysis.shapes


def read_rotations(
    loop: FrameLoop,
    select: Selection | None,
    groups: Groups,
    use: Literal["positions", "orientation"],
) -> tuple[FloatArray, list[FloatArray] | None]:
    """The rotations (frames, groups, 3, 3), and each group's shape in the first frame, if any."""
    rotations, filled = np.empty(0), 0

    def keep(block: FloatArray) -> None:
        nonlocal rotations, filled
        if filled == 0:
            rotations = np.empty((len(loop), *block.shape[1:]))
        rotations[filled : (filled := filled + len(block))] = block

    shapes = _follow(loop, select, groups, use, keep)
    return rotations, shapes


def sum_rotations(
    loop: FrameLoop,
    select: Selection | None,
    groups: Groups,
    use: Literal["positions", "orientation"],
) -> tuple[LagBlocks, int]:
    """Their tumbling correlation instead, and the number of groups."""
    correlator, dimensions, count = _core.Correlator(), loop.trajectory.frame(0).dimensions, 0

    def add(block: FloatArray) -> None:
        nonlocal count
        _core.add_rotations(correlator, block, dimensions)
        count = block.shape[1]

    _follow(loop, select, groups, use, add)
    return LagBlocks.of(correlator), count


def common_frames(shapes: list[FloatArray]) -> FloatArray:
    """The rotations (groups, 3, 3) that carry the first group's first shape to each other's."""
    alike = all(len(shape) == len(shapes[0]) for shape in shapes)
    fits = [_core.superpose(shapes[0], shape) for shape in shapes] if alike else []
    if not alike or max(misfit for _, misfit in fits) > 0.3:
        raise ValueError(
            "The groups differ in shape or in the order of their atoms, so they share no diffusion "
            "tensor. Analyse one kind of molecule at a time."
        )
    return np.array([rotation for rotation, _ in fits])
