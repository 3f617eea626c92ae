"""The places in a result that most deserve a look."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import dsp
from workbench.formatting import format_clock, format_count
from workbench.progress import Progress
from workbench.pyramid import Values
from workbench.studies.outcome import CalibrationOutcome, r_height
from workbench.studies.sheet import Block, Chart, Note, Sheet, Span, Table
from workbench.studies.strips import strip_around, strip_charts

# At each of these limits a spot has a severity of 1.
_LONG_RR = 1.6  # of the usual interval; a missed beat gives 2
_SHORT_RR = 0.6  # of the usual interval; a false beat leaves 0.5 or less on one side
_DRIFT_LEFT = 0.1  # of the R height
_NOISE = 0.03  # of the R height
_NOISE_OVER_USUAL = 4.0  # and this many times the usual noise, or all of a noisy recording is listed
_LOW_SCORE = 70  # of 100, for a second's quality
_BELOW_USUAL = 15  # and this many points under the usual, or all of a poor recording is listed
_PAUSE_S = 2.0  # a readable interval this long was found to be quiet
_BASELINE_MOVE = 0.5  # of the R height, within _MOVE_S
_MOVE_S = 0.3  # too quick for the wander that breathing causes
_SWING = 0.8  # of the R height, beyond the usual beat's lowest or highest
_UNUSABLE_SEVERITY = 3.0  # and one more for each ten seconds
_USUAL_OF = 15  # beats in the running median: enough to outvote a few odd ones
_JOIN_S = 2.0  # spots this near are seen in one look, and become one
_MOST_LISTED = 200  # spots in the table, the worst first
_MOST_DRAWN = 3  # spots that get charts, so that the sheet stays short


class TroubleSpot(NamedTuple):
    start_s: float
    stop_s: float
    reason: str
    severity: float

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.stop_s) / 2


def find_trouble(result: dsp.Calibration) -> list[TroubleSpot]:
    """Find the trouble spots of a result of the last stage, in time order.

    Spots within 2 s are one, named for the worst.
    """
    spots = [
        TroubleSpot(
            start / result.fs,
            stop / result.fs,
            f"unusable: {why}",
            _UNUSABLE_SEVERITY + (stop - start) / result.fs / 10,
        )
        for start, stop, why in result.unusable
        if why != "marked"
    ]
    if len(result.r_peaks) > 2:
        height = r_height(result) or np.inf
        found = [
            *_uneven_beats(result),
            *_unclear_seconds(result),
            *_between_beats(result, height),
            *_swings(result, height),
            *_baseline_moves(result, height),
        ]
        blind_s = np.array([each[:2] for each in result.unusable]).ravel() / result.fs
        spots += [spot for spot in found if np.searchsorted(blind_s, spot.middle_s) % 2 == 0]
    joined: list[TroubleSpot] = []
    for spot in sorted(spots):
        if joined and spot.start_s < joined[-1].stop_s + _JOIN_S:
            worst = max(joined[-1], spot, key=lambda each: each.severity)
            joined[-1] = worst._replace(
                start_s=joined[-1].start_s, stop_s=max(joined[-1].stop_s, spot.stop_s)
            )
        else:
            joined.append(spot)
    return joined


def worst_first(spots: list[TroubleSpot]) -> list[TroubleSpot]:
    """Sort spots by falling severity."""
    return sorted(spots, key=lambda spot: -spot.severity)


def _usual(values: Values) -> Values:
    from scipy.ndimage import median_filter

    known = np.isfinite(values)
    filled = np.where(known, values, np.median(values[known]) if known.any() else np.nan)
    usual: Values = median_filter(filled, _USUAL_OF, mode="mirror")
    return usual


def _spots(starts_s: Values, stops_s: Values, reason: str, severity: Values) -> Iterator[TroubleSpot]:
    for at in np.flatnonzero(severity >= 1):
        yield TroubleSpot(float(starts_s[at]), float(stops_s[at]), reason, float(severity[at]))


def _uneven_beats(result: dsp.Calibration) -> Iterator[TroubleSpot]:
    times_s = result.r_peaks / result.fs
    ratio = result.rr_intervals_s / _usual(result.rr_intervals_s)
    is_pause = result.rr_intervals_s * result.settings.pace > _PAUSE_S
    long = ratio / _LONG_RR
    removed = np.searchsorted(np.sort(result.edits.removed_r_peaks), result.r_peaks)
    is_pause &= np.diff(removed) == 0
    yield from _spots(times_s, times_s[1:], "a pause: a quiet line with no beat", long * is_pause)
    yield from _spots(times_s, times_s[1:], "long interval: a pause or a missed beat", long * ~is_pause)
    yield from _spots(times_s, times_s[1:], "short interval: an early or a false beat", _SHORT_RR / ratio)


def _unclear_seconds(result: dsp.Calibration) -> Iterator[TroubleSpot]:
    scores = np.array(result.quality.scores)
    limit = min(_LOW_SCORE, float(np.quantile(scores, 0.75)) - _BELOW_USUAL)
    times_s = np.arange(len(scores), dtype=float)
    is_whole = np.ones(len(scores), bool)
    for start, stop, _ in result.unusable:
        is_whole[int(start / result.fs) : int(stop / result.fs) + 1] = False
    reason = f"noise or {result.quality.interference}" if result.quality.interference else "noise"
    yield from _spots(times_s, times_s + 1, reason, is_whole * (1 + (limit - scores) / 30))


def _between_beats(result: dsp.Calibration, height: float) -> Iterator[TroubleSpot]:
    """The level and the roughness between T and P, where no knot lies, in beats of the usual length.

    Noise shows there long before it lowers the quality.
    """
    points = result.pq_points
    if len(points) > 2:
        lengths = np.diff(points)
        half = max(2, round(0.03 * result.fs / result.settings.pace))
        between = points[1:] - lengths * 3 // 10
        rows = result.corrected[np.clip(between[:, None] + np.arange(-half, half), 0, points[-1])]
        levels = rows.mean(axis=1)
        spreads = rows.std(axis=1)
        is_usual = np.abs(lengths / _usual(lengths.astype(float)) - 1) < 0.15
        drift = np.abs(levels - _usual(levels)) / (_DRIFT_LEFT * height)
        noise = spreads / max(_NOISE * height, _NOISE_OVER_USUAL * float(np.median(np.nan_to_num(spreads))))
        for reason, severity in (("drift is left between beats", drift), ("noise", noise)):
            yield from _spots(points / result.fs, points[1:] / result.fs, reason, is_usual * severity)


def _swings(result: dsp.Calibration, height: float) -> Iterator[TroubleSpot]:
    lows, highs = (extreme.reduceat(result.corrected, result.r_peaks)[:-1] for extreme in (np.fmin, np.fmax))
    beyond = np.fmax(_usual(lows) - lows, highs - _usual(highs)) * np.isfinite(result.rr_intervals_s)
    times_s = result.r_peaks / result.fs
    yield from _spots(times_s, times_s[1:], "a swing far beyond the usual beats", beyond / (_SWING * height))


def _baseline_moves(result: dsp.Calibration, height: float) -> Iterator[TroubleSpot]:
    step = round(_MOVE_S * result.fs / result.settings.pace / 3)
    levels = result.baseline[::step]
    times_s = np.arange(len(levels)) * step / result.fs
    severity = np.abs(levels[3:] - levels[:-3]) / (_BASELINE_MOVE * height)
    yield from _spots(times_s, times_s[3:], "the baseline moves abruptly", severity)


def trouble_sheet(outcome: CalibrationOutcome, progress: Progress) -> Sheet:
    """List the selection's trouble spots, and draw the worst."""
    start_s, stop_s = outcome.span_s or (0, np.inf)
    spots = worst_first(find_trouble(outcome.whole.calibration))
    spots = [spot for spot in spots if spot.stop_s > start_s and spot.start_s < stop_s]
    listed = spots[:_MOST_LISTED]
    blocks: list[Block] = [Note("No trouble spot was found.")]
    if spots:
        blocks = [
            Table(
                f"{format_count(len(spots), 'spot')}, the worst first",
                ("From", "Lasts, s", "Why", "Severity"),
                [(format_clock(s.start_s, 1), s.stop_s - s.start_s, s.reason, s.severity) for s in listed],
                spans=[Span(spot.start_s, spot.stop_s, spot.reason) for spot in listed],
                wide=True,
            )
        ]
    for spot in spots[:_MOST_DRAWN]:
        before, after = strip_charts(outcome, strip_around(outcome, spot.middle_s))
        title = f"{format_clock(spot.start_s, 1)}: {spot.reason}"
        series = [*before.series, *after.series]
        where = [Span(spot.start_s, spot.stop_s)]
        blocks.append(Chart(title, "", after.y_label, series, where, wide=True, is_time=True))
    return Sheet(f"Trouble spots of {outcome.name}", blocks, {"spots": [spot._asdict() for spot in spots]})
