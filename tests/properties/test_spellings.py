"""Two ways to write one model give the same answers, whatever else the scenario holds."""

import copy
import re
import tomllib

import pytest
import tomli_w
from random_documents import (
    YEARS,
    assert_alike,
    document,
    individuals,
    long_run,
    phase_named,
    projection,
    scenario_of,
    seeds,
)
from small_scenarios import seal
from tallies import tally_of, yearly

import haulout
from scenarios.loading import loads

INF = float("inf")


def added(written, kind, *entries):
    return written | {kind: [*written.get(kind, []), *entries]}


def with_hazard(written, *rows, **parameters):
    """A further phase, in which these rows send adults back to be youths."""
    written = copy.deepcopy(written)
    written["parameters"] |= parameters
    rates = [{"from": "adult", "to": "youth"} | row for row in rows]
    written["phase"].insert(0, {"name": f"setback {len(written['phase'])}", "kind": "transition", "rates": rates})
    return written


def every_and_listed_years(written):
    def scheduled(**schedule):
        effects = [{"phase": "survival", "multiply": 0.8}]
        own = added(written, "change", {"name": "lean", "effects": effects} | schedule)
        own = added(own, "catastrophe", {"name": "storm", "probability": 0.5, "effects": effects} | schedule)
        return added(own, "harvest", {"name": "cull", "share": 0.1} | schedule)

    return scheduled(first_year=2, every=3), scheduled(in_years=list(range(2, YEARS + 1, 3)))


def numbers_and_formulas(written):
    text = re.sub(
        r"(?m)\b(p|litter|share|number|multiply|probability|divorce|pool|harem) = ([\d.]+)(?=,| }|$)",
        r'\1 = "\2 * unity"',
        tomli_w.dumps({key: own for key, own in written.items() if key != "parameters"}),
    )
    return written, tomllib.loads(text) | {"parameters": written["parameters"] | {"unity": "1 + 0 * year"}}


def table_and_formula(written):
    cells = [(year, age) for year in range(1, YEARS + 1) for age in range(4)]
    columns = dict(zip(("year", "age"), map(list, zip(*cells, strict=True)), strict=True))
    table = {"name": "chances", "by": ["year", "age"], "hold_last": True}
    table["data"] = columns | {"p": [(year + 2 * age) / 256 for year, age in cells]}
    formula = with_hazard(written, {"p": f"(min(year, {YEARS}) + 2 * min(age, 3)) / 256"})
    return formula, added(with_hazard(written, {"p": "chances.p"}), "table", table)


def age_in_a_formula_and_rows_by_age(written):
    rows = {"age": [0, 3], "p": 0.1}, {"age": [4, INF], "p": 0.3}
    return with_hazard(written, {"p": "0.3 if age > 3 else 0.1"}), with_hazard(written, *rows)


def a_change_and_a_sure_catastrophe(written):
    event = {"name": "hunger", "in_years": [3, 4], "effects": [{"phase": "survival", "sex": "female", "multiply": 0.5}]}
    return added(written, "change", event), added(written, "catastrophe", event | {"probability": 1})


def a_trend_and_a_formula_of_the_year(written):
    trend = with_hazard(written, {"p": "odds"}, odds={"value": 0.0625, "trend": 1 / 256})
    return trend, with_hazard(written, {"p": "odds"}, odds="0.0625 + (year - 1) / 256")


def a_rows_colony_and_a_colonys_parameter(written):
    others = [colony["name"] for colony in written["colony"] if colony["name"] != "south"]
    by_row = with_hazard(written, {"colony": "south", "p": 0.3}, {"colony": others, "p": 0.1})
    by_parameter = with_hazard(written, {"p": "local"}, local=0.1)
    by_parameter["colony"][1]["parameters"] = by_parameter["colony"][1].get("parameters", {}) | {"local": 0.3}
    return by_row, by_parameter


def rows_in_another_order(written):
    turned = copy.deepcopy(written)
    for phase in turned["phase"]:
        phase.get("rates", []).reverse()
    return written, turned


def colonies_in_another_order(written):
    written = {
        key: own for key, own in copy.deepcopy(written).items() if key != "network"
    }  # whose draws go by the order
    for row in phase_named(written, "dispersal")["rates"]:
        if "number" in row:
            row["destination"] = "north"  # several would be served in their order
    for release in written.get("release", []):
        release["colony"] = "north"  # several would all get the ages of the first
    return written, written | {"colony": written["colony"][::-1]}


def one_colony_and_none(written):
    written = {key: own for key, own in written.items() if key != "catastrophe"}  # a local one has draws of its own
    return written, {key: own for key, own in written.items() if key != "start"} | {
        "colony": [{"name": "only", "start": written["start"]}]
    }


def a_stage_of_three_years_and_three_stages(written):
    whole = copy.deepcopy(written)
    whole["stages"][1] = {"name": "youth", "years": 3}
    parts, youths = copy.deepcopy(whole), ["youth", "youth2", "youth3"]
    parts["stages"][1:2] = youths
    for holder in (holder for phase in parts["phase"] for holder in (phase, *phase.get("rates", ()))):
        for key in holder.keys() & {"from", "females", "males"}:
            named = [holder[key]] if isinstance(holder[key], str) else holder[key]
            holder[key] = [part for stage in named for part in (youths if stage == "youth" else [stage])]
    rows = phase_named(parts, "survival")["rates"]
    rows[1:2] = [rows[1] | {"from": own, "to": to} for own, to in zip(youths, [*youths[1:], "adult"], strict=True)]
    return whole, parts


def both_ways(written, spellings):
    """One scenario with the first way of each spelling, and one with the second."""
    one = other = written
    for spelling in spellings:
        one, other = spelling(one)[0], spelling(other)[1]
    return scenario_of(one), scenario_of(other)


@pytest.mark.parametrize("number", seeds([11, 12]))
def test_two_spellings_give_the_same_animals(number):
    written = document(number)
    spellings = [
        every_and_listed_years,
        table_and_formula,
        age_in_a_formula_and_rows_by_age,
        a_change_and_a_sure_catastrophe,
        a_trend_and_a_formula_of_the_year,
        *[a_rows_colony_and_a_colonys_parameter] * ("colony" in written),
        numbers_and_formulas,
    ]
    one, other = both_ways(written, spellings)
    for analysis in (individuals, projection, *[long_run] * ("colony" not in written)):  # a network's takes long
        assert_alike(analysis(one), analysis(other))


@pytest.mark.parametrize("number", seeds([20, 21]))
def test_two_spellings_whose_animals_meet_other_draws_have_the_same_expectations(number):
    written = document(number)
    spellings = [
        *[a_stage_of_three_years_and_three_stages] * (number % 2 == 0),
        rows_in_another_order,
        colonies_in_another_order if "colony" in written else one_colony_and_none,
    ]
    one, other = both_ways(written, spellings)
    for analysis in (projection, long_run):
        assert_alike(analysis(one), analysis(other))


@pytest.mark.parametrize("engine", ["fast", "mesa"])
@pytest.mark.parametrize("order", [1, -1])
def test_all_groups_of_a_release_follow_one_count(order, engine):
    groups = ['adult_female = "5 if N < 20 else 0"', "pup_female = 1", 'adult_male = "9 if N < 20 else 0"'][::order]
    text = seal(f"[start]\nsize = 18\n[[release]]\ncounts = {{ {', '.join(groups)} }}\nbefore = 'survival'")
    text = text.replace("litter = 0.8", 'litter = "0.8 * (year > 1)"')
    assert yearly(tally_of(text, 1, 1, engine), "released").sum() == 15
    assert haulout.project(loads(text), years=1).final_size_mean == pytest.approx((18 + 14) * 0.9 + 0.5)
