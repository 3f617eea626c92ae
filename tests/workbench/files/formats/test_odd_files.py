"""Ordinary files with one oddity, and files that only look like a recording."""

import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import dsp
from workbench.files import ChoiceNeededError, Mark, RecordingError, read_recording
from workbench.files.folders import find_recordings

ECG = dsp.synthesize(40, 250, heart_rate_bpm=70, noise_mv=0.01)
COUNTS = np.rint(200 * ECG.signal).astype(np.int16)


def joined(values, mark=","):
    return mark.join(map(str, values))


@pytest.mark.parametrize("filled", [15, 3000])
def test_a_short_list_beside_the_samples_is_no_clock(write, filled):
    path = write(["ecg,beats", *(f"{v},{n / 125 if n < filled else ''}" for n, v in enumerate(COUNTS))])
    with pytest.raises(ChoiceNeededError, match="rate"):
        read_recording(path)
    assert_allclose(read_recording(path, 250).signal, COUNTS)


@pytest.mark.parametrize("width", [140, 400])
@pytest.mark.parametrize("column", [None, 3])
@pytest.mark.parametrize("kind", ["csv", "npy"])
def test_one_beat_a_row_is_refused_with_no_option_to_try(write, tmp_path, width, column, kind):
    peaks = np.tile(dsp.detect_r_peaks(COUNTS, 250)[1:-3], 10)
    rows = COUNTS[peaks[:, None] + np.arange(-50, width - 50)] + np.random.default_rng(0).normal(
        size=(len(peaks), width)
    )
    np.save(tmp_path / "a.npy", rows)
    path = write([joined([*row.round(2), 1]) for row in rows]) if kind == "csv" else tmp_path / "a.npy"
    with pytest.raises(RecordingError, match="one beat") as refusal:
        read_recording(path, 250, column)
    assert not isinstance(refusal.value, ChoiceNeededError)


def test_many_similar_leads_are_not_taken_for_beats(write):
    leads = COUNTS[:2500, None] * np.linspace(1, 2, 64) + np.random.default_rng(0).normal(size=(2500, 64))
    assert_allclose(read_recording(write([joined(row) for row in leads]), 250, 3).signal, leads[:, 2])


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ([], "('ECG', {ns}, [{listed}])"),
        (["timestamp_ms,hr,samples"], '{ms},70,"[{listed}]"'),
        ([], "ECG {ms} [{listed}]"),
    ],
)
def test_packets_give_their_rate_and_a_lost_one_is_a_gap(write, header, form):
    lines = [
        form.format(ns=17 * 10**17 + at * 4 * 10**6, ms=4 * at, listed=joined(COUNTS[at : at + 80], ", "))
        for at in range(0, 8000, 80)
        if at != 800
    ]
    if form.startswith("("):
        lines.insert(5, "('HR', 1700000001000000000, (70, [850]), None)")
        lines[1] = lines[1].replace("ECG", "ecg")
        lines.insert(11, "('ECG', 1700000003200000000, [1, 2, x")
    recording = read_recording(write(header + lines))
    assert recording.fs == pytest.approx(250)
    assert ("Left out 2 of the lines" in recording.warnings[0]) == form.startswith("(")
    assert_allclose(recording.signal, np.where(np.arange(8000) // 80 == 10, np.nan, COUNTS[:8000]))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("date,frequency,wearposition,signal", '"2023-03-15 12:00:00",300,1,"{}"'),
        ("signal,wearposition,frequency", '"[{}]",1,300'),
        ("date;frequency;signal;wearposition", "15.03.2023 12:00;300;{};1"),
    ],
)
def test_each_row_of_a_withings_export_is_a_recording(write, header, form):
    path = write([header, *(form.format(joined(COUNTS[n:])) for n in (1, 2)), ",,,"])
    recording = read_recording(path, column="ECG 2")
    assert (recording.fs, recording.columns) == (300, ("ECG 1", "ECG 2"))
    assert_allclose(recording.signal, COUNTS[2:] / 1000)


def test_a_typo_in_wrapped_rows_is_a_gap(write):
    cells = [*COUNTS[:777], "3s63", *COUNTS[778:]]
    recording = read_recording(write([joined(cells[at : at + 40]) for at in range(0, len(cells), 40)]), 250)
    assert_allclose(recording.signal, np.where(np.arange(len(COUNTS)) == 777, np.nan, COUNTS))
    assert "Value 778 is '3s63'" in recording.warnings[0]


def test_settings_above_one_long_line(write):
    recording = read_recording(write(["Lead I", "250,100", joined(COUNTS)]), 250)
    assert_allclose(recording.signal, COUNTS)
    assert (recording.column, "Line 2" in recording.warnings[0]) == ("Lead I", True)


@pytest.mark.parametrize("bits", [24, 29, 30, 31])
def test_a_timer_that_wraps(write, bits):
    rows = [f"{(4000 * (n - 1000)) % 2**bits},{v}" for n, v in enumerate(COUNTS)]
    recording = read_recording(write(["micros,ecg", *rows]))
    assert (recording.fs, len(recording.signal)) == (250, len(COUNTS))


@pytest.mark.parametrize(
    "form",
    ["4 Mar 2025 {}", "04 März 2025, {}", "March 4, 2025 {}", "Tue Mar  4 {} 2025", "Tue, 4 Mar 2025 {}"],
)
def test_stamps_with_a_month_in_words(write, form):
    times = (datetime.datetime(2025, 3, 4, 10, 15) + datetime.timedelta(seconds=n / 250) for n in range(2500))
    rows = [f"{form.format(f'{at:%T.%f}'[:-3])};{v}" for at, v in zip(times, COUNTS, strict=False)]
    assert read_recording(write(["time;ecg", *rows])).fs == 250


@pytest.mark.parametrize("error", ["#DIV/0!", "#WERT!", "#NAME?", "#ЗНАЧ!"])
@pytest.mark.parametrize("row", [0, 700])
def test_a_spreadsheets_error_is_a_gap(write, error, row):
    rows = [f"{n / 250},{error if n == row else v}" for n, v in enumerate(COUNTS)]
    recording = read_recording(write(["time,ecg", *rows]))
    assert_allclose(recording.signal, np.where(np.arange(len(COUNTS)) == row, np.nan, COUNTS))
    assert f"Line {row + 2} holds a spreadsheet's error" in recording.warnings[0]


def test_edf_with_a_latin_1_annotation(write):
    notes = [edfio.EdfAnnotation(1, None, "mXde"), edfio.EdfAnnotation(2.5, 1, "심장")]
    content = edfio.Edf([edfio.EdfSignal(ECG.signal, 250, label="ECG")], annotations=notes).to_bytes()
    recording = read_recording(write(content.replace(b"mXde", b"m\xfcde"), "a.edf"))
    assert recording.marks == (Mark(250, "müde"), Mark(625, "심장"))


@pytest.mark.parametrize(
    ("record_line", "names"),
    [
        ("r 1 250 0", ("r.hea", "r.dat")),
        ("r 1 250 10000", ("R.HEA", "R.DAT")),
        ("r 1 250 10000", ("r.HEA", "r.DAT")),
        ("r 1 250 10000 2013-07-04 11:02:30", ("r.hea", "r.dat")),
    ],
)
def test_wfdb_headers(write, record_line, names):
    paths = (
        write([record_line, "r.dat 16 200/mV 16 0 0 0 0 ECG"], names[0]),
        write(COUNTS.tobytes(), names[1]),
    )
    for path in paths:
        recording = read_recording(path)
        assert recording.fs == 250
        assert_allclose(recording.signal, COUNTS / 200)
        assert all(map(type(path).samefile, recording.files[:2], paths))


def test_wfdb_with_no_gain_has_its_gaps(write):
    write(np.r_[COUNTS, np.int16([-32768, 5])].tobytes(), "r.dat")
    recording = read_recording(write(["r 1 250 10002", "r.dat 16 0 16 512"], "r.hea"))
    assert recording.unit == "counts"
    assert_allclose(recording.signal, [*COUNTS, np.nan, 5])


def test_a_matlab_file_belongs_only_to_a_header_that_names_it(write, tmp_path):
    write(["p 1 360 10000", "p.dat 16 200/mV"], "p.hea"), write((-COUNTS).tobytes(), "p.dat")
    savemat(tmp_path / "p.mat", {"ecg": COUNTS, "fs": 250})
    assert_allclose(read_recording(tmp_path / "p.mat").signal, COUNTS)
    assert [path.name for path in find_recordings(tmp_path)[0]] == ["p.hea", "p.mat"]


def test_wfdb_segments_with_their_own_gains_and_signals(write, tmp_path):
    def segment(name, columns):
        write(np.column_stack([values for values, _ in columns.values()]).tobytes(), f"{name}.dat")
        lines = [f"{name}.dat 16 {gain} 16 0 0 0 0 {lead}" for lead, (_, gain) in columns.items()]
        write([f"{name} {len(columns)} 250 1000", *lines], f"{name}.hea")

    segment("a", {"ABP": (COUNTS[:1000], "1/mmHg"), "II": (COUNTS[:1000], "200/mV")})
    segment("b", {"ABP": (COUNTS[:1000], "1/mmHg")})
    segment("c", {"II": (COUNTS[1000:2000], "0.2/uV")})
    write(["layout 2 250 0", "~ 0 200/mV 16 0 0 0 0 II", "~ 0 1/mmHg 16 0 0 0 0 ABP"], "layout.hea")
    path = write(["m/5 2 250 3500", "layout 0", "a 1000", "~ 500", "b 1000", "c 1000"], "m.hea")
    assert_allclose(read_recording(path).signal, np.insert(COUNTS[:2000] / 200, 1000, [np.nan] * 1500))
    assert find_recordings(tmp_path)[0] == [path]
    (tmp_path / "c.hea").unlink()
    with pytest.raises(RecordingError, match=r"c\.hea is missing"):
        read_recording(path)
