"""Formulas in the compiled engine: postfix code, and the small machine that runs it.

It mirrors `scenarios.formulas.arithmetic`, so that a whole replicate runs without returning to Python.
"""

import ctypes
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ibm.compiled.arrays.layout import Array, kernel, routine
from ibm.compiled.arrays.records import CAPPED_VARIABLE, FINE, OUT_OF_RANGE, Cursor, Formulas, Rate
from scenarios.formulas import drawn_rates, ranges
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.formulas.drawn_rates import SMALLEST_SD, WIDEST_BETA
from scenarios.formulas.parsing import Node

_OPERATORS = (
    *("load", "exp", "log", "sqrt", "invlogit", "logit", "abs", "floor", "round"),
    *("if", "generalized_mean", "binomial_rate", "beta_rate"),
    *("+", "-", "*", "/", "**", "harmonic_mean", "and", "or"),
    *("min", "max", "<", "<=", ">", ">=", "==", "!="),
)
LOAD, EXP, LOG, SQRT, INVLOGIT, LOGIT, ABS, FLOOR, ROUND = range(9)
IF, GENERALIZED_MEAN, BINOMIAL_RATE, BETA_RATE = range(9, 13)
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, HARMONIC_MEAN, AND, OR = range(13, 21)
MIN, MAX, LESS, AT_MOST, MORE, AT_LEAST, EQUAL = range(21, 28)
NUMBER, STACK, HERE, THERE, BETWEEN, INPUT, INPUT_THERE = range(7)  # sources
binomial_quantile = routine(drawn_rates.binomial_quantile)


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


def beta_inverse_address() -> int:
    """SciPy's betaincinv for doubles. Its address differs between processes, so kernels are handed it as a number."""
    from numba.extending import get_cython_function_address

    with suppress(ImportError, AttributeError):
        from scipy.special import cython_special

        for name, capsule in cython_special.__pyx_capi__.items():
            if name.endswith("betaincinv") and '"double (double, double, double, int' in repr(capsule):
                return int(get_cython_function_address(cython_special.__name__, name))
    return ctypes.cast(_beta_inverse_in_python, ctypes.c_void_p).value or 0


@ctypes.CFUNCTYPE(*[ctypes.c_double] * 4, ctypes.c_int)
def _beta_inverse_in_python(a: float, b: float, p: float, _: int) -> float:
    """Slower, but public: for a SciPy that names its C functions otherwise."""
    from scipy.special import betaincinv

    return float(betaincinv(a, b, p))


@intrinsic
def _call_beta_inverse(_: Any, address: Any, a: Any, b: Any, p: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        real, flag = ir.DoubleType(), ir.IntType(32)
        function = builder.inttoptr(arguments[0], ir.FunctionType(real, [real, real, real, flag]).as_pointer())
        return builder.call(function, [*arguments[1:], flag(0)])

    return types.float64(types.int64, *[types.float64] * 3), generate


@kernel
def _beta_quantile(address: int, mean: float, sd: float, score: float) -> float:
    if not 0 < mean < 1 or sd < SMALLEST_SD or score == 0:
        return mean + 0 * (sd + score)
    weight = max(mean * (1 - mean) / (sd * sd), WIDEST_BETA**-2) - 1
    return _call_beta_inverse(address, mean * weight, (1 - mean) * weight, 0.5 * math.erfc(-score / math.sqrt(2)))


@kernel
def _apply(operator: int, x: float) -> float:
    if operator == EXP:
        return np.exp(x)
    if operator == INVLOGIT:
        return 1 / (1 + np.exp(700.0 if x < -700 else -x))
    if operator in (LOG, LOGIT):
        return np.log(x if operator == LOG else x / (1 - x))
    if operator == SQRT:
        return np.sqrt(x)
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
def _combine(operator: int, x: float, y: float) -> float:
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
    if operator == MIN:
        return x if x < y else y
    if operator == MAX:
        return y if x < y else x
    if operator in (LESS, AT_LEAST):
        return 1.0 if (x < y) == (operator == LESS) else 0.0
    if operator in (MORE, AT_MOST):
        return 1.0 if (x > y) == (operator == MORE) else 0.0
    return 1.0 if (x == y) == (operator == EQUAL) else 0.0


@routine
def work_out(cursor: Cursor, rate: Rate, code: Array, variables: Array, stack: Array, inputs: Array) -> None:
    top, below = 0.0, np.uint64(0)  # the stack's top stays in a register
    one = np.uint64(1)
    for place in range(rate.first_code, rate.end_code):
        instruction = code[np.uint64(place)]
        operator = instruction.operator
        if operator >= ADD or operator == LOAD:
            source = instruction.source
            if source == NUMBER:
                other = instruction.constant
            elif source == STACK:
                below -= one
                other = stack[below]
            elif source >= INPUT:
                column = cursor.inputs_here if source == INPUT else cursor.inputs_there
                other = inputs[np.uint64(instruction.variable), np.uint64(column)]
            else:
                start = cursor.here if source == HERE else cursor.there if source == THERE else cursor.between
                other = variables[np.uint64(start + instruction.variable)]
            if operator == LOAD:
                stack[below], top = top, other
                below += one
            else:
                top = _combine(operator, other if instruction.swapped else top, top if instruction.swapped else other)
        elif operator <= ROUND:
            top = _apply(operator, top)
        else:
            below -= one + one
            x, y = stack[below], stack[below + one]
            if operator == IF:
                top = _choose(x, y, top)
            elif operator == GENERALIZED_MEAN:
                top = _generalized_mean(x, y, top)
            elif operator == BINOMIAL_RATE:
                top = binomial_quantile(x, y, top)
            else:
                top = _beta_quantile(cursor.beta_inverse, x, y, top)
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
def _checked(cursor: Cursor, formulas: Formulas, index: int, scale: float) -> float:
    value, rate = value_of(cursor, formulas, index) * scale, formulas.rates[np.uint64(index)]
    if rate.low <= value <= rate.high:
        return value
    if (rate.caps_high if value > rate.high else rate.caps_low) and math.isfinite(value):
        formulas.variables[np.uint64(cursor.here + CAPPED_VARIABLE)] = 1
        return capped(value, rate.high)
    fail(cursor, OUT_OF_RANGE, index, value)
    return max(rate.low, 0.0)


@kernel
def checked(cursor: Cursor, formulas: Formulas, index: int, scale: float) -> float:
    """A rate times `scale`. Outside its range it is capped, or else that is a failure and it gives its lowest."""
    rate = formulas.rates[np.uint64(index)]
    if rate.is_sound and scale == 1:
        return rate.value
    return _checked(cursor, formulas, index, scale)
