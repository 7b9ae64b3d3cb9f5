"""Per-particle values, from saved results, arrays, logs and tables."""

import contextlib
import dataclasses
import inspect
import warnings

import numpy as np

from .. import io
from .._arrays import Numbers
from .._checks import AnalysisWarning
from ..analyze._base.result import ParticleResult, Result
from ..io._files import existing_file
from ..io._logs import Log, are_alike, in_order, open_log
from ..io._store import RESULT_TYPES
from ..io._trajectory import open_trajectory
from ._options import Parsed

_MOST_UNLISTED = 200_000_000  # values that a table may leave to be NaN


@dataclasses.dataclass
class Values:
    """What a file holds."""

    path: str
    array: ParticleResult | Numbers
    time: Numbers | None = None
    """The step or the time of each row of an array, if it is known."""
    is_listed: bool = False
    """Whether each particle is named, so that any after the last one have no value."""
    stored_time: Numbers | None = None
    """The time of each row, as opposed to its step."""
    has_steps: bool = True
    """Whether `time` counts steps or frames."""


def _columns(log: Log, key: str | None) -> list[str]:
    if key:
        return log.pick(key)
    names = [name for name in log.columns if name != "particle"]
    ours = {getattr(kind, "_name", None) for kind in RESULT_TYPES.values()}
    if "particle" in log.columns and names and names[0].lower() in ours:
        return names[:1]
    if log.kind == "hoomd":
        names = [name for name in names if name.startswith("particles/")] or names
    if len(names) != 1 and (log.kind == "hoomd" or not are_alike(names)):
        raise log.undecided(names, None)
    return names


def _listed(log: Log, table: Numbers) -> Values:
    """From a table with a row for each particle in each frame, as results are saved."""
    particle = log.columns["particle"]()
    time, frame = np.unique(0 * particle if log.time is None else log.time, return_inverse=True)
    if not ((particle >= 0) & (particle == particle.round())).all() or not np.isfinite(time).all():
        raise ValueError(f"In {log.path}, each row needs a step, and a particle's index from 0.")
    if len(time) * (particle.max() + 1) - len(particle) > _MOST_UNLISTED:
        raise ValueError(
            f"{log.path} lists {len(particle):,} values for {len(time):,} frames of "
            f"{particle.max() + 1:,.0f} particles. Check the indices, or save the result as .npz."
        )
    size, particle = int(particle.max()) + 1, particle.astype(np.int64)
    if len(np.unique(frame * size + particle)) < len(particle):
        raise ValueError(
            f"{log.path} lists a particle twice at one step. Remove the repeated rows, or save "
            "the result as .npz."
        )
    array = np.full((len(time), size, table.shape[1]), np.nan)
    array[frame, particle] = table
    time = time.astype(np.int64) if (time == time.round()).all() else time
    values = Values(str(log.path), array, None if log.time is None else time, is_listed=True)
    if log.stored_time is not None:
        values.stored_time = log.stored_time[np.unique(frame, return_index=True)[1]]
        values.has_steps = log.stored_time is not log.time
    return values


def _rows(log: Log, key: str | None) -> Values:
    """From a log with a row for each frame."""
    names = _columns(log, key)
    array = log.columns[names[0]]() if len(names) == 1 else log.side_by_side(names)
    if "particle" in log.columns:
        return _listed(log, array.reshape(len(array), -1))
    if log.kind == "bare" and len(names) > 1 and len(array) > 2 and not key:
        gaps = np.diff(array[:, 0])
        if gaps[0] > 0 and np.allclose(gaps, gaps[0], rtol=1e-2):
            raise ValueError(
                f"The first column of {log.path} rises evenly, as a time or an index does. Name "
                "the columns in a header, such as 'time q1 q2', or take them all with --key '*'."
            )
    values = Values(str(log.path), *in_order(log, array))
    if log.stored_time is not None:
        values.stored_time = in_order(log, log.stored_time)[0]
        values.has_steps = log.stored_time is not log.time
    return values


def read_values(path: str, key: str | None) -> Values:
    """With a row for each frame, unless the file is one list of numbers."""
    if existing_file(path).suffix.lower() != ".npz":
        with open_log(path) as log:
            return _rows(log, None if log.kind == "array" else key)
    result: Result = io.load(path)
    if not isinstance(result, ParticleResult):
        raise ValueError(f"{path} holds a {type(result).__name__}. Give a per-particle result.")
    return Values(path, result)


def _evened(time: Numbers | None) -> Numbers | None:
    """Times that are uneven only by the digits that were printed are made even."""
    if time is None or time.dtype.kind != "f" or len(time) < 3:
        return time
    even = np.linspace(time[0], time[-1], len(time))
    return even if abs(time - even).max() < 0.02 * (even[1] - even[0]) else time


def in_time(values: Values) -> tuple[ParticleResult | Numbers, Numbers | None]:
    """The values and steps for a correlation in time. Stored times count as a trajectory's do."""
    array, step = values.array, _evened(values.time)
    if isinstance(array, ParticleResult) or values.stored_time is None or len(array) < 2:
        return array, step
    result = ParticleResult(
        step=np.asarray(step if values.has_steps else np.arange(len(array))),
        values=np.asarray(array, float).reshape(len(array), *(array.shape[1:] or [1])),
        parameters={"stored_time": _evened(values.stored_time)},
    )
    return result, None


def for_source(values: Values, arguments: dict[str, Parsed]) -> ParticleResult | Numbers:
    """The values that belong to the frames that a command's arguments choose."""
    array, time = values.array, values.time
    if isinstance(array, ParticleResult) or (time is None and not values.is_listed):
        return array
    names = inspect.signature(open_trajectory).parameters
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)  # The analysis gives them again.
        trajectory = open_trajectory(**{k: v for k, v in arguments.items() if k in names})
    with contextlib.closing(trajectory):
        wanted = trajectory.steps.tolist()
        lacking = trajectory.largest_frame() - array.shape[1] if values.is_listed else 0
    if lacking > 0:
        array = np.pad(array, [(0, 0), (0, lacking), (0, 0)], constant_values=np.nan)
    if time is None:
        return array
    row_of = {step: row for row, step in enumerate(time.tolist())}
    if len(row_of) < len(time):  # The steps do not tell the frames apart.
        frames: slice = arguments.get("frames", slice(None))
        return array[frames]
    if missing := set(wanted) - set(row_of):
        raise ValueError(
            f"{values.path} has values for steps {time[0]} to {time[-1]}, but none for step "
            f"{min(missing)}. Choose the frames that have them with --frames, or label the rows "
            "with the source's steps."
        )
    return array[[row_of[step] for step in wanted]]


def read_vectors(path: str) -> Numbers:
    """(frames, n, 3). A table has x, y and z for each particle, or one coordinate a column."""
    with open_log(path) as log:
        array = np.asarray(
            _rows(log, None if log.kind in ("array", "hoomd", "bare") else "*").array
        )
    if array.ndim > 2:
        return array
    table = array.reshape(len(array), -1)
    if table.shape[1] % 3 == 0:
        return table.reshape(len(table), -1, 3)
    return np.pad(table[..., None], [(0, 0), (0, 0), (0, 2)])
