"""Kernels for the end of a year, as in `ibm.agents.census`."""

import numpy as np

from ibm import extinction
from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import Herd, Register
from ibm.compiled.arrays.layout import Array, kernel, onward, short_loops
from ibm.compiled.arrays.records import CAPPED_VARIABLE, Cursor, Plan
from ibm.compiled.kernels.genetics.diversity import measure_genes
from ibm.compiled.kernels.passes import begin_anew, count_kinds
from ibm.compiled.kernels.register import find_slots_in_use, free_unused_slots
from ibm.compiled.kernels.turns import total_size
from ibm.extinction import BELOW_THRESHOLD, EXTANT
from ibm.logbook import BORN_ELSEWHERE, EXTINCT, FEMALES, GROUPS, PAIRS, PREGNANT, RESCALED, SIZE, WHOLE, Logbook

extinction_cause = kernel(extinction.extinction_cause)
is_written_off = kernel(extinction.is_written_off)
is_doomed = kernel(extinction.is_doomed)


@kernel
def _turn_the_year(cursor: Cursor, tables: Array, herd: Herd, size: int) -> None:
    """All grow a year older, and presence and partners lapse."""
    begin_anew(herd.state, size, onward(tables, cursor.next_year), cursor.states)
    for row in range(size if len(herd.pregnant_by) else 0):
        herd.pregnant_by[row], herd.conceived_by[row] = herd.conceived_by[row], 0


@kernel
def _has_just_fallen(cursor: Cursor, years: Array, place: int, threshold: int) -> bool:
    """`years` are the replicate's rows of counts."""
    now = years[cursor.step, place]
    last_cause = years[cursor.step - 1, place, EXTINCT] if cursor.step else EXTANT
    last_size = years[cursor.step - 1, place, SIZE] if cursor.step else threshold
    return is_written_off(now[EXTINCT], now[SIZE], last_cause, last_size, threshold, cursor.breeds_unmated != 0)


@kernel
def _judge_whole(cursor: Cursor, colonies: Array, logs: Array, events: Array) -> None:
    """Colonies that are judged alone do not add up to an extant whole."""
    size, females, pregnant = logs[WHOLE, SIZE], logs[WHOLE, FEMALES], events[WHOLE, PREGNANT]
    cause = extinction_cause(size, females, pregnant, cursor.needs_both_sexes != 0, cursor.extinct_below)
    is_lost = cause == EXTANT
    for colony in colonies:
        is_lost &= colony.captive != 0 or (colony.judged_alone != 0 and logs[colony.place, EXTINCT] != EXTANT)
    logs[WHOLE, EXTINCT] = BELOW_THRESHOLD if is_lost else cause


@short_loops
def _add_to_whole(rows: Array, place: int) -> None:
    for field in range(rows.shape[1]):
        rows[WHOLE, field] += rows[place, field]


@kernel
def _born_elsewhere(herd: Herd, size: int, colony: int) -> int:
    foreign = 0
    for row in range(size if len(herd.birth_colony) else 0):
        foreign += herd.birth_colony[row] != colony
    return foreign


@short_loops
def _count(
    cursor: Cursor, plan: Plan, variables: Array, colonies: Array, whole: Herd, years: Array, all_events: Array
) -> None:
    logs = years[np.uint64(cursor.step)]
    for number in range(len(colonies)):
        colony, sizes, kind_of = colonies[number], plan.kind_sizes, onward(plan.tables, cursor.census_kind_of)
        herd = from_row(whole, colony.first)
        log = logs[np.uint64(colony.place)]
        events = all_events[np.uint64(colony.place)]
        if cursor.step:
            _turn_the_year(cursor, plan.tables, herd, colony.size)
        count_kinds(herd.state, colony.size, kind_of, cursor.states, len(plan.census_kinds), sizes, plan.strip)
        females = pregnant = pairs = 0
        for index in range(len(plan.census_kinds)):
            count, kind = sizes[index], plan.census_kinds[index]
            log[np.uint64(GROUPS + kind.group)] += count
            females += count * kind.is_female
        for index in range(len(plan.census_kinds) if len(events) else 0):
            count, kind = sizes[index], plan.census_kinds[index]
            pregnant, pairs = pregnant + count * kind.is_pregnant, pairs + count * kind.is_paired * kind.is_female
        log[SIZE], log[FEMALES] = colony.size, females
        if len(events):
            events[PREGNANT], events[PAIRS] = pregnant, pairs
            events[BORN_ELSEWHERE] = _born_elsewhere(herd, colony.size, number)
        log[EXTINCT] = extinction_cause(
            colony.size, females, pregnant, cursor.needs_both_sexes != 0, colony.extinct_below
        )
        if colony.judged_alone:
            colony.written_off = _has_just_fallen(cursor, years, colony.place, colony.extinct_below)
        flag = np.uint64(number * cursor.colony_variables + CAPPED_VARIABLE)
        if variables[flag]:
            log[RESCALED], variables[flag] = 1, 0
        if colony.place != WHOLE and not colony.captive:
            _add_to_whole(logs, colony.place)
            _add_to_whole(all_events, colony.place)
    if len(logs) > 1:
        logs[WHOLE, RESCALED] = logs[WHOLE, RESCALED] > 0
        _judge_whole(cursor, colonies, logs, all_events)


@short_loops
def _goes_on(cursor: Cursor, colonies: Array, years: Array) -> bool:
    """After a census. `years` are the replicate's rows of counts."""
    cause = years[cursor.step, WHOLE, EXTINCT]
    if cause == EXTANT or cursor.step == cursor.years:
        return cursor.step < cursor.years
    has_fallen = not cursor.recovers and _has_just_fallen(cursor, years, WHOLE, cursor.extinct_below)
    can_breed = cursor.recovers != 0 or not is_doomed(cause, cursor.breeds_unmated != 0)
    goes_on = cursor.step < cursor.last_certain_year
    for colony in colonies:
        colony.written_off |= has_fallen and colony.captive == 0 and colony.judged_alone == 0
        goes_on |= colony.size > 0 and (colony.captive != 0 or (can_breed and colony.written_off == 0))
    return goes_on


@kernel
def take_census(
    cursor: Cursor, plan: Plan, variables: Array, colonies: Array, whole: Herd, register: Register | None, book: Logbook
) -> None:
    replicate, step = np.uint64(cursor.replicate), np.uint64(cursor.step)
    _count(cursor, plan, variables, colonies, whole, book.counts[replicate], book.events[replicate, step])
    book.last_row[replicate] = cursor.step
    if register is not None and len(whole.slot):
        find_slots_in_use(cursor, register.tally, colonies, whole)
        if len(register.markers):
            measure_genes(cursor, register, plan.stocks, colonies, whole, book.genetics[replicate, step])
            size = total_size(colonies)
            cursor.budget -= size * (30 if cursor.by_genome else 30 + size // 2)
        free_unused_slots(cursor, register.tally, register.free)


@short_loops
def go_on_from_census(cursor: Cursor, colonies: Array, counts: Array) -> None:
    """To the next year, or to the founding of the next replicate."""
    if _goes_on(cursor, colonies, counts[np.uint64(cursor.replicate)]):
        cursor.step, cursor.operation = cursor.step + 1, cursor.year_operation
        return
    cursor.replicate += 1
    if cursor.replicate < len(counts):
        cursor.step = cursor.operation = cursor.free_slots = cursor.alleles = 0
        cursor.next_id = cursor.slots = 1
        for colony in colonies:
            colony.size, colony.written_off = 0, False
