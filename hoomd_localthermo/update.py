"""Updaters that heat or cool a region, and sum the heat."""

import typing as _typing

from . import _checks
from . import geometry as _geometry
from ._live import parameters as _checked
from ._live.operation import Live as _Live
from ._live.runtime import component as _component
from ._live.runtime import hoomd as _hoomd
from ._live.runtime import log as _log

__all__ = ["HeatSource", "Thermostat"]


class _Reservoir(_Live, _hoomd.operation.Updater):
    _parameters: _typing.ClassVar = {
        "trigger": _checked.trigger,
        "filter": _checked.particle_filter,
        "region": _geometry._region,
        "kT": _checked.nonnegative_variant,
        "tau": _checks.nonnegative,
        "power": _checked.variant,
    }
    _skip_for_equality = _Live._skip_for_equality | {"_heat"}
    _cpp_obj: _component.Reservoir
    _heat: float | None = None
    """While it is detached."""

    def _configure(self) -> None:
        self._cpp_obj.configure(self.trigger, self._group(self.filter), self.region)

    def _check_attached(self) -> None:
        self._cpp_obj.heat = self._heat or 0
        self._cpp_obj.num_particles()

    def _apply(self) -> None:
        self._configure()
        self._cpp_obj.num_particles()

    def _detach_hook(self) -> None:
        self._heat = self._cpp_obj.heat

    def _store_sums(self) -> float | None:
        return self._cpp_obj.heat if self._attached else self._heat

    def _restore_sums(self, sums: object) -> None:
        self._heat = _typing.cast("float | None", sums)

    def reset_heat(self, heat: float = 0) -> None:
        """Start the sum again: from 0, or from where an earlier job left it [energy]."""
        self._heat = _checks.number("heat", heat)
        if self._attached:
            self._cpp_obj.heat = self._heat

    @_log
    def heat(self) -> float:
        """The kinetic energy that it has added so far [energy]. It survives pickling."""
        if (heat := self._store_sums()) is None:
            raise _hoomd.error.DataAccessError("heat")
        return heat

    @_log(requires_run=True)
    def num_particles(self) -> int:
        """The number that it would act on now. A rigid body counts once."""
        return self._cpp_obj.num_particles()


class Thermostat(_Reservoir):
    r"""Hold a region at a temperature, by stochastic velocity rescaling.

    It takes each molecule whole, by its centre of mass: a constrained fragment, a rigid body, or a
    free particle. It scales their velocities about their mean, and their angular momenta, by one
    factor. So momentum and constraints are kept. The kinetic energy :math:`K` of their exact
    degrees of freedom :math:`d`, less those of the mean, follows

    .. math:: dK = \left(\frac{d\, kT}{2} - K\right) \frac{dt}{\tau}
              + \sqrt{\frac{2 K\, kT}{\tau}}\, dW

    for the time since it last acted or was attached. The noise comes from the simulation's seed.

    Args:
        trigger: The steps at whose start it acts.
        filter: Whole molecules. A rigid body goes by its central particle.
        kT: The temperature [energy], or a variant.
        tau: The time in which the energy relaxes [time]. With 0 it is drawn afresh.
        region: A slab or a sphere, or None for the whole box.

    Example:
        >>> face = lt.geometry.Slab("z", 4, 6, periodic=True)
        >>> hot = lt.update.Thermostat(10, hoomd.filter.All(), kT=20, tau=0.1, region=face)
        >>> simulation.operations.updaters.append(hot)
        >>> simulation.run(100)
        >>> hot.heat > 0
        True
    """

    _cpp_obj: _component.Thermostat

    def __init__(
        self,
        trigger: _checked.Trigger,
        filter: _checked.Filter,
        kT: _checked.Varying,
        tau: float,
        region: _geometry.Slab | _geometry.Sphere | None = None,
    ) -> None:
        self._declare(trigger=trigger, filter=filter, kT=kT, tau=tau, region=region)

    def _create(self, system: _hoomd._hoomd.SystemDefinition) -> _component.Thermostat:
        return _component.Thermostat(system, self._simulation._cpp_sys)

    def _configure(self) -> None:
        super()._configure()
        self._cpp_obj.set_target(self.kT, self.tau)


class HeatSource(_Reservoir):
    """Add heat to a region at a given rate, or take it out.

    It chooses and scales molecules as `Thermostat` does, so that they gain ``power`` times the time
    since it last acted or was attached. While the region is empty or at rest that energy waits,
    and the tenth time in a row is an error.

    Args:
        trigger: The steps at whose start it acts.
        filter: Whole molecules. A rigid body goes by its central particle.
        power: The rate [energy / time], or a variant. A negative one makes a sink.
        region: A slab or a sphere, or None for the whole box.

    Example:
        >>> middle = lt.geometry.Slab("z", -1, 1)
        >>> source = lt.update.HeatSource(10, hoomd.filter.All(), power=50, region=middle)
        >>> simulation.operations.updaters.append(source)
        >>> simulation.run(101)
        >>> round(source.heat / (100 * simulation.operations.integrator.dt), 6)
        50.0
    """

    _cpp_obj: _component.HeatSource

    def __init__(
        self,
        trigger: _checked.Trigger,
        filter: _checked.Filter,
        power: _checked.Varying,
        region: _geometry.Slab | _geometry.Sphere | None = None,
    ) -> None:
        self._declare(trigger=trigger, filter=filter, power=power, region=region)

    def _create(self, system: _hoomd._hoomd.SystemDefinition) -> _component.HeatSource:
        return _component.HeatSource(system, self._simulation._cpp_sys)

    def _configure(self) -> None:
        super()._configure()
        self._cpp_obj.set_power(self.power)
