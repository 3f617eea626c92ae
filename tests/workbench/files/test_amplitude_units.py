import numpy as np
import pytest

import dsp
from workbench.files import read_recording


@pytest.mark.parametrize(("unit", "per_mv"), [("V", 1e-3), ("mV", 1), ("µV", 1e3), ("nV", 1e6)])
def test_each_unit_is_brought_to_millivolts_whether_named_or_given(write, unit, per_mv):
    signal_mv = dsp.synthesize(4, 250).signal
    rows = [f"{value:.9f}" for value in per_mv * signal_mv]
    named = read_recording(write([f"ECG ({unit})", *rows], "named.csv"), fs=250)
    given = read_recording(write(["ECG", *rows], "given.csv"), fs=250, unit=unit)
    for recording in (named, given):
        assert recording.unit == "mV"
        np.testing.assert_allclose(recording.signal, signal_mv, atol=1e-5)
