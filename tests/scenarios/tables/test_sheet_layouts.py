"""What a worksheet shows and its cells do not hold."""

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

from scenarios.tables.sources import read_grid

ROWS = [["site", "year", "pup", "region"], ["A", 2001, 120, "north"], [None, 2002, 131, "north"], ["B", 2001, 77]]


@pytest.fixture
def sheet():
    sheet = Workbook().active
    for row in ROWS:
        sheet.append(row)
    return sheet


def read(sheet, folder):
    sheet.parent.save(folder / "book.xlsx")
    grid = read_grid(folder / "book.xlsx")
    return grid, " ".join(caveat.labelled.replace(f"{grid.label}: ", "") for caveat in grid.caveats)


def test_rows_that_are_hidden_or_struck_through(sheet, tmp_path):
    sheet.row_dimensions[3].hidden = True
    sheet["A4"].font = Font(strike=True)
    _, said = read(sheet, tmp_path)
    assert "Warning: row(s) 3 are hidden, but are read like the others" in said
    assert "Warning: row(s) 4 are struck through" in said


def test_a_hidden_column(sheet, tmp_path):
    sheet.column_dimensions["D"].hidden = True
    assert read(sheet, tmp_path)[1].startswith("Note: the column(s) 'region' are hidden")


def test_a_merged_label_serves_all_its_rows(sheet, tmp_path):
    sheet.merge_cells("A2:A3")
    sheet.merge_cells("D3:D4")
    grid, said = read(sheet, tmp_path)
    assert [(row.cell(0), row.cell(3)) for row in grid.rows[1:]] == [("A", "north"), ("A", "north"), ("B", "north")]
    assert said.startswith("Note: the merged cells") and "A2:A3" in said


def test_a_merged_number_may_be_a_total(sheet, tmp_path):
    sheet.merge_cells("C2:C3")
    grid, said = read(sheet, tmp_path)
    assert grid.rows[2].cell(2) == ""
    assert said.startswith("Warning: the numbers in the merged cells C2:C3 are read for their first row alone")


def test_a_merged_title_and_empty_hidden_rows_are_harmless(sheet, tmp_path):
    sheet.insert_rows(1, 2)
    sheet["A1"] = "Pups"
    sheet.merge_cells("A1:D2")
    sheet.row_dimensions[9].hidden = True
    assert read(sheet, tmp_path)[1] == ""
