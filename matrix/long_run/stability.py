"""Whether a population stays at an equilibrium, and what to report of one that has none."""

from dataclasses import replace

import numpy as np

from matrix.long_run.blocks import scattered
from matrix.long_run.outcome import Equilibrium, equilibrium_at
from matrix.long_run.solver import Solution, is_large, jacobian, settle, slopes_at
from matrix.projection.matrices import dominant_vector, reachable, survival_and_fertility
from matrix.projection.rates import Array
from matrix.projection.settling import downstream, links
from matrix.projection.whole import WholeMap, YearMap
from scenarios.caveats import Caveat, note, warning
from scenarios.life_cycle.density_dependence import depends_on_density

SAME = 1e-7  # growth rates, and eigenvalues relative to λ, that are this close are equal
_SIMULATED_YEARS, _TRIAL_YEARS = 2000, 400
_NEGLIGIBLE = 1e-12  # a colony's share, below which rounding decides its structure


def as_shares(counts: Array) -> Array:
    """Shares too small to divide by become 0."""
    shares = counts / (counts.sum() or 1)
    return np.where(shares < 1e-250, 0, shares)


def at_census(year: YearMap) -> Array:
    """One animal of each class that a census can find, in each colony that lasts."""
    scenario = year.projector.scenario
    return in_all_colonies(year, np.isin(np.arange(len(scenario.classes)), scenario.census_classes) * 1.0)


def in_all_colonies(year: YearMap, by_class: Array) -> Array:
    return (year.lasting * by_class).ravel() if isinstance(year, WholeMap) else by_class


def _spectrum(year: YearMap, solution: Solution) -> tuple[Array, bool, bool]:
    """The Jacobian's other eigenvalues over λ; whether the solution is isolated; and whether it is on a corner."""
    slopes, on_corner = jacobian(year, solution.counts, solution.sizes)
    live = solution.breeding & reachable(slopes, solution.counts > 0)
    if isinstance(year, WholeMap):
        live &= np.repeat(_occupied(year, solution), year.shape[1])
    slopes = slopes[np.ix_(live, live)] / solution.rates[0]
    eigenvalues = np.linalg.eigvals(slopes)
    others = np.delete(eigenvalues, np.argmin(np.abs(eigenvalues - 1)))
    lasting = others[np.abs(others) > 1 - SAME]
    isolated = not len(lasting) or np.linalg.matrix_rank(slopes - np.eye(len(slopes)), 1e-10) >= len(others)
    return others, bool(isolated), on_corner


def _occupied(year: WholeMap, solution: Solution) -> Array:
    return year.unfolded(solution.counts * solution.breeding).sum(axis=1) > _NEGLIGIBLE


def _drifts_away(year: YearMap, solution: Solution) -> bool:
    """Whether a small disturbance grows. A large network has too many eigenvalues to find them all."""
    breeding, distances = solution.breeding, []
    counts = solution.counts * (1 + 1e-4 * scattered(len(breeding)) * breeding)
    died_away = 1e-10 * solution.sizes[breeding]
    for _ in range(_TRIAL_YEARS):
        after = year(counts, by_phase=False).counts
        counts = np.where(breeding, after / after[breeding].sum(), counts)
        gaps = np.abs(counts - solution.counts)[breeding]
        if (gaps < died_away).all():
            return False
        distances.append(gaps.sum())
    early, late = np.reshape(distances, (2, -1)).max(axis=1)
    return bool(late > min(3 * early, 0.01))


def _is_one_network(year: WholeMap, solution: Solution) -> bool:
    """Whether some colony's animals can reach all that are occupied. Otherwise separate parts grow alike."""
    occupied, joined = _occupied(year, solution), links(year.projector.scenario)
    return any(downstream(joined, source)[occupied].all() for source in np.eye(len(joined), dtype=bool)[occupied])


def _about_surplus(year: YearMap, solution: Solution) -> Caveat:
    classes, rate, fastest = year.projector.scenario.classes, solution.rates[0], solution.rates[-1]
    if isinstance(year, WholeMap) and not year.wild @ year.unfolded(solution.levels).any(axis=1):
        return note(
            "captive_surplus",
            f"The captive animals outgrow the wild ones, by a factor of {fastest:.4f} a year with no ceiling here. "
            f"λ is that of the wild, {rate:.4f}, in a year in which none are brought out.",
        )
    surplus = dict.fromkeys(classes[n % len(classes)].group for n in np.flatnonzero(solution.levels))
    return note(
        "surplus",
        f"A surplus of {', '.join(surplus)} outlasts the breeding population. It changes by a factor of "
        f"{fastest:.4f} a year, which is only its survival; births change by {rate:.4f}, and that "
        "is given as λ. The structure is the limit in which the surplus is all that is left.",
    )


def judged(year: YearMap, solution: Solution) -> Equilibrium:
    """What the Jacobian's other eigenvalues say about a solution."""
    scenario, rate = year.projector.scenario, solution.rates[0]
    if isinstance(year, WholeMap) and is_large(year):
        others, on_corner = np.zeros(0), slopes_at(year, solution.counts, solution.sizes).on_corner
        unstable = _drifts_away(year, solution)
        isolated = _is_one_network(year, solution) or depends_on_density(scenario)
    else:
        others, isolated, on_corner = _spectrum(year, solution)
        unstable = bool((np.abs(others) > 1 + SAME).any())
    lasting = others[np.abs(others) > 1 - SAME]
    status, caveats = "stable", []
    if unstable:
        status = "oscillating"
    elif not solution.breeding.all():
        status = "surplus"
        caveats.append(_about_surplus(year, solution))
    elif (np.abs(lasting - 1) > 1e-4).any():
        status = "cyclic"
        period = round(2 * np.pi / min(angle for angle in np.abs(np.angle(lasting)) if angle > 1e-4))
        caveats.append(
            note(
                "cyclic",
                f"The life cycle repeats every {period} years and its cohorts never mix, so the structure does not "
                "settle. λ is the mean yearly growth over a cycle; the structure is the one that would not cycle.",
            )
        )
    elif not isolated:
        status = "start_dependent"
        parts = "colonies, or parts of the life cycle," if scenario.colonies else "parts of the life cycle"
        caveats.append(
            note(
                "separate_parts",
                f"Separate {parts} grow at the same rate, so their shares depend on the start. "
                "The structure given is one of many.",
            )
        )
    found = replace(equilibrium_at(year, solution.counts, rate, status), solution=solution, eigenvalues=others)
    return replace(found, on_corner=on_corner, isolated=isolated, caveats=tuple(caveats))


def dwindling(year: YearMap) -> Equilibrium:
    """No births: the survivors' own rate, and the classes that last longest."""
    counts = at_census(year)
    if isinstance(year, WholeMap):
        rate, counts = _last_survivors(year, counts)
    else:
        survival, _ = survival_and_fertility(year.projector, year(counts).weights)
        rate = float(np.abs(np.linalg.eigvals(survival)).max(initial=0))
        counts = dominant_vector(survival, rate, counts) if rate > 0 else counts
    text = "In the long run no young are born: λ is only the rate at which the last survivors dwindle."
    return replace(equilibrium_at(year, counts, rate, "no_births"), caveats=(warning("no_births", text),))


def _last_survivors(year: WholeMap, start: Array) -> tuple[float, Array]:
    counts, rates = as_shares(start), []
    for _ in range(_SIMULATED_YEARS):
        after = year(counts).counts
        if not after.any():
            return 0.0, start
        counts = as_shares(after)
        rates.append(after.sum())
    return float(np.exp(np.log(rates[-120:]).mean())), counts


def simulated(year: YearMap, start: Array, unstable_rate: float | None) -> Equilibrium:
    """Averages over a long projection, for a population that never settles."""
    counts = start * (1 + 0.1 * scattered(len(start)))
    counts, log_size, log_births, structures = counts / counts.sum(), 0.0, [], []
    barren = 0  # years without births to speak of
    for _ in range(_SIMULATED_YEARS):
        result = year(counts)
        barren = 0 if result.births > 1e-200 else barren + 1
        if not result.counts.any() or barren > len(year.projector.scenario.classes):
            break
        log_births.append(log_size + np.log(result.births) if result.births > 0 else -np.inf)
        structures.append(counts)
        log_size += np.log(result.counts.sum())
        counts = as_shares(result.counts)
    # Births are followed, not the total, which a surplus could take over; windows bridge years without any.
    late = np.array(log_births[len(log_births) // 4 :])
    width = max(len(late) // 20, 1)
    windows = np.logaddexp.reduce(np.lib.stride_tricks.sliding_window_view(late, width), axis=1) if len(late) else late
    if len(windows) < 10 or not np.isfinite(windows).all():
        return dwindling(year)
    whole, first, last = (np.polyfit(np.arange(len(w)), w, 1)[0] for w in (windows, *np.array_split(windows, 2)))
    if last < first - 0.1:  # births fall ever faster
        return dwindling(year)
    reached = settle(year, counts)
    if reached and abs(np.log(reached.rates[0]) - last) < 1e-5 and judged(year, reached).status != "oscillating":
        return judged(year, reached)
    rate = float(np.exp(whole))
    mean = np.mean(structures[len(structures) // 4 :], axis=0)
    unstable = "" if unstable_rate is None else f" (its equilibrium, with λ = {unstable_rate:.4f}, is unstable)"
    text = (
        f"The structure keeps oscillating{unstable}. λ and the structure are averages over {len(late):,} projected "
        "years and may depend on the start; there is no equilibrium OSR, and there are no long-term elasticities."
    )
    return replace(equilibrium_at(year, mean, rate, "oscillating"), caveats=(note("oscillating", text),))
