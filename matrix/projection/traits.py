"""The step that moves animals on the mesh of traits."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from matrix.projection.rates import Array, Season, ratio
from matrix.projection.steps import Flow, State, Step
from matrix.projection.sums import total
from matrix.traits.kernels import Entries
from matrix.traits.meshed import MeshPhase
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Values
from scenarios.model import Scenario


class Products:
    """Chances that are each the product of some entries of kernels."""

    def __init__(self, products: Sequence[Entries]) -> None:
        self.kernels = list(dict.fromkeys(kernel for entries in products for kernel, _, _ in entries))
        starts = dict(zip(self.kernels, accumulate([1, *(kernel.size for kernel in self.kernels)]), strict=False))
        self.factors = np.zeros((max(map(len, products), default=0) or 1, len(products)), int)  # the first entry is 1
        for column, entries in enumerate(products):
            for row, (kernel, source, point) in enumerate(entries):
                self.factors[row, column] = starts[kernel] + (len(kernel.axis.points) + 1) * source + point

    def __call__(self, values: Values, batch_axes: int, title: str | None) -> Array:
        """Without a `title` for messages, a formula that has no value is forgiven."""
        tables = [np.ones((1,) * (1 + batch_axes))]
        for kernel in self.kernels:
            table, outcomes = kernel.entries(values, batch_axes)
            if title:
                ranges.check(kernel.formula, ranges.TRAIT, outcomes, title, values["year"])
            tables.append(table)
        batch = np.broadcast_shapes(*(table.shape[1:] for table in tables))
        entries = np.concatenate([np.broadcast_to(table, (len(table), *batch)) for table in tables])
        return entries[self.factors].prod(axis=0) if len(self.factors) > 1 else entries[self.factors[0]]


class MeshStep(Step):
    """Its weights are those of its moves, and then by arriving state the share that falls off the ends of the mesh."""

    def __init__(self, scenario: Scenario, phase: MeshPhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)  # type: ignore[arg-type]
        self.constant, self.part = not self.counted, phase.part
        products: dict[Entries, int] = {(): 0}
        flows, lost = [], []
        for source, state in enumerate(arriving):
            moves = phase.rules[state.rule]
            flows += [
                Flow(source, state._replace(life_class=to), products.setdefault(entries, len(products)))
                for to, entries in moves
            ] or [Flow(source, state, 0)]
            for kernel, row, _ in moves[len(moves) // 2][1] if moves else ():
                lost.append((source, ((kernel, row, len(kernel.axis.points)),)))
        self.connect(flows, whole=0)
        self.losing = np.array([source for source, _ in lost], int)
        self.products = Products([*products, *(entries for _, entries in lost)])
        self.first_loss, self.weight_count = len(products), len(products) + len(lost)

    def weights(self, states: Array, season: Season) -> Array:
        return self.products(self.seen(states, season), season.batch_axes, self.title if season.checked else None)

    def fallen_off(self, states: Array, weights: Array) -> Array:
        """Of one population's arriving animals, the share that is kept at the last point in place of a further one."""
        lost = (states[self.losing] * weights[self.first_loss :]).sum()
        return ratio(lost, total(states, np.ones(len(states))).sum())
