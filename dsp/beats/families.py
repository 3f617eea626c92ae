"""Group beats by the shape of their QRS."""

import numpy as np

from dsp.arrays import (
    Floats,
    Indices,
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
_AROUND = 20  # means of 16 ms on each side of R
_NOISE_ALLOWANCE = 8.0
_SPREADS = 3.5  # a member lies within this many usual distances of its family's centre,
_TOLERANCE = (0.25, 0.6)  # bounded by these shares of the size of the QRS


def group_beats(signal: Floats, fs: float, r_peaks: Indices) -> Indices:
    """A family number for each beat: 0 for the commonest shape, or `ODD`.

    Another shape is a family only where it prevails, as in a paced stretch or a bundle branch block
    that comes and goes. Scattered ventricular beats and those of bigeminy are odd, however alike.
    """
    size = samples_in(0.016, fs)
    rows = windows(signal, r_peaks - (2 * _AROUND + 1) * size // 2, (2 * _AROUND + 1) * size)
    around = block_means(rows.ravel(), size).reshape(len(r_peaks), -1)
    half = round(0.13 * fs / size)
    shapes = around[:, _AROUND - half : _AROUND + half + 1]
    # What moving the beat one sample later, or earlier, adds to each mean.
    firsts, lasts = (
        rows[:, column::size][:, _AROUND - half - 1 : _AROUND + half + 2] for column in (0, size - 1)
    )
    changes = np.array([np.diff(firsts)[:, 1:], -np.diff(lasts)[:, :-1]]) / size
    # Wander is close to a straight line over a QRS.
    shapes = shapes - np.outer(shapes[:, -1] - shapes[:, 0], np.linspace(0, 1, shapes.shape[1]))
    shapes -= shapes.mean(axis=1, keepdims=True)
    # Noise moves a shape too. It shows in the quietest third of the bends around the beat.
    bend = np.sort(np.abs(np.diff(around, 2)), axis=1)[:, 2 * _AROUND // 3]
    noise = _NOISE_ALLOWANCE * np.sqrt(shapes.shape[1]) * bend
    families = np.full(len(r_peaks), ODD)
    for family in range(_MAX_FAMILIES):
        left = np.flatnonzero(families == ODD)
        run = _NEIGHBOURS * 2 // 3
        if family and not np.any(left[run:] - left[:-run] < _NEIGHBOURS):
            break
        member = np.zeros(len(r_peaks))
        member[left[_densest_cluster(shapes[left], changes[:, left], noise[left])]] = 1
        if family:
            member *= running_quantile(member, _NEIGHBOURS, 0.3)
        families[member == 1] = family
    return families


def _densest_cluster(shapes: Floats, changes: Floats, noise: Floats) -> Indices:
    sample = shapes[:: max(1, len(shapes) // 48)]
    squares = (sample**2).sum(axis=1)
    apart = np.sort(squares[:, None] + squares - 2 * sample @ sample.T, axis=1)
    core = len(sample) // 3
    seed = sample[np.argmin(apart[:, core] / (squares + 1e-300))]
    nearest = np.argsort(np.linalg.norm(shapes - seed, axis=1))[: max(1, len(shapes) // 2)]
    centre = median(shapes[nearest[:: 1 + len(nearest) // 100]], axis=0)
    size = float(np.linalg.norm(centre)) + 1e-300
    # Breathing scales a QRS by a fifth or so and leaves its shape.
    gain = np.clip(product(shapes, centre) / size / size, 0.8, 1.25)
    rest = shapes - gain[:, None] * centre
    # An R peak is placed only to the nearest sample, so allow for a shift of up to one.
    distance = np.linalg.norm(rest, axis=1)
    for change in changes:
        share = -np.einsum("ij,ij->i", rest, change) / (np.einsum("ij,ij->i", change, change) + 1e-300)
        distance = np.minimum(distance, np.linalg.norm(rest + np.clip(share, 0, 1)[:, None] * change, axis=1))
    spread = quantile(distance, 0.35)
    limit = np.clip(_SPREADS * spread, _TOLERANCE[0] * size, _TOLERANCE[1] * size)
    return np.flatnonzero(distance <= np.maximum(max(limit, spread), np.minimum(noise, 0.85 * size)))
