"""The colours of the light and the dark theme."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Theme:
    window: str
    base: str
    button: str
    text: str
    faint_text: str
    grid: str
    accent: str
    raw: str
    baseline: str
    spike: str
    corrected: str
    isoelectric: str
    r_peak: str
    knot: str


THEMES = {
    "light": Theme(
        window="#f1f2f4",
        base="#ffffff",
        button="#f7f7f9",
        text="#1d2127",
        faint_text="#5c636e",
        grid="#e6e8ec",
        accent="#2565c7",
        raw="#69707a",
        baseline="#e8590c",
        spike="#d21f32",
        corrected="#a37200",
        isoelectric="#0095ad",
        r_peak="#30353d",
        knot="#7a3fc9",
    ),
    "dark": Theme(
        window="#26292f",
        base="#16181c",
        button="#363a42",
        text="#e4e6ea",
        faint_text="#a0a7b2",
        grid="#292c33",
        accent="#3b7ddd",
        raw="#9aa1ab",
        baseline="#ff8c2e",
        spike="#ff5c68",
        corrected="#f2c53d",
        isoelectric="#35d3ea",
        r_peak="#e4e6ea",
        knot="#c39bff",
    ),
}
