"""Kernels for dispersal and translocation, step for step as `ibm.agents.movement` does.

A *journey* is a mover's row in the whole herd, its route and its destination, listed side by side.
"""

from typing import NamedTuple

import numpy as np

from ibm import quotas
from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import Herd, Register, Scratch, Workspace, copy_row
from ibm.compiled.arrays.layout import GONE, Array, kernel, onward
from ibm.compiled.arrays.records import (
    FINE,
    LEAVING_ABOVE_ONE,
    NEEDS_ROOM,
    ColonyState,
    Cursor,
    Formulas,
    Movement,
    Plan,
    Route,
)
from ibm.compiled.kernels.formulas import checked, fail
from ibm.compiled.kernels.households import gather_families, note_parting
from ibm.compiled.kernels.sampling import (
    draw,
    drop_zero_weights,
    fill_draws,
    rank_front,
    round_at_random,
    shuffle_front,
    stream,
)
from ibm.compiled.kernels.strips import fill_values
from ibm.compiled.kernels.turns import AllColonies, Turn, see_as, turn_to
from ibm.draws import CERTAIN, FATE, NUMBERED, ONWARD, ONWARD_TRIES, ORDER, ROUNDING, TRANSIT
from ibm.logbook import DIED_MOVING, EMIGRANTS, IMMIGRANTS, MOVED_IN_LATE, RESCALED, TURNED_AWAY
from scenarios.formulas.ranges import SLACK

_ROW, _ROUTE, _DESTINATION, _JOURNEY = range(4)
_UNKNOWN = -1.0
fair_part = kernel(quotas.fair_part)


class Movers(NamedTuple):
    draws: Array
    order: Array  # the rows from which a number is picked; then the journeys, in the order in which they are made
    is_leaving: Array  # by row; also set for those that only follow
    journeys: Array
    follows: Array  # this and the next: see `gather_families`; empty if all move alone
    behind: Array


@kernel
def _towards(cursor: Cursor, colonies: int, destination: int) -> None:
    """Let formulas see this destination."""
    cursor.there, cursor.inputs_there = destination * cursor.colony_variables, cursor.year_inputs + destination
    cursor.between = colonies * cursor.colony_variables + cursor.colony * colonies + destination
    cursor.tick += 1


@kernel
def _see_as(everywhere: AllColonies, movement: Movement, row: int) -> None:
    """Let formulas see the values of the animal in this row of the whole herd."""
    if movement.reads_animal:
        see_as(everywhere.cursor, everywhere.plan, everywhere.formulas, everywhere.whole.words, row)


@kernel
def _weigh(cursor: Cursor, formulas: Formulas, legs: Array, colonies: int, route: Route) -> None:
    """Set the chance of each leg."""
    chance = weights = 0.0
    for place in range(route.first_leg, route.end_leg):
        _towards(cursor, colonies, legs[place].destination)
        if place == route.first_leg or not route.same_everywhere:
            chance = checked(cursor, formulas, route.rate, 1.0)
        legs[place].p = checked(cursor, formulas, route.weight_rate, 1.0) if route.weight_rate >= 0 else chance
        weights += legs[place].p
    route.total, route.stale = 0.0, False
    for place in range(route.first_leg, route.end_leg):
        if route.weight_rate >= 0 and weights:
            legs[place].p = chance * legs[place].p / weights
        route.total += legs[place].p


@kernel
def _chance_of_leaving(
    cursor: Cursor, plan: Plan, formulas: Formulas, routes: Array, colonies: int, state: int, log: Array
) -> float:
    total, may_rescale = 0.0, False
    for route in routes:
        if plan.tables[route.selects + state] and not route.by_number:
            if route.stale or route.reads_animal:
                _weigh(cursor, formulas, plan.legs, colonies, route)
            total, may_rescale = total + route.total, may_rescale or route.may_rescale != 0
    if total > 1 + SLACK:
        log[RESCALED] = 1
        if not may_rescale:
            fail(cursor, LEAVING_ABOVE_ONE, state, total)
    return total


@kernel
def _leg_at(plan: Plan, first: int, end: int, state: int, drawn: float) -> tuple[int, int]:
    """The route and the destination on which the draw falls, or -1."""
    for index in range(first, end):
        route = plan.routes[index]
        if plan.tables[route.selects + state] and not route.by_number:
            for place in range(route.first_leg, route.end_leg):
                if drawn < plan.legs[place].p:
                    return index, plan.legs[place].destination
                drawn -= plan.legs[place].p
    return -1, -1


@kernel
def _list(journeys: Array, count: int, row: int, route: int, destination: int) -> int:
    journey = onward(journeys, _JOURNEY * count)
    journey[_ROW], journey[_ROUTE], journey[_DESTINATION] = row, route, destination
    return count + 1


@kernel
def _leave_by_chance(
    everywhere: AllColonies,
    movement: Movement,
    first: int,
    end: int,
    colony: ColonyState,
    herd: Herd,
    lists: Movers,
    count: int,
    log: Array,
) -> int:
    plan = everywhere.plan
    routes, leaving, kind_of = plan.routes[first:end], plan.leaving, onward(plan.tables, movement.kind_of)
    for index in range(movement.kinds):
        leaving[index] = _UNKNOWN
    for row in range(colony.size):
        if len(lists.follows) and lists.is_leaving[row]:
            continue
        state = herd.state[row]
        kind = kind_of[state]
        if leaving[kind] < 0 or movement.reads_animal:
            _see_as(everywhere, movement, colony.first + row)
            leaving[kind] = _chance_of_leaving(
                everywhere.cursor, plan, everywhere.formulas, routes, len(everywhere.colonies), state, log
            )
        drawn = lists.draws[row] / CERTAIN
        if drawn >= leaving[kind]:
            continue
        drawn *= leaving[kind] if leaving[kind] > 1 + SLACK else 1.0
        route, destination = _leg_at(plan, first, end, state, drawn)
        if route >= 0:
            count, lists.is_leaving[row] = _list(lists.journeys, count, colony.first + row, route, destination), 1
    return count


@kernel
def _leave_by_number(
    everywhere: AllColonies,
    movement: Movement,
    first: int,
    end: int,
    colony: ColonyState,
    herd: Herd,
    lists: Movers,
    count: int,
    space: Workspace | None,
) -> int:
    cursor, plan = everywhere.cursor, everywhere.plan
    is_leaving, ordinal = lists.is_leaving, 0
    for index in range(first, end):
        route = plan.routes[index]
        if not route.by_number:
            continue
        left, pool = 0, lists.order
        for row in range(colony.size):
            pool[left] = row
            left += plan.tables[route.selects + herd.state[row]] != 0 and is_leaving[row] == 0
        if space is not None:
            log, events = everywhere.logs[colony.place], everywhere.events[colony.place]
            turn = Turn(cursor, plan, everywhere.formulas, colony, herd, log, events)
            if route.prefer_rates >= 0:
                fill_values(turn, space, route.prefer_rates, space.values)
                left = drop_zero_weights(pool, left, space.values)
            if route.rank_rates >= 0:
                fill_values(turn, space, route.rank_rates, space.ranks)
        legs, unserved = plan.legs[route.first_leg : route.end_leg], 0.0
        for leg in legs:
            _towards(cursor, len(everywhere.colonies), leg.destination)
            leg.p = checked(cursor, everywhere.formulas, route.rate, 1.0) if left else 0.0
            unserved += leg.p
        for leg in legs:
            taken = round_at_random(stream(cursor, ROUNDING), fair_part(leg.p, unserved, left), ordinal)
            unserved -= leg.p
            key = stream(cursor, NUMBERED + ordinal)
            rank_front(key, pool, left, taken, lists.draws, space, route.prefer_rates, route.rank_rates)
            for place in range(taken):
                count = _list(lists.journeys, count, colony.first + pool[place], index, leg.destination)
                is_leaving[pool[place]] = 1
            pool, left, ordinal = onward(pool, taken), left - taken, ordinal + 1
    return count


@kernel
def _plan_journeys(everywhere: AllColonies, movement: Movement, lists: Movers, space: Workspace | None) -> int:
    """List them in `lists.journeys`, and return their number. No animal changes."""
    cursor, plan = everywhere.cursor, everywhere.plan
    count, first = 0, movement.first_route
    while first < movement.end_route:
        end, origin, by_chance = first, plan.routes[first].origin, False
        while end < movement.end_route and plan.routes[end].origin == origin:
            plan.routes[end].stale |= plan.routes[end].varies
            end, by_chance = end + 1, by_chance or not plan.routes[end].by_number
        colony = turn_to(cursor, everywhere.colonies, origin)
        herd = from_row(everywhere.whole, colony.first)
        for row in range(colony.size):
            lists.is_leaving[row] = 0
        for row in range(colony.size if len(lists.follows) else 0):
            lists.is_leaving[row] = lists.follows[colony.first + row]
        if by_chance:
            fill_draws(stream(cursor, FATE), herd.ids, colony.size, lists.draws)
            count = _leave_by_chance(
                everywhere, movement, first, end, colony, herd, lists, count, everywhere.logs[colony.place]
            )
        count = _leave_by_number(everywhere, movement, first, end, colony, herd, lists, count, space)
        if cursor.failure != FINE:
            return 0
        first = end
    return count


@kernel
def _move_on(everywhere: AllColonies, movement: Movement, row: int, heads: int, number: int) -> int:
    """The colony that an animal reaches after it was turned away from `number`, by the routes out of each full one."""
    cursor, plan, colonies, whole = everywhere.cursor, everywhere.plan, everywhere.colonies, everywhere.whole
    origins_key, state = cursor.key, whole.state[row]
    for attempt in range(ONWARD_TRIES):
        cursor.key = origins_key
        drawn, first = draw(stream(cursor, ONWARD + attempt), whole.ids[row]) / CERTAIN, movement.first_route
        while first < movement.end_route and plan.routes[first].origin < number:
            first += 1
        end, log = first, everywhere.logs[turn_to(cursor, colonies, number).place]
        while end < movement.end_route and plan.routes[end].origin == number:
            end += 1
        _see_as(everywhere, movement, row)
        total = _chance_of_leaving(cursor, plan, everywhere.formulas, plan.routes[first:end], len(colonies), state, log)
        route, further = _leg_at(plan, first, end, state, drawn * total)
        if route < 0:
            break
        number = further
        if colonies[number].vacancies >= heads:
            break
    return number


@kernel
def _next_of_family(lists: Movers, row: int) -> int:
    """Or -1."""
    return int(np.int64(lists.behind[row])) - 1 if len(lists.behind) else -1


@kernel
def _heads(lists: Movers, row: int) -> int:
    heads = 0
    while row >= 0:
        heads, row = heads + 1, _next_of_family(lists, row)
    return heads


@kernel
def _lacks_room(movement: Movement, colonies: Array, lists: Movers, count: int) -> bool:
    travellers = 0
    for colony in colonies:
        colony.needed = colony.size
    for journey in range(count):
        trip = onward(lists.journeys, _JOURNEY * journey)
        heads = _heads(lists, int(np.int64(trip[_ROW])))
        colonies[trip[_DESTINATION]].needed += heads
        travellers += heads
    lacking = False
    for colony in colonies:
        if movement.moves_on:
            colony.needed = colony.size + min(travellers, colony.size + max(colony.vacancies, 0))
        lacking |= colony.needed > colony.room
    return lacking


@kernel
def move(
    everywhere: AllColonies,
    movement: Movement,
    scratch: Scratch,
    register: Register,
    space: Workspace | None,
    moves: Array,
) -> None:
    """Copy the movers to their destinations, and mark their old rows as GONE."""
    cursor = everywhere.cursor
    formulas = everywhere.formulas
    colonies = everywhere.colonies
    whole = everywhere.whole
    events = everywhere.events
    rows = len(scratch.single) * (movement.young_follow or movement.females_lead or movement.males_lead)
    follows, behind = scratch.double[len(scratch.double) - rows :], scratch.single[:rows]
    lists = Movers(scratch.draws, scratch.double, scratch.by_row, scratch.quadruple, follows, behind)
    if rows:
        gather_families(everywhere, movement, register, follows, behind)
    if movement.parting_orphans or movement.parting_weans:
        note_parting(everywhere, movement, register, False)
    journeys, order = lists.journeys, lists.order
    count = _plan_journeys(everywhere, movement, lists, space)
    for journey in range(count):
        order[journey] = journey
    turns_away = movement.ceiling_rate >= 0 and count > 0
    if turns_away:
        cursor.key = cursor.year_key
        shuffle_front(stream(cursor, ORDER), order, count, count, lists.draws)
        for number in range(len(colonies)):
            colony = turn_to(cursor, colonies, number)
            colony.vacancies = (
                int(min(checked(cursor, formulas, movement.ceiling_rate, 1.0), 1e18) + 1e-9) - colony.size
            )
    if _lacks_room(movement, colonies, lists, count):
        fail(cursor, NEEDS_ROOM, 0, 0.0)
        return
    for place in range(count):
        trip = journeys[_JOURNEY * order[place] :]
        row, number = int(np.int64(trip[_ROW])), int(np.int64(trip[_DESTINATION]))
        route = everywhere.plan.routes[trip[_ROUTE]]
        origin = turn_to(cursor, colonies, route.origin)
        _towards(cursor, len(colonies), number)
        _see_as(everywhere, movement, row)
        heads = _heads(lists, row)
        is_full = turns_away and colonies[number].vacancies < heads
        events[colonies[number].place, TURNED_AWAY] += is_full * heads
        if is_full and not movement.moves_on:
            continue
        survival, origin.vacancies = checked(cursor, formulas, route.survival_rate, 1.0), origin.vacancies + heads
        survives = survival >= 1 or draw(stream(cursor, TRANSIT), whole.ids[row]) < survival * CERTAIN
        if is_full:
            number = _move_on(everywhere, movement, row, heads, number)
            if colonies[number].vacancies < heads:
                number, survives = route.origin, False
            if number == route.origin and origin.vacancies >= heads:
                origin.vacancies -= heads
                continue
        destination = colonies[number]
        here, there = events[origin.place], events[destination.place]
        while row >= 0:
            if survives:
                copy_row(cursor, whole.state, whole.words, row, destination.first + destination.size)
                destination.size += 1
            whole.state[row] = GONE
            row = _next_of_family(lists, row)
        if survives:
            destination.vacancies -= heads
            here[EMIGRANTS] += heads
            there[IMMIGRANTS] += heads
            here[MOVED_IN_LATE] -= movement.is_late * heads
            there[MOVED_IN_LATE] += movement.is_late * heads
            moves[route.origin, number] += heads
            everywhere.logs[origin.place, movement.loss_field] -= heads  # closing their rows will count them as lost
        else:
            here[DIED_MOVING] += heads
    if movement.parting_orphans or movement.parting_weans:
        note_parting(everywhere, movement, register, True)
