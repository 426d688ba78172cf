"""Mistakes in variables, risks and measures are named."""

import pytest
from small_scenarios import colonies, seal
from support import kinds

from scenarios.errors import ScenarioError
from scenarios.loading import extended, loads

X = '[[variable]]\nname = "x"\n'
TWO = colonies("north", "south", south="parameters = { s = 0.8 }")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (X + 'update = "N"', "variable.x.start: this key is required"),
        (X + "start = 0\nevery = 3", "variable.x.update: this key is required beside a schedule"),
        (X + 'start = "y"\n[[variable]]\nname = "y"\nstart = 1', "'y' has no value yet"),
        (X + 'start = "births"', "unknown parameter 'births'"),
        (X + 'start = 0\nupdate = "x + harvested"\n[[harvest]]\nnumber = 1', "always 0 here.*write last_harvested"),
        (
            X + 'start = 0\n[[catastrophe]]\nprobability = "x"\neffects = [{ parameter = "s", set = 0 }]',
            "the variable 'x' can",
        ),
        ('[[variable]]\nname = "n"\nstart = 0', "'n' already stands for .* in some letter case"),
        ('[[variable]]\nname = "S"\nstart = 0', "'S' already stands for a count, a parameter"),
        ('[[harvest]]\nnumber = "normal(3, 1)"', r"for a survey, a \[\[variable\]\]"),
        (TWO + X + 'start = "s"\nwhole = true', "this is for the whole, but 's' can differ between colonies"),
        (TWO + X + 'start = 0\n[[measure]]\nvalue = "x"', "each colony has its own 'x'. For their sum, write total_x"),
        (TWO + '[[risk]]\nbelow = "20 * s"', "'s' can differ between colonies"),
        ('[[measure]]\nname = "m"', "measure.m.value: this key is required"),
        ('[[measure]]\nvalue = "pup"', "'pup' is always 0 at a census"),
        ('[[measure]]\nvalue = "census_N"', "write N for census_N"),
        ('[[measure]]\nvalue = "N"\nquantiles = [5, 95]', "less than or equal to 1"),
        ('[[risk]]\ncount = "s"\nbelow = 1', "must be a formula of counts"),
        ('[[risk]]\nbelow = "s - 1"', "a threshold must be a finite number above 0"),
        ("[[catastrophe]]\nprobability = 0.1\nyears = 3", "write duration = 3"),
    ],
)
def test_a_mistake_is_named(more, message):
    with pytest.raises(ScenarioError, match=message):
        loads(seal(more))


def test_a_variable_that_only_reads_itself_is_pointed_out():
    counter = X + 'start = 0\nupdate = "x + 1"\n'
    assert kinds(loads(seal(counter)).caveats) == ["unused_variable"]
    assert not loads(seal(counter + '[[measure]]\nvalue = "x * price"', parameters="price = 3")).caveats


def test_variables_and_measures_merge_by_name():
    base = loads(seal(X + 'start = 1\nupdate = "N"\n[[measure]]\nname = "m"\nvalue = "x"'))
    variant = extended(base, variable=[{"name": "x", "every": 5}], measure=[{"name": "m", "over": "max"}])
    assert variant.document["variable"] == [{"name": "x", "start": 1, "update": "N", "every": 5}]
    assert variant.measures[0].over == "max" and loads(variant.toml).phases == variant.phases
