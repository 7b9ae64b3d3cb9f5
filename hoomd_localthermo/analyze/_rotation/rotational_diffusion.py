"""Rotational diffusion, from the decay of the tumbling correlation."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ...io._store import Table
from ...io._trajectory import Trajectory
from ...typing import FloatArray, IntArray, Options, Selection, Source
from .._base.loop import FrameLoop
from .._base.result import Result
from .._base.timing import OTHER_PARTICLES, check_dt_of_frames, elapsed
from . import decay
from .read_rotations import common_frames, read_rotations

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

_LEAST_POINTS = 3
_LEAST_FRAMES = 2 * _LEAST_POINTS + 2
_LONG_RUN = 25  # tumbling times, summed over the groups


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class RotationalDiffusion(Result):
    """What `rotational_diffusion` returns.

    Attributes:
        time: ``(frames,)``, the lag.
        correlation: ``(frames,)``, averaged over the groups.
        tumbling_time: The decay time of the fit.
        diffusion_coefficient: ``1 / (6 tau)``, or ``1 / (4 tau)`` in 2D [rad^2 / time].
        error: Its standard error: from the groups' scatter if there are ten, and else from blocks.
        window: The first and last time that was fitted.
        amplitude: That of the fit: 1 unless ``fit_amplitude``.
        group_tumbling_times: ``(groups,)``, each one's own fit on the same window.
        group_diffusion_coefficients: ``(groups,)``.
        rotations: ``(frames, 3, 3)`` for a single group, and else ``(frames, groups, 3, 3)``. They
            carry the first frame's shape, or the body frame, to each frame's.
        tensor: ``(3, 3)``, in the first frame of the first group, or in the body frame.
        principal_values: Its eigenvalues, ascending.
        principal_axes: Its eigenvectors, as columns. These three are None without ``tensor``.
    """

    time: FloatArray
    correlation: FloatArray
    tumbling_time: float
    diffusion_coefficient: float
    error: float
    window: tuple[float, float]
    amplitude: float
    group_tumbling_times: FloatArray
    group_diffusion_coefficients: FloatArray
    rotations: FloatArray
    tensor: FloatArray | None = None
    principal_values: FloatArray | None = None
    principal_axes: FloatArray | None = None

    _main = "correlation"

    def _fit(self) -> FloatArray:
        return self.amplitude * np.exp(-self.time / self.tumbling_time)

    def _table(self) -> Table:
        yield {"time": self.time, "correlation": self.correlation, "fit": self._fit()}

    def _overview(self) -> Table:
        (table,) = self._table()
        last = np.searchsorted(self.time, self.window[1])
        yield {name: column[: last + 1 : 1 + last // 12] for name, column in table.items()}

    def _headline(self) -> list[str]:
        lines = [
            f"window: {self.window[0]:.6g} to {self.window[1]:.6g}",
            f"tumbling time: {self.tumbling_time:.6g}",
            f"diffusion coefficient: {self.diffusion_coefficient:.6g} +/- {self.error:.2g}",
        ]
        if self.principal_values is not None:
            lines.append("principal values: " + " ".join(f"{d:.6g}" for d in self.principal_values))
        return lines

    def _draw(self, ax: Axes) -> None:
        shown = self.time <= max(3 * self.tumbling_time, 1.5 * self.window[1])
        ax.axvspan(*self.window, color="0.9", label="window")
        ax.plot(self.time[shown], self.correlation[shown], ".", ms=4, label="correlation")
        label = rf"fit: $\tau$ = {self.tumbling_time:.4g}"
        ax.plot(self.time[shown], self._fit()[shown], "k-", lw=1, label=label)
        ax.set(xlabel="time t", ylabel="tumbling correlation G(t)")
        ax.legend()


def _interval(trajectory: Trajectory, dt: float | None) -> float:
    """The time from one frame to the next."""
    steps = trajectory.steps
    if dt is None and trajectory.times() is None:
        raise ValueError(
            "dt is missing, and the source stores no times. Give the time of one step."
        )
    if len(steps) < _LEAST_FRAMES:
        raise ValueError(
            f"{len(steps)} frames are too few for a fit. Give at least {_LEAST_FRAMES}, and better "
            "thousands."
        )
    gaps = np.diff(steps)
    if dt is not None and (gaps[0] <= 0 or (gaps != gaps[0]).any()):
        raise ValueError(
            f"The steps are uneven or do not rise: they are {gaps.min()} to {gaps.max()} apart. "
            "Choose evenly spaced ones with frames."
        )
    if dt is not None and trajectory.times() is None:
        check_dt_of_frames(dt, trajectory.steps_a_frame())
    intervals = np.diff(elapsed(steps, trajectory.times(), dt))
    if not np.allclose(intervals, intervals[0], rtol=1e-6, atol=0):
        raise ValueError(
            f"The stored times are uneven: they are {intervals.min():g} to {intervals.max():g} "
            "apart. Choose evenly spaced ones with frames."
        )
    return float(intervals[0])


def _window_lags(window: Sequence[float] | None, interval: float, g: FloatArray) -> IntArray:
    """The lags to fit: by default, from the first until G has fallen to 1/e."""
    if window is None:
        fallen = np.flatnonzero(g[: len(g) // 2] < np.exp(-1))
        return np.arange(1, max(_LEAST_POINTS, fallen[0] if len(fallen) else len(g) // 4) + 1)
    if np.shape(window) != (2,):
        raise ValueError(f"window must be (t_min, t_max), not {window!r}.")
    first, last = (_checks.number("window", t, finite=False) / interval for t in window)
    lags = np.arange(len(g))
    lags = lags[(lags >= first - 1e-9) & (lags <= last + 1e-9)]
    if len(lags) < _LEAST_POINTS:
        raise ValueError(
            f"The window {tuple(window)} holds {len(lags)} points, too few for a fit. The frames "
            f"are {interval:g} apart: widen it to hold {_LEAST_POINTS}."
        )
    return lags


def _require_decay(g: FloatArray, lags: IntArray) -> None:
    """Vibration alone lowers G at once, to a plateau. Tumbling goes on lowering it."""
    lost = 1 - g[1 : max(lags[-1], len(g) // 4) + 1]
    late = lost[len(lost) // 2 :].mean()
    if late < 1e-9 or (late < 0.5 and late < 1.2 * lost[: len(lost) // 4 + 1].mean()):
        raise ValueError(
            "The correlation does not decay, so these particles do not tumble within this run. "
            "Check that their rotation is integrated and recorded, or run for longer."
        )


def _warn_of_sampling(tau: float, interval: float, frames: int, groups: int) -> None:
    if tau < 2 * interval:
        _checks.warn(
            f"The frames are too far apart ({interval:g}) for a tumbling time of {tau:.3g}, which "
            "may be shorter still. Write frames more often."
        )
    if frames * interval < tau * max(2, _LONG_RUN / groups):
        _checks.warn(
            f"The run ({frames * interval:g}) is too short for a tumbling time of {tau:.3g}, so "
            "the result and its error are rough. Run for longer."
        )


def rotational_diffusion(
    source: Source,
    dt: float | None = None,
    select: Selection | None = None,
    groups: Literal["selection", "molecules"] | Iterable[Iterable[SupportsIndex]] = "selection",
    use: Literal["positions", "orientation"] = "positions",
    window: tuple[float, float] | None = None,
    vectors: ArrayLike | None = None,
    tensor: bool = False,
    *,
    fit_amplitude: bool = False,
    **options: Unpack[Options],
) -> RotationalDiffusion:
    r"""The tumbling time and rotational diffusion coefficient of molecules or particles.

    Each group is made whole and superposed on its first frame. The correlation is
    :math:`G(t) = \langle P_2(u(0) \cdot u(t)) \rangle` over unit vectors :math:`u` that turn with
    it, or :math:`\langle \cos 2 \Delta\theta \rangle` in 2D. It is fitted by :math:`e^{-t/\tau}`.

    Args:
        source: The trajectory, with evenly spaced steps.
        dt: The time of one step, or of one frame for a source without steps. The default is
            to go by the times that the source stores.
        select: The atoms, as chosen in the first frame.
        groups: The whole ``"selection"``, its ``"molecules"``, or lists of indices.
        use: ``"positions"``, or each selected particle's own ``"orientation"``. A selected central
            particle stands for its constituents.
        window: The times to fit. The default runs from the first lag until G has fallen to 1/e.
        vectors: None for the exact average over the sphere, a count of near-uniform vectors, or an
            ``(n, 3)`` array of them, in the same frame as the tensor.
        tensor: Find the diffusion tensor too (3D).
        fit_amplitude: Fit :math:`A e^{-t/\tau}`, for a G that librations lower at once.
        options: The options that every analyser takes.

    Example:
        >>> from scipy.spatial.transform import Rotation
        >>> kicks = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.1, (5000, 3)))
        >>> path = [np.eye(3)]
        >>> for kick in kicks.as_matrix():
        ...     path.append(path[-1] @ kick)
        >>> result = lt.analyze.rotational_diffusion(np.array(path), dt=1.0)
        >>> abs(result.diffusion_coefficient - 0.1**2 / 2) < 4 * result.error
        True
    """
    dt, directions = _checks.optional_positive("dt", dt), decay.unit_vectors(vectors)
    _checks.choice("use", use, ("positions", "orientation"))
    if isinstance(groups, str):
        _checks.choice("groups", groups, ("selection", "molecules"))
    elif use == "orientation":
        raise ValueError('With use="orientation" each particle is its own group. Use select.')
    with FrameLoop(source, **options) as loop:
        interval = _interval(loop.trajectory, dt)
        dimensions = loop.trajectory.frame(0).dimensions
        if tensor and dimensions == 2:
            raise ValueError("In 2D there is one axis of rotation, and no tensor. Omit tensor.")
        rotations, shapes = read_rotations(loop, select, groups, use)
        if not loop.trajectory.keeps_its_particles():
            _checks.warn(OTHER_PARTICLES)
        common = loop.common_fields(
            dt=dt, select=select, groups=groups, use=use, window=window, vectors=vectors
        )
    frames, count = rotations.shape[:2]

    # Directions in the body mean the same in each molecule only once their shapes are aligned.
    aligned = rotations
    in_body = tensor or (vectors is not None and np.ndim(vectors) > 0)
    if shapes is not None and count > 1 and dimensions == 3 and in_body:
        aligned = rotations @ common_frames(shapes)
    tensors = _core.tumbling_tensors(directions, dimensions)
    each = decay.correlations(aligned, tensors)
    g = each.mean(axis=0)

    lags = _window_lags(window, interval, g)
    _require_decay(g, lags)
    fit = decay.Fit.of(lags, g[np.newaxis, lags], fit_amplitude)
    own = decay.Fit.of(lags, each[:, lags], fit_amplitude) if count > 1 else fit
    error = decay.rate_error(aligned, tensors, each, lags, fit.sensitivity(lags, fit_amplitude))
    _warn_of_sampling(interval / fit.rate[0], interval, frames, count)

    extras: dict[str, FloatArray] = {}
    if tensor:
        d = decay.diffusion_tensor(aligned, lags[lags > 0], fit_amplitude) / interval
        extras = dict(zip(("principal_values", "principal_axes"), np.linalg.eigh(d), strict=True))
        extras["tensor"] = d
    to_diffusion = 1 / (2 * dimensions * interval)
    return RotationalDiffusion(
        time=np.arange(frames, dtype=np.float64) * interval,
        correlation=g,
        tumbling_time=interval / fit.rate.item(),
        diffusion_coefficient=to_diffusion * fit.rate.item(),
        error=float(to_diffusion * error),
        window=(interval * lags[0].item(), interval * lags[-1].item()),
        amplitude=fit.amplitude.item(),
        group_tumbling_times=interval / own.rate,
        group_diffusion_coefficients=to_diffusion * own.rate,
        rotations=rotations[:, 0] if count == 1 else rotations,
        **extras,
        **common,
    )
