"""An auth store of format 2 and its backup of format 1, as the release 583fe3d wrote them.

They are never made again. The people are synthetic, and the key and the PINs guard nothing. `store.json` has
what that release listed of the store, and `takes.csv` has captures to log in with.
"""

import copy
import json
import shutil
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

import dsp
from workbench.auth import AuthService, Outcome, Reason, Take, restore_backup

FOLDER = Path(__file__).parent / "583fe3d"
LISTED = json.loads((FOLDER / "store.json").read_text(encoding="utf-8"))
OPERATOR = {"operator_pin": LISTED["operator_pin"]}


def opened(folder, matcher=None):
    return AuthService.open(folder, "test", matcher=matcher, clock=lambda: LISTED["now_s"])


def look(service, user_id, column):
    attempt = service.begin_login(user_id)
    signal = pd.read_csv(FOLDER / "takes.csv")[column].to_numpy(float)
    return attempt, attempt.look(Take(signal, 125, live=True))


@pytest.fixture(params=["store", "backup"])
def folder(request, tmp_path):
    if request.param == "store":
        shutil.copytree(FOLDER / "store", tmp_path / "store")
    else:
        restore_backup(FOLDER / "backup.zip", tmp_path / "store", "test", pytest.fail)
    return tmp_path / "store"


def test_the_users_options_log_and_recovery_code_are_kept(folder):
    service = opened(folder)
    assert service.options()[:3] == ("pin", True, False)
    for user, listed in zip(service.users(**OPERATOR), LISTED["users"], strict=True):
        found = {name: getattr(user, name) for name in listed}
        assert json.loads(json.dumps(found, default=datetime.isoformat)) == listed
    service.recover(LISTED["recovery_code"], "new-pin")
    log = [
        f"{entry.at.isoformat()} {entry.source} {entry.action} {entry.outcome} {entry.user_id}"
        for entry in service.audit_log(operator_pin="new-pin")
    ]
    assert log[: len(LISTED["audit"])] == LISTED["audit"]


@pytest.mark.parametrize("is_retrained", [False, True])
def test_the_owners_log_in_and_a_replay_does_not(folder, is_retrained):
    matcher = copy.copy(dsp.load_matcher())
    if is_retrained:  # then the templates are made again from the stored takes
        matcher.version = "later"
    service = opened(folder, matcher)
    assert look(service, "사용자-1", "used")[1].reason is Reason.REPLAY
    attempt, decision = look(service, "사용자-1", "owner")
    assert decision.outcome is Outcome.PIN_NEEDED
    assert attempt.give_pin("2468").session
    assert look(service, "user-2", "second_owner")[1].session
    assert look(service, "user-2", "vouched")[1].session


def test_a_session_is_kept(tmp_path):
    service = opened(shutil.copytree(FOLDER / "store", tmp_path / "store"))
    assert service.check_session(LISTED["token"]).user_id == "사용자-1"
