"""The one capture flow of the Login panel and the kiosk. Every decision in it is the auth core's."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from workbench import auth
from workbench.auth import AuthError, AuthService, Decision, LoginAttempt, Outcome, Take, User, checked_pin
from workbench.gui.login.asking import AuthWorker, NoSignalError
from workbench.gui.login.feeds import Feed, FeedFault, FileFeed

_POLL_MS = 50  # between looks at the feed, so that the countdown runs smoothly
_QUALITY_EVERY_S = 1.0  # of signal between two ratings: about one new beat
_MOST_RETAKES = 2  # of poor takes; after that the flow gives up, and does not keep the user waiting
_ENDED = "The stream ended before the capture was complete. Connect again, or open a recording."


class Phase(Enum):
    """Where a capture for a login stands."""

    IDLE = auto()
    PREPARING = auto()
    SETTLING = auto()
    CAPTURING = auto()
    CHECKING = auto()
    PIN = auto()


@dataclass(frozen=True, kw_only=True)
class Step:
    """Where a flow stands, for each front to put into its own words."""

    phase: Phase = Phase.IDLE
    take: int = 1
    takes: int = 1
    seconds_left: int = 0  # of the countdown, or of the take
    fraction: float = 0.0  # of the take
    is_extended: bool = False  # the score was borderline, so the capture goes on
    trouble: FeedFault | None = None
    quality: str = ""  # "good", "fair" or "poor", once it is known
    advice: AuthError | None = None  # on a poor signal, a take that is made again, or a wrong PIN

    @property
    def can_cancel(self) -> bool:
        """Not while the core decides, since what it has done would then go unreported."""
        return self.phase not in (Phase.IDLE, Phase.CHECKING)


class CaptureFlow(QObject):
    """Each run ends in `decided`, `enrolled`, `refused` or `cancelled`, and keeps no samples afterwards."""

    stepped = Signal(object)  # Step
    decided = Signal(object, object)  # Decision, accepted or rejected, and its LoginAttempt
    enrolled = Signal(object)  # User
    refused = Signal(object)  # Exception
    cancelled = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.step = Step()
        self._worker = AuthWorker(self)
        self._meter = AuthWorker(self)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._feed: Feed | None = None
        self._attempt: LoginAttempt | None = None
        self._save: Callable[[list[Take]], User] | None = None
        self._takes: list[Take] = []
        self._retakes = 0
        self._metered_s = -math.inf

    @property
    def busy(self) -> bool:
        return self.step.phase is not Phase.IDLE

    def log_in(
        self, service: AuthService, feed: Feed, user_id: str | None, operator_pin: str | None = None
    ) -> None:
        """Begin a login with takes from `feed`."""

        def begun(attempt: LoginAttempt) -> None:
            self._attempt = attempt
            self._capture()

        self._begin(feed, takes=1)
        can_listen = feed.can_give(auth.LONGEST_LOGIN_S)
        begin = partial(service.begin_login, user_id, operator_pin=operator_pin, keep_listening=can_listen)
        self._worker.ask(begin, begun, self._refuse)

    def register(
        self, service: AuthService, feed: Feed, user_id: str, pin: str | None, is_told_of_learning: bool
    ) -> None:
        """Begin to enrol a new user with takes from `feed`."""

        def check() -> None:
            service.check_new_id(user_id)
            if pin is not None:
                checked_pin(pin)

        save = partial(service.register, user_id, pin=pin, is_told_of_learning=is_told_of_learning)
        self.enrol(feed, auth.ENROLMENT_TAKES, check, save)

    def add_own_take(self, service: AuthService, feed: Feed, session: auth.Session) -> None:
        """Begin to capture a further take for the user who is logged in."""

        def check() -> None:
            (user,) = service.users(token=session.token)
            if user.take_count >= auth.MOST_TAKES:  # the core would say so only after the capture
                full = f"The account has its {auth.MOST_TAKES} takes. The operator can enrol it again."
                raise AuthError(auth.Reason.TAKE_COUNT, full)

        self.enrol(feed, 1, check, partial(service.add_takes, session.user_id, token=session.token))

    def newest(self, duration_s: float) -> Take | None:
        """Return up to this much of what is being captured."""
        feed = self._feed
        return feed.latest(min(duration_s, auth.SETTLING_S + feed.elapsed_s - 1e-6)) if feed else None

    def enrol(
        self, feed: Feed, takes: int, check: Callable[[], object], save: Callable[[list[Take]], User]
    ) -> None:
        """Capture takes for an enrolment.

        `check` may refuse before anything is captured. Both run off the GUI thread.
        """
        self._begin(feed, takes)
        self._save = save
        self._worker.ask(check, lambda _: self._capture(), self._refuse)

    def give_pin(self, pin: str) -> None:
        """Hand the core the PIN that the attempt waits for."""
        if self.step.phase is Phase.PIN and self._attempt is not None:
            self._show(phase=Phase.CHECKING)
            self._worker.ask(partial(self._attempt.give_pin, pin), self._follow, self._refuse)

    def cancel(self) -> None:
        """End the flow, if its step allows that."""
        if self.step.can_cancel:
            self._end()
            self.cancelled.emit()

    def shut_down(self) -> None:
        """End the flow and the workers' threads."""
        self._end()
        self._worker.shut_down()
        self._meter.shut_down()

    def _begin(self, feed: Feed, takes: int) -> None:
        self._end()
        self._feed = feed
        self._show(phase=Phase.PREPARING, takes=takes)

    def _end(self) -> None:
        self._timer.stop()
        self._worker.cancel()
        self._meter.cancel()
        if self._feed is not None:
            self._feed.close()
        self._feed = None
        self._attempt = None
        self._save = None
        self._takes = []
        self._retakes = 0
        self.step = Step()

    def _show(self, **changes: object) -> None:
        if (step := replace(self.step, **changes)) != self.step:  # type: ignore[arg-type]
            self.step = step
            self.stepped.emit(step)

    def _capture(self) -> None:
        self._metered_s = -math.inf
        self._timer.start()
        self._poll()

    def _poll(self) -> None:
        if (feed := self._feed) is None:
            return
        needed_s = self._attempt.needed_s if self._attempt else auth.ENROLMENT_TAKE_S
        # A second look must be at the same capture, so that one is never begun again.
        feed.poll(may_restart=not self.step.is_extended)
        if (take := feed.take(needed_s)) is not None:
            self._examine(take)
        elif feed.trouble is FeedFault.ENDED:
            self._refuse(NoSignalError(_ENDED))
        elif (elapsed_s := feed.elapsed_s) < 0:
            self._meter.cancel()
            self._metered_s = -math.inf
            left_s = math.ceil(-elapsed_s)
            self._show(
                phase=Phase.SETTLING, seconds_left=left_s, fraction=0.0, trouble=feed.trouble, quality=""
            )
        else:
            self._measure(feed)
            left_s = math.ceil(needed_s - elapsed_s)
            fraction = elapsed_s / needed_s
            self._show(phase=Phase.CAPTURING, seconds_left=left_s, fraction=fraction, trouble=feed.trouble)

    def _measure(self, feed: Feed) -> None:
        if self._meter.busy or feed.elapsed_s < self._metered_s + _QUALITY_EVERY_S:
            return
        if (latest := feed.latest(auth.LOGIN_S)) is not None:
            self._metered_s = feed.elapsed_s
            self._meter.ask(
                lambda: auth.check_take(latest).quality.label,
                lambda label: self._show(quality=label, advice=None),
                lambda error: self._show(
                    quality="poor", advice=error if isinstance(error, AuthError) else None
                ),
            )

    def _examine(self, take: Take) -> None:
        self._timer.stop()
        self._meter.cancel()
        self._show(phase=Phase.CHECKING, seconds_left=0, fraction=1.0, trouble=None, advice=None)
        if self._attempt is not None:
            self._worker.ask(partial(self._attempt.look, take), self._follow, self._refuse)
        else:
            self._worker.ask(partial(auth.check_take, take), lambda _: self._keep(take), self._retake)

    def _follow(self, decision: Decision) -> None:
        if decision.outcome is Outcome.LISTENING:
            self._show(is_extended=True)
            self._capture()
        elif decision.outcome is Outcome.PIN_NEEDED:
            assert self._feed is not None
            self._feed.close()
            self._show(phase=Phase.PIN)
        elif decision.may_retry_pin:
            self._show(phase=Phase.PIN, advice=AuthError(auth.Reason.WRONG_PIN, decision.message))
        else:
            attempt = self._attempt
            self._end()
            self.decided.emit(decision, attempt)

    def _keep(self, take: Take) -> None:
        assert self._feed is not None and self._save is not None
        self._takes.append(take)
        self._feed.move_on(take.duration_s)
        if len(self._takes) < self.step.takes and self._feed.can_give(auth.LOGIN_S):
            self._show(take=len(self._takes) + 1)
            self._capture()
        else:
            self._worker.ask(partial(self._save, self._takes), self._finish, self._refuse)

    def _retake(self, error: Exception) -> None:
        """The good takes so far are kept. A file would give the same again."""
        assert self._feed is not None
        self._retakes += 1
        is_hopeless = isinstance(self._feed, FileFeed) or self._retakes > _MOST_RETAKES
        if is_hopeless or not isinstance(error, AuthError):
            self._refuse(error)
        else:
            self._feed.move_on(auth.ENROLMENT_TAKE_S)
            self._show(advice=error)
            self._capture()

    def _finish(self, user: User) -> None:
        self._end()
        self.enrolled.emit(user)

    def _refuse(self, error: Exception) -> None:
        self._end()
        self.refused.emit(error)
