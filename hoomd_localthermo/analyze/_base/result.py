"""What every result has: its steps, its parameters, a plot and files."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ... import _checks
from ...io import _store
from ...io._annotate import write_annotated
from ...io._files import whole_file
from ...io._trajectory import open_trajectory
from ...typing import FilePath, FloatArray, IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 100  # that are printed

SUFFIXES = (".npz", ".npy", ".csv", ".txt", ".dat", ".gsd")


def pyplot() -> ModuleType:
    """``matplotlib.pyplot``, or an ImportError that says how to get it."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Run: python3 -m pip install matplotlib"
        ) from error
    return pyplot


def xyz(name: str, vectors: FloatArray) -> dict[str, FloatArray]:
    """Three columns of a table."""
    return {f"{name}_{axis}": vectors[..., k].ravel() for k, axis in enumerate("xyz")}


def plot_with_error(
    ax: "Axes", x: FloatArray, y: FloatArray, error: FloatArray, label: str | None = None
) -> None:
    """A line in a band of one standard error."""
    (line,) = ax.plot(x, y, ".-", label=label)
    ax.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.3)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The base of every result.

    Attributes:
        step: The time step of each frame that was analysed.
        parameters: The analyser's arguments, as plain values.
    """

    step: IntArray
    parameters: dict[str, Any] = dataclasses.field(repr=False)

    _main: ClassVar[str]
    """The field that a ``.npy`` file holds."""

    def __init_subclass__(cls) -> None:
        _store.RESULT_TYPES[cls.__name__] = cls
        cls.__module__ = "hoomd_localthermo.analyze"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the result, on new matplotlib axes unless given some, and return the axes."""
        ax = pyplot().subplots(layout="constrained")[1] if ax is None else ax
        self._draw(ax)
        return ax

    def save(self, path: FilePath) -> None:
        """Write the result to a file, which appears whole or not at all.

        Args:
            path: Its extension picks the format. ``.npz`` is complete, and
                `hoomd_localthermo.io.load` reads it back. ``.csv``, ``.txt`` and ``.dat`` hold a
                table, and ``.npy`` the main array. For a per-particle result from GSD files,
                ``.gsd`` is a copy of the analysed frames with the values logged in them.
        """
        with whole_file(path, self.parameters.get("source", ())) as temporary:
            suffix = _checks.choice(
                "The file's extension", Path(os.fsdecode(path)).suffix.lower(), SUFFIXES
            )
            if suffix == ".npz":
                _store.write_npz(self, temporary)
            elif suffix == ".npy":
                with temporary.open("wb") as file:
                    np.save(file, getattr(self, self._main), allow_pickle=False)
            elif suffix == ".gsd":
                self._write_gsd(temporary)
            else:
                (_store.write_csv if suffix == ".csv" else _store.write_txt)(
                    self._table(), temporary
                )

    def _length_label(self, name: str) -> str:
        """For an axis: with the source's unit, if it has one."""
        unit = self.parameters.get("length_unit")
        return f"{name} ({unit})" if unit else name

    def _time_label(self) -> str:
        """The same. A caller's ``dt`` is in a unit of its own."""
        unit = self.parameters.get("time_unit") if self.parameters.get("dt") is None else None
        return f"time t ({unit})" if unit else "time t"

    def _draw(self, ax: "Axes") -> None:
        raise NotImplementedError

    def _table(self) -> _store.Table:
        """The whole result, as text files hold it."""
        raise NotImplementedError

    def _overview(self) -> _store.Table:
        """The table that the command line prints."""
        return self._table()

    def _headline(self) -> list[str]:
        """The lines that the command line prints below the table."""
        return []

    def _write_gsd(self, path: Path) -> None:
        raise ValueError("Only per-particle results go into a GSD file. Save as .npz or .csv.")


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class ParticleResult(Result):
    """The base of results with a value for each particle.

    Attributes:
        values: ``(frames, N)``, with NaN outside the selection.
    """

    values: FloatArray

    _main = "values"
    _name: ClassVar[str]
    _label: ClassVar[str]

    def _columns(self, frame: int) -> dict[str, FloatArray]:
        return {self._name: self.values[frame]}

    def _quantities(self) -> dict[str, FloatArray]:
        return {self._name: self.values}

    def _table(self) -> _store.Table:
        for frame, step in enumerate(self.step):
            rows = np.flatnonzero(~np.isnan(self.values[frame]))
            columns = {name: column[rows] for name, column in self._columns(frame).items()}
            if (times := self.parameters.get("stored_time")) is not None:
                columns["time"] = np.full(len(rows), times[frame], float)
            yield {"step": np.full(len(rows), step), "particle": rows} | columns

    def _draw(self, ax: "Axes") -> None:
        sample = self.values[:: max(1, self.values.size // 2_000_000)]
        sample = sample[np.isfinite(sample)]
        low, high = (sample.min(), sample.max()) if sample.size else (0, 1)
        margin = 0.05 * max(abs(low), 1) if high - low < 1e-6 * max(abs(low), 1) else 0
        ax.hist(sample, bins=80, range=(low - margin, high + margin), density=sample.size > 0)
        ax.set(xlabel=self._label, ylabel="probability density")

    def _write_gsd(self, path: Path) -> None:
        if not self.parameters["source"]:
            raise ValueError("This result did not come from a GSD file. Save as .npz or .csv.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", _checks.AnalysisWarning)
            trajectory = open_trajectory(self.parameters["source"])
        with contextlib.closing(trajectory):
            row_of = {step: row for row, step in enumerate(trajectory.steps.tolist())}
            if len(row_of) < len(trajectory):  # The steps do not tell the frames apart.
                trajectory.entries = trajectory.entries[slice(*self.parameters["frames"] or [None])]
            elif row_of.keys() >= set(self.step.tolist()):
                trajectory.entries = trajectory.entries[[row_of[s] for s in self.step.tolist()]]
            if (
                not np.array_equal(trajectory.steps, self.step)
                or trajectory.largest_frame() != self.values.shape[1]
            ):
                raise ValueError("The source has changed since it was analysed. Analyse it again.")
            write_annotated(trajectory, self._quantities(), path)


def printed_lines(result: Result) -> Iterator[str]:
    """For the command line: the overview, without its middle if it is long, and the headline."""
    block = next(iter(result._overview()))
    size, half = len(next(iter(block.values()))), _MOST_ROWS // 2
    rows = np.arange(size) if size <= _MOST_ROWS else np.r_[:half, size - half : size]
    columns = [
        [name, *(f"{x:.6g}" if isinstance(x, float) else str(x) for x in column[rows].tolist())]
        for name, column in block.items()
    ]
    widths = [max(map(len, column)) for column in columns]
    for number, cells in enumerate(zip(*columns, strict=True)):
        yield "  ".join(map(str.rjust, cells, widths))
        if number == half and size > _MOST_ROWS:
            yield f"... {size - _MOST_ROWS} more rows, which --output saves"
    yield from result._headline()
