"""Correlations of any per-particle quantity, in space and in time."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks
from ...io._frame import SourceFrame
from ...io._store import Table
from ...typing import FloatArray, Options, Source
from .._base.cloud import cloud_of
from .._base.lagged_sums import lagged_sums
from .._base.loop import FrameLoop
from .._base.parameters import describe
from .._base.result import ParticleResult, Result
from .._base.timing import OTHER_PARTICLES, check_dt_of_frames, elapsed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

_Values: TypeAlias = NDArray[np.number]
"""Real or complex, as the caller gave them."""


class _Omitted(float):
    """A default that can be told from the same number, given."""


_OMITTED = _Omitted(1.0)
_MAX_BINS = 100_000
_VALUES_AT_ONCE = 2_000_000


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class SpatialCorrelation(Result):
    """What `spatial_correlation` returns. Each array has the shape ``(bins,)``.

    Attributes:
        r: The middle of each bin.
        rdf: g(r) of the particles that have values. NaN for a source without a box.
        weighted_rdf: The same, with each pair weighted by the product of its values.
        correlation: Their ratio, ``<s(0) s(r)>``. NaN in a bin without pairs.
    """

    r: FloatArray
    rdf: FloatArray
    weighted_rdf: FloatArray
    correlation: FloatArray

    _main = "correlation"

    def _table(self) -> Table:
        yield {name: getattr(self, name) for name in ("r", "rdf", "weighted_rdf", "correlation")}

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.r, self.correlation)
        ax.set(xlabel=self._length_label("distance r"), ylabel=r"$\langle s(0)\, s(r) \rangle$")


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class TimeCorrelation(Result):
    """What `time_correlation` returns.

    Attributes:
        time: ``(frames,)``, the lag.
        correlation: ``(frames,)``, ``<s_i(0) s_i(t)> / <s_i^2>``.
    """

    time: FloatArray
    correlation: FloatArray

    _main = "correlation"

    def _table(self) -> Table:
        yield {"time": self.time, "correlation": self.correlation}

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.time, self.correlation, ".-", ms=3)
        ax.set(
            xlabel=self._time_label(), ylabel=r"$\langle s(0)\, s(t) \rangle / \langle s^2 \rangle$"
        )


def _per_particle(values: ParticleResult | ArrayLike) -> _Values:
    """(frames, N, components), which may still be a map of a file."""
    array = np.asarray(values.values if isinstance(values, ParticleResult) else values)
    if array.dtype.kind not in "biufc" or array.ndim == 0 or array.size == 0:
        raise ValueError("values must be a per-particle result, or numbers of shape (frames, N).")
    return array.reshape(*(array.shape[:2] if array.ndim > 1 else (1, len(array))), -1)


def _real(values: _Values) -> FloatArray:
    """Real components, whose dot product is the real part of s_i conj(s_j)."""
    if np.isinf(values).any():
        raise ValueError("values has infinite entries. Set those to leave out to NaN.")
    if np.iscomplexobj(values):
        return np.concatenate([values.real, values.imag], axis=-1).astype(float)
    return values.astype(float)


def _frame_mean(values: _Values) -> np.number | float:
    """What ``mean_norm`` divides one frame's (N, 1) values by."""
    if values.shape[1] > 1:
        raise ValueError("mean_norm needs one number a particle. Normalise vectors yourself.")
    known = values[~np.isnan(values)]
    if known.size and abs(known.mean()) <= 1e-12 * np.abs(known).max():
        raise ValueError("A frame's mean is 0, so mean_norm cannot divide by it. Omit mean_norm.")
    return known.mean() if known.size else 1.0


@dataclasses.dataclass
class _Pairs:
    values: _Values
    r_max: float
    bins: int
    mean_norm: bool
    threads: int
    first: int = 0

    def for_frames(self, start: int, stop: int) -> _Pairs:
        return dataclasses.replace(self, values=self.values[start:stop], first=start)

    def __call__(self, frame: SourceFrame) -> FloatArray | None:
        values = self.values[frame.index - self.first]
        if len(values) < frame.N or not np.isnan(values[frame.N :]).all():
            raise ValueError(
                f"values has {len(values)} particles, and the frame {frame.N}. Give one value for "
                "each, with NaN for those to leave out."
            )
        values = values[: frame.N]
        values = _real(values / _frame_mean(values) if self.mean_norm else values)
        known = np.asarray(~np.isnan(values).any(axis=1))
        if not known.any():
            return None
        cloud = cloud_of(frame, known, known, self.threads)
        sums = cloud.pair_histogram(values, self.r_max, self.bins, self.threads)
        return sums * ((1 if frame.box is None else frame.cell().volume) / int(known.sum()) ** 2)


def spatial_correlation(
    source: Source,
    values: ParticleResult | ArrayLike,
    r_max: float | None = None,
    bins: int = 100,
    mean_norm: bool = False,
    **options: Unpack[Options],
) -> SpatialCorrelation:
    """The mean product of the values of two particles, against their distance.

    Args:
        source: The trajectory.
        values: A per-particle result, or an array ``(frames, N)``, for the same frames. Particles
            whose value is NaN are left out. Vectors ``(frames, N, k)`` and complex numbers are
            multiplied by their dot product.
        r_max: The default is half the first frame's box. The cost grows as the pairs within it.
        bins: At most 100,000.
        mean_norm: Divide the values by their mean in each frame.
        options: The options that every analyser takes.

    Example:
        >>> q = lt.analyze.tetrahedral_order("examples/data/water.gsd", select="O")
        >>> lt.analyze.spatial_correlation("examples/data/water.gsd", q, bins=40).rdf.shape
        (40,)
    """
    array, bins = _per_particle(values), _checks.integer("bins", bins, 1, _MAX_BINS)
    with FrameLoop(source, **options) as loop:
        steps = loop.trajectory.steps
        if len(array) != len(loop) or not np.array_equal(getattr(values, "step", steps), steps):
            raise ValueError(
                f"The {len(array)} frames of values are not the source's {len(loop)}, at steps "
                f"{steps[0]} to {steps[-1]}. Use the same source and frames for both."
            )
        first = loop.trajectory.frame(0)
        if r_max is None and np.isinf(r_max := first.cell().half_width):
            raise ValueError("r_max defaults to half the periodic box, and there is none. Give it.")
        r_max, has_volume = _checks.positive("r_max", r_max), first.box is not None
        total, frames = np.zeros((bins, 2)), 0
        for sums in loop.map(_Pairs(array, r_max, bins, mean_norm, loop.threads), has_threads=True):
            if sums is not None:
                total, frames = total + sums, frames + 1
        if frames == 0:
            raise ValueError("Every value is NaN. Select some particles.")
        rdf, weighted = total.T / frames
        return SpatialCorrelation(
            r=(np.arange(bins) + 0.5) * r_max / bins,
            rdf=np.where(has_volume, rdf, np.nan),
            weighted_rdf=np.where(has_volume, weighted, np.nan),
            correlation=weighted / np.where(rdf > 0, rdf, np.nan),
            **loop.common_fields(r_max=r_max, bins=bins, mean_norm=mean_norm),
        )


def _particle_blocks(array: _Values, mean_norm: bool) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For some particles at a time: their values, with 0 for NaN, and where they are known."""
    norm = np.array([_frame_mean(frame) if mean_norm else 1.0 for frame in array])
    stride = max(1, _VALUES_AT_ONCE // (len(array) * array.shape[2]))
    for start in range(0, array.shape[1], stride):
        block = array[:, start : start + stride]
        block = _real(block / norm[:, None, None] if mean_norm else block)
        known = np.asarray(~np.isnan(block).any(axis=2))
        yield np.where(known[..., None], block, 0), known.astype(float)


def time_correlation(
    values: ParticleResult | ArrayLike,
    step: ArrayLike | None = None,
    dt: float = _OMITTED,
    mean_norm: bool = False,
    subtract_mean: bool = False,
) -> TimeCorrelation:
    r"""The autocorrelation of per-particle values in time.

    .. math:: \langle s_i(0)\, s_i(t) \rangle / \langle s_i^2 \rangle

    It is averaged over the particles and every time origin. If the steps are uneven, the only
    origin is the first frame.

    Args:
        values: A per-particle result, or an array ``(frames, N)``, or one series ``(frames,)``.
            NaN values are left out. Vectors ``(frames, N, k)`` and complex numbers are multiplied
            by their dot product.
        step: The step of each frame. The default is the result's, or else 0, 1, 2...
        dt: The time of one step. If it is omitted, a result goes by the times that its source
            stored, if any.
        mean_norm: Divide the values by their mean in each frame.
        subtract_mean: Then subtract their mean over all particles and frames.

    Example:
        >>> lt.analyze.time_correlation([[1.0], [-1.0], [1.0]], dt=0.5).correlation.round(9)
        array([ 1., -1.,  1.])
    """
    if not isinstance(values, ParticleResult) and np.ndim(values) == 1:
        array = _per_particle(np.reshape(values, (-1, 1)))
    else:
        array = _per_particle(values)
    frames, is_given, dt = len(array), dt is not _OMITTED, _checks.positive("dt", dt)
    known_of_source = getattr(values, "parameters", {})
    stored = known_of_source.get("stored_time") if step is None else None
    if not known_of_source.get("same_particles", True):
        _checks.warn(OTHER_PARTICLES)
    if is_given and step is None and stored is None:
        check_dt_of_frames(dt, known_of_source.get("steps_a_frame"))
    step = np.asarray(getattr(values, "step", np.arange(frames)) if step is None else step)
    intervals = np.diff(step.astype(float)) if step.shape == (frames,) else np.array([0])
    if not (intervals > 0).all():
        raise ValueError(
            f"step must hold {frames} increasing numbers, one for each frame of values."
        )
    time = elapsed(step, stored, dt if is_given or stored is None else None)
    is_even = np.allclose(np.diff(time), np.diff(time[:2]), rtol=1e-9, atol=0)

    mean: float | FloatArray = 0.0
    if subtract_mean:
        totals = [
            (s.sum(axis=(0, 1)), known.sum()) for s, known in _particle_blocks(array, mean_norm)
        ]
        mean = sum(total for total, _ in totals) / max(1, sum(known for _, known in totals))

    def products(series: FloatArray) -> FloatArray:
        series = series.reshape(frames, -1)
        return (
            lagged_sums([np.ascontiguousarray(series.T)], frames) if is_even else series @ series[0]
        )

    sums, pairs, raw = np.zeros(frames), np.zeros(frames), 0.0
    for block, known in _particle_blocks(array, mean_norm):
        sums += products((block - mean) * known[..., None])
        pairs += products(known[:, :1]) * known.shape[1] if known.all() else products(known)
        raw += (block**2).sum()
    if not sums[0] > 1e-28 * raw:
        raise ValueError("The values are all NaN, 0 or their mean, so they have no correlation.")
    correlation = sums / np.where(pairs > 0.5, pairs.round(), np.nan)
    inputs = known_of_source.get("source", [])
    return TimeCorrelation(
        step=step,
        time=time,
        correlation=correlation / correlation[0],
        parameters=describe(
            source=inputs,
            dt=dt if is_given or stored is None else None,
            mean_norm=mean_norm,
            subtract_mean=subtract_mean,
            **{name: known_of_source[name] for name in known_of_source.keys() & {"time_unit"}},
        ),
    )
