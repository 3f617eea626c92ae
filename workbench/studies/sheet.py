"""What a study found, as notes, tables and charts. The window, a page and the terminal each draw it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.formatting import format_number
from workbench.pyramid import Pyramid, Values

Cell: TypeAlias = str | float | None
Style: TypeAlias = Literal[
    "line",
    "bold",
    "dashed",
    "dotted",
    "dash-dot",
    "dash-dots",
    "faint",
    "bundle",
    "points",
    "peaks",
    "rings",
    "crosses",
    "pluses",
]

# For series that have no colour of their own. No two differ by colour alone.
LOOKS: tuple[tuple[str, Style], ...] = (
    ("corrected", "bold"),
    ("accent", "line"),
    ("baseline", "dashed"),
    ("isoelectric", "dash-dot"),
    ("knot", "dotted"),
    ("raw", "faint"),
    ("spike", "dash-dots"),
)
# For the beats of each key of `dsp.BEAT_KINDS`. No two of these differ by colour alone either.
KIND_LOOKS: dict[str, tuple[str, Style]] = {
    "N": ("corrected", "points"),
    "S": ("accent", "peaks"),
    "V": ("spike", "crosses"),
    "P": ("knot", "pluses"),
    "Q": ("raw", "rings"),
}
_TRACE_BINS = 1500  # of a thinned trace: about one for each pixel


@dataclass(frozen=True, eq=False)
class Series:
    """`colour` names a field of `Theme`. NaN breaks a line, and an empty label keeps it out of the legend."""

    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str = "corrected"
    style: Style = "line"
    times_s: ArrayLike | None = None  # where in the recording each point lies, if a click can go there


class Span(NamedTuple):
    """A shaded range of x, or a line where it has no width."""

    start: float
    stop: float
    label: str = ""
    is_fault: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    spans: Sequence[Span] = ()
    x_ticks: Sequence[tuple[float, str]] = ()  # in place of numbers
    y_range: tuple[float, float] | None = None
    log_x: bool = False
    log_y: bool = False
    square: bool = False  # one scale for both axes
    wide: bool = False
    is_time: bool = False  # x is seconds into the recording, and reads as a clock


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    tips: Sequence[str] = ()  # one a row
    spans: Sequence[Span] = ()  # one a row: where in the recording it lies
    files: Sequence[Path] = ()  # one a row: what a double click opens
    heat: bool = False  # shade each number by its share of the row
    wide: bool = False

    def share(self, row: int, column: int) -> float:
        """Return a cell's share of its row, to shade it by. It is 0 unless the table has `heat`."""
        numbers = [cell if isinstance(cell, int | float) else 0 for cell in self.rows[row]]
        return numbers[column] / (sum(numbers) or 1) if self.heat else 0.0

    def is_numeric(self, column: int) -> bool:
        """Tell whether a column holds any number."""
        return any(isinstance(row[column], int | float | np.number) for row in self.rows)


class Note(NamedTuple):
    text: str
    is_warning: bool = False


class Heading(NamedTuple):
    text: str


Block: TypeAlias = Chart | Table | Note | Heading


@dataclass(frozen=True, eq=False)
class Sheet:
    """`data` holds the same findings for a program, and is what `--json` prints."""

    title: str
    blocks: Sequence[Block]
    data: Mapping[str, Any] = field(default_factory=dict)
    csv_table: Table | None = None  # what a CSV holds, where that is not the tables of `blocks`

    @property
    def charts(self) -> list[Chart]:
        return [block for block in self.blocks if isinstance(block, Chart)]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]


def cell_text(cell: Cell) -> str:
    """Write a cell for a person to read."""
    return cell if isinstance(cell, str) else format_number(cell, 4 if cell and 10 <= abs(cell) < 100 else 3)


def trace(
    label: str, values: Values, fs: float, colour: str, style: Style = "line", start: int = 0
) -> Series:
    """Make a series of a signal of any length, thinned without losing a peak.

    `start` numbers its first sample.
    """
    positions, kept = Pyramid(values).window(0, len(values), _TRACE_BINS)
    return Series(label, (positions + start) / fs, kept, colour, style)


def beat_points(label: str, times_s: Values, values: Values, colour: str, style: Style) -> Series:
    """Make a series with a point for each beat, thinned without losing an extreme. A click goes to one."""
    rows, kept = Pyramid(values).window(0, len(values), _TRACE_BINS)
    return Series(label, times_s[rows], kept, colour, style, times_s[rows])


def bundle(label: str, x: ArrayLike, rows: Values, colour: str = "raw") -> Series:
    """Make one series of many faint lines over the same x."""
    broken = np.column_stack([rows, np.full(len(rows), np.nan)])
    return Series(label, np.tile(np.r_[np.asarray(x), np.nan], len(rows)), broken.ravel(), colour, "bundle")


def histogram(label: str, values: Values, edges: Values, colour: str, style: Style = "line") -> Series:
    """Make a series of the outline of the bars, in percent of the values."""
    counts, _ = np.histogram(values[np.isfinite(values)], edges)
    heights = np.r_[0, np.repeat(100 * counts / max(1, values.size), 2), 0]
    return Series(label, np.repeat(edges, 2), heights, colour, style)
