"""Any number may be a formula of parameters."""

import copy
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
import tomli_w
from feature_samples import SAMPLES
from small_scenarios import colonies, seal
from support import said

import haulout
from scenarios.errors import HauloutError, ScenarioError
from scenarios.loading import loads

NOT_OF_THE_MODEL = {"format", "sexes", "data", "keep", "missing", "while_values"}
MANY_KEYS = [
    path.read_text(encoding="utf-8") for path in sorted((Path(__file__).parents[1] / "description").glob("*.toml"))
]


def numbers_in(holder, path=()):
    for step, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if isinstance(value, dict | list) and step not in NOT_OF_THE_MODEL:
            yield from numbers_in(value, (*path, step))
        elif type(value) in (int, float) and abs(value) < 1e9 and step not in NOT_OF_THE_MODEL:
            yield (*path, step)


@pytest.mark.parametrize("text", [*MANY_KEYS, *(SAMPLES[name][1] for name in SAMPLES if "table" in name)], ids=len)
def test_every_number_at_once_may_come_from_a_parameter(text):
    plain = loads(text)
    document, moved = copy.deepcopy(tomllib.loads(plain.toml)), {}
    for path in list(numbers_in(document)):
        holder = document
        for step in path[:-1]:
            holder = holder[step]
        if {"size", "counts"}.intersection(path) and "start" in path:
            continue  # a formula's start is not rounded
        if "parameters" not in path or path[-1] not in ("value", path[path.index("parameters") + 1]):
            name = f"moved_{len(moved)}"
            moved[name], holder[path[-1]] = holder[path[-1]], name
    document["parameters"] |= moved
    scenario = loads(tomli_w.dumps(document))
    found, expected = (haulout.project(one, years=3, replicates=2, seed=1).final_size_mean for one in (scenario, plain))
    assert found == pytest.approx(expected, rel=1e-9) and moved
    assert scenario.classes == plain.classes and (scenario.years, scenario.extinct_below) == (
        plain.years,
        plain.extinct_below,
    )
    assert [(one.schedule, one.duration) for one in scenario.events] == [
        (one.schedule, one.duration) for one in plain.events
    ]
    drawn = [
        {one.name: replace(one, value=None, trend=None, draws=None) for one in of.parameters}
        for of in (scenario, plain)
    ]
    assert drawn[0].items() >= drawn[1].items()


def test_a_formula_stays_one_so_that_it_can_be_set_and_swept():
    scenario = loads(
        seal('[[harvest]]\nnumber = 9\nevery = "2 * gap"\nfirst_year = "gap"\n[start]\nsize = 99', parameters="gap = 1")
    )
    assert loads(scenario.toml, set={"gap": 3}).events[0].schedule.every == 6
    sizes = haulout.sweep(scenario, {"gap": [1, 2, 4]}, matrix=True, years=8).grid["final_size_mean"]
    assert sizes.is_monotonic_increasing and sizes.is_unique
    assert "gap (in harvest.harvest." in said(haulout.analyse(scenario).caveats, "fixed_numbers")


def test_an_sd_follows_the_value_that_it_is_a_share_of_in_each_colony():
    network = colonies("north", "south", south="parameters = { t = 0.5 }")
    scenario = loads(seal(network, parameters='cv = 0.1\nt = { value = 0.8, sd = "cv * t" }', adult="t"))
    assert [scenario.parameters_in(colony)[-1].sd for colony in (0, 1)] == pytest.approx([0.08, 0.05])
    assert haulout.load(scenario, set={"t": 0.6}).parameters[-1].sd == pytest.approx(0.06)
    assert "t" in scenario.numeric_parameters and "cv" not in scenario.numeric_parameters


@pytest.mark.parametrize(
    ("parameters", "more", "message"),
    [
        ("gap = 2.5", "", r"every: must be a whole number, not '2.5'. Where a formula gives it, use round\(\)"),
        ("gap = 0", "", "every: must be greater than or equal to 1"),
        ("gap = { value = 2, sd = 1 }", "", "'gap' varies between years"),
        ("gap = { value = 2, se = 1 }", "", "'gap' is uncertain"),
        ('gap = "year"', "", "In the parameter 'gap': unknown parameter 'year'.*one fixed number"),
        ('gap = "other"\nother = "gap"', "", "defined by each other"),
        ('gap = "1 / 0"', "", "not a finite number"),
        ("gap = 2", '[[change]]\neffects = [{ parameter = "gap", set = 3 }]', r"altered by a \[\[change\]\]"),
        ("gap = 2", colonies("north", "south", south="parameters = { gap = 3 }"), "gap differs in 'south'"),
    ],
)
def test_a_number_that_is_not_fixed_is_refused(parameters, more, message):
    with pytest.raises(ScenarioError, match=message):
        loads(seal(f'[[harvest]]\nshare = 0.1\nevery = "gap"\n{more}', parameters=parameters))


def test_the_length_of_a_run_can_be_set_but_not_varied():
    scenario = loads(seal('[start]\nsize = 9\n[run]\nyears = "horizon"', parameters="horizon = 4"))
    result = haulout.project(scenario, set={"horizon": 6})
    assert result.years == 6 and "unused_parameter" not in [caveat.kind for caveat in result.caveats]
    with pytest.raises(HauloutError, match="all points share the years"):
        haulout.sweep(scenario, {"horizon": [4, 6]}, risk=True)
