"""What the interactions share: their parameters, and the account of their work."""

import contextlib
from typing import ClassVar, cast

from .. import _checks
from .._live import parameters
from .._live.operation import Live
from .._live.runtime import component, hoomd, log


class _Interaction(Live, hoomd.md.force.Force):
    _parameters: ClassVar = {
        "k": parameters.variant,
        "unwrap": _checks.unwrap,
    }
    _skip_for_equality = Live._skip_for_equality | {"_sums", "_memory"}
    _cpp_obj: component.InteractionForce

    _kind: ClassVar[str]
    """The potential in the core."""

    def _declare(self, **values: object) -> None:
        hoomd.md.force.Force.__init__(self)
        super()._declare(**values)
        # While detached: the work so far, and where the groups were last seen.
        self._sums: tuple[float, float, float] | None = None
        self._memory: component.Memory | None = None

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.InteractionForce:
        force = component.InteractionForce(system, self._simulation._cpp_sys, self._kind)
        force.sums = self._sums or (0, 0, 0)
        return force

    def _setattr_param(self, name: str, value: object) -> None:
        if name == "unwrap" and value != self.unwrap:
            self._memory = None
        super()._setattr_param(name, value)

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

        A restraint applies that rule to its variable, and the force along it.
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
