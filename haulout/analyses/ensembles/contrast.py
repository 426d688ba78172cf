"""Several scenarios side by side, on the same weather."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from haulout.analyses.changed import changed_in_each
from haulout.analyses.differences import difference_tables, stacked_tables, unlike_questions, unlike_starts
from haulout.analyses.ensembles.run import result_of
from haulout.analyses.ensembles.simulating import Execution, earlier_settings, prepare
from haulout.analyses.ensembles.trait_answers import final_means
from haulout.analyses.ensembles.variant_runner import Variant, VariantRunner
from haulout.analyses.shared_tables import answers_by_replicate
from haulout.analyses.variants import load_all, told_apart
from haulout.results.result import Result
from haulout.text.trait_summary import trait_column
from ibm.job import Job
from ibm.tally import Array, Tally
from scenarios.caveats import note, of_each, warning
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source, resized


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
    simulated = runner.run([Variant(scenario) for scenario in (first, *others)], sampled=True, predicted=True)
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
    caveats += [*unlike_starts([(job.scenario, job.founders) for job in jobs]), *unlike_questions(runs)]
    caveats += of_each(titles, [run.caveats for run in runs.values()])
    differences = _difference_tables(titles, jobs, tallies)
    summary = runner.shared | {
        "runs": [run.summary | {"scenario": title} for title, run in runs.items()],
        "same_extinction_definition": is_one_rule,
        **differences,
        "individual_years": sum(run.individual_years for run in runs.values()),
        "simulation_seconds": runner.seconds,
    }
    ran = tuple(job.scenario for job in jobs)
    changes = changed_in_each(scenarios, [first, *others], titles, set, size)
    return Result(
        "contrast", summary, differences | stacked_tables(runs), caveats, ran, runner.settings, changes=changes
    )


def _difference_tables(titles: list[str], jobs: list[Job], tallies: list[Tally]) -> dict[str, pd.DataFrame]:
    """Risks, measures, traits and colonies are paired by name."""
    whole = [
        _outcomes(tally)
        | answers_by_replicate(job.scenario, tally.risks, tally.measures)
        | {trait_column(name): means for name, means in final_means(job, tally).items()}
        for job, tally in zip(jobs, tallies, strict=True)
    ]
    colonies = [
        {colony.name: _outcomes(one) for colony, one in zip(job.scenario.colonies, tally.colonies, strict=True)}
        for job, tally in zip(jobs, tallies, strict=True)
    ]
    return difference_tables(titles, whole, colonies)


def _outcomes(tally: Tally) -> dict[str, Array]:
    return {
        "extinction_probability": tally.outcomes["cause"] != 0,
        "final_size_mean": tally.outcomes["final_size"],
        "expected_minimum_size": tally.outcomes["minimum_size"],
    }
