"""The tumbling of molecules, as they run."""

from typing import ClassVar, Literal, cast

import numpy as np

from .. import _checks, analyze
from .._live import parameters
from .._live.runtime import component, log
from ..analyze._base.parameters import describe
from ..analyze._rotation import streaming
from ..analyze._rotation.read_rotations import LOST_SHAPE, NO_SPIN
from ..typing import FloatArray
from ._correlating import _Correlating


class Tumbling(_Correlating):
    r"""The tumbling correlation of molecules or particles, and their rotational diffusion.

    It is that of `hoomd_localthermo.analyze.rotational_diffusion`, with no file, in memory that
    grows as the logarithm of the run. The first 16 lags use every origin, and later ones an origin
    every eighth of the lag or more often.

    Args:
        trigger: A period. Ten or more of them should fit in a tumbling time.
        filter: The atoms, or the particles that have an orientation.
        groups: The filter's ``"molecules"``, or the whole ``"selection"``.
        use: ``"positions"``, or each selected particle's own ``"orientation"``. A selected central
            particle then stands for its constituents.

    Example:
        >>> tumbling = lt.write.Tumbling(10, hoomd.filter.All())
        >>> simulation.operations.writers.append(tumbling)
        >>> simulation.run(160)
        >>> tumbling.correlation.shape, round(float(tumbling.correlation[0]), 9)
        ((16,), 1.0)
    """

    _parameters: ClassVar = _Correlating._parameters | {
        "filter": parameters.particle_filter,
        "groups": lambda name, value: _checks.choice(name, value, ("molecules", "selection")),
        "use": lambda name, value: _checks.choice(name, value, ("positions", "orientation")),
    }
    _skip_for_equality = _Correlating._skip_for_equality | {"_tumbler", "_has_shapes"}

    def __init__(
        self,
        trigger: parameters.Trigger,
        filter: parameters.Filter,
        groups: Literal["molecules", "selection"] = "molecules",
        use: Literal["positions", "orientation"] = "positions",
    ) -> None:
        self._declare(trigger=trigger, filter=filter, groups=groups, use=use)

    def _configure(self) -> None:
        super()._configure()
        kind = self.groups if self.use == "positions" else self.use
        system = self._simulation.state._cpp_sys_def
        self._tumbler = component.Tumbler(system, self._group(self.filter), kind)
        self._has_shapes = False

    def _detach_hook(self) -> None:
        del self._tumbler

    def _take(self) -> bool:
        tumbler, members = self._tumbler, self._tumbler.plan()
        if self._record.get("members", members) != members:
            raise ValueError(
                f"At step {self._simulation.timestep}, the members of a Tumbling or the system's "
                "bonds have changed. The samples so far are kept. Remove it, or call reset()."
            )
        record = self._record or {
            "members": members,
            "series": tumbler.molecules,
            "shapes": tumbler.shapes(),
            "dimensions": self._simulation.state.box.dimensions,
        }
        if not (self._has_shapes and self._record):
            if self.use == "orientation" and record["dimensions"] == 3:
                self._warn_once(tumbler.any_linear(), NO_SPIN)
            tumbler.set_shapes(cast(FloatArray, record["shapes"]))
            self._has_shapes = True
        went_on = tumbler.add_to(self._shared)
        self._record = record
        self._warn_once(tumbler.misfit > 0.3, LOST_SHAPE)
        return went_on

    def result(
        self, window: tuple[float, float] | None = None, fit_amplitude: bool = False
    ) -> analyze.RotationalDiffusion:
        """The fit of the correlation so far. Its ``rotations`` are None.

        Args:
            window: The times to fit. The default runs from the first lag until G has fallen to 1/e.
            fit_amplitude: Fit an amplitude too, for a G that librations lower at once.
        """
        self._require_samples()
        return streaming.diffusion_of(
            self._blocks("result"),
            cast(int, self._record["series"]),
            self._interval(),
            cast(int, self._record["dimensions"]),
            window,
            fit_amplitude,
            {
                "step": np.array(self._record["steps"], np.int64),
                "parameters": describe(groups=self.groups, use=self.use, window=window),
            },
        )

    @log(category="sequence", default=False)
    def correlation(self) -> FloatArray:
        r""":math:`G = \langle P_2(u(0) \cdot u(t)) \rangle` at each `time`, over the sphere."""
        blocks = self._blocks("correlation")
        if blocks.samples == 0:
            return np.empty(0)
        return streaming.mean_of_teams(blocks.curve().mean, cast(int, self._record["series"]))
