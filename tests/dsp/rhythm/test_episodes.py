import numpy as np
import pytest

import dsp
from dsp.rhythm.episodes import find_episodes
from dsp.stretches import spans_of

FS = 100


def episodes_in(text):
    """Each episode's kind, and its first and last place. A place is a beat, or "-" for a gap."""
    peaks = np.array([FS * at for at, letter in enumerate(text) if letter != "-"])
    gaps = [dsp.Stretch(FS * at, FS * at + 9, "gap") for at, letter in enumerate(text) if letter == "-"]
    kinds = np.array(list(text.replace("-", "")))
    found = find_episodes(peaks, kinds, np.zeros(len(peaks), bool), spans_of(gaps), FS * len(text), FS)
    return [(kind, start // FS, stop // FS) for start, stop, kind in found]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("NVVNSSSN", [("ventricular couplet", 1, 2), ("supraventricular run", 4, 6)]),
        ("NVV-VVN", [("ventricular couplet", 1, 2), ("ventricular couplet", 4, 5)]),
        ("NVNVNVN", [("bigeminy", 1, 5)]),
        ("NVNV-NVN", []),
        ("NVNNVNNVN", [("trigeminy", 1, 7)]),
        ("NVNNNVNNNVN", []),
        ("NPPNPPPN", [("pacing", 4, 6)]),
    ],
)
def test_the_kinds_make_episodes_that_cross_no_gap(text, expected):
    assert episodes_in(text) == expected


def test_a_pause_is_measured_by_the_subjects_pace(heart, sinus_s):
    ecg = heart("N" * 61, np.r_[sinus_s(30), 2.5, sinus_s(30)])
    result = dsp.calibrate(ecg.signal, 6 * ecg.fs, settings=dsp.Settings(subject="mouse"))
    assert [each.kind for each in result.episodes] == ["pause"]


def test_the_rate_of_a_run_stays_out_of_the_qtc(heart, sinus_s):
    ecg = heart("N" * 30 + "S" * 60, np.r_[sinus_s(30), np.full(60, 0.5)])
    edits = dsp.Edits(beat_kinds=[(at, "N" if row < 30 else "S") for row, at in enumerate(ecg.r_peaks)])
    beat = dsp.average_beat(dsp.calibrate(ecg.signal, ecg.fs, edits=edits))
    assert beat.intervals_ms["RR"] == pytest.approx(850, abs=25)


def test_a_run_goes_on_where_only_one_lead_is_lost(heart, sinus_s):
    ecg = heart("N" * 60, sinus_s(60))
    lost = ecg.signal.copy()
    lost[ecg.r_peaks[24] : ecg.r_peaks[27]] = np.nan
    edits = dsp.Edits(beat_kinds=[(at, "V") for at in ecg.r_peaks[20:32]])
    result, _ = dsp.calibrate_leads([lost, ecg.signal], ecg.fs, edits=edits)
    assert [each.kind for each in result.episodes] == ["ventricular run"]
