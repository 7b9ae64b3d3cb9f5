"""The kinetic temperature of a set of particles."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ... import _core, geometry
from ..._arrays import Mask, StringArray
from ...io._frame import SourceFrame
from ...io._select import Selector, selection_mask
from ...io._store import Table
from ...typing import Bodies, Constraints, FloatArray, Motion, Options, Selection, Source
from .._base.loop import FrameLoop
from .._base.result import Result, xyz
from .audit import audit
from .thermometry import Readings, Thermometry, temperature_label, units_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import Unpack


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Temperature(Result):
    """What `temperature` returns. A set without degrees of freedom has a kT of NaN.

    Attributes:
        kinetic_temperature: ``(frames,)``.
        directional_kinetic_temperature: ``(frames, 3)``.
        kinetic_energy: ``(frames,)``.
        degrees_of_freedom: ``(frames,)``.
        mean: The time average ``<2 K> / <d>``.
        error: Its standard error, allowing for time correlation. NaN for one frame.
        unit: That of the temperatures: ``"simulation units"``, ``"kJ/mol"`` or ``"K"``.
            With the last two, energies are in kJ/mol.
    """

    kinetic_temperature: FloatArray
    directional_kinetic_temperature: FloatArray
    kinetic_energy: FloatArray
    degrees_of_freedom: FloatArray
    mean: float
    error: float
    unit: str

    _main = "kinetic_temperature"

    def _table(self) -> Table:
        yield {
            "step": self.step,
            "kinetic_temperature": self.kinetic_temperature,
            "kinetic_energy": self.kinetic_energy,
            "degrees_of_freedom": self.degrees_of_freedom,
            **xyz("kT", self.directional_kinetic_temperature),
        }

    def _headline(self) -> list[str]:
        return [f"mean {temperature_label(self.unit)}: {self.mean:.6g} +/- {self.error:.2g}"]

    def _draw(self, ax: Axes) -> None:
        ax.plot(self.step, self.kinetic_temperature, ".-", lw=0.8, ms=3, label="each frame")
        ax.axhline(self.mean, color="k", label=f"mean {self.mean:.4g} ± {self.error:.2g}")
        ax.set(xlabel="step", ylabel=temperature_label(self.unit))
        ax.legend()


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class TemperatureByType(Result):
    """What `temperature_by_type` returns.

    Attributes:
        types: ``(types,)``, their names.
        kinetic_temperature: ``(frames, types)``.
        degrees_of_freedom: ``(frames, types)``.
        mean: ``(types,)``, the time averages.
        error: ``(types,)``, their standard errors.
        unit: That of the temperatures.
    """

    types: StringArray
    kinetic_temperature: FloatArray
    degrees_of_freedom: FloatArray
    mean: FloatArray
    error: FloatArray
    unit: str

    _main = "kinetic_temperature"

    def _table(self) -> Table:
        yield {
            "type": self.types,
            "kinetic_temperature": self.mean,
            "error": self.error,
            "degrees_of_freedom": self.degrees_of_freedom.mean(axis=0),
        }

    def _headline(self) -> list[str]:
        return [f"{temperature_label(self.unit)}, averaged over {len(self.step)} frames"]

    def _draw(self, ax: Axes) -> None:
        for k, name in enumerate(self.types.tolist()):
            label = f"type {name}: {self.mean[k]:.4g} ± {self.error[k]:.2g}".replace("$", r"\$")
            ax.plot(self.step, self.kinetic_temperature[:, k], ".-", lw=0.8, ms=3, label=label)
        ax.set(xlabel="step", ylabel=temperature_label(self.unit))
        ax.legend()


def _measure(
    loop: FrameLoop, analysis: Readings, kelvin: bool
) -> tuple[dict[str, FloatArray], str]:
    """The arrays of a `Temperature`, each with an axis for the selections, and their unit."""
    energy, kT, unit = units_of(loop.trajectory.frame(0), kelvin)
    average, readings = _core.Average(["kinetic_temperature"]), np.empty(0)
    for index, frame in enumerate(loop.map(analysis)):
        if index == 0:
            readings = np.empty((len(loop), *frame.shape))
        readings[index] = frame
        average.add(frame)

    def series(name: str, scale: float) -> FloatArray:
        rows = scale * _core.quantity(readings, name)
        return rows.reshape(*readings.shape[:2], *rows.shape[1:])

    return {
        "kinetic_temperature": series("kinetic_temperature", kT),
        "directional_kinetic_temperature": series("directional_kinetic_temperature", kT),
        "kinetic_energy": series("kinetic_energy", energy),
        "degrees_of_freedom": series("degrees_of_freedom", 1),
        "mean": kT * average.mean(0, "kinetic_temperature"),
        "error": kT * average.error(0, "kinetic_temperature"),
    }, unit


def temperature(
    source: Source,
    select: Selection | None = None,
    region: geometry.Slab | geometry.Sphere | None = None,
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
) -> Temperature:
    r"""The kinetic temperature of a set of particles, with exact degrees of freedom.

    .. math:: kT = \sum m_i v_i^2 / \sum d_i

    Args:
        source: The trajectory, which must store velocities.
        select: The particles.
        region: Only those of them that are in it count.
        constraints: As in `degrees_of_freedom`.
        bodies: As in `degrees_of_freedom`.
        motion: As in `degrees_of_freedom`.
        fixed_momentum: As in `degrees_of_freedom`.
        remove_streaming: Subtract the set's mean velocity, and the degrees of freedom in it.
        rotational: As in `degrees_of_freedom`.
        kelvin: Give T in kelvin, for a format with physical units.
        frozen: As in `degrees_of_freedom`.
        manifold: As in `degrees_of_freedom`.
        options: The options that every analyser takes.

    Example:
        >>> hydrogen = lt.analyze.temperature("examples/data/water.gsd", select="H")
        >>> bool(abs(hydrogen.mean - 2.494) < 4 * hydrogen.error)
        True
    """
    thermometry = Thermometry(
        constraints, bodies, motion, fixed_momentum, remove_streaming, rotational, frozen, manifold
    )
    place = geometry._region("region", region)
    with FrameLoop(source, **options) as loop:
        analysis = Readings(thermometry, [select], place, loop.trajectory.frame(0).box)
        fields, unit = _measure(loop, analysis, kelvin)
        audit(loop, thermometry, select, place)
        return Temperature(
            unit=unit,
            mean=fields.pop("mean").item(),
            error=fields.pop("error").item(),
            **{name: series[:, 0] for name, series in fields.items()},
            **loop.common_fields(select=select, region=region, **thermometry.parameters()),
        )


@dataclasses.dataclass
class _OfType(Selector):
    """The selected particles of one type."""

    name: str
    select: Selection | None

    def __call__(self, frame: SourceFrame) -> Mask:
        mask, within = selection_mask(self.name, frame), selection_mask(self.select, frame)
        return mask if within is None else within & mask


def temperature_by_type(
    source: Source,
    select: Selection | None = None,
    region: geometry.Slab | geometry.Sphere | None = None,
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
) -> TemperatureByType:
    """The `temperature` of each particle type, in one pass. It takes the same arguments.

    Example:
        >>> lt.analyze.temperature_by_type("examples/data/water.gsd").types.tolist()
        ['O', 'H']
    """
    thermometry = Thermometry(
        constraints, bodies, motion, fixed_momentum, remove_streaming, rotational, frozen, manifold
    )
    place = geometry._region("region", region)
    with FrameLoop(source, **options) as loop:
        first = loop.trajectory.frame(0)
        selections = [_OfType(name, select) for name in first.types]
        analysis = Readings(thermometry, selections, place, first.box)
        fields, unit = _measure(loop, analysis, kelvin)
        audit(loop, thermometry, select, place)
        del fields["directional_kinetic_temperature"], fields["kinetic_energy"]
        return TemperatureByType(
            types=np.array(first.types),
            unit=unit,
            **fields,
            **loop.common_fields(select=select, region=region, **thermometry.parameters()),
        )
