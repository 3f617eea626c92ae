"""A login session that lasts as long as its user's PPG does."""

from collections.abc import Callable
from enum import StrEnum

from numpy.typing import ArrayLike

from dsp import ppg
from workbench.auth import policy, sessions
from workbench.auth.context import AuthContext
from workbench.auth.errors import AuthError, Reason, StoreError
from workbench.auth.sessions import Session
from workbench.auth.wearer import Presence, Wearer

_CHECK_S = 5.0  # between two looks at the store, for a logout from elsewhere


class Ending(StrEnum):
    """Why a watch ended. The values are written to the audit log, so they never change."""

    WEARER_CHANGED = "wearer_changed"
    SIGNAL_AWAY = "signal_away"
    TOO_LONG = "too_long"
    STOPPED = "stopped"
    ENDED_ELSEWHERE = "ended_elsewhere"

    @property
    def message(self) -> str:
        """One line of English for the user."""
        return _MESSAGES[self]


_MESSAGES = {
    Ending.WEARER_CHANGED: "The pulse is no longer that of the person who logged in.",
    Ending.SIGNAL_AWAY: "The wearer's pulse has not been recognised for too long.",
    Ending.TOO_LONG: f"A PPG keeps a login for {policy.LONGEST_WATCH_S / 3600:g} hours at most.",
    Ending.STOPPED: "The PPG that kept the login has stopped.",
    Ending.ENDED_ELSEWHERE: "The login session has ended.",
}


class SessionWatch:
    """Renews a login session while a PPG shows the same wearer.

    Made by `AuthService.watch_session`, for one thread. However it ends, the session ends with it.

    The session is on a short lease from the start, so killing the program does not leave it its hour.
    """

    def __init__(
        self, context: AuthContext, token: str, live: bool, renew: Callable[[str, float], Session]
    ) -> None:
        self._context = context
        self._token = token
        self._renew = renew
        self.stream = ppg.PulseStream()
        self.wearer = Wearer()
        self.ending: Ending | None = None
        with context.deciding("watch_session") as tx:
            session, account = sessions.require(tx, token)
            if not (live or context.store.is_demo):
                raise AuthError(
                    Reason.NOT_ALLOWED,
                    "Only a sensor on a real port keeps a login. A file, a replay, the simulator or a "
                    "virtual port does so only in a demo store.",
                )
            if not sessions.is_fresh(tx, session, account, policy.WATCH_WITHIN_S):
                raise AuthError(
                    Reason.TIMED_OUT,
                    f"A PPG can take over only once, and within {policy.WATCH_WITHIN_S / 60:g} minutes of "
                    "the user's latest login. Log in again.",
                )
            self.session = sessions.extend(tx, account, token, policy.LEASE_S)
            context.log(tx, "watch_session", account=account.number)
            self._started_s = self._renewed_s = self._checked_s = self._sign_of_life_s = tx.now_s

    def push(self, samples: ArrayLike, fs: float) -> ppg.Votes:
        """Judge the next samples, and renew or end the session. Returns the new verdicts.

        Call it about every second, also when there are no samples. Then look at `ending`.
        """
        if self.ending is not None:
            return ppg.NO_VOTES
        before_s = self.wearer.sign_of_life_s
        pulses = self.stream.push(samples, fs)
        votes = self.wearer.observe(pulses, self.stream.time_s)
        now_s = self._context.store.clock()
        # By the store's clock too, since the time of a stream stands still when it stalls.
        if self.wearer.presence is Presence.AWAY or now_s - self._sign_of_life_s > policy.WEARER_AWAY_S:
            self.stop(Ending.SIGNAL_AWAY)
        elif self.wearer.presence is Presence.CHANGED:
            self.stop(Ending.WEARER_CHANGED)
        elif now_s - self._started_s > policy.LONGEST_WATCH_S:
            self.stop(Ending.TOO_LONG)
        elif votes.accepted[-1:].any() and now_s - self._renewed_s >= policy.RENEWAL_S:
            self._check(now_s, renew=True)
        elif abs(now_s - self._checked_s) >= _CHECK_S:
            self._check(now_s, renew=False)
        if self.wearer.sign_of_life_s != before_s:
            self._sign_of_life_s = now_s
        return votes

    def stop(self, ending: Ending = Ending.STOPPED) -> None:
        """End the watch and log out. Otherwise whoever took the sensor would only have to close it."""
        if self.ending is None:
            self.ending = ending
            with self._context.store.transaction() as tx:
                if (number := sessions.end(tx, self._token)) is not None:
                    self._context.log(tx, "logout", ending, number)

    def _check(self, now_s: float, renew: bool) -> None:
        self._checked_s = now_s
        try:
            if renew:
                self.session = self._renew(self._token, policy.LEASE_S)
                self._renewed_s = now_s
            else:
                with self._context.store.transaction() as tx:
                    sessions.require(tx, self._token)
        except StoreError:
            raise
        except AuthError:
            self.ending = Ending.ENDED_ELSEWHERE
