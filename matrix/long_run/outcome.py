"""What a search for the long run finds."""

from dataclasses import dataclass, field

import numpy as np

from matrix.long_run.solver import Solution
from matrix.projection.annual_map import AnnualMap, YearResult
from matrix.projection.rates import Array
from matrix.projection.whole import WholeMap, YearMap, as_one, pooled_year, wild_colonies
from scenarios.caveats import Caveat
from scenarios.model import FEMALE, MALE, Scenario

_NO_LIMIT = 1e9  # a sex ratio beyond this is that of a pinned surplus


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The long run. `status` is one of:

    "stable"; "surplus" (some animals outlast the breeders, whose rate is `growth_rate`); "cyclic" (cohorts never
    mix); "start_dependent" (another start leads elsewhere); "oscillating" (averages over the swings);
    "no_births" (the rate at which the survivors dwindle).

    With colonies it describes the whole: counts are pooled by class over all but the captive ones.
    """

    scenario: Scenario
    growth_rate: float
    status: str
    counts: Array = field(repr=False)  # by class; a surplus is pinned far above the rest
    year: YearResult = field(repr=False)  # the year that follows `counts`
    annual_map: AnnualMap = field(repr=False)
    solution: Solution | None = field(default=None, repr=False)  # None where nothing settles
    eigenvalues: Array = field(default_factory=lambda: np.zeros(0), repr=False)  # the Jacobian's others, over λ
    on_corner: bool = False
    isolated: bool = True  # otherwise it is one of a continuum, and has no derivatives
    caveats: tuple[Caveat, ...] = ()
    colony_counts: Array | None = field(default=None, repr=False)  # by (colony, class)
    colony_year: YearResult | None = field(default=None, repr=False)

    @property
    def all_counts(self) -> Array:
        """As `year_map` takes them: with colonies, all their classes in a row."""
        return self.counts if self.colony_counts is None else self.colony_counts.ravel()

    @property
    def year_map(self) -> YearMap:
        return as_one(self.annual_map)

    @property
    def colony_share(self) -> dict[str, float]:
        """Of the whole, by name. A captive colony has none."""
        if self.colony_counts is None:
            return {}
        sizes = self.colony_counts.sum(axis=1) * wild_colonies(self.scenario)
        shares = np.where(sizes < 1e-13 * sizes.sum(), 0, sizes / (sizes.sum() or 1))
        return {colony.name: float(share) for colony, share in zip(self.scenario.colonies, shares, strict=True)}

    @property
    def has_structure(self) -> bool:
        """Whether `shares` is a structure that a breeding population could keep."""
        return self.status in ("stable", "cyclic", "start_dependent")

    @property
    def shares(self) -> Array:
        shares = self.counts / (self.counts.sum() or 1)
        return np.where(shares < 1e-18, 0, shares)

    @property
    def structure(self) -> dict[str, float]:
        shares = self.shares
        return {group: float(shares[list(classes)].sum()) for group, classes in self.scenario.groups.items()}

    @property
    def osr(self) -> float | None:
        return self._ratio(self.year.candidate_males, self.year.candidate_females)

    @property
    def mated_share(self) -> dict[str, float | None]:
        return {
            FEMALE: self._ratio(self.year.mated_females, self.year.candidate_females),
            MALE: self._ratio(self.year.mated_males, self.year.candidate_males),
        }

    @property
    def mean_harem(self) -> float | None:
        return self._ratio(self.year.mated_females, self.year.mated_males)

    @property
    def damping_ratio(self) -> float | None:
        """λ over the modulus of the Jacobian's next eigenvalue. A corner has one for each side, so it gives None."""
        largest = np.abs(self.eigenvalues).max(initial=0)
        return float(1 / largest) if largest > 1e-9 and not self.on_corner and self.status != "surplus" else None

    def _ratio(self, above: Array, below: Array) -> float | None:
        if self.solution is None or not below > 0:
            return None
        value = float(above / below)
        value = 1.0 if abs(value - 1) < 1e-13 else value  # "all mate" must not read as 99.999…%
        if self.solution.breeding.all():
            return value
        return None if value > _NO_LIMIT else value if value > 1 / _NO_LIMIT else 0.0


def equilibrium_at(year: YearMap, counts: Array, rate: float, status: str) -> Equilibrium:
    """`counts` are as `year` takes them."""
    scenario = year.projector.scenario
    if not isinstance(year, WholeMap):
        return Equilibrium(scenario, rate, status, counts, year(counts), year)
    unfolded = year.unfolded(counts)
    by_colony = year.by_colony(unfolded)
    wild, whole = year.wild @ unfolded, pooled_year(year.projector, unfolded, by_colony)
    return Equilibrium(
        scenario, rate, status, wild, whole, year.by_colony, colony_counts=unfolded, colony_year=by_colony
    )
