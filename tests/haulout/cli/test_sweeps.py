"""Grids of λ and risk, and the smallest viable size."""

import pytest
from support import haulout_command, haulout_json

import haulout
from haulout.analyses.sweeps.smallest_size import Risk, Search
from haulout.analyses.sweeps.sweep_points import varied_founders
from scenarios.loading import extended

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")


def test_a_grid_of_two_parameters_matches_the_matrix_at_each_point():
    rows = haulout_json(
        "sweep", "california-sea-lion", "--vary", "female_survival=0.7:0.9:2", "--vary", "male_survival=0.5,0.95"
    )["rows"]
    by_place = {(row["female_survival"], row["male_survival"]): row for row in rows}
    assert by_place[0.9, 0.5]["lambda"] == pytest.approx(1.00249, abs=1e-5)
    assert by_place[0.7, 0.95]["lambda"] == pytest.approx(0.867, abs=1e-3)
    assert (by_place[0.7, 0.95]["osr"], by_place[0.7, 0.95]["status"]) == (None, "surplus")


def test_a_risk_map_holds_the_runs_that_it_stands_for():
    options = {"years": 30, "replicates": 300, "seed": 3}
    grid = haulout.sweep("emperor-penguin", {"size": [10, 40], "male_survival": [0.85, 0.9]}, **options).grid
    for row in grid.itertuples():
        single = haulout.run("emperor-penguin", size=row.size, set={"male_survival": row.male_survival}, **options)
        assert (row.extinction_probability, row.final_size_mean) == (
            single.extinction_probability,
            single.final_size_mean,
        )


def test_founders_keep_their_mix_of_stages_at_another_size_and_sex_ratio():
    scenario = haulout.load("founding-seal-colony")
    founders = varied_founders(scenario, 42, 0.5)
    counts = {scenario.classes[mixture.classes[0]].group: count for mixture, count, *_ in founders.start}
    assert counts == {"adult_female": 21, "adult_male": 2, "subadult_male": 4, "young_bull_male": 15}


def test_monogamous_founders_do_best_with_even_sexes():
    risk = haulout.sweep("emperor-penguin", {"founder_male_share": [0, 0.2, 0.5, 0.8]}, size=30, years=30, seed=1).grid
    assert risk.extinction_probability[0] == 1
    assert risk.extinction_high[2] < min(risk.extinction_low[1], risk.extinction_low[3])


def test_the_search_finds_where_a_known_curve_passes_the_bound():
    search = Search(lambda size: Risk(2 / size, 1.5 / size, 3 / size), bound=0.05, largest=1000)
    assert search.answers() == {"smallest_size": 40, "smallest_size_low": 30, "smallest_size_high": 60}
    assert Search(lambda size: Risk(0.5, 0.4, 0.6), 0.05, 1000).answers()["smallest_size"] is None


@pytest.mark.slow
def test_the_smallest_size_holds_on_a_fresh_seed():
    row = haulout.sweep("emperor-penguin", risk_below=0.1, years=30, replicates=4000, seed=1).grid.iloc[0]
    assert row.smallest_size_low <= row.smallest_size <= row.smallest_size_high
    below, above = (
        haulout.run("emperor-penguin", size=int(size), years=30, replicates=20_000, seed=2).extinction_probability
        for size in (row.smallest_size_low - 3, row.smallest_size_high + 3)
    )
    assert below > 0.1 > above


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "vary one or two quantities"),
        (["--vary", "male_survival=0.9:1.1:3"], "at male_survival = 1.1"),
        (["--vary", "male_survival=0,8:0,9"], "Decimals take a point"),
        (["--risk-below", "5"], "write 5% as 0.05"),
    ],
)
def test_bad_sweeps_are_refused(arguments, message):
    assert message in haulout_command("sweep", "emperor-penguin", *arguments, status=2).stderr


def test_founders_of_a_crowded_scenario_are_those_of_its_own_size():
    crowding = [{"effects": [{"row": "first_year", "multiply": "1 / (1 + (N / 300) ** 2)"}]}]
    scenario = extended(haulout.load("california-sea-lion"), change=crowding, start={"size": 20})
    assert varied_founders(scenario, None, 0.5) == varied_founders(scenario, None, None)


def test_a_search_that_meets_a_limit_keeps_what_it_found():
    genetics = {"lethal_equivalents": 6, "method": "pedigree"}
    scenario = extended(haulout.load("emperor-penguin"), ceiling={"size": 6}, genetics=genetics)
    result = haulout.sweep(scenario, risk_below=0.05, years=30, replicates=2, seed=1)
    assert result.rows[0]["smallest_size"] is None and len(result.search) > 5
    assert any("could not go on" in note and 'method = "genome"' in note for note in result.notes)


def test_a_quantity_that_the_matrix_cannot_see_points_to_risk():
    notes = haulout.sweep("sea-lion-bycatch", {"room": [100, 300], "bycatch_share": [0.05, 0.1]}).notes
    assert [note for note in notes if "--risk" in note] == [
        "The matrix's λ does not move with room. The risk may: add --risk."
    ]
