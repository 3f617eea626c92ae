"""Real processes on one store: at once, and killed."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest

from workbench.auth import AuthService

PRELUDE = """
import os, sys
from pathlib import Path
import dsp
from workbench.auth import *
from workbench.auth import accounts, store
folder, name = Path(sys.argv[1]), int(sys.argv[2])
def take(person, seed):
    return Take(dsp.synthesize(6, 250, person=person, seed=seed, noise_mv=0.01).signal, 250, live=True)
def pause(*_):
    print("paused", flush=True)
    sys.stdin.readline()
def outcome(step):
    try:
        return getattr(step(), "reason", "done")
    except AuthError as error:
        return error.reason
"""


@pytest.fixture
def start(folder, checkout):
    with ExitStack() as stack:

        def start(code, name=0):
            process = subprocess.Popen(
                [sys.executable, "-c", PRELUDE + code, folder, str(name)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"PYTHONPATH": str(checkout)},
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


def test_processes_at_once_make_one_store_one_account_and_five_tries(start, folder, unlike_people):
    owner, stranger, other = unlike_people
    code = f"""
check_take(take(0, 0))
pause()
print(outcome(lambda: AuthService.create(folder, "test", "2468")))
service = AuthService.open(folder, "test")
print(outcome(lambda: service.register("wanted", [take({owner}, name)])))
print(outcome(lambda: service.register(f"user-{{name}}", [take({other}, name)])))
for seed in range(4):
    print(outcome(lambda: service.begin_login("wanted").look(take({stranger}, 10 * name + seed))))
"""
    processes = [start(code, name) for name in range(3)]
    assert [process.stdout.readline() for process in processes] == ["paused\n"] * 3
    for process in processes:
        print(file=process.stdin, flush=True)
    created, wanted, own, *logins = zip(
        *(process.stdout.read().split() for process in processes), strict=True
    )
    assert sorted(created) == ["done", "store_exists", "store_exists"]
    assert sorted(wanted) == ["done", "id_taken", "id_taken"]
    assert own == ("done",) * 3
    assert sorted(each for row in logins for each in row) == ["no_match"] * 5 + ["wait"] * 7
    assert len(AuthService.open(folder, "test").users(operator_pin="2468")) == 4
    assert [path.name for path in folder.iterdir()] == ["accounts"]


def kill_when_paused(process):
    assert process.stdout.readline() == "paused\n"
    process.kill()
    process.wait()


def test_killed_in_the_middle_of_a_change_nothing_is_lost(start, service, folder, log_in, operator):
    database = folder / "accounts" / "accounts.sqlite3"
    before = database.read_bytes()
    code = f"""
def delete_and_pause(tx, number, delete=accounts.delete):
    tx.sql.execute("PRAGMA cache_size = 1")  # so that the change reaches the file before its commit
    delete(tx, number)
    pause()
accounts.delete = delete_and_pause
AuthService.open(folder, "test").delete_user("user-0", **{operator})
"""
    kill_when_paused(start(code))
    assert database.read_bytes() != before
    restarted = AuthService.open(folder, "test")
    assert database.read_bytes() == before
    assert log_in("user-0", 0, restarted).session


def test_killed_while_registering_there_is_no_half_account(start, empty, take, operator):
    code = 'accounts.add_trace = pause\nAuthService.open(folder, "test").register("user-0", [take(0, 0)])'
    kill_when_paused(start(code))
    assert empty.users(**operator) == []
    assert empty.register("user-0", [take(0)]).take_count == 1


def test_killed_while_creating_there_is_no_half_store(start, folder):
    kill_when_paused(start('store.Vault.hash_pin = pause\nAuthService.create(folder, "test", "2468")'))
    assert AuthService.create(folder, "test", "1357").users(operator_pin="1357") == []
