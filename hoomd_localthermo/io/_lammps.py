"""What MDAnalysis passes over in LAMMPS's text files."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, TextIO

import numpy as np

from ..typing import FloatArray, Units

if TYPE_CHECKING:
    from MDAnalysis.coordinates.base import ProtoReader

FORMATS = ("LAMMPSDUMP", "DATA")

# A mass times a squared velocity, in kJ/mol. A file does not say which units it is in.
ENERGY_UNITS: dict[Units, float | None] = {"real": 1e4, "metal": 0.01, "lj": None}


def periodic_flags(header: str) -> tuple[bool, ...]:
    """From a dump's boundary styles, if it has them."""
    flags = re.search(r"BOX BOUNDS.* ([pfsm]{2}) ([pfsm]{2}) ([pfsm]{2})", header)
    return tuple(flag == "pp" for flag in flags.groups()) if flags else (True, True, True)


def columns(header: str) -> list[str]:
    """Those of a dump's atoms, or none for another kind of file."""
    line = re.search(r"ITEM: ATOMS(.*)", header)
    return line[1].split() if line else []


def masses(dump: TextIO) -> FloatArray:
    """The mass column of the first frame, in the order of the atoms' ids."""
    header = [dump.readline() for _ in range(9)]
    wanted = [columns(header[8]).index(name) for name in ("id", "mass")]
    ids, mass = np.loadtxt(dump, usecols=wanted, max_rows=int(header[3]), ndmin=2).T
    return np.asarray(mass[np.argsort(ids)])


def is_scaled(reader: ProtoReader, header: str) -> bool:
    """Whether a dump's positions are read from fractional coordinates."""
    if convention := getattr(reader, "lammps_coordinate_convention", None):
        return str(convention).startswith("scaled")
    used = [name for name in ("x", "xs", "xu", "xsu") if name in columns(header)]
    return used[:1] in (["xs"], ["xsu"])


def corner(header: str) -> FloatArray:
    """(xlo, ylo, zlo), from the start of a data file or of a dump's frame."""
    if "BOX BOUNDS" not in header:
        lines = (re.search(rf"(\S+)\s+\S+\s+{axis}lo\s+{axis}hi", header) for axis in "xyz")
        return np.array([float(line[1]) if line else 0.0 for line in lines])
    rows = header.split("BOX BOUNDS")[1].splitlines()[1:4]
    lower, _, *tilts = np.array([row.split() for row in rows], float).T
    # A tilted dump gives the bounds of a rectangular box around its own.
    xy, xz, yz = tilts[0] if tilts else (0, 0, 0)
    return np.asarray(lower - [min(0, xy, xz, xy + xz), min(0, yz), 0])


def frame_header(trajectory: ProtoReader, index: int) -> str:
    """The lines before the atoms of one frame of a dump, or of a chain of dumps."""
    if hasattr(trajectory, "readers"):
        part, index = trajectory._get_local_frame(index)
        trajectory = trajectory.readers[part]
    file = trajectory._file
    place = file.tell()
    file.seek(trajectory._offsets[index])
    header = "".join(file.readline() for _ in range(9))
    file.seek(place)
    return header
