"""Measures against theory and the logbook, wherever risks appear."""

import numpy as np
import pytest
from figure_checks import layout_faults
from scipy import stats
from small_scenarios import colonies, dispersal, seal
from support import haulout_command, haulout_json, kinds, said
from tallies import assert_mean, assert_share

import haulout
from haulout.report.exports import figures_of
from scenarios.loading import extended, loads

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
DYING = """
sexes = 1
stages = ["adult"]
start = { counts = { adult = 10 } }
run = { years = 4, replicates = 4000, seed = 1 }
phase = [{ kind = "survival", rates = [{ from = "adult", p = "s" }] }]
[parameters]
s = 0.8
"""
CATCH = """
[[harvest]]
share = "effort"
[[measure]]
name = "catch"
value = "harvested"
over = "sum"
quantiles = [0.1, 0.5]
"""
FISHED = DYING + "effort = 0.25\n" + CATCH


def measures(**values):
    return "".join(
        f'[[measure]]\nname = "{name}"\nvalue = "{value}"\nover = "{over}"\n' for name, (value, over) in values.items()
    )


def caught(effort):
    """The chance that one of the dying animals ends in the catch."""
    return sum((0.8 * (1 - effort)) ** year * 0.8 * effort for year in range(4))


def test_each_way_of_summing_up_leaves_out_the_starting_census():
    text = DYING + measures(**{over: ("N + 100 * year", over) for over in ("end", "sum", "mean", "min", "max")})
    expected = 10 * 0.8 ** np.arange(1, 5) + 100 * np.arange(1, 5)
    wanted = {
        "end": expected[-1],
        "sum": expected.sum(),
        "mean": expected.mean(),
        "min": expected[0],
        "max": expected[-1],
    }
    outcomes, projected = haulout.run(loads(text)).outcomes, haulout.project(loads(text)).measures
    for name, value in wanted.items():
        assert_mean(outcomes[f"measure:{name}"], value)
        assert projected[name]["mean"] == pytest.approx(value) == projected[name]["interval"][0]


def test_the_total_catch_is_binomial_with_that_of_the_year_of_extinction():
    result, expected = haulout.run(loads(FISHED)), stats.binom(10, caught(0.25))
    answer = result.measures["catch"]
    assert result.extinction_probability > 0.2
    assert_mean(result.outcomes["measure:catch"], expected.mean())
    assert answer["quantiles"] == {"0.1": expected.ppf(0.1), "0.5": expected.ppf(0.5)}
    assert np.diff(answer["interval"])[0] == pytest.approx(2 * 1.96 * expected.std() / np.sqrt(4000), rel=0.05)
    assert haulout.project(loads(FISHED)).measures["catch"]["mean"] == pytest.approx(expected.mean())


def test_an_extinct_run_counts_as_empty_but_its_releases_still_cost():
    text = DYING + "[extinction]\nbelow = 50\nrecovery = true\n[[release]]\ncounts = { adult = 2 }\nin_years = [2, 3]\n"
    text += measures(cost=("1000 * released", "sum"), size=("N", "max"), empty=("N == 0", "end"))
    for work in (haulout.run, haulout.project):
        answers = work(loads(text), replicates=50).measures
        assert [answer["mean"] for answer in answers.values()] == pytest.approx([4000, 0, 1])
    assert haulout.run(loads(text), replicates=50).measures["empty"]["interval"][0] < 0.95


def test_a_measure_without_a_value_is_left_out_with_a_warning():
    result = haulout.run(loads(DYING.replace("0.8", "0.5") + measures(all_adult=("adult / N", "end"))))
    assert result.measures["all_adult"]["mean"] == 1
    assert result.measures["all_adult"]["replicates"] == round(4000 * (1 - result.extinction_probability))
    assert "leaves out those runs" in said(result.warnings, "measure_undefined")


def test_a_traits_mean_is_that_of_the_living():
    mass = '[[trait]]\nname = "mass"\nstart = "normal(3, 0.5)"\neach_year = "mass + 1"\n'
    scenario = loads(
        DYING.replace('p = "s"', 'p = "s * invlogit(mass - 2)"') + mass + measures(mass=("mean(mass)", "end"))
    )
    result, projected = haulout.run(scenario, size=None), haulout.project(scenario)
    assert result.measures["mass"]["mean"] == pytest.approx(result.traits["mass"]["mean"])
    assert_mean(result.outcomes["measure:mass"].dropna(), projected.measures["mass"]["mean"])


@pytest.mark.parametrize("keys", [{}, {"mating": "lasting = true"}, {"breeding": 'conceived = "last_year"'}])
def test_the_projections_tallies_are_the_means_of_the_individuals(keys):
    network = colonies("north", "south", south="ceiling = 1500").replace("size = 20", "size = 2000")
    actions = (
        '[[harvest]]\nnumber = 30\ncolony = "north"\n[[release]]\ncounts = { adult_male = 40 }\ncolony = "south"\n'
    )
    moves = dispersal('from = "adult", sex = "male", origin = "north", p = 0.1, survival = 0.7')
    tallies = ["births", "deaths", "harvested", "released", "over_ceiling", "immigrants", "emigrants", "mated_females"]
    asked = "".join(
        f'[[measure]]\nname = "{name} {where}"\nvalue = "{name}"\nover = "sum"\ncolony = "{where}"\n'
        for name in tallies
        for where in ("north", "south", "")
    )
    scenario = loads(seal(moves + network + actions + asked, **keys))
    result, projected = haulout.run(scenario, years=3, replicates=100, seed=1), haulout.project(scenario, years=3)
    for name, answer in result.measures.items():
        low, high = answer["interval"]
        # Where the sexes are even, chance alone leaves about 1% of the females without a mate.
        assert projected.measures[name]["mean"] == pytest.approx(
            answer["mean"], abs=high - low + 0.02 * answer["mean"] + 1e-9
        ), name
    assert result.measures["deaths"]["mean"] == pytest.approx(result.yearly["deaths_mean"].sum())


def test_a_risks_threshold_follows_each_replicates_own_parameter():
    text = DYING.replace("0.8", "1") + 'K = { value = 18, se = 4, distribution = "normal" }\n'
    text += '[[risk]]\nbelow = "K / 2"\n[[risk]]\ncount = "N / K"\nbelow = 0.5\n'
    for work in (haulout.run, haulout.project):
        result = work(loads(text))
        assert result.outcomes["risk:risk"].equals(result.outcomes["risk:risk_2"])
        assert_share(result.outcomes["risk:risk"].sum(), 4000, stats.norm(18, 4).sf(20))
    assert result.risks["risk"]["definition"].startswith("N is below K / 2")


def test_a_contrast_gives_the_paired_difference_and_warns_of_unlike_measures():
    light = extended(haulout.load(loads(FISHED), set={"effort": 0.1}), name="light")
    for work in (haulout.contrast, haulout.project):
        result = work([loads(FISHED), light])
        (row,) = (row for row in result.summary["differences"] if row["quantity"] == "measure:catch")
        assert row["difference"] == pytest.approx(
            10 * (caught(0.1) - caught(0.25)), abs=row["high"] - row["low"] + 1e-9
        )
        assert set(result.measure_yearly["scenario"]) == {"scenario", "light"}
        assert set(kinds(result.warnings)) <= {"no_births", "few_animals"}
        unlike = extended(light, measure=[{"name": "catch", "over": "max"}])
        assert "unlike_measures" in kinds(work([loads(FISHED), unlike], replicates=5).warnings)


def test_projections_side_by_side_share_their_weather_with_single_ones():
    weather = loads(FISHED, set={"s.sd": 0.1})
    both = haulout.project([loads(FISHED), weather], replicates=200)
    assert both.runs[1]["measures"] == haulout.project(weather, replicates=200).measures
    assert both.runs[0]["final_size_mean"] == pytest.approx(10 * 0.6**4) and both.replicates == 200


@pytest.mark.parametrize("matrix", [False, True])
def test_a_sweep_gives_each_points_measures(matrix):
    result = haulout.sweep(loads(FISHED), {"effort": [0.1, 0.25]}, risk=not matrix, matrix=matrix)
    single = (haulout.project if matrix else haulout.run)(loads(FISHED)).measures
    assert result.rows[1]["measures"] == single
    columns = ["measure:catch", "measure_low:catch", "measure_q0.5:catch"]
    assert result.grid.loc[1, columns].tolist() == [
        single["catch"]["mean"],
        single["catch"]["interval"][0],
        single["catch"]["quantiles"]["0.5"],
    ]


@pytest.mark.parametrize(
    ("command", "figures"),
    [
        ("run a.toml", {"measure_curve_1", "measure_spread_1"}),
        ("run a.toml b.toml", {"measure_curve_1", "measure_spread_1"}),
        (
            "project a.toml b.toml",
            {"projection", "size_differences", "measure_curve_1", "measure_spread_1", "risk_curves_1"},
        ),
        ("sweep a.toml --vary effort=0,0.2 --matrix", {"measure_1", "risk_1"}),
    ],
)
def test_commands_print_save_and_draw_them(tmp_path, without_figures, command, figures):
    (tmp_path / "a.toml").write_text(FISHED.replace("s = 0.8", "s = { value = 0.8, sd = 0.1 }") + "[[risk]]\nbelow = 2")
    (tmp_path / "b.toml").write_text('extends = "a.toml"\nparameters.effort = 0.1')
    words = [*command.split(), "--replicates", 30]
    assert "catch" in haulout_command(*words, "--out", "out", cwd=tmp_path).stdout
    result = haulout.load_result(tmp_path / "out")
    assert result.summary.keys() <= haulout_json(*words, cwd=tmp_path).keys()
    drawn = {name: figure for name, figure in figures_of(result) if name in figures}
    assert drawn.keys() == figures and not any(map(layout_faults, drawn.values()))
    if command.startswith("run"):
        assert (
            "catch" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8").partition('id="assumptions"')[0]
        )


def test_a_risk_on_a_variable_outlasts_the_animals():
    text = """
    sexes = 1
    stages = ["adult"]
    start = { counts = { adult = 2 } }
    phase = [{ kind = "survival", rates = [{ from = "adult", p = 0.5 }] }]
    variable = [{ name = "budget", start = 100, update = "budget - 10" }]
    risk = [{ name = "early", count = "budget", below = 25, year = 7 }, { name = "late", count = "budget", below = 25 }]
    """
    result = haulout.run(loads(text), years=8, replicates=50, seed=1)
    assert [result.risks[name]["probability"] for name in ("early", "late")] == [0, 1]


def test_a_colony_of_one_sex_keeps_its_catch():
    tables = """
    [[colony]]
    name = "rookery"
    start = { size = 200 }
    [[colony]]
    name = "bachelors"
    start = { counts = { adult_male = 100 } }
    [[harvest]]
    colony = "bachelors"
    number = 10
    [[measure]]
    name = "catch"
    value = "harvested"
    over = "sum"
    colony = "bachelors"
    """
    assert haulout.run(loads(seal(tables)), years=3, replicates=5, seed=1).measures["catch"]["mean"] == 30


REMNANT = """
sexes = 1
stages = ["adult"]
start = { counts = { adult = 4 } }
parameters = { K = { value = 10, sd = 1 } }
phase = [
  { kind = "breeding", into = "adult", rates = [{ from = "adult", litter = 1 }] },
  { kind = "survival", rates = [{ from = "adult", p = 1 }] },
]
"""


def test_what_befalls_a_remnant_that_recovers_is_tallied():
    tables = (
        'extinction = { below = 20, recovery = true }\nmeasure = [{ name = "born", value = "births", over = "sum" }]'
    )
    assert haulout.run(loads(REMNANT + tables), years=4, replicates=2).measures["born"]["mean"] == 4 + 8 + 16 + 32


def test_a_start_that_would_keep_one_years_draw_is_warned_of():
    for start, is_warned in (("K", True), ("baseline(K)", False)):
        scenario = loads(REMNANT + f'variable = [{{ name = "k0", start = "{start}" }}]')
        assert ("start_of_first_year" in kinds(scenario.caveats)) == is_warned


def test_a_total_includes_captives_as_it_does_in_phases():
    tables = """
    colony = [{ name = "wild", start = { size = 40 } }, { name = "zoo", start = { size = 100 }, captive = true }]
    measure = [{ name = "all", value = "total_N" }, { name = "wild", value = "N" }]
    """
    text = REMNANT.replace("start = { counts = { adult = 4 } }", "") + tables
    for work in (haulout.run, haulout.project):
        assert [one["mean"] for one in work(loads(text), years=1, replicates=2).measures.values()] == [280, 80]
