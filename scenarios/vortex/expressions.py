"""Building formulas as trees, and writing them as a scenario's text.

What cannot be translated is a leaf that holds the reason. It drops out where it has no effect, as in 0 * x.
"""

import math
from functools import reduce
from itertools import islice

from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import Node, number, variable

ZERO, ONE = number(0), number(1)
# Each use is a draw of its own. They stand as names, so that no arithmetic is done on them.
DRAWS = {"RAND": variable("uniform(0, 1)"), "NRAND": variable("normal(0, 1)")}
_MOST_NODES = 400
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BINDING = {"if": 0, "or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "-": 4, "*": 5, "/": 5, "**": 7}
_SIGN, _TIGHTEST = 6, 8


def untranslatable(reason: str) -> Node:
    return Node("untranslatable", name=reason)


def obstacles(node: Node) -> list[str]:
    return list(dict.fromkeys(part.name for part in node.walk() if part.op == "untranslatable"))


def names_in(node: Node) -> set[str]:
    return {part.name for part in node.walk() if part.op == "name"}


def has_draws(node: Node) -> bool:
    return any(part in DRAWS.values() for part in node.walk())


def operation(op: str, *given: Node | float) -> Node:
    """With constants worked out, and with what changes nothing left out."""
    args = tuple(part if isinstance(part, Node) else number(part) for part in given)
    if op == "clamp" and all(part.op == "number" for part in args):
        return number(min(max(args[0].value, args[1].value), args[2].value))
    if all(part.op == "number" for part in args):
        value = float(evaluate(Node(op, args), {}))
        return number(value + 0.0) if math.isfinite(value) else untranslatable("its value is undefined")
    if op == "if" and (args[0].op == "number" or args[1] == args[2]):
        return args[2] if args[0] == ZERO else args[1]
    if op in ("*", "and") and ZERO in args:
        return ZERO
    if op == "**" and (args[1] == ZERO or args[0] == ONE):
        return ONE
    if (op, args[0]) in (("+", ZERO), ("*", ONE)):
        return args[1]
    if (op, args[-1]) in (("+", ZERO), ("-", ZERO), ("*", ONE), ("/", ONE), ("**", ONE)):
        return args[0]
    node = Node(op, args)
    return untranslatable("it is too long") if any(islice(node.walk(), _MOST_NODES, None)) else node


def probability(node: Node) -> Node:
    """Held within 0 and 1, as Vortex holds its rates."""
    return Node("clamp", (node, ZERO, ONE))


def total(terms: list[Node]) -> Node:
    return reduce(lambda left, right: operation("+", left, right), terms, ZERO)


def substituted(node: Node, values: dict[str, Node]) -> Node:
    if node.op == "name":
        return values.get(node.name, node)
    return operation(node.op, *(substituted(part, values) for part in node.args)) if node.args else node


def written(node: Node) -> float | str:
    """As the value of a key: a number, or a formula."""
    if node.op != "number":
        return _text(node)[0]
    return int(node.value) if node.value.is_integer() and abs(node.value) < 1e15 else float(f"{node.value:.15g}")


def _text(node: Node) -> tuple[str, int]:
    """The text, and how tightly it binds."""

    def part(place: int, least: int) -> str:
        text, binding = _text(node.args[place])
        return text if binding >= least else f"({text})"

    if node.op == "number":
        return str(written(node)), _SIGN if node.value < 0 else _TIGHTEST
    if not node.args:
        return node.name, _TIGHTEST
    if node.op not in _BINDING:
        return f"{node.op}({', '.join(part(place, 0) for place in range(len(node.args)))})", _TIGHTEST
    if node.op == "if":
        return f"{part(1, 1)} if {part(0, 1)} else {part(2, 0)}", 0
    if node.op == "-" and node.args[0] == ZERO:
        return f"-{part(1, _SIGN + 1)}", _SIGN
    binding = _BINDING[node.op]
    groups_leftwards = node.op not in (*COMPARISONS, "**")
    return f"{part(0, binding + (not groups_leftwards))} {node.op} {part(1, binding + 1)}", binding
