"""Collecting a per-particle quantity frame by frame, in memory or straight into a file."""

import contextlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ...io._files import output_path, whole_file
from ...typing import FilePath, FloatArray
from .loop import FrameLoop


class ParticleTable:
    """An array of shape (frames, N, ...), padded with NaN where a frame has fewer particles."""

    def __init__(self, shape: tuple[int, ...], file: BinaryIO | None) -> None:
        self._shape, self._file, self._filled = shape, file, 0
        self.array: FloatArray = np.empty(shape if file is None else 0)
        if file is not None:
            header = {"descr": "<f8", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)

    def append(self, values: FloatArray) -> None:
        """Add the next frame. The table may keep the array itself."""
        if self._file is None and self._shape == (1, *values.shape):
            self.array = values[np.newaxis]
            return
        row = self.array[self._filled] if self._file is None else np.empty(self._shape[1:], "<f8")
        row[: len(values)] = values
        row[len(values) :] = np.nan
        if self._file is not None:
            self._file.write(row.data)
        self._filled += 1


@contextlib.contextmanager
def particle_table(
    loop: FrameLoop, out: FilePath | None, trailing: tuple[int, ...] = (), part: str = ""
) -> Iterator[ParticleTable]:
    """A table to fill. With ``out``, its array is afterwards a read-only map of that file.

    A result's second array goes beside the first, in ``<stem>.<part>.npy``.
    """
    shape = (len(loop), loop.trajectory.largest_frame(), *trailing)
    if out is None:
        yield ParticleTable(shape, None)
        return
    path = output_path(out, loop.trajectory.paths)
    if path.suffix.lower() != ".npy":
        raise ValueError(f"out must be the path of a .npy file, not {path}.")
    if part:
        path = path.with_name(f"{path.stem}.{part}{path.suffix}")
    with whole_file(path, loop.trajectory.paths) as temporary, temporary.open("wb") as file:
        table = ParticleTable(shape, file)
        yield table
    table.array = np.load(path, mmap_mode="r" if all(shape) else None)
