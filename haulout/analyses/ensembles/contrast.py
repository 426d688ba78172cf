"""Several scenarios side by side, on the same weather."""

from collections.abc import Iterator, Sequence
from typing import Any, Unpack

import pandas as pd

from haulout.analyses.ensembles.run import result_of
from haulout.analyses.ensembles.simulating import (
    Execution,
    agents_for,
    genome_remarks,
    job_for,
    prepare,
    require_plain_animals,
    runner_for,
    simulate,
)
from haulout.analyses.intervals import Interval, mean_interval, paired_share_interval
from haulout.analyses.risks import met_by_replicate
from haulout.analyses.several_scenarios import load_all, told_apart
from haulout.analyses.shared_tables import stacked
from haulout.results.result import Result
from haulout.text.run_summary import risk_column
from ibm.job import Job
from ibm.tally import Array, Tally
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source


def contrast(
    scenarios: Sequence[Source],
    *,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    **execution: Unpack[Execution],
) -> Result:
    """Run scenarios with one seed, and give each one's difference from the first, replicate by replicate.

    Years, replicates and seed default to the first scenario's. `set` applies wherever the parameter exists.
    """
    if isinstance(scenarios, str) or len(scenarios) < 2:
        raise HauloutError("a contrast needs a list of two or more scenarios")
    runner, agents = runner_for(execution), agents_for(engine, None)
    for source in scenarios:
        require_plain_animals(source, "a contrast")
    loaded, caveats = load_all(scenarios, set or {})
    first = prepare(loaded[0], size=size, years=years, replicates=replicates, seed=seed, execution=execution)
    shared: dict[str, Any] = {"years": first.years, "replicates": first.replicates, "seed": first.seed}
    prepared = [first, *(prepare(scenario, size=size, **shared) for scenario in loaded[1:])]
    if years is None and any(scenario.years != first.years for scenario in loaded):
        caveats.append(f"All scenarios ran for the first one's {first.years} years.")
    if any(scenario.first_year != first.first_year for scenario in loaded):
        caveats.append("The scenarios start in different years; they share the weather of each calendar year.")

    asked = [job_for(scenario, agents) for scenario in prepared]
    is_stable = not any(start.counts or start.known for own in prepared for start in (own.start, *own.starts))
    if is_stable and len({_start_of(job) for job in asked}) > 1:
        caveats.append(
            "Each scenario starts from its own stable structure, and these differ. For the same founders, give "
            "[start] counts, or give a new threat or action a first_year, so that it does not shape the start."
        )
    jobs, tallies = simulate(runner, asked)
    titles = told_apart([scenario.name for scenario in prepared])
    runs = dict(zip(titles, map(result_of, jobs, tallies), strict=True))
    caveats += [note for pair in zip(asked, jobs, strict=True) for note in genome_remarks(*pair)]
    is_one_rule = len({run.extinction_definition for run in runs.values()}) == 1
    if not is_one_rule:
        caveats.append("The scenarios define extinction differently, so their risks are not of the same event.")
    caveats += _unlike_risks(runs)
    differences = _difference_tables(titles, jobs, tallies)
    tables = {
        name: stacked({title: run.tables[name] for title, run in runs.items() if name in run.tables}, "scenario")
        for name in dict.fromkeys(name for run in runs.values() for name in run.tables)
        if name != "sample"
    }
    summary = shared | {
        "runs": [run.summary | {"scenario": title} for title, run in runs.items()],
        "same_extinction_definition": is_one_rule,
        **differences,
        "individual_years": sum(run.individual_years for run in runs.values()),
        "simulation_seconds": runner.seconds,
    }
    everywhere = [
        note for note in next(iter(runs.values())).caveats if all(note in run.caveats for run in runs.values())
    ]
    caveats += everywhere + [
        f"{title}: {note}" for title, run in runs.items() for note in run.caveats if note not in everywhere
    ]
    settings = shared | {"engine": "mesa" if agents else "fast"}
    return Result("contrast", summary, differences | tables, caveats, tuple(job.scenario for job in jobs), settings)


def _start_of(job: Job) -> tuple[tuple[str, int], ...]:
    return tuple((job.scenario.classes[mixture.classes[0]].group, count) for mixture, count, *_ in job.founders.start)


def _unlike_risks(runs: dict[str, Result]) -> Iterator[str]:
    for name in dict.fromkeys(name for run in runs.values() for name in run.risks):
        if lacking := [title for title, run in runs.items() if name not in run.risks]:
            yield f"The risk '{name}' is not asked of {', '.join(lacking)}. Give each scenario the same [[risk]]."
        if len({run.risks[name]["definition"] for run in runs.values() if name in run.risks}) > 1:
            yield f"The scenarios define the risk '{name}' differently, so its figures are not of the same event."


def _difference_tables(titles: list[str], jobs: list[Job], tallies: list[Tally]) -> dict[str, pd.DataFrame]:
    """Risks and colonies are paired by name."""
    risks = [met_by_replicate(job.scenario, tally.risks) for job, tally in zip(jobs, tallies, strict=True)]
    colonies = [
        {colony.name: own.outcomes for colony, own in zip(job.scenario.colonies, tally.colonies, strict=True)}
        for job, tally in zip(jobs, tallies, strict=True)
    ]
    of_whole, of_colonies = [], []
    for place, title in list(enumerate(titles))[1:]:
        pair = {"scenario": title, "against": titles[0]}
        rows = _differences(tallies[0].outcomes, tallies[place].outcomes)
        rows += [
            _of_shares(risk_column(name), met, risks[place][name])
            for name, met in risks[0].items()
            if name in risks[place]
        ]
        of_whole += [pair | row for row in rows]
        of_colonies += [
            pair | {"colony": name} | row
            for name, outcomes in colonies[0].items()
            if name in colonies[place]
            for row in _differences(outcomes, colonies[place][name])
        ]
    tables = {"differences": of_whole, "colony_differences": of_colonies}
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _differences(first: Array, other: Array) -> list[dict[str, Any]]:
    rows = [_of_shares("extinction_probability", first["cause"] != 0, other["cause"] != 0)]
    for quantity, column in (("final_size_mean", "final_size"), ("expected_minimum_size", "minimum_size")):
        change = other[column].astype(float) - first[column]
        rows.append(_row(quantity, change.mean(), mean_interval(change)))
    return rows


def _of_shares(quantity: str, first: Array, other: Array) -> dict[str, Any]:
    return _row(quantity, other.mean() - first.mean(), paired_share_interval(first, other))


def _row(quantity: str, difference: float, interval: Interval) -> dict[str, Any]:
    return {"quantity": quantity, "difference": difference, "low": interval[0], "high": interval[1]}
