"""An on-screen keyboard, in Latin letters and in Korean's two-set layout."""

import unicodedata

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

SHIFT = "Shift"
ERASE = "←"
SPACE = " "
SCRIPT = "한/A"
_LAYERS = {  # by whether it is Korean, and whether it is shifted
    (False, False): ("1234567890-", "qwertyuiop", "asdfghjkl", "zxcvbnm."),
    (False, True): ("!@#$%^&*()_", "QWERTYUIOP", "ASDFGHJKL", "ZXCVBNM+"),
    (True, False): ("1234567890-", "ㅂㅈㄷㄱㅅㅛㅕㅑㅐㅔ", "ㅁㄴㅇㄹㅎㅗㅓㅏㅣ", "ㅋㅌㅊㅍㅠㅜㅡ."),
    (True, True): ("=?/:;,'\"<>~", "ㅃㅉㄸㄲㅆㅛㅕㅑㅒㅖ", "ㅁㄴㅇㄹㅎㅗㅓㅏㅣ", "ㅋㅌㅊㅍㅠㅜㅡ+"),
}
_INITIALS = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ"
_VOWELS = "ㅏㅐㅑㅒㅓㅔㅕㅖㅗㅘㅙㅚㅛㅜㅝㅞㅟㅠㅡㅢㅣ"
_FINALS = " ㄱㄲㄳㄴㄵㄶㄷㄹㄺㄻㄼㄽㄾㄿㅀㅁㅂㅄㅅㅆㅇㅈㅊㅋㅌㅍㅎ"
_VOWEL_PAIRS = "ㅗㅏㅘ ㅗㅐㅙ ㅗㅣㅚ ㅜㅓㅝ ㅜㅔㅞ ㅜㅣㅟ ㅡㅣㅢ"
_FINAL_PAIRS = "ㄱㅅㄳ ㄴㅈㄵ ㄴㅎㄶ ㄹㄱㄺ ㄹㅁㄻ ㄹㅂㄼ ㄹㅅㄽ ㄹㅌㄾ ㄹㅍㄿ ㄹㅎㅀ ㅂㅅㅄ"
_JOINED = {each[:2]: each[2] for each in f"{_VOWEL_PAIRS} {_FINAL_PAIRS}".split()}
_SPLIT = {joined: pair for pair, joined in _JOINED.items()}


def _syllable(initial: str, vowel: str, final: str = " ") -> str:
    return chr(ord("가") + (_INITIALS.index(initial) * 21 + _VOWELS.index(vowel)) * 28 + _FINALS.index(final))


def typed_after(last: str, key: str) -> str:
    """Return what takes the place of the last character after a key.

    Korean letters join it, as on any such keyboard.
    """
    if last and last in _INITIALS and key in _VOWELS:
        return _syllable(last, key)
    if not (last and unicodedata.name(last, "").startswith("HANGUL SYLLABLE")):
        return last + key
    rest, final_number = divmod(ord(last) - ord("가"), 28)
    initial = _INITIALS[rest // 21]
    vowel = _VOWELS[rest % 21]
    final = _FINALS[final_number]
    if key in _VOWELS and final_number:  # the last consonant moves on to the new syllable
        staying, moving = tuple(_SPLIT.get(final, f" {final}"))
        return _syllable(initial, vowel, staying) + _syllable(moving, key)
    if key in _VOWELS:
        return _syllable(initial, _JOINED[vowel + key]) if vowel + key in _JOINED else last + key
    final = _JOINED.get(final + key, "") if final_number else key
    return _syllable(initial, vowel, final) if final.strip() and final in _FINALS else last + key


class Keyboard(QWidget):
    def __init__(self, field: QLineEdit) -> None:
        super().__init__()
        self._field = field
        self._is_korean = False
        self._is_shifted = False
        self._letters: list[QPushButton] = []
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        around = (((), ()), ((), (ERASE,)), ((SCRIPT,), ()), ((SHIFT,), (SPACE,)))
        for letters, (before, after) in zip(_LAYERS[False, False], around, strict=True):
            column.addLayout(row := QHBoxLayout())
            for text in (*before, *letters, *after):
                key = QPushButton(text)
                key.setObjectName("key")
                key.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                key.clicked.connect(lambda _=False, key=key: self.press(key.text().replace("&&", "&")))
                row.addWidget(key, stretch=1 if text in letters else 2)
                if text in letters:
                    self._letters.append(key)

    def press(self, text: str) -> None:
        """Act on the key with this text."""
        field = self._field
        if text == ERASE:
            field.backspace()
        elif text not in (SHIFT, SCRIPT):
            last = "" if field.hasSelectedText() else field.text()[-1:]
            if last:
                field.end(False)
                field.backspace()
            field.insert(typed_after(last, text))
        self._is_korean ^= text == SCRIPT
        self._is_shifted = text == SHIFT and not self._is_shifted
        for key, letter in zip(
            self._letters, "".join(_LAYERS[self._is_korean, self._is_shifted]), strict=True
        ):
            key.setText(letter.replace("&", "&&"))
