"""Refusals. Each has a `Reason`, for a front that words it by itself, and one line of English."""

from enum import StrEnum


class Reason(StrEnum):
    """Why the core refuses. The values are written to the audit log, so they never change."""

    # The signal
    TOO_SHORT = "too_short"
    LEAD_OFF = "lead_off"
    GAPS = "gaps"
    FLAT = "flat"
    CLIPPED = "clipped"
    NOISY = "noisy"
    FEW_BEATS = "few_beats"
    NOT_ECG = "not_ecg"
    REPLAY = "replay"
    # Enrolment
    BAD_ID = "bad_id"
    BAD_PIN = "bad_pin"  # unfit to be a PIN
    ID_TAKEN = "id_taken"
    TAKES_DISAGREE = "takes_disagree"
    TAKE_COUNT = "take_count"
    BAD_IMPORT = "bad_import"
    REGISTRATION_OFF = "registration_off"
    TOO_OFTEN = "too_often"
    # Login
    UNKNOWN_USER = "unknown_user"
    NEEDS_CAPTURE = "needs_capture"
    NO_USERS = "no_users"
    ID_NEEDED = "id_needed"
    NO_MATCH = "no_match"
    NEAR_TIE = "near_tie"
    WAIT = "wait"
    WRONG_PIN = "wrong_pin"
    TIMED_OUT = "timed_out"
    # Authority
    NOT_ALLOWED = "not_allowed"
    NO_OPERATOR_PIN = "no_operator_pin"
    SESSION_INVALID = "session_invalid"
    SESSION_EXPIRED = "session_expired"
    # The store
    NO_STORE = "no_store"
    STORE_EXISTS = "store_exists"
    STORE_DAMAGED = "store_damaged"
    STORE_TOO_NEW = "store_too_new"
    STORE_UNAVAILABLE = "store_unavailable"
    KEY_MISSING = "key_missing"


class AuthError(Exception):
    """The core refuses. `wait_s` is how long until another try, where time will help."""

    def __init__(self, reason: Reason, message: str, wait_s: float = 0.0) -> None:
        super().__init__(reason, message, wait_s)
        self.reason = reason
        self.message = message
        self.wait_s = wait_s

    def __str__(self) -> str:
        return self.message


class StoreError(AuthError):
    """The store cannot be used, and is left as it is. The message is for the operator: it may name a path."""
