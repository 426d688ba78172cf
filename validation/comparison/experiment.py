"""The runs of a comparison: the scenario and its perturbations, each as a large and a small population."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm.ensemble import Runner
from ibm.tally import Array, Tally
from scenarios.errors import HauloutError
from scenarios.loading import load
from scenarios.model import CENSUS_SIZE, Scenario
from validation.comparison.banded import SLOWEST_GROWTH, banded_job, lopsided_start, rows_of
from validation.comparison.design import BASE, Design, Point, point_at
from validation.comparison.measures import LAMBDA, Measures, Window, measure
from validation.comparison.twin import ends_on_corner, twin_of

_SIZE, _REPLICATES = 20_000, 4  # the standard error is then about 0.0003
_WINDOW = Window(burn_in=40, end=100, by_births=True)
_NUDGE = 1e-5  # a step this short only asks whether the parameter stands on a bound
_SMALLER = 16  # the small population is this many times smaller
# The bias left in the large population, as a share of its distance from the small one.
_SMOOTH_BIAS = 1 / (_SMALLER - 1)  # if bias goes as 1/N
_CORNER_BIAS = 1 / (math.sqrt(_SMALLER) - 1)  # if as 1/√N: on a corner, and nowhere slower


class Reading(NamedTuple):
    """Each quantity by replicate."""

    limit: Measures  # extrapolated to an endless population
    doubt: Measures  # the most that the large population's size may have moved it; NaN if that is unknown


@dataclass(frozen=True, eq=False)
class Observation:
    """What the individuals did at one point."""

    scenario: Scenario
    large: Tally
    small: Tally
    on_corner: bool

    def read(self, window: Window) -> Reading:
        large, small = (measure(rows_of(tally), self.scenario, window) for tally in (self.large, self.small))
        share = _CORNER_BIAS if self.on_corner else _SMOOTH_BIAS
        return Reading(
            {name: large[name] + share * np.nan_to_num(large[name] - small[name]) for name in large},
            {name: _CORNER_BIAS * (large[name] - small[name]) for name in large},
        )

    @property
    def died_out(self) -> bool:
        return bool(self.large.outcomes["cause"].any())


class Experiment:
    """Every point has the same seed, start and years, so that a replicate has the same weather at all of them."""

    def __init__(self, held: Scenario, design: Design, seed: int) -> None:
        self.held, self.design, self.seed = held, design, seed
        self._scenarios = {BASE: held}
        self._refused: set[Point] = set()
        self._projected: dict[Point, Measures] = {}

    def scenario(self, point: Point) -> Scenario:
        if point not in self._scenarios:
            value = self.held.numeric_parameters[point.parameter] * math.exp(point.offset)
            self._scenarios[point] = load(self.held, set={point.parameter: value})
        return self._scenarios[point]

    def projected(self, point: Point) -> Measures:
        """What the matrix gives when it is run and read just as the individuals are."""
        if point not in self._projected:
            scenario, window = self.scenario(point), self.design.window
            twin = twin_of(scenario, lopsided_start(scenario), self.seed, self.design.replicates, window.end)
            self._projected[point] = measure(twin.rows, scenario, window)
        return self._projected[point]

    def allows(self, parameter: str, offset: float) -> bool:
        """Whether every rate stays in range after this step, also where it follows the weather or the counts."""
        point = point_at(parameter, offset)
        if point not in self._refused:
            try:
                scenario = self.scenario(point)
                if _rates_move(scenario) and abs(offset) > _NUDGE:
                    self.projected(point)
            except HauloutError:
                self._refused.add(point)
        return point not in self._refused

    def observe(self, sizes: dict[Point, int], runner: Runner) -> dict[Point, Observation]:
        design = self.design
        jobs = [
            banded_job(scenario, lopsided_start(scenario), start_size, self.seed, design.window.end, design.replicates)
            for scenario, size in zip(map(self.scenario, sizes), sizes.values(), strict=True)
            for start_size in (size, size // _SMALLER)
        ]
        tallies = iter(runner.run(jobs))
        return {
            point: Observation(self.scenario(point), next(tallies), next(tallies), self._on_corner(point))
            for point in sizes
        }

    def _on_corner(self, point: Point) -> bool:
        """A step may lead off a corner, or along it, as when it changes a rate of both sexes."""
        if point == BASE or not self.design.on_corner:
            return self.design.on_corner
        scenario = self.scenario(point)
        # Another value of a parameter may bring another mesh, on which the design's structure has no place.
        start = lopsided_start(scenario) if scenario.traits else self.design.structure
        return ends_on_corner(scenario, twin_of(scenario, start, self.seed, 1, self.design.window.end))


def _rates_move(scenario: Scenario) -> bool:
    reads_counts = CENSUS_SIZE in scenario.formula_names or any(map(scenario.counts_used, scenario.phases))
    return scenario.varies_by_year or reads_counts


def still_drifts(observation: Observation, window: Window, tolerances: dict[str, float]) -> bool:
    """Whether some quantity clearly differs between the halves of the window, by enough to matter."""
    early, late = (measure(rows_of(observation.large), observation.scenario, half) for half in window.halves())

    def drifts(change: Array, tolerance: float) -> bool:
        return bool(abs(change.mean()) > 6 * change.std(ddof=1) / math.sqrt(len(change)) + tolerance / 10)

    return any(drifts(late[name] - early[name], tolerance) for name, tolerance in tolerances.items())


def growth_shortfall(held: Scenario, runner: Runner, most: int) -> float:
    """In mean log growth on the same weather, against a matrix that adds at `most` so many classes for families.

    NaN if the individuals decline too fast to be measured.
    """
    start = lopsided_start(held)
    (tally,) = runner.run([banded_job(held, start, _SIZE, 0, _WINDOW.end, _REPLICATES)])
    twin = twin_of(held, start, 0, _REPLICATES, _WINDOW.end, most)
    individuals, matrix = (measure(rows, held, _WINDOW)[LAMBDA] for rows in (rows_of(tally), twin.rows))
    if tally.outcomes["cause"].any() or not (np.minimum(individuals, matrix) > SLOWEST_GROWTH).all():
        return math.nan
    return float(np.log(matrix / individuals).mean())
