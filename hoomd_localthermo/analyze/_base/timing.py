"""The times of frames, from the caller's ``dt`` or from those that the source stores."""

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._arrays import Numbers
from ...typing import FloatArray

OTHER_PARTICLES = (
    "The frames do not all have the same ids, or have none, so a row may be another particle from "
    "one to the next. Write the column id, and choose frames that have the same particles."
)

_SINGLE_PRECISION = float(np.finfo(np.float32).eps)
_CLOSE_ENOUGH = 5e-3  # In memory, MDAnalysis goes by the difference of two rounded times.


def _agree(times: FloatArray, stored: FloatArray, fraction: float) -> bool:
    """Whether times since the first frame are those stored, as far as files round them."""
    rounding = 2 * _SINGLE_PRECISION * abs(stored).max() + 0.01 * np.ptp(stored) / (len(stored) - 1)
    return bool(np.allclose(times, stored - stored[0], rtol=fraction, atol=rounding))


def check_dt_of_frames(dt: float, steps_a_frame: list[int] | None) -> None:
    """Warn that a given ``dt`` is not the time of the steps that a file's comments name."""
    if steps_a_frame is not None:
        apart = " to ".join(map(str, sorted(set(steps_a_frame))))
        _checks.warn(
            f"dt = {dt:g} is taken as the time of one frame, as always for XYZ, though the file "
            f"names steps that are {apart} apart. Give the time between evenly spaced frames, or "
            "write the times too (dump_modify time yes) and omit dt."
        )


def elapsed(steps: Numbers, stored: ArrayLike | None, dt: float | None) -> FloatArray:
    """The time since the first frame. One of ``stored`` and ``dt`` must be there."""
    counts: FloatArray = (steps - steps[0]).astype(float)
    if stored is None:
        return counts * (dt or np.nan)
    times: FloatArray = np.asarray(stored, float)
    span = float(times[-1] - times[0])
    if dt is not None:
        if not _agree(counts * dt, times, _CLOSE_ENOUGH):
            _checks.warn(
                f"dt = {dt:g} puts the frames {counts[-1] * dt / (len(times) - 1):g} apart, but "
                f"the source's own times are {np.diff(times).min():g} to {np.diff(times).max():g} "
                "apart. dt is used. It is the time of one step, or of one frame if the source has "
                "no steps, as in memory. Omit it to go by the source."
            )
        return counts * dt
    # Rounding leaves stored times a little uneven, which a straight line through them is not.
    for ticks in (counts, np.arange(len(times), dtype=float)):
        if span > 0 and ticks[-1] > 0 and _agree(ticks * (span / ticks[-1]), times, 0):
            return ticks * float(span / ticks[-1])
    if (np.diff(times) <= 0).any():
        raise ValueError(
            "The stored times do not rise. Choose frames in which they do, or give dt."
        )
    return np.asarray(times - times[0])
