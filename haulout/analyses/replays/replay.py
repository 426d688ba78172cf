"""One replicate of an ensemble, as Mesa agents."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from haulout.analyses.changed import changed
from haulout.analyses.ensembles.simulating import agents_for, earlier_settings, job_for, prepare
from haulout.analyses.ensembles.variant_runner import Variant, VariantRunner
from haulout.analyses.features import feature_caveats
from haulout.results.result import Result
from haulout.text.trait_summary import trait_column
from ibm import logbook, traits
from ibm.agents.history import life_histories
from ibm.agents.population import Population
from ibm.extinction import CAUSES
from ibm.job import Job
from ibm.logbook import EXTINCT, SIZE
from scenarios import limits
from scenarios.caveats import note
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source
from scenarios.model import VARIABLE

_BOOKKEEPING = ["opening", "could_keep", "kept", "rescaled"]
TYPICAL_EXTINCTION = "extinct"


def colony(
    scenario: Source | Result,
    *,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    replicate: int | str = 1,
    animal: type | None = None,
) -> Population:
    """The Mesa model of one replicate, at its start. With a run's settings it holds the same animals as that run.

    `scenario` may be a run's result or saved folder. `replicate` counts from 1; "extinct" picks the one with the
    median time to extinction among those that die out.
    """
    options: dict[str, Any] = {"set": set, "size": size, "years": years, "seed": seed}
    return Population(*replicate_of(scenario, replicate=replicate, animal=animal, **options))


def replicate_of(
    scenario: Source | Result, *, replicate: int | str = 1, animal: type | None = None, **options: Any
) -> tuple[Job, int]:
    """What the Mesa model is made from."""
    earlier = earlier_settings(scenario, animal)
    source = scenario.scenario if isinstance(scenario, Result) else scenario
    agents = agents_for("mesa", animal)
    prepared = prepare(source, **options)
    index, job = _index_of(replicate, job_for(prepared, animal), earlier.get("replicates", limits.REPLICATES))
    return replace(job, agents=agents), index


def _index_of(replicate: int | str, job: Job, last: int) -> tuple[int, Job]:
    """With the job as it ran, if it had to be run to find the replicate."""
    if isinstance(replicate, str) and replicate.isdecimal():
        replicate = int(replicate[:30])
    if not isinstance(replicate, str):
        return limits.require_within("replicate", replicate, 1, last) - 1, job
    if replicate != TYPICAL_EXTINCTION:
        raise HauloutError(f"replicate must be a number from 1, or '{TYPICAL_EXTINCTION}'; not {replicate!r}")
    job, tally, _ = VariantRunner(job.scenario, {}, animal=job.agents).run([Variant(job.scenario, job.founders)])[0]
    extinct = tally.outcomes[tally.outcomes["cause"] != 0]
    if not len(extinct):
        raise HauloutError(
            f"none of {job.replicates:,} replicates dies out within {job.years} years; try a smaller size or more years"
        )
    median = np.argsort(extinct["finally_extinct"], kind="stable")[(len(extinct) - 1) // 2]
    return int(extinct["replicate"][median]), job


def replay(scenario: Source | Result, **options: Any) -> Result:
    """The tables `individuals` (a pedigree), `events` and `yearly` of one replicate. Takes the options of `colony`.

    Lasting bonds add the table `pairs`, colonies `colony_yearly`, and traits `individual_traits`.
    """
    model = colony(scenario, **options)
    individuals, events, pairs, individual_traits = life_histories(model)
    settings = {"seed": model.job.seed, "years": model.job.years, "replicate": model.replicate + 1}
    summary: dict[str, Any] = {
        "scenario": model.life_cycle.name,
        **settings,
        "years_run": model.elapsed,
        **_ending(model.log),
        "animals_lived": len(individuals) - len(model.ancestors),
        "animals_left": model.log[SIZE],
    }
    tables = {"individuals": individuals, "events": events, "yearly": whole_yearly(model)}
    caveats = [*model.life_cycle.caveats, *model.job.founders.caveats]
    if pairs is not None:
        tables["pairs"] = pairs
    if individual_traits is not None:
        tables["individual_traits"] = individual_traits
    if model.life_cycle.colonies:
        tables["colony_yearly"] = colony_yearly(model)
        summary["colonies"] = {
            place.name: {**_ending(model.log_of(place)), "animals_left": len(place.animals)} for place in model.colonies
        }
    if any(place.captive for place in model.colonies):
        text = "Captive animals are among the individuals and events, but not in the whole's numbers."
        caveats.append(note("captive_colonies", text))
    if model.job.genetic_method:
        summary["genetic_method"] = model.job.genetic_method
    caveats += feature_caveats("replay", [model.life_cycle])
    source = scenario.scenario if isinstance(scenario, Result) else scenario
    changes = changed(source, model.life_cycle, options.get("set"), options.get("size"))
    return Result("replay", summary, tables, caveats, (model.life_cycle,), settings, changes=changes)


def _ending(log: np.ndarray) -> dict[str, Any]:
    return {"extinct": bool(log[EXTINCT]), "cause": CAUSES[log[EXTINCT]] or None}


def _event_columns(population: Population) -> list[str]:
    scenario = population.life_cycle
    columns = [
        (scenario.colonies, ["immigrants", "emigrants", "died_moving", "turned_away", "born_elsewhere"]),
        (scenario.has_gestation, ["pregnant"]),
        (scenario.has_phase("bonds"), ["pairs", "new_pairs", "separations", "widowed"]),
        (scenario.has_phase("orphans"), ["orphaned", "orphans_died"]),
    ]
    return [name for can_occur, names in columns if can_occur for name in names]


def _yearly(population: Population, places: list[int]) -> pd.DataFrame:
    """By place in the logbook, and then by year."""
    book, job, censuses = population.book, population.job, population.elapsed + 1

    def rows(array: np.ndarray, fields: list[str]) -> pd.DataFrame:
        by_place = array[0, :censuses][:, places, : len(fields)].swapaxes(0, 1)
        return pd.DataFrame(by_place.reshape(-1, len(fields)), columns=list(fields))

    table = rows(book.counts, logbook.FIELDS).astype("int64").astype({"extinct": bool}).drop(columns=_BOOKKEEPING)
    table.insert(0, "year", np.tile(job.scenario.first_year - 1 + np.arange(censuses, dtype="int64"), len(places)))
    table.insert(1, "osr", table["candidate_males"] / table["candidate_females"].where(table["candidate_females"] > 0))
    if events := _event_columns(population):
        table[events] = rows(book.events, logbook.EVENT_FIELDS)[events].astype("int64")
    if job.genetic_method and (events or job.carries_lethals or job.genetic_method == "genome" or job.founders.known):
        genes = ["gene_diversity", "inbreeding", "founder_alleles", "load"]
        table[genes] = rows(book.genetics, logbook.GENETIC_FIELDS)[genes].where(table["size"] > 0)
    for column, name in enumerate(job.scenario.variables):
        if name.isidentifier():  # not one that the program keeps
            table[VARIABLE + name] = _variable_by_place(population, column)[:, places].T.ravel()
    return pd.concat([table, _trait_columns(population, places)], axis=1) if job.scenario.reported_traits else table


def _variable_by_place(population: Population, column: int) -> np.ndarray:
    """By census and place in the logbook. For the whole, a variable of each colony is summed."""
    scenario, values = population.life_cycle, population.book.variables[0, : population.elapsed + 1, :, column]
    whole = values[:, 0] if scenario.variables[column] in scenario.whole_variables else values.sum(axis=1)
    return np.column_stack([whole, values])


def _trait_columns(population: Population, places: list[int]) -> pd.DataFrame:
    scenario, censuses = population.life_cycle, population.elapsed + 1
    moments = traits.by_place(scenario, population.book.traits[:, :censuses])
    every_census = np.ones((1, censuses), bool)
    figures = np.concatenate([traits.figures_of(moments[place], every_census, 1)[2][0] for place in places])
    columns = [trait_column(name, figure) for name in scenario.reported_traits for figure in ("mean", "sd")]
    return pd.DataFrame(figures.reshape(len(figures), -1), columns=columns)


def whole_yearly(population: Population) -> pd.DataFrame:
    return _yearly(population, [logbook.WHOLE])


def colony_yearly(population: Population) -> pd.DataFrame:
    table = _yearly(population, [colony.place for colony in population.colonies])
    table.insert(0, "colony", [colony.name for colony in population.colonies for _ in range(population.elapsed + 1)])
    return table
