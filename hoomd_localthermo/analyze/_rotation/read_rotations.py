"""The rotation of each molecule or particle in each frame."""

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
from .._base.loop import Analysis, FrameLoop

_COORDINATES_AT_ONCE = 200_000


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
            _checks.warn(
                "A group does not keep its shape, so its rotation means little. Select a rigid "
                'part, or use groups="molecules" if it holds several molecules.'
            )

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


def _of_each_frame(loop: FrameLoop, analysis: Analysis[FloatArray], groups: int) -> FloatArray:
    rotations = np.empty((len(loop), groups, 3, 3))
    for position, matrices in enumerate(loop.map(analysis)):
        rotations[position] = matrices
    return rotations


def _of_array(loop: FrameLoop, reader: ArrayReader, analysis: _Superposed) -> FloatArray:
    """An array's frames differ only in their positions, so the core takes many at a time."""
    first = loop.trajectory.frame(0)
    rotations = np.empty((len(loop), len(analysis.shapes), 3, 3))
    stride = max(1, _COORDINATES_AT_ONCE // first.N)
    for start in range(0, len(loop), stride):
        index = loop.trajectory.entries[start : start + stride, 1]
        block = reader.block(slice(index[0], index[-1] + 1, np.diff(index[:2]).sum() or 1))
        rotations[start : start + stride] = analysis.superposer(first).rotations(
            first.cell(), block
        )
    return rotations


def read_rotations(
    loop: FrameLoop,
    select: Selection | None,
    groups: Groups,
    use: Literal["positions", "orientation"],
) -> tuple[FloatArray, list[FloatArray] | None]:
    """The rotations (frames, groups, 3, 3), and each group's shape in the first frame, if any."""
    first = loop.trajectory.frame(0)
    if use == "orientation":
        oriented = _Oriented(first, select)
        return _of_each_frame(loop, oriented, len(oriented.rows)), None
    analysis, reader = _Superposed(first, select, groups), loop.trajectory.readers[0]
    if isinstance(reader, ArrayReader) and loop.executor is None:
        rotations = _of_array(loop, reader, analysis)
    else:
        rotations = _of_each_frame(loop, analysis, len(analysis.shapes))
    analysis.check_shapes(loop.trajectory.frame(len(loop) - 1))
    return rotations, analysis.shapes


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
