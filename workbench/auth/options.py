"""What the operator has chosen for a store."""

from typing import Literal, NamedTuple

from workbench.auth.store import Transaction

Level = Literal["default", "strict", "pin"]
LEVELS: dict[Level, str] = {
    "default": "At most 0.5 % of strangers get in.",
    "strict": "At most 0.1 % of strangers get in, and owners are turned away more often.",
    "pin": "As default, and a near match gets in with the user's own PIN. That leaves about 5 % of owners "
    "out, and admits up to 5 % of strangers who know the PIN.",
}


class StoreOptions(NamedTuple):
    """The settings of a store, which hold for every front."""

    level: Level
    learns: bool  # from logins, for the accounts that have agreed
    is_registration_open: bool


def read(tx: Transaction) -> StoreOptions:
    """The store's present options."""
    row = tx.sql.execute("SELECT * FROM settings").fetchone()
    level: Level = "strict" if row["is_strict"] else "pin" if row["pin_admits_near_match"] else "default"
    return StoreOptions(level, bool(row["learns"]), bool(row["is_registration_open"]))


def write(tx: Transaction, options: StoreOptions) -> None:
    """Store all of these options."""
    tx.sql.execute(
        "UPDATE settings SET is_strict = ?, pin_admits_near_match = ?, learns = ?, is_registration_open = ?",
        (options.level == "strict", options.level == "pin", options.learns, options.is_registration_open),
    )
