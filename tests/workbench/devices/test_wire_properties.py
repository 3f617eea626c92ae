"""Seeded properties of the decoders: however the bytes are cut or damaged, no false sample comes out."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from workbench.devices.decoded import Decoded
from workbench.devices.frames import encode_frame
from workbench.devices.wire import StreamDecoder


def decode_in_pieces(data, rng):
    cuts = [0, *sorted(rng.integers(len(data), size=rng.integers(200))), len(data)]
    decoder = StreamDecoder()
    return Decoded.joined([decoder.feed(data[cuts[at] : cuts[at + 1]]) for at in range(len(cuts) - 1)])


@pytest.mark.parametrize("seed", range(25))
def test_frames_give_each_sample_in_its_place_or_a_gap(seed):
    rng = np.random.default_rng(seed)
    counts, first = rng.integers(0, 1024, (60, 20)), int(rng.choice([1, 30_000, 65_500]))
    frames = [encode_frame(first + index, row) for index, row in enumerate(counts)]
    expected = counts.astype(float)
    for index in rng.choice(np.arange(1, 59), rng.integers(12), replace=False):
        frame, at = frames[index], rng.integers(3, 28)
        flipped = frame[:at] + bytes([frame[at] ^ rng.integers(1, 256)]) + frame[at + 1 :]
        frames[index] = (b"", frame[:at], frame[at:], flipped, rng.bytes(50))[rng.integers(5)]
        expected[index] = np.nan
    assert_array_equal(decode_in_pieces(rng.bytes(40) + b"".join(frames), rng).samples, expected.ravel())


@pytest.mark.parametrize("seed", range(25))
def test_text_gives_each_sample_in_its_place_or_a_gap(seed):
    rng = np.random.default_rng(seed)
    expected = rng.integers(-(2**23), 2**23, 300).astype(float)
    lines = [b"%d" % value for value in expected]
    for index in rng.choice(np.arange(10, 300), rng.integers(30), replace=False):
        lines[index] = (b"!", lines[index] + b"\xff", b"\x00" + lines[index])[rng.integers(3)]
        expected[index] = np.nan
    lines.insert(rng.integers(10, 300), b"Battery low")
    ending = (b"\n", b"\r\n", b"\r")[seed % 3]
    assert_array_equal(decode_in_pieces(ending.join([b"12", *lines, b"5"]), rng).samples, expected)
