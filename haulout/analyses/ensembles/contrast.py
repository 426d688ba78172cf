"""Several scenarios side by side, on the same weather."""

from collections.abc import Iterator, Sequence
from typing import Any, Unpack

import pandas as pd

from haulout.analyses.ensembles.run import result_of
from haulout.analyses.ensembles.simulating import Execution, earlier_settings, prepare
from haulout.analyses.ensembles.trait_answers import final_means
from haulout.analyses.ensembles.variant_runner import Variant, VariantRunner
from haulout.analyses.intervals import Interval, mean_interval, paired_difference, paired_share_interval
from haulout.analyses.risks import met_by_replicate
from haulout.analyses.shared_tables import stacked
from haulout.analyses.variants import load_all, told_apart
from haulout.results.result import Result
from haulout.text.run_summary import risk_column
from haulout.text.trait_summary import trait_column
from ibm.job import Job
from ibm.tally import Array, Tally
from scenarios.caveats import Caveat, note, of_each, warning
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source, resized

_SAME_RISK = "Give each scenario the same [[risk]]."


def contrast(
    scenarios: Sequence[Source],
    *,
    set: Settings | None = None,
    size: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    animal: type | None = None,
    **execution: Unpack[Execution],
) -> Result:
    """Run scenarios with one seed, and give each one's difference from the first, replicate by replicate.

    Years, replicates and seed default to the first scenario's. `set` applies wherever the parameter exists.
    The other arguments are those of `run`, and hold for all the scenarios.
    """
    if isinstance(scenarios, str) or len(scenarios) < 2:
        raise HauloutError("a contrast needs a list of two or more scenarios")
    for source in scenarios:
        earlier_settings(source, animal)
    loaded, caveats = load_all(scenarios, set or {})
    first = prepare(loaded[0], size=size, years=years, replicates=replicates, seed=seed, execution=execution)
    runner = VariantRunner(first, execution, engine=engine, animal=animal)
    others = loaded[1:] if size is None else [resized(scenario, size) for scenario in loaded[1:]]
    simulated = runner.run([Variant(scenario) for scenario in (first, *others)], sampled=True)
    jobs, tallies = [variant.job for variant in simulated], [variant.tally for variant in simulated]
    titles = told_apart([scenario.name for scenario in loaded])
    runs = {title: result_of(variant, runner) for title, variant in zip(titles, simulated, strict=True)}

    if years is None and any(scenario.years != first.years for scenario in loaded):
        caveats.append(note("years_of_first", f"All scenarios ran for the first one's {first.years} years."))
    is_one_rule = len({run.extinction_definition for run in runs.values()}) == 1
    if len({job.scenario.sexes for job in jobs}) > 1 and any(job.scenario.extinct_below for job in jobs):
        is_one_rule, by_sex = False, [job.scenario.extinct_below / len(job.scenario.sexes) for job in jobs]
        text = "Some scenarios count females alone, and others both sexes, so their risks are not of the same event."
        if max(by_sex) - min(by_sex) <= 0.2 * max(by_sex):
            caveats.append(note("unlike_extinction", text))
        else:
            remedy = "With sexes = 1, sizes and 'below' count females, so they should be about half of the others'."
            caveats.append(warning("unlike_extinction", text, remedy))
    elif not is_one_rule:
        text = "The scenarios define extinction differently, so their risks are not of the same event."
        caveats.append(warning("unlike_extinction", text, "Give them the same [extinction]."))
    caveats += [*_unlike_starts(jobs), *_unlike_risks(runs), *of_each(titles, [run.caveats for run in runs.values()])]
    differences = _difference_tables(titles, jobs, tallies)
    tables = {
        name: stacked({title: run.tables[name] for title, run in runs.items() if name in run.tables}, "scenario")
        for name in dict.fromkeys(name for run in runs.values() for name in run.tables)
        if name != "sample"
    }
    summary = runner.shared | {
        "runs": [run.summary | {"scenario": title} for title, run in runs.items()],
        "same_extinction_definition": is_one_rule,
        **differences,
        "individual_years": sum(run.individual_years for run in runs.values()),
        "simulation_seconds": runner.seconds,
    }
    ran = tuple(job.scenario for job in jobs)
    return Result("contrast", summary, differences | tables, caveats, ran, runner.settings)


def _unlike_starts(jobs: list[Job]) -> Iterator[Caveat]:
    scenarios = [job.scenario for job in jobs]
    if len({scenario.first_year for scenario in scenarios}) > 1:
        text = "The scenarios start in different years; they share the weather of each calendar year."
        yield note("unlike_first_years", text)
    starts = [start for scenario in scenarios for start in (scenario.start, *scenario.starts)]
    if not any(start.counts or start.known for start in starts) and len({_start_of(job) for job in jobs}) > 1:
        yield note(
            "unlike_starts",
            "Each scenario starts from its own stable structure, and these differ.",
            "For the same founders, give [start] counts, or give a new threat or action a first_year, so that it does "
            "not shape the start.",
        )


def _start_of(job: Job) -> tuple[tuple[str, int], ...]:
    return tuple((job.scenario.classes[mixture.classes[0]].group, count) for mixture, count, *_ in job.founders.start)


def _unlike_risks(runs: dict[str, Result]) -> Iterator[Caveat]:
    for name in dict.fromkeys(name for run in runs.values() for name in run.risks):
        if lacking := [title for title, run in runs.items() if name not in run.risks]:
            yield note("risk_not_asked", f"The risk '{name}' is not asked of {', '.join(lacking)}.", _SAME_RISK)
        if len({run.risks[name]["definition"] for run in runs.values() if name in run.risks}) > 1:
            text = f"The scenarios define the risk '{name}' differently, so its figures are not of the same event."
            yield warning("unlike_risks", text, _SAME_RISK)


def _difference_tables(titles: list[str], jobs: list[Job], tallies: list[Tally]) -> dict[str, pd.DataFrame]:
    """Risks, traits and colonies are paired by name."""
    risks = [met_by_replicate(job.scenario, tally.risks) for job, tally in zip(jobs, tallies, strict=True)]
    traits = [final_means(job, tally) for job, tally in zip(jobs, tallies, strict=True)]
    colonies = [
        {
            colony.name: of_colony.outcomes
            for colony, of_colony in zip(job.scenario.colonies, tally.colonies, strict=True)
        }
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
        rows += [
            _row(trait_column(name), *paired_difference(means, traits[place][name]))
            for name, means in traits[0].items()
            if name in traits[place]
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
