"""A whole store in one file, and back. Other processes may go on using the store meanwhile."""

import json
import os
import shutil
import sqlite3
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from workbench.auth import audit
from workbench.auth.errors import Reason, StoreError
from workbench.auth.store import DATABASE, INNER_FOLDER, KEY, Store, store_exists, write_private

_MANIFEST = "backup.json"
_FORMAT = "ecg-workbench store backup"
_FORMAT_VERSION = 1
_BROKEN = (Reason.NO_STORE, Reason.STORE_DAMAGED, Reason.KEY_MISSING)  # such a store can check no PIN


def write_backup(store: Store, path: Path) -> None:
    """Write the store's database and key to a zip file.

    The file appears whole, by one rename, and only its owner can read it.
    """
    with store.connection() as sql:
        sql.execute("BEGIN")
        content = sql.serialize()
    partial_name = None
    try:
        if (store.folder / INNER_FOLDER).resolve() in path.resolve().parents:
            raise OSError("that is the store's own folder")
        handle, partial_name = tempfile.mkstemp(prefix=".backup-", dir=path.parent)
        with os.fdopen(handle, "wb") as stream:
            with zipfile.ZipFile(stream, "w") as archive:
                archive.writestr(
                    _MANIFEST, json.dumps({"format": _FORMAT, "format_version": _FORMAT_VERSION})
                )
                archive.writestr(KEY, store.read_key())
                archive.writestr(DATABASE, content)
            stream.flush()
            os.fsync(stream.fileno())
        Path(partial_name).replace(path)
    except OSError as error:
        if partial_name:
            Path(partial_name).unlink(missing_ok=True)
        raise _unavailable(f"{path} cannot be written", error) from error


def restore_backup(path: Path, folder: Path, source: str, authorise: Callable[[], object]) -> Path | None:
    """Replace the store in `folder` with the backup at `path`, and log everyone out.

    Returns where the replaced store is kept, or None if there was none. `authorise` is called before a
    working store is replaced, and may raise to refuse. `source` names the caller in the audit log.
    """
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as name:
            unpacked = _unpack(path, Path(name))
            with unpacked.transaction() as tx:
                # A running front would otherwise take an account's number for the one that it has loaded.
                tx.sql.execute("UPDATE settings SET generation = random()")
                tx.sql.execute("DELETE FROM sessions")
                audit.record(tx, source, "restore", "done")
            return _replace_store(unpacked, folder, authorise)
    except OSError as error:
        raise _unavailable(f"Nothing was restored in {folder}", error) from error


def _unpack(path: Path, folder: Path) -> Store:
    inner = folder / INNER_FOLDER
    inner.mkdir(mode=0o700)
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format_version"] > _FORMAT_VERSION:
                raise StoreError(Reason.STORE_TOO_NEW, f"{path} needs a newer ECG Workbench.")
            for name in (KEY, DATABASE):
                write_private(inner / name, archive.read(name))
        return Store(folder, time.time)
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError, StoreError) as error:
        if isinstance(error, StoreError) and error.reason not in _BROKEN:
            raise
        raise StoreError(
            Reason.STORE_DAMAGED, f"{path} is damaged, or is not a backup of a store."
        ) from error


def _replace_store(unpacked: Store, folder: Path, authorise: Callable[[], object]) -> Path | None:
    kept = folder / f"before-restore-{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}"
    try:
        store = Store(folder, time.time)
    except StoreError as error:
        if error.reason not in _BROKEN:
            raise
        if had_store := store_exists(folder):
            (folder / INNER_FOLDER).rename(kept)
        shutil.move(unpacked.folder / INNER_FOLDER, folder / INNER_FOLDER)
        return kept if had_store else None
    if store.read_key() != unpacked.read_key():
        raise StoreError(
            Reason.STORE_EXISTS,
            f"The store in {folder} is another one. Restore this backup into a new folder.",
        )
    authorise()
    kept_zip = kept.with_suffix(".zip")
    write_backup(store, kept_zip)
    with (
        closing(sqlite3.connect(unpacked.folder / INNER_FOLDER / DATABASE)) as saved,
        store.connection() as sql,
    ):
        saved.backup(sql)  # one transaction, which waits for the others
    return kept_zip


def _unavailable(what: str, error: OSError) -> StoreError:
    return StoreError(Reason.STORE_UNAVAILABLE, f"{what}: {error.strerror or error}.")
