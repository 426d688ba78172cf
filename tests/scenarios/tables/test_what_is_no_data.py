"""Totals, means, row numbers and codes are known by their numbers, whatever they are called; and nothing else is."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import dispersal, seal
from support import kinds

import haulout
from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.odd_numbers import codes_for_gaps, codes_nearby

SITES = '[[colony]]\ntable = "t"\nstart = { size = "t.n" }'
ROUTES = "".join(f'[[colony]]\nname = "{name}"\nstart.size = 9\n' for name in "ab") + dispersal('p = "t.value"')
SQUARE = 'by = ["origin", "destination"]\nacross = "destination"'


def reading(data, keys, more="", adult="t.s"):
    text = data if isinstance(data, str) else data.to_csv(index=False)
    return loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{text}\n'''\n{more}", adult=adult))


def colonies_of(rows, keys=""):
    scenario = reading("colony,n\n" + rows.replace(" ", "\n").replace("_", " "), f'by = "colony"\n{keys}', SITES, "s")
    return [colony.name for colony in scenario.colonies], [(one.kind, one.level) for one in scenario.caveats]


@pytest.mark.parametrize(
    "rows", ["Gesamt,4057 a,1251 b,326 c,2480", "a,1251 合計,4057 b,326 c,2480", "a,120 b,215 Σ,335"]
)
def test_a_total_in_any_language_is_refused_until_it_is_settled(rows):
    label = next(row.split(",")[0] for row in rows.split() if row[0] not in "abc")
    with pytest.raises(HauloutError, match=f"'{label}' holds the sum of the others.*ignore = .*accept = "):
        colonies_of(rows)
    assert label not in colonies_of(rows, f'ignore = "{label}"')[0]
    assert colonies_of(rows, f'accept = "{label}"') == ([row.split(",")[0] for row in rows.split()], [])


@pytest.mark.parametrize(
    ("rows", "count", "said"),
    [
        ("a,100 b,200 c,300", 3, [("summary_as_data", "note")]),
        ("a,63 b,118 c,71 Razem,300", 4, [("summary_as_data", "warning")]),
        ("a,63 b,118 c,71 Razem,270", 4, [("summary_as_data", "warning")]),
        ("a,63 b,118 c,71 d,330", 4, []),
        ("All_Saints,70 SD,20 Upper_Bay,31", 3, []),
        ("a,10 b,20 All_sites,30", 2, [("summary_row_skipped", "note")]),
        ("a,120 b,210 Somme,330", 3, [("summary_as_data", "warning")]),
        ("a,1234567 b,2000001 Somme,3234568", 2, [("summary_row_skipped", "note")]),
    ],
)
def test_the_evidence_decides(rows, count, said):
    names, caveats = colonies_of(rows)
    assert (len(names), caveats) == (count, said)


def test_round_subtotals_are_known_by_parting_the_table():
    with pytest.raises(HauloutError, match="'Nord' holds the sum of the rows just above it"):
        colonies_of("a,10 b,20 Nord,30 c,40 d,10 Sud,50")


@pytest.mark.parametrize(
    ("column", "found"),
    [
        ([0, 35, 120, 64, -1], [-1]),
        ([1.4, 0.2, 2.5, -1], [-1]),
        ([0, 2, 5, 3, -1], []),
        ([-0.3, 0.2, 2.5, -1], []),
        ([*range(700, 990, 20), 999, 999, 999], [999]),
        ([*range(700, 990, 20), 999], []),
    ],
)
def test_a_code_near_the_other_numbers_is_known_by_being_unlike_them(column, found):
    assert codes_nearby(np.array(column, float)) == found


def test_a_colony_is_not_dropped_for_a_word_in_its_name():
    assert len(colonies_of("a,400 b,500 c,300 All_Saints_Bay,1210")[0]) == 4


def test_a_model_is_not_dropped_for_its_name():
    data = "year,cold,average,warm\n1,0.5,0.8,0.9\n2,0.4,0.7,0.75"
    with pytest.raises(HauloutError, match="'average' may sum up the others"):
        reading(data, WIDE)
    assert len(reading(data, WIDE + '\naccept = ["average"]').tables[0].members) == 3


def draws(seed, count=200):
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"s": rng.uniform(0.7, 0.9, count), "f": rng.normal(0.5, 0.05, count)}).round(4)


def test_a_mean_and_an_sd_below_the_draws_are_found_without_labels():
    table = draws(1)
    messy = pd.concat([table, table.agg(["mean", "std"]).round(4)])
    with pytest.raises(HauloutError, match="'row 202' holds the mean of those before it"):
        reading(messy, 'draw = "row"')
    assert len(reading(messy, 'draw = "row"\nignore = ["row 202", "row 203"]').tables[0].members) == 200


def test_words_among_numbered_rows_are_no_draws():
    table = pd.concat([draws(1), pd.DataFrame({"s": [0.8, 0.06]}, ["Mittelwert", "Streuung"])])
    assert len(reading(table.to_csv(), 'draw = "row"').tables[0].members) == 200


def ensemble(seed, models=5):
    values = np.random.default_rng(seed).uniform(0.5, 0.9, (12, models)).round(3)
    return pd.DataFrame(values, columns=[f"m{number}" for number in range(models)]).assign(year=range(1, 13))


WIDE = 'by = "year"\ndraw = "model"\nacross = "model"\nvalue = "s"'


def test_a_column_of_means_is_found_by_its_numbers_and_one_of_row_numbers_by_its_steps():
    table = ensemble(1)
    with pytest.raises(HauloutError, match="'Moyenne' holds the mean of the others"):
        reading(table.assign(Moyenne=table.iloc[:, :5].mean(axis=1).round(3)), WIDE)
    assert len(reading(table.assign(Nr=range(7, 19)), WIDE).tables[0].members) == 5


def test_sound_tables_raise_no_doubt():
    scenarios = [reading(draws(seed, 10 + 7 * seed), 'draw = "row"') for seed in range(60)]
    scenarios += [reading(ensemble(seed, 3 + seed % 6), WIDE) for seed in range(60)]
    scenarios.append(
        reading(
            "case,s\nbase,0.8123\nlow,0.7123\nlower,0.6123\nhigh,0.9123\nhigher,1.0123",
            'draw = "case"\naccept = "lower"',
            adult="t.s / 2",
        )
    )
    assert [scenario.caveats for scenario in scenarios if scenario.caveats] == []


@pytest.mark.parametrize("code", ["-99", "-9999", "-99.9", "-888", "1e20", "9.96921e36", "-2147483648"])
def test_a_code_for_a_gap_is_refused_only_where_it_is_read(code):
    data = f"year,s,other\n1,0.8,1\n2,{code},2\n3,0.7,3"
    with pytest.raises(HauloutError, match="like a code for a gap"):
        reading(data, 'by = "year"')
    assert not reading(data, 'by = "year"', adult="s + 0 * t.other").caveats
    assert not reading(data, 'by = "year"\nkeep.year = 1').caveats


def test_numbers_that_are_near_the_rest_or_plain_rates_are_left_alone():
    assert not reading("year,s\n1,-99\n2,-60\n3,40\n4,99", 'by = "year"', adult="invlogit(t.s)").caveats
    assert not reading("age,s\n0,0\n1,1.250\n2+,1.125", 'by = "age"', adult="t.s / 2").caveats


@pytest.mark.parametrize(
    ("mean", "code", "found"), [(12, -1, True), (0, -9.99, True), (12, 255, True), (0, -1, False), (3, -1, False)]
)
def test_a_small_code_is_found_beside_enough_numbers(mean, code, found):
    assert codes_for_gaps(np.append(mean + np.linspace(-2, 2, 20), code)) == [code] * found


def test_thousands_with_points_are_doubted_wherever_they_count_animals():
    with pytest.raises(HauloutError, match=r"could be 1\.25 or 1250"):
        colonies_of("a,1.250 b,2.300")


@pytest.mark.parametrize(
    ("corner", "rate", "said"),
    [
        *((corner, 0.1, []) for corner in ("", "from\\to", "From / To", "Site", "von\\nach")),
        ("nach\\von", 0.2, ["routes_turned"]),
        ("Kohde", 0.1, ["routes_may_be_reversed"]),
    ],
)
def test_the_corner_of_a_table_of_routes(corner, rate, said):
    scenario = reading(f"{corner},a,b\na,0,0.1\nb,0.2,0", SQUARE, ROUTES, "s")
    assert ([square[0][1] for _, square in scenario.between_colonies], kinds(scenario.caveats)) == ([rate], said)


@pytest.mark.parametrize("corner", ["to", "to/from", "Lugar de destino", "куда\\откуда"])
def test_a_corner_against_the_scenario_is_refused_unless_the_way_does_not_matter(corner):
    with pytest.raises(HauloutError, match="leaves open whether its rows are origins"):
        reading(f"{corner},a,b\na,0,0.1\nb,0.2,0", SQUARE, ROUTES, "s")
    assert not reading(f"{corner},a,b\na,0,0.1\nb,0.1,0", SQUARE, ROUTES, "s").caveats


@pytest.mark.parametrize(
    ("title", "rate"),
    [
        ("Columns are origins; rows are destinations", 0.2),
        (",From,", 0.2),
        ("From origin (rows) to destination (columns)", 0.1),
        ("Moves from colony to colony", 0.1),
    ],
)
def test_a_title_may_say_which_way_routes_go(title, rate):
    scenario = reading(f"{title}\ncolony,a,b\na,0,0.1\nb,0.2,0", SQUARE, ROUTES, "s")
    assert [square[0][1] for _, square in scenario.between_colonies] == [rate]


def test_routes_whose_columns_add_up_to_one_are_refused_until_the_corner_tells():
    with pytest.raises(HauloutError, match="reach each colony add up to 1"):
        reading(",a,b\na,0.8,0.1\nb,0.2,0.9", SQUARE, ROUTES, "s")
    scenario = reading("to\\from,a,b\na,0.8,0.1\nb,0.2,0.9", SQUARE, ROUTES, "s")
    assert [square[0][1] for _, square in scenario.between_colonies] == [0.2]


def test_counts_whose_thousands_lost_their_zeros_are_refused_but_mean_counts_are_not(tmp_path):
    file = tmp_path / "counts.csv"
    file.write_text("year,pup\n1997,1.02\n1998,990\n1999,1.13\n2000,975\n")
    with pytest.raises(HauloutError, match=r"'1\.02' in row 2"):
        read_counts(file, ["pup"])
    assert read_counts(file, ["pup"], decimal=".").series["pup"][0] == 1.02
    file.write_text("year,pup\n1997,92.5\n1998,110\n1999,104\n")
    assert read_counts(file, ["pup"]).series["pup"].tolist() == [92.5, 110, 104]


@pytest.mark.parametrize("total", ["Total", "Gesamt"])
def test_counts_are_not_summed_with_their_total(total):
    rows = [
        (year, site, n)
        for year in range(2000, 2005)
        for site, n in (("a", year - 1990), ("b", 7), (total, year - 1983))
    ]
    counts = read_counts(pd.DataFrame(rows, columns=["year", "site", "pup"]), ["pup"], repeats="sum")
    assert counts.series["pup"].tolist() == [17, 18, 19, 20, 21]


def test_a_count_of_9999_is_doubted():
    counts = read_counts(pd.DataFrame({"year": range(2000, 2005), "pup": [40, 42, 9999, 47, 45]}), ["pup"])
    assert kinds(counts.caveats) == ["code_as_number"]


@pytest.mark.parametrize(
    "text",
    [
        "# year,s\n1,0.8\n2,0.7",
        'Survival, by year, from rings, 3rd draft\nyear,s\n1,0.8\n# a 5" ring\n2,0.7',
        '"year","s"\n"7",1,0.8\n"9",2,0.7',
        "year\ts\n7\t1\t0.8\n9\t2\t0.7",
    ],
)
def test_comments_titles_and_row_names(text):
    assert reading(text, 'by = "year"').tables[0].years == (1, 2)


def test_a_decimal_comma_between_commas_is_no_row_name():
    with pytest.raises(HauloutError, match="there are 3 cells, but the header has 2"):
        reading("year,s\n1,0,8\n2,0,7", 'by = "year"')


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "t.csv").write_text("year,pup\n1,80\n2,70\n3,60\n4,50")
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "s.toml").write_text(
        seal('[[table]]\nname = "t"\nby = "year"\nfile = "~/t.csv"', adult="t.pup / 100")
    )
    assert (
        haulout.load(tmp_path / "sub" / "s.toml").tables[0].row_count == len(read_counts("~/t.csv", ["pup"]).years) == 4
    )


def test_a_matrix_loses_its_margins(tmp_path):
    (tmp_path / "m.csv").write_text("to,a,b,Summe\na,0,1.2,1.2\nb,0.5,0.6,1.1\nSumme,0.5,1.8,")
    assert haulout.analyse(tmp_path / "m.csv")["lambda"] == pytest.approx((0.6 + (0.36 + 2.4) ** 0.5) / 2)
