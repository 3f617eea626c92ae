"""Charts drawn by matplotlib, which needs no display."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from workbench.formatting import clock_step_s, decimals_for, format_clock
from workbench.palette import THEMES
from workbench.studies.output.text import printable
from workbench.studies.sheet import Chart, Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_THEME = THEMES["light"]
_STYLES: dict[Style, dict[str, Any]] = {
    "line": {"linewidth": 0.9},
    "bold": {"linewidth": 2.0},
    "dashed": {"linewidth": 1.3, "linestyle": "--"},
    "dotted": {"linewidth": 1.6, "linestyle": ":"},
    "dash-dot": {"linewidth": 1.3, "linestyle": "-."},
    "dash-dots": {"linewidth": 1.3, "linestyle": (0, (5, 1.5, 1, 1.5, 1, 1.5))},
    "faint": {"linewidth": 0.7, "alpha": 0.55},
    "bundle": {"linewidth": 0.6, "alpha": 0.25},
    "peaks": {"linestyle": "", "marker": "v", "markersize": 4.5, "markeredgewidth": 0},
    "points": {"linestyle": "", "marker": "o", "markersize": 3.5, "markeredgewidth": 0},
    "rings": {"linestyle": "", "marker": "D", "markersize": 7, "markerfacecolor": "none"},
    "pluses": {"linestyle": "", "marker": "+", "markersize": 6},
    "crosses": {"linestyle": "", "marker": "x", "markersize": 6},
}
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "svg.fonttype": "none",  # the viewer has fonts for names in any script
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": _THEME.grid,
}
# matplotlib's own font has no Korean, Chinese or Japanese. These come with Windows, macOS or Linux.
_FALLBACK_FONTS = (
    "Malgun Gothic",
    "Microsoft YaHei",
    "Apple SD Gothic Neo",
    "Hiragino Sans",
    "Noto Sans CJK KR",
    "Noto Sans CJK JP",
    "NanumGothic",
    "WenQuanYi Zen Hei",
)
_MOST_VECTOR_POINTS = 10_000  # of a line; more would swell an SVG
_DRAWING = threading.Lock()  # matplotlib's settings are global


@contextmanager
def drawing() -> Iterator[None]:
    """Set matplotlib up with our settings and fonts, for one thread at a time."""
    import matplotlib
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    fonts = ["sans-serif", *(name for name in _FALLBACK_FONTS if name in installed)]
    with _DRAWING, matplotlib.rc_context(_SETTINGS | {"font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def draw_charts(charts: Sequence[Chart], kind: str, *, title: str = "", titled: bool = True) -> bytes:
    """Draw charts, one above the other, as the content of a "png" or an "svg" file."""
    from matplotlib.figure import Figure

    is_wide = any(chart.wide for chart in charts)
    heights = [2.5 if chart.wide else 3.4 for chart in charts]
    stream = io.BytesIO()
    with drawing():
        figure = Figure(
            figsize=(11 if is_wide else 5.4, sum(heights) + (0.3 if title else 0)), layout="constrained"
        )
        if title:
            figure.suptitle(plain_text(title), x=0.01, ha="left", weight="bold")
        rows = figure.subplots(len(charts), squeeze=False, height_ratios=heights)
        for axes, chart in zip(rows[:, 0], charts, strict=True):
            _draw(axes, chart, titled=titled)
        figure.savefig(stream, format=kind, dpi=150)
    return stream.getvalue()


def plain_text(text: str) -> str:
    """Escape a text, so that matplotlib draws it as it is."""
    return printable(text).replace("$", r"\$")  # or it would be typeset as mathematics


def _draw(axes: "Axes", chart: Chart, *, titled: bool) -> None:
    lines = [
        axes.plot(series.x, series.y, color=getattr(_THEME, series.colour), **_STYLES[series.style])[0]
        for series in chart.series
    ]
    axes.set(
        xlabel=plain_text(chart.x_label),
        ylabel=plain_text(chart.y_label),
        xmargin=0 if chart.is_time else 0.03,
    )
    for line in lines:
        line.set_rasterized(len(line.get_xydata()) > _MOST_VECTOR_POINTS)  # type: ignore[arg-type]
    if chart.log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    if chart.log_y:
        axes.set_yscale("log")
    if chart.y_range:
        axes.set_ylim(chart.y_range)
    if chart.square:
        axes.set_aspect("equal", "datalim")
    if chart.x_ticks:
        axes.set_xticks([at for at, _ in chart.x_ticks], [plain_text(text) for _, text in chart.x_ticks])
    left, right = axes.get_xlim()
    if chart.is_time:
        _read_as_clock(axes, right - left)
    for number, (start, stop, label, _) in enumerate(chart.spans):
        if stop > start:
            axes.axvspan(start, stop, color=_THEME.accent, alpha=0.07 + 0.08 * (number % 2), linewidth=0)
        else:
            axes.axvline(start, color=_THEME.faint_text, linewidth=0.8, linestyle=":")
        if label:
            middle = (max(start, left) + min(stop, right)) / 2
            axes.text(
                middle, 0.98, plain_text(label), transform=axes.get_xaxis_transform(), ha="center", va="top"
            )
    if chart.spans:
        axes.set_xlim(left, right)
    named = [
        (line, plain_text(each.label)) for line, each in zip(lines, chart.series, strict=True) if each.label
    ]
    if named:
        handles, labels = zip(*named, strict=True)
        columns = 7 if chart.wide else 3
        axes.legend(handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False)
    if titled:
        rows = -(-len(named) // (7 if chart.wide else 3))
        axes.set_title(plain_text(chart.title), loc="left", size=10, pad=6 + 19 * rows)


def _read_as_clock(axes: "Axes", span_s: float) -> None:
    from matplotlib.ticker import MultipleLocator

    step_s = clock_step_s(span_s / 12)
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(lambda time_s, _: format_clock(time_s, decimals_for(step_s)))
