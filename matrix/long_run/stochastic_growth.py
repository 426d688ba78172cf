"""The stochastic growth rate: the long-run mean of log growth under yearly draws, catastrophes and cycles."""

import math
from contextvars import Context
from dataclasses import dataclass

import numpy as np

from matrix.long_run.ages import usual_start
from matrix.long_run.equilibrium import Equilibrium, find_equilibrium
from matrix.projection.annual_map import AnnualMap, Projector
from matrix.projection.colony_values import weather_values
from matrix.projection.rates import Array, ratio
from matrix.projection.sums import to_back, to_front
from matrix.projection.trajectory import annual_maps, values_in_year
from matrix.projection.whole import WholeMap, as_one, whole_size, year_map
from scenarios import limits
from scenarios.caveats import Caveat, note, warning
from scenarios.environment.weather import Weather
from scenarios.formulas.arithmetic import Values
from scenarios.model import Scenario

REPLICATES, YEARS = 500, 200
_CELLS = 250_000  # replicate-years drawn at once
_MOST_WEATHER = 1_000_000  # the same, over all colonies
_IN_CACHE = 80_000  # flows of one step, over all the replicates that are followed at once
_QUICK_EFFORT, _FEWEST = 12_000_000, 16  # flows worked out in all, and runs
_LONGEST_FORECAST, _LONGEST_CYCLE = 25, 500
_SHORT_TERM_EVERY = 5  # years
_MATERIAL_DRIFT = 0.002  # in log growth
_OFTEN_CAPPED = 0.25  # of years
NO_STOCHASTIC_GROWTH = warning(
    "no_stochastic_growth",
    "Some sequences of years end all breeding, so the population has no long-run stochastic growth, whatever its λ.",
)


@dataclass(frozen=True)
class StochasticGrowth:
    """`log_growth` is −inf where some year can end all breeding."""

    log_growth: float
    standard_error: float
    rescaled_share: float  # of years in which drawn alternatives summed above 1
    replicates: int
    years: int
    caveats: tuple[Caveat, ...]

    @property
    def growth_rate(self) -> float:
        return float(np.exp(self.log_growth))


@dataclass(frozen=True, eq=False)
class Path:
    """By (…, replicate): mean log growth over each half of the years that follow the burn-in."""

    halves: Array
    rescaled_share: float
    structures: dict[int, Array]  # as some years after the burn-in begin

    @property
    def log_growth(self) -> Array:
        return self.halves.mean(axis=0)


class LongRun:
    """Follows the breeding population through given weather.

    Size is measured as the births that ordinary years would bring, so that a surplus cannot pass for growth.
    """

    def __init__(self, equilibrium: Equilibrium, years: int = YEARS) -> None:
        self.equilibrium, self.scenario = equilibrium, equilibrium.scenario
        self.projector, ordinary = Projector(self.scenario, lean=True), equilibrium.annual_map
        self.ordinary_year = as_one(AnnualMap(self.projector, ordinary.values, checked=ordinary.checked))
        self.known_names = {*equilibrium.annual_map.values, *dict(self.scenario.between_colonies)}
        self.start = usual_start(equilibrium)
        slowest = np.abs(equilibrium.eigenvalues).max(initial=0) if equilibrium.has_structure else 1
        if isinstance(self.ordinary_year, WholeMap):
            # Under weather another colony may lead, so none starts empty.
            self.start = self.start + 0.01 * usual_start(equilibrium, evenly=True)
            slowest = slowest or 1
        self.burn_in = round(np.clip(5 / max(1 - slowest, 1e-3), 30, 300))
        # Each half holds whole cycles.
        periods = [cycle.period for cycle in self.scenario.held.cycles] if self.scenario.held else []
        period = next(length for length in (math.lcm(*periods), max(periods, default=1), 1) if length <= _LONGEST_CYCLE)
        self.half = math.ceil(years / (2 * period)) * period
        self.kept_every = 1 if periods else _SHORT_TERM_EVERY
        self.length = self.burn_in + 2 * self.half
        # Harvests are not counted, so that one which never acts changes no number of runs.
        steps = [step for step in ordinary.projector.steps if step.phase.kind != "harvest"]
        self.flows = sum(len(step.flows) for step in steps) * self.scenario.colony_count

    def follow(self, values: Values, keeps: bool = False, *, ahead: bool = True, checked: bool = True) -> Path:
        """If it `keeps` structures, they are those that some years after the burn-in begin with."""
        counts, log_size, rescaled = self.start / (self.start.sum() or 1), 0.0, 0.0
        ends, structures = [], {}
        maps = annual_maps(self.projector, values, self.length, checked=checked, ahead=ahead)
        with np.errstate(divide="ignore", invalid="ignore"):
            for year, annual_map in enumerate(map(as_one, maps)):
                since = year - self.burn_in
                if keeps and since >= 0 and since % self.kept_every == 0:
                    structures[year] = counts
                result = annual_map(counts, by_phase=False)
                counts = to_front(result.counts)
                total = np.add.reduce(counts)
                counts, log_size = to_back(counts * ratio(1.0, total)), log_size + np.log(total)
                if result.rescaled is not False:
                    rescaled += float(np.mean(result.rescaled)) / self.length
                if since + 1 in (0, self.half, 2 * self.half):
                    ends.append((log_size, counts))
            log_sizes, at_ends = (np.array(np.broadcast_arrays(*column)) for column in zip(*ends, strict=True))
            # The forecast is only a yardstick, and a referee of the run must not see its decisions.
            marks = log_sizes + np.log(Context().run(self._coming_births, at_ends))
            return Path(np.diff(marks, axis=0) / self.half, rescaled, structures)

    def single_years(self, values: Values, structures: dict[int, Array], *, checked: bool = True) -> Array:
        """The mean of log growth in these years, each from its own structure."""
        growth = [
            np.log(whole_size(annual_map, annual_map(counts, by_phase=False).counts) / whole_size(annual_map, counts))
            for year, counts in structures.items()
            for annual_map in [year_map(self.projector, values_in_year(values, year), checked=checked)]
        ]
        return np.mean(growth, axis=0)

    def _coming_births(self, counts: Array) -> Array:
        births = np.zeros(counts.shape[:-1])
        for _ in range(min(len(self.projector.census), _LONGEST_FORECAST)):
            result = self.ordinary_year(counts, by_phase=False)
            births, counts = births + result.births, result.counts / (self.equilibrium.growth_rate or 1)
        return births


def mean_and_error(by_replicate: Array) -> tuple[Array, Array]:
    """The mean over the last axis, and its standard error."""
    return by_replicate.mean(axis=-1), by_replicate.std(axis=-1, ddof=1) / np.sqrt(by_replicate.shape[-1])


def draw_caveats(rescaled_share: float, narrowed: bool) -> list[Caveat]:
    """What was done to keep drawn rates in range."""
    caveats = []
    if rescaled_share:
        text = (
            f"In {100 * rescaled_share:.3g}% of years, a drawn rate left its range and was capped, or drawn "
            "alternatives summed above 1 and were rescaled to sum to 1."
        )
        remedy = (
            "The mean rates are then not those given. Lower the rate or its spread, or write it on the logit scale."
        )
        is_common = rescaled_share > _OFTEN_CAPPED
        caveats.append(warning("rates_rescaled", text, remedy) if is_common else note("rates_rescaled", text))
    if narrowed:
        caveats.append(
            note("sd_narrowed", "At times a mean lay too near its bound for its SD, which was then narrowed.")
        )
    return caveats


def stochastic_growth(
    scenario: Scenario | Equilibrium,
    seed: int = 0,
    *,
    replicates: int | None = None,
    years: int = YEARS,
    quick: bool = False,
) -> StochasticGrowth:
    """From independent runs of the scenario's long-run part, each on the weather of that replicate and seed.

    By default there are 500 runs, and fewer of many colonies. `quick` bounds the effort: a large model then gets fewer
    runs, and so a wider standard error.
    """
    equilibrium = scenario if isinstance(scenario, Equilibrium) else find_equilibrium(scenario)
    colonies = equilibrium.scenario.colony_count
    if replicates is None:
        replicates = int(np.clip(2 * REPLICATES // colonies, _FEWEST, REPLICATES))
    replicates = limits.require_within("replicates", replicates, 2, limits.REPLICATES)
    run = LongRun(equilibrium, limits.require_within("years", years, 2, limits.YEARS))
    if quick:
        replicates = min(replicates, max(_QUICK_EFFORT // (run.length * run.flows), _FEWEST if colonies == 1 else 4))
    halves, rescaled, narrowed = [], 0.0, False
    block = max(
        min(
            _CELLS // run.length, _IN_CACHE * colonies // run.projector.width, _MOST_WEATHER // (run.length * colonies)
        ),
        1,
    )
    for first in range(0, replicates, block):
        numbers = np.arange(first, min(first + block, replicates))
        weather = Weather(run.scenario, seed, numbers, run.length)
        path = run.follow(weather_values(weather))
        halves.append(np.broadcast_to(path.halves.reshape(2, -1), (2, len(numbers))))
        rescaled += path.rescaled_share * len(numbers) / replicates
        narrowed |= bool(weather.narrowed.any())
    early, late = np.concatenate(halves, axis=1)
    caveats = draw_caveats(rescaled, narrowed)
    if not np.isfinite(early + late).all():
        caveats.append(NO_STOCHASTIC_GROWTH)
        return StochasticGrowth(-np.inf, np.nan, rescaled, replicates, 2 * run.half, tuple(caveats))
    drift, drift_error = mean_and_error(late - early)
    if abs(drift) > 5 * drift_error + 1e-5:
        text = (
            f"Stochastic growth had not settled after {run.burn_in} years: log growth moved by {drift:.2g} between "
            "the two halves of the runs, and is uncertain by about as much."
        )
        caveats.append((warning if abs(drift) > _MATERIAL_DRIFT else note)("growth_unsettled", text))
    mean, error = mean_and_error((early + late) / 2)
    return StochasticGrowth(float(mean), float(error), rescaled, replicates, 2 * run.half, tuple(caveats))
