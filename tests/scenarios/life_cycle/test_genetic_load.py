"""At which ages inbreeding lowers survival."""

import math

import pytest
from small_scenarios import seal
from support import DATA, kinds
from tallies import assert_mean, logbook_of

import haulout
from scenarios.errors import ScenarioError
from scenarios.loading import extended, load, loads

ROWS = '{ from = "pup", to = "adult", p = 1 }, { name = "%s", from = "adult", p = 1 }'
SIBLINGS = """[start]
counts = { adult_female = 20, adult_male = 20 }
[genetics]
founder_kinship = 0.25
lethal_equivalents = 2
"""


def under(keys, row="adults"):
    """Only the first year's young are born, and only inbreeding kills."""
    return loads(seal(SIBLINGS + keys, survival=ROWS % row).replace("litter = 0.8", 'litter = "year == 1"'))


@pytest.mark.parametrize(
    ("keys", "strikes"),
    [("age = [0, 0]", [1, 1, 1, 1]), ("age = [1, 2]", [0, 1, 2, 2]), ('rows = "adults"\nage = [0, 1]', [0, 1, 1, 1])],
)
def test_the_load_strikes_at_the_ages_named(keys, strikes):
    book = logbook_of(under(keys + "\n[start.ages]\nadult_female = 9\nadult_male = 9"), 300, 4)
    for year, times in enumerate(strikes, 1):
        left = book["size"][:, year, 0] - 40
        assert_mean(left, 20 * math.exp(-0.25 * times))


def test_a_row_that_would_count_the_load_every_year_is_warned_of_until_its_ages_are_named():
    assert "load_every_year" in kinds(under('rows = "adults"').caveats)
    assert "load_every_year" not in kinds(under('rows = "adults"\nage = [0, inf]').caveats)


WINTER = '[[phase]]\nname = "winter"\nkind = "survival"\nrates = [{ name = "%s", from = "adult", p = 1 }]\n'


def test_naming_ages_leaves_the_load_on_the_row_of_the_first_year():
    assert loads(seal(WINTER % "cold" + SIBLINGS + "age = [0, 1]")).genetics.rows == ("first_year",)


def test_a_load_in_two_phases_of_one_year_is_warned_of():
    assert "load_twice_a_year" in kinds(loads(seal(WINTER % "first_year" + SIBLINGS)).caveats)
    assert "load_twice_a_year" not in kinds(loads(seal(WINTER % "cold" + SIBLINGS)).caveats)


def test_two_broods_that_each_meet_the_load_once_are_not_warned_of():
    broods = load(DATA / "vortex" / "25_two_breed_steps.xml")
    scenario = extended(broods, genetics={"lethal_equivalents": 6, "rows": "first_year"})
    assert sum(phase.kind == "survival" for phase in scenario.phases) == 2
    assert "load_twice_a_year" not in kinds(scenario.caveats)


@pytest.mark.usefixtures("rough_stochastic_growth")
@pytest.mark.parametrize(
    ("method", "size", "is_said"), [("genome", 16, True), ("pedigree", 16, False), ("genome", 600, False)]
)
def test_the_genome_says_where_distant_kinship_decides_who_mates(method, size, is_said):
    more = f'[start]\nsize = {size}\n[ceiling]\nsize = {size}\n[genetics]\nmethod = "{method}"'
    result = haulout.run(loads(seal(more, mating="avoid_kinship = 0.125")), years=20, replicates=10, seed=1, workers=1)
    assert ("distant_kin_accepted" in kinds(result.warnings)) == is_said


def test_ages_that_the_rows_never_meet_are_refused():
    with pytest.raises(ScenarioError, match="no animal of these ages meets"):
        under('rows = "adults"\nage = [0, 0]')
