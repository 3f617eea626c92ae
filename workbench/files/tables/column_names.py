"""What a column's name says about its content."""

import re
from collections.abc import Callable, Mapping, Sequence

from workbench.files.errors import ChoiceNeededError, IntervalFileError
from workbench.files.recording import Samples
from workbench.files.tables.beat_search import rank_by_beats
from workbench.files.units import COUNTS, MILLIVOLTS, fold, seconds_in
from workbench.progress import Progress

_ECG = re.compile(
    r"e[ck]g|[эе]кг|ηκγ|ele[ck]tro[ck]ardio|심전도|心电|心電"
    r"|^(raw|mlii|mcl\d|(lead ?)?(i{1,3}|av[rlf]|v[1-6])|lead ?\d+)$"
)
_ABOUT_ECG = re.compile(r"peak|quality|rate|status|flag|label|mask|event|marker|time|index|\b(off|id)\b")
_TIME = re.compile(
    r"\b(date)?time|elapsed|zeit|\b(temps|tiempo|tempo|tijd|tid|czas|čas|aika|zaman|waktu|hora|heure|epoch)\b"
    r"|время|시간|시각|타임|时间|時間|時刻|^(t|ts|date|unix)$"
)
_COUNTER = re.compile(
    r"^(n ?seq|seq\w*|idx|index|n|no|nr|counter|sample|(sample|packet) ?(index|n\w*|count\w*|id))$"
)
_BEAT_SERIES = re.compile(
    r"\b(rr|rri|rrintervals?|r r|ibi|ppi|pp interval|hr|hrv|bpm|heart ?rate|herzfrequenz)\b|심박|心率|心拍"
)
_OTHER_SIGNAL = re.compile(
    r"\b(ppg\d*|pleth|resp|respiration|spo2|eda\w*|eeg\w*|emg\w*|abp|temp|temperature|acc|accel\w*|gyro\w*)\b"
)
_DERIVED = re.compile(r"\b(corrected|baseline|unusable|unplaced|annotations?|status|trigger|not used)\b")
_PPG = re.compile(r"ppg|pleth|\bbvp|광용적|맥파|脉搏波|脈波")
_LIGHT = re.compile(r"\b(green|ir|infrared|red|pulse)\d*\b")
_PLAIN_WORD = re.compile(
    r"\d\d?|[a-z]\d?|(ch|channel|adc|data|signal|value|val|lead)s?\d*|amplitude|voltage|samples?|filtered"
    r"|analog|sensor|reading|output|corrected|interval|heart|rate|beats?|r?peaks?|qrs|wert|spannung|valor|valeur|값|전압|电压"
)
_MOST_COLUMNS_SEARCHED = 64  # bounds the time that the search for beats takes

Excerpts = Callable[[Sequence[str]], tuple[Mapping[str, Samples], float | None]]  # with their rate, if known


def split_unit(name: str) -> tuple[str, str]:
    """Split a name into its folded words and its unit: "ECG (mV)" and "ecg_mv" both give ("ecg", "mv")."""
    text = fold(re.sub(r"(?<=[a-z]{3})(?=(?:Ms|Us|Ns|Sec|Millis|Mv|Uv)$)", " ", name))  # as in timeMs
    if bracketed := re.fullmatch(r"(.*?)[(\[]\s*([^()\[\]]*?)\s*[)\]]", text):
        joined = bracketed[2].replace(" ", "")
        return " ".join(re.findall(r"[^\W_]+", bracketed[1])), joined if is_unit(joined) else bracketed[2]
    words = re.findall(r"[^\W_]+", text)
    # A bare V is as likely to be a chest lead as a unit.
    if words and (words[-1] != "v" or (len(words) > 1 and "lead" not in words)) and is_unit(words[-1]):
        return " ".join(words[:-1]), words[-1]
    return " ".join(words), ""


def is_unit(text: str) -> bool:
    """Tell whether the text is a unit of voltage, of time or of counts, in brackets or not."""
    word = fold(text).strip("()[] ")
    return word in MILLIVOLTS or bool(seconds_in(word)) or word in COUNTS or word.startswith("hh:mm")


def is_time_name(name: str) -> bool:
    """Tell whether a name says that its column holds times, by a word or by its unit."""
    words, unit = split_unit(name)
    if is_beat_series_name(name) or unit in MILLIVOLTS or unit in COUNTS:
        return False
    return bool(seconds_in(unit)) or bool(words and _TIME.search(words))


def is_counter_name(name: str) -> bool:
    """Tell whether a name says that its column numbers the rows or the packets."""
    return bool(_COUNTER.search(split_unit(name)[0]))


def is_respiration_name(name: str) -> bool:
    """Tell whether a name says that its column holds breathing."""
    return split_unit(name)[0] in ("resp", "respiration")


def is_ecg_name(name: str) -> bool:
    """Tell whether a name is that of an ECG or a lead, and not of something about one, such as its peaks."""
    words = split_unit(name)[0]
    return bool(_ECG.search(words)) and not (_ABOUT_ECG.search(words) or is_beat_series_name(name))


def may_be_lead(name: str) -> bool:
    """Tell whether a column may be a lead: it is not named as another signal, or as made from an ECG."""
    words = split_unit(name)[0]
    is_other = any(each.search(words) for each in (_ABOUT_ECG, _OTHER_SIGNAL, _PPG, _DERIVED))
    return not (is_other or is_beat_series_name(name))


def lead_labels(names: Sequence[str]) -> list[str]:
    """Make short, plain labels for an export. What might be a person's name or a formula becomes a number."""
    labels = []
    for name in names:
        known = name if re.fullmatch(r"[A-Za-z]{1,3}\d{1,2}|[vV][xyzXYZ]", name) else known_words(name)
        words = [word for word in re.findall(r"[A-Za-z0-9]+", known) if not is_unit(word) or word == "V"]
        labels.append(
            "".join(words[-1:] if re.fullmatch(r"[IV]+\d?|(?i:av[rlf])", "".join(words[-1:])) else words)
        )
    return [
        label if 0 < len(label) <= 6 and labels.count(label) == 1 else f"lead{number}"
        for number, label in enumerate(labels, 1)
    ]


def likeliest_ppg(offered: Sequence[str]) -> list[str]:
    """List the columns that may hold a PPG.

    They are those named as one, or else after a sensor's light, or else all that are named as nothing else.
    """
    words = {name: split_unit(name)[0] for name in offered if not is_beat_series_name(name)}
    signals = [name for name in words if not _ABOUT_ECG.search(words[name])]
    return (
        [name for name in signals if _PPG.search(words[name])]
        or [name for name in signals if _LIGHT.search(words[name])]
        or [name for name in signals if not (is_ecg_name(name) or _OTHER_SIGNAL.search(words[name]))]
    )


def known_words(title: str) -> str:
    """Keep a title that is plainly a column's name, and of any other only words that cannot be a person's."""
    words, unit = split_unit(title)
    patterns = (_PLAIN_WORD, _ECG, _BEAT_SERIES, _OTHER_SIGNAL, _TIME)
    known = [word for word in words.split() if any(pattern.fullmatch(word) for pattern in patterns)]
    if (
        len(known) == len(words.split())
        and (not unit or is_unit(unit))
        and len(re.findall(r"\d+", words)) < 2
    ):
        return title.strip() if re.search(r"[^\W\d]", title) and not re.match(r"\W*\d", title) else ""
    name = (
        "ECG" if _ECG.search(words) else " ".join(word for word in known if len(word) > 1 and word.isalpha())
    )
    return f"{name or 'signal'} ({unit})" if is_unit(unit) else name


def is_beat_series_name(name: str) -> bool:
    """Tell whether a name says that its column has a value for each beat: an interval or a heart rate."""
    return bool(_BEAT_SERIES.search(" ".join(split_unit(name))))


def is_interval_name(name: str) -> bool:
    """Tell whether a name says that its column holds RR intervals."""
    return bool(re.search(r"\b(rri?|r r|ibi|nni?|rrintervals?)\b", " ".join(split_unit(name))))


def is_beat_time_name(name: str) -> bool:
    """Tell whether a name says that its column holds the time of each beat."""
    words = split_unit(name)[0]
    is_beat = re.search(r"\b(r ?)?peaks?\b|\b(heart ?)?beats?(\b|time)|\bqrs\b|^r (wave|time)", words)
    return bool(is_beat or (is_interval_name(name) and _TIME.search(words)))


def is_sample_number_name(name: str) -> bool:
    """Tell whether a name says that its column counts in samples."""
    return bool(re.search(r"\b(samples?|samp|idx|index|indices)\b", " ".join(split_unit(name))))


def find_column(wanted: str | int, names: Sequence[str], offered: Sequence[str]) -> int:
    """Find the index in `names` of a column given by name, or else by its position counted from 1.

    Raises `ChoiceNeededError` unless that is exactly one of `offered`.
    """
    text = str(wanted).strip()
    for matches in (
        [index for index, name in enumerate(names) if name == wanted],
        [index for index, name in enumerate(names) if isinstance(wanted, str) and fold(name) == fold(text)],
        [index for index in range(len(names)) if str(index + 1) == text],
        [index for index, name in enumerate(names) if split_unit(name)[0] == fold(text)],
        [index for index, name in enumerate(names) if fold(name).startswith(f"{fold(text)} ")],
    ):
        if len(matches) == 1 and names[matches[0]] in offered:
            return matches[0]
    raise ChoiceNeededError(
        f"There is no signal column {text!r}. The file has {_listed(offered)}.", "column", offered
    )


def choose_ecg(offered: Sequence[str], excerpts: Excerpts, progress: Progress) -> tuple[str, tuple[str, ...]]:
    """Choose the column that holds the ECG, by its name or else by its beats, with a warning if in doubt."""
    words = {name: split_unit(name)[0] for name in offered}
    named = [name for name in offered if is_ecg_name(name)]
    if len(named) > 1:
        return named[0], (f"Reading {named[0]!r}. The file also has {_listed(named[1:])}.",)
    if named:
        return named[0], ()
    if all(map(is_beat_series_name, offered)):
        raise IntervalFileError(
            f"The file holds RR intervals or heart rates, not an ECG: {_listed(offered)}."
        )
    if len(offered) > 1:
        candidates = [
            name for name in offered if not (is_beat_series_name(name) or _OTHER_SIGNAL.search(words[name]))
        ]
        ranked = rank_by_beats(*excerpts(candidates[:_MOST_COLUMNS_SEARCHED]), progress) if candidates else []
        if not ranked:
            raise ChoiceNeededError(
                f"No column is named as the ECG, or shows clear beats, among {_listed(offered)}.",
                "column",
                offered,
            )
        others = f" There are also beats in {_listed(ranked[1:])}." if ranked[1:] else ""
        return ranked[0], (f"No column is named as the ECG. Reading {ranked[0]!r}, which has beats.{others}",)
    (only,) = offered
    if _OTHER_SIGNAL.search(words[only]):
        raise ChoiceNeededError(f"{only!r} is not named as an ECG.", "column", offered)
    return only, ()


def unique_names(names: Sequence[str | None]) -> tuple[str, ...]:
    """Make names by which each column can be asked for, where some are blank or repeated."""
    unique: list[str] = []
    for position, name in enumerate(names, start=1):
        name = " ".join((name or "").split()) or f"column {position}"
        unique.append(f"column {position}: {name}" if name in unique else name)
    return tuple(unique)


def _listed(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
