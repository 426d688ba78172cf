"""What runs, contrasts and sweeps say of traits, against the animals of the Mesa model counted one by one."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_scenarios import seal
from support import haulout_command
from trait_results import counted_by_hand, seal_colonies, seals
from trait_scenarios import trait

import haulout
from haulout.analyses.intervals import paired_difference
from haulout.text.presentation import present
from scenarios.loading import extended, loads

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
NAMES = ["mass", "breeding_value(horn)", "horn"]
FIGURES = ["mean", "low", "high", "sd_between_replicates", "sd", "replicates"]


def by_replicate(animals):
    """Each replicate's mean and SD, in the years in which it has both sexes."""
    lasting = animals[animals.groupby(["replicate", "year"])["sex"].transform("nunique") == 2]
    long = pd.concat([lasting, lasting.assign(sex="all")]).melt(["replicate", "year", "sex"], NAMES, "trait")
    return long.groupby(["year", "trait", "sex", "replicate"])["value"].agg(["mean", "std"])


def averaged(animals):
    groups = by_replicate(animals).groupby(["year", "trait", "sex"])
    mean, count = groups["mean"].mean(), groups.size()
    half = stats.t.ppf(0.975, count - 1) * groups["mean"].sem()
    columns = [mean, mean - half, mean + half, groups["mean"].std(), groups["std"].mean(), count]
    return pd.concat(columns, axis=1, keys=FIGURES)


def require_agreement(table, answers, outcomes, animals):
    expected, table = averaged(animals), table.set_index(["year", "trait", "sex"])
    np.testing.assert_allclose(table.loc[expected.index, FIGURES], expected, rtol=1e-8, atol=1e-10)
    assert not table.drop(expected.index)["replicates"].any()
    assert list(answers) == NAMES
    for name in NAMES:
        for sex, given in {"all": answers[name], **answers[name]["by_sex"]}.items():
            start, end = expected.loc[0, name, sex], expected.loc[6, name, sex]
            figures = [given["mean"], *given["mean_interval"], given["sd"], given["replicates"]]
            assert figures == pytest.approx(end[["mean", "low", "high", "sd", "replicates"]].tolist(), nan_ok=True)
            assert [given["start_mean"], given["start_sd"]] == pytest.approx([start["mean"], start["sd"]])
        final = by_replicate(animals).loc[6, name, "all"].reindex(outcomes["replicate"])
        np.testing.assert_allclose(outcomes[[f"trait_mean:{name}", f"trait_sd:{name}"]], final)


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_a_run_averages_the_replicates_that_last(engine):
    run = haulout.run(seals(), engine=engine, workers=1)
    assert 0 < run.extinction_probability <= 10 / 12
    require_agreement(run.tables["trait_yearly"], run.summary["traits"], run.outcomes, counted_by_hand(seals(), 12))


def test_each_colony_has_its_own_and_the_whole_leaves_out_captives():
    scenario = seal_colonies(parameters={"survival": 0.7})
    run, animals = haulout.run(scenario, workers=1), counted_by_hand(scenario, 12)
    require_agreement(
        run.tables["trait_yearly"], run.summary["traits"], run.outcomes, animals[animals["colony"] != "zoo"]
    )
    for name, of_colony in animals.groupby("colony"):
        table, outcomes = (rows[rows["colony"] == name] for rows in (run.colony_trait_yearly, run.colony_outcomes))
        require_agreement(table, run.colonies[name]["traits"], outcomes, of_colony)
    titles = [table.title for table in present(run).appendix()]
    assert [f"Trait by colony: {name}" for name in NAMES] == [title for title in titles if "Trait" in title]


def test_blocks_of_replicates_are_added_up():
    run = haulout.run(seals(), size=400, replicates=30, years=2, engine="mesa", workers=1)
    horn = run.summary["traits"]["horn"]
    assert (horn["mean"], horn["replicates"]) == (pytest.approx(run.outcomes["trait_mean:horn"].mean()), 30)


def test_where_none_lasts_there_is_no_mean():
    run = haulout.run(seals(), set={"survival": 0}, years=40, workers=1)
    horn = json.loads(run.to_json())["traits"]["horn"]
    assert (horn["mean"], horn["sd"], horn["mean_interval"], horn["replicates"]) == (None, None, [None, None], 0)
    assert horn["start_mean"] == pytest.approx(10, abs=0.7)
    assert not [finding for finding in present(run).findings if "horn" in finding]


def test_equal_values_have_no_spread():
    scenario = extended(seals(), trait=[{"name": "tag", "start": 0.1}])
    run = haulout.run(scenario, workers=1)
    tag = run.tables["trait_yearly"].query("trait == 'tag' and replicates > 1")
    assert (tag["sd_between_replicates"] == 0).all()
    (table,) = (table for table in present(run).tables if table.title == "Traits")
    assert table.rows[-1][:4] == ("tag", "0.100", "0.000", "0.100 (0.100 to 0.100)")


def test_a_scenario_without_traits_says_nothing_of_them():
    options = {"size": 20, "years": 2, "seed": 1}
    for result in (
        haulout.run("emperor-penguin", replicates=3, **options),
        haulout.replay("emperor-penguin", **options),
    ):
        headings = [name for table in result.tables.values() for name in table]
        assert not [name for name in (*result.summary, *result.tables, *headings) if "trait" in name]


def test_the_terminal_and_the_findings_give_each_trait(tmp_path):
    (tmp_path / "seals.toml").write_text(seals().toml, encoding="utf-8")
    end = averaged(counted_by_hand(seals(), 12))
    start, end = end.loc[0, "horn", "all"], end.loc[6, "horn", "all"]
    printed = " ".join(haulout_command("run", "seals.toml", "--workers", 1, cwd=tmp_path).stdout.split())
    assert f" horn {start['mean']:.2f} {start.sd:.2f} {end['mean']:.2f} ({end.low:.2f} to {end.high:.2f})" in printed
    assert f"not extinct: {end.replicates:.0f} of 12 at the end." in printed
    assert (
        f"The mean of “horn” was {start['mean']:.2f} at the start, and {end['mean']:.2f} at the end of the "
        f"{end.replicates:.0f} runs that lasted."
    ) in present(haulout.run(seals(), workers=1)).findings


def test_a_contrast_gives_the_difference_of_the_means_that_it_shows():
    other = seals(name="Hardy", parameters={"survival": 0.7, "selection": 0})
    result = haulout.contrast([seals(), other, "emperor-penguin"], size=14, replicates=30, workers=1)
    first, second, third = result.summary["runs"]
    rows = result.tables["differences"].query("quantity == 'trait_mean:horn'")
    assert "traits" not in third
    assert first["traits"]["horn"]["replicates"] < second["traits"]["horn"]["replicates"]
    difference = second["traits"]["horn"]["mean"] - first["traits"]["horn"]["mean"]
    assert rows["difference"].tolist() == [pytest.approx(difference)]
    assert set(result.tables["trait_yearly"]["scenario"]) == {"Seals", "Hardy"}
    side_by_side, differences = present(result).tables[:2]
    (row,) = (row for row in side_by_side.rows if row[0] == "Mean horn, in runs that last")
    assert row[1].startswith(f"{first['traits']['horn']['mean']:.2f} (")
    assert row[3] == "–"
    (row,) = (row for row in differences.rows if row[1] == "Mean horn, in runs that last")
    assert float(row[2]) == pytest.approx(difference, abs=0.01)


def test_a_contrast_with_a_scenario_that_never_lasts_has_no_difference():
    result = haulout.contrast([seals(), seals(name="Doomed", parameters={"survival": 0})], years=40, workers=1)
    assert ["Doomed", "Mean horn, in runs that last", "–", "–"] in present(result).tables[1].rows


def test_the_interval_of_a_difference_is_the_paired_t_and_holds_with_gaps():
    rng, trials = np.random.default_rng(1), 2000
    shared = rng.normal(size=(trials, 60))
    first, second = (shared + rng.normal(mean, 0.5, shared.shape) for mean in (0, 1))
    assert paired_difference(first[0], second[0])[1] == pytest.approx(
        tuple(stats.ttest_rel(second[0], first[0]).confidence_interval())
    )
    first[rng.random(shared.shape) < 0.4] = second[rng.random(shared.shape) < 0.2] = np.nan
    covered = [low < 1 < high for _, (low, high) in map(paired_difference, first, second)]
    assert np.mean(covered) == pytest.approx(0.95, abs=3.5 * np.sqrt(0.95 * 0.05 / trials))


def test_a_sweep_carries_the_final_means():
    sweep = haulout.sweep(seal_colonies(), {"selection": [0, 1]}, risk=True, workers=1)
    run = haulout.run(seal_colonies(), set={"selection": 1}, workers=1)
    columns = [f"trait_{figure}:horn" for figure in ("mean", "low", "high", "sd")]
    north = sweep.colony_grid.query("colony == 'north'")
    for table, answers in ((sweep.grid, run.summary), (north, run.colonies["north"])):
        horn = answers["traits"]["horn"]
        assert table[columns].iloc[1].tolist() == pytest.approx([horn["mean"], *horn["mean_interval"], horn["sd"]])
    assert sweep.rows[1]["traits"]["horn"]["mean"] == pytest.approx(run.summary["traits"]["horn"]["mean"])
    assert any("Final mean: horn" in table.headers for table in present(sweep).tables)


INBRED = trait("x", 1, at_birth="1 - (mother.F + father.F + mean(F)) / 3") + "[genetics]\n[start]\nsize = 30\n"


def test_explain_can_leave_out_the_inbreeding_of_parents():
    result = haulout.explain(loads(seal(INBRED, adult="0.9 * x")), years=5, replicates=50, seed=1)
    assert "variant_failed" not in {caveat.kind for caveat in result.caveats}


def test_compare_takes_parents_for_outbred():
    result = haulout.compare(loads(seal(INBRED, adult="0.9 * x")), effort=0.002, seed=1)
    assert "disagrees" not in set(result.tables["rows"]["verdict"])
