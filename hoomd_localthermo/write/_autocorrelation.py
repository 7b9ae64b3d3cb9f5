"""The correlation in time of any loggable."""

import hashlib
import json
from typing import ClassVar, cast

import numpy as np

from .. import _checks, analyze, compute
from .._live.parameters import Trigger
from .._live.runtime import component, hoomd, log
from ..analyze._base.parameters import describe
from ..analyze._transport.autocorrelation import FIELDS, correlation_fields
from ..typing import FloatArray
from ._correlating import _Correlating

_MOST_COMPONENTS = 1000
_OF_POSITIONS = (
    compute.Gyration,
    compute.PackingCapability,
    compute.PairEntropy,
    compute.TetrahedralOrder,
)


def _category(operation: object, quantity: object) -> str:
    loggables = getattr(operation, "loggables", None)
    if not isinstance(loggables, dict):
        raise ValueError(f"operation must have loggables, as a compute has, not {operation!r:.80}.")
    numeric = {k: str(v) for k, v in loggables.items() if v not in ("string", "strings", "object")}
    return numeric[_checks.choice("quantity", quantity, sorted(numeric))]


def _examine(value: object, per_item: bool) -> tuple[FloatArray, dict[str, object]]:
    """(series, components), and what later samples must share with it, or else its fault."""
    try:
        array = np.asarray(np.nan if value is None else value).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        return np.empty(0), {"fault": "is not made of real numbers"}
    rows = array.reshape(len(array) if per_item and array.ndim else 1, -1) if array.size else array
    known, blank = ~np.isnan(rows).all(axis=-1), np.isnan(rows).all(axis=0)
    if blank.any():
        rows = np.where(blank, 0, rows)
    if rows.size == 0 or not known.any() or not np.isfinite(rows[known]).all():
        return np.empty(0), {"fault": "is NaN, infinite or empty"}
    if rows.shape[1] > _MOST_COMPONENTS:
        return np.empty(0), {"fault": f"has over {_MOST_COMPONENTS:,} components"}
    rows = rows if known.all() else rows[known]
    members = hashlib.sha256(np.packbits(known).tobytes()).hexdigest()
    facts = {"shape": list(array.shape), "members": members, "series": len(rows)}
    return rows, facts | {"offset": rows.mean(axis=0).tolist(), "blank": blank.tolist()}


class Autocorrelation(_Correlating):
    r"""The correlation in time :math:`\langle a(0)\, a(t) \rangle` of any loggable.

    It is not normalised. A scalar gives the shape ``(lags,)``, and a sequence one correlation for
    each component. A per-particle quantity gives the mean over the particles that are not NaN, and
    its components are multiplied by their dot product. The first 16 lags are exact, and later ones
    are of means over up to an eighth of the lag. So memory grows as the logarithm of the run.

    Args:
        trigger: A period. HOOMD is asked for the virial, unless the quantity is one of structure.
        operation: What has the loggable. A compute need not be among the simulation's.
        quantity: The loggable's name.
        subtract_mean: Take the mean over all samples off first. It may be set at any time.

    Example:
        >>> thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
        >>> stress = lt.write.Autocorrelation(2, thermo, "pressure_tensor", subtract_mean=True)
        >>> simulation.operations.writers.append(stress)
        >>> simulation.run(64)
        >>> stress.time.shape, stress.integral.shape
        ((24,), (24, 6))
    """

    _parameters: ClassVar = _Correlating._parameters | {"subtract_mean": _checks.flag}
    _free_while_summing = ("subtract_mean",)
    _skip_for_equality = _Correlating._skip_for_equality | {"_operation", "_quantity", "_per_item"}

    def __init__(
        self, trigger: Trigger, operation: object, quantity: str, subtract_mean: bool = False
    ) -> None:
        self._declare(trigger=trigger, subtract_mean=subtract_mean)
        self._per_item = _category(operation, quantity) not in ("scalar", "sequence")
        self._operation, self._quantity = operation, quantity

    @property
    def operation(self) -> object:
        """What has the loggable."""
        return self._operation

    @property
    def quantity(self) -> str:
        """The loggable's name."""
        return self._quantity

    def _arguments(self) -> dict[str, object]:
        return super()._arguments() | {"operation": self._operation, "quantity": self._quantity}

    def _needs_virial(self) -> bool:
        return not isinstance(self._operation, _OF_POSITIONS)

    def _own_compute(self) -> hoomd.operation.Compute | None:
        """A force is attached by its integrator."""
        is_compute = isinstance(self._operation, hoomd.operation.Compute)
        return (
            self._operation
            if is_compute and not isinstance(self._operation, hoomd.md.force.Force)
            else None
        )

    def _check_attached(self) -> None:
        if (operation := self._own_compute()) is not None:
            operation._attach(self._simulation)

    def _detach_hook(self) -> None:
        if (operation := self._own_compute()) is not None:
            operation._detach()

    def _take(self) -> bool:
        simulation = self._simulation
        try:
            value = getattr(self._operation, self._quantity)
        except hoomd.error.DataAccessError:
            raise ValueError(
                f"The {type(self._operation).__name__} of an Autocorrelation is not in this "
                "simulation. An unpickled one has its own copy: add its `operation` to it."
            ) from None
        value = value() if callable(value) else value
        # Per-particle arrays arrive on the first rank alone, so it judges for all.
        system, ranks = simulation.state._cpp_sys_def, simulation.device.communicator
        rows, facts = _examine(value if ranks.rank == 0 else None, self._per_item)
        if ranks.num_ranks > 1:
            facts = json.loads(component.from_first_rank(system, json.dumps(facts)))
        record = facts | self._record
        if "fault" not in facts and facts["shape"] != record["shape"]:
            facts["fault"] = f"changed its shape from {record['shape']} to {facts['shape']}"
        elif "fault" not in facts and facts["members"] != record["members"]:
            facts["fault"] = "is NaN for other particles than before, so its members changed"
        elif "fault" not in facts and facts["blank"] != record["blank"]:
            facts["fault"] = (
                "is NaN in other components than before, as in a bin that is empty at times"
            )
        if "fault" in facts:
            raise ValueError(
                f"At step {simulation.timestep}, {self._quantity} {facts['fault']}. The samples so "
                "far are kept. Mend that or remove the Autocorrelation, or call reset()."
            )
        # Samples are summed as departures from the first, so that a large mean costs no digits.
        offset = np.array(record["offset"])
        rows = rows - offset if ranks.rank == 0 else rows
        went_on = self._shared.add_products(system, rows, cast(int, record["series"]), len(offset))
        self._record = record
        return went_on

    def _fields(self, name: str) -> dict[str, FloatArray]:
        blocks = self._blocks(name)
        if blocks.samples == 0:
            return dict.fromkeys(FIELDS, np.empty(0))
        zero = None if self.subtract_mean else -np.array(self._record["offset"])
        series = cast(int, self._record["series"])
        fields = correlation_fields(blocks, self._interval(), series, zero, self._per_item)
        if self._per_item:
            return {key: values[:, 0] for key, values in fields.items()}
        shape, blank = cast("list[int]", self._record["shape"]), np.array(self._record["blank"])
        return {k: np.where(blank, np.nan, v).reshape(-1, *shape) for k, v in fields.items()}

    def result(self) -> analyze.Autocorrelation:
        """The correlation so far, which plots and saves as an analyser's result does."""
        self._require_samples()
        return analyze.Autocorrelation(
            step=np.array(self._record["steps"], np.int64),
            parameters=describe(
                operation=type(self._operation).__name__,
                quantity=self._quantity,
                subtract_mean=self.subtract_mean,
            ),
            time=self.time,
            num_samples=self._sums.samples,
            **self._fields("result"),
        )

    @log(category="sequence", default=False)
    def correlation(self) -> FloatArray:
        r""":math:`\langle a(0)\, a(t) \rangle` at each `time`."""
        return self._fields("correlation")["correlation"]

    @log(category="sequence", default=False)
    def correlation_error(self) -> FloatArray:
        """Its standard error, from blocks of time. NaN for the last lags, which few blocks have."""
        return self._fields("correlation_error")["correlation_error"]

    @log(category="sequence", default=False)
    def integral(self) -> FloatArray:
        """Its running integral, as Green-Kubo relations need."""
        return self._fields("integral")["integral"]

    @log(category="sequence", default=False)
    def integral_error(self) -> FloatArray:
        """The integral's standard error."""
        return self._fields("integral_error")["integral_error"]
