"""Kernels for return, transition, survival and the harvest of a share."""

import math

import numpy as np

from ibm import heredity
from ibm.compiled.arrays.herd import LETHAL_PAIR, Herd, Register, Scratch, Workspace
from ibm.compiled.arrays.layout import Array, kernel, onward, short_loops, signed
from ibm.compiled.arrays.records import (
    SUM_ABOVE_ONE,
    Chance,
    ColonyState,
    Cursor,
    Formulas,
    Plan,
    Rule,
    Rules,
)
from ibm.compiled.kernels.formulas import capped, checked, fail, value_of
from ibm.compiled.kernels.passes import list_roles, meet_fates
from ibm.compiled.kernels.sampling import fill_draws, stream
from ibm.compiled.kernels.strips import fill_values
from ibm.compiled.kernels.turns import Turn
from ibm.draws import CERTAIN, FATE
from ibm.logbook import RESCALED
from scenarios.formulas.ranges import SLACK

counting_excess = kernel(heredity.counting_excess)


@kernel
def _weigh(cursor: Cursor, formulas: Formulas, options: Array, rule: Rule) -> bool:
    """Set the chances of a rule's alternatives. Returns whether they are as they should be."""
    total, fine = 0.0, True
    for place in range(rule.first_option, rule.end_option):
        option = options[np.uint64(place)]
        rate = formulas.rates[np.uint64(option.rate)]
        option.p = value_of(cursor, formulas, option.rate)
        if not rate.low <= option.p <= rate.high:
            option.p, fine = capped(option.p, rate.high), False
        total += option.p
    if total > 1 + SLACK:
        for place in range(rule.first_option, rule.end_option):
            options[place].p /= total
        return False
    return fine


@kernel
def _object(cursor: Cursor, formulas: Formulas, plan: Plan, index: int, log: Array) -> None:
    """An animal has met a rule whose chances are not as they should be."""
    rule, total = plan.rules[index], 0.0
    for place in range(rule.first_option, rule.end_option):
        total += checked(cursor, formulas, plan.options[place].rate, 1.0)
    if not rule.may_rescale:
        fail(cursor, SUM_ABOVE_ONE, index, total)
    log[RESCALED] = 1


@kernel
def _mark_rules_in_use(cursor: Cursor, rules: Rules, plan: Plan, state: Array, size: int) -> None:
    rule_of = onward(plan.tables, rules.rule_of)
    for row in range(size):
        plan.rules[rule_of[state[row]]].tick = cursor.tick


@short_loops
def tabulate_single_rates(
    cursor: Cursor, rules: Rules, plan: Plan, formulas: Formulas, state: Array, size: int, mate_scale: float
) -> float:
    """Set the threshold of each kind that may be present. Returns the largest rate, or infinity if one is no amount."""
    kind_of, rates = onward(plan.tables, rules.kind_of), onward(plan.tables, rules.single_rates)
    thresholds, needs_mate = onward(plan.thresholds, rules.thresholds), onward(rates, rules.kinds)
    by_animal, largest, fine = rules.varies != 0 and size < rules.kinds, 0.0, True
    for turn in range(size if by_animal else rules.kinds):
        kind = np.uint64(kind_of[state[turn]]) if by_animal else np.uint64(turn)
        rate = value_of(cursor, formulas, rates[kind])
        if mate_scale != 1 and needs_mate[kind]:
            rate *= mate_scale
        thresholds[kind] = math.ceil((rate if rate < 2 else 2.0) * CERTAIN)
        largest, fine = rate if rate > largest else largest, fine & (rate >= 0)
    return largest if fine else math.inf


@kernel
def _set_thresholds(
    cursor: Cursor, chance: Chance, plan: Plan, formulas: Formulas, state: Array, size: int, log: Array
) -> None:
    """Turn this year's rates into thresholds. A wrong rate counts only if an animal meets it."""
    sparse = marked = chance.varies != 0 and size < 2 * (chance.end_rule - chance.first_rule)
    if sparse:
        _mark_rules_in_use(cursor, chance, plan, state, size)
    for index in range(chance.first_rule, chance.end_rule):
        rule = plan.rules[np.uint64(index)]
        if sparse and rule.tick != cursor.tick:
            continue
        if not (rule.reads_animal or _weigh(cursor, formulas, plan.options, rule)):
            if not marked:
                _mark_rules_in_use(cursor, chance, plan, state, size)
                marked = True
            if rule.tick == cursor.tick:
                _object(cursor, formulas, plan, index, log)
        cumulative = 0.0
        for alternative in range(chance.width):
            if rule.first_option + alternative < rule.end_option:
                cumulative += plan.options[np.uint64(rule.first_option + alternative)].p
            threshold = math.ceil(cumulative * CERTAIN) if 0 <= cumulative < 1 else CERTAIN * (cumulative >= 1)
            if rule.reads_animal:  # in place of its draw, each animal will have the number of its alternative
                threshold = alternative + 1
            first = chance.thresholds + alternative * chance.kinds
            for member in range(rule.first_member, rule.end_member):
                plan.thresholds[np.uint64(first + plan.members[np.uint64(member)])] = threshold


@kernel
def _depression(colony: ColonyState, herd: Herd, row: int) -> float:
    founding = np.float64(herd.founding_inbreeding[row]) if len(herd.founding_inbreeding) else np.float64(0)
    has_acting = len(herd.acting_inbreeding) != 0
    since_founding = np.float64(herd.acting_inbreeding[row] if has_acting else herd.inbreeding[row]) - founding
    excess = counting_excess(colony.slope, colony.lasting_load, float(since_founding)) if has_acting else 0.0
    return float(colony.slope * since_founding - excess + colony.lasting_load / 2 * founding)


@kernel
def _has_lethal_pair(herd: Herd, row: int) -> bool:
    return len(herd.lethals) != 0 and herd.lethals[row] & LETHAL_PAIR != 0


@kernel
def vigour(colony: ColonyState, herd: Herd, row: int) -> float:
    """What inbreeding leaves of a rate."""
    return 0.0 if _has_lethal_pair(herd, row) else np.exp(-_depression(colony, herd, row))


@kernel
def _fail_the_inbred(turn: Turn, chance: Chance, draws: Array, rows: Array) -> None:
    """Where each has a single chance: give the worst draw to those whose own is beyond what inbreeding leaves."""
    plan, herd = turn.plan, turn.herd
    kind_of, rates = onward(plan.tables, chance.kind_of), onward(plan.tables, chance.single_rates)
    for row in rows:
        drawn, x = draws[row] / CERTAIN, _depression(turn.colony, herd, row)
        p = value_of(turn.cursor, turn.formulas, rates[kind_of[herd.state[row]]])
        p = 1.0 if p > 1 else p
        # Two cubic bounds on exp(−x) settle nearly all, without a branch that chance decides.
        even, odd = 1 + x * x / 2, x + x * x * x * (1 / 6)
        fails = drawn * (even + odd) >= p
        if (drawn >= p * (even - odd)) != fails:
            fails = drawn >= p * np.exp(-x)
        draws[row] = max(draws[row], np.uint32(CERTAIN * (fails | _has_lethal_pair(herd, row))))


@kernel
def _next_state(turn: Turn, chance: Chance, row: int, drawn: float) -> int:
    """Of an animal whose inbreeding matters."""
    plan, herd = turn.plan, turn.herd
    rule, taken = plan.rules[plan.tables[chance.rule_of + herd.state[row]]], chance.width
    for place in range(rule.first_option, rule.end_option):
        option = plan.options[np.uint64(place)]
        if drawn < option.p:
            if not option.inbred or drawn < option.p * vigour(turn.colony, herd, row):
                taken = place - rule.first_option
            break
        drawn -= option.p
    kind = plan.tables[chance.kind_of + herd.state[row]]
    return herd.state[row] + plan.tables[chance.steps + taken * chance.kinds + kind]


@kernel
def _alternative_taken(turn: Turn, chance: Chance, row: int, drawn: float, chances: Array, stride: int) -> int:
    """`chances` are this animal's, `stride` apart."""
    plan, herd = turn.plan, turn.herd
    index = plan.tables[chance.rule_of + herd.state[row]]
    rule, total = plan.rules[index], 0.0
    for nth in range(rule.end_option - rule.first_option):
        total += chances[nth * stride]
    if total > 1 + SLACK:
        turn.log[RESCALED], drawn = 1, drawn * total
        if not rule.may_rescale:
            fail(turn.cursor, SUM_ABOVE_ONE, index, total)
    for nth in range(rule.end_option - rule.first_option):
        p = chances[nth * stride]
        if drawn < p:
            fails = plan.options[rule.first_option + nth].inbred != 0 and drawn >= p * vigour(turn.colony, herd, row)
            return chance.width if fails else nth
        drawn -= p
    return chance.width


@kernel
def _choose_by_animal(turn: Turn, chance: Chance, space: Workspace, draws: Array) -> None:
    """Where rates read the animal's values: replace its draw by the number of the alternative that it takes."""
    stride, count = turn.cursor.stride, 0
    for nth in range(chance.width - 1, -1, -1):  # all have a first, so that one lists them
        rates = signed(turn.plan.tables[chance.animals_rates + nth])
        count = fill_values(turn, space, rates, onward(space.values, nth * stride))
    if chance.width > 1 or len(turn.herd.inbreeding):
        for row in space.rows[:count]:
            draws[row] = _alternative_taken(turn, chance, row, draws[row] / CERTAIN, onward(space.values, row), stride)
    elif count == turn.colony.size:
        for row in range(count):
            draws[row] = np.int32(draws[row]) >= space.values[row] * CERTAIN
    else:
        for row in space.rows[:count]:
            draws[row] = np.int32(draws[row]) >= space.values[row] * CERTAIN


@kernel
def take_chances(
    turn: Turn, chance: Chance, scratch: Scratch, register: Register | None, space: Workspace | None
) -> None:
    cursor, plan, formulas, herd = turn.cursor, turn.plan, turn.formulas, turn.herd
    size, is_single, personal = turn.colony.size, chance.single_rates >= 0, 0
    draws, personal_rows, next_states = scratch.draws, scratch.double, scratch.single
    if chance.stale:
        if not (is_single and tabulate_single_rates(cursor, chance, plan, formulas, herd.state, size, 1.0) <= 1):
            _set_thresholds(cursor, chance, plan, formulas, herd.state, size, turn.log)
        chance.stale = chance.varies
    if chance.needs_draws:
        fill_draws(stream(cursor, FATE), herd.ids, size, draws)
    if space is not None and chance.animals_rates >= 0:
        _choose_by_animal(turn, chance, space, draws)
    if register is not None and chance.personal:
        one_by_one = onward(plan.tables, chance.one_by_one)
        count, _ = list_roles(herd.state, size, one_by_one, cursor.states, personal_rows, next_states)
        if is_single:
            _fail_the_inbred(turn, chance, draws, personal_rows[:count])
        else:
            personal = count
        for place in range(personal):
            row = personal_rows[place]
            next_states[place] = _next_state(turn, chance, row, draws[row] / CERTAIN)
    kind_of, steps = onward(plan.tables, chance.kind_of), onward(plan.tables, chance.steps)
    thresholds = onward(plan.thresholds, chance.thresholds)
    # Where every rate is 0 or 1, any number below CERTAIN serves as a draw; an id is one.
    deciding = draws if chance.needs_draws else herd.ids
    meet_fates(herd.state, size, deciding, kind_of, thresholds, steps, cursor.states, chance.kinds, chance.width)
    for place in range(personal):
        herd.state[personal_rows[place]] = next_states[place]
