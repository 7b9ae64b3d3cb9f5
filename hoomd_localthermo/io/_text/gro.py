"""The frames of a GRO file that has several, of which MDAnalysis reads only the first."""

import contextlib
import re
from pathlib import Path

import numpy as np

from .._frame import MAX_PARTICLES
from .cell import Cell
from .columns import Columns
from .file import Lines, TextFile, Truncated, finite_numbers
from .head import Head

ANGSTROMS = 10.0  # in a nanometre
_NAMES_END = 20  # Residue and atom, with their numbers, fill the first columns.


def read_head(lines: Lines) -> Head | None:
    """The title and the count, or None at the end of the file. The box follows the atoms."""
    if (title := lines.first_filled()) is None:
        return None
    count = title if title.isdigit() else lines.filled()
    head = Head(lines.whole_number(count, "a frame's number of atoms", MAX_PARTICLES))
    if (time := re.search(r"(?i)\bt=\s*(\S+)", title)) and (times := finite_numbers([time[1]])):
        head.time = times[0]
    if step := re.search(r"(?i)\bstep=\s*([0-9]{1,18})\b", title):
        head.step = int(step[1])
    return head


def read_box(lines: Lines) -> Cell | None:
    """The line after the atoms. Zeros mean open space."""
    values = lines.numbers(lines.filled(), "a box of 3 or 9 numbers", 3, 9)
    ax, by, cz, ay, az, bx, bz, cx, cy = [*values, *[0.0] * 6][:9]
    edges = ANGSTROMS * np.array([[ax, ay, az], [bx, by, bz], [cx, cy, cz]])
    return Cell(edges, np.zeros(3)) if edges.any() else None


def read_body(lines: Lines, text: bytes, head: Head) -> Columns:
    """The atoms and the box. Numbers have columns of one width, and may touch."""
    *rows, box = [row.rstrip() for row in text.split(b"\n") if row.strip()] or [b""]
    head.cell = read_box(Lines(lines.path, iter([box + b"\n"]), lines.number + len(rows)))
    first = rows[0][_NAMES_END:] if rows else b""
    width = first.find(b".", first.find(b".") + 1) - first.find(b".")
    if not 4 <= width <= 30:
        raise lines.unexpected(first.decode(errors="replace"), "the positions, on the next line,")
    names = ["x", "y", "z", "vx", "vy", "vz"][: 6 if len(first) > 5 * width else 3]
    letters = np.array(rows, f"S{_NAMES_END + len(names) * width}")[:, None].view(np.uint8)
    spaced = np.full((len(rows), len(names), width + 1), ord(" "), np.uint8)
    spaced[..., :width] = letters[:, _NAMES_END:].reshape(len(rows), len(names), width)
    spaced[:, -1, -1] = ord("\n")
    table = spaced.tobytes().replace(b"\0", b" ")
    return Columns(lines.path, table, lines.number + 1, head.size, names)


def has_several_frames(path: Path) -> bool:
    """Whether another frame starts after the first. A damaged file is left to MDAnalysis."""
    with contextlib.closing(TextFile(path).blocks()) as blocks:
        lines = Lines(path, blocks)
        try:
            if (head := read_head(lines)) is not None:
                lines.survey(head.size + 1, -1, -1)
            return read_head(lines) is not None
        except (ValueError, Truncated):
            return False
