"""The life cycle, and the stages of each sex at one census."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, require_kind
from haulout.plots.lives import living_at
from haulout.results.data import ResultData
from haulout.text.numbers import counted, listed
from matrix.long_run.equilibrium import find_equilibrium
from matrix.projection.matrices import survival_and_fertility
from matrix.projection.phases import MatingStep
from matrix.traits.acting import from_fathers
from matrix.traits.splitting import splitting_of
from scenarios.errors import HauloutError
from scenarios.limits import require_within
from scenarios.loading import Source, load
from scenarios.model import FEMALE, HISTORY, Scenario

# The sexes' columns stand at -1 and 1, and stages lie 1 apart.
_HALF_WIDTH, _HALF_HEIGHT = 0.58, 0.27
_MOST_LABELLED_ARCS = 4
_SMALLEST = 1e-9
_BIRTHS: dict[str, Any] = {"color": style.INDIVIDUALS, "linewidth": 1.3}

Group = tuple[str, str]  # stage and sex


class _Graph(NamedTuple):
    groups: list[Group]
    moves: dict[tuple[Group, Group], float]  # the share of the first group that is in the second a year later
    parents: list[Group]
    young: list[Group]


def life_cycle(result: ResultData | Source, ax: Axes | None = None) -> Axes:
    """The stages of each sex from one census to the next, for a result or a scenario (a name, a path or loaded)."""
    if isinstance(result, ResultData) and not result.scenarios:
        raise HauloutError(f"plots.life_cycle needs a scenario, and this result of {result.kind} has none")
    scenario = result.scenario if isinstance(result, ResultData) else load(result)
    graph = _graph(scenario)
    columns = {sex: [group for group in graph.groups if group[1] == sex] for sex in scenario.sexes}
    rows = {group: row for column in columns.values() for row, group in enumerate(column)}
    depth = max(rows.values()) + 1
    axes = axes_for(ax, (style.SIZE[0], 1.7 + 0.8 * depth))
    for sex, column in columns.items():
        side, colour = _side(sex), style.SEX_COLOURS[sex]
        axes.text(side, -0.5, f"{sex.capitalize()}s", ha="center", va="bottom", color=colour, weight="bold")
        for group in column:
            _box(axes, group, rows[group], graph.moves.get((group, group)))
        moves = {(rows[a], rows[b]): share for (a, b), share in graph.moves.items() if a[1] == sex and a != b}
        _moves(axes, side, moves, colour)
    legend: dict[str, Any] = {"Share that moves on in a year": axes.plot([], [], color=style.MUTED)[0]}
    if graph.young:
        legend["Births: from parents (dots) to their young"] = _births(axes, graph, rows)
    axes.set(xlim=(-2.6, 2.6 if len(columns) > 1 else 0.6), ylim=(depth - 0.5, -0.8))
    style.legend_below(axes, legend, drop=0)
    note = (
        "From one census to the next, in the matrix's long run at the first year's mean rates. "
        "Those that neither stay nor move on die."
    )
    if scenario.colonies:
        note += " Rates are means over the wild colonies, by their long-run shares, and allow for deaths on the way."
    style.dress(axes, "Sex", "Stage", "The life cycle", note + _note_on_traits(scenario)).set_axis_off()
    return axes


def _note_on_traits(scenario: Scenario) -> str:
    """Where rates differ within a stage, a share is nobody's own."""
    if not scenario.traits:
        return ""
    mesh, note = splitting_of(scenario).mesh, ""
    known = set(scenario.reported_traits).union(scenario.history_kept(*HISTORY))
    from_both = from_fathers(scenario) | {trait.name for trait in scenario.traits if trait.inherited}
    acting = [name for name in (*mesh.axes, *mesh.unfollowed) if name in known]
    if followed := [name for name in acting if name in mesh.axes]:
        note += f" Shares are means over animals that differ in {listed(followed)}."
    if held := [name for name in acting if name in mesh.unfollowed]:
        note += f" The matrix cannot follow {listed(held)}, and gives each class one value."
    if unevolving := [name for name in acting if name in from_both]:
        note += f" It leaves out the evolution of {listed(unevolving)}."
    return note


def _graph(scenario: Scenario) -> _Graph:
    try:
        found = find_equilibrium(scenario)
    except HauloutError as error:
        raise NothingToDraw(f"the life cycle has no long-run rates to draw. {error}") from None
    held = found.scenario
    if not held.groups:
        raise NothingToDraw(f"{scenario.label}: no animal lives to a census")
    survival, fertility = survival_and_fertility(found.annual_map.projector, found.year.weights)
    members = {held.classes[classes[0]][:2]: list(classes) for classes in held.groups.values()}
    moves: dict[tuple[Group, Group], float] = {}
    parents, young = [], []
    for group, classes in members.items():
        weights = found.counts[classes] if found.counts[classes].sum() > 0 else np.ones(len(classes))
        later, born = (rates[:, classes] @ weights / weights.sum() for rates in (survival, fertility))
        shares = {other: later[classes].sum() for other, classes in members.items()}
        moves |= {(group, other): share for other, share in shares.items() if share > _SMALLEST}
        young += [other for other, classes in members.items() if born[classes].sum() > 0]
        parents += [group] * bool(born.sum() > 0)
    # Births above are credited to those who bore them; the males that mate are parents too.
    for step in found.year.steps:
        if isinstance(step, MatingStep) and young:
            fathers = {held.classes[state.life_class][:2] for state in compress(step.arriving, step.males)}
            parents += [group for group in members if group in fathers]
    order = [stage.name for stage in held.stages]
    groups = sorted(members, key=lambda group: order.index(group[0]))
    return _Graph(groups, moves, list(dict.fromkeys(parents)), list(dict.fromkeys(young)))


def _side(sex: str) -> int:
    return -1 if sex == FEMALE else 1


def _share(value: float) -> str:
    return f"{value:.3f}" if value >= 0.0005 else "<0.001"


def _box(axes: Axes, group: Group, row: int, stays: float | None) -> None:
    side, colour = _side(group[1]), style.SEX_COLOURS[group[1]]
    corner, size = (side - _HALF_WIDTH, row - _HALF_HEIGHT), (2 * _HALF_WIDTH, 2 * _HALF_HEIGHT)
    axes.add_patch(
        FancyBboxPatch(corner, *size, "round,pad=0,rounding_size=0.06", fc=to_rgba(colour, 0.12), ec=colour, lw=1.3)
    )
    label = style.fitted(group[0], 17, 1) + (f"\n{_share(stays)} stay" if stays else "")
    axes.text(side, row, label, ha="center", va="center", fontsize=9, parse_math=False)


def _arrow(axes: Axes, points: list[tuple[float, float]], **look: Any) -> None:
    """A straight arrow through two points, or a curved one steered by two more."""
    path = Path(points, [Path.MOVETO, *[Path.LINETO if len(points) == 2 else Path.CURVE4] * (len(points) - 1)])
    axes.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=11, **look))


def _moves(axes: Axes, side: int, moves: dict[tuple[int, int], float], colour: str) -> None:
    """Straight arrows between neighbours; the others swing round the outside, the longer the wider."""
    arcs = sorted((move for move in moves if abs(move[0] - move[1]) > 1), key=lambda move: abs(move[0] - move[1]))
    label: dict[str, Any] = {"va": "center", "fontsize": style.SMALL}
    for (source, target), share in moves.items():
        onward = 1 if target > source else -1
        if (source, target) not in arcs:
            across = side - 0.12 * onward * ((target, source) in moves)
            ends = [(across, source + onward * _HALF_HEIGHT), (across, target - onward * _HALF_HEIGHT)]
            _arrow(axes, ends, color=colour)
            beside = "right" if onward > 0 else "left"
            axes.text(across - 0.07 * onward, (source + target) / 2, _share(share), ha=beside, **label)
            continue
        edge = side * (1 + _HALF_WIDTH)
        swing = side * min(0.45, 1.1 / len(arcs)) * (arcs.index((source, target)) + 1)
        start, end = source + 0.12 * onward, target - 0.12 * onward
        _arrow(axes, [(edge, start), (edge + swing, start), (edge + swing, end), (edge, end)], color=colour)
        if len(arcs) <= _MOST_LABELLED_ARCS:
            shift = 0.25 * (arcs.index((source, target)) % 2)
            backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
            axes.text(edge + 0.75 * swing, (start + end) / 2 + shift, _share(share), ha="center", bbox=backing, **label)


def _births(axes: Axes, graph: _Graph, rows: dict[Group, int]) -> Any:
    """A line between the sexes, which parents join and the young leave."""
    edge = 1 - _HALF_WIDTH
    heights = {
        "in": [rows[group] + 0.1 for group in graph.parents],
        "out": [rows[group] - 0.1 for group in graph.young],
    }
    for group, height in zip(graph.parents, heights["in"], strict=True):
        axes.plot([_side(group[1]) * edge, 0], [height, height], marker="o", markevery=[0], markersize=5, **_BIRTHS)
    for group, height in zip(graph.young, heights["out"], strict=True):
        _arrow(axes, [(0, height), (_side(group[1]) * edge, height)], **_BIRTHS)
    joins = heights["in"] + heights["out"]
    return axes.plot([0, 0], [min(joins), max(joins)], **_BIRTHS)[0]


def stage_pyramid(result: ResultData, ax: Axes | None = None, *, year: int | None = None) -> Axes:
    """Females to the left and males to the right, by stage.

    `year` defaults to the last census at which at least half the runs, or the replayed one, had not died out.
    """
    require_kind(result, "stage_pyramid", "run", "replay")
    yearly, scenario = result.yearly, result.scenario
    first, last = int(yearly["year"].min()), int(yearly["year"].max())
    lasting = yearly["extinction_probability"] <= 0.5 if result.kind == "run" else ~yearly["extinct"]
    usual = int(yearly.loc[lasting, "year"].max()) if lasting.any() else first
    shown = usual if year is None else require_within("year", year, first, last)
    if result.kind == "run":
        table = result.stages[result.stages["year"] == shown].set_index(["sex", "stage"])
        note = f"Means of {counted(result.replicates, 'run')}; a run that has died out counts as 0."
        if year is None and shown < last:
            note += "\nAfter this year, most runs have died out."
    else:
        table = pd.DataFrame({"mean": living_at(result.events, shown).value_counts(), "matrix": np.nan})
        note = f"Replicate {result.replicate}."
    if not table["mean"].sum():
        raise NothingToDraw(f"no animals are counted in year {shown}")

    counted_stages = {scenario.classes[index].stage for index in scenario.census_classes}
    stages = [stage.name for stage in scenario.stages if stage.name in counted_stages]
    axes, places = axes_for(ax, (style.SIZE[0], max(3.4, 2 + 0.26 * len(stages)))), range(len(stages))
    legend: dict[str, Any] = {}
    for sex in scenario.sexes:
        by_age = table.reindex([(sex, stage) for stage in stages]).astype(float) * (-1 if sex == "female" else 1)
        legend[f"{sex.capitalize()}s"] = axes.barh(places, by_age["mean"].fillna(0), color=style.SEX_COLOURS[sex])
        if by_age["matrix"].notna().any():
            (legend["Matrix"],) = axes.plot(by_age["matrix"], places, "D", color=style.MATRIX, markeredgecolor="white")
    reach = 1.08 * np.abs(axes.dataLim.intervalx).max()
    axes.set_xlim(-reach, reach if "male" in scenario.sexes else 0)
    axes.set_ylim(-0.6, len(stages) - 0.4)
    axes.axvline(0, color="white", linewidth=1)
    axes.set_yticks(places, [style.fitted(stage, 22, 1) for stage in stages], fontsize=9, parse_math=False)
    axes.locator_params(axis="x", nbins=7, integer=result.kind == "replay")
    style.amount_ticks(axes.xaxis)
    style.legend_below(axes, {name: legend[name] for name in ("Females", "Males", "Matrix") if name in legend})
    return style.dress(axes, "Animals", "Stage", f"Stages by sex in year {shown}", note)
