"""Networks of colonies, against block matrices written by hand and against separate populations."""

import numpy as np
import pytest
import tomli_w
from support import kinds, said

from matrix.long_run import solver
from matrix.long_run.colonies import colony_long_runs
from matrix.long_run.equilibrium import find_equilibrium, search
from matrix.long_run.founders import founders_for
from matrix.long_run.stochastic_growth import stochastic_growth
from matrix.projection.colony_values import ordinary_values, weather_values
from matrix.projection.matrices import annual_matrix
from matrix.projection.trajectory import project
from matrix.sensitivity import elasticities
from matrix.sensitivity.elasticities import dispersal_elasticities, perturb
from matrix.sensitivity.stochastic_elasticities import stochastic_elasticities
from scenarios.environment.weather import Weather
from scenarios.errors import ScenarioError
from scenarios.loading import extended, load, loads

NAMES, ADULTS = ("north", "middle", "south"), (0.9, 0.7, 0.6)
ROUTES = [
    {"from": "young", "origin": "north", "p": "leaving", "survival": 0.8},
    {"from": "adult", "origin": ["middle", "south"], "destination": "north", "p": 0.05},
]


def network(routes=ROUTES, sexes=1, colonies=None, mating=None, **tables):
    pairing = [{"kind": "mating", "females": "adult", "males": "adult", "matings": "harmonic"} | (mating or {})]
    survival = [{"from": "egg", "to": "young", "p": 0.5}, {"from": "young", "to": "adult", "p": 0.7}]
    survival += [{"from": "adult", "sex": "female", "p": "adults"}]
    survival += [{"from": "adult", "sex": "male", "p": "adults * 0.9"}] * (sexes - 1)
    document = {
        "sexes": sexes,
        "stages": ["egg", "young", "adult"],
        "parameters": {"litter": 0.8 * sexes, "adults": 0.9, "leaving": 0.1},
        "colony": colonies
        or [
            {"name": name, "start": {"size": 100}, "parameters": {"adults": own}}
            for name, own in zip(NAMES, ADULTS, strict=True)
        ],
        "phase": [
            *pairing * (sexes - 1),
            {"kind": "breeding", "into": "egg", "rates": [{"from": "adult", "litter": "litter"}]},
            {"kind": "survival", "rates": survival},
            *[{"kind": "dispersal", "rates": routes}] * bool(routes),
        ],
    }
    return loads(tomli_w.dumps(document | tables))


def block_matrix(leaving=0.1, returning=0.05, adults=ADULTS):
    """By (colony, young or adult)."""
    years = np.zeros((6, 6))
    for colony, own in enumerate(adults):
        years[2 * colony : 2 * colony + 2, 2 * colony : 2 * colony + 2] = [[0, 0.8 * 0.5], [0.7, own]]
    young = [[1 - 2 * leaving, 0, 0], [0.8 * leaving, 1, 0], [0.8 * leaving, 0, 1]]
    grown = [[1, returning, returning], [0, 1 - returning, 0], [0, 0, 1 - returning]]
    return (np.kron(young, np.diag([1, 0])) + np.kron(grown, np.diag([0, 1]))) @ years


def dominant(matrix):
    rates, vectors = np.linalg.eig(matrix)
    first = np.argmax(rates.real)
    return rates[first].real, vectors[:, first].real / vectors[:, first].real.sum()


def by_hand(**steps):
    """The elasticity of λ, where each value gives an argument of the block matrix from a factor."""
    ends = [dominant(block_matrix(**{name: at(np.exp(x)) for name, at in steps.items()}))[0] for x in (1e-6, -1e-6)]
    return np.log(ends[0] / ends[1]) / 2e-6


def sizes_of(scenario, years, values=None):
    return project(scenario, founders_for(scenario), years, values).colony_counts.sum(axis=-1)


def test_a_linear_network_has_the_eigenvalue_and_vectors_of_its_block_matrix():
    found, (rate, stable) = find_equilibrium(network()), dominant(block_matrix())
    assert (found.status, found.growth_rate) == ("stable", pytest.approx(rate, abs=1e-12))
    assert list(found.colony_share.values()) == pytest.approx(stable.reshape(3, 2).sum(axis=1))
    pooled = annual_matrix(found.annual_map.projector, found.counts, found.year)
    assert pooled @ found.counts == pytest.approx(rate * found.counts)
    value = dominant(block_matrix().T)[1]
    worth = (value * stable / (value @ stable)).reshape(3, 2).sum(axis=0) / stable.reshape(3, 2).sum(axis=0)
    slopes = perturb(found)
    for values in (slopes.reproductive_value, slopes.marginal_value):
        assert values[list(found.scenario.census_classes)] == pytest.approx(worth)


def test_each_colony_is_a_source_or_a_sink_by_its_own_lambda():
    north, *others = colonies = colony_long_runs(find_equilibrium(network()))
    alone = [max(np.roots([1, -own, -0.8 * 0.5 * 0.7])) for own in ADULTS]
    assert [colony.isolated.growth_rate for colony in colonies] == pytest.approx(alone)
    assert [colony.role for colony in colonies] == ["source", "sink", "sink"]
    assert north.share * north.emigration == pytest.approx(sum(own.share * own.immigration for own in others))


def test_elasticities_to_dispersal_and_to_a_colonys_own_parameter_are_the_block_matrixs():
    found = find_equilibrium(network())
    slopes, moves = perturb(found), dispersal_elasticities(found)
    own, leaving = by_hand(adults=lambda x: (0.9, 0.7 * x, 0.6)), by_hand(leaving=lambda x: 0.1 * x)
    returning = by_hand(returning=lambda x: 0.05 * x)
    for elasticity in (slopes.elasticity, slopes.linear_elasticity):
        named = dict(zip(slopes.parameters, elasticity[0], strict=True))
        assert (named["middle.adults"], named["leaving"]) == pytest.approx((own, leaving), abs=1e-8)
    assert moves.elasticity[0] == pytest.approx([leaving + returning, leaving, returning], abs=1e-8)
    shares = [dominant(block_matrix(leaving=0.1 + x))[1].reshape(3, 2).sum(axis=1) for x in (1e-6, -1e-6)]
    assert slopes.colony_share[0, slopes.parameters.index("leaving")] == pytest.approx((shares[0] - shares[1]) / 2e-6)


def test_without_dispersal_colonies_are_separate_populations():
    closed = extended(network([], 2), parameters={"litter": {"value": 1.6, "sd": 0.3}}, ceiling={"size": 150})
    together = sizes_of(closed, 12, weather_values(Weather(closed, 3, np.arange(2), 12)))
    for colony, own in enumerate(ADULTS):
        alone = network([], 2, [{"name": "only", "start": {"size": 100}, "parameters": {"adults": own}}])
        alone = extended(alone, parameters={"litter": {"value": 1.6, "sd": 0.3}}, ceiling={"size": 150})
        apart = sizes_of(alone, 12, weather_values(Weather(alone, 3, np.arange(2), 12)))
        assert together[..., colony] == pytest.approx(apart[..., 0])
    found = find_equilibrium(closed)
    assert found.colony_share == {"north": pytest.approx(1), "middle": 0, "south": 0}
    assert found.growth_rate == pytest.approx(colony_long_runs(found)[0].isolated.growth_rate)
    assert "middle, south" in said(found.caveats, "colonies_left_behind")


def test_moving_loses_no_animal_and_males_alone_found_no_colony():
    colonies = [{"name": "old", "start": {"size": 100}}, {"name": "new"}]
    crowded = [{"from": ["young", "adult"], "p": "0.3 * N / (N + destination.N + 1)"}]
    still, moving = (sizes_of(network(routes, 1, colonies), 8)[0] for routes in ([], crowded))
    assert moving.sum(axis=1) == pytest.approx(still.sum(axis=1))
    assert moving[-1, 1] > 10
    bachelors = network([{"from": "adult", "sex": "male", "origin": "old", "p": 0.1}], 2, colonies)
    counts = project(bachelors, founders_for(bachelors), 8).colony_counts[0, -1, 1]
    assert {own.group for own, count in zip(bachelors.classes, counts, strict=True) if count} == {"adult_male"}


def test_a_number_that_cannot_be_met_is_shared_and_a_full_colony_turns_arrivals_away():
    adults = {"counts": {"adult": 100}}
    colonies = [{"name": "a", "start": adults}, {"name": "b", "ceiling": 20}, {"name": "c"}]
    by_number = network(
        [{"from": "adult", "origin": "a", "number": 60, "survival": 0.5}],
        1,
        [colonies[0], {"name": "b"}, {"name": "c"}],
    )
    assert sizes_of(by_number, 1)[0, 1] == pytest.approx([40, 22.5, 22.5])
    by_chance = network([{"from": "adult", "origin": "a", "p": 0.4}], 1, colonies)
    full = extended(by_chance, phase=[{"name": "dispersal", "turn_away": True}])
    assert sizes_of(full, 1)[0, 1] == pytest.approx([130 - 20 - 36, 20, 36])


def test_chances_of_moving_that_pass_one_are_refused():
    scenario = network([{"from": "adult", "p": "0.6 if N > 105 else 0.1"}])
    with pytest.raises(ScenarioError, match=r"in colony 'north', year 1, an animal's chances of moving sum to 1\.2"):
        sizes_of(scenario, 2)


def test_captive_and_unreached_colonies_are_no_part_of_the_whole():
    wild = {"name": "wild", "start": {"size": 100}, "parameters": {"adults": 0.7}}
    colonies = [wild, {"name": "zoo", "captive": True, "start": {"size": 50}}, {"name": "vacant"}]
    scenario = network([{"from": "adult", "origin": "wild", "destination": "zoo", "p": 0.1}], 1, colonies)
    found = find_equilibrium(scenario)
    assert found.growth_rate == pytest.approx(dominant(np.array([[0, 0.4], [0.63, 0.63]]))[0])
    assert said(found.caveats, "empty_colonies").endswith(": vacant.")
    path = project(scenario, founders_for(scenario), 3)
    assert path.counts == pytest.approx(path.colony_counts[:, :, 0])


def test_a_bond_holds_only_where_both_stay_or_go_together():
    colonies = [{"name": "a", "start": {"counts": {"adult_female": 50, "adult_male": 50}}}, {"name": "b"}]
    scenario = network([{"from": "adult", "origin": "a", "p": 0.3}], 2, colonies, {"lasting": True})
    counts = project(scenario, founders_for(scenario), 1).colony_counts[0, 1]
    paired = counts[:, [own.bond == "paired" for own in scenario.classes]].sum(axis=1)
    assert paired == pytest.approx(2 * 50 * 0.9 * 0.81 * np.array([0.7**2, 0.3**2]))


def test_the_stochastic_results_of_like_colonies_under_one_weather_are_those_of_one():
    varying = {"litter": {"value": 0.8, "sd": 0.3}}
    colonies = [{"name": name, "start": {"size": 100}} for name in "ab"]
    joined, alone = (
        find_equilibrium(extended(network(routes, 1, own), parameters=varying))
        for routes, own in (([{"from": "young", "p": "leaving"}], colonies), ([], colonies[:1]))
    )
    growth = [stochastic_growth(own, replicates=200) for own in (joined, alone)]
    assert growth[0].log_growth == pytest.approx(growth[1].log_growth, abs=4 * growth[0].standard_error)
    found = {e.target: e.long_term for e in stochastic_elasticities(joined, replicates=2)}
    assert found["leaving", "mean"] == pytest.approx(0, abs=1e-9)
    assert found["litter", "sd"] < 0 < found["litter", "mean"]


RING = [
    {"name": f"c{n}", "x": n, "y": 0, "start": {"size": 50}, "parameters": {"adults": 0.8 + 0.1 * np.sin(n).item()}}
    for n in range(4)
]
NEAR = {"from": ["young", "adult"], "p": "leaving", "weight": "exp(-distance)", "survival": 0.9}


@pytest.mark.parametrize(
    ("route", "litter", "has_elasticities"),
    [
        (NEAR, "litter", True),
        (NEAR, "litter * 200 / (150 + N)", True),
        (NEAR | {"weight": "1 / (9 + destination.N)"}, "litter", False),
    ],
)
def test_the_blocks_give_what_the_whole_jacobian_gives(route, litter, has_elasticities, monkeypatch):
    births = {"name": "breeding", "rates": [{"from": "adult", "litter": litter}]}
    dense = find_equilibrium(extended(network([route], 2, RING), phase=[births]))
    exact = perturb(dense)
    monkeypatch.setattr(solver, "_LARGE", 0)
    monkeypatch.setattr(elasticities, "_MOST_WRITTEN_OUT", 0)
    blocks = search(dense.scenario, ordinary_values(dense.scenario))
    assert (blocks.status, blocks.damping_ratio) == ("stable", None)
    assert blocks.colony_counts == pytest.approx(dense.colony_counts, abs=1e-10)
    slopes = perturb(blocks)
    assert slopes.growth == pytest.approx(
        exact.growth if has_elasticities else np.nan * exact.growth, abs=1e-7, nan_ok=True
    )
    assert ("no elasticities" in slopes.caveats[0].text) != has_elasticities
    ends = [
        find_equilibrium(
            load(dense.scenario, set={"c2.adults": dense.scenario.numeric_parameters["c2.adults"] + x})
        ).growth_rate
        for x in (1e-5, -1e-5)
    ]
    assert exact.growth[0, exact.parameters.index("c2.adults")] == pytest.approx((ends[0] - ends[1]) / 2e-5, rel=1e-5)


@pytest.mark.parametrize(("schedule", "kind"), [({}, "captive_supply"), ({"every": 5}, "captive_surplus")])
def test_a_captive_colony_that_supplies_the_wild_is_named(schedule, kind):
    wild = {"name": "wild", "start": {"size": 100}, "parameters": {"adults": 0.7}}
    colonies = [wild, {"name": "zoo", "captive": True, "start": {"size": 50}}]
    supply = {"origin": "zoo", "destination": "wild", "from": "adult", "share": 0.01} | schedule
    assert kind in kinds(find_equilibrium(network([], 1, colonies, translocation=[supply])).caveats)


def test_what_sets_the_likeness_of_the_weather_is_not_said_to_have_no_effect():
    parameters = {"litter": {"value": 0.8, "sd": 0.3}, "reach": 2}
    scenario = extended(
        network([NEAR], 1, RING[:2]), parameters=parameters, network={"weather_correlation": "exp(-distance / reach)"}
    )
    found = {e.target.parameter for e in stochastic_elasticities(find_equilibrium(scenario), replicates=2)}
    assert found == scenario.numeric_parameters.keys() - {"reach"}
