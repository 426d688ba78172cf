"""The CSV files that Haulout writes: tidy, safe in a spreadsheet, and exact when read back."""

from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api import types

_GUARD = "'"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠", _GUARD)
_LOGICAL = {"TRUE": True, "FALSE": False, "True": True, "False": False}  # release 1.1 wrote the last two


def _guarded(cell: Any) -> Any:
    """A leading apostrophe makes a spreadsheet show the cell as text."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r", "\n"))):
        return _GUARD + cell
    return cell


def _is_text(column: pd.Series) -> bool:
    return not types.is_numeric_dtype(column)


def write(table: pd.DataFrame, path: Path) -> dict[str, str]:
    """Write the columns (not the index), and return each one's type for `read`."""
    table = table.infer_objects()
    safe = table.copy(deep=False)
    for name in table.columns:
        if types.infer_dtype(table[name]) == "boolean":
            if _is_text(table[name]):  # it has gaps
                table[name] = table[name].astype("boolean")
            safe[name] = table[name].map({True: "TRUE", False: "FALSE"})  # R takes `True` for text
        elif _is_text(table[name]):
            safe[name] = table[name].map(_guarded)
    safe.rename(columns=_guarded).to_csv(path, index=False, lineterminator="\n", encoding="utf-8")
    return {str(name): "text" if _is_text(table[name]) else str(table[name].dtype) for name in table.columns}


def read(path: Path, kinds: dict[str, str]) -> pd.DataFrame:
    if not kinds:
        return pd.DataFrame()
    # Read as text, because Python's own conversion returns every float exactly.
    cells = pd.read_csv(path, header=0, names=list(kinds), dtype=str, na_filter=False, skip_blank_lines=False)
    return pd.DataFrame({name: _typed(cells[name], kind) for name, kind in kinds.items()})


def _typed(cells: pd.Series, kind: str) -> pd.Series:
    if kind == "text":
        return cells.str.removeprefix(_GUARD)
    convert = _LOGICAL.__getitem__ if kind.startswith("bool") else int if "int" in kind.lower() else float
    return pd.Series([convert(cell) if cell else None for cell in cells], dtype=kind)
