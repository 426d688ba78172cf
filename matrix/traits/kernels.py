"""The chances that a trait's formula takes an animal to each point of the mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from matrix.projection.sums import Array, padded
from matrix.traits.axes import Axis
from matrix.traits.thresholds import PLACE, in_jumps
from scenarios import model
from scenarios.formulas.arithmetic import JUMPS, Value, Values, evaluate, maximum
from scenarios.formulas.parsing import Formula, Node, variable

_SCORES = {1: 29, 2: 17, 3: 9}  # at least, for each draw, by the number of draws; beyond these, the fewest
_FEWEST_SCORES, _WIDEST_SCORE = 5, 5.6
# For all of a kernel's sources together. With few sources, nothing else fills the gaps between a draw's outcomes.
_OUTCOMES, _OUTCOMES_WITH_JUMPS = 2_000, 20_000
# A formula that varies with the years or over a large batch is worked out often, and its errors even out.
_FEWER, _LARGE_BATCH = 10, 64
_PLACES = (np.arange(12) + 0.5) / 12, np.full(12, 1 / 12)
_JUMP_STEP, _MOVED = 0.02, "moved:"  # relative; and before a name that has taken that step
Inputs = tuple[tuple[str, float], ...]  # by name in the formula: the animal's values, or its mother's
Entries = tuple[
    tuple["Kernel", int, int], ...
]  # each a kernel, a source and a point. A move's chance is their product.


@dataclass(eq=False)
class Kernel:
    """One formula, for each of the `sources`: the values that it reads, and the first and last point it may give."""

    axis: Axis
    formula: Formula
    litter: model.Litter | None = None  # the trait is then the size of a litter, whose mean is the formula
    at_start: bool = False
    varies: bool = False  # from year to year
    spacing: int = 1  # of the draws' outcomes, as times the usual
    sources: dict[tuple[Inputs, int, int], int] = field(default_factory=dict)

    def source(self, known: Mapping[str, float], first: int, last: int) -> int:
        inputs = tuple((name, known[name]) for name in sorted(self.formula.names & known.keys()))
        return self.sources.setdefault((inputs, first, last), len(self.sources))

    @property
    def size(self) -> int:
        """Its entries: for each source, each point and then the share that fell off the ends."""
        return len(self.sources) * (len(self.axis.points) + 1)

    def entries(self, values: Values, batch_axes: int) -> tuple[Array, Array]:
        """By entry and batch; and the formula's outcomes, for the caller to check."""
        table, outcomes = self._entries(self.formula, values, batch_axes)
        moving = {name: values[name] for name in self._read_in_jumps if np.iscomplexobj(values.get(name, 0))}
        if self.litter or not (moving and any(name.startswith(model.DRAW) for name in self._read_in_jumps)):
            return table, outcomes
        # A complex step moves no animal across a threshold, so what crosses is found by a real one.
        rates = (np.abs(np.imag(value)) / np.where(np.real(value), np.abs(value), 1) for value in moving.values())
        fastest = reduce(np.maximum, rates)
        step = _JUMP_STEP / np.where(fastest > 0, fastest, 1)
        tree = in_jumps(self.formula.tree, lambda name: variable(_MOVED + name if name in moving else name))
        real = {name: np.real(values[name]) for name in self.formula.names & values.keys()}

        def moved(side: int) -> Array:
            shifted = {_MOVED + name: real[name] + side * step * np.imag(value) for name, value in moving.items()}
            return self._entries(replace(self.formula, tree=tree), real | shifted, batch_axes)[0]

        return table + 0.5j * (moved(1) - moved(-1)) / step, outcomes

    @cached_property
    def _read_in_jumps(self) -> set[str]:
        return {part.name for node in self.formula.tree.walk() if node.op in JUMPS for part in node.walk()}

    def _entries(self, formula: Formula, values: Values, batch_axes: int) -> tuple[Array, Array]:
        blank = (1,) * batch_axes
        seen = {name: np.reshape(column, (-1, 1, *blank)) for name, column in self._inputs.items()}
        first, last = (np.reshape([source[end] for source in self.sources], (-1, 1, *blank)) for end in (1, 2))
        known = {**values, **seen}
        outcomes, weights = self._litters(known, blank) if self.litter else self._draws(formula, known, blank)
        outcomes, weights, _ = np.broadcast_arrays(outcomes, weights, first)
        is_sound = np.isfinite(outcomes) & np.isfinite(weights)
        shares = self.axis.shares(
            np.where(is_sound, outcomes, self.axis.points[0]), np.nan_to_num(weights), first, last
        )
        width, batch = len(self.axis.points) + 1, outcomes.shape[2:]
        cells = np.arange(int(np.prod(batch))).reshape(batch)
        starts = np.arange(len(self.sources)).reshape(first.shape) * width
        table = np.zeros(self.size * cells.size, np.result_type(float, outcomes, weights))
        places: list[Value] = [*shares.places, width - 1]
        for place, part in zip(places, [*shares.parts, shares.beyond | ~is_sound], strict=True):
            targets = np.broadcast_to((starts + place) * cells.size + cells, outcomes.shape).ravel()
            amounts = np.nan_to_num(part * weights).ravel()
            table += np.bincount(targets, amounts.real, len(table))
            if np.iscomplexobj(amounts):
                table += 1j * np.bincount(targets, amounts.imag, len(table))
        # The mesh reaches values that hardly an animal has. A formula may lack a value there, which counts as falling
        # off it. Nobody checks what falls off at the start, so that is strict.
        sound_share = (np.nan_to_num(weights.real) * is_sound).sum(axis=(0, 1)) / len(self.sources)
        is_fringe = sound_share > (0.999 if self.at_start else 0.5)
        checked = np.where((weights == 0) | is_fringe, 0, outcomes + 0 * weights)
        return padded(table.reshape(self.size, *batch), batch_axes), checked

    @cached_property
    def _inputs(self) -> dict[str, list[float]]:
        rows = [dict(inputs) for inputs, _, _ in self.sources]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def _score_count(self, draws: set[str], batch: int) -> int:
        """For each of these draws: so many that their outcomes lie closer than the points of the mesh."""
        has_jumps = not draws.isdisjoint(self._read_in_jumps)
        widest = max(last - first for _, first, last in self.sources)
        outcomes = (_OUTCOMES_WITH_JUMPS if has_jumps else _OUTCOMES) / len(self.sources)
        if self.varies:
            outcomes /= _FEWER
        if batch > _LARGE_BATCH:
            outcomes /= _FEWER
        count = max(outcomes, widest) ** (1 / max(len(draws), 1)) / self.spacing
        return max(int(count), _SCORES.get(len(draws), _FEWEST_SCORES))

    def _draws(self, formula: Formula, seen: dict[str, Value], blank: Sequence[int]) -> tuple[Array, Array]:
        """The outcomes along axis 1, on a grid of each draw's normal scores; a `chance` has just its two."""
        from scipy.special import ndtr

        names = sorted(name for name in formula.names if name.startswith(model.DRAW))
        chances = {node.args[1].name: node.args[0] for node in formula.tree.walk() if node.op == "chance"}
        shared = formula.names.difference(names, self._inputs)
        batch = max((np.size(seen[name]) for name in shared), default=1)
        # By draw, its uniform numbers and their weights. A place in a cell needs few.
        rules = {name: (np.array([-1.0, 1.0]), np.ones(2)) for name in chances}
        rules |= {name: _PLACES for name in names if name.startswith(PLACE)}
        count = self._score_count(set(names) - rules.keys(), batch)
        scores = np.linspace(-1, 1, count) * min(_WIDEST_SCORE, 1.25 * count**0.55)
        density = np.exp(-scores * scores / 2)
        listed = [rules.get(name, (ndtr(scores), density / density.sum())) for name in names]
        grid = np.meshgrid(*(np.arange(len(numbers)) for numbers, _ in listed), indexing="ij")
        weights: Value = np.ones((1, 1, *blank))
        for name, (numbers, shares), places in zip(names, listed, grid, strict=True):
            seen[name] = numbers[places].reshape(1, -1, *blank)
            weights = weights * shares[places].reshape(1, -1, *blank)
        for name, chance in chances.items():
            p = _as_chance(chance, seen)
            weights = weights * np.where(seen[name] < 0, p, 1 - p)
        return np.asarray(evaluate(formula, seen)), weights

    def _litters(self, seen: dict[str, Value], blank: Sequence[int]) -> tuple[Array, Array]:
        assert self.litter
        sizes = np.reshape(self.axis.points, (1, -1, *blank))
        mean = maximum(evaluate(self.formula, seen), 0.0)
        if self.litter.distribution == "rounded":
            return sizes, maximum(1 - maximum(mean - sizes, sizes - mean), 0.0)
        if self.litter.table:
            table = np.pad(self.litter.table, (0, sizes.size))[: sizes.size].reshape(sizes.shape)
            return sizes, np.where(mean == 0, sizes == 0, table)
        if self.litter.dispersion:
            dispersion = evaluate(self.litter.dispersion, seen)
            none, factors = (1 + mean / dispersion) ** -dispersion, (sizes + dispersion) * mean / (mean + dispersion)
        else:
            none, factors = np.exp(-mean), mean + 0 * sizes
        ratios = np.cumprod(factors / (sizes + 1), axis=1)[:, :-1]
        chances = none * np.concatenate([np.ones_like(ratios[:, :1]), ratios], axis=1)
        # What is left stands just beyond the last point, and so counts as having fallen off it.
        rest = 1 - chances.sum(axis=1, keepdims=True)
        return np.append(sizes, sizes[:, -1:] + 1, axis=1), np.concatenate([chances, rest], axis=1)


def _as_chance(formula: Node, seen: Values) -> Value:
    """One in a branch that is not taken may have any value, and must still sum to 1."""
    p = evaluate(formula, seen)
    return np.where((np.real(p) >= 0) & (np.real(p) <= 1), p, 0.5)
