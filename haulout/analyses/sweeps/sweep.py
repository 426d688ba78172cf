"""λ, OSR, structure and risk over a grid of one or two quantities."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from haulout.analyses.changed import changed
from haulout.analyses.ensembles.simulating import Execution, earlier_settings, prepare
from haulout.analyses.ensembles.variant_runner import VariantRunner
from haulout.analyses.features import beside_individuals, feature_caveats
from haulout.analyses.projections.projected import has_chance
from haulout.analyses.sweeps.sweep_points import (
    SIZE,
    Point,
    axes_of,
    founding_caveats,
    grid_of,
    is_founding,
    of_points,
    points_of,
)
from haulout.analyses.sweeps.sweep_risks import (
    Row,
    add_projections,
    add_risks,
    add_searches,
    bounded_risk,
    risk_columns,
)
from haulout.analyses.sweeps.vortex_tests import (
    places_in,
    require_something_to_vary,
    sensitivity_test_of,
    with_fixed_inputs_warned,
)
from haulout.results.result import Result
from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.periods import growth_by_period
from scenarios import limits
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.life_cycle.long_run import held_conditions
from scenarios.loading import Settings, Source, load, resized
from scenarios.model import Scenario

_BY_NAME = ("risks", "measures", "traits", "colonies")  # of a row: in the JSON, and not among the grid's columns
_WHOLE_NUMBERS = ("smallest_size", "smallest_size_low", "smallest_size_high", "time_to_extinction_median")


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[float]] | None = None,
    *,
    set: Settings | None = None,
    risk: bool = False,
    matrix: bool = False,
    risk_below: float | None = None,
    risk_name: str | None = None,
    largest: int = 20_000,
    size: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    animal: type | None = None,
    **execution: Unpack[Execution],
) -> Result:
    """Vary one or two parameters (or `name.sd`, `colony.name`, "size", "founder_male_share") over the values given.

    The matrix gives λ, OSR and structure at each point. `risk` adds an ensemble of individuals, all on one seed;
    `matrix` adds a projection in its place, as `project` makes it.
    `risk_below` finds the smallest starting size, up to `largest`, whose risk is at most that: the risk of
    extinction, or the `[[risk]]` called `risk_name`. The other arguments are those of `run`; `years`, `replicates`
    and `animal` imply `risk`. Without `vary`, a scenario from Vortex runs its sensitivity test.
    """
    earlier_settings(scenario, animal)
    base = as_set = load(scenario, set=set)
    test = None if vary or risk_below is not None else sensitivity_test_of(base)
    if not (vary or test or risk_below is not None):
        require_something_to_vary(base)
    axes = axes_of(vary or {}, base, searching=risk_below is not None) if test is None else {}
    founding = [axis for axis in axes if is_founding(axis, base)]
    if risk_below is not None and not 0 < risk_below < 1:
        raise HauloutError(f"the bound on risk must lie between 0 and 1 (write 5% as 0.05), not {risk_below:g}")
    if risk_name is not None and risk_below is None:
        raise HauloutError("--risk-name says which risk --risk-below bounds; give that too. --risk gives all risks.")
    if SIZE in founding and (risk_below is not None or size is not None):
        raise HauloutError("size cannot be varied while it is also given or searched for")
    if matrix and (risk or risk_below is not None or animal):
        raise HauloutError("--matrix projects expected numbers, in place of the individuals of --risk or --risk-below")
    limits.require_within("largest", largest, 1, limits.ANIMALS)
    needs_individuals = bool(founding or test) or any(given is not None for given in (replicates, years, animal))
    risk = risk or (risk_below is None and needs_individuals and not matrix)
    simulates = risk or matrix or risk_below is not None
    varies_size = SIZE in founding or risk_below is not None
    if varies_size and base.start.known:
        base = resized(base, base.start.total or 1)
    if simulates or size is not None:
        base = prepare(base, size=size, years=years, replicates=replicates, seed=seed, execution=execution)

    runner = VariantRunner(base, execution, animal=animal)

    risk_name, on_bound = (None, []) if risk_below is None else bounded_risk(base, risk_name)
    points = points_of(base, places_in(test, base) if test else grid_of(axes), founding)
    rows = [point.place | _matrix_columns(point.equilibrium) for point in points]
    by_period = [growth_by_period(point.scenario, held_conditions(point.equilibrium.scenario)) for point in points]
    for row, (periods, _) in zip(rows, by_period, strict=True):
        row |= {f"lambda:{period['first_year']}:{period['last_year']}": period["lambda"] for period in periods}
    on_matrix = _matrix_caveats(points) + of_points(points, [caveats for _, caveats in by_period])
    on_matrix = beside_individuals(on_matrix) if simulates else on_matrix
    caveats = [*of_points(points, [point.scenario.caveats for point in points]), *on_matrix, *on_bound]
    if not simulates:
        caveats += _what_risk_would_add(base, axes, rows)
    if founding or varies_size:
        caveats += founding_caveats(base, varies_size)
    if risk:
        caveats += add_risks(rows, points, runner)
    run = runner.shared if simulates else {}
    if matrix:
        is_random = has_chance(*(point.scenario for point in points))
        caveats += add_projections(rows, points, is_random, execution.get("progress"))
        run = run | {"matrix": True} | ({} if is_random else {"seed": None, "replicates": 1})
    searched = {}
    if risk_below is not None:
        searched["search"], on_search = add_searches(rows, points, runner, risk_below, risk_name, largest)
        caveats += on_search

    tables = _tables(rows, points) | searched
    listed = [
        columns | {key: row[key] for key in _BY_NAME if key in row.keys() - columns.keys()}
        for columns, row in zip(tables["grid"].to_dict("records"), rows, strict=True)
    ]
    bound = {"risk_below": risk_below, "risk_name": risk_name}
    summary = {"scenario": base.name, "varied": list(points[0].place), **run, **bound, "rows": listed}
    if test:
        summary["design"], caveats = test.design, with_fixed_inputs_warned(caveats)
    settings = {"vary": axes, "risk": risk, **bound, "largest": largest, **(runner.settings if animal else run)}
    changes = changed(scenario, as_set if size is None else base, set, size)
    return Result("sweep", summary, tables, caveats + runner.caveats, (base,), settings, changes=changes)


def _tables(rows: list[Row], points: list[Point]) -> dict[str, pd.DataFrame]:
    scenario = points[0].scenario
    grid = [{key: value for key, value in row.items() if not isinstance(value, dict)} for row in rows]
    tables = {"grid": _table(grid, scenario)}
    if scenario.colonies:
        by_colony = [
            point.place | {"colony": name} | columns
            for point, row in zip(points, rows, strict=True)
            for name, columns in row["colonies"].items()
        ]
        tables["colony_grid"] = _table(by_colony, scenario)
    return tables


def _table(rows: list[Row], scenario: Scenario) -> pd.DataFrame:
    """Columns that may hold no value at all are still numbers."""
    risks = [column for risk in scenario.risks for column in risk_columns(risk.name)]
    kinds = dict.fromkeys(("osr", "share", *risks), "float") | dict.fromkeys(_WHOLE_NUMBERS, "Int64")
    table = pd.DataFrame(rows)
    return table.astype({name: kind for name, kind in kinds.items() if name in table})


def _matrix_columns(equilibrium: Equilibrium) -> dict[str, Any]:
    shares = {f"share_{group}": share for group, share in equilibrium.structure.items()}
    columns = {"lambda": equilibrium.growth_rate, "osr": equilibrium.osr, "status": equilibrium.status, **shares}
    colonies = {
        colony.name: {"share": equilibrium.colony_share.get(colony.name)} for colony in equilibrium.scenario.colonies
    }
    return columns | ({"colonies": colonies} if colonies else {})


def _matrix_caveats(points: list[Point]) -> list[Caveat]:
    """A varied value can bring a feature in, as a load above 0 does, so both ends of the grid are asked."""
    ends = [points[0], points[-1]]
    # A sweep answers the scenario's risks, or says how to get them.
    held = [replace(point.scenario, held=point.equilibrium.scenario.held, risks=(), measures=()) for point in ends]
    on_features = of_points(ends, [feature_caveats("sweep", [scenario]) for scenario in held])
    return on_features + of_points(points, [point.equilibrium.caveats for point in points])


def _what_risk_would_add(base: Scenario, axes: dict[str, list[float]], rows: list[Row]) -> Iterator[Caveat]:
    growth = np.reshape([row["lambda"] for row in rows], [len(values) for values in axes.values()])
    for place, (axis, values) in enumerate(axes.items()):
        if len(values) > 1 and np.ptp(growth, axis=place).max() < 1e-12:
            yield note("flat_axis", f"The matrix's λ does not move with {axis}.", "The risk may: add --risk.")
    for table, asked in (("risk", base.risks), ("measure", base.measures)):
        if asked:
            yield note("left_out", f"Without --risk or --matrix, a sweep leaves out the scenario's [[{table}]].")
