"""The one place that reads users' tables: counts, field patterns and projection matrices."""

import os
from pathlib import Path

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
# Not read, but plainly tables: they get advice instead of an error about TOML.
OTHER_SPREADSHEET_SUFFIXES = (".xls", ".xlsb", ".ods", ".numbers")


def is_table_file(source: object) -> bool:
    """Whether a name or path is that of a table rather than a scenario. The file is not opened."""
    suffixes = TEXT_SUFFIXES + WORKBOOK_SUFFIXES + OTHER_SPREADSHEET_SUFFIXES
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in suffixes
