"""The work of pulls, from however many files and in whichever layout."""

import dataclasses
import re

import numpy as np

from .. import _checks
from .._arrays import Numbers
from ..io._logs import Log, are_alike, in_order, open_log
from ..io._tables import COUNTER
from ..typing import FloatArray


@dataclasses.dataclass
class Pulls:
    """Some pulls that were recorded at the same points."""

    work: FloatArray
    """(pulls, points)."""
    time: Numbers | None
    labels: list[str]
    """Where each comes from."""
    guessed_time: bool = False
    """Whether a column that might be a pull was taken as the time."""


def _work_columns(log: Log, key: str | None) -> list[str]:
    """A force's ``work`` in HOOMD is not its protocol's, so it is never taken unasked."""
    if key:
        return log.pick(key)
    if log.kind == "hoomd" or log.matches("protocol_work"):
        return log.pick("protocol_work")
    if log.kind == "plumed":
        return log.pick("work")
    named_for_work = re.compile(r"(?i)work|^w[\d_ ()\[\]]*$|^pull[\d_ ()\[\]]+$")
    names = [name for name in log.columns if named_for_work.search(name)]
    if not names and (all(map(str.isdigit, log.columns)) or len(log.numbered) == 1):
        names = [name for name in log.columns if not COUNTER.fullmatch(name)]
    if not are_alike(names):
        raise log.undecided(names, "work")
    return names


def _starts_with_a_time(table: Numbers) -> bool:
    """Whether the first column cannot be work like the rest: it starts elsewhere, or counts."""
    first, rest = table[:, 0], table[:, 1:]
    counts = (first == first.round()).all() and (rest != rest.round()).any()
    return bool(counts or (first[0] != 0 and not rest[0].any()))


def _without_a_time(log: Log, table: Numbers, alone: bool) -> tuple[Numbers, Numbers | None]:
    """(pulls, points) and the times, from several columns none of which is named as the time.

    Work starts at 0, which tells whether the pulls run down the table or across it.
    """
    first, rest = table[:, 0], table[:, 1:]
    if not first.any():
        return table, None
    gaps, run_down = np.diff(first), len(table) > 1 and not rest[0].any()
    if log.kind == "bare" and len(gaps) > 0 and (gaps >= 0).all():
        is_a_pair, is_sure = rest.shape[1] == 1, _starts_with_a_time(table)
        is_even = np.allclose(gaps, gaps[0], rtol=1e-4, atol=0)
        is_a_clock = is_even or (is_sure and (is_a_pair or first[0] != 0))
        if (is_a_pair and not alone) or (run_down and is_a_clock):
            work, time = in_order(dataclasses.replace(log, time=first), rest)
            return work.T, time
    elif run_down and first[0] == 0:
        return table.T, None
    raise ValueError(
        f"{log.path} does not say what its {table.shape[1]} columns are. Name one 'time' and the "
        "others 'work1', 'work2' and so on, or pick with --key: a number, or '*' for a pull each."
    )


def _read(path: str, key: str | None, alone: bool) -> Pulls:
    """One list of numbers is the final work of many pulls if it is alone, and else one pull."""
    with open_log(path) as log:
        if log.kind == "array":
            table = log.columns["array"]()
            if table.ndim > 2 or table.dtype.kind == "c" or table.size == 0:
                raise ValueError(
                    f"{path} holds {table.dtype} numbers of the shape {table.shape}. "
                    "Give real ones, as (pulls,) or (pulls, points)."
                )
            table = table.reshape(len(table), -1)
        else:
            table = log.side_by_side(_work_columns(log, key))
        table, time = in_order(log, table)
    if not np.isfinite(table).all():
        raise ValueError(f"{path} has NaN or infinite work. Leave out the pulls that failed.")
    is_series = time is not None or log.kind in ("hoomd", "plumed")
    guessed_time = False
    if is_series or (table.shape[1] == 1 and not alone) or (key and table.shape[1] > 1):
        work = table.T
    elif table.shape[1] > 1 and log.kind != "array":
        work, time = _without_a_time(log, table, alone)
        guessed_time = time is not None and not _starts_with_a_time(table)
    else:
        work = table
        if table.shape[1] == 1 and table[0, 0] == 0 and table.any():
            _checks.warn(
                f"{path} is read as the final work of {len(table)} pulls, but starts at 0 as one "
                "pull does. If it is one, give it along with the files of the others."
            )
    labels = [path if len(work) == 1 else f"pull {k + 1} of {path}" for k in range(len(work))]
    return Pulls(np.array(work, float), time, labels, guessed_time)


def _check_start(pulls: Pulls) -> None:
    """A log that begins one interval into its pull has already done about one interval's work."""
    if pulls.work.shape[1] == 1:
        return
    allowance = 0.0
    if pulls.time is not None and pulls.time[0] > 0 and pulls.work.shape[1] > 2:
        allowance = 2 * abs(np.diff(pulls.work[:, :6])).max()
    if len(late := np.flatnonzero(abs(pulls.work[:, 0]) > allowance)) > 0:
        _checks.warn(
            f"The work of {len(late)} of {len(pulls.work)} pulls does not start at 0: "
            f"{pulls.labels[late[0]]} starts at {pulls.work[late[0], 0]:.6g}. That is counted as "
            "work of the pull. Unless it is, subtract it, or call reset_work() before each pull."
        )


def _chance_ties(values: FloatArray) -> float:
    """About how many independent numbers would coincide, for the digits that these have."""
    single = (values.astype(np.float32) == values).all()
    shown = (np.format_float_positional(x) for x in values.astype(np.float32 if single else float))
    last_digit = 10 ** -np.median([len(text.partition(".")[2]) for text in shown])
    return float(len(values) ** 2 / 2 * last_digit / (2 * values.std() + last_digit))


def check_distinct(*sets: Pulls) -> None:
    """Warn of pulls that are copies of others. A copy shrinks the error, and adds no knowledge."""
    labels = [label for pulls in sets for label in pulls.labels]
    rows = [row for pulls in sets for row in pulls.work]
    first_with: dict[bytes, int] = {}
    copies = [(first_with.setdefault(row.tobytes(), k), k) for k, row in enumerate(rows)]
    copies = [(first, k) for first, k in copies if first != k]
    if not copies:
        return
    chance = 0.0
    if np.count_nonzero(rows[copies[0][1]]) < 3 and len(set(labels)) == len(labels):
        chance = _chance_ties(np.array([row[-1] for row in rows]))
    if len(copies) > 2 * chance + 10 * np.sqrt(chance):
        first, second = (labels[k] for k in copies[0])
        _checks.warn(
            f"{len(copies)} of {len(rows)} pulls are given twice: {second} repeats {first}. The "
            "errors are then too small. Give each pull once, and run each with a seed of its own."
        )


def read_pulls(paths: list[str], key: str | None) -> Pulls:
    """All the pulls in some files."""
    parts = [_read(path, key, alone=len(paths) == 1) for path in paths]
    points, timed = parts[0].work.shape[1], [p.time for p in parts if p.time is not None]
    for path, part in zip(paths, parts, strict=True):
        if part.work.shape[1] != points or (
            part.time is not None
            and not np.allclose(part.time - part.time[0], timed[0] - timed[0][0], rtol=1e-6, atol=0)
        ):
            raise ValueError(
                f"{path} ({part.work.shape[1]} frames) is not logged at the same intervals as "
                f"{paths[0]} ({points} frames). Leave out the pulls that did not finish."
            )
    if guessed := [path for path, part in zip(paths, parts, strict=True) if part.guessed_time]:
        others = f" and of {len(guessed) - 1} more files" * (len(guessed) > 1)
        _checks.warn(
            f"The first column of {guessed[0]}{others} is taken as the time, and not as a pull. "
            "If it is a pull, give --key '*'. If not, name the columns, as in 'time work1 work2'."
        )
    labels = [label for part in parts for label in part.labels]
    pulls = Pulls(np.concatenate([part.work for part in parts]), parts[0].time, labels)
    _check_start(pulls)
    return pulls
