"""An ensemble of individuals, with the matrix's prediction beside it."""

import math
from contextlib import suppress
from functools import partial
from typing import Any, Unpack

from haulout.analyses.changed import changed, saved_record
from haulout.analyses.ensembles.colony_answers import colony_caveats, network_answers
from haulout.analyses.ensembles.simulating import Execution, earlier_settings, prepare
from haulout.analyses.ensembles.variant_runner import Simulated, Variant, VariantRunner
from haulout.analyses.ensembles.viability import criterion_e, run_caveats, summarise
from haulout.analyses.features import beside_individuals
from haulout.analyses.risks import subset_caveats
from haulout.results.data import Tables
from haulout.results.result import Result
from haulout.version import __version__
from haulout.vortex.summary_table import vortex_rows
from ibm.job import Job
from ibm.tally import Tally
from matrix.projection.trajectory import Trajectory
from scenarios.caveats import Caveat, note
from scenarios.loading import Settings, Source

_SETTINGS = ("seed", "years", "replicates")
_CHECKED = {
    "extinction_probability": "the extinction probability",
    "final_size_mean": "the mean final size",
    "expected_minimum_size": "the expected minimum size",
    "individual_years": "the number of animal-years",
    "gene_diversity": "gene diversity",
}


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
    (simulated,) = runner.run([Variant(prepared)], sampled=True, predicted=True)
    is_repeat = not (animal or set) and size is None
    result = result_of(simulated, runner, scenario if is_repeat else None)
    result.summary["simulation_seconds"] = runner.seconds
    result.changes = changed(scenario, prepared, set, size)
    return result


def result_of(simulated: Simulated, runner: VariantRunner, repeated: Source | None = None) -> Result:
    """`repeated` may be a saved run, whose numbers this one should have."""
    job, tally = simulated.job, simulated.tally
    summary, prediction = summarise(job, tally) | network_answers(job, tally), runner.predictor.predict(job, tally)
    kept = {"The quantiles of stages": tally.groups, "The means and quantiles of risks' counts": tally.risk_counts}
    kept["The yearly values of measures"] = tally.measure_years
    caveats = [
        *job.scenario.caveats,
        *run_caveats(job, tally, summary),
        *colony_caveats(job, tally),
        *subset_caveats(job.replicates, kept),
        *beside_individuals(prediction.caveats),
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


def differences_from_saved(source: object, summary: dict[str, Any]) -> list[Caveat]:
    """A note, if this is a saved run done again unchanged and its numbers are not the saved ones."""
    record = saved_record(source)
    with suppress(KeyError, TypeError, ValueError):
        saved, version = record["summary"], record["versions"]["haulout"]
        if record["kind"] != "run" or record["is_edited"] or any(saved[key] != summary[key] for key in _SETTINGS):
            return []
        changes = [
            f"{title} was {saved[key]:,.8g} and is now {summary[key]:,.8g}"
            for key, title in _CHECKED.items()
            if None not in (saved[key], summary[key]) and not math.isclose(saved[key], summary[key], rel_tol=1e-5)
        ]
        if changes:
            now = "another build of it, or another machine," if version == __version__ else f"version {__version__}"
            text = f"Haulout {version} made the saved run, and {now} gives other numbers: {'; '.join(changes[:2])}."
            return [note("saved_run_differs", text)]
    return []
