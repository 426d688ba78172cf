"""What a file says of all its rows at once, and readings that are only guesses, get a warning."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from small_scenarios import colonies, dispersal, seal
from small_tables import BOOK, DRAWS, NAMES, PAST, ROUTES, SITES, YEARLY, csv, holds, on_book, on_sites, on_table, said

import haulout
from scenarios.tables.counts import read_counts


@pytest.mark.parametrize(
    ("heading", "cell", "is_doubted"),
    [
        ("unit", "Months", True),
        ("sex", "Male", True),
        ("scale_factor", 0.01, True),
        ("missing_value", -9, True),
        ("months", 6, True),
        ("species", "Grey seal", False),
        ("observer", "JB", False),
        ("scenario", "ssp245", False),
    ],
)
def test_one_value_throughout(heading, cell, is_doubted):
    message = f"'{heading}' may give a unit or a meaning ('{cell}' in every row)" * is_doubted
    table = PAST.assign(**{heading: cell})
    assert holds(on_table(table, YEARLY), message)
    assert not on_table(table, f"{YEARLY}\nignore = ['{heading}']")
    counts = table.assign(s=range(400, 460, 3)).rename(columns={"s": "pup"})
    assert holds(said(read_counts(counts, ["pup"]).caveats), message)
    assert not said(read_counts(counts, ["pup"], ignore=[heading]).caveats)


def test_a_studbooks_constants_share_one_warning():
    book = BOOK.assign(age_unit="Months", census_year=2016, species="Grey seal", updated="2023-12-31")
    found = on_book(book)
    assert "'age_unit' is 'Months' in every row, 'census_year' is '2016' in every row. " in found
    assert not on_book(book, "ignore = ['age_unit', 'census_year']")


@pytest.mark.parametrize(
    ("old", "new", "role"),
    [("dam", "Grossmutter", "mother"), ("born", "Erstbrut", "birth_year"), ("dam", "Mutter", "")],
)
def test_a_role_that_the_heading_does_not_confirm(old, new, role):
    book, key = BOOK.rename(columns={old: new}), f'columns = {{ {role} = "{new}" }}' * bool(role)
    assert holds(on_book(book), key)
    assert not on_book(book, key)


def test_enclosures_are_numbered_under_one_word():
    pens = ["Pen 1", "Pen 2", "Pen 3"] * 3
    assert not on_book(BOOK.assign(enclosure=[*pens, "Pen 1"]))
    assert "'Released 1'" in on_book(BOOK.assign(enclosure=[*pens, "Released 1"]))


def test_a_grid_or_a_summary_is_no_sample():
    assert "even steps" in on_table(pd.DataFrame({"s": np.linspace(0.6, 0.99, 100).round(4)}), "draw = 'row'")
    assert "a sampler's summary" in on_table(DRAWS[:20].assign(Rhat=1 + DRAWS.s[:20] / 100), "draw = 'row'")
    assert not on_table(DRAWS.sort_values("s").assign(fixed=0), "draw = 'row'")


def test_the_way_back_beside_symmetric_routes():
    routes = pd.DataFrame({"origin": list("AAB"), "destination": list("BCC"), "s": [0.21, 0.03, 0.05]})

    def found(**columns):
        more = colonies("A", "B", "C") + dispersal("from = 'adult', p = 't.s'")
        return on_table(routes.assign(**columns), f"{ROUTES}\nsymmetric = true", more, "s")

    assert "'back' may hold the way back" in found(back=[0.01, 0.06, 0.02])
    assert not found(km=[12.5, 40.1, 33.3], se=[0.04, 0.02, 0.03])


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("Ruhnu and Aegna", 2954 + 1423, "may be the sum of 'Ruhnu' and 'Aegna'"),
        ("Keskmine", int(np.exp(np.log(SITES.s).mean())) + 1, "holds the geometric mean"),
    ],
)
def test_a_colony_worked_out_from_others(name, size, message):
    assert message in on_sites(pd.DataFrame({"colony": [*NAMES, name], "s": [*SITES.s, size]}))


@pytest.mark.parametrize("summary", [np.median, np.max, None])
def test_a_quantile_that_is_rounded_more_coarsely(summary):
    numbers = np.random.default_rng(3).normal(0.5, 0.07, (30, 9)).round(3)
    numbers[:, 8] = (summary(numbers[:, :8], axis=1) if summary else numbers[:, 8]).round(2)
    table = pd.DataFrame(numbers, columns=NAMES[:9]).assign(year=range(1, 31))[["year", *NAMES[:9]]]
    found = on_table(table, "by = 'year'\nhold_last = true\ndraw = 'member'\nacross = 'member'\nvalue = 's'")
    assert holds(found, "'Manija' holds the same quantile" * bool(summary))


def caveats_of(file, keys=YEARLY, adult="t.survival"):
    scenario = file.with_name("s.toml")
    scenario.write_text(seal(f"[[table]]\nname = 't'\nfile = '{file.name}'\n{keys}", adult=adult))
    return [caveat for caveat in haulout.load(scenario).caveats if caveat.kind == "text_skipped"]


@pytest.mark.parametrize(
    ("comment", "level"),
    [
        ("values are mortality and not survival", "warning"),
        ("Annual survival by year", "note"),
        ("Source: survival after Aho 2001", "note"),
        ("checked by JB", "note"),
    ],
)
def test_a_comment_above_the_header_is_quoted(tmp_path, comment, level):
    (tmp_path / "t.csv").write_text(f"# {comment}\n{csv(PAST.rename(columns={'s': 'survival'}))}")
    assert [(one.level, comment in one.text) for one in caveats_of(tmp_path / "t.csv")] == [(level, True)]


def test_a_comment_that_names_a_colony(tmp_path):
    (tmp_path / "t.csv").write_text(f"# Ruhnu was abandoned\n{csv(SITES)}")
    keys = "by = 'colony'\n[[colony]]\ntable = 't'\nstart = { size = 't.s' }"
    assert "speaks of 'Ruhnu'" in said(caveats_of(tmp_path / "t.csv", keys, "s"))


def test_a_sheets_name_is_quoted(tmp_path):
    book = Workbook()
    book.active.title = "Monthly"
    for row in [["year", "survival"], *PAST.to_numpy().tolist()]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert [(one.level, "'Monthly'" in one.text) for one in caveats_of(tmp_path / "t.xlsx")] == [("note", True)]
