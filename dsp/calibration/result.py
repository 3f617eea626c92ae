"""What `calibrate` returns."""

from functools import cached_property

import numpy as np

from dsp.arrays import Block, Floats, Indices, Mask, blocks, in_span, no_indices, windows
from dsp.baseline.metrics import Figures
from dsp.beats.intervals import heart_rate_bpm, rr_intervals_s
from dsp.beats.record import Beats
from dsp.beats.timing import shifts_within_samples
from dsp.calibration.edits import Edits
from dsp.calibration.findings import Findings
from dsp.calibration.summary import Summary
from dsp.curve import Curve
from dsp.isoelectric.clusters import PqClusters, window_offsets
from dsp.parallel import map_blocks
from dsp.quality.score import Quality
from dsp.rhythm.episodes import Episode
from dsp.rhythm.kinds import Kinds
from dsp.rhythm.result import Rhythm
from dsp.settings import Settings
from dsp.stopwatch import FunctionTiming
from dsp.stretches import Stretch, clip_stretches

STAGE_NAMES = ("raw", "s1", "s2", "s3")
_BLOCK_SAMPLES = 1 << 17  # so many stay in the cache


class Calibration:
    """A signal after the stages up to `stage`. Made by `calibrate`; levels are in the signal's unit."""

    def __init__(
        self, stage: int, findings: Findings, summary: Summary, last_stage: tuple[Floats, Floats]
    ) -> None:
        self._stage = stage
        self._findings = findings
        self._summary = summary
        self._last_stage = last_stage  # the corrected signal and the baseline of the run's own stage

    def __repr__(self) -> str:
        return f"<Calibration: stage {self.stage}, {len(self._findings.raw)} samples at {self.fs:g} Hz>"

    @property
    def stage(self) -> int:
        return self._stage

    @property
    def corrected(self) -> Floats:
        """As long as the input, and NaN where a sample was missing."""
        return self._samples[0]

    @property
    def baseline(self) -> Floats:
        """All that was subtracted up to this stage."""
        return self._samples[1]

    @cached_property
    def _samples(self) -> tuple[Floats, Floats]:
        is_last = self.stage == len(self._findings.baselines) - 1
        return self._last_stage if is_last else self.excerpt(0, len(self._findings.raw))

    def excerpt(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """New copies of `corrected[start:stop]` and `baseline[start:stop]`, made without the rest."""
        span = slice(*slice(start, stop).indices(len(self._findings.raw)))
        corrected, baseline = self._last_stage
        signal = corrected[span] + baseline[span] if self.stage else self._findings.raw[span].copy()
        return subtract_baseline(signal, self._findings.baselines[self.stage], span.start)

    @property
    def fs(self) -> float:
        """In Hz."""
        return self._findings.request.fs

    @property
    def span(self) -> slice:
        """The samples that the beats and figures are of: all, unless `select_span` has made this."""
        return self._summary.span

    @property
    def settings(self) -> Settings:
        return self._findings.request.settings

    @property
    def edits(self) -> Edits:
        return self._findings.request.edits

    @property
    def spike_mask(self) -> Mask:
        """Replaced samples. Elsewhere, with the filters off, `corrected + baseline` is the input."""
        return self._findings.spike_mask if self.stage else np.zeros(len(self._findings.raw), bool)

    @cached_property
    def _beats(self) -> Beats:
        return self._findings.beats.within(self.span)

    @property
    def r_peaks(self) -> Indices:
        """Sample indices, in order."""
        return self._beats.r_peaks

    @cached_property
    def beat_times_s(self) -> Floats:
        """The time of each R peak, finer than a sample. A peak that the user added stays where it is."""

        def rows_at(starts: Indices, length: int) -> Floats:
            rows: Floats = windows(self._last_stage[0], starts, length)
            for wave in self._findings.waves:
                inside = slice(*np.searchsorted(starts, (wave.start, wave.stop - length)))
                rows[inside] -= windows(wave.wave, starts[inside] - wave.start, length)
            return rows

        shifts = shifts_within_samples(rows_at, self._adult_fs, self.r_peaks)
        shifts[np.isin(self.r_peaks, self.edits.added_r_peaks)] = 0
        times_s: Floats = (self.r_peaks + shifts) / self.fs
        return times_s

    @property
    def _adult_fs(self) -> float:
        return self._findings.request.adult_fs

    @property
    def beat_kinds(self) -> Kinds:
        """For each R peak, a key of `BEAT_KINDS`. A conducted beat during fibrillation is "N"."""
        return self._beats.kinds

    @cached_property
    def episodes(self) -> tuple[Episode, ...]:
        """Fibrillation, pauses, runs and other patterns, in the order of their starts. They may overlap."""
        return tuple(clip_stretches(self._findings.episodes, self.span))

    @property
    def rhythm(self) -> Rhythm:
        """The beats with their times, kinds and episodes, and without the signal."""
        return Rhythm(
            fs=self.fs,
            subject=self.settings.subject,
            span=self.span,
            r_peaks=self.r_peaks,
            beat_times_s=self.beat_times_s,
            beat_kinds=self.beat_kinds,
            episodes=self.episodes,
            unusable=self.unusable,
            is_relabelled=self._beats.is_relabelled,
        )

    @property
    def odd_beats(self) -> Indices:
        """The R peaks of beats unlike their neighbours, from stage 2."""
        return self._beats.odd_r_peaks if self.stage >= 2 else no_indices()

    @cached_property
    def pq_points(self) -> Indices:
        """The isoelectric sample chosen before each beat: at most one a beat."""
        points = self._findings.beats.readable_pq_points
        return points[in_span(points, self.span)]

    @property
    def pq_levels(self) -> Floats:
        """The level of `corrected` around each PQ point: the isoelectric axis that remains."""
        levels = self._findings.pq_levels[in_span(self._findings.beats.readable_pq_points, self.span)]
        return levels - self._findings.baselines[self.stage].at(self.pq_points)

    @property
    def knots(self) -> Indices:
        """The PQ points that hold the baseline, from stage 2. The default method only leans on them."""
        knots = self._findings.knots
        return knots[in_span(knots, self.span)] if self.stage >= 2 else no_indices()

    @property
    def unusable(self) -> tuple[Stretch, ...]:
        """The stretches that give no beats, metrics or RR intervals, in order."""
        return self._summary.unusable

    @property
    def quality(self) -> Quality:
        return self._summary.quality

    @property
    def rr_intervals_s(self) -> Floats:
        """From each R peak to the next; NaN where an unusable stretch lies between."""
        return rr_intervals_s(self.r_peaks, self.fs, self.unusable)

    @property
    def heart_rate_bpm(self) -> float | None:
        """From the mean of the RR intervals."""
        return heart_rate_bpm(self.rr_intervals_s)

    @property
    def metrics(self) -> dict[str, Figures]:
        """The figures of `METRIC_SPECS`, under "raw" and each of "s1", "s2", "s3" up to this stage."""
        return {STAGE_NAMES[stage]: dict(self._summary.metrics[stage]) for stage in range(self.stage + 1)}

    @property
    def reports(self) -> dict[str, Figures]:
        """Each stage's own figures, from `REPORT_SPECS`."""
        return {STAGE_NAMES[stage]: dict(self._summary.reports[stage]) for stage in range(1, self.stage + 1)}

    @property
    def timings(self) -> dict[str, FunctionTiming]:
        """For each function of this run: its stage, calls, and total and mean time in ms."""
        return self._findings.request.watch.up_to(self.stage)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences for the user, from the stages up to this one."""
        return tuple(text for texts in self._summary.warnings[: self.stage + 1] for text in texts)

    def pq_clusters(self) -> PqClusters:
        """The windows that stage 3 clustered. There are none before that stage."""
        found = self._findings
        corrected, baseline = self._last_stage
        rows = np.flatnonzero(in_span(found.clusters.points, self.span)) if self.stage == 3 else no_indices()
        points = found.clusters.points[rows]
        offsets = window_offsets(self._adult_fs, self.settings)
        at = np.clip(points[:, None] + offsets, 0, len(corrected) - 1)
        samples = corrected[at] + baseline[at] - found.baselines[min(self.stage, 2)].at(at)
        return PqClusters(points, offsets, samples, found.bias.at(points), found.clusters.radii[rows])

    def at_stage(self, stage: int) -> "Calibration":
        """The same run at an earlier stage.

        Its samples are made on first use from this result's arrays, or for stage 0 from the array that
        was passed in, so change neither in place before then.
        """
        if stage not in range(self.stage + 1):
            raise ValueError(f"This result holds stages 0 to {self.stage}, not {stage!r}.")
        return (
            self
            if stage == self.stage
            else Calibration(stage, self._findings, self._summary, self._last_stage)
        )


def subtract_baseline(signal: Floats, curve: Curve, offset: int = 0) -> tuple[Floats, Floats]:
    """Take the curve off `signal` in place. Returns it, and the curve at its samples, from `offset` on."""
    baseline = np.zeros(len(signal))

    def subtract(block: Block) -> None:
        baseline[block.core] = values = curve.over(slice(block.core.start + offset, block.core.stop + offset))
        signal[block.core] -= values

    if len(signal):
        list(map_blocks(subtract, blocks(len(signal), _BLOCK_SAMPLES), lambda _: None))
    return signal, baseline
