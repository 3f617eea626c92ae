"""How long work reports how far it is, and is cancelled."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[float], None]  # takes the fraction done, and may raise to cancel


def ignore_progress(fraction: float) -> None:
    """Do nothing. It is the `Progress` of a caller who does not watch."""


def part_of(progress: Progress, start: float, stop: float) -> Progress:
    """Make the `Progress` of one step, which spans those fractions of the whole."""
    return lambda fraction: progress(start + fraction * (stop - start))
