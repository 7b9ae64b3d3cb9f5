"""The head of a frame in a LAMMPS dump of the style ``atom`` or ``custom``."""

import re

import numpy as np

from .._frame import MAX_PARTICLES
from .cell import Cell
from .file import Lines
from .head import Head

_ITEM = re.compile(r"item:\s*(timestep|time|units|number of atoms|box bounds|atoms)\b(.*)")
_MOST_ITEMS = 6


def _read_box(lines: Lines, words: list[str], head: Head) -> None:
    styles = [word for word in words if re.fullmatch("[pfsm]{2}", word)]
    if len(styles) == 3:
        head.periodic = tuple(style == "pp" for style in styles)
    width = 4 if "abc" in words else 3 if "xy" in words else 2
    what = f"{width} numbers of the box"
    rows = [lines.numbers(lines.filled(), what, width) for _ in range(3)]
    if width == 4:
        head.cell = Cell(np.array(rows)[:, :3], np.array(rows)[:, 3])
        return
    (xlo, xhi, xy), (ylo, yhi, xz), (zlo, zhi, yz) = ([*row, 0.0][:3] for row in rows)
    # The bounds are those of a rectangular box around the tilted one.
    lower = [xlo - min(0, xy, xz, xy + xz), ylo - min(0, yz), zlo]
    upper = [xhi - max(0, xy, xz, xy + xz), yhi - max(0, yz), zhi]
    if any(hi < lo for lo, hi in zip(lower, upper, strict=True)):
        raise lines.error("ends a box that has a negative length")
    head.cell = Cell.from_bounds(lower, upper, [xy, xz, yz])


def read_head(lines: Lines) -> Head | None:
    """The next one, or None at the end of the file."""
    if (line := lines.first_filled()) is None:
        return None
    head = Head(size=-1)
    for _ in range(_MOST_ITEMS):
        if not (item := _ITEM.fullmatch(" ".join(line.lower().split()))):
            if re.match(r"(?i)item: (number of entries|dimension)", line):
                raise ValueError(
                    f"{lines.path} is a dump of the style local or grid, which has no atoms. "
                    "Write one of the style atom or custom."
                )
            raise lines.unexpected(line, "an ITEM of a dump")
        name, words = item[1], item[2].split()
        if name == "atoms":
            if head.size < 0 or head.cell is None:
                raise lines.error("starts the atoms before their number and their box")
            head.columns = tuple(words)
            return head
        if name == "box bounds":
            _read_box(lines, words, head)
        elif name == "number of atoms":
            head.size = lines.whole_number(lines.filled(), "the number of atoms", MAX_PARTICLES)
        elif name == "timestep":
            head.step = lines.whole_number(lines.filled(), "the step", 2**63 - 1)
        elif name == "time":
            (head.time,) = lines.numbers(lines.filled(), "the time", 1)
        else:
            head.units = lines.filled().lower()
        line = lines.filled()
    raise lines.unexpected(line, "ITEM: ATOMS")
