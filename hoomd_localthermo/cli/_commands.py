"""The subcommands: one for each analyser, with its arguments as options."""

import argparse
import dataclasses
import inspect
import re
from collections.abc import Callable, Sequence
from typing import NoReturn, TypeAlias

import numpy as np

from .. import __version__, analyze
from .._live import build
from ._options import OPTIONS, SOURCE_OPTIONS, Parsed, Settings
from ._pulls import check_distinct, read_pulls
from ._values import for_source, in_time, read_values, read_vectors
from ._windows import potential_of_mean_force

_Commands: TypeAlias = "argparse._SubParsersAction[_Parser]"

_TO_SAVE_MEMORY = {
    "source": "use fewer --frames",
    "out": "send per-particle values to --out",
    "average_groups": "give --average-groups",
    "keep_rotations": "give --no-keep-rotations",
}
_KEY = "a logged quantity's name or the end of it, a column's number, or a pattern such as 'q*'"
_VALUES = "a saved result, a .npy array, a table in text, or a GSD or HDF5 file that logs them"
_VECTORS = "a .npy array (frames, n, 3), or a table with a row for each frame"
_WORK = "a log for each pull (GSD, HDF5 or text), or one table or .npy array with all of them"


def _temperature(by_type: bool = False, **arguments: Parsed) -> analyze.Result:
    return (analyze.temperature_by_type if by_type else analyze.temperature)(**arguments)


def _spatial_correlation(
    values: str, key: str | None = None, **arguments: Parsed
) -> analyze.Result:
    array = for_source(read_values(values, key), arguments)
    return analyze.spatial_correlation(values=array, **arguments)


def _time_correlation(values: str, key: str | None = None, **arguments: Parsed) -> analyze.Result:
    return analyze.time_correlation(*in_time(read_values(values, key)), **arguments)


def _work(force: str, position: str) -> analyze.Result:
    return analyze.work(read_vectors(force), read_vectors(position))


def _free_energy(
    work: list[str], kT: float, reverse: list[str] | None = None, key: str | None = None
) -> analyze.Result:
    forward, *backward = (read_pulls(paths, key) for paths in (work, reverse) if paths)
    check_distinct(forward, *backward)
    result = analyze.free_energy(forward.work, kT, backward[0].work if backward else None)
    if forward.time is None or forward.time.dtype.kind == "f":
        return result
    return dataclasses.replace(result, step=forward.time.astype(np.int64))


@dataclasses.dataclass
class Command:
    """An analyser on the command line."""

    analyser: Callable[..., analyze.Result]
    example: str
    run: Callable[..., analyze.Result] | None = None
    """What takes the options, if they are not just the analyser's."""
    extra: dict[str, Settings] = dataclasses.field(default_factory=dict)
    """Its own arguments, for argparse."""


COMMANDS = {
    "dof": Command(analyze.degrees_of_freedom, "water.xyz --constraints 0-1 0-2 1-2"),
    "temperature": Command(
        analyze.temperature,
        "examples/data/water.gsd --by-type",
        _temperature,
        {"--by-type": {"action": "store_true", "help": "one average for each particle type"}},
    ),
    "profile": Command(
        analyze.profile,
        "run.gsd --bins grid 1 1 20 --remove-streaming --plot profile.png",
        extra={"--bins": OPTIONS["profile bins"] | {"required": True}},
    ),
    "tetrahedral-order": Command(analyze.tetrahedral_order, "run.gsd --select O --output q.npz"),
    "pair-entropy": Command(analyze.pair_entropy, "run.gsd --sigma 0.15 --r-max 2.5"),
    "packing-capability": Command(analyze.packing_capability, "run.gsd --sigma 1,1.2 1.2,1.4"),
    "gyration": Command(analyze.gyration, "run.gsd --groups clusters --cluster-cutoff 1.5"),
    "spatial-correlation": Command(
        analyze.spatial_correlation,
        "run.gsd --values q.npz --r-max 5",
        _spatial_correlation,
        {"--values": {"required": True, "help": _VALUES}, "--key": {"help": _KEY}},
    ),
    "time-correlation": Command(
        analyze.time_correlation,
        "q.npz --dt 0.005 --subtract-mean",
        _time_correlation,
        {"values": {"help": _VALUES}, "--key": {"help": _KEY}},
    ),
    "rotational-diffusion": Command(
        analyze.rotational_diffusion, "run.gsd --dt 0.005 --groups molecules --tensor"
    ),
    "work": Command(
        analyze.work,
        "force.npy position.npy",
        _work,
        {name: {"help": _VECTORS} for name in ("force", "position")},
    ),
    "free-energy": Command(
        analyze.free_energy,
        "pull*.gsd --kT 1 --reverse back*.gsd",
        _free_energy,
        {
            "work": {"nargs": "+", "help": _WORK},
            "--reverse": {"nargs": "+", "help": "the same for the reverse protocol"},
            "--key": {"help": f"{_KEY} (default: protocol_work)"},
        },
    ),
    "potential-of-mean-force": Command(
        analyze.potential_of_mean_force,
        "window*.gsd --kT 1 --skip 100 --radial 3",
        potential_of_mean_force,
        {
            "logs": {"nargs": "+", "help": "each window's values (GSD, HDF5, text or .npy)"},
            "--targets": {"nargs": "+", "type": float, "help": "one a log, unless they are logged"},
            "--k": {"nargs": "+", "type": float, "help": "one, or one a log, unless it is logged"},
            "--key": {"help": "the variable's name or its end, or its column's number"},
            "--skip": {"type": int, "help": "the number of rows to leave out at each log's start"},
            "--bins": {"type": int, "help": "the number of bins (default: 50)"},
        },
    ),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Parsed) -> None:
        super().__init__(**settings)
        # argparse would take -5e-1, -inf, -1,0,0 and -10: for options, and has no setting for it.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see {self.prog} --help)\n")


def _add_parser(
    commands: _Commands, name: str, summary: str, example: str, aliases: Sequence[str] = ()
) -> argparse.ArgumentParser:
    return commands.add_parser(
        name,
        help=summary,
        description=summary,
        epilog=f"example:\n  hoomd-localthermo {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
        aliases=aliases,
    )


def _add_source(parser: argparse.ArgumentParser, names: list[str]) -> None:
    parser.add_argument("source", nargs="+", help="a trajectory, or the segments of one run")
    group = parser.add_argument_group("reading the source")
    for name in names:
        group.add_argument(f"--{name}", **SOURCE_OPTIONS[name])


def _add_analyser(commands: _Commands, name: str, command: Command) -> None:
    summary = (command.analyser.__doc__ or "").split("\n")[0].rstrip(".")
    aliases = ["degrees-of-freedom"] if name == "dof" else []
    parser = _add_parser(commands, name, summary, command.example, aliases=aliases)
    names = inspect.signature(command.analyser).parameters
    remedies = [remedy for name, remedy in _TO_SAVE_MEMORY.items() if name in names]
    parser.set_defaults(
        run=command.run or command.analyser,
        is_per_particle="out" in names,
        memory_remedy=f"{', or '.join(remedies or ['use fewer values'])}.".capitalize(),
    )
    for flag, settings in command.extra.items():
        parser.add_argument(flag, **settings)
    for argument, parameter in names.items():
        flag = f"--{argument.replace('_', '-')}"
        if argument == "source":
            _add_source(parser, list(SOURCE_OPTIONS))
        elif argument in OPTIONS and flag not in command.extra:
            required = parameter.default is inspect.Parameter.empty
            parser.add_argument(flag, required=required, **OPTIONS[argument])
    parser.add_argument(
        "--output",
        "-o",
        help="save the result: .npz, .npy, .csv, .txt, .dat, or (per particle, from GSD) .gsd",
    )
    parser.add_argument("--plot", help="save a plot: .png, .pdf or .svg")


def build_parser() -> argparse.ArgumentParser:
    """The whole command line."""
    parser = _Parser(
        prog="hoomd-localthermo",
        description="Measure a simulation locally: temperature, structure, rotation and work.",
        epilog="example:\n  hoomd-localthermo temperature examples/data/water.gsd --by-type",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    version = f"hoomd_localthermo {__version__}\n{build.status()}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    info = _add_parser(
        commands, "info", "What a file holds, and which analyses it allows", "run.gsd"
    )
    info.set_defaults(run=None)
    _add_source(info, ["frames", "dimensions", "topology", "format"])
    for name, command in COMMANDS.items():
        _add_analyser(commands, name, command)
    return parser
