"""What a column's name says about its content."""

import re
from collections.abc import Sequence

from workbench.files.errors import ChoiceNeededError
from workbench.files.units import COUNTS, MILLIVOLTS, SECONDS, fold

_ECG = re.compile(r"e[ck]g|심전도|心电|心電|^(raw|mlii|mcl\d|(lead ?)?(i{1,3}|av[rlf]|v[1-6])|lead ?\d+)$")
_ABOUT_ECG = re.compile(r"peak|quality|rate|status|flag|label|mask|event|marker|\boff\b")
_TIME = re.compile(r"\b(date)?time|elapsed|zeit|temps\b|tiempo|시간|时间|時間|^(t|ts|date)$")
_BEAT_SERIES = re.compile(r"\b(rr|rri|r r|ibi|hr|bpm|heart ?rate)\b")
_OTHER_SIGNAL = re.compile(r"\b(ppg|pleth|resp|respiration|spo2|eda|eeg|emg|abp|temp|temperature)\b")


def split_unit(name: str) -> tuple[str, str]:
    """The folded words of a name, and its unit: "ECG (mV)" and "ecg_mv" both give ("ecg", "mv")."""
    text = fold(name)
    if bracketed := re.fullmatch(r"(.*?)[(\[]\s*([^()\[\]]*?)\s*[)\]]", text):
        return " ".join(re.findall(r"[^\W_]+", bracketed[1])), bracketed[2]
    words = re.findall(r"[^\W_]+", text)
    # A bare V is as likely to be a chest lead as a unit.
    if words and words[-1] != "v" and is_unit(words[-1]):
        return " ".join(words[:-1]), words[-1]
    return " ".join(words), ""


def is_unit(text: str) -> bool:
    word = fold(text).strip("()[] ")
    return word in MILLIVOLTS or word in SECONDS or word in COUNTS or word.startswith("hh:mm")


def names_time(name: str) -> bool:
    words, unit = split_unit(name)
    if names_beat_series(name) or unit in MILLIVOLTS or unit in COUNTS:
        return False
    return unit in SECONDS or bool(words and _TIME.search(words))


def names_beat_series(name: str) -> bool:
    return bool(_BEAT_SERIES.search(" ".join(split_unit(name))))


def find_column(wanted: str | int, names: Sequence[str], offered: Sequence[str]) -> int:
    """The index in `names` of a column given by name, or else by its position counted from 1."""
    text = str(wanted).strip()
    for matches in (
        [index for index, name in enumerate(names) if name == wanted],
        [index for index, name in enumerate(names) if isinstance(wanted, str) and fold(name) == fold(text)],
        [index for index in range(len(names)) if str(index + 1) == text],
        [index for index, name in enumerate(names) if split_unit(name)[0] == fold(text)],
    ):
        if len(matches) == 1 and names[matches[0]] in offered:
            return matches[0]
    raise ChoiceNeededError(
        f"There is no signal column {text!r}. The file has {_listed(offered)}.", "column", offered
    )


def choose_ecg(offered: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """The one of `offered` that holds the ECG, and a warning if another could as well."""
    words = {name: split_unit(name)[0] for name in offered}
    named = [name for name in offered if _ECG.search(words[name])]
    named = [name for name in named if not (_ABOUT_ECG.search(words[name]) or names_beat_series(name))]
    if len(named) > 1:
        return named[0], (f"Reading {named[0]!r}. The file also has {_listed(named[1:])}.",)
    if named:
        return named[0], ()
    if len(offered) > 1:
        raise ChoiceNeededError(f"No column is named as the ECG among {_listed(offered)}.", "column", offered)
    (only,) = offered
    if names_beat_series(only):
        raise ChoiceNeededError(f"{only!r} holds RR intervals or heart rates, not an ECG.", "column", offered)
    if _OTHER_SIGNAL.search(words[only]):
        raise ChoiceNeededError(f"{only!r} is not named as an ECG.", "column", offered)
    return only, ()


def unique_names(names: Sequence[str | None]) -> tuple[str, ...]:
    """Names by which each column can be asked for, where some are blank or repeated."""
    unique: list[str] = []
    for position, name in enumerate(names, start=1):
        name = " ".join((name or "").split()) or f"column {position}"
        unique.append(f"column {position}: {name}" if name in unique else name)
    return tuple(unique)


def _listed(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
