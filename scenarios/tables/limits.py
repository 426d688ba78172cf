"""Stated limits on tables, well above real use. docs/input-files.md lists them."""

FILE_BYTES = 20_000_000
WIDE_FILE_BYTES = 200_000_000  # before the columns that no formula names are left out
UNPACKED_BYTES = 50_000_000  # of all the parts of a workbook
ROWS = 200_000
COLUMNS = 1_000
CELLS = 2_000_000
ROWS_ABOVE_HEADER = 50
MATRIX_STAGES = 500
COUNT_YEARS = 1_000  # from the first count to the last
