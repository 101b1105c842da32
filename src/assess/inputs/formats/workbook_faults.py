"""What calamine does not show: errors, formulas with no value, percent signs, hidden rows, and an ods file's merges."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

from assess import limits
from assess.inputs.text.rows import too_large

Fault = tuple[int, int, str]  # row and column from 0, and what the cell shows
Merge = tuple[tuple[int, int], tuple[int, int]]  # the row and column of its first cell and of its last
UNCALCULATED = "=(a formula with no value)"
_CELL = re.compile(r'<(?:\w+:)?c\b([^>]*?)\br="([A-Z]{1,3})([0-9]+)"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)


@dataclass
class Unseen:
    """Rows and columns count from 0."""

    faults: list[Fault] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    percentages: list[tuple[int, int]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)  # rows


def unseen(content: bytes, archive: zipfile.ZipFile | None, name: str, path: Path) -> Unseen:
    """Of one sheet. Only an xls file is no archive."""
    if archive is None:
        return _xls_unseen(content, name)
    if "xl/workbook.xml" in archive.namelist():
        return _xlsx_unseen(_sheet_xml(archive, name), _percent_styles(archive), path)
    return _ods_unseen(archive, name, path) if "content.xml" in archive.namelist() else Unseen()


def _shows_percent(number_format: str) -> bool:
    """A quoted or escaped sign is mere text, and does not scale the number."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _xls_unseen(content: bytes, name: str) -> Unseen:
    import xlrd

    options = {"on_demand": True, "ragged_rows": True, "formatting_info": True}
    book, found = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options), Unseen()
    sheet = book.sheet_by_name(name)
    formats = {key: number_format.format_str or "" for key, number_format in book.format_map.items()}
    percent = {n for n, style in enumerate(book.xf_list) if _shows_percent(formats.get(style.format_key, ""))}
    for row, cells in enumerate(sheet.get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.faults.append((row, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!")))
            elif cell.xf_index in percent:
                found.percentages.append((row, column))
    found.hidden = [range(row, row + 1) for row, info in sheet.rowinfo_map.items() if info.hidden]
    return found


def _attribute(element: ElementTree.Element, name: str) -> list[str]:
    """Its values, in whichever namespaces it has one."""
    return [value for key, value in element.attrib.items() if key.endswith("}" + name)]


def _count(element: ElementTree.Element, name: str) -> int:
    return max(map(int, _attribute(element, f"number-{name}")), default=1)


def _ods_unseen(archive: zipfile.ZipFile, name: str, path: Path) -> Unseen:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    found, rows = Unseen(), range(0)
    for line in next(table for table in tables if _attribute(table, "name") == [name]).iterfind(".//{*}table-row"):
        rows, columns = range(rows.stop, rows.stop + _count(line, "rows-repeated")), range(0)
        found.hidden += [rows] if {"collapse", "filter"} & set(_attribute(line, "visibility")) else []
        for cell in line:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            kinds, shown = _attribute(cell, "value-type"), cell.find("{*}p")
            is_fault = "error" in kinds or (_attribute(cell, "formula") and not kinds and shown is None)
            if (is_fault or "percentage" in kinds) and rows.stop * columns.stop > limits.TABLE_CELLS:
                raise too_large(str(path))
            if "percentage" in kinds:
                found.percentages += product(rows, columns)
            if is_fault:
                text = UNCALCULATED if shown is None else "".join(shown.itertext()) or "#VALUE!"
                found.faults += [(*place, text) for place in product(rows, columns)]
            if (height := _count(cell, "rows-spanned")) > 1:
                found.merges.append(((rows.start, columns.start), (rows.start + height - 1, columns.start)))
    return found


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    identity = next(_attribute(sheet, "id")[0] for sheet in sheets if sheet.get("name") == name)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == identity)
    return archive.read(posixpath.join("/xl", target).lstrip("/")).decode(errors="replace")


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {"9": "0%", "10": "0.00%"}  # which every workbook has without saying
    formats |= {
        number_format.get("numFmtId", ""): number_format.get("formatCode", "")
        for number_format in styles.iterfind("{*}numFmts/*")
    }
    used = (formats.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {f' s="{number}"' for number, format_id in enumerate(used) if _shows_percent(format_id)}


def _xlsx_unseen(xml: str, percent_styles: set[str], path: Path) -> Unseen:
    found, height, breadth = Unseen(), 0, 0
    for tag in re.findall(r"<(?:\w+:)?row\b[^>]*>", xml):
        if re.search(r'\bhidden="(1|true)"', tag) and (line := re.search(r'\br="([0-9]+)"', tag)):
            found.hidden.append(range(int(line[1]) - 1, int(line[1])))
    for before, letters, digits, after, inner in (match.groups() for match in _CELL.finditer(xml)):
        row, column = int(digits), sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1]))
        height, breadth = max(height, row), max(breadth, column)
        if height * breadth > limits.TABLE_CELLS:  # calamine would lay out every cell up to this one
            raise too_large(str(path))
        value = re.search(r"v>([^<]+)<", inner)
        if 't="e"' in before + after:
            found.faults.append((row - 1, column - 1, value[1] if value else "#VALUE!"))
        elif not value and re.match(r"\s*<(\w+:)?f\b", inner) and 't="str"' not in before + after:
            found.faults.append((row - 1, column - 1, UNCALCULATED))
        elif any(style in before + after for style in percent_styles):
            found.percentages.append((row - 1, column - 1))
    return found
