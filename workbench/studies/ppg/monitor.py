"""A live PPG, judged on a thread of its own. It may keep a login session."""

import threading
from dataclasses import dataclass, replace

import numpy as np

import dsp
from dsp import ppg
from workbench.auth import AuthError, AuthService, Ending, Presence, SessionWatch, Wearer
from workbench.devices.capture import Capture
from workbench.devices.faults import report_fault
from workbench.devices.source import Origin
from workbench.devices.stream import State, Subscription
from workbench.studies.ppg.track import FIRST_CAUTION, WEAK_SIGNAL, WORDS, Track, describe_presence

_POLL_S = 0.1  # between looks at the stream: short beside one pulse
HISTORY_S = 600.0  # of verdicts that are kept, so that memory does not grow


@dataclass(frozen=True, eq=False)
class MonitorReport:
    track: Track | None = None
    time_s: float = 0.0  # up to a second ahead of the track
    presence: Presence = Presence.LEARNING
    learned_share: float = 0.0
    keeps_login: bool = False
    ending: Ending | None = None  # of the login
    failure: str = ""
    finished: bool = False

    @property
    def verdict(self) -> str:
        if self.finished:
            return "Stopped" if self.ending is None else "✗ Logged out"
        if self.presence is Presence.LEARNING:
            return f"{WORDS[self.presence]}: {100 * self.learned_share:.0f} %. Keep still."
        return describe_presence(self.presence, self.track.is_telling if self.track else None)

    @property
    def caution(self) -> str:
        is_telling = self.track and self.track.is_telling
        return FIRST_CAUTION if is_telling is None else "" if is_telling else WEAK_SIGNAL


class Monitor:
    """The login is handed over with the first samples, so a wrong port leaves it as it was."""

    def __init__(self, capture: Capture, login: tuple[AuthService, str] | None = None) -> None:
        """`login` is a store and a session's token. The monitor starts and stops the capture."""
        self.capture = capture
        self.report = MonitorReport()  # replaced, never changed, so any thread may read it
        self._login = login
        self._watch: SessionWatch | None = None
        self._stream = ppg.PulseStream()
        self._wearer = Wearer()
        self._votes = ppg.NO_VOTES
        self._stopping = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(capture.subscribe(),), name="ppg", daemon=True
        )

    def start(self) -> None:
        """Start the capture, and the thread that judges it."""
        self.capture.start()
        self._thread.start()

    def stop(self) -> None:
        """Ask the thread to stop, and return at once. A login that it keeps ends."""
        self._stopping.set()

    def wait(self, timeout_s: float | None = None) -> None:
        """Wait until the thread has ended, or the time is up."""
        self._thread.join(timeout_s)

    def _run(self, blocks: Subscription) -> None:
        failure = ""
        try:
            try:
                self._follow(blocks)
            finally:
                self.capture.stop()
                if self._watch is not None:
                    self._watch.stop()
        except (AuthError, dsp.SignalError) as error:
            failure = str(error)
        except Exception as error:
            failure = report_fault("Judging the PPG", error)
        if self.capture.status.state is State.FAILED:
            failure = failure or self.capture.status.message
        ending = self._watch.ending if self._watch else None
        self.report = replace(self.report, keeps_login=False, ending=ending, failure=failure, finished=True)

    def _follow(self, blocks: Subscription) -> None:
        fs = None
        while not self._stopping.wait(_POLL_S):
            is_last = self.capture.finished
            settled = [block for block in blocks.drain() if block.facts.fs_settled]
            if fs := settled[-1].facts.fs if settled else fs:
                self._take(np.concatenate([[], *(block.decoded.samples for block in settled)]), fs)
            if is_last or (self._watch is not None and self._watch.ending is not None):
                return

    def _take(self, samples: np.ndarray, fs: float) -> None:
        if self._login is not None and self._watch is None:
            service, token = self._login
            ppg.checked_ppg_rate(fs)
            self._watch = service.watch_session(token, live=self.capture.source.origin is Origin.DEVICE)
            self._stream = self._watch.stream
            self._wearer = self._watch.wearer
        stream = self._stream
        wearer = self._wearer
        step = round(fs)
        for start in range(0, len(samples) or 1, step):  # a backlog is judged second by second too
            piece = samples[start : start + step]
            if self._watch is None:
                votes = wearer.observe(stream.push(piece, fs), stream.time_s)
            else:
                votes = self._watch.push(piece, fs)
            self._votes = ppg.Votes.joined([self._votes, votes]).after(stream.time_s - HISTORY_S)
            if self._stopping.is_set():
                break
        track = Track(
            stream.analysis,
            stream.analysis_start_s,
            self._votes,
            ((0.0, wearer.presence),),
            wearer.is_telling,
        )
        self.report = MonitorReport(
            track, stream.time_s, wearer.presence, wearer.learned_share, self._watch is not None
        )
