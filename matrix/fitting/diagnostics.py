"""Reasons not to take a fit at face value, and what it assumes."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import ndtri, stdtrit

from matrix.fitting.draws import Draws
from matrix.fitting.estimation import Estimation
from matrix.fitting.forecasts import Hindcast
from matrix.fitting.kalman import known_variances
from matrix.fitting.model import FEWEST_COUNTS, LONGEST_LEAD, OBSERVATION, PROCESS, STATE_SPACE, gives_founders
from matrix.fitting.state_space import StateSpaceModel
from matrix.fitting.unknowns import EXPANSION, is_probability
from matrix.fitting.variances import TOO_FEW_DRAWS
from matrix.projection.rates import Array
from scenarios.caveats import Caveat, note, warning

FALSE_ALARMS = 0.01  # for each kind of check on the residuals
_FAR = 0.2  # of the start from the last count
_FEW_COUNTS, _POSSIBLE = 10, 0.05
_SLIGHT_DRAG = 0.0005
_ENTANGLED, _HOPELESS = 20, 1e4  # times by which estimating the others inflates an unknown's variance
_PROCESS_SHARES = (0, 0.003, 0.03, 0.1, 0.3, 0.6, 0.9, 1)
FEWEST_FOR_A_TREND = 7  # counts
_LEAST_BREAK = 0.1  # in log size
_BOTH_ERRORS = "Fit again without --error: the default allows for both kinds."


class Break(NamedTuple):
    year: int  # the last count before it
    is_jump: bool  # otherwise the trend bends


def lasting_caveats(fit: Estimation, draws: Draws, breaks: Mapping[str, Break]) -> Iterator[Caveat]:
    """What bears on a forecast too, the gravest first."""
    for name, (year, is_jump) in breaks.items():
        how, since = (f"with a jump after {year}", year + 1) if is_jump else (f"about {year}", year)
        recent = fit.model.counted[fit.model.years >= since].sum(axis=0).min()
        yield warning(
            "trend_break",
            f"One trend does not describe {name}: the trend breaks {how}. The estimates average over both periods, so "
            "a forecast or risk from them may be far off.",
            f"To fit the recent years alone, repeat 'haulout fit' with '--years {since}:'."
            if recent >= FEWEST_COUNTS
            else "Too few counts follow it for a fit of their own. Check them, or describe the break as a [[change]].",
        )
    yield from _about_last_counts(fit, draws)
    for check in (_about_estimates, _about_residuals, _about_errors, _about_colonies):
        yield from check(fit)


def trend_breaks(fit: Estimation) -> dict[str, Break]:
    """By series."""
    model = fit.model
    return {
        name: found
        for name, departures, counted in zip(model.names, fit.departures.T, model.counted.T, strict=True)
        if (found := _find_break(model.years[counted], departures[counted], len(model.names)))
    }


def whitened(years: Array, columns: Array) -> Iterator[tuple[float, Array, Array]]:
    """Under each mix of both errors: its part in a restricted deviance, the time, and the changes in the columns."""
    time = (years - years[0])[1:]
    for share in _PROCESS_SHARES:
        root = np.linalg.cholesky(share * np.minimum.outer(time, time) + (1 - share) * (np.eye(len(time)) + 1))
        white = solve_triangular(root, np.column_stack([time, (columns - columns[0])[1:]]), lower=True)
        yield 2 * np.log(np.diag(root)).sum() + np.log(white[:, 0] @ white[:, 0]), white[:, 0], white[:, 1:]


def _find_break(years: Array, departures: Array, series_count: int) -> Break | None:
    """The best single bend or jump in the log counts' `departures` from the scenario's path, by a likelihood ratio.

    It allows for both kinds of error, whichever the fit assumed, so that a run of bad years does not pass for a break.
    """
    count, time = len(years), years - years[0]
    if count < FEWEST_FOR_A_TREND:
        return None
    bends, jumps = np.arange(2, count - 2), np.arange(1, count - 1)
    shapes = np.column_stack([np.maximum(time[:, None] - time[bends], 0), time[:, None] > time[jumps]])
    straight, broken, sizes = [], [], []
    for spread, trend, rest in whitened(years, np.column_stack([departures, shapes])):
        rest = rest - np.outer(trend, trend @ rest) / (trend @ trend)
        errors, rest = rest[:, 0], rest[:, 1:]
        size = errors @ rest / (rest**2).sum(axis=0)
        straight.append(spread + (count - 2) * np.log(errors @ errors + 1e-12))
        broken.append(spread + (count - 2) * np.log(np.maximum(errors @ errors - size * (errors @ rest), 0) + 1e-12))
        sizes.append(size * np.concatenate([np.minimum(time[bends], time[-1] - time[bends]), np.ones(len(jumps))]))
    best = np.unravel_index(np.argmin(broken), np.shape(broken))
    evidence = (min(straight) - np.min(broken)) * (count - 4.5) / (count - 2)
    # By simulation: of series with one trend, about 2% pass this under process error, and fewer under others.
    critical = min(4 * np.log(count), 7 + 2 * np.log(count))
    if evidence < critical + 2 * np.log(series_count) or abs(np.array(sizes)[best]) < _LEAST_BREAK:
        return None
    return Break(int(years[np.concatenate([bends, jumps])[best[1]]]), bool(best[1] >= len(bends)))


def _about_last_counts(fit: Estimation, draws: Draws) -> Iterator[Caveat]:
    model = fit.model
    variances = draws.counting.mean(axis=0) + known_variances(model)
    for place, name in enumerate(model.names):
        last = np.flatnonzero(model.counted[:, place])[-1]
        counted, fitted = model.observed[last, place], draws.fitted_numbers[last, place]
        if abs(fitted - counted) > max(_FAR * counted, 2):
            # Errors of counting explain a gap within their 99% range, but a forecast cannot bear a factor of 2.
            harmless = min(-ndtri(FALSE_ALARMS / 2) * np.sqrt(variances[last, place]), np.log(2))
            yield (warning if abs(np.log((fitted + 1) / (counted + 1))) > harmless else note)(
                "start_far_from_count",
                f"The start is far from the last count: the fit has {fitted:,.0f} for {name} in {model.years[last]}, "
                f"when {counted:,.0f} were counted. If that count is right, a forecast or risk is not.",
            )


def about_hindcast(tried: Hindcast) -> Iterator[Caveat]:
    """Held-back counts miss together, so one or two outside a band say little, and even most may be chance."""
    counts = int((~np.isnan(tried.counted)).sum())
    if (missed := counts - tried.inside(0.95).sum()) > counts / 2:
        yield (warning if tried.inside(1 - FALSE_ALARMS).sum() < counts / 2 else note)(
            "hindcast_missed",
            f"Fitted to the counts up to {tried.years[0] - 1}, the model missed {missed} of the {counts} later ones "
            "with its 95% band. Its forecast may do no better.",
        )


def inseparable(fit: Estimation) -> list[list[str]]:
    """Groups of unknowns of which the counts fix a combination, but not each."""
    information, count = fit.near.information, len(fit.profiles)
    if count < len(information):  # the starting size is always estimated, and is no one's concern
        start, among_starts = information[count:, :count], information[count:, count:]
        information = information[:count, :count] - start.T @ np.linalg.pinv(among_starts) @ start
    felt = np.flatnonzero(np.diag(information) > 0.1)
    scale = np.sqrt(np.diag(information)[felt])
    strengths, directions = np.linalg.eigh(information[np.ix_(felt, felt)] / np.outer(scale, scale))
    is_open = [any(low == 0 or high == 1 for low, high in profile.intervals()) for profile in fit.profiles]
    groups: list[set[int]] = []
    for strength, direction in zip(strengths, directions.T, strict=True):
        members = set(felt[np.abs(direction) > 0.2].tolist())
        # Close correlation alone is common and harmless; it matters once an interval runs into its bound.
        if len(members) > 1 and strength * (_ENTANGLED if any(is_open[m] for m in members) else _HOPELESS) < 1:
            groups = [g for g in groups if not g & members] + [members.union(*(g for g in groups if g & members))]
    return [[fit.model.unknowns[member].name for member in sorted(group)] for group in groups]


def _about_estimates(fit: Estimation) -> Iterator[Caveat]:
    if len(fit.solutions) > 1:
        described = "; ".join(
            ", ".join(f"{name} = {value:.4g}" for name, value in fit.values(position).items())
            for position, _ in fit.solutions
        )
        yield warning(
            "rival_solutions",
            f"{len(fit.solutions)} separate solutions fit the counts about equally well: {described}. The fitted "
            "scenario has the first as its values, and its runs draw from all.",
            "Narrow the bounds to get one alone.",
        )
    for group in inseparable(fit):
        yield warning(
            "inseparable_parameters",
            f"The counts cannot separate {' and '.join(group)}: a change in one is made up by another, so the "
            "single estimates mean little.",
            "Fix one from other evidence, or add counts of another stage.",
        )
    nearby = np.clip(fit.position + 1e-4 * np.vstack([np.eye(len(fit.position)), -np.eye(len(fit.position))]), 0, 1)
    if fit.model.course(nearby[:, None]).overreach.any():
        yield warning(
            "estimates_at_limit",
            "The estimates lie on the edge of what is possible, where a rate reaches its limit or alternatives sum "
            "to 1. The scenario may be unable to explain these counts.",
        )
    for profile in fit.profiles:
        unknown, intervals = fit.model.unknowns[profile.unknown], profile.intervals()
        name, at = unknown.name, fit.position[profile.unknown]
        reached = [unknown.value(end) for end in (0.0, 1.0) if any(end in interval for interval in intervals)]
        if intervals == [(0, 1)]:
            yield warning("not_estimable", f"The counts do not narrow {name}: every value within its bounds fits.")
        elif at == 0 and unknown.kind == EXPANSION:
            yield note("counted_in_full", f"{name} lies on its bound, 1. The series may not be a partial count.")
        elif at in (0, 1):
            side = "higher" if at else "lower"
            text = f"{name} lies on its bound, {unknown.value(at):g}; a {side} value might fit better."
            is_limit = (
                unknown.value(at) in (0, 1) and unknown.kind != EXPANSION and is_probability(fit.model.scenario, name)
            )
            remedy = (
                "It is a probability, and can go no further: estimate" if is_limit else "Widen its bounds, or estimate"
            )
            yield warning("estimate_on_bound", text, f"{remedy} another parameter.")
        elif reached:
            yield note("interval_cut_off", f"The interval of {name} is cut off by its bound, {reached[0]:g}.")


def _about_residuals(fit: Estimation) -> Iterator[Caveat]:
    model = fit.model
    by_year = np.full(model.observed.shape, np.nan)
    by_year[model.residual_years, model.residual_series] = fit.near.residuals
    # Rounding alone leaves patterns that mean nothing.
    telling = (
        np.nanmean(fit.departures**2, axis=0) > 4 * model.least_variances
        if model.error == STATE_SPACE
        else fit.near.variances > model.least_variances
    )
    raw = model.errors(fit.course.predicted[0, 0])
    series = [(name, by_year[:, place]) for place, name in enumerate(model.names) if telling[place]]
    level = FALSE_ALARMS / len(model.names)
    for name, errors in series:
        known = errors[~np.isnan(errors)]
        spread = known.std(ddof=1) / np.sqrt(len(known))
        if abs(known.mean()) > stdtrit(len(known) - 1, 1 - level / 2) * spread:
            typical = np.exp(np.nanmean(raw[~np.isnan(errors), model.names.index(name)]))
            yield warning(
                "series_missed",
                f"The model misses {name}: the counts are typically {typical:.3g} times the predicted, so the "
                "estimates cannot be trusted.",
                "Fit again, with another parameter estimated, or with --partial if only some are counted.",
            )
            continue
        runs = _correlation_score(known[:-1] - known.mean(), known[1:] - known.mean())
        if runs > -ndtri(level):
            text = f"The residuals of {name} are autocorrelated, so the intervals are too narrow."
            yield warning("errors_in_spells", text, _BOTH_ERRORS if model.error == OBSERVATION else "")
        elif runs < ndtri(level) and model.error == PROCESS:
            text = f"The errors in {name} alternate, as errors of counting do, so the intervals are too wide."
            yield warning("errors_alternate", text, _BOTH_ERRORS)
    pairs = list(combinations(series, 2))
    for (one, first), (other, second) in pairs:
        score = _correlation_score(first - np.nanmean(first), second - np.nanmean(second))
        if score > -ndtri(FALSE_ALARMS / len(pairs)):
            text = f"The errors in {one} and {other} move together, so the intervals may be too narrow."
            yield note("errors_move_together", text)


def _correlation_score(first: Array, second: Array) -> float:
    """Fisher's z of two centred series, over the years in which both have a value."""
    both = ~np.isnan(first + second)
    first, second = first[both], second[both]
    correlation = first @ second / (np.sqrt((first @ first) * (second @ second)) + 1e-300)
    return float(np.arctanh(np.clip(correlation, -0.999999, 0.999999)) * np.sqrt(max(len(first) - 3, 0)))


def assumptions(fit: Estimation) -> Iterator[Caveat]:
    """What bears on the estimates alone."""
    model, scenario = fit.model, fit.model.scenario
    if model.has_founders:
        text = f"The fit starts from the scenario's own counts at the end of year {scenario.first_year - 1}."
        yield note("fit_from_founders", text)
    elif gives_founders(scenario):
        remedy = "If [start] holds a census from before the counts, set first_year under [run] to the year after it."
        is_undated = model.counts.years[0] - scenario.first_year > LONGEST_LEAD
        yield note(
            "fit_from_stable_structure", "The fit starts from the stable structure.", remedy if is_undated else ""
        )
    if model.is_dated and scenario.first_year > model.years[0]:
        text = f"The counts begin before the scenario's first year, {scenario.first_year}."
        yield note("counts_before_first_year", text, "Schedules and trends are taken to hold in those years too.")
    if model.overlapping:
        text = "Some animals are in several series, so their errors are linked and the intervals may be too narrow."
        yield note("overlapping_series", text)
    if zeros := ", ".join(np.array(model.names)[model.offsets > 0]):
        text = f"There are zeros in {zeros}, so half an animal was added to its counts and predictions."
        yield note("zero_counts", text)
    if abs(drag := model.drag.mean()) > _SLIGHT_DRAG:
        yield note(
            "estimates_for_average_year",
            f"The scenario's own yearly variation and catastrophes change its growth by {np.expm1(-drag):+.1%} a year. "
            "The estimates allow for that: they and λ are those of an average year without a catastrophe.",
        )
    estimated = {unknown.name for unknown in model.parameters}
    if held := ", ".join(p.full_name for p in scenario.all_parameters if p.se and p.full_name not in estimated):
        yield note("held_as_known", f"The intervals take {held} as known. The fitted scenario allows for the se.")


def _about_errors(fit: Estimation) -> Iterator[Caveat]:
    model = fit.model
    if model.error == OBSERVATION:  # always said: a short series seldom shows that this is the wrong choice
        yield note(
            "no_process_error",
            "The intervals assume that only the counts are noisy, and no good or bad years are added to the scenario. "
            "If the population had any, the intervals are too narrow and a risk too low.",
            "Compare with a fit under the default, --error state-space.",
        )
    if not isinstance(model, StateSpaceModel):
        return
    if model.chains and model.chains.effective_size < TOO_FEW_DRAWS:
        yield warning(
            "chains_not_converged",
            "The chains that sample the variances have not converged: their effective sample size is "
            f"{model.chains.effective_size:.0f}. The intervals and the yearly variation cannot be trusted.",
            "Fit fewer counts at once, with --column or --years.",
        )
    if model.scenario.has_phase("ceiling") and _touches_ceiling(model):
        yield warning(
            "fit_touches_ceiling",
            "The fitted population touches the ceiling, where errors of counting can pass for good and bad years. The "
            "estimates and the risk may be too high.",
            "Compare with a fit under --error observation.",
        )
    shares = model.process_shares()
    unclear = ((shares < 0.1).mean(axis=0) > _POSSIBLE) & ((shares > 0.9).mean(axis=0) > _POSSIBLE)
    unclear |= (model.counted.sum(axis=0) < _FEW_COUNTS) & (shares.max(axis=0) > 0)
    if unclear.any():
        yield note(
            "errors_not_told_apart",
            f"The counts of {', '.join(np.array(model.names)[unclear])} are too few to tell errors of counting from "
            "the population's own good and bad years. The intervals and forecasts allow for either, so they are wide.",
        )


def _touches_ceiling(model: StateSpaceModel) -> bool:
    """At the ceiling, a larger population leads to no larger one a year later."""
    return any(
        ((np.abs(year.sum(axis=1)) < 0.01) & year.any(axis=1)).any() or not year.any()
        for year in model.shocks.transitions
    )


def _about_colonies(fit: Estimation) -> Iterator[Caveat]:
    model = fit.model
    counted = model.counted_colonies
    if unseen := [colony.name for colony, seen in zip(model.scenario.colonies, counted, strict=False) if not seen]:
        yield note(
            "uncounted_colony",
            f"There are no counts of {', '.join(unseen)} alone. Its size is the scenario's own start, projected from "
            f"{model.years[0]}, and its yearly variation that of the counted colonies.",
        )
    if model.scenario.colony_count > 1 and len(model.sites) == 1 and not unseen:
        text = "No colony is counted alone, so they begin in the proportions of their starts, and share their years."
        yield note("colonies_counted_together", text)
