"""Files that the released commit ef7c3b3 wrote. They are never made again."""

import json
from pathlib import Path

import numpy as np

import dsp
from workbench.files import read_recording
from workbench.files.export.summary import summarize
from workbench.studies.outcome import run_workspace
from workbench.studies.presets import read_preset
from workbench.studies.workspace import read_workspace

FOLDER = Path(__file__).parent / "ef7c3b3"


def test_a_workspace_keeps_its_method_and_gives_the_samples_that_it_exported():
    result = run_workspace(read_workspace(FOLDER / "study.ecgw")).result
    assert result.settings == dsp.Settings(method="adaptive", flexibility=0.8, template_beats=7)
    exported = read_recording(FOLDER / "samples.csv", column="corrected_mV")
    np.testing.assert_allclose(result.corrected, exported.signal, atol=1e-6)


def test_a_summary_still_has_every_key():
    def keys(content):
        return {
            (name, inner)
            for name, each in content.items()
            for inner in (each if type(each) is dict else [""])
        }

    outcome = run_workspace(read_workspace(FOLDER / "study.ecgw"))
    released = json.loads((FOLDER / "summary.json").read_text(encoding="utf-8"))
    assert keys(released) <= keys(summarize(outcome.recording, outcome.result))


def test_a_preset_opens():
    assert read_preset(FOLDER / "preset.json") == (
        "Bench",
        dsp.Settings(method="adaptive", notch_hz=60, lowpass_hz=45),
    )


def test_a_live_recording_opens():
    recording = read_recording(FOLDER / "live.csv")
    assert (recording.fs, len(recording.signal), np.isfinite(recording.signal).all()) == (500, 1000, True)
