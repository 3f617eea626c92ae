"""The bias that stage 3 removes, from the centres of the clusters."""

import numpy as np

from dsp.arrays import Floats, median, running_quantile
from dsp.curve import Curve
from dsp.isoelectric.clusters import SPREAD_BEATS, Clusters

# The limits are ours. A centre is half believed at the sum of the first two from the other beats.
_STRAY_SPREADS = 3.0  # times the usual distance of the centres nearby
_STRAY = 0.05  # of the QRS height
_LEAST_NOISE = 0.001  # of the QRS height: a floor for a signal that has no noise
_TP_SHARES = (-0.25, 1.0)  # the least and the most of a beat's bias that is carried between T and P


def level_pq(
    clusters: Clusters, qrs_heights: Floats, pq_left: Floats, tp_left: Curve, bias_beats: int
) -> Curve:
    """Work out the isoelectric bias to remove, from the levels that stage 2 left at PQ and between T and P.

    Each beat's centre counts as far as it can be believed: not where atrial waves run through the PQ
    segment; not if it stands far out from the other beats and from the levels on both its sides, as when a
    P wave has landed there; and only in part if the centres differ by no more than their noise. One offset
    then brings the PQ levels to zero.

    A beat's own bias holds for its QRS and ST segment, which are read against it. Into the T-P stretch
    goes only the share that makes the level there steadier, found by least squares. That is nearly all
    after a high-pass, and next to none after a method that has already seen that stretch.
    """
    points, centres, _, noise, beside, calm = clusters
    if not calm.any():
        return Curve.zero()
    departures = running_quantile(centres, bias_beats) - median(centres[calm > 0])
    spread = running_quantile(np.abs(departures), SPREAD_BEATS)
    noise = np.hypot(_LEAST_NOISE * qrs_heights, running_quantile(noise, 5))

    def believed(values: Floats) -> Floats:
        share: Floats = calm / (1 + (values / (_STRAY_SPREADS * spread + _STRAY * qrs_heights + 1e-150)) ** 4)
        return share

    shared = departures.clip(np.minimum(beside.min(axis=1), 0), np.maximum(beside.max(axis=1), 0))
    power = spread**2 + (departures / 8) ** 2  # a lone large one is no noise either
    own = Curve(
        points.astype(float), departures * believed(departures - shared) * power / (power + noise**2 + 1e-300)
    )
    left = pq_left - own.values
    offset = np.average(left, weights=believed(left - median(left[calm > 0])) + 1e-300)
    carried = own.at(tp_left.positions)
    share = 1.0
    if len(carried) > 2 and (variance := carried.var()) > 0:
        share = np.clip(np.mean((carried - carried.mean()) * tp_left.values) / variance, *_TP_SHARES)
    bias = own.through(tp_left.positions, share * carried)
    return Curve(bias.positions, offset + bias.values)
