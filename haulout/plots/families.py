"""Pregnancy, lasting pairs, widowhood and orphans."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, finish, line, require_kind
from haulout.plots.lives import Replicate, in_the_wild, lives_of
from haulout.results.data import ResultData
from haulout.text.numbers import counted, number, percent

_ENDINGS = {  # how the table `pairs` names them, and their colours
    "Ended by a death": (("female_died", "male_died", "both_died"), "#BBBBBB"),
    "Divorced": (("divorced",), style.SERIES[1]),
    "Parted by a move or by age": (("separated",), style.SERIES[2]),
}
_FEWEST_FOLLOWED = 10  # pairs; with fewer, a further season says little
_NEARLY_NONE = 0.02
_LONGEST_WAIT = 8  # years


def _yearly(result: ResultData, *columns: str) -> tuple[pd.DataFrame, str]:
    """A run's means or a replay's counts, under the same names, and which they are."""
    if result.kind == "replay":
        return result.yearly[["year", *columns]], f"Replicate {result.replicate}."
    means = result.yearly.rename(columns={f"{name}_mean": name for name in columns})
    return means[
        ["year", *columns]
    ], f"Means of {counted(result.replicates, 'run')}; one that has died out counts as 0."


def _require_bonds(result: ResultData, figure: str) -> None:
    require_kind(result, figure, "run", "replay")
    if not result.scenario.has_phase("bonds"):
        raise NothingToDraw(f"{result.scenario.label} has no lasting pairs: its mating phase needs lasting = true")


def pregnancies(result: ResultData, ax: Axes | None = None) -> Axes:
    """The females that are pregnant at each census, and the young born in each year."""
    require_kind(result, "pregnancies", "run", "replay")
    if not result.scenario.has_gestation:
        raise NothingToDraw(f'{result.scenario.label} has no gestation: no breeding phase has conceived = "last_year"')
    (yearly, note), axes = _yearly(result, "pregnant", "births"), axes_for(ax)
    legend = {
        "Pregnant as the year ends": line(axes, yearly, "pregnant", color=style.SEX_COLOURS["female"], linewidth=2),
        "Young born in the year": line(axes, yearly.iloc[1:], "births", color=style.INDIVIDUALS, linewidth=2),
    }
    note += " Every female that mated counts as pregnant; her young, if any, come a year later."
    style.amount_ticks(axes.yaxis)
    return finish(axes, yearly, legend, "Animals", "Pregnancies and births", note)


def orphans(result: ResultData, ax: Axes | None = None) -> Axes:
    """The dependent young that lose their mother in each year, and those of them that die of it."""
    require_kind(result, "orphans", "run", "replay")
    if not result.scenario.has_phase("orphans"):
        raise NothingToDraw(f"{result.scenario.label} has no [dependence], and so no orphans")
    yearly, note = _yearly(result, "orphaned", "orphans_died", "births")
    yearly = yearly.iloc[1:]
    if not yearly["orphaned"].sum():
        raise NothingToDraw("no dependent young lost its mother")
    axes, edges = axes_for(ax), np.append(yearly["year"] - 0.5, yearly["year"].max() + 0.5)
    died, orphaned = (yearly[name].fillna(0).to_numpy(float) for name in ("orphans_died", "orphaned"))
    legend = {
        "Lived on": axes.stairs(orphaned, edges, baseline=died, fill=True, color=style.INDIVIDUALS),
        "Died of it": axes.stairs(died, edges, fill=True, color=style.MUTED),
    }
    if births := yearly["births"].sum():
        note += f" Of every 100 young born, {number(100 * orphaned.sum() / births, 1)} were orphaned"
        note += f" and {number(100 * died.sum() / births, 1)} died of it."
    return finish(axes, pd.DataFrame({"year": edges}), legend, "Young that lost their mother", "Orphans", note)


def pair_lengths(result: ResultData, ax: Axes | None = None) -> Axes:
    """The share of lasting pairs that is still together in each later season, and how the others ended.

    Pairs that outlast the run count for as long as they were followed (the Aalen–Johansen estimate).
    """
    _require_bonds(result, "pair_lengths")
    lives = lives_of(result)
    pairs = pd.concat([_followed_pairs(replicate, result) for replicate in lives.replicates])
    years, followed, endings = (pairs[name].to_numpy() for name in ("years", "followed", "ending"))
    together, ended = [1.0], {name: [0.0] for name in _ENDINGS}
    while together[-1] > _NEARLY_NONE / 4:
        season = len(together)
        at_risk = (years >= season) & (followed > season)
        if at_risk.sum() < (_FEWEST_FOLLOWED if season > 1 else 1):
            break
        last = endings[at_risk & (years == season)]
        for name, (causes, _) in _ENDINGS.items():
            ended[name].append(ended[name][-1] + together[-1] * np.isin(last, causes).sum() / at_risk.sum())
        together.append(together[-1] * (1 - len(last) / at_risk.sum()))
    if len(together) == 1:
        raise NothingToDraw("no pair was followed to a second season")

    axes, edges, below = axes_for(ax), np.arange(len(together) + 1) + 0.5, np.array(together)
    legend: dict[str, Any] = {"Still together": axes.stairs(together, edges, fill=True, color=style.INDIVIDUALS)}
    for name, (_, colour) in _ENDINGS.items():
        if ended[name][-1]:
            legend[name] = axes.stairs(below + ended[name], edges, baseline=below, fill=True, color=colour)
            below = below + ended[name]
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1))
    style.whole_ticks(axes.xaxis)
    style.percent_ticks(axes.yaxis)
    style.legend_below(axes, legend)
    mean = f"{'at least ' if together[-1] > _NEARLY_NONE else ''}{number(sum(together), 1)}"
    note = f"{lives.scope}: {counted(len(pairs), 'pair')}, which lasted {mean} seasons on average, with or without "
    note += "breeding. Pairs that outlast the run count for as long as they were followed."
    return style.dress(axes, "Mating season, from the pair's first", "Share of pairs", "How long pairs last", note)


def _followed_pairs(replicate: Replicate, result: ResultData) -> pd.DataFrame:
    """`followed` is the number of seasons in which a pair could have been seen."""
    assert replicate.pairs is not None
    pairs = in_the_wild(replicate.pairs, result.scenario)
    pairs = pairs[pairs["first_year"] >= result.scenario.first_year]  # nobody saw the founders' pairs begin
    is_cut_short = pairs["ending"].isin(["lasting", "written_off"])
    seasons = replicate.yearly["year"].max() - pairs["first_year"] + 1 + (not is_cut_short.any())
    return pairs.assign(followed=seasons.where(~is_cut_short, pairs["years"]))


def widowhood(result: ResultData, ax: Axes | None = None) -> Axes:
    """The share of the widowed of each sex that has found a new mate, by the years since the loss."""
    _require_bonds(result, "widowhood")
    lives = lives_of(result)
    longest = min(_LONGEST_WAIT, max(1, max(len(replicate.yearly) - 1 for replicate in lives.replicates) // 2))
    widowed = pd.concat([_waits(replicate, result, longest) for replicate in lives.replicates])
    if widowed.empty:
        raise NothingToDraw(f"no animal was widowed {counted(longest, 'year')} or more before the end")
    axes, legend, years = axes_for(ax), {}, np.arange(longest + 1)
    for (sex, colour), marker in zip(style.SEX_COLOURS.items(), "o^", strict=True):
        if len(waits := widowed.loc[widowed["sex"] == sex, "wait"].to_numpy(float)):
            shares = (waits[:, None] <= years).mean(axis=0)
            label = f"{counted(len(waits), sex)}: {percent(shares[-1])} paired again"
            (legend[label],) = axes.plot(years, shares, color=colour, marker=marker, linewidth=2, clip_on=False)
    axes.set(xlim=(0, longest), ylim=(0, 1))
    style.whole_ticks(axes.xaxis)
    style.percent_ticks(axes.yaxis)
    style.legend_below(axes, legend)
    note = (
        f"{lives.scope}: all that were widowed {counted(longest, 'year')} or more before the end, each time that they "
        "were. Those that never paired again died first, or were still single."
    )
    return style.dress(axes, "Years since the mate died", "Share that has paired again", "Widowhood", note)


def _waits(replicate: Replicate, result: ResultData, longest: int) -> pd.DataFrame:
    """For each widowing, the years to that animal's next bond, if it had one."""
    events = replicate.events[replicate.events["event"].isin(["widowed", "paired"])]
    events = events.assign(wait=events.groupby("id")["year"].shift(-1) - events["year"])
    early = events["year"] + longest <= replicate.yearly["year"].max()
    return in_the_wild(events[(events["event"] == "widowed") & early], result.scenario)
