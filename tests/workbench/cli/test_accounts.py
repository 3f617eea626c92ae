"""The commands around the store: store, register, login, session, users, audit and serve."""

import io
import itertools
import json
import os
import socket
import subprocess
import sys

import numpy as np
import pytest

import dsp

PIN = "operator-4711"


@pytest.fixture
def run(command, monkeypatch):
    def run(*words, typed=()):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in typed)))
        status, out, err = command(*words)
        assert len(err.splitlines()) == (status == 2)
        return status, out + err

    return run


@pytest.fixture
def recording(write_ecg):
    """A new file of the owner, or of the synthetic person least like them."""
    matcher, seeds = dsp.load_matcher(), itertools.count()
    owner, *others = (matcher.template([dsp.synthesize(6, 250, person=n).signal], 250) for n in range(8))
    people = {"owner": 0, "stranger": 1 + int(np.argmin(matcher.scores(others, owner)))}

    def recording(who="owner"):
        seed = next(seeds)
        return write_ecg(f"{seed}.csv", duration_s=10, person=people[who], seed=seed)

    return recording


@pytest.fixture
def registered(run, recording):
    assert run("store", typed=[PIN])[0] == 0
    assert run("register", "사용자-1", recording(), recording()) == (
        0,
        "사용자-1 is registered with 2 takes.\n",
    )


def listed(run):
    return [json.loads(line) for line in run("users", "--json", typed=[PIN])[1].splitlines()]


def test_the_store_is_made_once_and_then_shown_or_changed(run, data_folder):
    assert "store --help" in run("users")[1]
    assert "needs a PIN for the operator" in run("store")[1]
    assert not data_folder.exists()
    assert run("store", typed=[PIN])[1].startswith(f"Created a store in {data_folder / 'store'}")
    assert run("store", "--level", "strict", typed=["0000"])[0] == 2
    assert "Level: default" in run("store")[1]
    assert "Level: strict" in run("store", "--level", "strict", "--set-pin", typed=[PIN, "2468"])[1]
    assert [run("users", typed=[pin])[0] for pin in (PIN, "2468")] == [2, 0]
    assert "cannot become a demo" in run("store", "--demo", "--store", data_folder / "store")[1]


def test_at_a_terminal_a_new_pin_is_typed_twice(monkeypatch, command, data_folder):
    typed = iter(["2468", "2469"])
    monkeypatch.setattr("sys.stdin", type("Terminal", (), {"isatty": lambda self: True})())
    monkeypatch.setattr("getpass.getpass", lambda prompt: next(typed))
    status, _, err = command("store")
    assert (status, data_folder.exists()) == (2, False)
    assert "differ" in err


def test_a_file_shows_the_decision_and_the_operator_makes_it_a_session(run, registered, recording):
    probe = recording()
    status, out = run("login", probe)
    assert (status, out.splitlines()[0], "Token" in out) == (0, "Accepted as 사용자-1", False)
    status, out = run("login", recording("stranger"), "--id", "사용자-1", "--json")
    assert (status, json.loads(out)["reason"]) == (1, "no_match")
    token = json.loads(run("login", probe, "--operator", "--json", typed=[PIN])[1])["token"]
    assert "사용자-1 is logged in" in run("session", typed=[token])[1]
    assert "3 takes" in run("register", "사용자-1", recording(), "--add", "--session", typed=[token])[1]
    assert [run("session", "--end", typed=[token])[0] for _ in range(2)] == [0, 2]


def test_the_fifth_failure_reports_its_wait(run, registered, recording):
    words = ("login", recording("stranger"), "--id", "사용자-1", "--json")
    assert [json.loads(run(*words)[1])["wait_s"] for _ in range(5)] == [0, 0, 0, 0, 30]


def test_a_demo_store_asks_for_no_pin(run, recording, data_folder):
    assert run("store", "--demo")[0] == 0
    store = ("--store", data_folder / "demo-store")
    run("register", "user-1", recording(), *store)
    assert "Token" in run("login", recording(), *store)[1]
    assert run("users", "--delete", "user-1", *store)[0] == 0


def test_a_users_pin(run, registered, recording):
    assert run("register", "user-2", recording("stranger"), "--with-pin", typed=["2468"])[0] == 0
    assert [run("login", recording("stranger"), typed=pin)[0] for pin in ([], ["0000"], ["2468"])] == [
        2,
        1,
        0,
    ]
    run("users", "--remove-pin", "user-2", typed=[PIN])
    run("users", "--set-pin", "사용자-1", typed=[PIN, "1357"])
    assert {user["user_id"]: user["has_pin"] for user in listed(run)} == {"user-2": False, "사용자-1": True}


def test_importing_deleting_and_the_audit_log(run, registered, recording, write):
    path = write(json.dumps({name: {"user_id": name} for name in ("user-2", "사용자-1")}), "users.json")
    out = run("users", "--import", path, typed=[PIN])[1]
    assert ("Imported 1 account." in out, "taken: 사용자-1" in out) == (True, True)
    assert "needs capture" in run("users", typed=[PIN])[1]
    assert run("register", "user-2", recording("stranger"), "--replace", typed=[PIN])[0] == 0
    assert [run("users", "--delete", "사용자-1", typed=[pin])[0] for pin in ("0000", PIN)] == [2, 0]
    assert [(user["user_id"], user["take_count"]) for user in listed(run)] == [("user-2", 1)]
    log = run("audit", typed=[PIN])[1]
    assert ("account 1, deleted" in log, "account 2: user-2" in log, "사용자" in log) == (True, True, False)
    entries = [json.loads(line) for line in run("audit", "--json", "--last", 3, typed=[PIN])[1].splitlines()]
    assert [entry["outcome"] for entry in entries] == ["wrong_pin", "done_by_operator", "done"]


def test_refusals_name_their_cause(run, registered, recording, write_ecg):
    good, flat = recording(), write_ecg("flat.csv", np.r_[np.zeros(2499), 1])
    for words, cause in [
        (("register", "사용자-1", good), "registered already"),
        (("register", "user-2", good, flat), "flat.csv: The signal is flat"),
        (("register", "user-2", good, recording("stranger")), "one person's"),
        (("register", "user-2", good, "--add", "--replace"), "only one"),
        (("login", "missing.csv"), "missing.csv"),
        (("login", good, "--id", "nobody"), "Nobody is registered"),
        (("login", good, "--start", "7"), "too short"),
        (("login", good, "--start", "nan"), "--start"),
        (("users",), "needs the operator's PIN"),
        (("audit", "--last", "0"), "--last"),
        (("serve", "--port", "70000"), "--port"),
        (("serve", "--fs", "nan"), "--fs"),
    ]:
        status, line = run(*words)
        assert status == 2
        assert cause in line


def test_real_people_get_in_and_others_do_not(run, shared_data, write_ecg):
    """The matcher was trained on these people, so this shows that the front works, and is no error rate."""
    files = {}
    with np.load(shared_data / "heartprint.npz") as pack:
        for entry in sorted(json.loads(str(pack["index"])), key=lambda entry: entry["person"])[:40]:
            if len(own := files.setdefault(entry["person"], [])) < 3:
                own.append(
                    write_ecg(f"{entry['id']}.csv", np.cumsum(pack[f"{entry['id']}.delta"]) * entry["step"])
                )
    people = [own for own in files.values() if len(own) == 3][:4]
    run("store", typed=[PIN])
    assert [run("register", f"user-{n}", *own[:2])[0] for n, own in enumerate(people)] == [0] * 4
    assert [run("login", own[2], "--id", f"user-{n}")[0] for n, own in enumerate(people)].count(0) >= 3
    assert [run("login", people[n - 1][2], "--id", f"user-{n}")[0] for n in range(4)] == [1] * 4


def test_serve_makes_a_store_warns_and_listens_on_loopback(run, tmp_path, checkout):
    store = tmp_path / "served"
    with subprocess.Popen(
        [sys.executable, "-m", "workbench", "serve", "--port", "0", "--store", store],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(checkout)},
    ) as server:
        try:
            host, port = server.stdout.readline().removeprefix("Listening on ").strip().split(":")
            assert host == "127.0.0.1"
            assert "not encrypted" in server.stderr.readline()
            with (
                socket.create_connection((host, int(port)), timeout=30) as client,
                client.makefile("rb") as reader,
            ):
                client.sendall(b"CMD:REGISTER:user-1\n")
                assert [json.loads(reader.readline())["status"] for _ in range(2)] == ["connected", "ready"]
            assert "Cannot listen" in run("serve", "--port", port, "--store", store)[1]
        finally:
            server.kill()
    assert "no operator's PIN" in run("users", "--store", store)[1]
    assert "PIN: set" in run("store", "--store", store, "--set-pin", typed=[PIN])[1]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
def test_a_terminated_server_ends_its_sessions(run, registered, data_folder, checkout):
    samples = np.round(512 + 200 * dsp.synthesize(6, 500, person=0, seed=99, noise_mv=0.005).signal)
    with subprocess.Popen(
        [sys.executable, "-m", "workbench", "serve", "--port", "0", "--store", data_folder / "store"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(checkout)},
    ) as server:
        try:
            address = ("127.0.0.1", int(server.stdout.readline().split(b":")[1]))
            with socket.create_connection(address, timeout=30) as client, client.makefile("rb") as reader:
                client.sendall(b"CMD:LOGIN\n" + b"".join(b"%d\n" % sample for sample in samples))
                token = [json.loads(reader.readline()) for _ in range(3)][-1]["session_id"]
                assert run("session", typed=[f" {token} "])[0] == 0
                server.terminate()
                assert server.wait(30) == 0
        finally:
            server.kill()
    assert "no such login session" in run("session", typed=[token])[1]


def test_a_files_warnings_come_with_the_result(run, write_ecg):
    def faint(seed):
        return write_ecg(f"{seed}.csv", dsp.synthesize(8, 250, seed=seed, noise_mv=0.01).signal / 50)

    run("store", typed=[PIN])
    assert "1.csv: The signal spans" in run("register", "user-1", faint(1))[1]
    assert "Warning: The signal spans" in run("login", faint(2))[1]
    assert "The signal spans" in json.loads(run("login", faint(2), "--json")[1])["warnings"][0]


def test_serve_reports_a_missing_key(run, registered, data_folder):
    (key := data_folder / "store" / "accounts" / "accounts.key").unlink()
    assert f"{key} is missing" in run("serve", "--port", 0)[1]
    assert not key.exists()


def test_a_forgotten_pin_is_replaced_with_the_recovery_code(run):
    code = run("store", typed=[PIN])[1].partition("Recovery code: ")[2].split()[0]
    assert code not in run("store")[1]
    assert run("store", "--recover", typed=["0000", "new-pin"])[0] == 2
    assert "shown only now" in run("store", "--recover", typed=[code, "new-pin"])[1]
    said = run("store", "--level", "pin", "--learning", "off", "--registration", "closed", typed=["new-pin"])[
        1
    ]
    assert all(words in said for words in ("strangers who know the PIN", "logins: off", "closed"))


def test_a_backup_is_made_and_restored(run, registered, tmp_path):
    assert run("backup", tmp_path / "b.zip", typed=[PIN])[0] == 0
    assert "exists already" in run("backup", tmp_path / "b.zip", typed=[PIN])[1]
    run("users", "--delete", "사용자-1", typed=[PIN])
    assert run("restore", tmp_path / "b.zip", typed=["a guess"])[0] == 2
    assert run("restore", tmp_path / "b.zip", typed=[PIN])[0] == 0
    assert [user["user_id"] for user in listed(run)] == ["사용자-1"]


def test_the_list_shows_failures_and_a_wait_that_can_be_cleared(run, registered, recording):
    for _ in range(5):
        run("login", recording("stranger"), "--id", "사용자-1")
    assert (listed(run)[0]["failures"], listed(run)[0]["wait_s"] > 0) == (5, True)
    assert run("users", "--clear-wait", "사용자-1", typed=[PIN])[0] == 0
    assert run("login", recording(), "--id", "사용자-1")[0] == 0
