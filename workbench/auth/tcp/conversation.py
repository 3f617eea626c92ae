"""One client's side of the protocol: bytes in, replies out, and no socket."""

import logging
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import dsp
from workbench.auth import (
    LOGIN_S,
    AuthError,
    AuthService,
    LoginAttempt,
    Reason,
    Session,
    StoreError,
    check_take,
)
from workbench.auth.tcp import pace, replies
from workbench.auth.tcp.admission import Admission
from workbench.auth.tcp.replies import Reply, reply

NOMINAL_FS = 500.0  # Hz, as ECG-SIGN's sketch claims
_REQUIRED_SAMPLES = 3000  # ECG-SIGN's capture: six seconds at that rate
_STALE_S = 3.0  # after this silence, samples that came in no mode are dropped
_SAMPLE = re.compile(r"[+-]?[0-9]{1,10}")
_LEAD_OFF = "!"  # what the usual AD8232 sketch prints in place of a sample
_HTTP_REQUEST = re.compile(r"[A-Z]+ \S+ HTTP/\d.*")
_log = logging.getLogger(__name__)


@dataclass
class _Capture:
    mode: str | None = None
    user_id: str | None = None
    attempt: LoginAttempt | None = None
    samples: list[float] = field(default_factory=list)
    arrivals_s: list[float] = field(default_factory=list)


class Conversation:
    """The state of one connection: its capture and its login session."""

    def __init__(
        self, service: AuthService, source: str, admission: Admission, fs: float = NOMINAL_FS
    ) -> None:
        self.is_over = False  # the connection is to be closed
        self.lines = 0
        self.session: Session | None = None
        self._service = service.for_source(source)
        self._source = source
        self._admission = admission
        self._fs = fs
        self._required = max(_REQUIRED_SAMPLES, math.ceil(LOGIN_S * fs))
        self._capture = _Capture()
        self._unfinished = b""
        self._total_samples = 0
        self._bad_lines = 0
        self._commands: dict[str, Callable[[str], Reply | None]] = {
            "REGISTER": self._register,
            "LOGIN": self._login,
            "COMPLETE": self._complete,
            "CANCEL": self._cancel,
            "LOGOUT": self._logout,
            "STATUS": self._status,
            "VERIFY": self._verify,
            "USERS": self._users,
            "DELETE": self._delete,
        }

    @property
    def is_capturing(self) -> bool:
        """Whether a capture has been announced or begun, and is not yet whole."""
        return self._capture.mode is not None or bool(self._capture.samples)

    def greeting(self) -> Reply:
        """The reply that a client gets on connecting."""
        return reply(
            "connected",
            "서버에 연결되었습니다.",
            commands=replies.COMMANDS,
            session=None,
            logged_in_user=None,
        )

    def receive(self, data: bytes, arrival_s: float) -> Iterator[Reply]:
        """Take the bytes that have arrived, and yield the replies to their whole lines."""
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        longest = self._admission.limits.line_bytes
        if len(self._unfinished) > longest:
            lines.append(self._unfinished)
        for line in lines:
            if self.is_over:
                return
            if len(line) > longest:
                yield self.farewell(replies.LINE_TOO_LONG)
            elif answer := self._answer(line, arrival_s):
                yield answer

    def farewell(self, cause: str) -> Reply:
        """End the conversation, and return the last reply, which gives the cause."""
        self.is_over = True
        return replies.failure(self._capture.mode, cause)

    def close(self) -> None:
        """Log out. The protocol cannot resume a session, and its token has crossed the network in clear."""
        try:
            self._end_session()
        except StoreError as error:
            _log.error("%s", error)

    def _answer(self, line: bytes, arrival_s: float) -> Reply | None:
        try:
            text = line.decode().removeprefix("\ufeff").strip()
        except UnicodeDecodeError:
            return self._bad_line()
        if not text:
            return None
        self.lines += 1
        if text == _LEAD_OFF or _SAMPLE.fullmatch(text):
            return self._add_sample(math.nan if text == _LEAD_OFF else float(text), arrival_s)
        if _HTTP_REQUEST.fullmatch(text):  # a web page can post commands to a loopback port
            return self.farewell(replies.BAD_LINE)
        if not text.startswith("CMD:"):
            return self._bad_line()
        self._bad_lines = 0
        name, _, argument = text.removeprefix("CMD:").partition(":")
        if (command := self._commands.get(name.strip().upper())) is None:
            return replies.failure(None, replies.UNKNOWN_COMMAND)
        return self._guarded(name.strip().lower(), lambda: command(argument.strip()))

    def _guarded(self, action: str | None, step: Callable[[], Reply | None]) -> Reply | None:
        try:
            return step()
        except AuthError as error:
            if isinstance(error, StoreError):
                _log.error("%s", error)
            elif action == "register" and error.reason in (Reason.REGISTRATION_OFF, Reason.TOO_OFTEN):
                with suppress(StoreError):
                    self._service.log_refusal(action, error.reason)
            return replies.refusal(action, error)
        except Exception:  # unanswered, the app would wait for ever
            _log.exception("A request from %s failed.", self._source)
            return replies.failure(action, replies.SERVER_FAULT)

    def _bad_line(self) -> Reply:
        self._bad_lines += 1
        if self._bad_lines >= self._admission.limits.bad_lines:
            return self.farewell(replies.TOO_MANY_BAD_LINES)
        return replies.failure(None, replies.BAD_LINE)  # with no heading, since the capture goes on

    def _add_sample(self, sample: float, arrival_s: float) -> Reply | None:
        capture = self._capture
        if capture.mode is None and capture.samples and arrival_s - capture.arrivals_s[-1] > _STALE_S:
            capture = self._capture = _Capture()  # the few that the app sent beyond its last capture
        capture.samples.append(sample)
        capture.arrivals_s.append(arrival_s)
        self._total_samples += 1
        if len(capture.samples) < self._required:
            return None
        self._capture = _Capture()
        return self._guarded(capture.mode, lambda: self._process(capture))

    def _process(self, capture: _Capture) -> Reply:
        take = pace.timed_take(capture.samples, capture.arrivals_s, self._fs)
        if capture.attempt is not None:
            decision = capture.attempt.look(take)
            if decision.session:
                self._end_session()
                self.session = decision.session
            return replies.login_result(decision)
        if capture.user_id is not None:
            with self._admission.registering(self._source):
                user = self._service.register(capture.user_id, [take])
            return replies.done(
                "register", user_id=user.user_id, registered_at=replies.timestamp(user.created_at)
            )
        quality = check_take(take).quality
        try:
            return replies.signature(dsp.load_matcher("signature").template([take.signal], take.fs), quality)
        except dsp.SignalError as error:
            raise AuthError(Reason.FEW_BEATS, str(error)) from error

    def _register(self, user_id: str) -> Reply:
        self._capture = _Capture()
        self._admission.check_registration(self._source)
        return self._ready(_Capture("register", self._service.check_new_id(user_id)))

    def _login(self, user_id: str) -> Reply:
        self._capture = _Capture()
        attempt = self._service.begin_login(user_id or None, remote=True)
        return self._ready(_Capture("login", user_id or None, attempt))

    def _ready(self, capture: _Capture) -> Reply:
        self._capture = capture
        message = f"{replies.HEADINGS[str(capture.mode)]}할 심전도를 보내세요."
        if capture.mode == "register" and self._service.options().learns:
            message += f" {replies.WHAT_IS_KEPT}"
        return reply(
            "ready", message, mode=capture.mode, user_id=capture.user_id, required_samples=self._required
        )

    def _complete(self, _: str) -> Reply | None:
        mode = self._capture.mode
        self._capture = _Capture()
        return replies.refusal(mode, AuthError(Reason.TOO_SHORT, "Samples are short.")) if mode else None

    def _cancel(self, _: str) -> Reply:
        self._capture = _Capture()
        return reply("cancelled", "취소되었습니다.")

    def _logout(self, _: str) -> Reply:
        if (session := self.session) is None:
            raise AuthError(Reason.SESSION_INVALID, "Nobody is logged in.")
        self._end_session()
        return replies.done("logout", user_id=session.user_id)

    def _status(self, _: str) -> Reply:
        session = self._valid_session()
        return reply(
            "info",
            "현재 상태입니다.",
            mode=self._capture.mode or "idle",
            logged_in=session is not None,
            user_id=session and session.user_id,
            session_id=session and session.token,
            buffer_status=f"{len(self._capture.samples)}/{self._required}",
            total_samples_received=self._total_samples,
        )

    def _verify(self, _: str) -> Reply:
        try:
            session = self._service.check_session(self._token)
        except StoreError:
            raise
        except AuthError as error:
            status = "expired" if error.reason is Reason.SESSION_EXPIRED else "invalid"
            return replies.refusal(None, error, status, user_id=None, expires_at=None)
        expires_at = replies.timestamp(session.expires_at)
        return reply("valid", "세션이 유효합니다.", user_id=session.user_id, expires_at=expires_at)

    def _users(self, _: str) -> Reply:
        if not self._valid_session():  # the app would show an empty list as "no registered users"
            return reply("error", replies.LOG_IN_FIRST, reason=Reason.SESSION_INVALID)
        return replies.user_list(self._service.users(token=self._token))

    def _delete(self, user_id: str) -> Reply:
        self._service.delete_user(user_id, token=self._token)
        self.session = None
        return replies.done("delete")

    @property
    def _token(self) -> str:
        """The session's token, or "". Never None, which a demo store would take for the operator."""
        return self.session.token if self.session else ""

    def _valid_session(self) -> Session | None:
        try:
            return self.session and self._service.check_session(self.session.token)
        except StoreError:
            raise
        except AuthError:
            return None

    def _end_session(self) -> None:
        if self.session is not None:
            self._service.end_session(self.session.token)
            self.session = None
