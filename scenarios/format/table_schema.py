"""The keys with which a scenario reads a file: those of a `[[table]]`, and those that `[start]` shares with it."""

import os
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from scenarios import limits, names
from scenarios.format.value_types import OR_FORMULA, Name, Table, Year, listed, one_of


def _table_data(value: Any) -> Any:
    if isinstance(value, dict):
        value = {name: cells.tolist() if hasattr(cells, "tolist") else cells for name, cells in value.items()}
        cells = (cell for column in value.values() for cell in (column if isinstance(column, list) else [None]))
        if value and all(isinstance(cell, int | float | str) for cell in cells):
            return value
    elif isinstance(value, str) or hasattr(value, "itertuples"):
        return value
    raise ValueError("must be a list for each column, as { age = [0, 1], survival = [0.5, 0.9] }, or the text of a CSV")


def _kept_values(value: Any) -> Any:
    if value == [] or any(isinstance(one, bool) or not isinstance(one, int | float | str) for one in listed(value)):
        raise ValueError("must be a value, a list of names, or the two ends of a range, as [2009, 2100]")
    return value


def _meaning(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("must be a text in quotes, or a number")
    return value


Labels = Annotated[list[Annotated[Any, PlainValidator(_meaning)]], BeforeValidator(listed)]


def _held_keys(value: Any) -> Any:
    return value if isinstance(value, bool) else [one_of("year", "age").func(one) for one in listed(value)]


def _known_word(name: str) -> str:
    return names.find(name, ("row", "year", "age", "sex", "stage", "colony")) or name


def _path(value: Any) -> Any:
    if "\0" in str(value):
        raise ValueError("this is not the name of a file")
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class FromFile(Table):
    """Once read, a file stands under `data`, and its name under `read_from`."""

    file: Annotated[str, BeforeValidator(_path)] = ""
    sheet: str | None = None
    decimal: Annotated[str, one_of("point", "comma")] | None = None
    columns: dict[str, str] = {}
    keep: dict[str, Annotated[Any, PlainValidator(_kept_values)]] = {}
    codes: dict[str, dict[str, Annotated[Any, PlainValidator(_meaning)]]] = {}
    ignore: Labels = []
    accept: Labels = []
    strict: bool = False  # reading a file turns it on, so it is off in what release 1.1 saved
    read_from: str = ""
    data: Annotated[Any, PlainValidator(_table_data)] = None


AddedBy = Annotated[str, one_of("fit")] | None  # a later fit takes out what an earlier one added
Lag = Annotated[int, Field(ge=-limits.AGE, le=limits.AGE), OR_FORMULA]
TableKey = Annotated[str, one_of("year", "age", "sex", "stage", "colony", "origin", "destination")]


class ValueTable(FromFile):
    name: Name | None = None
    source: str = ""
    note: str = ""
    by: Annotated[list[TableKey], BeforeValidator(listed)] = []
    draw: Annotated[str, Field(min_length=1), AfterValidator(_known_word)] | None = None
    each: Annotated[str, one_of("replicate", "year", "never")] | None = None
    same_draw_as: str | None = None
    across: str | None = None
    value: Name = "value"
    lag: dict[Annotated[str, one_of("year", "age")], Lag] = {}
    hold_last: Annotated[Any, PlainValidator(_held_keys)] = False
    missing: Annotated[float, Field(allow_inf_nan=False)] | None = None
    symmetric: bool = False
    added_by: AddedBy = None
    # Where a fit has had the years drawn at random: the first and last that the table served, and its lag in years.
    redrawn_years: Annotated[list[Year], Field(min_length=2, max_length=2)] | None = None
    redrawn_lag: Lag = 0
