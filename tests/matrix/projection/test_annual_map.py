"""One year of the matrix model, against arithmetic done by hand."""

import numpy as np
import pytest

from matrix.long_run.founders import release_mixtures
from matrix.projection.annual_map import Projector
from matrix.projection.matrices import annual_matrix, phase_matrices
from matrix.projection.sums import Summation
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.loading import extended, for_long_run, load, loads

PAIRS = """
stages = ["young", "adult"]
[parameters]
litter = 2
[[phase]]
kind = "return"
rates = [{ from = "adult", p = 0.5 }]
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
[[phase]]
kind = "breeding"
into = "young"
male_share = 0.25
rates = [{ from = "adult", litter = "litter" }]
[[phase]]
kind = "survival"
rates = [
  { from = "young", to = "adult", p = 0.5 },
  { from = "adult", when = "mated", p = 0.6 },
  { from = "adult", when = "unmated", p = 0.9 },
]
"""


def pairs(**tables):
    return extended(loads(PAIRS), **tables)


def adults(scenario, females, males):
    counts = np.zeros(len(scenario.classes))
    counts[[*scenario.groups["adult_female"], *scenario.groups["adult_male"]]] = females, males
    return counts


def one_year(scenario, females, males, **overrides):
    projector = Projector(scenario, release_mixtures(scenario))
    year = projector.year(adults(scenario, females, males), parameter_values(scenario, overrides=overrides))
    return year, [year.counts[list(scenario.groups[f"adult_{sex}"])].sum() for sex in ("female", "male")]


def mating(**keys):
    return pairs(phase=[{"name": "mating", **keys}])


def test_a_year_follows_presence_mating_births_and_survival():
    year, counts = one_year(pairs(), 100, 40)
    assert (year.candidate_females, year.candidate_males, year.mated_females, year.mated_males) == (50, 20, 20, 20)
    assert year.births == 40
    assert counts == pytest.approx([20 * 0.6 + 80 * 0.9 + 30 * 0.5, 20 * 0.6 + 20 * 0.9 + 10 * 0.5])
    assert [after.sum() for after in year.after] == pytest.approx([140, 140, 180, sum(counts)])


@pytest.mark.parametrize(
    ("keys", "mothers", "fathers", "births"),
    [
        ({"matings": "female_dominant"}, 20, 20, 40),
        ({"matings": "female_dominant", "excess": "larger_litters"}, 20, 20, 100),
        ({"system": "polygyny", "harem": 5}, 50, 10, 100),
        ({"system": "polygyny", "harem": 2}, 40, 20, 80),
        ({"system": "polygyny", "harem": 5, "matings": "male_dominant", "excess": "larger_litters"}, 50, 10, 200),
        ({"system": "polyandry", "harem": 0.5}, 10, 20, 20),
    ],
)
def test_mating_systems_cap_matings(keys, mothers, fathers, births):
    year, _ = one_year(mating(**keys), 100, 40)
    assert (year.mated_females, year.mated_males, year.births) == pytest.approx((mothers, fathers, births))


def test_nothing_is_born_without_males_whatever_the_function():
    year, counts = one_year(mating(system="polygyny", matings="females * males / males"), 100, 0)
    assert year.births == 0
    assert counts == pytest.approx([90, 0])


def test_releases_harvests_and_the_ceiling_act_on_expected_numbers():
    rescued = pairs(release=[{"counts": {"adult_male": 40}}])
    assert one_year(rescued, 100, 0)[1] == pytest.approx([99, 35])
    assert one_year(pairs(harvest=[{"share": 0.2, "sex": "male"}]), 100, 40)[1] == pytest.approx([99, 28])
    assert one_year(pairs(harvest=[{"number": 67}]), 100, 40)[1] == pytest.approx([49.5, 17.5])
    assert one_year(pairs(harvest=[{"number": 500, "sex": "male"}]), 100, 40)[1] == pytest.approx([99, 0])
    assert one_year(pairs(ceiling={"size": 13.4}), 100, 40)[1] == pytest.approx([9.9, 3.5])


def test_a_held_scenario_sees_counts_at_its_own_size():
    rows = [{"from": "adult", "litter": "litter * 100 / (100 + N)"}]
    crowded = pairs(phase=[{"name": "breeding", "rates": rows}, {"name": "mating", "matings": "min(males, 5)"}])
    held = for_long_run(crowded, size=140)
    assert one_year(crowded, 100, 40)[0].births == pytest.approx(5 * 2 * 100 / 240)
    assert one_year(held, 1000, 400)[0].births == pytest.approx(50 * 2 * 100 / 240)


def test_batches_of_counts_and_values_broadcast_and_carry_derivatives():
    scenario = pairs()
    counts = np.array([adults(scenario, 100, 40), adults(scenario, 10, 40)])
    values = parameter_values(scenario, overrides={"litter": np.array([[1], [2], [3]]) + 1e-20j})
    year = Projector(scenario).year(counts, values)
    assert year.births.real == pytest.approx(np.outer([1, 2, 3], [20, 5]))
    assert year.births.imag / 1e-20 == pytest.approx(np.outer([1, 1, 1], [20, 5]))
    assert {after.shape for after in year.after} == {(3, 2, len(scenario.classes))}


def survival(*rows, **tables):
    young = {"from": "young", "to": "adult", "p": 0.5}
    return pairs(phase=[{"name": "survival", "rates": [young, *rows]}], **tables)


def test_a_rate_out_of_range_names_the_file_phase_year_and_value():
    scenario = survival({"from": "adult", "p": "adult_female / 80"}, run={"first_year": 1990})
    with pytest.raises(ScenarioError, match=r"scenario: .*in phase 'survival', year 1990, adult_female / 80 is 1\.25"):
        one_year(scenario, 100, 40)


def test_a_formula_is_not_checked_where_it_applies_to_no_one():
    rows = {"from": "adult", "sex": "male", "p": "1 / adult_male"}, {"from": "adult", "sex": "female", "p": 1}
    assert one_year(survival(*rows), 100, 0)[1] == [100, 0]


def test_alternatives_above_one_are_rescaled_only_if_drawn():
    rows = {"from": "adult", "p": "staying"}, {"from": "adult", "p": 0.5}
    year, counts = one_year(survival(*rows, parameters={"staying": {"value": 0.3, "sd": 0.1}}), 100, 0, staying=0.9)
    assert year.rescaled
    assert counts == pytest.approx([100, 0])
    with pytest.raises(ScenarioError, match=r"year 1, these rows are alternatives .* is 1\.4"):
        one_year(survival(*rows, parameters={"staying": 0.3}), 100, 0, staying=0.9)


def test_fathers_who_die_before_the_birth_keep_half_the_credit():
    rows = [{"from": "adult", "sex": "female", "p": 1}, {"from": "adult", "sex": "male", "p": 0}]
    scenario = pairs(phase=[{"name": "rut", "kind": "survival", "before": "breeding", "rates": rows}])
    year, _ = one_year(scenario, 100, 40)
    counts, projector = adults(scenario, 100, 40), Projector(scenario)
    frozen = annual_matrix(projector, counts, year)
    assert frozen @ counts == pytest.approx(year.counts)
    assert frozen[:, scenario.groups["adult_male"][0]].sum() * 40 == pytest.approx(year.births * 0.5 / 2)


def test_the_penguins_return_matrix_holds_the_return_rates():
    scenario = load("emperor-penguin")
    projector, counts = Projector(scenario), np.ones(len(scenario.classes))
    first = phase_matrices(projector, counts, projector.year(counts, parameter_values(scenario)))[0].entries[:-1, :-1]
    assert first.sum(axis=0) == pytest.approx(np.ones(6))
    assert sorted(first[1::2].sum(axis=0)) == pytest.approx([0.3046] * 2 + [0.3267] * 2 + [0.9712] * 2)


@pytest.mark.parametrize(("rows", "flows"), [(1, 12), (2000, 12), (30, 400)])
def test_every_way_of_summing_agrees(rows, flows):
    random = np.random.default_rng(1)
    places, entries = random.integers(flows // 2, size=flows), random.random((rows, flows))
    assert Summation(places, flows)(entries) == pytest.approx(entries @ np.eye(flows)[places])
