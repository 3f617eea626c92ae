import base64
import csv
import io
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from workbench.files.errors import ExportError
from workbench.studies.output import picture
from workbench.studies.output.saving import save_sheet
from workbench.studies.output.text import sheet_lines
from workbench.studies.sheet import Chart, Heading, Note, Series, Sheet, Span, Table, trace

HOSTILE = '<script>x</script> "&$\\frac{$ 심전도'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text.append(data)


def test_text_stays_text_in_a_page_and_its_charts(tmp_path):
    chart = Chart(HOSTILE, HOSTILE, "y", [Series(HOSTILE, [0, 1], [1, 2])], [Span(0.2, 0.4, HOSTILE)])
    table = Table(HOSTILE, (HOSTILE,), [(HOSTILE,)], tips=[HOSTILE])
    save_sheet(Sheet(HOSTILE, [Heading(HOSTILE), Note(HOSTILE, True), table, chart]), tmp_path / "a.html")
    page = Page((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert "script" not in [tag for tag, _ in page.tags]
    assert sum(HOSTILE in text for text in page.text) == 8
    (image,) = (attributes for tag, attributes in page.tags if tag == "img")
    drawing = ElementTree.fromstring(base64.b64decode(image["src"].partition(",")[2]))
    assert [element.text for element in drawing.iter() if element.text == HOSTILE] == [HOSTILE] * 3


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "\uff1d1"])
def test_a_spreadsheet_gets_no_formula_and_numbers_stay_numbers(tmp_path, name):
    save_sheet(Sheet("", [Table("", (name, "n", "m"), [(name, -1.25, float("nan"))])]), tmp_path / "a.csv")
    text = (tmp_path / "a.csv").read_text(encoding="utf-8-sig")
    assert list(csv.reader(io.StringIO(text))) == [[f"'{name}", "n", "m"], [f"'{name}", "-1.25", ""]]


def test_the_terminal_gets_no_control_codes():
    lines = list(sheet_lines(Sheet("a\x1b[2Jb", [Table("", ("name",), [("c\nd",)])])))
    assert (lines[0], lines[-1]) == ("a?[2Jb", "  c?d")


def test_json_is_strict(tmp_path):
    save_sheet(Sheet("", [], {"a": np.array([1.0, np.nan]), "b": np.int64(2)}), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail) == {
        "a": [1, None],
        "b": 2,
    }


@pytest.mark.parametrize(
    ("name", "cause"), [("a.png", "no chart"), ("a.csv", "no table"), ("a.pdf", "must end")]
)
def test_what_cannot_be_saved_is_refused(tmp_path, name, cause):
    with pytest.raises(ExportError, match=cause):
        save_sheet(Sheet("", [Note("only words")]), tmp_path / name)
    assert not (tmp_path / name).exists()


def test_a_thinned_trace_keeps_its_peak():
    values = np.zeros(500_000)
    values[123_457] = 7
    series = trace("", values, 100, "raw")
    assert len(series.x) < 4000
    assert series.y.max() == 7
    assert series.x[series.y.argmax()] == pytest.approx(1234.57, abs=6)


def test_a_letter_that_the_usual_font_lacks_comes_from_another(monkeypatch):
    charts, title = (
        [Chart("", "", "", [Series("", [0, 1], [0, 1])])],
        "\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}",
    )
    lacking = picture.draw_charts(charts, "png", title=title)
    monkeypatch.setattr(picture, "_FALLBACK_FONTS", ("No such font", "STIXGeneral"))
    assert picture.draw_charts(charts, "png", title=title) != lacking
