"""Linear maps from one year's rates held still: the phase matrices, the annual matrix A(u), and survival alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from matrix.projection.annual_map import Projector, YearResult
from matrix.projection.phases import MATED, BreedingStep, MatingStep, Step
from matrix.projection.rates import Array, ratio
from scenarios.model import MALE

_SPARSE_FROM = 400  # states, from which sparse products repay the time that SciPy takes to load


class PhaseMatrix(NamedTuple):
    """Rows are the step's leaving states and columns its arriving ones, each followed by one more for the sires.

    The sires are the males mated at the last mating. They keep their credit for births even if they die first.
    Births that come before the year's mating, after gestation, are credited to the males that are about to mate.
    """

    step: Step
    entries: Array


def _matrix(step: Step, weights: Array) -> Array:
    entries = np.zeros((len(step.leaving), len(step.arriving)))
    np.add.at(entries, (step.targets, step.sources), weights)
    return entries


def _sparse_matrix(step: Step, weights: Array) -> Any:
    from scipy.sparse import csr_array

    return csr_array((weights, (step.targets, step.sources)), (len(step.leaving), len(step.arriving)))


def phase_matrices(projector: Projector, counts: Array, year: YearResult) -> list[PhaseMatrix]:
    """The year that began with `counts`, with births credited half to mothers and half to fathers."""
    arrivals = [counts[projector.census], *year.states]
    matrices, sires = [], _coming_sires(projector, year)
    for position, (step, weights) in enumerate(zip(year.steps, year.weights, strict=True)):
        shared = weights * np.array([flow.needs_mate for flow in step.flows], bool) / 2
        entries = np.pad(_matrix(step, weights - shared), (0, 1))
        if isinstance(step, MatingStep):
            entries[-1] = entries[:-1][_mated_males(projector, step)].sum(axis=0)
            sires = entries[-1, :-1] @ arrivals[position]
        else:
            entries[:-1, -1] = ratio(_matrix(step, shared) @ arrivals[position], sires)
            entries[-1, -1] = _sires_needed(year.steps[position + 1 :]) and sires > 0
        matrices.append(PhaseMatrix(step, entries))
    return matrices


def _mated_males(projector: Projector, step: Step) -> list[bool]:
    classes = projector.scenario.classes
    return [state.status == MATED and classes[state.life_class].sex == MALE for state in step.leaving]


def _coming_sires(projector: Projector, year: YearResult) -> float:
    """The males of the year's last mating, where there is gestation."""
    matings = [place for place, step in enumerate(year.steps) if isinstance(step, MatingStep)]
    if not projector.scenario.has_gestation:
        return 0.0
    return float(year.states[matings[-1]][_mated_males(projector, year.steps[matings[-1]])].sum())


def opening_sires(projector: Projector, phases: Sequence[Array]) -> Array:
    """By census class, the chance to be among the sires that a year's first births are credited to.

    Crediting this year's sires is the same as carrying last year's over the census: they are fewer by λ, and their
    young come a year later.
    """
    product = np.eye(len(projector.census) + 1, len(projector.census))
    matings = [place for place, step in enumerate(projector.steps) if isinstance(step, MatingStep)]
    for entries in phases[: matings[-1] + 1] if projector.scenario.has_gestation else ():
        product = entries @ product
    return product[-1]


def _sires_needed(later: Sequence[Step]) -> bool:
    return isinstance(next((step for step in later if isinstance(step, BreedingStep | MatingStep)), None), BreedingStep)


def _by_class(projector: Projector, product: Array) -> Array:
    """A map from census classes to the year's last states, as a square matrix over all classes."""
    annual = np.zeros((len(projector.scenario.classes),) * 2)
    annual[:, projector.census] = projector.turn(product.T).T
    return annual


def annual_matrix(projector: Projector, counts: Array, year: YearResult) -> Array:
    """A(u): column j holds what one animal of class j contributes to the next census."""
    phases = [phase.entries for phase in phase_matrices(projector, counts, year)]
    product = np.vstack([np.eye(len(projector.census)), opening_sires(projector, phases)])
    for entries in phases:
        product = entries @ product
    return _by_class(projector, product[:-1])


def survival_and_fertility(projector: Projector, weights: Sequence[Array]) -> tuple[Array, Array]:
    """Who of each class is where at the next census, and their young there, credited to the one who bore them."""
    is_sparse = any(len(step.arriving) >= _SPARSE_FROM for step in projector.steps)
    as_matrix = _sparse_matrix if is_sparse else _matrix
    old: Any = None
    young: Any = None
    for step, of_step in zip(projector.steps, weights, strict=True):
        living, born = (as_matrix(step, of_step * flows) for flows in (~step.births, step.births))
        if old is None:
            old, young = living, born
        else:
            young = living @ young + born @ (old + young) if step.births.any() else living @ young
            old = living @ old
    if is_sparse:
        old, young = old.toarray(), young.toarray()
    return _by_class(projector, old), _by_class(projector, young)


def reachable(matrix: Array, marked: Array) -> Array:
    """The marked classes and all that they lead to."""
    found, frontier = marked.copy(), marked
    while frontier.any() and not found.all():
        frontier = (matrix[:, frontier] != 0).any(axis=1) & ~found
        found |= frontier
    return found


def dominant_vector(matrix: Array, rate: float, start: Array) -> Array:
    """The structure that `start` tends to, averaged over any cycle, where `rate` is the dominant eigenvalue."""
    shifted = rate * (1 + 1e-9) * np.eye(len(start)) - matrix
    for _ in range(4):
        start = np.abs(np.linalg.solve(shifted, start))
        start = start / start.sum()
    return np.where(start < 1e-20, 0, start)
