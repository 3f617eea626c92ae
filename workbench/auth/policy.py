"""The rules' numbers: how long to capture, which score passes, and how long failures make one wait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import dsp

# The numbers are our own choices. docs/figures.md and docs/ppg.md have what they give, and on which data.

# Capturing
SETTLING_S = 5.0  # left out after the electrodes are touched, while the amplifier recovers
ENROLMENT_TAKES = 2  # what a front should ask for, where it can
ENROLMENT_TAKE_S = 20.0  # two such takes work clearly better than one of 6 s
MOST_TAKES = 5  # of an account's enrolment, which bounds its size
LONGEST_TAKE_S = 60.0  # the rest of a take is not kept
LOGIN_S = 6.0  # the shortest probe for which the matcher's rates were measured
LONGEST_LOGIN_S = 15.0  # and the longest

# One login
ATTEMPT_S = 120.0  # from its first look to its last step: time for a second look and a PIN
SESSION_S = 3600.0  # how long its token is valid, unless it is renewed
PIN_TRIES = 3  # for one capture, so that a typing slip needs no new one
VOUCH_WITHIN_S = 600.0  # of the capture: time to fetch the staff

# Learning from logins
LEARNED_TAKES = 3  # the newest are kept, since an ECG changes over months
VOUCHED_TAKES = 2  # likewise, and counted apart so that logins cannot push them out
# Taken off the score against them, since a second template is a second chance for a stranger.
RECENT_HANDICAP = 0.25
MOST_FAILURES_TO_LEARN = 2  # before the login. More may be a stranger who tried until they were lucky

# A PPG that keeps a session
WATCH_WITHIN_S = 120.0  # of the login, while the wearer is surely who logged in
LEASE_S = 300.0  # all that is left of the session if the program is killed
RENEWAL_S = 120.0  # under half of the lease, so that one renewal may be missed
LONGEST_WATCH_S = 12 * 3600.0  # a long working day
WEARER_LEARNING_S = 60.0  # of clean pulses
WEARER_BREAK_S = 20.0  # the longest between two of them. In a longer one the sensor could change hands
WEARER_FRESH_S = 5.0  # an older verdict is not shown as the present one
WEARER_AWAY_S = 60.0  # with no accepted window, after which the session ends
WEARER_MOVING_S = 150.0  # in place of that on a wrist, while pulses still come. It fits within the lease

# The rule for a changed wearer, tuned on BIDMC's fingers and five of WESAD's wrists
WEARER_VOTE_S = 7.0  # the length of a window
WEARER_THRESHOLD = 0.4  # the mean score, from 0 to 1, at which a window is accepted
WEARER_MEMORY_S = 30.0  # the windows of this time are weighed together
WEARER_FEWEST_VOTES = 16  # windows in that time
WEARER_CHANGED_SHARE = 0.2  # if no more of them were accepted, the wearer has changed

# Failures
FREE_FAILURES = 5  # the last of them starts the first wait. Owners often need a second or third try
ACCOUNT_MEMORY_S = 24 * 3600.0  # how long an account's failure counts
SOURCE_MEMORY_S = 3600.0  # shorter for a front, since all of its visitors share its failures
_FIRST_WAIT_S = 30.0  # short enough for an owner to sit out
_LONGEST_WAIT_S = 3600.0  # bounded, since anyone can fail on purpose under another's id
_MOST_DOUBLINGS = 32  # far past the longest wait; it only keeps the power finite

# Shares of strangers
_FALSE_ACCEPT_RATE = 0.005  # who get in, as the default level promises
_STRICT_FALSE_ACCEPT_RATE = 0.001  # as the strict level promises
_RESEMBLING_RATE = 0.05  # who resemble a given user


def wait_s(failure_times_s: Sequence[float], now_s: float) -> float:
    """What is left of the wait after these failures. It doubles with each one."""
    extra = len(failure_times_s) - FREE_FAILURES
    if extra < 0:
        return 0.0
    whole_s = min(_FIRST_WAIT_S * 2.0 ** min(extra, _MOST_DOUBLINGS), _LONGEST_WAIT_S)
    return max(0.0, max(failure_times_s) + whole_s - now_s)


@dataclass(frozen=True)
class Thresholds:
    """The scores that decide a login, all from the matcher's measured rates.

    A login's false accepts are shared out among its comparisons, one for each user and look, so their sum
    keeps within the rate.
    """

    matcher: dsp.Matcher
    strict: bool = False

    @property
    def false_accept_rate(self) -> float:
        """The share of strangers that a whole login may let in."""
        return _STRICT_FALSE_ACCEPT_RATE if self.strict else _FALSE_ACCEPT_RATE

    @property
    def most_comparisons(self) -> int:
        """How many comparisons a login may make before its rate is lower than was measured."""
        return math.floor(self.false_accept_rate / self.matcher.least_false_accept_rate + 1e-9)

    def passing(self, comparisons: int) -> float:
        """The score that passes in a login which makes so many comparisons."""
        rate = self.false_accept_rate / comparisons
        if math.isclose(rate, self.matcher.least_false_accept_rate):  # rounding may fall just below it
            rate = self.matcher.least_false_accept_rate
        return self.matcher.threshold_for(rate)

    @property
    def resembling(self) -> float:
        """The score from which a login is borderline, and two takes may be one person's."""
        return self.matcher.threshold_for(_RESEMBLING_RATE)

    @property
    def tie_margin(self) -> float:
        """The lead that the best user needs: the step that makes a false accept five times rarer."""
        return self.matcher.strict_threshold - self.matcher.threshold
