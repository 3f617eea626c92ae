from dataclasses import replace
from pathlib import Path

import pytest

import dsp
from workbench.files.source import Source
from workbench.studies.editing.user_work import Change, UserWork
from workbench.studies.segments import Markup, Segment
from workbench.studies.workspace import Workspace

FS = 1000  # so the reach of an edit is 70 samples
OPENED = Workspace(Source(Path("a.hea"), column="I", leads=("I", "II")), sha256=("abc",))
TUNED = dsp.Settings(flexibility=0.6)
HRV = dsp.HrvSettings(overrule=True)


@pytest.fixture
def work():
    work = UserWork()
    work.begin(OPENED, FS)
    return work


def test_marks_are_added_moved_removed_and_restored(work):
    work.add_mark("r_peaks", 1000)
    work.add_mark("r_peaks", 1069)
    work.add_mark("knots", 1070)
    work.move_mark("r_peaks", 2000, 2100)
    assert work.edits == dsp.Edits(added_r_peaks=(1069, 2100), removed_r_peaks=(2000,), added_knots=(1070,))
    work.remove_mark("r_peaks", 1069)
    work.restore_mark("r_peaks", 2010)
    work.remove_mark("knots", 500)
    assert work.edits == dsp.Edits(added_r_peaks=(2100,), added_knots=(1070,), removed_knots=(500,))


def test_the_reach_of_an_edit_shrinks_for_a_fast_heart(work):
    work.set_settings(dsp.Settings(subject="mouse"))
    work.add_mark("r_peaks", 1000)
    work.add_mark("r_peaks", 1069)
    assert work.added("r_peaks") == (1000, 1069)


def test_a_beat_has_only_its_last_label(work):
    work.relabel_beat(1000, is_odd=True)
    work.relabel_beat(2000, is_odd=True)
    work.relabel_beat(1002, is_odd=False)
    assert work.edits == dsp.Edits(normal_beats=(1002,), odd_beats=(2000,))


def test_many_beats_get_a_kind_in_one_step_that_replaces_their_labels(work):
    before = dsp.Edits(normal_beats=(1000,), odd_beats=(2000, 4000), beat_kinds=((3000, "S"), (5000, "P")))
    work.set_edits(before)
    work.set_beat_kind([3001, 1001, 2001], "V")
    labels = ((1001, "V"), (2001, "V"), (3001, "V"), (5000, "P"))
    assert work.edits == dsp.Edits(odd_beats=(4000,), beat_kinds=labels)
    work.undo()
    assert work.edits == before
    work.set_beat_kind([1000, 2000, 3000, 4000], None)
    work.relabel_beat(5000, is_odd=False)
    assert work.edits == dsp.Edits(normal_beats=(5000,))


def test_unusable_stretches_that_meet_become_one(work):
    for start, stop in ((100, 200), (500, 600), (200, 300)):
        work.mark_unusable(start, stop)
    assert work.edits.unusable == ((100, 300), (500, 600))
    work.unmark_unusable(299)
    assert work.edits.unusable == ((500, 600),)


def test_edits_and_markup_share_one_history_and_settings_stay_out_of_it(work):
    work.move_mark("r_peaks", 2000, 2100)
    work.set_settings(TUNED)
    work.set_markup(marked := Markup().with_mark(5, "stand"))
    work.set_markup(marked)  # no change, so no step
    work.undo()
    assert (len(work.edits), work.markup) == (2, Markup())
    work.undo()
    assert (len(work.edits), work.settings, work.can_undo) == (0, TUNED, False)
    work.redo()
    work.add_mark("knots", 10)
    assert (len(work.edits), work.can_redo) == (3, False)
    work.begin(OPENED, FS)
    assert not (work.edits or work.can_undo or work.can_redo)


def test_a_listener_is_told_what_changed(work):
    told = []
    work.subscribe(lambda change: told.append(change & ~Change.STATUS))
    work.add_mark("knots", 10)
    work.set_markup(Markup().with_mark(5, "stand"))
    work.set_settings(TUNED)
    work.set_hrv(HRV)
    work.undo()
    assert told == [Change.EDITS, Change.MARKUP, Change.SETTINGS, Change.HRV, Change.MARKUP]


def test_nothing_is_taken_while_it_is_locked(work):
    work.add_mark("knots", 10)
    work.lock()
    work.add_mark("knots", 900)
    work.set_settings(TUNED)
    work.undo()
    assert (work.edits.added_knots, work.settings) == ((10,), dsp.Settings())
    work.unlock()
    assert work.can_undo


def test_an_edit_that_was_not_computed_can_be_redone(work):
    work.add_mark("knots", 10)
    work.settle_on(OPENED)
    assert not (work.edits or work.is_unsaved)
    work.redo()
    assert work.edits.added_knots == (10,)


@pytest.mark.parametrize(
    ("change", "counts_with_no_workspace"),
    [
        (lambda work: work.add_mark("knots", 10), True),
        (lambda work: work.set_markup(Markup().with_segments([Segment("rest", 0, 5)])), True),
        (lambda work: work.set_settings(TUNED), False),
        (lambda work: work.set_hrv(HRV), False),
        (lambda work: work.settle_on(replace(OPENED, source=Source(Path("a.hea"), column="I"))), False),
    ],
)
def test_what_counts_as_unsaved(work, change, counts_with_no_workspace):
    change(work)
    assert work.is_unsaved == counts_with_no_workspace
    work.begin(OPENED, FS, path := Path("a.ecgw"))
    assert not work.is_unsaved
    change(work)
    assert work.is_unsaved
    work.note_saved(path, work.workspace(3))
    assert not work.is_unsaved


def test_its_workspace_has_everything_and_the_lead_in_focus(work):
    work.add_mark("knots", 10)
    work.set_markup(marked := Markup().with_mark(5, "stand"))
    work.set_settings(TUNED)
    work.set_hrv(HRV)
    source = OPENED.source._replace(column="II")
    expected = Workspace(source, TUNED, dsp.Edits(added_knots=(10,)), 2, ("abc",), marked, (1, 2), HRV)
    assert work.workspace(2, "II", (1, 2)) == expected
    assert work.workspace(2, "a stream's column").source == OPENED.source
    assert UserWork().workspace(3) is None
