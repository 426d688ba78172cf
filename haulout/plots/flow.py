"""The animals of one replicate, followed through the phases of one year."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, Rectangle

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, require_kind
from haulout.plots.lives import lives_of, living_at
from haulout.results.data import ResultData
from scenarios.errors import HauloutError
from scenarios.limits import require_within
from scenarios.model import MatingPhase, Scenario

_LOST = {  # events, and the states that they lead to
    "died": "died",
    "harvested": "harvested",
    "over_ceiling": "over the ceiling",
    "died_moving": "died on the way",
    "died_orphaned": "orphans died",
    "written_off": "written off",
    "taken_in": "into captivity",
}
_PASSING = {"moved": "moved", "translocated": "translocated"}  # shown for one phase; the earlier state then returns
_ARRIVED = {"born": "young", "released": "released", "let_out": "from captivity"}
_STATES = {"returned": "present", "mated": "mated"} | _PASSING | _ARRIVED | _LOST
_ORDER = ("alive", "present", "mated", "unmated", "not seeking", "away", *(_PASSING | _ARRIVED | _LOST).values())
_EVENTS = {  # what each kind of phase can do to an animal's state or stage
    "opening": ("written_off",),
    "variable": (),
    "release": ("released",),
    "return": ("returned",),
    "mating": ("mated",),
    "transition": ("changed_stage",),
    "breeding": ("born",),
    "survival": ("changed_stage", "died"),
    "harvest": ("harvested",),
    "quota": ("harvested",),
    "ceiling": ("over_ceiling",),
    "dispersal": ("moved", "died_moving"),
    "translocation": ("translocated", "died_moving"),
    "orphans": ("died_orphaned",),
    "bonds": (),
    "trait": (),
}
_BAR = 0.07  # a group's width, where phases are 1 apart
_LABEL_ROOM = 0.11  # the gap above a group, as a share of the fullest column

Group = tuple[str, str]  # sex and state
Column = dict[Any, Group]  # by id


def year_flow(result: ResultData, ax: Axes | None = None, *, year: int | None = None) -> Axes:
    """Who returns, mates, is born and dies in one year, by default the first. A run shows its first replicate."""
    require_kind(result, "year_flow", "run", "replay")
    replicate, first = lives_of(result).replicates[0], result.scenario.first_year
    last = int(replicate.yearly["year"].max())
    if last < first:
        raise NothingToDraw("the population is extinct from the start, so no year was run")
    allowed = result.years + first - 1 if result.kind == "run" else last
    shown = first if year is None else require_within("year", year, first, allowed)
    if shown > last and replicate.yearly["extinct"].iloc[-1]:
        raise HauloutError(f"replicate {replicate.number} died out in year {last}, so it has no year {shown}")
    if shown > last:
        raise HauloutError(
            f"replicate {replicate.number} is replayed only up to year {last}; "
            "for a later year, draw the result of haulout.replay"
        )
    columns = _states(result.scenario, replicate.events, shown)
    if not any(column for _, column in columns):
        raise NothingToDraw(f"there are no animals in year {shown}")
    sizes = [_group_sizes(column) for _, column in columns]
    crowd = max(map(len, sizes))
    axes = axes_for(ax, (max(style.SIZE[0], 1.3 * len(columns)), max(4.6, 1.6 + 0.42 * crowd)))
    gap = _LABEL_ROOM * max(sum(column.values()) for column in sizes)
    tops = _tops(sizes, gap)
    for place, column in enumerate(sizes):
        for (sex, state), size in column.items():
            top, colour = tops[place][sex, state], _colour((sex, state))
            axes.add_patch(Rectangle((place, top), _BAR, size, facecolor=colour, linewidth=0, zorder=3))
            label = axes.text(place, top, f"{size:,} {state}", va="bottom", fontsize=style.SMALL)
            label.set_in_layout(place == len(sizes) - 1)  # only these can overhang
    ribbons = [
        ribbon
        for place, ((_, before), (_, after)) in enumerate(pairwise(columns))
        for ribbon in _ribbons(place, before, after, tops[place], tops[place + 1])
    ]
    colours = [to_rgba(_colour(target), 0.22) for _, target in ribbons]
    axes.add_collection(PolyCollection([outline for outline, _ in ribbons], facecolors=colours, linewidths=0))

    bottom = max(tops[place][group] + size for place, column in enumerate(sizes) for group, size in column.items())
    axes.set(xlim=(-0.1, len(columns) - 0.25), ylim=(bottom + gap / 3, 0), yticks=[])
    titles = [style.fitted(title, 15) for title, _ in columns]
    axes.set_xticks(np.arange(len(columns)) + _BAR / 2, titles, fontsize=9, parse_math=False)
    legend = {f"{sex.capitalize()}s": Patch(color=style.SEX_COLOURS[sex]) for sex in result.scenario.sexes}
    style.legend_below(axes, legend | {"Lost": Patch(color=style.MUTED)}, drop=0.6)
    note = f"Replicate {replicate.number}. Phases that move no animal between these groups are left out."
    note += " All wild colonies together." if result.scenario.colonies else ""
    if any(isinstance(phase, MatingPhase) and phase.male_weight for phase in result.scenario.phases):
        note += " The unmated include any males whose male_weight is 0."
    style.dress(axes, "After each phase", "Animals, in proportion to height", f"The flow through year {shown}", note)
    axes.grid(False)
    axes.spines["left"].set_visible(False)
    return axes


def _happenings(scenario: Scenario, events: pd.DataFrame) -> dict[tuple[str, str], list[tuple[int, str, str, str]]]:
    """The id, sex, stage and event of the wild animals, by the name of the phase and the event."""
    captive = {colony.name for colony in scenario.colonies if colony.captive}
    columns = events.reindex(columns=["phase", "event", "id", "sex", "stage", "colony", "from_colony"])
    found = defaultdict(list)
    for phase, event, animal, sex, stage, colony, origin in columns.to_numpy(object).tolist():
        is_wild = colony not in captive
        was_wild = origin not in captive if event in _PASSING else is_wild
        if is_wild or was_wild:
            seen_as = event if is_wild == was_wild else "let_out" if is_wild else "taken_in"
            found[phase, event].append((animal, sex, stage, seen_as))
    return found


def _states(scenario: Scenario, events: pd.DataFrame, year: int) -> list[tuple[str, Column]]:
    """The animals after each phase that changes any state, with those that the phase took."""
    opening, happenings = living_at(events, year - 1), _happenings(scenario, events[events["year"] == year])
    stages = opening["stage"].to_dict()
    column: Column = {animal: (sex, "alive") for animal, sex in opening["sex"].items()}
    columns, lost = [("last census", column)], set(_LOST.values())
    for name, kind, phase in [("opening", "opening", None), *((one.name, one.kind, one) for one in scenario.phases)]:
        before = {animal: group for animal, group in column.items() if group[1] not in lost}
        column = dict(before)
        passing: Column = {}
        if kind == "return":
            column = {animal: (sex, "away") for animal, (sex, _) in column.items()}
        elif isinstance(phase, MatingPhase):
            seekers = {scenario.classes[index][:2] for index in (*phase.females, *phase.males)}
            for animal, (sex, state) in before.items():
                if state != "away":
                    column[animal] = sex, "unmated" if (stages[animal], sex) in seekers else "not seeking"
        # An action may share its name with a phase, so the kind of event decides too.
        for animal, sex, stage, event in chain(*(happenings.pop((name, what), ()) for what in _EVENTS[kind])):
            stages[animal] = stage
            if event in _STATES:
                (passing if event in _PASSING else column)[animal] = sex, _STATES[event]
        if passing or column != before:
            columns.append((name, column | passing))
    # The year's last losses and the census that follows them make one column, unless it would hide who came or moved.
    title, last = columns[-1]
    states = {state for _, state in last.values()}
    census = {animal: (sex, state if state in lost else "alive") for animal, (sex, state) in last.items()}
    if states & lost and not states & {*_PASSING.values(), _ARRIVED["let_out"]}:
        return [*columns[:-1], (title, census)]
    return [*columns, ("census", {animal: group for animal, group in census.items() if group[1] == "alive"})]


def _group_sizes(column: Column) -> dict[Group, int]:
    sizes = Counter(column.values())
    return {group: sizes[group] for group in sorted(sizes, key=lambda group: (group[0], _ORDER.index(group[1])))}


def _tops(sizes: list[dict[Group, int]], gap: float) -> list[dict[Group, float]]:
    """Where each group begins. Each sex keeps a lane of its own, and each group has room above it for a label."""
    tops: list[dict[Group, float]] = [{} for _ in sizes]
    lane = 0.0
    for sex in style.SEX_COLOURS:
        ends = []
        for column, placed in zip(sizes, tops, strict=True):
            end = lane
            for group in (group for group in column if group[0] == sex):
                placed[group] = end + gap
                end += gap + column[group]
            ends.append(end)
        lane = max(ends)
    return tops


def _ribbons(
    place: int, before: Column, after: Column, left: dict[Group, float], right: dict[Group, float]
) -> Iterator[tuple[np.ndarray, Group]]:
    """Each one's outline, and the group that it leads to."""
    along = np.linspace(0, 1, 24)
    eased = along**2 * (3 - 2 * along)
    across = place + _BAR + along * (1 - _BAR)
    leaving = dict(left)
    entering = dict(right)
    counts = Counter((before[animal], after[animal]) for animal in before.keys() & after.keys())
    for source, target in sorted(counts, key=lambda move: [_ORDER.index(state) for _, state in move]):
        size = counts[source, target]
        upper = np.column_stack([across, leaving[source] + (entering[target] - leaving[source]) * eased])
        yield np.vstack([upper, upper[::-1] + np.array([0, size])]), target
        leaving[source] += size
        entering[target] += size


def _colour(group: Group) -> str:
    return style.MUTED if group[1] in _LOST.values() else style.SEX_COLOURS[group[0]]
