"""The auth core: its speed with 1,000 users, and how its checks treat real recordings.

python tests/benchmarks/login.py [speed] [gate] [replay]
"""

import itertools
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from referee_data import DATA, referee_module
from scipy.signal import resample_poly

import dsp
from workbench.auth import AuthError, AuthService, Take, check_take, policy, replay
from workbench.auth.gallery import Gallery
from workbench.auth.store import Store

USERS = 1000
PACKS = ("ecgid", "heartprint")


def synthetic(person, seed, duration_s=6):
    return Take(
        dsp.synthesize(duration_s, 500, person=person, seed=seed, noise_mv=0.02).signal, 500, live=True
    )


def timed(name, step, inputs):
    times_ms = []
    for each in inputs:
        start_s = time.perf_counter()
        step(each)
        times_ms.append(1000 * (time.perf_counter() - start_s))
    print(f"{name}: median {np.median(times_ms):.1f} ms, longest {max(times_ms):.1f} ms, of {len(times_ms)}")


def speed():
    matcher = dsp.load_matcher()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        service = AuthService.create(folder, "benchmark", None, demo=True)
        check_take(synthetic(0, 0))  # imports
        timed("Register", lambda n: service.register(f"user-{n}", [synthetic(n, 0, 20)]), range(USERS))
        probes = [(f"user-{n}", synthetic(n, 1)) for n in range(50)]
        timed("Whole login, which scores everyone", lambda p: service.begin_login(p[0]).look(p[1]), probes)
        timed("Open the store and load everyone", lambda _: AuthService.open(folder, "").needs_id(), range(3))
        gallery = Gallery(Store(folder, time.time), matcher)
        print(len(gallery.current()), "users")
        timed("Scoring alone", gallery.rank, [matcher.template([take.signal], 500) for _, take in probes])
        timed("Delete", service.delete_user, ["user-0", "user-1", "user-2"])


def load(pack):
    return [(each, Take(each.signal, each.fs)) for each in referee_module("recordings").load(DATA, pack)]


def verdict(take):
    try:
        check_take(take)
    except AuthError as error:
        return str(error.reason)
    return "passed"


def gate():
    for pack in (*PACKS, "bidmc"):
        print(pack, "6 s:", dict(Counter(verdict(take.excerpt(4, 6)) for _, take in load(pack))))
    arrhythmias = (take.excerpt(60 * n, 6) for _, take in load("mitdb") for n in range(10))
    print("mitdb 6 s:", dict(Counter(map(verdict, arrhythmias))))
    for recording, take in load("noise"):
        print("noise", recording.id, dict(Counter(verdict(take.excerpt(6 * n, 6)) for n in range(50))))
    matcher = dsp.load_matcher()
    for pack in PACKS:
        visits = defaultdict(list)
        for recording, take in load(pack):
            if verdict(take) == "passed":
                visits[recording.person, recording.visit].append(matcher.template([take.signal], take.fs))
        scores = np.array([matcher.score(*takes[:2]) for takes in visits.values() if len(takes) > 1])
        disagreeing = np.sum(scores < policy.Thresholds(matcher).resembling)
        print(
            f"{pack}: {disagreeing} of {len(scores)} pairs from one visit disagree (people seen in training)"
        )


def trace(take):
    try:
        result = check_take(take)
    except AuthError:
        return None
    return replay.trace_of(result.corrected, result.r_peaks, take.fs)


def copies(whole, rng):
    """Of the six seconds from 2 s on."""
    signal, fs = whole.excerpt(2, 6).signal, whole.fs
    centred = signal - signal.mean()
    return {
        "rescaled, inverted, rounded": Take(np.round(512 - 300 * centred / np.ptp(signal)), fs),
        "0.7 s later": whole.excerpt(2.7, 6),
        "2.5 s later": whole.excerpt(4.5, 6),
        "rotated": Take(np.roll(signal, round(2.5 * fs)), fs),
        "resampled": Take(resample_poly(centred, 4, 5), 0.8 * fs),
        "5 % slower": Take(resample_poly(centred, 21, 20), fs),
        **{
            f"{percent} % noise": Take(
                signal + rng.normal(0, percent / 100 * np.ptp(signal), len(signal)), fs
            )
            for percent in (1, 5)
        },
    }


def replays():
    caught, people, rng = defaultdict(list), defaultdict(list), np.random.default_rng(0)
    for pack in PACKS:
        for number, (recording, take) in enumerate(load(pack)):
            if (whole := trace(take)) is not None:
                people[pack, recording.person].append(whole)
            if number % 5 == 0 and (first := trace(take.excerpt(2, 6))) is not None:
                for name, copy in copies(take, rng).items():
                    if (again := trace(copy)) is not None:
                        caught[name].append(replay.is_replay(again, [first]))
    honest = np.array(
        [replay.evidence(*pair) for own in people.values() for pair in itertools.combinations(own, 2)]
    )
    print(
        f"Honest pairs: {np.sum(honest >= replay.LEAST_EVIDENCE)} of {len(honest)} taken for replays;",
        "the highest evidence",
        np.sort(honest)[-8:].round(1),
    )
    for name, results in caught.items():
        print(f"{name}: {sum(results)} of {len(results)} caught")


if __name__ == "__main__":
    parts = {"speed": speed, "gate": gate, "replay": replays}
    for part in sys.argv[1:] or parts:
        parts[part]()
