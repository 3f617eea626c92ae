"""The injection experiment: every method, or every value of one setting, on the same seeded trials."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

import dsp
from workbench.files import ChoiceNeededError, Recording, RecordingError, read_recording
from workbench.files.source import Source
from workbench.formatting import STAGE_KEYS, format_count, format_number, format_setting
from workbench.progress import Progress, part_of
from workbench.pyramid import Values
from workbench.studies.cardiac_changes import CHANGES
from workbench.studies.compare import setting_changes
from workbench.studies.errors import StudyError
from workbench.studies.fidelity import Kept, describe_losses, lost_changes
from workbench.studies.outcome import CalibrationOutcome
from workbench.studies.sheet import LOOKS, Block, Chart, Note, Series, Sheet, Span, Table
from workbench.studies.trials import ERROR_LABELS, FIGURES, KEPT_FIGURES, InjectionDesign, make_trials
from workbench.studies.truths import truths_from

SWEEPABLE = tuple(name for name in dsp.SETTING_SPECS if name != "solver")
_SWEPT_VALUES = 9  # over a setting's range: enough to see the curve, and each costs all the trials
_WORTHWHILE = 0.01  # a smaller gain than this share is noise
_KEPT_NOISE = 0.5  # percentage points; a smaller loss of a cardiac change is taken for noise


@dataclass(frozen=True)
class InjectionExperiment:
    """`base` is the recording to inject into, or None for synthetic ECG. `noise` is recorded wander."""

    design: InjectionDesign
    settings: dsp.Settings
    stage: int
    base: CalibrationOutcome | None = None
    noise: Recording | None = None

    def run(self, candidates: Sequence[tuple[dsp.Settings, int]], progress: Progress) -> Values:
        """Score each candidate on each trial. Returns the `FIGURES`, by candidate and trial."""
        truths = (
            None
            if self.base is None
            else truths_from(self.base, self.design.trials, part_of(progress, 0.0, 0.05))
        )
        errors = np.empty((len(candidates), self.design.trials, len(FIGURES)))
        for number, trial in enumerate(make_trials(self.design, truths, self.noise)):
            for place, (settings, stage) in enumerate(candidates):
                progress(0.05 + 0.95 * (number + place / len(candidates)) / self.design.trials)
                # The solvers agree, and cvxpy would take minutes.
                errors[place, number] = trial.score(replace(settings, solver="banded"), stage)
        return errors

    def describe(self) -> Note:
        """Say in a note what the trials are made of."""
        design = self.design
        base = "synthetic ECG, a new person each time"
        if self.base is not None:
            scale = "" if self.base.recording.unit == "mV" else ", with R taken as 1 mV"
            base = f"the median beats of {self.base.name}, with its own noise{scale}"
        wander = self.noise.files[0].name if self.noise else "wander"
        changed = "; ".join(setting_changes(dsp.Settings(), self.settings)) or "the defaults"
        return Note(
            f"Your settings: {changed}. {design.trials} trials (seed {design.seed}) on {base}. "
            f"Each adds {design.wander_mv:g} mV of {wander}, "
            f"{format_count(design.shifts, 'level shift')} and {format_count(design.spikes, 'spike')}. "
            "eps is |output - clean| / |clean|. Figures are medians over the trials."
        )

    def data(self) -> dict[str, Any]:
        """Describe the experiment as plain data."""
        base = self.base and self.base.name
        noise = self.noise and self.noise.files[0].name
        return {
            **asdict(self.design),
            "file": base,
            "noise": noise,
            "stage": self.stage,
            "settings": asdict(self.settings),
        }


def read_noise(source: Source, progress: Progress, how_to_choose: dict[str, str]) -> Recording:
    """Read a recording of noise. `how_to_choose` tells the user how to give "fs" and "column"."""
    try:
        return read_recording(source.path, source.fs, source.column, progress=progress)
    except ChoiceNeededError as error:
        raise StudyError(
            f"The noise file {source.path.name}: {error} {how_to_choose[error.argument]}"
        ) from None
    except RecordingError as error:
        raise StudyError(f"The noise file {source.path.name}: {error}") from None


class Sweep(NamedTuple):
    """The errors over the values of the setting `name`, and its best value."""

    sheet: Sheet
    name: str
    best: Any


def injection_sheet(experiment: InjectionExperiment, progress: Progress) -> Sheet:
    """Score every method on the same trials.

    Each method runs as published: with its defaults, after s1, and without the levelling of s3.
    """
    methods = dict(dsp.SETTING_SPECS["method"].choices)
    filters = {name: getattr(experiment.settings, name) for name in ("notch_hz", "lowpass_hz")}
    candidates = [(dsp.Settings(method=method, **filters), 2) for method in methods]
    errors = experiment.run([(experiment.settings, experiment.stage), *candidates], progress)
    labels = [f"Your settings, {STAGE_KEYS[experiment.stage]}", *methods.values()]
    shares = np.linspace(0, 100, experiment.design.trials + 1).repeat(2)[1:-1]
    charts = [
        Chart(
            f"Distribution of {label.partition(',')[0]}",
            label,
            "% of trials at or below",
            [
                Series(name, np.maximum(np.sort(values), 1e-4).repeat(2), shares, *look)
                for name, values, look in zip(labels, errors[:, :, field], LOOKS, strict=True)
            ],
            log_x=True,
        )
        for field, label in enumerate(ERROR_LABELS.values())
    ]
    results = dict(zip(("current", *methods), map(_data, errors), strict=True))
    blocks: list[Block] = [*_tables("Method, at s2", labels, errors), *charts, experiment.describe()]
    return Sheet("Injection experiment", blocks, {**experiment.data(), "methods": results})


def sweep(
    experiment: InjectionExperiment, name: str, error: str, progress: Progress, values: Sequence[Any] = ()
) -> Sweep:
    """Try values of one setting, for the least median `error` among those that lose no cardiac change."""
    spec = dsp.SETTING_SPECS[name]
    current = getattr(experiment.settings, name)
    _refuse_if_unused(experiment, spec)
    choices = [value for value, _ in spec.choices]
    values = sorted(
        {*(values or choices or _spread(spec, type(getattr(dsp.Settings(), name)) is int)), current},
        key=(lambda value: value or 0) if spec.has_range else choices.index,
    )
    errors = experiment.run(
        [(replace(experiment.settings, **{name: value}), experiment.stage) for value in values], progress
    )
    medians = np.median(errors, axis=1)
    field = FIGURES.index(error)
    now = values.index(current)
    kept = [_kept(each) for each in medians]
    # Where the current value falls short itself, another may fall as short and no further.
    allowed = np.array(
        [all(each[name] >= kept[now][name] - _KEPT_NOISE for name in lost_changes(each)) for each in kept]
    )
    best = int(np.argmin(np.where(allowed, medians[:, field], np.inf)))
    # One trial that turns out differently can move a median far, so most trials must agree.
    wins = int(np.sum(errors[best, :, field] < errors[now, :, field]))
    if not (medians[best, field] < (1 - _WORTHWHILE) * medians[now, field] and 2 * wins > errors.shape[1]):
        best = now

    texts = [format_setting(spec, value) for value in values]
    label = ERROR_LABELS[error]
    verdict = f"Keep {spec.label} at {texts[now]}: no other value is clearly better."
    if best != now:
        verdict = (
            f"{spec.label} is best at {texts[best]}: {label} {format_number(medians[best, field])}, against "
            f"{format_number(medians[now, field])} at {texts[now]}, and better in {wins} of "
            f"{errors.shape[1]} trials. Check it with another seed."
        )
    if not allowed.all():
        passed_over = ", ".join(
            text for text, is_allowed in zip(texts, allowed, strict=True) if not is_allowed
        )
        verdict += f" These lose more of the heart's changes, and were not chosen: {passed_over}."
    verdicts = [Note(verdict)]
    if lost_changes(kept[best]):
        safe = [place for place, each in enumerate(kept) if not lost_changes(each)]
        remedy = "No value that was tried keeps enough."
        if safe:
            remedy = (
                f"{texts[min(safe, key=lambda place: medians[place, field])]} keeps enough of every change."
            )
        verdicts.append(
            Note(f"{texts[best]} keeps too little of: {describe_losses(kept[best])}. {remedy}", True)
        )
    x = np.arange(len(values), dtype=float) if choices else np.array(values, float)
    low, high = np.percentile(errors[:, :, field], [25, 75], axis=1)
    curve = [
        Series("median", x, medians[:, field], "corrected", "points" if choices else "bold"),
        Series(
            "quartiles",
            np.r_[x, np.nan, x],
            np.r_[low, np.nan, high],
            "raw",
            "crosses" if choices else "dashed",
        ),
        Series("best", x[[best]], medians[[best], field], "accent", "rings"),
    ]
    kept_curves = [
        Series(change.label, x, [each[name] for each in kept], *look)
        for (name, change), look in zip(CHANGES.items(), LOOKS, strict=True)
    ]
    axis: dict[str, Any] = {
        "spans": [Span(x[now], x[now], "now")],
        "log_x": not choices and values[-1] > 20 * values[0],
    }
    axis["x_ticks"] = list(zip(x, texts, strict=True)) if choices else ()
    x_label = f"{spec.label}, {spec.unit}" if spec.unit else spec.label
    blocks: list[Block] = [
        *verdicts,
        Chart("Error", x_label, label, curve, **axis),
        Chart("What the heart did", x_label, "Kept, %", kept_curves, **axis),
        *_tables(spec.label, texts, errors),
        experiment.describe(),
    ]
    results = [{"value": value, **_data(each)} for value, each in zip(values, errors, strict=True)]
    data = {**experiment.data(), "setting": name, "minimised": error, "best": values[best], "values": results}
    return Sweep(Sheet(f"Sweep of {spec.label}", blocks, data), name, values[best])


def _refuse_if_unused(experiment: InjectionExperiment, spec: dsp.SettingSpec) -> None:
    if max(spec.stage, 1) > experiment.stage:
        raise StudyError(
            f"{spec.label} has no effect before s{max(spec.stage, 1)}. Choose that stage or a later one."
        )
    if spec.methods and experiment.settings.method not in spec.methods:
        method = format_setting(dsp.SETTING_SPECS["method"], experiment.settings.method)
        raise StudyError(f"{spec.label} has no effect with the method {method}.")


def _spread(spec: dsp.SettingSpec, is_whole: bool) -> list[float]:
    """Values over the whole range, closer at its low end, that the setting's control can take."""
    steps = np.rint((np.geomspace(spec.low, spec.high, _SWEPT_VALUES) - spec.low) / spec.step)
    return [
        round(value) if is_whole else round(value, 6) for value in (spec.low + steps * spec.step).tolist()
    ]


def _kept(figures: Values) -> Kept:
    return {name: float(figures[FIGURES.index(figure)]) for figure, name in KEPT_FIGURES.items()}


def _tables(heading: str, labels: Sequence[str], errors: Values) -> list[Table]:
    medians = np.median(errors, axis=1)
    worst_eps = np.percentile(errors[:, :, 0], 90, axis=1)
    eps_label, *other_labels = ERROR_LABELS.values()
    rows = list(zip(labels, medians, worst_eps.tolist(), strict=True))
    return [
        Table(
            "Errors: lower is better",
            (heading, eps_label, "eps, 90th percentile", *other_labels),
            [(label, each[0], worst, *each[1 : len(ERROR_LABELS)]) for label, each, worst in rows],
            wide=True,
        ),
        Table(
            "The heart's changes that are kept, %",
            (heading, *(change.label for change in CHANGES.values())),
            [(label, *map(round, _kept(each).values())) for label, each, _ in rows],
            wide=True,
        ),
    ]


def _data(errors: Values) -> dict[str, Any]:
    by_name = dict(zip(FIGURES, errors.T, strict=True))
    return {"median": {name: np.median(values) for name, values in by_name.items()}, "trials": by_name}
