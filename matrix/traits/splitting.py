"""A scenario with each class split by the points of the mesh, and its traits' formulas as moves between them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, reduce
from typing import Any, NamedTuple

from matrix.traits.acting import at_birth
from matrix.traits.kernels import Kernel
from matrix.traits.mesh import Mesh, candidate_meshes, whole_scenario
from matrix.traits.trial import START
from scenarios import limits, model
from scenarios.formulas.parsing import Formula, Node, number, variable
from scenarios.formulas.ranges import SLACK
from scenarios.model import ANIMAL, DEAD, MOTHER, YOUNG_IN_ALL, YOUNG_THIS_YEAR, Assignment, Point, Scenario

Cell = tuple[int, Point | None]  # a plain class, and a point; none for an animal that is about to get its traits
_MARGIN = 0.15  # of the range that the trial found for a class, added on both sides


class Move(NamedTuple):
    """Its chance is the product of these entries, each a kernel with the numbers of a source and a point."""

    to: int
    entries: tuple[tuple[Kernel, int, int], ...]


@dataclass(frozen=True, eq=False)
class MeshPhase:
    """Animals move between points. It has the name and the kind of the phase that it belongs to."""

    name: str
    kind: str
    part: str  # "change", "litter", "birth" or "release"
    rules: tuple[tuple[Move, ...], ...]  # by state; an animal without any stays
    same_counts: bool = False

    @cached_property
    def kernels(self) -> list[Kernel]:
        return list(dict.fromkeys(kernel for rule in self.rules for move in rule for kernel, _, _ in move.entries))

    @cached_property
    def formulas(self) -> tuple[Formula, ...]:
        spreads = (kernel.litter.dispersion for kernel in self.kernels if kernel.litter)
        return (*(kernel.formula for kernel in self.kernels), *filter(None, spreads))


class TooLargeError(Exception):
    """The mesh makes more classes or moves than the matrix can work with."""


def meshed(scenario: Scenario) -> Scenario:
    """The plain classes come first, and then hold only animals that are about to get their traits."""
    return splitting_of(scenario).scenario_like(scenario)


def splitting_of(scenario: Scenario) -> "Splitting":
    return _splitting(whole_scenario(scenario), scenario.mesh_spacing)


@lru_cache(maxsize=8)
def _splitting(whole: Scenario, spacing: int) -> "Splitting":
    if spacing > 1:  # the same traits as on the usual mesh
        usual = _splitting(whole, 1).mesh
        axes = {name: axis.coarser(spacing) for name, axis in usual.axes.items()}
        return Splitting(replace(usual, axes=axes), checked=False)
    for mesh in candidate_meshes(whole):
        try:
            return Splitting(mesh)
        except TooLargeError:
            continue
    raise AssertionError("a mesh without traits is never too large")


class Splitting:
    """Finds the cells that can occur, by following them through the year."""

    def __init__(self, mesh: Mesh, *, checked: bool = True) -> None:
        self.mesh, self.whole, self.axes, self.is_checked = mesh, mesh.scenario, mesh.axes, checked and bool(mesh.axes)
        whole = self.whole
        self.number: dict[Cell, int] = {(index, None): index for index in range(len(whole.classes))}
        self.marks_young = any(
            isinstance(phase, model.TraitPhase) and not phase.young and phase.assignment.trait in self.axes
            for phase in whole.phases
        )
        self.counts_young = YOUNG_THIS_YEAR in self.axes and bool(whole.history_kept(YOUNG_THIS_YEAR))
        self._kernels: dict[object, Kernel] = {}
        self._written = cache(self._written_for)
        self._at = cache(self._formula_at)
        self.parts = [(phase, part) for phase in whole.phases for part in self._parts_of(phase)]
        self.moves: list[dict[tuple[Cell, bool], list[tuple[Cell, Any]]]] = [{} for _ in self.parts]
        self.arriving: list[set[Cell]] = [set() for _ in range(len(self.parts) + 1)]
        self.flow_count = 0
        if self.axes:
            self._walk()

    def _parts_of(self, phase: model.Phase) -> list[str]:
        """ "rates" stands for the phase itself; the others are moves on the mesh."""
        if isinstance(phase, model.TraitPhase):
            return ["change"] if phase.assignment.trait in self.axes else []
        if isinstance(phase, model.BreedingPhase) and self.axes:
            return ["litter", "rates", "birth"] if self.counts_young else ["rates", "birth"]
        return ["rates", "release"] if isinstance(phase, model.ReleasePhase) and self.axes else ["rates"]

    # The cells

    def _walk(self) -> None:
        whole = self.whole
        at_start = self.mesh.written(self.roughly_stable(whole.at_start))
        pending = [(0, cell) for index in whole.census_classes for cell, _ in self.entering(index, at_start, {})]
        for place, (phase, part) in enumerate(self.parts):
            if part == "release":
                assert isinstance(phase, model.ReleasePhase)
                classes = {whole.keeping(index) for index in phase.entry.classes}.union(phase.entry.classes)
                pending += [(place, (index, None)) for index in sorted(classes)]
        seen: set[Cell] = set()
        while pending:
            place, cell = pending.pop()
            if cell in self.arriving[place]:
                continue
            self.arriving[place].add(cell)
            seen.add(cell)
            if self.is_checked and (
                len(seen) > limits.TRAIT_CLASSES or len(seen) * self.flow_count > limits.TRAIT_WORK
            ):
                raise TooLargeError
            if place == len(self.parts):
                pending.append((0, self._turned(cell)))
            else:
                pending += [(place + 1, later) for later in self._after(place, cell)]
        for cell in sorted(seen.difference(self.number), key=lambda cell: (cell[0], cell[1])):
            self.number[cell] = len(self.number)

    def _turned(self, cell: Cell) -> Cell:
        return self.whole.next_year[cell[0]], cell[1] and cell[1]._replace(young=False)

    def _after(self, place: int, cell: Cell) -> Iterator[Cell]:
        (phase, part), (index, point) = self.parts[place], cell
        if part != "rates":
            for mated in (False, True):
                moves = self.moves[place][cell, mated] = (
                    self._moves(phase, part, cell, mated)
                    if part == "litter" or not mated
                    else self.moves[place][cell, False]
                )
                self.flow_count += len(moves) * (not mated)
                yield from (later for later, _ in moves or [(cell, ())])
            return
        rules = [
            rule
            for mated in (False, True)
            for rule in getattr(phase, "rules", [()] * 2 * (index + 1))[model.state_of(index, mated)]
        ]
        if isinstance(phase, model.ChancePhase):
            yield from ((outcome.to, point) for outcome in rules if outcome.to != DEAD)
        elif isinstance(phase, model.BreedingPhase):
            yield from (
                self._unborn(young, point, phase) for litter in rules for young in (litter.daughter, litter.son)
            )
        for marks in ("mated_class", "widowed_class", "divorced_class", "orphan_class"):
            yield from (
                (later, point) for later in getattr(phase, marks, ())[index : index + 1] if self._may_take(phase, index)
            )
        if phase.kind != "survival":
            yield cell

    @staticmethod
    def _may_take(phase: model.Phase, index: int) -> bool:
        if isinstance(phase, model.MatingPhase):
            return index in phase.females or index in phase.males
        return not isinstance(phase, model.OrphanPhase) or index in phase.dependants

    def _unborn(self, young: int, mothers: Point | None, phase: model.BreedingPhase) -> Cell:
        read = {name for one in self._written(phase.name, "birth") for name in model.read_as(MOTHER, one.value.names)}
        values = mothers.values if mothers else ()
        return young, Point(tuple(pair for pair in values if pair[0] in read), unborn=True)

    def _written_for(self, name: str, part: str) -> list[Assignment]:
        phase = next(phase for phase, other in self.parts if (phase.name, other) == (name, part))
        if isinstance(phase, model.BreedingPhase):
            return self.mesh.written(self.roughly_stable(at_birth(self.whole, phase)))
        return self.mesh.written(
            self.roughly_stable(phase.traits) if isinstance(phase, model.ReleasePhase) else [phase.assignment]
        )  # type: ignore[union-attr]

    def roughly_stable(self, listed: Sequence[Assignment]) -> list[Assignment]:
        """With about the mean of each class in place of a stable start."""

        def rough(trait: str) -> Assignment:
            means = (self.mesh.trial.mean(trait, index) for index in range(len(self.whole.classes)))
            return Assignment(trait, model.ByClass(tuple(Formula(number(mean), "stable", trait) for mean in means)))

        return [rough(one.trait) if one.is_stable else one for one in listed]

    def entering(
        self, index: int, written: Sequence[Assignment], kernels: dict[object, Kernel]
    ) -> list[tuple[Cell, Any]]:
        """The cells that a founder of this class may be in. The assignments are as the mesh has `written` them."""
        return self._given(START, written, index, {}, Point(()), kernels)

    def _moves(self, phase: model.Phase, part: str, cell: Cell, mated: bool) -> list[tuple[Cell, Any]]:
        index, point = cell
        if part == "release":
            assert isinstance(phase, model.ReleasePhase)
            is_young = (
                phase.entry.age == 0 or self.whole.classes[index].age == 0 or index not in self.whole.census_classes
            )
            new = Point((), young=self.marks_young and phase.entry.mid_year and is_young)
            return (
                [] if point else self._given(phase.name, self._written(phase.name, part), index, {}, new, self._kernels)
            )
        if point is None or (part == "birth") != point.unborn:
            return []
        if part == "birth":
            mothers, new = {MOTHER + name: value for name, value in point.values}, Point((), young=self.marks_young)
            return self._given(phase.name, self._written(phase.name, part), index, mothers, new, self._kernels)
        if part == "litter":
            assert isinstance(phase, model.BreedingPhase)
            return self._litters(phase, index, point, mated)
        is_passed_over = point.young and not getattr(phase, "young", True)
        return (
            []
            if is_passed_over
            else self._given(phase.name, self._written(phase.name, part), index, {}, point, self._kernels)
        )

    def _given(
        self,
        phase: str,
        listed: Sequence[Assignment],
        index: int,
        mothers: dict[str, float],
        point: Point,
        kernels: dict[object, Kernel],
    ) -> list[tuple[Cell, Any]]:
        """Where these assignments, one after another, can take an animal."""
        ways: list[tuple[dict[str, float], tuple]] = [(dict(point.values), ())]
        for trait, value in listed:
            if (formula := value.formulas[index]) is None:
                continue
            kernel = kernels.setdefault(
                (phase, trait, formula), Kernel(self.axes[trait], formula, is_fine=phase == START)
            )
            further = []
            for values, entries in ways:
                known = mothers | {ANIMAL + name: value for name, value in values.items()}
                first, last = self._window(
                    phase, trait, index, values.get(trait) if ANIMAL + trait in formula.names else None
                )
                inputs = tuple((name, known[name]) for name in sorted(formula.names & known.keys()))
                source = kernel.sources.setdefault((inputs, first, last), len(kernel.sources))
                further += [
                    (values | {trait: kernel.axis.points[place]}, (*entries, (kernel, source, place)))
                    for place in range(first, last + 1)
                ]
            ways = further
            if self.is_checked and len(ways) > limits.TRAIT_CLASSES:
                raise TooLargeError
        return [
            ((index, point._replace(values=self._in_order(values))), entries) for values, entries in ways if entries
        ]

    def _in_order(self, values: dict[str, float]) -> tuple[tuple[str, float], ...]:
        return tuple((name, values[name]) for name in self.axes)

    def _window(self, phase: str, trait: str, index: int, earlier: float | None) -> tuple[int, int]:
        """The first and last point that the trial suggests an animal can be given."""
        axis, reach = self.axes[trait], self.mesh.trial.reach_of(phase, trait, index)
        end = len(axis.points) - 1
        if reach is None:
            return 0, end
        low, high, least, most = reach
        spare = int(bool(axis.step) or axis.is_nudged)
        margin = _MARGIN * (high - low)
        first, last = max(axis.nearest(low - margin) - spare, 0), min(axis.nearest(high + margin) + spare, end)
        if earlier is None:
            return first, last
        margin = _MARGIN * (most - least)
        lowest, highest = axis.nearest(earlier + least - margin) - spare, axis.nearest(earlier + most + margin) + spare
        if lowest > last or highest < first:  # from beyond the trial's range, it may return or go on as it is
            return max(min(first, lowest), 0), min(max(last, highest), end)
        return max(first, lowest), min(last, highest)

    def _litters(self, phase: model.BreedingPhase, index: int, point: Point, mated: bool) -> list[tuple[Cell, Any]]:
        """The size of the coming litter becomes the mother's young of this year."""
        moves = []
        for litter in phase.rules[model.state_of(index, mated)]:
            formula, axis = self.mesh.with_held(litter.mean, index), self.axes[YOUNG_THIS_YEAR]
            kernel = self._kernels.setdefault((phase.name, litter, formula), Kernel(axis, formula, litter))
            values = dict(point.values)
            inputs = tuple(
                (ANIMAL + name, values[name])
                for name in model.read_as(ANIMAL, formula.names & {ANIMAL + name for name in values})
            )
            source = kernel.sources.setdefault((inputs, 0, len(axis.points) - 1), len(kernel.sources))
            for place, size in enumerate(axis.points):
                later = values | {YOUNG_THIS_YEAR: size}
                if YOUNG_IN_ALL in self.whole.history_kept(YOUNG_IN_ALL) and YOUNG_IN_ALL in values:
                    later[YOUNG_IN_ALL] = min(values[YOUNG_IN_ALL] + size, self.axes[YOUNG_IN_ALL].points[-1])
                moves.append(((index, point._replace(values=self._in_order(later))), ((kernel, source, place),)))
        return moves

    # The scenario

    def scenario_like(self, scenario: Scenario) -> Scenario:
        """`scenario` has the mesh's document, but may lack some of its phases and routes."""
        cells = list(self.number)
        given = {(phase.kind, phase.name): phase for phase in scenario.phases}
        phases = [
            self._phase(given[phase.kind, phase.name], place) if part == "rates" else self._mesh_phases[place]
            for place, (phase, part) in enumerate(self.parts)
            if (phase.kind, phase.name) in given
        ]
        if not self.axes:
            return replace(scenario, phases=tuple(phases), unmeshed=scenario)
        return replace(
            scenario,
            classes=tuple(scenario.classes[index]._replace(point=point) for index, point in cells),
            census_classes=tuple(sorted(self.number[cell] for cell in self.arriving[0])),
            next_year=tuple(self.number.get(self._turned(cell), place) for place, cell in enumerate(cells)),
            phases=tuple(phases),
            unmeshed=scenario,
        )

    @cached_property
    def _mesh_phases(self) -> dict[int, Any]:
        def rules(place: int) -> tuple[tuple[Move, ...], ...]:
            moves = (self.moves[place].get((cell, mated), ()) for cell in self.number for mated in (False, True))
            return tuple(tuple(Move(self.number[later], entries) for later, entries in rule) for rule in moves)

        return {
            place: MeshPhase(phase.name, phase.kind, part, rules(place), same_counts=part == "release")
            for place, (phase, part) in enumerate(self.parts)
            if part != "rates"
        }

    def _formula_at(
        self, formula: Formula, key: str, index: int | None, values: tuple[tuple[str, float], ...]
    ) -> Formula:
        known = {ANIMAL + name: number(value) for name, value in values}
        tree = self.mesh.with_held(formula, index).tree.replaced(lambda name: known.get(name, variable(name)))
        return Formula(tree, formula.text + "".join(f" [at {name} {value:.4g}]" for name, value in values), key)

    def _written_at(self, formula: Formula | None, cell: Cell | None, most: float | None = None) -> Any:
        """The mesh reaches values that hardly an animal has, so a rate that reads them is kept from 0 to `most`."""
        if formula is None or not any(name.startswith((ANIMAL, model.MEAN)) for name in formula.names):
            return formula
        index, point = cell or (None, None)
        values = tuple(pair for pair in (point.values if point else ()) if ANIMAL + pair[0] in formula.names)
        written = self._at(formula, formula.key, index if self.mesh.unfollowed else None, values)
        if most is None or not values:
            return written
        return replace(written, tree=Node("min", (Node("max", (written.tree, number(0))), number(most))))

    def _phase(self, phase: model.Phase, place: int) -> model.Phase:
        present = self.arriving[place] if self.axes else set(self.number)

        def among(classes: Sequence[int]) -> tuple[int, ...]:
            wanted = set(classes)
            return tuple(sorted(self.number[cell] for cell in present if cell[0] in wanted))

        def moved(later: Sequence[int]) -> tuple[int, ...]:
            return (
                tuple(self.number.get((later[index], point), now) for (index, point), now in self.number.items())
                if later
                else ()
            )

        def by_state(write: Callable[[Any, Cell], tuple]) -> tuple[tuple, ...]:
            plain = phase.rules  # type: ignore[union-attr]
            return tuple(
                write(plain[model.state_of(cell[0], mated)], cell) if cell in present else ()
                for cell in self.number
                for mated in (False, True)
            )

        changes: dict[str, Any] = {
            name: self._written_at(value, None) for name, value in vars(phase).items() if isinstance(value, Formula)
        }
        match phase:
            case model.ChancePhase():
                changes["rules"] = by_state(self._outcomes)
            case model.BreedingPhase():
                changes |= {"rules": by_state(lambda rule, cell: self._young(rule, cell, phase)), "at_birth": ()}
            case model.MatingPhase():
                choice = phase.choice and replace(phase.choice, pool=self._written_at(phase.pool, None))
                changes |= {"females": among(phase.females), "males": among(phase.males), "choice": choice}
                changes |= {"mated_class": moved(phase.mated_class), "male_weight": None}
            case model.BondPhase():
                changes |= {"widowed_class": moved(phase.widowed_class), "divorced_class": moved(phase.divorced_class)}
                changes["retired"] = among(phase.retired)
            case model.OrphanPhase():
                changes |= {"dependants": among(phase.dependants), "orphan_class": moved(phase.orphan_class)}
            case model.RemovalPhase():
                shares = tuple((among(classes), self._written_at(weight, None)) for classes, weight in phase.shares)
                changes |= {"classes": among(phase.classes), "shares": shares, "prefer": None}
            case model.ReleasePhase():
                changes["traits"] = ()
            case model.MovementPhase():
                changes["routes"] = tuple(way for route in phase.routes for way in self._routes(route, present))
        return replace(phase, **changes)

    def _outcomes(self, rule: tuple[model.Outcome, ...], cell: Cell) -> tuple[model.Outcome, ...]:
        chances = [self._written_at(outcome.p, cell, 1) for outcome in rule]
        if len(rule) > 1 and cell[1] and any(model.is_by_animal(outcome.p.names) for outcome in rule):
            total = reduce(lambda first, second: Node("+", (first, second)), (p.tree for p in chances))
            excess = Node("if", (Node(">", (total, number(1 + SLACK))), total, number(1)))
            chances = [replace(p, tree=Node("/", (p.tree, excess))) for p in chances]
        return tuple(
            replace(outcome, p=p, to=DEAD if outcome.to == DEAD else self.number[outcome.to, cell[1]])
            for outcome, p in zip(rule, chances, strict=True)
        )

    def _young(
        self, rule: tuple[model.Litter, ...], cell: Cell, phase: model.BreedingPhase
    ) -> tuple[model.Litter, ...]:
        def written(litter: model.Litter) -> model.Litter:
            daughter, son = (
                self.number[self._unborn(young, cell[1], phase)] if self.axes else young
                for young in (litter.daughter, litter.son)
            )
            litter = replace(litter, daughter=daughter, son=son, dispersion=self._written_at(litter.dispersion, None))
            if not (self.counts_young and cell[1]):
                return replace(litter, mean=self._written_at(litter.mean, cell, limits.POISSON_LITTER))
            size = dict(cell[1].values)[YOUNG_THIS_YEAR]
            return replace(
                litter,
                mean=Formula(number(size), f"{size:g}", litter.mean.key),
                distribution="rounded",
                table=(),
                dispersion=None,
            )

        return tuple(map(written, rule))

    def _routes(self, route: model.Route, present: set[Cell]) -> Iterator[model.Route]:
        """A number is taken from all its animals together, so they share one route and the survival of the average."""
        alike: dict[model.Route, list[int]] = {}
        states = set(route.states)
        for cell in sorted(present, key=self.number.__getitem__):
            for mated in (mated for mated in (False, True) if model.state_of(cell[0], mated) in states):
                seen = self._average if route.by_number else cell
                rate, survival = self._written_at(route.rate, seen, 1), self._written_at(route.survival, seen, 1)
                written = replace(
                    route,
                    states=(),
                    rate=rate,
                    survival=survival,
                    weight=self._written_at(route.weight, seen, 1e290),
                    prefer=None,
                )
                alike.setdefault(written, []).append(model.state_of(self.number[cell], mated))
        yield from (replace(written, states=tuple(members)) for written, members in alike.items())

    @cached_property
    def _average(self) -> Cell:
        return 0, Point(tuple((name, self.mesh.trial.mean(name, None)) for name in self.axes))
