"""Built-in names and functions, and the scenario's own names, which win over them."""

import math

import pytest
from small_scenarios import adult_survival, colonies, dispersal, phase_of, seal

from scenarios import limits
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import parse
from scenarios.loading import loads
from scenarios.model import ANIMAL, CENSUS_SIZE, INBREEDING, TOTAL

BUILT_IN = ["age", "invlogit", "colony", "total_N", "census_N", "F", "inbreeding", "distance", "destination", "round"]
APART = colonies("a", "b", a="x = 0\ny = 0", b="x = 30\ny = 40")


@pytest.mark.parametrize("name", BUILT_IN)
def test_an_own_parameter_wins(name):
    network = f'{dispersal(f"p = {name!r}")}{APART}[genetics]\n[network]\nweather_correlation = "{name}"'
    scenario = loads(seal(network, parameters=f"{name} = 0.25", adult=f"2 * {name}"))
    assert adult_survival(scenario) == {None: 0.5}
    assert phase_of(scenario, "dispersal").routes[0].rate.names == {name}
    assert scenario.weather_correlation == ((1, 0.25), (0.25, 1))


@pytest.mark.parametrize("name", BUILT_IN)
def test_an_own_stage_wins(name):
    text = seal(dispersal('p = "pup / 1000"') + APART + "[genetics]", adult="pup / 100").replace("pup", name)
    scenario = loads(text)
    assert adult_survival(scenario, **{name: 40}) == {None: 0.4}
    assert scenario.counts_used(phase_of(scenario, "dispersal")) == (name,)


def test_a_function_still_works_beside_a_parameter_of_its_name():
    assert adult_survival(loads(seal(parameters="invlogit = 0", adult="invlogit(invlogit)"))) == {None: 0.5}


def test_a_parameter_f_takes_capital_f_as_before_and_leaves_inbreeding():
    scenario = loads(seal("[genetics]", parameters="f = 0.5", adult="F - inbreeding"))
    assert adult_survival(scenario, **{ANIMAL + INBREEDING: 0.125}) == {None: 0.375}


def test_a_missing_parameter_f_is_not_taken_for_inbreeding():
    with pytest.raises(ScenarioError, match="unknown parameter 'f'"):
        loads(seal("[genetics]", adult="s - f"))


def test_totals_are_of_all_colonies_and_of_the_one_population():
    counts = {"N": 10, TOTAL + "N": 40, CENSUS_SIZE: 80}
    assert adult_survival(loads(seal(APART, adult="N / total_N")), **counts) == {None: 0.25}
    assert adult_survival(loads(seal(adult="N / total_N")), **counts) == {None: 1}
    assert adult_survival(loads(seal(adult="N / census_N")), **counts) == {None: 0.125}


def test_age_runs_to_max_age_at_which_all_die():
    by_age = adult_survival(loads(seal(top="max_age = 4", adult="s - age / 10")))
    assert by_age == pytest.approx({0: 0, 1: 0.8, 2: 0.7, 3: 0.6, 4: 0})


def test_without_max_age_the_oldest_age_is_open_ended():
    scenario = loads(seal(adult="s - age / 1000"))
    by_age = adult_survival(scenario)
    assert [by_age[age] for age in (1, 50, limits.OPEN_AGE)] == pytest.approx([0.899, 0.85, 0.78])
    oldest = next(place for place, animal in enumerate(scenario.classes) if animal.age == limits.OPEN_AGE)
    assert scenario.next_year[oldest] == oldest


@pytest.mark.parametrize(
    "formula", ["s - 0.1 * (age > 5)", "s - 0.1 * (5.5 <= age)", "s - 0.1 * (age == 5)", "s - min(age, 5) / 50"]
)
def test_a_threshold_needs_few_ages_and_gives_the_rates_of_all(formula):
    few, every = (adult_survival(loads(seal(adult=formula, top=top))) for top in ("", "max_age = 12"))
    assert max(few) <= 7
    assert [few[min(age, max(few))] for age in range(1, 12)] == [every[age] for age in range(1, 12)]


def test_one_sexs_max_age_leaves_the_others_ages_apart():
    assert adult_survival(loads(seal(top="max_age = { male = 3 }", adult="s - age / 1000")))[50] == pytest.approx(0.85)


def test_age_in_an_effect_tells_ages_apart():
    change = '[[change]]\neffects = [{ phase = "survival", multiply = "0.5 if age >= 3 else 1" }]'
    by_age = adult_survival(loads(seal(change)))
    assert (by_age[2], by_age[3]) == (0.9, 0.45)


def test_a_rate_that_leaves_its_range_names_the_age():
    with pytest.raises(ScenarioError, match=r"s - age / 10 \[at age 10\] is -0.1, but a probability"):
        loads(seal(adult="s - age / 10"))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("invlogit(log(3))", 0.75),
        ("invlogit(-1e6) + invlogit(1e6)", 1),
        ("logit(0.75)", math.log(3)),
        ("clamp(-1, 0.2, 0.8) + 10 * clamp(0.5, 0.2, 0.8) + 100 * clamp(3, 0.2, 0.8)", 85.2),
        ("abs(-2) + abs(3)", 5),
        ("floor(2.9) + 10 * floor(-0.5)", -8),
        ("round(2.5) + 10 * round(3.5) + 100 * round(0.6)", 142),
        ("(1 < 2) + (2 <= 1) + 10 * (1 < 2 < 3)", 11),
    ],
)
def test_a_functions_value(text, value):
    assert evaluate(parse(text, "key", ()), {}) == pytest.approx(value)


@pytest.mark.parametrize("text", ["invlogit(x)", "logit(x)", "abs(x)", "abs(-x)", "clamp(x, 0, 1)", "clamp(x, 0.5, 1)"])
def test_a_complex_step_gives_a_functions_slope(text):
    def at(x):
        return evaluate(parse(text, "key", ["x"]), {"x": x})

    assert at(0.3 + 1e-20j).imag / 1e-20 == pytest.approx((at(0.30001) - at(0.29999)) / 2e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("plogis(s)", "Here it is called 'invlogit'"),
        ("invlogt(s)", "Did you mean 'invlogit'?"),
        ("clamp(s, 1)", "takes 3"),
        ("clamp(s, 1, 0)", "low is above high"),
    ],
)
def test_a_wrong_call_gets_the_right_advice(text, advice):
    with pytest.raises(ScenarioError) as caught:
        parse(text, "key", ["s"])
    assert advice in str(caught.value)


def test_an_undefined_logit_is_refused_rather_than_clamped():
    with pytest.raises(ScenarioError, match="is undefined"):
        loads(seal(adult="clamp(invlogit(logit(2 * s)), 0, 1)"))


def test_the_matrix_reads_f_as_zero():
    assert parameter_values(loads(seal("[genetics]", adult="s * exp(-F)")))[ANIMAL + INBREEDING] == 0
