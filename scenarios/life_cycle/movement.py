"""Dispersal phases and translocations, as routes between colonies."""

from collections import defaultdict
from dataclasses import dataclass, replace

from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula
from scenarios.formulas.vocabulary import Vocabulary, allow_only, required
from scenarios.life_cycle.phases import Context, Index, State, only_when
from scenarios.life_cycle.removals import Picking, number_or_share
from scenarios.life_cycle.vital_rates import SELECTORS, Row, read_selection
from scenarios.model import AGE, DESTINATION, FEMALE, MALE, Event, MovementPhase, Route, is_by_animal, state_of

_ROUTE_KEYS = ("origin", "destination", "p", "weight", "number", "survival")


@dataclass
class RouteRow:
    row: Row  # its rate is the route's
    route: Route  # without states
    picking: Picking | None = None

    @property
    def formulas(self) -> list[Formula]:
        return [*self.route.formulas, *(self.picking.formulas if self.picking else ())]


@dataclass
class MovementStep:
    name: str
    kind: str
    routes: list[RouteRow]
    context: Context
    given: schema.Phase | schema.Translocation
    ceiling: Formula | None = None
    moves_on: bool = False
    flag: str = ""  # of a translocation's schedule

    @property
    def key(self) -> str:
        return f"{'phase' if self.kind == 'dispersal' else self.kind}.{self.name}"

    def follow(self, state: State) -> list[State]:
        return [state]

    def build(self, arriving: set[State], index: Index) -> MovementPhase:
        occurring = sorted({(index[state.animal], state.mated, state.animal) for state in arriving})
        writer, routes = self.context.writer, []
        for given in self.routes:
            row, route = given.row, given.route
            alike: dict[Route, list[int]] = defaultdict(list)
            for place, mated, animal in occurring:
                if not self.context.selected([row], animal, mated):
                    continue
                written = replace(route, rate=writer.rate(row, animal))
                written = replace(written, survival=writer.for_class(route.survival, animal))
                written = replace(written, weight=route.weight and writer.for_class(route.weight, animal))
                if route.by_number and is_by_animal(written.rate.names):
                    rule = "a number cannot follow one animal's traits. In a [[translocation]], 'prefer' picks by them"
                    raise ScenarioError(written.rate.key, rule)
                alike[written].append(state_of(place, mated))
            if route.by_number and len(alike) > 1:
                rule = "a number is taken from all its animals together, so nothing in it can differ by age or sex"
                part = "[[translocation]]" if self.kind == "translocation" else "row"
                raise ScenarioError(row.key, f"{rule}; give each a {part} of its own, and share the number among them")
            if not alike and self.kind == "translocation":
                raise ScenarioError(
                    f"{row.key}.from", "no such animal exists at this point of the year; see 'haulout show'"
                )
            selected = {animal for _, mated, animal in occurring if row.selects(animal, mated)}
            picking = given.picking.among(selected, index) if given.picking else {}
            routes += [replace(variant, states=tuple(states), **picking) for variant, states in alike.items()]
        return MovementPhase(
            self.name,
            self.kind,
            tuple(routes),
            self.ceiling,
            moves_on=self.moves_on,
            young_follow=self.given.young == "follow",
            leading_sex={"follow_female": FEMALE, "follow_male": MALE}.get(self.given.mates or ""),
            parting_orphans=self.given.young == "orphaned",
            parting_weans=self.given.young == "independent",
        )


def _ends(
    origin: list[str] | None, destination: list[str] | None, key: str, words: Vocabulary
) -> list[tuple[int, ...]]:
    if len(words.colonies) < 2:
        raise ScenarioError(key, "animals can move only where there are two or more [[colony]] tables")
    origins = words.colony_list(origin, f"{key}.origin") or words.wild
    destinations = words.colony_list(destination, f"{key}.destination") or words.wild
    if len({*origins, *destinations}) == 1 and not (origin and destination):
        raise ScenarioError(key, "there is no other colony to move to: a captive one counts only where it is named")
    if len({*origins, *destinations}) == 1:
        raise ScenarioError(key, "the origin and the destination are the same colony; those who do not move stay")
    return [origins, destinations]


def dispersal_step(phase: schema.Phase, ceiling: Formula | None, context: Context) -> MovementStep:
    key, words, routes = f"phase.{phase.name}", context.words, []
    if phase.turn_away and ceiling is None:
        raise ScenarioError(f"{key}.turn_away", "no colony has a ceiling, so none is ever full")
    for count, given in enumerate(required(phase.rates, f"{key}.rates"), 1):
        place = f"{key}.rates[{count}]"
        allow_only(given, (*SELECTORS, *_ROUTE_KEYS), place, "a row of a dispersal phase")
        if (given.p is None) == (given.number is None):
            raise ScenarioError(place, "a dispersal row needs exactly one of 'p' and 'number'")
        if given.name in context.load.rows:
            raise ScenarioError("genetics.rows", f"inbreeding cannot lower '{given.name}', which is a dispersal row")
        which = "number" if given.p is None else "p"
        rate = words.on_route(getattr(given, which), f"{place}.{which}")
        weight = None if given.weight is None else words.on_route(given.weight, f"{place}.weight")
        if weight and which == "number":
            raise ScenarioError(f"{place}.weight", "'weight' shares out the animals that leave with 'p', not a number")
        if weight and any(name.startswith((DESTINATION, "route:")) for name in rate.names):
            rule = "beside a 'weight', p is the chance of leaving at all; put what follows the destination in 'weight'"
            raise ScenarioError(f"{place}.p", rule)
        if which == "number" and AGE in rate.names:
            raise ScenarioError(f"{place}.number", "a number cannot follow age; give each age a row of its own")
        survival = words.on_route(1 if given.survival is None else given.survival, f"{place}.survival")
        origins, destinations = _ends(given.origin, given.destination, place, words)
        row = Row(**read_selection(given, place, words), name=given.name, phase=phase.name or "", to=None, rate=rate)
        routes.append(RouteRow(row, Route((), origins, destinations, rate, which == "number", weight, survival, count)))
    ceiling = ceiling if phase.turn_away else None
    return MovementStep(phase.name or "", "dispersal", routes, context, phase, ceiling, phase.turn_away == "move_on")


def translocation_step(given: schema.Translocation, event: Event, context: Context) -> MovementStep:
    key, words = f"translocation.{event.name}", context.words
    which = number_or_share(given, key, "translocation")
    origin, destination = required(given.origin, f"{key}.origin"), required(given.destination, f"{key}.destination")
    origins, destinations = _ends(origin, [destination], key, words)
    rate = only_when(event, words.on_route(getattr(given, which), f"{key}.{which}"))
    survival = words.on_route(1 if given.survival is None else given.survival, f"{key}.survival")
    row = Row(**read_selection(given, key, words), name=None, phase=key, to=None, rate=rate)
    route = Route((), origins, destinations, rate, which == "number", None, survival)
    return MovementStep(
        event.name,
        "translocation",
        [RouteRow(row, route, Picking(given, key, context))],
        context,
        given,
        flag=event.flag,
    )
