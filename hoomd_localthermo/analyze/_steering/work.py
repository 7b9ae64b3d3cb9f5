"""The work of a force along recorded paths."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ...io._store import Table
from ...typing import FloatArray
from .._base.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Work(Result):
    """What `work` returns.

    Attributes:
        cumulative: ``(frames,)``, the work on all particles up to each frame.
        per_particle: ``(n,)``, the work on each over all frames.
    """

    cumulative: FloatArray
    per_particle: FloatArray

    _main = "cumulative"

    def _table(self) -> Table:
        yield {"frame": self.step, "cumulative": self.cumulative}

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.step, self.cumulative)
        ax.set(xlabel="frame", ylabel="work")


def work(force: ArrayLike, position: ArrayLike) -> Work:
    r"""The work of recorded forces along recorded paths, by the trapezoid rule.

    .. math:: \sum_n (F_n + F_{n+1}) \cdot (x_{n+1} - x_n) / 2

    Args:
        force: ``(frames, n, 3)``, the force on each particle.
        position: The same shape. Positions must be unwrapped.

    Example:
        >>> path = np.arange(3.0).reshape(3, 1, 1) * [1, 0, 0]
        >>> lt.analyze.work(2 * np.ones_like(path), path).cumulative
        array([0., 2., 4.])
    """
    force, position = np.asarray(force, float), np.asarray(position, float)
    shaped = force.ndim == 3 and len(force) > 0 and force.shape[2] in (2, 3)
    if not shaped or force.shape != position.shape:
        raise ValueError(
            f"force and position have the shapes {force.shape} and {position.shape}. "
            "Give both the shape (frames, n, 3)."
        )
    if not (np.isfinite(force).all() and np.isfinite(position).all()):
        raise ValueError("force or position has NaN or infinite values. Leave those particles out.")
    padding = [(0, 0), (0, 0), (0, 3 - force.shape[2])]
    steps, per_particle = _core.work(np.pad(force, padding), np.pad(position, padding))
    return Work(
        step=np.arange(len(force)),
        parameters={},
        cumulative=steps.cumsum(),
        per_particle=per_particle,
    )
