"""The lab's charts. `tag` follows each title, to mark an optimistic split."""

import numpy as np
from numpy.typing import NDArray

from dsp.identification import Decisions, IdentificationRun, det_curve
from workbench.studies.sheet import Chart, Series, Span, Style, histogram

_BINS = 40  # of a histogram of scores: enough to show its shape
_CURVE_POINTS = 300  # along an error curve: enough for a smooth line
_LEAST_PERCENT = 0.01  # a log scale has no zero


def scores_chart(experiment: IdentificationRun, tag: str) -> Chart:
    """Chart how the scores of five-beat decisions are spread, with the threshold."""
    five = experiment.five_beats
    strangers = experiment.strangers
    threshold = experiment.identifier.threshold
    groups: list[tuple[str, NDArray[np.float64], str, Style]] = [
        ("own", five.own.astype(float), "corrected", "bold"),
        ("best other", five.others.max(axis=1), "accent", "line"),
    ]
    if strangers is not None:
        groups.append(("strangers", strangers.best.astype(float), "baseline", "dashed"))
    edges = np.histogram_bin_edges(np.concatenate([*(group[1] for group in groups), [threshold]]), _BINS)
    series = [histogram(label, values, edges, colour, style) for label, values, colour, style in groups]
    spans = [Span(threshold, threshold, "threshold")]
    return Chart(f"Five-beat scores{tag}", "Score", "% of decisions", series, spans)


def det_chart(experiment: IdentificationRun, tag: str) -> Chart:
    """Chart the two kinds of error against each other, for one beat and for five."""
    one = _det_percent(experiment.beats)
    five = _det_percent(experiment.five_beats)
    series = [
        Series("one beat", one[0], one[1], "accent", "dashed"),
        Series("five beats", five[0], five[1], "corrected", "bold"),
    ]
    return Chart(
        f"DET curve{tag}",
        f"Others accepted, % (none is drawn at {_LEAST_PERCENT:g})",
        "Own refused, %",
        series,
        y_range=(_LEAST_PERCENT, 100),
        log_x=True,
        log_y=True,
    )


def _det_percent(decisions: Decisions) -> NDArray[np.float64]:
    curve = np.maximum(100 * np.array(det_curve(decisions.own, decisions.others.ravel())[1:]), _LEAST_PERCENT)
    # Thinned evenly along its length as drawn.
    length = np.r_[0, np.cumsum(np.abs(np.diff(np.log(curve))).sum(axis=0))]
    kept: NDArray[np.float64] = curve[
        :, np.unique(length.searchsorted(np.linspace(0, length[-1], _CURVE_POINTS)))
    ]
    return kept


def confusion_chart(decisions: Decisions, tag: str) -> Chart:
    """Chart who was taken for whom, for more people than a table can show."""
    counts = decisions.confusion()
    shares = counts / counts.sum(axis=1, keepdims=True)
    levels: tuple[tuple[str, float, float, str, Style], ...] = (
        ("up to 10 %", 0.0, 0.1, "raw", "points"),
        ("10 to 50 %", 0.1, 0.5, "spike", "crosses"),
        ("over 50 %", 0.5, 1.0, "accent", "peaks"),
    )
    series = []
    for label, low, high, colour, style in levels:
        true, named = np.nonzero((shares > low) & (shares <= high))
        if len(true):
            series.append(Series(label, named + 1, true + 1, colour, style))
    return Chart(f"Confusion of beats{tag}", "Named as, by number", "True person, by number", series)


def loss_chart(experiment: IdentificationRun) -> Chart:
    """Chart a network's losses by epoch, with the epoch that was kept."""
    training, validation = np.array(experiment.identifier.losses).T
    epochs = np.arange(1, len(training) + 1)
    kept = int(validation.argmin()) + 1
    series = [
        Series("training", epochs, training, "accent", "dashed"),
        Series("validation", epochs, validation, "corrected", "bold"),
    ]
    return Chart("Early stopping", "Epoch", "Cross-entropy", series, [Span(kept, kept, "kept")])
