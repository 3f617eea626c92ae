"""The last minutes of a stream, raw and at every stage, in memory that never grows."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

import dsp
from workbench.devices.correction import CorrectedChunk, RecentReview
from workbench.devices.stream import SampleBlock
from workbench.files import Mark
from workbench.formatting import LAST_STAGE
from workbench.gui.state.stage_view import LEAD_OFF, NO_TRACE, StageView, middles_of_runs
from workbench.pyramid import Indices, Pyramid, Values

KEPT_SAMPLES = 300_000  # ten minutes at 500 Hz
_SLACK_SAMPLES = 15_000  # old samples leave this many at a time
_SETTLED_S = 4.0  # a review knows little of its own last seconds
_STAGES = range(LAST_STAGE + 1)


class StreamHistory:
    """Samples are numbered as the capture numbers them. What is not known, or not kept, reads as NaN."""

    def __init__(self, scale: float, unit: str) -> None:
        self.first = 0
        self.stop = 0
        self._scale = scale
        self._unit = unit
        # Corrected and baseline, for each stage. The corrected signal of stage 0 is the raw one.
        self._traces = np.full((len(_STAGES), 2, KEPT_SAMPLES + _SLACK_SAMPLES), np.nan, np.float32)
        self._points = dict.fromkeys(
            ("spikes", "r_peaks", "odd_beats", "knots", "pq_points"), np.empty(0, int)
        )
        self._pq_levels = np.empty((len(_STAGES), 0))
        self._missing: list[dsp.Stretch] = []
        self._spoilt: list[dsp.Stretch] = []
        self._marks: list[Mark] = []
        self._scores = np.empty((2, 0))  # the middle sample of each second, and its quality
        self._reviewed = 0
        self._fs = 1.0

    def add_raw(self, block: SampleBlock) -> None:
        """Keep a block's raw samples and marks, and forget the oldest."""
        decoded = block.decoded
        self.stop = block.start + len(block.decoded)
        self._marks += block.marks
        if self.stop - self.first > self._traces.shape[-1]:
            self._forget_before(self.stop - KEPT_SAMPLES)
        self._store(self._traces[0, 0], block.start, decoded.samples * self._scale)
        if np.isnan(decoded.samples).any():
            stretches = (
                dsp.Stretch(start, stop, reason)
                for mask, reason in ((decoded.lost, "gap"), (decoded.lead_off, LEAD_OFF))
                for start, stop in np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
            )
            _join(self._missing, sorted(stretches), block.start)

    def add_corrected(self, corrected: CorrectedChunk) -> None:
        """Keep corrected samples, at every stage."""
        offset, output = corrected
        start = offset + output.start
        stages = [output.at_stage(stage) for stage in _STAGES]
        for stage in _STAGES[1:]:
            signal = stages[stage].corrected
            baseline = stages[stage].baseline
            self._store(self._traces[stage, 0], start, signal)
            self._store(self._traces[stage, 1], start, np.where(np.isnan(signal), np.nan, baseline))
        for name, known in self._points.items():
            new = (
                output.start + middles_of_runs(output.spike_mask)
                if name == "spikes"
                else getattr(output, name)
            )
            self._points[name] = np.append(known, new + offset)
        self._pq_levels = np.append(self._pq_levels, [stage.pq_levels for stage in stages], axis=1)
        _join(self._spoilt, (each for each in output.unusable if each.reason != "gap"), offset)

    def add_review(self, review: RecentReview) -> None:
        """Keep a review of the last seconds.

        Its quality holds from where the last review was settled, and its stretches until it is itself.
        """
        first, result = review
        self._fs = result.fs
        known = max(self._reviewed, first)
        middles = first + (np.arange(len(result.quality.scores)) + 0.5) * result.fs
        fresh = np.array([middles, result.quality.scores])[:, middles >= known]
        self._scores = np.hstack([self._scores[:, self._scores[0] < known], fresh])
        settled = max(known, first + len(result.spike_mask) - round(_SETTLED_S * result.fs))
        found = (dsp.Stretch(a + first, b + first, why) for a, b, why in result.unusable if why != "gap")
        later = _within(self._spoilt, settled, self.stop)
        self._spoilt = _within(self._spoilt, self.first, known)
        self._reviewed = settled
        _join(self._spoilt, [*_within(found, known, settled), *later], 0)

    def view(self, stage: int, start: int, stop: int, fs: float) -> StageView:
        """Copy samples `start` to `stop` into a view, in which everything counts from `start`."""

        def points(name: str, from_stage: int = 0) -> Indices:
            known = self._points[name]
            return known[(known >= start) & (known < stop) & (stage >= from_stage)] - start

        pq_points = self._points["pq_points"]
        raw = self._excerpt(self._traces[0, 0], start, stop)
        return StageView(
            fs=fs,
            unit=self._unit,
            start_s=start / fs,
            raw=raw,
            corrected=self._excerpt(self._traces[stage, 0], start, stop) if stage else raw,
            baseline=self._excerpt(self._traces[stage, 1], start, stop) if stage else NO_TRACE,
            spikes=points("spikes", from_stage=1),
            r_peaks=points("r_peaks"),
            odd_beats=points("odd_beats", from_stage=2),
            knots=points("knots", from_stage=2),
            pq_points=points("pq_points"),
            pq_levels=Pyramid(self._pq_levels[stage, (pq_points >= start) & (pq_points < stop)]),
            unusable=tuple(
                dsp.Stretch(each.start - start, each.stop - start, each.reason)
                for each in sorted(self._missing + self._spoilt)
                if each.stop > start and each.start < stop
            ),
            marks=tuple(Mark(at - start, text) for at, text in self._marks if start <= at <= stop),
            scores=self._scores_from(start, stop),
        )

    def _scores_from(self, start: int, stop: int) -> Values:
        if not self._scores.size:
            return np.empty(0)
        middles = np.arange(start + self._fs / 2, stop + self._fs / 2, self._fs)
        nearest = np.searchsorted(self._scores[0], middles - self._fs / 2).clip(0, self._scores.shape[1] - 1)
        known, scores = self._scores[:, nearest]
        return np.where(np.abs(known - middles) < 2 * self._fs, scores, np.nan)

    def _excerpt(self, trace: NDArray[np.float32], start: int, stop: int) -> Pyramid:
        values = np.full(stop - start, np.nan, np.float32)
        kept = trace[max(0, start - self.first) : max(0, stop - self.first)]
        values[max(0, self.first - start) :][: len(kept)] = kept
        return Pyramid(values)

    def _store(self, trace: NDArray[np.float32], start: int, values: Values) -> None:
        values = values[max(0, self.first - start) :]
        trace[max(0, start - self.first) :][: len(values)] = values

    def _forget_before(self, first: int) -> None:
        staying = max(0, self._traces.shape[-1] - (first - self.first))
        self._traces[..., :staying] = self._traces[..., first - self.first :]
        self._traces[..., staying:] = np.nan
        self.first = first
        self._pq_levels = self._pq_levels[:, self._points["pq_points"] >= first]
        self._points = {name: known[known >= first] for name, known in self._points.items()}
        self._marks = [mark for mark in self._marks if mark.sample >= first]
        self._scores = self._scores[:, self._scores[0] >= first]
        for stretches in (self._missing, self._spoilt):
            stretches[:] = [each for each in stretches if each.stop > first]


def _within(stretches: Iterable[dsp.Stretch], start: int, stop: int) -> list[dsp.Stretch]:
    cut = (dsp.Stretch(max(each.start, start), min(each.stop, stop), each.reason) for each in stretches)
    return [each for each in cut if each.start < each.stop]


def _join(known: list[dsp.Stretch], new: Iterable[dsp.Stretch], offset: int) -> None:
    for start, stop, reason in new:
        touches = known and (known[-1].stop, known[-1].reason) == (start + offset, reason)
        known.append(
            dsp.Stretch(known.pop().start if touches else int(start) + offset, int(stop) + offset, reason)
        )
