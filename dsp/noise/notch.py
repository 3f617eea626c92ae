"""The notch: measure the hum and its harmonics as they drift, and subtract them."""

from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsp.arrays import Floats, median, product, running_quantile, samples_in

_Phasors: TypeAlias = NDArray[np.complexfloating[Any, Any]]

# The limits are ours. A period is one of the hum.
_ROW_S = (0.04, 0.1)  # the least and the most; short enough to single out a QRS
_DRIFT_SHARE = 0.03  # of the frequency: covers the mains of any country, and the clock of a board
_MOST_DRIFT_HZ = 1.5  # which is that share of 50 Hz
_TRIED_OFFSETS = 49  # frequencies across that range; a parabola places the best between them
_FRAME_PERIODS = 50  # the frequency is measured over this many
_LEAST_FRAME_S = 3.0  # and over at least this long, to span several beats
_SMOOTHING_PERIODS = 5  # the SD of the window over which size and phase are averaged
_LEAST_SMOOTHING_S = 0.3  # and its least, so that it reaches across a QRS
_HARMONICS = 15  # the highest order that is removed; each one costs time
_TRACKED_HARMONICS = 3  # the highest that helps to measure the frequency
_ALIASED_HARMONICS = 7  # the highest that is followed past half the sampling rate
_LEAST_ALIAS_HZ = 12.0  # below it lie the P and T waves
_ECG_TOP_HZ = 55.0  # below it, a regular ECG has lines of its own
_OVER_CHANCE = 4.0  # in power; a weaker harmonic is taken to be absent


class _Plan(NamedTuple):
    row: int  # samples, and as nearly as can be a whole number of periods
    frame: int  # rows in which the frequency is measured
    orders: NDArray[np.intp]  # of the harmonics that can be told from the ECG, the tracked ones first
    basis: Floats  # of a row: the cosine and the negative sine of each
    offsets_hz: Floats
    tuners: _Phasors  # by tracked harmonic, row of a frame and offset
    smoothing: Floats


def remove_hum(signal: Floats, fs: float, hum_hz: float) -> Floats:
    """Subtract the hum near `hum_hz`, and its harmonics, from a copy of the finite `signal`.

    This is complex demodulation, with no delay. The frequency is measured every second or so, within 3 %
    of `hum_hz`. The size and phase of each harmonic are then means over about a second. As in the
    subtraction procedure of Levkov et al., BioMedical Engineering OnLine 2005, a QRS has almost no say in
    them, so it loses nothing and does not ring, even at 16.7 Hz. We weigh each moment by how quiet it is,
    where they choose linear stretches, and we need no whole number of samples in a period.
    """
    from scipy.ndimage import uniform_filter1d

    plan = _plan(fs, hum_hz)
    rest: Floats = np.zeros((-(-len(signal) // plan.row), plan.row), np.float32)
    span = plan.row | 1
    fast = signal - uniform_filter1d(signal, span, mode="nearest")
    scale = float(np.abs(fast[:: 1 + len(fast) // 997]).mean()) or 1.0
    np.multiply(fast, 1 / scale, out=rest.ravel()[: len(signal)], casting="same_kind")
    # The mean that was taken off is lopsided at the two ends.
    whole = np.ones(len(rest))
    whole[0] = whole[len(signal) // plan.row - 1 :] = 1e-3
    weights = whole * _quietness(rest)
    first, steps, orders = _track(rest, weights, plan, fs, hum_hz)
    phases = np.outer(steps, np.arange(plan.row, dtype=np.float32)) + first[:, None]
    hum = np.zeros_like(rest)
    carriers = [(np.cos(order * phases), np.sin(order * phases)) for order in orders.astype(np.float32)]
    halves = np.outer(orders / 2, steps).astype(np.float32)
    passed = 1 - np.sin(span * halves) / (span * np.sin(halves))  # of each harmonic, into `fast`
    for _ in range(2):  # the second round sees each QRS clearly, with the hum out of the way
        total = _smooth(weights, plan) * plan.row / 2
        for order, (cosine, sine), share in zip(orders, carriers, passed, strict=True):
            along, across = (np.einsum("ij,ij->i", rest, wave) for wave in (cosine, sine))
            sizes = (_smooth(weights * (along + 1j * across), plan) / total).astype(np.complex64)[:, None]
            if fs / 2 - _alias_hz(order * hum_hz, fs) < 1:
                sizes /= 2  # at half the sampling rate a wave and its mirror image are one
            part = sizes.real * cosine + sizes.imag * sine
            rest -= part
            hum += part / share[:, None]
        weights = whole * _quietness(rest)
    cleaned: Floats = signal - scale * hum.ravel()[: len(signal)].astype(float)
    return cleaned


def _track(
    rows: Floats, weights: Floats, plan: _Plan, fs: float, hum_hz: float
) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """The hum's phase at the start of each row, its step a sample there, and the orders of its harmonics."""
    row_s = plan.row / fs
    nominal = 2 * np.pi * hum_hz * row_s * np.arange(len(rows), dtype=float)
    phasors = product(rows, plan.basis).view(np.complex64).T * weights.astype(np.float32)
    length = min(plan.frame, len(rows))
    starts = np.linspace(0, len(rows) - length, 1 + 3 * (len(rows) - length) // length).astype(np.intp)
    frames = starts[:, None] + np.arange(length)
    tracked = len(plan.tuners)
    turned = phasors[:tracked] * _unit_phasors(np.outer(plan.orders[:tracked], -nominal))
    power = (np.abs(turned[:, frames] @ plan.tuners[:, :length]) ** 2).sum(axis=0)
    best = np.clip(power.argmax(axis=1), 1, _TRIED_OFFSETS - 2)
    below, top, above = np.take_along_axis(power, best[:, None] + np.arange(-1, 2), axis=1).T.astype(float)
    between = np.clip((above - below) / (4 * top - 2 * (above + below) + 1e-300), -1, 1)
    found_hz = np.interp(best + between, np.arange(_TRIED_OFFSETS), plan.offsets_hz)
    offsets_hz = np.interp(np.arange(len(rows)), starts + (length - 1) / 2, running_quantile(found_hz, 3))
    first = nominal + 2 * np.pi * row_s * (np.cumsum(offsets_hz) - offsets_hz)

    steady = (phasors * _unit_phasors(np.outer(plan.orders, -first)))[:, : len(rows) // length * length]
    steady = steady.reshape(len(plan.orders), -1, length)
    line = np.abs(steady.sum(axis=2)) ** 2
    chance = (np.abs(steady) ** 2).sum(axis=2)
    # Hum that is there in part of the recording only must go too, so the best frames decide.
    over_chance = np.sort(line / (chance + 1e-30), axis=1)[:, -1 - line.shape[1] // 10]
    steps = 2 * np.pi / fs * (hum_hz + offsets_hz)
    orders = plan.orders[(plan.orders == 1) | (over_chance > _OVER_CHANCE)]
    return (first % (2 * np.pi)).astype(np.float32), steps.astype(np.float32), orders


def _unit_phasors(angles: NDArray[Any]) -> _Phasors:
    angles = (angles % (2 * np.pi)).astype(np.float32)
    turns: _Phasors = np.cos(angles) + 1j * np.sin(angles)
    return turns


def _quietness(rows: Floats) -> Floats:
    energy = np.einsum("ij,ij->i", rows, rows).astype(float)
    usual = 2 * median(energy[:: 1 + len(energy) // 997]) + 1e-6 * energy.mean() + 1e-300
    weights: Floats = 1 / (1 + (energy / usual) ** 2)
    return weights


def _smooth(values: NDArray[Any], plan: _Plan) -> NDArray[Any]:
    reach = len(plan.smoothing) // 2
    return np.convolve(values, plan.smoothing)[reach : reach + len(values)]


def _alias_hz(frequency_hz: Any, fs: float) -> Any:
    return np.abs((frequency_hz + fs / 2) % fs - fs / 2)


@lru_cache(maxsize=8)
def _plan(fs: float, hum_hz: float) -> _Plan:
    fewest = max(1, int(np.ceil(_ROW_S[0] * hum_hz - 1e-9)))
    lengths = np.arange(fewest, max(fewest, int(_ROW_S[1] * hum_hz)) + 1) * fs / hum_hz
    row = round(lengths[np.argmin(np.abs(lengths - lengths.round()).round(3))])
    row_s = row / fs
    orders = np.arange(1, _HARMONICS + 1)
    # A board with no filter before its converter folds the higher harmonics down among the lower.
    folded = (orders <= _ALIASED_HARMONICS) & (_alias_hz(orders * hum_hz, fs) > _LEAST_ALIAS_HZ)
    orders = orders[(orders * hum_hz < fs / 2) | folded]
    # A regular ECG has lines of its own, which must not lead the search.
    above_ecg = _alias_hz(orders * hum_hz, fs) > _ECG_TOP_HZ
    is_tracked = (orders == 1) | ((orders <= _TRACKED_HARMONICS) & above_ecg)
    tracked = orders[is_tracked]
    orders = np.concatenate([tracked, orders[~is_tracked]])
    waves = np.exp(-2j * np.pi * hum_hz / fs * np.outer(np.arange(row), orders)).astype(np.complex64)
    frame = samples_in(max(_LEAST_FRAME_S, _FRAME_PERIODS / hum_hz), 1 / row_s)
    offsets_hz = min(_DRIFT_SHARE * hum_hz, _MOST_DRIFT_HZ) * np.linspace(-1, 1, _TRIED_OFFSETS)
    tuners = _unit_phasors(
        -2 * np.pi * tracked[:, None, None] * np.outer(row_s * np.arange(frame), offsets_hz)
    )
    sd_rows = max(_LEAST_SMOOTHING_S, _SMOOTHING_PERIODS / hum_hz) / row_s
    smoothing = np.exp(-0.5 * (np.arange(-int(4 * sd_rows), int(4 * sd_rows) + 1) / sd_rows) ** 2)
    return _Plan(row, frame, orders, waves.view(np.float32), offsets_hz, tuners, smoothing)
