"""How far disks are from a perfect local packing."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _sigma
from ..._arrays import Indices
from ...io._frame import SourceFrame
from ...typing import FilePath, FloatArray, Options, Selection, Sigma, Source
from .._base.loop import FrameLoop
from .per_particle import LocalAnalysis, StructureResult, collect

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class PackingCapability(StructureResult):
    """What `packing_capability` returns: ``values`` ``(frames, N)`` and ``mean`` ``(frames,)``."""

    _name = "packing_capability"
    _label = "packing capability (rad)"


@runtime_checkable
class _NeighborList(Protocol):
    """freud's."""

    @property
    def query_point_indices(self) -> Indices: ...
    @property
    def point_indices(self) -> Indices: ...


@dataclasses.dataclass
class _Packing(LocalAnalysis):
    pairs: object = None

    def __call__(self, frame: SourceFrame) -> tuple[FloatArray, ...]:
        pairs = None if self.pairs is None else _checks.pairs("neighbor_list", self.pairs, frame.N)
        sigma = _sigma.table(self.sigma, frame.types)
        return self.finish(frame, *self.cloud(frame).packing_capability(sigma, pairs, self.threads))


def packing_capability(
    source: Source,
    sigma: Sigma,
    select: Selection | None = None,
    neighbor_list: ArrayLike | _NeighborList | None = None,
    *,
    out: FilePath | None = None,
    **options: Unpack[Options],
) -> PackingCapability:
    r"""How far the triangles around each particle are from those of touching disks (2D) [radians].

    It is the mean of :math:`|\theta_{ioj} - \theta_\mathrm{ref}|` over consecutive Voronoi
    neighbours :math:`i, j` of particle :math:`o`. The reference triangle has the sides
    :math:`\sigma_{oi}`, :math:`\sigma_{oj}` and :math:`\sigma_{ij}`.

    Args:
        source: The trajectory.
        sigma: The contact distances: a number, a types x types matrix, or ``{("A", "B"): value}``.
        select: The particles to measure, which are also the neighbours.
        neighbor_list: For a single frame, a freud list or index pairs, in place of Voronoi's.
        out: A ``.npy`` path for ``values``, which is then filled frame by frame.
        options: The options that every analyser takes.

    Example:
        >>> triangle = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
        >>> lt.analyze.packing_capability(triangle, sigma=1).mean.round(9)
        array([0.])
    """
    sigma, pairs = _sigma.check("sigma", sigma), neighbor_list
    if isinstance(pairs, _NeighborList):
        pairs = np.column_stack([pairs.query_point_indices, pairs.point_indices])
    with FrameLoop(source, **options) as loop:
        if pairs is not None and len(loop) > 1:
            raise ValueError(
                f"A neighbor_list belongs to one frame, and there are {len(loop)}. Choose it with "
                "frames, or omit the list."
            )
        fields = collect(loop, _Packing(select, None, loop.threads, sigma, pairs), out)
        parameters = {"select": select, "sigma": sigma, "neighbor_list": pairs}
        return PackingCapability(**fields, **loop.particle_fields(**parameters))
