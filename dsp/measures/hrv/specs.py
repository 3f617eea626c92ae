"""Labels, units and meanings of the HRV measures, and how much of a recording each needs."""

from typing import Literal, NamedTuple


class HrvSpec(NamedTuple):
    """One HRV measure: how it is shown, and how much of a recording it needs.

    `least_s` is an adult's, and normal intervals must fill most of it. `least_intervals` counts only those.
    """

    label: str
    unit: str
    help: str
    domain: Literal["Time", "Frequency", "Nonlinear"]
    least_s: float = 60
    least_intervals: int = 20


# The times for HF, LF and the triangular index follow the 1996 Task Force. The other lengths are our choice.
HRV_SPECS: dict[str, HrvSpec] = {
    "mean_nn": HrvSpec(
        "Mean NN", "ms", "Mean of the normal (NN) intervals.", "Time", least_s=0, least_intervals=3
    ),
    "mean_hr": HrvSpec(
        "Mean heart rate",
        "bpm",
        "The rate from the mean NN interval. In an irregular rhythm, all beats are used.",
        "Time",
        least_s=0,
        least_intervals=3,
    ),
    "sdnn": HrvSpec(
        "SDNN", "ms", "SD of the NN intervals. Compare it only between recordings of one length.", "Time"
    ),
    "rmssd": HrvSpec("RMSSD", "ms", "RMS of the differences between adjacent NN intervals.", "Time"),
    "sdsd": HrvSpec("SDSD", "ms", "SD of the differences between adjacent NN intervals.", "Time"),
    "pnn50": HrvSpec("pNN50", "%", "Share of those differences that exceed 50 ms.", "Time"),
    "triangular_index": HrvSpec(
        "Triangular index",
        "",
        "The number of NN intervals, divided by the height of their histogram (bins of 1/128 s).",
        "Time",
        least_s=1200,
    ),
    "sdann": HrvSpec(
        "SDANN",
        "ms",
        "SD of the mean NN interval of each 5 min. It is meant for a whole day, and grows with the length.",
        "Time",
        least_s=1200,
    ),
    "vlf": HrvSpec("VLF power", "ms²", "Power from 0.003 to 0.04 Hz in an adult.", "Frequency", least_s=600),
    "lf": HrvSpec("LF power", "ms²", "Power from 0.04 to 0.15 Hz in an adult.", "Frequency", least_s=120),
    "hf": HrvSpec(
        "HF power", "ms²", "Power from 0.15 to 0.4 Hz in an adult, where breathing usually lies.", "Frequency"
    ),
    "total_power": HrvSpec("Total power", "ms²", "VLF, LF and HF power together.", "Frequency", least_s=300),
    "lf_hf": HrvSpec("LF/HF", "", "LF power over HF power.", "Frequency", least_s=120),
    "lf_nu": HrvSpec("LF, normalised", "n.u.", "LF as a percentage of LF + HF.", "Frequency", least_s=120),
    "hf_nu": HrvSpec("HF, normalised", "n.u.", "HF as a percentage of LF + HF.", "Frequency", least_s=120),
    "sd1": HrvSpec("SD1", "ms", "Spread of the Poincaré plot across its diagonal.", "Nonlinear"),
    "sd2": HrvSpec("SD2", "ms", "Spread of the Poincaré plot along its diagonal.", "Nonlinear"),
    "sd1_sd2": HrvSpec("SD1/SD2", "", "Short-term over long-term spread.", "Nonlinear"),
    "apen": HrvSpec(
        "ApEn",
        "",
        "Approximate entropy (m = 2, r = 0.2 SD). It depends on the length.",
        "Nonlinear",
        least_s=0,
        least_intervals=200,
    ),
    "sampen": HrvSpec(
        "SampEn",
        "",
        "Sample entropy (m = 2, r = 0.2 SD). Lower is more predictable.",
        "Nonlinear",
        least_s=0,
        least_intervals=200,
    ),
    "dfa_alpha1": HrvSpec(
        "DFA \N{GREEK SMALL LETTER ALPHA}1",
        "",
        "Growth of detrended fluctuation over 4 to 16 beats.",
        "Nonlinear",
        least_s=0,
        least_intervals=128,
    ),
    "dfa_alpha2": HrvSpec(
        "DFA \N{GREEK SMALL LETTER ALPHA}2",
        "",
        "Growth of detrended fluctuation over 16 to 64 beats.",
        "Nonlinear",
        least_s=0,
        least_intervals=512,
    ),
}
