"""What calamine gives as blanks: errors, formulas that were never calculated, and the merged cells of an ods file."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

from assess import limits
from assess.inputs.text.rows import too_large

Fault = tuple[int, int, str]  # row and column from 0, and what the cell shows
Merge = tuple[tuple[int, int], tuple[int, int]]  # the row and column of its first cell and of its last
UNCALCULATED = "=(a formula with no value)"
_CELL = re.compile(r'<(?:\w+:)?c\b([^>]*?)\br="([A-Z]{1,3})([0-9]+)"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)


def unseen(content: bytes, archive: zipfile.ZipFile | None, name: str, path: Path) -> tuple[list[Fault], list[Merge]]:
    """Of one sheet. Only an xls file is no archive."""
    if archive is None:
        return _xls_faults(content, name), []
    if "xl/workbook.xml" in archive.namelist():
        return list(_xlsx_faults(_sheet_xml(archive, name), path)), []
    return _ods_unseen(archive, name, path) if "content.xml" in archive.namelist() else ([], [])


def _xls_faults(content: bytes, name: str) -> list[Fault]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True)
    return [
        (row, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        for row, cells in enumerate(book.sheet_by_name(name).get_rows())
        for column, cell in enumerate(cells)
        if cell.ctype == xlrd.XL_CELL_ERROR
    ]


def _attribute(element: ElementTree.Element, name: str) -> list[str]:
    """Its values, in whichever namespaces it has one."""
    return [value for key, value in element.attrib.items() if key.endswith("}" + name)]


def _count(element: ElementTree.Element, name: str) -> int:
    return max(map(int, _attribute(element, f"number-{name}")), default=1)


def _ods_unseen(archive: zipfile.ZipFile, name: str, path: Path) -> tuple[list[Fault], list[Merge]]:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    faults, merges, rows = list[Fault](), list[Merge](), range(0)
    for line in next(own for own in tables if _attribute(own, "name") == [name]).iterfind(".//{*}table-row"):
        rows, columns = range(rows.stop, rows.stop + _count(line, "rows-repeated")), range(0)
        for cell in line:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            kinds, shown = _attribute(cell, "value-type"), cell.find("{*}p")
            if "error" in kinds or (_attribute(cell, "formula") and not kinds and shown is None):
                if rows.stop * columns.stop > limits.TABLE_CELLS:
                    raise too_large(str(path))
                text = UNCALCULATED if shown is None else "".join(shown.itertext()) or "#VALUE!"
                faults += [(*place, text) for place in product(rows, columns)]
            if (height := _count(cell, "rows-spanned")) > 1:
                merges.append(((rows.start, columns.start), (rows.start + height - 1, columns.start)))
    return faults, merges


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    identity = next(_attribute(sheet, "id")[0] for sheet in sheets if sheet.get("name") == name)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == identity)
    return archive.read(posixpath.join("/xl", target).lstrip("/")).decode(errors="replace")


def _xlsx_faults(xml: str, path: Path) -> Iterator[Fault]:
    height = breadth = 0
    for before, letters, digits, after, inner in (match.groups() for match in _CELL.finditer(xml)):
        row, column = int(digits), sum((ord(own) - 64) * 26**place for place, own in enumerate(letters[::-1]))
        height, breadth = max(height, row), max(breadth, column)
        if height * breadth > limits.TABLE_CELLS:  # calamine would lay out every cell up to this one
            raise too_large(str(path))
        value = re.search(r"v>([^<]+)<", inner)
        if 't="e"' in before + after:
            yield row - 1, column - 1, value[1] if value else "#VALUE!"
        elif not value and re.match(r"\s*<(\w+:)?f\b", inner) and 't="str"' not in before + after:
            yield row - 1, column - 1, UNCALCULATED
