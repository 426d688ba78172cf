"""Under `each_colony`, a colony is written off at its own threshold."""

import math

import pytest
from small_scenarios import colonies, dispersal, seal
from support import kinds

import haulout
from scenarios.errors import ScenarioError
from scenarios.loading import loads

EACH = "[extinction]\nbelow = 12\neach_colony = true\n"
KEYS = {"parameters": "t = { value = 0.83, sd = 0.1 }", "adult": "t"}
REPLICATES = 4000
pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")


def run(text, **options):
    return haulout.run(loads(text), **{"years": 15, "replicates": REPLICATES, "seed": 1, "workers": 1} | options)


def test_unconnected_colonies_equal_separate_runs():
    apart = "[network]\nweather_correlation = 0\n"
    together, risks = run(seal(EACH + apart + colonies("north", "south", south="below = 16"), **KEYS)), []
    for name, below in (("north", 12), ("south", 16)):
        alone, colony = run(seal(f"[start]\nsize = 20\n[extinction]\nbelow = {below}", **KEYS)), together.colonies[name]
        risks.append(risk := alone.extinction_probability)
        assert 0.2 < risk < 0.8
        assert colony["extinction_probability"] == pytest.approx(risk, abs=4 * math.sqrt(0.5 / REPLICATES))
        error = alone.final_size_sd * math.sqrt(2 / REPLICATES)
        assert colony["final_size_mean"] == pytest.approx(alone.final_size_mean, abs=4 * error)
    assert together.extinction_probability == pytest.approx(math.prod(risks), abs=4 * math.sqrt(0.5 / REPLICATES))


def test_a_colony_that_was_written_off_can_be_settled_again():
    text = seal(
        EACH + dispersal('origin = "north", number = 9') + colonies("north", "south", south="below = 25"), adult="1"
    )
    events = haulout.replay(loads(text.replace("size = 20", "size = 200", 1)), years=2, seed=1).events
    assert set(events.query("event == 'written_off'")["colony"]) == {"south"}
    assert events.query("event == 'written_off'")["year"].tolist() == [1] * 20  # the settlers live on, though few
    assert len(events.query("event == 'mated' and colony == 'south' and year == 2")) > 0


def test_a_projection_says_that_it_writes_off_no_colony():
    projected = haulout.project(loads(seal(EACH + colonies("north", "south"))), years=2)
    assert "left_out" in kinds(projected.warnings)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (colonies("a", "b", a="below = 3"), "only with each_colony = true"),
        (EACH + "recovery = true\n" + colonies("a"), "keep one"),
    ],
)
def test_rules_that_do_not_go_together_are_refused(more, message):
    with pytest.raises(ScenarioError, match=message):
        loads(seal(more))
