"""Formulas in the compiled engine: postfix code, and the small machine that runs it.

It mirrors `scenarios.formulas.arithmetic`, so that a whole replicate runs without returning to Python.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ibm.compiled.arrays.layout import Array, fused, kernel, routine
from ibm.compiled.arrays.records import CAPPED_VARIABLE, FINE, OUT_OF_RANGE, Code, Cursor, Formulas, Rate
from ibm.compiled.kernels.scipy_functions import call_scipy
from scenarios.formulas import drawn_rates, random_draws, ranges
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.formulas.drawn_rates import SMALLEST_SD, WIDEST_BETA
from scenarios.formulas.parsing import Node

_OPERATORS = (
    *("load", "exp", "log", "sqrt", "invlogit", "logit", "qnorm", "pnorm", "abs", "floor", "round"),
    *("if", "generalized_mean", "binomial_rate", "beta_rate"),
    *("+", "-", "*", "/", "**", "harmonic_mean", "and", "or"),
    *("min", "max", "<", "<=", ">", ">=", "==", "!="),
    *("chance", "normal", "lognormal", "gamma", "beta", "uniform"),
)
LOAD, EXP, LOG, SQRT, INVLOGIT, LOGIT, QNORM, PNORM, ABS, FLOOR, ROUND = range(11)
IF, GENERALIZED_MEAN, BINOMIAL_RATE, BETA_RATE = range(11, 15)
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, HARMONIC_MEAN, AND, OR = range(15, 23)
MIN, MAX, LESS, AT_MOST, MORE, AT_LEAST, EQUAL = range(23, 30)
CHANCE, NORMAL, LOGNORMAL, GAMMA, BETA, UNIFORM = range(31, 37)
# Sources. The last two occur in strips alone.
NUMBER, STACK, HERE, THERE, BETWEEN, INPUT, INPUT_THERE, OF_PARENT, DRAWN = range(9)
binomial_quantile = routine(drawn_rates.binomial_quantile)
central_score = fused(random_draws.central_score)
lower_tail_score = kernel(random_draws.lower_tail_score)
TAIL = random_draws.TAIL


def postfix(node: Node, constants: Values, variable: Callable[[Node], tuple[int, int] | None]) -> list[dict[str, Any]]:
    """Rows of Code. `variable` says where a node's value lies, if it need not be worked out."""
    if all(part.name in constants for part in node.walk() if part.op == "name"):
        return [{"operator": LOAD, "source": NUMBER, "constant": float(evaluate(node, constants))}]
    if place := variable(node):
        return [{"operator": LOAD, "source": place[0], "variable": place[1]}]
    parts, operator = [postfix(argument, constants, variable) for argument in node.args], _OPERATORS.index(node.op)
    if len(parts) != 2:
        return [row for part in parts for row in part] + [{"operator": operator}]
    first, second = parts
    if len(second) == 1:
        return [*first, second[0] | {"operator": operator}]
    if len(first) == 1:
        return [*second, first[0] | {"operator": operator, "swapped": True}]
    return [*first, *second, {"operator": operator, "source": STACK, "swapped": True}]


@kernel
def _beta_quantile(address: int, mean: float, sd: float, score: float) -> float:
    if not 0 < mean < 1 or sd < SMALLEST_SD or score == 0:
        return mean + 0 * (sd + score)
    weight = max(mean * (1 - mean) / (sd * sd), WIDEST_BETA**-2) - 1
    return call_scipy(address, (mean * weight, (1 - mean) * weight, _pnorm(score)))


@kernel
def _pnorm(score: float) -> float:
    return 0.5 * math.erfc(-score / math.sqrt(2))


@routine
def _normal_score(chance: float) -> float:
    nearer = min(chance, 1 - chance)
    return math.copysign(lower_tail_score(nearer), chance - 0.5) if nearer < TAIL else central_score(chance)


@routine
def _qnorm(chance: float) -> float:
    """A step of Newton's method makes the approximation exact."""
    if not 0 < chance < 1:
        return math.copysign(math.inf, chance - 0.5) if chance in (0.0, 1.0) else math.nan
    nearer = min(chance, 1 - chance)
    score = _normal_score(nearer)
    score -= (_pnorm(score) - nearer) * math.sqrt(2 * math.pi) * np.exp(score * score / 2)
    return math.copysign(score, chance - 0.5)


@routine
def draw_value(cursor: Cursor, operator: int, mean: float, sd: float, drawn: float) -> float:
    """As `scenarios.formulas.random_draws` has them."""
    if operator == UNIFORM:
        return mean + (sd - mean) * drawn if mean <= sd else math.nan
    if operator == NORMAL:
        return mean + sd * _normal_score(drawn) if sd >= 0 else math.nan
    if sd == 0:
        return mean
    if not (sd > 0 and mean > 0):
        return math.nan
    if operator == LOGNORMAL:
        variance = np.log(1 + (sd / mean) ** 2)
        return mean * np.exp(np.sqrt(variance) * _normal_score(drawn) - variance / 2)
    if operator == GAMMA:
        shape = (mean / sd) ** 2
        return mean * call_scipy(cursor.gamma_inverse, (shape, drawn)) / shape
    weight = mean * (1 - mean) / (sd * sd) - 1
    return call_scipy(cursor.beta_inverse, (mean * weight, (1 - mean) * weight, drawn)) if weight > 0 else math.nan


@kernel
def apply(operator: int, x: float) -> float:
    if operator == EXP:
        return np.exp(x)
    if operator == INVLOGIT:
        return 1 / (1 + np.exp(700.0 if x < -700 else -x))
    if operator in (LOG, LOGIT):
        return np.log(x if operator == LOG else x / (1 - x))
    if operator == SQRT:
        return np.sqrt(x)
    if operator in (QNORM, PNORM):
        return _qnorm(x) if operator == QNORM else _pnorm(x)
    if operator == ABS:
        return abs(x)
    return np.floor(x) if operator == FLOOR else np.rint(x)


@kernel
def _choose(condition: float, then: float, otherwise: float) -> float:
    return math.nan if math.isnan(condition) else then if condition != 0 else otherwise


@kernel
def _generalized_mean(x: float, y: float, a: float) -> float:
    scale = x if (x < y) == (a < 0) else y
    if scale == 0 and not math.isnan(x + y):
        return 0.0
    if abs(a) < 1e-9:
        return np.sqrt(x * y)
    return scale * ((x / scale) ** a / 2 + (y / scale) ** a / 2) ** (1 / a)


@kernel
def combine(operator: int, x: float, y: float) -> float:
    if operator == ADD:
        return x + y
    if operator == SUBTRACT:
        return x - y
    if operator == MULTIPLY:
        return x * y
    if operator == DIVIDE:
        return x / y
    if operator == POWER:
        return x**y
    if operator == HARMONIC_MEAN:
        return 0.0 if x == 0 or y == 0 else 2 * x * y / (x + y)
    if operator == AND:
        return _choose(x, _choose(y, 1.0, 0.0), 0.0)
    if operator == OR:
        return _choose(x, 1.0, _choose(y, 1.0, 0.0))
    if math.isnan(x) or math.isnan(y):
        return math.nan
    if operator == CHANCE:
        return (1.0 if y < x else 0.0) if 0 <= x <= 1 else math.nan
    if operator == MIN:
        return x if x < y else y
    if operator == MAX:
        return y if x < y else x
    if operator in (LESS, AT_LEAST):
        return 1.0 if (x < y) == (operator == LESS) else 0.0
    if operator in (MORE, AT_MOST):
        return 1.0 if (x > y) == (operator == MORE) else 0.0
    return 1.0 if (x == y) == (operator == EQUAL) else 0.0


@kernel
def combine_three(cursor: Cursor, operator: int, x: float, y: float, z: float) -> float:
    if operator == IF:
        return _choose(x, y, z)
    if operator == GENERALIZED_MEAN:
        return _generalized_mean(x, y, z)
    if operator == BINOMIAL_RATE:
        return binomial_quantile(x, y, z)
    if operator == BETA_RATE:
        return _beta_quantile(cursor.beta_inverse, x, y, z)
    return draw_value(cursor, operator, x, y, z)


@kernel
def shared_value(cursor: Cursor, instruction: Code, variables: Array, inputs: Array) -> float:
    """From a source that is the same for all animals."""
    source = instruction.source
    if source == NUMBER:
        return instruction.constant
    if source >= INPUT:
        column = cursor.inputs_here if source == INPUT else cursor.inputs_there
        return inputs[np.uint64(instruction.variable), np.uint64(column)]
    start = cursor.here if source == HERE else cursor.there if source == THERE else cursor.between
    return variables[np.uint64(start + instruction.variable)]


@routine
def work_out(cursor: Cursor, rate: Rate, code: Array, variables: Array, stack: Array, inputs: Array) -> None:
    top, below = 0.0, np.uint64(0)  # the stack's top stays in a register
    one = np.uint64(1)
    for place in range(rate.first_code, rate.end_code):
        instruction = code[np.uint64(place)]
        operator = instruction.operator
        if ADD <= operator <= CHANCE or operator == LOAD:
            if instruction.source == STACK:
                below -= one
                other = stack[below]
            else:
                other = shared_value(cursor, instruction, variables, inputs)
            if operator == LOAD:
                stack[below], top = top, other
                below += one
            else:
                top = combine(operator, other if instruction.swapped else top, top if instruction.swapped else other)
        elif operator <= ROUND:
            top = apply(operator, top)
        else:
            below -= one + one
            top = combine_three(cursor, operator, stack[below], stack[below + one], top)
    rate.value, rate.tick = top, cursor.tick


@kernel
def value_of(cursor: Cursor, formulas: Formulas, index: int) -> float:
    """A rate, worked out when it is first needed since the last tick."""
    rate = formulas.rates[np.uint64(index)]
    if rate.input >= 0:
        return formulas.inputs[np.uint64(rate.input), np.uint64(cursor.inputs_here)]
    if rate.varies and rate.tick != cursor.tick:
        work_out(cursor, rate, formulas.code, formulas.variables, formulas.stack, formulas.inputs)
    return rate.value


@kernel
def fail(cursor: Cursor, failure: int, culprit: int, value: float) -> None:
    """Note the first reason to stop. The operation returns, or runs on harmlessly, and then the driver stops."""
    if cursor.failure == FINE:
        cursor.failure, cursor.culprit, cursor.wrong_value = failure, culprit, value


capped = kernel(ranges.capped)


@routine
def within_range(cursor: Cursor, formulas: Formulas, index: int, value: float) -> float:
    """Outside its rate's range a value is capped, or else that is a failure and it gives the lowest."""
    rate = formulas.rates[np.uint64(index)]
    if rate.low <= value <= rate.high:
        return value
    if (rate.caps_high if value > rate.high else rate.caps_low) and math.isfinite(value):
        formulas.variables[np.uint64(cursor.here + CAPPED_VARIABLE)] = 1
        return capped(value, rate.high)
    fail(cursor, OUT_OF_RANGE, index, value)
    return max(rate.low, 0.0)


@routine
def _checked(cursor: Cursor, formulas: Formulas, index: int, scale: float) -> float:
    return within_range(cursor, formulas, index, value_of(cursor, formulas, index) * scale)


@kernel
def checked(cursor: Cursor, formulas: Formulas, index: int, scale: float) -> float:
    """A rate times `scale`, `within_range`."""
    rate = formulas.rates[np.uint64(index)]
    if rate.is_sound and scale == 1:
        return rate.value
    return _checked(cursor, formulas, index, scale)
