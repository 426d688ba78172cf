"""An ensemble of individuals, with the matrix's prediction beside it."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from haulout.analyses.ensembles.colony_answers import colony_caveats, network_answers
from haulout.analyses.ensembles.iucn import criterion_e
from haulout.analyses.ensembles.prediction import predict
from haulout.analyses.ensembles.repeats import differences_from_saved
from haulout.analyses.ensembles.simulating import Execution, earlier_settings, prepare
from haulout.analyses.ensembles.variant_runner import Simulated, Variant, VariantRunner
from haulout.analyses.ensembles.viability import run_caveats, summarise
from haulout.analyses.risks import subset_caveats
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

    `set` overrides parameters. `size` starts that many animals in the stable structure, in place of the scenario's
    own start. `years`, `replicates` and `seed` default to the scenario's; without any seed, a new one is chosen.
    `engine` is "fast" (the default) or "mesa"; both give the same animals. `animal`, a subclass of `Animal`, runs
    on the Mesa model. `workers`, `executor`, `checkpoint` and `progress` say how to work, and change no result.
    """
    earlier_settings(scenario, animal)
    prepared = prepare(scenario, set=set, size=size, years=years, replicates=replicates, seed=seed, execution=execution)
    runner = VariantRunner(prepared, execution, engine=engine, animal=animal)
    (simulated,) = runner.run([Variant(prepared)], sampled=True)
    is_repeat = not (animal or set) and size is None
    result = result_of(simulated, runner, scenario if is_repeat else None)
    result.summary["simulation_seconds"] = runner.seconds
    return result


def result_of(simulated: Simulated, runner: VariantRunner, repeated: Source | None = None) -> Result:
    """`repeated` may be a saved run, whose numbers this one should have."""
    job, tally = simulated.job, simulated.tally
    summary, prediction = summarise(job, tally) | network_answers(job, tally), predict(job, tally)
    kept = {"The quantiles of stages": tally.groups, "The means and quantiles of risks' counts": tally.risk_counts}
    caveats = [
        *job.scenario.caveats,
        *run_caveats(job, tally, summary),
        *colony_caveats(job, tally),
        *subset_caveats(job.replicates, kept),
        # The headline is the individuals', and does not rest on the matrix beside it.
        *(replace(caveat, level="note").about("Matrix") for caveat in prediction.caveats),
        *simulated.caveats,
        *runner.caveats,
        *differences_from_saved(repeated, summary),
    ]
    summary["iucn_criterion_e"] = criterion_e(job, tally, summary["generation_time"], caveats)
    summary["matrix"] = prediction.answers
    by_colony = prediction.path.colony_counts if prediction.path else None
    for place, colony in enumerate(summary.get("colonies", {}).values()):
        colony["matrix"] = {"final_size": None if by_colony is None else by_colony[:, -1, place].sum(axis=1).mean()}
    if rows := vortex_rows(job, tally):
        summary["vortex"] = rows
    tables = partial(_tables, job, tally, prediction.path, summary)
    return Result("run", summary, tables, caveats, (job.scenario,), runner.settings)


def _tables(job: Job, tally: Tally, expected: Trajectory | None, summary: dict[str, Any]) -> Tables:
    from haulout.analyses.ensembles.run_tables import run_tables

    return run_tables(job, tally, expected, summary)
