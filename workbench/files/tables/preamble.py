"""What the lines above a table state about it. Nothing else is kept, since they may name a person."""

import re
from collections.abc import Sequence

from workbench.files.errors import RecordingError
from workbench.files.own_formats import SAMPLES_FORMAT, SAMPLES_FORMAT_VERSION
from workbench.files.units import MILLIVOLTS, fold

_HIGHEST_RATE_HZ = 1e9  # a larger number is garbage
_RATE_KEY = (
    r"(?:\b(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|samples per second|fs|sfreq|srate|fsample"
    r"|abtast(?:rate|frequenz)|messrate|fr[ée]quence d.[ée]chantillonnage|frecuencia de muestreo"
    r"|frequenza di campionamento|(?:taxa|frequência) de amostragem|частота дискретизации)"
    r"|采样[速频]?率|取樣[頻速]?率|サンプ(?:ル|リング)(?:レート|周波数)|샘플링? ?(?:레이트|속도|주파수|률))"
)
_RATE = re.compile(
    _RATE_KEY + r"(?:[ _]*[(\[]?(?P<before>k?hz|[mu]?s\b)[)\]]?)?[\s\"':=,;|]+"
    r"(?P<number>\d+(?:[.,]\d+|[ ']\d{3}\b)*(?:e[+-]?\d+)?)[ \t\",;]*(?P<after>k?hz|hertz|[mu]?s\b)?"
)
_UNIT = re.compile(
    r"[#%/\s\"]*(?:units?|einheit|unité|unidade?|unità|eenheid|enhet|единицы?|单位|單位|単位|단위)"
    r"[\s\":=,;|]+(?P<unit>\w+)[\s\",;|]*"
)
_PERSON = re.compile(
    r"\W*(?:(?:patient|subject|first|last|full|user)[ _]?)?"
    r"(?:name|patient\w*|subject|proband|nom|nombre|nome|naam|dob|born|birth\w*|date[ _]of[ _]birth"
    r"|geburts\w+|имя|фио|пациент|姓名|名前|氏名|生年月日|出生日期|이름|성명|환자\w*|생년월일)\b"
)
_LOSS = re.compile(r"unplaced loss: (0\.\d+)")
_OWN_FORMAT = re.compile(rf"format: {SAMPLES_FORMAT}, version (\d+)")


def states_rate_or_unit(line: str) -> bool:
    """Tell whether a line states the sampling rate or the unit."""
    text = fold(line)
    unit = _UNIT.fullmatch(text)
    return bool(_RATE.search(text) or (unit and unit["unit"] in MILLIVOLTS))


def is_about_person(line: str) -> bool:
    """Tell whether a line begins with a key such as "Name" or "Date of birth"."""
    return bool(_PERSON.match(fold(line)))


def is_rate_key(key: str) -> bool:
    """Tell whether a key, such as "fs", stands for the sampling rate."""
    return bool(
        re.fullmatch(
            rf"(?:ecg[ _]?)?(?:{_RATE_KEY}|sampl(?:e|ing)_?rate|sr)(?:[ _]*\(?k?hz\)?)?|hz", fold(key)
        )
    )


def stated_rate_hz(lines: Sequence[str]) -> float | None:
    """Find the sampling rate that the lines state. None unless they state one, and leave no doubt."""
    rates = set()
    for match in _RATE.finditer(fold("\n".join(lines))):
        number = match["number"]
        unit = match["after"] or match["before"] or "hz"
        may_group_thousands = re.fullmatch(r"\d{1,2}[.,]\d{3}|.*[.,].*[.,].*|.*[ '].*", number)
        if may_group_thousands or unit.endswith("s"):
            return None
        rates.add(float(number.replace(",", ".")) * (1000 if unit == "khz" else 1))
    return rates.pop() if len(rates) == 1 and 0 < min(rates) < _HIGHEST_RATE_HZ else None


def stated_mv_per_value(lines: Sequence[str]) -> float | None:
    """Find the unit that the lines state, as millivolts for each step of the numbers."""
    matches = (_UNIT.fullmatch(fold(line)) for line in lines)
    return next((MILLIVOLTS.get(match["unit"]) for match in matches if match), None)


def is_own_export(lines: Sequence[str]) -> bool:
    """Tell whether the lines name the format of the workbench's exported samples."""
    return bool(_OWN_FORMAT.search("\n".join(lines)))


def stated_loss(lines: Sequence[str]) -> float:
    """Find the unplaced loss that an export states. It has the doubtful intervals of its source."""
    match = _LOSS.search("\n".join(lines))
    return float(match[1]) if match and is_own_export(lines) else 0.0


def refuse_newer_export(lines: Sequence[str]) -> None:
    """Refuse an export in a later version of the format than this release knows."""
    match = _OWN_FORMAT.search("\n".join(lines))
    if match and int(match[1]) > SAMPLES_FORMAT_VERSION:
        raise RecordingError(f"This export has format version {match[1]}. Update ECG Workbench to open it.")
