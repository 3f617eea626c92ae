"""The rule that turns the notch on, for a file in the window, a stream and `--notch-hz auto`."""

from collections.abc import Iterable
from dataclasses import replace

import dsp
from workbench.files import Recording


def find_hum(leads: Iterable[Recording]) -> float | None:
    """Find the frequency of mains hum, in Hz, in the first lead that has any."""
    return next(filter(None, (dsp.find_hum(lead.signal, lead.fs) for lead in leads)), None)


def following_hum(settings: dsp.Settings, hum_hz: float | None) -> dsp.Settings:
    """Set the notch to the hum that was found, and turn it off if none was."""
    return replace(settings, notch_hz=hum_hz)


def carried_over(settings: dsp.Settings) -> dsp.Settings:
    """Return the settings that the next signal begins with.

    The notch is off until that signal's own hum is found, and the solver is one that takes any length.
    """
    return replace(settings, notch_hz=None, solver=dsp.Settings().solver)


def hum_notice(hum_hz: float) -> str:
    """Tell the user that the rule has turned the notch on."""
    return f"Mains hum was found at {hum_hz:g} Hz, so the notch is on."
