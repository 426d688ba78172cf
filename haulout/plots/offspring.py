"""How many young an animal of each sex leaves in its life."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, bars, require_kind
from haulout.plots.lives import Replicate, in_the_wild, lives_of
from haulout.results.data import ResultData
from haulout.text.numbers import counted, number, percent
from scenarios.model import Scenario

_STILL_ALIVE = 0.02  # the share of unfinished lives that whole cohorts may hold
_FEWEST_ANIMALS = 100


def lifetime_offspring(result: ResultData, ax: Axes | None = None) -> Axes:
    """The young of each animal born in the run, by sex. Founders, the released and the captive-born are left out.

    Whole birth cohorts are taken, since the dead alone would be the short-lived: the earliest ones, as far as
    nearly all their members have died. Those still alive are drawn pale, as their counts may yet rise.
    """
    require_kind(result, "lifetime_offspring", "run", "replay")
    lives = lives_of(result)
    born = pd.concat([_born_in(replicate, result.scenario) for replicate in lives.replicates], ignore_index=True)
    if born.empty:
        raise NothingToDraw("no young were born")
    animals = _early_cohorts(born)
    unfinished = animals["alive"].mean()
    if unfinished > 0.5:
        raise NothingToDraw("too few years were followed: most of even the first young are still alive")
    lows = _class_starts(animals["offspring"].max())

    axes, legend, edges = axes_for(ax), {}, np.arange(len(lows)) - 0.5
    sexes = [sex for sex in result.scenario.sexes if (animals["sex"] == sex).any()]
    for place, sex in enumerate(sexes):
        own, colour = animals[animals["sex"] == sex], style.SEX_COLOURS[sex]
        dead, alive = (
            np.histogram(own.loc[own["alive"] == state, "offspring"], lows - 0.5)[0] / len(own)
            for state in (False, True)
        )
        bars(axes, edges, dead, place, len(sexes), color=colour)
        if unfinished:
            bars(axes, edges, alive, place, len(sexes), bottom=dead, color=colour, alpha=0.35)
        mean = f"{'at least ' * bool(alive.any())}{number(own['offspring'].mean(), 2)}"
        error = f" (SE {number(own['offspring'].sem(), 2)})" if len(own) > 1 else ""
        legend[f"{counted(len(own), sex)}, mean {mean}{error}"] = Patch(color=colour)
    if unfinished:
        legend["Pale: still alive"] = Patch(color=style.MUTED, alpha=0.35, linewidth=0)
    labels = [f"{low:,}" if above == low + 1 else f"{low:,}–{above - 1:,}" for low, above in pairwise(lows)]
    axes.set_xticks(range(len(labels)), labels, fontsize=style.SMALL if len(labels) < 11 else 7)
    axes.set_ylim(0, 1.08 * axes.dataLim.y1)
    style.percent_ticks(axes.yaxis)
    style.legend_below(axes, legend)
    first, last = animals["birth_year"].min(), animals["birth_year"].max()
    note = f"{lives.scope}: all born in {f'year {first}' if first == last else f'years {first} to {last}'}, "
    note += "including those that died young."
    if unfinished:
        note += f" {percent(unfinished)} were still alive at the end, and may have had more."
    title = "Lifetime offspring" if unfinished <= _STILL_ALIVE else "Offspring so far, of lives not all finished"
    return style.dress(axes, "Young born to one animal", "Share of the sex", title, note)


def _born_in(replicate: Replicate, scenario: Scenario) -> pd.DataFrame:
    """`alive` marks those that may still breed: not the last of a colony that has lost one sex for good."""
    born, last = replicate.individuals[replicate.individuals["origin"] == "born"], replicate.yearly.iloc[-1]
    born = in_the_wild(born, scenario, "birth_colony")
    may_be_restocked = scenario.has_phase("release") or any(colony.captive for colony in scenario.colonies)
    lacks_a_sex = scenario.needs_both_sexes and last["extinct"] and last["females"] in (0, last["size"])
    unfinished = born["fate"].isin(["alive", "written_off"])
    if scenario.has_gestation:  # the young of a dead sire may be still to come
        conceptions = replicate.events[replicate.events["event"] == "conceived"]
        unfinished |= born["id"].isin(conceptions.loc[conceptions["year"] == last["year"], "partner"].dropna())
    return born.assign(alive=unfinished & (may_be_restocked or not lacks_a_sex))


def _early_cohorts(born: pd.DataFrame) -> pd.DataFrame:
    so_far = born.groupby("birth_year")["alive"].agg(["sum", "size"]).cumsum()
    enough = so_far[so_far["size"] >= min(_FEWEST_ANIMALS, (len(born) + 1) // 2)]
    finished = enough[enough["sum"] <= _STILL_ALIVE * enough["size"]]
    return born[born["birth_year"] <= (finished.index[-1] if len(finished) else enough.index[0])]


def _class_starts(most: int) -> np.ndarray:
    """The least count in each class, and one beyond. Classes widen, since a few males may sire hundreds."""
    if most <= 15:
        return np.arange(most + 2)
    steps = (1, 2, 5) if most < 1000 else (1,)
    starts = [0, *(step * 10**power for power in range(len(str(most)) + 1) for step in steps)]
    return np.array(starts[: np.searchsorted(starts, most, side="right") + 1])
