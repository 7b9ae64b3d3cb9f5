"""What the local thermodynamic quantities and the profile share."""

from typing import ClassVar

from .. import _checks, geometry
from .._live import parameters
from .._live.operation import Live
from .._live.runtime import component, hoomd
from ..typing import FloatArray


class _Thermometer(Live):
    _parameters: ClassVar = {
        "filter": parameters.particle_filter,
        "region": geometry._region,
        "bins": geometry._bins,
        "motion": _checks.motion,
        "fixed_momentum": parameters.optional(_checks.flag),
        "remove_streaming": _checks.flag,
        "flat": _checks.flag,
    }
    _cpp_obj: component.ThermoCompute

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.ThermoCompute:
        return component.ThermoCompute(system, self._simulation._cpp_sys)

    def _configure(self) -> None:
        self._cpp_obj.configure(
            self._group(self.filter),
            self.bins if "bins" in self._param_dict else self.region,
            self.motion,
            self.fixed_momentum,
            self.remove_streaming,
        )

    def _rows(self, name: str) -> FloatArray:
        """A quantity, with one row a bin."""
        rows = self._cpp_obj.quantity(name)
        self._warn_of_doubts()
        return rows

    def _per_particle(self, name: str) -> FloatArray | None:
        rows = self._cpp_obj.per_particle(name)
        self._warn_of_doubts()
        return rows

    def _warn_of_doubts(self) -> None:
        self._warn_once(self._cpp_obj.saw_mass_mismatch, _checks.MASS_MISMATCH)
