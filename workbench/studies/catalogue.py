"""The studies that need nothing but a result."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from workbench.progress import Progress
from workbench.studies.fidelity import fidelity_sheet
from workbench.studies.hrv import hrv_sheet
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.rhythm import rhythm_sheet
from workbench.studies.segments import describe_span
from workbench.studies.sheet import Note, Sheet
from workbench.studies.study_table import segments_sheet
from workbench.studies.trouble import trouble_sheet
from workbench.studies.views import beats_sheet, clusters_sheet, respiration_sheet, spectrum_sheet


class View(NamedTuple):
    title: str
    build: Callable[[CalibrationOutcome, Progress], Sheet]


VIEWS = {
    "fidelity": View("What is kept", fidelity_sheet),
    "spectrum": View("Spectrum", spectrum_sheet),
    "beats": View("Mean beat", beats_sheet),
    "clusters": View("PQ clusters", clusters_sheet),
    "rhythm": View("Rhythm", rhythm_sheet),
    "hrv": View("HRV", hrv_sheet),
    "segments": View("Segments", segments_sheet),
    "respiration": View("Respiration", respiration_sheet),
    "trouble": View("Trouble spots", trouble_sheet),
}


def with_span_named(sheet: Sheet, outcome: CalibrationOutcome) -> Sheet:
    """Name the selection on a sheet, so that its figures are never taken for those of the whole recording."""
    if outcome.span_s is None:
        return sheet
    blocks = [Note(f"For the selection, from {describe_span(outcome.span_s)}."), *sheet.blocks]
    return replace(sheet, blocks=blocks, data={**sheet.data, "span_s": outcome.span_s})
