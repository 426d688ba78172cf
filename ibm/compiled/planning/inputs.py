"""The parts of formulas that are known as a year begins. NumPy works them out for all years of a block at once."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ibm.compiled.arrays.layout import Array
from scenarios.formulas.arithmetic import OPERATIONS, Value, Values
from scenarios.formulas.parsing import Node

_LINE = 8  # values in a cache line


class Step(NamedTuple):
    """A leaf, or an operation on the outcomes of earlier steps."""

    node: Node  # without its arguments
    arguments: tuple[int, ...] = ()


class Inputs:
    """A part that several formulas share is worked out once."""

    def __init__(self, constants: Values) -> None:
        self.constants = constants
        self.steps: list[Step] = []
        self.rows: dict[int, int] = {}  # by step
        self._places: dict[Step, int] = {}

    def add(self, node: Node) -> int:
        """Returns its row."""
        return self.rows.setdefault(self._step(node), len(self.rows))

    def _step(self, node: Node) -> int:
        arguments = tuple(map(self._step, node.args))
        given = [self.steps[place].node for place in arguments]
        if node.op == "name" and node.name in self.constants:
            step = Step(Node("number", value=float(self.constants[node.name])))
        elif given and all(part.op == "number" for part in given):
            with np.errstate(all="ignore"):
                step = Step(Node("number", value=float(OPERATIONS[node.op](*(part.value for part in given)))))
        else:
            step = Step(node._replace(args=()), arguments)
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return self._places[step]

    def work_out(self, by_colony: Sequence[Values], replicates: int, years: int) -> Array:
        """A row for each input, and a column for each replicate, year and colony."""
        shape = (replicates, years, len(by_colony))
        cells = replicates * years * len(by_colony)
        # An odd number of cache lines keeps the rows from sharing a few of them.
        table = np.empty((len(self.rows), (cells // _LINE + 1 | 1) * _LINE))
        last_use = {argument: place for place, step in enumerate(self.steps) for argument in step.arguments}
        outcomes: dict[int, Value] = {}
        with np.errstate(all="ignore"):
            for place, step in enumerate(self.steps):
                outcomes[place] = _outcome(step, outcomes, by_colony)
                if place in self.rows:
                    table[self.rows[place], :cells].reshape(shape)[...] = outcomes[place]
                for used in (place, *step.arguments):
                    if last_use.get(used, place) == place:
                        outcomes.pop(used, None)
        return table


def _outcome(step: Step, earlier: Mapping[int, Value], by_colony: Sequence[Values]) -> Value:
    if step.arguments:
        return OPERATIONS[step.node.op](*(earlier[place] for place in step.arguments))
    if step.node.op == "number":
        return step.node.value
    values = [in_colony[step.node.name] for in_colony in by_colony]
    if len(values) == 1:
        return np.asarray(values[0], float)[..., None]
    return np.stack(np.broadcast_arrays(*values), axis=-1, dtype=float)
