"""Labels, units and meanings of the figures in `Calibration.metrics` and `Calibration.reports`."""

from typing import NamedTuple


class FigureSpec(NamedTuple):
    """In `unit`, "{unit}" stands for the unit of the signal."""

    label: str
    unit: str
    help: str


METRIC_SPECS: dict[str, FigureSpec] = {
    "remaining_drift": FigureSpec(
        "Drift left",
        "{unit}",
        "How much the level between T and P, where no knot lies, varies from beat to beat (SD).",
    ),
    "pq_offset": FigureSpec(
        "PQ distance from zero", "{unit}", "RMS of the PQ levels. From s2 on, knots hold it near zero."
    ),
    "mad_from_zero": FigureSpec("Median distance from zero", "{unit}", "Median of |corrected|."),
    "std_baseline": FigureSpec("Baseline SD", "{unit}", "Standard deviation of what was removed."),
    "var_grad_baseline": FigureSpec(
        "Baseline slope variance", "({unit}/s)²", "Variance of the slope of what was removed."
    ),
    "lf_power_frac": FigureSpec(
        "Baseline power ≤ 0.5 Hz", "", "Share of the removed power that lies at or below 0.5 Hz."
    ),
}

SELF_CHECK_NOTE = (
    "Without annotations, PD-A, PD-B, mean and deviation are self-checks against PQ segments "
    "that were found in this same signal."
)

REPORT_SPECS: dict[str, FigureSpec] = {
    "spike_count": FigureSpec("Spikes", "", "Spikes found and filled."),
    "masked_s": FigureSpec("Masked time", "s", "Total length of the replaced samples."),
    "qrs_protection_percent": FigureSpec("QRS protected", "%", "Share of QRS samples left as they were."),
    "knot_count": FigureSpec("Knots", "", "Trusted isoelectric points that the baseline passes through."),
    "jump_count": FigureSpec("Electrode jumps", "", "Sudden level shifts that outlast a beat."),
    "odd_beat_count": FigureSpec(
        "Odd beats", "", "Beats unlike their neighbours. The baseline crosses them without following them."
    ),
    "bias": FigureSpec("Isoelectric bias", "{unit}", "Median of the cluster centres that were removed."),
    "pd_a_percent": FigureSpec("PD-A", "%", "Beats whose chosen point lies on a level stretch of that beat."),
    "pd_b_percent": FigureSpec(
        "PD-B", "%", "Beats whose PQ median ends within 2.5 % of the QRS height of zero."
    ),
    "pq_mean": FigureSpec("PQ error, mean", "{unit}", "Mean of |PQ median| after levelling."),
    "pq_std": FigureSpec(
        "PQ error, deviation", "{unit}", "Standard deviation of |PQ median| after levelling."
    ),
}
