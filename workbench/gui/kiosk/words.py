"""All that the kiosk says, in English and Korean. A line is short enough not to wrap."""

import math
from typing import NamedTuple

from workbench import auth
from workbench.auth import Reason


class Phrase(NamedTuple):
    en: str
    ko: str

    def filled(self, **values: object) -> "Phrase":
        """Put values into the phrase, in both languages."""
        return Phrase(*(text.format(**values) for text in self))

    def said_in(self, language: str) -> str:
        """Return the text for "en" or "ko"."""
        return str(getattr(self, language))


NOTHING = Phrase("", "")
OTHER_LANGUAGE = Phrase("한국어", "English")
DEMO = Phrase(
    "DEMO: for practice only. These accounts open nothing.",
    "체험 모드: 연습용이며 실제 인증에는 쓰이지 않습니다.",
)
STAFF = Phrase("Staff", "관리자")
NEXT = Phrase("Next", "다음")
CANCEL = Phrase("Cancel", "취소")
DONE = Phrase("Done", "완료")
TRY_AGAIN = Phrase("Try again", "다시 시도")
TIMING_OUT = Phrase("Back to the start in {seconds} s", "{seconds}초 후 처음 화면으로 돌아갑니다")

WELCOME = Phrase("Log in with your heartbeat", "심장 박동으로 로그인하세요")
WELCOME_NOTE = Phrase("First time here? Choose Register.", "처음 오셨나요? 등록 버튼을 눌러 주세요.")
LOG_IN = Phrase("Log in", "로그인")
REGISTER = Phrase("Register", "등록")
OFFLINE = Phrase("Please wait", "잠시만 기다려 주세요")
OFFLINE_NOTE = Phrase(
    "Connecting to the sensor.\nIf this takes long, please tell the staff.",
    "센서에 연결하고 있습니다.\n오래 걸리면 직원에게 알려 주세요.",
)

ENTER_ID = Phrase("Type your ID", "아이디를 입력하세요")
WITHOUT_ID = Phrase("Go on without it", "아이디 없이 진행")
CHOOSE_ID = Phrase("Choose an ID", "사용할 아이디를 정하세요")
CHOOSE_ID_NOTE = Phrase("Any name that you will remember.", "기억하기 쉬운 이름이면 됩니다.")
CHOOSE_PIN = Phrase("Choose a PIN", "비밀번호를 정하세요")
CHOOSE_PIN_NOTE = Phrase(
    "It makes your account safer. Use {least} or more characters.",
    "계정이 더 안전해집니다. {least}자 이상 입력하세요.",
).filled(least=auth.PIN_LENGTHS[0])
WITHOUT_PIN = Phrase("No PIN", "비밀번호 없이 진행")
REPEAT_PIN = Phrase("Type the PIN again", "비밀번호를 한 번 더 입력하세요")
PINS_DIFFER = Phrase(
    "The two PINs were different. Choose one again.", "비밀번호가 서로 다릅니다. 다시 정해 주세요."
)
ENTER_PIN = Phrase("Type your PIN", "비밀번호를 입력하세요")

ELECTRODES = Phrase("Stick the three pads on bare skin", "패드 세 개를 맨살에 붙이세요")
ELECTRODES_NOTE = Phrase(
    "Match the letters on the cables. The picture is like a mirror.",
    "케이블에 적힌 글자를 확인하세요. 그림은 거울에 비친 모습입니다.",
)
SAFETY = Phrase(
    "Do not use this if you have a pacemaker or another implant, or on broken skin.",
    "심박조율기 등 체내 이식 기기가 있거나 피부에 상처가 있으면 사용하지 마세요.",
)
RIGHT_ARM = Phrase("Right wrist", "오른쪽 손목")
LEFT_ARM = Phrase("Left wrist", "왼쪽 손목")
RIGHT_LEG = Phrase("Right ankle", "오른쪽 발목")
PADS_ARE_ON = Phrase("They are on", "붙였습니다")

CONSENT = Phrase("May we record your heartbeat?", "심전도 측정에 동의하시나요?")
_WHAT_IS_READ = Phrase(
    "Three pads read your heart's electrical signal (ECG). It does not hurt.",
    "패드 세 개로 심장의 전기 신호(심전도)를 읽습니다. 아프지 않습니다.",
)
_KEPT_AT_ENROLMENT = Phrase(
    "We keep it with your ID on this computer, encrypted, to recognise you.\n"
    "It stays until you erase it: log in here, or ask the staff.",
    "본인 확인을 위해 암호화하여 아이디와 함께 이 컴퓨터에 보관합니다.\n"
    "로그인하거나 직원에게 요청하면 언제든지 삭제할 수 있습니다.",
)
_KEPT_AT_LOGIN = Phrase(
    "We compare it with what was registered, and note the attempt.\n"
    "An encrypted summary may be kept, so that nobody can reuse it.",
    "등록된 심전도와 비교하며, 로그인 시도는 기록됩니다.\n"
    "도용을 막기 위해 요약 정보를 암호화하여 보관할 수 있습니다.",
)
_LEARNED_LATER = Phrase(
    "We also keep the ECG of your last {count} logins. You can turn that off.",
    "최근 로그인 {count}회의 심전도도 보관합니다. 이 기능은 끌 수 있습니다.",
).filled(count=auth.LEARNED_TAKES)
_LEARNED_NOW = Phrase(
    "If you get in, we keep the ECG too, where you have agreed to that.",
    "보관에 동의하신 경우, 로그인에 성공한 심전도도 보관합니다.",
)
_NO_TEST = Phrase("This is not a medical test.", "의료 검사가 아닙니다.")
LEARNING_QUESTION = Phrase("May we keep your recent recordings?", "최근 심전도를 보관해도 될까요?")
LEARNING_NOTE = Phrase(
    "A heartbeat changes over time. To go on recognising you,\n"
    "we can keep the ECG of your last {count} logins, encrypted.",
    "심전도는 시간이 지나면 달라집니다. 계속 알아볼 수 있도록\n"
    "최근 로그인 {count}회의 심전도를 암호화하여 보관할 수 있습니다.",
).filled(count=auth.LEARNED_TAKES)
AGREE = Phrase("I agree", "동의합니다")
DECLINE = Phrase("No, thanks", "동의하지 않습니다")

RELAX = Phrase("Rest your arms and relax", "팔을 내려놓고 힘을 빼세요")
KEEP_STILL = Phrase("Keep still and breathe normally", "움직이지 말고 편하게 숨 쉬세요")
A_LITTLE_LONGER = Phrase("Keep still a little longer", "조금만 더 그대로 계세요")
CHECKING = Phrase("One moment", "확인하고 있습니다")
PRESS_PADS = Phrase("Press each pad on firmly", "패드를 하나씩 꼭 눌러 주세요")
RECONNECTING = Phrase("Please wait: reconnecting to the sensor", "센서에 다시 연결하고 있습니다")
STARTING_IN = Phrase("Starting in {seconds}", "{seconds}초 후 시작")
SECONDS_LEFT = Phrase("{seconds} s left", "{seconds}초 남음")
TAKE = Phrase("Recording {take} of {takes}", "{take}차 측정 (총 {takes}회)")
QUALITIES = {
    "good": Phrase("The signal is good.", "신호가 좋습니다."),
    "fair": Phrase("The signal is fair.", "신호가 보통입니다."),
    "poor": Phrase(
        "The signal is poor. Try not to move or talk.", "신호가 고르지 않습니다. 말하거나 움직이지 마세요."
    ),
}

LOGGED_IN = Phrase("You are logged in", "로그인되었습니다")
REGISTERED = Phrase("You are registered", "등록되었습니다")
TAKE_PADS_OFF = Phrase(
    "{user_id}\nYou can take the pads off now.", "{user_id} 님\n이제 패드를 떼셔도 됩니다."
)
NOT_LOGGED_IN = Phrase("We could not log you in", "로그인하지 못했습니다")
NOT_REGISTERED = Phrase("We could not register you", "등록하지 못했습니다")
ERASE = Phrase("Erase my data", "내 정보 삭제")
ERASE_QUESTION = Phrase("Erase your account and your ECG?", "계정과 심전도를 삭제할까요?")
ERASE_NOTE = Phrase("This cannot be undone.", "삭제하면 되돌릴 수 없습니다.")
KEEP = Phrase("Keep them", "그대로 두기")
ERASED = Phrase("Your data is erased", "삭제되었습니다")
NOT_DONE = Phrase("Something went wrong", "문제가 발생했습니다")
SAVED = Phrase("It is saved", "저장되었습니다")
MY_ACCOUNT = Phrase("My account", "내 계정")
CHANGE_PIN = Phrase("Change my PIN", "비밀번호 변경")
ADD_TAKE = Phrase("Add a recording", "심전도 추가")
ALLOW_LEARNING = Phrase("Keep my logins' ECG", "로그인 심전도 보관")
STOP_LEARNING = Phrase("Do not keep my logins' ECG", "로그인 심전도 보관 안 함")

ASK_STAFF = Phrase("Ask the staff", "직원에게 문의")
FETCH_STAFF = Phrase("Please call the staff", "직원을 불러 주세요")
STAFF_ONLY = Phrase("Staff only", "관리자 전용")
STAFF_NOTE = Phrase("Staff: type the operator's PIN.", "관리자 비밀번호를 입력하세요.")
VISITORS_ID = Phrase("Type the visitor's ID", "방문자의 아이디를 입력하세요")
VOUCH_QUESTION = Phrase("Is this visitor the owner of the account?", "이 방문자가 계정의 주인이 맞습니까?")
VOUCH_NOTE = Phrase(
    "{user_id}\nCheck who they are, and that they agree.\n"
    "Their recording is added to the account, and they are logged in.",
    "{user_id}\n신분과 동의 여부를 확인해 주세요.\n방금 측정한 심전도를 계정에 추가하고 로그인합니다.",
)
VOUCH = Phrase("Yes, add the recording", "네, 심전도를 추가합니다")
USER_COLUMNS = (
    Phrase("ID", "아이디"),
    Phrase("Failures in a day", "하루 동안의 실패"),
    Phrase("Wait, min", "대기 시간(분)"),
)
CLEAR_WAIT = Phrase("Clear the wait", "대기 해제")
CLOSE_REGISTRATION = Phrase("Close registration", "등록 중지")
OPEN_REGISTRATION = Phrase("Open registration", "등록 재개")
CLOSE = Phrase("Close the kiosk", "키오스크 종료")

OUT_OF_ORDER = Phrase(
    "The kiosk has a problem. Please tell the staff.", "기기에 문제가 있습니다. 직원에게 알려 주세요."
)
LINK_LOST = Phrase("The connection to the sensor was lost.", "센서 연결이 끊어졌습니다.")
_WAIT = Phrase(
    "Too many attempts. Please try again in {minutes} min, or ask the staff.",
    "시도 횟수가 너무 많습니다. {minutes}분 후에 다시 시도하거나 직원에게 문의해 주세요.",
)
_NO_HEARTBEAT = Phrase(
    "We could not find your heartbeat. Check that each pad is on.",
    "심장 박동이 잡히지 않습니다. 패드가 잘 붙었는지 확인해 주세요.",
)
_UNSTEADY = Phrase(
    "The signal was unsteady. Rest your arms and keep still.",
    "신호가 불안정합니다. 팔을 내려놓고 가만히 계세요.",
)
_NOT_KNOWN = Phrase(
    "That ID is not registered. Check the spelling.", "등록되지 않은 아이디입니다. 다시 확인해 주세요."
)
_GIVE_ID = Phrase("Please log in with your ID.", "아이디를 입력해서 로그인해 주세요.")
_REASONS = {
    Reason.TOO_SHORT: LINK_LOST,
    Reason.GAPS: LINK_LOST,
    Reason.LEAD_OFF: Phrase(
        "A pad came loose. Press each one on firmly.", "패드가 떨어졌습니다. 하나씩 꼭 눌러 주세요."
    ),
    Reason.FLAT: _NO_HEARTBEAT,
    Reason.FEW_BEATS: _NO_HEARTBEAT,
    Reason.NOT_ECG: _NO_HEARTBEAT,
    Reason.CLIPPED: _UNSTEADY,
    Reason.NOISY: _UNSTEADY,
    Reason.REPLAY: Phrase("That signal has been used before.", "이미 사용된 적이 있는 신호입니다."),
    Reason.BAD_ID: Phrase(
        "Use 1 to {most} ordinary characters.", "일반 문자로 1~{most}자를 입력하세요."
    ).filled(most=auth.MOST_ID_CHARACTERS),
    Reason.BAD_PIN: Phrase(
        "A PIN needs {least} to {most} characters.", "비밀번호는 {least}~{most}자여야 합니다."
    ).filled(least=auth.PIN_LENGTHS[0], most=auth.PIN_LENGTHS[-1]),
    Reason.ID_TAKEN: Phrase(
        "That ID is taken. Choose another.", "이미 사용 중인 아이디입니다. 다른 아이디를 정하세요."
    ),
    Reason.TAKES_DISAGREE: Phrase(
        "The recordings were too different. Leave the pads in place.",
        "측정 결과가 서로 많이 다릅니다. 패드를 옮기지 마세요.",
    ),
    Reason.UNKNOWN_USER: _NOT_KNOWN,
    Reason.NEEDS_CAPTURE: Phrase(
        "Your account needs a new recording. Please ask the staff.",
        "심전도를 새로 등록해야 합니다. 직원에게 문의해 주세요.",
    ),
    Reason.NO_USERS: Phrase(
        "Nobody is registered yet. Please register first.", "등록된 사용자가 없습니다. 먼저 등록해 주세요."
    ),
    Reason.ID_NEEDED: _GIVE_ID,
    Reason.NEAR_TIE: _GIVE_ID,
    Reason.NO_MATCH: Phrase(
        "We did not recognise your heartbeat. This says nothing about your health.\n"
        "Put the pads as in the picture, rest for a minute, and try again.\nIf that fails, ask the staff.",
        "등록된 심전도와 일치하지 않습니다. 건강 상태와는 관계가 없습니다.\n"
        "패드를 그림대로 붙이고 잠시 쉰 뒤 다시 시도해 주세요.\n그래도 안 되면 직원에게 문의해 주세요.",
    ),
    Reason.WRONG_PIN: Phrase("The PIN is wrong.", "비밀번호가 맞지 않습니다."),
    Reason.REGISTRATION_OFF: Phrase(
        "Registration is closed. Please ask the staff.", "지금은 등록할 수 없습니다. 직원에게 문의해 주세요."
    ),
    Reason.TAKE_COUNT: Phrase(
        "Your account has no room for another recording.", "심전도를 더 추가할 수 없습니다."
    ),
    Reason.TIMED_OUT: Phrase("That took too long.", "시간이 초과되었습니다."),
}


def consent(*, enrols: bool, learns: bool) -> Phrase:
    """Say what is read and what is kept, for an enrolment or a login."""
    kept, learned = (_KEPT_AT_ENROLMENT, _LEARNED_LATER) if enrols else (_KEPT_AT_LOGIN, _LEARNED_NOW)
    lines = [_WHAT_IS_READ, kept]
    if learns:
        lines.append(learned)
    return Phrase(*map("\n".join, zip(*lines, _NO_TEST, strict=True)))


def explain(reason: Reason | None, wait_s: float = 0.0) -> Phrase:
    """Put a refusal of the core into words for a visitor.

    The core's own messages are never shown here: they are for an operator, and may name a path.
    """
    if wait_s:
        return _WAIT.filled(minutes=math.ceil(wait_s / 60))
    return OUT_OF_ORDER if reason is None else _REASONS.get(reason, OUT_OF_ORDER)
