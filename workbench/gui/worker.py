"""Slow work off the GUI thread, where only the newest request counts."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from workbench.progress import Progress
from workbench.studies.errors import REFUSALS

Result = TypeVar("Result")


class _CancelledError(BaseException):
    """Not an Exception, so that no handler in the work mistakes it for a fault."""


@dataclass(eq=False)
class _Job:
    label: str
    work: Callable[[Progress], Any]
    on_result: Callable[[Any], object]
    on_error: Callable[[Exception], object]
    cancelled: threading.Event = field(default_factory=threading.Event)
    fraction: float = 0.0

    def report(self, fraction: float) -> None:
        if self.cancelled.is_set():
            raise _CancelledError
        self.fraction = fraction


class Worker(QObject):
    """Runs one job at a time and calls back on the GUI thread. A cancelled or replaced job never does."""

    busy_changed = Signal(bool)
    cancelled = Signal()
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._executor = ThreadPoolExecutor(max_workers=1, thread_name_prefix="workbench")
        self._job: _Job | None = None
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def progress(self) -> tuple[str, float]:
        """Return the current job's label and the fraction of it that is done."""
        return (self._job.label, self._job.fraction) if self._job else ("", 0.0)

    def submit(
        self,
        label: str,
        work: Callable[[Progress], Result],
        on_result: Callable[[Result], object],
        on_error: Callable[[Exception], object],
    ) -> None:
        """Start a job in place of the current one. One of the two callbacks gets its end."""
        job = _Job(label, work, on_result, on_error)
        self._replace(job)
        self._executor.submit(self._run, job)

    def cancel(self) -> None:
        """Drop the current job, if there is one, and emit `cancelled`."""
        if self.busy:
            self._replace(None)
            self.cancelled.emit()

    def shut_down(self) -> None:
        """Drop the job, and wait for the thread to notice."""
        self._replace(None)
        self._executor.shutdown(cancel_futures=True)

    def finish(self) -> None:
        """Let the current job end, and then shut down. It does not call back."""
        self._executor.shutdown()
        self.cancel()

    def _replace(self, job: _Job | None) -> None:
        previous = self._job
        self._job = job
        if previous is not None:
            previous.cancelled.set()
        if (previous is None) != (job is None):
            self.busy_changed.emit(job is not None)

    def _run(self, job: _Job) -> None:
        try:
            job.report(0.0)
            self._ended.emit(job, job.work(job.report), None)
        except _CancelledError:
            pass
        except Exception as error:
            if not isinstance(error, REFUSALS):
                logging.getLogger(__name__).exception("%s failed", job.label)
            self._ended.emit(job, None, error.with_traceback(None))

    def _deliver(self, job: _Job, result: object, error: Exception | None) -> None:
        if job is not self._job:
            return
        self._job = None
        try:
            if error is None:
                job.on_result(result)
            else:
                job.on_error(error)
        finally:
            if self._job is None:
                self.busy_changed.emit(False)


class WatchedWorkers(QObject):
    """The workers whose progress is shown. The first that is busy is the one that Cancel stops."""

    busy_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._workers: list[Worker] = []

    def watch(self, *workers: Worker) -> None:
        """Show the progress of these workers too."""
        for worker in workers:
            self._workers.append(worker)
            worker.busy_changed.connect(self.busy_changed)

    def first_busy(self) -> Worker | None:
        """Return the first worker that has a job, if any."""
        return next((worker for worker in self._workers if worker.busy), None)
