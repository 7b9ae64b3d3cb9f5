"""Copying a GSD trajectory with per-particle results logged in it."""

from __future__ import annotations

import contextlib
from pathlib import Path

import gsd.fl
import numpy as np

from .._arrays import Numbers
from ..typing import FloatArray
from ._frame import PARTICLE_DEFAULTS, NotRecordedError
from ._gsd import GsdReader
from ._trajectory import Trajectory

_DTYPES = {"typeid": np.uint32, "body": np.int32, "image": np.int32}


def _chunks(reader: GsdReader, index: int, size: int) -> dict[str, Numbers]:
    """All that is true of one frame, whether it stores it or inherits it from frame 0."""
    frame = reader.frame(index)
    chunks: dict[str, Numbers] = {}
    for name in sorted(reader.names()):
        group, _, field = name.partition("/")
        if group == "particles" and field in PARTICLE_DEFAULTS:
            with contextlib.suppress(NotRecordedError):
                array = getattr(frame, field)
                is_default = size > 0 and array.strides[0] == 0
                chunks[name] = array.astype(_DTYPES.get(field, np.float32)) if is_default else array
        elif (chunk := reader.inherited(index, name)) is not None:
            chunks[name] = chunk
    return chunks


def write_annotated(trajectory: Trajectory, quantities: dict[str, FloatArray], path: Path) -> None:
    """Copy the frames, adding each (frames, N, ...) quantity as ``log/particles/<name>``."""
    readers = [reader for reader in trajectory.readers if isinstance(reader, GsdReader)]
    if len(readers) < len(trajectory.readers):
        raise ValueError("Only a GSD trajectory can be copied to GSD. Save as .npz or .csv.")
    # The copy leaves out what its source did not record, so it must be read by HOOMD's rule.
    application = "HOOMD-blue frames, copied by hoomd_localthermo"
    version = max(reader.schema_version for reader in readers)
    first: dict[str, Numbers] = {}
    with gsd.fl.open(str(path), "w", application, "hoomd", version) as file:
        for position, (reader, index, step) in enumerate(trajectory.entries.tolist()):
            size = trajectory.frame(position).N
            chunks = _chunks(readers[reader], index, size)
            chunks["configuration/step"] = np.array([step], np.uint64)
            for name, values in quantities.items():
                chunks[f"log/particles/{name}"] = np.asarray(values[position][:size])
            for name, chunk in chunks.items():
                is_topology = not name.startswith(("particles/", "configuration/", "log/"))
                if not (is_topology and name in first and np.array_equal(chunk, first[name])):
                    file.write_chunk(name, np.ascontiguousarray(chunk))
            file.end_frame()
            first = first or chunks
