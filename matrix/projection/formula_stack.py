"""Many formulas evaluated as one table.

A life table has a row for each age, and its formulas differ only in their numbers or names. Those of one form are
merged into a single formula over arrays, so that a hundred ages cost a few NumPy calls and not hundreds.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from matrix.projection.sums import Array, as_rows, padded
from scenarios.formulas.arithmetic import JUMPS, Value, Values, evaluate
from scenarios.formulas.parsing import Node, variable

_FEWEST_MERGED = 3


def stacked(rows: Sequence[Value], batch_axes: int) -> Array:
    """Numbers or arrays as the rows of one table."""
    shapes = {getattr(row, "shape", ()) for row in rows}
    if len(shapes) <= 1:
        return padded(np.array(rows), batch_axes)
    shapes.discard(())
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    table = np.empty((len(rows), *shape), np.result_type(float, *rows))
    for place, row in enumerate(rows):
        table[place] = row
    return padded(table, batch_axes)


def _form(node: Node) -> Hashable:
    """What formulas must share to be merged. Jumps stay whole, since stochastic elasticities follow each one."""
    if node.op in JUMPS:
        return node
    return (node.op, *map(_form, node.args)) if node.args else None


class _Family:
    """Formulas of one form. The leaves in which they differ become columns of numbers, or lists of names."""

    def __init__(self, trees: Sequence[Node]) -> None:
        self.numbers: dict[str, Array] = {}
        self.leaves: dict[str, Sequence[Node]] = {}
        self.tree = self._merge(trees)
        self.shared = {node.name for node in self.tree.walk() if node.op == "name"} - {*self.numbers, *self.leaves}

    def _merge(self, nodes: Sequence[Node]) -> Node:
        first = nodes[0]
        if all(node == first for node in nodes):
            return first
        if first.args:
            arguments = zip(*(node.args for node in nodes), strict=True)
            return first._replace(args=tuple(map(self._merge, arguments)))
        name = f"column:{len(self.numbers) + len(self.leaves)}"
        if all(node.op == "number" for node in nodes):
            self.numbers[name] = np.array([node.value for node in nodes])
        else:
            self.leaves[name] = nodes
        return variable(name)

    def evaluate(self, values: Values, batch_axes: int) -> Array:
        seen = {name: values[name] for name in self.shared}
        for name, numbers in self.numbers.items():
            seen[name] = padded(numbers, batch_axes)
        for name, leaves in self.leaves.items():
            seen[name] = stacked([evaluate(leaf, values) for leaf in leaves], batch_axes)
        rows = np.asarray(evaluate(self.tree, seen))
        return rows if rows.ndim > batch_axes else padded(rows[None], batch_axes)


class FormulaStack:
    def __init__(self, trees: Sequence[Node]) -> None:
        self.trees = trees
        by_form: dict[Hashable, list[int]] = defaultdict(list)
        for place, tree in enumerate(trees):
            by_form[_form(tree) if tree.args else tree.op].append(place)
        merged = [places for places in by_form.values() if len(places) >= _FEWEST_MERGED]
        self.families = [(as_rows(places), _Family([trees[place] for place in places])) for places in merged]
        self.single = [place for places in by_form.values() if len(places) < _FEWEST_MERGED for place in places]
        self.single.sort()
        self.single_rows = as_rows(self.single)

    def evaluate(self, values: Values, batch_axes: int) -> Array:
        """A row for each formula. No value may have more than `batch_axes` axes."""
        singles = [evaluate(self.trees[place], values) for place in self.single]
        if not self.families:
            return stacked(singles, batch_axes)
        parts = [(places, family.evaluate(values, batch_axes)) for places, family in self.families]
        if len(parts[0][1]) == len(self.trees):
            return parts[0][1]
        if singles:
            parts.append((self.single_rows, stacked(singles, batch_axes)))
        shapes = {rows.shape[1:] for _, rows in parts}
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        table = np.empty((len(self.trees), *shape), np.result_type(*[rows for _, rows in parts]))
        for places, rows in parts:
            table[places] = rows
        return table
