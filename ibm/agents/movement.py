"""Dispersal and translocation, in the Mesa model. All choose where to go before any moves."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ibm import logbook
from ibm.agents.animal import Animal
from ibm.agents.colony import LivingColony
from ibm.agents.dice import Dice
from ibm.agents.households import followers_of, young_with_mothers
from ibm.agents.traits import ranks_of, weights_of
from ibm.draws import FATE, NUMBERED, ONWARD, ONWARD_TRIES, ORDER, ROUNDING, phase_salt
from ibm.quotas import fair_part
from scenarios import names
from scenarios.errors import HauloutError
from scenarios.formulas import ranges
from scenarios.formulas.parsing import Formula
from scenarios.model import DESTINATION, MovementPhase, Route, is_by_animal, state_of

if TYPE_CHECKING:
    from ibm.agents.population import Population


class Leg(NamedTuple):
    route: Route | None  # None for a journey that a subclass chose and no row offers
    destination: LivingColony


def _state(animal: Animal) -> int:
    return state_of(animal.life_class, animal.partner is not None)


def _leg_at(options: list[tuple[Leg, float]], drawn: float) -> Leg | None:
    for leg, chance in options:
        if drawn < chance:
            return leg
        drawn -= chance
    return None


class Routes:
    """The ways out of one colony in one phase."""

    def __init__(self, origin: LivingColony, colonies: list[LivingColony], phase: MovementPhase) -> None:
        self.origin, self.colonies, self.rates = origin, colonies, origin.rates
        self.routes = [route for route in phase.routes if origin.number in route.origins]
        self._between = dict(self.rates.scenario.between_colonies)
        self._by_route: dict[int, list[tuple[Leg, float]]] = {}
        self._by_state: dict[int, list[tuple[Leg, float]]] = {}
        self._is_by_animal = any(is_by_animal(formula.names) for formula in phase.formulas)
        self._chosen: dict[Animal, Leg] = {}

    def legs(self, route: Route) -> list[Leg]:
        return [Leg(route, self.colonies[number]) for number in route.destinations if number != self.origin.number]

    def rate(self, formula: Formula, allowed: ranges.Range, destination: LivingColony) -> float:
        seen = dict(self.rates.seen)
        for name in formula.names:
            if name.startswith(DESTINATION):
                seen[name] = destination.rates.seen[name.removeprefix(DESTINATION)]
            elif name in self._between:
                seen[name] = self._between[name][self.origin.number][destination.number]
        return self.rates.rate(formula, allowed, seen=seen)

    def _chances_on(self, route: Route) -> list[tuple[Leg, float]]:
        if id(route) not in self._by_route:
            legs = self.legs(route)
            chances = [self.rate(route.rate, ranges.PROBABILITY, leg.destination) for leg in legs]
            if route.weight:
                weights = [self.rate(route.weight, ranges.AMOUNT, leg.destination) for leg in legs]
                whole = sum(weights) or 1
                chances = [chance * weight / whole for chance, weight in zip(chances, weights, strict=True)]
            self._by_route[id(route)] = list(zip(legs, chances, strict=True))
        return self._by_route[id(route)]

    def chances(self, animal: Animal) -> list[tuple[Leg, float]]:
        if self._is_by_animal:
            self.rates.see_as(animal)
            self._by_route, self._by_state = {}, {}
        if (state := _state(animal)) not in self._by_state:
            routes = [route for route in self.routes if state in route.states and not route.by_number]
            options, scenario = [option for route in routes for option in self._chances_on(route)], self.rates.scenario
            if (total := sum(chance for _, chance in options)) > 1 + ranges.SLACK:
                if not any(scenario.is_drawn(route.rate) for route in routes):
                    formulas = [route.rate for route in routes]
                    raise ranges.leaving_above_one(formulas, total, self.rates.title, self.rates.year).in_file(
                        scenario.label
                    )
                options, self.rates.rescaled = [(leg, chance / total) for leg, chance in options], True
            self._by_state[state] = options
        return self._by_state[state]

    def destination(self, animal: Animal, drawn: float) -> str | None:
        if (leg := _leg_at(self.chances(animal), drawn)) is None:
            return None
        self._chosen[animal] = leg
        return leg.destination.name

    def leg_to(self, animal: Animal, name: str) -> Leg:
        """A subclass may go where it likes; it pays the cost of the first row that leads there, if any does."""
        if animal in self._chosen and self._chosen[animal].destination.name == name:
            return self._chosen[animal]
        known = [colony.name or "" for colony in self.colonies]
        if name not in known:
            raise HauloutError(
                f"choose_destination gave {name!r}, which is no colony. {names.suggest(str(name), known)}"
            )
        unlisted = Leg(None, self.colonies[known.index(name)])
        return next((leg for leg, _ in self.chances(animal) if leg.destination.name == name), unlisted)

    def departures(self, population: "Population", by_choice: bool, followers: set[Animal]) -> dict[Animal, Leg]:
        origin, dice, leaving = self.origin, self.origin.dice, {}
        free = [animal for animal in origin.animals if animal not in followers]
        for animal, drawn in zip(free, dice.draws_of(FATE, free), strict=True):
            name = animal.choose_destination(drawn) if by_choice else self.destination(animal, drawn)
            if name is not None and name != origin.name:
                leaving[animal] = self.leg_to(animal, name)
        ordinal = 0
        for route in (route for route in self.routes if route.by_number):
            pool = [animal for animal in free if _state(animal) in route.states and animal not in leaving]
            weights = weights_of(population, route.prefer, pool) if route.prefer else None
            pool = pool if weights is None else list(weights)
            legs, ranks = self.legs(route), ranks_of(population, route.rank, pool)
            numbers = [self.rate(route.rate, ranges.AMOUNT, leg.destination) if pool else 0.0 for leg in legs]
            unserved = sum(numbers)
            for leg, wanted in zip(legs, numbers, strict=True):
                count = dice.round(ROUNDING, fair_part(wanted, unserved, len(pool)), ordinal)
                unserved -= wanted
                pool = dice.ranked(NUMBERED + ordinal, pool, count, weights, ranks)
                leaving |= dict.fromkeys(pool[:count], leg)
                pool, ordinal = pool[count:], ordinal + 1
        return leaving


def _move_on(
    animal: Animal, heads: int, origin: LivingColony, reached: LivingColony, room: list[float]
) -> LivingColony:
    """Where an animal gets to after it was turned away, by the routes out of each full colony."""
    for attempt in range(ONWARD_TRIES):
        options = reached.routes.chances(animal)
        drawn = origin.dice.draws_of(ONWARD + attempt, [animal])[0] * sum(chance for _, chance in options)
        if (leg := _leg_at(options, drawn)) is None:
            break
        reached = leg.destination
        if room[reached.number] >= heads:
            break
    return reached


def move(population: "Population", phase: MovementPhase, is_late: bool) -> None:
    colonies, journeys, followers = population.colonies, [], followers_of(population, phase)
    nursed = young_with_mothers(population) if phase.parting_orphans or phase.parting_weans else {}
    following = {animal for family in followers.values() for animal in family}
    for colony in population.each_colony():
        colony.routes = Routes(colony, colonies, phase)
        leaving = colony.routes.departures(population, phase.kind == "dispersal", following)
        journeys += [(animal, colony, leg) for animal, leg in leaving.items()]
    room = [np.inf] * len(colonies)
    if phase.ceiling and journeys:
        dice = Dice(population.weather.keys)
        dice.turn_to(population.elapsed, phase_salt(phase))
        journeys = dice.shuffled(ORDER, journeys, len(journeys))
        room = [
            int(colony.rates.rate(phase.ceiling, ranges.AMOUNT) + 1e-9) - len(colony.animals) for colony in colonies
        ]
    arrivals: list[tuple[Animal, LivingColony]] = []
    for animal, origin, (route, destination) in (journey for journey in journeys if journey[0].alive):
        family = [animal, *(other for other in followers.get(animal, ()) if other.alive)]
        heads = len(family)
        population.here, is_full = origin, room[destination.number] < heads
        population.events_of(destination)[logbook.TURNED_AWAY] += is_full * heads
        if is_full and not phase.moves_on:
            continue
        room[origin.number] += heads
        origin.rates.see_as(animal)
        chance = origin.routes.rate(route.survival, ranges.PROBABILITY, destination) if route else 1
        if is_full:
            destination = _move_on(animal, heads, origin, destination, room)
            if room[destination.number] < heads:
                destination = origin
        if destination is origin and room[origin.number] >= heads:
            room[origin.number] -= heads
            continue
        here, there = population.events_of(origin), population.events_of(destination)
        if destination is origin or not animal.survives_journey(chance):
            here[logbook.DIED_MOVING] += heads
            for member in family:
                member.die()
            continue
        room[destination.number] -= heads
        arrivals += [(member, destination) for member in family]
        here[logbook.EMIGRANTS] += heads
        there[logbook.IMMIGRANTS] += heads
        here[logbook.MOVED_IN_LATE] -= is_late * heads
        there[logbook.MOVED_IN_LATE] += is_late * heads
        population.book.moves[origin.number, destination.number] += heads
    moved = {animal for animal, _ in arrivals}
    for colony in colonies:
        colony.animals = [animal for animal in colony.animals if animal not in moved]
    for animal, destination in arrivals:
        animal.colony = destination.name
        destination.animals.append(animal)
    parted = {young.unique_id for young, mother in nursed.items() if mother.alive and young.colony != mother.colony}
    (population.independent if phase.parting_weans else population.bereaved).update(parted)
