"""The one owner of what a user has edited."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import Flag, auto
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dsp
from workbench.files.source import Source
from workbench.studies.editing.history import History
from workbench.studies.editing.placing import MarkKind
from workbench.studies.segments import Markup, SpanS
from workbench.studies.workspace import Workspace


class Change(Flag):
    """What a listener is told has changed."""

    STATUS = auto()  # the recording, the lock, what is saved, or a return to the result in view
    SETTINGS = auto()
    EDITS = auto()
    MARKUP = auto()
    HRV = auto()


class _Step(NamedTuple):
    """What undo takes back. Settings are not part of it."""

    edits: dsp.Edits
    markup: Markup


class UserWork:
    """The settings, edits, event marks, segments and HRV settings of one recording, as last asked for.

    It keeps their history, and knows whether they are saved. It computes no result: a listener does.
    Others read its attributes, and only its methods change them. Each kind of edit is one method that
    ends in `set_edits`, which gives it undo and the unsaved mark.
    """

    def __init__(self) -> None:
        self.settings = dsp.Settings()
        self.edits = dsp.Edits()
        self.markup = Markup()
        self.hrv = dsp.HrvSettings()
        self.source: Source | None = None  # None until there is a recording
        self.workspace_path: Path | None = None  # that it was opened from or saved to
        self.saved: Workspace | None = None  # as it was then; None if that file no longer fits the recording
        self.is_locked = False  # settings and edits are not taken
        self._sha256: tuple[str, ...] = ()
        self._fs = 0.0
        self._history = History(self._step)
        self._listeners: list[Callable[[Change], object]] = []

    def subscribe(self, listener: Callable[[Change], object]) -> None:
        """Call `listener` after each change."""
        self._listeners.append(listener)

    # The recording, and its workspace

    def begin(
        self, workspace: Workspace, fs: float, path: Path | None = None, *, is_as_saved: bool = True
    ) -> None:
        """Take up a recording at `fs` Hz, with nothing to undo. `path` is its workspace's, if it has one."""
        self._fs = fs
        self.markup = workspace.markup
        self.hrv = workspace.hrv
        self.workspace_path = path
        self.saved = workspace if is_as_saved else None
        self._history = History(_Step(workspace.edits, workspace.markup))
        self.settle_on(workspace)

    def lock(self) -> None:
        """Take no setting or edit until `unlock` or `settle_on`, as while another file is read."""
        self.is_locked = True
        self._tell(Change.STATUS)

    def unlock(self) -> None:
        """Take settings and edits again."""
        self.is_locked = False
        self._tell(Change.STATUS)

    def settle_on(self, computed: Workspace) -> None:
        """Take the leads, settings and edits of a result, and unlock.

        After a run that failed or was cancelled, this is the result before it. Redo asks for the edit again.
        """
        self.source = computed.source
        self._sha256 = computed.sha256
        self.settings = computed.settings
        self.edits = computed.edits
        self._history.return_to(self._step)
        self.unlock()

    def workspace(self, stage: int, lead: str = "", selection_s: SpanS | None = None) -> Workspace | None:
        """Gather all of it, with `lead` in focus if it is one of the leads. None with no recording."""
        if (source := self.source) is None:
            return None
        if lead in source.leads:
            source = source._replace(column=lead)
        return Workspace(
            source, self.settings, self.edits, stage, self._sha256, self.markup, selection_s, self.hrv
        )

    def note_saved(self, path: Path, workspace: Workspace) -> None:
        """Remember that `workspace` has been written to `path`."""
        self.workspace_path = path
        self.saved = workspace
        self._tell(Change.STATUS)

    @property
    def is_unsaved(self) -> bool:
        """Whether leaving would lose work. Settings and leads count only once there is a workspace."""
        saved = self.saved
        if saved is None or self.source is None:
            return self.workspace_path is not None
        if self._step != (saved.edits, saved.markup):
            return True
        if self.workspace_path is None:
            return False
        return (self.settings, self.hrv, self.source.leads) != (saved.settings, saved.hrv, saved.source.leads)

    # Settings

    def set_settings(self, settings: dsp.Settings) -> None:
        """Ask for other settings of the calibration."""
        if not self.is_locked and settings != self.settings:
            self.settings = settings
            self._tell(Change.SETTINGS)

    def set_hrv(self, hrv: dsp.HrvSettings) -> None:
        """Ask for other settings of HRV. They need no calibration, so the lock does not hold them."""
        if hrv != self.hrv:
            self.hrv = hrv
            self._tell(Change.HRV)

    # Steps that can be undone

    def set_edits(self, edits: dsp.Edits) -> None:
        """Replace the edits, as one step."""
        self._take(_Step(edits, self.markup))

    def set_markup(self, markup: Markup) -> None:
        """Replace the event marks and the segments, as one step."""
        self._take(_Step(self.edits, markup))

    @property
    def can_undo(self) -> bool:
        return self._history.can_undo and not self.is_locked

    @property
    def can_redo(self) -> bool:
        return self._history.can_redo and not self.is_locked

    def undo(self) -> None:
        """Take back the last step, if there is one."""
        if self.can_undo:
            self._go_to(self._history.undo())

    def redo(self) -> None:
        """Take the step again that was last undone, if there is one."""
        if self.can_redo:
            self._go_to(self._history.redo())

    # The kinds of edit. Places are in samples.

    def added(self, kind: MarkKind) -> tuple[int, ...]:
        """Return the marks of one kind that the user has added."""
        return self.edits.added_r_peaks if kind == "r_peaks" else self.edits.added_knots

    def removed(self, kind: MarkKind) -> tuple[int, ...]:
        """Return the automatic marks of one kind that the user has struck out."""
        return self.edits.removed_r_peaks if kind == "r_peaks" else self.edits.removed_knots

    def add_mark(self, kind: MarkKind, sample: int) -> None:
        """Add an R peak or a knot. It takes the place of any of its kind that lies within reach."""
        self._set_marks(kind, (*self._apart_from(self.added(kind), sample), sample), self.removed(kind))

    def remove_mark(self, kind: MarkKind, sample: int) -> None:
        """Take back an added mark, or strike out an automatic one."""
        self._set_marks(kind, *self._without_mark(kind, sample))

    def restore_mark(self, kind: MarkKind, sample: int) -> None:
        """Bring back an automatic mark that was struck out."""
        self._set_marks(kind, self.added(kind), self._apart_from(self.removed(kind), sample))

    def move_mark(self, kind: MarkKind, sample: int, to: int) -> None:
        """Remove a mark and add another, as one step."""
        added, removed = self._without_mark(kind, sample)
        self._set_marks(kind, (*self._apart_from(added, to), to), removed)

    def relabel_beat(self, sample: int, *, is_odd: bool) -> None:
        """Call a beat odd or normal, whatever its shape, in place of any earlier label."""
        edits = self._without_labels([sample])
        if is_odd:
            self.set_edits(replace(edits, odd_beats=(*edits.odd_beats, sample)))
        else:
            self.set_edits(replace(edits, normal_beats=(*edits.normal_beats, sample)))

    def set_beat_kind(self, samples: Iterable[int], kind: str | None) -> None:
        """Give beats a kind of `dsp.BEAT_KINDS` in place of any earlier label, as one step.

        None gives them back to the automatic judgement.
        """
        samples = list(samples)
        edits = self._without_labels(samples)
        if kind is not None:
            edits = replace(edits, beat_kinds=(*edits.beat_kinds, *((at, kind) for at in samples)))
        self.set_edits(edits)

    def mark_unusable(self, start: int, stop: int) -> None:
        """Leave out a stretch. Stretches that meet become one."""
        met = [(start, stop), *(span for span in self.edits.unusable if span[0] <= stop and start <= span[1])]
        joined = min(first for first, _ in met), max(last for _, last in met)
        others = [span for span in self.edits.unusable if span not in met]
        self.set_edits(replace(self.edits, unusable=(*others, joined)))

    def unmark_unusable(self, sample: int) -> None:
        """Take back the stretch that the user left out around a sample."""
        others = tuple(span for span in self.edits.unusable if not span[0] <= sample < span[1])
        self.set_edits(replace(self.edits, unusable=others))

    def _without_mark(self, kind: MarkKind, sample: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The added and the removed marks of a kind, once that at `sample` has gone."""
        if sample in self.added(kind):
            return self._apart_from(self.added(kind), sample), self.removed(kind)
        return self.added(kind), (*self.removed(kind), sample)

    def _set_marks(self, kind: MarkKind, added: tuple[int, ...], removed: tuple[int, ...]) -> None:
        changes: dict[str, Any] = {f"added_{kind}": added, f"removed_{kind}": removed}
        self.set_edits(replace(self.edits, **changes))

    def _without_labels(self, samples: list[int]) -> dsp.Edits:
        """The edits, with no label left on the beats at `samples`."""
        kinds = dict(self.edits.beat_kinds)
        return replace(
            self.edits,
            normal_beats=self._apart_from(self.edits.normal_beats, *samples),
            odd_beats=self._apart_from(self.edits.odd_beats, *samples),
            beat_kinds=tuple((at, kinds[at]) for at in self._apart_from(tuple(kinds), *samples)),
        )

    def _apart_from(self, marks: tuple[int, ...], *samples: int) -> tuple[int, ...]:
        """Those beyond the reach of an edit, which is shorter for a subject with a faster heart."""
        reach = dsp.Edits.REACH_S * (self._fs / self.settings.pace)
        places = np.array(marks, np.intp)
        edited = np.sort(samples)
        is_apart = np.searchsorted(edited, places - reach, "right") == np.searchsorted(edited, places + reach)
        return tuple(places[is_apart].tolist())

    @property
    def _step(self) -> _Step:
        return _Step(self.edits, self.markup)

    def _take(self, step: _Step) -> None:
        if step != self._step and not self.is_locked:
            self._history.push(step)
            self._go_to(step)

    def _go_to(self, step: _Step) -> None:
        change = Change.STATUS
        if step.edits != self.edits:
            change |= Change.EDITS
        if step.markup != self.markup:
            change |= Change.MARKUP
        self.edits, self.markup = step
        self._tell(change)

    def _tell(self, change: Change) -> None:
        for listener in self._listeners:
            listener(change)
