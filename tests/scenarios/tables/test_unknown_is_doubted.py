"""What is not read must be known to be harmless, or it gets a warning that names the key which settles it."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from small_scenarios import colonies, dispersal, seal
from small_tables import (
    BOOK,
    DRAWS,
    MARKED,
    PAST,
    PETS,
    ROUTES,
    SITES,
    YEARLY,
    changed,
    csv,
    holds,
    on_book,
    on_sites,
    on_table,
    said,
    with_sites,
)

from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.matrices import read_matrices
from scenarios.tables.sources import read_grid

RNG = np.random.default_rng(6)


@pytest.fixture
def sheet(tmp_path):
    book = Workbook()
    for row in [list(PAST), *PAST.to_numpy().tolist()]:
        book.active.append(row)

    def save():
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return book.active, save


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"n": changed(MARKED, 19, 0)}, "'n' is 0 in only some rows ('0' in row 21)"),
        ({"n": changed(MARKED, 19, 2)}, "'n' has a number far from its others ('2' in row 21)"),
        ({"n": changed(MARKED, 8, "")}, "'n' is filled in only some rows (empty in row 10)"),
        ({"se": changed([0.03] * 20, 19, 84.2)}, "'se' has a number far from its others ('84.2' in row 21)"),
        ({"area": changed(MARKED, 3, 1e200)}, "'area' has a number far from its others"),
        ({"lo": changed(PAST.s - 0.03, 4, 0.95), "hi": changed(PAST.s + 0.03, 4, 0.99)}, "'lo' and 'hi' bound 's'"),
        ({"élő": changed(PAST.s * MARKED, 4, 61), "n": MARKED}, "'élő' and 'n' give 's' in most rows, but not in all"),
        (
            {"javított": changed(PAST.s, 4, 0.7)},
            "'javított' keeps one ratio to 's' in most rows, but not in all ('0.7' in row 6)",
        ),
        ({"módszer": ["jelölés", "becslés"] * 10}, "'módszer' holds labels or codes that differ by row"),
        ({"kalite": [1, 2, 3, 1] * 5}, "'kalite' holds labels or codes that differ by row"),
        ({"þekja": [1, 0.5, 0.8, 1] * 5}, "'þekja' holds labels or codes that differ by row"),
        ({"observer": changed(["JB", "KL"] * 10, 2, "oletettu")}, "has a cell unlike its others ('oletettu' in row 4)"),
        ({"reference": changed(["Aho (2001)", "Berg 1999"] * 10, 2, "assumed")}, "unlike its others ('assumed' in"),
        (
            {"region": changed(["Harju"] * 20, 2, "Captive")},
            "'region' holds labels or codes that differ by row ('Captive' in row 4, against",
        ),
        ({"laatu": [*range(1, 8), 1, 2, 3] * 2}, "'laatu' holds labels or codes that differ by row"),
        (
            {"lippu": changed([""] * 20, 2, "?")},
            "'lippu' holds labels or codes that differ by row ('?' in row 4, against",
        ),
        (
            {"s": changed(PAST.s, 4, 0.55), "f": changed(PAST.s - 0.3, 4, 0.8)},
            "'f' and 's' seem to have changed places",
        ),
        ({"eining": "prósent"}, "'eining' may give a unit"),
        ({"lo": PAST.s - 0.03, "hi": PAST.s + 0.04, "n": MARKED, "sst": RNG.normal(size=20), "site": "Ruhnu"}, ""),
        ({"observer": ["JB", "KL"] * 10, "päivä": [f"{day}.10.2001" for day in range(1, 21)]}, ""),
        ({"sst": ["", "", *RNG.normal(size=18)]}, ""),
    ],
)
def test_an_unread_column_beside_rates_and_counts(columns, message):
    table = PAST.assign(**columns)
    found = on_table(table, YEARLY)
    assert holds(found, message) and holds(found, message and "say ignore = [")
    assert on_table(table, f"{YEARLY}\nignore = {sorted(columns.keys() - {'s'})}") == ""
    if "'s'" not in message:
        counts = table.assign(s=range(400, 460, 3)).rename(columns={"s": "pup"})
        assert holds(said(read_counts(counts, ["pup"]).caveats), message.partition(" (")[0])


def test_an_unread_column_in_a_wide_table_and_in_a_life_table():
    wide = pd.DataFrame({"year": range(1, 21), "A": PAST.s, "B": PAST.s, "hylätty": [0, 0, 0, 1] * 5})
    keys = "by = ['year', 'colony']\nacross = 'colony'\nvalue = 's'"
    assert "'hylätty' holds labels or codes that differ by row" in on_table(wide, keys, colonies("A", "B"))
    life = pd.DataFrame({"age": range(6), "s": [0.5, 0.7, 0.8, 0.9, 0.85, 0.6], "litter": [0, 0, 1, 2, 2, 1]})
    keys = "by = 'age'\nhold_last = true"
    assert on_table(life.assign(stage=["pup", "young", *["adult"] * 4]), keys) == ""
    assert "'months' holds labels or codes that differ by row ('6' in row 2, against" in on_table(
        life.assign(months=[6, *[12] * 5]), keys
    )


@pytest.mark.parametrize(("heading", "words"), [("region", ["Saare", "Harju"]), ("pool", ["north", "south"])])
def test_two_harmless_words_among_colonies_never_get_a_warning(heading, words):
    rng = np.random.default_rng(1)
    assert {on_sites(SITES.assign(**{heading: rng.choice(words, 12)})) for _ in range(20)} == {""}


def test_a_first_row_that_holds_more_than_all():
    assert "'Eesti' is the first row, and holds about as many" in on_sites(
        csv(SITES).replace("\n", "\nEesti,19011\n", 1)
    )


def test_an_indented_colony():
    assert "'Aegna,1423' is indented" in on_sites(csv(SITES).replace("Aegna", "   Aegna"))


def test_thousands_beside_whole_hundreds():
    scenario = with_sites(SITES.assign(s=SITES.s.map("{:,}".format)))
    assert scenario.start.size == SITES.s.sum()
    assert "its data: '2,954' and its like were read as thousands." in map(str, scenario.caveats)
    with pytest.raises(HauloutError, match=r"could be 2954 or 2\.954"):
        with_sites(SITES[:2].assign(s=["7", "2,954"]))


def test_a_member_that_is_named_unlike_the_others():
    members = pd.DataFrame(RNG.normal(0.8, 0.02, (20, 4)).round(3), columns=["CESM2", "MIROC6", "inmcm4", "havainnot"])
    keys = "by = 'year'\ndraw = 'model'\nacross = 'model'\nvalue = 's'"
    assert "'havainnot' is read as a model to draw, but is not" in on_table(members.assign(year=range(1, 21)), keys)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (DRAWS.assign(s=DRAWS.s - 0.03 * (DRAWS.index % 4), kor=DRAWS.index % 4 + 1), "by their 'kor'"),
        (DRAWS.assign(weight=RNG.integers(1, 90, 400)), "'weight' may hold weights"),
        (DRAWS[:40].assign(sd=0.02).rename(index="p[{}]".format).to_csv(), "it has a name for each row"),
        (DRAWS.assign(z=RNG.integers(0, 2, 400), N=RNG.integers(300, 330, 400)), ""),
    ],
    ids=range(4),
)
def test_draws(table, message):
    assert holds(on_table(table, "draw = 'row'"), message)


@pytest.mark.parametrize(("line", "message"), [("", "below the blank row 16"), ("# ennuste", "below '# ennuste'")])
def test_a_second_section_of_drawn_years(line, message):
    assert message in on_table(csv(PAST).replace("\n2015", f"\n{line}\n2015"), YEARLY)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Enclosure": changed(["Barn", "Pond"] * 5, 8, "elpusztult")}, "'elpusztult' might tell"),
        ({"Enclosure": changed([*"12"] * 5, 8, "X")}, "'X' might tell"),
        ({"Rearing": changed(["parent"] * 10, 8, "did not survive")}, "'did not survive' might tell"),
        ({"Carcass mass": changed([""] * 10, 8, 3.5)}, "'3.5' might tell"),
        ({"Cena": changed([0] * 10, 8, 350.5)}, "'350.5' might tell"),
        ({"House name": changed(PETS, 8, "Ida RIP")}, "'Ida RIP' might tell"),
        ({"alive": changed(["yes"] * 10, 1, "no"), "Sijainti": changed(["tarha"] * 10, 8, "myyty")}, "'myyty' might"),
        ({"dam": ["WILD."] * 4 + [*"131357"]}, ""),
        ({"Weight": changed(range(30, 40), 8, 0)}, "might tell"),
        ({"Weight 2023": changed(range(30, 40), 8, "")}, "might tell"),
        ({"Origin": changed(["wild", "captive"] * 5, 8, "uitgezet 2020")}, "'uitgezet 2020' might tell"),
        ({"Species": changed(["A"] * 10, 8, "B")}, "'B' might tell"),
        ({"Pēdējais": changed([""] * 10, 8, "?")}, "'?' might tell"),
        ({"Origin": ["wild", "captive"] * 5}, ""),
        ({"House name": PETS, "Enclosure": ["Pen 1", "Pen 2"] * 5, "Rearing": ["parent", "hand"] * 5}, ""),
    ],
)
def test_a_plain_heading_does_not_vouch_for_a_studbooks_cells(cells, message):
    assert holds(on_book(BOOK.assign(**cells)), message)
    assert on_book(BOOK.assign(**cells), f"ignore = {list(cells)}") == ""


def test_a_studbook_in_two_blocks():
    assert "the rows below the blank row 8 are read as" in on_book(csv(BOOK).replace("\n7,", "\n\n7,"))


@pytest.mark.parametrize(
    ("headings", "message"),
    [(["", "Tag"], "'dood' is not read, for column 7 has no heading"), (["Tag", "Tag"], "also headed 'Tag'")],
)
def test_a_column_that_no_key_can_name(headings, message):
    book = BOOK.assign(one=changed([""] * 10, 8, "dood"), other="").set_axis([*BOOK, *headings], axis=1)
    assert message in on_book(book)


@pytest.mark.parametrize(
    ("style", "rows", "message"),
    [
        ({"fill": PatternFill("solid", fgColor="FFFF00")}, [4, 9], "row(s) 4, 9 are set apart by colour"),
        ({"font": Font(color="FF0000")}, [5], "row(s) 5 are set apart by colour"),
        ({"font": Font(bold=True)}, [7], "row(s) 7 are set apart by colour, type"),
        ({"number_format": '0.00" (arvio)"'}, [6], "a number format shows 'arvio' in row(s) 6"),
        ({"number_format": '0" †"'}, range(2, 22), "a number format shows '†' in row(s) 2, 3"),
        ({"number_format": r"0.0\ \k"}, range(2, 22), "a number format shows 'k'"),
        ({"number_format": '_(* #,##0.00_);[Red]_(* \\(#,##0.00\\);_(* "-"??_);_(@_)'}, range(2, 22), ""),
        ({"number_format": "0.00E+00"}, range(2, 22), ""),
        ({"number_format": "0.0%"}, range(2, 22), ""),
        ({"font": Font(bold=True)}, [1], ""),
        ({"fill": PatternFill("solid", fgColor="DDDDDD")}, range(2, 22, 2), ""),
    ],
)
def test_cells_that_look_unlike_their_column(sheet, style, rows, message):
    cells, save = sheet
    for row in rows:
        setattr(cells.cell(row, 2), *next(iter(style.items())))
    assert holds(said(read_grid(save()).caveats), message)


def test_a_comment_on_a_heading(sheet):
    sheet[0]["B1"].comment = Comment("kuolleisuus", "vet")
    assert "row(s) 1 are commented on, as with 'kuolleisuus'" in said(read_grid(sheet[1]()).caveats)


def test_an_age_that_is_left_out_though_the_birth_is_known():
    assert "'age' is empty for 1 animals whose birth" in on_book(BOOK.assign(age=changed(2023 - BOOK.born, 8, "")))


def test_a_sheet_whose_name_gives_a_scale(sheet):
    sheet[0].title = "per 1000"
    assert "its sheet's name, 'per 1000', may give a scale" in said(read_grid(sheet[1]()).caveats)


@pytest.mark.parametrize(("name", "is_doubted"), [("rows=to cols=from", True), ("Tulijat", True), ("Munka1", False)])
def test_the_name_of_a_sheet_of_routes(tmp_path, name, is_doubted):
    pd.DataFrame([[0, 0.1], [0.2, 0]], ["A", "B"], ["A", "B"]).to_excel(tmp_path / "moves.xlsx", sheet_name=name)
    table = f"[[table]]\nname = 't'\nfile = '{tmp_path / 'moves.xlsx'}'\n{ROUTES}\nacross = 'destination'"
    assert (f"'{name}' may say which way the routes run" in said(loads(seal(table)).caveats)) == is_doubted


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,0.1\nB,A,0.2\nD,C,0.1\nC,D,0.1\nC,Ynys,0.1\n", "has no 'Ynys', and 'missing' serves for 'A', 'B'"),
        ("A,B,0.1\nA,C,0.2\nA,D,0.1\nB,C,0.3\nD,C,0.1\n", "gives each pair of colonies one way only"),
    ],
)
def test_what_missing_fills_in_a_list_of_routes(rows, message):
    more = colonies(*"ABCD") + dispersal('from = "adult", p = "t.p"')
    assert message in on_table(f"origin,destination,p\n{rows}", f"{ROUTES}\nmissing = 0", more, "s")


def test_copies_and_words_among_counts(tmp_path):
    twice = pd.DataFrame({"year": [2001, 2002, 2003] * 2, "pup": [410, 433, 398] * 2})
    assert "another row is just like it" in said(read_counts(twice, ["pup"], repeats="sum").caveats)
    (tmp_path / "across.csv").write_text("stage,2001,2002,2003,nota\npup,41,43,39,milhares\n")
    assert "'milhares' was skipped" in said(read_counts(tmp_path / "across.csv", ["pup"]).caveats)


def test_a_transposed_matrix_with_a_stage_past_breeding(tmp_path):
    whale = np.array([[0, 0.004, 0.11, 0], [0.98, 0.91, 0, 0], [0, 0.07, 0.95, 0], [0, 0, 0.045, 0.98]])
    for entries, message in ((whale, ""), (whale.T, "may be transposed, for animals seem to grow up along its rows")):
        np.savetxt(tmp_path / "m.csv", entries, "%g", ",")
        assert holds(said(read_matrices(tmp_path / "m.csv")[0].caveats), message)
