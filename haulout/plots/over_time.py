"""Figures with the year along the bottom: size, extinction, OSR, mating and genes."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from haulout.plots import style
from haulout.plots.drawing import (
    NothingToDraw,
    axes_over_time,
    band,
    finish,
    line,
    require_kind,
    require_mating,
    scenario_lines,
    shows_headline,
)
from haulout.results.data import ResultData
from haulout.text.diversity_summary import managed_places
from haulout.text.numbers import counted

_AMONG = "Means over the runs that have not died out."
_MATRIX_LINE: dict[str, Any] = {"color": style.MATRIX, "linestyle": "--", "linewidth": 1.2}
_MATRIX_ROOM = 4  # the view follows the matrix up to this many times the individuals' largest size


@shows_headline
def trajectories(result: ResultData, ax: Axes | None = None) -> Axes:
    """Size over time: a run's bands, mean and matrix line; a contrast's means; a replay's females and males."""
    require_kind(result, "trajectories", "run", "contrast", "replay")
    axes, yearly = axes_over_time(result, ax), result.yearly
    if result.kind == "replay":
        legend = {
            "All": line(axes, yearly, "size", color=style.INDIVIDUALS),
            "Females": line(axes, yearly, "females", color=style.SEX_COLOURS["female"]),
        }
        if "male" in result.scenario.sexes:
            legend["Males"] = line(axes, yearly, yearly["size"] - yearly["females"], color=style.SEX_COLOURS["male"])
        note = f"Replicate {result.replicate}."
    elif result.kind == "contrast":
        legend = scenario_lines(axes, result, yearly, "size_mean", ("size_q25", "size_q75"))
        note = "Lines are means, and bands hold the middle half of the runs. A run that has died out counts as 0."
    else:
        legend = {
            "Mean": line(axes, yearly, "size_mean", color=style.INDIVIDUALS, linewidth=2),
            "Median": line(axes, yearly, "size_median", color=style.INDIVIDUALS, linestyle=":"),
            "50% of runs": band(axes, yearly, "size_q25", "size_q75", style.INDIVIDUALS, 0.3),
            "95% of runs": band(axes, yearly, "size_q025", "size_q975", style.INDIVIDUALS, 0.13),
        }
        note = f"{counted(result.replicates, 'run')}. A run that has died out counts as 0."
        if yearly["matrix_size"].notna().any():
            legend["Matrix"] = line(axes, yearly, "matrix_size", **_MATRIX_LINE)
            room = _MATRIX_ROOM * yearly[["size_q975", "size_mean"]].to_numpy().max()
            if 0 < room < yearly["matrix_size"].max():
                axes.set_ylim(top=room)
                note += " The matrix line leaves the top of the figure."
    style.amount_ticks(axes.yaxis)
    return finish(axes, yearly, legend, "Animals at the census", "Population size", note)


@shows_headline
def extinction_curve(result: ResultData, ax: Axes | None = None) -> Axes:
    """The share of runs that have died out by each year, with its 95% interval."""
    require_kind(result, "extinction_curve", "run", "contrast")
    axes, yearly, ends = axes_over_time(result, ax), result.yearly, ("extinction_low", "extinction_high")
    if result.kind == "contrast":
        legend = scenario_lines(axes, result, yearly, "extinction_probability", ends)
        note = f"{counted(result.replicates, 'run')} of each scenario. Bands are 95% intervals."
    else:
        legend = {
            "Died out": line(axes, yearly, "extinction_probability", color=style.INDIVIDUALS, linewidth=2),
            "95% interval": band(axes, yearly, *ends, style.INDIVIDUALS, 0.2),
        }
        if (yearly["first_extinction_probability"] != yearly["extinction_probability"]).any():
            legend["Extinct at some time"] = line(
                axes, yearly, "first_extinction_probability", color=style.MUTED, linestyle=":"
            )
        note = f"{counted(result.replicates, 'run')}. Extinct means that {result.extinction_definition}."
    # A floor on the scale keeps the interval round a risk of 0 from filling the figure.
    highest = yearly[["extinction_high", "first_extinction_probability"]].to_numpy().max()
    axes.set_ylim(top=min(1.02, max(0.1, 1.1 * highest)))
    style.percent_ticks(axes.yaxis)
    return finish(axes, yearly, legend, "Runs that have died out", "Risk of extinction", note)


def osr(result: ResultData, ax: Axes | None = None) -> Axes:
    """The operational sex ratio over time: males per female among those that seek a mate."""
    require_kind(result, "osr", "run", "contrast", "replay")
    yearly = result.yearly
    if yearly["osr"].isna().all():
        require_mating(result.scenario)
        raise NothingToDraw("no female ever sought a mate, so there is no OSR")
    axes = axes_over_time(result, ax)
    note = "Among the animals that seek a mate, summed over the runs that are still going."
    if result.kind == "contrast":
        legend = scenario_lines(axes, result, yearly, "osr")
    else:
        legend = {"Individuals": line(axes, yearly, "osr", color=style.INDIVIDUALS, linewidth=2)}
    if result.kind == "replay":
        note = f"Replicate {result.replicate}, among the animals that seek a mate."
    elif result.kind == "run":
        if result.extinction_probability > 0.5:
            note += "\nThe line grows erratic where few runs are left."
        sample = result.sample[result.sample["candidate_females"] > 0]
        if sample["replicate"].nunique() > 3:
            ratios = (sample["candidate_males"] / sample["candidate_females"]).groupby(sample["year"])
            spread = pd.DataFrame({"low": ratios.quantile(0.25), "high": ratios.quantile(0.75)}).reset_index()
            label = f"Middle half of the first {result.sample['replicate'].max()} runs"
            legend[label] = band(axes, spread, "low", "high", style.INDIVIDUALS, 0.2)
        if yearly["matrix_osr"].notna().any():
            legend["Matrix"] = line(axes, yearly, "matrix_osr", **_MATRIX_LINE)
    return finish(axes, yearly, legend, "Males per female", "Operational sex ratio (OSR)", note)


def mated_and_unmated(result: ResultData, ax: Axes | None = None) -> Axes:
    """How many of each sex found a mate each year, and how many sought one in vain."""
    require_kind(result, "mated_and_unmated", "run", "replay")
    in_pairs = require_mating(result.scenario).system == "monogamy"
    seasons, suffix = result.yearly.iloc[1:], "_mean" if result.kind == "run" else ""
    if not seasons[[f"candidate_females{suffix}", f"candidate_males{suffix}"]].to_numpy().any():
        raise NothingToDraw("no animal ever sought a mate")
    axes, legend = axes_over_time(result, ax), {}
    if in_pairs:
        legend["Mated, of each sex"] = line(
            axes, seasons, f"mated_females{suffix}", color=style.INDIVIDUALS, linewidth=2
        )
    # The females' lines are the wider, so that both show where the sexes are equal.
    for (sex, colour), width in zip(style.SEX_COLOURS.items(), (2.6, 1.5), strict=True):
        mated, candidates = seasons[f"mated_{sex}s{suffix}"], seasons[f"candidate_{sex}s{suffix}"]
        if not in_pairs:
            legend[f"Mated {sex}s"] = line(axes, seasons, mated, color=colour, linewidth=width)
        legend[f"Unmated {sex}s"] = line(
            axes, seasons, candidates - mated, color=colour, linewidth=width, linestyle=":", fillstyle="none"
        )
    note = (
        f"Means of {counted(result.replicates, 'run')}; a run that has died out counts as 0."
        if result.kind == "run"
        else f"Replicate {result.replicate}."
    )
    style.amount_ticks(axes.yaxis)
    return finish(axes, result.yearly, legend, "Animals that sought a mate", "Mated and unmated", note)


def _require(result: ResultData, column: str, need: str) -> None:
    if column not in result.yearly or result.yearly[column].isna().all():
        raise NothingToDraw(f"{need}, and a population that is not extinct")


def gene_diversity(result: ResultData, ax: Axes | None = None) -> Axes:
    """Gene diversity and mean inbreeding over time, for a scenario with `[genetics]`; with colonies, also F_ST."""
    require_kind(result, "gene_diversity", "run", "contrast")
    _require(result, "gene_diversity", "gene diversity needs a scenario with [genetics]")
    axes, yearly = axes_over_time(result, ax), result.yearly
    if result.kind == "contrast":
        legend, name = scenario_lines(axes, result, yearly, "gene_diversity"), "Gene diversity"
    else:
        name = "Gene diversity, or inbreeding"
        legend = {
            "Gene diversity": line(axes, yearly, "gene_diversity", color=style.SERIES[0], linewidth=2),
            "Mean inbreeding F": line(axes, yearly, "inbreeding", color=style.SERIES[1], linestyle="--"),
        }
        if "fst" in yearly and yearly["fst"].notna().any():
            legend["F_ST between colonies"] = line(axes, yearly, "fst", color=style.SERIES[2], linestyle="-.")
        managed = managed_places(result)
        for place, colony in enumerate(list(filter(None, managed))[:3], 3):
            rows = result.colony_yearly[result.colony_yearly["colony"] == colony]
            label = f"Gene diversity in {style.fitted(colony, 30, 1)}"
            legend[label] = line(axes, rows, "gene_diversity", color=style.SERIES[place], linewidth=2)
        if managed:
            goal = result.summary["diversity_goal"]["target"]
            legend[f"The usual goal, {goal:.0%}"] = axes.axhline(goal, color=style.MATRIX, linewidth=0.8, linestyle=":")
    axes.set_ylim(top=1.02)
    return finish(axes, yearly, legend, name, "Gene diversity", _AMONG)


def founder_alleles(result: ResultData, ax: Axes | None = None) -> Axes:
    """How many of the founders' alleles are left at a neutral locus, where each began with two of its own."""
    require_kind(result, "founder_alleles", "run", "contrast")
    _require(result, "founder_alleles", "founder alleles need a scenario with [genetics]")
    return _one_column(result, ax, "founder_alleles", "Alleles left at a locus", "Founder alleles")


def genetic_load(result: ResultData, ax: Axes | None = None) -> Axes:
    """The mean lethal equivalents of an animal, which fall as lethal alleles are purged."""
    require_kind(result, "genetic_load", "run", "contrast")
    _require(result, "load", "the load needs a scenario with [genetics]")
    if not result.yearly["load"].max() - result.yearly["load"].min() > 1e-6:
        raise NothingToDraw("the load does not change, as it cannot without a lethal_share under [genetics]")
    return _one_column(result, ax, "load", "Lethal equivalents per animal", "Genetic load")


def _one_column(result: ResultData, ax: Axes | None, column: str, name: str, title: str) -> Axes:
    axes, yearly, legend = axes_over_time(result, ax), result.yearly, {}
    if result.kind == "contrast":
        legend = scenario_lines(axes, result, yearly, column)
    else:
        line(axes, yearly, column, color=style.INDIVIDUALS, linewidth=2)
    style.amount_ticks(axes.yaxis)
    return finish(axes, yearly, legend, name, title, _AMONG)
