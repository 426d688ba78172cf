"""Under `each_colony`, a colony is written off at its own threshold."""

import math

import pytest
from small_scenarios import colonies, dispersal, seal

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


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_settlers_under_their_thresholds_do_not_add_up_to_an_extant_whole(engine):
    release = "[[release]]\nin_years = [3]\ncounts = { adult_female = 4, adult_male = 4 }\n"
    text = seal(EACH + release + colonies("north", "south"), adult="year >= 3").replace("litter = 0.8", "litter = 0")
    result = run(text, years=4, replicates=3, engine=engine)
    assert result.extinction_probability == 1
    assert result.yearly["released_mean"].sum() == 16


def test_a_projection_writes_off_a_colony_that_would_have_recovered():
    """The south starts under its threshold. The north dips under its own in the second year."""
    more = EACH + "[[risk]]\nname = 'gone'\nbelow = 1\nwhen = 'end'\n" + colonies("north", "south", south="below = 25")
    dipping = loads(seal(more, adult="0.1 if year == 2 else 1"))
    early, late = (haulout.project(dipping, years=years) for years in (1, 20))
    assert (early.colonies["south"]["final_size_mean"], early.risks["gone"]["probability"]) == (0, 0)
    assert early.final_size_mean > 20
    assert (late.final_size_mean, late.risks["gone"]["probability"]) == (0, 1)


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
