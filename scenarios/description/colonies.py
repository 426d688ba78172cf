"""The colonies in words, one by one or as ranges, and the dispersal and translocation between them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from scenarios.description.runs import colony_founders, colony_start
from scenarios.description.wording import Wording, aged, each_animal, listing, placed, row_name, span, with_value
from scenarios.format import schema
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.model import DESTINATION, DISTANCE

_FAMILIES = {
    "follow_female": "a paired male makes no move of his own, and travels with his female",
    "follow_male": "a paired female makes no move of her own, and travels with her male",
    "separate": "mates move independently, and their bond ends if they are separated",
    "follow": "a dependent young that is with its mother makes no move of its own, and travels with her",
    "orphaned": "a dependent young that this parts from its mother is orphaned",
    "unharmed": "a dependent young that this parts from its mother is unharmed, for as long as she lives",
    "independent": "a dependent young that this parts from its mother needs her no more",
}
_TURNED_AWAY = {
    True: "they stay at home",
    "move_on": "they try up to 9 further colonies, by the routes out of each. One that ends at a full colony goes home "
    "if there is room, and otherwise dies",
}


def colony_lines(told: Wording) -> list[str]:
    if not told.scenario.colonies:
        return []
    count = len(told.scenario.colonies)
    tables = [entry.table for entry in told.as_written.colony if entry.table]
    source = f", with those of the table {listing(tables)}" if tables else ""
    opening = f"{count} {'colony' if count == 1 else 'colonies'}{source}: {told.names_of(told.everywhere)}."
    each = _in_brief(told) if told.is_abridged else [_one_colony(told, place) for place in told.everywhere]
    return [f"{opening} Counts in formulas are a colony's own.", *each, *_network(told)]


def _one_colony(told: Wording, place: int) -> str:
    colony, note = told.scenario.colonies[place], told.document.colony[place].note
    facts = [colony_start(told, place)]
    if told.document.colony[place].below is not None:
        facts.append(f"extinct below {told.scenario.threshold_in(place):,}")
    if colony.ceiling:
        facts.append(f"ceiling {told.amount(colony.ceiling.text, [place])}")
    if colony.parameters:
        facts.append(f"its own {listing([parameter.name for parameter in colony.parameters])}")
    if colony.position:
        x, y = colony.position
        facts.append(f"at latitude {y:g}, longitude {x:g}" if colony.on_globe else f"at x = {x:g}, y = {y:g} km")
    captive = " (captive, and so left out of the whole's size and extinction)" if colony.captive else ""
    return f"{colony.name}{captive}: {'; '.join(facts)}." + (f" {note}" if note else "")


def _in_brief(told: Wording) -> list[str]:
    colonies = told.scenario.colonies
    starts = colony_founders(told)
    empty = f"; {starts.count(0)} start empty" if 0 in starts else ""
    lines = [f"Animals at the start: {span(starts, 'colony')}{empty}."]
    ceilings = [
        float(evaluate(colony.ceiling, told.values[place])) for place, colony in enumerate(colonies) if colony.ceiling
    ]
    if ceilings:
        lines.append(f"{len(ceilings)} have a ceiling of their own: {span(ceilings, 'colony')}.")
    owners = defaultdict(list)
    for place, colony in enumerate(colonies):
        for parameter in colony.parameters:
            owners[parameter.name].append(place)
    lines += [f"{len(places)} have their own {told.amount(name, places)}." for name, places in owners.items()]
    if captive := [place for place, colony in enumerate(colonies) if colony.captive]:
        lines.append(f"Captive, and so left out of the whole's size and extinction: {told.names_of(captive)}.")
    return [*lines, "'haulout show --all' tells each colony."]


def _network(told: Wording) -> list[str]:
    scenario, network, lines = told.scenario, told.document.network or schema.Network(), []
    if len(scenario.colonies) < 2:
        return []
    pairs = ~np.eye(len(scenario.colonies), dtype=bool)
    if distances := dict(scenario.between_colonies).get(DISTANCE):
        measure = f", from {network.distance}" if network.distance else " in km"
        lines.append(f"Distance{measure}: {span(np.array(distances)[pairs], 'pair')}.")
    if scenario.weather_correlation:
        formula = f" ({network.weather_correlation})" if isinstance(network.weather_correlation, str) else ""
        together = span(np.array(scenario.weather_correlation)[pairs], "pair")
        lines.append(f"Between colonies, the yearly draws of a parameter have a correlation of {together}{formula}.")
    elif scenario.shares_all_weather:
        lines.append("All colonies have the same good and bad years.")
    return lines


class _Routes:
    """From each of some colonies to each other among some."""

    def __init__(self, told: Wording, origin: list[str] | None, destination: list[str] | None) -> None:
        self.told = told
        self.wild = tuple(place for place, colony in enumerate(told.scenario.colonies) if not colony.captive)
        self.origins, self.destinations = told.colonies(origin) or self.wild, told.colonies(destination) or self.wild
        self.are_open = np.not_equal.outer(self.origins, self.destinations)
        self.is_a_choice = bool((self.are_open.sum(axis=1) > 1).any())

    @cached_property
    def between(self) -> dict[str, Value]:
        return {
            name: np.array([[square[origin][to] for to in self.destinations] for origin in self.origins])
            for name, square in self.told.scenario.between_colonies
        }

    def values(self, source: Any) -> np.ndarray | None:
        """By origin and destination, if they are known before the run."""
        told, formula = self.told, self.told.words.on_route(source, "")
        here = formula.renamed(lambda name: name.removeprefix(DESTINATION))
        if not told.is_known(here, dict(told.scenario.between_colonies)):
            return None
        values = {}
        for name in formula.names:
            if name in told.values[0]:
                values[name] = np.array([[told.values[origin][name]] for origin in self.origins])
            elif name.startswith(DESTINATION):
                bare = name.removeprefix(DESTINATION)
                values[name] = np.array([told.values[to][bare] for to in self.destinations])
            else:
                values[name] = self.between[name]
        return np.broadcast_to(evaluate(formula, values), self.are_open.shape)

    def amount(self, source: Any) -> str:
        formula, values = self.told.words.on_route(source, ""), self.values(source)
        return formula.text if values is None else with_value(formula, span(values[self.are_open], "route"))

    def in_all(self, source: Any) -> str:
        """The sum over an origin's destinations, where it has several."""
        if not self.is_a_choice or (values := self.values(source)) is None:
            return ""
        sums = np.where(self.are_open, values, 0).sum(axis=1)[self.are_open.any(axis=1)]
        return f", or {span(sums, 'origin')} in all"

    def _are_all_wild(self, colonies: Sequence[int]) -> bool:
        return len(colonies) > 1 and set(colonies) == set(self.wild)

    @property
    def _colony(self) -> str:
        return "colony" if len(self.wild) == len(self.told.scenario.colonies) else "wild colony"

    def origin(self, word: str, joint: str) -> str:
        if self._are_all_wild(self.origins):
            return f"{word} {self._colony}"
        each = "each of " if word == "each" and len(self.origins) > 1 else ""
        return each + self.told.names_of(self.origins, joint)

    def destination(self, word: str) -> str:
        """`word` is "each" or "one"."""
        other = "other " if not set(self.origins).isdisjoint(self.destinations) else ""
        if self._are_all_wild(self.destinations):
            return f"{word} {other}{self._colony}"
        named = self.told.names_of(self.destinations)
        return named if len(self.destinations) == 1 else f"{word} {other}of {named}"

    def cost(self, survival: Any) -> str:
        return "" if survival is None else f"; a mover survives with probability {self.amount(survival)}"


def dispersal_lines(told: Wording, phase: schema.Phase) -> list[str]:
    lines = told.abridged([_dispersal(told, row) for row in phase.rates or ()])
    lines.append("An animal moves once at most, and the rest stay. Counts are those before any move.")
    if phase.turn_away:
        lines.append(f"A colony at its ceiling turns arrivals away, and {_TURNED_AWAY[phase.turn_away]}.")
    return lines + [f"{rule[0].upper()}{rule[1:]}." for rule in _family_rules(phase)]


def _family_rules(move: schema.Phase | schema.Translocation) -> list[str]:
    return [_FAMILIES[choice] for choice in (move.mates, move.young) if choice]


def _dispersal(told: Wording, row: schema.Row) -> str:
    routes, who = _Routes(told, row.origin, row.destination), each_animal(row)
    if row.number is not None:
        move = (
            f"{who} that has not moved by chance may be among the {routes.amount(row.number)} that move "
            f"from {routes.origin('each', 'and')} to {routes.destination('each')}"
        )
    else:
        move = f"{who} in {routes.origin('any', 'or')} "
        if row.weight is None:
            chance = routes.amount(row.p) + routes.in_all(row.p)
            move += f"moves to {routes.destination('each')} with probability {chance}"
        else:
            move += (
                f"leaves with probability {routes.amount(row.p)}, for {routes.destination('one')}, "
                f"chosen in proportion to {routes.amount(row.weight)}"
            )
    return f"{move}{routes.cost(row.survival)}{row_name(row)}."


def captured(given: schema.Capture) -> str:
    return " ".join(filter(None, (given.sex, listing(given.stages or ["animals"])))) + aged(given.age)


def preference(told: Wording, given: schema.Picking, colonies: Sequence[int] = ()) -> str:
    phrases = (
        (given.lowest, "; those with the lowest {} go first"),
        (given.highest, "; those with the highest {} go first"),
        (given.prefer, "; an animal's relative chance to be taken is {}, and at 0 it is spared"),
    )
    return "".join(phrase.format(told.amount(value, colonies)) for value, phrase in phrases if value is not None)


def translocation_phrase(told: Wording, given: schema.Translocation) -> str:
    routes = _Routes(told, given.origin, [given.destination or ""])
    taken = routes.amount(given.number) if given.share is None else f"a share of {routes.amount(given.share)}"
    return (
        f"moves {taken} of the {captured(given)} from {routes.origin('each', 'and')} to {routes.destination('one')}, "
        f"{placed(given)}{preference(told, given, routes.origins)}{routes.cost(given.survival)}"
    ) + "".join(f"; {rule}" for rule in _family_rules(given))
