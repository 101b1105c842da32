"""The schema of a full assessment's tables at age: one table, a folder, or a file for each quantity."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag, WithJsonSchema

from assess.config.fields import BadValue, NonNegative, Positive, Source, TableSource, as_list, to_number


def _kind(value: Any) -> str:
    try:
        to_number(value[0] if isinstance(value, list) and value else value)
    except BadValue:
        return "(table)"
    return "(numbers)"


Numbers = Annotated[list[NonNegative], Field(min_length=1), BeforeValidator(as_list)]
Quantity = Annotated[
    Annotated[TableSource, Tag("(table)")] | Annotated[Numbers, Tag("(numbers)")],
    Discriminator(_kind),
    WithJsonSchema({"type": ["string", "number", "array", "object"]}),
]


class AtAgeSource(Source):
    """`file` may be a folder. A quantity that has its own key is a file, a number, or a list from the youngest age."""

    N: TableSource | None = None
    F: TableSource | None = None
    M: Quantity | None = None
    maturity: Quantity | None = None
    stock_weight: Quantity | None = None
    catch_weight: Quantity | None = None
    F_before_spawning: Quantity | None = None
    M_before_spawning: Quantity | None = None
    scale: Positive = 1.0
    """Numbers times weights times this are in the catch's units."""
