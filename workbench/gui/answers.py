"""What a user has answered about a layout of file, as it is stored."""

import json
import math
from typing import NamedTuple

from workbench.files.units import parse_unit

_VERSION = 1  # of the stored format


class Answer(NamedTuple):
    fs: float | None
    column: str | None
    unit: str | None


def encode_answer(answer: Answer) -> str:
    """Turn an answer into the text that is stored."""
    return json.dumps({"version": _VERSION, **answer._asdict()})


def decode_answer(text: str) -> Answer | None:
    """Read a stored answer. None for one that is mangled, or of a later version."""
    try:
        stored = json.loads(text)
        answer = Answer(*(stored[name] for name in Answer._fields))
        if answer.unit is not None:
            parse_unit(answer.unit)
        has_sound_rate = answer.fs is None or 0 < answer.fs < math.inf
        is_sound = has_sound_rate and isinstance(answer.column, str | None)
        return answer if is_sound and stored["version"] == _VERSION else None
    except (ValueError, KeyError, TypeError):
        return None
