"""Who finds a mate: the chance against the sex ratio, and the sizes of harems."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, bars, require_kind, require_mating, whole_bins
from haulout.plots.lives import Replicate, in_the_wild, lives_of
from haulout.results.data import ResultData
from haulout.text.numbers import counted, number, percent
from matrix.long_run.equilibrium import find_equilibrium
from matrix.projection.rates import Array
from scenarios.errors import HauloutError
from scenarios.model import FEMALE, MALE, MatingPhase, Scenario

_STILL_ALIVE = 0.02  # the share of unfinished lives that whole cohorts may hold
_FEWEST_ANIMALS = 100


def mating_probability(result: ResultData, ax: Axes | None = None) -> Axes:
    """The share of each sex that mated against the OSR, a dot for each season, over the mating function's curve."""
    require_kind(result, "mating_probability", "run", "replay")
    mating, (years, scope) = require_mating(result.scenario), _seasons(result)
    seasons = years[years["candidate_females"] > 0]
    if seasons.empty:
        raise NothingToDraw("no female ever sought a mate, so there is no OSR")
    ratios = seasons["candidate_males"] / seasons["candidate_females"]
    # The last few animals of a colony give wild ratios, which would squeeze all the others into a corner.
    widest = max(2 * ratios.median(), 1.05 * ratios.quantile(0.99, interpolation="higher")) or 2
    size = max(1, round(seasons["size"].median()))
    other_causes = _other_causes(result.scenario, mating)
    curve = None if other_causes else _expected_shares(result.scenario, size, np.linspace(0, widest, 401)[1:])

    axes, legend = axes_for(ax), {}
    for (sex, colour), marker in zip(style.SEX_COLOURS.items(), "o^", strict=True):
        dots = pd.DataFrame({"osr": ratios, "share": seasons[f"mated_{sex}s"] / seasons[f"candidate_{sex}s"]})
        repeats = dots.dropna().value_counts(sort=False).reset_index(name="seasons")
        # Small colonies repeat the same few ratios: such a dot is as dark as its seasons would be, piled up.
        faintest = float(np.clip(8 / np.sqrt(len(seasons)), 0.08, 0.7))
        if len(repeats):
            darkness = 1 - (1 - faintest) ** repeats["seasons"].to_numpy()
            look: dict[str, Any] = {"color": colour, "marker": marker, "linewidths": 0, "rasterized": True}
            axes.scatter(repeats["osr"], repeats["share"], s=24, alpha=darkness, **look)
        (legend[f"{sex.capitalize()}s"],) = axes.plot([], [], marker, color=colour, markersize=5)
        if curve:
            dashes = "-" if sex == FEMALE else "--"
            (legend[f"{sex.capitalize()}s, theory"],) = axes.plot(
                curve["osr"], curve[sex], dashes, color=style.MATRIX, linewidth=1
            )
    axes.set(xlim=(-0.015 * widest, widest), ylim=(-0.03, 1.04))
    style.percent_ticks(axes.yaxis)
    style.legend_below(axes, legend)
    each = "sex, colony and season" if result.scenario.colonies else "sex and season"
    note = f"A dot for each {each}: {counted(len(seasons), 'season')} from {scope}"
    note += f", {beyond:,} beyond the right edge." if (beyond := (ratios > widest).sum()) else "."
    if curve:
        note += f" Theory is the mating function at the first year's mean rates and {counted(size, 'animal')}."
    elif other_causes:
        note += f" There is no one curve of theory, since {other_causes}."
    return style.dress(axes, "OSR, males per female", "Share that mated", "The chance of finding a mate", note)


def _seasons(result: ResultData) -> tuple[pd.DataFrame, str]:
    """Yearly rows, and whose they are. Mates are found within a colony, so pooled counts would not do."""
    if result.scenario.colonies:
        lives = lives_of(result)
        rows = pd.concat([replicate.colony_yearly for replicate in lives.replicates], ignore_index=True)
        return in_the_wild(rows, result.scenario), lives.scope.lower()
    if result.kind == "run":
        return result.sample, counted(result.sample["replicate"].max(), "run")
    return result.yearly, f"replicate {result.replicate}"


def _other_causes(scenario: Scenario, mating: MatingPhase) -> str:
    """What decides the shares besides the sex ratio, if anything."""
    if mating.choice and mating.choice.lasting:
        return "the paired mate only with each other"
    if mating.choice and mating.choice.kinship_limit:
        return "kin are refused"
    return "colonies may differ" if scenario.colonies else ""


def _expected_shares(scenario: Scenario, size: int, ratios: Array) -> dict[str, Array] | None:
    """The matrix's year, applied to one population with its males scaled to each ratio."""
    try:
        found = find_equilibrium(scenario, size=size)
    except HauloutError:
        return None
    is_male = np.array([life_class.sex == MALE for life_class in found.scenario.classes])
    for counts in ([found.shares] if found.status == "stable" else []) + [np.ones(len(is_male))]:
        usual = found.annual_map(counts)
        if usual.candidate_females > 0 and usual.candidate_males > 0:
            scales = ratios * usual.candidate_females / usual.candidate_males
            year = found.annual_map(counts * np.where(is_male, scales[:, None], 1))
            with np.errstate(invalid="ignore", divide="ignore"):
                return {
                    "osr": year.candidate_males / year.candidate_females,
                    FEMALE: year.mated_females / year.candidate_females,
                    MALE: year.mated_males / year.candidate_males,
                }
    return None


def harem_sizes(result: ResultData, ax: Axes | None = None) -> Axes:
    """How many females each mated male had in a season; under polyandry, how many males each female had."""
    require_kind(result, "harem_sizes", "run", "replay")
    mating = require_mating(result.scenario)
    if mating.system == "monogamy":
        raise NothingToDraw(f"{result.scenario.label} is monogamous, so it has no harems")
    holder, member = (FEMALE, MALE) if mating.system == "polyandry" else (MALE, FEMALE)
    lives, harems, candidates = lives_of(result), [], 0
    for replicate in lives.replicates:
        events = in_the_wild(replicate.events, result.scenario)
        mated = events[(events["event"] == "mated") & (events["phase"] == mating.name) & (events["sex"] == member)]
        harems += mated.groupby(["year", "partner"]).size().tolist()
        candidates += replicate.yearly[f"candidate_{holder}s"].sum()
    if not harems:
        raise NothingToDraw("no animal mated, so there are no harems")

    axes, edges = axes_for(ax), whole_bins(min(harems), max(harems))
    bars(axes, edges, np.histogram(harems, edges)[0] / len(harems), color=style.SEX_COLOURS[holder])
    mean = float(np.mean(harems))
    line = axes.axvline(mean, color=style.MATRIX, linestyle=":", linewidth=1.2)
    axes.set_xlim(0, edges[-1] + 1)
    style.whole_ticks(axes.xaxis)
    style.percent_ticks(axes.yaxis)
    style.legend_below(axes, {f"Mean, {number(mean, 1)}": line})
    note = (
        f"{lives.scope}: {counted(len(harems), 'harem')}, each counted once a season. "
        f"A {holder} sought a mate and found none {counted(candidates - len(harems), 'time')}."
    )
    if mating.pool:
        note += " Females choose at random, so a harem is those that chose one male."
    return style.dress(axes, f"{member.capitalize()}s with one {holder}", "Share of harems", "Harem sizes", note)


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
        of_sex, colour = animals[animals["sex"] == sex], style.SEX_COLOURS[sex]
        dead, alive = (
            np.histogram(of_sex.loc[of_sex["alive"] == state, "offspring"], lows - 0.5)[0] / len(of_sex)
            for state in (False, True)
        )
        bars(axes, edges, dead, place, len(sexes), color=colour)
        if unfinished:
            bars(axes, edges, alive, place, len(sexes), bottom=dead, color=colour, alpha=0.35)
        mean = f"{'at least ' if alive.any() else ''}{number(of_sex['offspring'].mean(), 2)}"
        error = f" (SE {number(of_sex['offspring'].sem(), 2)})" if len(of_sex) > 1 else ""
        legend[f"{counted(len(of_sex), sex)}, mean {mean}{error}"] = Patch(color=colour)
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
