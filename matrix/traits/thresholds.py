"""A rate in one cell of the mesh, where a threshold such as `mass > legal` may run through that cell.

The rate is then the mean of those on its two sides, weighed by their parts of the animals. So a threshold need not lie
between two points, and λ has an elasticity to it.
"""

import math
from collections.abc import Mapping

from matrix.traits.axes import Axis
from scenarios.formulas.parsing import Node, number, parse, variable
from scenarios.model import ANIMAL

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

    def at(node: Node, side: float) -> Node:
        """At the cell's middle, or at its lower or upper edge."""
        moved = dict(values)
        for name, axis in smooth.items():
            shift = side * axis.step / 2
            moved[name] = values[name] * math.exp(shift) if axis.by_logs else values[name] + shift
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

    return mixed(tree, _MOST_THRESHOLDS)


def _with_outcome(tree: Node, test: Node, outcome: int) -> Node:
    if tree == test:
        return number(outcome)
    return tree._replace(args=tuple(_with_outcome(argument, test, outcome) for argument in tree.args))
