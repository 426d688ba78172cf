"""Harems, pairs and their seasons running, against the animals' partners year by year."""

from pathlib import Path

import pytest

import haulout
from haulout.animation.scene import SEXES
from haulout.animation.seasons import HELD, HOLDER, PAIRED
from haulout.animation.staging import record

JACANA = Path(__file__).parent / "scenarios" / "polyandry.toml"


def matings(source, from_year=None):
    scenes = record(haulout.colony(source, size=120, years=5, seed=3), from_year).scenes
    return [{int(mark["id"]): mark for mark in scene.marks} for scene in scenes if scene.kind == "mating"]


@pytest.mark.parametrize(
    ("source", "holding_sex"), [("california-sea-lion", "male"), (JACANA, "female"), ("remnant-penguin-colony", None)]
)
def test_each_animal_has_its_role_its_group_and_its_seasons(source, holding_sex):
    years = matings(source)
    for number, mark in years[-1].items():
        if not (partner := mark["partner"]):
            assert mark["role"] == 0
            continue
        holds = SEXES[mark["sex"]] == holding_sex
        assert mark["role"] == (HOLDER if holds else HELD if holding_sex else PAIRED)
        assert mark["group_size"] == sum(one["partner"] == (number if holds else partner) for one in years[-1].values())
        earlier = [year[number]["partner"] if number in year else 0 for year in reversed(years)]
        assert mark["running"] == [*(bool(one) if holds else one == partner for one in earlier), False].index(False)
    assert max(mark["running"] for mark in years[-1].values()) > 1


def test_years_that_are_not_drawn_still_count():
    whole, late = (matings("california-sea-lion", from_year)[-1] for from_year in (None, 5))
    assert [mark["running"] for mark in late.values()] == [mark["running"] for mark in whole.values()]


def test_no_words_assume_the_sea():
    scenes = record(haulout.colony("emperor-penguin", size=30, years=1, seed=1)).scenes
    present = sum(not mark["dead"] for mark in scenes[1].marks)
    returned, away = (int(word) for word in scenes[1].caption.split() if word.isdecimal())
    assert scenes[1].caption == f"{returned} animals returned; {away} stayed away." and returned + away == present
    assert any(label.startswith("Away: ") for label in scenes[1].labels.values())
