"""A report as a Word document, with real tables and numbered captions."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Cm, Pt, RGBColor

from assess.report.charts import Chart
from assess.report.checks import finding_of
from assess.report.drawing import Painter, painter
from assess.report.grid import Cell, Grid, lay_out
from assess.report.page import Equation, Figure, Page, Table
from assess.report.word_fields import bookmark, contents, element, field
from assess.version import __version__

TEXT_WIDTH = 17.0  # cm, on A4
WIDTHS = {"small": 5.5, "third": 5.6, "normal": 8.3, "wide": 8.3, "square": 9.5}  # cm
DPI = 220
LONG = 6  # sections, beyond which a document has a table of contents
WHOLE_ROWS = 8  # a longer table may run over to the next page
NO_BREAK = "\N{NO-BREAK SPACE}"


def word_bytes(page: Page) -> bytes:
    with painter() as artist:
        writer = _Writer(page, artist)
        writer.opening()
        for number, part in enumerate(page.sections):
            if len(page.sections) > LONG and number == bool(page.sheet):  # what backs a sheet comes straight after it
                writer.contents()
            if part is page.annex:
                writer.heading("Annex", 1)
            bookmark(heading := writer.heading(part.heading, 1 + part.folded), number)
            heading.paragraph_format.page_break_before = bool(page.sheet) and not number
            for block in part.content:
                writer.block(block)
    writer.document.save(buffer := io.BytesIO())
    return _undated(buffer)


def without_commands(words: str) -> str:
    """A document's readers are not at a terminal. A command that is an aside goes, and otherwise its sentence does."""
    words = re.sub(r" \(`assess [^`]*`\)|,? with `assess [^`]*`", "", words)
    return "".join(part for part in re.split(r"(?<=\.)(?= [A-Z`])", words) if "`assess " not in part)


def _clean(words: str) -> str:
    """XML has no place for control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in words)


def _write(paragraph: Any, words: str, size: float | None = None, bold: bool | None = None) -> Any:
    words = re.sub(r"(?<![\w.])-(?=[0-9])", "−", without_commands(_clean(words)))  # a line may break at a hyphen
    words = re.sub(r"(?<=[0-9]) (?=(?:k?t|tonnes|[BF]msy|MSY)\b)", NO_BREAK, words)
    for number, piece in enumerate(re.split("`([^`]+)`", words)):
        run = paragraph.add_run(piece)
        run.bold, run.font.size = bold, Pt(size) if size else None
        if number % 2:
            run.font.name = "Consolas"
    return paragraph


class _Writer:
    def __init__(self, page: Page, artist: Painter) -> None:
        self.page, self.painter, self.counts = page, artist, Counter[str]()
        self.document: Any = docx.Document()
        section, styles, facts = self.document.sections[0], self.document.styles, self.document.core_properties
        section.page_width, section.page_height = Cm(21), Cm(29.7)
        section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Cm(2)
        styles["Normal"].font.name, styles["Normal"].font.size = "Calibri", Pt(10)
        styles["Normal"].paragraph_format.space_after = Pt(6)
        styles["Caption"].font.bold, styles["Caption"].font.color.rgb = False, RGBColor(0, 0, 0)
        facts.title, facts.author, facts.comments = _clean(page.title)[:255], "", f"Made by assess {__version__}"
        styles["Title"].font.size, styles["Title"].paragraph_format.space_after = Pt(20), Pt(8)
        styles["Heading 1"].paragraph_format.space_before = Pt(12)
        footer = section.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        field(_write(footer, f"{page.title}, page ", 8), "PAGE", "1").font.size = Pt(8)

    def heading(self, words: str, level: int) -> Any:
        return self.document.add_heading(_clean(words), level)

    def opening(self) -> None:
        page, document = self.page, self.document
        self.heading(page.title, 0)
        if page.verdict in ("warn", "fail"):
            _write(document.add_paragraph(), page.verdict_text, bold=True)
        for headline in page.headlines:
            _write(
                _write(document.add_paragraph(), f"{headline.label}: {headline.value}. ", bold=True), headline.detail
            )
        if page.summary:
            self.block(page.summary)
        concerns = [f"{finding_of(concern)} {concern.remedy}" for concern in page.concerns]
        for heading, items in {"Findings": page.findings, "Concerns": concerns, "Warnings": page.warnings}.items():
            if items:
                self.heading(heading, 3)
            for item in filter(without_commands, items):
                _write(document.add_paragraph(style="List Bullet"), item)
        for block in filter(None, (page.lead, *page.sheet)):
            self.block(block)

    def contents(self) -> None:
        self.heading("Contents", 3)
        headings = [("Annex: " if section.folded else "") + _clean(section.heading) for section in self.page.sections]
        contents(self.document, headings, TEXT_WIDTH)

    def block(self, block: str | Table | Figure) -> None:
        if isinstance(block, Table):
            grid = lay_out(block, self.page.units)
            more = f" The CSV file has {grid.omitted} more rows." if grid.omitted else ""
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
        field(paragraph, f"SEQ {kind} \\* ARABIC", str(self.counts[kind])).bold = True
        return _write(_write(paragraph, ". ", bold=True), words)

    def _table(self, grid: Grid) -> None:
        table = self.document.add_table(0, len(grid.head), "Table Grid")
        table.autofit, size = False, 8.5 if len(grid.head) < 8 else 8
        while size > 5 and sum(_needs(grid, size)[0]) > TEXT_WIDTH:
            size -= 0.5
        widths = _widths(*_needs(grid, size))
        for column, width in zip(table.columns, widths):
            column.width = Cm(width)
        for cells in (grid.head, *grid.rows):
            row = table.add_row()
            row._tr.get_or_add_trPr().append(element("cantSplit"))
            if cells is grid.head:
                row._tr.get_or_add_trPr().append(element("tblHeader"))
            for target, cell in zip(row.cells, cells):
                self._fill(
                    target, cell, size, cells is grid.head, len(grid.rows) <= WHOLE_ROWS and cells is not grid.rows[-1]
                )
        self.document.add_paragraph().paragraph_format.line_spacing = Pt(2)

    def _fill(self, target: Any, cell: Cell, size: float, is_head: bool, keep: bool) -> None:
        paragraph = _write(target.paragraphs[0], cell.text, size, is_head)
        for run in paragraph.runs if cell.is_number and not is_head else ():
            run.text = run.text.replace(" ", NO_BREAK)
        paragraph.paragraph_format.space_after, paragraph.paragraph_format.keep_with_next = Pt(0), keep or is_head
        paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if cell.is_number else WD_ALIGN_PARAGRAPH.LEFT
        if shade := cell.shade or ("EEEEEE" if is_head else ""):
            target._tc.get_or_add_tcPr().append(element("shd", val="clear", color="auto", fill=shade))


def _rows(charts: Sequence[Chart]) -> list[list[Chart]]:
    """Each row is a paragraph of its own, so that a page can end between two."""
    rows: list[list[Chart]] = []
    for chart in charts:
        if not rows or sum(WIDTHS[member.size] for member in (*rows[-1], chart)) > TEXT_WIDTH:
            rows.append([])
        rows[-1].append(chart)
    return rows


def _needs(grid: Grid, size: float) -> tuple[list[float], list[float]]:
    """In cm: each column's room for its longest word or number, and for all its text."""
    least, wanted = [], []
    for head, *cells in zip(grid.head, *grid.rows):
        pieces = [word for cell in cells for word in ([cell.text] if cell.is_number else cell.text.split())]
        bold = 1.2 * max(map(_length, head.text.split()), default=0)
        least.append(0.42 + size * max(bold, *map(_length, pieces), 0))
        wanted.append(
            max(least[-1], 0.42 + 0.0205 * size * max(len(head.text) / 2, *(len(cell.text) for cell in cells)))
        )
    return least, wanted


def _widths(least: list[float], wanted: list[float]) -> list[float]:
    share = min(1, max(TEXT_WIDTH - sum(least), 0) / (sum(wanted) - sum(least) or 1))
    return [(low + share * (high - low)) * min(1, TEXT_WIDTH / sum(least)) for low, high in zip(least, wanted)]


def _length(word: str) -> float:
    """In cm per point of type, and generous, since a reader may lack the font and get a wider one."""
    return 0.0235 * min(
        len(word) + 0.5 * sum(letter in "%<>MWm" for letter in word) - 0.4 * sum(map(word.count, " ,.")), 26
    )


def _undated(document: io.BytesIO) -> bytes:
    """A zip file records when each member was written, which would make every copy differ."""
    with zipfile.ZipFile(document) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
