"""A report as a Word document, with real tables and numbered captions."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from assess.report.charts import Chart
from assess.report.drawing import Painter, painter
from assess.report.grid import Cell, Grid, lay_out
from assess.report.page import Equation, Figure, Page, Table
from assess.version import __version__

TEXT_WIDTH = 17.0  # cm, on A4
WIDTHS = {"small": 5.5, "normal": 8.3, "wide": 13.0, "square": 12.0}  # cm
DPI = 220


def word_bytes(page: Page) -> bytes:
    with painter() as own:
        writer = _Writer(page, own)
        writer.opening()
        for part in page.sections:
            writer.document.add_heading(_clean(part.heading), 1)
            for block in part.content:
                writer.block(block)
    writer.document.save(buffer := io.BytesIO())
    return _undated(buffer)


def _clean(words: str) -> str:
    """XML has no place for control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in words)


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _write(paragraph: Any, words: str, size: float | None = None, bold: bool | None = None) -> Any:
    for number, piece in enumerate(re.split("`([^`]+)`", _clean(words))):
        run = paragraph.add_run(piece)
        run.bold, run.font.size = bold, Pt(size) if size else None
        if number % 2:
            run.font.name = "Consolas"
    return paragraph


class _Writer:
    def __init__(self, page: Page, own: Painter) -> None:
        self.page, self.painter, self.counts = page, own, Counter[str]()
        self.document: Any = docx.Document()
        section, styles, facts = self.document.sections[0], self.document.styles, self.document.core_properties
        section.page_width, section.page_height = Cm(21), Cm(29.7)
        section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Cm(2)
        styles["Normal"].font.name, styles["Normal"].font.size = "Calibri", Pt(10)
        styles["Normal"].paragraph_format.space_after = Pt(6)
        styles["Caption"].font.bold, styles["Caption"].font.color.rgb = False, RGBColor(0, 0, 0)
        facts.title, facts.author, facts.comments = _clean(page.title)[:255], "", f"Made by assess {__version__}"

    def opening(self) -> None:
        page, document = self.page, self.document
        document.add_heading(_clean(page.title), 0)
        if page.verdict in ("warn", "fail"):
            _write(document.add_paragraph(), page.verdict_text, bold=True)
        for own in page.headlines:
            _write(_write(document.add_paragraph(), f"{own.label}: {own.value}. ", bold=True), own.detail)
        if page.lead:
            self.block(page.lead)
        lists = {"Concerns": [f"{own.finding} {own.remedy}" for own in page.concerns], "Warnings": page.warnings}
        for heading, items in (lists | {"Findings": page.findings}).items():
            if items:
                document.add_heading(heading, 1)
            for item in items:
                _write(document.add_paragraph(style="List Bullet"), item)

    def block(self, block: str | Table | Figure) -> None:
        if isinstance(block, Table):
            grid = lay_out(block, self.page.units)
            more = f" The CSV file has {grid.omitted} more rows." * bool(grid.omitted)
            self._caption("Table", block.caption + more).paragraph_format.keep_with_next = True
            self._table(grid)
        elif isinstance(block, Figure):
            for row in (rows := _rows(block.charts)):
                self._pictures(row).paragraph_format.keep_with_next = row is rows[-1]
            self._caption("Figure", block.caption)
        else:
            paragraph = _write(self.document.add_paragraph(), block)
            paragraph.paragraph_format.left_indent = Cm(1) if isinstance(block, Equation) else None

    def _pictures(self, charts: list[Chart]) -> Any:
        paragraph = self.document.add_paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        for chart in charts:
            image = io.BytesIO(self.painter.draw(chart, "png", DPI))
            inline = paragraph.add_run().add_picture(image, width=Cm(WIDTHS[chart.size]))._inline
            inline.attrib.update({"distL": "0", "distR": "0"})
            inline.docPr.set("descr", _clean(chart.title))
        return paragraph

    def _caption(self, kind: str, words: str) -> Any:
        """The number is a field, so Word renumbers it when the caption is pasted into another document."""
        self.counts[kind] += 1
        paragraph = _write(self.document.add_paragraph(style="Caption"), f"{kind} ", bold=True)
        number = paragraph.add_run(str(self.counts[kind]))
        number.bold = True
        paragraph._p.append(field := _element("fldSimple", instr=f" SEQ {kind} \\* ARABIC "))
        field.append(number._r)
        return _write(_write(paragraph, ". ", bold=True), words)

    def _table(self, grid: Grid) -> None:
        table = self.document.add_table(0, len(grid.head), "Table Grid")
        table.autofit, size = False, 9 if len(grid.head) < 8 else 8 if len(grid.head) < 12 else 6.5
        widths = _widths(grid, size)
        for column, width in zip(table.columns, widths):
            column.width = Cm(width)
        for cells in (grid.head, *grid.rows):
            row = table.add_row()
            row._tr.get_or_add_trPr().append(_element("cantSplit"))
            if cells is grid.head:
                row._tr.get_or_add_trPr().append(_element("tblHeader"))
            for target, cell in zip(row.cells, cells):
                self._fill(target, cell, size, cells is grid.head, len(grid.rows) < 20 and cells is not grid.rows[-1])
        self.document.add_paragraph()

    def _fill(self, target: Any, cell: Cell, size: float, is_head: bool, keep: bool) -> None:
        paragraph = _write(target.paragraphs[0], cell.text, size, is_head)
        paragraph.paragraph_format.space_after, paragraph.paragraph_format.keep_with_next = Pt(0), keep or is_head
        paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if cell.is_number else WD_ALIGN_PARAGRAPH.LEFT
        if shade := cell.shade or "EEEEEE" * is_head:
            target._tc.get_or_add_tcPr().append(_element("shd", val="clear", color="auto", fill=shade))


def _rows(charts: Sequence[Chart]) -> list[list[Chart]]:
    """Each row is a paragraph of its own, so that a page can end between two."""
    rows: list[list[Chart]] = []
    for chart in charts:
        if not rows or sum(WIDTHS[own.size] for own in (*rows[-1], chart)) > TEXT_WIDTH:
            rows.append([])
        rows[-1].append(chart)
    return rows


def _widths(grid: Grid, size: float) -> list[float]:
    """In cm. Each column gets room for its longest word or number, and what is left goes to those with more text."""
    least, wanted = [], []
    for head, *cells in zip(grid.head, *grid.rows):
        pieces = head.text.split() + [
            own for cell in cells for own in ([cell.text] if cell.is_number else cell.text.split())
        ]
        least.append(0.42 + size * max(map(_length, pieces)))
        wanted.append(
            max(least[-1], 0.42 + 0.0205 * size * max(len(head.text) / 2, *(len(cell.text) for cell in cells)))
        )
    share = min(1, max(TEXT_WIDTH - sum(least), 0) / (sum(wanted) - sum(least) or 1))
    return [(low + share * (high - low)) * min(1, TEXT_WIDTH / sum(least)) for low, high in zip(least, wanted)]


def _length(word: str) -> float:
    """In cm per point of type, and generous, since a reader may lack the font and get a wider one."""
    return 0.025 * min(len(word) + 0.5 * sum(letter in "%<>MWm" for letter in word), 18)


def _undated(document: io.BytesIO) -> bytes:
    """A zip file records when each member was written, which would make every copy differ."""
    with zipfile.ZipFile(document) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
