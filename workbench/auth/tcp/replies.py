"""The replies' wording.

The Android app routes a reply by words in its message: 등록 to registration, 로그 to login, and 삭제 with
사용자 to deletion. So those words stand only in a reply's heading, and no message holds text from a client.
"""

import math
from datetime import datetime
from typing import Any, TypeAlias

import dsp
from workbench.auth import AuthError, Decision, Reason, User

Reply: TypeAlias = dict[str, Any]

COMMANDS = (
    "CMD:REGISTER:<user_id>",
    "CMD:LOGIN",
    "CMD:LOGIN:<user_id>",
    "CMD:COMPLETE",
    "CMD:CANCEL",
    "CMD:LOGOUT",
    "CMD:STATUS",
    "CMD:VERIFY",
    "CMD:USERS",
    "CMD:DELETE:<user_id>",
)
HEADINGS = {"register": "등록", "login": "로그인", "logout": "로그아웃", "delete": "사용자 삭제"}
THRESHOLD = 0.8  # what the app is used to; `_similarity` puts the matcher's threshold here
_BORDERLINE = 0.5  # the middle of that curve, where it puts a borderline score

_CAUSES = {
    Reason.TOO_SHORT: "샘플이 부족합니다. 다시 측정하세요.",
    Reason.LEAD_OFF: "전극이 떨어졌습니다. 전극을 단단히 붙이고 다시 측정하세요.",
    Reason.GAPS: "빠진 샘플이 너무 많습니다. 기기 연결을 확인하세요.",
    Reason.FLAT: "신호가 없습니다. 전극과 케이블을 확인하세요.",
    Reason.CLIPPED: "신호가 측정 범위를 벗어났습니다. 전극을 확인하고 움직이지 마세요.",
    Reason.NOISY: "잡음이 너무 많습니다. 팔에 힘을 빼고 움직이지 마세요.",
    Reason.FEW_BEATS: "심박이 충분히 검출되지 않았습니다. 전극을 확인하고 다시 측정하세요.",
    Reason.NOT_ECG: "심전도 신호로 보이지 않습니다. 전극과 샘플링 속도를 확인하세요.",
    Reason.REPLAY: "이미 쓰인 측정값입니다. 새로 측정하세요.",
    Reason.BAD_ID: "ID는 표시 가능한 문자 1~64자여야 합니다.",
    Reason.ID_TAKEN: "이미 있는 ID입니다. 다른 ID를 입력하세요.",
    Reason.REGISTRATION_OFF: "이 서버는 새 계정을 받지 않습니다. 운영자에게 문의하세요.",
    Reason.TOO_OFTEN: "새 계정이 너무 많이 만들어졌습니다. {wait_s}초 후에 다시 시도하세요.",
    Reason.ID_NEEDED: "심전도만으로는 구별할 수 없습니다. ID를 입력하세요.",
    Reason.NEAR_TIE: "심전도만으로는 구별할 수 없습니다. ID를 입력하세요.",
    Reason.NO_MATCH: "심전도가 일치하지 않습니다. 전극을 처음과 같은 자리에 붙이고 잠시 쉰 뒤 다시 "
    "시도하세요. 계속 안 되면 직원에게 문의하세요.",
    Reason.WAIT: "실패가 너무 많습니다. {wait_s}초 후에 다시 시도하세요.",
    Reason.NOT_ALLOWED: "본인 계정에만 할 수 있습니다.",
    Reason.SESSION_INVALID: "유효한 세션이 없습니다.",
    Reason.SESSION_EXPIRED: "세션이 만료되었습니다.",
}
_STATUSES = {
    **dict.fromkeys(
        (Reason.LEAD_OFF, Reason.GAPS, Reason.FLAT, Reason.CLIPPED, Reason.NOISY, Reason.NOT_ECG),
        "low_quality",
    ),
    Reason.FEW_BEATS: "insufficient_peaks",
}

SERVER_FAULT = "서버에서 처리할 수 없습니다. 운영자에게 문의하세요."
UNKNOWN_COMMAND = "알 수 없는 명령입니다."
BAD_LINE = "한 줄에 정수 샘플 하나 또는 CMD: 명령 하나를 UTF-8로 보내세요."
TOO_MANY_BAD_LINES = "잘못된 줄이 너무 많아 연결을 끊습니다."
LINE_TOO_LONG = "줄이 너무 길어 연결을 끊습니다."
LOG_IN_FIRST = "로그인이 필요합니다. 로그인하면 본인 계정이 표시됩니다."
WHAT_IS_KEPT = "이 심전도와 최근 인증에 쓰인 심전도는 암호화하여 보관합니다."
IDLE = "연결이 너무 많아, 가장 오래 쉬고 있던 이 연결을 끊습니다."
BUSY = "연결이 너무 많습니다. 잠시 후에 다시 시도하세요."


def reply(status: str, message: str, **fields: Any) -> Reply:
    """A reply with its status, its message and any further fields."""
    return {"status": status, "message": message, **fields}


def done(action: str, **fields: Any) -> Reply:
    """The reply to an action that succeeded."""
    return reply("success", f"{HEADINGS[action]} 완료", **fields)


def failure(action: str | None, cause: str, status: str = "error", **fields: Any) -> Reply:
    """The reply to a failure, under the action's heading if it has one."""
    return reply(status, f"{HEADINGS[action]} 실패: {cause}" if action in HEADINGS else cause, **fields)


def refusal(action: str | None, error: AuthError, status: str | None = None, **fields: Any) -> Reply:
    """The reply to a refusal by the core, with its reason."""
    cause = _CAUSES.get(error.reason, SERVER_FAULT).format(wait_s=math.ceil(error.wait_s))
    return failure(
        action, cause, status or _STATUSES.get(error.reason, "error"), reason=error.reason, **fields
    )


def login_result(decision: Decision) -> Reply:
    """The reply to a login's decision."""
    if session := decision.session:
        return done(
            "login",
            user_id=session.user_id,
            session_id=session.token,
            similarity=_similarity(decision),
            threshold=THRESHOLD,
            expires_at=timestamp(session.expires_at),
        )
    # One bit, since an exact score would let a forger climb towards the threshold.
    reason = decision.reason or Reason.NO_MATCH
    is_close = reason is not Reason.REPLAY and _similarity(decision) >= _BORDERLINE
    error = AuthError(reason, decision.message)
    similarity = _BORDERLINE if is_close else 0.0
    return refusal("login", error, "auth_failed", best_similarity=similarity, threshold=THRESHOLD)


def _similarity(decision: Decision) -> float:
    """The score on a logistic curve through the borderline and the threshold. It is no probability."""
    if decision.score is None:
        return 0.0
    steps = (decision.score - decision.borderline) / (decision.threshold - decision.borderline)
    return round(1 / (1 + math.pow((1 - THRESHOLD) / THRESHOLD, steps)), 3)


def user_list(users: list[User]) -> Reply:
    """The reply to `CMD:USERS`."""
    rows = [
        {
            "user_id": user.user_id,
            "created_at": timestamp(user.created_at),
            "last_login": user.last_login and timestamp(user.last_login),
            "login_count": user.login_count,
            "template_count": user.take_count,
        }
        for user in users
    ]
    return reply("success", "인증된 본인 계정만 표시됩니다.", total_users=len(rows), users=rows)


def signature(features: dsp.Signature, quality: dsp.Quality) -> Reply:
    """The reply to a capture that was sent in no mode: its ECG-SIGN signature."""
    return reply(
        "success",
        "심전도 서명을 만들었습니다.",
        quality_score=quality.score,
        feature_vector=features.vector.tolist(),
        signature_hash=features.sha256,
        summary={
            "heart_rate": round(features.heart_rate_bpm, 1),
            "num_beats": features.beat_count,
            "feature_count": len(features.vector),
        },
    )


def timestamp(at: datetime) -> str:
    """The server's local time with no zone, as the app expects."""
    return at.astimezone().replace(tzinfo=None).isoformat(timespec="seconds")
