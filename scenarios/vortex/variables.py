"""What the variables and calls in a Vortex function mean in a scenario's formulas."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial, reduce

from scenarios.formulas.parsing import Node, number
from scenarios.vortex.expressions import COMPARISONS, ZERO, has_draws, operation, untranslatable

_CONSTANTS = {"TRUE": 1, "FALSE": 0, "PI": math.pi, "ST": 0}  # ST is 1 only within Vortex's own sensitivity runs
_KNOWN_ELSEWHERE = {
    **dict.fromkeys("NFMXWJU", "a count of animals"),
    **{"A": "an animal's age", "S": "an animal's sex", "I": "an animal's inbreeding", "Y": "the year"},
    **{"K": "the carrying capacity", "D": "the rate of dispersal", "P": "the population's number"},
    **{"T": "the destination's number", "R": "the number of the run"},
    **dict.fromkeys(("RAND", "NRAND"), "a random number of its own for each use"),
}
SIGN_OF = "sign of "  # before DAM, SIRE or MATE: 1 for any animal's ID, and -1 for nobody
_RELATIVES = ("DAM", "SIRE", "MATE")
_NEVER_KNOWN = {"G": "gene diversity"}
_NEVER_KNOWN |= dict.fromkeys(("ID", *_RELATIVES), "an animal's number in Vortex")


@dataclass(frozen=True)
class Scope:
    """The variables that one input can read, beside state variables, and how it gets a random number, if it can."""

    variables: Mapping[str, Node] = field(default_factory=dict)
    draw: Callable[[str], Node | None] | None = None
    state: Callable[[str], Node | None] = lambda name: None


def _whole_part(x: Node) -> Node:
    return operation("if", operation("<", x, 0), _ceiling(x), operation("floor", x))


def _ceiling(x: Node) -> Node:
    return operation("-", 0, operation("floor", operation("-", 0, x)))


def _remainder(x: Node, y: Node) -> Node:
    if has_draws(x) or has_draws(y):
        return untranslatable("a remainder of a random number would draw it twice")
    return operation("-", x, operation("*", y, _whole_part(operation("/", x, y))))


_PLAIN_CALLS = {"EXP": "exp", "LOG": "log", "LN": "log", "SQR": "sqrt", "SQRT": "sqrt"}
_PLAIN_CALLS |= {"ABS": "abs", "ROUND": "round", "FLOOR": "floor"}
_CALLS: dict[str, tuple[int, Callable[..., Node]]] = {
    **{name: (1, partial(operation, op)) for name, op in _PLAIN_CALLS.items()},
    "LOG10": (1, lambda x: operation("/", operation("log", x), math.log(10))),
    "CEIL": (1, _ceiling),
    "POW": (2, partial(operation, "**")),
    "MOD": (2, _remainder),
    "IF": (3, partial(operation, "if")),
}


def translated(tree: Node, scope: Scope) -> Node:
    if tree.op == "number":
        return tree
    if tree.op == "name":
        return _variable(tree.name, scope)
    args = [translated(part, scope) for part in tree.args]
    if tree.op in COMPARISONS and {ZERO, number(-1)}.intersection(args):
        # Against these two numbers, one ID is as good as another.
        signs = (
            scope.state(SIGN_OF + part.name) if part.op == "name" and part.name in _RELATIVES else None
            for part in tree.args
        )
        args = [sign or given for sign, given in zip(signs, args, strict=True)]
    if tree.op != "call":
        return _remainder(*args) if tree.op == "%" else operation(tree.op, *args)
    if tree.name in ("MIN", "MAX") and len(args) > 1:
        return reduce(partial(operation, tree.name.lower()), args)
    if tree.name not in (*_CALLS, "MIN", "MAX"):
        return untranslatable(f"Haulout has no function {tree.name[:40]}")
    count, build = _CALLS.get(tree.name, (2, operation))
    return build(*args) if len(args) == count else untranslatable(f"{tree.name} takes {count} argument(s)")


def _variable(name: str, scope: Scope) -> Node:
    if name in scope.variables:
        return scope.variables[name]
    if name in _CONSTANTS:
        return number(_CONSTANTS[name])
    if name in ("RAND", "NRAND") and scope.draw and (drawn := scope.draw(name)):
        return drawn
    if name in _KNOWN_ELSEWHERE:
        return untranslatable(f"{name}, {_KNOWN_ELSEWHERE[name]}, is not available to this input")
    if name in _NEVER_KNOWN:
        return untranslatable(f"formulas cannot read {name}, {_NEVER_KNOWN[name]}")
    if (state := scope.state(name)) is not None:
        return state
    if re.fullmatch(r"(IS|IMEAN|ITOT|DAM|SIRE)\d+|PARITY", name):
        return untranslatable(f"{name[:40]} is not defined, or not available to this input")
    return untranslatable(f"Haulout has no variable {name[:40]}")
