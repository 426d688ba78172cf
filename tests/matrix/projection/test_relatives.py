"""Pairs, mothers and moving families in the matrix and among individuals, against cases worked out by hand."""

import re
from pathlib import Path

import numpy as np
import pytest
from random_families import moving_family
from small_scenarios import colonies, dispersal, seal
from support import kinds
from tallies import assert_mean, logbook_of

import haulout
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import founders_for
from matrix.projection.annual_map import Projector
from matrix.projection.trajectory import project
from scenarios.errors import HauloutError
from scenarios.loading import extended, loads

FOLDER = Path(__file__).parents[2] / "data" / "corrected"
IN_STEP = """
stages = ["chick", "ready", "resting"]
[[phase]]
kind = "return"
rates = [{ from = "ready", p = 1 }]
[[phase]]
kind = "mating"
females = ["ready", "resting"]
males = ["ready", "resting"]
lasting = true
[[phase]]
kind = "breeding"
into = "chick"
male_share = 0.6
rates = [{ from = "ready", litter = 2 }]
[[phase]]
kind = "survival"
rates = [
  { from = "chick", to = "ready", p = 0.5 },
  { from = "ready", when = "mated", to = "resting", p = 0.9 },
  { from = "ready", when = "unmated", p = 0.9 },
  { from = "resting", to = "ready", p = 0.9 },
]
"""


def test_mates_that_rest_in_step_breed_every_other_year():
    """Males are to spare, so each female has 0.4 daughters that live every second year: λ² = 0.81 + 0.4 λ."""
    assert find_equilibrium(loads(IN_STEP)).growth_rate == pytest.approx(max(np.roots([1, -0.4, -0.81])), abs=1e-10)


def test_relatives_with_one_future_need_no_further_class():
    alike = loads(seal("[dependence]", mating="divorce = 0.1"))
    assert Projector(alike).scenario.classes == alike.classes
    # Only the last years of a mother's life bear on a young that needs her for two.
    rows = (
        '{ from = "pup", to = "youth", p = 0.5 }, { from = "youth", to = "adult", p = 1 }, { from = "adult", p = 0.9 }'
    )
    nursing = loads(
        seal("[dependence]\nyears = 2", top="max_age = 40", survival=rows).replace(
            '"pup", "adult"]', '"pup", "youth", "adult"]'
        )
    )
    assert len(Projector(nursing).scenario.classes) - len(nursing.classes) == 2 * 2


def test_past_the_limit_a_warning_stands_beside_the_growth_rate():
    for oldest, warned in ((12, []), (40, ["families_approximated"])):
        scenario = loads(seal(mating="lasting = true", top=f"max_age = {oldest}"))
        assert kinds(haulout.sweep(scenario, {"s": [0.9]}).warnings) == warned


def test_young_of_two_kinds_lose_their_own_kind_of_mother():
    rates = [[0.95 + 0.2 * 0.95 * 0.6, 1.2 * 0.4 * 0.1], [0.2 * 0.95 * 0.2, 0.4 + 1.2 * 0.4 * 0.1]]
    found = haulout.analyse(FOLDER / "orphans-two-kinds" / "s.toml")
    assert found["lambda"] == pytest.approx(np.linalg.eigvals(rates).max(), abs=1e-10)
    assert not found.warnings


@pytest.mark.parametrize(
    ("young", "wild", "zoo"),
    [(None, 1250, 250), ("unharmed", 1250, 250), ("orphaned", 1000, 250), ("follow", 1000, 500)],
)
def test_the_capture_of_nursing_mothers(young, wild, zoo):
    text = (FOLDER / "families-moved" / "capture.toml").read_text()
    scenario = loads(text + (f'young = "{young}"' if young else ""))
    assert kinds(scenario.caveats) == ["young_move_alone"] * (young is None)
    assert project(scenario, founders_for(scenario), 1).colony_counts[0, 1].sum(axis=1) == pytest.approx([wild, zoo])
    for found, expected in zip(logbook_of(scenario, 50, 1)["size"][:, 1, 1:].T, (wild, zoo), strict=True):
        assert_mean(found, expected)


def test_a_capture_within_the_year_puts_a_warning_on_the_growth_rate():
    for name, is_warned in (("capture", True), ("harvest", False)):
        found = haulout.run(FOLDER / "families-moved" / f"{name}.toml", years=1, replicates=2, seed=1, workers=1)
        assert ("growth_with_captures" in kinds(found.warnings)) == is_warned


def test_mothers_that_are_captured_orphan_as_many_as_those_that_are_killed():
    killed = haulout.project(FOLDER / "families-moved" / "harvest.toml", years=1)
    assert killed.final_size_mean == pytest.approx(1000)


def pairs_on_the_move(keys, row="p = 0.3, survival = 0.8"):
    """100 pairs that form in the north, and then may leave it. Nobody dies otherwise."""
    places = '[[colony]]\nname = "north"\nstart.counts = { adult_female = 100, adult_male = 100 }\n'
    places += '[[colony]]\nname = "south"'
    survival = '{ from = "pup", to = "adult", p = 0 }, { from = "adult", p = 1 }'
    return seal(dispersal(f'from = "adult", {row}', keys=keys) + places, mating="lasting = true", survival=survival)


@pytest.mark.parametrize(
    ("mates", "row", "north", "south"),
    [
        ("separate", "p = 0.3, survival = 0.8", 49, 5.76),
        ("follow_female", "p = 0.3, survival = 0.8", 70, 24),
        ("follow_male", 'sex = "female", p = 0.3', 100, 0),
        ("follow_female", 'sex = "female", number = 12.5', 87.5, 12.5),
        ("follow_male", "number = 12.5", 87.5, 12.5),
    ],
)
def test_pairs_that_move(mates, row, north, south):
    scenario = loads(pairs_on_the_move(f'mates = "{mates}"', row))
    counts = project(scenario, founders_for(scenario), 1).colony_counts[0, 1]
    for sex in scenario.sexes:
        paired = [(one.sex, one.bond) == (sex, "paired") for one in scenario.classes]
        assert counts @ paired == pytest.approx([north, south])
    for found, expected in zip(logbook_of(scenario, 200, 1)["pairs"][:, 1, 1:].T, (north, south), strict=True):
        assert_mean(found, expected)


def test_a_full_colony_counts_the_followers_too():
    scenario = loads(
        pairs_on_the_move('mates = "follow_male"\nturn_away = true', "p = 0.5").replace(
            '"south"', '"south"\nceiling = 21'
        )
    )
    assert project(scenario, founders_for(scenario), 1).colony_counts[0, 1, 1].sum() == pytest.approx(21)
    assert (logbook_of(scenario, 20, 1)["size"][:, 1, 2] == 20).all()


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ('from = "pup", p = 0.1', ["young_move_alone"]),
        ('from = "adult", sex = "male", p = 0.1', ["mates_move_alone"]),
        ('from = "adult", p = 0.1', ["young_move_alone", "mates_move_alone"]),
        ('from = "adult", when = "single", p = 0.1', []),
    ],
)
def test_only_a_move_that_can_part_a_family_asks_for_a_choice(row, said):
    moves = dispersal(row, keys='after = "breeding"') + "[dependence]\n" + colonies("a", "b")
    found = loads(seal(moves, mating="lasting = true")).caveats
    assert kinds(caveat for caveat in found if caveat.level == "warning") == said


@pytest.mark.parametrize(
    ("keys", "mating", "rule"),
    [
        ('young = "follow"', "", "add a [dependence] table"),
        ('mates = "follow_male"', "", "say lasting = true"),
        ('mates = "follow_female"', 'lasting = true\nsystem = "polygyny"\nharem = 3', 'say "follow_male"'),
    ],
)
def test_a_choice_that_cannot_act_is_refused(keys, mating, rule):
    with pytest.raises(HauloutError, match=re.escape(rule)):
        loads(seal(dispersal("p = 0.1", keys=keys) + colonies("a", "b"), mating=mating))


@pytest.mark.parametrize("seed", [9, 25])
def test_the_method_for_large_networks_finds_the_same_long_run(seed, monkeypatch):
    found = []
    for large in (10**6, 0):
        monkeypatch.setattr("matrix.long_run.solver._LARGE", large)
        found.append(haulout.analyse(extended(moving_family(seed), name=str(large)), years=1))
    assert found[0]["lambda"] == pytest.approx(found[1]["lambda"], abs=1e-9)
    assert found[0].elasticity["north.s"] == pytest.approx(found[1].elasticity["north.s"], abs=1e-6)
    assert found[0].stages["share"] @ found[0].stages["reproductive_value"] == pytest.approx(1)


def test_a_studbooks_young_depends_on_a_mother_in_another_colony(tmp_path):
    rows = [f"m{n},F,adult,5,,north\ny{n},M,youth,0,m{n},south" for n in range(10)]
    (tmp_path / "book.csv").write_text("\n".join(["id,sex,stage,age,mother,colony", *rows]))
    survival = (
        '{ from = "pup", to = "youth", p = 1 }, { from = "youth", to = "adult", p = 1 }, { from = "adult", p = "s" }'
    )
    more = f"[dependence]\nyears = 2\n[start]\nfile = '{tmp_path / 'book.csv'}'\n"
    more += '[[colony]]\nname = "north"\n[[colony]]\nname = "south"\nparameters = { s = 0.5 }'
    scenario = loads(seal(more, survival=survival).replace('"pup", "adult"]', '"pup", "youth", "adult"]'))
    assert project(scenario, founders_for(scenario), 1).colony_counts[0, 1].sum(axis=1) == pytest.approx([9, 9])
