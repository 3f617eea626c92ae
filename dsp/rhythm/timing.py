"""When each beat comes, measured against the rhythm around it."""

from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats, Mask, joined, running_quantile
from dsp.rhythm.network import Evidence
from dsp.rhythm.series import Neighbours, earlier, floored_log, later

LEAST_BEATS = 4  # with fewer there is no usual beat or interval
_LONGEST_S = 3.5  # a longer interval says nothing of the rhythm
_NEAR_BEATS = 11  # whose median interval is the usual one at a place
_SUDDEN = 0.18  # a change of the log interval that breathing seldom makes from one beat to the next
_LONGEST_RUN_BEATS = 200  # a change that lies further off is not told from none


class Timing(NamedTuple):
    """Natural logarithms of intervals in an adult's seconds. Where one is not known, it is the usual one."""

    before: Floats
    after: Floats
    usual: Floats
    is_before_known: Mask
    is_after_known: Mask

    @classmethod
    def of(cls, intervals_s: Floats, is_readable: Mask) -> "Timing":
        """The timing of at least `LEAST_BEATS` beats, from the intervals between them."""
        is_known = is_readable & (intervals_s < _LONGEST_S)
        known = np.flatnonzero(is_known) if is_known.sum() >= 2 else np.arange(len(intervals_s))
        # Means of pairs, because an early beat and its pause cancel, even in bigeminy.
        pairs_s = (intervals_s[known[:-1]] + intervals_s[known[1:]]) / 2
        beats = np.arange(len(intervals_s) + 1)
        usual = np.log(np.interp(beats, known[1:], running_quantile(pairs_s, _NEAR_BEATS)))
        logs = np.where(is_known, np.log(intervals_s), usual[1:])
        return cls(
            before=joined(usual[0], logs).astype(np.float32),
            after=joined(logs, usual[-1]).astype(np.float32),
            usual=usual.astype(np.float32),
            is_before_known=joined(False, is_known),
            is_after_known=joined(is_known, False),
        )

    @property
    def earliness(self) -> Floats:
        """How much shorter the interval before each beat is than the usual one, or than the one after it."""
        return np.clip(np.maximum(self.after, self.usual) - self.before, 0, 0.6)


def change_evidence(timing: Timing) -> Evidence:
    """Find the sudden changes of rate on either side of each beat.

    A run of fast atrial beats starts and stops at once, where the sinus node speeds up and slows gradually.
    """
    from scipy.ndimage import maximum_filter1d

    before = timing.before
    step = before - earlier(before)
    jump = np.where(np.abs(step) > 0.7 * _SUDDEN, before - (earlier(before) + earlier(before, 2)) / 2, 0)
    # One early beat and its pause leave this level alone.
    level = running_quantile(before, 5)
    evidence = _nearest_changes(jump, "jump") | _nearest_changes(later(level) - earlier(level, 2), "shift")
    for count, series in ((4, before), (16, level), (64, level)):
        slowest = maximum_filter1d(series, count, origin=(count - 1) // 2, mode="nearest")
        evidence[f"under_slowest_{count}_before"] = np.clip(before - slowest, -1, 1)
        evidence[f"under_slowest_{count}_after"] = np.clip(before - later(slowest, count), -1, 1)
    return evidence


def _nearest_changes(changes: Floats, name: str) -> Evidence:
    rows = np.arange(len(changes))
    changes = np.where(np.abs(changes) > _SUDDEN, np.clip(changes, -1, 1), 0)
    last = np.maximum.accumulate(np.where(changes, rows, 0))
    coming = np.minimum.accumulate(np.where(changes, rows, rows[-1])[::-1])[::-1]
    coming = joined(coming[1:], rows[-1])
    return {
        f"last_{name}": changes[last],
        f"next_{name}": changes[coming],
        f"since_{name}": np.log1p(np.minimum(rows - last, _LONGEST_RUN_BEATS), dtype=np.float32),
        f"until_{name}": np.log1p(np.minimum(coming - rows, _LONGEST_RUN_BEATS), dtype=np.float32),
    }


def interval_evidence(timing: Timing, sinus_weights: Floats) -> Evidence:
    """Compare the intervals at each beat with their neighbours, and with those between likely sinus beats."""
    before, after, usual = timing.before, timing.after, timing.usual
    weights = sinus_weights * earlier(sinus_weights) * timing.is_before_known + 1e-3
    intervals = Neighbours(before, weights)
    sinus = intervals.mean(8, 8, usual)
    far_sinus = intervals.mean(150, 150)
    step = before - earlier(before)
    sinus_step = Neighbours(np.minimum(np.abs(step), 0.25), weights * earlier(weights) + 1e-4).mean(30, 30)
    sinus_step = np.maximum(sinus_step, 0) + 0.008
    # Those that are also given in this person's own variability, which tells deep breathing from early beats:
    scaled = {
        "step": step,
        "before_over_after": before - after,
        "before_over_sinus": before - sinus,
        "after_over_sinus": after - sinus,
        "before_over_last_sinus": before - intervals.mean(5, 0, sinus),
        "before_over_wider_sinus": before - intervals.mean(40, 40, far_sinus),
    }
    ratios = {
        "before_over_usual": before - usual,
        "after_over_usual": after - usual,
        "before_over_next_sinus": before - intervals.mean(0, 5, sinus),
        "before_over_far_sinus": before - far_sinus,
        "usual_over_far_sinus": usual - far_sinus,
        "last_over_sinus": earlier(before) - sinus,
        "pair_over_sinus": np.log((np.exp(before) + np.exp(after)) / 2) - sinus,
        "before_over_second_last": before - earlier(before, 2),
        "before_over_third_last": before - earlier(before, 3),
        "before_over_second_next": before - later(after),
    }
    return {
        "before": before,
        "usual": usual,
        "is_before_known": timing.is_before_known.astype(np.float32),
        "is_after_known": timing.is_after_known.astype(np.float32),
        "sinus_step": np.log(sinus_step),
        "usual_step": floored_log(running_quantile(np.abs(step), 21), 0.008),
        **{name: np.clip(ratio, -1, 1) for name, ratio in (scaled | ratios).items()},
        **{f"{name}_in_steps": np.arcsinh(ratio / (2 * sinus_step)) for name, ratio in scaled.items()},
    }
