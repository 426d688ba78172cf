"""Steps in any order, against expected numbers worked out in Vortex's own terms."""

import random
import re

import numpy as np
import pytest
from vortex_projects import by_age, variant, yearly

import haulout
from haulout import HauloutError
from matrix.long_run.founders import founders_for
from matrix.projection.trajectory import project

YEARS, OLDEST, LAST_BREEDING = 6, 6, 5
START = [0, 30, 20, 20, 10, 10, 10]
HARVEST, SUPPLEMENT = [2, 1, 3], [4, 3, 2]


def by_hand(steps, adult, delayed, supplement):
    """Each sex by age. The sexes have the same rates, and every female that tries finds a mate."""
    animals, ages = np.array(START, float), np.arange(OLDEST + 1)
    survival = np.where(ages < adult, 0.9, 0.95 - 0.02 * ages)
    survival[0] = 0.5
    for _ in range(YEARS):
        for step in steps:
            if step == "Breed":
                mothers = (animals * (0.4 + 0.05 * ages))[adult : LAST_BREEDING + 1].sum()
                animals[0] += mothers * 1.5 / 2 * (1 if delayed else survival[0])
            elif step == "Mortality":
                animals[not delayed :] *= survival[not delayed :]
            elif step == "Age":
                animals = np.concatenate([[0], animals[:-1]])
            elif step == "Harvest":
                animals[:adult] = np.maximum(animals[:adult] - HARVEST[:adult], 0)
                animals[adult:] *= 1 - HARVEST[adult] / animals[adult:].sum()
            elif step == "Supplement":
                animals[: adult + 1] += supplement[: adult + 1]
    return 2 * animals.sum()


def ours(folder, steps, adult, delayed, supplement):
    changes = {
        **{f"{sex}BreedingAge": adult for sex in ("Female", "Male")},
        **{f"{sex}Mort[@age='{adult}']": "=5+2*A" for sex in ("Female", "Male")},
        **{"FemaleLastBreedingAge": LAST_BREEDING, "MaximumAge": OLDEST, "PercentBreed": "=40+5*A"},
        **{"StableAgeDistribution": "Specified", "CarryingCapacity/K": 1e6, "delayMort0": delayed},
        **by_age("InitialPopulationSize", START, START),
        **yearly("Harvest") | by_age("Harvest", HARVEST, HARVEST),
        **yearly("Supplementation") | by_age("Supplementation", supplement, supplement),
    }
    scenario = haulout.load(
        variant(folder, changes=changes, steps=" ".join(["EV", *steps, "rCalc Ktruncation Census"]))
    )
    assert not [note for note in scenario.notes if not re.search("Supplements of age 0|this order of", note)]
    return project(scenario, founders_for(scenario), YEARS).counts[0, -1].sum()


@pytest.mark.parametrize("seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 30))])
def test_any_order(tmp_path, seed):
    chance = random.Random(seed)
    steps = ["Breed", "Mortality", "Age", "Harvest", "Supplement"]
    steps += chance.sample(["Breed", "Mortality", "Harvest", "Supplement"], chance.randrange(3))
    chance.shuffle(steps)
    ageing = steps.index("Age")
    if "Breed" in steps[:ageing]:
        steps = steps[:ageing] + [step for step in steps[ageing:] if step != "Breed"]
    joins_late = "Breed" in steps[:ageing] and "Supplement" in steps[ageing:]
    case = steps, chance.choice([1, 2]), chance.random() < 0.3, [0, *SUPPLEMENT[1:]] if joins_late else SUPPLEMENT
    try:
        assert ours(tmp_path, *case) == pytest.approx(by_hand(*case), rel=1e-9)
    except HauloutError as error:
        assert case[2] and "delayMort0: Age comes between Breed and Mortality" in str(error)


def test_supplements_of_age_0_after_ageing_are_missing_from_their_own_census_alone(tmp_path):
    case = ["Breed", "Mortality", "Age", "Harvest", "Supplement"], 2, False, SUPPLEMENT
    assert ours(tmp_path, *case) == pytest.approx(by_hand(*case) - 2 * SUPPLEMENT[0], rel=1e-9)
