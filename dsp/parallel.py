"""The blocks of a long recording, on more than one core."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from dsp.arrays import Block

_Result = TypeVar("_Result")
_MOST_THREADS = 4  # more would only wait for the interpreter


def map_blocks(
    work: Callable[[Block], _Result], blocks: Iterable[Block], progress: Callable[[float], None]
) -> Iterator[_Result]:
    """Run `work` on each block, and yield the results in order. No block may read what another writes.

    `progress` is called on the caller's thread. If it raises, only the blocks under way are waited for.
    """
    waiting = deque(blocks)
    count = len(waiting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = min(count, cores, _MOST_THREADS)
    if threads < 2:
        for done, block in enumerate(waiting):
            progress(done / count)
            yield work(block)
        return
    pool = ThreadPoolExecutor(threads, "dsp")
    started: deque[Future[_Result]] = deque()
    try:
        for done in range(count):
            progress(done / count)
            while waiting and len(started) < 2 * threads:  # results that wait take memory
                started.append(pool.submit(work, waiting.popleft()))
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
