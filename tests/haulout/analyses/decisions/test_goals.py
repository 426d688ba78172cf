"""What goals can name, and the errors of their estimates."""

import numpy as np
import pytest
from small_scenarios import colonies, seal
from support import said

import haulout
from haulout.analyses.decisions.estimates import mean_of, quantile_of, ratio_of, worked_out
from haulout.analyses.decisions.quantities import quantities_of
from scenarios.errors import HauloutError
from scenarios.formulas.parsing import parse
from scenarios.loading import loads

ASKED = """
[run]
years = 6
replicates = 60
seed = 1
[[risk]]
name = "below 10, ever"
below = 10
[[risk]]
name = "late"
below = 10
year = 50
[[measure]]
name = "price"
value = "2 * price"
"""
NETWORK = colonies("north", "south", south="parameters = { t = 0.5 }")
SCENARIO = loads(
    seal(NETWORK + ASKED + "[genetics]", parameters="price = 3\nt = { value = 0.6, sd = 0.1 }", adult="s * t")
)
VARY = {"s": [0.8, 0.9]}


@pytest.mark.usefixtures("rough_stochastic_growth")
@pytest.mark.parametrize("matrix", [False, True])
def test_each_summary_number_is_the_one_that_a_run_reports(matrix):
    names = [name for name, one in quantities_of(SCENARIO, matrix)[0].items() if one.kind == "summary"]
    result = haulout.solve(SCENARIO, VARY, [f"{name} >= -1" for name in names], matrix=matrix)
    summary = (haulout.project if matrix else haulout.run)(result.scenario).summary
    for name in names:
        colony, _, key = name.rpartition(".")
        expected = (summary["colonies"][colony] if colony else summary)[key]
        assert result.achieved[name] == pytest.approx(expected, rel=1e-6, abs=0.5 * key.endswith("median")), name


def test_names_are_read_as_written_and_a_users_measure_comes_first():
    goals = ["0 <= below 10, ever <= 1", "'below 10, ever' + Price ≥ 1", "100 > quantile(price, .5) / south.t"]
    result = haulout.solve(SCENARIO, VARY, goals)
    assert result.status == "all" and result.achieved["price"] == result.achieved["quantile(price, 0.5)"] == 6
    assert result.achieved["quantile(price, 0.5) / south.t"] == 12
    assert "taken to be the measure, not the parameter" in said(result.caveats, "name_shared")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"goals": "extinction_probabilty <= 0.1"}, "Did you mean 'extinction_probability'"),
        ({"goals": "extinction_probability <= 5"}, "is a probability. For 5%, write 0.05"),
        ({"goals": "extinction_probability <= 5%"}, "Write a share, not a percentage: 0.05"),
        ({"goals": "lambda == 1"}, "use <= or >="),
        ({"goals": "lambda"}, "a goal compares two amounts"),
        ({"goals": "lambda > 1 or osr > 1"}, "a goal compares two amounts"),
        ({"goals": "1 < 2"}, "this compares two numbers"),
        ({"goals": "t < 2"}, "'t' differs between colonies; write north.t"),
        ({"goals": "late < 0.1"}, "It needs --years 50"),
        ({"goals": "quantile(lambda, 0.5) > 1"}, r"quantile\(\) takes a \[\[measure\]\]"),
        ({"goals": "quantile(price, 5) > 1"}, "p must lie between 0 and 1"),
        ({"goals": "extinction_probability < 0.1", "matrix": True}, "expected numbers never die out"),
        ({"minimise": "lambda > 1"}, "A comparison is a --goal"),
        ({"minimise": "osr", "maximise": "lambda"}, "not both"),
        ({}, "a boundary needs one --for and a --goal"),
        ({"goals": "lambda > 1", "replicates": 5}, "at least 25 replicates"),
        ({"goals": "lambda > 1", "vary": {"s": "0,5:0,9"}}, "Decimals take a point"),
        ({"goals": "lambda > 1", "vary": {"s": (0.5, 3)}}, "at s = 3: "),
        ({"goals": "lambda > 1", "vary": {"z": (0, 1)}}, "--for z: unknown parameter"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(HauloutError, match=message):
        haulout.solve(SCENARIO, **{"vary": VARY} | arguments)


def test_errors_are_the_spread_of_the_estimates():
    rng, formula = np.random.default_rng(1), parse("a / b", "", ["a", "b"]).tree
    found = []
    for first, second in rng.lognormal(sigma=0.5, size=(1000, 2, 500)):
        terms = {"a": mean_of(first + second), "b": quantile_of(second, 0.2)}
        found.append(
            [(one.value, one.error) for one in (ratio_of(first, second), terms["b"], worked_out(formula, terms))]
        )
    values, errors = np.transpose(found, (2, 0, 1))
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=4 / np.sqrt(2 * 1000))
