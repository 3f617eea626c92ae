"""A study's sheet: its notes, tables and charts in two columns."""

from html import escape

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from workbench.gui.plots.chart import ChartView, legend_html
from workbench.gui.theme import translucent
from workbench.gui.widgets import TextTable, plain_label, plain_tooltip, set_bold
from workbench.palette import THEMES
from workbench.studies.sheet import Block, Chart, Heading, Note, Sheet, Span, Table, cell_text

_MOST_ROWS_UNSCROLLED = 16  # a longer table scrolls, so that it does not push the charts away


class SheetView(QScrollArea):
    span_picked = Signal(object)  # Span
    file_picked = Signal(object)  # Path

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.sheet: Sheet | None = None
        self.theme = THEMES["light"]
        self._message = ""

    def show_message(self, text: str) -> None:
        """Show a text in place of a sheet."""
        self.sheet = None
        self._message = text
        label = plain_label(text, faint=True, wrap=True)
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        label.setMargin(60)
        self._replace(label)

    def show_sheet(self, sheet: Sheet) -> None:
        """Show a sheet. The page stays scrolled as it was, so that a changed setting can be watched."""
        scrolled_px = self.verticalScrollBar().value()
        self.sheet = sheet
        self._message = ""
        page = QWidget()
        grid = QGridLayout(page)
        grid.setSpacing(12)
        row = 0
        column = 0
        for block in sheet.blocks:
            is_wide = not isinstance(block, Chart | Table) or block.wide
            if column == 2 or (is_wide and column):
                row = row + 1
                column = 0
            grid.addWidget(self._widget(block), row, column, 1, 1 + is_wide)
            column += 1 + is_wide
            if isinstance(block, Chart):
                grid.setRowStretch(row, 2 if is_wide else 3)
        for each in (0, 1):
            grid.setColumnStretch(each, 1)
        grid.setRowStretch(row + 1, 0 if sheet.charts else 1)
        self._replace(page)
        self.verticalScrollBar().setValue(scrolled_px)

    def message(self) -> str:
        """Return the text that stands in place of a sheet."""
        return self._message

    def redraw(self) -> None:
        """Draw the sheet again, if there is one."""
        if self.sheet is not None:
            self.show_sheet(self.sheet)

    def _replace(self, page: QWidget) -> None:
        if (old := self.takeWidget()) is not None:
            for chart in old.findChildren(ChartView):
                chart.close()  # pyqtgraph frees its items here, in an order that is safe
            old.deleteLater()
        page.setBackgroundRole(QPalette.ColorRole.Base)
        self.setWidget(page)

    def _widget(self, block: Block) -> QWidget:
        if isinstance(block, Heading | Note):
            is_warning = isinstance(block, Note) and block.is_warning
            label = plain_label(f"⚠ {block.text}" if is_warning else block.text, wrap=True)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            set_bold(label, isinstance(block, Heading))
            return label
        holder = QWidget()
        layout = QVBoxLayout(holder)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        view: ChartView | TextTable
        if isinstance(block, Chart):
            title = legend_html(block, self.theme)
            view = ChartView(block, self.theme)
            view.time_picked.connect(lambda time_s: self.span_picked.emit(Span(time_s, time_s, "this beat")))
        else:
            title = f"<b>{escape(block.title)}</b>"
            if block.spans:
                title += " &nbsp; Click a row to go there."
            view = self._table(block)
        if block.title:
            layout.addWidget(QLabel(title, textFormat=Qt.TextFormat.RichText, wordWrap=True))
        layout.addWidget(view, stretch=1)
        if isinstance(block, Table):
            layout.addStretch()
        return holder

    def _table(self, table: Table) -> TextTable:
        view = TextTable(table.headings)
        view.setShowGrid(False)
        view.set_rows([[cell_text(cell) for cell in row] for row in table.rows])
        header = view.horizontalHeader()
        em = self.fontMetrics().height()
        header.setMaximumSectionSize(100 * em)
        header.setStretchLastSection(False)
        header.setHighlightSections(False)
        for column in range(view.columnCount()):
            view.resizeColumnToContents(column)
            view.setColumnWidth(column, view.columnWidth(column) + round(1.3 * em))
            side = Qt.AlignmentFlag.AlignRight if table.is_numeric(column) else Qt.AlignmentFlag.AlignLeft
            is_text_after_numbers = (
                column > 0 and table.is_numeric(column - 1) and not table.is_numeric(column)
            )
            gap = "    " if is_text_after_numbers else ""
            for row in range(-1, view.rowCount()):
                if item := view.item(row, column) if row >= 0 else view.horizontalHeaderItem(column):
                    item.setText(gap + item.text())
                    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                    if row >= 0 and table.tips:
                        item.setToolTip(plain_tooltip(table.tips[row]))
                    if row >= 0 and (share := table.share(row, column)):
                        item.setBackground(translucent(self.theme.accent, round(25 + 100 * share)))
        rows = min(len(table.rows), _MOST_ROWS_UNSCROLLED * (3 if table.heat else 1))
        may_scroll = header.length() > self.width() // (1 if table.wide else 2) - 60
        scroll_bar_px = view.horizontalScrollBar().sizeHint().height() * may_scroll
        view.setFixedHeight(
            header.sizeHint().height() + rows * view.verticalHeader().defaultSectionSize() + scroll_bar_px + 2
        )
        scroll_bar_px = view.verticalScrollBar().sizeHint().width() if rows < len(table.rows) else 0
        view.setMaximumWidth(header.length() + scroll_bar_px + 2)
        view.setFrameShape(QFrame.Shape.NoFrame)
        if table.spans:
            for signal in (view.cellClicked, view.cellActivated):
                signal.connect(lambda row, _: self.span_picked.emit(table.spans[row]))
        if table.files:
            view.cellDoubleClicked.connect(lambda row, _: self.file_picked.emit(table.files[row]))
        return view
