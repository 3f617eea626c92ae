import json

import numpy as np
import pytest

import dsp
from workbench.files import read_recording
from workbench.studies.validation import match_beats

FS = 500


@pytest.fixture
def annotated(write_wfdb):
    """A record whose annotator marked each beat, and PQ segments at the given times before it."""

    def annotated(pq_ms=None, extension="atr", drop=0):
        import wfdb

        ecg = dsp.synthesize(30, FS, heart_rate_bpm=60, wander_mv=0.2)
        header = write_wfdb(
            f"rec 1 {FS} {len(ecg.signal)}\nrec.dat 16 1000 16 0 0 0 0 ii\n", 1000 * ecg.signal
        )
        beats = np.delete(ecg.r_peaks[1:], slice(5, 5 + drop))
        before = [160, *pq_ms, 0] if pq_ms else [0]
        samples = (beats[:, None] - np.array(before) * FS // 1000).ravel()
        symbols = list("p)(N" if pq_ms else "N") * len(beats)
        wfdb.wrann("rec", extension, samples, symbols, write_dir=str(header.parent))
        return header

    return annotated


def test_beats_pair_once_and_only_where_annotated():
    annotated = np.array([1000, 2000, 3000, 4000, 30_000])
    found = np.array([100, 1010, 1040, 2500, 3000, 4070, 15_000, 30_000, 31_000])
    match = match_beats(found, annotated, FS)
    assert (list(match.offsets), list(match.missed), list(match.extra)) == (
        [10, 0, 70, 0],
        [2000],
        [1040, 2500],
    )
    assert len(match_beats(found[:0], annotated, FS).missed) == 5


@pytest.mark.parametrize("extension", ["atr", "ii"])
def test_true_annotations_pass(command, annotated, extension):
    status, out, _ = command("validate", annotated((110, 40), extension), "--json")
    found = json.loads(out)
    assert (status, found["pq_segments_from"], set(found["verdicts"].values())) == (0, "annotated", {"pass"})


def test_segments_that_lie_elsewhere_fail(command, annotated):
    status, out, _ = command("validate", annotated((16, 4)), "--json")
    verdicts = json.loads(out)["verdicts"]
    assert (status, verdicts["pd_a_percent"], verdicts["pd_b_percent"]) == (1, "fail", "fail")
    assert verdicts["sensitivity_percent"] == "pass"


def test_the_high_pass_alone_fails_pd_b(command, annotated):
    status, out, _ = command("validate", annotated((110, 40)), "--stage", 1)
    assert status == 1
    assert "FAIL" in next(line for line in out.splitlines() if "PD-B" in line)


def test_with_beats_alone_the_pq_verdicts_say_that_they_are_estimates(command, annotated):
    status, out, _ = command("validate", annotated(drop=2))
    assert status == 1
    assert "0 missed and 2 extra" in out
    assert "estimated PQ segments" in out
    assert "only indicative" in out


def test_a_file_without_annotations_is_refused(command, write_ecg):
    status, _, err = command("validate", write_ecg())
    assert status == 2
    assert "no annotations" in err


# rec_1 has steps of 0.15 mV beside its P waves. The default leaves part of them, as it would of a P wave.
@pytest.mark.parametrize(("name", "method"), [("101.hea", "diastolic"), ("rec_1.hea", "adaptive")])
def test_real_records_pass(command, shared_data, name, method):
    assert command("validate", shared_data / "wfdb" / name, "--method", method)[0] == 0


@pytest.fixture
def with_kinds(write_wfdb):
    """Every tenth beat is ventricular. `change` gives the annotator's other symbols, by the beat's number."""

    def with_kinds(change, folder="", rhythms=()):
        import wfdb

        ecg = dsp.synthesize(60, FS, heart_rate_bpm=70, noise_mv=0.005, ectopic_every=10)
        text = f"rec 1 {FS} {len(ecg.signal)}\nrec.dat 16 1000 16 0 0 0 0 ii\n"
        header = write_wfdb(text, 1000 * ecg.signal, folder=folder)
        rows = [
            (at, change.get(row, "V" if row % 10 == 8 else "N"), "")
            for row, at in enumerate(ecg.r_peaks[:62])
        ]
        rows = sorted([*rows, *((ecg.r_peaks[row] - 50, "+", note) for row, note in rhythms)])
        samples, symbols, notes = map(list, zip(*rows, strict=True))
        wfdb.wrann("rec", "atr", np.array(samples), symbols, aux_note=notes, write_dir=str(header.parent))
        return header

    return with_kinds


def counts(figures):
    return figures["annotated"], figures["agreed"], figures["called"]


def test_kinds_are_scored_by_class_and_do_not_change_the_exit_status(command, with_kinds):
    plain = command("validate", with_kinds({}), "--json")
    change = {2: "V", 3: "L", 8: "F", 18: "N", 24: "A", 44: "A"}
    status, out, _ = command("validate", with_kinds(change, rhythms=[(40, "(AFIB"), (50, "(N")]), "--json")
    kinds = json.loads(out)["kinds"]
    assert counts(json.loads(plain[1])["kinds"]["ventricular"]) == (6, 6, 6)
    assert "fibrillation" not in json.loads(plain[1])["kinds"]
    assert counts(kinds["ventricular"]) == (5, 4, 5)  # the fusion beat is not scored
    assert counts(kinds["supraventricular"]) == (1, 0, 0)  # nor the one in fibrillation
    assert counts(kinds["fibrillation"]) == (10, 0, 0)
    assert status == plain[0]


def test_each_symbol_has_the_class_that_ec57_gives_it(with_kinds):
    header = with_kinds(dict(enumerate("NLRejAaJSVE/FfQ")))
    assert "".join(read_recording(header).annotated_kinds[:15]) == "NNNNNSSSSVVPQQQ"


def test_atrial_flutter_is_scored_as_fibrillation(command, with_kinds):
    header = with_kinds({}, rhythms=[(40, "(AFL"), (50, "(N")])
    assert json.loads(command("validate", header, "--json")[1])["kinds"]["fibrillation"]["annotated"] == 10


def test_a_users_labels_do_not_raise_the_score(command, with_kinds, tmp_path):
    header = with_kinds({24: "A"})
    at_s = json.loads(command("beats", header, "--json")[1])["time_s"][24]
    command("workspace", header, "--beat-kind", at_s, "S", "-o", tmp_path / "a.ecgw")
    kinds = json.loads(command("validate", tmp_path / "a.ecgw", "--json")[1])["kinds"]
    assert counts(kinds["supraventricular"]) == (1, 0, 0)
    assert "were set aside" in command("validate", tmp_path / "a.ecgw")[1]


def test_a_folder_is_pooled_without_its_paced_and_unannotated_records(
    command, with_kinds, write_ecg, tmp_path
):
    for folder, change in (("a", {}), ("b", {2: "V"}), ("paced", {2: "/"})):
        with_kinds(change, folder)
    write_ecg()
    status, out, _ = command("validate", tmp_path, "--jobs", 1, "--json")
    found = json.loads(out)
    assert counts(found["pooled"]["ventricular"]) == (13, 12, 12)
    assert counts(found["pooled"]["beats"]) == (186, 186, 186)
    assert [each["status"] for each in found["records"]] == ["ok", "ok", "not annotated", "ok"]
    assert status == int(not all(each.get("passed", True) for each in found["records"]))


def test_a_folder_with_nothing_to_score_is_refused(command, write_ecg):
    status, _, err = command("validate", write_ecg().parent, "--jobs", 1)
    assert status == 2
    assert "no annotated record" in err
