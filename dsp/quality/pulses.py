"""The square pulses that a recorder writes to show its gain, as a Holter does before the ECG."""

import numpy as np

from dsp.arrays import Floats, Indices, Mask, fold, joined, merge_spans, no_indices, runs, samples_in
from dsp.stretches import Stretch, stretches_of

# The method and its limits are ours. "Movement" is the change of the signal over two steps of the grid.
_GRID_S = 0.016  # an edge takes under two steps, and a pulse of 100 ms still has a top
_EDGE_OVER_SIDES = 4.0  # times the movement just before and after it, which ringing and droop stay under
_SIZE_TOLERANCE = 0.25  # from one edge to the next, as a share
_MOST_WAVE = 0.2  # of an edge, between two edges. A square QRS has larger P and T waves
_LEAST_TOP_STEPS = 5  # from one edge to the next: 80 ms, which a notched QRS does not reach
_PERIOD_TOLERANCE_STEPS = 3  # each edge is known to a step
_LONGEST_PERIOD_S = 2.5  # recorders write 0.5 to 2 pulses a second
_LEAST_EDGES = 6  # three pulses; fewer may be jumps of an electrode
_EDGE_S = 0.1  # is added at each end, to hold all of the first and the last edge


def find_calibration_pulses(signal: Floats, adult_fs: float) -> list[Stretch]:
    """Find the trains of equal steps that go up and down in turn, keep time, and have calm between them."""
    step = samples_in(_GRID_S, adult_fs)
    grid = signal[::step].copy()
    changes = grid[2:] - grid[:-2]
    movement = np.abs(changes)
    edges = _edges(movement, samples_in(_LONGEST_PERIOD_S, adult_fs / step))
    if len(edges) < _LEAST_EDGES:
        return []
    sizes = changes[edges]
    is_undone = np.abs(sizes[1:] + sizes[:-1]) < _SIZE_TOLERANCE * np.abs(sizes[1:])
    is_undone &= np.diff(edges) >= _LEAST_TOP_STEPS
    periods = edges[2:] - edges[:-2]
    # One for each four edges in a row.
    is_train = is_undone[:-2] & is_undone[1:-1] & is_undone[2:]
    is_train &= np.abs(np.diff(periods)) <= _PERIOD_TOLERANCE_STEPS
    is_train &= periods[1:] * step < _LONGEST_PERIOD_S * adult_fs
    if not len(_long_trains(is_train)[0]):
        return []
    is_calm = _waves_between(grid, edges) < _MOST_WAVE * np.abs(sizes[1:])
    firsts, lasts = _long_trains(is_train & is_calm[:-2] & is_calm[1:-1] & is_calm[2:])
    # The train begins and ends with an edge of another size, up to a period away.
    margins = periods[firsts] * step + samples_in(_EDGE_S, adult_fs)
    starts, stops = edges[firsts] * step - margins, edges[lasts] * step + margins
    return stretches_of(*merge_spans(starts.clip(0), stops.clip(0, len(signal))), 1, "calibration")


def _long_trains(is_train: Mask) -> tuple[Indices, Indices]:
    """The numbers of the first and the last edge of each train that has enough."""
    firsts, stops = runs(is_train)
    is_long = stops + 3 - firsts >= _LEAST_EDGES
    return firsts[is_long], stops[is_long] + 2


def _waves_between(grid: Floats, edges: Indices) -> Floats:
    """The largest step or wave from each edge to the next. The droop that a high-pass gives is neither."""
    firsts, lasts = edges[:-1] + 3, edges[1:] - 1
    bounds = np.column_stack([firsts, lasts + 1]).ravel()
    ranges = (np.maximum.reduceat(grid, bounds) - np.minimum.reduceat(grid, bounds))[::2]
    steps = np.maximum.reduceat(np.abs(np.diff(grid)), np.column_stack([firsts, lasts]).ravel())[::2]
    waves: Floats = np.maximum(steps, ranges - np.abs(grid[lasts] - grid[firsts]))
    return waves


def _edges(movement: Floats, piece: int) -> Indices:
    """Where about the largest movement of a piece has calm on both sides. Each edge is given once."""
    if len(movement) < piece:
        return no_indices()
    sides = np.maximum(movement[:-4], movement[4:])
    edges = np.flatnonzero(movement[2:-2] > _EDGE_OVER_SIDES * sides) + 2
    largest = fold(movement, piece).max(axis=1).take(edges // piece, mode="clip")
    edges = edges[movement[edges] > largest / 2]
    # Of two steps that hold the same edge, the one that holds more of it.
    edges = edges[(movement[edges] >= movement[edges - 1]) & (movement[edges] > movement[edges + 1])]
    apart: Indices = edges[edges - joined(-np.inf, edges[:-1]) > 3]
    return apart
