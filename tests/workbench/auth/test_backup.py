import shutil
import stat
import sys

import pytest

from workbench.auth import AuthService, restore_backup


@pytest.fixture
def saved(service, operator, tmp_path):
    service.back_up(path := tmp_path / "backup.zip", **operator)
    return path


def ids(service, operator):
    return [user.user_id for user in service.users(**operator)]


def test_a_front_that_is_running_follows_a_restore(service, saved, folder, take, log_in, operator, refused):
    service.register("later", [take(2)])
    token = log_in("later", 2).session.token
    kept = restore_backup(saved, folder, "test", lambda: None)
    AuthService.open(folder, "other").register("newest", [take(0)])  # has the number that "later" had
    assert ids(service, operator) == ["newest", "user-0", "user-1"]
    assert not log_in("newest", 2).session and log_in("user-1", 1).session
    with refused("session_invalid"):
        service.check_session(token)
    restore_backup(kept, folder, "test", lambda: None)
    assert "later" in ids(service, operator)
    assert sys.platform == "win32" or stat.S_IMODE(saved.stat().st_mode) == 0o600


def test_a_restore_revives_no_session_that_the_backup_holds(
    service, folder, tmp_path, log_in, operator, refused
):
    token = log_in("user-0", 0).session.token
    service.back_up(tmp_path / "backup.zip", **operator)
    service.end_session(token)
    restore_backup(tmp_path / "backup.zip", folder, "test", lambda: None)
    with refused("session_invalid"):
        service.check_session(token)


@pytest.mark.parametrize("victim", ["accounts.sqlite3", "accounts.key", ""])
def test_a_broken_store_is_replaced_and_kept(saved, folder, operator, victim):
    path = folder / "accounts" / victim
    path.write_bytes(b"damaged" * 99) if victim else shutil.rmtree(path)
    kept = restore_backup(saved, folder, "test", pytest.fail)
    assert ids(AuthService.open(folder, "test"), operator) == ["user-0", "user-1"]
    assert (kept / victim).read_bytes().startswith(b"damaged") if victim else kept is None


def test_nothing_is_restored_without_the_pin_from_a_damaged_file_or_over_another_store(
    service, saved, folder, tmp_path, operator, refused
):
    service.delete_user("user-0", **operator)
    with refused("wrong_pin"):
        restore_backup(saved, folder, "test", lambda: service.check_operator_pin("a guess"))
    AuthService.create(tmp_path / "other", "test", None)
    with refused("store_exists"):
        restore_backup(saved, tmp_path / "other", "test", lambda: None)
    content = saved.read_bytes()
    for damaged in (content[:-99], content[:5000] + b"x" * 9 + content[5009:], b""):
        saved.write_bytes(damaged)
        with refused("store_damaged"):
            restore_backup(saved, folder, "test", lambda: None)
    assert ids(service, operator) == ["user-1"]


def test_the_recovery_code_sets_a_new_pin_once(service, operator, refused, stored_bytes):
    with refused("not_allowed"):
        service.recover("", "new-pin")
    code = service.issue_recovery_code(**operator)
    assert code.encode() not in stored_bytes()
    following = service.recover(code.lower().replace("-", " "), "new-pin")
    service.check_operator_pin("new-pin")
    with refused("wrong_pin"):
        service.recover(code, "another")
    assert service.recover(following, "another") != following
