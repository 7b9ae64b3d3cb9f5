"""A time-averaged stress profile."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ...io._store import Table
from ...typing import FloatArray
from .._base.result import Result, plot_with_error, xyz

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Stress(Result):
    """What `hoomd_localthermo.write.StressAverage.result` returns.

    Each mean ``x`` has its standard error as ``x_error``. ``step`` holds the first and the last
    step that were sampled.

    Attributes:
        centers: ``(bins,)``, the coordinate of each slab's middle.
        traction: ``(bins, 3)``. Its shear components are NaN if a force made them inexact.
        normal_pressure: ``(bins,)``.
        tangential_pressure: ``(bins,)``.
        surface_tension: That of one interface.
        num_samples: The number of steps that were sampled.
    """

    centers: FloatArray
    centers_error: FloatArray
    traction: FloatArray
    traction_error: FloatArray
    normal_pressure: FloatArray
    normal_pressure_error: FloatArray
    tangential_pressure: FloatArray
    tangential_pressure_error: FloatArray
    surface_tension: float
    surface_tension_error: float
    num_samples: int

    _main = "normal_pressure"

    def _table(self) -> Table:
        yield {
            self.parameters["axis"]: self.centers,
            "normal_pressure": self.normal_pressure,
            "normal_pressure_error": self.normal_pressure_error,
            "tangential_pressure": self.tangential_pressure,
            "tangential_pressure_error": self.tangential_pressure_error,
            **xyz("traction", self.traction),
            **xyz("traction_error", self.traction_error),
            "surface_tension": np.full_like(self.centers, self.surface_tension),
            "surface_tension_error": np.full_like(self.centers, self.surface_tension_error),
        }

    def _draw(self, ax: Axes) -> None:
        for name in ("normal", "tangential"):
            mean, error = (getattr(self, f"{name}_pressure{end}") for end in ("", "_error"))
            plot_with_error(ax, self.centers, mean, error, label=name)
        ax.set(xlabel=self.parameters["axis"], ylabel="pressure (simulation units)")
        tension, error = self.surface_tension, self.surface_tension_error
        ax.legend(loc="lower right", title=f"surface tension {tension:.3g} ± {error:.2g}")
