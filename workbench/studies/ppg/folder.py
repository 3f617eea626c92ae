"""The study of a folder of people, as a sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dsp import ppg
from workbench.formatting import format_count, format_number
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError
from workbench.studies.ppg.reading import TOO_SHARP
from workbench.studies.ppg.subjects import Roster, read_roster
from workbench.studies.ppg.trials import BURSTS_S, HANDLINGS, MOTION_EVERY_S, ScoreTally, run_trials
from workbench.studies.sheet import Block, Cell, Chart, Note, Series, Sheet, Span, Table, histogram

LIMITS = (
    "The method works best on a finger at rest. On a wrist, movement leaves many windows with no verdict, "
    "and a change of posture changes the pulse. Training and test from one sitting share the sensor's fit "
    "and the heart rate, so expect more errors on another day."
)
_RATES = {
    "owners_out_percent": "Owner refused %",
    "impostors_in_percent": "Others accepted %",
    "no_verdict_percent": "No verdict %",
    "owners_out_or_no_verdict_percent": "Refused or no verdict %",
}
_CONDITIONS = {
    "standard": "Standard",
    "every_pulse": "Every pulse judged, motion or not",
    "with_updates": "Updates, which impostors may poison",
    "unseen_impostors": "Impostors who were not in training",
}
_HANDLINGS = {"ignore": "left in", "remove": "removed", "repair": "repaired by SMAF or removed"}
_MOST_WARNINGS = 6  # that are shown; the rest are counted


@dataclass(frozen=True)
class PpgPlan:
    fs: float | None = None
    column: str | None = None
    recipe: ppg.Recipe = field(default_factory=ppg.Recipe)
    threshold: float = ppg.THRESHOLD
    vote_s: float = ppg.VOTE_S
    brief: bool = False  # leave out updates, unseen impostors and injected motion


def folder_sheet(folder: Path, plan: PpgPlan, progress: Progress) -> tuple[Sheet, Sequence[Path]]:
    """Study a folder of people. Returns the sheet, and the files that it was made from."""
    if not 0 < plan.threshold < 1:
        raise StudyError(f"The threshold must lie between 0 and 1, not {plan.threshold:g}.")
    if not 3 <= plan.vote_s <= 600:
        raise StudyError(f"A window must last from 3 to 600 s, not {plan.vote_s:g}.")
    roster = read_roster(folder, plan.fs, plan.column, part_of(progress, 0.0, 0.1))
    tallies = run_trials(
        roster.subjects, plan.recipe, plan.threshold, plan.vote_s, plan.brief, part_of(progress, 0.1, 1.0)
    )
    return _sheet(roster, plan, tallies), roster.files


def _sheet(roster: Roster, plan: PpgPlan, tallies: Mapping[str, ScoreTally]) -> Sheet:
    standard = tallies["standard"]
    figures = {name: tally.figures() for name, tally in tallies.items()}
    if not figures["standard"]["owner_windows"]:
        raise StudyError("No one's last 3/8 have four usable pulses in a row, so nothing could be tested.")
    if updated := tallies.get("with_updates"):
        figures["with_updates"] |= {
            "owners_updates": updated.owners_updates,
            "impostors_updates": updated.impostors_updates,
        }
    people = {subject.name: standard.of(at).figures() for at, subject in enumerate(roster.subjects)}
    blocks: list[Block] = [
        Note(_headline(figures["standard"], len(people))),
        *_warnings(roster),
        _rates("Conditions", {label: figures[n] for n, label in _CONDITIONS.items() if n in figures}),
        *_charts(standard, tallies.get("unseen_impostors")),
    ]
    if not plan.brief:
        moved = {
            f"{burst_s:g} s in {MOTION_EVERY_S:g}, {_HANDLINGS[how]}": figures[f"{size}_{how}"]
            for size, burst_s in BURSTS_S.items()
            for how in HANDLINGS
        }
        blocks.append(_rates("Motion injected into everyone's test part", moved))
    blocks += [_rates("Each person as the owner", people), Note(_method(plan, updated)), Note(LIMITS)]
    data = {
        **figures.pop("standard"),
        "people": len(people),
        "features": plan.recipe.features,
        "trees": plan.recipe.trees,
        "threshold": plan.threshold,
        "window_s": plan.vote_s,
        "conditions": figures,
        "by_person": people,
        "left_out": dict(roster.skipped),
        "warnings": _warning_texts(roster),
        "limits": LIMITS,
    }
    return Sheet("PPG authentication", blocks, data)


def _headline(figures: Mapping[str, float | None], people: int) -> str:
    out, let_in, unjudged, _ = (format_number(figures[name], 2) for name in _RATES)
    return (
        f"{people} people. {out} % of the owners' {figures['owner_windows']:,} windows were refused, and "
        f"{let_in} % of others' {figures['impostor_windows']:,} accepted. Another "
        f"{figures['no_verdict_windows']:,} ({unjudged} %) got no verdict, because of motion or missing "
        "pulses."
    )


def _method(plan: PpgPlan, updated: ScoreTally | None) -> str:
    features = "the five fiducial features" if plan.recipe.features == "five" else "the shape features"
    text = (
        f"Trained on each person's first 5/8 and tested on the last 3/8, with {features}, "
        f"{ppg.TREES[plan.recipe.trees].rounds} trees and a threshold of {plan.threshold:g}. Each pulse "
        f"gets a verdict, whose score is the mean over the last {plan.vote_s:g} s."
    )
    if updated is None:
        return text
    owners, impostors = (
        format_count(n, "update") for n in (updated.owners_updates, updated.impostors_updates)
    )
    return f"{text} The owners caused {owners}, and impostors {impostors}."


def _warning_texts(roster: Roster) -> list[str]:
    return [f"{subject}: {text}" for subject, text in roster.warnings]


def _warnings(roster: Roster) -> list[Note]:
    texts = [f"Left out {name}: {reason}" for name, reason in roster.skipped]
    texts += sorted(_warning_texts(roster), key=lambda text: not text.endswith(TOO_SHARP))[:_MOST_WARNINGS]
    if more := len(roster.warnings[_MOST_WARNINGS:]):
        texts.append(f"The JSON has {more} more.")
    return [Note(text, is_warning=True) for text in texts]


def _rates(title: str, rows: Mapping[str, Mapping[str, float | None]]) -> Table:
    def cell(percent: float | None) -> Cell:
        return None if percent is None else round(percent, 2)

    cells = [[label, *(cell(figures[name]) for name in _RATES)] for label, figures in rows.items()]
    return Table(title, ["", *_RATES.values()], cells, wide=True)


def _charts(standard: ScoreTally, unseen: ScoreTally | None) -> list[Chart]:
    owners = np.concatenate(standard.owners)
    impostors = np.concatenate(standard.impostors)
    edges = np.linspace(0, 1, 26)
    thresholds = np.linspace(0.01, 0.99, 99)
    mark = [Span(standard.threshold, standard.threshold, "threshold")]

    def below(scores: Sequence[np.ndarray]) -> np.ndarray:
        ordered = np.sort(np.concatenate(scores))
        return 100 * np.searchsorted(ordered, thresholds) / (len(ordered) or np.nan)

    errors = [
        Series("Owner refused", thresholds, below(standard.owners), "corrected", "bold"),
        Series("Others accepted", thresholds, 100 - below(standard.impostors), "accent"),
    ]
    if unseen is not None:
        errors.append(Series("Not in training", thresholds, 100 - below(unseen.impostors), "knot", "dashed"))
    spread = [
        histogram("Owner", owners, edges, "corrected", "bold"),
        histogram("Others", impostors, edges, "accent"),
    ]
    return [
        Chart("Scores", "Score of a window", "%", spread, mark),
        Chart("Errors", "Threshold", "%", errors, mark),
    ]
