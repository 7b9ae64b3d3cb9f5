"""Running a command: its output and its errors."""

import concurrent.futures
import contextlib
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .. import _checks
from ..analyze._base.result import SUFFIXES, printed_lines, pyplot
from ..io._files import existing_file, output_path, whole_file
from ..io._trajectory import is_gsd
from ._commands import build_parser
from ._info import describe_source
from ._options import Parsed
from ._stopping import run_until_stopped, worker_pool

_INPUTS = ("source", "topology", "values", "work", "reverse", "force", "position", "logs")
_EXPECTED = (ValueError, OSError, ImportError, concurrent.futures.BrokenExecutor)


def _check_outputs(
    arguments: dict[str, Parsed], output: str | None, plot: str | None, inputs: list[str]
) -> None:
    """What would stop the files from being written should not wait for a long analysis."""
    is_per_particle = arguments.pop("is_per_particle")
    if output is not None:
        suffix = output_path(output, inputs).suffix.lower()
        if _checks.choice("--output's extension", suffix, SUFFIXES) == ".gsd" and not (
            is_per_particle and all(is_gsd(existing_file(path)) for path in arguments["source"])
        ):
            raise ValueError(
                f"{output} cannot be written: only per-particle results from GSD files go into a "
                "GSD file. Save as .npz or .csv."
            )
    if "out" in arguments:
        output_path(arguments["out"], inputs)
    if plot is not None:
        formats = (".png", ".pdf", ".svg", ".jpg")
        _checks.choice("--plot's extension", output_path(plot, inputs).suffix.lower(), formats)
        pyplot().switch_backend("agg")


def _analyse(arguments: dict[str, Parsed]) -> Iterator[str]:
    run, output, plot = (arguments.pop(name, None) for name in ("run", "output", "plot"))
    if run is None:
        yield from describe_source(**arguments)
        return

    inputs = [path for name in _INPUTS for path in np.atleast_1d(arguments.get(name, [])).tolist()]
    _check_outputs(arguments, output, plot, inputs)
    with contextlib.ExitStack() as stack:
        if "source" in arguments:
            arguments.setdefault("progress", True)
        if (workers := _checks.threads("workers", arguments.pop("workers", 1))) > 1:
            arguments["executor"] = stack.enter_context(worker_pool(workers))
        result = run(**arguments)
    if output is not None:
        result.save(output)
    if plot is not None:
        with whole_file(Path(plot), inputs) as temporary:
            figure = result.plot().figure
            figure.savefig(temporary, dpi=150)
            pyplot().close(figure)
    yield from printed_lines(result)


def _run(arguments: dict[str, Parsed]) -> int:
    remedy = arguments.pop("memory_remedy", "Use fewer --frames.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", _checks.AnalysisWarning)
            warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
            print(*_analyse(arguments), sep="\n", flush=True)
        return 0
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        message = f"Out of memory. {remedy}"
    except _EXPECTED as error:
        message = str(error)
    except Exception as error:
        message = f"{type(error).__name__}: {error}. This is a fault; please report it."
    print(f"error: {message}", file=sys.stderr)
    return 1


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``hoomd-localthermo``, and return its exit status."""
    # A number that was copied from a paper has a minus sign for its hyphen.
    words = [
        word if os.path.exists(word) else re.sub("\N{MINUS SIGN}(?=[\\d.]|inf)", "-", word)
        for word in (sys.argv[1:] if argv is None else argv)
    ]
    arguments = vars(build_parser().parse_args(words))
    return run_until_stopped(lambda: _run(arguments))
