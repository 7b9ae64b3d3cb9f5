"""What the interactions share: their parameters, and the account of their work."""

import contextlib
from typing import ClassVar, cast

from .. import _checks
from .._live import couplings, parameters
from .._live.operation import Live
from .._live.runtime import component, hoomd, log
from ..typing import FloatArray


def _variants(name: str, value: object) -> tuple[hoomd.variant.Variant, ...]:
    return tuple(parameters.variant(name, item) for item in _checks.components(name, value))


def _rest_length(name: str, value: object) -> hoomd.variant.Variant:
    if not isinstance(value, hoomd.variant.Variant) and _checks.number(name, value) < 0:
        raise ValueError(f"{name} is {value}, but a distance is never negative. Use 0 or more.")
    return parameters.variant(name, value)


def _axes(name: str, value: object) -> str:
    if not isinstance(value, str) or not 0 < len(value) == len(set(value) & set("xyz")):
        raise ValueError(f"{name} has an unknown or repeated axis: {value!r}. Use some of 'xyz'.")
    return value


def _components(name: str, value: object) -> list[hoomd.variant.Variant]:
    """A parameter as the core takes it: one variant for each component, and none for None."""
    if isinstance(value, str):
        value = tuple(axis in value for axis in "xyz")
    items = () if value is None else value if isinstance(value, tuple) else (value,)
    return [parameters.variant(name, int(x) if isinstance(x, bool) else x) for x in items]


class _Interaction(Live, hoomd.md.force.Force):
    _parameters: ClassVar = {
        **dict.fromkeys(["filter", "filter_a", "filter_b"], parameters.particle_filter),
        **dict.fromkeys(["k", "scale"], parameters.variant),
        "r0": _rest_length,
        **dict.fromkeys(["position", "force"], _variants),
        "axes": _axes,
        "sigma": _checks.positive,
        "max_force": _checks.optional_positive,
        "periodic": _checks.flag,
        "unwrap": _checks.unwrap,
    }
    _skip_for_equality = Live._skip_for_equality | {"_sums", "_memory"}
    _cpp_obj: component.InteractionForce

    _kind: ClassVar[str]
    """The potential in the core."""
    _filters: ClassVar[tuple[str, ...]] = ("filter",)

    def _declare(self, **values: object) -> None:
        hoomd.md.force.Force.__init__(self)
        super()._declare(**values)
        # While detached: the work so far, and where the groups were last seen.
        self._sums: tuple[float, float, float] | None = None
        self._memory: component.Memory | None = None

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.InteractionForce:
        force = component.InteractionForce(
            system, self._simulation._cpp_sys, self._kind, len(self._filters)
        )
        force.sums = self._sums or (0, 0, 0)
        return force

    def _configure(self) -> None:
        self._cpp_obj.configure(
            [self._group(self._param_dict[name]) for name in self._filters],
            {
                name: _components(name, value)
                for name, value in self._param_dict.items()
                if name not in (*self._filters, "unwrap")
            },
            self.unwrap == "image",
        )

    def _setattr_param(self, name: str, value: object) -> None:
        if name == "unwrap" and value != self.unwrap:
            self._memory = None
        super()._setattr_param(name, value)

    def _as_internal(self) -> couplings.Internal | None:
        """A force on one group is external."""
        if len(self._filters) == 1:
            return None
        dimensions = self._simulation.state.box.dimensions if self._attached else 3
        if set(self.axes) >= set("xyz"[:dimensions]):
            return couplings.Internal(self, "central", "acts on whole groups")
        return couplings.Internal(self, "twisting", "exerts torques")

    def _refreshed(self) -> component.InteractionForce:
        self._cpp_obj.refresh(self._simulation.timestep)
        return self._cpp_obj

    def _apply(self) -> None:
        # The jump starts from the old parameters' energy now, unless they are what is being mended.
        with contextlib.suppress(ValueError):
            self._refreshed()
        self._configure()
        self._refreshed()

    def _check_attached(self) -> None:
        if self._memory is not None:
            self._cpp_obj.recall(self._memory)
        # The first run() computes the forces right after attaching them, and raises then.
        if self._simulation.operations._scheduled:
            self._refreshed()

    def _detach_hook(self) -> None:
        self._sums, self._memory = self._cpp_obj.sums, self._cpp_obj.memory()

    def _store_sums(self) -> object:
        sums = self._cpp_obj.sums if self._attached else self._sums
        return {"sums": sums, "memory": self._cpp_obj.memory() if self._attached else self._memory}

    def _restore_sums(self, sums: object) -> None:
        if isinstance(sums, dict):
            self._sums, self._memory = sums["sums"], sums["memory"]
        else:  # Format 1 has no memory.
            self._sums = cast("tuple[float, float, float] | None", sums)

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
        """The change in energy from the parameters alone [energy], for Jarzynski's equality.

        A step adds the mean of that change at its two ends, and setting a parameter adds its jump.
        It is exactly 0 while the parameters stand still.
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
