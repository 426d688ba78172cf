"""A good colony that no breeding pair can reach must not give the whole its λ."""

import pytest
from small_scenarios import colonies, dispersal, seal

from matrix.long_run.equilibrium import find_equilibrium
from scenarios.loading import loads

POLYGYNY = 'system = "polygyny"\nharem = 100'


def network(more, start="", parameters=""):
    haven = f'[[colony]]\nname = "haven"\nparameters = {{ s = 0.99 }}\nx = 90\ny = 0\n{start}\n'
    home = colonies("home", home="x = 0\ny = 0")
    return loads(seal(more + home + haven, mating=POLYGYNY, parameters=parameters))


def growth(survival):
    return find_equilibrium(loads(seal(mating=POLYGYNY, adult=str(survival)))).growth_rate


UNREACHED = {
    "a parameter of 0": network(dispersal('p = "m * N / 1000"'), parameters="m = 0"),
    "too far": network(dispersal('p = "0.1 * (distance < 50)"')),
    "no weight": network(dispersal('p = 0.1, weight = "distance < 50"')),
    "none arrives": network(dispersal('origin = "haven", p = 0.1', 'origin = "home", p = 1e-12, survival = 0')),
    "never due": network('[[translocation]]\norigin = "home"\ndestination = "haven"\nshare = 0.2\nin_years = 3000\n'),
    "males disperse": network(dispersal('sex = "male", p = 0.1')),
    "males start": network("", "start = { counts = { adult_male = 10 } }"),
}


@pytest.mark.parametrize("case", UNREACHED)
def test_a_colony_without_breeders_leaves_the_growth_rate_alone(case):
    found = find_equilibrium(UNREACHED[case])
    assert found.growth_rate == pytest.approx(growth(0.9))
    assert any(note.text.endswith(": haven.") for note in found.caveats)


def test_males_are_counted_where_they_go():
    assert find_equilibrium(UNREACHED["males disperse"]).colony_share["haven"] > 0.05


def test_females_found_a_colony_where_males_wait():
    scenario = network(
        dispersal('sex = "female", origin = "home", p = 0.1'), "start = { counts = { adult_male = 10 } }"
    )
    assert find_equilibrium(scenario).growth_rate == pytest.approx(growth(0.99))
