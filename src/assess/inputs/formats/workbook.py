"""One sheet of an xlsx, xls or ods workbook, as rows of text."""

import io
import zipfile
from pathlib import Path
from typing import Any

from assess import limits
from assess.errors import InputError, quoted, suggest
from assess.inputs.formats.workbook_faults import Fault, Merge, unseen
from assess.inputs.text.cells import Exact, is_calendar_year, is_number
from assess.inputs.text.names import fold
from assess.inputs.text.rows import Row, filled_rows, too_large

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheet(content: bytes, path: Path, wanted: str | None) -> tuple[list[Row], str]:
    """The rows, and a description of where they come from."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(ZIP) else None
        if archive and sum(item.file_size for item in archive.infolist()) > 3 * limits.TABLE_BYTES:
            raise too_large(str(path))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets = {
            name: _rows(book, name, *unseen(content, archive, name, path), path)
            for name in _asked_for(names, wanted, path)
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file may make the library panic, which is no Exception
        remedy = "Save it again as xlsx or CSV, without a password."
        raise InputError("is not a readable workbook", remedy, str(path)) from error
    filled = [name for name in sheets if sheets[name]]
    tables = [
        name for name in filled if sum(any(map(is_number, row.cells)) for row in sheets[name][:500]) > 1
    ] or filled
    if len(tables) > 1:
        raise InputError("has several sheets", f"Name one with `sheet:`. Choices: {', '.join(tables)}.", str(path))
    if not tables:
        return [], ""
    others = "".join(f"; sheet {quoted(name)} holds no table" for name in filled if name != tables[0])
    return sheets[tables[0]], f"workbook, sheet {quoted(tables[0])}{others}"


def _asked_for(names: list[str], wanted: str | None, path: Path) -> list[str]:
    if not wanted:
        return names
    if matches := [name for name in names if fold(name) == fold(wanted)]:
        return [wanted if wanted in matches else matches[0]]
    raise InputError(f"has no sheet {quoted(wanted)}", suggest(wanted, names), str(path))


def _rows(book: Any, name: str, faults: list[Fault], merges: list[Merge], path: Path) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    cells = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for row, column, text in faults:
        cells += [[] for _ in range(row + 1 - len(cells))]
        cells[row] += [""] * (column + 1 - len(cells[row]))
        cells[row][column] = text
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or merges:
        # A label holds for every row that it spans. An amount would be counted more than once.
        label = Row(0, cells[top]).at(column) if top < len(cells) else ""
        if label and (is_calendar_year(label) or not is_number(label)):
            for own in cells[top + 1 : bottom + 1]:
                if any(own):
                    own[column] = label
    return filled_rows((Row(line, own) for line, own in enumerate(cells, 1)), path)


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    return str(value).strip()
