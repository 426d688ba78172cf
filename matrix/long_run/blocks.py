"""The Jacobian of a large network, without writing it out: a block for each colony, and the moves between them.

Colonies touch only where animals move. So one step in a class of *every* colony at once gives that column of all the
blocks, if arrivals are held still meanwhile and get steps of their own.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from matrix.projection.movement import MovementStep
from matrix.projection.rates import Array
from matrix.projection.steps import Step
from matrix.projection.whole import WholeMap

STEP = 1e-30  # of complex-step derivatives, relative
NUDGE = 1e-8  # enough to leave a corner of min or max
_KRYLOV_STEPS = 400

Moves = list[tuple[slice, MovementStep, Array]]  # a step's place among the arrivals, and its chances between colonies


def scattered(count: int) -> Array:
    """Numbers from −1 to 1 with no pattern that a life cycle could share."""
    return np.cos(np.arange(count) ** 2)


def nudges(count: int) -> Iterator[Array]:
    """Factors near 1 that take counts off a corner. The later ones serve where the first happen to cancel."""
    for attempt in range(4):
        yield 1 + NUDGE * 3**attempt * scattered(count + attempt)[attempt:]


def moving_steps(steps: Sequence[Step]) -> list[MovementStep]:
    return [step for step in steps if isinstance(step, MovementStep) and step.parties]


class BlockMatrix:
    """A linear map of counts by (colony, class).

    `local[k]` takes a colony's classes, followed by its arrivals in each movement, to its classes a year on, followed
    by those who may leave in each. Every animal of a `counted` class, in any colony, also adds `shared` to the result.
    """

    def __init__(self, local: Array, moves: Moves, classes: int) -> None:
        self.local, self.moves, self.classes = local, moves, classes
        self.shared, self.counted = np.zeros((len(local), classes)), np.zeros(classes)

    def times(self, counts: Array) -> Array:
        inputs = np.zeros((*self.local.shape[:2], 1))
        inputs[:, : self.classes, 0] = counts
        for place, step, chances in self.moves:
            inputs[:, place, 0] = step.carry((self.local[:, place] @ inputs)[..., 0].T, chances).T
        return (self.local[:, : self.classes] @ inputs)[..., 0] + self.shared * (counts @ self.counted).sum()

    def transposed_times(self, values: Array) -> Array:
        worth = (values[:, None] @ self.local[:, : self.classes])[:, 0]
        for place, step, chances in reversed(self.moves):
            of_leavers = step.carry(worth[:, place].T, chances.swapaxes(1, 2)).T
            worth = worth + (of_leavers[:, None] @ self.local[:, place])[:, 0]
        return worth[:, : self.classes] + (self.shared * values).sum() * self.counted

    @property
    def blocks(self) -> Array:
        return self.local[:, : self.classes, : self.classes]

    def left_vector(self, rate: float, counts: Array, kept: Array) -> Array | None:
        """The eigenvector of `rate` among the `kept` entries, scaled to give `counts` a value of 1."""
        within = self.blocks * kept[:, :, None] * kept[:, None, :]
        inverses = np.linalg.inv(rate * 1.0001 * np.eye(self.classes) - within)

        def system(values: Array) -> Array:
            return rate * values - kept * (self.transposed_times(values * kept) - (counts * values).sum())

        values = krylov(system, lambda vector: (vector[:, None] @ inverses)[:, 0], kept * 1.0, 1e-11)
        solved = np.abs(system(values) - kept).max() < 1e-7 * max(np.abs(values).max(), 1)
        return values if solved and abs((counts * values).sum() - 1) < 1e-5 else None


def krylov(system: Callable[[Array], Array], guess: Callable[[Array], Array], wanted: Array, within: float) -> Array:
    """Solve system(x) = wanted by GMRES, where `guess` is a rough inverse."""
    from scipy.sparse.linalg import LinearOperator, gmres

    def product(flat: Array) -> Array:
        return system(guess(flat.reshape(wanted.shape))).ravel()

    operator = LinearOperator((wanted.size,) * 2, product, dtype=float)
    rounding = 1e-16 * np.sqrt(wanted.size)
    found, _ = gmres(operator, wanted.ravel(), rtol=within, atol=rounding, restart=_KRYLOV_STEPS, maxiter=1)
    return guess(found.reshape(wanted.shape))


class Probe:
    """Stands in for each movement while the blocks are taken. The batch is (direction, colony)."""

    def __init__(self, classes: int, steps: Array) -> None:
        self.next, self.steps = classes, steps
        self.moves: Moves = []
        self.leavers: list[Array] = []

    def moved(self, step: MovementStep, movers: Array, chances: Array) -> Array:
        place = slice(self.next, self.next + len(movers))
        between = chances[:, 0].real * (1 - np.eye(step.colonies))
        self.next = place.stop
        self.moves.append((place, step, between))
        self.leavers.append(movers.imag)
        staying = np.repeat(np.diagonal(chances, axis1=-2, axis2=-1), list(map(len, step.parties)), axis=0)
        moved = movers * staying + step.carry(movers[:, 0].real, between)[:, None]
        moved[np.arange(len(movers)), np.arange(place.start, place.stop)] += 1j * self.steps[place]
        return moved


class NetworkSlopes:
    """The Jacobian at `counts`, in units of `sizes`. On a corner it is that of one side."""

    slack = 1e-5  # the error that a solution may have

    def __init__(
        self, year: WholeMap, counts: Array, sizes: Array, side: int = 1, earlier: BlockMatrix | None = None
    ) -> None:
        """`earlier` blocks, from counts nearby, may stand in for its own. They then only speed the solving."""
        self._earlier = earlier
        self.year, self.counts, self.sizes = year, counts, sizes
        trial = scattered(len(counts))
        up, down = self._derivative(trial), self._derivative(-trial)
        self.on_corner = bool(np.abs(up + down).max() > 1e-9 * np.abs(up).max())
        if self.on_corner:
            self.counts = counts * (1 + side * NUDGE * trial)
            up = self._derivative(trial)
        self._trial = trial, up

    @cached_property
    def matrix(self) -> BlockMatrix:
        return self._earlier or self._block_matrix()

    @cached_property
    def exact(self) -> bool:
        """The blocks miss what a formula reads of other colonies, but for their sum, and the moves of mates."""
        trial, derivative = self._trial
        return bool(np.abs(self._by_blocks(trial) - derivative).max() <= 1e-8 * np.abs(derivative).max())

    def _derivative(self, direction: Array) -> Array:
        return self.year(self.counts + 1j * STEP * self.sizes * direction).counts.imag / (STEP * self.sizes)

    def _by_blocks(self, direction: Array) -> Array:
        return self.matrix.times(self.year.unfolded(direction * self.sizes)).ravel() / self.sizes

    def _block_matrix(self) -> BlockMatrix:
        year, classes = self.year, self.year.shape[1]
        counts, sizes = year.unfolded(self.counts), year.unfolded(self.sizes)
        arrivals = sum(len(step.movers) for step in moving_steps(year.projector.steps))
        steps = STEP * np.vstack([sizes.T, np.tile(sizes.min(axis=1), (arrivals, 1))])
        stepped = counts + 1j * np.eye(classes + arrivals, classes)[:, None] * steps[..., None]
        probe = Probe(classes, steps)
        after = year.by_colony(stepped, by_phase=False, probe=probe).counts * year.lasting
        outputs = np.concatenate([np.moveaxis(after.imag, -1, 0), *probe.leavers]) / steps
        matrix = BlockMatrix(np.ascontiguousarray(np.moveaxis(outputs, -1, 0)), probe.moves, classes)
        # By Euler's theorem, what is missing acts through the total size.
        matrix.shared = (after[0].real - matrix.times(counts)) / counts.sum()
        matrix.counted[year.projector.census] = 1
        return matrix

    def reached(self, marked: Array) -> Array:
        return marked

    def times(self, direction: Array, moving: Array) -> Array:
        """Among the entries that are `moving`."""
        whole = np.zeros(len(moving))
        whole[moving] = direction
        return (self._by_blocks(whole) if self.exact else self._derivative(whole))[moving]

    def solve(self, shift: float, wanted: Array, moving: Array) -> Array:
        """Of (shift − J) x = wanted."""
        kept, sizes = self.year.unfolded(moving), self.year.unfolded(self.sizes)
        blocks = self.matrix.blocks * (kept / sizes)[:, :, None] * (kept * sizes)[:, None, :]
        inverses = np.linalg.inv(shift * (1 + 1e-9) * np.eye(blocks.shape[1]) - blocks)

        def by_colony(part: Array) -> Array:
            whole = np.zeros(kept.shape)
            whole[kept] = part
            return (inverses @ whole[..., None])[..., 0][kept]

        return krylov(lambda vector: shift * vector - self.times(vector, moving), by_colony, wanted, 1e-8)
