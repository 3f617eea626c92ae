import errno
import json
import os
from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

import dsp
from workbench.files import RecordingError, read_recording
from workbench.files.errors import ExportError
from workbench.files.source import Source
from workbench.studies.exporting import export_outcome
from workbench.studies.outcome import CalibrationOutcome


def write_result(path, kind, recording, result, **options):
    outcome = CalibrationOutcome(Source(recording.files[0]), (), (recording,), (result,), result.stage)
    export_outcome(outcome, path, kind, **options)


def write_samples(path, *arguments, **options):
    write_result(path, ".csv", *arguments, **options)


def write_summary(path, *arguments):
    write_result(path, ".json", *arguments)


WRITERS = pytest.mark.parametrize("writer", [write_samples, write_summary])


@pytest.fixture
def calibrated(write_wfdb):
    counts = np.rint(1000 * dsp.synthesize(30, 360.5, wander_mv=0.3, spike_count=5, noise_mv=0.005).signal)
    counts[:40] = counts[4000:4400] = -(2**15)
    header = f"rec 1 360.5 {len(counts)}\nrec.dat 16 1000/mV 16 0 0 0 0 II\n# Name: Patient X\n"
    recording = read_recording(write_wfdb(header, counts))
    return recording, dsp.calibrate(recording.signal, recording.fs)


def test_samples_hold_the_result(calibrated, tmp_path):
    recording, result = calibrated
    write_samples(tmp_path / "out.csv", recording, result)
    table = pd.read_csv(tmp_path / "out.csv")
    np.testing.assert_allclose(table.time_s, np.arange(len(recording.signal)) / 360.5, atol=1e-6)
    np.testing.assert_allclose(table.corrected_mV, result.corrected, atol=1e-7)
    np.testing.assert_allclose(table.baseline_mV, result.baseline, atol=1e-7)
    np.testing.assert_array_equal(table.spike_mask, result.spike_mask)
    np.testing.assert_array_equal(np.flatnonzero(table.r_peak), result.r_peaks)
    assert table.unusable[4000:4400].all()
    assert not table.unusable[8000:9000].any()


def test_samples_open_again(calibrated, tmp_path):
    recording, result = calibrated
    path = tmp_path / "out.csv"
    write_samples(path, recording, result)
    again = read_recording(path)
    assert (again.fs, again.unit, again.warnings) == (recording.fs, recording.unit, recording.warnings)
    np.testing.assert_allclose(again.signal, recording.signal, rtol=1e-9)
    np.testing.assert_allclose(read_recording(path, column="corrected").signal, result.corrected, atol=1e-7)

    path.write_text(f"# format: ecg-workbench samples, version 4\n{path.read_text()}")
    with pytest.raises(RecordingError, match="format version 4"):
        read_recording(path)


@pytest.mark.parametrize(("kind", "error_mv"), [(".csv", 1e-8), (".hea", 1e-8), (".edf", 2e-4)])
@pytest.mark.parametrize("fs", [360.0, 133.5768])
def test_each_format_opens_again_with_its_gaps_and_its_loss(calibrated, tmp_path, kind, error_mv, fs):
    recording, result = calibrated
    path = tmp_path / f"out{kind}"
    write_result(path, kind, replace(recording, fs=fs, unplaced_loss=0.25), result)
    again = read_recording(path)
    assert (again.fs, again.unit, again.unplaced_loss) == (fs, "mV", 0.25)
    np.testing.assert_allclose(again.signal, recording.signal, atol=error_mv)
    corrected = read_recording(path, column="corrected").signal
    np.testing.assert_allclose(corrected, result.corrected, atol=10 * error_mv)
    assert not any(b"Patient" in each.read_bytes() for each in tmp_path.glob("out.*"))


@pytest.mark.parametrize("kind", [".edf", ".hea"])
def test_counts_come_back_exactly(write, tmp_path, kind):
    counts = np.rint(340 + 200 * dsp.synthesize(10.3, 250).signal)
    recording = read_recording(write(list(map(str, counts))), fs=250)
    write_result(tmp_path / f"out{kind}", kind, recording, dsp.calibrate(counts, 250))
    again = read_recording(tmp_path / f"out{kind}")
    assert again.unit == "counts"
    np.testing.assert_array_equal(again.signal, counts)


def test_other_programs_read_the_edf_and_the_wfdb(calibrated, tmp_path):
    recording, result = calibrated
    for kind in (".edf", ".hea"):
        write_result(tmp_path / f"out{kind}", kind, recording, result)
    assert edfio.read_edf(tmp_path / "out.edf").get_signal("ECG").sampling_frequency == 360.5
    record = wfdb.rdrecord(str(tmp_path / "out"), physical=False)
    assert np.array_equal(np.array(record.checksum) % 2**16, np.array(record.calc_checksum()) % 2**16)
    labels = wfdb.rdann(str(tmp_path / "out"), "qrs")
    np.testing.assert_array_equal(labels.sample[np.isin(labels.symbol, list("NSVQ"))], result.r_peaks)


@pytest.mark.parametrize(("name", "cause"), [("rec.hea", "source"), ("my take.hea", "plain letters")])
def test_wfdb_names_that_cannot_be_used(calibrated, tmp_path, name, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ExportError, match=cause):
        write_result(tmp_path / name, ".hea", *calibrated)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_summary_is_strict_json_that_restores_the_settings(calibrated, tmp_path):
    recording, result = calibrated
    write_summary(tmp_path / "out.json", recording, result)
    summary = json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)
    assert summary["format_version"] == 1
    assert dsp.Settings(**summary["settings"]) == result.settings
    assert summary["metrics"] == result.metrics
    assert summary["notes"] == [dsp.SELF_CHECK_NOTE]


@WRITERS
def test_nothing_personal_is_exported(calibrated, tmp_path, writer):
    writer(tmp_path / "out", *calibrated)
    text = (tmp_path / "out").read_text()
    assert "Patient" not in text
    assert tmp_path.name not in text


@WRITERS
@pytest.mark.parametrize("name", ["rec.hea", "rec.dat"])
@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_a_source_is_never_overwritten(calibrated, tmp_path, writer, name, link):
    source = destination = tmp_path / name
    content = source.read_bytes()
    if link:
        destination = tmp_path / "alias.csv"
        try:
            link(source, destination)
        except OSError:
            pytest.skip("this user cannot make links")
    with pytest.raises(ExportError, match="source"):
        writer(destination, *calibrated)
    assert source.read_bytes() == content


@WRITERS
def test_a_full_disk_leaves_the_old_file(calibrated, write, monkeypatch, writer):
    def fail(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = write("old", "exports/out")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(ExportError, match="No space"):
        writer(path, *calibrated)
    assert [(each.name, each.read_text()) for each in path.parent.iterdir()] == [("out", "old")]


def test_a_cancelled_export_leaves_nothing(calibrated, tmp_path):
    def cancel_part_way(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    before = set(tmp_path.iterdir())
    with pytest.raises(KeyboardInterrupt):
        write_samples(tmp_path / "out.csv", *calibrated, progress=cancel_part_way)
    assert set(tmp_path.iterdir()) == before


def test_destinations_that_cannot_be_files(calibrated, tmp_path):
    with pytest.raises(ExportError, match="not a regular file"):
        write_summary(tmp_path, *calibrated)
    with pytest.raises(ExportError, match="cannot be written"):
        write_summary(tmp_path / "absent" / "out.json", *calibrated)
