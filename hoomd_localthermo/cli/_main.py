"""Running a command: its output, its errors, and being interrupted."""

import atexit
import concurrent.futures
import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .. import _checks
from ..analyze._base.result import SUFFIXES, printed_lines, pyplot
from ..io._files import output_path, whole_file
from ._commands import build_parser
from ._info import describe_source
from ._options import Parsed

_INPUTS = ("source", "topology", "values", "work", "reverse", "force", "position")
_EXPECTED = (ValueError, OSError, ImportError, concurrent.futures.BrokenExecutor)


def _analyse(arguments: dict[str, Parsed]) -> Iterator[str]:
    run, output, plot = (arguments.pop(name, None) for name in ("run", "output", "plot"))
    if run is None:
        yield from describe_source(**arguments)
        return

    # What would stop the files from being written should not wait for a long analysis.
    inputs = [path for name in _INPUTS for path in np.atleast_1d(arguments.get(name, [])).tolist()]
    if output is not None:
        _checks.choice("--output's extension", output_path(output, inputs).suffix.lower(), SUFFIXES)
    if "out" in arguments:
        output_path(arguments["out"], inputs)
    if plot is not None:
        formats = (".png", ".pdf", ".svg", ".jpg")
        _checks.choice("--plot's extension", output_path(plot, inputs).suffix.lower(), formats)
        pyplot().switch_backend("agg")

    with contextlib.ExitStack() as stack:
        if "source" in arguments:
            arguments.setdefault("progress", True)
        if (workers := _checks.threads("workers", arguments.pop("workers", 1))) > 1:
            arguments["executor"] = stack.enter_context(
                concurrent.futures.ProcessPoolExecutor(
                    workers,
                    multiprocessing.get_context("spawn"),
                    initializer=signal.signal,
                    initargs=(signal.SIGINT, signal.SIG_IGN),
                )
            )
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
        message = "Out of memory. Use fewer --frames, or send per-particle values to --out."
    except _EXPECTED as error:
        message = str(error)
    except Exception as error:
        message = f"{type(error).__name__}: {error}. This is a fault; please report it."
    print(f"error: {message}", file=sys.stderr)
    return 1


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``hoomd-localthermo``, and return its exit status."""
    arguments = vars(build_parser().parse_args(argv))
    status: list[int] = []
    # A kernel returns to Python only when its frame is done, so only another thread sees Ctrl-C.
    worker = threading.Thread(target=lambda: status.append(_run(arguments)), daemon=True)
    try:
        worker.start()
        while worker.is_alive():
            worker.join(0.1)
    except KeyboardInterrupt:
        print("error: interrupted", file=sys.stderr, flush=True)
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115  (The worker may still complain.)
        for child in multiprocessing.active_children():
            child.kill()
        atexit._run_exitfuncs()  # These remove unfinished files.
        os._exit(130)
    return status[0]
