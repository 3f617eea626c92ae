"""What speaks for each beat's kind: its timing, and its shape beside the person's usual beat.

The idea of describing a beat by its intervals and its shape, and of testing on other people, is that of de
Chazal et al., IEEE TBME 2004. We depart from it in that nearly all is relative to the same recording, so
that the lead, the gain and a bundle branch block do not matter. The numbers in this module only shape the
evidence, and the network is fitted to them: run training/fit_rhythm.py after a change.
"""

import numpy as np

from dsp.arrays import Floats, joined, product, windows
from dsp.rhythm.kin import Kin
from dsp.rhythm.network import Evidence, table_of
from dsp.rhythm.series import Neighbours, dot, earlier, floored_log, later, lengths, soft_step, unit
from dsp.rhythm.timing import Timing, change_evidence, interval_evidence
from dsp.rhythm.waveforms import T_WAVE_COLUMNS, Waveforms

_NEAR_BEATS = 10  # on each side: they follow a change of posture within seconds
_FAR_BEATS = 150  # on each side: they outlast most runs
_EARLY = 0.17  # of `Timing.earliness`; an earlier beat is not taken for a sinus one

# These are also given less their usual value nearby, so that noise is not taken for another shape.
_NOISY = (
    "qrs_from_near",
    "qrs_from_far",
    "whole_from_near",
    "t_from_near",
    "noise",
    "drift",
    "early_activity",
    "p_from_near",
    "p_like_near",
    "p_like_far",
    "late_p_from_near",
    "late_p_like_near",
)
# These are also given less the usual beat's.
_PERSONAL = ("steepness", "stroke_centre", "stroke_spread", "stroke_length", "bends", "t_size")
# These are also given as the mean of the beat's kin, in which one beat's noise is gone.
_SHARED = (
    "before_over_usual",
    "after_over_usual",
    "p_like_near",
    "p_like_last",
    "p_like_next",
    "late_p_like_far",
    "qrs_from_near",
    "qrs_from_usual",
    "extra_stroke_length",
    "extra_steepness",
    "extra_stroke_spread",
    "extra_t_from_near",
    "size_gap",
)


def kind_evidence(waves: Waveforms, timing: Timing, kin: Kin, is_seen: Floats) -> Evidence:
    """Gather the evidence on each beat. `is_seen` is 0 for a beat that this lead does not show, else 1."""
    changes = change_evidence(timing)
    usual_weights = _usual_weights(waves, timing, kin, is_seen)
    is_in_run = (changes["last_shift"] < 0) & (changes["next_shift"] > 0)
    sinus_weights = usual_weights * soft_step(-timing.earliness, -_EARLY, 0.03) * np.where(is_in_run, 0.1, 1)
    sinus_weights = sinus_weights.astype(np.float32)

    evidence = waves.own | changes | interval_evidence(timing, sinus_weights)
    evidence |= _qrs_evidence(waves, usual_weights) | _t_evidence(waves.qrs_and_t, usual_weights)
    evidence |= _p_evidence(waves.p_wave, sinus_weights, "p")
    evidence |= _p_evidence(waves.late_p_wave, sinus_weights, "late_p")
    for names, reach in ((_NOISY, _NEAR_BEATS), (_PERSONAL, len(is_seen))):
        table = table_of(evidence, names)
        extras = table - Neighbours(table, sinus_weights).mean(reach, reach)
        evidence |= {f"extra_{name}": extra for name, extra in zip(names, extras.T, strict=True)}
    for name in ("extra_qrs_from_near", "extra_p_from_near", "extra_t_from_near", "p_like_far"):
        evidence[f"last_{name}"] = earlier(evidence[name])
        evidence[f"next_{name}"] = later(evidence[name])

    of_kin = kin.mean(np.hstack([table_of(evidence, _SHARED), unit(waves.p_wave)]))
    evidence |= {f"kin_{name}": mean for name, mean in zip(_SHARED, of_kin.T, strict=False)}
    kin_p_waves = of_kin[:, len(_SHARED) :]
    # A conducted beat keeps the sinus P wave, even where its wide QRS has moved the mark.
    sinus_p_wave = np.einsum("i,ij->j", sinus_weights, waves.p_wave)
    return evidence | {
        "kin_p_steadiness": lengths(kin_p_waves),
        "kin_p_like_moved_usual": _moved_fits(kin_p_waves, sinus_p_wave, 3).max(axis=1),
        "kin_share": kin.log_share,
        "kin_distance": kin.log_distance,
        "usual_weight": usual_weights,
        "beat_count": np.full(len(is_seen), np.log(min(len(is_seen), 2 * _FAR_BEATS)), np.float32),
    }


def _usual_weights(waves: Waveforms, timing: Timing, kin: Kin, is_seen: Floats) -> Floats:
    """From 0 to 1, how far a beat is of the usual shape: one that is common, narrow and not early."""
    earliness = kin.mean(timing.earliness[:, None])[:, 0]
    width = waves.own["stroke_length"] + waves.own["stroke_spread"]
    merit = 1.5 * kin.log_share - 15 * earliness - 2 * width - 20 * (1 - is_seen)
    best = np.sort(merit)[9 * (len(merit) - 1) // 10]
    weights: Floats = np.exp(np.clip(merit - best, -9, 0))
    return weights


def _qrs_evidence(waves: Waveforms, weights: Floats) -> Evidence:
    qrs = waves.qrs
    shapes = Neighbours(qrs, weights)
    far = shapes.mean(_FAR_BEATS, _FAR_BEATS)
    slopes = unit(np.gradient(qrs, axis=1))
    from_before = _unlikeness(qrs, slopes, shapes.mean(_NEAR_BEATS, 0, far))
    from_after = _unlikeness(qrs, slopes, shapes.mean(0, _NEAR_BEATS, far))
    # The same shape, if its mark lies on another of its waves.
    fits = _moved_fits(qrs, shapes.overall, 5)
    rest = qrs - far * (dot(qrs, far) / dot(far, far).clip(1e-6))[:, None]
    # A change of height that lasts is like one side's neighbours, and so counts for nothing.
    sizes = Neighbours(waves.log_size, weights)
    around = sizes.mean(_NEAR_BEATS, _NEAR_BEATS)
    sides = np.sort([sizes.mean(4, 0, around), sizes.mean(0, 4, around)], axis=0)
    size = waves.log_size - np.clip(waves.log_size, *sides)
    return {
        "qrs_from_near": floored_log(np.minimum(from_before, from_after), 0.002),
        "qrs_from_other_side": floored_log(np.maximum(from_before, from_after), 0.002),
        "qrs_from_far": floored_log(_unlikeness(qrs, slopes, far), 0.002),
        "qrs_from_usual": floored_log(1 - fits[:, 4:7].max(axis=1), 0.01),
        "qrs_from_moved_usual": floored_log(1 - fits.max(axis=1), 0.01),
        "qrs_from_last": floored_log(1 - dot(qrs, earlier(qrs)), 0.003),
        "qrs_from_next": floored_log(1 - dot(qrs, later(qrs)), 0.003),
        "qrs_onset_from_far": floored_log(lengths(rest[:, :8]), 0.01),
        "qrs_end_from_far": floored_log(lengths(rest[:, 15:]), 0.01),
        "size": np.clip(size, -2, 2),
        "size_gap": np.minimum(np.abs(size), 2),
    }


def _moved_fits(rows: Floats, template: Floats, reach: int) -> Floats:
    """The product of each row with the template at unit length, moved by `reach` columns to either side."""
    padded = joined(np.zeros(reach), unit(template[None]), np.zeros(reach)).astype(np.float32)
    return np.asfortranarray(product(rows, windows(padded, np.arange(2 * reach + 1), len(template)).T))


def _unlikeness(qrs: Floats, slopes: Floats, templates: Floats) -> Floats:
    """1 less the correlation, after a shift of a few ms, since a mark is only good to a sample."""
    size = lengths(templates)
    fit = dot(qrs, templates) / size
    by_shift = np.minimum((dot(slopes, templates) / size) ** 2, 0.15 * fit**2)
    unlikeness: Floats = 1 - np.sign(fit) * np.sqrt(fit**2 + by_shift)
    return unlikeness


def _t_evidence(qrs_and_t: Floats, weights: Floats) -> Evidence:
    near = Neighbours(qrs_and_t, weights).mean(_NEAR_BEATS, _NEAR_BEATS)
    rest = qrs_and_t - near
    return {
        "whole_from_near": floored_log(lengths(rest), 0.005),
        "whole_like_near": _correlation(qrs_and_t, near),
        "t_from_near": floored_log(lengths(rest[:, T_WAVE_COLUMNS]), 0.01),
        "t_like_near": _correlation(qrs_and_t[:, T_WAVE_COLUMNS], near[:, T_WAVE_COLUMNS]),
    }


def _p_evidence(p_waves: Floats, weights: Floats, name: str) -> Evidence:
    shapes = Neighbours(p_waves, weights)
    far = shapes.mean(_FAR_BEATS, _FAR_BEATS)
    near = shapes.mean(_NEAR_BEATS, _NEAR_BEATS, far)
    like_last = _correlation(p_waves, earlier(p_waves))
    return {
        f"{name}_from_near": floored_log(lengths(p_waves - near), 0.005),
        f"{name}_like_near": _correlation(p_waves, near),
        f"{name}_like_far": _correlation(p_waves, far),
        f"{name}_like_last": like_last,
        f"{name}_like_next": later(like_last),
        f"{name}_size_near": floored_log(lengths(near), 0.005),
        f"{name}_gain": np.clip(dot(p_waves, near) / (dot(near, near) + 1e-6), -2, 3),
    }


def _correlation(rows: Floats, others: Floats) -> Floats:
    return dot(rows, others) / (lengths(rows) * lengths(others))
