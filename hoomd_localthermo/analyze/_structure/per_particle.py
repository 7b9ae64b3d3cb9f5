"""What the measures of a particle's neighbourhood share: their analysis and their result."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Mapping

import numpy as np

from ... import _checks, _core
from ...io._frame import SourceFrame
from ...io._select import selection_mask
from ...io._store import Table
from ...typing import FilePath, FloatArray, Selection, Sigma
from .._base.cloud import cloud_of
from .._base.loop import Analysis, FrameLoop
from .._base.particle_table import particle_table
from .._base.result import ParticleResult


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class StructureResult(ParticleResult):
    """The base of results that have each frame's mean too."""

    mean: FloatArray

    def _overview(self) -> Table:
        yield {"step": self.step, f"mean_{self._name}": self.mean}

    def _headline(self) -> list[str]:
        return [f"mean over {len(self.mean)} frames: {_mean(self.mean):.6g}"]


def _mean(values: FloatArray) -> float:
    """Of the values that are not NaN."""
    if np.isnan(total := values.sum()):
        values = values[~np.isnan(values)]
        total = values.sum()
    return float(total / values.size) if values.size else np.nan


@dataclasses.dataclass
class LocalAnalysis:
    """The particles to measure, and those that count as their neighbours."""

    select: Selection | None
    neighbors: Selection | None
    threads: int
    sigma: Sigma = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.sigma, Mapping):
            self.sigma = dict(self.sigma)  # for pickling

    def cloud(self, frame: SourceFrame) -> _core.Cloud:
        """Those of one frame."""
        queries = neighbors = selection_mask(self.select, frame)
        if self.neighbors is not None:
            neighbors = selection_mask(self.neighbors, frame, "neighbors")
        return cloud_of(frame, queries, neighbors, self.threads, not isinstance(self.sigma, float))

    @staticmethod
    def finish(frame: SourceFrame, values: FloatArray, undefined: int) -> tuple[FloatArray, ...]:
        """The outcome of a kernel that measures angles."""
        if undefined:
            frame.warn(_checks.UNDEFINED_ANGLES)
        return (values,)


def collect(
    loop: FrameLoop,
    analysis: Analysis[tuple[FloatArray, ...]],
    out: FilePath | None,
    rdf_bins: int = 0,
) -> dict[str, FloatArray]:
    """The ``values`` and ``mean`` of a result, and its ``rdf`` if that has bins."""
    means = []
    with contextlib.ExitStack() as stack:
        tables = {"values": stack.enter_context(particle_table(loop, out))}
        if rdf_bins:
            tables["rdf"] = stack.enter_context(particle_table(loop, out, (rdf_bins,), "rdf"))
        for arrays in loop.map(analysis, has_threads=True):
            means.append(_mean(arrays[0]))
            for table, array in zip(tables.values(), arrays, strict=True):
                table.append(array)
    return {"mean": np.array(means)} | {name: table.array for name, table in tables.items()}
