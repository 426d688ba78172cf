"""Traits and history in a replay's tables, and a run that goes on from them."""

import numpy as np
import pandas as pd
import pytest
from support import kinds, said
from trait_results import counted_by_hand, seal_colonies, seals

import haulout
from haulout.results import csv_files
from scenarios.loading import extended, loads

VALUES = ["mass", "breeding_value(horn)", "horn", "young_this_year", "young_in_all"]
HARDY = {"survival": 0.75}
APES = """
stages = ["infant", "adult"]
start.size = 30
run = { years = 6, seed = 1 }
dependence = { years = 3, survival = 0.5 }
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
[[phase]]
kind = "breeding"
into = "infant"
rates = [{ from = "adult", litter = "0.8 / (1 + dependants + years_in_stage / 20)" }]
[[phase]]
kind = "survival"
rates = [{ from = "infant", to = "adult", p = 0.9 }, { from = "adult", p = 0.85 }]
"""


def going_on(scenario, replay, folder, first_year):
    csv_files.write(replay.individuals, folder / "individuals.csv")
    return extended(scenario, start={"file": str(folder / "individuals.csv")}, run={"first_year": first_year})


def test_the_tables_hold_the_agents_own_values():
    scenario = seal_colonies()
    replay, animals = haulout.replay(scenario), counted_by_hand(scenario, 1).sort_values(["year", "id"])
    labels = ["year", "id", "sex", "colony"]
    assert list(replay.individual_traits) == ["year", "id", "sex", "stage", "colony", *VALUES]
    assert replay.individual_traits[labels + VALUES].to_numpy().tolist() == animals[labels + VALUES].to_numpy().tolist()
    columns = ["trait_mean:horn", "trait_sd:horn"]
    wild = animals[animals["colony"] != "zoo"].groupby("year")["horn"].agg(["mean", "std"])
    np.testing.assert_allclose(replay.yearly[columns], wild)
    by_colony = replay.colony_yearly.set_index(["colony", "year"])[columns]
    expected = animals.groupby(["colony", "year"])["horn"].agg(["mean", "std"])
    np.testing.assert_allclose(by_colony, expected.reindex(by_colony.index))


def test_individuals_have_their_last_values():
    replay = haulout.replay(seals(parameters=HARDY))
    individuals, by_year = replay.individuals.set_index("id"), replay.individual_traits
    last = by_year.drop_duplicates("id", keep="last").set_index("id")
    # Mass changes after survival, so the dead have that of their last census; but they bred once more.
    assert (individuals.loc[last.index, "mass"] == last["mass"]).all()
    assert (individuals["young_in_all"] == individuals["offspring"]).all()
    assert (individuals.loc[last.index, "young_in_all"] > last["young_in_all"]).any()
    assert len(individuals) > len(last)
    assert individuals[VALUES].notna().all(axis=None)


def test_dependants_are_those_of_the_census_and_bookkeeping_is_hidden():
    replay = haulout.replay(loads(APES))
    assert list(replay.individual_traits) == ["year", "id", "sex", "stage", "dependants", "years_in_stage"]
    assert "last stage" not in replay.individuals
    animals = replay.individual_traits.merge(replay.individuals[["id", "mother", "birth_year"]])
    late = animals[animals["year"] >= 3]  # the founders' young are grown
    young = late[late["year"] - late["birth_year"] < 2].groupby(["year", "mother"]).size()
    expected = [young.get((row.year, row.id), 0) for row in late.itertuples()]
    assert late["dependants"].tolist() == expected
    assert max(expected) == 2


@pytest.mark.parametrize("make", [seals, seal_colonies])
def test_a_run_goes_on_with_the_values(make, tmp_path):
    scenario = make(parameters=HARDY)
    replay = haulout.replay(scenario)
    later = going_on(scenario, replay, tmp_path, 7)
    assert not {"founders_history_unknown", "studbook_column_unread", "founder_traits_drawn"} & {*kinds(later.caveats)}
    end = replay.individual_traits.query("year == 6").set_index("id")[VALUES]
    start = haulout.replay(later, seed=9).individual_traits.query("year == 6")
    pd.testing.assert_frame_equal(start.set_index(start["name"].astype(int).rename("id"))[VALUES].sort_index(), end)
    answers = haulout.run(later, workers=1).summary["traits"]
    for name in VALUES[:3]:
        assert answers[name]["start_mean"] == pytest.approx(replay.yearly[f"trait_mean:{name}"].iloc[-1])


def test_years_in_a_stage_go_on(tmp_path):
    replay = haulout.replay(loads(APES))
    later = haulout.replay(going_on(loads(APES), replay, tmp_path, 7), years=1).individual_traits.dropna()
    before = replay.individual_traits.query("year == 6").set_index("id")["years_in_stage"]
    after = later.query("year == 7")
    assert after["years_in_stage"].tolist() == (before[after["name"].astype(int)] + 1).tolist()


def test_a_start_from_the_middle_keeps_only_what_is_fixed_for_life(tmp_path):
    scenario = seals(parameters=HARDY)
    later = going_on(scenario, haulout.replay(scenario), tmp_path, 4)
    assert "are not read: young_this_year, young_in_all, mass." in said(later.caveats, "studbook_after_start")
    assert {name for animal in later.start.known for name, _ in animal.traits} == {"horn", "breeding_value(horn)"}


def test_a_trait_named_like_a_column_has_a_longer_heading(tmp_path):
    names = ["offspring", "id", "Status", "mother"]
    traits = [{"name": name, "start": f"normal({100 * place}, 1)"} for place, name in enumerate(names, 1)]
    scenario = seals(parameters=HARDY, trait=traits)
    replay, plain = haulout.replay(scenario), haulout.replay(seals(parameters=HARDY))
    pd.testing.assert_frame_equal(replay.individuals[plain.individuals.columns], plain.individuals)
    means = replay.individuals[[f"trait:{name}" for name in names]].mean()
    assert means.tolist() == pytest.approx([100, 200, 300, 400], abs=1)
    founder = next(animal for animal in going_on(scenario, replay, tmp_path, 7).start.known if animal.entries)
    row = replay.individuals.set_index("id").loc[int(founder.name)]
    assert [dict(founder.traits)[name] for name in names] == [row[f"trait:{name}"] for name in names]
