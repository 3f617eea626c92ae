"""Narrow-band interference of any frequency, steady or not, which the analysis must see through."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    fold,
    joined,
    median,
    merge_spans,
    no_indices,
    product,
    quantile,
    running_quantile,
    runs,
    samples_in,
    windows,
)
from dsp.beats.height import usual_qrs_height
from dsp.stretches import Stretch

# The method and its limits are ours. Sizes are amplitudes, over the QRS height.
RULING = 1.0  # the size of a wave that may be all there is
_FAINTEST = 0.05  # a fainter wave misleads no step of the analysis
_LOWEST_HZ = 9.0  # ventricular fibrillation reaches 8 Hz
_PASSES = 3  # each takes the strongest wave that is left

# The quick first test:
_PROBES = 5  # a second; all but one must be bent, which a QRS alone cannot do
_PROBE_S = 0.1  # about one period of the lowest frequency
_PROBE_POINTS = (0, 0.13, 0.22, 0.41, 0.55, 0.62, 0.83, 1)  # uneven, so that no frequency hides between them

# Finding the frequency:
_FRAME_S = 1.0  # resolves 1 Hz, and still follows a wave that is switched on
_HOP_S = 0.25  # from one frame to the next
_LEAST_SHARE = 0.3  # of a frame's power lies in the line
_HARMONICS_HZ = 14.0  # below this, atrial flutter and a fast pulse have lines of their own
_LEAST_LOW_SHARE = 0.7  # so a line there must hold this share
_MOST_STEP_HZ = 1.5  # between two frames of one wave: a little over their resolution
_LONGEST_BREAK_S = 2.5  # within one wave. A run of wide beats may outweigh it for a second or two
_LEAST_FRAMES = 3  # so that one frame's chance peak is no wave

# Subtracting the wave:
_ROW_S = 0.05  # the size and phase are fitted in rows of whole periods, at least this long
_MEDIAN_S = 0.6  # their running median is this long, so that a QRS fills under half of it
_MOST_LEFT = 0.85  # of the usual fast detail; a subtraction that leaves more is not made


class Interference(NamedTuple):
    """A `wave` that was subtracted from sample `start` on. `size` is its amplitude over the QRS height."""

    start: int
    wave: Floats
    frequency_hz: float
    size: float

    @property
    def stop(self) -> int:
        """The sample after the wave's last."""
        return self.start + len(self.wave)

    def within(self, start: int, stop: int, offset: int = 0) -> "Interference":
        """Cut out the part in [start, stop), and move it by `offset`. It may be empty."""
        first = max(start, self.start)
        wave = self.wave[first - self.start : max(stop, first) - self.start]
        return self._replace(start=first + offset, wave=wave)


def remove_interference(signal: Floats, adult_fs: float, qrs_height: float) -> list[Interference]:
    """Subtract each narrow-band wave from `signal` in place, and return the waves.

    The spectrum of each second gives the frequency. The size and phase are running medians of a complex
    demodulation. A median ignores the QRS, and keeps the edge where a stimulator is switched on. The notch
    of `remove_hum` is more exact, but must be told its frequency, and takes a second to follow a switch.
    """
    found: list[Interference] = []
    if not qrs_height:
        return found
    length = samples_in(_FRAME_S, adult_fs)
    hop = samples_in(_HOP_S, adult_fs)
    for _ in range(_PASSES):
        known = len(found)
        restless = _restless_seconds(signal, adult_fs, qrs_height)
        suspects = _spectral_lines(signal, adult_fs, restless, qrs_height)[0]
        for first, last in zip(*merge_spans(suspects - 2 * length, suspects + 2 * length), strict=True):
            starts = np.arange(max(first, 0), min(last, len(signal) - length + 1), hop)
            for track in _tracks(*_spectral_lines(signal, adult_fs, starts, qrs_height), adult_fs):
                found += _subtract(signal, adult_fs, *track, qrs_height)
        if len(found) == known:
            break
    shrunk = qrs_height / max(usual_qrs_height(signal, adult_fs), 1e-6 * qrs_height) if found else 1
    return [each._replace(size=each.size * shrunk) for each in found]


def find_beating(waves: Iterable[Interference], adult_fs: float, length: int) -> list[Stretch]:
    """Find the stretches where a large wave lies near half the sampling rate.

    There it swells and fades, and leaves blips like beats.
    """
    beating = (
        each for each in waves if each.size > RULING and adult_fs / 2 - each.frequency_hz < _MOST_STEP_HZ
    )
    spans = np.array([(each.start, each.stop) for each in beating], np.intp).reshape(-1, 2).T
    reach = samples_in(_FRAME_S, adult_fs)
    merged = merge_spans(np.maximum(spans[0] - reach, 0), np.minimum(spans[1] + reach, length), reach)
    return [Stretch(int(start), int(stop), "noise") for start, stop in zip(*merged, strict=True)]


def restore_interference(signal: Floats, waves: Iterable[Interference], offset: int = 0) -> None:
    """Add the waves back to `signal` in place, each `offset` samples later than it says."""
    for each in waves:
        signal[each.start + offset : each.stop + offset] += each.wave


def _restless_seconds(signal: Floats, adult_fs: float, qrs_height: float) -> Indices:
    """A quick first test. An ECG runs straight for a moment in every second, and a wave never does."""
    step = samples_in(_FRAME_S / _PROBES, adult_fs)
    if len(signal) < step * (_PROBES + 1):
        return no_indices()
    columns, bend = _probe(adult_fs)
    bends = product(fold(signal, step)[:, columns], bend)
    is_bent = np.einsum("ij,ij->i", bends, bends) > (0.42 * _FAINTEST * qrs_height) ** 2
    return np.flatnonzero(fold(is_bent, _PROBES).sum(axis=1) >= _PROBES - 1) * step * _PROBES


@lru_cache(maxsize=8)
def _probe(adult_fs: float) -> tuple[Indices, Floats]:
    """Unevenly spaced samples, so that no frequency hides between them, and what takes a line off them."""
    columns = np.unique(np.round(np.array(_PROBE_POINTS) * _PROBE_S * adult_fs).astype(np.intp))
    line = np.column_stack([np.ones(len(columns)), columns])
    return columns, np.linalg.svd(line)[0][:, 2:] / np.sqrt(len(columns))


def _spectral_lines(
    signal: Floats, adult_fs: float, starts: Indices, qrs_height: float
) -> tuple[Indices, Floats]:
    """The frames at `starts` in which one frequency holds much of the power, and that frequency."""
    from scipy.fft import next_fast_len, rfft
    from scipy.ndimage import uniform_filter1d

    if not len(starts):
        return starts, np.zeros(0)
    length = samples_in(_FRAME_S, adult_fs)
    frames = windows(signal, starts, length)
    frames = ((frames - frames[:, :1]) / qrs_height).astype(np.float32)
    frames -= uniform_filter1d(frames, samples_in(0.2, adult_fs) | 1, mode="nearest")
    scattered = (np.arange(61) * 0.618 % 1 * length).astype(np.intp)  # even steps could meet only its zeros
    usual = median(np.abs(frames[:, scattered]))[:, None]
    size = next_fast_len(length, real=True)
    tapered = frames.clip(-2 * usual, 2 * usual) * np.hanning(length).astype(np.float32)  # cuts each QRS down
    power = np.abs(rfft(tapered, size)) ** 2 + np.float32(1e-20)
    peaks = power.argmax(axis=1)
    around = np.abs(peaks[:, None] + np.arange(-1, 2))
    lobes = np.take_along_axis(power, np.minimum(around, size - around), axis=1).astype(float)
    below, top, above = np.log(lobes).T
    frequencies_hz = (peaks + (above - below) / (4 * top - 2 * (above + below) + 1e-9)) * adult_fs / size
    share = np.where(frequencies_hz < _HARMONICS_HZ, _LEAST_LOW_SHARE, _LEAST_SHARE)
    least = np.maximum(share * power.sum(axis=1), (0.25 * _FAINTEST * length) ** 2)
    is_line = (lobes.sum(axis=1) > least) & (frequencies_hz > _LOWEST_HZ)
    return starts[is_line], frequencies_hz[is_line]


def _tracks(starts: Indices, frequencies_hz: Floats, adult_fs: float) -> list[tuple[Indices, Floats]]:
    """Runs of frames with a like frequency: their centres, and that frequency."""
    tracks = []
    order = np.argsort(frequencies_hz)
    # Of two like waves, now one and now the other is the stronger.
    for frames in np.split(order, np.flatnonzero(np.diff(frequencies_hz[order]) > _MOST_STEP_HZ) + 1):
        at, own_hz = starts[np.sort(frames)], frequencies_hz[np.sort(frames)]
        breaks = (np.diff(at) > _LONGEST_BREAK_S * adult_fs) | (np.abs(np.diff(own_hz)) > _MOST_STEP_HZ)
        tracks += [
            (at[a:b] + samples_in(_FRAME_S / 2, adult_fs), running_quantile(own_hz[a:b], 5))
            for a, b in pairwise(joined(0, np.flatnonzero(breaks) + 1, len(at)))
            if b - a >= _LEAST_FRAMES
        ]
    return tracks


def _subtract(
    signal: Floats, adult_fs: float, centres: Indices, frequencies_hz: Floats, qrs_height: float
) -> list[Interference]:
    from scipy.ndimage import uniform_filter1d

    frequency_hz = float(median(frequencies_hz))
    reach = samples_in(1.25 * _FRAME_S, adult_fs)
    start = max(0, int(centres[0]) - reach)
    part = signal[start : centres[-1] + reach]
    row = round(np.ceil(_ROW_S * frequency_hz) * adult_fs / frequency_hz)
    at = np.arange(len(part))
    steps = 2 * np.pi / adult_fs * np.interp(at, centres - start, frequencies_hz)
    phases = (np.cumsum(steps) % (2 * np.pi)).astype(np.float32)
    cosine, sine = np.cos(phases), np.sin(phases)
    span = row | 1
    passed = 1 - np.sin(span * steps[::row] / 2) / (span * np.sin(steps[::row] / 2))
    fast = part - uniform_filter1d(part, span, mode="nearest")
    fits = [
        each / passed[: len(each)] for each in _fit_rows(*(fold(each, row) for each in (fast, cosine, sine)))
    ]
    count = samples_in(_MEDIAN_S, adult_fs / row) | 1
    sizes = np.hypot(*(running_quantile(each, count) for each in fits)) / qrs_height
    found = []
    for first, last in zip(*runs(sizes > max(0.5 * _FAINTEST, 0.15 * quantile(sizes, 0.75))), strict=True):
        if (size := float(median(sizes[first:last]))) < _FAINTEST or last - first < count:
            continue
        # The first and last rows hold the switch, so the wave is carried on from those within.
        inner = np.arange(first + 1, last - 1)
        wide = slice(max(0, first - 3) * row, (last + 3) * row)
        along, across = (
            np.interp(at[wide], (inner + 0.5) * row, running_quantile(each[inner], count)) for each in fits
        )
        wave = along * cosine[wide] + across * sine[wide]
        on = _best_span(fast[wide], wave, row)
        before = fast[wide][on]
        wave = wave[on].astype(np.float32)
        if len(wave) and quantile(np.abs(before - wave), 0.7) < _MOST_LEFT * quantile(np.abs(before), 0.7):
            part[wide][on] -= wave
            found.append(Interference(int(start + wide.start + on.start), wave, frequency_hz, size))
    return found


def _fit_rows(rows: Floats, cosine: Floats, sine: Floats) -> tuple[Floats, Floats]:
    """Least squares in each row, damped since at half the sampling rate the two waves are one."""
    pairs = ((cosine, cosine), (sine, sine), (cosine, sine), (rows, cosine), (rows, sine))
    cc, ss, cs, along, across = (np.einsum("ij,ij->i", *pair).astype(float) for pair in pairs)
    cc, ss = cc + 1e-3 * rows.shape[1], ss + 1e-3 * rows.shape[1]
    determinant = cc * ss - cs**2
    return (along * ss - across * cs) / determinant, (across * cc - along * cs) / determinant


def _best_span(fast: Floats, wave: Floats, row: int) -> slice:
    """Where, within six rows of each end, to start and stop subtracting so that least is left."""
    gains = joined(0, np.cumsum(np.abs(fast) - np.abs(fast - wave)))
    head = int(gains[: 6 * row].argmin())
    tail = int(gains[::-1][: 6 * row].argmax())
    # Within half a row of an end, `fast` is lopsided and shows no true switch.
    start = head if head > row // 2 else 0
    stop = len(fast) - tail if tail > row // 2 else len(fast)
    return slice(start, stop)
