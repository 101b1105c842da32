"""A column of years or dates. What one date means can depend on the others."""

from assess.errors import quoted
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.dates import DAY_FIRST, MONTH_FIRST, Period, month_of


def dates_in(table: Table, position: int) -> dict[str, Period]:
    """By cell. Plain years, decimal times and fishing years are not dates."""
    return table.once(("dates", position), lambda: _dates(table, position))


def _dates(table: Table, position: int) -> dict[str, Period]:
    rows = {row.cells[position]: row for row in table.all_rows[::-1] if cells.date_readings(row.cells[position])}
    if all(map(cells.is_fishing_year, rows)):
        return {}
    # Among fishing years, 2003-05 is a slip and no month.
    if sum(cells.is_fishing_year(row.cells[position]) for row in table.all_rows) > len(table.all_rows) / 2:
        return {}
    found = {cell: cells.date_readings(cell) for cell in reversed(rows)}
    options = [
        {cell: readings[style] for cell, readings in found.items()}
        for style in (DAY_FIRST, MONTH_FIRST)
        if all(style in readings for readings in found.values())
    ]
    if len(options) == 2 and options[0] != options[1]:
        options = [option for option in options if _starts_seasons(option)] or options
    if len(options) == 1 or (options and options[0] == options[1]):
        return options[0]
    doubtful = (cell for cell, readings in found.items() if readings.get(DAY_FIRST) != readings.get(MONTH_FIRST))
    cell = next(doubtful)
    cause = f"the dates do not show whether {quoted(cell)} has its day or its month first"
    raise table.error(rows[cell], cause, "Write them like 2001-07-15, or as years.")


def _starts_seasons(dates: dict[str, Period]) -> bool:
    """Several first days of a month in each year, where the other reading has several days of January."""
    times = [date.start for date in dates.values()]
    firsts = all(month_of(time - 0.003) != month_of(time) for time in times)
    return firsts and len(times) >= 1.5 * len(set(map(int, times)))


def time_of(table: Table, position: int, cell: str) -> float | None:
    """In decimal years. A month or a quarter stands for its middle."""
    if period := dates_in(table, position).get(cell):
        return period.middle
    return cells.parse_year(cell) if cells.is_fishing_year(cell) or not cells.date_readings(cell) else None
