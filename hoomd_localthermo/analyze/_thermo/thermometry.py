"""Putting frames before the core's thermometer, for every analyser that needs it."""

import copy
import dataclasses
from collections.abc import Sequence

import numpy as np

from ... import _checks, _core
from ..._arrays import Numbers
from ...geometry import Grid, Shells, Slab, Sphere
from ...io._frame import MOMENTUM_REMEDY, ArrayName, NotRecordedError, SourceFrame
from ...io._select import Selector, selection_mask
from ...typing import Bodies, Constraints, FloatArray, Motion, Selection
from .._base.cached import Cached, Input
from .constraints import atomic_bodies, central_bodies, constraint_kinds, constraint_pairs

_GAS_CONSTANT = 8.31446261815324e-3  # kJ / (mol K)


def units_of(frame: SourceFrame, kelvin: bool) -> tuple[float, float, str]:
    """The factors that take the core's energies and kT to a result's, and kT's unit."""
    energy = frame.conventions.energy_unit
    if energy is None and _checks.flag("kelvin", kelvin):
        raise ValueError(
            f"{frame.source_name} does not say which units it is in, so kT cannot be turned "
            "into kelvin. Divide by k_B in your units. For a LAMMPS file, give units."
        )
    if energy is None:
        return 1.0, 1.0, "simulation units"
    return (energy, energy / _GAS_CONSTANT, "K") if kelvin else (energy, energy, "kJ/mol")


def temperature_label(unit: str) -> str:
    """For the axis of a plot."""
    return f"{'T' if unit == 'K' else 'kT'} ({unit})"


def _may_be_bonded(frame: SourceFrame) -> bool:
    """Whether there are bonds, or hydrogens, which most force fields constrain."""
    return "H" in frame.types or frame.stored("bonds") is not None


def _has_sheared(before: Numbers | None, box: Numbers | None) -> bool:
    """Whether a box has the lengths that it had before, but another tilt."""
    if before is None or box is None:
        return False
    return any(abs(a - b) > 1e-5 for a, b in zip(before[3:], box[3:], strict=True)) and all(
        abs(a - b) <= 1e-5 * a for a, b in zip(before[:3], box[:3], strict=True)
    )


class Thermometry(Cached):
    """The options that decide which motions count, and the thermometer for the current"""

    def __init__(
        self,
        constraints: Constraints | None,
        bodies: Bodies | None,
        motion: Motion,
        fixed_momentum: bool,
        remove_streaming: bool = False,
        rotational: bool = True,
    ) -> None:
        self._constraints, self._bodies = constraints, bodies
        self._rotational = _checks.flag("rotational", rotational)
        self._counting = (
            _checks.motion("motion", motion),
            _checks.flag("fixed_momentum", fixed_momentum or False),
            _checks.flag("remove_streaming", remove_streaming),
            self._rotational,
        )
        self._arrays: list[ArrayName] = [*constraint_kinds(constraints)]
        if constraints is None:
            self._arrays += ["constraints", "lengths"]
        if bodies is None:
            self._arrays += ["body"]
        elif isinstance(bodies, str):
            self._arrays += ["bonds", "constraints", "body"]

    def parameters(self) -> dict[str, object]:
        """For a result."""
        names = ("motion", "fixed_momentum", "remove_streaming", "rotational")
        options = dict(zip(names, self._counting, strict=True))
        return {"constraints": self._constraints, "bodies": self._bodies, **options}

    def _prepare(self, frame: SourceFrame) -> tuple[_core.Thermometer, _core.Counting, bool]:
        defaults = self._constraints is None and self._bodies is None
        if defaults and not frame.conventions.from_hoomd and _may_be_bonded(frame):
            frame.warn(
                f"{frame.source_name} cannot say which bonds are constrained, so every atom "
                "counts as free. Give constraints or bodies, or constraints=[] if that is right."
            )
        pairs = constraint_pairs(self._constraints, frame)
        if self._bodies is None:
            bodies = central_bodies(frame)
        else:
            bodies = atomic_bodies(self._bodies, frame)
        thermometer = _core.Thermometer(frame.N, pairs, bodies, self._bodies is None)
        return thermometer, _core.Counting(*self._counting), len(pairs) + len(bodies) > 0

    def load(
        self, frame: SourceFrame, *, moving: bool, placed: bool = False
    ) -> tuple[_core.Thermometer, _core.Counting]:
        """The thermometer, with this frame in it, and its options.

        Velocities are read if ``moving``. Positions must be there if ``placed``, or for molecules.
        """
        inputs: list[Input] = [frame.N, *map(frame.stored, self._arrays)]
        thermometer, counting, has_molecules = self.cached(
            "thermometer", inputs, lambda: self._prepare(frame)
        )
        try:
            position = frame.stored("position")
        except NotRecordedError:
            if placed or has_molecules:
                raise
            position = None
        velocity = frame.stored("velocity") if moving else None
        if moving and velocity is None:
            remedy = "Write velocities with every frame, or choose the frames that have them."
            raise ValueError(
                f"{frame.source_name} stores no velocities, so it has no temperature. "
                + (MOMENTUM_REMEDY if frame.conventions.from_hoomd else remedy)
            )
        resolution = frame.conventions.resolution
        thermometer.load(frame.cell(), resolution, position, velocity, frame.stored("mass"))
        if self._rotational and (inertia := frame.stored("moment_inertia")) is not None:
            self._load_rotors(thermometer, frame, inertia, moving)
        return thermometer, counting

    def _load_rotors(
        self, thermometer: _core.Thermometer, frame: SourceFrame, inertia: Numbers, moving: bool
    ) -> None:
        if not inertia[:, 2 if frame.dimensions == 2 else 0 :].any():
            return
        angmom = frame.stored("angmom") if moving else None
        if moving and (angmom is None or not angmom.any()) and frame.velocity.any():
            frame.warn(
                f"In {frame.source_name}, particles have moments of inertia but no angular "
                "momentum, which lowers kT. If their rotation was not integrated, use "
                "rotational=False."
            )
        thermometer.load_rotors(frame.stored("orientation"), angmom, inertia)

    @staticmethod
    def check_masses(thermometer: _core.Thermometer, frame: SourceFrame) -> None:
        """Warn if the constituents that were just counted have the wrong masses."""
        if thermometer.saw_mass_mismatch:
            frame.warn(_checks.MASS_MISMATCH)


@dataclasses.dataclass
class Readings:
    """The analysis that reads each of some selections, in each bin."""

    _thermometry: Thermometry
    _selections: Sequence[Selection | Selector | None]
    _geometry: Slab | Sphere | Grid | Shells | None
    _first_box: Numbers | None

    def __copy__(self) -> "Readings":
        return dataclasses.replace(self, _thermometry=copy.copy(self._thermometry))

    def __call__(self, frame: SourceFrame) -> FloatArray:
        thermometer, counting = self._thermometry.load(
            frame, moving=True, placed=self._geometry is not None
        )
        readings = []
        for select in self._selections:
            thermometer.select(selection_mask(select, frame))
            readings.append(thermometer.measure(self._geometry, counting))
        self._thermometry.check_masses(thermometer, frame)
        if thermometer.shared_a_drift and _has_sheared(self._first_box, frame.box):
            frame.warn(
                f"The box of {frame.source_name} shears, at a rate that is not stored. If "
                "velocities jump across its faces (Lees-Edwards), those of the molecules that "
                "cross a face are wrong here. Use only bins or a region away from the faces that "
                "slide, or measure live."
            )
        return readings[0] if len(readings) == 1 else np.concatenate(readings)
