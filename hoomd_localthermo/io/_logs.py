"""Files of recorded quantities, whatever their format, as named columns with a row a record."""

import contextlib
import dataclasses
import fnmatch
import functools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal, cast

import numpy as np

from .._arrays import Numbers
from ..typing import FilePath
from ._files import existing_file
from ._gsd import GsdReader
from ._tables import COUNTER, TIME, read_table
from ._trajectory import is_gsd, open_trajectory

_NPY_MAGIC = b"\x93NUMPY"
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"


@dataclasses.dataclass
class Log:
    """An open file. Its columns are read when they are asked for."""

    path: Path
    kind: Literal["hoomd", "plumed", "named", "bare", "array"]
    """A "bare" table has no header, and an "array" is one column of any shape."""
    columns: dict[str, Callable[[], Numbers]]
    """By their names, or their numbers from 1. It leaves out the time, counters and words."""
    time: Numbers | None = None
    """The step or the time of each row."""
    numbered: dict[str, str] = dataclasses.field(default_factory=dict)
    """The name of each column of a table, by its number."""
    stored_time: Numbers | None = None
    """The time of each row, if a column has it. Where none counts steps, this is `time` itself."""

    def matches(self, key: str) -> list[str]:
        """The columns with this name, number or ending, or that fit a pattern with a ``*``."""
        key, names = key.removeprefix("log/"), list(self.columns)
        indexed = key.lower().replace("[", "[[]")  # LAMMPS's c_q[*] is no set of characters.
        return (
            [name for name in names if name == key]
            or [name for name in names if name == self.numbered.get(key)]
            or [name for name in names if name.endswith((f"/{key}", f".{key}"))]
            or [name for name in names if fnmatch.fnmatchcase(name.lower(), indexed)]
            or [name for name in names if fnmatch.fnmatchcase(name.lower(), key.lower())]
        )

    def undecided(self, fitting: list[str], wanted: str | None) -> ValueError:
        """The error for when no quantity fits, or too many do."""
        names = fitting or list(self.columns)
        listed = ", ".join(names[:30]) + ", ..." * (len(names) > 30)
        return ValueError(
            f"{self.path} logs {len(fitting)} quantities{f' that fit {wanted!r}' * bool(wanted)}. "
            + (f"Pick one with --key: {listed}" if names else "Log one.")
        )

    def pick(self, key: str) -> list[str]:
        """One column, or those that a pattern asks for."""
        names = self.matches(key)
        if len(names) != 1 and not (names and "*" in key):
            raise self.undecided(names, key)
        return names

    def side_by_side(self, names: list[str]) -> Numbers:
        """(rows, columns), of columns that have one number a row."""
        columns = [self.columns[name]() for name in names]
        if any(column.size != len(column) for column in columns):
            raise ValueError(f"The quantity in {self.path} is not one number a frame. Check --key.")
        return np.column_stack([column.ravel() for column in columns])


def are_alike(names: list[str]) -> bool:
    """Whether names differ only in their numbers, as those of one quantity do."""
    return len({re.sub(r"\d+", "", name) for name in names}) == 1


def _array(path: Path) -> Log:
    try:
        array = np.lib.format.open_memmap(path, mode="r")
        if array.dtype.kind not in "biufc" or array.ndim == 0:
            raise ValueError(array.dtype)
    except (ValueError, EOFError) as error:
        raise ValueError(
            f"{path} is not a .npy file of numbers. Write it with numpy.save."
        ) from error
    return Log(path, "array", {"array": lambda: array})


def _gsd(path: Path, stack: contextlib.ExitStack) -> Log:
    trajectory = stack.enter_context(contextlib.closing(open_trajectory(path)))
    reader = cast("GsdReader", trajectory.readers[0])

    def read(name: str) -> Numbers:
        rows = [reader.logged(index, name) for index in trajectory.entries[:, 1].tolist()]
        if len({row.shape for row in rows}) > 1:
            raise ValueError(f"{name} changes its shape in {path}. Use frames where it does not.")
        return np.array(rows)

    columns = {name: functools.partial(read, name) for name in reader.logged_names()}
    return Log(path, "hoomd", {**columns}, trajectory.steps)


def _hdf5(path: Path, stack: contextlib.ExitStack) -> Log:
    try:
        import h5py
    except ImportError as error:
        raise ImportError(f"{path} needs h5py. Run: python3 -m pip install h5py") from error

    def unreadable(error: Exception) -> ValueError:
        return ValueError(
            f"{path} cannot be read as HDF5 ({error}). Copy it again, or wait until its job ends."
        )

    def read(name: str) -> Numbers:
        try:
            array: Numbers = group[name][()]
        except OSError as error:
            raise unreadable(error) from error
        if len(array) != len(group[clock or name]):
            raise ValueError(f"{path} does not log {name} at every step. Log it always.")
        return array

    try:
        file = stack.enter_context(h5py.File(path, "r"))
        group, names = file.get("hoomd-data", file), cast("list[str]", [])
        group.visit(names.append)
        names = [n for n in names if getattr(group[n], "ndim", 0) and group[n].dtype.kind in "biuf"]
    except (OSError, RuntimeError, KeyError) as error:
        raise unreadable(error) from error
    clock = _clock(names)
    columns = {name: functools.partial(read, name) for name in names if name != clock}
    log = Log(path, "hoomd", {**columns}, None if clock is None else read(clock).ravel())
    if (timer := _timer(names)) is not None:
        log.stored_time = log.time if timer == clock else read(timer).ravel()
    return log


def _clock(names: list[str]) -> str | None:
    """The column that says when. A step is exact, so it goes before a time. T is no time."""
    clocks = [name for name in names if TIME.fullmatch(name) and name != "T"]
    return min(clocks, key=lambda name: "step" not in name.lower(), default=None)


def _timer(names: list[str]) -> str | None:
    """The column that has a time, and no count of steps or frames."""
    return _clock([name for name in names if not re.search(r"(?i)(step|frame)[^.]*$", name)])


def _text(path: Path) -> Log:
    table = read_table(path)
    numbers = [str(k + 1) for k in range(len(table.is_text))]
    names = [
        name.lower() if name.lower() == "particle" else name for name in table.names or numbers
    ]
    names = [n if names.count(n) == 1 else f"{n} {k}" for k, n in zip(numbers, names, strict=True)]
    held = {
        name: column
        for name, column, is_text in zip(names, table.numbers.T, table.is_text, strict=True)
        if not is_text
    }
    if (clock := _clock(names)) and (clock not in held or len(held) == 1):
        fault = "nothing beside it" if clock in held else "it is not in plain numbers"
        raise ValueError(f"{path} has the column {clock!r}, but {fault}. Mend it, or rename it.")
    time = held[clock] if clock else None
    kept = [n for n in held if not (n == "" or (time is not None and _clock([n])))]
    if len(kept) > 1 and COUNTER.fullmatch(kept[0]) and time is None:
        del kept[0]
    log = Log(path, "bare" if table.names is None else "named", {}, time)
    log.columns = {name: held[name].copy for name in kept}
    if (timer := _timer(list(held))) is not None:
        log.stored_time = held[timer]
    log.numbered = dict(zip(numbers, names, strict=True))
    if table.is_plumed:
        log.kind = "plumed"
    elif any(re.search(r"[A-Z]\w+\.[a-z_]+$", name) for name in names):  # As in Spring.work
        log.kind = "hoomd"
    return log


@contextlib.contextmanager
def open_log(path: FilePath) -> Iterator[Log]:
    """A ``.npy`` array, a GSD or HDF5 log, or a table in text, as its content says."""
    path = existing_file(path)
    with path.open("rb") as file:
        head = file.read(len(_HDF5_MAGIC))
    with contextlib.ExitStack() as stack:
        if is_gsd(path):
            yield _gsd(path, stack)
        elif head.startswith(_NPY_MAGIC) or path.suffix.lower() == ".npy":
            yield _array(path)
        elif head == _HDF5_MAGIC:
            yield _hdf5(path, stack)
        else:
            yield _text(path)


def in_order(log: Log, rows: Numbers) -> tuple[Numbers, Numbers | None]:
    """The rows and their times. Of the two rows that a restart leaves at one time, the later."""
    if log.time is None or is_gsd(log.path):
        return rows, log.time
    gaps = np.diff(log.time.astype(float))
    if not (gaps >= 0).all():
        row = int(np.argmin(gaps >= 0))
        raise ValueError(
            f"In {log.path}, the time goes from {log.time[row]:g} to {log.time[row + 1]:g}. "
            "Give each run a file of its own, and remove the rows that a restart repeated."
        )
    if (gaps == 0).sum() > max(1, len(gaps) / 3):
        raise ValueError(
            f"{log.path} has several rows for one time. Give each pull or particle a column of "
            "its own, and write the time with enough digits."
        )
    keep = np.append(gaps > 0, True)
    time = log.time[keep]
    return rows[keep], time.astype(np.int64) if (time == time.round()).all() else time
