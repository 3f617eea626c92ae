"""What can be measured about the beats that were found. `rules.py` judges it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    Spans,
    joined,
    median,
    merge_spans,
    overlaps,
    quantile,
    running_quantile,
    samples_in,
)
from dsp.beats.detection import Detection
from dsp.beats.height import measure_qrs_height
from dsp.beats.shapes import MainWave, beat_shapes, measure_main_wave, raggedness, sharpness, stepness
from dsp.quality.beatless import are_dead, is_quiet, measure_drift, wave_frequency_hz

DOUBT_REACH_S = 5.0  # on each side: about a dozen beats in all
_LEAST_DOUBT_BEATS = 7  # so that one doubtful burst does not condemn a short recording
_SAMPLE_BEATS = 100  # enough for a median
_NEIGHBOURS = 3  # on each side, so that a beat of quadrigeminy still finds most of its like
_SNR_BEATS = 5  # in the running median, which hides a single beat of another shape
_LONG_RR = 1.6  # times the usual interval: a beat may be missing
_LONG_RANGE_S = (1.0, 2.0)  # a shorter interval has no middle to look at, and a longer one is always long
_T_END_S = 0.5  # after an R peak, by when its T wave is over
_P_START_S = 0.12  # before an R peak, from when its QRS may have begun
_BPM_PER_WAVE_HZ = 50  # under 60, so that a pulse at the limit of its rate is not taken for a fast wave


class Gaps(NamedTuple):
    """Spans with no beat and nothing blanked. An end that is not a beat is a blanked span or the edge."""

    starts: Indices
    stops: Indices
    is_between_beats: Mask


@dataclass(frozen=True)
class BeatEvidence:
    """The measures of one block. Each is made when a rule first asks for it.

    `found` has no beats or bursts in the `blanked` spans. `is_under_wave` says that interference as tall
    as a QRS covers most of the block.
    """

    signal: Floats
    adult_fs: float
    found: Detection
    blanked: Spans
    is_under_wave: bool

    @classmethod
    def of(
        cls, signal: Floats, adult_fs: float, found: Detection, blanked: Spans, is_under_wave: bool
    ) -> "BeatEvidence":
        """The evidence on what the detector found outside the blanked spans."""
        if len(blanked[0]):
            beats, bursts = (~overlaps(at, at + 1, *blanked) for at in (found.r_peaks, found.bursts))
            found = Detection(
                found.r_peaks[beats],
                found.prominence[beats],
                found.likeness[beats],
                found.bursts[bursts],
                found.doubt[bursts],
            )
        return cls(signal, adult_fs, found, blanked, is_under_wave)

    @property
    def r_peaks(self) -> Indices:
        return self.found.r_peaks

    @cached_property
    def usual_sharpness(self) -> float:
        """The median of `sharpness`: 2 for a spike, and 0 for a line."""
        return self.sharpness_of(self._some_r_peaks)

    @property
    def _some_r_peaks(self) -> Indices:
        return self.r_peaks[:: 1 + len(self.r_peaks) // _SAMPLE_BEATS]

    @cached_property
    def main_wave(self) -> MainWave:
        return measure_main_wave(self.signal, self.adult_fs, self._some_r_peaks)

    def sharpness_of(self, r_peaks: Indices) -> float:
        return float(median(sharpness(self.signal, self.adult_fs, r_peaks)))

    def raggedness_over_usual(self, r_peaks: Indices) -> Floats:
        """How many times as ragged as the usual beat each of these is."""
        usual = median(raggedness(self.signal, self.adult_fs, self._some_r_peaks))
        return raggedness(self.signal, self.adult_fs, r_peaks) / (usual + 1e-300)

    @cached_property
    def usual_stepness(self) -> float:
        """The median of `stepness`: 1 for a step, and 0 for a wave that comes back."""
        return float(median(stepness(self.signal, self.adult_fs, self._some_r_peaks)))

    @cached_property
    def rate_bpm(self) -> float:
        """The usual rate of the beats, or that of a ruling wave whose crests were not all counted."""
        beat_bpm = 60 * self.adult_fs / quantile(np.diff(self.r_peaks), 0.5) if len(self.r_peaks) > 2 else 0
        return max(beat_bpm, _BPM_PER_WAVE_HZ * self.wave_hz(0, len(self.signal)))

    def wave_hz(self, start: int, stop: int) -> float:
        """The frequency of a wave of 2 to 9 Hz that rules [start, stop), or 0."""
        return wave_frequency_hz(self.signal[start:stop], self.adult_fs) or 0.0

    @cached_property
    def snr_db(self) -> Floats:
        """One for each beat."""
        return neighbour_snr_db(self.signal, self.adult_fs, self.r_peaks)

    def doubt_around(self, points: Indices) -> Floats:
        """How many beats the detector expects to have wrong near each point, for each that it found there."""
        reach = DOUBT_REACH_S * self.adult_fs
        edges = np.array([points - reach, points + reach])
        first, last = joined(0, np.cumsum(self.found.doubt))[np.searchsorted(self.found.bursts, edges)]
        beat_counts = np.diff(np.searchsorted(self.r_peaks, edges), axis=0)[0]
        doubt: Floats = (last - first) / np.maximum(beat_counts, _LEAST_DOUBT_BEATS)
        return doubt

    def gaps_among(self, r_peaks: Indices, least_samples: float) -> Gaps:
        """The gaps that are longer than that, when only `r_peaks` count as beats."""
        length = len(self.signal)
        firsts, lasts = merge_spans(
            joined(0, r_peaks, self.blanked[0], length), joined(0, r_peaks, self.blanked[1], length)
        )
        long = np.flatnonzero(firsts[1:] - lasts[:-1] > least_samples)
        is_beat = (firsts == lasts) & (firsts > 0) & (firsts < length)
        return Gaps(
            lasts[long].clip(0, length), firsts[long + 1].clip(0, length), is_beat[long] & is_beat[long + 1]
        )

    @cached_property
    def gaps(self) -> Gaps:
        """Those that are long for this rhythm."""
        usual = quantile(np.diff(self.r_peaks), 0.3) if len(self.r_peaks) > 1 else np.inf
        shortest, longest = (span_s * self.adult_fs for span_s in _LONG_RANGE_S)
        return self.gaps_among(self.r_peaks, min(max(_LONG_RR * usual, shortest), longest))

    @cached_property
    def are_gaps_dead(self) -> Mask:
        """For each of `gaps`, whether the recording's noise is gone from its middle."""
        if not len(self.gaps.starts):
            return np.zeros(0, bool)
        return are_dead(self.signal, self.adult_fs, self.gaps.starts, self.gaps.stops, self._qrs_height)

    def is_gap_quiet(self, row: int) -> bool:
        """Whether no more goes on in that one of `gaps` than between the beats around it."""
        return is_quiet(self.signal, self.adult_fs, *self._diastole(row), self._qrs_height)

    def gap_drift(self, row: int) -> tuple[float, float]:
        """In QRS heights, how far the line drifts in that one of `gaps`, and usually in a second nearby."""
        drift, usual = measure_drift(self.signal, self.adult_fs, *self._diastole(row))
        return drift / self._qrs_height, usual / self._qrs_height

    def _diastole(self, row: int) -> tuple[int, int]:
        return (
            self.gaps.starts[row] + samples_in(_T_END_S, self.adult_fs),
            self.gaps.stops[row] - samples_in(_P_START_S, self.adult_fs),
        )

    @cached_property
    def _qrs_height(self) -> float:
        return measure_qrs_height(self.signal, self.adult_fs, self.r_peaks) + 1e-300


def neighbour_snr_db(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    """Each beat's signal-to-noise ratio, from its correlation with the likest of its neighbours.

    So an arrhythmia does not count as noise.
    """
    shapes = beat_shapes(signal, adult_fs, r_peaks)
    likeness = np.zeros(len(r_peaks))
    for lag in range(1, _NEIGHBOURS + 1):
        products = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        for side in (likeness[lag:], likeness[:-lag]):
            np.maximum(side, products, out=side)
    likeness = running_quantile(likeness, _SNR_BEATS).clip(0.01, 0.9999)
    snr_db: Floats = 10 * np.log10(likeness / (1 - likeness))
    return snr_db
