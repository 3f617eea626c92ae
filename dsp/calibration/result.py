"""What `calibrate` returns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.arrays import Block, Floats, Indices, Mask, blocks, no_indices, overlaps, windows
from dsp.baseline.metrics import Figures
from dsp.beats.timing import shifts_within_samples
from dsp.calibration.edits import Edits
from dsp.curve import Curve
from dsp.isoelectric.checks import PqChecks
from dsp.isoelectric.clusters import Clusters, PqClusters, window_offsets
from dsp.noise.interference import Interference
from dsp.parallel import map_blocks
from dsp.quality.score import Quality
from dsp.settings import Settings
from dsp.stopwatch import FunctionTiming, Stopwatch
from dsp.stretches import Stretch, spans_of
from dsp.subjects import adult_rate

STAGE_NAMES = ("raw", "s1", "s2", "s3")
_RENDER_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Findings:
    """Everything that one run found. The lists have an entry for each stage from 0."""

    raw: Floats
    fs: float
    settings: Settings
    edits: Edits
    spike_mask: Mask
    r_peaks: Indices
    rr_intervals_s: Floats
    odd_beats: Indices
    pq_points: Indices
    pq_levels: Floats  # before any baseline is removed
    knots: Indices
    clusters: Clusters  # at the knots, also where the method uses none
    bias: Curve
    unusable: tuple[Stretch, ...]
    waves: list[Interference]  # which the output still holds
    quality: Quality
    baselines: list[Curve]
    metrics: list[Figures]
    reports: list[Figures]
    warnings: list[list[str]]
    watch: Stopwatch
    span: slice  # of the samples that all this is of
    # What the figures of a shorter span are made from:
    beat_scores: Curve
    tp_points: Indices
    jumps: Indices
    checks: PqChecks | None
    checked_points: Indices
    too_fast_bpm: float | None


class Calibration:
    """A signal after the stages up to `stage`. Made by `calibrate`; levels are in the signal's unit."""

    def __init__(self, stage: int, findings: Findings, last_stage: tuple[Floats, Floats]) -> None:
        self._stage, self._findings, self._last_stage = stage, findings, last_stage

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
        return self._findings.fs

    @property
    def span(self) -> slice:
        """The samples that the beats and figures are of: all, unless `select_span` has made this."""
        return self._findings.span

    @property
    def settings(self) -> Settings:
        return self._findings.settings

    @property
    def edits(self) -> Edits:
        return self._findings.edits

    @property
    def spike_mask(self) -> Mask:
        """Replaced samples. Elsewhere, with the filters off, `corrected + baseline` is the input."""
        return self._findings.spike_mask if self.stage else np.zeros(len(self._findings.raw), bool)

    @property
    def r_peaks(self) -> Indices:
        """Sample indices, in order."""
        return self._findings.r_peaks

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
        times_s: Floats = (self.r_peaks + shifts * ~np.isin(self.r_peaks, self.edits.added_r_peaks)) / self.fs
        return times_s

    @property
    def _adult_fs(self) -> float:
        return adult_rate(self.fs, self.settings.subject)

    @property
    def odd_beats(self) -> Indices:
        """The R peaks of beats unlike their neighbours, from stage 2."""
        return self._findings.odd_beats if self.stage >= 2 else no_indices()

    @property
    def pq_points(self) -> Indices:
        """The isoelectric sample chosen before each beat: at most one a beat."""
        return self._findings.pq_points

    @property
    def pq_levels(self) -> Floats:
        """The level of `corrected` around each PQ point: the isoelectric axis that remains."""
        return self._findings.pq_levels - self._findings.baselines[self.stage].at(self.pq_points)

    @property
    def knots(self) -> Indices:
        """The PQ points that hold the baseline, from stage 2. The default method only leans on them."""
        return self._findings.knots if self.stage >= 2 else no_indices()

    @property
    def unusable(self) -> tuple[Stretch, ...]:
        """The stretches that give no beats, metrics or RR intervals, in order."""
        return self._findings.unusable

    @property
    def quality(self) -> Quality:
        return self._findings.quality

    @property
    def rr_intervals_s(self) -> Floats:
        """From each R peak to the next; NaN where an unusable stretch lies between."""
        return self._findings.rr_intervals_s.copy()

    @property
    def heart_rate_bpm(self) -> float | None:
        """From the mean of the RR intervals."""
        return heart_rate_bpm(self._findings.rr_intervals_s)

    @property
    def metrics(self) -> dict[str, Figures]:
        """The figures of `METRIC_SPECS`, under "raw" and each of "s1", "s2", "s3" up to this stage."""
        return {STAGE_NAMES[stage]: dict(self._findings.metrics[stage]) for stage in range(self.stage + 1)}

    @property
    def reports(self) -> dict[str, Figures]:
        """Each stage's own figures, from `REPORT_SPECS`."""
        return {STAGE_NAMES[stage]: dict(self._findings.reports[stage]) for stage in range(1, self.stage + 1)}

    @property
    def timings(self) -> dict[str, FunctionTiming]:
        """For each function of this run: its stage, calls, and total and mean time in ms."""
        return self._findings.watch.up_to(self.stage)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences for the user, from the stages up to this one."""
        return tuple(text for texts in self._findings.warnings[: self.stage + 1] for text in texts)

    def pq_clusters(self) -> PqClusters:
        """The windows that stage 3 clustered. There are none before that stage."""
        found, (corrected, baseline) = self._findings, self._last_stage
        points = found.clusters.points if self.stage == 3 else no_indices()
        offsets = window_offsets(self._adult_fs, self.settings)
        at = np.clip(points[:, None] + offsets, 0, len(corrected) - 1)
        samples = corrected[at] + baseline[at] - found.baselines[min(self.stage, 2)].at(at)
        return PqClusters(
            points, offsets, samples, found.bias.at(points), found.clusters.radii[: len(points)]
        )

    def at_stage(self, stage: int) -> "Calibration":
        """The same run at an earlier stage.

        Its samples are made on first use from this result's arrays, or for stage 0 from the array that
        was passed in, so change neither in place before then.
        """
        if stage not in range(self.stage + 1):
            raise ValueError(f"This result holds stages 0 to {self.stage}, not {stage!r}.")
        return self if stage == self.stage else Calibration(stage, self._findings, self._last_stage)


def subtract_baseline(signal: Floats, curve: Curve, offset: int = 0) -> tuple[Floats, Floats]:
    """`signal` itself with the curve taken off, and the curve at its samples, which start at `offset`."""
    baseline = np.zeros(len(signal))

    def subtract(block: Block) -> None:
        baseline[block.core] = values = curve.over(slice(block.core.start + offset, block.core.stop + offset))
        signal[block.core] -= values

    if len(signal):
        list(map_blocks(subtract, blocks(len(signal), _RENDER_SAMPLES), lambda _: None))
    return signal, baseline


def rr_intervals_s(r_peaks: Indices, fs: float, unusable: tuple[Stretch, ...]) -> Floats:
    return np.where(overlaps(r_peaks[:-1], r_peaks[1:], *spans_of(unusable)), np.nan, np.diff(r_peaks) / fs)


def heart_rate_bpm(intervals_s: Floats) -> float | None:
    known_s = intervals_s[np.isfinite(intervals_s)]
    return 60 / float(known_s.mean()) if len(known_s) else None
