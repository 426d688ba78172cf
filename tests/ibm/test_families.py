"""Gestation, lasting bonds, mate choice and dependent young meet their theory."""

import math
from collections import Counter

import numpy as np
import pytest
from tallies import assert_mean, assert_share, sampled, tally_of, yearly

import haulout
from scenarios.loading import loads


def seals(mating="", breeding="", females=200, males=200, survival=(0.9, 0.9), returns=1, more="", litter=0.8):
    phases = [
        f"""[[phase]]
        kind = "mating"
        females = "adult"
        males = "adult"
        {mating}""",
        f"""[[phase]]
        kind = "breeding"
        into = "pup"
        {breeding}
        rates = [{{ from = "adult", litter = {litter} }}]""",
    ]
    first, second = reversed(phases) if "last_year" in breeding else phases
    return f"""
        stages = ["pup", "adult"]
        start.counts = {{ adult_female = {females}, adult_male = {males} }}
        {more}
        [[phase]]
        kind = "return"
        rates = [{{ from = "adult", sex = "female", p = {returns} }}, {{ from = "adult", sex = "male", p = 1 }}]
        {first}
        {second}
        [[phase]]
        kind = "survival"
        rates = [
          {{ name = "first_year", from = "pup", to = "adult", p = 0.5 }},
          {{ from = "adult", sex = "female", p = {survival[0]} }},
          {{ from = "adult", sex = "male", p = {survival[1]} }},
        ]
    """


ANY_MALE, GESTATION = 'system = "polygyny"\nchoice = "random"', 'conceived = "last_year"'


def test_growth_with_gestation_solves_its_characteristic_equation():
    # A mother must live through the year after mating: λ² = sλ + s × daughters that reach the census.
    survival, daughters = 0.9, 0.8 * 0.5 * 0.5
    expected = (survival + math.sqrt(survival**2 + 4 * survival * daughters)) / 2
    sizes = sampled(tally_of(seals(ANY_MALE, GESTATION, 2000, 2000), 100, 10), "size")
    assert_mean(np.log(sizes[:, -1] / sizes[:, 0]) / 10, math.log(expected))
    assert abs(math.log(expected / (survival + daughters))) > 0.01  # births in the same year would be told apart


def test_a_dead_mate_is_still_the_father():
    text = seals(ANY_MALE, GESTATION, 20, 3, survival=(1, 0), litter=1)
    colony = haulout.colony(loads(text), seed=1, years=2)
    mates = {}
    for phase in colony.step_by_phase():
        if phase.kind == "mating":
            mates = {animal.unique_id: animal.partner for animal in colony.animals if animal.partner}
    colony.step()
    young = [animal for animal in colony.animals if animal.birth_year == 2]
    assert young and all(animal.father == mates[animal.mother] and not colony.find(animal.father) for animal in young)


def test_pregnant_females_without_a_male_are_not_yet_extinct():
    tally = tally_of(seals(ANY_MALE, GESTATION, 30, 0, more='founders.sires = "outside"'), 20, 5)
    assert yearly(tally, "births")[1] > 0 and tally.extant[0] == 20 and tally.extant[-1] > 0


def test_inbreeding_builds_up_through_gestation_and_is_refused_without_fathers():
    small = "ceiling.size = 30\ngenetics.lethal_equivalents = 0.01"
    same_year, later = (
        np.nanmean(tally_of(seals(ANY_MALE, breeding, 10, 10, more=small), 200, 100).outcomes["inbreeding"])
        for breeding in ("", GESTATION)
    )
    assert 0.2 < later < same_year < 1.3 * later  # a generation lasts a year longer
    with pytest.raises(haulout.HauloutError, match=r"no father.*conceived = .last_year."):
        haulout.run(loads(seals(ANY_MALE, "needs_mate = false", more=small)))


@pytest.mark.parametrize("system", ["monogamy", "polygyny"])
def test_bonds_last_as_survival_and_divorce_say(system):
    mating = "divorce = 0.15\n" + (ANY_MALE if system == "polygyny" else "")
    tally = tally_of(seals(mating, survival=(0.9, 0.8), returns=0.6, more="ceiling.size = 1e6"), 30, 12)
    at_risk = (yearly(tally, "pairs")[:-1] + yearly(tally, "new_pairs")[1:]).sum()
    # A bond holds for a year with this chance, so its mean length is 1 / (1 − chance).
    assert_share(yearly(tally, "pairs")[1:].sum(), at_risk, 0.9 * 0.8 * 0.85)
    assert_share(yearly(tally, "separations").sum(), at_risk, 0.9 * 0.8 * 0.15)


def test_a_mate_is_not_free_in_a_year_without_breeding():
    mated = {
        mating: sampled(tally_of(seals(mating, "", 40, 8, (1, 1), 0.5, litter=0), 100, 4), "mated_females")[:, -1]
        for mating in ("", "lasting = true")
    }
    assert np.all(mated[""] == 8)
    assert_mean(mated["lasting = true"], 4)


def test_rows_select_the_widowed():
    text = seals("lasting = true", "", 300, 3000, (1, 0.5), litter=0).replace(
        '{ from = "adult", sex = "female", p = 1 }, ',
        '{ from = "adult", sex = "female", when = "widowed", p = 0.2 }, '
        '{ from = "adult", sex = "female", when = ["paired", "never_paired"], p = 1 }, ',
    )
    assert_share(yearly(tally_of(text, 10, 2), "mated_females")[2], 3000, 0.5 + 0.5 * 0.2)


def fathers(mating, females, males, seed=1):
    colony = haulout.colony(loads(seals(mating, "", females, males)), seed=seed, years=1)
    next(phase for phase in colony.step_by_phase() if phase.kind == "mating")
    return Counter(animal.partner for animal in colony.animals if animal.sex == "female")


def test_females_pick_at_random_from_a_pool_that_is_never_empty():
    harems = fathers(f"{ANY_MALE}\npool = 0.25", 3000, 600)
    assert None not in harems
    assert_share(len(harems), 600, 0.25)
    sizes = np.array(list(harems.values()))
    assert abs(sizes.var(ddof=1) / sizes.mean() - 1) < 4 * math.sqrt(2 / len(sizes))  # as Poisson numbers are
    assert list(fathers(f"{ANY_MALE}\npool = 1e-9", 12, 5).values()) == [12]


def test_a_cap_on_mates_leaves_females_unmated():
    harems = fathers(f"{ANY_MALE}\nmax_mates = 3", 20, 4)
    assert harems.pop(None) == 8 and list(harems.values()) == [3] * 4


def test_lasting_harems_of_a_given_size_are_even():
    assert list(fathers('system = "polygyny"\nharem = 5\nlasting = true', 40, 30).values()) == [5] * 8


def test_close_kin_are_avoided():
    def most_inbred(mating):
        text = seals(f"{ANY_MALE}\n{mating}", "", 6, 6, more="ceiling.size = 20\ngenetics = {}", litter=1.5)
        return haulout.replay(loads(text), seed=1, years=15).individuals.inbreeding.max()

    assert 0 < most_inbred("avoid_kinship = 0.125") < 0.125 < most_inbred("")


@pytest.mark.parametrize("spared", [0, 0.4])
def test_young_die_with_their_mother(spared):
    tally = tally_of(seals("", "", 2000, 2000, (0.7, 1), more=f"dependence.survival = {spared}", litter=1), 10, 1)
    assert_share(yearly(tally, "orphaned")[1], 20_000, 0.5 * 0.3)
    assert_share(yearly(tally, "orphans_died")[1], 20_000, 0.5 * 0.3 * (1 - spared))
