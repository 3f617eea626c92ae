import pickle
import random
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from workbench.files import ChoiceNeededError, RecordingError, read_recording

VALUES = np.random.default_rng(0).normal(0, 0.4, 600).round(3)
MIDNIGHT = datetime(2026, 2, 1)
TIMES_S = np.arange(len(VALUES)) / 250


def rows(template="{t:.3f},{v:.3f}"):
    return [
        template.format(t=t, v=v, ms=round(t * 1000), i=i)
        for i, (t, v) in enumerate(zip(TIMES_S, VALUES, strict=True))
    ]


def with_commas(lines):
    return [line.replace(".", ",") for line in lines]


HEADER = "time (s),ECG (mV)"
LAYOUTS = {
    "plain": [HEADER, *rows()],
    "semicolons and decimal commas": ["Zeit [s];EKG [mV]", *with_commas(rows("{t:.3f};{v:.3f}"))],
    "quoted decimal commas": [HEADER, *with_commas(rows('"{t:.3f}","{v:.3f}"'))],
    "a name with time in it": ["t,realtime_ecg_mV", *rows()],
    "tabs": ["time_s\tecg_mv", *rows("{t:.3f}\t{v:.3f}")],
    "aligned with spaces": ["  Time (s)   ECG (mV)", *rows("{t:10.3f} {v:10.3f}")],
    "milliseconds": ["time_ms,ecg_mV", *rows("{ms},{v:.3f}")],
    "Unix time": [
        "timestamp,ecg_mV",
        *(f"{1.7e9 + t:.3f},{v:.3f}" for t, v in zip(TIMES_S, VALUES, strict=True)),
    ],
    "dates": ["time,ecg_mV", *rows("2026-01-05T10:00:{t:06.3f}Z,{v:.3f}")],
    "clock": ["time,ecg_mV", *rows("10:00:{t:06.3f},{v:.3f}")],
    "signal first": ["ECG (mV),time (s)", *rows("{v:.3f},{t:.3f}")],
    "title": ["Morning session;", "", "Recorded by the lab", HEADER, *rows()],
    "comment as header": ["# a note", f"# {HEADER}", *rows()],
    "row of units": ["time,ECG", "s,mV", *rows()],
    "row of units with a dash": ["time,ECG (mV)", "s,-", *rows()],
    "index and label": [f",{HEADER},label", *rows("{i},{t:.3f},{v:.3f},N")],
    "trailing separators": [HEADER, *rows("{t:.3f},{v:.3f},")],
    "blank rows": [HEADER, "", *rows()[:9], "", ",", *rows()[9:], "", ","],
    "scientific": [HEADER, *rows("{t:e},{v:E}")],
    "stated rate and unit": ["Sample rate,250 Hz", "Unit,mV", *rows("{v:.3f}")],
    "one column of decimal commas": ["# fs = 250", "ECG (mV)", *with_commas(rows("{v:.3f}"))],
    "double-spaced": ["# fs = 250", "ecg_mV", *rows("{v:.3f}\n")],
}


@pytest.mark.parametrize("lines", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_give_the_same_recording(write, lines):
    recording = read_recording(write(lines))
    assert (recording.fs, recording.unit, recording.warnings) == (250, "mV", ())
    np.testing.assert_allclose(recording.signal, VALUES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(write, encoding, ending):
    text = ending.join(
        ["time (s),ECG (µV)", *(f"{t:.3f},{1000 * v:.0f}" for t, v in zip(TIMES_S, VALUES, strict=True))]
    )
    recording = read_recording(write(text, encoding=encoding))
    assert recording.column == "ECG (µV)"
    np.testing.assert_allclose(recording.signal, VALUES)


def test_korean_code_page(write):
    recording = read_recording(write(["시간(ms),심전도", *rows("{ms},{v}")], encoding="cp949"))
    assert (recording.column, recording.fs, recording.unit) == ("심전도", 250, "counts")


@pytest.mark.parametrize("lines", [rows("{v}"), ["time,ecg", *rows("{i},{v}")], [",0", *rows("{i},{v}")]])
def test_a_rate_is_asked_for_and_never_guessed(write, lines):
    path = write(lines)
    with pytest.raises(ChoiceNeededError, match="sampling rate") as refusal:
        read_recording(path)
    assert pickle.loads(pickle.dumps(refusal.value)).argument == "fs"
    recording = read_recording(path, fs=360)
    assert (recording.fs, recording.fs_source, recording.unit) == (360, "given", "counts")
    np.testing.assert_allclose(recording.signal, VALUES)


def test_disagreeing_rates_are_reported(write):
    path = write(["# Sampling rate: 500 Hz", HEADER, *rows()])
    measured, given = read_recording(path), read_recording(path, fs=100)
    assert (measured.fs, measured.fs_source) == (250, "time column")
    assert "header says 500 Hz" in measured.warnings[0]
    assert given.fs == 100
    assert "time column says 250 Hz" in given.warnings[-1]


def test_an_inferred_time_unit_is_reported(write):
    recording = read_recording(write(rows("{ms},{v}")))
    assert recording.fs == 250
    assert "milliseconds" in recording.warnings[0]
    assert "taken as the time" in recording.warnings[1]


def test_a_clock_passes_midnight(write):
    stamps = [f"23:59:{59 + t:06.3f}" if t < 1 else f"00:00:{t - 1:06.3f}" for t in TIMES_S]
    recording = read_recording(write(["time,ecg", *map("{},{}".format, stamps, VALUES)]))
    assert (recording.fs, len(recording.signal)) == (250, len(VALUES))


def test_dates_pass_a_new_year_and_a_change_of_zone(write):
    start = datetime(2025, 12, 31, 23, 59, 59, tzinfo=UTC)
    zones = [timezone(timedelta(hours=hours)) for hours in (0, 5.5, -8)]
    stamps = [(start + timedelta(seconds=t)).astimezone(zones[row % 3]) for row, t in enumerate(TIMES_S)]
    recording = read_recording(write(["time,ecg", *map("{},{}".format, stamps, VALUES)]))
    assert (recording.fs, len(recording.signal), recording.warnings) == (250, len(VALUES), ())


def test_gaps_keep_their_place_in_time(write):
    lines, expected = rows(), VALUES.copy()
    for index, cell in ((0, ""), (50, "NaN"), (51, "inf"), (599, "")):
        lines[index] = f"{TIMES_S[index]:.3f},{cell}"
    del lines[400], lines[100:200]
    expected[[0, 50, 51, 400, 599]] = expected[100:200] = np.nan
    recording = read_recording(write([HEADER, *lines]))
    np.testing.assert_allclose(recording.signal, expected)
    assert recording.fs == 250
    assert "5 gaps" in recording.warnings[0]


def test_skipped_row_numbers_and_blank_lines_are_gaps(write):
    numbered, bare, expected = rows("{i},{v}"), rows("{v}"), VALUES.copy()
    del numbered[30:40]
    bare[30:40] = [""] * 10
    expected[30:40] = np.nan
    for lines in (numbered, bare):
        np.testing.assert_allclose(read_recording(write(lines), fs=250).signal, expected)


def test_a_footer_is_dropped_with_a_warning(write):
    recording = read_recording(write([HEADER, *rows(), "Mean,0.01"]))
    np.testing.assert_allclose(recording.signal, VALUES)
    assert "line 601" in recording.warnings[0]


def test_a_long_file_is_read_whole_with_progress(write, monkeypatch):
    monkeypatch.setattr("workbench.files.tables.text.parsing.BLOCK_CHARACTERS", 100_000)
    values = np.random.default_rng(1).integers(0, 1024, 70_000)
    fractions = []
    recording = read_recording(write(list(map(str, values))), fs=500, progress=fractions.append)
    np.testing.assert_array_equal(recording.signal, values)
    assert len(fractions) > 1
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_columns_are_chosen_by_name_or_asked_for(write):
    lines = rows("{t:.3f},7,{v}")
    assert read_recording(write(["time,ECG quality,ECG", *lines])).column == "ECG"
    assert "also has 'V1'" in read_recording(write(["time,II,V1", *lines])).warnings[0]
    path = write(["time,a,b (mV)", *lines])
    with pytest.raises(ChoiceNeededError) as refusal:
        read_recording(path)
    assert (refusal.value.argument, refusal.value.columns) == ("column", ("a", "b (mV)"))
    for column in ("b (mV)", "B", 3, "3"):
        np.testing.assert_allclose(read_recording(path, column=column).signal, VALUES)
    for column in ("c", "time", 0, 4):
        with pytest.raises(ChoiceNeededError, match="no signal column"):
            read_recording(path, column=column)


@pytest.mark.parametrize(
    ("unit", "factor", "label"),
    [
        ("V", 1000, "mV"),
        ("uV", 0.001, "mV"),
        ("μV", 0.001, "mV"),
        ("4.44uV", 0.00444, "mV"),
        ("counts", 1, "counts"),
    ],
)
def test_a_given_unit_overrides_the_header(write, unit, factor, label):
    recording = read_recording(write([HEADER, *rows()]), unit=unit)
    np.testing.assert_allclose(recording.signal, VALUES * factor)
    assert recording.unit == label
    assert any("Check the unit" in warning for warning in recording.warnings) == (label == "mV")


def changed(line, text):
    lines = [HEADER, *rows()]
    lines[line - 1] = text
    return lines


REFUSALS = {
    "empty": (b"", "empty"),
    "header only": (["time,ecg"], "no samples"),
    "prose": (["Dear all,", "we meet at 10 in room 4 as usual."], "no samples"),
    "binary": (bytes(range(256)) * 8, "not a recording"),
    "XML": ("<?xml version='1.0'?><ecg>1</ecg>", "not a recording"),
    "all missing": ([HEADER, *rows("{t:.3f},NaN")], "no samples"),
    "only time": (["time", *rows("{t:.3f}")], "no samples"),
    "bad cell": (changed(300, "1.192,0.1x"), "Line 300 has '0.1x'"),
    "bad first cell": (changed(2, "0.0.0,0.1"), "Line 2 has '0.0.0'"),
    "bad early cell": (changed(3, "0.004,oops"), "Line 3 has 'oops'"),
    "repeated header": (changed(300, HEADER), "Line 300"),
    "one cell too many": (changed(300, "1.192,0,25"), "Line 300 has more"),
    "two cells too many": (changed(300, "1,192,0,25"), "Line 300 has more"),
    "time starts again": ([HEADER, *rows(), *rows()], "backwards at line 602"),
    "open quotation mark": (changed(300, '1.192,"0.1'), "line 300: a quotation mark"),
    "time in another form": ([HEADER, *rows("{t:.3f} s,{v}")], "form that cannot be read"),
    "time leaps": ([HEADER, *rows(), *rows("99999{t:.3f},{v}")], "jumps .* line 602"),
    "unquoted decimal commas": ([HEADER, *with_commas(rows())], "names 2 columns"),
    "thousands separators": (["998", "1.002", "1.010", "987"] * 50, "thousands"),
    "thousands in the time": (["t (ms);ecg", *rows("1.{ms:03};{v}")[:250]], "thousands separators"),
    "accountant's minus": (["t,other,ecg", *rows("{t:.3f},{v},({i})")], "Line 2 has '.0.' in 'ecg'"),
    "endless line": ("7" * 100_000, "limit"),
    "endless later line": ([HEADER, *rows() * 20, "7" * 2**21], "Line 12002 is longer than the limit"),
    "RR intervals": (["time,RR (ms)", *rows()], "RR"),
    "another signal": (["time,PPG", *rows()], "not named as an ECG"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSALS.values(), ids=REFUSALS)
def test_refusals_name_the_cause(write, content, cause):
    with pytest.raises(RecordingError, match=cause) as refusal:
        read_recording(write(content))
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("stamp", ["0.5", "", "99999999", "-7"])
@pytest.mark.parametrize("line", [40, 300, 599])
def test_a_corrupt_stamp_is_mended_and_reported(write, line, stamp):
    recording = read_recording(write(changed(line, f"{stamp},{VALUES[line - 2]}")))
    assert recording.fs == 250
    np.testing.assert_allclose(recording.signal, VALUES)
    assert f"line {line}." in recording.warnings[0]


@pytest.mark.parametrize("first", ["0.1x", "#DIV/0!", "x12", "oops", "\ufffd\ufffd7", "1.2.3"])
def test_a_damaged_first_value_is_not_taken_for_a_header(write, first):
    recording = read_recording(write([first, *rows("{v}")]), fs=250)
    assert recording.column == "column 1"
    assert recording.warnings[0].startswith("Line 1 is neither a sample")
    np.testing.assert_allclose(recording.signal, VALUES)


@pytest.mark.parametrize(
    ("above", "template"),
    [
        (["SURNAME"], "{v}"),
        (["SURNAME", "1980-02-03"], "{v}"),
        (["ECG of SURNAME, born 1980-02-03"], "{v}"),
        (["SURNAME 03.02.1980 ECG (mV)"], "{v}"),
        (["Name,SURNAME"], "{t:.3f},{v}"),
        (["Patient;SURNAME", "Date of birth;1980-02-03"], "{t:.3f};{v}"),
    ],
)
def test_a_person_above_the_table_does_not_become_a_column_name(write, above, template):
    recording = read_recording(write([*above, *rows(template)]), fs=250)
    np.testing.assert_allclose(recording.signal, VALUES)
    said = repr((recording.column, recording.columns, recording.warnings)).upper()
    assert "SURNAME" not in said
    assert "1980" not in said


def test_a_damaged_first_row_of_several_columns_is_reported(write):
    recording = read_recording(write(["#REF!\t0.1", *rows("{t:.3f}\t{v}")]))
    assert "Line 1 is neither a sample" in recording.warnings[0]


def test_a_row_of_totals_is_no_sample(write):
    signal = read_recording(write([HEADER, *rows(), "718.8,12.5"])).signal
    np.testing.assert_allclose(signal[~np.isnan(signal)], VALUES)


def test_the_title_of_a_single_column_still_selects_it(write):
    assert len(read_recording(write(["left arm", *rows("{v}")]), fs=250, column="left arm").signal) == 600


@pytest.mark.parametrize("seed", range(60))
def test_any_mixture_of_habits_reads_the_same(write, seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr("workbench.files.tables.text.parsing.BLOCK_CHARACTERS", rng.choice([3000, 2**22]))
    separator, quote = rng.choice(",;\t|"), rng.choice(["", "", '"'])
    decimal = rng.choice(".," if separator != "," or quote else ".")
    encoding, time, ecg = rng.choice(
        [
            ("utf-8", "time", "ECG"),
            ("utf-8-sig", "Temps", "ECG"),
            ("utf-16", "Zeit", "EKG"),
            ("cp949", "시간", "심전도"),
            ("gbk", "时间", "心电"),
            ("cp932", "時間", "心電図"),
            ("cp1251", "Время", "ЭКГ"),
        ]
    )
    time_unit, stamp = rng.choice(
        [
            ("s", lambda t: f"{t:.3f}".replace(".", decimal)),
            ("ms", lambda t: f"{1.7e12 + 1000 * t:.0f}"),
            ("ns", lambda t: str(6 * 10**17 + round(1e9 * t))),
            ("us", lambda t: str((2**32 - 10**6 + round(1e6 * t)) % 2**32)),
            ("", lambda t: (MIDNIGHT + timedelta(seconds=t - 1)).strftime("%d/%m/%Y %H:%M:%S.%f")),
            ("", lambda t: (MIDNIGHT + timedelta(seconds=t - 1)).isoformat(timespec="milliseconds")),
        ]
    )
    unit, factor = rng.choice([("mV", 1), ("uV", 1000), ("V", 0.001)])
    order = rng.sample(range(3), 3) if rng.random() < 0.5 else rng.sample(range(2), 2)
    table = [[time, ecg, "n"], [time_unit, unit, ""]]
    if rng.random() < 0.6:
        table = [[f"{name} ({unit})" if unit else name for name, unit in zip(*table, strict=True)]]
    expected, lost = VALUES.copy(), rng.randrange(20, 500)
    expected[lost : lost + rng.choice([0, 1, 30])] = np.nan
    for row in np.flatnonzero(~np.isnan(expected)):
        table.append([stamp(TIMES_S[row]), f"{VALUES[row] * factor:.6f}".replace(".", decimal), str(row)])
    lines = rng.choice([[], ["Morning session", ""], ["# take 2"]])
    lines += [separator.join(quote + cells[index] + quote for index in order) for cells in table]
    ending = rng.choice(["\n", "\r\n", "\r"])
    recording = read_recording(write(ending.join(lines) + ending * rng.randrange(3), encoding=encoding))
    assert (recording.fs, recording.unit) == (250, "mV")
    np.testing.assert_allclose(recording.signal, expected, atol=1e-9)


def test_a_given_rate_gets_past_a_broken_clock(write):
    recording = read_recording(write([HEADER, *rows(), *rows()]), fs=250)
    assert len(recording.signal) == 2 * len(VALUES)
    assert "ignored" in recording.warnings[0]


@pytest.mark.parametrize("options", [{"fs": 0}, {"fs": float("nan")}, {"unit": "furlongs"}, {"unit": "0mV"}])
def test_bad_arguments(write, options):
    with pytest.raises(RecordingError, match="must be"):
        read_recording(write([HEADER, *rows()]), **options)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(RecordingError, match="folder"):
        read_recording(tmp_path)
    with pytest.raises(RecordingError, match="cannot be opened"):
        read_recording(tmp_path / "absent.csv")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(write, layout):
    rng = np.random.default_rng(len(layout))
    scraps = [b"", b"\n", b",", b";", b'"', b"\x00", b"\xff", b"1e999", b"-", b":", b"True", b"9" * 30]
    outcomes = set()
    for _ in range(12):
        content = "\n".join(LAYOUTS[layout][: rng.choice([2, 4, 30, 200])]).encode()
        for _ in range(rng.integers(4)):
            start = rng.integers(min(len(content), rng.choice([60, 10_000])) + 1)
            content = content[:start] + scraps[rng.integers(len(scraps))] + content[start + rng.integers(9) :]
        try:
            outcomes.add(read_recording(write(content), fs=250).signal.dtype.name)
        except RecordingError:
            outcomes.add("refused")
    assert "float64" in outcomes
