"""A sheet as one HTML file that needs nothing else and runs nothing."""

import base64
from html import escape

from workbench.progress import Progress
from workbench.studies.output.picture import draw_charts
from workbench.studies.sheet import Block, Chart, Heading, Note, Sheet, Table, cell_text

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2127; background: #fff; margin: 0 }
main { display: grid; grid-template-columns: 1fr 1fr; gap: 14px 32px; max-width: 1100px; margin: 24px auto;
  padding: 0 20px }
h1, h2, p, .wide { grid-column: 1 / -1; margin: 0; overflow-wrap: anywhere }
h2 { margin-top: 22px; border-bottom: 1px solid #c9cdd4; break-after: avoid }
figure { margin: 0; min-width: 0; overflow-x: auto; break-inside: avoid }
figcaption { font-weight: 600; margin-bottom: 4px }
img { width: 100% }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; font-size: 14px }
th, td { text-align: left; padding: 2px 8px; border-bottom: 1px solid #e6e8ec; overflow-wrap: normal }
th { color: #5c636e; font-weight: 500 }
.number { text-align: right }
.warning { background: #fbf0d0; padding: 6px 10px }
@media (max-width: 760px) { main { grid-template-columns: 1fr } }
"""


def sheet_html(sheet: Sheet, progress: Progress) -> bytes:
    """Write a sheet as the content of an HTML file."""
    parts = []
    for number, block in enumerate(sheet.blocks):
        progress(number / len(sheet.blocks))
        parts.append(_block(block))
    title = escape(sheet.title)
    body = "\n".join(parts)
    return (
        f'<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body><main>\n<h1>{title}</h1>\n{body}\n</main></body>\n</html>\n"
    ).encode("utf-8", "replace")


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h2>{escape(block.text)}</h2>"
    if isinstance(block, Note):
        opening = '<p class="warning"><b>Warning:</b> ' if block.is_warning else "<p>"
        return f"{opening}{escape(block.text)}</p>"
    content = _image(block) if isinstance(block, Chart) else _table(block)
    width = ' class="wide"' if block.wide else ""
    return f"<figure{width}><figcaption>{escape(block.title)}</figcaption>{content}</figure>"


def _image(chart: Chart) -> str:
    drawing = base64.b64encode(draw_charts([chart], "svg", titled=False)).decode()
    return f'<img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,{drawing}">'


def _table(table: Table) -> str:
    kinds = [' class="number"' if table.is_numeric(column) else "" for column in range(len(table.headings))]
    rows = [
        "<tr>" + "".join(f"<th{k}>{escape(text)}</th>" for k, text in zip(kinds, table.headings, strict=True))
    ]
    for number, row in enumerate(table.rows):
        cells = []
        for column, cell in enumerate(row):
            share = table.share(number, column)
            shade = f' style="background: rgba(37, 101, 199, {0.1 + 0.4 * share:.2f})"' if share else ""
            cells.append(f"<td{kinds[column]}{shade}>{escape(cell_text(cell))}</td>")
        tip = f' title="{escape(table.tips[number])}"' if table.tips else ""
        rows.append(f"<tr{tip}>{''.join(cells)}")
    return "<table>\n" + "</tr>\n".join(rows) + "</tr>\n</table>"
