"""Traits among the individuals, against theory. The engines agree, so each test uses the handier one."""

from collections import Counter

import numpy as np
import pytest
from scipy import special, stats
from small_scenarios import colonies, dispersal, seal
from trait_scenarios import AT_RANDOM, annual, females, inherited, trait

import haulout
from haulout.analyses.ensembles.simulating import job_for, prepare
from ibm import logbook
from ibm.ensemble import Runner
from scenarios.errors import HauloutError
from scenarios.loading import extended, loads

SCORES = np.linspace(-8, 8, 3201)
DENSITY = stats.norm.pdf(SCORES) / stats.norm.pdf(SCORES).sum()
HAREMS = 'system = "polygyny"\nharem = 5\n'
GESTATION = 'conceived = "last_year"'


def tally_of(text, years, replicates):
    return Runner().run([job_for(prepare(loads(text), years=years, replicates=replicates, seed=1))])[0]


def assert_mean(sample, expected):
    """Within four standard errors, which must be small enough to tell."""
    se = np.std(sample, ddof=1) / np.sqrt(len(sample))
    assert np.mean(sample) == pytest.approx(expected, abs=4 * se)
    assert se < 0.025 * max(abs(expected), 0.1)


def after(model, phase_name):
    return next(phase for phase in model.step_by_phase() if phase.name == phase_name)


# Inheritance


@pytest.mark.parametrize("heritability", [0, 0.3, 1])
def test_the_response_to_selection_follows_the_breeders_equation(heritability):
    survival = special.expit(2 * SCORES)
    differential = (SCORES * survival) @ DENSITY / (survival @ DENSITY)
    found = tally_of(annual(inherited(heritability), before="invlogit(2 * z)"), 1, 600).final_traits
    assert_mean(found[:, 1, 0], heritability * differential)


def test_selection_by_females_acts_through_the_fathers_half():
    """A weight of exp(βz) shifts the sires' mean by βσ²."""
    text = annual(inherited(0.5), size=4000, mating=AT_RANDOM + '\nmale_weight = "exp(0.6 * z)"')
    assert_mean(tally_of(text, 1, 200).final_traits[:, 1, 0], 0.5 * 0.6 / 2)


def test_without_selection_the_variance_keeps():
    found = tally_of(annual(inherited(0.4, sd=2, mean=10)), 3, 200).final_traits
    assert_mean(found[:, 0, 1] ** 2, 0.4 * 4)
    assert_mean(found[:, 1, 1] ** 2, 4)
    assert_mean(found[:, 1, 0], 10)


def test_inbreeding_moves_variance_from_within_populations_to_between_them():
    """The mean breeding value has the variance 2·Va·(mean kinship); its mean square is Va·(1 + F)."""
    text = annual(inherited(0.5) + "[genetics]\n[ceiling]\nsize = 16", size=16, litter="litter = 5")
    tally = tally_of(text, 15, 4000)
    lasted = tally.outcomes[tally.outcomes["cause"] == 0]
    mean, sd = tally.final_traits[tally.outcomes["cause"] == 0, 0].T
    kinship, inbreeding = 1 - lasted["gene_diversity"].mean(), lasted["inbreeding"].mean()
    assert 0.3 < inbreeding < kinship
    assert_mean(mean**2, 2 * 0.5 * kinship)
    assert_mean(sd**2 * 15 / 16, 0.5 * (1 + inbreeding - 2 * kinship))


def test_a_dead_sire_hands_on_his_value_at_the_mating():
    growing = trait("size", "uniform(0, 1)", at_birth="father.size", each_year="size + 10")
    text = seal(growing + "[start]\nsize = 200", breeding=GESTATION, adult="0.95 * is_female + 0.4 * is_male")
    model, checked = haulout.colony(loads(text), seed=1, years=4), 0
    at_mating = {}
    while model.running:
        for phase in model.step_by_phase():
            if phase.kind == "mating":
                at_mating[model.year] = {animal.unique_id: animal.traits["size"] for animal in model.animals}
            for young in model.animals if phase.kind == "breeding" and model.elapsed > 1 else ():
                if young.age == 0:
                    assert young.traits["size"] == at_mating[model.year - 1][young.father]
                    checked += model.find(young.father) is None
    assert checked > 5


def test_founders_young_resemble_the_mothers_that_they_are_given():
    text = seal(inherited(1) + "[dependence]\nyears = 2\n[start]\nsize = 6000")
    model = haulout.colony(loads(text), seed=1)
    pairs = [(one.traits["z"], model.find(one.mother).traits["z"]) for one in model.animals if one.mother]
    assert np.corrcoef(np.transpose(pairs))[0, 1] == pytest.approx(0.5, abs=3 / np.sqrt(len(pairs)))
    assert len(pairs) > 500


def test_the_sires_of_pregnant_founders_are_chosen_by_weight():
    mating = AT_RANDOM + '\nmale_weight = "exp(0.5 * z)"'
    model = haulout.colony(
        loads(seal(inherited(1) + "[start]\nsize = 20000", mating=mating, breeding=GESTATION)), seed=1
    )
    sires = [model.find(one.pregnant_by).traits["z"] for one in model.animals if one.pregnant_by]
    assert np.mean(sires) == pytest.approx(0.5, abs=4 * np.sqrt(2.5 / len(sires)))


# Differences that last


def test_frailty_makes_a_cohort_die_ever_more_slowly():
    """With a gamma frailty of variance v, survival to t is (1 + vμt)^(−1/v)."""
    frail = trait("frailty", "gamma(1, 0.8)")
    text = females(frail, survival="exp(-0.2 * frailty)", litter="litter = 0", start="counts = { adult = 500 }")
    tally = tally_of(text, 15, 200)
    assert_mean(tally.outcomes["final_size"], 500 * (1 + 0.64 * 0.2 * 15) ** (-1 / 0.64))
    assert_mean(tally.final_traits[:, 0, 0], 1 / (1 + 0.64 * 0.2 * 15))


def test_frailty_raises_lambda_as_euler_and_lotka_say():
    """Half survive with 0.6 and half with 0.9: 1 = Σ 0.15 / (λ − s)."""
    growth = max(np.roots([1, -(1.5 + 0.3), 0.54 + 0.15 * 1.5]))
    kinds = '[[trait]]\nname = "robust"\nstart = "stable"\nat_birth = "chance(0.5)"\n'
    text = females(kinds, survival="0.6 + 0.3 * robust")
    assert growth > 0.75 + 0.3
    assert haulout.analyse(loads(text))["lambda"] == pytest.approx(growth, abs=1e-9)
    assert_mean(tally_of(text, 10, 400).outcomes["final_size"], 1000 * growth**10)


@pytest.mark.parametrize(
    ("more", "litter"),
    [
        (trait("quality", "lognormal(1, 0.7)"), 'litter = "1.5 * quality", distribution = "poisson"'),
        ("", 'litter = 1.5, distribution = "negative_binomial", dispersion = "1 / 0.49"'),
    ],
)
def test_differences_add_to_the_demographic_variance(more, litter):
    """Young vary by m + m²·CV²."""
    sizes = tally_of(females(more, survival=0, litter=litter, start="size = 50"), 1, 20_000).outcomes["final_size"]
    assert_mean(sizes / 50, 1.5)
    assert_mean((sizes - 75) ** 2 / 50, 1.5 + 1.5**2 * 0.49)


@pytest.mark.parametrize(
    ("formula", "distribution"),
    [
        ("normal(3, 2)", stats.norm(3, 2)),
        ("lognormal(3, 2)", stats.lognorm(np.sqrt(np.log(13 / 9)), scale=9 / np.sqrt(13))),
        ("gamma(3, 2)", stats.gamma(9 / 4, scale=4 / 3)),
        ("beta(0.2, 0.1)", stats.beta(3, 12)),
        ("uniform(2, 5)", stats.uniform(2, 3)),
        ("normal(0, 3) - normal(0, 4)", stats.norm(0, 5)),
    ],
)
def test_a_draw_has_its_distribution(formula, distribution):
    model = haulout.colony(loads(females(trait("x", formula), start="size = 5000")), seed=1)
    assert stats.kstest([animal.traits["x"] for animal in model.animals], distribution.cdf).pvalue > 0.001


def test_a_trait_keeps_its_value_exactly():
    text = females(
        trait("x", "0.7 + gamma(0, 0)"), survival="x >= 0.7", litter="litter = 0", start="counts = { adult = 9 }"
    )
    assert tally_of(text, 3, 2).outcomes["final_size"].tolist() == [9, 9]


@pytest.mark.parametrize(("young", "expected"), [({}, {(0, 0), (1, 1)}), ({"young": True}, {(0, 1), (1, 1)})])
def test_a_yearly_change_passes_over_the_young_unless_asked(young, expected):
    model = haulout.colony(loads(females(trait("x", 0, each_year="x + 1", **young))), seed=1)
    model.step()
    assert {(min(animal.age, 1), animal.traits["x"]) for animal in model.animals} == expected


# Choosing by a weight


def test_the_males_that_mate_are_drawn_without_replacement():
    """Of many, one of weight w is among them with the chance 1 − exp(−tw)."""
    text = seal(trait("big", "chance(0.5)") + "[start]\nsize = 20000", mating=HAREMS + 'male_weight = "1 + 3 * big"')
    model = haulout.colony(loads(text), seed=1)
    after(model, "mating")
    males = [animal for animal in model.animals if animal.sex == "male"]
    small, big = (np.mean([bool(one.partner) for one in males if one.traits["big"] == size]) for size in (0, 1))
    assert 1 - big == pytest.approx((1 - small) ** 4, abs=0.025)
    assert (small + big) / 2 == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    "keys",
    ["skew = 0.6", "skew = 0.6\ntenure = 0.9", "lasting = true", "max_mates = 30", "max_mates = 30\ndivorce = 0.3"],
)
def test_heavier_males_have_more_females(keys):
    system = HAREMS if "max" not in keys else 'system = "polygyny"\n'
    text = seal(trait("z", "normal(0, 1)") + "[start]\nsize = 2000", mating=f'{system}male_weight = "exp(z)"\n{keys}')
    model = haulout.colony(loads(text), seed=1)
    model.step()
    after(model, "mating")
    mates = [model.find(one.partner).traits["z"] for one in model.animals if one.sex == "female" and one.partner]
    assert np.mean(mates) > 0.6


def test_the_males_drawn_first_hold_the_larger_harems():
    keys = f'{HAREMS}male_weight = "exp(2 * z)"\nskew = 0.6'
    model = haulout.colony(loads(seal(trait("z", "normal(0, 1)") + "[start]\nsize = 6000", mating=keys)), seed=1)
    after(model, "mating")
    harems = Counter(one.partner for one in model.animals if one.sex == "female" and one.partner)
    sizes, weights = list(harems.values()), [model.find(holder).traits["z"] for holder in harems]
    assert np.corrcoef(np.log(sizes), weights)[0, 1] > 4 / np.sqrt(len(sizes))


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_under_polyandry_any_of_a_females_mates_is_the_sire(engine):
    """Every male mates, so his weight gains him nothing."""
    mating = 'system = "polyandry"\nharem = 0.2\nmatings = "female_dominant"\nmale_weight = "exp(z)"'
    text = annual(trait("z", "normal(0, 1)", at_birth="father.z"), mating=mating, litter="litter = 1")
    scenario = extended(loads(text), start={"counts": {"adult_female": 400, "adult_male": 2000}})
    mean = haulout.run(scenario, years=1, replicates=4, seed=1, engine=engine, workers=1).summary["traits"]["z"]["mean"]
    assert mean == pytest.approx(0, abs=4 / np.sqrt(1600))


def test_under_monogamy_a_surplus_of_males_leaves_the_light_ones_single():
    start = "[start]\ncounts = { adult_female = 500, adult_male = 1500 }"
    model = haulout.colony(loads(seal(trait("z", "normal(0, 1)") + start, mating='male_weight = "exp(z)"')), seed=1)
    after(model, "mating")
    couples = [(one.traits["z"], model.find(one.partner).traits["z"]) for one in model.animals if one.sex == "female"]
    assert np.mean(couples, axis=0)[1] > 0.6
    assert abs(np.corrcoef(np.transpose(couples))[0, 1]) < 4 / np.sqrt(500)


def test_a_male_of_no_weight_is_no_candidate():
    text = seal(trait("big", "chance(0.1)") + "[start]\nsize = 400", mating='male_weight = "big"')
    tally = tally_of(text, 1, 200)
    assert_mean(tally.outcomes["candidate_males"], 20)
    assert tally.totals[1, logbook.MATED_FEMALES] == tally.outcomes["candidate_males"].sum()


def test_hunters_take_only_legal_animals_and_all_of_those_if_they_are_too_few():
    hunt = '[[harvest]]\nnumber = 400\nprefer = "horn > 1"\n'
    text = females(
        trait("horn", "normal(0, 1)") + hunt, survival=1, litter="litter = 0", start="counts = { adult = 1000 }"
    )
    tally = tally_of(text, 1, 100)
    assert_mean(tally.outcomes["final_size"], 1000 * stats.norm.cdf(1))
    assert_mean(tally.final_traits[:, 0, 0], -stats.norm.pdf(1) / stats.norm.cdf(1))


def test_a_translocation_and_dispersal_sort_animals_by_a_trait():
    move = '[[translocation]]\norigin = "north"\ndestination = "south"\nnumber = 100\nprefer = "bold"\n'
    for sorting in (move, dispersal('origin = "north", p = "bold"')):
        text = seal(sorting + trait("bold", "chance(0.4)") + colonies("north", "south"))
        north, south = tally_of(text, 1, 50).colonies
        assert np.nanmax(north.final_traits[:, 0, 0]) == 0
        assert np.nanmean(south.final_traits[:, 0, 0]) > 0.5


# History


def test_history_is_what_a_record_of_the_animals_gives():
    reading = "0.9 + 0 * (young_this_year + young_in_all + dependants + years_in_stage)"
    text = seal(
        "[dependence]\nyears = 2\n[start]\nsize = 60\n[founders]\nfamilies = 'none'", mating=HAREMS, adult=reading
    )
    model, parents, seen = haulout.colony(loads(text), seed=1, years=5), [], 0
    while model.running:
        for phase in model.step_by_phase():
            if phase.kind == "breeding":
                young = [one for one in model.animals if one.age == 0]
                parents += [(model.year, parent) for one in young for parent in (one.mother, one.father)]
                nursed = [one.mother for one in model.animals if one.age < 2]
            for animal in model.animals if phase.name == "survival" else ():
                assert animal.traits["young_this_year"] == parents.count((model.year, animal.unique_id))
                assert animal.traits["young_in_all"] == [parent for _, parent in parents].count(animal.unique_id)
                assert animal.traits["dependants"] == nursed.count(animal.unique_id)
                seen += animal.traits["dependants"] > 1
        assert all(one.traits["years_in_stage"] == one.age for one in model.animals if one.mother)
    assert seen > 10


# Giving traits


def test_a_release_gives_its_animals_traits_and_their_breeding_values_follow():
    release = "[[release]]\ncounts = { adult_female = 2000 }\ntraits = { z = 3 }\n"
    model = haulout.colony(loads(seal(inherited(0.4, mean=1) + release + "[start]\nsize = 4")), seed=1)
    next(model.step_by_phase())
    released = [animal.traits for animal in model.animals[4:]]
    assert {traits["z"] for traits in released} == {3}
    assert_mean([traits["breeding_value(z)"] for traits in released], 0.4 * (3 - 1))


def test_an_added_animal_takes_the_traits_that_it_is_given():
    model = haulout.colony(loads(seal(inherited(0.4) + trait("mass", "40 + z") + "[start]\nsize = 4")), seed=1)
    added = [model.add_animal("adult", "male", traits={"z": 2}).traits for _ in range(700)]
    assert {(traits["z"], traits["mass"]) for traits in added} == {(2, 42)}
    assert_mean([traits["breeding_value(z)"] for traits in added], 0.8)
    with pytest.raises(HauloutError, match=r"unknown trait 'mas'\. Did you mean 'mass'"):
        model.add_animal("adult", "male", traits={"mas": 2})
    with pytest.raises(HauloutError, match="the trait 'mass' must be a finite number"):
        model.add_animal("adult", "male", traits={"mass": float("nan")})


def test_a_subclass_sets_traits_that_formulas_then_read():
    class Stunted(haulout.Animal):
        def __init__(self, *given):
            super().__init__(*given)
            self.traits["mass"] = 1

        def change_trait(self, name, value):
            super().change_trait(name, min(value, 3))

    text = females(
        trait("mass", 5, each_year="2 * mass"), survival="mass < 3", litter="litter = 0", start="counts = { adult = 5 }"
    )
    result = haulout.run(loads(text), animal=Stunted, years=3, replicates=1, seed=1)
    assert result.yearly["size_mean"].tolist() == [5, 5, 5, 0]


@pytest.mark.parametrize("engine", ["fast", "mesa"])
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"each_year": "1 / (3 - year)"},
            r"trait\.x\.each_year: in trait 'x', year 3, 1 / \(3 - year\) is inf, but a trait",
        ),
        (
            {"at_birth": "normal(1, 1.5 - year)"},
            r"trait\.x\.at_birth: in phase 'breeding', year 2, normal.* is undefined",
        ),
        ({"each_year": "beta(0.5, x)"}, r"trait\.x\.each_year: .*year 1, beta\(0\.5, x\) is undefined"),
    ],
)
def test_a_trait_without_a_value_stops_the_run(engine, keys, message):
    with pytest.raises(HauloutError, match=message):
        haulout.run(loads(females(trait("x", 1, **keys), start="size = 30")), years=5, replicates=1, engine=engine)
