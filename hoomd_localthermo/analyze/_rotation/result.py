"""The result of rotational diffusion."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ...io._store import Table
from ...typing import FloatArray
from .._base.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class RotationalDiffusion(Result):
    """What `rotational_diffusion` returns.

    Attributes:
        time: ``(lags,)``: one a frame, or fewer if the rotations were not kept.
        correlation: ``(lags,)``, averaged over the groups.
        tumbling_time: The decay time of the fit.
        diffusion_coefficient: ``1 / (6 tau)``, or ``1 / (4 tau)`` in 2D [rad^2 / time].
        error: Its standard error: from the groups' scatter if there are ten, and else from blocks.
        window: The first and last time that was fitted.
        amplitude: That of the fit: 1 unless ``fit_amplitude``.
        group_tumbling_times: ``(groups,)``, each one's own fit on the same window. It is empty
            for over 32 groups whose rotations were not kept.
        group_diffusion_coefficients: ``(groups,)``.
        rotations: ``(frames, 3, 3)`` for a single group, and else ``(frames, groups, 3, 3)``. They
            carry the first frame's shape, or the body frame, to each frame's. None if they were
            not kept.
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
    rotations: FloatArray | None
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
        ax.set(xlabel=self._time_label(), ylabel="tumbling correlation G(t)")
        ax.legend()
