"""The injection experiment: every method, or every value of one setting, on the same seeded trials."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

import dsp
from workbench.formatting import STAGE_KEYS, format_count, format_number, format_setting
from workbench.progress import Progress, part_of
from workbench.pyramid import Values
from workbench.studies.compare import setting_changes
from workbench.studies.errors import StudyError
from workbench.studies.outcome import Outcome
from workbench.studies.sheet import LOOKS, Block, Cell, Chart, Note, Series, Sheet, Span, Table
from workbench.studies.trials import ERROR_LABELS, Design, Errors, make_trials, truths_from

SWEEPABLE = tuple(name for name in dsp.SETTING_SPECS if name != "solver")
_SWEPT_VALUES = 9
_LEAST_ST_KEPT_PERCENT = 90.0
_WORTHWHILE = 0.01  # a smaller gain than this share is noise
_ST_KEPT, _ST_KEPT_LABEL = Errors._fields.index("st_kept_percent"), "ST episode kept, %"
_HEADINGS = ("eps", "eps, 90th percentile", "ST error, µV", "QRS area error, %", _ST_KEPT_LABEL)


@dataclass(frozen=True)
class Experiment:
    """`base` is the recording to inject into, or None for synthetic ECG."""

    design: Design
    settings: dsp.Settings
    stage: int
    base: Outcome | None = None

    def run(self, candidates: Sequence[tuple[dsp.Settings, int]], progress: Progress) -> Values:
        """The fields of `Errors`, by candidate and trial."""
        truths = None if self.base is None else truths_from(self.base, part_of(progress, 0.0, 0.05))
        errors = np.empty((len(candidates), self.design.trials, len(Errors._fields)))
        for number, trial in enumerate(make_trials(self.design, truths)):
            for place, (settings, stage) in enumerate(candidates):
                progress(0.05 + 0.95 * (number + place / len(candidates)) / self.design.trials)
                # The solvers agree, and cvxpy would take minutes.
                errors[place, number] = trial.score(replace(settings, solver="banded"), stage)
        return errors

    def describe(self) -> Note:
        design, base = self.design, "synthetic ECG, a new person each time"
        if self.base is not None:
            scale = "" if self.base.recording.unit == "mV" else ", with R taken as 1 mV"
            base = f"the calmer parts of {self.base.name}, levelled by the spline{scale}"
            base += " (fast wander stays in that truth, which favours stiff settings)"
        changed = "; ".join(setting_changes(dsp.Settings(), self.settings)) or "the defaults"
        return Note(
            f"Your settings: {changed}. {design.trials} trials (seed {design.seed}) on {base}. "
            f"Each adds {design.wander_mv:g} mV of wander, "
            f"{format_count(design.shifts, 'level shift')} and {format_count(design.spikes, 'spike')}. "
            "eps is |output - clean| / |clean|. Figures are medians over the trials."
        )

    def data(self) -> dict[str, Any]:
        base = self.base and self.base.name
        return {**asdict(self.design), "file": base, "stage": self.stage, "settings": asdict(self.settings)}


class Sweep(NamedTuple):
    sheet: Sheet
    name: str
    best: Any


def injection_sheet(experiment: Experiment, progress: Progress) -> Sheet:
    """Each method runs as published: with its defaults, after s1, and without the levelling of s3."""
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
    table = Table(
        "",
        ("Method, at s2", *_HEADINGS),
        [_row(*each) for each in zip(labels, errors, strict=True)],
        wide=True,
    )
    results = dict(zip(("current", *methods), map(_data, errors), strict=True))
    blocks: list[Block] = [table, *charts, experiment.describe()]
    return Sheet("Injection experiment", blocks, {**experiment.data(), "methods": results})


def sweep(
    experiment: Experiment, name: str, error: str, progress: Progress, values: Sequence[Any] = ()
) -> Sweep:
    """Try values of one setting, for the least median `error` that spares the ST episode."""
    spec, current = dsp.SETTING_SPECS[name], getattr(experiment.settings, name)
    _refuse_if_unused(experiment, spec)
    choices = [value for value, _ in spec.choices]
    values = sorted(
        {*(values or choices or _spread(spec, type(current) is int)), current},
        key=choices.index if choices else None,
    )
    errors = experiment.run(
        [(replace(experiment.settings, **{name: value}), experiment.stage) for value in values], progress
    )
    medians, field, now = np.median(errors, axis=1), Errors._fields.index(error), values.index(current)
    floor = min(_LEAST_ST_KEPT_PERCENT, float(medians[now, _ST_KEPT]))
    allowed = medians[:, _ST_KEPT] >= floor
    best = int(np.argmin(np.where(allowed, medians[:, field], np.inf)))
    # One trial that turns out differently can move a median far, so most trials must agree.
    wins = int(np.sum(errors[best, :, field] < errors[now, :, field]))
    if not (medians[best, field] < (1 - _WORTHWHILE) * medians[now, field] and 2 * wins > errors.shape[1]):
        best = now

    texts, label = [format_setting(spec, value) for value in values], ERROR_LABELS[error]
    verdict = f"Keep {spec.label} at {texts[now]}: no other value is clearly better."
    if best != now:
        verdict = (
            f"{spec.label} is best at {texts[best]}: {label} {format_number(medians[best, field])}, against "
            f"{format_number(medians[now, field])} at {texts[now]}, and better in {wins} of "
            f"{errors.shape[1]} trials. Check it with another seed."
        )
    if not allowed.all():
        verdict += f" Values that keep under {floor:.0f} % of an ST episode were passed over."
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
    kept = [Series("median", x, medians[:, _ST_KEPT], "isoelectric", "points" if choices else "bold")]
    axis: dict[str, Any] = {
        "spans": [Span(x[now], x[now], "now")],
        "log_x": not choices and values[-1] > 20 * values[0],
    }
    axis["x_ticks"] = list(zip(x, texts, strict=True)) if choices else ()
    x_label = f"{spec.label}, {spec.unit}" if spec.unit else spec.label
    blocks: list[Block] = [
        Note(verdict),
        Chart("Error", x_label, label, curve, **axis),
        Chart("What the heart did", x_label, _ST_KEPT_LABEL, kept, **axis),
        Table(
            "", (spec.label, *_HEADINGS), [_row(*each) for each in zip(texts, errors, strict=True)], wide=True
        ),
        experiment.describe(),
    ]
    results = [{"value": value, **_data(each)} for value, each in zip(values, errors, strict=True)]
    data = {**experiment.data(), "setting": name, "minimised": error, "best": values[best], "values": results}
    return Sweep(Sheet(f"Sweep of {spec.label}", blocks, data), name, values[best])


def _refuse_if_unused(experiment: Experiment, spec: dsp.SettingSpec) -> None:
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


def _row(label: str, errors: Values) -> tuple[Cell, ...]:
    eps, *others = np.median(errors, axis=0).tolist()
    return label, eps, float(np.percentile(errors[:, 0], 90)), *others


def _data(errors: Values) -> dict[str, Any]:
    by_name = dict(zip(Errors._fields, errors.T, strict=True))
    return {"median": {name: np.median(values) for name, values in by_name.items()}, "trials": by_name}
