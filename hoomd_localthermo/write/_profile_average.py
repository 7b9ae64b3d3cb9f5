"""The time average of a profile."""

import math
from typing import cast

from .._live.parameters import Trigger
from .._live.pickling import Stored
from .._live.runtime import component, hoomd, log
from ..compute._profile import Profile, _Binned
from ..typing import FloatArray


class ProfileAverage(Stored, _Binned, hoomd.operation.Writer):
    r"""The time average of a `hoomd_localthermo.compute.Profile`, with the same loggables.

    Temperatures are :math:`\langle 2 K \rangle / \langle d \rangle`, the velocity is
    :math:`\langle p \rangle / \langle M \rangle`, and the rest are plain means. All are NaN until
    the first sample. The samples survive detaching and pickling, and take bounded memory.

    Args:
        trigger: The steps to sample. HOOMD is asked for the virial on them.
        profile: The profile. It need not be among the simulation's computes.

    Example:
        >>> profile = lt.compute.Profile(hoomd.filter.All(), lt.geometry.Grid(nz=4))
        >>> average = lt.write.ProfileAverage(hoomd.trigger.Periodic(10), profile)
        >>> simulation.operations.writers.append(average)
        >>> simulation.run(100)
        >>> average.num_samples
        10
    """

    _skip_for_equality = Stored._skip_for_equality | {"_average"}
    _simulation: hoomd.Simulation

    def __init__(self, trigger: Trigger, profile: Profile) -> None:
        if not isinstance(profile, Profile):
            raise ValueError(f"profile must be a compute.Profile, not {profile!r}.")
        hoomd.operation.Writer.__init__(self, trigger)
        self._profile = profile
        self._average = component.Average()
        profile._averages.add(self._average)

    @property
    def profile(self) -> Profile:
        """The profile that is averaged."""
        return self._profile

    def reset(self) -> None:
        """Forget the samples so far."""
        self._average.reset()

    @log
    def num_samples(self) -> int:
        """The number of steps that were sampled."""
        self._require_samples_or_run("num_samples")
        return self._average.samples

    @log(category="sequence")
    def kinetic_temperature_error(self) -> FloatArray:
        """The standard error of `kinetic_temperature` [energy], allowing for time correlation."""
        return self._binned("kinetic_temperature_error")

    def _require_samples_or_run(self, name: str) -> None:
        if not self._attached and self._average.samples == 0:
            raise hoomd.error.DataAccessError(name)

    def _binned(self, name: str) -> FloatArray:
        self._require_samples_or_run(name)
        profile = self._profile
        profile._warn_of_doubts(name)
        size = math.prod(profile.bins.shape)
        if name == "kinetic_temperature_error":
            return profile._arrange(name, self._average.temperature_error(size))
        return profile._arrange(name, self._average.mean(size, name))

    def _attach_hook(self) -> None:
        try:
            self._profile._attach(self._simulation)
        except Exception:
            self._simulation, self._use_count = None, 0
            raise
        system = self._simulation.state._cpp_sys_def
        self._cpp_obj = component.AverageWriter(
            system, self.trigger, self._profile._cpp_obj, self._average
        )

    def _detach_hook(self) -> None:
        self._profile._detach()

    def _arguments(self) -> dict[str, object]:
        return {"trigger": self.trigger, "profile": self._profile}

    def _store_sums(self) -> object:
        return self._average.store()

    def _restore_sums(self, sums: object) -> None:
        self._average.restore(cast("component.StoredAverage", sums))
