"""What the interactions share: their parameters, and the account of their work."""

import contextlib
from typing import Any, ClassVar

from .. import _checks
from .._live import parameters
from .._live.operation import Live
from .._live.runtime import component, hoomd, log
from ..typing import FloatArray


def _variants(name: str, value: Any) -> tuple[Any, ...]:
    return tuple(
        parameters.variant(name, component) for component in _checks.components(name, value)
    )


def _axes(name: str, value: Any) -> str:
    if not isinstance(value, str) or not 0 < len(value) == len(set(value) & set("xyz")):
        raise ValueError(f"{name} has an unknown or repeated axis: {value!r}. Use some of 'xyz'.")
    return value


class _Interaction(Live, hoomd.md.force.Force):
    _parameters: ClassVar = {
        **dict.fromkeys(["filter", "filter_a", "filter_b"], parameters.particle_filter),
        **dict.fromkeys(["k", "scale", "r0"], parameters.variant),
        **dict.fromkeys(["position", "force"], _variants),
        "axes": _axes,
        "sigma": _checks.positive,
        "max_force": _checks.optional_positive,
    }
    _skip_for_equality = Live._skip_for_equality | {"_sums"}

    _kind: ClassVar[str]
    """The potential in the core."""
    _order: ClassVar[tuple[str, ...]]
    """The parameters, in the order in which it takes them."""

    def _declare(self, **values: Any) -> None:
        hoomd.md.force.Force.__init__(self)
        super()._declare(**values)
        self._sums: tuple[float, float, float] | None = None  # while detached

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> Any:
        force = component.InteractionForce(system, self._kind)
        force.sums = self._sums or (0, 0, 0)
        return force

    def _configure(self) -> None:
        values: list[Any] = []
        for name in self._order:
            value = self._param_dict[name]
            if name == "axes":
                value = tuple(float(axis in value) for axis in "xyz")
            values += value if isinstance(value, tuple) else [0.0 if value is None else value]
        filters = [value for name, value in self._param_dict.items() if name.startswith("filter")]
        self._cpp_obj.configure(
            list(map(self._group, filters)), [parameters.variant("A parameter", v) for v in values]
        )

    def _refreshed(self) -> Any:
        self._cpp_obj.refresh(self._simulation.timestep)
        return self._cpp_obj

    def _apply(self) -> None:
        # The jump starts from the old parameters' energy now, unless they are what is being mended.
        with contextlib.suppress(ValueError):
            self._refreshed()
        self._configure()
        self._refreshed()

    def _check_attached(self) -> None:
        # An error within the first run()'s attaching would leave HOOMD's integrator half attached.
        # That run computes the forces right afterwards, and raises then.
        if self._simulation.operations._scheduled:
            self._refreshed()

    def _detach_hook(self) -> None:
        self._sums = self._cpp_obj.sums

    def _store_sums(self) -> Any:
        return self._cpp_obj.sums if self._attached else self._sums

    def _restore_sums(self, sums: Any) -> None:
        self._sums = sums

    def _sum(self, index: int, name: str) -> float:
        if self._simulation is not None and self._attached:
            return self._refreshed().sums[index]
        if self._sums is None:
            raise hoomd.error.DataAccessError(name)
        return self._sums[index]

    def reset_work(self, work: float = 0, protocol_work: float = 0) -> None:
        """Start the sums again: from 0, or from where an earlier job left them [energy]."""
        sums = (_checks.number("work", work), 0.0, _checks.number("protocol_work", protocol_work))
        if self._attached:
            self._refreshed().sums = sums
        else:
            self._sums = sums

    @log
    def work(self) -> float:
        r"""The work done on the particles [energy], summed on every step.

        .. math:: \sum_n \sum_i \frac{F_i(t_n) + F_i(t_{n+1})}{2} \cdot (x_i(t_{n+1}) - x_i(t_n))
        """
        return self._sum(0, "work")

    @log
    def work_last_step(self) -> float:
        """The last term of `work` [energy]."""
        return self._sum(1, "work_last_step")

    @log
    def protocol_work(self) -> float:
        """The change of the energy at fixed positions [energy], which Jarzynski's equality needs.

        It is `work` plus the change in energy, jumps from setting a parameter included.
        """
        return self._sum(2, "protocol_work")

    @log(category="sequence", requires_run=True)
    def center_of_mass(self) -> FloatArray:
        """That of the (first) group, followed through the periodic boundaries [length]."""
        return self._refreshed().center

    @log(category="sequence", requires_run=True)
    def total_force(self) -> FloatArray:
        """The force on the (first) group [force]."""
        return self._refreshed().force
