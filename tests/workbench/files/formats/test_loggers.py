"""Files as devices and home-made loggers write them."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dsp
from workbench.files import ChoiceNeededError, RecordingError, read_recording

ECG_MV = dsp.synthesize(12, 250, heart_rate_bpm=70, noise_mv=0.01, wander_mv=0.1).signal.round(4)
COUNTS = np.rint(340 + 200 * ECG_MV).astype(int)
ROWS = np.arange(len(ECG_MV))
NOISE = np.random.default_rng(0).normal(0, 50, len(ROWS)).round(1)
PULSE = (500 + 200 * (ROWS % 214 / 30) ** 2 * np.exp(-(ROWS % 214) / 30) + NOISE / 100).round(1)


def clock(seconds):
    minutes, seconds = divmod(seconds % 86_400, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def said(recording):
    return " ".join(recording.warnings)


@pytest.mark.parametrize("stamp", ["{} -> ", "[{}] ", "{} > ", "[2026-01-05 {}] "])
@pytest.mark.parametrize("value", ["{v}", "ECG:{v}", "ECG: {v}, BPM: 70", "{n} {v}", "Noise:{n},Signal:{v}"])
def test_serial_monitor(write, stamp, value):
    lines = [
        stamp.format(clock(36_000 + row // 8 * 0.032)) + value.format(v=COUNTS[row], n=NOISE[row])
        for row in ROWS
    ]
    recording = read_recording(write(["2", stamp.format(clock(35_999)) + "AD8232 ready", *lines]))
    assert recording.fs == pytest.approx(250, rel=0.003)
    assert_array_equal(recording.signal, COUNTS)


@pytest.mark.parametrize("off", ["!", "Leads off!"])
@pytest.mark.parametrize("stamped", [True, False])
def test_a_serial_log_with_a_lead_off_a_message_and_garbage(write, off, stamped):
    cells, expected = list(map(str, COUNTS)), COUNTS.astype(float)
    cells[1500:1900], expected[1500:1900] = [off] * 400, np.nan
    cells[700], cells[900], expected[[700, 900]] = "3\x002", "3\ufffd", np.nan
    lines = [f"{clock(86_395 + row // 5 * 0.02)} -> " * stamped + cell for row, cell in enumerate(cells)]
    lines.insert(300, f"{clock(86_396.2)} -> " * stamped + "Battery low")
    recording = read_recording(write(lines), fs=None if stamped else 250)
    assert recording.fs == pytest.approx(250, rel=0.003)
    assert_array_equal(recording.signal, expected)
    assert all(word in said(recording) for word in ("lead off in 400", "Line 301 holds words", "Line 702"))


def test_labelled_values_without_stamps(write):
    recording = read_recording(write([f">ecg:{count}" for count in COUNTS]), fs=250)
    assert recording.column == "ecg"
    assert_array_equal(recording.signal, COUNTS)


def test_cut_first_and_last_lines_are_left_out(write):
    recording = read_recording(write("\n".join(["8", *map(str, COUNTS), "3"])), fs=250)
    assert_array_equal(recording.signal, COUNTS)
    assert said(recording).count("cut off") == 2
    lines = [f"{103_000 + 4 * row},{COUNTS[row]}" for row in ROWS]
    recording = read_recording(write("\n".join([lines[0][3:], *lines[1:], "11"])))
    assert recording.fs == 250
    assert_array_equal(recording.signal, [np.nan, *COUNTS[1:]])


@pytest.mark.parametrize("header", [[], ["time,value"], ["millis,ecg"]])
def test_milliseconds_at_976_hz(write, header):
    recording = read_recording(write([*header, *(f"{int(row * 1.024)},{COUNTS[row]}" for row in ROWS)]))
    assert recording.fs == pytest.approx(976.6, rel=1e-3)
    assert_array_equal(recording.signal, COUNTS)


def test_a_mended_stamp_does_not_turn_rounding_into_gaps(write):
    lines = [f"{'' if row == 42 else int(row * 1.024)},{COUNTS[row]}" for row in ROWS]
    assert_array_equal(read_recording(write(["time (ms),ecg", *lines])).signal, COUNTS)


@pytest.mark.parametrize("bits", [16, 24, 32])
def test_signed_counts_printed_as_unsigned(write, bits):
    recording = read_recording(write([str((int(count) - 350) % 2**bits) for count in COUNTS]), fs=250)
    assert_array_equal(recording.signal, COUNTS - 350)
    assert f"{bits} bits" in said(recording)


def test_wrapped_rows_padded_by_a_spreadsheet(write):
    parts = np.split(COUNTS, np.cumsum([31, 28, 33, 20] * 26))
    lines = [",".join(map(str, part)) + "," * (90 - len(part)) for part in parts]
    assert_array_equal(read_recording(write(lines), fs=250).signal, COUNTS)


def test_the_finer_of_two_clocks_is_used(write):
    lines = [f"{clock(row // 250)},{5000 + 4 * row},{COUNTS[row]}" for row in ROWS if not 900 <= row < 950]
    recording = read_recording(write(["time,device time,ecg", *lines]))
    assert (recording.fs, np.flatnonzero(np.isnan(recording.signal)).tolist()) == (250, list(range(900, 950)))


def test_a_stamp_on_the_first_row_of_each_packet(write):
    lines = [f"{4 * row if row % 20 == 0 else ''},{COUNTS[row]}" for row in ROWS]
    recording = read_recording(write(["time (ms),ecg", *lines]))
    assert recording.fs == 250
    assert_array_equal(recording.signal, COUNTS)


@pytest.mark.parametrize(("stated_hz", "fs", "loss"), [(250, 250, 0.12), (500, 220, 0)])
def test_too_few_rows_are_loss_only_if_the_stated_rate_is_ever_reached(write, stated_hz, fs, loss):
    seconds = np.repeat(np.arange(14), [250, 190] * 7)[: len(ROWS)]
    lines = [f"{1_700_000_000 + second},{count}" for second, count in zip(seconds, COUNTS, strict=True)]
    recording = read_recording(write([f"# fs = {stated_hz}", "time,ecg", *lines]))
    assert recording.fs == pytest.approx(fs, rel=0.01)
    assert recording.unplaced_loss == pytest.approx(loss, abs=0.01)
    assert recording.intervals_reliable == (not loss)


@pytest.mark.parametrize("options", [{}, {"fs": 250}])
@pytest.mark.parametrize("step", [1, 2])
def test_the_column_with_beats_is_chosen_and_named(write, options, step):
    lines = [f"{NOISE[row]},{PULSE[row]},{int(row % 214 < 5)},{-COUNTS[row]},1023" for row in ROWS[::step]]
    recording = read_recording(
        write(["# fs = 250" if options else f"# fs = {250 / step}", *lines]), **options
    )
    assert recording.column == "column 4"
    assert "Reading 'column 4', which has beats." in said(recording)
    assert "also" not in said(recording)


def test_a_pulse_is_not_taken_for_the_ecg(write):
    with pytest.raises(ChoiceNeededError, match="clear beats"):
        read_recording(write([f"{NOISE[row]},{PULSE[row]}" for row in ROWS]), fs=250)


@pytest.mark.parametrize("separator", [" ", ",", " ,", ";", "\t"])
@pytest.mark.parametrize("widths", [[3000], [1400], [25], [8], [31, 28, 33, 20]], ids=str)
def test_one_channel_on_a_line_or_wrapped(write, separator, widths, monkeypatch):
    monkeypatch.setattr("workbench.files.formats.sample_lines.bare.BLOCK_CHARACTERS", 5001)
    stops = np.cumsum(widths * 400)
    lines = [separator.join(map(str, part)) for part in np.split(COUNTS, stops[stops < len(COUNTS)])]
    recording = read_recording(write(["Sample rate: 250 Hz", *lines]))
    assert recording.fs == 250
    assert_array_equal(recording.signal, COUNTS)


@pytest.mark.parametrize("size", [5, 20])
def test_packets_of_samples_after_their_time(write, size):
    lines = [",".join(map(str, [4 * row, *COUNTS[row : row + size]])) for row in ROWS[::size]]
    recording = read_recording(write(lines))
    assert recording.fs == 250
    assert_array_equal(recording.signal, COUNTS)


@pytest.mark.parametrize(("width", "hum_mv"), [(2, 0), (10, 0.1)])
def test_short_wrapped_rows_and_hum_in_step_with_them(write, width, hum_mv):
    signal = dsp.synthesize(8, 500, hum_mv=hum_mv, noise_mv=0.0002).signal.round(5)
    lines = [" ".join(map(str, row)) for row in signal.reshape(-1, width)]
    assert_allclose(read_recording(write(lines), fs=500).signal, signal)


HABITS = {
    "stamped blank lines": lambda row, v: f"{clock(row / 250)} -> {v}\n{clock(row / 250)} -> ",
    "no leading zeros": lambda row, v: f"9:5:{row // 250}.{row % 250 * 4} -> {v}",
    "labels and units": lambda row, v: f"Time: {4 * row} ms, ECG: {v}",
    "undecoded bytes": lambda row, v: f"{row / 250},b'{v}\\r\\n'",
    "a spreadsheet's days": lambda row, v: f"{45_000 + row / 250 / 86_400:.11f},{v}",
    "rows written twice": lambda row, v: "\n".join([f"{row / 250},{v}"] * (1 + (row % 500 == 9))),
}


@pytest.mark.parametrize("line", HABITS.values(), ids=HABITS)
def test_habits_of_home_made_loggers(write, line):
    recording = read_recording(write(list(map(line, ROWS, COUNTS))))
    assert recording.fs == pytest.approx(250, rel=1e-4)
    assert_array_equal(recording.signal, COUNTS)


def test_the_newest_row_first(write):
    recording = read_recording(write(["time,ecg", *(f"{row / 250},{COUNTS[row]}" for row in ROWS[::-1])]))
    assert_array_equal(recording.signal, COUNTS)
    assert "reversed" in said(recording)


def test_a_channel_on_each_line(write):
    lines = [
        ",".join([name, *map(str, values)]) for name, values in (("time", ROWS / 250), ("ECG (mV)", ECG_MV))
    ]
    recording = read_recording(write(lines))
    assert (recording.fs, recording.unit) == (250, "mV")
    assert_allclose(recording.signal, ECG_MV)


def test_many_bad_values_on_a_long_line_are_refused(write):
    with pytest.raises(RecordingError, match="Value 3001 is '5x'"):
        read_recording(write(" ".join([*map(str, COUNTS), *["5x"] * 10, "7"])), fs=250)


@pytest.mark.parametrize(
    "gains", [[1, 1, 1, 1], [1, 1.1, 0.9, 1.05, 1.2, 1], [0.2, 0.5, 1, -1, 0.7]], ids=str
)
def test_like_leads_side_by_side_are_not_taken_for_wrapped_rows(write, gains):
    lines = [",".join(f"{gain * value:.4f}" for gain in gains) for value in ECG_MV]
    assert len(read_recording(write(lines), fs=250).signal) == len(ECG_MV)


@pytest.mark.parametrize(
    ("rate", "unit", "decimal"),
    [
        ("Sample Rate,511.562 hertz", "Unit,µV", "."),
        ("Messrate,511,562\u00a0Hertz", "Einheit,µV", ","),
        ('Fréquence d\u2019échantillonnage,"511,562 hertz"', "Unité,µV", ","),
        ("サンプルレート,511.562ヘルツ", "単位,µV", "."),
        ("Näytteenottotaajuus,511,562 hertsiä", "Yksikkö,µV", ","),
    ],
)
def test_apple_watch(write, rate, unit, decimal):
    above = [
        "Nimi,SURNAME",
        'X,"3.2.1980"',
        "Y,2026-01-05 10:00:00 +0100",
        'Z,"Watch6,2"',
        rate,
        "",
        "L,I",
        unit,
        "",
    ]
    values = [f"{1000.1 * value:.3f}".rstrip("0").rstrip(".").replace(".", decimal) for value in ECG_MV]
    recording = read_recording(write([*above, *values, "", ""]))
    assert (recording.fs, recording.unit, recording.column, recording.warnings) == (511.562, "mV", "ECG", ())
    assert_allclose(recording.signal, 1.0001 * ECG_MV, atol=1e-6)


@pytest.mark.parametrize(
    ("device", "pins", "bits", "span_mv", "cycle"),
    [("bitalino_rev", ["I1", "I2", "O1", "O2"], 10, 3.0, 16), ("biosignalsplux", ["DI"], 16, 2.944, 10**9)],
)
def test_opensignals(write, device, pins, bits, span_mv, cycle):
    header = {
        "device": device,
        "sampling rate": 250,
        "column": ["nSeq", *pins, "A2", "A5"],
        "sensor": ["ECGBIT", "LUX"],
        "resolution": [4, 1, 1, 1, 1, bits, 6] if bits == 10 else [bits, bits],
    }
    counts = np.rint((ECG_MV / span_mv + 0.5) * 2**bits).astype(int)
    lines = [f"{row % cycle}\t" + "0\t" * len(pins) + f"{counts[row]}\t{row % 7 * 3}\t" for row in ROWS]
    del lines[500:505], lines[100]
    above = [
        "# OpenSignals Text File Format. Version 1",
        "# " + json.dumps({"ADDRESS": header}),
        "# EndOfHeader",
    ]
    path = write([*above, *lines])
    recording = read_recording(path)
    assert (recording.fs, recording.unit, recording.columns) == (250, "mV", ("A2 ECGBIT", "A5 LUX"))
    expected = ECG_MV.copy()
    expected[100] = expected[500:505] = np.nan
    assert_allclose(recording.signal, expected, atol=0.002)
    assert read_recording(path, column="A5").unit == "counts"
    assert np.nanmax(read_recording(path, unit="counts").signal) == counts.max()


@pytest.mark.parametrize("has_header", [True, False])
def test_openbci_places_lost_packets_by_their_index(write, has_header):
    above = ["%OpenBCI Raw EEG Data", "%Number of channels = 2", "%Sample Rate = 250.0 Hz"]
    above += [
        "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Timestamp, Timestamp (Formatted)"
    ] * has_header
    expected = ECG_MV + 40
    expected[610:617] = expected[1500:1800] = np.nan
    lines = [
        f"{row % 256}.0, {NOISE[row]}, {1000 * expected[row]:.2f}, 0.04, {1.7e9 + row // 30 * 0.12:.9E}, "
        f"2026-01-05 {clock(row // 30 * 0.12)}".replace("E+09", "0E9")
        for row in np.flatnonzero(~np.isnan(expected))
    ]
    recording = read_recording(write([*above, *lines]))
    assert (recording.fs, recording.column, recording.unplaced_loss) == (250, "EXG Channel 1", 0)
    assert_allclose(recording.signal, expected)


@pytest.mark.parametrize(
    ("above", "row"),
    [
        (["'Elapsed time','ABP','II'", "'hh:mm:ss.mmm','mmHg','mV'"], "'0:{t:06.3f}',80.0,{v}"),
        (["'Time and date','II'", "'hh:mm:ss.mmm dd/mm/yyyy','mV'"], "'[10:00:{t:06.3f} 01/02/2000]',{v}"),
        (["'sample interval','MLII'", "'0.004 sec','mV'"], "{i},{v}"),
        (["Phone timestamp;sensor timestamp [ns];ecg [uV]"], "2026-01-05T10:00:{t:06.3f};{ns};{uv:.1f}"),
        (["time,ecg (mV),hr,rr,marker"], "{ns},{v}"),
        (['"time","ecg_mv"'], '"{n}",{t},{v}'),
    ],
    ids=["PhysioNet", "PhysioNet dated", "PhysioNet numbered", "Polar", "Polar with sparse columns", "R"],
)
def test_other_tables(write, above, row):
    lines = [
        row.format(t=i / 250, v=v, uv=1000 * v, i=i, n=i + 1, ns=17 * 10**17 + 4_000_000 * i)
        for i, v in enumerate(ECG_MV)
    ]
    recording = read_recording(write([*above, *lines]))
    assert (recording.fs, recording.unit) == (250, "mV")
    assert_allclose(recording.signal, ECG_MV)
