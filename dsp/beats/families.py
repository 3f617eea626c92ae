"""Group beats by the shape of their QRS."""

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
    Mask,
    block_means,
    median,
    product,
    quantile,
    running_quantile,
    samples_in,
    windows,
)

ODD = -1
_MAX_FAMILIES = 3
_NEIGHBOURS = 11
_MEAN_S = 0.016
_QRS_REACH_S, _NOISE_REACH_S = 0.13, 0.32
_NOISE_ALLOWANCE = 8.0
_SPREADS = 3.5  # a member lies within this many usual distances of its family's centre,
_TOLERANCE = (0.25, 0.6)  # bounded by these shares of the size of the QRS


def group_beats(signal: Floats, fs: float, r_peaks: Indices) -> Indices:
    """A family number for each beat: 0 for the commonest shape, or `ODD`.

    Another shape is a family only where it prevails, as in a paced stretch or a bundle branch block
    that comes and goes. Scattered ventricular beats and those of bigeminy are odd, however alike.
    """
    shapes = _shapes(signal, fs, r_peaks)
    families = np.full(len(r_peaks), ODD)
    for family in range(_MAX_FAMILIES):
        left = np.flatnonzero(families == ODD)
        run = _NEIGHBOURS * 2 // 3
        if family and not np.any(left[run:] - left[:-run] < _NEIGHBOURS):
            break
        member = np.zeros(len(r_peaks))
        member[left[_densest_cluster(signal, fs, r_peaks[left], shapes[left])]] = 1
        if family:
            member *= running_quantile(member, _NEIGHBOURS, 0.3)
        families[member == 1] = family
    return families


def _means_around(signal: Floats, fs: float, r_peaks: Indices, reach_s: float) -> Floats:
    size = samples_in(_MEAN_S, fs)
    count = 2 * round(reach_s * fs / size) + 1
    rows = windows(signal, r_peaks - count * size // 2, count * size)
    return block_means(rows.ravel(), size).reshape(-1, count)


def _shapes(signal: Floats, fs: float, r_peaks: Indices) -> Floats:
    shapes = _means_around(signal, fs, r_peaks, _QRS_REACH_S)
    # Wander is close to a straight line over a QRS.
    shapes -= np.outer(shapes[:, -1] - shapes[:, 0], np.linspace(0, 1, shapes.shape[1]))
    shapes -= shapes.mean(axis=1, keepdims=True)
    return shapes


def _densest_cluster(signal: Floats, fs: float, r_peaks: Indices, shapes: Floats) -> Mask:
    sample = shapes[:: 1 + len(shapes) // 100]
    squares = (sample**2).sum(axis=1)
    apart = squares[:, None] + squares - 2 * sample @ sample.T
    seed = np.argmin(np.sort(apart)[:, len(sample) // 3] / (squares + 1e-300))
    centre = median(sample[np.argsort(apart[seed])[: max(1, len(sample) // 2)]], axis=0)
    size = float(np.linalg.norm(centre)) + 1e-150

    def distances(these: Floats) -> Floats:
        # Breathing scales a QRS by a fifth or so and leaves its shape.
        rest = these - np.outer(np.clip(product(these, centre) / size**2, 0.8, 1.25), centre)
        lengths: Floats = np.sqrt(np.einsum("ij,ij->i", rest, rest))
        return lengths

    distance = distances(shapes)
    spread = quantile(distance, 0.35)
    limit = max(spread, min(max(_SPREADS * spread, _TOLERANCE[0] * size), _TOLERANCE[1] * size))
    members = distance <= limit
    doubtful = np.flatnonzero(~members & (distance < 1.5 * size))
    if len(doubtful):
        # An R peak is placed only to the nearest sample, so try it half a sample to either side.
        own = shapes[doubtful]
        moved = [distances((own + _shapes(signal, fs, r_peaks[doubtful] + by)) / 2) for by in (-1, 1)]
        # Noise moves a shape too. It shows in the quietest third of the bends around the beat.
        bends = np.sort(np.abs(np.diff(_means_around(signal, fs, r_peaks[doubtful], _NOISE_REACH_S), 2)))
        noise = _NOISE_ALLOWANCE * np.sqrt(len(centre)) * bends[:, bends.shape[1] // 3]
        members[doubtful] = np.min([distance[doubtful], *moved], axis=0) <= np.maximum(
            limit, np.minimum(noise, 0.85 * size)
        )
    return members
