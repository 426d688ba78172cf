"""Evaluating a formula on numbers or NumPy arrays.

Complex values carry derivatives (the complex-step method). On a tie, `min` and `max` follow the imaginary
part, which gives the one-sided derivative in the direction of the step.
"""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any

import numpy as np

from scenarios.formulas.drawn_rates import beta_rate, binomial_rate
from scenarios.formulas.parsing import Formula, Node
from scenarios.formulas.random_draws import DRAWS

Value = Any  # a real or complex number, or an array of either
Values = Mapping[str, Value]
TIE = 1e-10


def _first_is_smaller(x: Value, y: Value) -> Value:
    gap = np.subtract(x, y)
    tied = np.abs(gap.real) <= TIE * np.minimum(np.abs(np.real(x)), np.abs(np.real(y)))
    return np.where(tied, gap.imag <= 0, gap.real < 0)


def minimum(x: Value, y: Value) -> Value:
    if np.iscomplexobj(x) or np.iscomplexobj(y):
        return np.where(_first_is_smaller(x, y), x, y)
    return np.minimum(x, y)


def maximum(x: Value, y: Value) -> Value:
    if np.iscomplexobj(x) or np.iscomplexobj(y):
        return np.where(_first_is_smaller(x, y), y, x)
    return np.maximum(x, y)


def harmonic_mean(x: Value, y: Value) -> Value:
    return np.where((x == 0) | (y == 0), 0.0, np.divide(2 * x * y, x + y))


def generalized_mean(x: Value, y: Value, a: Value) -> Value:
    # Scaling by the term that dominates keeps a large |a| from overflowing.
    scale = np.where(np.real(a) < 0, np.minimum(np.real(x), np.real(y)), np.maximum(np.real(x), np.real(y)))
    mean = scale * np.power(np.power(x / scale, a) / 2 + np.power(y / scale, a) / 2, np.divide(1, a))
    return np.where(scale == 0, 0.0, np.where(np.abs(np.real(a)) < 1e-9, np.sqrt(x * y), mean))


def _invlogit(x: Value) -> Value:
    return 1 / (1 + np.exp(-np.where(np.real(x) < -700, -700, x)))


def _normal_density(x: Value) -> Value:
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def _pnorm(x: Value) -> Value:
    from scipy.special import ndtr  # slow to import

    chance = ndtr(np.real(x))
    return chance + 1j * np.imag(x) * _normal_density(np.real(x)) if np.iscomplexobj(x) else chance


def _qnorm(p: Value) -> Value:
    from scipy.special import ndtri

    score = ndtri(np.real(p))
    return score + 1j * np.imag(p) / _normal_density(score) if np.iscomplexobj(p) else score


def _test(comparison: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    """A comparison as 0 or 1. An undefined side stays undefined, so that it cannot pick a branch unseen."""
    return lambda x, y: np.where(np.isnan(x) | np.isnan(y), np.nan, comparison(np.real(x), np.real(y)) * 1.0)


def _choose(condition: Value, then: Value, otherwise: Value) -> Value:
    return np.where(np.isnan(condition), np.nan, np.where(np.real(condition) != 0, then, otherwise))


OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "min": minimum,
    "max": maximum,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "invlogit": _invlogit,
    "logit": lambda p: np.log(np.divide(p, 1 - p)),
    "qnorm": _qnorm,
    "pnorm": _pnorm,
    "abs": lambda x: maximum(x, 0 - x),
    "floor": lambda x: np.floor(np.real(x)),
    "round": lambda x: np.rint(np.real(x)),
    "binomial_rate": binomial_rate,
    "beta_rate": beta_rate,
    "harmonic_mean": harmonic_mean,
    "generalized_mean": generalized_mean,
    "<": _test(np.less),
    "<=": _test(np.less_equal),
    ">": _test(np.greater),
    ">=": _test(np.greater_equal),
    "==": _test(np.equal),
    "!=": _test(np.not_equal),
    "and": lambda x, y: _choose(x, _choose(y, 1.0, 0.0), 0.0),
    "or": lambda x, y: _choose(x, 1.0, _choose(y, 1.0, 0.0)),
    "if": _choose,
    **DRAWS,
}


JUMPS = frozenset({"<", "<=", ">", ">=", "==", "!=", "floor", "round"})
# While set, it sees the outcome of every operation that jumps, and may give another in its place.
REFEREE: ContextVar[Callable[[Node, Value], Value] | None] = ContextVar("referee", default=None)


def evaluate(formula: Formula | Node, values: Values) -> Value:
    """The formula's value. Undefined arithmetic gives NaN or infinity, for the caller's range check to name."""
    tree = formula.tree if isinstance(formula, Formula) else formula
    if not tree.args:
        return _evaluate(tree, values)
    with np.errstate(all="ignore"):
        return _evaluate(tree, values)


def _evaluate(node: Node, values: Values) -> Value:
    if node.op == "number":
        return node.value
    if node.op == "name":
        return values[node.name]
    outcome = OPERATIONS[node.op](*[_evaluate(argument, values) for argument in node.args])
    return referee(node, outcome) if node.op in JUMPS and (referee := REFEREE.get()) else outcome
