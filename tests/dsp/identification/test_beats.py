import numpy as np
import pytest

import dsp
from dsp.identification import cut_beats, split_person
from dsp.identification.beats import WINDOW_S


def times(runs):
    return np.concatenate([run.times_s for run in runs])


def test_odd_beats_are_kept_and_only_cut_ones_are_counted_out():
    ecg = dsp.synthesize(30, 250, ectopic_every=5)
    signal = ecg.signal[: ecg.r_peaks[-2] + 30].copy()
    signal[ecg.r_peaks[7] + 25 : ecg.r_peaks[7] + 90] = np.nan
    beats, cut_count = cut_beats(signal, 250)
    assert len(beats) + cut_count == len(dsp.detect_r_peaks(signal, 250))
    kept = np.abs(beats.times_s[:, None] - ecg.r_peaks / 250).min(axis=0) < 0.06
    assert set(np.flatnonzero(~kept)) - {0} == {7, len(kept) - 2, len(kept) - 1}
    assert np.isfinite(beats.shapes).all()


@pytest.mark.parametrize(("signal", "cause"), [(np.zeros(2500), "flat"), (np.ones(100), "too little")])
def test_no_beats_is_refused_with_the_cause(signal, cause):
    with pytest.raises(dsp.SignalError, match=cause):
        cut_beats(signal, 250)


@pytest.mark.parametrize(("duration_s", "bpm"), [(10, 60), (20, 150), (120, 75)])
def test_parts_by_time_share_no_sample_and_the_test_part_loses_no_beat(duration_s, bpm):
    beats = cut_beats(dsp.synthesize(duration_s, 250, heart_rate_bpm=bpm).signal, 250)[0]
    parts = split_person([beats], "time", None)
    training, validation, test = times(parts.training), times(parts.validation), times(parts.test)
    assert training[-1] + WINDOW_S < validation[0] <= validation[-1] < test[0] - WINDOW_S
    assert list(test) == list(beats.times_s[-round(0.2 * len(beats)) :])
    assert len(training) + len(validation) + len(test) + parts.guard_count == len(beats)


@pytest.mark.parametrize(("count", "sizes"), [(2, (1, 1, 1)), (4, (2, 1, 1)), (10, (7, 1, 2))])
def test_the_last_recordings_are_tested_whole(beats_of, count, sizes):
    beats = beats_of(0, 15)
    takes = [beats[:] for _ in range(count)]
    parts = split_person(takes, "time", None)
    assert (len(parts.training), len(parts.validation), len(parts.test)) == sizes
    assert parts.by_recording
    assert parts.test == takes[-sizes[2] :]


def test_a_random_split_is_seeded_and_gives_each_beat_one_part(beats_of):
    beats = beats_of(0, 120)[:100]
    first, again, other = (split_person([beats], "random", np.random.default_rng(seed)) for seed in (1, 1, 2))
    assert [len(times(runs)) for runs in (first.training, first.validation, first.test)] == [70, 10, 20]
    assert sorted(times([*first.training, *first.validation, *first.test])) == list(beats.times_s)
    assert list(times(first.test)) == list(times(again.test)) != list(times(other.test))


@pytest.mark.parametrize("split", ["time", "random"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_too_few_beats_to_part_are_refused(beats_of, split, count):
    with pytest.raises(dsp.SignalError, match="too few"):
        split_person([beats_of(0, 10)[:count]], split, np.random.default_rng(0))
