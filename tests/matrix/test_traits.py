"""Traits in the matrix, against models written out by hand and against large numbers of individuals."""

import numpy as np
import pytest
from scipy import special, stats
from small_scenarios import colonies, dispersal, seal
from trait_scenarios import AT_RANDOM, SHEEP, annual, females, inherited, trait

import haulout
from scenarios.errors import HauloutError
from scenarios.loading import extended, loads


def sheep_by_midpoints(values, legal=np.inf):
    """λ, and the stable distribution on its mesh."""
    z, step = np.linspace(0.8, 4.2, 200 if np.isinf(legal) else 600, retstep=True)
    survival = special.expit(values["survival_intercept"] + values["survival_slope"] * z)
    survival *= 1 - 0.1 * np.clip((z - legal) / step + 0.5, 0, 1)
    lambs = special.expit(values["breeding_intercept"] + values["breeding_slope"] * z)
    lambs *= 0.5 * special.expit(values["recruitment_logit"])
    growth, birth = (
        stats.norm.pdf(z[:, None], values[f"{part}_intercept"] + values[f"{part}_slope"] * z, values[f"{part}_sd"])
        * step
        for part in ("growth", "lamb")
    )
    roots, vectors = np.linalg.eig((growth + birth * lambs) * survival)
    stable = vectors[:, roots.real.argmax()].real
    return roots.real.max(), z, stable / stable.sum()


def warnings_of(result):
    return {caveat.kind: str(caveat) for caveat in result.caveats if caveat.is_warning}


def growth_of(text):
    result = haulout.analyse(loads(text))
    assert not warnings_of(result)
    return result["lambda"]


def test_the_sheep_have_the_growth_distribution_and_elasticities_of_the_midpoint_rule():
    result, values = haulout.analyse(SHEEP), haulout.load(SHEEP).numeric_parameters
    growth, z, stable = sheep_by_midpoints(values)
    assert result["lambda"] == pytest.approx(growth, abs=1e-6)
    assert result["traits"]["z"]["mean"] == pytest.approx(z @ stable, abs=1e-5)
    assert result["traits"]["z"]["sd"] == pytest.approx(np.sqrt((z - z @ stable) ** 2 @ stable), abs=1e-5)
    elasticities = result.tables["elasticities"].set_index("parameter")["total"]
    for name, value in values.items():
        up, down = (sheep_by_midpoints(values | {name: value * factor})[0] for factor in (1.0001, 0.9999))
        assert elasticities[name] == pytest.approx((up - down) / 0.0002 / growth, abs=2e-4), name


def test_two_kinds_of_animal_have_the_elasticities_of_a_model_with_two_stages():
    kinds = trait("quality", "high if chance(share) else low")
    values = "high = 0.9, low = 0.6, share = 0.3"
    by_trait = haulout.analyse(
        loads(females(kinds, survival="quality", parameters=values, start="counts = { adult = 9 }"))
    )

    def growth(high, low, share):
        return max(np.linalg.eigvals(np.diag([high, low]) + 0.3 * np.array([[share] * 2, [1 - share] * 2])))

    given = {"high": 0.9, "low": 0.6, "share": 0.3}
    assert by_trait["lambda"] == pytest.approx(growth(**given), abs=1e-10)
    for name, elasticity in by_trait.tables["elasticities"][["parameter", "total"]].to_numpy():
        moved = growth(**given | {name: given[name] * (1 + 1e-6)})
        assert elasticity == pytest.approx((moved / growth(**given) - 1) / 1e-6, abs=1e-4), name


@pytest.mark.parametrize(
    ("litter", "lives"),
    [
        ("litter = 0.4", 0.4 * 0.5 + 0.6),
        ('litter = 0.4, distribution = "poisson"', np.exp(-0.2)),
        ("distribution = [0.7, 0.2, 0.1]", 0.7 + 0.1 + 0.025),
        ('litter = 0.4, distribution = "negative_binomial", dispersion = 2', 1.1**-2),
    ],
)
def test_a_cost_of_breeding_follows_the_spread_of_litters(litter, lives):
    """Each young halves its mother's survival."""
    text = females("", survival="0.9 * 0.5 ** young_this_year", litter=litter)
    assert growth_of(text) == pytest.approx(0.9 * lives + 0.4, abs=1e-6)


def test_years_in_a_stage_act_as_a_stage_of_several_years():
    rows = '{ from = "pup", to = "youth", p = 0.6 }, { from = "adult", p = "s" }, '
    fixed = seal(survival=rows + '{ from = "youth", to = "adult", p = 0.8 }')
    counted = seal(
        '[founders]\ntraits = { years_in_stage = "stable" }',
        survival=rows
        + '{ from = "youth", to = "adult", p = "0.8 * (years_in_stage >= 2)" }, '
        + '{ from = "youth", p = "0.8 * (years_in_stage < 2)" }',
    )
    expected = growth_of(fixed.replace('"pup", "adult"]', '"pup", { name = "youth", years = 3 }, "adult"]'))
    assert growth_of(counted.replace('"pup", "adult"]', '"pup", "youth", "adult"]')) == pytest.approx(
        expected, abs=1e-9
    )


def test_growth_without_chance_acts_as_age():
    by_size = females(
        trait("size", "stable", at_birth=1, each_year="min(size + 0.5, 4)"), litter='litter = "0.1 * size"'
    )
    assert growth_of(by_size) == pytest.approx(
        growth_of(females("", litter='litter = "0.1 * min(0.5 + 0.5 * age, 4)"'))
    )


@pytest.mark.parametrize("legal", [2.9, 2.9137])
def test_a_threshold_may_lie_anywhere_and_has_an_elasticity(legal):
    """A tenth of the sheep above a legal size are taken as the year begins."""
    hunt = {"harvest": [{"share": "0.1 * (z > legal)", "before": "survival"}], "parameters": {"legal": legal}}
    result, values = haulout.analyse(extended(haulout.load(SHEEP), **hunt)), haulout.load(SHEEP).numeric_parameters
    growth, up, down = (sheep_by_midpoints(values, legal * factor)[0] for factor in (1, 1.005, 0.995))
    assert result["lambda"] == pytest.approx(growth, abs=2e-5) and not warnings_of(result)
    elasticities = result.tables["elasticities"].query("parameter == 'legal'")["total"].to_numpy()
    assert elasticities == pytest.approx((up - down) / 0.01 / growth, rel=0.04)


GROWING = trait("x", "stable", at_birth="normal(0.2 + 0.5 * mother.x, 0.15)", each_year="normal(0.4 + 0.7 * x, 0.1)")
BY_SIZE = "invlogit(0.5 + 1.5 * x)"
WEATHER = "w = { value = 0.4, sd = 0.1 }"
AGAINST_INDIVIDUALS = {
    "two sexes and gestation": seal(
        GROWING + "[start]\nsize = 4000", mating=AT_RANDOM, breeding='conceived = "last_year"', adult=BY_SIZE
    ),
    "density and the mean": females(
        trait("x", "lognormal(1, 0.3)", each_year="lognormal(0.5 + 0.8 * x / (1 + N / 9000), 0.1)"),
        survival="invlogit(1.5 + 3 * (x - mean(x)))",
        start="counts = { adult = 4000 }",
    ),
    "two traits": females(
        trait("q", "chance(0.4)") + trait("x", "normal(1 + q, 0.3)", each_year="normal(0.5 + 0.5 * x + 0.3 * q, 0.2)"),
        survival=BY_SIZE,
        litter='litter = "0.1 + 0.2 * q"',
        start="counts = { adult = 4000 }",
    ),
    "releases and a harvest": females(
        GROWING
        + '[[release]]\ncounts = { adult = 300 }\ntraits = { x = "normal(2, 0.1)" }\n'
        + '[[harvest]]\nshare = "0.3 * (x > 1.2)"\n',
        survival=BY_SIZE,
        start="size = 4000",
    ),
    "dispersal": seal(
        dispersal('from = "adult", origin = "north", p = "invlogit(2 * x - 3)"')
        + GROWING
        + colonies("north", "south").replace("20", "2000"),
        mating=AT_RANDOM,
        adult=BY_SIZE,
    ),
    "wide ratios": females(
        trait("x", "stable", at_birth="lognormal(2, 0.4)", each_year="x ** 0.6 * lognormal(6, 0.8)"),
        survival="0.95 * x / (x + 1)",
        litter='litter = "x / 300"',
        start="size = 4000",
    ),
}


@pytest.mark.parametrize("name", AGAINST_INDIVIDUALS)
def test_a_projection_is_the_mean_of_many_individuals(name):
    scenario = loads(AGAINST_INDIVIDUALS[name])
    result = haulout.run(scenario, years=8, replicates=200, seed=1)
    gaps = (result.yearly["size_mean"] - result.yearly["matrix_size"])[1:]
    assert (gaps.abs() < 4 * result.yearly["size_sd"][1:] / np.sqrt(200)).all(), gaps
    assert not warnings_of(haulout.project(scenario, years=8))


def test_weather_moves_the_mesh_and_the_individuals_alike():
    growing = trait("x", "normal(1, 0.2)", each_year="normal(w + 0.6 * x, 0.1)")
    scenario = loads(females(growing, survival=BY_SIZE, parameters=WEATHER, start="counts = { adult = 100000 }"))
    result = haulout.run(scenario, years=8, replicates=10, seed=1)
    assert result.yearly["size_mean"].to_numpy() == pytest.approx(result.yearly["matrix_size"], rel=0.004)
    assert result.yearly["size_sd"].iloc[-1] > 0.02 * result.final_size_mean


def test_a_stable_start_grows_at_lambda_from_the_first_year():
    scenario = extended(haulout.load(SHEEP), trait=[{"name": "z", "start": "stable"}], start={"size": 20_000})
    result = haulout.run(scenario, years=2, replicates=100, seed=1)
    assert not result.caveats
    assert result.yearly["size_mean"][1] == pytest.approx(20_000 * 1.02026, abs=4 * result.yearly["size_sd"][1] / 10)


@pytest.mark.parametrize("quality", ["chance(0.3)", "normal(0, 0.5)"])
def test_two_traits_that_go_together_start_together(quality):
    both = trait("q", "stable", at_birth=quality) + trait("x", "stable", at_birth="normal(q, 0.3)")
    scenario = loads(
        females(both, survival="invlogit(1 + q)", litter='litter = "0.4 * invlogit(x)"', start="size = 4000")
    )
    animals = haulout.replay(scenario, years=1, seed=1).tables["individual_traits"].query("year == 0")
    # x is q and a deviation of its own. Drawn apart, the two would differ by over 0.65.
    assert (animals["x"] - animals["q"]).std() == pytest.approx(0.3, abs=0.03)


def test_a_start_by_size_that_is_far_from_stable_is_warned_of():
    found = warnings_of(haulout.run(SHEEP, size=50, years=1, replicates=1))
    assert "mean of 2.63 and an SD of 0.16. In a settled population" in found["traits_not_stable"]


@pytest.mark.parametrize("analysis", [haulout.analyse, haulout.project])
@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (
            annual(inherited(0.5), before="invlogit(3 + z)"),
            "evolution_left_out",
            "draws every young's z as the founders'",
        ),
        (
            females(
                trait("x", "normal(0, 1)", at_birth="normal(mother.x, 1)"),
                survival="0.8 * invlogit(x)",
                young="invlogit(x - mean(x))",
            ),
            "mesh_too_short",
            "pass the ends of the matrix's mesh for x",
        ),
        (
            females(trait("x", "normal(0, 1)"), survival="0.95 * exp(-((x - 0.23) / 0.1) ** 2)"),
            "mesh_too_coarse",
            "with half as many points",
        ),
        (females(trait("x", "normal(0, 1)"), survival="0.8 + 0.2 * x"), "trait_rate_capped", "leaves its range"),
        (
            seal("[start]\nsize = 40", adult="0.9 * 0.8 ** young_this_year"),
            "traits_averaged",
            "every male to have sired none",
        ),
        (
            seal(trait("x", "chance(0.2)") + "[start]\nsize = 40", mating='male_weight = "x"'),
            "male_weight_left_out",
            "counts those of weight 0",
        ),
    ],
    ids=lambda value: value if value.isidentifier() else "",
)
def test_what_the_matrix_cannot_follow_is_warned_of(analysis, text, kind, words):
    if (analysis, kind) == (haulout.project, "mesh_too_short"):  # the mesh reaches as far as the run's years take them
        assert kind not in warnings_of(analysis(loads(text)))
    else:
        assert words in warnings_of(analysis(loads(text)))[kind]


def test_without_inheritance_the_matrix_keeps_the_founders_spread():
    survival = stats.norm.expect(lambda z: special.expit(1 + 2 * z))
    result = haulout.analyse(loads(annual(inherited(0.5), before="invlogit(1 + 2 * z)")))
    assert result["lambda"] == pytest.approx(survival, abs=2e-5)


def test_a_stable_start_is_refused_where_the_father_counts():
    text = annual(trait("x", "stable", at_birth="(mother.x + father.x) / 2"))
    with pytest.raises(
        HauloutError, match=r"trait\.x\.start: the matrix cannot follow 'x', since it comes from the father"
    ):
        haulout.run(loads(text))


def test_a_trait_that_bears_on_no_rate_changes_nothing():
    keys = {"mating": "divorce = 0.1", "breeding": 'conceived = "last_year"'}
    plain, marked = (haulout.analyse(loads(seal(more, **keys))) for more in ("", inherited(0.5)))
    assert (plain["lambda"], plain.caveats) == (marked["lambda"], marked.caveats)


@pytest.mark.parametrize(
    ("parameters", "in_trait", "in_rate"),
    [
        (
            "high = { value = 0.9, se = 0.04 }",
            ("high if chance(0.5) else 0.6", "q"),
            ("chance(0.5)", "high if q else 0.6"),
        ),
        (
            "mu = { value = 1.4, se = 0.4 }",
            ("normal(mu, 0.05)", "invlogit(q)"),
            ("normal(0, 0.05)", "invlogit(mu + q)"),
        ),
    ],
)
def test_uncertainty_is_the_same_in_a_trait_as_in_the_rate(parameters, in_trait, in_rate):
    scenarios = (
        loads(females(trait("q", start), survival=p, parameters=parameters)) for start, p in (in_trait, in_rate)
    )
    first, second = (haulout.analyse(one, draws=100, seed=1)["uncertainty"]["lambda_interval"] for one in scenarios)
    assert first == pytest.approx(second, abs=1e-3)


def test_a_rare_catastrophe_acts_through_a_trait():
    famine = '[[catastrophe]]\nname = "famine"\nprobability = 0.002\n'
    famine += 'effects = [{ parameter = "good", multiply = 0.1 }]\n'

    def sizes(more, survival):
        text = females(more + famine, survival=survival, parameters="good = 0.7", start="counts = { adult = 1000 }")
        return haulout.project(loads(text), years=20, replicates=1000, seed=1).yearly.iloc[-1][
            ["size_mean", "size_q025"]
        ]

    condition = trait("c", "good", each_year="good", before="survival", young=True)
    assert sizes(condition, "c").tolist() == pytest.approx(sizes("", "good").tolist(), rel=1e-3)


def test_a_large_litter_may_follow_a_trait():
    text = females(trait("x", "normal(1, 0.1)"), survival=0.5, litter='litter = "2000 * x"', young=0.0003)
    assert haulout.analyse(loads(text))["lambda"] == pytest.approx(1.1)


def test_formulas_need_no_value_where_no_animal_is():
    """The mesh reaches below 0, four SD from the mean."""
    mass = trait("m", "normal(10, 2.5)", each_year="lognormal(exp(1.2 + log(m) / 2), 1)")
    result = haulout.analyse(loads(females(mass, survival="invlogit(log(m) - 1)")))
    assert result["traits"]["m"]["mesh"]["low"] < 0 and result["mesh_check"]["share_beyond_ends"] < 1e-4
    assert result["lambda"] == pytest.approx(0.3 + special.expit(np.log(10.5) - 1), abs=0.01)


def test_a_move_of_a_number_costs_as_for_the_average_of_those_moved():
    mass = trait("m", "10 + 90 * is_adult", at_birth=10, each_year=100, young=True)
    move = (
        '[[translocation]]\norigin = "north"\ndestination = "south"\nfrom = "adult"\nnumber = 10\nbefore = "survival"\n'
    )
    costly, free = (
        haulout.project(loads(seal(f'{mass}{move}survival = "{p}"\n{colonies("north", "south")}')), years=1)
        for p in ("m / 100", "1")
    )
    assert costly.yearly["size_mean"].tolist() == pytest.approx(free.yearly["size_mean"].tolist())
    assert "traits_averaged" in {caveat.kind for caveat in costly.warnings}


def test_a_threshold_may_guard_a_formula_that_has_no_value_beyond_it():
    text = females(trait("x", "normal(0, 1)"), litter='litter = "0.5 * sqrt(x) if x > 0 else 0.3"', survival=0)
    expected = 0.15 + 0.5 * stats.norm.expect(np.sqrt, lb=0)
    assert haulout.analyse(loads(text))["lambda"] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("drawn", "litter", "mean"),
    [
        ("normal(0, 1)", "2 * (abs(z) < 0.3)", 4 * (special.ndtr(0.3) - 0.5)),
        ("normal(0, 1)", "20 * (z > 2.3)", 20 * special.ndtr(-2.3)),
        ("1 if uniform(0, 1) < 0.3 else 0", "2 * z", 0.6),
        ("uniform(0, 1)", "z > 0.37", 0.63),
        ("uniform(0, 3.3)", "0.5 * floor(z)", 0.5 * 3.9 / 3.3),
        ("round(normal(3, 1))", "z >= 4", special.ndtr(-0.5)),
        ("normal(0, 1)", "0.05 * exp(2 * z)", 0.05 * np.exp(2)),
    ],
)
def test_a_step_in_a_draw_that_is_the_same_for_all(drawn, litter, mean):
    text = females(trait("z", drawn), survival=0.5, litter=f'litter = "{litter}"')
    result = haulout.analyse(loads(text))
    assert result["lambda"] == pytest.approx(0.5 + mean, abs=1e-3) or "mesh_too_coarse" in warnings_of(result)
    assert result["lambda"] == pytest.approx(0.5 + mean, abs=5e-3)


NORMAL = trait("z", "normal(0, 1)")


@pytest.mark.parametrize(
    ("traits", "litter", "value", "mean"),
    [
        (trait("z", "1 if uniform(0, 1) < k else 0"), "2 * z", 0.3, lambda k: 2 * k),
        (trait("z", "round(normal(k, 1))"), "0.1 * max(z, 0)", 5, lambda k: 0.1 * k),
        (NORMAL + trait("big", "z > k"), "2 * big", 0.45, lambda k: 2 * special.ndtr(-k)),
        (NORMAL, "0.1 * floor(z + k)", 6.3, lambda k: 0.1 * (k - 0.5)),
    ],
)
def test_a_parameter_that_moves_a_step_has_its_elasticity(traits, litter, value, mean):
    text = females(traits, survival=0.5, litter=f'litter = "{litter}"', parameters=f"k = {value}")
    result, growth = haulout.analyse(loads(text)), 0.5 + mean(value)
    assert result["lambda"] == pytest.approx(growth, abs=1e-3)
    expected = (mean(value * 1.001) - mean(value * 0.999)) / 0.002 / growth
    assert result.tables["elasticities"]["total"].to_numpy() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("given", "litter"),
    [
        (trait("z", "max(0, normal(1, 2))"), "0.5 * (z > 0)"),
        (trait("z", "chance(0.7) * gamma(5, 2)"), "0.5 * (z == 0)"),
        (trait("z", "normal(10, 2)", each_year="min(z + 4, 30)"), "0.1 * floor(z / 10)"),
    ],
)
def test_a_value_that_many_share_at_a_threshold_is_warned_of(given, litter):
    assert "trait_at_threshold" in warnings_of(haulout.analyse(loads(females(given, litter=f'litter = "{litter}"'))))
    elsewhere = females(given, litter='litter = "0.5 * (z > 2.2)"')
    assert "trait_at_threshold" not in warnings_of(haulout.analyse(loads(elsewhere)))


@pytest.mark.parametrize(
    ("given", "is_warned"),
    [
        (trait("z", 1, each_year="z + k"), True),
        (trait("z", "1 if uniform(0, 1) < k else 0"), True),
        (trait("z", "normal(k, 0.1)"), False),
    ],
)
def test_a_mesh_that_may_not_serve_other_draws_is_warned_of(given, is_warned):
    text = females(given, litter='litter = "0.5 * invlogit(z)"', parameters="k = { value = 0.3, se = 0.05 }")
    result = haulout.project(loads(text), years=3, replicates=10, seed=1)
    assert ("mesh_unchecked_for_draws" in warnings_of(result)) == is_warned
