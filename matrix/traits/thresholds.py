"""A rate in one cell of the mesh, where a threshold such as `mass > legal` may run through that cell.

The rate is then the mean of those on its two sides, weighed by their parts of the animals. So a threshold need not lie
between two points, and λ has an elasticity to it.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

from matrix.traits.axes import Axis
from scenarios.formulas.arithmetic import JUMPS
from scenarios.formulas.parsing import Node, number, parse, variable
from scenarios.model import ANIMAL, DRAW, MOTHER

PLACE = f"{DRAW}place of "  # before a name: where in its cell the value lies
_MOST_THRESHOLDS = 2  # in one formula. Each makes it many times as long.
# Of a point's animals, those past a threshold that lies so many cells below it. They thin out towards the next points,
# so that the slope does not jump from cell to cell.
_SHARE = parse("0.5 + cells - cells * abs(cells) / 2", "", ["cells"]).tree


def thresholds_in(tree: Node, traits: Mapping[str, object]) -> list[Node]:
    read = {ANIMAL + name for name in traits}
    comparisons = (node for node in tree.walk() if node.op in ("<", "<=", ">", ">="))
    return list(dict.fromkeys(node for node in comparisons if any(part.name in read for part in node.walk())))


def across_cell(tree: Node, values: Mapping[str, float], axes: Mapping[str, Axis]) -> Node:
    """With these values in place of the animal's."""
    smooth = {name: axes[name] for name in values if name in axes and axes[name].step}

    read = {ANIMAL + name for name in smooth}

    def at(node: Node, side: float) -> Node:
        """At the cell's middle, or at its lower or upper edge."""
        moved = {**values, **{name: axis.moved(values[name], side / 2) for name, axis in smooth.items()}}
        known = {ANIMAL + name: number(value) for name, value in moved.items()}
        return node.replaced(lambda name: known.get(name, variable(name)))

    def mixed(node: Node, levels: int) -> Node:
        thresholds = thresholds_in(node, smooth)
        if not (thresholds and levels):
            return at(node, 0)
        test = thresholds[0]
        gap = Node("-", test.args if test.op in (">", ">=") else test.args[::-1])
        width = Node("abs", (Node("-", (at(gap, 1), at(gap, -1))),))
        cells = Node("/", (at(gap, 0), width))
        share = _SHARE.replaced(lambda _: cells)
        passes, fails = (mixed(_with_outcome(node, test, outcome), levels - 1) for outcome in (1, 0))
        mixture = Node("+", (fails, Node("*", (share, Node("-", (passes, fails))))))
        # Further off, the other side may have no value, as with `log(x) if x > 0 else 0`.
        is_near = Node("<", (Node("abs", (at(gap, 0),)), width))
        return Node("if", (is_near, mixture, Node("if", (at(test, 0), passes, fails))))

    def as_thresholds(node: Node) -> Node:
        """Within a cell, rounding is a threshold at the nearest whole number."""
        node = node._replace(args=tuple(map(as_thresholds, node.args)))
        if node.op not in ("floor", "round") or read.isdisjoint(part.name for part in node.walk()):
            return node
        value = node.args[0] if node.op == "floor" else Node("+", (node.args[0], number(0.5)))
        nearest = Node("round", (at(value, 0),))
        return Node("-", (nearest, Node("<", (value, nearest))))

    return mixed(as_thresholds(tree), _MOST_THRESHOLDS)


@lru_cache(maxsize=1024)
def steps_in(tree: Node) -> list[Node]:
    """The comparisons and roundings that read an animal's values, or its mother's."""
    jumps = (node for node in tree.walk() if node.op in JUMPS)
    return [node for node in jumps if any(part.name.startswith((ANIMAL, MOTHER)) for part in node.walk())]


def in_jumps(tree: Node, rewrite: Callable[[str], Node]) -> Node:
    """With the names that comparisons and roundings read rewritten."""
    if tree.op in JUMPS:
        return tree.replaced(rewrite)
    return tree._replace(args=tuple(in_jumps(argument, rewrite) for argument in tree.args))


def anywhere_in_cell(tree: Node, axes: Mapping[str, Axis]) -> Node:
    """A trait's formula, in which a further draw says where in its cell a value lies as it meets a threshold."""

    def spread(name: str) -> Node:
        whose, _, trait = name.partition(":")
        axis = axes.get(trait) if f"{whose}:" in (ANIMAL, MOTHER) else None
        if not (axis and axis.step):
            return variable(name)
        shift = Node("*", (Node("-", (variable(PLACE + name), number(0.5))), number(axis.step)))
        return (
            Node("*", (variable(name), Node("exp", (shift,)))) if axis.by_logs else Node("+", (variable(name), shift))
        )

    return in_jumps(tree, spread)


def _with_outcome(tree: Node, test: Node, outcome: int) -> Node:
    if tree == test:
        return number(outcome)
    return tree._replace(args=tuple(_with_outcome(argument, test, outcome) for argument in tree.args))
