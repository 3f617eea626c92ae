"""A login as its user meets it, through the auth core: python tests/benchmarks/whole_login.py

Each fold's matcher is trained without that fold's people, and has the shipped thresholds. Heartprint's people
register with their first two takes, and each later take is one try. It takes about ten minutes.
"""

import sys
import tempfile
from collections import defaultdict
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from referee_data import DATA, referee_module

sys.path.append(str(Path(__file__).resolve().parents[2]))

from dsp.biometrics.matcher import Matcher, shipped_parameters
from training.train_matcher import captures, folds, other_leads
from workbench.auth import AuthError, AuthService, Outcome, Take, enrolment, failures, gate, replay, vault

PIN = "2468"
FRONTS = {  # the store's options, whether the id is typed, and the seconds of each look
    "Kiosk, with the id": ({}, True, (6, 15)),
    "Kiosk, with no id": ({}, False, (6, 15)),
    "Kiosk, PIN with a near match": ({"level": "pin"}, True, (6, 15)),
    "Server, 12 s": ({}, True, (12,)),
}


def prepare():
    """Takes are used again and again here, so no replay is looked for, and no failure starts a wait."""
    replay.is_replay, failures.FailureCounter.require_no_wait, vault._SCRYPT_LOG2_COST = (
        lambda *_: False,
        lambda *_: None,
        4,
    )
    enrolment.Enrolment._check_agreement = lambda *_: None
    examine, known = gate.examine, {}

    def remembered(take, longest_s, matcher):
        if (key := (take.signal.tobytes(), matcher)) not in known:
            known[key] = examine(take, longest_s, matcher)
        return known[key]

    gate.examine = remembered


@cache
def visits():
    people = defaultdict(lambda: defaultdict(list))
    for record in referee_module("recordings").load(DATA, "heartprint"):
        people[f"heartprint {record.person}"][record.visit].append(Take(record.signal, record.fs, live=True))
    return people


def logs_in(service, user_id, take, looks_s):
    """As whom, if at all. Everyone knows the PIN."""
    with suppress(AuthError):
        attempt = service.begin_login(user_id, keep_listening=len(looks_s) > 1)
        for look_s in looks_s:
            if (decision := attempt.look(take.excerpt(0, look_s))).outcome is not Outcome.LISTENING:
                break
        return (attempt.give_pin(PIN) if decision.outcome is Outcome.PIN_NEEDED else decision).user_id
    return None


def measure(matcher, people, front, learns, found):
    options, gives_id, looks_s = FRONTS[front]
    with tempfile.TemporaryDirectory() as name:
        AuthService.create(Path(name), "benchmark", None, demo=True)
        service = AuthService.open(Path(name), "benchmark", matcher=matcher)
        service.set_options(**options)
        owners, strangers = list(people)[: None if gives_id else 12], list(people)[0 if gives_id else 12 :]
        for person in owners.copy():
            try:
                service.register(person, people[person]["1"][:2], pin=PIN if options else None)
            except AuthError:
                owners.remove(person)

        def tried(person, take, *, may_learn=False):
            service.clear_wait(person)
            with service._context.store.transaction() as tx:
                tx.sql.execute("UPDATE settings SET learns = ?", (may_learn,))
            return logs_in(service, person if gives_id else None, take, looks_s)

        for person in owners:
            weeks = [tried(person, take) == person for take in people[person]["2"][:3]]
            found["weeks, first try"] += weeks[:1]
            found["weeks, any try"] += [any(weeks)] * bool(weeks)
            came_in = (
                sum(tried(person, take, may_learn=learns) == person for take in people[person]["2"][:2]) > 0
            )
            year = [tried(person, take) == person for take in people[person]["3"]]
            found["year, first try"] += year[:1]
            found["year, within three"] += [any(year[:3])] * bool(year)
            found["year, each try of those who came in between"] += year * came_in
        for stranger in strangers:
            first, *later = people[stranger]["3"] or people[stranger]["2"] or people[stranger]["1"]
            for person in [each for each in owners if each != stranger][: None if gives_id else 1]:
                found["strangers"].append(is_in := tried(person, first) is not None)
                if is_in and gives_id and not options and "3" in people[person]:
                    pull(service, person, [first, *later], people[person]["3"], tried, learns, found)


def pull(service, person, strangers_takes, own_takes, tried, learns, found):
    """A lucky stranger logs in with every take that passes. The account is put back afterwards."""
    with service._context.store.transaction() as tx:
        before = tx.sql.execute("SELECT * FROM recent_takes").fetchall()
    found["owner, before a lucky stranger"] += [tried(person, take) == person for take in own_takes]
    again = [tried(person, take, may_learn=learns) == person for take in strangers_takes]
    found["lucky stranger, later tries"] += again[1:]
    found["owner, after a lucky stranger"] += [tried(person, take) == person for take in own_takes]
    with service._context.store.transaction() as tx:
        tx.sql.execute("DELETE FROM recent_takes")
        tx.sql.executemany("INSERT INTO recent_takes VALUES (?, ?, ?, ?, ?, ?)", before)


def main(trained):
    prepare()
    limits = {name: shipped_parameters()[name] for name in ("false_accept_rates", "thresholds")}
    matchers = [(Matcher(parameters | limits), unseen) for parameters, unseen in trained]
    for front in FRONTS:
        for learns in (False, True):
            found = defaultdict(list)
            for matcher, unseen in matchers:
                people = {name: own for name, own in visits().items() if name in unseen}
                measure(matcher, people, front, learns, found)
            print(f"{front}, learning {'on' if learns else 'off'}: % who get in", flush=True)
            for name, results in found.items():
                print(f"  {name}: {100 * np.mean(results):.2f} of {len(results)}")


if __name__ == "__main__":
    main(folds(list(captures()), list(other_leads()), 2))
