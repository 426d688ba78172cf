"""Breeding plans, ranked removals and moves, and young that die with their mother: against theory and by hand."""

import numpy as np
import pytest
from random_management import random_management
from small_scenarios import colonies, dispersal, seal
from support import kinds
from tallies import assert_mean, logbook_of, tally_of

import haulout
from scenarios.errors import HauloutError
from scenarios.loading import extended, loads

# Generations do not overlap.
GENERATIONS = """
stages = ["young", "adult"]
start = { counts = { adult_female = 20, adult_male = 20 } }
genetics = {}
phase = [
  { kind = "mating", females = "adult", males = "adult" },
  { kind = "breeding", into = "young", rates = [{ from = "adult", litter = 30 }] },
  { kind = "survival", rates = [{ from = "young", to = "adult", p = 1 }, { from = "adult", p = 0 }] },
]
"""
SIBS = (
    """
[genetics]
[start]
stage = "adult"
data = """
    + '''"""
id,mother,father,sex,alive,age
dam,,,f,no,
sire,,,m,no,
sister1,dam,sire,f,yes,3
sister2,dam,sire,f,yes,3
brother1,dam,sire,m,yes,3
brother2,dam,sire,m,yes,3
she,,,f,yes,3
he,,,m,yes,4
"""
'''
)
ONE_PAIR = "fill_to = 7\nsurvival = 1\nyoung_per_pair = 1\n"


def plan(keys):
    return f"[[breeding_plan]]\n{keys}\n"


def couples(text, seed=1):
    replay = haulout.replay(loads(text), years=1, seed=seed)
    names = replay.individuals.set_index("id")["name"]
    mated = replay.events.query("event == 'mated' and sex == 'female'")
    return set(zip(mated["name"], mated["partner"].map(names), strict=True))


def test_mean_kinship_is_that_of_the_pedigree():
    table = haulout.replay(loads(seal(SIBS, mating="matings = 0", adult="1")), years=1, seed=1).individuals
    found = table.set_index("name")["mean_kinship"]
    assert found[["sister1", "he"]].tolist() == pytest.approx([(0.5 + 3 * 0.25) / 6, 0.5 / 6])


def test_the_least_related_pair_first_and_only_so_many_as_have_room():
    assert couples(seal(SIBS + plan(ONE_PAIR + 'pair_by = "mean_kinship"'))) == {("she", "he")}


def test_she_goes_down_the_ranks_to_avoid_her_kin():
    found = couples(seal(SIBS + plan('pair_by = "-mean_kinship"\navoid_kinship = 0.1')))
    assert {male[:2] for female, male in found if female != "she"} == {"he"} and len(found) == 2


def test_static_ranks_give_one_male_all_and_dynamic_ones_share_them():
    static = seal(SIBS + plan('pair_by = "mean_kinship"'), mating='system = "polygyny"\nchoice = "random"')
    assert {male for _, male in couples(static)} == {"he"}
    assert len({male for _, male in couples(static + "dynamic = true\nyoung_per_pair = 4")}) > 1


def effective_size(keys):
    """Twenty pairs breed, of six hundred animals."""
    text = GENERATIONS + plan(f"fill_to = 600\nsurvival = 0\nyoung_per_pair = 30\n{keys}")
    diversity = logbook_of(loads(text), 40, 12)["gene_diversity"][:, :, 0].mean(axis=0)
    return 0.5 / (1 - (diversity[12] / diversity[4]) ** (1 / 8))


def test_equal_families_nearly_double_the_effective_size():
    """With 40 parents and a variance V in their young that breed, Ne is 156 / (V + 2).

    By chance V is hypergeometric. Dynamic mean kinship takes two from each family, so that V is 0. Siblings rank
    alike, and must be kept from pairing: separate inbred lines would keep even more diversity.
    """
    assert effective_size("") == pytest.approx(156 / (2 + 2 * 0.95 * 560 / 599), rel=0.07)
    assert effective_size('pair_by = "mean_kinship"\ndynamic = true\navoid_kinship = 0.2\ntries = 99') == pytest.approx(
        156 / 2, rel=0.07
    )


def test_a_plan_fills_the_room_on_average():
    text = seal("[start]\nsize = 150\n" + plan("fill_to = 200\nsurvival = 0.9\nyoung_per_pair = 0.4"))
    sizes = logbook_of(loads(text), 400, 25)["size"][:, -1, 0]
    assert_mean(sizes, 200)
    assert haulout.project(loads(text), years=25).final_size_mean == pytest.approx(200)


@pytest.mark.parametrize("mating", ["", "lasting = true", 'system = "polygyny"\nchoice = "random"'])
def test_the_matrix_follows_a_limit_in_one_colony(mating):
    keys = 'colony = "zoo"\nfill_to = 900\nsurvival = "0.95 - 0.01 * age"\nyoung_per_pair = 0.5'
    text = seal(colonies("wild", "zoo").replace("20", "1000") + plan(keys), mating=mating, top="max_age = 9")
    run = haulout.run(loads(text), years=8, replicates=100, seed=1)
    for colony in run.colonies.values():
        assert colony["final_size_mean"] == pytest.approx(colony["matrix"]["final_size"], rel=0.03)
    assert run.colonies["zoo"]["final_size_mean"] < 0.95 * run.colonies["wild"]["final_size_mean"]


@pytest.mark.parametrize("taking", ["[ceiling]\nsize = 2", "[[harvest]]\nnumber = 4"], ids=["the ceiling", "a harvest"])
def test_the_most_related_go_first(taking):
    text = seal(SIBS + taking + '\nhighest = "mean_kinship"', mating="matings = 0", adult="1")
    table = haulout.replay(loads(text), years=1, seed=1).individuals
    assert set(table.query("fate == 'alive'")["name"]) == {"she", "he"}


def test_a_soft_ceiling_takes_its_excess_from_those_it_may():
    tables = "[start]\ncounts = { adult_female = 60, adult_male = 40 }\n"
    tables += '[ceiling]\nsize = 80\nsoft = true\nprefer = "is_male"'
    book = logbook_of(loads(seal(tables, mating="matings = 0", adult="1")), 2000, 1)
    assert (book["adult_female"][:, 1] == 60).all() and book["adult_male"][:, 1].var() == pytest.approx(10, rel=0.15)
    assert_mean(book["adult_male"][:, 1, 0], 20)


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_a_soft_ceiling_passes_on_the_deaths_that_the_likeliest_cannot_take(engine):
    tables = "[start]\ncounts = { adult_female = 20, adult_male = 10 }\n"
    tables += '[ceiling]\nsize = 15\nsoft = true\nprefer = "100 if is_male else 1"'
    scenario = loads(seal(tables, mating="matings = 0", adult="1"))
    run = haulout.run(
        extended(scenario, extinction={"when": "all_gone"}), years=1, replicates=200, seed=1, engine=engine
    )
    assert_mean(run.outcomes["final_size"], 15)


def test_a_plan_says_that_it_replaces_fidelity():
    assert "replaced_by_plan" in kinds(loads(seal(SIBS + plan(ONE_PAIR), mating="fidelity = 1")).caveats)
    assert "replaced_by_plan" not in kinds(loads(seal(SIBS + plan(ONE_PAIR))).caveats)


PUPS = '{ from = "pup", p = %g, age = [0, 0] }, { from = "pup", to = "adult", p = 0.9, age = [1, 1] }, '
ADULTS = '{ from = "adult", p = "s" }'
HUNTED = '[[harvest]]\nfrom = "adult"\nsex = "female"\nshare = 0.3\n[dependence]\nat_once = true\n'


@pytest.mark.parametrize(("keys", "kept"), [("", 0.9 * 0.7), ('weaned_after = "survival"', 0.9)])
def test_weaned_young_outlive_a_later_harvest(keys, kept):
    rates = PUPS % 1 + ADULTS
    scenario = loads(
        seal("[start]\ncounts = { adult_female = 100, adult_male = 100 }\n" + HUNTED + keys, survival=rates)
    )
    book, expected = logbook_of(scenario, 400, 1), haulout.project(scenario, years=1).final_size_mean
    assert_mean((book["pup_female"] + book["pup_male"])[:, 1, 0], 80 * kept)
    assert expected == pytest.approx(90 + 63 + 80 * kept)


@pytest.mark.parametrize("young", ["independent", "orphaned"])
def test_the_matrix_follows_young_that_die_at_once_or_are_parted(young):
    tables = dispersal('from = "adult", p = 0.3, survival = 0.8', keys=f'young = "{young}"') + HUNTED.replace(
        "0.3", "0.1"
    )
    tables += 'years = 2\nweaned_after = "survival"\n' + colonies("a", "b").replace("20", "2000")
    rates = PUPS % 0.9 + ADULTS
    scenario = loads(seal(tables, survival=rates, mating='system = "polygyny"\nchoice = "random"'))
    projection = haulout.project(scenario, years=6)
    assert "families_approximated" not in kinds(projection.caveats)
    assert_mean(logbook_of(scenario, 100, 6)["size"][:, -1, 0], projection.final_size_mean)


LATE_BIRTHS = """
stages = [{ name = "pup", years = 2 }, "adult"]
start = { counts = { adult_female = 500, adult_male = 500 } }
dependence = { years = 2, at_once = true }
phase = [
  { kind = "survival", rates = [{ from = "pup", to = "adult", p = 1 }, { from = "adult", p = 0.7 }] },
  { kind = "mating", system = "polygyny", choice = "random", females = "adult", males = "adult" },
  { kind = "breeding", into = "pup", rates = [{ from = "adult", litter = 1 }] },
]
"""


def test_averaged_mothers_leave_orphans_before_the_years_births(monkeypatch):
    monkeypatch.setattr("scenarios.limits.FAMILY_CLASSES", -1)
    scenario = loads(LATE_BIRTHS)
    assert_mean(logbook_of(scenario, 200, 2)["size"][:, -1, 0], haulout.project(scenario, years=2).final_size_mean)


def test_a_quota_that_the_long_run_leaves_out_orphans_nobody(monkeypatch):
    monkeypatch.setattr("scenarios.limits.FAMILY_CLASSES", -1)
    hunted = loads(LATE_BIRTHS + 'harvest = [{ from = "adult", sex = "male", number = 1, after = "survival" }]')
    assert haulout.analyse(hunted).summary["lambda"] == pytest.approx(
        haulout.analyse(loads(LATE_BIRTHS)).summary["lambda"]
    )


def test_a_limit_that_misses_the_unborn_is_warned_of():
    mating = '{ kind = "mating", females = "adult", males = "adult" },\n'
    carried = GENERATIONS.replace('into = "young"', 'into = "young", conceived = "last_year"').replace("p = 0", "p = 1")
    assert "unborn_not_counted" in kinds(loads(carried + plan(ONE_PAIR)).caveats)
    births_first = carried.replace(mating, "").replace('{ kind = "survival"', mating + '{ kind = "survival"')
    assert "unborn_not_counted" not in kinds(loads(births_first + plan(ONE_PAIR)).caveats)


def test_a_colony_that_is_founded_late_has_not_kept_its_diversity_for_a_century():
    tables = '[genetics]\n[[colony]]\nname = "wild"\nstart = { size = 40 }\n[[colony]]\nname = "zoo"\n'
    tables += 'captive = true\nstart = { size = 0 }\n[[translocation]]\norigin = "wild"\ndestination = "zoo"\n'
    tables += 'from = "adult"\nnumber = 30\nin_years = [60]\n'
    run = haulout.run(loads(seal(tables, mating="matings = 0", adult="1")), years=100, replicates=3, seed=1)
    goal = run.colonies["zoo"]["diversity_goal"]
    assert (goal["years_kept"], goal["met"]) == (40, None)


def test_a_keeper_is_told_how_long_diversity_lasts():
    zoo = haulout.load("captive-seal-colony")
    planned = haulout.run(zoo, replicates=100, seed=1)
    unplanned = haulout.run(
        extended(zoo, breeding_plan=[{"name": "studbook", "females_by": 0}]), replicates=100, seed=1
    )
    kept, lost = (run.colonies["zoo"] for run in (planned, unplanned))
    yearly = planned.colony_yearly.query("colony == 'zoo'")["gene_diversity"].to_numpy()
    years = kept["diversity_goal"]["years_kept"]
    assert yearly[: years + 1].min() >= 0.9 and (years == 100 or yearly[years + 1] < 0.9)
    assert years > lost["diversity_goal"]["years_kept"] and kept["diversity_goal"]["met"] == (years == 100)
    assert kept["founder_genome_equivalents"] == pytest.approx(0.5 / (1 - kept["gene_diversity"]))
    assert haulout.run(zoo, years=5, replicates=5).colonies["zoo"]["diversity_goal"]["met"] is None


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (plan('pair_by = "mean_kinship"'), r"known only with a \[genetics\]"),
        (plan('pair_by = "mean_kinship"') + '[genetics]\nmethod = "genome"', "comes from the pedigree"),
        (plan('pair_by = "age"\ndynamic = true'), 'needs pair_by = "mean_kinship"'),
        (plan("fill_to = 20\nyoung_per_pair = 1"), "survival: this key is required"),
        (plan("survival = 0.9"), "no use for this"),
        (plan("") + plan('name = "other"'), "only one plan"),
        ('[ceiling]\nsize = 9\nsoft = true\nlowest = "age"', "cannot go by rank"),
        ('[[harvest]]\nshare = 0.1\nhighest = "age"', "make up a 'number'"),
        ('[dependence]\nweaned_after = "survival"', "needs at_once"),
        ("[start]\ncounts = { adult_male = 1 }\nages = { adult_male = -1 }", "cannot be negative"),
    ],
)
def test_a_mistake_is_named(tables, message):
    with pytest.raises(HauloutError, match=message):
        loads(seal(tables))


@pytest.mark.parametrize("seed", range(30))
def test_both_engines_agree_in_any_mix(seed):
    scenario = random_management(seed)
    fast, agents = (tally_of(scenario, 2, 10, engine) for engine in ("fast", "mesa"))
    assert np.array_equal(fast.totals, agents.totals) and np.array_equal(fast.events, agents.events)
    assert seed > 10 or np.isfinite(haulout.project(scenario, years=3, replicates=2, seed=1).final_size_mean)
