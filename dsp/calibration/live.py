"""The stages on a signal that is still arriving."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from dsp.arrays import Floats, Indices, Mask, no_indices, runs
from dsp.beats.pq import levels_at
from dsp.calibration.conditioning import MIN_DURATION_S
from dsp.calibration.live_fit import Draft
from dsp.calibration.pipeline import calibrate
from dsp.calibration.result import Calibration
from dsp.errors import SignalError
from dsp.inputs import checked_rate, checked_signal, checked_stage
from dsp.settings import Settings
from dsp.stretches import Stretch, merge_stretches
from dsp.subjects import adult_rate

_HOP_S, _LAG_S = 0.2, 0.6
_WINDOW_S = 45.0
_RECENT_S = 20.0
_WARM_UP_S = 4.8
_SPIKE_S = 0.12  # longer than any spike with its tail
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
        self._draft: Draft | None = None
        self._last_marks = dict.fromkeys(_MARKS, -np.inf)

    @property
    def settings(self) -> Settings:
        """May be replaced at any time. It holds for the samples that are not yet finished."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        if settings.solver != "banded":
            raise SignalError(f"The {settings.solver} solver is too slow for a live signal.")
        self._adult_fs, self._settings = adult_rate(self._fs, settings.subject), settings

    def push(self, chunk: ArrayLike) -> LiveOutput:
        """Take more samples, with NaN for a missing one, and return those now finished, if any."""
        samples, outputs = checked_signal(chunk), []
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
        start, offset = self._finished, self._received - len(self._window)
        if stop <= start:
            return self._nothing()
        draft = self._draft
        if draft is not None:
            is_current = draft.settings == self.settings and stop < self._received
            draft = draft.carried_on(self._despiked, self._received, self._mended) if is_current else None
        with suppress(SignalError):
            part = self._despiked[-round(_WINDOW_S * self._adult_fs) :]
            draft = draft or Draft.of(
                part, self._received - len(part), self._adult_fs, self._stage, self.settings, self._mended
            )
        raw = self._window[start - offset : stop - offset].copy()
        if draft is None:
            output, self._forecast = self._unprocessed(raw), None
        else:
            output = self._from_draft(draft, raw)
        self._draft, self._finished = draft, stop
        self._mend_until(stop - round(_SPIKE_S * self._fs))
        return output

    def _mend_until(self, stop: int) -> None:
        """Take out for good the spikes that start before `stop`, so that they are not judged again."""
        if self._draft is not None and len(spiked := self._draft.spiked + self._draft.offset):
            starts = np.maximum.accumulate(np.where(np.diff(spiked, prepend=-2) > 1, spiked, 0))
            whole = starts < stop
            self._despiked[spiked[whole] - self._received] -= self._draft.excess[whole]
        self._mended = max(self._mended, stop)

    def _from_draft(self, draft: Draft, raw: Floats) -> LiveOutput:
        count, offset, curves = len(raw), draft.offset, draft.baselines[: self._stage + 1]
        span = slice(self._finished - offset, self._finished - offset + count)
        ahead = np.arange(span.start, span.stop + 1)
        baselines = np.array([curve.at(ahead) for curve in curves])
        baselines, forecast = baselines[:, :count], baselines[:, count:]
        if self._forecast is not None:
            # Only the difference at the join is faded, so a jump that was just found stays sharp.
            fade = np.maximum(1 - np.arange(1, count + 1) / (_FADE * self._hop), 0)
            baselines += np.outer(self._forecast[:, 0] - baselines[:, 0], fade)
        self._forecast = forecast
        marks = {
            name: self._new_marks(name, draft.marks[name] + offset, span.stop + offset) for name in _MARKS
        }
        spike_mask, spiked = np.zeros(count, bool), draft.spiked - span.start
        spike_mask[spiked[(spiked >= 0) & (spiked < count)]] = draft.settings.remove_spikes
        points = marks["pq_points"] - offset
        levels = levels_at(draft.signal, draft.fs, points)
        return LiveOutput(
            stage=self._stage,
            start=span.start + offset,
            r_peaks=marks["r_peaks"],
            pq_points=marks["pq_points"],
            unusable=tuple(
                Stretch(max(start, span.start) + offset, min(stop, span.stop) + offset, reason)
                for start, stop, reason in draft.unusable
                if start < span.stop and stop > span.start
            ),
            _odd_beats=_among(marks["odd_beats"], marks["r_peaks"]),
            _knots=_among(marks["knots"], marks["pq_points"]),
            _raw=raw,
            _despiked=draft.restored[span].copy(),
            _spike_mask=spike_mask,
            _baselines=baselines,
            _pq_levels=np.array([levels - curve.at(points) for curve in curves]),
        )

    def _new_marks(self, name: str, marks: Indices, stop: int) -> Indices:
        """A mark may move a little between runs, also across the join. It is given once."""
        after = max(self._finished - 0.1 * self._adult_fs, self._last_marks[name] + 0.14 * self._adult_fs)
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

    def _nothing(self) -> LiveOutput:
        none, empty, rows = no_indices(), np.zeros(0), np.zeros((self._stage + 1, 0))
        return LiveOutput(
            self._stage, self._finished, none, none, (), none, none, empty, empty, empty > 0, rows, rows
        )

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
