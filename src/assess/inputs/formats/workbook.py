"""One sheet of an xlsx, xls or ods workbook, as rows of text."""

import io
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from assess import limits
from assess.errors import InputError, quoted, suggest
from assess.inputs.formats.workbook_faults import Unseen, unseen
from assess.inputs.text.cells import Exact, is_calendar_year, is_number
from assess.inputs.text.names import fold
from assess.inputs.text.rows import Row, filled_rows, too_large

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class SeveralSheets(InputError):
    names: list[str]


def read_sheet(content: bytes, path: Path, wanted: str | None) -> tuple[list[Row], str, list[Row]]:
    """The rows, a description of where they come from, and those of them that are hidden."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(ZIP) else None
        if archive and sum(item.file_size for item in archive.infolist()) > 3 * limits.TABLE_BYTES:
            raise too_large(str(path))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        extras = {name: unseen(content, archive, name, path) for name in _asked_for(names, wanted, path)}
        sheets = {name: _rows(book, name, extra, path) for name, extra in extras.items()}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as fault:  # a damaged file may make the library panic, which is no Exception
        remedy = "Save it again as xlsx or CSV, without a password."
        raise InputError("is not a readable workbook", remedy, str(path)) from fault
    filled = [name for name in sheets if sheets[name]]
    tables = [
        name for name in filled if sum(any(map(is_number, row.cells)) for row in sheets[name][:500]) > 1
    ] or filled
    if len(tables) > 1:
        error = SeveralSheets("has several sheets", f"Name one with `sheet:`. Choices: {', '.join(tables)}.", str(path))
        error.names = tables
        raise error
    if not tables:
        return [], "", []
    others = "".join(f"; sheet {quoted(name)} holds no table" for name in filled if name != tables[0])
    rows = sheets[tables[0]]
    lines = {row + 1 for hidden in extras[tables[0]].hidden for row in hidden[: rows[-1].line]}
    return rows, f"workbook, sheet {quoted(tables[0])}{others}", [row for row in rows if row.line in lines]


def _asked_for(names: list[str], wanted: str | None, path: Path) -> list[str]:
    if not wanted:
        return names
    if matches := [name for name in names if fold(name) == fold(wanted)]:
        return [wanted if wanted in matches else matches[0]]
    raise InputError(f"has no sheet {quoted(wanted)}", suggest(wanted, names), str(path))


def _rows(book: Any, name: str, extras: Unseen, path: Path) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    cells = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for row, column in extras.percentages:
        if row < len(cells) and isinstance(shown := Row(0, cells[row]).at(column), Exact):
            cells[row][column] = Exact(f"{Decimal(shown).scaleb(2):f}%")
    for row, column, text in extras.faults:
        cells += [[] for _ in range(row + 1 - len(cells))]
        cells[row] += [""] * (column + 1 - len(cells[row]))
        cells[row][column] = text
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or extras.merges:
        # A merged label is repeated in every row that it spans. A number is not, or it would count twice.
        label = Row(0, cells[top]).at(column) if top < len(cells) else ""
        if label and (is_calendar_year(label) or not is_number(label)):
            for later_row in cells[top + 1 : bottom + 1]:
                if any(later_row):
                    later_row[column] = label
    return filled_rows((Row(line, row) for line, row in enumerate(cells, 1)), path)


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    return str(value).strip()
