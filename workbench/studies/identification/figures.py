"""A study's findings as numbers. They are what --json prints, and the sheet is drawn from them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.identification import DECISION_BEATS, Decisions, equal_error_rate
from workbench.studies.identification.study import Study

PARTS = ("training", "validation", "test")


def figures_of(study: Study) -> dict[str, Any]:
    """Gather a study's findings as plain data."""
    plan = study.plan
    experiment = study.experiment
    folder = study.folder
    beats = experiment.beats
    five = experiment.five_beats
    strangers = experiment.strangers
    threshold = experiment.identifier.threshold
    people = _people(study)
    used = {part: sum(person[f"{part}_beats"] for person in people) for part in PARTS}
    guards = sum(parts.guard_count for parts in study.parts)
    whole = sum(len(take) for takes in folder.takes.values() for take in takes)
    return {
        "folder": plan.folder.resolve().name,
        "method": plan.method,
        "split": plan.split,
        "optimistic": plan.split == "random",
        "seed": plan.seed,
        "beat_accuracy_percent": _percent(beats.right),
        "five_beat_accuracy_percent": _percent(five.right),
        "beat_eer_percent": _eer_percent(beats),
        "five_beat_eer_percent": _eer_percent(five),
        "threshold": threshold,
        "known_called_unknown_percent": _percent(five.best < threshold),
        "known_named_wrongly_percent": _percent((five.best >= threshold) & ~five.right),
        "strangers_called_unknown_percent": None if strangers is None else _percent(strangers.unknown),
        "identification_ms": study.identification_ms,
        "training_s": study.training_s,
        "epochs": len(experiment.identifier.losses) or None,
        "beats": {
            "found": whole + folder.cut_count,
            **used,
            "cut_by_an_end_or_gap": folder.cut_count,
            "overlapping_a_later_part": guards,
            "of_people_left_out": whole - guards - sum(used.values()),
        },
        "decisions": len(five.people),
        "short_decisions": sum(len(run) < DECISION_BEATS for parts in study.parts for run in parts.test),
        "people": people,
        "confusion": beats.confusion().tolist(),
        "five_beat_confusion": five.confusion().tolist(),
        "skipped": [{"name": subject, "reason": text} for subject, text in folder.skipped],
        "warnings": [f"{subject}: {text}" for subject, text in folder.warnings],
    }


def _people(study: Study) -> list[dict[str, Any]]:
    beats = study.experiment.beats
    five = study.experiment.five_beats
    strangers = study.experiment.strangers
    beat_right = beats.right
    five_right = five.right
    unknown = five.best < study.experiment.identifier.threshold
    return [
        {
            "name": name,
            "recordings": len(study.folder.takes[name]),
            "split_by_recording": parts.by_recording,
            **{f"{part}_beats": sum(map(len, getattr(parts, part))) for part in PARTS},
            "beat_accuracy_percent": _percent(beat_right[beats.people == person]),
            "five_beat_accuracy_percent": _percent(five_right[five.people == person]),
            "called_unknown_percent": _percent(unknown[five.people == person]),
            "as_stranger_called_unknown_percent": (
                None if strangers is None else _percent(strangers.unknown[strangers.people == person])
            ),
        }
        for person, (name, parts) in enumerate(zip(study.model.people, study.parts, strict=True))
    ]


def _percent(flags: NDArray[np.bool_]) -> float:
    return 100 * float(flags.mean())


def _eer_percent(decisions: Decisions) -> float:
    return 100 * equal_error_rate(decisions.own, decisions.others.ravel())[0]
