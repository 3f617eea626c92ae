"""The curve that fills a spike, and the choice of how much to replace."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Indices, product, samples_in

# Sample-to-sample steps mean little at high rates, so differences are taken over this long.
STEP_S = 0.002
_COSH_TENSION_PER_S = 50.0  # mild: the fill stays close to a cubic over 10 ms
_TAIL_TIME_CONSTANTS_S = (0.002, 0.004, 0.008)  # a pacemaker's recharge, or an amplifier's recovery
_TAIL_LENGTH = 4  # in time constants, which leaves 2 %
_TAIL_RATIOS = (-0.35, 0.8)  # of a tail's first sample to the pulse's last
# Prices, in units of roughness, that keep a mend from taking more than it must.
_PRICE_PER_STEP = 6.0  # for each `STEP_S` that is filled
_PRICE_OF_TAIL = 2.0  # for any tail
_PRICE_PER_TAIL_S = 250.0  # for each second of its time constant


class SpikeFill(NamedTuple):
    """For each window: its mended samples, the width filled, and the length of the tail subtracted."""

    samples: Floats
    width: Indices
    tail_length: Indices


@lru_cache(maxsize=256)
def cosh_fill_weights(width: int, slope_span: int, adult_fs: float) -> Floats:
    """Make the weights that fill `width` samples from four others: far left, left, right and far right.

    The curve a + b t + c cosh(k t) + d sinh(k t) is a spline under tension k. It passes through the
    last good sample on each side and through the one `slope_span` further out, so it meets the
    signal in value and in slope.
    """

    def terms(positions: Floats) -> Floats:
        time = (positions - (width - 1) / 2) * _COSH_TENSION_PER_S / adult_fs
        return np.column_stack([np.ones_like(time), time, np.cosh(time), np.sinh(time)])

    anchors = np.array([-1.0 - slope_span, -1, width, width + slope_span])
    weights: Floats = terms(np.arange(width, dtype=float)) @ np.linalg.inv(terms(anchors))
    return weights


def differences(rows: Floats, lag: int, order: int) -> Floats:
    """Take differences over `lag` samples along each row, `order` times."""
    for _ in range(order):
        rows = rows[..., lag:] - rows[..., :-lag]
    return rows


def smoothest_mend(rows: Floats, onset: int, widths: range, adult_fs: float) -> SpikeFill:
    """Try each width of fill from column `onset`, with and without a tail, and keep the smoothest.

    `rows` are in QRS heights. Roughness is a Cauchy loss on the third difference, so a second
    spike in the window adds the same to every option instead of deciding between them.
    """
    step = samples_in(STEP_S, adult_fs)
    rise = np.abs(rows[:, onset : onset + 2 * step] - rows[:, [onset - 1]]).max(axis=1, keepdims=True)
    noise = np.sort(np.abs(differences(rows, step, 3)), axis=1)[:, [rows.shape[1] // 3]]
    scale = np.maximum(0.015 * rise, 0.75 * noise) + 1e-6
    best = SpikeFill(rows.copy(), np.zeros(len(rows), np.intp), np.zeros(len(rows), np.intp))
    least = np.full(len(rows), np.inf)

    def consider(
        mended: Floats, roughness: Floats, price: Floats | float, width: int, tail_length: int
    ) -> None:
        cost = (np.einsum("ij->i", np.log(1 + roughness**2)) + _PRICE_PER_STEP * width) / step + price
        better = cost < least
        if better.any():
            least[better] = cost[better]
            best.samples[better] = mended[better]
            best.width[better] = width
            best.tail_length[better] = tail_length

    for width in widths:
        stop = onset + width
        anchors = [onset - 1 - step, onset - 1, stop, stop + step]
        weights = cosh_fill_weights(width, step, adult_fs).astype(rows.dtype)
        filled = rows.copy()
        filled[:, onset:stop] = rows[:, anchors] @ weights.T
        roughness = differences(filled, step, 3) / scale
        consider(filled, roughness, 0.0, width, 0)
        for time_constant_s in _TAIL_TIME_CONSTANTS_S:
            length = min(round(_TAIL_LENGTH * time_constant_s * adult_fs), rows.shape[1] - stop)
            if length < 2:
                continue
            tail = np.zeros(rows.shape[1], rows.dtype)
            tail[stop : stop + length] = np.exp(-np.arange(length) / adult_fs / time_constant_s)
            tail[onset:stop] = weights @ tail[anchors]
            share, left = _robust_share(roughness, differences(tail, step, 3))
            size = share * scale[:, 0]
            mended = filled - size[:, None] * tail
            pulse = rows[:, stop - 1] - mended[:, stop - 1]
            low, high = (ratio * pulse**2 for ratio in _TAIL_RATIOS)
            plausible = (size * pulse > low) & (size * pulse < high)
            price = np.where(plausible, _PRICE_OF_TAIL + _PRICE_PER_TAIL_S * time_constant_s, np.inf)
            consider(mended, left, price, width, length)
    return best


def _robust_share(rows: Floats, pattern: Floats) -> tuple[Floats, Floats]:
    """How much of `pattern` each row holds under a Cauchy loss, and the rows without it."""
    share = product(rows, pattern / (pattern @ pattern))
    for _ in range(2):
        trust = 1 / (1 + (rows - share[:, None] * pattern) ** 2)
        share = product(trust * rows, pattern) / product(trust, pattern**2)
    return share, rows - share[:, None] * pattern
