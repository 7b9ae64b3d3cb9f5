"""The windows of umbrella sampling, from one log each."""

import numpy as np

from .. import _checks, analyze
from ..io._logs import Log, in_order, open_log
from ..typing import FloatArray
from ._options import Parsed


def _column(log: Log, key: str | None) -> str:
    """A restraint's value, or the one quantity that a table has beside its time."""
    if key or log.kind == "hoomd":
        names = log.pick(key or "value")
    else:
        names = log.matches("value") or list(log.columns)
    if not key and log.kind == "bare" and len(names) == 2:
        is_a_clock = (np.diff(log.columns[names[0]]()) > 0).all()
        names = names[1:] if is_a_clock else names
    if len(names) != 1:
        raise log.undecided(names, key)
    return names[0]


def _read(path: str, key: str | None, skip: int) -> dict[str, FloatArray]:
    """The series, and the restraint's target and stiffness if they were logged beside it."""
    with open_log(path) as log:
        name = _column(log, None if log.kind == "array" else key)
        columns = {"value": name}
        for setting in ("target", "k"):
            if (beside := f"{name.removesuffix('value')}current_{setting}") in log.columns:
                columns[setting] = beside
        table, _ = in_order(log, log.side_by_side(list(columns.values())))
        rows = np.array(table[skip:], float)
    if len(rows) < 2 or not np.isfinite(rows).all():
        raise ValueError(
            f"{path} has NaN values, or under two rows after the {skip} that are skipped. Give a "
            "log of a window that ran to its end."
        )
    return dict(zip(columns, rows.T, strict=True))


def _setting(
    name: str, given: list[float] | None, paths: list[str], logs: list[dict[str, FloatArray]]
) -> list[float]:
    """Each window's target or stiffness: as given, as logged, or both if they agree."""
    flag = "--targets" if name == "target" else "--k"
    if given is not None and len(given) not in (len(paths), 1 if name == "k" else None):
        raise ValueError(f"There are {len(paths)} logs, but {flag} has {len(given)} numbers.")
    found = []
    for n, (path, log) in enumerate(zip(paths, logs, strict=True)):
        if given is None and name not in log:
            raise ValueError(f"{path} has no current_{name} beside that quantity. Give {flag}.")
        found.append(float(log[name][-1]) if given is None else given[n % len(given)])
        if name in log and not np.allclose(log[name], log[name][-1], 1e-4, 1e-5):
            raise ValueError(
                f"{path} logs a {name} that moves from {log[name].min():g} to {log[name].max():g}. "
                "Leave out those rows with --skip. A one-sided restraint makes no window."
            )
        if name in log and not np.isclose(log[name][-1], found[-1], 1e-4, 1e-5):
            raise ValueError(
                f"{path} logs a {name} of {log[name][-1]:g}, not {found[-1]:g}. Leave out {flag}."
            )
    return found


def potential_of_mean_force(
    logs: list[str],
    targets: list[float] | None = None,
    k: list[float] | None = None,
    key: str | None = None,
    skip: int = 0,
    **arguments: Parsed,
) -> analyze.Result:
    """The command."""
    windows = [_read(path, key, _checks.integer("--skip", skip, 0, 10**12)) for path in logs]
    if len({window["value"].tobytes() for window in windows}) < len(windows):
        raise ValueError("Two of the logs hold the same values. Give each window once.")
    return analyze.potential_of_mean_force(
        [window["value"] for window in windows],
        _setting("target", targets, logs, windows),
        _setting("k", k, logs, windows),
        **arguments,
    )
