"""Sharing out the effort: how many runs, how long and how large. Nothing here looks at a clock."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm import logbook as log
from ibm.ensemble import Runner
from ibm.tally import Array
from matrix.long_run.equilibrium import Equilibrium
from matrix.projection.settling import downstream, lasting_colonies, links
from matrix.traits.left_out import reads_mothers
from scenarios.errors import HauloutError
from scenarios.model import Scenario
from validation.comparison.banded import SLOWEST_GROWTH, banded_job, lopsided_start, rows_of
from validation.comparison.measures import Window, yearly_growth
from validation.comparison.steps import Probe
from validation.comparison.twin import ends_on_corner, twin_of

_TRIAL_SIZE, _TRIAL_REPLICATES = 10_000, 8
_HORIZONS = (100, 600)  # years; the second is tried only if the first is too short
_SPELL = 10  # years over which the two starts must look alike
_LEAST_BURN_IN = 30
# At an effort of 1.
_BASE_WORK = 800_000_000  # animal-years for the scenario as it stands
_PARAMETER_WORK = 600_000_000  # for each parameter, on average
_REPLICATES, _YEARS = 20, 300

_FEWEST_REPLICATES, _FEWEST_YEARS = 8, 60
_SMALLEST, _LARGEST = 3_200, 1_000_000  # animals in a run
_HARDEST = 12_000  # a greater difficulty earns no more work, or one elasticity would starve the rest
_SURVEY_YEARS = 400
_FADED = 1 / 20  # of the births per animal of the second decade
_FADING_WORK = 4  # times the base work, since most of it goes on idle animals


class Point(NamedTuple):
    """The scenario with one parameter multiplied by exp(offset)."""

    parameter: str
    offset: float


BASE = Point("", 0.0)


def point_at(parameter: str, offset: float) -> Point:
    return Point(parameter, offset) if offset else BASE


@dataclass(frozen=True, eq=False)
class Design:
    effort: float
    window: Window
    replicates: int
    settles: bool  # whether the start is forgotten within the burn-in
    crowding: float  # the animals handled in a year for each one at the census
    on_corner: bool
    structure: Array  # where the matrix ends up from the individuals' start
    smallest: int = _SMALLEST

    def sizes(self, probes: list[Probe]) -> dict[Point, int]:
        """The population at each point. Work follows the weights, so that all elasticities are about as precise."""
        claims: dict[Point, float] = defaultdict(float)
        for probe in probes:
            if stencil := probe.stencil:
                claim = min(probe.difficulty, _HARDEST) ** 2
                for offset, weight in zip(stencil.offsets, np.abs(stencil.weights), strict=True):
                    point = point_at(probe.parameter, offset)
                    claims[point] = max(claims[point], claim * weight / stencil.noise)
        budget = _PARAMETER_WORK * len({(probe.parameter, probe.side) for probe in probes})
        work = {point: budget * claim / sum(claims.values()) for point, claim in claims.items()}
        work[BASE] = max(work.get(BASE, 0), _base_work(self.window))
        per_animal = self.replicates * self.window.end * self.crowding / self.effort
        largest = max(2 * _LARGEST / self.crowding, self.smallest)
        return {point: round(min(max(share / per_animal, self.smallest), largest)) for point, share in work.items()}


def _base_work(window: Window) -> float:
    return _BASE_WORK * (_FADING_WORK if window.by_births else 1)


def design_for(equilibrium: Equilibrium, seed: int, effort: float, runner: Runner) -> Design:
    """Refuses a life cycle that has no long-run growth rate to measure."""
    held = equilibrium.scenario.plain
    _require_no_dead_end(held)
    if reads_mothers(held):
        raise HauloutError(
            f"{held.label}: compare cannot test rates that follow the living mother. It thins the population to keep "
            "its size, and that would take mothers from their young."
        )
    survey = twin_of(held, lopsided_start(held), seed, _REPLICATES, _SURVEY_YEARS)
    _require_a_long_run(equilibrium, survey.rows)
    births = survey.rows[:, 1:, log.BIRTHS].mean(axis=0)
    crowding = max(1.0, float(births[len(births) // 2 :].mean()))

    shrink = min(effort, 1) ** (1 / 3)
    years, settles = max(round(_YEARS * shrink), _FEWEST_YEARS), False
    if (faded := _fading_year(births)) or equilibrium.status == "surplus":
        end = faded or _SURVEY_YEARS
        window = Window(end // 3, end, by_births=True)
    elif equilibrium.status == "cyclic":
        window = Window(_FEWEST_YEARS, _FEWEST_YEARS + years, cycles=True)
    else:
        burn_in, settles = find_transient(held, seed, runner, crowding)
        window = Window(burn_in, burn_in + max(years, round(3 * shrink * burn_in)))

    # More effort goes into larger runs, which also lessens their bias, until memory asks for more of them instead.
    by_memory = math.ceil(effort * _base_work(window) / (_LARGEST / 2 * min(window.end, _SURVEY_YEARS)))
    replicates = max(round(_REPLICATES * shrink), _FEWEST_REPLICATES, by_memory)
    smallest = _SMALLEST * max(held.colony_count // 2, 1)
    return Design(
        effort, window, replicates, settles, crowding, ends_on_corner(held, survey), survey.structure[0], smallest
    )


def _fading_year(births: Array) -> int | None:
    """The year by which a surplus has all but crowded the breeders out of a population of fixed size."""
    decades = np.convolve(births, np.ones(10), "valid")
    # A passing trough is no surplus.
    faded = np.flatnonzero(np.maximum.accumulate(decades[::-1])[::-1] < _FADED * decades[10])
    return int(faded[0]) + 5 if len(faded) else None


def _require_no_dead_end(held: Scenario) -> None:
    """The band counts all animals, so those that never return to the wild could crowd out the rest."""
    lasting = lasting_colonies(held) if held.colonies else np.ones(1, bool)
    for colony in np.flatnonzero(downstream(links(held), lasting) & ~lasting):
        raise HauloutError(
            f"{held.label}: the captive colony '{held.colonies[colony].name}' takes a share of the animals and gives "
            "no share back, so it has no part in the long run. To compare the rest, write that share as a [[harvest]]."
        )


def _require_a_long_run(equilibrium: Equilibrium, rows: Array) -> None:
    label, growth = equilibrium.scenario.label, np.log(yearly_growth(rows))
    if equilibrium.status == "no_births":
        cause = "in the long run no young are born"
    elif equilibrium.status == "oscillating":
        cause = "the structure keeps oscillating, and individuals drift out of step with the matrix"
    elif not np.isfinite(growth).all():
        cause = "some years leave no animal alive"
    elif (rate := math.exp(growth.mean())) <= SLOWEST_GROWTH:
        cause = f"the population shrinks too fast to be followed (λ is {rate:.3f}; the limit is {SLOWEST_GROWTH})"
    else:
        return
    raise HauloutError(
        f"{label}: there is no long run to compare, because {cause}. "
        "'haulout run' sets the individuals beside the matrix's projection year by year."
    )


class Transient(NamedTuple):
    burn_in: int
    passes: bool  # otherwise the start still showed after the longest trial


def find_transient(held: Scenario, seed: int, runner: Runner, crowding: float) -> Transient:
    """Run two opposite starts on the same weather until their structures differ by no more than noise.

    The burn-in is twice that time, so a difference that fell from 50 standard errors to 1 falls to 1/50.
    """
    starts = [lopsided_start(held, mirrored=mirrored) for mirrored in (False, True)]
    size = max(round(_TRIAL_SIZE / crowding), 100 * held.colony_count)
    for years in _HORIZONS:
        tallies = runner.run([banded_job(held, start, size, seed, years, _TRIAL_REPLICATES) for start in starts])
        if met := _meeting_year(*(rows_of(tally) for tally in tallies)):
            return Transient(max(2 * met, _LEAST_BURN_IN), True)
    return Transient(_LEAST_BURN_IN, False)


def _meeting_year(one: Array, other: Array) -> int | None:
    shares = [rows[:, 1:, log.GROUPS :] / np.maximum(rows[:, 1:, log.SIZE, None], 1) for rows in (one, other)]
    apart = shares[0] - shares[1]
    # Eight replicates give a poor variance, so each spell's years are pooled.
    signal, noise = (
        np.lib.stride_tricks.sliding_window_view(series, _SPELL, axis=0).mean(axis=-1)
        for series in (apart.mean(axis=0) ** 2, apart.var(axis=0, ddof=1) / len(apart))
    )
    alike = np.flatnonzero((signal <= 4 * noise).all(axis=1))
    return int(alike[0]) + _SPELL // 2 if len(alike) else None
