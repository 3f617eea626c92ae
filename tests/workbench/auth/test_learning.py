import copy

import numpy as np
import pytest

import dsp
from workbench.auth import AuthService, Outcome, Reason, Take, policy, replay
from workbench.auth.gate import examine


@pytest.fixture
def user(service, operator):
    return lambda user_id="user-0": service.find_user(user_id, **operator)


def test_a_few_logins_are_kept_beside_the_enrolment_and_go_on_request(service, log_in, user, operator):
    for count in (1, 2, 3, 3):
        session = log_in("user-0", 0).session
        assert (user().take_count, user().recent_take_count) == (1, count)
    service.set_learning("user-0", False, token=session.token)
    assert log_in("user-0", 0).session and log_in(None, 1).session
    assert (user().recent_take_count, user("user-1").recent_take_count) == (0, 1)
    service.set_options(learns=False, **operator)
    assert log_in("user-1", 1).session and user("user-1").recent_take_count == 0


def test_the_newest_logins_are_those_that_are_kept(service, take, folder, clock):
    logins = [take(0) for _ in range(policy.LEARNED_TAKES + 2)]
    for each in logins:
        assert service.begin_login("user-0").look(each).session

    # A retrained matcher is shown every stored take, to make its templates from.
    shown = []
    retrained = copy.copy(dsp.load_matcher())
    retrained.version = "later"

    def template(signals, fs):
        shown.extend(signals)
        return dsp.Matcher.template(retrained, signals, fs)

    retrained.template = template
    AuthService.open(folder, "test", matcher=retrained, clock=clock).begin_login("user-0")
    is_kept = [any(np.array_equal(each.signal, signal) for signal in shown) for each in logins]
    assert is_kept == [False] * 2 + [True] * policy.LEARNED_TAKES


@pytest.mark.parametrize(("agrees", "action"), [(True, "allow_learning"), (False, "refuse_learning")])
def test_a_user_who_was_not_told_is_asked_once(service, take, log_in, user, operator, agrees, action):
    service.register("user-2", [take(2, 12)], is_told_of_learning=False)
    attempt = service.begin_login("user-2")
    assert attempt.look(take(2)).asks_to_learn
    assert user("user-2").recent_take_count == 0
    attempt.answer_learning(agrees)
    assert (user("user-2").may_learn, user("user-2").recent_take_count) == (agrees, int(agrees))
    (entry,) = service.audit_log(last=1, **operator)
    assert (entry.action, entry.outcome, entry.user_id) == (action, "done", "user-2")
    assert not log_in("user-2", 2).asks_to_learn


def test_staff_cannot_vouch_for_a_capture_after_ten_minutes(service, take, user, operator, refused, clock):
    attempt = service.begin_login("user-0")
    attempt.look(take(2))
    clock.now_s += 601
    with refused("timed_out"):
        attempt.vouch("user-0", operator["operator_pin"])
    assert user().recent_take_count == 0


def test_nothing_is_learned_from_a_file_a_rejection_or_a_run_of_luck(service, take, log_in, user):
    assert service.begin_login("user-0").look(take(0, live=False)).outcome is Outcome.ACCEPTED
    for _ in range(policy.MOST_FAILURES_TO_LEARN + 1):
        log_in("user-0", 2)
    assert user().failures == 3
    assert log_in("user-0", 0).session and user().recent_take_count == 0


def test_a_take_that_is_more_like_another_user_is_not_learned(scripted, log_in, user):
    assert log_in("user-0", 0, scripted([5, 6], learns=True)).session
    assert user().recent_take_count == 0


def test_logins_alone_cannot_lead_an_account_away_from_its_enrolment(scripted, log_in, user):
    log_in("user-0", 0)
    by_recent_takes_only = scripted([-3, -3], [5], learns=True, enrolment_score=-3)
    assert log_in("user-0", 0, by_recent_takes_only).session
    assert user().recent_take_count == 1


def test_what_staff_vouch_for_lets_the_owner_in_and_stays(
    service, take, log_in, user, operator, refused, clock
):
    attempt = service.begin_login("user-0")
    assert "ask the staff" in attempt.look(capture := take(2)).message
    with refused("wrong_pin"):
        attempt.vouch("user-0", "a guess")
    clock.now_s += 500
    assert attempt.vouch("USER-0", operator["operator_pin"]).session.user_id == "user-0"
    assert not attempt.can_be_vouched_for
    for _ in range(4):
        assert log_in("user-0", 0).session
    service.set_options(learns=False, **operator)
    assert (user().recent_take_count, bool(log_in("user-0", 2).session)) == (1, True)
    replayed = service.begin_login("user-0")
    assert replayed.look(capture).reason is Reason.REPLAY and not replayed.can_be_vouched_for
    service.add_takes("user-0", [take(0)], replace=True, **operator)
    assert not log_in("user-0", 2).session


@pytest.mark.parametrize(
    ("level", "user_id", "pin", "options", "score", "outcome"),
    [
        ("pin", "user-0", "2468", {}, 1, Outcome.PIN_NEEDED),
        ("pin", "user-0", "2468", {}, 0, Outcome.REJECTED),
        ("pin", "user-0", None, {}, 1, Outcome.REJECTED),
        ("pin", None, "2468", {}, 1, Outcome.REJECTED),
        ("pin", "user-0", "2468", {"remote": True}, 1, Outcome.REJECTED),
        ("default", "user-0", "2468", {}, 1, Outcome.REJECTED),
    ],
)
def test_a_near_match_gets_in_only_with_the_level_the_id_and_the_pin(
    service, scripted, take, user, operator, level, user_id, pin, options, score, outcome
):
    service.set_options(level=level, **operator)
    service.set_pin("user-0", pin, **operator)
    attempt = scripted([score, -5], learns=True).begin_login(user_id, **options)
    assert attempt.look(take(0)).outcome is outcome
    if outcome is Outcome.PIN_NEEDED:
        assert attempt.give_pin("2468").session and user().recent_take_count == 1


def test_a_mistyped_pin_needs_no_new_capture_and_counts(service, take, user, operator):
    service.set_pin("user-0", "2468", **operator)
    attempt = service.begin_login("user-0")
    attempt.look(take(0))
    assert [attempt.give_pin("0000").may_retry_pin for _ in range(3)] == [True, True, False]
    assert user().failures == 3
    with pytest.raises(RuntimeError):
        attempt.give_pin("2468")
    attempt = service.begin_login("user-0")
    attempt.look(take(0))
    assert attempt.give_pin("0000").may_retry_pin and attempt.give_pin("2468").session


def test_an_old_pin_hash_is_renewed_at_its_next_use(service, take, operator, folder, monkeypatch):
    def costs():
        with service._context.store.transaction() as tx:
            query = "SELECT operator_pin_hash, pin_hash FROM settings, accounts WHERE pin_hash IS NOT NULL"
            return [each[0] for each in tx.sql.execute(query).fetchone()]

    service.set_pin("user-0", "2468", **operator)
    monkeypatch.setattr("workbench.auth.vault._SCRYPT_LOG2_COST", 6)
    for _ in range(2):
        attempt = AuthService.open(folder, "test").begin_login("user-0", **operator)
        attempt.look(take(0))
        assert attempt.give_pin("2468").session and costs() == [6, 6]


def test_captures_from_a_sketch_that_stalls_are_no_replays_but_a_loop_is():
    def trace(signal, fs):
        return examine(Take(signal, fs), 60, dsp.load_matcher()).trace

    def stalled(person, seed):
        signal = dsp.synthesize(34, 133.5, person=person, seed=seed, noise_mv=0.01).signal
        return signal[np.arange(len(signal)) / 133.5 % 0.1 < 0.065]

    for person in range(6):
        assert not replay.is_replay(trace(stalled(person, 1), 87), [trace(stalled(person, 2), 87)])
    overheard = dsp.synthesize(6, 250, noise_mv=0.02).signal
    assert replay.is_replay(trace(np.tile(overheard, 3), 250), [trace(overheard, 250)])
