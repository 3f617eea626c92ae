import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from workbench.files import ChoiceNeededError, RecordingError
from workbench.files.intervals import holds_intervals, read_intervals
from workbench.files.source import Source

# 60 bpm for 150 beats, then 100 bpm. The logger loses 40 beats in the slow part.
RR_MS = np.rint(np.r_[[1000] * 150, [600] * 250] + np.random.default_rng(0).normal(0, 20, 400))
ENDS_S = 2 + np.cumsum(RR_MS) / 1000
KEPT = np.r_[:60, 100:400]
BEATS_S = np.r_[2, ENDS_S]
MIDNIGHT = datetime(2026, 3, 1, 23, 58)  # two minutes before it


def date(time_s):
    return (MIDNIGHT + timedelta(seconds=float(time_s))).isoformat(timespec="milliseconds")


def rows(header, line):
    return [*filter(None, [header]), *(line(ENDS_S[at], RR_MS[at]) for at in KEPT)]


def packets(header, line):
    """A row for each second, with the intervals that ended in it."""
    seconds = np.ceil(ENDS_S[KEPT])
    return [
        header,
        *(
            line(second, [f"{ms:.0f}" for ms in RR_MS[KEPT][seconds == second]])
            for second in np.unique(seconds)
        ),
    ]


STAMPED = {
    "s": rows("time_s,rr_ms", lambda s, ms: f"{s:.3f},{ms:.0f}"),
    "s of the start": rows("time,rr", lambda s, ms: f"{s - ms / 1000:.3f},{ms / 1000}"),
    "ms with no unit": rows("RR,timestamp", lambda s, ms: f"{ms:.0f},{1000 * s:.0f}"),
    "Unix ms": rows("timestamp,hr,rr", lambda s, ms: f"{1.7e12 + 1000 * s:.0f},70,{ms:.0f}"),
    "Unix ns": rows("time,rr", lambda s, ms: f"{1.7e18 + 1e9 * s:.0f},{ms:.0f}"),
    "minutes": rows("time (min),rr", lambda s, ms: f"{s / 60:.5f},{ms:.0f}"),
    "sample numbers": rows("sample,rr_ms", lambda s, ms: f"{360 * s:.0f},{ms:.0f}"),
    "no header": rows("", lambda s, ms: f"{s:.3f}\t{ms / 1000}"),
    "decimal commas": rows("Zeit;RR", lambda s, ms: f"{s:.3f};{ms / 1000:.3f}".replace(".", ",")),
    "units in cells": rows("time,rr", lambda s, ms: f"{s:.3f},{ms:.0f} ms"),
    "ISO": rows("Phone timestamp;RR-interval [ms]", lambda s, ms: f"{date(s)};{ms:.0f}"),
    "clock over midnight": rows("time,rr", lambda s, ms: f"{date(s)[11:]},{ms:.0f}"),
    "whole seconds": rows("time,rr", lambda s, ms: f"{date(s)[11:19]},{ms:.0f}"),
    "arrival in fives": rows("time;rr", lambda s, ms: f"{date(s // 5 * 5 + s // 5 % 3 / 20)};{ms:.0f}"),
    "beside a running sum": rows(
        "timestamp,rr,since start",
        lambda s, ms: f"{1.7e12 + 1000 * np.ceil(s):.0f},{ms:.0f},{RR_MS[KEPT][ENDS_S[KEPT] <= s].sum():.0f}",
    ),
    "1/1024 s": rows("time,rr", lambda s, ms: f"{s:.3f},{1.024 * ms:.0f}"),
    "lists with spaces": packets("time,hr,rr", lambda s, ms: f"{date(s)},70,{' '.join(ms)}"),
    "lists in brackets": packets("time,rr,hr", lambda s, ms: f'{s},"[{", ".join(ms)}]",70'),
    "lists that run on": packets("time,hr,rr", lambda s, ms: f"{s},70,{','.join(ms)}"),
    "numbered columns": packets("time;rr1;rr2", lambda s, ms: f"{s};{';'.join([*ms, ''][:2])}"),
}
STAMPED["newest first"] = [STAMPED["s"][0], *STAMPED["s"][:0:-1]]


@pytest.mark.parametrize("form", STAMPED)
def test_a_time_column_places_the_dropout(write, form):
    source = Source(write(STAMPED[form]))
    assert holds_intervals(source)
    beats = read_intervals(source)
    assert beats.gap_rows.tolist() == [60]
    lengths_s = np.diff(beats.times_s)
    np.testing.assert_allclose(1000 * np.delete(lengths_s, 60), RR_MS[KEPT], atol=0.51)
    assert lengths_s[60] == pytest.approx(RR_MS[60:100].sum() / 1000, abs=1)
    assert any("missing" in text for text in beats.warnings)


def test_exact_stamps_show_one_lost_beat_and_outvote_a_corrupt_one(write):
    lines = [f"{s:.3f},{ms:.0f}" for s, ms in zip(ENDS_S, RR_MS, strict=True)]
    lines[200] = f"17.0,{RR_MS[200]:.0f}"
    lines[0] = f"inf,{RR_MS[0]:.0f}"
    lines.insert(300, lines[300])
    del lines[20]
    beats = read_intervals(Source(write(["time,rr", *lines])))
    assert beats.gap_rows.tolist() == [20]
    np.testing.assert_allclose(beats.times_s, BEATS_S, atol=2e-3)


def test_a_lost_beat_time_is_a_gap_and_no_pause(write):
    lines = [f"{s:.3f}" for s in BEATS_S]
    lines[30] = "NaN"
    assert read_intervals(Source(write(["beat time (s)", *lines]))).gap_rows.tolist() == [29]


@pytest.mark.parametrize("mean_ms", [450, 850, 1000, 1150, 1500])
@pytest.mark.parametrize("period_s", [1, 5, 60])
def test_late_and_coarse_stamps_make_no_dropout(write, mean_ms, period_s):
    rng = np.random.default_rng(1)
    rr_ms = np.rint(rng.normal(mean_ms, 30, 900))
    packet = np.ceil(np.cumsum(rr_ms) / 1000 / period_s).astype(int)
    arrivals_s = packet * period_s + rng.uniform(0, 0.2, packet.max() + 1)[packet]
    lines = (f"{date(s)};{ms:.0f}" for s, ms in zip(arrivals_s, rr_ms, strict=True))
    beats = read_intervals(Source(write(["time;rr_ms", *lines])))
    assert (beats.warnings, len(beats.times_s)) == ((), 901)


def test_a_clock_that_stands_still_is_named_and_ignored(write):
    beats = read_intervals(Source(write(rows("time,rr_ms", lambda _, ms: f"10:00:00,{ms:.0f}"))))
    assert not len(beats.gap_rows)
    assert "'time' does not keep time" in beats.warnings[0]


@pytest.mark.parametrize(
    ("header", "line", "fs"),
    [
        ("", "{s:.3f}", None),
        ("", "{ms:.0f}", None),
        ("", "{samples:.0f}", 500),
        ("time", "{s:.3f}", None),
        ("", "{comma}", None),
        ("r_peaks", "{samples:.0f}", 500),
        ("RR", "{s:.3f}", None),
        ("R peaks (ms)", "{ms:.0f}", None),
        ("beat,sample", "{number},{samples:.0f}", 500),
        ("beat_time_s,amplitude", "{s:.3f},1.{number}", None),
        ("timestamp", "{date}", None),
        ("", "{clock}", None),
        ("", "{s:.3f} s", None),
    ],
)
def test_a_list_of_beat_times_is_not_read_as_intervals(write, header, line, fs):
    lines = (
        line.format(
            s=s,
            ms=1000 * s,
            samples=500 * s,
            date=date(s),
            clock=date(s)[11:],
            number=number,
            comma=f"{s:.3f}".replace(".", ","),
        )
        for number, s in enumerate(BEATS_S)
    )
    source = Source(write([*filter(None, [header]), *lines]), fs)
    assert holds_intervals(source)
    np.testing.assert_allclose(1000 * np.diff(read_intervals(source).times_s), RR_MS, atol=2.01)


@pytest.mark.parametrize("header", [[], ["RR"], ["Morning reading", ""]])
def test_each_line_may_have_its_unit(write, header):
    source = Source(write([*header, *(f"{ms:.0f} ms" for ms in RR_MS)]))
    assert holds_intervals(source)
    np.testing.assert_allclose(1000 * np.diff(read_intervals(source).times_s), RR_MS)


@pytest.mark.parametrize("header", [[], ["sample"]])
def test_sample_numbers_need_their_rate(command, write, header):
    path = write([*header, *(f"{360 * s:.0f}" for s in BEATS_S)])
    with pytest.raises(ChoiceNeededError, match="rate"):
        read_intervals(Source(path))
    status, _, errors = command("view", "hrv", path)
    assert status == 2
    assert "--fs" in errors


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["time,hr", *(f"{s},{60 + s % 7}" for s in range(99))], "heart rates"),
        (["time", *(f"{s / 2}" for s in range(99))], "equal steps"),
        (["beat time", *(date(s)[11:19] for s in BEATS_S[:150])], "too coarse"),
        (["beat time", *(f"{s:.3f}" for s in np.r_[BEATS_S, BEATS_S])], "go back at line 403"),
        (["rr_ms", "800", "810", "9e15", "805"], "corrupt"),
    ],
)
def test_what_gives_no_intervals_is_refused(write, lines, cause):
    with pytest.raises(RecordingError, match=cause):
        read_intervals(Source(write(lines)))


def test_a_span_after_a_dropout_is_at_the_files_own_time(command, write):
    path = write(STAMPED["s"], "study/rr.csv")
    hrv = json.loads(command("view", "hrv", path, "--span", 160, 260, "--json")[1])
    assert hrv["measures"]["mean_hr"] == pytest.approx(100, abs=1)
    segments = ("--segment", "rest", 0, 150, "--segment", "task", 160, 260)
    rest, task = json.loads(command("batch", path.parent, *segments, "--jobs", 1, "--json")[1])["files"]
    assert (rest["heart_rate_bpm"], task["mean_hr"]) == pytest.approx((60, 100), abs=1)
    assert rest["hrv_used_percent"] == pytest.approx(72, abs=1.5)
    assert (rest["pauses"], rest["ventricular_beats"]) == (0, None)
