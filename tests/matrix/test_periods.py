"""λ for each period, in a population of one stage whose λ is twice its survival."""

import pytest
from support import haulout_command, kinds

import haulout
from scenarios.loading import loads


def changing(*changes, more=""):
    return loads(
        'sexes = 1\nstages = ["adult"]\nrun = { first_year = 2001, years = 30 }\nparameters = { s = 0.6 }\n'
        '[[phase]]\nkind = "survival"\nrates = [{ from = "adult", p = "s" }]\n'
        '[[phase]]\nkind = "breeding"\ninto = "adult"\nrates = [{ from = "adult", litter = 1 }]\n'
        + "".join(
            f'[[change]]\nname = "c{place}"\n{when}\neffects = [{{ parameter = "s", multiply = {factor} }}]\n'
            for place, (when, factor) in enumerate(changes)
        )
        + more
    )


def periods(scenario, **options):
    found = haulout.analyse(scenario, **options).summary.get("periods", [])
    return [(period["first_year"], period["last_year"], pytest.approx(period["lambda"])) for period in found]


def test_overlapping_changes_part_the_run():
    scenario = changing(("last_year = 2010", 0.5), ("first_year = 2006\nlast_year = 2020", 1.5))
    assert periods(scenario) == [(2001, 2005, 0.6), (2006, 2010, 0.9), (2011, 2020, 1.8), (2021, 2030, 1.2)]
    assert periods(scenario, year=2015) == []


def test_single_and_recurring_years_make_no_period_and_do_not_pass_for_one():
    rare = [("in_years = [2011]", 0.1), ("first_year = 2001\nevery = 5", 0.1)]
    assert periods(changing(*rare), seed=1) == []
    assert periods(changing(*rare, ("first_year = 2011", 0.5)), seed=1) == [(2001, 2010, 1.2), (2011, 2030, 0.6)]


def test_a_share_that_is_harvested_makes_a_period_but_a_quota_does_not():
    harvest = '[[harvest]]\nname = "cull"\nfrom = "adult"\nlast_year = 2001\n'
    assert periods(changing(more=harvest + "share = 0.5")) == [(2001, 2001, 0.6), (2002, 2030, 1.2)]
    assert periods(changing(more=harvest + "number = 5")) == []


def test_the_headline_has_each_period_and_the_result_opens_again(tmp_path):
    (tmp_path / "s.toml").write_text(changing(("last_year = 2010", 0.5)).toml)
    printed = haulout_command("matrix", tmp_path / "s.toml", "--out", tmp_path / "out").stdout
    assert "λ of 0.6000 in years 2001 to 2010 and 1.2000 in years 2011 to 2030" in " ".join(printed.split())
    saved = haulout.load_result(tmp_path / "out")
    assert saved.tables["periods"]["lambda"].tolist() == pytest.approx([0.6, 1.2])
    assert "kept_for_ever" in kinds(saved.warnings)


def test_a_run_and_a_sweep_give_each_period_too(tmp_path):
    scenario = changing(("last_year = 2010", 0.5))
    found = haulout.run(scenario, size=5, replicates=2, seed=1, workers=1).summary["matrix"]["periods"]
    assert [period["lambda"] for period in found] == pytest.approx([0.6, 1.2])
    (row,) = haulout.sweep(scenario, {"s": [0.4]}).rows
    assert (row["lambda:2001:2010"], row["lambda:2011:2030"]) == pytest.approx((0.4, 0.8))
    (tmp_path / "s.toml").write_text(scenario.toml)
    printed = haulout_command("sweep", tmp_path / "s.toml", "--vary", "s=0.4,0.5").stdout
    assert "2011 to" in printed and "0.8000" in printed


def test_listed_years_that_form_stretches_make_periods():
    twice = [*range(2001, 2011), *range(2021, 2031)]
    assert periods(changing((f"in_years = {twice}", 0.5)), seed=1) == [
        (2001, 2010, 0.6),
        (2011, 2020, 1.2),
        (2021, 2030, 0.6),
    ]
    late = "in_years = [2021, 2022, 2023, 2025, 2026, 2027, 2029, 2030]"
    assert periods(changing((late, 1.5), ("last_year = 2010", 0.5)), seed=1) == [
        (2001, 2010, 0.6),
        (2011, 2020, 1.2),
        (2021, 2030, 1.8),
    ]


def test_an_empty_colony_counts_from_when_animals_are_first_moved_to_it():
    places = '[[colony]]\nname = "old"\nstart.size = 9\n[[colony]]\nname = "new"\nparameters = { s = 0.7 }\n'
    move = '[[translocation]]\norigin = "old"\ndestination = "new"\nshare = 0.1\nfirst_year = 2011\nlast_year = 2020'
    assert periods(changing(more=places + move)) == [(2001, 2010, 1.2), (2011, 2020, 1.4), (2021, 2030, 1.4)]
    assert haulout.analyse(changing(more=places + move))["lambda"] == pytest.approx(1.2)
