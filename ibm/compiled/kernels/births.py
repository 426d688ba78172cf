"""Kernels for a breeding phase."""

import math
from typing import NamedTuple

import numpy as np

from ibm import litters
from ibm.compiled.arrays.herd import Herd, Register, Scratch, Workspace
from ibm.compiled.arrays.layout import Array, kernel, onward, short_loops, signed
from ibm.compiled.arrays.records import (
    BY_MATE,
    BY_MOTHER,
    NEGATIVE_BINOMIAL,
    POISSON,
    ROUNDED,
    YOUNG_COLUMNS,
    Breeding,
    Option,
)
from ibm.compiled.kernels.arrivals import begin_rows, has_room_for
from ibm.compiled.kernels.fates import tabulate_single_rates, vigour
from ibm.compiled.kernels.formulas import checked, within_range
from ibm.compiled.kernels.genetics.kinship import enter_waiting
from ibm.compiled.kernels.lanes import WIDTH, below, choose, load, repeat, store
from ibm.compiled.kernels.passes import list_parents, list_roles
from ibm.compiled.kernels.register import give_genes, give_slots
from ibm.compiled.kernels.sampling import draw, fill_draws, fill_in_turn, pick_share, stream
from ibm.compiled.kernels.strips import ANY_YEAR, fill_column, fill_values
from ibm.compiled.kernels.turns import Turn, see_as
from ibm.draws import CERTAIN, LITTER, SEX
from ibm.logbook import BIRTHS, FATHERS, FATHERS_AGES, MOTHERS, MOTHERS_AGES

_SMALL_LITTER = 1.999  # its threshold still fits in 32 bits
rounded_litter = kernel(litters.rounded_litter)
poisson_litter = kernel(litters.poisson_litter)
negative_binomial_litter = kernel(litters.negative_binomial_litter)


class YoungLists(NamedTuple):
    draws: Array
    parents: Array  # by young: the row of the animal that has it,
    litters: Array  # and which of its litters that is
    breeders: Array  # their rows; once the young are born, the slots of their mothers and fathers


@kernel
def _litter_size(turn: Turn, option: Option, mean: float, drawn: float) -> int:
    if option.distribution == ROUNDED or mean == 0:
        return rounded_litter(mean, drawn)
    if option.distribution == POISSON:
        return poisson_litter(mean, drawn)
    if option.distribution == NEGATIVE_BINOMIAL:
        return negative_binomial_litter(mean, checked(turn.cursor, turn.formulas, option.dispersion_rate, 1.0), drawn)
    return pick_share(turn.plan.shares, option.first_share, option.end_share, drawn) - option.first_share


@kernel
def _list_any_litters(turn: Turn, breeding: Breeding, lists: YoungLists, space: Workspace | None) -> int:
    cursor, plan, formulas, colony, herd = turn.cursor, turn.plan, turn.formulas, turn.colony, turn.herd
    breeders, born = lists.breeders, 0
    count, _ = list_roles(
        herd.state, colony.size, onward(plan.tables, breeding.one_by_one), cursor.states, breeders, lists.litters
    )
    for listed in range(count):
        row = breeders[listed]
        rule = plan.rules[plan.tables[breeding.rule_of + herd.state[row]]]
        for nth in range(rule.end_option - rule.first_option):
            option = plan.options[rule.first_option + nth]
            scale = colony.litter_scale if option.needs_mate else 1.0
            if space is not None and rule.reads_animal:
                mean = space.values[nth * cursor.stride + row]
                mean = mean if scale == 1 else within_range(cursor, formulas, option.rate, mean * scale)
            else:
                mean = checked(cursor, formulas, option.rate, scale)
            if option.inbred:
                mean *= vigour(colony, herd, row)
            drawn = draw(stream(cursor, LITTER + nth), herd.ids[row]) if nth else lists.draws[row]
            litter = _litter_size(turn, option, mean, drawn / CERTAIN)
            for young in range(born, min(born + litter, len(lists.litters))):
                lists.parents[young], lists.litters[young] = row, nth
            born += litter
    return born


@kernel
def _list_single_young(lists: YoungLists, space: Workspace, breeders: int) -> int:
    """Where each breeder's litter is rounded and 1 at most. Returns -1 if one is larger."""
    born, has_larger = np.uint64(0), False
    for place in range(breeders):
        row = lists.parents[born] = space.rows[place]
        born += np.uint64(np.int32(lists.draws[row]) < space.values[row] * CERTAIN)
        has_larger |= space.values[row] > 1
    return -1 if has_larger else int(np.int64(born))


@kernel
def _count_young(turn: Turn, breeding: Breeding, lists: YoungLists, space: Workspace | None) -> int:
    """List each young that has room. No animal changes, so this can be done again once there is room for all."""
    cursor, plan, colony, herd = turn.cursor, turn.plan, turn.colony, turn.herd
    size = colony.size
    fill_draws(stream(cursor, LITTER), herd.ids, size, lists.draws)
    if breeding.single_rates >= 0:
        scale = colony.litter_scale
        if breeding.varies or scale != breeding.tabulated_scale:
            breeding.largest = tabulate_single_rates(cursor, breeding, plan, turn.formulas, herd.state, size, scale)
            breeding.tabulated_scale = scale
        if breeding.largest < _SMALL_LITTER:
            kind_of, thresholds = onward(plan.tables, breeding.kind_of), onward(plan.thresholds, breeding.thresholds)
            return list_parents(
                herd.state,
                size,
                lists.draws,
                kind_of,
                thresholds,
                cursor.states,
                breeding.kinds,
                breeding.largest > 1,
                lists.parents,
            )
    if space is not None and breeding.animals_rates >= 0:
        for nth in range(breeding.width):
            rates = signed(plan.tables[breeding.animals_rates + nth])
            breeders = fill_values(turn, space, rates, onward(space.values, nth * cursor.stride))
        born = (
            _list_single_young(lists, space, breeders) if breeding.has_one_formula and colony.litter_scale == 1 else -1
        )
        if born >= 0:
            return born
    return _list_any_litters(turn, breeding, lists, space)


@kernel
def _kind_of_young(breeding: Breeding, state: Array, lists: YoungLists, young: int) -> int:
    """Where the operation's targets describe this young."""
    if breeding.one_target >= 0:
        return breeding.one_target
    nth = np.int64(lists.litters[young]) if breeding.width > 1 else 0
    return breeding.targets + (state[lists.parents[young]] * breeding.width + nth) * YOUNG_COLUMNS


@short_loops
def _begin_alike_young(
    kind: Array, herd: Herd, size: int, born: int, year: int, sons_below: int, lists: YoungLists, parents_log: Array
) -> None:
    for young in range(0, born, WIDTH):
        are_sons = below(load(lists.draws, young), repeat(sons_below))
        store(herd.state, size + young, choose(are_sons, repeat(kind[1]), repeat(kind[0])))
    if not len(herd.born):
        return
    for young in range(0, born, WIDTH):
        store(herd.born, size + young, repeat(year))
    breeders_ages = mates_ages = born * year
    place, mates_born = np.uint64(0), herd.partner_born if len(herd.partner_born) else herd.born  # unused without mates
    while np.int64(place) < born:  # LLVM would turn a `for` into gathers, which are slower
        row, place = lists.parents[place], place + np.uint64(1)
        breeders_ages, mates_ages = breeders_ages - herd.born[row], mates_ages - mates_born[row]
    by_mother, by_mate = np.int64(kind[BY_MOTHER]), np.int64(kind[BY_MATE])
    parents_log[MOTHERS] += born * by_mother
    parents_log[MOTHERS_AGES] += breeders_ages * by_mother
    parents_log[FATHERS] += born * (1 - by_mother + by_mate)
    parents_log[FATHERS_AGES] += breeders_ages * (1 - by_mother) + mates_ages * by_mate


@kernel
def _begin_any_young(
    breeding: Breeding,
    tables: Array,
    herd: Herd,
    size: int,
    born: int,
    year: int,
    sons_below: int,
    lists: YoungLists,
    parents_log: Array,
) -> None:
    state = herd.state
    mothers = breeders_ages = mothers_ages = mates = mates_ages = np.int64(0)
    for young in range(born):
        row = lists.parents[young]
        at = np.uint64(size + young)
        kind = np.uint64(_kind_of_young(breeding, state, lists, young))
        state[at] = tables[kind + np.uint64(lists.draws[young] < sons_below)]
        if not len(herd.born):
            continue
        herd.born[at] = year
        by_mother, by_mate = np.int64(tables[kind + np.uint64(BY_MOTHER)]), np.int64(tables[kind + np.uint64(BY_MATE)])
        age = year - herd.born[row]
        mothers, mothers_ages, breeders_ages = mothers + by_mother, mothers_ages + by_mother * age, breeders_ages + age
        if by_mate:
            mates, mates_ages = mates + 1, mates_ages + year - herd.partner_born[row]
    parents_log[MOTHERS] += mothers
    parents_log[MOTHERS_AGES] += mothers_ages
    parents_log[FATHERS] += born - mothers + mates
    parents_log[FATHERS_AGES] += breeders_ages - mothers_ages + mates_ages


@kernel
def _sex_by_parent(turn: Turn, breeding: Breeding, born: int, lists: YoungLists) -> None:
    """Each young's draw becomes 0 for a son, and 1 for a daughter."""
    cursor, herd = turn.cursor, turn.herd
    for young in range(born):
        row = signed(lists.parents[young])
        see_as(cursor, turn.plan, turn.formulas, herd.words, row)
        rate = signed(turn.plan.tables[breeding.male_share_of + herd.state[row]])
        lists.draws[young] = lists.draws[young] >= checked(cursor, turn.formulas, rate, 1.0) * CERTAIN


@kernel
def _give_birth(
    turn: Turn, breeding: Breeding, born: int, lists: YoungLists, space: Workspace | None, parents_log: Array
) -> None:
    """After gestation, fathers are left to `_enrol_young`."""
    cursor, tables, herd, size = turn.cursor, turn.plan.tables, turn.herd, turn.colony.size
    begin_rows(cursor, herd, size, born)
    state, year, sons_below = herd.state, cursor.first_year + cursor.step - 1, 1
    fill_in_turn(stream(cursor, SEX), cursor.next_id, born, lists.draws)
    if space is not None and breeding.male_share_of >= 0:
        _sex_by_parent(turn, breeding, born, lists)
    else:
        sons_below = math.ceil(checked(cursor, turn.formulas, breeding.male_share_rate, 1.0) * CERTAIN)
    if breeding.one_target >= 0:
        _begin_alike_young(onward(tables, breeding.one_target), herd, size, born, year, sons_below, lists, parents_log)
    else:
        _begin_any_young(breeding, tables, herd, size, born, year, sons_below, lists, parents_log)
    for young in range(born if len(herd.mother) else 0):
        row, entry = lists.parents[young], _kind_of_young(breeding, state, lists, young)
        if tables[entry + BY_MOTHER]:
            herd.mother[size + young], herd.father[size + young] = (
                herd.ids[row],
                herd.partner[row] * tables[entry + BY_MATE],
            )
        else:
            herd.father[size + young] = herd.ids[row]


@kernel
def _enrol_young(
    turn: Turn, breeding: Breeding, register: Register, born: int, lists: YoungLists, parents_log: Array
) -> None:
    cursor, plan, colony, herd = turn.cursor, turn.plan, turn.colony, turn.herd
    size, mothers, fathers = colony.size, lists.breeders, onward(lists.breeders, born)
    give_slots(cursor, register, herd, size, born)
    sires = herd.pregnant_by if breeding.gestation else herd.partner_slot
    for young in range(born):
        row, by_mother = lists.parents[young], np.uint64(_kind_of_young(breeding, herd.state, lists, young) + BY_MOTHER)
        mothers[young], fathers[young] = herd.slot[row] * plan.tables[by_mother], sires[row]
    for young in range(born if breeding.gestation else 0):
        if fathers[young]:
            parents_log[FATHERS] += 1
            parents_log[FATHERS_AGES] += herd.born[size + young] - register.born[fathers[young]]
            if len(herd.father):
                herd.father[size + young] = register.ids[fathers[young]]
    for young in range(born if len(register.young) else 0):
        row, entry = lists.parents[young], _kind_of_young(breeding, herd.state, lists, young)
        register.young[herd.slot[row]] += 1
        register.young[fathers[young]] += breeding.gestation | plan.tables[entry + BY_MATE]
    for young in range(born if len(herd.mother_slot) else 0):
        herd.mother_slot[size + young] = mothers[young]
    if len(register.markers):
        are_founders = bool(np.bool_(False))  # for a literal, Numba would compile the kernel a second time
        give_genes(cursor, plan.stocks, register, colony, herd, size, born, mothers, fathers, are_founders)


@kernel
def _note_families(turn: Turn, breeding: Breeding, register: Register, born: int, lists: YoungLists) -> None:
    """Each young's mother and each parent's broods, where formulas read them."""
    herd, mothers, fathers = turn.herd, lists.breeders, onward(lists.breeders, born)
    for young in range(born if len(herd.birth_mother_slot) else 0):
        herd.birth_mother_slot[turn.colony.size + young] = mothers[young]
    last_row = last_litter = -1
    for young in range(born if len(register.broods) else 0):
        row, litter = signed(lists.parents[young]), signed(lists.litters[young]) if breeding.width > 1 else 0
        if row != last_row or litter != last_litter:
            by_mate = turn.plan.tables[_kind_of_young(breeding, herd.state, lists, young) + BY_MATE]
            register.broods[herd.slot[row]] += 1
            register.broods[fathers[young]] += breeding.gestation | by_mate
        last_row, last_litter = row, litter


@kernel
def breed(
    turn: Turn,
    breeding: Breeding,
    at_birth: Array,
    scratch: Scratch,
    register: Register | None,
    space: Workspace | None,
    parents_log: Array,
) -> None:
    cursor, colony, herd = turn.cursor, turn.colony, turn.herd
    lists = YoungLists(scratch.draws, scratch.double, scratch.single, scratch.quadruple)
    if register is not None and cursor.waiting and cursor.turn == 0:
        enter_waiting(cursor, register.kinship, register.waiting)
    born = _count_young(turn, breeding, lists, space)
    if not (born and has_room_for(cursor, colony, herd, register, born)):
        return
    _give_birth(turn, breeding, born, lists, space, parents_log)
    if register is not None and len(herd.slot):
        _enrol_young(turn, breeding, register, born, lists, parents_log)
        if space is not None:
            _note_families(turn, breeding, register, born, lists)
    if space is not None:
        parents, any_year = onward(lists.parents, -colony.size), signed(ANY_YEAR)  # by the young's rows
        for trait in at_birth[breeding.first_assignment : breeding.end_assignment]:
            fill_column(
                turn, space, trait.value_rates, colony.size, colony.size + born, any_year, parents, trait.column
            )
    turn.log[BIRTHS] += born
    cursor.next_id += born
    colony.size += born
