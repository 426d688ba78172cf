"""Dispersal and translocation of expected numbers.

States that have the same routes form a *party*, with one table of chances by (…, origin, destination).
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from matrix.projection.rates import Array, Season, ratio
from matrix.projection.steps import Flow, State, Step
from matrix.projection.sums import to_back, to_front, total
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate, maximum, minimum
from scenarios.formulas.parsing import Formula
from scenarios.model import DESTINATION, MovementPhase, Route, Scenario

_ROUNDS_OF_ADMISSION = 30


def factor_name(route: Route) -> str:
    """A value of this name multiplies the rate of a row of dispersal, so that a plain number has an elasticity too."""
    return f"factor:{route.rate.key}"


class _Way:
    """A route, with the parties that take it."""

    def __init__(self, route: Route, parties: Sequence[int], colonies: int) -> None:
        self.route, self.parties = route, list(parties)
        self.joins = np.zeros((colonies, colonies))
        self.joins[np.ix_(route.origins, route.destinations)] = 1
        np.fill_diagonal(self.joins, 0)
        # Only the colonies that it touches are worked out.
        self.origins, self.destinations = (np.flatnonzero(self.joins.any(axis=axis)) for axis in (1, 0))
        self.place: Any = (..., *np.ix_(self.origins, self.destinations))
        self.joins = self.joins[self.place]


class MovementStep(Step):
    """Its weights are 1, each party's chance to live through the phase, and its chances to end in each colony.

    The last of these are by origin, which is the colony axis, and include the chance to stay.
    """

    def __init__(self, scenario: Scenario, phase: MovementPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.colonies, self.ceiling = scenario.colony_count, phase.ceiling
        self.between = {name: np.array(square) for name, square in scenario.between_colonies if name in self.names}
        routes_of: dict[int, list[int]] = defaultdict(list)
        for number, route in enumerate(phase.routes):
            for rule in route.states:
                routes_of[rule].append(number)
        members: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for source, state in enumerate(arriving):
            if state.rule in routes_of:
                members[tuple(routes_of[state.rule])].append(source)
        self.parties = [np.array(sources) for sources in members.values()]
        takers: dict[int, list[int]] = defaultdict(list)
        for party, numbers in enumerate(members):
            for number in numbers:
                takers[number].append(party)
        self.ways = [_Way(phase.routes[number], takers[number], self.colonies) for number in sorted(takers)]
        party_of = {source: party for party, sources in enumerate(members.values(), 1) for source in sources}
        self.connect([Flow(source, state, party_of.get(source, 0)) for source, state in enumerate(arriving)], whole=0)
        self.movers = np.concatenate([np.zeros(0, int), *self.parties])
        self.weight_count += len(self.parties) * self.colonies
        self.constant = not (self.counted or self.ceiling or any(route.by_number for route in phase.routes))
        self.asks_numbers = not self.constant and all(route.by_number for route in phase.routes)
        self.parts_pairs = any(marks[self.movers].any() for marks in self.paired)
        self.names = self.names | {factor_name(route) for route in phase.routes}

    def weights(self, states: Array, season: Season, travellers: tuple[Array, Array] | None = None) -> Array:
        """Where some only follow, `travellers` are the others: alone, and each with its followers."""
        seen, (leaders, heads) = self.seen(states, season), travellers or (states, states)
        asked = [(way, *self._rates(way, seen, states, season)) for way in self.ways]
        batch = np.broadcast_shapes(
            (1,) * (season.batch_axes - 1),
            () if self.constant else states.shape[1:-1],
            *(rate.shape[:-2] for _, *pair in asked for rate in pair),
        )
        if self.asks_numbers and not any(numbers.any() for _, numbers, _ in asked):
            season.resting = self
            return np.broadcast_to(self._at_rest[:, *[None] * len(batch)], (self.weight_count, *batch, self.colonies))
        kind = np.result_type(float if self.constant else states, *(rate.dtype for _, *pair in asked for rate in pair))
        # By (party, …, origin, destination): those who set out, and those of them who arrive alive.
        leaving, arriving = np.zeros((2, len(self.parties), *batch, self.colonies, self.colonies), kind)
        for way, chances, survival in asked:
            for party in () if way.route.by_number else way.parties:
                leaving[party][way.place] += chances
                arriving[party][way.place] += chances * survival
        self._keep_within_one(leaving, arriving, states, season)
        for way, numbers, survival in asked:
            if way.route.by_number:
                self._take(way, numbers, survival, leaving, arriving, leaders, season)
        if self.ceiling and self.parties:
            admitted = self._admitted(self.ceiling, seen, leaving, arriving, states, heads, season)
            leaving, arriving = leaving * admitted, arriving * admitted
        staying, home = 1 - leaving.sum(axis=-1), np.arange(self.colonies)
        arriving[..., home, home] = staying - np.minimum(staying.real, 0)
        return self.laid_out(arriving)

    @cached_property
    def _at_rest(self) -> Array:
        """The weights of a year in which all stay, as most do between releases."""
        return self.laid_out(np.tile(np.eye(self.colonies), (len(self.parties), 1, 1)))

    def laid_out(self, moves: Array) -> Array:
        """The weights that give these `party_moves`."""
        batch = moves.shape[1:-1]
        by_destination = np.moveaxis(moves, -1, 1).reshape(len(moves) * self.colonies, *batch)
        return np.concatenate([np.ones((1, *batch)), moves.sum(axis=-1), by_destination])

    def _rates(self, way: _Way, seen: Values, states: Array, season: Season) -> tuple[Array, Array]:
        """By (…, origin, destination), the chance or number of each move, and the movers' survival."""

        def of(value: Value, colonies: Array) -> Array:
            return value[..., colonies] if np.shape(value)[-1:] == (self.colonies,) else np.atleast_1d(value)

        def on_route(name: str) -> Value:
            if name in self.between:
                return self.between[name][way.place]
            if name.startswith(DESTINATION):
                return season.of_others(of(seen[name.removeprefix(DESTINATION)], way.destinations))[..., None, :]
            return of(seen[name], way.origins)[..., None]

        def read(formula: Formula, allowed: ranges.Range) -> Array:
            rates = np.where(way.joins > 0, evaluate(formula, {name: on_route(name) for name in formula.names}), 0)
            if (inside := allowed.holds(rates)).all():
                return rates
            if season.checked:
                where = True if formula.names.isdisjoint(self.counted) else self._occupied(way.parties, states)
                where = where if where is True else of(where, way.origins)[..., None]
                if np.any(is_capped := np.asarray(where & self.capping.caps(formula, allowed, rates))):
                    season.rescaled = season.rescaled | np.expand_dims(is_capped.any(axis=(-1, -2)), -1)
                    where = where & ~is_capped
                ranges.check(formula, allowed, rates, self.title, on_route("year"), where)
            return np.where(inside, rates, np.clip(np.nan_to_num(rates.real, posinf=0), 0, allowed.high))

        rate, survival, *weight = (read(*entry) for entry in ranges.route_ranges(way.route))
        if factor_name(way.route) in seen:
            rate = rate * on_route(factor_name(way.route))
        return rate * (ratio(weight[0], weight[0].sum(axis=-1, keepdims=True)) if weight else way.joins), survival

    def _occupied(self, parties: Sequence[int], states: Array) -> Array:
        return (states[np.concatenate([self.parties[party] for party in parties])] != 0).any(axis=0)

    def _keep_within_one(self, leaving: Array, arriving: Array, states: Array, season: Season) -> None:
        """As for other alternatives, chances that sum above 1 are rescaled if drawn, and an error otherwise."""
        totals = leaving.sum(axis=-1)
        excess = totals.real > 1 + ranges.SLACK
        for party in np.flatnonzero(excess.any(axis=tuple(range(1, excess.ndim)))).tolist():
            rates = [way.route.rate for way in self.ways if party in way.parties and not way.route.by_number]
            names = {name.removeprefix(DESTINATION) for rate in rates for name in rate.names}
            above = excess[party]
            if any(not rate.names.isdisjoint(self.counted) for rate in rates):
                above = above & self._occupied([party], states)
            if names & self.scenario.drawn_names:
                season.rescaled = season.rescaled | above
            elif season.checked and above.any():
                sums, years, above = np.broadcast_arrays(totals[party].real, season.values["year"], above)
                first = tuple(np.argwhere(above)[0])
                title = self.title + self.scenario.colony_phrase(first[-1])
                raise ranges.leaving_above_one(rates, float(sums[first]), title, int(years[first]))
            divisors = np.where(excess[party], totals[party], 1)[..., None]
            leaving[party] /= divisors
            arriving[party] /= divisors

    def _take(
        self, way: _Way, numbers: Array, survival: Array, leaving: Array, arriving: Array, states: Array, season: Season
    ) -> None:
        """Add a route by number, from the animals that nothing has moved yet."""
        unmoved = {
            party: maximum(1 - leaving[party].sum(axis=-1), 0.0)[..., way.origins, None] for party in way.parties
        }
        supply = sum(
            states[self.parties[party]].sum(axis=0)[..., way.origins, None] * share for party, share in unmoved.items()
        )
        numbers = numbers / np.asarray(season.scale)[..., None]
        # If too few are left, all destinations get the same part of theirs.
        wanted = numbers.sum(axis=-1, keepdims=True)
        taken = ratio(numbers, wanted) * ratio(minimum(wanted, supply), supply)
        for party, share in unmoved.items():
            leaving[party][way.place] += share * taken
            arriving[party][way.place] += share * taken * survival

    def _admitted(
        self,
        ceiling: Formula,
        seen: Values,
        leaving: Array,
        arriving: Array,
        states: Array,
        heads: Array,
        season: Season,
    ) -> Array:
        """By (…, 1, destination), the share of those bound there that find room. Those who leave make more of it."""
        size = self.table((ceiling, ranges.AMOUNT)).read(seen, season, lambda _: True)[0] / season.scale
        parties = np.array([heads[sources].sum(axis=0) for sources in self.parties])[..., None]
        going, coming = (parties * leaving).sum(axis=0), (parties * arriving).sum(axis=0).sum(axis=-2)
        vacant, admitted = size - states.sum(axis=0), np.zeros(self.colonies)
        for _ in range(_ROUNDS_OF_ADMISSION):
            room = maximum(vacant + (going * admitted[..., None, :]).sum(axis=-1), 0.0)
            earlier, admitted = admitted, ratio(minimum(room, coming), coming)
            if np.abs(admitted - earlier).max() < 1e-9:
                break
        return admitted[..., None, :]

    def party_moves(self, weights: Array) -> Array:
        """By (party, …, origin, destination), with the stayers on the diagonal."""
        count = len(self.parties)
        by_destination = weights[1 + count :][: count * self.colonies].reshape(count, self.colonies, *weights.shape[1:])
        return np.moveaxis(by_destination, 1, -1)

    def moves(self, weights: Array) -> Array:
        """By (flow, origin, destination), from the weights of one population."""
        return np.concatenate([np.eye(self.colonies)[None], self.party_moves(weights)])[self.weight_places]

    def mean_moves(self, states: Array, weights: Array) -> list[Array]:
        """For the paired of each sex, the mean chances by (…, origin, destination)."""
        means = []
        for marks in self.paired:
            paired, settled = total(states, marks), marks * (self.weight_places == 0)
            mean = ratio(total(states, settled), paired)[..., None] * np.eye(self.colonies)
            for party, moves in enumerate(self.party_moves(weights), 1):
                mean = mean + ratio(total(states, marks * (self.weight_places == party)), paired)[..., None] * moves
            means.append(mean)
        return means

    def apply(self, states: Array, weights: Array, season: Season) -> Array:
        if season.resting is self:
            return states
        if not self.parties:
            return self.delivered(states, states[:0])
        moves = self.party_moves(weights)
        if season.probe:
            moved = season.probe.moved(self, states[self.movers], moves)
        else:
            moved = self.carry(states[self.movers], moves)
        return self.delivered(states, moved)

    def delivered(self, states: Array, moved: Array) -> Array:
        """The states that leave, where `moved` is what became of the `movers`."""
        leaving = np.empty((len(states), *moved.shape[1:]), moved.dtype)
        leaving[:] = states
        leaving[self.movers] = moved
        return leaving

    def carry(self, movers: Array, moves: Array) -> Array:
        """Where the states in `self.movers` end up, under these `party_moves`."""
        ends, parts = np.cumsum([len(sources) for sources in self.parties]), []
        for leaving, chances in zip(np.split(movers, ends[:-1]), moves, strict=True):
            if chances.size == self.colonies**2:  # one table for the whole batch
                table = np.ascontiguousarray(chances.reshape(self.colonies, self.colonies))
                parts.append((leaving.reshape(-1, self.colonies) @ table).reshape(leaving.shape))
            else:
                parts.append(to_front(np.swapaxes(chances, -1, -2) @ to_back(leaving)))
        return np.concatenate(parts)
