import numpy as np

from workbench.devices.backlog import Backlog
from workbench.devices.decoded import Decoded
from workbench.devices.source import StreamFacts
from workbench.devices.stream import SampleBlock
from workbench.files import Mark


def test_old_samples_are_dropped_together_with_their_marks():
    backlog = Backlog(most_samples=1000)
    marks = [Mark(sample, f"at {sample}") for sample in range(0, 8000, 400)]
    for start in range(0, 8000, 4):
        own = tuple(mark for mark in marks if mark.sample == start)
        backlog.add(SampleBlock(start, Decoded.of(np.arange(start, start + 4)), StreamFacts(fs=250), own))
    kept = backlog.whole()
    assert 4000 < kept.start <= 7000
    np.testing.assert_array_equal(kept.decoded.samples, np.arange(kept.start, 8000))
    assert list(kept.marks) == [mark for mark in marks if mark.sample >= kept.start]
