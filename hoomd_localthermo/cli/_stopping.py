"""Being told to stop, by Ctrl-C, a scheduler or a closed terminal, and leaving nothing behind."""

import atexit
import concurrent.futures
import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

_SIGNALS = {"SIGINT": "interrupted", "SIGTERM": "terminated", "SIGHUP": "hung up"}


def _start_worker() -> None:
    """Ctrl-C is the parent's to handle. A worker ends when its parent does, however that ends."""

    def follow_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


def worker_pool(workers: int) -> concurrent.futures.Executor:
    """Processes that do not outlive this one."""
    context = multiprocessing.get_context("spawn")
    return concurrent.futures.ProcessPoolExecutor(workers, context, initializer=_start_worker)


def _stop(number: signal.Signals) -> NoReturn:
    with contextlib.suppress(OSError):  # The terminal may be gone.
        print(f"error: {_SIGNALS[number.name]}", file=sys.stderr, flush=True)
    sys.stderr = open(os.devnull, "w")  # noqa: SIM115  (The task may still complain.)
    for child in multiprocessing.active_children():
        child.kill()
    atexit._run_exitfuncs()  # These remove unfinished files.
    os._exit(128 + number)


def run_until_stopped(task: Callable[[], int]) -> int:
    """Return the task's exit status, or end the process if a signal comes first."""
    status: list[int] = []
    received: list[int] = []
    # A kernel returns to Python only when its frame is done, so only another thread sees a signal.
    thread = threading.Thread(target=lambda: status.append(task()), daemon=True)
    with contextlib.ExitStack() as stack:
        numbers = [number for number in signal.Signals if number.name in _SIGNALS]
        for number in numbers if threading.current_thread() is threading.main_thread() else []:
            # One that is ignored, as under nohup, stays so.
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                before = signal.signal(number, lambda number, _: received.append(number))
                stack.callback(signal.signal, number, before)
        thread.start()
        while thread.is_alive() and not received:
            thread.join(0.1)
        if received:
            _stop(signal.Signals(received[0]))
    return status[0]
