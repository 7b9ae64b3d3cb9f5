"""How each of the analysers' arguments is spelt on the command line."""

import argparse
import dataclasses
import re
from collections.abc import Callable
from typing import Any, TypeAlias, cast, get_args

from .. import _checks, geometry
from ..io._frame import SourceFrame
from ..io._select import Selector
from ..typing import Axis, Origin, Units

Parsed: TypeAlias = Any
"""An option's value, as it comes out of argparse, which keeps no types."""

Settings: TypeAlias = dict[str, Any]
"""The keywords of argparse's ``add_argument``."""

_RANGE = re.compile(r"\d+(-\d+)?")


def _indices(word: str) -> list[int]:
    """``0,4,7-9``."""
    indices: list[int] = []
    for part in word.split(","):
        if not _RANGE.fullmatch(part.strip()):
            raise ValueError(f"{part!r} is neither an index nor a range such as 7-9.")
        first, last = (int(part.split("-")[end]) for end in (0, -1))
        if not 0 <= last - first < 100_000_000:
            raise ValueError(f"The range {part} must rise, and hold under 100,000,000 indices.")
        indices += range(first, last + 1)
    return indices


@dataclasses.dataclass
class Selection(Selector):
    """Names, or else indices. Only a frame can tell, since some formats number their types."""

    words: list[str]

    def __call__(self, frame: SourceFrame) -> str | list[str] | list[int]:
        """What the words mean in this frame."""
        names = [name for word in self.words for name in word.split(",")]
        if all(name in frame.types for name in names):
            return names
        keyword, *rest = " ".join(names).split() or [""]
        if keyword == "type" and rest and all(name in frame.types for name in rest):
            return rest
        if keyword == "index" and rest and all(map(_RANGE.fullmatch, rest)):
            return _indices(",".join(rest))
        if all(map(_RANGE.fullmatch, names)):
            is_numbered = frame.has_type_numbers or any(map(str.isdigit, frame.types))
            if is_numbered and any(map(str.isdigit, names)):
                words = " ".join(names[:10]) + " ..." * (len(names) > 10)
                frame.warn(
                    f"'{words}' is taken as indices of particles, since not all are among the "
                    f"types {frame.types} of {frame.source_name}. Write 'type {words}' for "
                    f"types, or 'index {words}' for indices."
                )
            return _indices(",".join(names))
        return " ".join(self.words) if frame.select_atoms is not None else names


def _constraints(words: list[str]) -> list[str] | list[tuple[int, int]]:
    if words == ["none"]:
        return []
    if not words[0][:1].isdigit():
        return [name for word in words for name in word.split(",")]
    for word in words:
        if not re.fullmatch(r"\d+,\d+|\d+-\d+(,\d+-\d+)*", word):
            raise ValueError(f"{word!r} is not a pair.")
    numbers = [int(number) for word in words for number in re.split("[-,]", word)]
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _lists(words: list[str]) -> str | list[list[int]]:
    if words == ["none"]:
        return []
    return words[0] if len(words) == 1 and words[0].isalpha() else list(map(_indices, words))


def _bodies(words: list[str]) -> str | list[list[int]]:
    if all(word.isdigit() for word in words):
        raise ValueError("Each word is a body, and these have one particle each.")
    return _lists(words)


def _frozen(words: list[str]) -> Selection | list[int]:
    return [] if words == ["none"] else Selection(words)


def _manifold(words: list[str]) -> Selection | bool:
    return Selection(words) if words and words != ["none"] else not words


def _region(words: list[str]) -> geometry.Slab | geometry.Sphere:
    kind, *values = words
    if kind == "slab":
        periodic = values[-1:] == ["periodic"]
        axis, lower, upper = values[: len(values) - periodic]
        return geometry.Slab(cast(Axis, axis), float(lower), float(upper), periodic=periodic)
    if kind != "sphere":
        raise ValueError(f"{kind!r} is no region")
    *center, radius = map(float, values)
    return geometry.Sphere(center, radius)


def _bins(words: list[str]) -> geometry.Grid | geometry.Shells:
    if words[0] != "shells":
        return geometry.Grid(*map(int, words[words[0] == "grid" :]))
    _, x, y, z, r_max, n, *axis = words
    return geometry.Shells(
        (float(x), float(y), float(z)), float(r_max), int(n), *cast(list[Axis], axis)
    )


def _sigma(words: list[str]) -> float | dict[tuple[str, ...], float] | list[list[float]]:
    if "=" in words[0]:
        entries = [word.rpartition("=") for word in words]
        table = {tuple(pair.split(",")): float(value) for pair, _, value in entries}
        if any(table[tuple(pair.split(","))] != float(value) for pair, _, value in entries):
            raise ValueError("A pair of types has two values.")
        return table
    rows = [[float(value) for value in word.split(",")] for word in words]
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows


def _frames(word: str) -> slice:
    if ":" not in word:
        return slice(int(word), int(word) + 1 or None)
    return slice(*(int(part) if part else None for part in word.split(":")))


def _periodic(word: str) -> list[bool]:
    if word != "none" and not re.fullmatch("[xyz]+", word):
        raise ValueError(f"{word!r} is not made of x, y and z")
    return [axis in word for axis in "xyz"]


def _vectors(words: list[str]) -> int | list[list[float]]:
    if len(words) == 1 and words[0].isdigit():
        return int(words[0])
    if any("," not in word for word in words):
        raise ValueError("Each vector is one word, with commas between its components.")
    return [list(map(float, word.split(","))) for word in words]


class _Parsed(argparse.Action):
    """Turns an option's words into its value, or says what form they should have."""

    def __init__(self, parse: Callable[[Parsed], object], **settings: Parsed) -> None:
        super().__init__(**settings)
        self.parse = parse

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option: str | None = None,
    ) -> None:
        try:
            setattr(namespace, self.dest, self.parse(values))
        except (ValueError, TypeError) as error:
            # Our own checks speak in sentences. Python's complaints would not help.
            cause = error if str(error).endswith(".") else f"{values!r} has the wrong form."
            raise argparse.ArgumentError(self, f"{cause} It takes {self.help}") from error


def _words(parse: Callable[[Parsed], object], text: str, nargs: str | None = "+") -> Settings:
    return {"action": _Parsed, "parse": parse, "nargs": nargs, "help": text}


def _flag(text: str) -> Settings:
    return {"action": argparse.BooleanOptionalAction, "help": text}


def _value(kind: type, text: str) -> Settings:
    return {"type": kind, "help": text}


OPTIONS: dict[str, Settings] = {
    "select": _words(
        Selection,
        "type names, or else indices (0,4,7-9), or else an MDAnalysis selection. "
        "'type 2' and 'index 2' say which",
    ),
    "neighbors": _words(Selection, "the particles that count as neighbours, spelt as for --select"),
    "center": _words(Selection, "the particles whose centre the bins follow, as for --select"),
    "region": _words(_region, "'slab AXIS LOWER UPPER [periodic]' or 'sphere X Y Z RADIUS'"),
    "constraints": _words(
        _constraints, "pairs (0-1 0-2), any of bonds, h-bonds, water, angles, dihedrals, or none"
    ),
    "bodies": _words(_bodies, "one list of indices a rigid body (0-2 3,4,5), molecules, or none"),
    "frozen": _words(_frozen, "the particles that were not integrated, as for --select, or none"),
    "manifold": _words(
        _manifold, "the particles on a manifold, as for --select (without words: all), or none", "*"
    ),
    "motion": {"choices": _checks.MOTIONS, "help": "the motion that counts"},
    "fixed_momentum": _flag("the total momentum is conserved"),
    "remove_streaming": _flag("subtract the mean velocity of the set, or of each bin"),
    "rotational": _flag("the rotation of particles and rigid bodies counts (default)"),
    "kelvin": _flag("give T in kelvin, for a format with physical units"),
    "sigma": _words(_sigma, "a number, pairs (A,A=1 A,B=1.2), or matrix rows (1,1.2 1.2,1.4)"),
    "r_max": _value(
        float, "the end of the last bin (spatial-correlation: half the box by default)"
    ),
    "bins": _value(int, "the number of bins (default: a spacing of sigma / 2, or else 100)"),
    "profile bins": _words(_bins, "'grid NX NY NZ' or 'shells X Y Z R_MAX N [AXIS]'"),
    "r_cut": _value(
        float, "neighbours count while they are nearer than this (default: the last point)"
    ),
    "local_density": _flag("take each particle's density from within --r-cut"),
    "average_cutoff": _value(float, "average over the neighbours within this distance"),
    "keep_rdf": _flag("keep each particle's g(r) too"),
    "groups": _words(_lists, "selection, molecules, clusters, or lists of indices (0-9 10-19)"),
    "cluster_cutoff": _value(float, "particles nearer than this are in one cluster"),
    "mass_weighted": _flag("weight each particle by its mass"),
    "unwrap": {"choices": _checks.UNWRAPS, "help": "how a group is made whole"},
    "mean_norm": _flag("divide the values by their mean in each frame"),
    "subtract_mean": _flag("subtract the mean over all particles and frames"),
    "dt": _value(float, "the time of one step (of one frame, if there are no steps)"),
    "use": {"choices": ["positions", "orientation"], "help": "where rotations come from"},
    "window": {
        "type": float,
        "nargs": 2,
        "metavar": ("T_MIN", "T_MAX"),
        "help": "the times to fit",
    },
    "vectors": _words(_vectors, "a count of near-uniform vectors, or vectors (0,0,1 1,0,0)"),
    "tensor": _flag("find the diffusion tensor too"),
    "keep_rotations": _flag("keep every rotation in memory (default), for --tensor and --vectors"),
    "average_groups": _flag("keep only each frame's mean over the groups, to save memory"),
    "fit_amplitude": _flag("fit A exp(-t / tau)"),
    "kT": _value(float, "the temperature, in the unit of the energies"),
    "range": {
        "type": float,
        "nargs": 2,
        "metavar": ("LOW", "HIGH"),
        "help": "the ends of the bins",
    },
    "radial": _value(int, "the dimensions of the space, if the variable is a distance"),
    "out": _value(str, "a .npy file that takes the values frame by frame"),
}

SOURCE_OPTIONS: dict[str, Settings] = {
    "frames": _words(_frames, "an index, or START:STOP:STEP (from the end: -10:)", None),
    "periodic": _words(_periodic, "the periodic axes (xy), or none", None),
    "dimensions": _value(int, "2 or 3, for a format that does not say"),
    "topology": _value(str, "the topology file of another engine's trajectory"),
    "format": _value(str, "gsd, lammps-dump, lammps-data, xyz or a format of MDAnalysis"),
    "origin": {"choices": get_args(Origin), "help": "where places are measured from"},
    "units": {"choices": get_args(Units), "help": "those of a LAMMPS text file"},
    "threads": _value(int, "the number of threads"),
    "workers": _value(int, "the number of processes that share the frames"),
    "progress": _flag("show a progress bar, if stderr is a terminal (default)"),
}
