"""Splitting each class by the points of the mesh: the cells that can occur, and the moves between them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from matrix.traits.acting import at_birth
from matrix.traits.kernels import Entries, Kernel
from matrix.traits.mesh import Mesh, candidate_meshes, whole_scenario
from matrix.traits.trial import START
from scenarios import limits, model
from scenarios.model import ANIMAL, DEAD, MOTHER, YOUNG_IN_ALL, YOUNG_THIS_YEAR, Assignment, Point, Scenario

Cell = tuple[int, Point | None]  # a plain class, and a point; none for an animal that is about to get its traits
Moves = list[tuple[Cell, Entries]]
Kernels = dict[object, Kernel]
RATES, CHANGE, LITTER, BIRTH, RELEASE = "rates", "change", "litter", "birth", "release"
_MARGIN = 0.15  # of the range that the trial found for a class, added on both sides


class Part(NamedTuple):
    """Of a phase: its RATES, or a move on the mesh."""

    phase: model.Phase
    kind: str
    assignments: Sequence[Assignment] = ()


class TooLargeError(Exception):
    """The mesh makes more classes or moves than the matrix can work with."""


def splitting_of(scenario: Scenario) -> "Subdivision":
    return _splitting(whole_scenario(scenario), scenario.mesh_spacing)


@lru_cache(maxsize=8)
def _splitting(whole: Scenario, spacing: int) -> "Subdivision":
    if spacing > 1:
        usual = _splitting(whole, 1).mesh
        axes = {name: axis.coarser(spacing) for name, axis in usual.axes.items()}
        return Subdivision(replace(usual, axes=axes, spacing=spacing))
    *meshes, without_traits = candidate_meshes(whole)
    for mesh in meshes:
        try:
            return Subdivision(mesh, max(limits.TRAIT_CLASSES // whole.colony_count, limits.TRAIT_CLASSES // 3))
        except TooLargeError:
            continue
    return Subdivision(without_traits)


class Subdivision:
    """`number` gives each cell its place among the matrix's classes, after the plain ones.

    By part of the year, `arriving` has the cells that can arrive, and `moves` theirs, for the unmated and the mated.
    """

    def __init__(self, mesh: Mesh, most_cells: float = float("inf")) -> None:
        self.mesh, self.whole, self.axes, self.most_cells = mesh, mesh.scenario, mesh.axes, most_cells
        phases = self.whole.phases
        self.counts_young = YOUNG_THIS_YEAR in self.axes and bool(self.whole.history_kept(YOUNG_THIS_YEAR))
        self.parts = [part for phase in phases for part in self._parts_of(phase)]
        self.marks_young = any(part.kind == CHANGE and not getattr(part.phase, "young", True) for part in self.parts)
        self.number: dict[Cell, int] = {(index, None): index for index in range(len(self.whole.classes))}
        self.arriving: list[set[Cell]] = [set() for _ in range(len(self.parts) + 1)]
        self.moves: list[dict[Cell, tuple[Moves, Moves]]] = [{} for _ in self.parts]
        self._kernels: Kernels = {}
        if self.axes:
            self._walk()

    def _parts_of(self, phase: model.Phase) -> Iterator[Part]:
        if isinstance(phase, model.TraitPhase):
            if phase.assignment.trait in self.axes:
                yield Part(phase, CHANGE, self.mesh.written([phase.assignment]))
            return
        if isinstance(phase, model.BreedingPhase) and self.counts_young:
            yield Part(phase, LITTER)
        yield Part(phase, RATES)
        if isinstance(phase, model.BreedingPhase) and self.axes:
            yield Part(phase, BIRTH, self.mesh.written(at_birth(self.whole, phase)))
        elif isinstance(phase, model.ReleasePhase) and self.axes:
            yield Part(phase, RELEASE, self.mesh.written(phase.traits))

    def _walk(self) -> None:
        whole, at_start = self.whole, self.mesh.written(self.whole.at_start)
        pending = [(0, cell) for index in whole.census_classes for cell, _ in self.entering(index, at_start, {})]
        for place, (phase, kind, _) in enumerate(self.parts):
            if kind == RELEASE and isinstance(phase, model.ReleasePhase):
                classes = {*phase.entry.classes, *map(whole.keeping, phase.entry.classes)}
                pending += [(place, (index, None)) for index in sorted(classes)]
        seen: set[Cell] = set()
        move_count = 0
        while pending:
            place, cell = pending.pop()
            if cell in self.arriving[place]:
                continue
            self.arriving[place].add(cell)
            seen.add(cell)
            if place == len(self.parts):
                pending.append((0, self.turned(cell)))
            elif self.parts[place].kind == RATES:
                pending += [(place + 1, later) for later in self._after_rates(place, cell)]
            else:
                unmated, mated = self.moves[place][cell] = self._moves(self.parts[place], cell)
                ends = dict.fromkeys(later for moves in (unmated, mated) for later, _ in moves or [(cell, ())])
                pending += [(place + 1, later) for later in ends]
                move_count += len(ends)
            if len(seen) > self.most_cells or len(seen) * move_count > limits.TRAIT_MOVES * self.most_cells:
                raise TooLargeError
        for cell in sorted(seen.difference(self.number)):
            self.number[cell] = len(self.number)

    def turned(self, cell: Cell) -> Cell:
        index, point = cell
        return self.whole.next_year[index], point._replace(young=False) if point else None

    def _after_rates(self, place: int, cell: Cell) -> Iterator[Cell]:
        phase, (index, point) = self.parts[place].phase, cell
        states = slice(model.state_of(index, False), model.state_of(index, True) + 1)
        later = [] if phase.kind == "survival" else [index]
        match phase:
            case model.ChancePhase():
                later += [outcome.to for rule in phase.rules[states] for outcome in rule if outcome.to != DEAD]
            case model.BreedingPhase():
                young = (
                    one for rule in phase.rules[states] for litter in rule for one in (litter.daughter, litter.son)
                )
                yield from (self.unborn(place, one, point) for one in young)
            case model.MatingPhase() if phase.mated_class and index in (*phase.females, *phase.males):
                later.append(phase.mated_class[index])
            case model.BondPhase():
                later += [phase.widowed_class[index], phase.divorced_class[index]]
            case model.OrphanPhase() if index in phase.dependants:
                later.append(phase.orphan_class[index])
        yield from ((one, point) for one in later)

    def unborn(self, place: int, young: int, mothers: Point | None) -> Cell:
        """A young of the breeding at this place, with those of its mother's values that its own will follow."""
        read = {name for one in self.parts[place + 1].assignments for name in model.read_as(MOTHER, one.value.names)}
        return young, Point(tuple(pair for pair in (mothers.values if mothers else ()) if pair[0] in read), unborn=True)

    def entering(self, index: int, written: Sequence[Assignment], kernels: Kernels) -> Moves:
        """The cells that a founder of this class may be in. The assignments are as the mesh has `written` them."""
        return self._assigned(START, written, index, Point(()), {}, kernels)

    def _moves(self, part: Part, cell: Cell) -> tuple[Moves, Moves]:
        (phase, kind, assignments), (index, point) = part, cell
        if kind == LITTER and isinstance(phase, model.BreedingPhase) and point:
            unmated, mated = (phase.rules[model.state_of(index, is_mated)] for is_mated in (False, True))
            return self._litters(unmated, index, point), self._litters(mated, index, point)
        mothers: dict[str, float] = {}
        if isinstance(phase, model.ReleasePhase) and not point:
            is_young = 0 in (phase.entry.age, self.whole.classes[index].age) or index not in self.whole.census_classes
            point = Point((), young=self.marks_young and phase.entry.mid_year and is_young)
        elif kind == BIRTH and point and point.unborn:
            mothers, point = {MOTHER + name: value for name, value in point.values}, Point((), young=self.marks_young)
        elif not (isinstance(phase, model.TraitPhase) and point and (phase.young or not point.young)):
            return [], []
        moves = self._assigned(phase.name, assignments, index, point, mothers, self._kernels)
        return moves, moves

    def _assigned(
        self,
        phase: str,
        listed: Sequence[Assignment],
        index: int,
        point: Point,
        mothers: dict[str, float],
        kernels: Kernels,
    ) -> Moves:
        """Where these assignments, one after another, can take an animal."""
        ways: list[tuple[dict[str, float], Entries]] = [(dict(point.values), ())]
        for trait, by_class in listed:
            if (formula := by_class.formulas[index]) is None:
                continue
            if (kernel := kernels.get((phase, trait, formula))) is None:
                varies = self.whole.is_drawn(formula) or not formula.names.isdisjoint(self.whole.count_classes)
                kernel = kernels[phase, trait, formula] = Kernel(
                    self.axes[trait], formula, at_start=phase == START, varies=varies, spacing=self.mesh.spacing
                )
            further = []
            for values, entries in ways:
                first, last = self._window(
                    phase, trait, index, values[trait] if ANIMAL + trait in formula.names else None
                )
                source = kernel.source(mothers | {ANIMAL + name: value for name, value in values.items()}, first, last)
                further += [
                    (values | {trait: kernel.axis.points[place]}, (*entries, (kernel, source, place)))
                    for place in range(first, last + 1)
                ]
            ways = further
            if len(ways) > self.most_cells:
                raise TooLargeError
        return [(self._cell(index, point, values), entries) for values, entries in ways if entries]

    def _cell(self, index: int, point: Point, values: dict[str, float]) -> Cell:
        return index, point._replace(values=tuple((name, values[name]) for name in self.axes))

    def _window(self, phase: str, trait: str, index: int, earlier: float | None) -> tuple[int, int]:
        """The first and last point that the trial suggests an animal can be given."""
        axis, reach = self.axes[trait], self.mesh.trial.reach_of(phase, trait, index)
        end, spare = len(axis.points) - 1, int(bool(axis.step) or axis.is_nudged)
        if reach is None:
            return 0, end

        def around(low: float, high: float) -> tuple[int, int]:
            margin = _MARGIN * (high - low)
            return max(axis.nearest(low - margin) - spare, 0), min(axis.nearest(high + margin) + spare, end)

        low, high, least_change, most_change = reach
        first, last = around(low, high)
        lowest, highest = (first, last) if earlier is None else around(earlier + least_change, earlier + most_change)
        if lowest > last or highest < first:  # from beyond the trial's range, it may return or go on as it is
            return min(first, lowest), max(last, highest)
        return max(first, lowest), min(last, highest)

    def _litters(self, rule: tuple[model.Litter, ...], index: int, point: Point) -> Moves:
        """The size of the coming litter becomes the mother's young of this year."""
        moves: Moves = []
        for litter in rule:
            formula, axis, values = (
                self.mesh.with_held(litter.mean, index),
                self.axes[YOUNG_THIS_YEAR],
                dict(point.values),
            )
            kernel = self._kernels.setdefault((litter, formula), Kernel(axis, formula, litter))
            source = kernel.source({ANIMAL + name: value for name, value in values.items()}, 0, len(axis.points) - 1)
            for place, size in enumerate(axis.points):
                later = values | {YOUNG_THIS_YEAR: size}
                for name, gain in ((YOUNG_IN_ALL, size), (model.BROODS_IN_ALL, min(size, 1))):
                    if name in values and self.whole.history_kept(name):
                        later[name] = min(values[name] + gain, self.axes[name].points[-1])
                moves.append((self._cell(index, point, later), ((kernel, source, place),)))
        return moves
