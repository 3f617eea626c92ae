"""What a login comes to."""

from dataclasses import dataclass
from enum import StrEnum

from workbench.auth.errors import Reason
from workbench.auth.sessions import Session
from workbench.auth.take import Floats


class Outcome(StrEnum):
    """How a login attempt stands."""

    ACCEPTED = "accepted"
    REJECTED = "rejected"
    LISTENING = "listening"  # borderline: capture on, and call `look` again with the whole take
    PIN_NEEDED = "pin_needed"  # the ECG matches, or nearly: call `give_pin`


@dataclass(frozen=True, kw_only=True, eq=False)
class Decision:
    """What one step of a login came to.

    A kiosk or a remote client must be shown neither the scores nor the beats.
    """

    outcome: Outcome
    message: str  # one line of English, with no id in it
    reason: Reason | None = None  # why it is rejected: NO_MATCH, NEAR_TIE, REPLAY or WRONG_PIN
    user_id: str | None = None  # once it is accepted
    session: Session | None = None  # if it is accepted, and the take was live or vouched for
    wait_s: float = 0.0  # before the next attempt, if it is rejected
    may_retry_pin: bool = False  # after a wrong one: `give_pin` may be called again
    asks_to_learn: bool = False  # the user has not been asked yet: call `answer_learning`
    score: float | None  # None when there was nobody to compare with
    threshold: float
    borderline: float  # the score from which a take resembles the user
    beat_times_s: Floats
    beat: Floats  # the take's mean beat
    # A forger could work from it, so a rejected person sees it only in a demo store or beside the operator.
    enrolled_beat: Floats | None = None
