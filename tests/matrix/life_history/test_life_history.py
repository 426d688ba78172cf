"""Generation time and its kin, against life tables worked by hand and against the individuals."""

import numpy as np
import pytest
from random_networks import random_network
from small_scenarios import colonies, dispersal, seal

import haulout
from haulout.analyses.long_run.matrix_tables import life_history_summary
from matrix.life_history import of_scenarios
from matrix.life_history.of_scenarios import life_histories
from matrix.long_run.equilibrium import find_equilibrium
from scenarios.loading import extended, loads

ONE_SEX = """
sexes = 1
stages = ["young", { name = "imm", years = 2 }, "adult"]
max_age = 6
[[phase]]
kind = "breeding"
into = "young"
rates = [{ from = "adult", litter = 1.2 }]
[[phase]]
kind = "survival"
rates = [{ from = "young", to = "imm", p = 0.5 }, { from = "imm", to = "adult", p = 0.8 }, { from = "adult", p = 0.9 }]
"""
HAREMS = """
stages = ["pup", { name = "bachelor", years = 2 }, "adult"]
[[phase]]
kind = "mating"
system = "polygyny"
harem = 20
females = "adult"
males = "adult"
[[phase]]
kind = "breeding"
into = "pup"
male_share = 0.4
rates = [{ from = "adult", litter = 0.7 }]
[[phase]]
kind = "survival"
rates = [
  { from = "pup", sex = "female", to = "adult", p = 0.5 },
  { from = "pup", sex = "male", to = "bachelor", p = 0.5 },
  { from = "bachelor", to = "adult", p = 0.8 },
  { from = "adult", sex = "female", p = 0.85 },
  { from = "adult", sex = "male", p = 0.6 },
]
"""


def lives_of(scenario):
    return life_histories(find_equilibrium(scenario))[0]


def test_one_sex_follows_its_life_table():
    result = haulout.analyse(loads(ONE_SEX), years=1)
    ages, alive = np.arange(1, 7), np.cumprod([0.5, 0.8, 0.8, 0.9, 0.9, 0.9])
    young = alive * 1.2 * (ages >= 3)
    assert result.generation_time == pytest.approx(4.290, abs=5e-4)
    assert result.life_history["female"] == pytest.approx(
        {
            "generation_time": (ages * young / result["lambda"] ** ages).sum(),
            "cohort_generation_time": (ages * young).sum() / young.sum(),
            "r0": young.sum(),
            "life_expectancy": alive.sum(),
            "age_at_first_breeding": 3,
            "age_at_first_birth": 3,
            "share_that_breed": 0.32,
            "life_expectancy_of_breeders": 0.9 + 0.81 + 0.729,
        }
    )


def test_each_sex_has_its_own():
    rate, lives = 0.85 + 0.7 * 0.6 * 0.5, lives_of(loads(HAREMS))
    female, male = lives["female"], lives["male"]
    assert (female.generation_time, male.generation_time) == pytest.approx(
        (1 + 0.85 / (rate - 0.85), 3 + 0.6 / (rate - 0.6))
    )
    assert (female.life_expectancy, male.life_expectancy) == pytest.approx((0.5 / 0.15, 0.9 + 0.32 / 0.4))
    # A male's sons, discounted by λ for each year of his age, sum to 1.
    assert (female.r0, male.r0) == pytest.approx((0.21 / 0.15, rate**3 * (1 - 0.6 / rate) / 0.4))
    assert (female.age_at_first_breeding, female.age_at_first_birth) == pytest.approx((1, 1 / (1 - 0.3 * 0.85)))
    mates = find_equilibrium(loads(HAREMS)).mated_share["male"]
    waits = (1 - mates) * 0.6
    assert (male.age_at_first_breeding, male.share_that_breed) == pytest.approx(
        (3 + waits / (1 - waits), 0.32 * mates / (1 - waits))
    )


@pytest.mark.slow
def test_the_generation_time_is_that_of_the_individuals():
    scenario = extended(haulout.load("emperor-penguin"), genetics={}, start={"size": 600})
    expected = life_history_summary(lives_of(scenario))["generation_time"]
    found = [haulout.run(scenario, years=10, replicates=4, seed=seed, workers=1).generation_time for seed in range(6)]
    assert np.mean(found) == pytest.approx(expected, abs=4 * np.std(found, ddof=1) / 6**0.5)


def test_a_surplus_sex_has_a_life_expectancy_but_no_generation_time():
    lives = lives_of(haulout.load("california-sea-lion", set={"female_survival": 0.7}))
    assert 0 < lives["female"].r0 < 1 < lives["female"].generation_time
    assert np.isnan([lives["male"].generation_time, lives["male"].r0]).all()
    assert lives["male"].life_expectancy > lives["female"].life_expectancy
    assert np.isnan(life_history_summary(lives)["generation_time"])


def test_animals_that_never_die_still_have_a_generation_time():
    life = haulout.analyse([[0, 0.5], [0.5, 1]]).life_history["female"]
    assert (life["life_expectancy"], life["r0"]) == (None, None)
    assert life["generation_time"] == pytest.approx(2 + 1 / ((1 + 2**0.5) / 2 - 1))


def test_large_life_cycles_give_the_same_numbers(monkeypatch):
    scenario = haulout.load("emperor-penguin")
    expected = lives_of(scenario)
    monkeypatch.setattr(of_scenarios, "LARGEST_DENSE", 0)
    for sex, life in lives_of(scenario).items():
        assert vars(life) == pytest.approx(vars(expected[sex]), nan_ok=True)


POLYGYNY = 'system = "polygyny"\nharem = 10'


def test_gestation_puts_a_year_between_mating_and_birth():
    scenario = loads(seal(mating=POLYGYNY, breeding='conceived = "last_year"'))
    equilibrium = find_equilibrium(scenario)
    rate, (female, male) = equilibrium.growth_rate, life_histories(equilibrium)[0].values()
    assert (female.age_at_first_breeding, female.r0) == pytest.approx((2, 0.5 * 0.9 * 0.4 / 0.1))
    # Mothers must live to the birth and fathers need not, but both are of the same ages at mating.
    assert (female.generation_time, male.generation_time) == pytest.approx((2 + 0.9 / (rate - 0.9),) * 2)
    assert male.r0 == pytest.approx(female.r0)
    assert male.age_at_first_breeding == pytest.approx(2 + 0.81 / 0.19)


def test_lasting_bonds_leave_the_life_table_alone_where_all_find_a_mate():
    free, bonded = (life_histories(find_equilibrium(loads(seal(mating=own)))) for own in ("", "divorce = 0.2"))
    for sex, life in bonded[0].items():
        assert vars(life) == pytest.approx(vars(free[0][sex]), nan_ok=True)
    assert "lasting mates grow old together" in bonded[1][0].text


@pytest.mark.parametrize("largest_dense", [0, 300])
def test_colonies_follow_the_block_matrix(monkeypatch, largest_dense):
    monkeypatch.setattr(of_scenarios, "LARGEST_DENSE", largest_dense)
    moving = dispersal('from = "adult", p = 0.2, survival = 0.5')
    lives = lives_of(loads(seal(moving + colonies("a", "b", b="parameters.s = 0.6"), mating=POLYGYNY)))
    moves = np.array([[0.8, 0.1], [0.1, 0.8]])
    survival, recruits = moves @ np.diag([0.9, 0.6]), moves * 0.5
    rates, vectors = np.linalg.eig(survival + 0.4 * recruits)
    rate, born = rates.max(), vectors[:, rates.argmax()] / vectors[:, rates.argmax()].sum()
    years = np.linalg.inv(np.eye(2) - survival) @ recruits
    parents = [(np.linalg.matrix_power(survival, x - 1) @ recruits @ born).sum() / rate**x for x in range(1, 300)]
    for life in lives.values():
        assert life.r0 == pytest.approx(np.linalg.eigvals(0.4 * years).max())
        assert life.life_expectancy == pytest.approx((years @ born).sum())
        assert life.generation_time == pytest.approx(np.average(range(1, 300), weights=parents))


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_every_birth_has_one_mother_and_one_father(seed):
    """Euler and Lotka's equation for each sex, with gestation, bonds, orphans and colonies in any mix."""
    equilibrium = find_equilibrium(random_network(seed))
    for life in life_histories(equilibrium)[0].values():
        assert life.births == pytest.approx(equilibrium.year.births)
        assert (life.r0 > 1) == (equilibrium.growth_rate > 1)
