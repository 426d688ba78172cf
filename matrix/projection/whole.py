"""Colonies seen as one population: pooled by class for results, or as one long vector for the long run."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from matrix.projection.annual_map import AnnualMap, Projector, YearResult
from matrix.projection.rates import Array, Matings, ratio
from matrix.projection.settling import lasting_classes
from matrix.projection.settling import wild_colonies as wild_colonies
from scenarios.formulas.arithmetic import Value, Values

TOTALS = ("births", "candidate_females", "candidate_males", "mated_females", "mated_males")


@lru_cache(maxsize=4)
def _lasting_in(projector: Projector) -> Array:
    return lasting_classes(projector.scenario)


@dataclass(frozen=True, eq=False)
class PooledYear(YearResult):
    """A flow's weight is its mean over the colonies, each weighed by its animals at the flow's source."""

    pooled_weights: list[Array] = field(default_factory=list)

    @cached_property
    def weights(self) -> list[Array]:
        return self.pooled_weights


def pooled_year(projector: Projector, counts: Array, year: YearResult) -> YearResult:
    """The whole's year, from that of `counts` by (colony, class)."""
    wild = wild_colonies(projector.scenario)
    arrivals, weights = [counts[:, projector.census], *year.states], []
    for step, before, weight in zip(year.steps, arrivals, year.weights, strict=False):
        sources = before[:, step.sources] * wild[:, None]
        sources = np.where(sources.any(axis=0), sources, (counts.sum(axis=1) * wild)[:, None])
        weights.append(ratio((sources * weight).sum(axis=0), sources.sum(axis=0)))
    matings = [Matings(*((count * wild).sum() for count in vars(one).values())) for one in year.matings]
    history = [(weight, wild @ states) for weight, states in zip(weights, year.states, strict=True)]
    totals: dict[str, Any] = {name: np.asarray(getattr(year, name) @ wild) for name in TOTALS}
    return _with_weights(
        year, weights, counts=wild @ year.counts, opening=wild @ counts, matings=matings, history=history, **totals
    )


def _with_weights(year: YearResult, weights: list[Array], **parts: Any) -> PooledYear:
    return PooledYear(rescaled=np.any(year.rescaled), steps=year.steps, pooled_weights=weights, **parts)


def colony_year(year: YearResult, colony: int) -> YearResult:
    """One colony's part in the year of one network."""
    colonies = len(year.counts)
    weights = [np.broadcast_to(weight, (colonies, weight.shape[-1]))[colony] for weight in year.weights]
    matings = [Matings(*(np.broadcast_to(n, colonies)[colony] for n in vars(one).values())) for one in year.matings]
    history = [(weight, states[colony]) for weight, states in zip(weights, year.states, strict=True)]
    own_parts = {name: getattr(year, name)[colony] for name in ("counts", "opening", *TOTALS)}
    return _with_weights(year, weights, matings=matings, history=history, **own_parts)


class WholeMap:
    """The year of a network, for counts with all colonies' classes in a row. Births and matings are the whole's."""

    def __init__(self, by_colony: AnnualMap) -> None:
        self.by_colony, self.projector, self.values = by_colony, by_colony.projector, by_colony.values
        scenario = self.projector.scenario
        self.shape = len(scenario.colonies), len(scenario.classes)
        self.wild, self.lasting = wild_colonies(scenario), _lasting_in(self.projector)

    def unfolded(self, counts: ArrayLike) -> Array:
        """By (…, colony, class)."""
        return np.reshape(counts, (*np.shape(counts)[:-1], *self.shape))

    def __call__(self, counts: ArrayLike, *, by_phase: bool = False) -> YearResult:
        year = self.by_colony(self.unfolded(counts), by_phase=False)
        kept = year.counts if self.lasting.all() else year.counts * self.lasting
        totals: dict[str, Any] = {name: getattr(year, name) @ self.wild for name in TOTALS}
        rescaled: Value = np.any(year.rescaled, axis=-1) if np.ndim(year.rescaled) else year.rescaled
        in_a_row, opening = kept.reshape(*kept.shape[:-2], math.prod(self.shape)), np.asarray(counts)
        return YearResult(
            in_a_row, **totals, rescaled=rescaled, matings=(), steps=year.steps, history=(), opening=opening
        )


YearMap = AnnualMap | WholeMap  # from one vector of counts to the next


def whole_size(year: YearMap, counts: Array) -> Array:
    """The sum of counts as `year` takes them, without any captive animals."""
    return year.unfolded(counts).sum(axis=-1) @ year.wild if isinstance(year, WholeMap) else counts.sum(axis=-1)


def as_one(annual_map: AnnualMap) -> YearMap:
    return WholeMap(annual_map) if annual_map.projector.scenario.colonies else annual_map


def year_map(projector: Projector, values: Values, *, checked: bool = True) -> YearMap:
    return as_one(AnnualMap(projector, values, checked=checked))
