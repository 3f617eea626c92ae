"""Find narrow spikes and replace them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    MAD_TO_SD,
    Floats,
    Indices,
    Mask,
    fold,
    median,
    merge_spans,
    nearest_distance,
    no_indices,
    samples_in,
    windows,
)
from dsp.beats.height import usual_peak
from dsp.settings import Settings
from dsp.spikes.fill import STEP_S, SpikeFill, differences, smoothest_mend

# The thresholds were tuned on leads of LUDB (Kalyakulina et al. 2020) with spikes added.
_LEAD_IN_S = 0.020  # of a window, before the suspect
_LEAD_OUT_S = 0.026  # of a window, after the widest fill; it holds most of a tail
_MIN_HEIGHT = 0.08  # of the usual QRS height
# A kick is the bend at a spike's onset, and an edge is its rise or its fall. Both are measured against the
# geometric mean of the usual QRS height and the local roughness.
_MIN_KICK = 0.8
_MIN_EDGE = 1.0
_MIN_PAIR_KICK = 1.0  # two spikes that go as one take more signal with them, so they must be clearer
_MIN_PAIR_EDGE = 1.4
_KICK_OVER_SLOPE = 1.5  # a spike starts from a calmer slope; the tip of an R wave only ends one
_MAX_BEND = 0.5  # of the height removed: the sharpest bend that a fill may leave at its joins
_MAX_PAIR_BEND = 0.15  # the same, for a pair
_LEAST_FALL = 0.2  # of the height: a spike that decays has no falling edge of its own
_PAIR_WIDTH = 2.4  # in widest spikes: two of them, and a short gap
_QRS_SWING = 0.3  # of the usual QRS height; a window that swings more lies in a QRS
_RESOLVED_QRS_HZ = 200  # below this rate an R wave can be as narrow as a spike
_OVER_STEEPEST_STEP = 1.5  # there, a spike is at least this many times a usual beat's steepest step
_PASSES = 3  # each uncovers the spikes that a larger neighbour hid


class Spikes(NamedTuple):
    """Replaced stretches, as sorted [start, stop) in samples."""

    starts: Indices
    stops: Indices

    def mask(self, length: int) -> Mask:
        """Mark the replaced samples in a signal of that length."""
        mask = np.zeros(length, bool)
        for start, stop in zip(self.starts, self.stops, strict=True):
            mask[start:stop] = True
        return mask


def remove_spikes(
    signal: Floats, adult_fs: float, settings: Settings, qrs_height: float, first: int = 0
) -> Spikes:
    """Replace the spikes of `signal` in place, and return where they were.

    Those that start before sample `first` are left.

    After Harvey et al., "Automated pacing artifact removal in electrocardiograms", IEEE SPMB 2020:
    a modified Z-score of the first difference points at spikes, and cosh interpolation fills them.

    We depart from it in two ways. Every QRS passes a Z test, so a suspect counts only if it rises
    and falls far more abruptly than the signal that is left once it is filled; inside a QRS that
    bar is higher by `qrs_caution`. And an exponential tail is subtracted instead of being cut out,
    which keeps the ECG beneath it. The default Z of 8 is out of reach of Gaussian noise, and 10 ms
    is wider than a pacing pulse behind an ECG amplifier, yet narrower than an R wave.
    """
    if not qrs_height:
        return Spikes(no_indices(), no_indices())
    least_height = _MIN_HEIGHT * qrs_height
    if adult_fs < _RESOLVED_QRS_HZ:
        least_height = _OVER_STEEPEST_STEP * usual_peak(np.abs(np.diff(signal)), adult_fs)
    judge = _SpikeJudge(adult_fs, settings.qrs_caution, qrs_height, least_height)
    onsets = _suspect_onsets(signal, adult_fs, settings.spike_threshold_z, least_height)
    onsets = onsets[onsets >= first]
    if not len(onsets):
        return Spikes(no_indices(), no_indices())
    widest = max(1, int(settings.spike_max_width_ms * adult_fs / 1000 + 0.5))
    stride = max(1, samples_in(STEP_S, adult_fs) // 4)
    single_widths = range(1, widest + 1, stride)
    pair_widths = range(1, round(_PAIR_WIDTH * widest) + 1, stride)
    pending = onsets[judge.may_be_spike(signal, onsets)]
    if not len(pending):
        return Spikes(no_indices(), no_indices())
    # Two spikes that all but touch leave no clean sample to fill from, and go as one.
    sharp = pending[judge.may_be_spike(signal, pending, _MIN_PAIR_KICK)]
    crowded = sharp[:-3][sharp[3:] - sharp[:-3] < pair_widths.stop]
    found = [judge.mend_clearest(signal, crowded, pair_widths, wider_than=widest)]
    # A spike hides a smaller neighbour, which shows once the first is gone.
    for number in range(_PASSES):
        tried = pending if number else pending[judge.starts_abruptly(signal, pending)]
        found.append(judge.mend_clearest(signal, tried, single_widths))
        pending = pending[nearest_distance(pending, found[-1].starts) < judge.reach(single_widths)]
        if not len(pending):
            break
        pending = pending[judge.may_be_spike(signal, pending)]
    return Spikes(*merge_spans(*np.hstack(found)))


def _suspect_onsets(signal: Floats, adult_fs: float, threshold_z: float, least_height: float) -> Indices:
    """Samples at which the slope is an outlier within its second, and has only just become one."""
    slope = np.empty(len(signal) - 1, np.float32)
    np.subtract(signal[1:], signal[:-1], out=slope, casting="same_kind")
    second = samples_in(1, adult_fs)
    step = samples_in(STEP_S, adult_fs)
    sampled = fold(slope, second)[:, :: max(1, second // 64)]
    centre = median(sampled)
    spread = MAD_TO_SD * median(np.abs(sampled - centre[:, None]))
    # The floor also stands in where quantisation makes the MAD zero.
    limit = np.maximum(threshold_z * spread, least_height / samples_in(0.004, adult_fs))
    kicks = slope[step:] - slope[:-step]
    np.abs(kicks, out=kicks)
    kinks = np.flatnonzero(kicks[2 * step :] > 0.9 * least_height / step) + 2 * step
    own_second = np.minimum((kinks + step) // second, len(limit) - 1)
    outlying = np.minimum(np.abs(slope[kinks + step] - centre[own_second]), kicks[kinks]) > limit[own_second]
    sudden = kicks[kinks] > np.minimum(kicks[kinks - step], kicks[kinks - 2 * step])
    onsets: Indices = kinks[outlying & sudden] + step + 1
    return onsets


@dataclass(frozen=True)
class _SpikeJudge:
    """Tells spikes from the ECG's own sharp turns, in windows around the suspects."""

    adult_fs: float
    qrs_caution: float
    qrs_height: float
    least_height: float

    @property
    def _step(self) -> int:
        return samples_in(STEP_S, self.adult_fs)

    @property
    def _onset(self) -> int:
        return max(4, samples_in(_LEAD_IN_S, self.adult_fs))

    def reach(self, widths: range) -> int:
        """Count the samples of a window from the suspect on, for fills of these widths."""
        return widths.stop - 1 + max(5, samples_in(_LEAD_OUT_S, self.adult_fs))

    def _roughness(self, rows: Floats, quantile: float) -> Floats:
        bend = np.sort(np.abs(differences(rows, self._step, 2)), axis=1)
        return bend[:, int(quantile * bend.shape[1])]

    def _steps(self, signal: Floats, onsets: Indices) -> tuple[Floats, Floats, Floats, Floats]:
        """The signal in the first step from each onset, and in the three steps before it."""
        last, earlier, earliest = (signal[onsets - 1 - lag * self._step] for lag in range(3))
        return last + _furthest(windows(signal, onsets, self._step) - last[:, None]), last, earlier, earliest

    def starts_abruptly(self, signal: Floats, onsets: Indices) -> Mask:
        """Tell whether each suspect bends away from a calmer slope, as the tip of an R wave does not."""
        now, last, earlier, _ = self._steps(signal, onsets)
        return np.abs(now - 2 * last + earlier) > _KICK_OVER_SLOPE * np.abs(last - earlier)

    def may_be_spike(self, signal: Floats, onsets: Indices, least_kick: float = _MIN_KICK) -> Mask:
        """Apply a cheap first test, which spares the full one nearly every QRS."""
        step, onset = self._step, self._onset
        now, last, earlier, earliest = self._steps(signal, onsets)
        kick = np.abs(now - 2 * last + earlier)
        jerk = np.abs(now - 3 * last + 3 * earlier - earliest)
        likely: Mask = np.minimum(kick, jerk) > 0.9 * self.least_height
        if not likely.any():
            return likely
        rows = windows(signal, onsets[likely] - onset, 2 * onset + step)
        likely[likely] = kick[likely] > least_kick * np.sqrt(self._roughness(rows, 0.5) * self.qrs_height)
        return likely

    def _is_spike(self, rows: Floats, mend: SpikeFill, is_pair: bool) -> Mask:
        step, onset = self._step, self._onset
        excess = rows - mend.samples
        height = np.abs(excess).max(axis=1)
        edge = _furthest(excess[:, onset : onset + step])
        rise = np.abs(edge)
        drops = -np.sign(edge)[:, None] * differences(excess, step, 1)
        fall = _largest_between(drops if is_pair else np.maximum(drops, 0), onset, onset + mend.width)
        fall = np.maximum(fall, _LEAST_FALL * height)
        unit = np.sqrt(self._roughness(mend.samples, 0.7) * self.qrs_height)
        nearby = mend.samples[:, onset // 3 : onset + samples_in(0.018, self.adult_fs) + 1]
        unit *= np.where(np.ptp(nearby, axis=1) > _QRS_SWING * self.qrs_height, self.qrs_caution, 1)
        bend = _largest_between(
            differences(mend.samples, step, 2), onset - 1 - 2 * step, onset + mend.width + 1
        )
        if is_pair:
            inner_edge = _largest_between(np.diff(excess), onset, onset + mend.width - 1)
            abrupt = np.minimum(np.minimum(rise, fall), inner_edge) > _MIN_PAIR_EDGE * unit
        else:
            abrupt = rise * fall > _MIN_EDGE * unit * height
        joined = bend < (_MAX_PAIR_BEND if is_pair else _MAX_BEND) * height
        is_spike: Mask = abrupt & joined & (height > self.least_height)
        return is_spike

    def mend_clearest(self, signal: Floats, onsets: Indices, widths: range, wider_than: int = 0) -> Spikes:
        """Mend each suspect that is a spike, unless a clearer one is within reach."""
        if not len(onsets):
            return Spikes(no_indices(), no_indices())
        onset = self._onset
        reach = self.reach(widths)
        rows = windows(signal, onsets - onset, onset + reach)
        level = rows[:, [onset - 1]]
        mend = smoothest_mend(
            ((rows - level) / self.qrs_height).astype(np.float32), onset, widths, self.adult_fs
        )
        mend = mend._replace(samples=level + self.qrs_height * mend.samples.astype(float))
        before, after = (
            np.abs(differences(samples, self._step, 2)).sum(axis=1) for samples in (rows, mend.samples)
        )
        accepted = np.flatnonzero(self._is_spike(rows, mend, wider_than > 0) & (mend.width > wider_than))
        taken = np.zeros(len(signal), bool)
        spans = []
        for row in accepted[np.argsort((after - before)[accepted], kind="stable")]:
            start = int(onsets[row])
            stop = min(start + int(mend.width[row] + mend.tail_length[row]), len(signal))
            if not taken[start]:
                taken[max(0, start - reach) : start + reach] = True
                signal[start:stop] = mend.samples[row, onset : onset + stop - start]
                spans.append((start, stop))
        starts, stops = np.array(sorted(spans), np.intp).reshape(-1, 2).T
        return Spikes(starts, stops)


def _furthest(rows: Floats) -> Floats:
    """Each row's value that is furthest from zero. A pacing pulse may be over before a step is."""
    furthest: Floats = rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)]
    return furthest


def _largest_between(rows: Floats, start: int, stops: Indices) -> Floats:
    columns = np.arange(rows.shape[1])
    largest: Floats = np.where((columns >= start) & (columns < stops[:, None]), np.abs(rows), 0).max(axis=1)
    return largest
