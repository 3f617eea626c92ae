"""Write the cohort that a lone wearer's PPG is set against: python -m training.ppg_cohort"""

from collections.abc import Sequence

from dsp import ppg
from dsp.arrays import Floats
from training.referee_data import CHECKOUT, DATA, referee_module

FS = 125  # Hz, of BIDMC
CREDIT = (
    "Aggregates over 31 people of the BIDMC PPG and Respiration Dataset (Pimentel et al. 2016; PhysioNet, "
    "Goldberger et al. 2000), under the Open Data Commons Attribution licence."
)


def signals() -> list[Floats]:
    """The PPG of each of BIDMC's people."""
    return [record.signal for record in referee_module("recordings").load(DATA, "bidmc")]


def cohort_of(people: Sequence[Floats]) -> ppg.Cohort:
    """The cohort of the clean pulses in these PPGs, one for each person."""
    found = [ppg.analyse(signal, FS).pulses for signal in people]
    return ppg.Cohort.of([pulses.shape[pulses.clean] for pulses in found])


if __name__ == "__main__":
    (CHECKOUT / "dsp" / "ppg" / "cohort.json").write_text(cohort_of(signals()).as_json(CREDIT), "utf-8")
