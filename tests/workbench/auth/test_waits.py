import pytest

from workbench.auth import AuthService, Outcome, Take


@pytest.fixture
def fail(log_in):
    def fail(user_id, times, at=None):
        return [log_in(user_id, 2, at).wait_s for _ in range(times)]

    return fail


def test_five_failures_start_a_growing_wait_that_survives_a_restart(fail, folder, clock, refused):
    assert fail("user-0", 5) == [0, 0, 0, 0, 30]
    for wait_s in (30, 60, 120, 240, 480, 960, 1920, 3600, 3600):
        with refused("wait") as caught:
            AuthService.open(folder, "another", clock=clock).begin_login("USER-0")
        assert caught.value.wait_s == wait_s
        clock.now_s += wait_s
        fail("user-0", 1)


def test_an_accounts_wait_holds_with_no_id_too_and_for_nobody_else(fail, log_in, refused):
    fail("user-0", 5)
    with refused("wait"):
        log_in(None, 0)
    assert log_in("user-1", 1).session
    assert log_in(None, 1).session


def test_a_login_clears_the_accounts_failures_but_a_tried_file_does_not(service, fail, log_in, take):
    fail("user-0", 4)
    log_in("user-0", 0)
    assert fail("user-0", 4) == [0] * 4
    assert service.begin_login("user-0").look(take(0, live=False)).outcome is Outcome.ACCEPTED
    assert fail("user-0", 1) == [30]


def test_only_time_clears_a_source(service, fail, log_in, clock, refused):
    fail(None, 4)
    assert log_in(None, 0).session
    assert fail(None, 1) == [30]
    with refused("wait"):
        service.begin_login()
    assert log_in("user-0", 0).session
    assert log_in(None, 0, service.for_source("another")).session
    clock.now_s += 3600
    assert fail(None, 1) == [0]


def test_attempts_begun_together_get_no_more_tries(service, take, refused):
    *attempts, last = (service.begin_login("user-0") for _ in range(6))
    for attempt in attempts:
        attempt.look(take(2))
    with refused("wait"):
        last.look(take(0))


def test_a_bad_signal_is_no_failure(service, take, refused):
    attempt = service.begin_login("user-0")
    for _ in range(6):
        with refused("flat"):
            attempt.look(Take(take(0).signal * 0, 250, live=True))
    assert attempt.look(take(0)).session


def test_wrong_pins_count_against_the_account_from_any_source(service, take, operator, refused):
    service.set_pin("user-0", "2468", **operator)
    for number in range(5):
        attempt = service.for_source(f"source {number}").begin_login()
        attempt.look(take(0))
        attempt.give_pin("0000")
    with refused("wait"):
        service.begin_login("user-0")


def test_a_clock_put_back_does_not_lengthen_the_wait(service, fail, log_in, clock, refused):
    fail("user-0", 5)
    clock.now_s -= 1e7
    with refused("wait"):
        service.begin_login("user-0")
    clock.now_s += 30
    assert log_in("user-0", 0).session


def test_guessing_the_operators_pin_waits_at_that_front_alone(empty, operator, clock, refused):
    kiosk = empty.for_source("kiosk")
    for _ in range(5):
        with refused("wrong_pin"):
            kiosk.check_operator_pin("0000")
    with refused("wait"):
        kiosk.check_operator_pin(**operator)
    empty.check_operator_pin(**operator)
    clock.now_s += 30
    kiosk.check_operator_pin(**operator)


def test_every_decision_is_logged_and_a_flood_takes_one_entry(service, fail, log_in, operator, refused):
    service.end_session(log_in("user-0", 0).session.token)
    with refused("unknown_user"):
        service.begin_login("a PIN typed by mistake")
    fail("user-1", 5)
    for _ in range(3):
        with refused("wait"):
            service.begin_login("user-1")
    assert [(e.action, e.outcome, e.user_id, e.times) for e in service.audit_log(**operator)] == [
        ("create_store", "done", None, 1),
        ("register", "done", "user-0", 1),
        ("register", "done", "user-1", 1),
        ("login", "accepted", "user-0", 1),
        ("logout", "done", "user-0", 1),
        ("login", "unknown_user", None, 1),
        ("login", "no_match", "user-1", 5),
        ("login", "wait", "user-1", 3),
    ]
    with refused("not_allowed"):
        service.audit_log()
