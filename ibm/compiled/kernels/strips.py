"""Formulas that differ from animal to animal. The stack machine runs them on a strip of animals at a time.

Each instruction is then a plain loop, which the processor does for several animals at once.
"""

import math
from typing import NamedTuple

import numpy as np

from ibm.compiled.arrays.herd import STRIP_LENGTH, Workspace, joined_halves, set_value, value_at
from ibm.compiled.arrays.layout import Array, fused, kernel, onward, routine, signed
from ibm.compiled.arrays.records import ANIMAL_VARIABLES, Cursor, Formulas, Rate
from ibm.compiled.kernels import formulas as code
from ibm.compiled.kernels.passes import list_by_group
from ibm.compiled.kernels.sampling import fill_draws, stream
from ibm.compiled.kernels.turns import Turn
from ibm.draws import CERTAIN

_ROUNDER = 1.5 * 2.0**52  # added to a double, it leaves the nearest whole number in the last bits
_LN2_HEAD, _LN2_REST = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_WIDEST = 700.0  # of an exponent
ANY_YEAR = 2**31 - 1


class _Animals(NamedTuple):
    """All that is needed of a Turn. A whole one takes as long to hand over as twenty animals take to work out."""

    state: Array
    words: Array
    born: Array
    tables: Array
    columns: Array  # of the values that formulas read
    parents: Array  # by a newborn's row


@fused
def _exp_as_ratio(x: float) -> tuple[float, float]:
    """By a Padé approximant, to the last digit or two. The library's exp takes one number at a time."""
    shifted = x * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    r = x - twos * _LN2_HEAD - twos * _LN2_REST
    square = r * r
    even = 1 + square * (5 / 44 + square * (1 / 792 + square * (1 / 665280)))
    odd = r * (1 / 2 + square * (1 / 66 + square * (1 / 15840)))
    power = np.uint64((np.float64(shifted).view(np.uint64) + np.uint64(1023)) << np.uint64(52)).view(np.float64)
    return float(power) * (even + odd), even - odd


@kernel
def _are_within(x: Array, count: int, low: float, high: float) -> bool:
    inside = 0
    for place in range(count):
        inside += (x[place] >= low) & (x[place] <= high)
    return inside == count


@kernel
def _apply(operator: int, x: Array, count: int) -> None:
    is_quick = operator in (code.EXP, code.INVLOGIT) and _are_within(x, count, -_WIDEST, _WIDEST)
    if is_quick and operator == code.EXP:
        for place in range(count):
            above, below = _exp_as_ratio(x[place])
            x[place] = above / below
    elif is_quick:
        for place in range(count):
            above, below = _exp_as_ratio(-x[place])
            x[place] = below / (below + above)
    else:
        for place in range(count):
            x[place] = code.apply(operator, x[place])


@kernel
def _combine(operator: int, x: Array, y: Array, count: int, swapped: bool) -> None:
    if operator == code.ADD:
        for place in range(count):
            x[place] += y[place]
    elif operator == code.MULTIPLY:
        for place in range(count):
            x[place] *= y[place]
    elif operator == code.SUBTRACT:
        for place in range(count):
            x[place] = y[place] - x[place] if swapped else x[place] - y[place]
    elif operator == code.DIVIDE:
        for place in range(count):
            x[place] = y[place] / x[place] if swapped else x[place] / y[place]
    elif operator == code.POWER and not swapped and _are_within(y, count, 2.0, 2.0):
        for place in range(count):
            x[place] *= x[place]
    else:
        for place in range(count):
            first, second = (y[place], x[place]) if swapped else (x[place], y[place])
            x[place] = code.combine(operator, first, second)


@kernel
def _fill_scores(chances: Array, count: int, scores: Array, in_tails: Array) -> None:
    for place in range(count):
        scores[place] = code.central_score(chances[place])
    listed = np.uint64(0)
    for place in range(count):
        in_tails[listed] = place
        listed += np.uint64(min(chances[place], 1 - chances[place]) < code.TAIL)
    for entry in range(signed(listed)):
        chance = chances[in_tails[entry]]
        scores[in_tails[entry]] = math.copysign(code.lower_tail_score(min(chance, 1 - chance)), chance - 0.5)


@kernel
def _combine_three(cursor: Cursor, operator: int, x: Array, count: int, spare: Array) -> None:
    """The other two arguments are the next levels of the stack."""
    y, z, scores = onward(x, STRIP_LENGTH), onward(x, 2 * STRIP_LENGTH), onward(x, 3 * STRIP_LENGTH)
    if operator == code.NORMAL:
        _fill_scores(z, count, scores, spare)
        for place in range(count):
            x[place] += y[place] * scores[place] if y[place] >= 0 else math.nan
    else:
        for place in range(count):
            x[place] = code.combine_three(cursor, operator, x[place], y[place], z[place])


@kernel
def _are_adjacent(rows: Array, count: int) -> bool:
    """Of rows that rise."""
    return signed(rows[count - 1]) - signed(rows[0]) == count - 1


@kernel
def _load_values(cursor: Cursor, words: Array, column: int, rows: Array, count: int, adjacent: bool, x: Array) -> None:
    if adjacent and column >= cursor.first_trait_column:
        low = onward(words, column * cursor.stride + signed(rows[0]))
        high = onward(low, cursor.stride)
        for place in range(count):
            x[place] = joined_halves(low[place], high[place])
    else:
        for place in range(count):
            x[place] = value_at(cursor, words, column, signed(rows[place]))


@kernel
def _load_draws(key: int, ids: Array, rows: Array, count: int, adjacent: bool, spare: Array, x: Array) -> None:
    for place in range(0 if adjacent else count):
        spare[place] = ids[rows[place]]
    bits = onward(spare, STRIP_LENGTH)
    fill_draws(key, onward(ids, signed(rows[0])) if adjacent else spare, count, bits)
    for place in range(count):
        x[place] = (np.int32(bits[place]) + 0.5) * (1 / CERTAIN)


@kernel
def _work_out(
    cursor: Cursor, formulas: Formulas, animals: _Animals, space: Workspace, rate: Rate, rows: Array, count: int
) -> None:
    """Leaves the values at the bottom of the stack."""
    columns, words, levels, adjacent = animals.columns, animals.words, 0, _are_adjacent(rows, count)
    for at in range(rate.first_code, rate.end_code):
        instruction = formulas.code[np.uint64(at)]
        operator, source, variable = instruction.operator, instruction.source, instruction.variable
        takes_two, top = code.ADD <= operator <= code.CHANCE, onward(space.stack, levels * STRIP_LENGTH)
        if operator == code.LOAD or (takes_two and source != code.STACK):
            if source == code.DRAWN:  # the ids are the first of the words
                _load_draws(stream(cursor, variable), words, rows, count, adjacent, space.strip_ids, top)
            elif source == code.OF_PARENT:
                for place in range(count):
                    top[place] = value_at(cursor, words, columns[variable], signed(animals.parents[rows[place]]))
            elif source == code.HERE and 0 <= variable - ANIMAL_VARIABLES < len(columns):
                _load_values(cursor, words, columns[variable - ANIMAL_VARIABLES], rows, count, adjacent, top)
            else:
                value = code.shared_value(cursor, instruction, formulas.variables, formulas.inputs)
                if operator in (code.ADD, code.MULTIPLY):  # the commonest need no strip of their own
                    _scale(onward(top, -STRIP_LENGTH), count, operator == code.ADD, value)
                    continue
                for place in range(count):
                    top[place] = value
            levels += 1
        if takes_two:
            levels -= 1
            x, swapped = onward(space.stack, (levels - 1) * STRIP_LENGTH), instruction.swapped != 0
            _combine(operator, x, onward(x, STRIP_LENGTH), count, swapped and source != code.STACK)
        elif operator > code.ROUND:
            levels -= 2
            _combine_three(cursor, operator, onward(space.stack, (levels - 1) * STRIP_LENGTH), count, space.strip_ids)
        elif operator != code.LOAD:
            _apply(operator, onward(top, -STRIP_LENGTH), count)


@kernel
def _scale(x: Array, count: int, adds: bool, value: float) -> None:
    for place in range(count):
        x[place] = x[place] + value if adds else x[place] * value


@kernel
def _deliver(cursor: Cursor, words: Array, found: Array, rows: Array, count: int, column: int, values: Array) -> None:
    first = signed(rows[0])
    if not _are_adjacent(rows, count):
        for place in range(count):
            if column < 0:
                values[rows[place]] = found[place]
            else:
                set_value(cursor, words, column, signed(rows[place]), found[place])
    elif column < 0:
        in_a_row = onward(values, first)
        for place in range(count):
            in_a_row[place] = found[place]
    else:
        low = onward(words, column * cursor.stride + first)
        high = onward(low, cursor.stride)
        for place in range(count):
            bits = np.float64(found[place]).view(np.uint64)
            low[place], high[place] = np.uint32(bits), np.uint32(bits >> np.uint64(32))


@kernel
def _born_before(born: Array, year: int, rows: Array, count: int) -> int:
    """Keep those in the list. This year's young are mostly its last."""
    while count and born[rows[count - 1]] >= year:
        count -= 1
    in_range, young = onward(born, signed(rows[0])), 0
    for place in range(signed(rows[count - 1]) - signed(rows[0]) if count else 0):
        young += in_range[place] >= year
    if not young:
        return count
    kept = np.uint64(0)
    for place in range(count):
        row = rows[kept] = rows[place]
        kept += np.uint64(born[row] < year)
    return signed(kept)


@routine
def _work_out_all(
    cursor: Cursor,
    formulas: Formulas,
    animals: _Animals,
    space: Workspace,
    rates: int,
    first: int,
    end: int,
    before: int,
    column: int,
    values: Array,
) -> int:
    tables, listed, ends = animals.tables, space.rows, space.ends
    group_of, groups = onward(tables, signed(tables[rates])), signed(tables[rates + 1])
    state, size = onward(animals.state, first), end - first
    if groups == 1 and tables[rates + 2]:
        ends[0], ends[1] = 0, size
        for place in range(size):
            listed[place] = first + place
    else:
        list_by_group(state, size, group_of, cursor.states, groups, listed, ends)
        for place in range(ends[groups] if first else 0):
            listed[place] += first
    for group in range(groups):
        index, rows = signed(tables[rates + 3 + group]), onward(listed, ends[group])
        rate, total = formulas.rates[index], ends[group + 1] - ends[group]
        if before != ANY_YEAR:
            total = _born_before(animals.born, before, rows, total)
        for start in range(0, total, STRIP_LENGTH):
            strip, count, found = onward(rows, start), min(total - start, STRIP_LENGTH), space.stack
            _work_out(cursor, formulas, animals, space, rate, strip, count)
            for place in range(0 if _are_within(found, count, rate.low, rate.high) else count):
                found[place] = code.within_range(cursor, formulas, index, found[place])
            _deliver(cursor, animals.words, found, strip, count, column, values)
    return int(ends[groups])


@kernel
def _animals_of(turn: Turn, parents: Array) -> _Animals:
    herd = turn.herd
    return _Animals(herd.state, herd.words, herd.born, turn.plan.tables, turn.plan.animal_columns, parents)


@kernel
def fill_values(turn: Turn, space: Workspace, rates: int, values: Array) -> int:
    """By row, of the animals that have one of these `*_rates`. Returns how many they are; `space.rows` lists them."""
    zero = signed(0)
    animals, end = _animals_of(turn, space.rows), turn.colony.size
    return _work_out_all(
        turn.cursor, turn.formulas, animals, space, rates, zero, end, zero + ANY_YEAR, zero - 1, values
    )


@kernel
def fill_column(
    turn: Turn, space: Workspace, rates: int, first: int, end: int, before: int, parents: Array, column: int
) -> None:
    """Set a trait of the animals in these rows that were born `before` this year."""
    animals = _animals_of(turn, parents)
    _work_out_all(turn.cursor, turn.formulas, animals, space, rates, first, end, before, column, space.values)
