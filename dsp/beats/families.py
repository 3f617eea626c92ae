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

ODD = -1  # the family number of a beat that belongs to none

# The method and its limits are ours. A QRS's "size" is the length of its shape as a vector.
_MAX_FAMILIES = 3  # such as normal, paced and blocked beats
_NEIGHBOURS = 11  # beats in a row, among which a further family must prevail
_MEAN_S = 0.016  # a shape is made of means over this long, which averages noise away
_QRS_REACH_S = 0.13  # on either side of R, so that a wide QRS fits
_NOISE_REACH_S = 0.32  # on either side of R, so that quiet parts of the beat are included
_MEMBER_SPREADS = 3.5  # a member lies within this many usual distances of its family's centre
_LEAST_TOLERANCE = 0.25  # of the size, so that a very clean family is not split
_MOST_TOLERANCE = 0.6  # of the size, so that a loose family does not take in other shapes
_BREATHING_GAINS = (0.8, 1.25)  # breathing scales a QRS by a fifth or so and leaves its shape
_DOUBTFUL_DISTANCE = 1.5  # of the size; only a nearer beat gets the costly second look
_NOISE_ALLOWANCE = 8.0  # times the quiet bends around a beat: how far its noise may move each mean
_MOST_NOISE_TOLERANCE = 0.85  # of the size, so that noise does not excuse every shape


def group_beats(signal: Floats, adult_fs: float, r_peaks: Indices) -> Indices:
    """Give each beat a family number by its shape: 0 for the commonest, or `ODD`.

    Another shape is a family only where it prevails, as in a paced stretch or a bundle branch block
    that comes and goes. Scattered ventricular beats and those of bigeminy are odd, however alike.
    """
    shapes = _shapes(signal, adult_fs, r_peaks)
    families = np.full(len(r_peaks), ODD)
    for family in range(_MAX_FAMILIES):
        left = np.flatnonzero(families == ODD)
        run = _NEIGHBOURS * 2 // 3
        if family and not np.any(left[run:] - left[:-run] < _NEIGHBOURS):
            break
        member = np.zeros(len(r_peaks))
        member[left[_densest_cluster(signal, adult_fs, r_peaks[left], shapes[left])]] = 1
        if family:
            member *= running_quantile(member, _NEIGHBOURS, 0.3)
        families[member == 1] = family
    return families


def _means_around(signal: Floats, adult_fs: float, r_peaks: Indices, reach_s: float) -> Floats:
    size = samples_in(_MEAN_S, adult_fs)
    count = 2 * round(reach_s * adult_fs / size) + 1
    rows = windows(signal, r_peaks - count * size // 2, count * size)
    return block_means(rows.ravel(), size).reshape(-1, count)


def _shapes(signal: Floats, adult_fs: float, r_peaks: Indices) -> Floats:
    shapes = _means_around(signal, adult_fs, r_peaks, _QRS_REACH_S)
    # Wander is close to a straight line over a QRS.
    shapes -= np.outer(shapes[:, -1] - shapes[:, 0], np.linspace(0, 1, shapes.shape[1]))
    shapes -= shapes.mean(axis=1, keepdims=True)
    return shapes


def _densest_cluster(signal: Floats, adult_fs: float, r_peaks: Indices, shapes: Floats) -> Mask:
    sample = shapes[:: 1 + len(shapes) // 100]
    squares = (sample**2).sum(axis=1)
    apart = squares[:, None] + squares - 2 * sample @ sample.T
    seed = np.argmin(np.sort(apart)[:, len(sample) // 3] / (squares + 1e-300))
    centre = median(sample[np.argsort(apart[seed])[: max(1, len(sample) // 2)]], axis=0)
    size = float(np.linalg.norm(centre)) + 1e-150

    def distances(these: Floats) -> Floats:
        rest = these - np.outer(np.clip(product(these, centre) / size**2, *_BREATHING_GAINS), centre)
        lengths: Floats = np.sqrt(np.einsum("ij,ij->i", rest, rest))
        return lengths

    distance = distances(shapes)
    spread = quantile(distance, 0.35)
    limit = max(spread, min(max(_MEMBER_SPREADS * spread, _LEAST_TOLERANCE * size), _MOST_TOLERANCE * size))
    members = distance <= limit
    doubtful = np.flatnonzero(~members & (distance < _DOUBTFUL_DISTANCE * size))
    if len(doubtful):
        # An R peak is placed only to the nearest sample, so try it half a sample to either side.
        own = shapes[doubtful]
        moved = [distances((own + _shapes(signal, adult_fs, r_peaks[doubtful] + by)) / 2) for by in (-1, 1)]
        # Noise moves a shape too. It shows in the quietest third of the bends around the beat.
        bends = np.sort(
            np.abs(np.diff(_means_around(signal, adult_fs, r_peaks[doubtful], _NOISE_REACH_S), 2))
        )
        noise = _NOISE_ALLOWANCE * np.sqrt(len(centre)) * bends[:, bends.shape[1] // 3]
        members[doubtful] = np.min([distance[doubtful], *moved], axis=0) <= np.maximum(
            limit, np.minimum(noise, _MOST_NOISE_TOLERANCE * size)
        )
    return members
