"""The stages on a signal that is still arriving."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask, in_span, no_indices, runs
from dsp.beats.pq import levels_at
from dsp.calibration.conditioning import MIN_DURATION_S
from dsp.calibration.joining import LEAST_RR_S
from dsp.calibration.live_fit import LiveFit
from dsp.calibration.pipeline import calibrate
from dsp.calibration.request import Request
from dsp.calibration.result import Calibration
from dsp.curve import Curve
from dsp.errors import SignalError
from dsp.inputs import checked_rate, checked_signal, checked_stage
from dsp.settings import Settings
from dsp.stretches import Stretch, clip_stretches, merge_stretches, stretches_of
from dsp.subjects import adult_rate

_HOP_S = 0.2  # between two outputs
_LAG_S = 0.6  # at most: a hop, and enough after a sample to see its beat's QRS whole
_WINDOW_S = 45.0  # is analysed: about as many beats as the template of the P wave follows
_RECENT_S = 20.0  # is measured by `recent`
_WARM_UP_S = 4.8  # holds at least two beats at 30 bpm
_SPIKE_S = 0.12  # longer than any spike with its tail
_FADE = 0.5  # of a hop
_MARK_DRIFT_S = 0.1  # how far a mark may move from one analysis to the next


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

    @classmethod
    def _without_beats(
        cls, start: int, raw: Floats, baselines: Floats, unusable: tuple[Stretch, ...] = ()
    ) -> "LiveOutput":
        return cls(
            stage=len(baselines) - 1,
            start=start,
            r_peaks=no_indices(),
            pq_points=no_indices(),
            unusable=unusable,
            _odd_beats=no_indices(),
            _knots=no_indices(),
            _raw=raw,
            _despiked=np.where(np.isfinite(raw), raw, np.nan),
            _spike_mask=np.zeros(len(raw), bool),
            _baselines=baselines,
            _pq_levels=np.zeros((len(baselines), 0)),
        )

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


@dataclass
class _MarkGate:
    """Lets each mark of one kind out once, though a new analysis may move it across the join."""

    last: float = -np.inf

    def admit(self, marks: Indices, span: slice, adult_fs: float) -> Indices:
        after = max(span.start - _MARK_DRIFT_S * adult_fs, self.last + LEAST_RR_S * adult_fs)
        fresh: Indices = marks[(marks > after) & (marks < span.stop)]
        if len(fresh):
            self.last = fresh[-1]
        return fresh


class LiveCalibrator:
    """`calibrate` for a stream, at most 0.6 s behind it once the first five seconds are in.

    Every 0.2 s it finishes the samples that now have 0.4 s after them. Those moments are fixed in the
    stream, so the size of the chunks changes nothing. It runs the offline stages on the last 45 s when
    a beat or anything unusual has come, and in between only carries the default method's baseline on.
    Each baseline fades from the previous one into the new one, which leaves no steps.

    `fs` is in Hz, `stage` and `settings` are as in `calibrate`, and the samples may be in any unit.
    """

    def __init__(self, fs: float, stage: int = 3, settings: Settings | None = None) -> None:
        self._fs, self._stage = checked_rate(fs), checked_stage(stage)
        self.settings = settings or Settings()
        self._hop = round(_HOP_S * self._fs)
        self._lookahead = int(_LAG_S * self._fs) - self._hop + 1
        self._waiting: list[Floats] = []
        self._window: Floats = np.zeros(0)
        self._despiked: Floats = np.zeros(0)  # the window, without its spikes up to sample `_mended`
        self._received = self._finished = self._mended = 0
        self._next_run = round(_WARM_UP_S * self._fs)
        self._forecast: Floats | None = None  # the last run's baselines at the first unfinished sample
        self._fit: LiveFit | None = None
        self._r_peak_gate = _MarkGate()
        self._pq_gate = _MarkGate()

    @property
    def settings(self) -> Settings:
        """May be replaced at any time. It holds for the samples that are not yet finished."""
        return self._request.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        if settings.solver != "banded":
            raise SignalError(f"The {settings.solver} solver is too slow for a live signal.")
        self._adult_fs = adult_rate(self._fs, settings.subject)
        self._request = Request(self._fs, self._stage, settings)

    def push(self, chunk: ArrayLike) -> LiveOutput:
        """Take more samples, with NaN for a missing one, and return those now finished, if any."""
        samples = checked_signal(chunk)
        outputs = []
        while len(samples):
            room = self._next_run - self._received
            taken, samples = samples[:room], samples[room:]
            self._waiting.append(taken.copy())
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
        recent = np.concatenate([self._window, *self._waiting])[-round(_RECENT_S * self._fs) :]
        try:
            return calibrate(recent, self._fs, self._stage, self.settings)
        except SignalError:
            return None

    def _finish(self, stop: int) -> LiveOutput:
        self._window, self._despiked = (
            np.concatenate([samples, *self._waiting])[-round(_WINDOW_S * self._fs) :]
            for samples in (self._window, self._despiked)
        )
        self._waiting.clear()
        if stop <= self._finished:
            return self._nothing()
        offset = self._received - len(self._window)
        raw = self._window[self._finished - offset : stop - offset].copy()
        self._fit = self._next_fit(is_last=stop == self._received)
        if self._fit is None:
            self._forecast = None
            output = self._unprocessed(raw)
        else:
            output = self._cut_output(self._fit, raw)
        self._finished = stop
        self._mend_until(stop - round(_SPIKE_S * self._fs))
        return output

    def _next_fit(self, is_last: bool) -> LiveFit | None:
        """The last fit carried on if that can be done, else a new one. None if the window is no signal."""
        if self._fit is not None and self._fit.request.settings == self.settings and not is_last:
            carried = self._fit.carried_on(self._despiked, self._received, self._mended)
            if carried is not None:
                return carried
        window = self._despiked[-round(_WINDOW_S * self._adult_fs) :]
        try:
            return LiveFit.of(window, self._received - len(window), self._request, self._mended)
        except SignalError:
            return None

    def _mend_until(self, stop: int) -> None:
        """Take out for good the spikes that start before `stop`, so that they are not judged again."""
        if self._fit is not None and len(spiked := self._fit.set_aside.spiked + self._fit.offset):
            starts = np.maximum.accumulate(np.where(np.diff(spiked, prepend=-2) > 1, spiked, 0))
            whole = starts < stop
            self._despiked[spiked[whole] - self._received] -= self._fit.set_aside.excess[whole]
        self._mended = max(self._mended, stop)

    def _cut_output(self, fit: LiveFit, raw: Floats) -> LiveOutput:
        """The part of the fit that holds `raw`, the next samples to finish."""
        in_stream = slice(self._finished, self._finished + len(raw))
        in_fit = slice(in_stream.start - fit.offset, in_stream.stop - fit.offset)
        curves = fit.baselines[: self._stage + 1]
        r_peaks = self._r_peak_gate.admit(fit.beats.r_peaks + fit.offset, in_stream, self._adult_fs)
        pq_points = self._pq_gate.admit(fit.beats.readable_pq_points + fit.offset, in_stream, self._adult_fs)
        levels = levels_at(fit.cleaned, self._adult_fs, pq_points - fit.offset)
        spiked = fit.set_aside.spiked
        spike_mask = np.zeros(len(raw), bool)
        spike_mask[spiked[in_span(spiked, in_fit)] - in_fit.start] = self.settings.remove_spikes
        return LiveOutput(
            stage=self._stage,
            start=in_stream.start,
            r_peaks=r_peaks,
            pq_points=pq_points,
            unusable=tuple(clip_stretches(fit.unusable, in_fit, fit.offset)),
            _odd_beats=_among(r_peaks, fit.beats.odd_r_peaks + fit.offset),
            _knots=_among(pq_points, fit.knots + fit.offset),
            _raw=raw,
            _despiked=fit.restored[in_fit].copy(),
            _spike_mask=spike_mask,
            _baselines=self._faded_in(curves, in_fit),
            _pq_levels=np.array([levels - curve.at(pq_points - fit.offset) for curve in curves]),
        )

    def _faded_in(self, curves: list[Curve], span: slice) -> Floats:
        """A row for each curve, which starts where the last fit would have gone on."""
        values = np.array([curve.at(np.arange(span.start, span.stop + 1)) for curve in curves])
        baselines = values[:, :-1]
        if self._forecast is not None:
            # Only the difference at the join is faded, so a jump that was just found stays sharp.
            fade = np.maximum(1 - np.arange(1, values.shape[1]) / (_FADE * self._hop), 0)
            baselines += np.outer(self._forecast - baselines[:, 0], fade)
        self._forecast = values[:, -1]
        return baselines

    def _unprocessed(self, raw: Floats) -> LiveOutput:
        """Samples from a window that is flat, missing or too short. Only their level is taken off."""
        is_known = np.isfinite(raw)
        baselines = np.full((self._stage + 1, len(raw)), np.median(raw[is_known]) if is_known.any() else 0.0)
        baselines[0] = 0
        starts, stops = runs(~is_known)
        unusable = stretches_of(self._finished + starts, self._finished + stops, 1, "gap")
        if is_known.any() and len(self._window) >= MIN_DURATION_S * self._fs and np.ptp(self._window) == 0:
            unusable = [Stretch(self._finished, self._finished + len(raw), "flat")]
        return LiveOutput._without_beats(self._finished, raw, baselines, tuple(unusable))

    def _nothing(self) -> LiveOutput:
        return LiveOutput._without_beats(self._finished, np.zeros(0), np.zeros((self._stage + 1, 0)))

    def _joined(self, outputs: list[LiveOutput]) -> LiveOutput:
        if len(outputs) < 2:
            return outputs[0] if outputs else self._nothing()
        arrays = {
            name: np.concatenate([vars(output)[name] for output in outputs], axis=-1)
            for name, value in vars(outputs[0]).items()
            if isinstance(value, np.ndarray)
        }
        unusable = merge_stretches(stretch for output in outputs for stretch in output.unusable)
        return replace(outputs[0], unusable=unusable, **arrays)  # type: ignore[arg-type]


def _among(marks: Indices, others: Indices) -> Indices:
    common: Indices = marks[(marks[:, None] == others).any(axis=1)]
    return common
