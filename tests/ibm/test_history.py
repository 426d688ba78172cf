"""A replay's tables tell the same story as the logbook, which the engines keep apart from them."""

from itertools import chain

import pytest
from random_networks import random_network
from small_scenarios import colonies, dispersal, seal
from support import DATA

import haulout
from haulout.results import csv_files
from scenarios.loading import extended, loads

COUNTED = {  # a yearly column, and the events that it counts
    "births": ["born"],
    "released": ["released"],
    "deaths": ["died", "died_moving", "died_orphaned"],
    "harvested": ["harvested"],
    "over_ceiling": ["over_ceiling"],
    "immigrants": ["moved", "translocated"],
    "died_moving": ["died_moving"],
    "widowed": ["widowed"],
    "orphaned": ["orphaned"],
    "orphans_died": ["died_orphaned"],
}
COUNTED_IN_FEMALES = {"new_pairs": ["paired"], "separations": ["divorced", "separated"]}
GENETICS = "[genetics]\nlethal_equivalents = 2\nlethal_share = 0.5\n"


def assert_events_add_up(replay):
    events, by = replay.events, ["year", "colony"] if replay.scenario.colonies else ["year"]
    yearly = replay.tables.get("colony_yearly", replay.yearly).set_index(by)
    for rows, counted in ((events, COUNTED), (events[events["sex"] == "female"], COUNTED_IN_FEMALES)):
        for column in counted.keys() & set(yearly):
            found = rows[rows["event"].isin(counted[column])].groupby(by).size()
            assert found.to_dict() == yearly.loc[yearly[column] > 0, column].to_dict(), column
    living = replay.individuals.query("fate == 'alive'")
    for name, own in replay.summary.get("colonies", {}).items():
        assert (living["colony"] == name).sum() == own["animals_left"]
    if "pairs" in replay.tables:
        last = yearly.loc[[replay.yearly["year"].max()]]
        assert (replay.pairs["ending"] == "lasting").sum() == last["pairs"].sum()


def test_events_add_up_to_the_yearly_rows_of_each_colony():
    replay = haulout.replay(DATA / "family-network.toml", years=12, seed=1)
    assert_events_add_up(replay)
    assert set(replay.events["event"]) >= {*chain(*COUNTED.values(), *COUNTED_IN_FEMALES.values()), "conceived"}
    assert replay.animals_left == replay.colonies["north"]["animals_left"] + replay.colonies["south"]["animals_left"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_events_add_up_in_any_mix_of_features(seed):
    assert_events_add_up(haulout.replay(random_network(seed), years=6, seed=seed))


def test_a_replay_has_only_the_columns_that_its_scenario_needs():
    replay = haulout.replay("founding-seal-colony", years=2, seed=1)
    assert {name: " ".join(table) for name, table in replay.tables.items()} == {
        "individuals": "id sex origin birth_year mother father offspring last_stage fate death_year inbreeding "
        "year_in_stage mate seniority mean_kinship",
        "events": "year phase event id sex stage partner",
        "yearly": "year osr size females extinct candidate_females candidate_males mated_females mated_males "
        "births deaths harvested released over_ceiling",
    }


def test_a_dead_sire_is_credited_with_his_young():
    replay = haulout.replay("elephant-seal-gestation", size=150, years=8, seed=1)
    animals = replay.individuals.set_index("id")
    young = animals.dropna(subset="father")
    conceptions = replay.events.query("event == 'conceived'")[["year", "id", "partner"]]
    later = young.query("birth_year > 1")  # the others were conceived before the start
    assert {*zip(later["birth_year"] - 1, later["mother"], later["father"], strict=True)} <= {
        *conceptions.itertuples(index=False, name=None)
    }
    late = young[(young["father"].map(animals["death_year"]) < young["birth_year"]).fillna(False)]
    assert len(late) > 0
    assert late["father"].value_counts().to_dict() == dict(
        animals.query("posthumous_offspring > 0").posthumous_offspring
    )
    assert young["father"].value_counts().to_dict() == dict(animals.query("offspring > 0 and sex == 'male'").offspring)


def test_a_pair_lasts_from_its_first_season_to_its_last():
    replay = haulout.replay(loads(seal(mating="divorce = 0.2")), size=40, years=6, seed=1)
    pairs, matings = replay.pairs, replay.events.query("event == 'mated' and sex == 'female'")
    assert (pairs["first_year"] == 0).any()  # the founders' pairs, whose first season was before the start
    pairs = pairs.assign(years=pairs["years"] - (pairs["first_year"] == 0))
    together = pairs.query("years > 0").groupby(["female", "male"])[["years", "offspring"]].sum()
    assert together["years"].to_dict() == matings.groupby(["id", "partner"]).size().to_dict()
    assert together["offspring"].sum() == replay.yearly["births"].sum()
    assert {"lasting", "divorced", "female_died", "male_died"} <= set(pairs["ending"])
    assert "separated" not in set(pairs["ending"])


def test_a_remnant_that_is_written_off_leaves_the_tables():
    more = "[extinction]\nbelow = 12\n[[release]]\ncounts = { adult_female = 9, adult_male = 9 }\nin_years = [6]"
    replay = haulout.replay(loads(seal(more, adult="0.4", mating="lasting = true")), size=30, years=6, seed=1)
    yearly, lost = replay.yearly.set_index("year"), replay.events.query("event == 'written_off'")
    fell = yearly["extinct"].idxmax()
    assert 0 < len(lost) == yearly.loc[fell, "size"] and set(lost["year"]) == {fell + 1}
    assert (replay.individuals["fate"] == "alive").sum() == replay.animals_left


def test_the_individuals_of_one_replay_start_the_next(tmp_path):
    network = loads(seal(dispersal('from = "adult", p = 0.2') + colonies("a", "b") + GENETICS))
    first = haulout.replay(network, years=7, seed=1)
    csv_files.write(first.individuals, path := tmp_path / "individuals.csv")
    empty = [{"name": name, "start": {"size": 0}} for name in "ab"]
    second = haulout.replay(extended(network, start={"file": str(path)}, colony=empty, run={"first_year": 8}), years=1)
    assert not [note for note in second.notes if "individuals.csv" in note]
    before, after = first.individuals.set_index("id"), second.individuals.dropna(subset="name")
    after = after.set_index(after["name"].astype(int))
    founders, ancestors = (after[after["origin"] == origin].sort_index() for origin in ("founder", "ancestor"))
    living = before[before["fate"] == "alive"]
    assert living["inbreeding"].max() > 0
    for column in ("sex", "birth_year", "inbreeding", "birth_colony"):
        assert founders[column].to_dict() == pytest.approx(living[column].to_dict())
    assert len(ancestors) > 0 and ancestors["birth_year"].isna().all()
    assert ancestors["sex"].to_dict() == before.loc[ancestors.index, "sex"].to_dict()
    assert second.animals_lived == len(second.individuals) - len(ancestors)
