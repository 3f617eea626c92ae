"""A study as a sheet."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from dsp.identification import Decisions
from workbench.formatting import format_quantity
from workbench.studies.identification import charts
from workbench.studies.identification.figures import figures_of
from workbench.studies.identification.model import Model
from workbench.studies.identification.reading import TOO_SMOOTH
from workbench.studies.identification.study import Study
from workbench.studies.sheet import Block, Cell, Heading, Note, Sheet, Table

SPLIT_NAMES = {"time": "By time or recording", "random": "Random beats (optimistic)"}
_MOST_IN_MATRIX = 20  # people; more would not fit a table, and get a chart
_MOST_SIDE_BY_SIDE = 8  # people; the table of more takes the whole width
_MOST_MIX_UPS = 10  # pairs of people that are listed, the worst first
_MOST_NOTES = 5  # skipped files that are named; the rest are counted
_FEW_STRANGERS = 20  # people; with fewer, each one moves the strangers' figure by over 5 points
_MOST_SHORT_SHARE = 0.1  # of the decisions; if more are short of beats, the note is a warning
_PERSON_COLUMNS = {
    "name": "Person",
    "recordings": "Files",
    "training_beats": "Trained on",
    "test_beats": "Tested on",
    "beat_accuracy_percent": "One beat, %",
    "five_beat_accuracy_percent": "Five beats, %",
    "called_unknown_percent": "Called unknown, %",
    "as_stranger_called_unknown_percent": "Unknown if left out, %",
}
Figures = Mapping[str, Any]


def study_sheet(study: Study) -> Sheet:
    """Show a study's findings, with the cautions that go with them."""
    figures = figures_of(study)
    experiment = study.experiment
    names = study.model.people
    tag = " (optimistic)" if figures["optimistic"] else ""
    rows = [[n, *(row[key] for key in _PERSON_COLUMNS)] for n, row in enumerate(figures["people"], 1)]
    blocks: list[Block] = [
        Heading(
            f"{figures['beat_accuracy_percent']:.2f} % of beats and "
            f"{figures['five_beat_accuracy_percent']:.2f} % of five-beat decisions are right{tag}. "
            f"{study.model.caption}, {_split_words(figures)}."
        ),
        *_cautions(study, figures),
        _figures_table(figures, tag),
        *_confusion(experiment.beats, names, tag),
        charts.scores_chart(experiment, tag),
        charts.det_chart(experiment, tag),
        *([charts.loss_chart(experiment)] if experiment.identifier.losses else []),
        Table(f"Each person's beats{tag}", ["No.", *_PERSON_COLUMNS.values()], rows, wide=True),
        *map(Note, _explanations(study, figures)),
    ]
    for title, remarks in (
        ("Left out", study.folder.skipped),
        ("Warnings on reading", study.folder.warnings),
    ):
        if remarks:
            blocks.append(Table(title, ("Name", "Why"), remarks, [text for _, text in remarks], wide=True))
    return Sheet(f"Identification in {figures['folder']}", blocks, figures)


def model_sheet(model: Model, name: str) -> Sheet:
    """Show what an opened model holds. Its evaluation is not in its file."""
    threshold = model.identifier.threshold
    blocks: list[Block] = [
        Heading(f"{name}: {model.caption}"),
        Note(f"A score below {threshold:.2f} is called unknown."),
        Table("", ("No.", "Person"), list(enumerate(model.people, 1))),
    ]
    return Sheet(
        name, blocks, {"method": model.identifier.method, "people": model.people, "threshold": threshold}
    )


def _split_words(figures: Figures) -> str:
    if figures["optimistic"]:
        return "split at random"
    by_recording = [person["split_by_recording"] for person in figures["people"]]
    if all(by_recording):
        return "split by recording"
    return "split by recording or time" if any(by_recording) else "split by time"


def _cautions(study: Study, figures: Figures) -> Iterator[Note]:
    if smooth := [subject for subject, text in study.folder.warnings if text == TOO_SMOOTH]:
        more = f" and {len(smooth) - 1} more" if len(smooth) > 1 else ""
        yield Note(f"{smooth[0]}{more}: {TOO_SMOOTH}", is_warning=True)
    if figures["optimistic"]:
        text = "A random split is optimistic: each test beat lies between training beats, and overlaps them."
        yield Note(text, is_warning=True)
    if single := sum(person["recordings"] == 1 for person in figures["people"]):
        who = "each person" if single == len(study.parts) else f"{single} of the people"
        yield Note(
            f"With one recording for {who}, a model also learns the electrodes and the logger. "
            "Expect less on another day.",
            is_warning=True,
        )
    if short := figures["short_decisions"]:
        yield Note(
            f"{short} of the {figures['decisions']} decisions rest on fewer than five beats, "
            "since a recording's test part had no more.",
            is_warning=short > _MOST_SHORT_SHARE * figures["decisions"],
        )
    skipped = study.folder.skipped
    for subject, text in skipped[:_MOST_NOTES]:
        yield Note(f"{subject} is left out. {text}", is_warning=True)
    if len(skipped) > _MOST_NOTES:
        yield Note(f"{len(skipped) - _MOST_NOTES} more are left out: see the table below.", is_warning=True)


def _figures_table(figures: Figures, tag: str) -> Table:
    rows = [
        ("Accuracy, one beat, %", "beat_accuracy_percent", "The best-scoring person is the true one"),
        ("Accuracy, five beats, %", "five_beat_accuracy_percent", "Likewise, with no threshold"),
        (
            "Equal error rate, one beat, %",
            "beat_eer_percent",
            "Own scores against those for the other people",
        ),
        ("Equal error rate, five beats, %", "five_beat_eer_percent", "Likewise"),
        (
            "Known, called unknown, %",
            "known_called_unknown_percent",
            "Five-beat decisions below the threshold",
        ),
        (
            "Known, given a wrong name, %",
            "known_named_wrongly_percent",
            "Above the threshold for someone else",
        ),
        ("Strangers called unknown, %", "strangers_called_unknown_percent", "People left out of a training"),
        ("One identification, ms", "identification_ms", "From seven beats' raw samples to a name"),
    ]
    cells = [(label, figures[key]) for label, key, _ in rows]
    return Table(f"On the test part{tag}", ("Figure", "Value"), cells, [tip for *_, tip in rows])


def _confusion(decisions: Decisions, names: Sequence[str], tag: str) -> Iterator[Block]:
    counts = decisions.confusion()
    if len(names) <= _MOST_IN_MATRIX:
        rows = [[name, *row] for name, row in zip(names, counts.tolist(), strict=True)]
        wide = len(names) > _MOST_SIDE_BY_SIDE
        yield Table(f"Confusion of beats{tag}", ["True \\ named", *names], rows, heat=True, wide=wide)
        return
    yield charts.confusion_chart(decisions, tag)
    wrong = counts * (1 - np.eye(len(names), dtype=int))
    worst = (divmod(int(at), len(names)) for at in np.argsort(-wrong, None, kind="stable")[:_MOST_MIX_UPS])
    mix_ups: list[Sequence[Cell]] = [
        (names[true], names[named], int(wrong[true, named]), 100 * wrong[true, named] / counts[true].sum())
        for true, named in worst
        if wrong[true, named]
    ]
    if mix_ups:
        headings = ("Person", "Named as", "Beats", "% of their beats")
        yield Table(f"Commonest mix-ups{tag}", headings, mix_ups, wide=True)


def _explanations(study: Study, figures: Figures) -> Iterator[str]:
    beats = figures["beats"]
    strangers = study.experiment.strangers
    causes = {
        "cut by an end or a gap": beats["cut_by_an_end_or_gap"],
        "overlapping a later part": beats["overlapping_a_later_part"],
        "of people with too few": beats["of_people_left_out"],
    }
    left_out = ", ".join(f"{count} {cause}" for cause, count in causes.items() if count) or "none"
    yield (
        f"Of {beats['found']} beats found, {beats['training']} are for training, {beats['validation']} for "
        f"validation and {beats['test']} for the test. Left out: {left_out}. No beat is dropped for its "
        f"noise or its shape. Training and testing took {format_quantity(study.training_s, 's')}."
    )
    which = (
        "successive test beats, which are not neighbours" if figures["optimistic"] else "consecutive beats"
    )
    yield f"A decision takes five {which}. Decisions overlap, so they are not independent."
    threshold = f"A score below {figures['threshold']:.2f} is unknown."
    if strangers is None:
        yield (
            f"{threshold} That refuses 5 % of the validation part. With two people none can be left out, "
            "so it was never tried on a stranger, and may well give one a name."
        )
    else:
        few = ""
        if len(study.parts) < _FEW_STRANGERS:
            few = " With so few people, the strangers' figure is rough."
        yield (
            f"{threshold} It was set on the validation part. Each person was a stranger to one of "
            f"{strangers.trainings} further trainings, and to its threshold.{few}"
        )
