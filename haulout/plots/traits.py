"""A trait's mean and spread over the years: by sex, by scenario and by colony."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from haulout.plots import drawing, style
from haulout.plots.lives import in_the_wild
from haulout.plots.network import colony_label
from haulout.results.data import ResultData
from haulout.text.numbers import counted
from haulout.text.trait_summary import trait_column
from scenarios import names
from scenarios.studbooks.traits import trait_heading

MOST_TRAITS_SAVED = 8
_MOST_COLONIES = len(style.SERIES)  # that are told apart by colour
_FEW_RUNS = 10


def trait_names(result: ResultData) -> list[str]:
    return list(dict.fromkeys(name for scenario in result.scenarios for name in scenario.reported_traits))


def _chosen(result: ResultData, trait: str | None) -> str:
    if not (known := trait_names(result)):
        raise drawing.NothingToDraw(f"{result.scenario.label} has no [[trait]]")
    if trait is None:
        return next(one.name for scenario in result.scenarios for one in scenario.traits if one.kind == "declared")
    return names.require(str(trait), known, "trait", "trait")


def _by_sex(result: ResultData, trait: str) -> pd.DataFrame:
    """The columns `year`, `sex`, `mean` and `sd`, among others."""
    if result.kind != "replay":
        table = result.tables["trait_yearly"]
        return table[table["trait"] == trait]
    animals = in_the_wild(result.individual_traits, result.scenario)
    figures = animals.groupby(["year", "sex"])[trait_heading(trait)].agg(mean="mean", sd="std")
    # A year without animals breaks the line.
    every_year = pd.MultiIndex.from_product([result.yearly["year"], result.scenario.sexes], names=["year", "sex"])
    return figures.reindex(every_year).reset_index()


def _by_colony(result: ResultData, trait: str) -> pd.DataFrame:
    if result.kind == "replay":
        return result.colony_yearly.rename(columns={trait_column(trait, figure): figure for figure in ("mean", "sd")})
    table = result.colony_trait_yearly
    return table[(table["trait"] == trait) & (table["sex"] == "all")]


def _with_spread(table: pd.DataFrame, trait: str) -> pd.DataFrame:
    if table["mean"].isna().all():
        raise drawing.NothingToDraw(f"'{trait}' has no mean in any year, since the population is always extinct")
    return table.assign(below=table["mean"] - table["sd"], above=table["mean"] + table["sd"])


def _scope(result: ResultData, table: pd.DataFrame, what: str) -> str:
    if result.kind == "replay":
        return f"Replicate {result.replicate}, among the animals alive at the census."
    note = f"Among the living, averaged over those of {counted(result.replicates, 'run')} in which {what} not extinct."
    fewest = table.loc[table["replicates"] > 0, "replicates"].min()
    if fewest < min(_FEW_RUNS, result.replicates):
        note += f" Some years rest on only {counted(fewest, 'run')}."
    return note


def _finish(axes: Axes, table: pd.DataFrame, legend: dict[str, Any], trait: str, title: str, note: str) -> Axes:
    """Unlike a count, a trait may be negative, and its axis need not reach 0."""
    first, last = table["year"].min(), table["year"].max()
    margin = 0.015 * (last - first) or 0.5
    axes.set_xlim(first - margin, last + margin)
    axes.yaxis.set_major_formatter("{x:z,.9g}")
    style.whole_ticks(axes.xaxis)
    style.legend_below(axes, legend)
    return style.dress(axes, "Year", style.fitted(trait, 36), f"{title}: {style.fitted(trait, 45, 1)}", note)


def _spread_entry() -> dict[str, Any]:
    return {"± 1 SD between animals": Patch(color=style.MUTED, alpha=0.25, linewidth=0)}


def trait_means(result: ResultData, ax: Axes | None = None, *, trait: str | None = None) -> Axes:
    """A trait's mean and SD over time, by sex; in a contrast, by scenario. By default it is the first trait."""
    drawing.require_kind(result, "trait_means", "run", "contrast", "replay")
    name = _chosen(result, trait)
    table = _with_spread(_by_sex(result, name), name)
    axes, legend = drawing.axes_over_time(result, ax), {}
    if result.kind == "contrast":
        table = table[table["sex"] == "all"]
        legend = drawing.scenario_lines(axes, result, table, "mean", ("below", "above"))
    else:
        table = table[table["sex"] != "all"]
        # The females' line is the wider, so that both show where the sexes are equal.
        for sex, width in zip(result.scenario.sexes, (2.6, 1.5), strict=False):
            of_sex, colour = table[table["sex"] == sex], style.SEX_COLOURS[sex]
            legend[f"Mean of {sex}s"] = drawing.line(axes, of_sex, "mean", color=colour, linewidth=width)
            drawing.band(axes, of_sex, "below", "above", colour, 0.15)
    return _finish(axes, table, legend | _spread_entry(), name, "Trait", _scope(result, table, "the population is"))


def colony_trait_means(result: ResultData, ax: Axes | None = None, *, trait: str | None = None) -> Axes:
    """A trait's mean in each colony over time, with its SD if the colonies are few."""
    drawing.require_kind(result, "colony_trait_means", "run", "replay")
    name, colonies = _chosen(result, trait), result.scenario.colonies
    if not colonies:
        raise drawing.NothingToDraw(f"{result.scenario.label} has no colonies")
    table = _with_spread(_by_colony(result, name), name)
    axes, legend, rows = drawing.axes_for(ax), dict[str, Any](), table.groupby("colony", sort=False)
    for place, colony in enumerate(colonies):
        of_colony = rows.get_group(colony.name)
        if len(colonies) > _MOST_COLONIES:
            thin = drawing.line(axes, of_colony, "mean", color=style.INDIVIDUALS, linewidth=0.8, alpha=0.6)
            legend[f"The mean in each of {len(colonies):,} colonies"] = thin
        elif of_colony["mean"].notna().any():
            look, label = style.series_style(place), colony_label(colony.name, colony.captive, 40)
            legend[label] = drawing.line(axes, of_colony, "mean", linewidth=2, **look)
            drawing.band(axes, of_colony, "below", "above", look["color"], 0.15)
    if len(colonies) <= _MOST_COLONIES:
        legend |= _spread_entry()
    return _finish(axes, table, legend, name, "Trait by colony", _scope(result, table, "the colony is"))


def trait_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    """Those to save, numbered in the order of the result's traits."""
    figures = [trait_means] if result.kind == "contrast" else [trait_means, colony_trait_means]
    for place, name in enumerate(trait_names(result)[:MOST_TRAITS_SAVED], 1):
        for draw in figures:
            yield from drawing.figure_to_save(f"{draw.__name__}_{place}", partial(draw, result, trait=name))
