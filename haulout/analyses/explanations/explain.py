"""A run beside variants that each lack one force, on common random numbers."""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from haulout.analyses.changed import changed
from haulout.analyses.ensembles.run import result_of
from haulout.analyses.ensembles.simulating import Execution, earlier_settings, prepare
from haulout.analyses.ensembles.variant_runner import Simulated, Variant, VariantRunner
from haulout.analyses.explanations import leaving_out
from haulout.analyses.explanations.leaving_out import Edit, without
from haulout.analyses.explanations.measuring import worth_measuring
from haulout.analyses.features import FEATURES
from haulout.analyses.intervals import paired_share_interval
from haulout.analyses.projections.project_ensemble import project_replicates
from haulout.results.result import Result
from ibm.job import Job
from ibm.tally import Array
from matrix.long_run.founders import Founders, founders_for
from matrix.projection.trajectory import project
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError
from scenarios.loading import Settings, Source, extended
from scenarios.model import EACH_YEAR, Scenario

_OF_THE_RUN = (
    *("scenario", "start_size", "extinction_definition", "extinction_probability", "extinction_interval"),
    *("final_size_mean", "final_size_mean_interval"),
)
_SAFE_SIZE, _SAFE_FACTOR = 10_000, 10  # animals, and times the scenario's own largest size
_OF_KIN = ("inbreeding", "the refusal of kin as mates")  # the features that have a step of their own


class Force(NamedTuple):
    name: str
    kind: str  # that of an event, or else its name
    edit: Edit


class Hold(NamedTuple):
    size: int
    census: int  # the first at which it may be reached


def explain(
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
    """Say why the individuals end away from the matrix, what drives the risk, and what is most worth measuring.

    `steps` adds one force at a time to the matrix, and its last row is the run. `without` gives the risk with each
    force left out in turn. `worth_measuring` ranks the uncertain parameters. The arguments are those of `run`.
    """
    earlier_settings(scenario, animal)
    prepared = prepare(scenario, set=set, size=size, years=years, replicates=replicates, seed=seed, execution=execution)
    runner, forces = VariantRunner(prepared, execution, engine=engine, animal=animal), list(_forces(prepared))
    (base,) = runner.run([Variant(prepared)], sampled=True, predicted=True, later=len(forces))
    run, outcomes = result_of(base, runner), base.tally.outcomes
    caveats, lacking = list(run.caveats), dict[str, Array]()
    rows, animal_years = [], run.individual_years
    safe_ceiling = cache(partial(_safe_ceiling, base.job))
    for place, force in enumerate(forces, 1):
        try:
            variant, hold = _variant(base.job, force, safe_ceiling())
            (ran,) = runner.run([variant], later=len(forces) - place)
        except HauloutError as error:
            caveats.append(warning("variant_failed", f"The risk without '{force.name}' could not be found. {error}"))
            continue
        own = [caveat for caveat in ran.caveats if caveat not in base.caveats]
        own += [_about_hold(hold, ran.tally.outcomes)] if hold else []
        own += leaving_out.about_mate_shortage(prepared) if force.kind == "mate_shortage" else []
        caveats += [caveat.about(f"Without '{force.name}'") for caveat in own]
        lacking[force.kind] = ran.tally.outcomes["final_size"]
        rows.append(_without_row(force, outcomes, ran, is_held=hold is not None))
        animal_years += ran.tally.summed["opening"]
    steps = _steps(base.job, lacking.get("inbreeding"), outcomes["final_size"], forces)
    ranked_by, measures = worth_measuring(base.job, outcomes)
    summary = runner.shared | {key: run.summary[key] for key in _OF_THE_RUN}
    tables = {"steps": steps, "without": rows, "worth_measuring": measures}
    summary |= tables | {"ranked_by": ranked_by if measures else None}
    summary |= {"individual_years": animal_years, "simulation_seconds": runner.seconds}
    caveats += _about_matrix(prepared)
    frames = {name: pd.DataFrame(listed) for name, listed in tables.items() if listed}
    changes = changed(scenario, prepared, set, size)
    return Result("explain", summary, frames, caveats, (base.job.scenario,), runner.settings, changes=changes)


def _forces(scenario: Scenario) -> Iterator[Force]:
    has_weather = any(one.sd for one in scenario.all_parameters) or any(
        one.each == EACH_YEAR for one in scenario.tables
    )
    has_kin = scenario.genetics is not None and (scenario.inbreeding_acts or scenario.refuses_kin)
    for name, is_there, edit in (
        ("weather", has_weather, leaving_out.weather),
        ("uncertainty", scenario.is_uncertain, leaving_out.uncertainty),
        ("inbreeding", has_kin, leaving_out.inbreeding(scenario)),
        ("mate_shortage", scenario.mating is not None, leaving_out.mate_shortage),
    ):
        if is_there:
            yield Force(name, name, edit)
    for event in (event for event in scenario.events if event.kind != "update"):
        yield Force(event.name, event.kind, leaving_out.event(scenario, event))


def _safe_ceiling(job: Job) -> int:
    return math.ceil(max(_SAFE_SIZE, _SAFE_FACTOR * _largest_sizes(job.scenario, job.founders, job).max()))


def _variant(job: Job, force: Force, ceiling: int) -> tuple[Variant, Hold | None]:
    """It starts from the run's own founders where it can. Without a brake, its growth is stopped far above them."""
    scenario = without(job.scenario, force.edit)
    shares_founders = scenario.classes == job.scenario.classes and force.kind != "inbreeding"
    founders = job.founders if shares_founders else founders_for(scenario)
    try:
        is_over = _largest_sizes(scenario, founders, job) > ceiling
    except HauloutError:  # its numbers overflow
        is_over = np.array([True])
    if not is_over.any():
        return Variant(scenario, founders), None
    return Variant(extended(scenario, ceiling={"size": ceiling}), founders), Hold(ceiling, int(is_over.argmax()))


def _largest_sizes(scenario: Scenario, founders: Founders, job: Job) -> Array:
    """By census, in the matrix."""
    replicates = job.replicates if scenario.varies_by_year or scenario.is_uncertain else 1
    return np.asarray(project_replicates(scenario, founders, replicates).sizes.max(axis=0))


def _about_hold(hold: Hold, outcomes: Array) -> Caveat:
    text = f"The population could outgrow {hold.size:,} animals, and was held there."
    if ((outcomes["cause"] != 0) & (outcomes["finally_extinct"] > hold.census)).any():
        return warning("variant_held", f"{text} Some runs died out later, so the risk may be too high.")
    return note("variant_held", f"{text} No run died out after that.")


def _without_row(force: Force, outcomes: Array, ran: Simulated, *, is_held: bool) -> dict[str, Any]:
    with_it, without_it = outcomes["cause"] != 0, ran.tally.outcomes["cause"] != 0
    low, high = paired_share_interval(with_it, without_it)
    return {
        "name": force.name,
        "kind": force.kind,
        "extinction_probability": without_it.mean(),
        "difference": without_it.mean() - with_it.mean(),
        "low": low,
        "high": high,
        "final_size_mean": None if is_held else ran.tally.outcomes["final_size"].mean(),
    }


def _steps(job: Job, without_inbreeding: Array | None, final: Array, forces: list[Force]) -> list[dict[str, Any]]:
    """Each step's final sizes are by replicate, so that its change from the step before is paired."""
    scenario = job.scenario

    def projected(variant: Scenario) -> Array:
        return project_replicates(variant, job.founders, job.replicates).sizes[:, -1]

    sizes = {"matrix": project(scenario, job.founders, job.years).counts[0, -1].sum() + np.zeros(job.replicates)}
    if scenario.varies_by_year:
        sizes["weather"] = projected(without(scenario, leaving_out.uncertainty) if scenario.is_uncertain else scenario)
    if scenario.is_uncertain:
        sizes["uncertainty"] = projected(scenario)
    if not any(force.kind == "inbreeding" for force in forces):
        sizes["few_animals"] = final
    else:
        sizes |= {} if without_inbreeding is None else {"few_animals": without_inbreeding}
        sizes["inbreeding"] = final
    by_chance = {
        "catastrophes": any(force.kind == "catastrophe" for force in forces),
        "the variables' draws": scenario.variable_draws,
    }
    also = {
        "weather": " and ".join(name for name, is_there in by_chance.items() if is_there) or None,
        "few_animals": "the extinction threshold" if scenario.extinct_below > 1 else None,
    }
    means = [
        {"name": name, "includes": also.get(name), "final_size_mean": of_step.mean(), "se": _error(of_step)}
        for name, of_step in sizes.items()
    ]
    changes = [after.astype(float) - before for before, after in pairwise(sizes.values())]
    paired = [{"change": change.mean(), "change_se": _error(change)} for change in changes]
    return [row | more for row, more in zip(means, [dict.fromkeys(paired[0]), *paired], strict=True)]


def _error(values: Array) -> float | None:
    if len(values) < 2:
        return None
    return float(values.std(ddof=1) / math.sqrt(len(values))) if np.ptp(values) else 0.0


def _about_matrix(scenario: Scenario) -> Iterator[Caveat]:
    rough = [
        feature.name
        for feature in FEATURES
        if feature.is_noted_in("project") and feature.name not in _OF_KIN and feature.is_in(scenario)
    ]
    if rough:
        text = f"The step to few animals includes the matrix's error in what it cannot follow: {'; '.join(rough)}."
        yield warning("steps_hold_matrix_error", text, "'haulout compare' measures that error in a large population.")
