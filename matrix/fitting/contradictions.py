"""Whether a fit's start, or its trend, is at odds with the counts that it was fitted to."""

import numpy as np
from scipy.special import ndtr, stdtrit

from matrix.fitting.diagnostics import FALSE_ALARMS, FEWEST_FOR_A_TREND, whitened
from matrix.fitting.draws import joint_draws
from matrix.fitting.estimation import Estimation, refit
from matrix.fitting.kalman import known_variances
from matrix.fitting.search import spread_starts
from matrix.projection.rates import Array
from scenarios.caveats import Caveat, warning
from scenarios.errors import HauloutError
from scenarios.life_cycle.density_dependence import depends_on_density
from scenarios.life_cycle.long_run import in_proportion

_SUSPECT, _MATERIAL = 0.1, 0.2  # gaps in log numbers
_GRAVE, _UNLIKELY = np.log(2), 0.2  # such a gap, and its chance
_LIKELY = 2.7  # in deviance: a 90% interval
_SHORT_LEAD = 2  # years
CONTRADICTED = "start_contradicts_counts"
_MATERIAL_TREND = 0.01  # in log growth
_STARTS, _DRAWS = 8, 200


def start_doubted(fit: Estimation) -> Caveat | None:
    """Whether the scenario's founders could have led to the first counts, at the rates that the counts alone give."""
    model = fit.model
    cells = [(site.first_counted, series) for site in model.sites for series in np.flatnonzero(site.series)]
    years, series = np.array([cell for cell in cells if model.counted[cell]]).T
    if not model.has_founders:
        return None
    # Over a longer lead, the estimates can bend to join the start to the first counts.
    if years.max() <= _SHORT_LEAD and np.abs(model.errors(fit.course.predicted[0, 0])[years, series]).max() < _SUSPECT:
        return None
    free = model.of_counts(model.counts, may_use_founders=False)
    try:
        draws = joint_draws(refit(free, spread_starts(free.guess, _STARTS)), _DRAWS)
    except HauloutError:
        return None
    course = model.course(draws.positions[:, None, : len(model.unknowns)], draws.others)
    errors = model.errors(course.predicted[:, 0])[:, years, series]
    censuses = np.median(np.array(course.censuses)[:, :, 0], axis=1).reshape(
        len(course.censuses), len(draws.colonies), -1
    )
    demographic = [
        np.nan_to_num(colony.demographic_variance(censuses[:, n])) for n, colony in enumerate(draws.colonies)
    ]
    yearly = np.maximum(draws.yearly_variances(), draws.weather.variance).max(axis=1)
    variances = np.outer(yearly, years + 1) + np.max(demographic, axis=0).cumsum()[years] + draws.counting[:, series]
    # Few animals of one stage are no exact share of the population.
    variances += known_variances(model)[years, series] + 1 / np.maximum(model.observed[years, series], 1)
    chances = np.nanmean(ndtr(errors / np.sqrt(variances)), axis=0)
    gaps = np.nanmedian(errors, axis=0)
    chances = 2 * len(years) * np.minimum(chances, 1 - chances)
    is_odd = ((chances < FALSE_ALARMS) | bool(trend_contradicted(fit, None))) & (np.abs(gaps) > _MATERIAL)
    doubted = is_odd if is_odd.any() else (chances < _UNLIKELY) & (np.abs(gaps) > _GRAVE)
    if not doubted.any():
        return None
    worst = int(np.argmax(np.abs(gaps) * doubted))
    year, name, counted = model.years[years[worst]], model.names[series[worst]], model.observed[years, series][worst]
    start = f"The scenario's start, {model.founders.sum():,.0f} animals at the end of {model.scenario.first_year - 1},"
    expected = counted * np.exp(-gaps[worst])
    gap = f"At their trend it gives {expected:,.0f} for {name} in {year}, when {counted:,.0f} were counted."
    remedy = (
        "Check that both describe the same animals. If [start] is the present population, set first_year to the year "
        "after the last count. If the rates have changed since the start, give [start] a size instead."
    )
    if is_odd.any():
        text = f"{start} contradicts the counts. {gap} The fit therefore leaves it out, and starts from the counts."
        return warning(CONTRADICTED, text, remedy)
    text = f"{start} pulls the estimates away from what the counts alone give. {gap}"
    return warning("start_sways_fit", text, remedy)


def trend_contradicted(fit: Estimation, growth_rate: float | None) -> Caveat | None:
    """Where nothing changes over the years the counts should follow λ; elsewhere, the scenario's own path."""
    model, scenario, departures = fit.model, fit.model.scenario, fit.departures
    is_steady = not (model.has_founders or model.is_dated or scenario.colonies or depends_on_density(scenario))
    if growth_rate and is_steady and in_proportion(scenario).phases == scenario.phases:
        departures = model.log_observed - (np.log(growth_rate) - model.drag[0]) * model.years[:, None]
    found = []
    for place, name in enumerate(model.names):
        years = model.years[counted := model.counted[:, place]]
        if len(years) < FEWEST_FOR_A_TREND or model.offsets[place]:
            continue
        gap, error = _slope(years, departures[counted, place])
        if abs(gap) > max(_MATERIAL_TREND, stdtrit(len(years) - 2, 1 - FALSE_ALARMS / 2 / len(model.names)) * error):
            found.append((gap, name, np.polyfit(years, model.log_observed[counted, place], 1)[0]))
    if not found:
        return None
    gap, name, trend = max(found, key=lambda series: abs(series[0]))
    return warning(
        "trend_contradicts_counts",
        f"The fitted trend of {name}, {np.expm1(trend - gap):+.1%} a year, contradicts that of its counts, "
        f"{np.expm1(trend):+.1%}.",
        "Estimate a further parameter, or widen the bounds.",
    )


def _slope(years: Array, values: Array) -> tuple[float, float]:
    """With its standard error, under the most cautious of the likely mixes of process error and errors of counting."""
    found = []
    for spread, trend, white in whitened(years, values[:, None]):
        slope = float(trend @ white[:, 0] / (trend @ trend))
        squares = float(((white[:, 0] - slope * trend) ** 2).sum()) + 1e-12
        error = np.sqrt(squares / (len(years) - 2) / (trend @ trend))
        found.append((spread + (len(years) - 2) * np.log(squares), slope, float(error)))
    likely = [(slope, error) for deviance, slope, error in found if deviance < min(found)[0] + _LIKELY]
    return min(likely, key=lambda one: abs(one[0]) / one[1])
