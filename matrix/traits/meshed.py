"""The matrix's own copy of a scenario: a class for each cell of the mesh, and the traits written into its phases."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, reduce
from typing import Any

from matrix.traits.kernels import Entries, Kernel
from matrix.traits.splitting import RATES, RELEASE, Cell, Subdivision, splitting_of
from matrix.traits.thresholds import across_cell
from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.parsing import Formula, Node, number
from scenarios.model import ANIMAL, DEAD, YOUNG_THIS_YEAR, Point, Scenario


@dataclass(frozen=True, eq=False)
class MeshPhase:
    """Animals move between points. It has the name and the kind of the phase of which it is a `part`."""

    name: str
    kind: str
    part: str
    rules: tuple[tuple[tuple[int, Entries], ...], ...]  # by state, each class that it may join; without any, it stays
    same_counts: bool = False

    @cached_property
    def formulas(self) -> tuple[Formula, ...]:
        kernels: list[Kernel] = list(
            dict.fromkeys(entry[0] for rule in self.rules for _, entries in rule for entry in entries)
        )
        dispersions = (kernel.litter.dispersion for kernel in kernels if kernel.litter)
        return (*(kernel.formula for kernel in kernels), *filter(None, dispersions))


def meshed(scenario: Scenario) -> Scenario:
    """The plain classes come first, and then hold only animals that are about to get their traits.

    The scenario may lack some of the phases and routes that its document has.
    """
    splitting, writer = splitting_of(scenario), _writer(splitting_of(scenario))
    given = {(phase.kind, phase.name): phase for phase in scenario.phases}
    phases = [
        writer.phase(given[phase.kind, phase.name], place) if kind == RATES else writer.mesh_phase(place)
        for place, (phase, kind, _) in enumerate(splitting.parts)
        if (phase.kind, phase.name) in given
    ]
    written, number_of = replace(scenario, phases=tuple(phases), unmeshed=scenario), splitting.number
    if not splitting.axes:
        return written
    return replace(
        written,
        classes=tuple(scenario.classes[index]._replace(point=point) for index, point in number_of),
        census_classes=tuple(sorted(number_of[cell] for cell in splitting.arriving[0])),
        next_year=tuple(number_of.get(splitting.turned(cell), place) for cell, place in number_of.items()),
    )


class _Writer:
    def __init__(self, splitting: Subdivision) -> None:
        self.splitting, self.mesh, self.number = splitting, splitting.mesh, splitting.number
        self.mesh_phase, self.phase, self._at = cache(self._mesh_phase), cache(self._phase), cache(self._formula_at)

    def _mesh_phase(self, place: int) -> Any:
        (phase, kind, _), moves = self.splitting.parts[place], self.splitting.moves[place]
        rules = (rule for cell in self.number for rule in moves.get(cell, ([], [])))
        numbered = tuple(tuple((self.number[later], entries) for later, entries in rule) for rule in rules)
        return MeshPhase(phase.name, phase.kind, kind, numbered, same_counts=kind == RELEASE)

    def _formula_at(
        self, formula: Formula, key: str, index: int | None, values: tuple[tuple[str, float], ...]
    ) -> Formula:
        """`key` is the formula's, which is no part of its equality."""
        held = self.mesh.with_held(formula, index).tree
        text = formula.text + "".join(f" [at {name} {value:.4g}]" for name, value in values)
        # One side of a threshold may have no value here, and at the fringe of the mesh the whole rate may have none.
        for axes in (self.mesh.axes, {}):
            written = Formula(across_cell(held, dict(values), axes), text, key)
            if not values or self.mesh.trial.has_value(written):
                return written
        return Formula(number(0), text, key)

    def _written(self, formula: Formula | None, cell: Cell | None = None, most: float | None = None) -> Any:
        """The mesh reaches values that hardly an animal has, so a rate that reads them is kept from 0 to `most`."""
        if formula is None or not any(name.startswith((ANIMAL, model.FATHER, model.MEAN)) for name in formula.names):
            return formula
        index, point = cell or (None, None)
        values = tuple(pair for pair in (point.values if point else ()) if ANIMAL + pair[0] in formula.names)
        written = self._at(formula, formula.key, index if self.mesh.unfollowed else None, values)
        if most is None or not values:
            return written
        return replace(written, tree=Node("min", (Node("max", (written.tree, number(0))), number(most))))

    def _phase(self, phase: model.Phase, place: int) -> model.Phase:
        present = self.splitting.arriving[place] if self.mesh.axes else set(self.number)

        def among(classes: Sequence[int]) -> tuple[int, ...]:
            wanted = set(classes)
            return tuple(sorted(self.number[cell] for cell in present if cell[0] in wanted))

        def marked(later: Sequence[int]) -> tuple[int, ...]:
            cells = self.number.items() if later else ()
            return tuple(self.number.get((later[index], point), now) for (index, point), now in cells)

        def by_state(rules: Sequence[tuple], write: Callable[[Any, Cell], tuple]) -> tuple[tuple, ...]:
            states = ((cell, model.state_of(cell[0], mated)) for cell in self.number for mated in (False, True))
            return tuple(write(rules[state], cell) if cell in present else () for cell, state in states)

        changes = {name: self._written(value) for name, value in vars(phase).items() if isinstance(value, Formula)}
        match phase:
            case model.ChancePhase():
                changes["rules"] = by_state(phase.rules, self._outcomes)
            case model.BreedingPhase():
                changes["rules"] = by_state(
                    phase.rules, lambda rule, cell: tuple(self._litter(one, cell, place) for one in rule)
                )
                changes["at_birth"] = ()
            case model.MatingPhase():
                changes |= {"females": among(phase.females), "males": among(phase.males), "male_weight": None}
                changes["choice"] = phase.choice and replace(phase.choice, pool=self._written(phase.pool))
                changes["plans"] = tuple(map(self._plan, phase.plans))
                if by_male := phase.pool_by_male:
                    pools = (by_male.formulas[cell[0]] if cell in present else None for cell in self.number)
                    written = (self._written(pool, cell, 1) for pool, cell in zip(pools, self.number, strict=True))
                    changes["pool_by_male"] = model.ByClass(tuple(written))
                changes["mated_class"] = marked(phase.mated_class)
            case model.BondPhase():
                changes |= {
                    "widowed_class": marked(phase.widowed_class),
                    "divorced_class": marked(phase.divorced_class),
                }
                changes["retired"] = among(phase.retired)
            case model.OrphanPhase():
                changes |= {"dependants": among(phase.dependants), "orphan_class": marked(phase.orphan_class)}
                changes["weaned"] = among(phase.weaned)
            case model.RemovalPhase():
                shares = tuple((among(classes), self._written(weight)) for classes, weight in phase.shares)
                changes |= {"classes": among(phase.classes), "shares": shares, "prefer": None, "rank": None}
            case model.ReleasePhase():
                changes["traits"] = ()
            case model.MovementPhase():
                changes["routes"] = tuple(way for route in phase.routes for way in self._routes(route, present))
        return replace(phase, **changes)

    def _plan(self, plan: model.BreedingPlan) -> model.BreedingPlan:
        by_cell = plan.survival and tuple(self._written(plan.survival.formulas[index]) for index, _ in self.number)
        amounts = {name: self._written(getattr(plan, name)) for name in ("fill_to", "young_per_pair")}
        return replace(plan, rank=None, survival=model.ByClass(by_cell) if by_cell else None, **amounts)

    def _outcomes(self, rule: tuple[model.Outcome, ...], cell: Cell) -> tuple[model.Outcome, ...]:
        chances, point = [self._written(outcome.p, cell, 1) for outcome in rule], cell[1]
        if len(rule) > 1 and point and any(model.is_by_animal(outcome.p.names) for outcome in rule):
            total = reduce(lambda first, second: Node("+", (first, second)), (p.tree for p in chances))
            excess = Node("max", (Node("-", (total, number(1 + ranges.SLACK / 2))), number(0)))
            chances = [replace(p, tree=Node("/", (p.tree, Node("+", (excess, number(1)))))) for p in chances]
        return tuple(
            replace(outcome, p=p, to=DEAD if outcome.to == DEAD else self.number[outcome.to, point])
            for outcome, p in zip(rule, chances, strict=True)
        )

    def _litter(self, litter: model.Litter, cell: Cell, place: int) -> model.Litter:
        point, litter = cell[1], replace(litter, male_share=self._written(litter.male_share, cell, 1))
        if point:
            daughter, son = (
                self.number[self.splitting.unborn(place, one, point)] for one in (litter.daughter, litter.son)
            )
            litter = replace(litter, daughter=daughter, son=son)
        if not (point and self.splitting.counts_young):
            return replace(litter, mean=self._written(litter.mean, cell, ranges.litter_range(litter.distribution).high))
        size = dict(point.values)[YOUNG_THIS_YEAR]  # drawn already
        mean = Formula(number(size), f"{size:g}", litter.mean.key)
        return replace(litter, mean=mean, distribution="rounded", table=(), dispersion=None)

    def _routes(self, route: model.Route, present: set[Cell]) -> Iterator[model.Route]:
        """A number is taken from all its animals together, so they share one route and the survival of the average."""
        classes = {state // 2 for state in route.states}
        means = ((name, self.mesh.trial.mean(name, *classes)) for name in self.mesh.axes)
        average = min(classes, default=0), Point(tuple(means))
        alike: dict[model.Route, list[int]] = {}
        states = set(route.states)
        for cell in sorted(present, key=self.number.__getitem__):
            for mated in (mated for mated in (False, True) if model.state_of(cell[0], mated) in states):
                seen = average if route.by_number else cell
                rate, survival = self._written(route.rate, seen, 1), self._written(route.survival, seen, 1)
                weight = self._written(route.weight, seen, ranges.WEIGHT.high)
                written = replace(route, states=(), rate=rate, survival=survival, weight=weight, prefer=None, rank=None)
                alike.setdefault(written, []).append(model.state_of(self.number[cell], mated))
        yield from (replace(written, states=tuple(members)) for written, members in alike.items())


_writer = lru_cache(maxsize=8)(_Writer)
