"""Which beats the intervals and the ST level are taken from, and why the others are left out."""

import numpy as np

import dsp
from workbench.formatting import format_count

_OTHER_KINDS = {"S": "supraventricular", "V": "ventricular", "P": "paced", "Q": "of unknown kind"}


def non_sinus_counts(rhythm: dsp.Rhythm) -> dict[str, int]:
    """Count the beats that are not sinus beats, by the words that say why."""
    kinds = rhythm.beat_kinds
    counts = {words: int(np.sum(kinds == letter)) for letter, words in _OTHER_KINDS.items()}
    counts[dsp.HRV_CAUSES["fibrillation"]] = int(np.sum((kinds == "N") & rhythm.in_fibrillation))
    return {words: count for words, count in counts.items() if count}


def describe_left_out(counts: dict[str, int], total: int, noun: str) -> str:
    """Say how many of `total` are left out and why. Empty if none is."""
    if not counts:
        return ""
    causes = ", ".join(f"{count} {words}" for words, count in counts.items())
    return f"Left out {sum(counts.values())} of {format_count(total, noun)}: {causes}."
