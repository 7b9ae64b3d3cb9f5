"""What the local thermodynamic quantities and the profile share."""

from typing import ClassVar

from .. import _checks, geometry
from .._live import parameters
from .._live.operation import Live
from .._live.runtime import component, hoomd
from ..typing import FloatArray

_EXTERNAL_VIRIAL = (
    "This pressure holds the virial of a wall, a field or a manifold, which HOOMD takes as force "
    "times position. Wherever that force acts, the value depends on the origin and is no pressure. "
    "Use only bins or regions beyond its reach."
)


class _Thermometer(Live):
    _parameters: ClassVar = {
        "filter": parameters.particle_filter,
        "region": geometry._region,
        "bins": geometry._bins,
        "motion": _checks.motion,
        "fixed_momentum": parameters.optional(_checks.flag),
        "remove_streaming": _checks.flag,
        "flat": _checks.flag,
        "center": parameters.optional(parameters.particle_filter),
    }
    _skip_for_equality = Live._skip_for_equality | {"_doubts"}
    _cpp_obj: component.ThermoCompute
    _doubts = (False, False)

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.ThermoCompute:
        return component.ThermoCompute(system, self._simulation._cpp_sys)

    def _configure(self) -> None:
        center = self._param_dict.get("center")
        self._cpp_obj.configure(
            self._group(self.filter),
            self.bins if "bins" in self._param_dict else self.region,
            self.motion,
            self.fixed_momentum,
            self.remove_streaming,
            None if center is None else self._group(center),
        )

    def _rows(self, name: str) -> FloatArray:
        """A quantity, with one row a bin."""
        rows = self._cpp_obj.quantity(name)
        self._warn_of_doubts(name)
        return rows

    def _per_particle(self, name: str) -> FloatArray | None:
        rows = self._cpp_obj.per_particle(name)
        self._warn_of_doubts(name)
        return rows

    def _warn_of_doubts(self, name: str) -> None:
        if self._attached:
            self._note_doubts()
        mass_mismatch, external_virial = self._doubts
        self._warn_once(mass_mismatch, _checks.MASS_MISMATCH)
        is_local = "bins" in self._param_dict or self.region is not None
        self._warn_once(external_virial and is_local and "pressure" in name, _EXTERNAL_VIRIAL)

    def _note_doubts(self) -> None:
        self._doubts = self._cpp_obj.saw_mass_mismatch, self._cpp_obj.saw_external_virial

    def _detach_hook(self) -> None:
        self._note_doubts()  # An average is read after its run, too.
