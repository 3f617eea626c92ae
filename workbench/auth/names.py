"""What may be a user's id or a PIN."""

import unicodedata

from workbench.auth.errors import AuthError, Reason

MOST_ID_CHARACTERS = 64  # room for a full name, and still one line of a list
PIN_LENGTHS = range(4, 65)  # in characters: from a bank card's four digits to a passphrase
_JOINERS = "\u200c\u200d"  # invisible, but Persian and Indic spelling needs them
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")  # Unicode's controls, formats, surrogates and separators


def checked_id(typed: str) -> str:
    """The id as it is shown, or `AuthError` if it is unfit.

    Any script will do; characters that could forge a line of a log will not.
    """
    user_id = unicodedata.normalize("NFC", typed.strip())
    for character in user_id:
        if unicodedata.category(character) in _UNPRINTABLE and character not in _JOINERS:
            raise AuthError(Reason.BAD_ID, f"An id cannot hold the unprintable U+{ord(character):04X}.")
    if not id_key(user_id) or len(user_id) > MOST_ID_CHARACTERS:
        raise AuthError(Reason.BAD_ID, f"An id must have 1 to {MOST_ID_CHARACTERS} characters.")
    return user_id


def id_key(user_id: str) -> str:
    """The form in which ids are compared: without case, width or joiners.

    It is stored, so it never changes.
    """
    folded = unicodedata.normalize("NFKC", user_id).casefold().translate(dict.fromkeys(map(ord, _JOINERS)))
    return unicodedata.normalize("NFKC", folded).strip()


def checked_pin(pin: str) -> str:
    """The PIN as it is, or `AuthError` if it is too short, too long or unprintable."""
    if len(pin) not in PIN_LENGTHS or not pin.isprintable() or pin.isspace():
        raise AuthError(
            Reason.BAD_PIN, f"A PIN must have {PIN_LENGTHS[0]} to {PIN_LENGTHS[-1]} printable characters."
        )
    return pin
