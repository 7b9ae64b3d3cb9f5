"""Time-averaged profiles of temperature, density and flow."""

from __future__ import annotations

import copy
import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

from ... import _checks, _core, geometry
from ...io._frame import NotRecordedError, SourceFrame
from ...io._store import Table
from ...typing import Bodies, Constraints, FloatArray, Motion, Options, Selection, Source
from .._base.loop import FrameLoop
from .._base.result import Result, xyz
from .audit import audit
from .thermometry import Readings, Thermometry, temperature_label, units_of, velocity_remedy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

_STATIC = ("centers", "volume", "number_density", "mass_density")


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Profile(Result):
    """What `profile` returns. Each array has the shape of the bins, and a vector one more axis.

    Attributes:
        centers: The Cartesian centre of each grid cell, or the middle radius of each shell.
        volume: Each bin's volume.
        number_density: Of every selected particle.
        mass_density: With each rigid body counted once.
        velocity: The mass-weighted mean velocity. NaN in a bin that was always empty.
        degrees_of_freedom: Their mean number.
        kinetic_energy: Its mean.
        kinetic_temperature: ``<2 K> / <d>``. NaN in a bin that was always empty.
        kinetic_temperature_error: Its standard error, allowing for time correlation.
        directional_kinetic_temperature: The same for each direction.
        num_samples: The number of frames.
        unit: That of the temperatures.
    """

    centers: FloatArray
    volume: FloatArray
    number_density: FloatArray
    mass_density: FloatArray
    velocity: FloatArray
    degrees_of_freedom: FloatArray
    kinetic_energy: FloatArray
    kinetic_temperature: FloatArray
    kinetic_temperature_error: FloatArray
    directional_kinetic_temperature: FloatArray
    num_samples: int
    unit: str

    _main = "kinetic_temperature"

    def _coordinates(self) -> dict[str, FloatArray]:
        """The coordinates along which the bins run."""
        bins = self.parameters["bins"]
        if "r_max" in bins:
            return {"r": self.centers}
        axes = [axis for axis in "xyz" if bins[f"n{axis}"] > 1] or ["x"]
        return {axis: self.centers[..., "xyz".index(axis)] for axis in axes}

    def _overview(self) -> Table:
        names = ["kinetic_temperature", "kinetic_temperature_error", "degrees_of_freedom"]
        columns = self._coordinates() | {n: getattr(self, n) for n in [*names, "number_density"]}
        yield {name: np.ravel(column) for name, column in columns.items()}

    def _table(self) -> Table:
        (block,) = self._overview()
        block |= {
            n: np.ravel(getattr(self, n)) for n in ("mass_density", "kinetic_energy", "volume")
        }
        yield (
            block | xyz("velocity", self.velocity) | xyz("kT", self.directional_kinetic_temperature)
        )

    def _headline(self) -> list[str]:
        return [f"{temperature_label(self.unit)}, averaged over {self.num_samples} frames"]

    def _draw(self, ax: Axes) -> None:
        coordinates, label = self._coordinates(), temperature_label(self.unit)
        shown, error = np.atleast_1d(self.kinetic_temperature, self.kinetic_temperature_error)
        weight = self.degrees_of_freedom
        if np.isnan(weight).all():  # There were no velocities.
            shown, label, weight = np.atleast_1d(self.number_density), "number density", self.volume
        if len(coordinates) == 1:
            ((name, x),) = coordinates.items()
            (line,) = ax.plot(np.ravel(x), shown, ".-")
            ax.fill_between(
                np.ravel(x), shown - error, shown + error, color=line.get_color(), alpha=0.3
            )
            ax.set(xlabel=name, ylabel=label)
            return
        if len(coordinates) == 3:
            with np.errstate(invalid="ignore"):
                shown = np.nansum(shown * weight, axis=2) / weight.sum(axis=2)
            coordinates = {axis: coordinates[axis].mean(axis=2) for axis in "xy"}
            label += ", averaged along z"
        (across, x), (up, y) = coordinates.items()
        ax.figure.colorbar(ax.pcolormesh(x, y, shown, shading="nearest"), ax=ax, label=label)
        ax.set(xlabel=across, ylabel=up)


@dataclasses.dataclass
class _Sample:
    """A frame's readings, and whether it has the velocities that all but the densities need."""

    readings: Readings

    def __copy__(self) -> _Sample:
        return _Sample(copy.copy(self.readings))

    def __call__(self, frame: SourceFrame) -> tuple[FloatArray, bool]:
        try:
            moving = frame.stored("velocity") is not None
        except NotRecordedError:
            moving = False
        return self.readings(frame, moving), moving


def profile(
    source: Source,
    bins: geometry.Grid | geometry.Shells,
    select: Selection | None = None,
    constraints: Constraints | None = None,
    bodies: Bodies | None = None,
    motion: Motion = "all",
    fixed_momentum: bool = False,
    remove_streaming: bool = False,
    rotational: bool = True,
    *,
    kelvin: bool = False,
    frozen: Selection | None = None,
    manifold: bool | Selection | None = None,
    **options: Unpack[Options],
) -> Profile:
    """Temperature, density and flow in bins, averaged over the frames.

    The arguments are those of `temperature`, with ``bins`` for its ``region``.
    ``remove_streaming`` subtracts each bin's own mean velocity in each frame. If a frame lacks
    velocities, the densities are still given, with NaN for what needs motion and a warning.

    Example:
        >>> slabs = lt.analyze.profile("examples/data/water.gsd", lt.geometry.Grid(nz=6))
        >>> slabs.kinetic_temperature.shape, slabs.velocity.shape
        ((6,), (6, 3))
    """
    thermometry = Thermometry(
        constraints, bodies, motion, fixed_momentum, remove_streaming, rotational, frozen, manifold
    )
    places = geometry._bins("bins", bins)
    with FrameLoop(source, **options) as loop:
        first = loop.trajectory.frame(0)
        analysis = Readings(thermometry, [select], places, first.box)
        energy, kT, unit = units_of(first, kelvin)
        average, size = _core.Average(), math.prod(bins.shape)
        remedy, at_rest = velocity_remedy(first), 0
        for readings, moving in loop.map(_Sample(analysis)):
            average.add(readings)
            at_rest += not moving
        scales = {"kinetic_energy": energy}
        scales |= dict.fromkeys(["kinetic_temperature", "directional_kinetic_temperature"], kT)
        scales |= dict.fromkeys(_STATIC, 1)
        scales |= dict.fromkeys(["velocity", "degrees_of_freedom"], 1)
        rows = {name: scale * average.mean(size, name) for name, scale in scales.items()}
        rows["kinetic_temperature_error"] = kT * average.temperature_error(size)
        if at_rest:
            _checks.warn(
                f"{first.source_name} stores no velocities in {at_rest} of {len(loop)} frames, so "
                f"this profile has only densities, and NaN for the rest. {remedy}"
            )
            rows |= {name: np.nan * rows[name] for name in rows.keys() - _STATIC}
        else:
            audit(loop, thermometry, select, places)
        return Profile(
            **{name: geometry._arrange(bins, name, values) for name, values in rows.items()},
            num_samples=len(loop),
            unit=unit,
            **loop.common_fields(select=select, bins=bins, **thermometry.parameters()),
        )
