"""Which mark is a column's decimal one."""

import re
from pathlib import Path

from assess.errors import InputError, quoted
from assess.inputs.text import cells
from assess.inputs.text.rows import Row


def infer_decimal(rows: list[Row], position: int, name: str, delimiter: str, path: Path) -> str:
    column = [row.cells[position] for row in rows]
    marks = cells.decimal_evidence(column)
    if len(marks) == 2:
        row = next(row for row in rows if cells.decimal_evidence([row.cells[position]]) == {","})
        cause = f"column {quoted(name)} mixes decimal points and commas"
        raise InputError(cause, "Use one decimal mark throughout.", f"{path}, line {row.line}")
    doubtful = None if marks else next((row for row in rows if cells.is_ambiguous(row.cells[position])), None)
    if doubtful is None:
        return marks.pop() if marks else "."
    marks = cells.decimal_evidence(cell for row in rows for cell in row.cells)
    if len(marks) == 1:
        return marks.pop()
    # With no other evidence 1.234 is a decimal, unless the file or its whole numbers suggest otherwise.
    grouped = any("," in cell or re.fullmatch("[0-9]{3}", cell) for cell in column)
    if marks or grouped or delimiter == ";":
        cause = f"{quoted(doubtful.cells[position])} could hold a decimal mark or a thousands separator"
        remedy = 'Say which mark is the decimal one, with `decimal: "."` or `decimal: ","`.'
        raise InputError(cause, remedy, f"{path}, line {doubtful.line}")
    return "."
