import numpy as np
import pytest

from workbench.files import ChoiceNeededError, RecordingError, read_recording

COUNTS = np.rint(15_000 * np.sin(np.arange(2500) / 9)).astype(int)
ADS_HEADER = "timestamp,Channel 1,Channel 2,Channel 3"


def ads_lines(counts, rows_per_s=250):
    return [
        ADS_HEADER,
        *(
            f"{1_700_000_000 + (row + 99) // rows_per_s},{count},11000000,70"
            for row, count in enumerate(counts)
        ),
    ]


@pytest.mark.parametrize("counts", [COUNTS, COUNTS % 2**24], ids=["signed", "unsigned"])
def test_ads1292r(write, counts):
    recording = read_recording(write(ads_lines(counts)))
    assert (recording.fs, recording.fs_source, recording.unit, recording.warnings) == (
        250,
        "device",
        "mV",
        (),
    )
    np.testing.assert_allclose(recording.signal, COUNTS * 48.08e-6, rtol=1e-4)


def test_ads1292r_keeps_its_rate_and_reports_lost_rows(write):
    recording = read_recording(write(ads_lines(COUNTS, rows_per_s=200)))
    assert recording.fs == 250
    assert "lost 20.0 %" in recording.warnings[0]
    assert not recording.intervals_reliable
    assert read_recording(write(ads_lines(COUNTS, rows_per_s=247))).intervals_reliable


def test_ads1292r_with_a_pause_and_a_corrupt_stamp(write):
    lines = ads_lines(COUNTS)
    lines[2000] = "17" + lines[2000][10:]
    del lines[152:1152]
    recording = read_recording(write(lines))
    assert recording.unplaced_loss == 0
    assert np.flatnonzero(np.isnan(recording.signal)).tolist() == list(range(151, 1151))


def test_ads1292r_at_another_rate_is_reported(write):
    assert "500 rows a second" in read_recording(write(ads_lines(COUNTS, rows_per_s=500))).warnings[0]


def test_another_logger_with_the_same_names_is_not_an_ads1292r(write):
    path = write([ADS_HEADER, *(f"{row * 2},{count},5,7" for row, count in enumerate(COUNTS))])
    recording = read_recording(path, column="Channel 1")
    assert (recording.fs, recording.unit) == (500, "counts")


TWO_SIGNALS = "rec 2 360 2500\nrec.dat 16 100/mmHg 16 0 0 0 0 ABP\nrec.dat 16 20000(100)/mV 16 0 0 0 0 II\n"


@pytest.mark.parametrize("suffix", [".hea", ".dat"])
def test_wfdb_reads_the_ecg_in_physical_units(write_wfdb, suffix):
    counts = COUNTS.copy()
    counts[7] = -(2**15)  # the format's mark for a missing sample
    recording = read_recording(write_wfdb(TWO_SIGNALS, -COUNTS, counts, folder="día [1]").with_suffix(suffix))
    assert (recording.fs, recording.fs_source, recording.column, recording.unit) == (
        360,
        "header",
        "II",
        "mV",
    )
    np.testing.assert_allclose(
        recording.signal, np.where(np.arange(2500) == 7, np.nan, (COUNTS - 100) / 20_000)
    )


@pytest.mark.parametrize(
    ("gain", "unit", "factor"), [("20/uV", "mV", 5e-5), ("20/µV", "mV", 5e-5), ("0", "counts", 1)]
)
def test_wfdb_units(write_wfdb, gain, unit, factor):
    recording = read_recording(write_wfdb(f"rec 1 360 2500\nrec.dat 16 {gain} 16 0 0 0 0 ECG\n", COUNTS))
    assert recording.unit == unit
    np.testing.assert_allclose(recording.signal, COUNTS * factor)


def test_wfdb_without_a_rate_asks(write_wfdb):
    with pytest.raises(ChoiceNeededError, match="sampling rate"):
        read_recording(write_wfdb("rec 1\nrec.dat 16 200\n", COUNTS))


def test_wfdb_refusals(write_wfdb):
    with pytest.raises(RecordingError, match="header cannot be read"):
        read_recording(write_wfdb("Not a header!\n", COUNTS))
    path = write_wfdb(TWO_SIGNALS, COUNTS[:900], COUNTS[:900])
    with pytest.raises(RecordingError, match="cut short"):
        read_recording(path)
    path.with_suffix(".dat").unlink()
    with pytest.raises(RecordingError, match=r"rec\.dat is missing"):
        read_recording(path)
