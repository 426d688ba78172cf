"""An ensemble of individuals, with the matrix's prediction beside it."""

from functools import partial
from typing import Any, Unpack

from haulout.analyses.ensembles.colony_answers import colony_remarks, network_answers
from haulout.analyses.ensembles.iucn import criterion_e
from haulout.analyses.ensembles.prediction import predict
from haulout.analyses.ensembles.repeats import differences_from_saved
from haulout.analyses.ensembles.simulating import (
    Execution,
    agents_for,
    earlier_settings,
    genome_remarks,
    job_for,
    prepare,
    runner_for,
    simulate,
)
from haulout.analyses.ensembles.viability import remarks, summarise
from haulout.analyses.risks import subset_remarks
from haulout.results.data import Tables
from haulout.results.result import Result
from haulout.vortex.summary_table import vortex_rows
from ibm.job import Job
from ibm.tally import Tally
from matrix.projection.trajectory import Trajectory
from scenarios.loading import Settings, Source


def run(
    scenario: Source,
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
    """Simulate replicates of a scenario as individuals.

    `engine` is "fast" (the default) or "mesa"; both give the same animals. `animal`, a subclass of `Animal`, runs
    on the Mesa model. `workers`, `executor`, `checkpoint` and `progress` say how to work, and change no result.
    """
    runner = runner_for(execution)
    earlier_settings(scenario, animal)
    prepared = prepare(scenario, set=set, size=size, years=years, replicates=replicates, seed=seed, execution=execution)
    asked = job_for(prepared, agents_for(engine, animal))
    (job,), (tally,) = simulate(runner, [asked])
    result = result_of(job, tally)
    result.summary["simulation_seconds"] = runner.seconds
    result.notes += genome_remarks(asked, job)
    if animal:
        result.settings["animal"] = f"{animal.__module__}.{animal.__qualname__}"
        result.notes.append(f"The animals were of the class {animal.__qualname__}; the matrix knows only the scenario.")
    elif not set and size is None:
        result.notes += differences_from_saved(scenario, result.summary)
    return result


def result_of(job: Job, tally: Tally) -> Result:
    summary, prediction = summarise(job, tally) | network_answers(job, tally), predict(job, tally)
    summary["iucn_criterion_e"] = criterion_e(job, tally, summary["generation_time"])
    summary["matrix"] = prediction.answers
    by_colony = prediction.path.colony_counts if prediction.path else None
    for place, own in enumerate(summary.get("colonies", {}).values()):
        own["matrix"] = {"final_size": None if by_colony is None else by_colony[:, -1, place].sum(axis=1).mean()}
    if rows := vortex_rows(job, tally):
        summary["vortex"] = rows
    kept = {"The quantiles of stages": tally.groups, "The means and quantiles of risks' counts": tally.risk_counts}
    caveats = [
        *remarks(job, tally, summary),
        *colony_remarks(job, tally),
        *subset_remarks(job.replicates, kept),
        *(f"Matrix: {note}" for note in prediction.caveats),
    ]
    settings = {key: summary[key] for key in ("seed", "years", "replicates", "engine")}
    tables = partial(_tables, job, tally, prediction.path, summary)
    return Result("run", summary, tables, caveats, (job.scenario,), settings)


def _tables(job: Job, tally: Tally, expected: Trajectory | None, summary: dict[str, Any]) -> Tables:
    from haulout.analyses.ensembles.run_tables import run_tables

    return run_tables(job, tally, expected, summary)
