"""Reading the accounts of an ECG-SIGN `users.json`. Its feature vectors are of no use to the matcher."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from workbench.auth import names
from workbench.auth.errors import AuthError, Reason

_MOST_BYTES = 200_000_000  # the file is parsed whole, in memory
_MOST_LOGINS = 2**53  # the largest count that every reader of JSON holds exactly
_YEARS = range(1971, 3000)  # what every system can convert


class LegacyAccount(NamedTuple):
    """What is imported of an ECG-SIGN account. Times are in seconds since 1970."""

    user_id: str
    created_s: float | None
    last_login_s: float | None
    login_count: int


def read_users(path: Path) -> list[LegacyAccount]:
    """Read every account of a `users.json`, or raise `AuthError` for its first fault."""
    try:
        with path.open("rb") as stream:
            content = stream.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise ValueError("it is too large")
        entries = json.loads(content)
        if not isinstance(entries, dict):
            raise ValueError("it is not an object from ids to accounts")
    except (OSError, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", None) or error
        raise AuthError(Reason.BAD_IMPORT, f"{path} cannot be read as a users.json: {cause}.") from error
    found = []
    for key, entry in entries.items():
        try:
            found.append(_account(key, entry))
        except (ValueError, AuthError) as error:
            message = f"Nothing was imported, because of the entry {key[:80]!r}. {error}"
            raise AuthError(Reason.BAD_IMPORT, message) from error
    return found


def _account(key: str, entry: Any) -> LegacyAccount:
    if not isinstance(entry, dict) or not entry.keys() & {"user_id", "ecg_templates"}:
        raise ValueError("It is not an account.")
    user_id = entry.get("user_id", key)
    count = entry.get("login_count") or 0
    if not isinstance(user_id, str):
        raise ValueError("Its user_id is not text.")
    if type(count) is not int or not 0 <= count < _MOST_LOGINS:
        raise ValueError("Its login_count is not a count.")
    return LegacyAccount(
        names.checked_id(user_id), _time_s(entry, "created_at"), _time_s(entry, "last_login"), count
    )


def _time_s(entry: dict[str, Any], field: str) -> float | None:
    """ECG-SIGN writes local time with no zone, which is taken as this computer's."""
    if entry.get(field) is None:
        return None
    try:
        at = datetime.fromisoformat(entry[field])
    except (TypeError, ValueError):
        at = None
    if at is None or at.year not in _YEARS:
        raise ValueError(f"Its {field} is not a date.")
    return at.timestamp()
