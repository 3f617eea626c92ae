import json
from datetime import UTC, datetime

import pytest

from workbench.auth import Outcome, Take


def test_an_id_cannot_be_registered_over_in_any_case_or_width(service, take, log_in, refused):
    for user_id in ("user-0", " USER-0 ", "\uff55ser-0", "user\u200d-0"):
        with refused("id_taken"):
            service.register(user_id, [take(2)])
    assert log_in("User-0", 0).user_id == "user-0"


@pytest.mark.parametrize(
    "user_id", ["사용자", "مستخدم", "Straße", "x'); DROP TABLE accounts;--", "<b>=1+1 %s {0}"]
)
def test_an_id_in_any_script_stays_text(empty, take, operator, user_id):
    empty.register(user_id, [take(0)])
    assert empty.begin_login(user_id.upper()).look(take(0)).session.user_id == user_id
    assert [user.user_id for user in empty.users(**operator)] == [user_id]
    assert empty.audit_log(**operator)[1].user_id == user_id


@pytest.mark.parametrize(
    "user_id", ["", "  ", "\u200d", "a\nb", "a\x00", "\x1b[2J", "a\u202eb", "\udc80", "x" * 65]
)
def test_an_unfit_id_is_refused(empty, take, refused, user_id):
    with refused("bad_id"):
        empty.register(user_id, [take(0)])
    with refused("bad_id"):
        empty.begin_login(user_id)


def test_a_refused_registration_leaves_nothing(empty, take, refused, operator):
    same = take(0)
    for reason, takes, pin in [
        ("take_count", [], None),
        ("take_count", [same] * 6, None),
        ("takes_disagree", [take(0), take(1)], None),
        ("replay", [same, same], None),
        ("flat", [take(0), Take(same.signal * 0, same.fs)], None),
        ("bad_pin", [same], "123"),
    ]:
        with refused(reason):
            empty.register("user-0", takes, pin=pin)
    assert empty.users(**operator) == []
    assert empty.register("user-0", [same]).take_count == 1


def test_takes_may_differ_in_rate_and_polarity(empty, take):
    other = take(0, fs=500)
    empty.register("user-0", [take(0), Take(-300 * other.signal, other.fs)])
    assert empty.begin_login("user-0").look(take(0, fs=360)).outcome is Outcome.ACCEPTED


def test_another_users_capture_cannot_be_registered(service, take, refused):
    overheard = take(0)
    service.begin_login("user-0").look(overheard)
    with refused("replay"):
        service.register("user-2", [overheard])


def test_adding_a_take_needs_that_user_or_the_operator(service, take, log_in, refused, operator):
    for reason, authority in [
        ("not_allowed", {}),
        ("not_allowed", {"token": log_in("user-1", 1).session.token}),
        ("session_invalid", {"token": "made up"}),
        ("wrong_pin", {"operator_pin": "0000"}),
    ]:
        with refused(reason):
            service.add_takes("user-0", [take(0)], **authority)
        with refused(reason):
            service.delete_user("user-0", **authority)
        with refused(reason):
            service.set_pin("user-0", "2468", **authority)
    assert service.add_takes("user-0", [take(0)], token=log_in("user-0", 0).session.token).take_count == 2
    assert service.add_takes("user-0", [take(0)], **operator).take_count == 3


def test_added_takes_must_agree_and_number_five_at_most(service, take, refused, operator):
    with refused("takes_disagree"):
        service.add_takes("user-0", [take(1)], **operator)
    assert service.add_takes("user-0", [take(0) for _ in range(4)], **operator).take_count == 5
    with refused("take_count"):
        service.add_takes("user-0", [take(0)], **operator)


def test_replacing_the_takes_ends_sessions_and_changes_who_gets_in(service, take, log_in, refused, operator):
    token = log_in("user-0", 0).session.token
    assert service.add_takes("user-0", [take(2)], replace=True, **operator).take_count == 1
    with refused("session_invalid"):
        service.check_session(token)
    assert [log_in("user-0", who).outcome for who in (0, 2)] == [Outcome.REJECTED, Outcome.ACCEPTED]


def test_imported_accounts_keep_their_history_and_need_a_capture(
    service, write, take, log_in, refused, operator
):
    entry = {
        "user_id": "User-2",
        "created_at": "2025-12-05T14:30:00.123456",
        "last_login": "2025-12-06T09:00:00+00:00",
        "login_count": 7,
        "ecg_templates": [{"feature_vector": [0.0] * 42}],
    }
    path = write(json.dumps({"user-2": entry, "user-0": {"user_id": "user-0"}}), "users.json", "utf-8-sig")
    with refused("not_allowed"):
        service.import_users(path)
    assert service.import_users(path, **operator) == (["User-2"], ["user-0"])
    kept, _, user = service.users(**operator)
    assert (kept.needs_capture, user.needs_capture, user.login_count) == (False, True, 7)
    assert user.created_at == datetime(2025, 12, 5, 14, 30, 0, 123456).astimezone()
    assert user.last_login == datetime(2025, 12, 6, 9, tzinfo=UTC)
    with refused("needs_capture"):
        log_in("user-2", 2)
    with refused("id_taken"):
        service.register("user-2", [take(1)])
    service.add_takes("user-2", [take(2)], **operator)
    assert service.users(token=log_in("user-2", 2).session.token)[0].login_count == 8


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{", "cannot be read"),
        ("[" * 100_000, "cannot be read"),
        ("3", "not an account"),
        ('{"user_id": 3}', "user_id"),
        ('{"user_id": "a\\nb"}', "unprintable"),
        ('{"user_id": "b", "login_count": -1}', "login_count"),
        ('{"user_id": "b", "created_at": "yesterday"}', "created_at"),
        ('{"user_id": "b", "last_login": "0001-01-01"}', "last_login"),
    ],
    ids=range(8),
)
def test_a_faulty_users_json_imports_nothing(empty, write, refused, operator, entry, cause):
    with refused("bad_import") as caught:
        empty.import_users(write(f'{{"a": {{"user_id": "a"}}, "b": {entry}}}', "users.json"), **operator)
    assert cause in str(caught.value)
    assert empty.users(**operator) == []
