"""The stages on a signal that is still arriving."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask, no_indices, runs
from dsp.beats.pq import levels_at
from dsp.beats.unusable import Stretch, tidy
from dsp.calibration.conditioning import MIN_DURATION_S
from dsp.calibration.edits import Edits
from dsp.calibration.pipeline import calibrate
from dsp.calibration.result import Calibration
from dsp.calibration.run import Run, run_stages
from dsp.calibration.settings import Settings
from dsp.calibration.timing import Stopwatch
from dsp.errors import SignalError
from dsp.inputs import checked_rate, checked_signal, checked_stage

_HOP_S, _LAG_S = 0.2, 0.6
_WINDOW_S = 60.0
_RECENT_S = 20.0
_WARM_UP_S = 4.8
_FADE = 0.5  # of a hop
_MARKS = ("r_peaks", "odd_beats", "pq_points", "knots")


@dataclass(frozen=True, eq=False)
class LiveOutput:
    """Finished samples from sample `start` on. Marks count samples from the start of the stream.

    The attributes mean what those of `Calibration` do.
    """

    stage: int
    start: int
    r_peaks: Indices
    pq_points: Indices
    unusable: tuple[Stretch, ...]
    _odd_beats: Indices = field(repr=False)
    _knots: Indices = field(repr=False)
    _raw: Floats = field(repr=False)
    _despiked: Floats = field(repr=False)
    _spike_mask: Mask = field(repr=False)
    _baselines: Floats = field(repr=False)  # a row for each stage from 0
    _pq_levels: Floats = field(repr=False)  # likewise

    @property
    def corrected(self) -> Floats:
        corrected: Floats = (self._despiked if self.stage else self._raw) - self.baseline
        return corrected

    @property
    def baseline(self) -> Floats:
        baseline: Floats = self._baselines[self.stage]
        return baseline

    @property
    def spike_mask(self) -> Mask:
        return self._spike_mask & (self.stage > 0)

    @property
    def pq_levels(self) -> Floats:
        levels: Floats = self._pq_levels[self.stage]
        return levels

    @property
    def odd_beats(self) -> Indices:
        return self._odd_beats if self.stage >= 2 else no_indices()

    @property
    def knots(self) -> Indices:
        return self._knots if self.stage >= 2 else no_indices()

    def at_stage(self, stage: int) -> "LiveOutput":
        """The same samples after an earlier stage."""
        if stage not in range(self.stage + 1):
            raise ValueError(f"This output holds stages 0 to {self.stage}, not {stage!r}.")
        return replace(self, stage=stage)


class LiveCalibrator:
    """`calibrate` for a stream, at most 0.6 s behind it once the first five seconds are in.

    Every 0.2 s it runs the offline stages on the last minute, and finishes the samples that now
    have 0.4 s after them. Those moments are fixed in the stream, so the size of the chunks changes
    nothing. Each baseline fades from the previous run's into the new one, which leaves no steps.
    """

    def __init__(self, fs: float, stage: int = 3, settings: Settings | None = None) -> None:
        self._fs, self._stage = checked_rate(fs), checked_stage(stage)
        self.settings = settings or Settings()
        self._hop = round(_HOP_S * self._fs)
        self._lookahead = int(_LAG_S * self._fs) - self._hop + 1
        self._window: Floats = np.zeros(0)
        self._received = self._finished = 0
        self._next_run = round(_WARM_UP_S * self._fs)
        self._forecast: Floats | None = None  # the last run's baselines at the first unfinished sample
        self._last_marks = dict.fromkeys(_MARKS, -np.inf)

    @property
    def settings(self) -> Settings:
        """May be replaced at any time. It holds for the samples that are not yet finished."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        if settings.solver != "banded":
            raise SignalError(f"The {settings.solver} solver is too slow for a live signal.")
        self._settings = settings

    def push(self, chunk: ArrayLike) -> LiveOutput:
        """Take more samples, with NaN for a missing one, and return those now finished, if any."""
        samples, outputs = checked_signal(chunk), []
        while len(samples):
            taken, samples = np.split(samples, [self._next_run - self._received])
            self._window = np.concatenate([self._window, taken])[-round(_WINDOW_S * self._fs) :]
            self._received += len(taken)
            if self._received == self._next_run:
                outputs.append(self._finish(self._received - self._lookahead))
                self._next_run += self._hop
        return self._joined(outputs)

    def flush(self) -> LiveOutput:
        """Finish all that is left, with no more to look ahead to. The stream may go on afterwards."""
        return self._joined([self._finish(self._received)])

    def recent(self) -> Calibration | None:
        """The last 20 s calibrated as a recording, for its metrics, timings, quality and heart rate."""
        try:
            return calibrate(
                self._window[-round(_RECENT_S * self._fs) :], self._fs, self._stage, self.settings
            )
        except SignalError:
            return None

    def _finish(self, stop: int) -> LiveOutput:
        start = self._finished
        if stop <= start:
            return self._unprocessed(np.zeros(0))
        offset = self._received - len(self._window)
        span = slice(start - offset, stop - offset)
        try:
            run = run_stages(
                self._window, self._fs, self._stage, self.settings, Edits(), Stopwatch(), lambda _: None
            )
        except SignalError:
            output, self._forecast = self._unprocessed(self._window[span]), None
        else:
            output = self._from_run(run, span, offset)
        self._finished = stop
        return output

    def _from_run(self, run: Run, span: slice, offset: int) -> LiveOutput:
        count = span.stop - span.start
        ahead = np.arange(span.start, span.stop + 1)
        baselines, forecast = np.split(
            np.array([curve.at(ahead) for curve in run.baselines]), [count], axis=1
        )
        if self._forecast is not None:
            # Only the difference at the join is faded, so a jump that was just found stays sharp.
            fade = np.maximum(1 - np.arange(1, count + 1) / (_FADE * self._hop), 0)
            baselines += np.outer(self._forecast[:, 0] - baselines[:, 0], fade)
        self._forecast = forecast
        marks = {name: self._new_marks(name, run.marks[name] + offset, span.stop + offset) for name in _MARKS}
        points = marks["pq_points"] - offset
        levels = levels_at(run.ready.signal, self._fs, points)
        return LiveOutput(
            stage=self._stage,
            start=span.start + offset,
            r_peaks=marks["r_peaks"],
            pq_points=marks["pq_points"],
            unusable=tuple(
                Stretch(max(start, span.start) + offset, min(stop, span.stop) + offset, reason)
                for start, stop, reason in run.ready.unusable
                if start < span.stop and stop > span.start
            ),
            _odd_beats=np.intersect1d(marks["odd_beats"], marks["r_peaks"]),
            _knots=np.intersect1d(marks["knots"], marks["pq_points"]),
            _raw=self._window[span].copy(),
            _despiked=run.restore()[span].copy(),
            _spike_mask=run.ready.spikes.mask(len(self._window))[span].copy(),
            _baselines=baselines,
            _pq_levels=np.array([levels - curve.at(points) for curve in run.baselines]),
        )

    def _new_marks(self, name: str, marks: Indices, stop: int) -> Indices:
        """A mark may move a little between runs, also across the join. It is given once."""
        after = max(self._finished - 0.1 * self._fs, self._last_marks[name] + 0.14 * self._fs)
        fresh: Indices = marks[(marks > after) & (marks < stop)]
        if len(fresh):
            self._last_marks[name] = fresh[-1]
        return fresh

    def _unprocessed(self, raw: Floats) -> LiveOutput:
        """Samples from a window that is flat, missing or too short. Only their level is taken off."""
        known = np.isfinite(raw)
        baselines = np.full((self._stage + 1, len(raw)), np.median(raw[known]) if known.any() else 0.0)
        baselines[0] = 0
        start, none = self._finished, no_indices()
        found = [Stretch(int(a), int(b), "gap") for a, b in zip(*runs(~known), strict=True)]
        if known.any() and len(self._window) >= MIN_DURATION_S * self._fs and np.ptp(self._window) == 0:
            found = [Stretch(0, len(raw), "flat")]
        unusable = tuple(Stretch(start + first, start + stop, reason) for first, stop, reason in found)
        despiked, levels = np.where(known, raw, np.nan), np.zeros((self._stage + 1, 0))
        return LiveOutput(
            self._stage,
            start,
            none,
            none,
            unusable,
            none,
            none,
            raw.copy(),
            despiked,
            known & False,
            baselines,
            levels,
        )

    def _joined(self, outputs: list[LiveOutput]) -> LiveOutput:
        if len(outputs) < 2:
            return outputs[0] if outputs else self._unprocessed(np.zeros(0))
        arrays = {
            name: np.concatenate([vars(output)[name] for output in outputs], axis=-1)
            for name, value in vars(outputs[0]).items()
            if isinstance(value, np.ndarray)
        }
        unusable = tidy(stretch for output in outputs for stretch in output.unusable)
        return replace(outputs[0], unusable=unusable, **arrays)  # type: ignore[arg-type]
