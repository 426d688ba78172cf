"""Kernels around an operation: they set what its draws and formulas see, and close the rows of those that it killed."""

from typing import NamedTuple

import numpy as np

from ibm import heredity
from ibm.compiled.arrays.herd import Herd, value_at
from ibm.compiled.arrays.layout import Array, kernel, onward, short_loops
from ibm.compiled.arrays.records import (
    ANIMAL_VARIABLES,
    CENSUS_VARIABLE,
    FOUNDER_KINSHIP,
    STOCK_WEIGHT,
    ColonyState,
    Cursor,
    Formulas,
    Operation,
    Plan,
)
from ibm.compiled.kernels.formulas import checked
from ibm.compiled.kernels.passes import count_kinds, drop_gone
from ibm.compiled.kernels.sampling import branch
from ibm.logbook import OPENING

depression_slope = kernel(heredity.depression_slope)
weigh_stocks = kernel(heredity.weigh_stocks)


class Turn(NamedTuple):
    """What an operation works on in one colony."""

    cursor: Cursor
    plan: Plan
    formulas: Formulas
    colony: ColonyState
    herd: Herd
    log: Array  # this and the next: the colony's rows of the logbook, for this year
    events: Array


class AllColonies(NamedTuple):
    """The same, for an operation that acts on all at once."""

    cursor: Cursor
    plan: Plan
    formulas: Formulas
    colonies: Array
    whole: Herd
    logs: Array
    events: Array


@kernel
def turn_to(cursor: Cursor, colonies: Array, number: int) -> ColonyState:
    colony = colonies[np.uint64(number)]
    cursor.colony, cursor.key, cursor.here = number, cursor.year_key + colony.salt, number * cursor.colony_variables
    cursor.inputs_here = cursor.year_inputs + number
    cursor.tick += 1
    return colony


@kernel
def see_as(cursor: Cursor, plan: Plan, formulas: Formulas, words: Array, row: int) -> None:
    """Let formulas see the values of the animal in this row."""
    for value in range(len(plan.animal_columns)):
        carried = value_at(cursor, words, plan.animal_columns[value], row)
        formulas.variables[cursor.here + ANIMAL_VARIABLES + value] = carried
    cursor.tick += 1


@short_loops
def total_size(colonies: Array) -> int:
    total = 0
    for colony in colonies:
        total += colony.size
    return total


@short_loops
def open_year(cursor: Cursor, formulas: Formulas, stocks: Array, colonies: Array, logs: Array) -> None:
    """The founders meet the inputs of the first year."""
    cursor.year_inputs = (cursor.replicate * cursor.years + max(cursor.step - 1, 0)) * len(colonies)
    for colony in colonies:
        if colony.written_off:
            colony.size, colony.written_off = 0, False
    cursor.year_key = branch(cursor.replicate_key, np.uint64(cursor.step))
    if cursor.held_size:
        size = total_size(colonies)
        cursor.count_scale = cursor.held_size / size if size else 1.0
    for number in range(len(colonies)):
        colony = turn_to(cursor, colonies, number)
        logs[np.uint64(colony.place), OPENING] = colony.size
        formulas.variables[np.uint64(cursor.here + CENSUS_VARIABLE)] = colony.size * cursor.count_scale
        if cursor.load_rate >= 0:
            load = checked(cursor, formulas, cursor.load_rate, 1.0)
            share = checked(cursor, formulas, cursor.load_rate + 1, 1.0)
            colony.lasting_load, colony.lethal_alleles = load * (1 - share), load * share
            colony.slope = depression_slope(colony.lasting_load, cursor.by_genome != 0)
            kinship = checked(cursor, formulas, cursor.load_rate + 2, 1.0)
            if cursor.step == 0:
                stocks[FOUNDER_KINSHIP, number] = kinship
    if cursor.step == 0 and cursor.related_founders:
        weigh_stocks(stocks[FOUNDER_KINSHIP], cursor.across_colonies != 0, stocks[STOCK_WEIGHT])


@short_loops
def take_counts(
    cursor: Cursor, operation: Operation, plan: Plan, variables: Array, colonies: Array, state: Array
) -> None:
    """Those that the operation's formulas see, in all colonies before any acts."""
    counts, sizes = plan.counts[operation.first_count : operation.end_count], plan.kind_sizes
    kind_of, kinds = onward(plan.tables, operation.counted_as), operation.counted_kinds
    for number in range(len(colonies)):
        colony, in_colony = colonies[number], onward(variables, number * cursor.colony_variables)
        sizes[0] = colony.size
        if kinds > 1:
            count_kinds(onward(state, colony.first), colony.size, kind_of, cursor.states, kinds, sizes, plan.strip)
        for count in counts:
            members = 0
            for member in range(count.first_member, count.end_member):
                members += sizes[plan.members[member]]
            in_colony[count.variable] = members * cursor.count_scale
            count.total = members + (count.total if number else 0)
    for number in range(len(colonies)):
        for count in counts:
            variables[number * cursor.colony_variables + count.total_variable] = count.total * cursor.count_scale


@short_loops
def close_rows(cursor: Cursor, operation: Operation, colonies: Array, whole: Herd, spare: Array, logs: Array) -> None:
    """Of the animals that are GONE, in the colonies that have had this turn."""
    first = 0 if operation.on_all_at_once else cursor.colony
    for number in range(first, len(colonies) if operation.on_all_at_once else first + 1):
        colony = colonies[np.uint64(number)]
        state, words, before = onward(whole.state, colony.first), onward(whole.words, colony.first), colony.size
        colony.size = drop_gone(state, words, cursor.columns, cursor.stride, before, spare)
        if operation.loss_field >= 0:
            logs[np.uint64(colony.place), np.uint64(operation.loss_field)] += before - colony.size
