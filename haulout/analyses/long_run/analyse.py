"""The matrix model's long run, and how it responds to each parameter."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from haulout.analyses.changed import changed
from haulout.analyses.features import feature_caveats
from haulout.analyses.long_run import matrix_tables as tables
from haulout.analyses.variants import with_counts
from haulout.results.result import Result
from matrix.life_history.of_scenarios import life_histories
from matrix.long_run.ages import usual_start
from matrix.long_run.equilibrium import Equilibrium, critical_harem_size, find_equilibrium
from matrix.long_run.founders import founders_for
from matrix.long_run.founders_relatives import starting_state
from matrix.long_run.mates_and_mothers import young_per_mother
from matrix.long_run.periods import growth_by_period
from matrix.projection.annual_map import Projector
from matrix.projection.rates import Array
from matrix.projection.relatives.carrying import Carrying
from matrix.sensitivity.elasticities import perturb
from matrix.sensitivity.transient import transient
from scenarios import limits
from scenarios.caveats import Caveat, note, some_of
from scenarios.errors import HauloutError
from scenarios.format.extending import leave_out_uncertainty
from scenarios.from_matrices.vital_rates import read_vital_rates
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.loading import Settings, Source, load
from scenarios.model import Scenario
from scenarios.tables.matrices import MatrixSource, is_matrix

_TRANSIENT_YEARS, _MOST_TRANSIENT_YEARS = 20, 1000
_MOST_REPLICATES, _FEWEST_DRAWS = 20_000, 40


def analyse(
    scenario: Source | Sequence[Source] | MatrixSource,
    *,
    set: Settings | None = None,
    size: float | None = None,
    year: int | None = None,
    counts: Mapping[str, int] | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    fertility: MatrixSource = None,
    stages: Sequence[str] | None = None,
    parts: bool | None = None,
    draws: int | None = None,
) -> Result:
    """λ, OSR, structure, life history and elasticities; with yearly variation, also the stochastic growth rate.

    Rates that depend on density or date are held as at `size` animals in `year`. Short-term elasticities follow
    `counts` (by default the scenario's starting counts, or else the stable structure) for `years`. More
    `replicates` narrow the standard errors of stochastic results. A list of two scenarios gives their `ltre`.
    With `se`, or a table drawn for each replicate, intervals come from `draws` sets of values; 0 leaves them out.

    `scenario` may instead be a plain matrix (a file, DataFrame or array), or several: equally likely years, or the
    survival and fertility of one. `parts` settles which, where names and zeros do not. `fertility` is the matrix of
    births, or names their entries, as "adult -> calf". `stages` names an array's columns. `decimal` and `sheet`
    settle how an ambiguous file is read.
    """
    if replicates is not None:
        replicates = limits.require_within("replicates", replicates, 2, _MOST_REPLICATES)
    reading: dict[str, Any] = {"fertility": fertility, "stages": stages, "parts": parts}
    if is_matrix(scenario):
        from haulout.analyses.long_run.plain_matrices import analyse_matrices

        options = {"set": set or None, "size": size, "year": year, "counts": counts or None, "years": years}
        options["draws"] = draws
        refuse_options(options, "a scenario, not to a plain matrix")
        return analyse_matrices(read_vital_rates(scenario, **reading, decimal=decimal, sheet=sheet), seed, replicates)
    if decimal or sheet:
        raise HauloutError("'decimal' and 'sheet' apply to a plain matrix, not to a scenario")
    refuse_options(reading, "a plain matrix, not to a scenario")
    sources: list[Any] = list(scenario) if isinstance(scenario, list | tuple) else [scenario]
    if len(sources) == 2 and not any(map(is_matrix, sources)):
        from haulout.analyses.long_run.ltre import ltre

        options = {"counts": counts or None, "years": years, "replicates": replicates, "draws": draws}
        refuse_options(options, "one scenario, not to the difference between two")
        return ltre(*sources, set=set, size=size, year=year)
    if len(sources) != 1:
        raise HauloutError("give one scenario, or one or more files of plain matrices, or two scenarios to compare")

    loaded = load(sources[0], set=set)
    changes = changed(sources[0], loaded, set)
    if counts:
        loaded = with_counts(loaded, counts)
    if year is not None:
        year = limits.require_within("year", year, -limits.CALENDAR, limits.CALENDAR)
    years = limits.require_within("years", _TRANSIENT_YEARS if years is None else years, 1, _MOST_TRANSIENT_YEARS)
    if draws is not None and draws != 0:
        draws = limits.require_within("draws", draws, _FEWEST_DRAWS, _MOST_REPLICATES)
    has_intervals = loaded.is_uncertain and draws != 0
    central = _central(loaded) if has_intervals else loaded
    equilibrium = find_equilibrium(central, size=size, year=year)
    summary, all_tables, caveats = _long_run(loaded, equilibrium, years)
    assert equilibrium.scenario.held is not None
    periods, on_periods = growth_by_period(central, equilibrium.scenario.held)
    if periods:
        summary["periods"], all_tables["periods"] = periods, pd.DataFrame(periods)
        caveats += on_periods
    if equilibrium.scenario.varies_by_year or has_intervals:
        from haulout.analyses.ensembles.simulating import choose_seed

        seed = choose_seed(seed, loaded)
        if equilibrium.scenario.varies_by_year:
            summary["stochastic"], all_tables["stochastic_elasticities"], on_growth = _stochastic(
                equilibrium, seed, replicates
            )
            caveats += on_growth
        if has_intervals:
            from haulout.analyses.long_run.matrix_intervals import uncertainty

            summary["uncertainty"], more_tables, on_intervals = uncertainty(loaded, equilibrium, seed, draws)
            all_tables, caveats = all_tables | more_tables, caveats + on_intervals
    if loaded.is_uncertain and not summary["uncertainty"]:
        text = "The results are for the central values, and leave out parameter uncertainty."
        caveats.append(note("central_values", text, f"Intervals take --draws {_FEWEST_DRAWS} or more, and time."))
    elif loaded.is_uncertain and summary["stochastic"]:
        caveats.append(note("central_values", "The stochastic results are for the central values, without intervals."))
    elif draws and not loaded.is_uncertain:
        text = "No parameter has an se and no table is drawn for each replicate, so there are no intervals."
        caveats.append(note("no_intervals", text))
    settings = {"size": summary["size"], "year": summary["year"], "years": years, "replicates": replicates}
    return Result(
        "matrix", summary, all_tables, caveats, (loaded,), settings | {"seed": seed, "draws": draws}, changes=changes
    )


def _central(scenario: Scenario) -> Scenario:
    leave_out_uncertainty(document := document_of(scenario))
    return replace(resolve(document, scenario.label, whole=False), held=scenario.held, uncertain=scenario)


def _long_run(
    scenario: Scenario, equilibrium: Equilibrium, years: int
) -> tuple[dict[str, Any], dict[str, pd.DataFrame], list[Caveat]]:
    """All that holds for the central values in an ordinary year: the JSON, the tables and the caveats."""
    perturbation = perturb(equilibrium)
    start, first_counts = _first_counts(scenario, equilibrium)
    lives, on_lives = life_histories(equilibrium)
    all_tables = {
        "stages": tables.structure_table(perturbation),
        "phases": tables.phase_structure_table(equilibrium),
        **tables.elasticity_tables(perturbation, transient(equilibrium, first_counts, years)),
        **tables.matrix_tables(equilibrium),
        "life_history_by_sex": tables.life_history_table(lives),
    }
    summary = _headline(equilibrium, all_tables["stages"]) | tables.elasticity_summary(all_tables["elasticities"])
    summary |= {"short_term_from": start, "stochastic": None, "uncertainty": None} | tables.life_history_summary(lives)
    of_traits, trait_tables = tables.trait_results(equilibrium)
    summary, all_tables = summary | of_traits, all_tables | trait_tables
    on_features = feature_caveats("matrix", [replace(scenario, held=equilibrium.scenario.held)])
    caveats = [*scenario.caveats, *on_features, *equilibrium.caveats, *perturbation.caveats, *on_lives]
    if corners := some_of(summary["corners"], 12):
        text = (
            f"The model lies on a corner of min or max, where {corners} act differently "
            "when raised and when lowered. Both one-sided values are given."
        )
        caveats.append(note("on_corner", text))
    if not scenario.colonies:
        return summary, all_tables, caveats
    from haulout.analyses.long_run.matrix_colonies import colony_results

    if 0 < all_tables["elasticities"]["short_term"].isna().mean() < 1:
        text = "In so large a network, the colonies' own parameters get no one-year or transient elasticities."
        caveats.append(note("elasticities_missing", text))
    of_colonies, colony_tables, on_colonies = colony_results(perturbation)
    return summary | of_colonies, all_tables | colony_tables, caveats + on_colonies


def refuse_options(options: Mapping[str, Any], scope: str) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise HauloutError(f"'{given[0]}' applies to {scope}")


def _first_counts(scenario: Scenario, equilibrium: Equilibrium) -> tuple[str, Array]:
    """What short-term elasticities start from."""
    if scenario.start.known or any(start.counts for start in scenario.starts):
        founders = founders_for(scenario)
        whole = Projector(scenario, founders.releases)
        return "starting counts", Carrying(whole, equilibrium.annual_map.projector)(starting_state(whole, founders))
    if equilibrium.has_structure:
        return "stable structure", equilibrium.shares
    return "structure under constant births", usual_start(equilibrium)


def _headline(equilibrium: Equilibrium, stages: pd.DataFrame) -> dict[str, Any]:
    scenario = equilibrium.scenario
    assert scenario.held is not None
    return {
        "scenario": scenario.name,
        "status": equilibrium.status,
        "lambda": equilibrium.growth_rate,
        "osr": equilibrium.osr,
        "structure": equilibrium.structure,
        "reproductive_value": dict(zip(stages["group"], stages["reproductive_value"], strict=True)),
        "damping_ratio": equilibrium.damping_ratio,
        "mated_share": equilibrium.mated_share,
        "mean_harem": equilibrium.mean_harem,
        "young_per_mother": young_per_mother(equilibrium.year) if equilibrium.solution else None,
        "critical_harem_size": critical_harem_size(scenario),
        "size": scenario.held.size,
        "year": scenario.held.year,
    }


def _stochastic(
    equilibrium: Equilibrium, seed: int, replicates: int | None
) -> tuple[dict[str, Any], pd.DataFrame, list[Caveat]]:
    from matrix.long_run.stochastic_growth import stochastic_growth  # only these need SciPy, which is slow to import
    from matrix.sensitivity.stochastic_elasticities import stochastic_elasticities

    growth = stochastic_growth(equilibrium, seed, replicates=replicates)
    found = []
    if math.isfinite(growth.log_growth):
        found = stochastic_elasticities(equilibrium, seed, replicates=replicates)
    rows = [(*e.target, e.long_term, e.long_term_error, e.short_term, e.short_term_error) for e in found]
    table, caveats = pd.DataFrame(rows, columns=tables.STOCHASTIC_COLUMNS), list(growth.caveats)
    if lacking := dict.fromkeys(e.target.parameter for e in found if not math.isfinite(e.long_term)):
        text = (
            f"There is no stochastic elasticity to {', '.join(lacking)}: it takes a finite step here, "
            "and even a small one puts a rate out of range."
        )
        caveats.append(note("elasticities_missing", text))
    if found and equilibrium.scenario.numeric_parameters.keys() - set(table["parameter"]):
        text = "The colonies have so many parameters of their own that these get no stochastic elasticities."
        caveats.append(note("elasticities_missing", text))
    return tables.stochastic_summary(growth, table, seed), table, caveats
