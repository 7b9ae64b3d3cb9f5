"""The stress across planes."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from .. import _checks, geometry
from .._live import couplings, parameters
from .._live.averaging import Averaged
from .._live.runtime import component, hoomd, log
from ..typing import Axis, FloatArray


class _Stresses(metaclass=hoomd.logging.Loggable):
    """The loggables of a stress profile and of its average."""

    def _stress(self, name: str) -> FloatArray:
        raise NotImplementedError

    @log(category="sequence")
    def centers(self) -> FloatArray:
        """``(bins,)``, the coordinate of each slab's middle [length]."""
        return self._stress("centers")

    @log(category="sequence")
    def traction(self) -> FloatArray:
        """``(bins, 3)``, the flux of momentum along the axis [pressure].

        It is refused if a force has torques, or friction that its virial leaves out.
        """
        return self._stress("traction")

    @log(category="sequence")
    def normal_pressure(self) -> FloatArray:
        """``(bins,)``, the traction's component along the axis [pressure]."""
        return self._stress("normal_pressure")

    @log(category="sequence")
    def tangential_pressure(self) -> FloatArray:
        """``(bins,)``, from the particles' own virials, which is Harasima's contour [pressure]."""
        return self._stress("tangential_pressure")

    @log
    def surface_tension(self) -> float:
        """The integral of normal less tangential pressure, over ``interfaces`` [energy / area]."""
        return float(self._stress("surface_tension"))


class StressProfile(Averaged, _Stresses, hoomd.operation.Compute):
    r"""Irving and Kirkwood's stress across planes, averaged exactly over equal slabs.

    With the internal force :math:`F` on each particle and the total internal virial :math:`W`, the
    traction on the plane at :math:`s` is its kinetic part plus

    .. math:: \frac{1}{A} \sum_{s_i > s} F_i + \frac{1}{V} \left(W \cdot n - \sum_i F_i s_i\right).

    That needs no pair forces, so it holds for any force with a true virial. A rigid body is one
    particle, at its centre. Like the pressure, it is NaN on a step without virials.
    `hoomd_localthermo.write.StressAverage` averages it over time.

    Args:
        axis: The planes' normal: ``"x"``, ``"y"`` or ``"z"``. Two faces of the box must share it.
        bins: The number of slabs.
        forces: The forces that count. By default they are the integrator's forces and constraints,
            less walls, fields and other external ones.
        center: Measure positions from the periodic centre of these particles.
        interfaces: How many share the surface tension.

    Example:
        >>> stress = lt.compute.StressProfile("z", bins=20)
        >>> simulation.operations.computes.append(stress)
        >>> simulation.always_compute_pressure = True
        >>> simulation.run(10)
        >>> stress.normal_pressure.shape, stress.traction.shape
        ((20,), (20, 3))
    """

    _parameters: ClassVar = {
        "axis": lambda _, value: geometry._axis_name(value),
        "bins": lambda name, value: _checks.integer(name, value, 1, geometry.MAX_BINS),
        "forces": parameters.optional(couplings.force_list),
        "center": parameters.optional(parameters.particle_filter),
        "interfaces": lambda name, value: _checks.integer(name, value, 1, geometry.MAX_BINS),
    }
    _skip_for_equality = Averaged._skip_for_equality | {"_no_shear"}
    _cpp_obj: component.StressCompute
    _no_shear = "a force that has torques, or friction that its virial leaves out"
    """The last force that was seen to spoil the shear traction."""

    def __init__(
        self,
        axis: Axis,
        bins: int,
        forces: Sequence[couplings.Force] | None = None,
        center: parameters.Filter | None = None,
        interfaces: int = 2,
    ) -> None:
        self._declare(axis=axis, bins=bins, forces=forces, center=center, interfaces=interfaces)

    def _would_mix(self, name: str, value: object) -> bool:
        """A pickle has copies of the forces, which a new job replaces by its integrator's."""
        if name == "forces" and self.forces is not None and isinstance(value, Sequence):
            return list(map(type, value)) != list(map(type, self.forces))
        return name != "interfaces"

    def _survey(self) -> list[couplings.Internal]:
        forces = couplings.internal_forces(self._simulation, self.forces)
        for force in forces:
            if not force.has_true_virial:
                raise ValueError(
                    f"HOOMD's virial for {force.name} is not the derivative of its energy with a "
                    "strain, so it gives no true stress. List the others as `forces`."
                )
            if force.coupling == "twisting":
                self._no_shear = f"{force.name}, which {force.reason}"
        return forces

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.StressCompute:
        survey = couplings.survey_of(self._survey)
        return component.StressCompute(system, self._simulation._cpp_sys, survey)

    def _configure(self) -> None:
        center = None if self.center is None else self._group(self.center)
        self._cpp_obj.configure("xyz".index(self.axis), self.bins, center)
        self._survey()

    def _unpack(self, table: FloatArray) -> dict[str, FloatArray]:
        """The quantities in one of the core's tables. An empty one gives NaN."""
        table = table if len(table) else np.full(5 * self.bins + 1, np.nan)
        rows = table[:-1].reshape(-1, 5)
        return {
            "centers": rows[:, 0].copy(),
            "traction": rows[:, 1:4].copy(),
            "normal_pressure": rows[:, 1 + "xyz".index(self.axis)].copy(),
            "tangential_pressure": rows[:, 4].copy(),
            "surface_tension": table[-1] / self.interfaces,
        }

    def _pick(self, table: FloatArray, name: str) -> FloatArray:
        values = self._unpack(table)
        lacks_shear = np.isnan(values["traction"][0]).sum() == 2
        if name == "traction" and lacks_shear:
            raise ValueError(
                f"The shear traction is not exact with {self._no_shear}. Read or log "
                "normal_pressure instead, and leave traction out of the logger."
            )
        return values[name]

    def _stress(self, name: str) -> FloatArray:
        if not self._attached:
            raise hoomd.error.DataAccessError(name)
        return self._pick(self._cpp_obj.table(), name)
