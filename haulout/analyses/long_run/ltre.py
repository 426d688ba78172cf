"""A life table response experiment: which parameters make the difference in λ between two populations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from haulout.analyses.features import feature_caveats
from haulout.analyses.variants import load_all, told_apart
from haulout.results.result import Result
from matrix.long_run.equilibrium import find_equilibrium
from matrix.ltre.contributions import contributions
from matrix.ltre.of_scenarios import SAME, split_difference
from matrix.projection.rates import Array
from scenarios import limits, names
from scenarios.caveats import note, of_each
from scenarios.errors import HauloutError
from scenarios.from_matrices.vital_rates import read_vital_rates
from scenarios.life_cycle.density_dependence import depends_on_density
from scenarios.life_cycle.resolve import document_of
from scenarios.loading import Settings, Source
from scenarios.model import Scenario
from scenarios.tables.matrices import MatrixSource, is_matrix

_LISTS = ("phase", "change", "harvest", "translocation", "table")
_KEYS = ("stages", "sexes", "max_age", "dependence", "network", "year_effect")


def ltre(
    first: Source | MatrixSource,
    second: Source | MatrixSource,
    *,
    set: Settings | None = None,
    size: float | None = None,
    year: int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Result:
    """Split the second's λ less the first's among the parameters in which two scenarios, or plain matrices, differ.

    The contributions add up, with `other` for what differs beside parameters. `set` applies wherever the parameter
    exists. Rates that depend on density or date are held as at `size` animals in `year`.
    """
    if is_matrix(first) and is_matrix(second):
        if set or size is not None or year is not None:
            raise HauloutError("'set', 'size' and 'year' apply to scenarios, not to plain matrices")
        return _of_matrices(first, second, decimal, sheet)
    if decimal or sheet:
        raise HauloutError("'decimal' and 'sheet' apply to plain matrices, not to scenarios")
    if year is not None:
        year = limits.require_within("year", year, -limits.CALENDAR, limits.CALENDAR)
    loaded, caveats = load_all([first, second], set or {})
    titles = told_apart([scenario.name for scenario in loaded])
    pair = [find_equilibrium(scenario, size=size, year=year) for scenario in loaded]
    for title, equilibrium in zip(titles, pair, strict=True):
        if equilibrium.status == "oscillating":
            raise HauloutError(f"{title} never settles, so its λ has no sensitivities to split a difference by")
    split = split_difference(*pair)
    by_scenario = [
        [*scenario.caveats, *feature_caveats("ltre", [replace(scenario, held=found.scenario.held)]), *found.caveats]
        for scenario, found in zip(loaded, pair, strict=True)
    ]
    caveats += of_each(titles, by_scenario)
    summary, table = _answer(
        titles,
        [equilibrium.growth_rate for equilibrium in pair],
        [(factor.full_name, *factor.values) for factor in split.factors],
        split.contributions,
    )
    if summary["other"]:
        summary["other_differences"] = list(_other_differences([side.scenario for side in pair], split.covered))
    elif not split.factors:
        caveats.append(note("no_difference", "The scenarios differ in nothing that λ depends on."))
    return Result("ltre", summary, {"contributions": table}, caveats, tuple(loaded), {"size": size, "year": year})


def _of_matrices(first: MatrixSource, second: MatrixSource, decimal: str | None, sheet: str | None) -> Result:
    from matrix.plain_matrices import analyse_plain  # SciPy is slow to import

    pair = [read_vital_rates(source, decimal=decimal, sheet=sheet) for source in (first, second)]
    titles, stages = told_apart([rates.label for rates in pair]), pair[0].stages
    matched = [names.find(stage, pair[1].stages) for stage in stages]
    if None in matched or len(stages) != len(pair[1].stages):
        raise HauloutError(
            f"{titles[1]}: its stages ({', '.join(pair[1].stages)}) are not those of {titles[0]} ({', '.join(stages)})"
        )
    order = [pair[1].stages.index(str(stage)) for stage in matched]
    start, end = pair[0].whole.mean(axis=0), pair[1].whole.mean(axis=0)[np.ix_(order, order)]
    origins, arrivals = np.nonzero((start != end).T)

    def growth(values: Array) -> tuple[float, Array]:
        matrix = start.copy()
        matrix[arrivals, origins] = values
        found = analyse_plain(matrix, stages)
        return found.growth_rate, found.sensitivity[arrivals, origins]

    ends = [analyse_plain(matrix, stages) for matrix in (start, end)]
    summary, table = _answer(
        titles,
        [found.growth_rate for found in ends],
        [(f"{stages[o]} -> {stages[a]}", start[a, o], end[a, o]) for o, a in zip(origins, arrivals, strict=True)],
        contributions(growth, start[arrivals, origins], end[arrivals, origins]),
    )
    caveats = of_each(titles, [[*rates.caveats, *found.caveats] for rates, found in zip(pair, ends, strict=True)])
    if any(len(rates.whole) > 1 for rates in pair):
        caveats.append(note("mean_matrix", "Of several years, their mean matrix is compared."))
    return Result("ltre", summary, {"contributions": table}, caveats, (), {"files": [rates.files for rates in pair]})


def _answer(
    titles: Sequence[str], rates: Sequence[float], rows: Sequence[tuple[str, float, float]], parts: Array
) -> tuple[dict[str, Any], pd.DataFrame]:
    difference = rates[1] - rates[0]
    table = pd.DataFrame(rows, columns=["parameter", "first", "second"])
    table["sensitivity"] = parts / (table["second"] - table["first"])  # its mean on the way
    table["contribution"] = np.where(np.abs(parts) < 1e-13, 0.0, parts)
    table = table.sort_values("contribution", key=lambda column: -column.abs(), kind="stable", ignore_index=True)
    other = difference - parts.sum()
    summary = {
        "scenarios": list(titles),
        "lambdas": list(rates),
        "difference": difference,
        "contribution": dict(zip(table["parameter"], table["contribution"], strict=True)),
        "other": other if abs(other) > SAME else 0.0,
        "other_differences": [],
    }
    return summary, table


def _other_differences(pair: Sequence[Scenario], covered: frozenset[str]) -> Iterator[str]:
    """What could account for the part that no shared parameter does."""
    first, second = map(document_of, pair)
    yield from (key for key in _KEYS if first.get(key) != second.get(key))
    for kind in _LISTS:
        one, other = ({entry["name"]: entry for entry in document.get(kind, [])} for document in (first, second))
        yield from (f"the {kind} '{name}'" for name in one | other if one.get(name) != other.get(name))
        if one == other and list(one) != list(other):
            yield f"the order of the {kind}s"
    values = [{(p.name, p.colony): p.value.text for p in scenario.all_parameters} for scenario in pair]
    shared = {name for name, _ in values[0]} & {name for name, _ in values[1]}
    unlike = {name for (name, _), _ in values[0].items() ^ values[1].items()}
    yield from (f"the parameter '{name}'" for name in sorted((unlike & shared) - covered))
    places = [[(colony.name, colony.position, colony.captive) for colony in scenario.colonies] for scenario in pair]
    if places[0] != places[1]:
        yield "the colonies"
    assert pair[0].held and pair[1].held
    if pair[0].held.size != pair[1].held.size and any(map(depends_on_density, pair)):
        yield "the size at which rates are held (--size gives both the same)"
    is_dated = any(scenario.formula_names & scenario.dated_names for scenario in pair)
    if pair[0].held.year != pair[1].held.year and is_dated:
        yield "the year in which rates are held (--year gives both the same)"
