"""From a DataFrame to its grid of cells."""

from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING

from scenarios.errors import HauloutError
from scenarios.tables.grid import Cell, Grid, collect_rows

if TYPE_CHECKING:
    import pandas as pd


def read_frame(frame: "pd.DataFrame") -> Grid:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise HauloutError(f"a table is a path or a pandas DataFrame, not {type(frame).__name__}")
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index.dtype):
        frame = frame.rename_axis([name or "" for name in frame.index.names]).reset_index(allow_duplicates=True)

    def cell(value: object) -> Cell:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else str(value)

    def records() -> Iterator[tuple[int, list[Cell]]]:
        yield 0, [str(name) for name in frame.columns]
        for number, values in enumerate(frame.itertuples(index=False, name=None), 1):
            yield number, [cell(value) for value in values]

    return Grid("the DataFrame", collect_rows(records(), "the DataFrame"))
