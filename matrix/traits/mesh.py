"""Choosing the mesh on which the matrix follows traits."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from matrix.traits.acting import acting_traits, assignments_in, rates_of
from matrix.traits.axes import Axis, even_axis
from matrix.traits.thresholds import anywhere_in_cell
from matrix.traits.trial import MOST_DISTINCT, Trial
from scenarios import model
from scenarios.formulas.arithmetic import JUMPS
from scenarios.formulas.parsing import Formula, Node, number, variable
from scenarios.life_cycle.resolve import document_of, resolve
from scenarios.model import ANIMAL, FATHER, MEAN, MOTHER, Assignment, Scenario

_COARSEST, _FEWEST_POINTS, _FOR_JUMPS, _MOST_POINTS = 8, 30, 100, 200
_WIDE_RATIO = 30  # of the largest value to the smallest, beyond which the mesh is even in logs
_NUDGE = 1e-6  # of a value that follows parameters: a point on either side gives its slope
_RECENT: deque[Scenario] = deque(maxlen=8)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Of one scenario document, whatever is then held still or left out."""

    scenario: Scenario
    axes: dict[str, Axis]  # of the traits that are followed
    unfollowed: tuple[str, ...]  # those that rates depend on all the same. Each class has one value of them.
    spacing: int = 1  # times the usual

    @cached_property
    def trial(self) -> Trial:
        return trial_of(self.scenario)

    def written(self, listed: Sequence[Assignment]) -> list[Assignment]:
        """Those of the followed traits. Any other that is given before one is written into its formulas."""
        given: dict[str, model.ByClass] = {}
        for trait, value in self.roughly_stable(listed):
            formulas = [
                formula and self._with_earlier(formula, given, place) for place, formula in enumerate(value.formulas)
            ]
            given[trait] = model.ByClass(tuple(formulas))
        return [Assignment(trait, value) for trait, value in given.items() if trait in self.axes]

    def roughly_stable(self, listed: Sequence[Assignment]) -> list[Assignment]:
        """With about the mean of each class in place of a start that is "stable" and not yet written out."""

        def rough(trait: str) -> Assignment:
            means = (self.trial.mean(trait, index) for index in range(len(self.scenario.classes)))
            return Assignment(trait, model.ByClass(tuple(Formula(number(mean), "stable", trait) for mean in means)))

        return [rough(one.trait) if one.is_stable else one for one in listed]

    def _with_earlier(self, formula: Formula, given: dict[str, model.ByClass], life_class: int) -> Formula:
        def node(name: str) -> Node:
            trait = name.removeprefix(ANIMAL)
            earlier = given[trait].formulas[life_class] if trait in given.keys() - self.axes.keys() else None
            return earlier.tree if earlier and name != trait else variable(name)

        held = self.with_held(replace(formula, tree=formula.tree.replaced(node)), life_class)
        return replace(held, tree=anywhere_in_cell(held.tree, self.axes))

    def with_held(self, formula: Formula, life_class: int | None) -> Formula:
        """With a number for each value that is not followed. Nobody is inbred, and every sire is an average one."""

        def node(name: str) -> Node:
            whose, _, trait = name.partition(":")
            if f"{whose}:" == FATHER:
                return number(self.trial.mean(trait, *self.trial.sires))
            if f"{whose}:" not in (ANIMAL, MOTHER, MEAN) or trait in self.axes:
                return variable(name)
            if f"{whose}:" == ANIMAL and life_class is not None:
                return number(self.trial.mean(trait, life_class))
            return number(self.trial.mean(trait))

        return replace(formula, tree=formula.tree.replaced(node))


def whole_scenario(scenario: Scenario) -> Scenario:
    """As its document gives it, so that every use of one scenario has the same mesh."""

    def documents(one: Scenario) -> tuple[object, object]:
        return one.document, one.uncertain and one.uncertain.document

    found = next((whole for whole in tuple(_RECENT) if documents(whole) == documents(scenario)), None)
    if found is None:
        resolved = resolve(document_of(scenario), scenario.label, whole=False)
        _RECENT.append(found := replace(resolved, document=scenario.document, uncertain=scenario.uncertain))
    return found


@lru_cache(maxsize=8)
def trial_of(whole: Scenario) -> Trial:
    return Trial(whole)


def can_count_young(scenario: Scenario) -> bool:
    """Whether each mother's young of the year are one litter, drawn as its row says."""
    births = [phase for phase in scenario.phases if isinstance(phase, model.BreedingPhase)]
    is_scaled = any(getattr(phase, "larger_litters", False) for phase in scenario.phases)
    is_simple = len(births) == 1 and not is_scaled and max(map(len, births[0].rules)) == 1
    return is_simple and bool(scenario.history_kept(model.YOUNG_THIS_YEAR))


def candidate_meshes(whole: Scenario) -> Iterator[Mesh]:
    """From the best to the least that will do: ever coarser, and then without the last traits."""
    acting, kinds = acting_traits(whole), {trait.name: trait.kind for trait in whole.traits}
    history = [model.YEARS_IN_STAGE, *(model.CREDITED if can_count_young(whole) else ())]
    possible = [name for name in acting if kinds[name] in ("declared", "breeding_value")]
    possible += [name for name in acting if kinds[name] == "bookkeeping"]  # it serves years_in_stage, which goes first
    possible += [name for name in history if name in acting and kinds[name] == "history"]
    while possible:
        unfollowed = tuple(name for name in acting if name not in possible)
        axes = {name: _axis(whole, name) for name in acting if name in possible}
        yield Mesh(whole, axes, unfollowed)
        while fine := [name for name, axis in axes.items() if axis.step and len(axis.points) > _COARSEST * 2]:
            axes = axes | {name: axes[name].coarser(2) for name in fine}
            yield Mesh(whole, axes, unfollowed)
        possible.pop()
    yield Mesh(whole, {}, tuple(acting))


def _axis(whole: Scenario, trait: str) -> Axis:
    trial = trial_of(whole)
    reaches = [reach for (_, name), reach in trial.reach.items() if name == trait]
    low = min((float(reach.low.min()) for reach in reaches), default=math.inf)
    high = max((float(reach.high.max()) for reach in reaches), default=-math.inf)
    if not low <= high:  # its formula has no value, as the first year's rates will say
        return Axis((0.0,))
    if trait in whole.history_kept(*model.CREDITED):
        most = trial.largest_litter + (0 if trait == model.YOUNG_THIS_YEAR else int(high))
        return Axis(tuple(map(float, range(most + 1))))
    formulas = [formula for one, _ in assignments_in(whole) if one.trait == trait for formula in one.value.classes]
    values = sorted({float(f"{value:.12g}") for value in trial.distinct[trait]})
    moving = frozenset().union(*(_names_that_move(formula.tree) for formula in formulas))
    drawn = (whole.uncertain or whole).drawn_names
    if len(trial.distinct[trait]) <= MOST_DISTINCT and (moving.isdisjoint(drawn) or low == high):
        if moving:
            gap = _NUDGE * min(np.diff(values), default=max(abs(low), 1))
            return Axis(tuple(value + side * gap for value in values for side in (-1, 0, 1)), is_nudged=True)
        return Axis(tuple(values))
    if all(value.is_integer() for value in values) and high - low < _MOST_POINTS:
        return Axis(tuple(np.arange(low, high + 1).tolist()))
    by_logs = low > 0 and high > _WIDE_RATIO * low and _is_spread_by_ratios(trial, trait, low, high)
    low, high = (math.log(low), math.log(high)) if by_logs else (low, high)
    spreads = [pair[by_logs] for pair in trial.spreads[trait].values()]
    readers = [formula for phase in whole.phases for formula in rates_of(phase)]
    acting = acting_traits(whole)
    readers += model.formulas_in(*(one for one, _ in assignments_in(whole) if one.trait in acting))
    jumps = (node for formula in readers for node in formula.tree.walk() if node.op in JUMPS)
    has_jumps = any(part.name in (ANIMAL + trait, MOTHER + trait) for node in jumps for part in node.walk())
    width = high - low
    widest = min(
        width / (_FOR_JUMPS if has_jumps else _FEWEST_POINTS),
        *(spread or width / _FOR_JUMPS for spread in spreads),
        width,
    )
    step = max(widest, 2 * width / _MOST_POINTS)
    return even_axis(low - step / 2, high + step / 2, step, by_logs=by_logs)  # many animals may be at an end


def _is_spread_by_ratios(trial: Trial, trait: str, low: float, high: float) -> bool:
    """Whether the narrowest draw takes up more of a log scale than of a plain one."""
    plain, of_logs = (
        min((pair[side] for pair in trial.spreads[trait].values() if pair[0]), default=0) for side in (0, 1)
    )
    return of_logs / math.log(high / low) >= plain / (high - low)


def _names_that_move(node: Node) -> frozenset[str]:
    """The parameters and counts that can move its values, and not just their chances."""
    if node.op == "name":
        return frozenset() if model.is_by_animal([node.name]) else frozenset([node.name])
    if node.op == "chance" or node.op in JUMPS:
        return frozenset()
    return frozenset().union(*map(_names_that_move, node.args[1:] if node.op == "if" else node.args))
