"""Calibrates a capture on a thread of its own."""

import math
import queue
import threading
from typing import NamedTuple

import numpy as np

import dsp
from workbench.devices.advice import LEAST_HZ
from workbench.devices.capture import Capture
from workbench.devices.faults import report_fault
from workbench.devices.stream import SampleBlock
from workbench.files.recording import Samples

_FIGURES_EVERY_S = 1.0  # about once a beat, since each review takes time
_RATE_TOLERANCE = 0.02  # share of the rate; a settled measurement wanders by about half of it
_HUM_PROBE_S = 8.0  # of unbroken signal, enough for hum to stand out as a line in the spectrum
_LONGEST_WAIT_SAMPLES = 200_000  # kept while the rate is unsettled; it bounds the memory


class CorrectedChunk(NamedTuple):
    """The next corrected samples of a stream."""

    offset: int  # the capture's sample at which the calibrator began, and from which `output` counts
    output: dsp.LiveOutput


class RecentReview(NamedTuple):
    """The last seconds, judged with hindsight. A fast wave or noise takes seconds to be told from beats."""

    start: int  # in the capture's samples
    result: dsp.Calibration


class LiveCorrection:
    """Runs `dsp.LiveCalibrator` on a capture's samples.

    Starts once the rate has settled, and afresh for another rate or column. `settings` may be set.
    """

    def __init__(self, capture: Capture, settings: dsp.Settings) -> None:
        self.settings = settings
        self.recent: dsp.Calibration | None = None  # the last seconds, for their figures
        self.hum_hz: float | None = None  # as found in the first seconds of signal
        self.error = ""
        self.subscription = capture.subscribe()
        self._source = capture.source
        self._column = 0
        self._results: queue.SimpleQueue[CorrectedChunk | RecentReview] = queue.SimpleQueue()
        self._calibrator: dsp.LiveCalibrator | None = None
        self._fs = 0.0
        self._offset = 0
        self._figures_due = 0
        self._waiting: Samples = np.empty(0)
        self._hum_probe: Samples | None = np.empty(0)
        self._abandoned = False
        self._thread = threading.Thread(target=self._run, name="correction", daemon=True)
        self._thread.start()

    @property
    def finished(self) -> bool:
        """Whether the thread has ended."""
        return not self._thread.is_alive()

    def drain(self) -> list[CorrectedChunk | RecentReview]:
        """Take the results that are waiting, oldest first."""
        return [self._results.get_nowait() for _ in range(self._results.qsize())]

    def abandon(self) -> None:
        """Drop what is waiting, and wait for the thread to notice."""
        self._abandoned = True
        self.subscription.close()
        self._thread.join()

    def _run(self) -> None:
        try:
            for block in self.subscription:
                if self._abandoned:
                    return
                if len(block.decoded):
                    self._take(block)
            self._flush()
        except dsp.SignalError as error:
            self.error = str(error)
        except Exception as error:
            self.error = report_fault("The live correction", error)
        finally:
            self.subscription.close()

    def _take(self, block: SampleBlock) -> None:
        if block.facts.column != self._column:
            self._column = block.facts.column
            self._waiting = np.empty(0)
            self._hum_probe = np.empty(0)
            self._calibrator = None
            self.recent = None
        samples = np.append(self._waiting, block.decoded.samples * (self._source.mv_per_value or 1.0))
        fs = block.facts.fs
        stop = block.start + len(block.decoded)
        if fs is None or not block.facts.fs_settled:
            self._waiting = samples[-_LONGEST_WAIT_SAMPLES:]
            return
        self._waiting = samples[:0]
        if fs < LEAST_HZ:  # the stream's advice says what to change
            return
        if self._calibrator is None or not math.isclose(fs, self._fs, rel_tol=_RATE_TOLERANCE):
            self._flush()
            self._calibrator = dsp.LiveCalibrator(fs)
            self._fs = fs
            self._offset = stop - len(samples)
        self._calibrator.settings = self.settings
        self._hand_on(self._calibrator.push(samples))
        self._look_for_hum(samples)
        if stop >= self._figures_due:
            self._figures_due = stop + round(_FIGURES_EVERY_S * fs)
            self.recent = recent = self._calibrator.recent()
            if recent is not None:
                self._results.put(RecentReview(stop - len(recent.spike_mask), recent))

    def _flush(self) -> None:
        if self._calibrator is not None:
            self._hand_on(self._calibrator.flush())

    def _hand_on(self, output: dsp.LiveOutput) -> None:
        if len(output.baseline):
            self._results.put(CorrectedChunk(self._offset, output))

    def _look_for_hum(self, samples: Samples) -> None:
        if self._hum_probe is not None:
            self._hum_probe = samples[:0] if np.isnan(samples).any() else np.append(self._hum_probe, samples)
            if len(self._hum_probe) >= _HUM_PROBE_S * self._fs:
                self.hum_hz = dsp.find_hum(self._hum_probe, self._fs)
                self._hum_probe = None
