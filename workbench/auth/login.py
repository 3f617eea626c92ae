"""One login, from the claim to the decision."""

from dataclasses import replace

from workbench.auth import (
    accounts,
    authority,
    consent,
    failures,
    gate,
    options,
    policy,
    recent,
    replay,
    sessions,
)
from workbench.auth.accounts import Account
from workbench.auth.context import AuthContext
from workbench.auth.decision import Decision, Outcome
from workbench.auth.errors import AuthError, Reason
from workbench.auth.gallery import EnrolledTemplate, Match
from workbench.auth.store import Transaction
from workbench.auth.take import Take

_MOST_LOOKALIKES = 3  # accounts that keep the trace of a failed capture which would have passed as theirs
_REJECTIONS = {
    Reason.NO_MATCH: "The ECG does not match. Place the electrodes as at the registration, rest for a "
    "minute, and try again. If that fails, ask the staff.",
    Reason.NEAR_TIE: "The ECG is close to more than one user's. Log in with an id.",
    Reason.REPLAY: replay.ADVICE,
    Reason.WRONG_PIN: "The PIN is wrong.",
}


class LoginAttempt:
    """One login in progress.

    Made by `AuthService.begin_login`. Capture `needed_s` of signal, call `look`, and follow the outcome.

    To cancel, drop it. A failure is counted at the first score and withdrawn on success, so walking away from
    a borderline score, or running many attempts at once, gains nothing. For one thread at a time.
    """

    def __init__(
        self,
        context: AuthContext,
        user_id: str | None,
        operator_pin: str | None,
        keep_listening: bool,
        remote: bool,
    ) -> None:
        self.needed_s = policy.LOGIN_S  # how long the take must be for the next look, from its start
        self._context = context
        self._user_id = user_id
        self._remote = remote
        self._keep_listening = keep_listening
        self._action = "identify" if user_id is None else "login"
        self._vouched = context.store.is_demo or operator_pin is not None  # then a file counts as live
        self._live = True
        self._last: Decision | None = None
        self._is_over = False
        self._failure: int | None = None  # the number of the one that is withdrawn on success
        self._deadline_s = 0.0
        self._looks = 1
        self._traces: list[int] = []  # the numbers of this attempt's own, which it does not replay
        self._matched: EnrolledTemplate | None = None
        self._probe: gate.Examined | None = None
        self._is_nearest = False  # of all users, to the probe
        self._pin_tries = 0
        enrolled = context.gallery.current()
        with context.deciding(self._action, user_id) as tx:
            if operator_pin is not None:
                authority.require_operator(tx, context.source, operator_pin)
            self._counter = (
                failures.of_source(context.source) if user_id is None else failures.of_account(user_id)
            )
            self._counter.require_no_wait(tx)
            self._level = options.read(tx).level
            self._thresholds = policy.Thresholds(context.gallery.matcher, self._level == "strict")
            if user_id is None:
                self._check_user_count(len(enrolled))
            elif not remote:
                self._check_enrolled(accounts.require(tx, user_id), enrolled)

    def look(self, take: Take) -> Decision:
        """Judge the take, or its first 15 s. Raises `AuthError` for an unusable signal, or a wait.

        An unusable signal at the first look counts as no failure, and another take may be offered.
        """
        self._expect(None, Outcome.LISTENING)
        gallery = self._context.gallery
        with self._context.logging_refusals(self._action, self._user_id):
            probe = gate.examine(take, policy.LONGEST_LOGIN_S, gallery.matcher)
            ranking = gallery.rank(probe.template)
            self._live = self._live and take.live
            self._probe = probe
            with self._context.store.transaction() as tx:
                self._is_over = True  # unless a decision is reached
                return self._advance_to(self._judge(tx, probe, ranking))

    def give_pin(self, pin: str) -> Decision:
        """Check the user's PIN, after `Outcome.PIN_NEEDED` or `may_retry_pin`.

        Each wrong PIN is a failure.
        """
        if not (self._last and self._last.may_retry_pin):
            self._expect(Outcome.PIN_NEEDED)
        assert self._last is not None and self._matched is not None
        scored = replace(self._last, may_retry_pin=False, reason=None)
        self._last = scored
        self._is_over = True
        self._pin_tries += 1
        with self._context.deciding(self._action, self._user_id) as tx:
            self._check_deadline(tx)
            if self._pin_tries > 1:
                self._counter.require_no_wait(tx)
                self._failure = self._counter.add(tx)
            account = _account_if_unchanged(tx, self._matched)
            if account is None or (not account.user.has_pin and (scored.score or 0) < scored.threshold):
                return self._advance_to(self._reject(tx, scored, Reason.NO_MATCH, None))
            own_counter = failures.of_account(account.user.user_id)
            if self._user_id is None:
                own_counter.require_no_wait(tx)
            if accounts.pin_matches(tx, account, pin):
                return self._advance_to(self._accept(tx, scored, account))
            if self._user_id is None:
                own_counter.add(tx)
            rejection = self._reject(tx, scored, Reason.WRONG_PIN, account)
            may_retry = self._pin_tries < policy.PIN_TRIES and not (
                rejection.wait_s or own_counter.wait_s(tx)
            )
            return self._advance_to(replace(rejection, may_retry_pin=may_retry))

    @property
    def can_be_vouched_for(self) -> bool:
        """Whether the capture was rejected, and not as a replay."""
        last = self._last
        return bool(last and last.outcome is Outcome.REJECTED and last.reason is not Reason.REPLAY)

    def vouch(self, user_id: str, operator_pin: str | None) -> Decision:
        """Keep a rejected capture as this user's, on the operator's word, and log that user in."""
        if not (self.can_be_vouched_for and self._last and self._probe):
            raise RuntimeError("This login has no rejected capture to vouch for.")
        context = self._context
        enrolled = context.gallery.current()
        with context.deciding("vouch", user_id) as tx:
            authority.require_operator(tx, context.source, operator_pin)
            self._check_deadline(tx, policy.VOUCH_WITHIN_S - policy.ATTEMPT_S)
            self._check_enrolled(account := accounts.require(tx, user_id), enrolled)
            if replay.is_replay(self._probe.trace, accounts.traces(tx, account.number, self._traces)):
                raise AuthError(Reason.REPLAY, replay.ADVICE)
            accounts.add_trace(tx, account.number, self._probe.trace)
            recent.keep(tx, account.number, self._probe, context.gallery.matcher, is_vouched=True)
            self._action = "vouch"
            self._vouched = True
            self._matched = enrolled[account.number]
            self._probe = None
            scored = replace(self._last, reason=None, wait_s=0.0, may_retry_pin=False)
            return self._advance_to(self._accept(tx, scored, account))

    def answer_learning(self, agrees: bool) -> None:
        """Record the user's answer to `asks_to_learn`. With a yes, this login is learned from."""
        if not (self._last and self._last.asks_to_learn and (session := self._last.session)):
            raise RuntimeError("This login has not asked.")
        with self._context.deciding(consent.action(agrees)) as tx:
            _, account = sessions.require(tx, session.token)
            consent.record(self._context, tx, account, agrees)
            if agrees and self._probe and options.read(tx).learns:
                self._learn(tx, account, self._probe)
        self._last = replace(self._last, asks_to_learn=False)

    def _judge(self, tx: Transaction, probe: gate.Examined, ranking: list[Match]) -> Decision:
        claimed = None if self._user_id is None else accounts.find(tx, self._user_id)
        if self._user_id is None:
            rivals = ranking
            self._check_user_count(len(rivals))
        else:
            rivals = [match for match in ranking if claimed and match.enrolled.number == claimed.number]
        users = max(1, len(rivals))
        may_listen = self._start_look(tx, probe.take, users)
        account = _account_if_unchanged(tx, rivals[0].enrolled) if rivals else None
        if account and self._remote and account.user.has_pin:
            account = None
        scored = self._scored_decision(probe, rivals[0] if account else None, users)

        is_replay = account and replay.is_replay(
            probe.trace, accounts.traces(tx, account.number, self._traces)
        )
        if is_replay:
            return self._reject(tx, scored, Reason.REPLAY, account)
        passes = account is not None and rivals[0].score >= scored.threshold
        is_tie = len(rivals) > 1 and rivals[0].score - rivals[1].score < self._thresholds.tie_margin
        # A capture that fails here might get in later: as the same user, or under the id that was meant.
        alike = [match for match in rivals[:1] if match.score >= scored.borderline]
        if not passes or is_tie:
            lowest_pass = self._thresholds.matcher.threshold
            alike += [match for match in ranking[:_MOST_LOOKALIKES] if match.score >= lowest_pass]
        self._keep_traces(tx, probe, alike)

        self._is_nearest = bool(rivals) and rivals[0] is ranking[0]
        has_pin_to_lean_on = self._level == "pin" and claimed is not None and claimed.user.has_pin
        if account and (
            (passes and not is_tie) or (has_pin_to_lean_on and rivals[0].score >= scored.borderline)
        ):
            return self._admit(tx, scored, account, rivals[0].enrolled)
        if account and may_listen and rivals[0].score >= scored.borderline:
            self.needed_s = policy.LONGEST_LOGIN_S
            return self._ask_for_more(tx, scored, Outcome.LISTENING, "Keep still a little longer.", claimed)
        return self._reject(tx, scored, Reason.NEAR_TIE if passes else Reason.NO_MATCH, claimed)

    def _start_look(self, tx: Transaction, take: Take, users: int) -> bool:
        """Count the first look as a failure, and return whether another look may follow this one."""
        if self._failure is not None:
            self._check_deadline(tx)
            if users * self._looks > self._thresholds.most_comparisons:  # someone has registered meanwhile
                raise _id_needed()
            return False
        self._counter.require_no_wait(tx)
        self._failure = self._counter.add(tx)
        self._deadline_s = tx.now_s + policy.ATTEMPT_S
        has_room = 2 * users <= self._thresholds.most_comparisons
        if self._keep_listening and has_room and take.duration_s < policy.LONGEST_LOGIN_S - 1:
            self._looks = 2
        return self._looks > 1

    def _scored_decision(self, probe: gate.Examined, best: Match | None, users: int) -> Decision:
        """A decision with its score, limits and beats. Its outcome is still to be set."""
        scored = Decision(
            outcome=Outcome.REJECTED,
            message="",
            score=None,
            threshold=self._thresholds.passing(users * self._looks),
            borderline=self._thresholds.resembling,
            beat_times_s=probe.template.beat_times_s,
            beat=probe.template.beat,
        )
        if best is None:
            return scored
        enrolled = best.enrolled.template
        return replace(
            scored,
            score=best.score,
            beat=self._context.gallery.matcher.beat_beside(enrolled, probe.template),
            enrolled_beat=enrolled.beat if self._vouched else None,
        )

    def _keep_traces(self, tx: Transaction, probe: gate.Examined, matches: list[Match]) -> None:
        if self._opens_session:  # a file that is only tried is not used up
            numbers = {match.enrolled.number for match in matches}
            self._traces += [accounts.add_trace(tx, number, probe.trace) for number in numbers]

    def _admit(
        self, tx: Transaction, scored: Decision, account: Account, enrolled: EnrolledTemplate
    ) -> Decision:
        """Go on from an ECG that matches: ask for the PIN if there is one, or else accept."""
        self._matched = enrolled
        if self._user_id is None:  # or leaving out the id would get round the account's wait
            failures.of_account(account.user.user_id).require_no_wait(tx)
        if account.user.has_pin:
            return self._ask_for_more(tx, scored, Outcome.PIN_NEEDED, "Enter your PIN.", account)
        return self._accept(tx, scored, account)

    def _accept(self, tx: Transaction, scored: Decision, account: Account) -> Decision:
        assert self._failure is not None and self._matched is not None
        failures.withdraw(tx, self._failure)
        session = None
        message = "The ECG matches. A recording cannot open a login session without the operator's PIN."
        store_learns = self._opens_session and options.read(tx).learns
        if self._probe and not self._is_safe_to_learn(tx, account, self._probe):
            self._probe = None
        if self._probe and store_learns and account.user.may_learn:
            self._learn(tx, account, self._probe)
        if self._opens_session:
            failures.of_account(account.user.user_id).clear(tx)
            accounts.count_login(tx, account.number)
            session = sessions.start(tx, account)
            message = "Logged in."
        self._context.log(tx, self._action, "accepted" if session else "matched", account.number)
        return replace(
            scored,
            outcome=Outcome.ACCEPTED,
            message=message,
            user_id=account.user.user_id,
            session=session,
            asks_to_learn=store_learns and account.user.may_learn is None,
            enrolled_beat=self._matched.template.beat,
        )

    def _is_safe_to_learn(self, tx: Transaction, account: Account, probe: gate.Examined) -> bool:
        """Whether this take may be kept as the account's.

        It must resemble one that a person stood for, so that logins alone cannot lead an account away.
        """
        assert self._matched is not None
        tried_often = (
            len(failures.of_account(account.user.user_id).times_s(tx)) > policy.MOST_FAILURES_TO_LEARN
        )
        if not account.user.has_pin and (tried_often or not self._is_nearest):
            return False
        matcher = self._context.gallery.matcher
        anchors = self._matched.template, recent.template(tx, account.number, matcher, only_vouched=True)
        return any(
            each and matcher.score(each, probe.template) >= self._thresholds.resembling for each in anchors
        )

    def _learn(self, tx: Transaction, account: Account, probe: gate.Examined) -> None:
        recent.keep(tx, account.number, probe, self._context.gallery.matcher, is_vouched=False)

    def _reject(self, tx: Transaction, scored: Decision, reason: Reason, account: Account | None) -> Decision:
        self._context.log(tx, self._action, reason, account.number if account else None)
        wait_s = self._counter.wait_s(tx)
        return replace(
            scored, outcome=Outcome.REJECTED, reason=reason, message=_REJECTIONS[reason], wait_s=wait_s
        )

    def _ask_for_more(
        self, tx: Transaction, scored: Decision, outcome: Outcome, message: str, account: Account | None
    ) -> Decision:
        self._context.log(tx, self._action, outcome, account.number if account else None)
        return replace(scored, outcome=outcome, message=message)

    def _advance_to(self, decision: Decision) -> Decision:
        self._last = decision
        self._is_over = decision.outcome in (Outcome.ACCEPTED, Outcome.REJECTED)
        return decision

    @property
    def _opens_session(self) -> bool:
        return self._live or self._vouched

    def _expect(self, *outcomes: Outcome | None) -> None:
        if self._is_over or (self._last and self._last.outcome) not in outcomes:
            raise RuntimeError("This login is not at that step. Begin a new one.")

    def _check_deadline(self, tx: Transaction, grace_s: float = 0.0) -> None:
        if tx.now_s > self._deadline_s + grace_s:
            raise AuthError(Reason.TIMED_OUT, "The login took too long. Start again.")

    def _check_user_count(self, users: int) -> None:
        if not users and not self._remote:
            raise AuthError(Reason.NO_USERS, "Nobody is enrolled yet. Register first.")
        if users > self._thresholds.most_comparisons:
            raise _id_needed()

    def _check_enrolled(self, account: Account, enrolled: dict[int, EnrolledTemplate]) -> None:
        if account.number not in enrolled:
            raise self._context.gallery.damage.get(account.number) or AuthError(
                Reason.NEEDS_CAPTURE, "This account needs a new capture. Ask the operator to add a take."
            )


def _account_if_unchanged(tx: Transaction, enrolled: EnrolledTemplate) -> Account | None:
    """The template's account, or None if it was deleted or enrolled anew since the scoring."""
    account = accounts.numbered(tx, enrolled.number)
    is_same = account and (account.revision, tx.generation) == (enrolled.revision, enrolled.generation)
    return account if is_same else None


def _id_needed() -> AuthError:
    return AuthError(Reason.ID_NEEDED, "There are too many users to tell apart by ECG alone. Give an id.")
