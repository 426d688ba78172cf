"""From a DataFrame to its grid of cells."""

import datetime
from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING

from scenarios.errors import HauloutError
from scenarios.tables.grid import Cell, Grid, collect_rows

if TYPE_CHECKING:
    import pandas as pd

R_INTEGER_NA = -(2**31)  # R keeps NA among whole numbers as this value, and reticulate hands it over unchanged


def read_frame(frame: "pd.DataFrame") -> Grid:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise HauloutError(f"a table is a path or a pandas DataFrame (in R, a data frame), not {type(frame).__name__}")
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index.dtype):
        frame = frame.rename_axis([name or "" for name in frame.index.names]).reset_index(allow_duplicates=True)

    def cell(value: object) -> Cell:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        if isinstance(value, Real) and not isinstance(value, bool):
            return "" if value == R_INTEGER_NA else float(value)
        if isinstance(value, datetime.datetime):
            return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
        return str(value)

    def records() -> Iterator[tuple[int, list[Cell]]]:
        yield 0, [str(name) for name in frame.columns]
        for number, values in enumerate(frame.itertuples(index=False, name=None), 1):
            yield number, [cell(value) for value in values]

    return Grid("the DataFrame", collect_rows(records(), "the DataFrame"))
