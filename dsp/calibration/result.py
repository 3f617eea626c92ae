"""What `calibrate` returns."""

from dataclasses import dataclass, field

import numpy as np

from dsp.arrays import Floats, Indices, Mask, blocks, no_indices, overlaps
from dsp.beats.quality import Quality
from dsp.beats.unusable import Stretch, spans_of
from dsp.calibration.curve import Curve
from dsp.calibration.metrics import Figures
from dsp.calibration.settings import Settings
from dsp.calibration.timing import Stopwatch, Timing

STAGE_NAMES = ("raw", "s1", "s2", "s3")
_RENDER_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Findings:
    """Everything that one run found. The lists have an entry for each stage from 0."""

    raw: Floats
    fs: float
    settings: Settings
    spike_mask: Mask
    r_peaks: Indices
    odd_beats: Indices
    pq_points: Indices
    pq_levels: Floats  # before any baseline is removed
    knots: Indices
    unusable: tuple[Stretch, ...]
    quality: Quality
    baselines: list[Curve]
    metrics: list[Figures]
    reports: list[Figures]
    warnings: list[list[str]]
    watch: Stopwatch


@dataclass(frozen=True, eq=False)
class Calibration:
    """A signal after the stages up to `stage`. Made by `calibrate`; levels are in the signal's unit."""

    stage: int
    corrected: Floats = field(repr=False)  # NaN where a sample was missing
    baseline: Floats = field(repr=False)  # all that was subtracted up to this stage
    _findings: Findings = field(repr=False)

    @property
    def fs(self) -> float:
        return self._findings.fs

    @property
    def settings(self) -> Settings:
        return self._findings.settings

    @property
    def spike_mask(self) -> Mask:
        """Replaced samples. Elsewhere, with the filters off, `corrected + baseline` is the input."""
        return self._findings.spike_mask if self.stage else np.zeros(len(self.corrected), bool)

    @property
    def r_peaks(self) -> Indices:
        return self._findings.r_peaks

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
        """The PQ points that the baseline was made to pass through, from stage 2."""
        return self._findings.knots if self.stage >= 2 else no_indices()

    @property
    def unusable(self) -> tuple[Stretch, ...]:
        return self._findings.unusable

    @property
    def quality(self) -> Quality:
        return self._findings.quality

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
        return {STAGE_NAMES[stage]: dict(self._findings.metrics[stage]) for stage in range(self.stage + 1)}

    @property
    def reports(self) -> dict[str, Figures]:
        """Each stage's own figures, from `REPORT_SPECS`."""
        return {STAGE_NAMES[stage]: dict(self._findings.reports[stage]) for stage in range(1, self.stage + 1)}

    @property
    def timings(self) -> dict[str, Timing]:
        """For each function of this run: its stage, calls, and total and mean time in ms."""
        return self._findings.watch.up_to(self.stage)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text for texts in self._findings.warnings[: self.stage + 1] for text in texts)

    def at_stage(self, stage: int) -> "Calibration":
        """The same run at an earlier stage. Stage 0 is a fresh copy of the array that was passed in."""
        if stage not in range(self.stage + 1):
            raise ValueError(f"This result holds stages 0 to {self.stage}, not {stage!r}.")
        if stage == self.stage:
            return self
        signal = self.corrected + self.baseline if stage else self._findings.raw.copy()
        return Calibration(stage, *subtract_baseline(signal, self._findings.baselines[stage]), self._findings)


def subtract_baseline(signal: Floats, curve: Curve) -> tuple[Floats, Floats]:
    """`signal` itself with the curve taken off, and the curve at every sample."""
    baseline = np.zeros(len(signal))
    if curve.values.any():
        for block in blocks(len(signal), _RENDER_SAMPLES):
            baseline[block.core] = curve.over(block.core)
            signal[block.core] -= baseline[block.core]
    return signal, baseline


def rr_intervals_s(r_peaks: Indices, fs: float, unusable: tuple[Stretch, ...]) -> Floats:
    return np.where(overlaps(r_peaks[:-1], r_peaks[1:], *spans_of(unusable)), np.nan, np.diff(r_peaks) / fs)


def heart_rate_bpm(intervals_s: Floats) -> float | None:
    known_s = intervals_s[np.isfinite(intervals_s)]
    return 60 / float(known_s.mean()) if len(known_s) else None
