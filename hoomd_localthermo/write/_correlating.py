"""What the writers of correlations share: even sampling, and a correlator that ranks share."""

import weakref
from typing import ClassVar, cast

import numpy as np

from .. import _checks
from .._live import parameters
from .._live.operation import Live
from .._live.runtime import component, hoomd, log
from ..analyze._base.lag_blocks import LagBlocks
from ..typing import FloatArray


def _periodic(name: str, value: object) -> hoomd.trigger.Periodic:
    if not isinstance(trigger := parameters.trigger(name, value), hoomd.trigger.Periodic):
        raise ValueError(
            f"A correlation needs evenly spaced samples, but {name} is {value}. Use a period, and "
            "add the writer or call reset() when the sampling is to start."
        )
    return trigger


class _Correlating(Live, hoomd.operation.Writer):
    _parameters: ClassVar[dict[str, parameters.Check]] = {"trigger": _periodic}
    _free_while_summing: ClassVar[tuple[str, ...]] = ()
    _skip_for_equality = Live._skip_for_equality | {"_sums", "_shared", "_record"}
    _cpp_obj: component.SampleWriter

    def _declare(self, **values: object) -> None:
        super()._declare(**values)
        self._sums = component.Correlator()
        self._shared = component.SharedCorrelator(self._sums)
        self.reset()

    def reset(self) -> None:
        """Forget the samples so far."""
        self._sums.reset()
        self._record: dict[str, object] = {}
        """What the samples have in common, and the steps of the first and the last."""

    def gather(self) -> None:
        """Under MPI, give each rank all the recent samples, so that its pickle goes on exactly.

        Call it on every rank, just before pickling.
        """
        if self._attached and self._sums.samples > 0:
            series = cast(int, self._record["series"])
            self._shared.gather(self._simulation.state._cpp_sys_def, series)

    def _setattr_param(self, name: str, value: object) -> None:
        if name not in self._free_while_summing and self._sums.samples > 0:
            raise ValueError(f"Changing {name} would mix two correlations. Call reset() first.")
        super()._setattr_param(name, value)

    def _needs_virial(self) -> bool:
        return False

    def _create(self, system: hoomd._hoomd.SystemDefinition) -> component.SampleWriter:
        reference = weakref.ref(self)

        def sample(step: int) -> None:
            cast(_Correlating, reference())._sample(step)

        return component.SampleWriter(system, self.trigger, sample, self._needs_virial())

    def _configure(self) -> None:
        self._cpp_obj.trigger = self.trigger

    def _take(self) -> bool:
        """Add a sample. Returns False if the recent samples had to be dropped."""
        raise NotImplementedError

    def _sample(self, step: int) -> None:
        dt = float(getattr(self._simulation.operations.integrator, "dt", 1))
        first, last = cast("tuple[int, int]", self._record.get("steps", (step, None)))
        if step == last:  # A run with write_at_start samples the last run's end again.
            return
        if (before := self._record.get("dt", dt)) != dt:
            raise ValueError(
                f"The time step changed from {before} to {dt} during a correlation. The samples so "
                "far are kept: set it back, or call reset()."
            )
        if last != step - self.trigger.period:
            self._sums.forget_history()
        went_on = self._take()
        self._record |= {"dt": dt, "steps": (first, step)}
        if not went_on:
            _checks.warn(
                "This correlation was pickled with one rank's share of its recent samples. It "
                "keeps its sums, but pairs no new sample with an old one. Call gather() before "
                "pickling."
            )

    def _blocks(self, name: str) -> LagBlocks:
        if not self._attached and self._sums.samples == 0:
            raise hoomd.error.DataAccessError(name)
        return LagBlocks.of(self._sums)

    def _interval(self) -> float:
        return float(self.trigger.period * cast(float, self._record.get("dt", 1)))

    def _require_samples(self) -> None:
        if self._sums.samples == 0:
            raise ValueError(
                "The correlation has no samples yet. Run the simulation with it first."
            )

    def _store_sums(self) -> object:
        return self._sums.store(), self._shared.layout, self._record

    def _restore_sums(self, sums: object) -> None:
        stored = cast("tuple[object, tuple[int, int, int, bool], dict[str, object]]", sums)
        self._sums.restore(stored[0])
        self._shared.layout, self._record = stored[1], dict(stored[2])

    @log
    def num_samples(self) -> int:
        """The number of steps that were sampled."""
        return self._blocks("num_samples").samples

    @log(category="sequence", default=False)
    def time(self) -> FloatArray:
        """``(lags,)``, which grow in number with the run [time]."""
        return np.asarray(self._blocks("time").curve().lags * self._interval())
