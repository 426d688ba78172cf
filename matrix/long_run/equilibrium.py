"""The long-run growth rate, sex ratio and structure of a scenario, and whether the population really settles."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from matrix.long_run.mates_and_mothers import mating_caveats
from matrix.long_run.outcome import Equilibrium as Equilibrium
from matrix.long_run.outcome import equilibrium_at
from matrix.long_run.solver import Solution, is_large, settle
from matrix.long_run.stability import SAME, as_shares, at_census, dwindling, in_all_colonies, judged, simulated
from matrix.projection.annual_map import Projector
from matrix.projection.colony_values import ordinary_values
from matrix.projection.matrices import reachable, survival_and_fertility
from matrix.projection.rates import Array
from matrix.projection.settling import lasting_colonies, settled_colonies, settled_sexes
from matrix.projection.whole import YearMap, year_map
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.formulas.arithmetic import Values
from scenarios.formulas.parsing import variable
from scenarios.life_cycle.long_run import for_long_run
from scenarios.loading import extended
from scenarios.model import CANDIDATE_FEMALES, FEMALE, MALE, Scenario

_WARMING_YEARS = 60
_MANY_CELLS = 300  # on a mesh of traits, beyond which one start must do
_RECENT: deque[Equilibrium] = deque(maxlen=4)


def find_equilibrium(scenario: Scenario, *, size: float | None = None, year: int | None = None) -> Equilibrium:
    """The long run of a scenario, with rates held as at `size` animals in `year`."""
    held = for_long_run(scenario, size=size, year=year)
    found = search(held)
    # The search forgave rates out of range.
    year_map(found.annual_map.projector, found.annual_map.values)(found.all_counts)
    on_mating = mating_caveats(held, found.year) if found.solution else ()
    return replace(found, caveats=(*_colony_caveats(found), *found.caveats, *on_mating))


def _colony_caveats(found: Equilibrium) -> Iterator[Caveat]:
    held = found.scenario
    if not held.colonies:
        return
    names = np.array([colony.name for colony in held.colonies])
    captive = np.array([colony.captive for colony in held.colonies])
    settled, lasting, sexes = settled_colonies(held) > 0, lasting_colonies(held) > 0, settled_sexes(held)
    if listed := some_of(names[captive & ~lasting]):
        yield note("captive_colonies", f"Captive colonies are no part of the whole's results: {listed}.")
    if listed := some_of(names[captive & lasting]):
        text = (
            f"These captive colonies supply the wild, so λ may be their growth, which no ceiling limits here: {listed}."
        )
        yield warning("captive_supply", text, "'haulout project' keeps the ceilings.")
    if listed := some_of(names[~captive & ~settled]):
        text = f"These colonies begin empty and no dispersal reaches them, so the long run leaves them out: {listed}."
        yield note("empty_colonies", text)
    if len(held.sexes) == 2 and (listed := some_of(names[sexes[FEMALE] != sexes[MALE]])):
        text = "Only one sex starts in these colonies or disperses to them, so in the long run none breeds there"
        yield note("colonies_of_one_sex", f"{text}: {listed}.")
    no_share = np.array([not share for share in found.colony_share.values()])
    if found.has_structure and (listed := some_of(names[~captive & settled & no_share])):
        text = f"These colonies fall ever further behind the rest, so the whole's λ says nothing of them: {listed}."
        yield note("colonies_left_behind", text)


def search(held: Scenario, values: Values | None = None) -> Equilibrium:
    """The long run of a scenario that is already held, by default under its ordinary values.

    It never raises: rates out of range are forced into it.
    """
    if values is not None:
        return search_from(year_map(Projector(held), values, checked=False))
    # A run asks twice, for its founders and for its prediction.
    found = next((recent for recent in tuple(_RECENT) if recent.scenario.plain == held.plain), None)
    if found is None:
        _RECENT.append(found := search(held, ordinary_values(held)))
    return found


def search_from(year: YearMap, neighbour: Equilibrium | None = None, *, thorough: bool = True) -> Equilibrium:
    """With the equilibrium of a similar model as its `neighbour`, other starts are tried only if that one fails.

    Unless it is `thorough`, the search finds the same equilibrium, but may not learn that there are others.
    """
    if neighbour and neighbour.status == "stable" and (near := settle(year, neighbour.all_counts)):
        found = judged(year, near)
        if found.status == "stable":
            return found
    held = year.projector.scenario
    start, caveats = _start(year)
    if not year(start).births > 0:
        return dwindling(year)
    starts = [start]
    if is_large(year) or (held.classes[-1].point and len(start) > _MANY_CELLS):
        starts = [_warmed(year, start)]
    elif held.mating or any(step.counted for step in year.projector.steps):
        # Frequency dependence can leave more than one equilibrium, so lopsided starts are tried too.
        first_part = [c.sex == FEMALE if held.mating else c.stage == held.classes[-1].stage for c in held.classes]
        starts += [start * in_all_colonies(year, np.where(first_part, bias, 1)) for bias in (20, 1 / 20)]
    solutions = [settle(year, starts[0])]
    if not thorough and solutions[0] and (found := judged(year, solutions[0])).status == "stable":
        return replace(found, caveats=(*caveats, *found.caveats))
    solutions += [settle(year, counts) for counts in starts[1:]]
    distinct: list[Solution] = []
    for solution in filter(None, solutions):
        if not any(_alike(solution, other) for other in distinct):
            distinct.append(solution)
    equilibria = [judged(year, solution) for solution in distinct]
    attracting = [found for found in equilibria if found.status != "oscillating"]
    if not attracting:
        return simulated(year, start, equilibria[0].growth_rate if equilibria else None)
    found = attracting[0]
    ends = [f"λ = {other.growth_rate:.6g}" for other in attracting[1:]]
    if any(end is None and _births_cease(year, counts) for counts, end in zip(starts, solutions, strict=True)):
        ends.append("an end to births")
    if ends and found.status != "start_dependent":
        text = (
            "The long run depends on the starting structure: these results are for one equilibrium, "
            f"and another start leads to {' or '.join(dict.fromkeys(ends))}."
        )
        caveats.append(warning("several_equilibria", text, "Project from your own counts."))
        found = replace(found, status="start_dependent")
    return replace(found, caveats=(*caveats, *found.caveats))


def _start(year: YearMap) -> tuple[Array, list[Caveat]]:
    """One animal in each class that the young can reach; failing births from those, what is left of every class."""
    counts = at_census(year)
    survival, fertility = survival_and_fertility(year.projector, equilibrium_at(year, counts, 0, "").year.weights)
    descended = in_all_colonies(year, reachable(survival, fertility.sum(axis=1) > 0) * 1.0)
    for _ in range(3):  # some classes fill only when mates run short
        descended = np.maximum(descended, year(descended).counts > 0)
    if year(descended).births > 0:
        return descended, []
    for _ in year.projector.scenario.classes:
        counts = as_shares(year(counts).counts)
    text = "The young of one sex or both never come to breed: λ is the rate at which the last parents die."
    return counts, [warning("young_never_breed", text, "Check the life cycle with 'haulout show'.")]


def _warmed(year: YearMap, counts: Array) -> Array:
    """Projected years cost far less than Newton's steps. Each is averaged with the last, which damps cycles."""
    for _ in range(_WARMING_YEARS):
        counts = as_shares(as_shares(year(counts).counts) * 4 + as_shares(counts))
    return counts


def _alike(one: Solution, other: Solution) -> bool:
    """Whether the breeding populations are the same. On the brink of a surplus, only one may have it pinned."""
    shares = [as_shares(solution.counts * (one.breeding & other.breeding)) for solution in (one, other)]
    return abs(one.rates[0] / other.rates[0] - 1) < SAME and np.abs(shares[0] - shares[1]).sum() < 1e-3


def _births_cease(year: YearMap, counts: Array) -> bool:
    births = []
    for _ in range(100 + len(year.projector.scenario.classes)):
        result = year(counts)
        counts = as_shares(result.counts)
        births.append(result.births)
    return not any(births[-50:])


def female_dominant(held: Scenario) -> Equilibrium | None:
    """The long run if every candidate female mated; None without mating, or if each male can take just one."""
    if held.mating is None or held.mating.system == "monogamy":
        return None
    if held.mating.matings.tree == variable(CANDIDATE_FEMALES):
        return search(held)
    return search(extended(held, phase=[{"name": held.mating.name, "matings": "female_dominant"}]))


def critical_harem_size(held: Scenario) -> float | None:
    """Candidate females per male in the female-dominant model: 0 with a surplus of males, None if none suffices."""
    found = female_dominant(held)
    if found is None or found.solution is None or found.osr == 0:
        return None
    return 0.0 if found.osr is None else 1 / found.osr
