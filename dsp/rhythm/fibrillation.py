"""Atrial fibrillation and flutter: intervals with no order, and no steady P wave before the beats.

The measures of order are in the spirit of the sample entropy of Lake and Moorman, Am J Physiol 2011: how
often an interval, or a pair of them, comes again nearby. We give several such measures to a network, and
add the P wave, since frequent early atrial beats are as irregular as fibrillation. The networks are fitted
to the numbers in the two functions that gather evidence: run training/fit_rhythm.py after a change.
"""

import numpy as np

from dsp.arrays import Floats, Indices, Mask, running_quantile, runs, windows
from dsp.rhythm.network import Evidence, Networks, table_of
from dsp.rhythm.series import dot, earlier, floored_log, later, lengths, soft_step, unit, window_means
from dsp.rhythm.timing import Timing
from dsp.rhythm.waveforms import T_WAVE_COLUMNS, Waveforms

_REACHES = {"near": 7, "wide": 25}  # beats on each side: one finds an episode's ends, and one is sure
_JUDGED_EVERY = 3  # beats, since means over so many change slowly
_MATCH_REACH = 8  # intervals on each side, among which a like one is looked for
_LEAST_INTERVALS = 6  # fewer have no order to judge
NO_SIGN_ODDS = -6.0  # the log odds where there is nothing to judge

# From log odds to episodes. The limits were set by cross-validation on hand-held strips and MIT-BIH.
_SMOOTHING_REACH = 5  # beats on each side
_START_ODDS = 0.4  # must be passed somewhere in an episode
_STRIP_BEATS = 50  # a longer recording has more chances to pass that by luck,
_ODDS_PER_LOG_LENGTH = 0.5  # so the limit rises with the logarithm of its length
_MOST_START_ODDS = 2.5  # up to this, at about an hour
_HOLD_ODDS = -1.25  # the episode lasts while they stay above this
_LEAST_BEATS = 20  # a shorter burst is told as a supraventricular run, unless it fills the recording
_FILLING_SHARE = 0.8


def judged_beats(count: int) -> Indices:
    """Choose the beats that have evidence and odds of their own. Those between are interpolated."""
    return np.arange(0, count, _JUDGED_EVERY)


def for_every_beat(odds: Floats, count: int) -> Floats:
    """Interpolate the odds of the judged beats."""
    return np.interp(np.arange(count), judged_beats(count), odds)


def irregularity_evidence(timing: Timing, is_conducted: Mask) -> Evidence | None:
    """Measure the order of the intervals between conducted beats, around each judged beat, if enough."""
    is_used = is_conducted & timing.is_before_known
    is_used[1:] &= is_conducted[:-1]
    used = np.flatnonzero(is_used)
    if len(used) < _LEAST_INTERVALS:
        return None
    measures = _order_measures(timing.before[used])
    table = table_of(measures, tuple(measures))
    centres = judged_beats(len(is_used))
    ones = np.ones(len(used), np.float32)
    all_means = window_means(table, ones, np.searchsorted(used, centres), _REACHES.values())
    evidence: Evidence = {}
    for span, means in zip(_REACHES, all_means, strict=True):
        evidence |= {f"{span}_{name}": mean for name, mean in zip(measures, means.T, strict=True)}
    evidence["used_share"] = _smoothed(is_used.astype(np.float32), _REACHES["wide"])[centres]
    evidence["interval_count"] = np.full(len(centres), np.log(min(len(used), 2 * _REACHES["wide"])))
    return evidence


def _order_measures(logs: Floats) -> Evidence:
    """For each log interval, how well the others around it foretell it."""
    far_off = np.full(_MATCH_REACH, 9, np.float32)
    around = windows(np.concatenate([far_off, logs, far_off]), np.arange(2 * _MATCH_REACH + 1), len(logs))
    gaps = np.abs(np.delete(around, _MATCH_REACH, axis=0) - logs)  # a row for each lag
    pair_gaps = np.maximum(gaps, earlier(gaps.T).T)
    lag_count = (gaps < 5).sum(axis=0)
    step = logs - earlier(logs)
    next_step = later(step)
    level = running_quantile(logs, 9)
    deviation = logs - level
    measures = {
        "interval": logs,
        "best_match": floored_log(np.minimum(gaps.min(axis=0), 0.3), 0.004),
        "best_pair_match": floored_log(np.minimum(pair_gaps.min(axis=0), 0.3), 0.008),
        "matches": _nearness(gaps, 0.025).sum(axis=0) / lag_count,
        "pair_matches": _nearness(pair_gaps, 0.04).sum(axis=0) / lag_count,
        "turning": 2 * step * next_step / (step**2 + next_step**2 + 1e-3),
        "bend": floored_log(np.abs(step - next_step), 0.02),
        "calmer_step": floored_log(np.minimum(np.abs(step), np.abs(next_step)), 0.01),
        "on_level": _nearness(deviation, 0.03),
        "skew": np.clip(deviation, -0.5, 0.5),
        "spread": np.minimum(np.abs(deviation), 0.5),
        "pair_off_level": floored_log(np.abs((logs + later(logs)) / 2 - level), 0.015),
        "pause_after_early": np.where(deviation < -0.12, np.clip(later(deviation), -0.3, 0.3), 0),
    }
    for percent in (2, 5, 20):
        measures[f"step_under_{percent}"] = _nearness(step, percent / 100)
    for lag in (1, 2, 3, 4):
        back, forward = gaps[_MATCH_REACH - lag], gaps[_MATCH_REACH + lag - 1]
        measures[f"lag_{lag}"] = floored_log(np.minimum(np.where(back < 5, back, forward), 0.4), 0.015)
    return measures


def _nearness(gaps: Floats, scale: float) -> Floats:
    nearness: Floats = 1 / (1 + (gaps / scale) ** 2)
    return nearness


def p_wave_evidence(waves: Waveforms, timing: Timing, weights: Floats) -> Evidence:
    """Measure how steady the P wave is around each judged beat, among the beats that have weight.

    A beat after a long interval counts most, since it is likeliest a sinus beat, and no T wave hides its P.
    """
    weights = weights * (0.05 + soft_step(timing.before - timing.usual, 0, 0.05))
    weights = weights * (0.2 + soft_step(timing.before, float(np.log(0.55)), 0.1)) + 1e-4
    measures = {name: waves.own[name] for name in ("p_size", "noise", "early_activity")}
    measures["t_change"] = _change(waves.qrs_and_t[:, T_WAVE_COLUMNS])
    measures["qrs_change"] = _change(waves.qrs)
    directions = {"p": unit(waves.p_wave), "late_p": unit(waves.late_p_wave)}
    for (name, shapes), p_waves in zip(directions.items(), (waves.p_wave, waves.late_p_wave), strict=True):
        likenesses = [dot(shapes, earlier(shapes, count)) for count in (1, 2, 3)]
        measures[f"{name}_like_last"] = likenesses[0]
        measures[f"{name}_like_best"] = np.max(likenesses, axis=0)
        measures[f"{name}_change"] = _change(p_waves)
        measures[f"{name}_slopes"] = floored_log(lengths(np.diff(p_waves)), 0.004)
    table = np.hstack([table_of(measures, tuple(measures)), *directions.values()])
    evidence: Evidence = {}
    all_means = window_means(table, weights, judged_beats(len(table)), _REACHES.values())
    for span, means in zip(_REACHES, all_means, strict=True):
        evidence |= {f"{span}_{name}": mean for name, mean in zip(measures, means.T, strict=False)}
        mean_shapes = np.hsplit(means[:, len(measures) :], [waves.p_wave.shape[1]])
        for name, mean_shape in zip(directions, mean_shapes, strict=True):
            evidence[f"{span}_{name}_steadiness"] = lengths(mean_shape)
            evidence[f"{span}_{name}_steady_slopes"] = lengths(np.diff(mean_shape))
    return evidence


def _change(rows: Floats) -> Floats:
    """How far each row lies from the nearer of its two neighbours."""
    steps = lengths(np.diff(rows, axis=0))
    return floored_log(np.minimum(np.append(steps, steps[-1]), np.append(steps[0], steps)), 0.004)


def irregularity_odds(irregularity: Evidence, networks: Networks) -> Floats:
    """Compute each judged beat's log odds of fibrillation, from the intervals alone."""
    return np.clip(networks.irregularity.scores(irregularity)[:, 0], NO_SIGN_ODDS, -NO_SIGN_ODDS)


def fibrillation_odds(irregularity: Evidence, p_waves: Evidence, networks: Networks) -> Floats:
    """Compute each judged beat's log odds of fibrillation, from the intervals and the P waves."""
    evidence = irregularity | p_waves | {"irregularity": irregularity_odds(irregularity, networks)}
    return np.clip(networks.fibrillation.scores(evidence)[:, 0], NO_SIGN_ODDS, -NO_SIGN_ODDS)


def lie_in_fibrillation(odds: Floats) -> Mask:
    """Tell for each beat whether it lies in an episode, from the log odds of all beats."""
    is_inside = np.zeros(len(odds), bool)
    if not len(odds):
        return is_inside
    smooth = _smoothed(odds, _SMOOTHING_REACH)
    least = min(_LEAST_BEATS, _FILLING_SHARE * len(odds))
    extra = _ODDS_PER_LOG_LENGTH * np.log(max(1, len(odds) / _STRIP_BEATS))
    start_odds = min(_START_ODDS + extra, _MOST_START_ODDS)
    for start, stop in zip(*runs(smooth > _HOLD_ODDS), strict=True):
        is_inside[start:stop] = stop - start >= least and smooth[start:stop].max() > start_odds
    return is_inside


def _smoothed(values: Floats, reach: int) -> Floats:
    from scipy.ndimage import uniform_filter1d

    means: Floats = uniform_filter1d(values, 2 * reach + 1, mode="reflect")
    return means
