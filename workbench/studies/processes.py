"""Jobs on all cores, each in a process, so that one that dies costs no other."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.synchronize import Event
from typing import TypeVar

from workbench.progress import Progress

_Job = TypeVar("_Job", bound=Hashable)
_Result = TypeVar("_Result")
_POLL_S = 0.1  # between reports of progress, so that cancelling is prompt
_stop: Event | None = None  # in a worker process


def usable_cores() -> int:
    """Count the cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 61)  # the most that Windows can wait for


def run_all(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], cores: int, progress: Progress, if_lost: _Result
) -> dict[_Job, _Result]:
    """Do each job in a pool of processes. A job whose process dies has `if_lost` for its result."""
    results: dict[_Job, _Result] = {}
    while pending := [job for job in jobs if job not in results]:
        _run_pool(work, pending, cores, results, lambda: progress(len(results) / len(jobs)))
        # A process died, and the pool with it. Those that were under way go alone, to find the cause.
        for job in [job for job in pending if job not in results][: cores + 1]:
            _run_pool(work, [job], 1, results, lambda: progress(len(results) / len(jobs)))
            results.setdefault(job, if_lost)
    return results


def _run_pool(
    work: Callable[[_Job], _Result],
    jobs: Sequence[_Job],
    cores: int,
    results: dict[_Job, _Result],
    poll: Callable[[], None],
) -> None:
    context = multiprocessing.get_context("spawn")  # a fork would copy the window's threads in mid-step
    stop = context.Event()
    pool = ProcessPoolExecutor(min(cores, len(jobs)), context, _start_worker, (stop,))
    try:
        with _holding_interrupts():
            futures: dict[Future[_Result], _Job] = {pool.submit(work, job): job for job in jobs}
        while futures:
            poll()
            for future in wait(futures, _POLL_S).done:
                job = futures.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    results[job] = future.result()
    except BrokenProcessPool:
        pass  # before all were handed in; the caller sees what is missing
    finally:
        if len(results.keys() & set(jobs)) < len(jobs):
            stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """A process started meanwhile inherits this, so Ctrl+C cannot break into its imports with a traceback."""
    if sys.platform == "win32":
        yield
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(stop: Event) -> None:
    global _stop
    _stop = stop
    # Ctrl+C reaches every process, and is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def raise_if_cancelled(fraction: float) -> None:
    """Raise in a job's process once the run is cancelled. It is the `Progress` for a job."""
    if _stop is not None and _stop.is_set():
        raise KeyboardInterrupt
