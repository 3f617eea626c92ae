"""The kinds of beat, which follow the classes of ANSI/AAMI EC57."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Kinds: TypeAlias = NDArray[np.str_]

BEAT_KINDS = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "P": "paced",
    "Q": "cannot tell",
}
