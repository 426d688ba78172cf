"""λ, OSR, structure and risk over a grid of one or two quantities."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from haulout.analyses.ensembles.simulating import Execution, prepare, require_plain_animals, runner_for
from haulout.analyses.features import with_feature_notes
from haulout.analyses.sweeps.founding import founding_remarks
from haulout.analyses.sweeps.sweep_points import SIZE, Point, axes_of, is_founding, points_of
from haulout.analyses.sweeps.sweep_risks import Row, add_risks, add_searches, bounded_risk
from haulout.results.result import Result
from matrix.long_run.equilibrium import Equilibrium
from scenarios import limits
from scenarios.errors import HauloutError
from scenarios.life_cycle.density_dependence import depends_on_density
from scenarios.loading import Settings, Source, for_long_run, load, resized
from scenarios.model import Scenario

_BY_NAME = ("risks", "colonies")  # of a row: in the JSON, and not among the grid's columns
_STATUS_NOTES = {
    "surplus": "a surplus outlasts the breeders: λ is the breeders' rate, and OSR may have no limit",
    "no_births": "no young are born: λ is the rate at which the survivors dwindle",
    "cyclic": "the structure cycles: λ is the mean over a cycle",
    "oscillating": "the structure oscillates: λ and structure are averages",
    "start_dependent": "the long run depends on the starting structure",
}


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[float]] | None = None,
    *,
    set: Settings | None = None,
    risk: bool = False,
    risk_below: float | None = None,
    risk_name: str | None = None,
    largest: int = 20_000,
    size: int | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    **execution: Unpack[Execution],
) -> Result:
    """Vary one or two parameters (or `name.sd`, `colony.name`, "size", "founder_male_share") over the values given.

    The matrix gives λ, OSR and structure at each point. `risk` adds an ensemble of individuals, all on one seed.
    `risk_below` finds the smallest starting size, up to `largest`, whose risk is at most that: the risk of
    extinction, or the `[[risk]]` called `risk_name`.
    """
    require_plain_animals(scenario, "a sweep")
    runner, base = runner_for(execution), load(scenario, set=set)
    axes = axes_of(vary or {}, base, searching=risk_below is not None)
    founding = [axis for axis in axes if is_founding(axis, base)]
    if risk_below is not None and not 0 < risk_below < 1:
        raise HauloutError(f"the bound on risk must lie between 0 and 1 (write 5% as 0.05), not {risk_below:g}")
    if risk_name is not None and risk_below is None:
        raise HauloutError("--risk-name says which risk --risk-below bounds; give that too. --risk gives all risks.")
    if SIZE in founding and (risk_below is not None or size is not None):
        raise HauloutError("size cannot be varied while it is also given or searched for")
    limits.require_within("largest", largest, 1, limits.ANIMALS)
    risk = risk or (risk_below is None and (bool(founding) or replicates is not None or years is not None))
    simulates = risk or risk_below is not None
    varies_size = SIZE in founding or risk_below is not None
    if varies_size and base.start.known:
        base = resized(base, base.start.total or 1)
    if simulates or size is not None:
        base = prepare(base, size=size, years=years, replicates=replicates, seed=seed, execution=execution)

    risk_name, caveats = (None, []) if risk_below is None else bounded_risk(base, risk_name)
    points = points_of(base, axes, founding)
    rows = [point.place | _matrix_columns(point.equilibrium) for point in points]
    caveats = [*base.caveats, *points[0].scenario.caveats, *_matrix_notes(base, rows, SIZE in founding), *caveats]
    caveats = with_feature_notes(
        "sweep", [replace(point.scenario, risks=()) for point in (points[0], points[-1])], caveats
    )
    if not simulates:
        caveats += [
            f"The matrix's λ does not move with {axis}. The risk may: add --risk." for axis in _flat(axes, rows)
        ]
        caveats += ["The scenario's [[risk]] is answered only with --risk."] * bool(base.risks)
    if founding or varies_size:
        caveats += founding_remarks(base, varies_size)
    if risk:
        caveats += add_risks(rows, points, runner)
    search = None if risk_below is None else add_searches(rows, points, runner, risk_below, risk_name, largest, caveats)

    tables = _tables(rows, points) | ({} if search is None else {"search": search})
    listed = [
        columns | {key: row[key] for key in _BY_NAME if key in row.keys() - columns.keys()}
        for columns, row in zip(tables["grid"].to_dict("records"), rows, strict=True)
    ]
    run = {"seed": base.seed, "years": base.years, "replicates": base.replicates} if simulates else {}
    bound = {"risk_below": risk_below, "risk_name": risk_name}
    summary = {"scenario": base.name, "varied": list(axes), **run, **bound, "rows": listed}
    settings = {"vary": axes, "risk": risk, **bound, "largest": largest, **run}
    return Result("sweep", summary, tables, caveats, (base,), settings)


def _tables(rows: list[Row], points: list[Point]) -> dict[str, pd.DataFrame]:
    tables = {"grid": _table([{key: own for key, own in row.items() if not isinstance(own, dict)} for row in rows])}
    if points[0].scenario.colonies:
        tables["colony_grid"] = _table(
            [
                point.place | {"colony": name} | own
                for point, row in zip(points, rows, strict=True)
                for name, own in row["colonies"].items()
            ]
        )
    return tables


def _table(rows: list[Row]) -> pd.DataFrame:
    """Columns that may hold no value at all are still numbers."""
    table = pd.DataFrame(rows)
    table = table.astype({name: float for name in table if name in ("osr", "share") or name.startswith("risk")})
    return table.astype({name: "Int64" for name in table if name.startswith(("smallest_size", "time_to_extinction"))})


def _matrix_columns(equilibrium: Equilibrium) -> dict[str, Any]:
    shares = {f"share_{group}": share for group, share in equilibrium.structure.items()}
    columns = {"lambda": equilibrium.growth_rate, "osr": equilibrium.osr, "status": equilibrium.status, **shares}
    colonies = {own.name: {"share": equilibrium.colony_share.get(own.name)} for own in equilibrium.scenario.colonies}
    return columns | ({"colonies": colonies} if colonies else {})


def _matrix_notes(base: Scenario, rows: list[dict[str, Any]], varies_size: bool) -> list[str]:
    held, caveats = for_long_run(base)
    if varies_size and depends_on_density(held):
        caveats[-1] = "Rates depend on density; λ holds them as at each point's starting size."
    if base.varies_by_year:
        caveats.append("λ is that of an ordinary year, with mean rates and no catastrophe.")
    statuses = Counter(row["status"] for row in rows if row["status"] != "stable")
    return caveats + [
        f"At {count} of {len(rows)} points {_STATUS_NOTES.get(status, status)}." for status, count in statuses.items()
    ]


def _flat(axes: dict[str, list[float]], rows: list[dict[str, Any]]) -> list[str]:
    growth = np.reshape([row["lambda"] for row in rows], [len(values) for values in axes.values()])
    return [axis for place, axis in enumerate(axes) if len(axes[axis]) > 1 and np.ptp(growth, axis=place).max() < 1e-12]
