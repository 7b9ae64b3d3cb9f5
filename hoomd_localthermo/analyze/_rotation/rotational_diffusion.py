"""Rotational diffusion, from the decay of the tumbling correlation."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks, _core
from ...io._trajectory import Trajectory
from ...typing import Options, Selection, Source
from .._base.loop import FrameLoop
from .._base.timing import check_dt_of_frames, elapsed
from . import decay, streaming
from .curve import Curve, require_frames
from .read_rotations import check_spins, common_frames, read_rotations, sum_rotations
from .result import RotationalDiffusion

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _interval(trajectory: Trajectory, dt: float | None) -> float:
    """The time from one frame to the next."""
    steps = trajectory.steps
    if dt is None and trajectory.times() is None:
        raise ValueError(
            "dt is missing, and the source stores no times. Give the time of one step."
        )
    require_frames(len(steps))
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
    keep_rotations: bool = True,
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
        keep_rotations: False sums the correlation as the frames go by, as
            `hoomd_localthermo.write.Tumbling` does, so that memory hardly grows with them. It takes
            no ``vectors`` or ``tensor``.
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
    if not _checks.flag("keep_rotations", keep_rotations) and (tensor or vectors is not None):
        raise ValueError("vectors and tensor need the rotations. Omit them, or keep_rotations.")
    in_body = tensor or (vectors is not None and np.ndim(vectors) > 0)
    with FrameLoop(source, **options) as loop:
        interval = _interval(loop.trajectory, dt)
        dimensions = loop.trajectory.frame(0).dimensions
        if tensor and dimensions == 2:
            raise ValueError("In 2D there is one axis of rotation, and no tensor. Omit tensor.")
        if use == "orientation" and not in_body:
            check_spins(loop.trajectory.frame(0), select)
        common = loop.common_fields(
            dt=dt, select=select, groups=groups, use=use, window=window, vectors=vectors
        )
        if not keep_rotations:
            blocks, count = sum_rotations(loop, select, groups, use)
            return streaming.diffusion_of(
                blocks, count, interval, dimensions, window, fit_amplitude, common
            )
        rotations, shapes = read_rotations(loop, select, groups, use)
    frames, count = rotations.shape[:2]

    # Directions in the body mean the same in each molecule only once their shapes are aligned.
    aligned = rotations
    if shapes is not None and count > 1 and dimensions == 3 and in_body:
        aligned = rotations @ common_frames(shapes)
    tensors = _core.tumbling_tensors(directions, dimensions)
    each = decay.correlations(aligned, tensors)
    curve = Curve(np.arange(frames), each.mean(axis=0), frames, interval, window, fit_amplitude)
    lags = curve.lags[curve.rows]
    error = decay.rate_error(aligned, tensors, each, lags, curve.sensitivity())
    kept = rotations[:, 0] if count == 1 else rotations
    result = curve.result(error, curve.fit(each), count, dimensions, kept, common)
    if not tensor:
        return result
    d = decay.diffusion_tensor(aligned, lags[lags > 0], fit_amplitude) / interval
    values, axes = np.linalg.eigh(d)
    return dataclasses.replace(result, tensor=d, principal_values=values, principal_axes=axes)
