from dataclasses import replace

import numpy as np
import pytest

import dsp
from workbench.auth import LONGEST_LOGIN_S, AuthService, Outcome, Take, default_folder

MATCHER = dsp.load_matcher()
SURE, BORDERLINE, FAR = (
    MATCHER.threshold_for(1e-4) + 2,
    MATCHER.threshold_for(0.02),
    MATCHER.threshold_for(0.5),
)


@pytest.mark.parametrize("user_id", ["user-1", None])
def test_the_owner_gets_in_and_a_stranger_does_not(log_in, user_id):
    owner, stranger = log_in(user_id, 1), log_in(user_id, 2)
    assert (owner.outcome, owner.user_id, owner.session.user_id) == (Outcome.ACCEPTED, "user-1", "user-1")
    assert (stranger.reason, stranger.user_id, stranger.session) == ("no_match", None, None)
    assert stranger.score < owner.threshold <= owner.score


def test_the_enrolled_beat_is_shown_to_the_owner_or_beside_the_operator(service, take, log_in, operator):
    swapped = take(0)
    owner = service.begin_login("user-0").look(replace(swapped, signal=-swapped.signal))
    assert len(owner.beat) == len(owner.beat_times_s)
    assert np.corrcoef(owner.beat, owner.enrolled_beat)[0, 1] > 0.9
    assert log_in("user-0", 2).enrolled_beat is None
    assert np.array_equal(log_in("user-0", 2, **operator).enrolled_beat, owner.enrolled_beat)


def test_the_signature_never_guards_a_login(empty, folder):
    with pytest.raises(ValueError, match="for study"):
        AuthService.open(folder, "test", matcher=dsp.load_matcher("signature"))


def test_nobody_to_log_in_as(empty, refused):
    with refused("no_users"):
        empty.begin_login()
    with refused("unknown_user"):
        empty.begin_login("user-0")


def test_a_file_opens_a_session_only_with_the_operators_pin(service, take, refused, operator):
    recording = take(0, live=False)
    tried = service.begin_login("user-0").look(recording)
    assert (tried.outcome, tried.session) == (Outcome.ACCEPTED, None)
    assert service.users(**operator)[0].login_count == 0
    with refused("wrong_pin"):
        service.begin_login("user-0", operator_pin="0000")
    assert service.begin_login("user-0", **operator).look(recording).session.user_id == "user-0"
    assert service.begin_login("user-0").look(recording).reason == "replay"


def test_in_a_demo_store_a_file_opens_a_session(take):
    assert default_folder(demo=True) != default_folder()
    demo = AuthService.create(default_folder(demo=True), "test", None, demo=True)
    demo.register("user-0", [take(0, live=False)])
    assert demo.begin_login().look(take(0, live=False)).session.user_id == "user-0"
    assert len(demo.users()) == 1


def test_the_false_accepts_are_shared_among_users_and_looks(service, log_in, operator):
    def threshold(user_id, **options):
        return log_in(user_id, 0, **options).threshold

    assert threshold("user-0") == MATCHER.threshold
    assert threshold(None) == threshold("user-0", keep_listening=True) == MATCHER.threshold_for(0.005 / 2)
    assert threshold(None, keep_listening=True) == MATCHER.threshold_for(0.005 / 4)
    service.set_strict(True, **operator)
    assert threshold("user-0") == MATCHER.strict_threshold


def test_past_the_measured_number_of_users_an_id_is_needed(scripted, take, log_in, refused):
    roomy = scripted([SURE, FAR], least_false_accept_rate=0.0025)
    assert not roomy.needs_id()
    # There is no room for a second look, so the first has the whole rate.
    assert log_in(None, 0, roomy, keep_listening=True).threshold == MATCHER.threshold_for(0.0025)
    crowded = scripted([SURE, FAR], least_false_accept_rate=0.003)
    assert crowded.needs_id()
    with refused("id_needed"):
        crowded.begin_login()
    assert log_in("user-0", 0, crowded).outcome is Outcome.ACCEPTED


def test_a_near_tie_is_refused(scripted, log_in):
    close = scripted([SURE, SURE - 0.01], [SURE, SURE - 0.01], [SURE - 1.5, SURE])
    assert log_in(None, 0, close).reason == "near_tie"
    assert log_in("user-0", 0, close).outcome is Outcome.ACCEPTED
    assert log_in(None, 0, close).user_id == "user-1"


@pytest.mark.parametrize(("second", "outcome"), [(SURE, Outcome.ACCEPTED), (BORDERLINE, Outcome.REJECTED)])
def test_a_borderline_score_gets_one_more_look(scripted, take, second, outcome):
    attempt = scripted([BORDERLINE, FAR], [second, FAR]).begin_login("user-0", keep_listening=True)
    whole = take(0, LONGEST_LOGIN_S)
    assert attempt.look(whole.excerpt(0, attempt.needed_s)).outcome is Outcome.LISTENING
    assert attempt.needed_s == LONGEST_LOGIN_S
    assert attempt.look(whole).outcome is outcome
    with pytest.raises(RuntimeError):
        attempt.look(whole)


def test_there_is_no_second_look_for_a_far_score_or_unasked(scripted, log_in):
    service = scripted([FAR, FAR], [BORDERLINE, FAR])
    assert log_in("user-0", 0, service, keep_listening=True).outcome is Outcome.REJECTED
    assert log_in("user-0", 0, service).outcome is Outcome.REJECTED


def test_walking_away_from_a_borderline_score_is_a_failure(scripted, log_in, refused):
    service = scripted(*[[BORDERLINE, FAR]] * 5)
    for _ in range(5):
        assert log_in("user-0", 2, service, keep_listening=True).outcome is Outcome.LISTENING
    with refused("wait"):
        service.begin_login("user-0")


@pytest.mark.parametrize("user_id", ["user-0", None])
def test_a_pin_is_asked_for_after_the_ecg(service, take, operator, user_id):
    service.set_pin("user-0", "2468", **operator)
    with pytest.raises(RuntimeError):
        service.begin_login(user_id).give_pin("2468")
    for pin, reason in [("1357", "wrong_pin"), ("2468", None)]:
        attempt = service.begin_login(user_id)
        first = attempt.look(take(0))
        assert (first.outcome, first.user_id, first.session) == (Outcome.PIN_NEEDED, None, None)
        last = attempt.give_pin(pin)
        assert (last.reason, last.session is None) == (reason, reason is not None)
    with pytest.raises(RuntimeError):
        attempt.give_pin("2468")
    service.set_pin("user-0", None, token=last.session.token)
    assert service.begin_login(user_id).look(take(0)).session


def test_a_match_does_not_keep_for_later_or_outlive_the_account(service, take, clock, refused, operator):
    service.set_pin("user-0", "2468", **operator)
    late, orphan = service.begin_login("user-0"), service.begin_login("user-0")
    late.look(take(0))
    clock.now_s += 121
    with refused("timed_out"):
        late.give_pin("2468")
    orphan.look(take(0))
    service.delete_user("user-0", **operator)
    service.register("user-0", [take(2)], pin="2468")
    assert orphan.give_pin("2468").outcome is Outcome.REJECTED


def test_a_session_lasts_an_hour_unless_renewed_or_ended(service, log_in, clock, refused):
    lapsing, renewed = (log_in("user-0", 0).session for _ in range(2))
    clock.now_s += 3599
    assert service.check_session(lapsing.token) == lapsing
    service.renew_session(renewed.token)
    clock.now_s += 1
    for use in (service.check_session, service.renew_session):
        with refused("session_expired"):
            use(lapsing.token)
    assert service.check_session(renewed.token).expires_at.timestamp() == clock.now_s + 3599
    service.end_session(renewed.token)
    with refused("session_invalid"):
        service.check_session(renewed.token)


def test_a_new_pin_ends_only_that_users_other_sessions(service, log_in, refused):
    own, other = (log_in("user-0", 0).session.token for _ in range(2))
    neighbours = log_in("user-1", 1).session.token
    service.set_pin("user-0", "2468", token=own)
    assert [service.check_session(token).user_id for token in (own, neighbours)] == ["user-0", "user-1"]
    with refused("session_invalid"):
        service.check_session(other)


def test_a_clock_put_back_does_not_prolong_a_session(service, log_in, clock, refused):
    token = log_in("user-0", 0).session.token
    clock.now_s -= 24 * 3600
    with refused("session_expired"):
        service.check_session(token)


def resampled(take, ratio):
    at = np.arange(len(take.signal))
    return np.interp(np.arange(0, at[-1], 1 / ratio), at, take.signal)


def test_a_replay_is_refused_however_it_is_shifted_or_scaled(service, take, folder, clock):
    whole = take(0, 9, fs=500)
    first = whole.excerpt(0, 6.5)
    assert service.begin_login("user-0").look(first).session
    restarted = AuthService.open(folder, "test", clock=clock)
    for signal, fs in [
        (first.signal, 500),
        (np.round(512 - 200 * first.signal), 500),
        (whole.excerpt(1.37, 6).signal, 500),
        (np.roll(first.signal, 1234), 500),
        (resampled(first, 0.72), 360),
        (resampled(first, 1.03), 500),
    ]:
        clock.now_s += 3600
        assert restarted.begin_login("user-0").look(Take(signal, fs, live=True)).reason == "replay"


def test_an_enrolment_take_or_a_failed_capture_cannot_be_replayed(service, take):
    enrolled, mistyped = take(2, 20), take(0)
    service.register("user-2", [enrolled])
    assert service.begin_login().look(enrolled.excerpt(11, 6)).reason == "replay"
    assert service.begin_login("user-1").look(mistyped).reason == "no_match"
    assert service.begin_login("user-0").look(mistyped).reason == "replay"


@pytest.mark.parametrize("noise_mv", [0, 0.01])
def test_honest_captures_are_no_replays(empty, noise_mv):
    first, *rest = (
        Take(dsp.synthesize(6, 500, seed=seed, noise_mv=noise_mv).signal, 500, live=True)
        for seed in range(12)
    )
    empty.register("user-0", [first])
    assert [empty.begin_login("user-0").look(each).reason for each in [*rest, rest[0]]] == [None] * 11 + [
        "replay"
    ]


@pytest.mark.parametrize("pack", ["ecgid", "heartprint"])
def test_real_people_get_in_and_others_do_not(empty, real_takes, pack):
    """The matcher was trained on these people, so this shows that the core works, and is no error rate."""
    people = [takes for takes in real_takes(pack) if len(takes) > 1][:10]
    for number, takes in enumerate(people):
        empty.register(f"user-{number}", takes[:1])

    def gets_in(number, takes):
        probe = replace(takes[1].excerpt(4, 6), live=False)  # so that it may be tried twice
        return empty.begin_login(f"user-{number}").look(probe).outcome is Outcome.ACCEPTED

    assert sum(gets_in(number, takes) for number, takes in enumerate(people)) >= 8
    assert not any(gets_in(number, people[number - 1]) for number in range(10))
