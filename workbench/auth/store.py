"""The store's files: making them, opening them, and transactions on them."""

import os
import secrets
import shutil
import sqlite3
import stat
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from workbench.auth.errors import AuthError, Reason, StoreError
from workbench.auth.schema import APPLICATION_ID, FORMAT_VERSION, MIGRATIONS, SCHEMA
from workbench.auth.vault import KEY_BYTES, Vault
from workbench.files.data_folder import data_folder

Clock = Callable[[], float]  # seconds since 1970

INNER_FOLDER = "accounts"
DATABASE = "accounts.sqlite3"
KEY = "accounts.key"
_KEY_CHECK = "key check"
_BUSY_S = 15.0  # the wait for another process. Its longest work, a PIN's hash or a deletion, is far shorter
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


def default_folder(demo: bool = False) -> Path:
    """Where the store is, unless one is named: in the user's data folder. The demo store is apart."""
    return data_folder() / ("demo-store" if demo else "store")


def store_exists(folder: Path) -> bool:
    """Whether the folder holds a store. A damaged one counts too, so that none is made over it."""
    return os.path.lexists(folder / INNER_FOLDER)


@dataclass(frozen=True)
class Transaction:
    """An open transaction, with the store's key and one time for all that it does."""

    sql: sqlite3.Connection
    vault: Vault
    now_s: float
    after_commit: list[Callable[[], object]] = field(default_factory=list)

    @property
    def generation(self) -> int:
        """A number that changes when a backup is restored."""
        return int(self.sql.execute("SELECT generation FROM settings").fetchone()[0])


def create_store(folder: Path, operator_pin: str | None, demo: bool) -> None:
    """Make an empty store. The key and the database appear together, by one rename, or not at all."""
    exists = StoreError(Reason.STORE_EXISTS, f"There is a store in {folder} already.")
    if store_exists(folder):
        raise exists
    staging = None
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".new-", dir=folder))
        key = secrets.token_bytes(KEY_BYTES)
        write_private(staging / KEY, key)
        write_private(staging / DATABASE, b"")
        vault = Vault(key)
        with closing(sqlite3.connect(staging / DATABASE)) as sql, sql:
            sql.executescript(f"BEGIN; {SCHEMA}")
            sql.execute(
                "INSERT INTO settings (key_check, is_demo, operator_pin_hash) VALUES (?, ?, ?)",
                (
                    vault.digest(_KEY_CHECK),
                    demo,
                    None if operator_pin is None else vault.hash_pin(operator_pin),
                ),
            )
        staging.rename(folder / INNER_FOLDER)
    except (OSError, sqlite3.Error) as error:
        if staging is not None:
            shutil.rmtree(staging, ignore_errors=True)
        if store_exists(folder):  # another process was quicker
            raise exists from error
        cause = getattr(error, "strerror", None) or error
        raise StoreError(Reason.STORE_UNAVAILABLE, f"No store can be made in {folder}: {cause}.") from error


def write_private(path: Path, content: bytes) -> None:
    """Write a new file that only its owner can read, through to the disk."""
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


class Store:
    """An existing store, checked and brought to the present format on opening.

    It holds no file open between transactions, so any thread may use it and nothing needs closing.
    """

    def __init__(self, folder: Path, clock: Clock) -> None:
        self.folder = folder
        self.clock = clock
        self._inner = folder.absolute() / INNER_FOLDER
        self._lock = threading.Lock()  # SQLite's own waiting polls, and lets a thread starve
        if not store_exists(folder):
            raise StoreError(Reason.NO_STORE, f"There is no store in {folder}.")
        if not os.path.lexists(self._inner / DATABASE) and os.access(self._inner, os.X_OK):
            raise self._damaged(f"{DATABASE} is missing")
        with self.connection() as sql:
            version = self._check_format(sql)
            self._vault = Vault(self.read_key())
            settings = sql.execute("SELECT key_check, is_demo FROM settings").fetchone()
        if settings is None:
            raise self._damaged("its settings are missing")
        if settings["key_check"] != self._vault.digest(_KEY_CHECK):
            raise self._keyless("is not this store's key")
        self.is_demo = bool(settings["is_demo"])
        self._make_private()
        if version < FORMAT_VERSION:
            self._migrate()

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Open a transaction, as the only writer across all processes.

        A refusal keeps what was written before it, which is how a failure is counted and logged. Any other
        exception undoes everything.
        """
        refusal = None
        with self.connection() as sql:
            sql.execute("BEGIN IMMEDIATE")
            if sql.execute("SELECT key_check FROM settings").fetchone()[0] != self._vault.digest(_KEY_CHECK):
                raise self._unavailable("another store has taken its place, so start this program again")
            try:
                yield (tx := Transaction(sql, self._vault, self.clock()))
            except StoreError:
                raise
            except AuthError as error:
                refusal = error
            sql.commit()
        for step in tx.after_commit:
            step()
        if refusal is not None:
            raise refusal

    def compact(self) -> None:
        """Write the file anew. `secure_delete` misses the copies that a row leaves when it changes page."""
        with self.connection() as sql:
            sql.execute("VACUUM")

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        """Connect to the database, with no transaction. SQLite's errors become `StoreError`."""
        # mode=rw never makes a missing file. The journal is the default one: a write-ahead log would keep
        # deleted rows.
        path = (self._inner / DATABASE).as_uri().removeprefix("file://")
        uri = f"file://{'' if path.startswith('/') else '//'}{path}?mode=rw"  # SQLite takes a share as a path
        try:
            with (
                self._lock,
                closing(sqlite3.connect(uri, timeout=_BUSY_S, isolation_level=None, uri=True)) as sql,
            ):
                sql.row_factory = sqlite3.Row
                for pragma in ("foreign_keys = ON", "secure_delete = ON", "temp_store = MEMORY"):
                    sql.execute(f"PRAGMA {pragma}")
                yield sql
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF in _DAMAGE_CODES:
                raise self._damaged(str(error)) from error
            raise self._unavailable(error) from error

    def _check_format(self, sql: sqlite3.Connection) -> int:
        application = sql.execute("PRAGMA application_id").fetchone()[0]
        version = sql.execute("PRAGMA user_version").fetchone()[0]
        if application != APPLICATION_ID or version < 1:
            raise self._damaged(f"{DATABASE} is empty or another program's")
        if version > FORMAT_VERSION:
            raise StoreError(
                Reason.STORE_TOO_NEW,
                f"The store in {self.folder} has format {version}, which needs a newer ECG Workbench.",
            )
        if sql.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise self._damaged("it fails SQLite's check")
        return int(version)

    def _migrate(self) -> None:
        """In one transaction, so that a crash leaves the old format whole."""
        with self.transaction() as tx:
            # Read again, since another process may have been first.
            version = tx.sql.execute("PRAGMA user_version").fetchone()[0]
            for migration in MIGRATIONS[version - 1 :]:
                for statement in migration.split(";"):
                    tx.sql.execute(statement)
            tx.sql.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def read_key(self) -> bytes:
        """Read the store's key from its file."""
        try:
            return (self._inner / KEY).read_bytes()
        except FileNotFoundError as error:
            raise self._keyless("is missing") from error
        except OSError as error:
            raise self._unavailable(error.strerror) from error

    def _make_private(self) -> None:
        """A copy from a backup often comes back readable by all. Windows goes by the folder's own rights."""
        if sys.platform == "win32":
            return
        try:
            for path in (self._inner, self._inner / DATABASE, self._inner / KEY):
                if (mode := stat.S_IMODE(path.stat().st_mode)) & 0o077:
                    path.chmod(mode & 0o700)
        except OSError as error:
            raise self._unavailable(f"it cannot be made private ({error.strerror})") from error

    def _damaged(self, cause: str) -> StoreError:
        message = f"The store in {self.folder} is damaged: {cause}. Restore it from a backup."
        return StoreError(Reason.STORE_DAMAGED, message)

    def _keyless(self, cause: str) -> StoreError:
        message = f"The key {self._inner / KEY} {cause}. Restore it from a backup."
        return StoreError(Reason.KEY_MISSING, message)

    def _unavailable(self, cause: object) -> StoreError:
        return StoreError(Reason.STORE_UNAVAILABLE, f"The store in {self.folder} cannot be used: {cause}.")
