import runpy

import numpy as np

import dsp
from workbench.files import read_recording
from workbench.files.samples import sample_paths


def test_samples_are_what_the_synthesiser_makes(checkout):
    script = runpy.run_path(str(checkout / "sample_data" / "make_samples.py"))
    assert [path.name for path in sample_paths()] == list(script["SAMPLES"])
    for path, (_, arguments) in zip(sample_paths(), script["SAMPLES"].values(), strict=True):
        recording, ecg = read_recording(path), dsp.synthesize(**arguments)
        assert path.read_text().startswith("# Synthetic")
        assert (recording.fs, recording.unit, recording.warnings) == (ecg.fs, "mV", ())
        np.testing.assert_allclose(
            recording.signal,
            ecg.signal,
            rtol=0,
            atol=0.51 * 10 ** -script["DECIMALS"],
            err_msg="run sample_data/make_samples.py",
        )


def test_samples_show_what_their_names_promise():
    spiky, humming, burst, ectopic = map(read_recording, sample_paths())
    assert dsp.calibrate(spiky.signal, spiky.fs).spike_mask.any()
    assert dsp.find_hum(humming.signal, humming.fs) == 60
    assert any(
        each.start < 30 * burst.fs < each.stop for each in dsp.calibrate(burst.signal, burst.fs).unusable
    )
    assert len(dsp.calibrate(ectopic.signal, ectopic.fs).odd_beats) > 0
