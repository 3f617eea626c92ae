"""Group beats by the shape of their QRS."""

import numpy as np

from dsp.arrays import Floats, Indices, median, running_quantile, samples_in, windows

ODD = -1
_MAX_FAMILIES = 3
_NEIGHBOURS = 11
_SPREADS = 3.5  # a member lies within this many usual distances of its family's centre,
_TOLERANCE = (0.2, 0.6)  # bounded by these shares of the size of the QRS


def group_beats(signal: Floats, fs: float, r_peaks: Indices) -> Indices:
    """A family number for each beat: 0 for the commonest shape, or `ODD`.

    Another shape is a family only where it prevails, as in a paced stretch or a bundle branch block
    that comes and goes. Scattered ventricular beats and those of bigeminy are odd, however alike.
    """
    size = samples_in(0.016, fs)
    count = 2 * round(0.13 * fs / size) + 1
    rows = windows(signal, r_peaks - count * size // 2, count * size)
    shapes = rows.reshape(len(r_peaks), count, size) @ np.full(size, 1 / size)
    # Wander is close to a straight line over a QRS.
    shapes -= np.linspace(shapes[:, 0], shapes[:, -1], count, axis=1)
    shapes -= shapes.mean(axis=1, keepdims=True)
    families = np.full(len(r_peaks), ODD)
    for family in range(_MAX_FAMILIES):
        left = np.flatnonzero(families == ODD)
        if len(left) < (_NEIGHBOURS // 2 + 2 if family else 1):
            break
        member = np.zeros(len(r_peaks))
        member[left[_densest_cluster(shapes[left])]] = 1
        if family:
            member *= running_quantile(member, _NEIGHBOURS, 0.3)
        families[member == 1] = family
    return families


def _densest_cluster(shapes: Floats) -> Indices:
    sample = shapes[:: max(1, len(shapes) // 48)]
    squares = (sample**2).sum(axis=1)
    apart = np.sort(squares[:, None] + squares - 2 * sample @ sample.T, axis=1)
    core = len(sample) // 3
    seed = sample[np.argmin(apart[:, core] / (squares + 1e-300))]
    nearest = np.argsort(np.linalg.norm(shapes - seed, axis=1))[: max(1, len(shapes) // 2)]
    centre = median(shapes[nearest], axis=0)
    size = float(np.linalg.norm(centre)) + 1e-300
    # Breathing scales a QRS by a fifth or so and leaves its shape.
    gain = np.clip(shapes @ centre / size / size, 0.8, 1.25)
    distance = np.linalg.norm(shapes - gain[:, None] * centre, axis=1)
    spread = float(np.quantile(distance, 0.35))
    limit = np.clip(_SPREADS * spread, _TOLERANCE[0] * size, _TOLERANCE[1] * size)
    return np.flatnonzero(distance <= max(limit, spread))
