"""The individuals behind a result: a replay's own, or a bounded part of a run, replayed on the Mesa model."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd

from haulout.plots.drawing import NothingToDraw
from haulout.results.data import ResultData
from scenarios.model import Scenario

# What is replayed for a run's figures. The first replicate may take more, since long lives need many years.
ANIMAL_YEARS, ANIMAL_YEARS_OF_SEVERAL = 60_000, 20_000
_COST_OF_A_YEAR = 100  # in animals: what a colony's year takes however few they are
_LEAST_YEARS_COST = 120_000  # a first year is replayed up to this
_MOST_REPLICATES = 20
LOSSES = ("died", "harvested", "over_ceiling", "died_moving", "died_orphaned", "written_off")
_CHECKED = ["size", "females", "births", "mated_females"]


class Replicate(NamedTuple):
    number: int
    individuals: pd.DataFrame
    events: pd.DataFrame
    yearly: pd.DataFrame
    pairs: pd.DataFrame | None  # with lasting bonds
    colony_yearly: pd.DataFrame | None  # with colonies


class Lives(NamedTuple):
    replicates: list[Replicate]
    scope: str  # which replicates and years these are, in words


_REPLAYED: WeakKeyDictionary[ResultData, Lives] = WeakKeyDictionary()


def lives_of(result: ResultData) -> Lives:
    if result.kind == "replay":
        tables = (result.tables.get(name) for name in Replicate._fields[1:])
        replicate = Replicate(result.replicate, *tables)
        return Lives([replicate], f"Replicate {replicate.number}")
    if result not in _REPLAYED:
        _REPLAYED[result] = _replay(result)
    return _REPLAYED[result]


def living_at(events: pd.DataFrame, year: int) -> pd.DataFrame:
    """The sex and stage, by id, of the animals alive at that year's census, without any in captivity."""
    latest = events[events["year"] <= year].drop_duplicates("id", keep="last")
    return latest[~(latest["event"].isin(LOSSES) | latest.get("captive", False))].set_index("id")[["sex", "stage"]]


def in_the_wild(table: pd.DataFrame, scenario: Scenario, column: str = "colony") -> pd.DataFrame:
    """Without the rows of captive colonies, which are no part of the whole."""
    captive = [colony.name for colony in scenario.colonies if colony.captive]
    return table[~table[column].isin(captive)] if captive else table


def _affordable(result: ResultData) -> dict[int, pd.DataFrame]:
    """The yearly rows to replay: whole replicates while they fit, or else the first years of the first."""
    sample = result.sample
    handled = sample[["size", "deaths", "harvested", "over_ceiling"]].sum(axis=1)
    work = (handled + _COST_OF_A_YEAR * result.scenario.colony_count).cumsum()
    is_first = sample["replicate"] == 1
    is_first_year = is_first & (sample["year"] <= result.scenario.first_year)
    fits = work.groupby(sample["replicate"]).transform("max") <= min(ANIMAL_YEARS, ANIMAL_YEARS_OF_SEVERAL)
    fits |= (is_first & (work <= ANIMAL_YEARS)) | (is_first_year & (work <= _LEAST_YEARS_COST))
    return dict(iter(sample[fits & (sample["replicate"] <= _MOST_REPLICATES)].groupby("replicate")))


def _replay(result: ResultData) -> Lives:
    from haulout.analyses.ensembles.simulating import agents_for, job_for
    from haulout.analyses.replays.replay import colony_yearly, whole_yearly
    from ibm.agents.history import life_histories
    from ibm.agents.population import Population

    if "animal" in result.settings:
        raise NothingToDraw(
            f"that run used the class {result.settings['animal']}; draw haulout.replay(result, animal=…) instead"
        )
    job, start = job_for(result.scenario, agents_for("mesa", None)), result.scenario.first_year - 1
    replicates = []
    for number, rows in _affordable(result).items():
        if (years := int(rows["year"].max()) - start) < 1:
            continue
        # A draw depends on its year and not on the run's length, so a shorter run holds the same animals.
        colony = Population(replace(job, years=years), number - 1)
        (individuals, events, pairs, _), yearly = life_histories(colony), whole_yearly(colony)
        shared = min(len(yearly), len(rows))
        if (yearly[_CHECKED].to_numpy()[:shared] != rows[_CHECKED].to_numpy()[:shared]).any():
            raise NothingToDraw(
                f"replaying replicate {number} does not give the animals of this run, "
                f"which Haulout {result.versions.get('haulout')} made; run the scenario again"
            )
        if colony.elapsed:
            by_colony = colony_yearly(colony) if result.scenario.colonies else None
            replicates.append(Replicate(number, individuals, events, yearly, pairs, by_colony))
    if not replicates:
        raise NothingToDraw(
            f"this run has no year to replay: it starts extinct, or with more than about {_LEAST_YEARS_COST // 2:,} "
            "animals. Draw the result of haulout.replay instead."
        )
    first, last = replicates[0], replicates[-1]
    scope = f"Replicate {first.number}" if first is last else f"Replicates {first.number} to {last.number}"
    replayed_to = first.yearly["year"].max()
    if replayed_to < result.sample.loc[result.sample["replicate"] == first.number, "year"].max():
        scope += f", up to year {replayed_to}"
    return Lives(replicates, scope)
