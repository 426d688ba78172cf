"""Turning standard normal scores into rates with a wanted mean, SD and correlation."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value, Values
from scenarios.model import Parameter, Scenario

Array = NDArray[np.float64]
_SCORES = np.linspace(-8.5, 8.5, 8193)
_HERMITE_TERMS = 200


class Margin(NamedTuple):
    """One rate's distribution."""

    family: str
    mean: float
    sd: float


def standardised(parameter: Parameter, mean: Value, sd: Value) -> tuple[Value, Value]:
    """The mean and SD on the scale on which the parameter's bounds are 0 and 1."""
    if parameter.low is None:
        return mean, sd
    return (mean - parameter.low) / width_of(parameter), sd / width_of(parameter)


def width_of(parameter: Parameter) -> float:
    return 1.0 if parameter.low is None or parameter.high is None else parameter.high - parameter.low


def largest_sd(family: str, mean: Value) -> Value:
    """The bound that an SD must stay below."""
    if family == "beta":
        return np.sqrt(np.maximum(mean * (1 - mean), 0))
    return np.where((np.asarray(mean) > 0) | (family in ("normal", "uniform")), np.inf, 0.0)


def from_scores(family: str, mean: Value, sd: Value, scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """The quantiles that match the scores, with the moments given."""
    if family in ("beta", "gamma") and np.ndim(mean) == 0 and np.ndim(sd) == 0:
        # Inverting these is slow; interpolation on a fine grid is good to about 1e-7. An array of one mean is still
        # inverted, or a replicate's draws would depend on how many replicates and years are drawn beside it.
        place = np.clip((scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]), 0, len(_SCORES) - 1.000001)
        below = place.astype(np.intp)
        table = _table(Margin(family, np.asarray(mean).item(), np.asarray(sd).item()), below)
        return table[below] + (place - below) * (table[below + 1] - table[below])
    return _quantiles(family, mean, sd, scores)


@lru_cache(maxsize=512)
def _table_so_far(margin: Margin) -> NDArray[np.float64]:
    return np.full(len(_SCORES), np.nan)


def _table(margin: Margin, below: NDArray[np.intp] | None = None) -> NDArray[np.float64]:
    """The quantiles on the grid. A few draws, as each of many colonies has, need only the points on their two sides."""
    table = _table_so_far(margin)
    lacking = np.isnan(table)
    if below is not None and below.size < len(table):
        lacking &= np.bincount(np.append(below, below + 1), minlength=len(table)) > 0
    if lacking.any():
        table[lacking] = _quantiles(*margin, _SCORES[lacking])
    return table


def normal_scores(uniforms: NDArray[np.float64]) -> NDArray[np.float64]:
    from scipy import special  # slow to import, and a scenario without draws needs none

    return special.ndtri(uniforms)


def _quantiles(family: str, mean: Value, sd: Value, scores: NDArray[np.float64]) -> NDArray[np.float64]:
    from scipy import special

    mean, sd = np.asarray(mean, float), np.asarray(sd, float)
    with np.errstate(all="ignore"):
        if family == "normal":
            drawn = mean + sd * scores
        elif family == "uniform":
            drawn = mean + sd * np.sqrt(12) * (special.ndtr(scores) - 0.5)
        elif family == "lognormal":
            variance = np.log1p((sd / mean) ** 2)
            drawn = mean * np.exp(np.sqrt(variance) * scores - variance / 2)
        elif family == "gamma":
            drawn = special.gammainccinv((mean / sd) ** 2, special.ndtr(-scores)) * sd**2 / mean
        else:
            weight = mean * (1 - mean) / sd**2 - 1
            drawn = special.betaincinv(mean * weight, (1 - mean) * weight, special.ndtr(scores))
    return np.where(sd > 1e-7 * np.abs(mean), drawn, mean + sd * scores)


@lru_cache(maxsize=256)
def _hermite_weights(margin: Margin) -> NDArray[np.float64]:
    """The standardised rate, expanded in normalised Hermite polynomials of its score."""
    density = np.exp(-(_SCORES**2) / 2)
    density /= density.sum()
    centred = _table(margin) - _table(margin) @ density
    previous, current, weights = np.ones_like(_SCORES), _SCORES, [0.0]
    for degree in range(1, _HERMITE_TERMS):
        weights.append((centred * current * density).sum())
        previous, current = current, (_SCORES * current - np.sqrt(degree) * previous) / np.sqrt(degree + 1)
    return np.array(weights) / np.linalg.norm(weights)


def realised_correlation(first: Margin, second: Margin, between_scores: float) -> float:
    """The correlation of two rates whose scores are correlated (Mehler's formula)."""
    return float(np.polynomial.polynomial.polyval(between_scores, _hermite_weights(first) * _hermite_weights(second)))


@lru_cache(maxsize=1024)
def score_correlation(first: Margin, second: Margin, wanted: float) -> float | None:
    """The correlation that scores need for the rates to have the wanted one; None if none gives it."""
    if wanted == 0:
        return 0.0
    end = float(np.sign(wanted))
    reach = abs(realised_correlation(first, second, end))
    if abs(wanted) >= reach:
        return end if abs(wanted) < reach + 1e-3 else None
    weak, strong = 0.0, end
    for _ in range(45):  # bisection; importing scipy.optimize would take longer than most analyses
        middle = (weak + strong) / 2
        weak, strong = (
            (middle, strong) if abs(realised_correlation(first, second, middle)) < abs(wanted) else (weak, middle)
        )
    return strong


def mix_of_years(scenario: Scenario, colony: int) -> tuple[list[str], Array, Array, Array]:
    """The varying parameters, their scores' autocorrelations, and the mixing of the first and of later years."""
    parameters = scenario.parameters_in(colony)
    followed = {parameter.follows for parameter in parameters if parameter.sd}
    varying = [
        parameter for parameter in parameters if (parameter.sd and not parameter.follows) or parameter.name in followed
    ]
    margins = _margins(varying, "sd", parameter_values(scenario, colony=colony))
    memory = np.array(
        [
            _between_scores(margins[p.name], margins[p.name], p.autocorrelation, f"parameters.{p.name}.autocorrelation")
            for p in varying
        ]
    )
    together = _together(margins, scenario.correlations)
    return list(margins), memory, square_root(together), square_root(together * (1 - np.outer(memory, memory)))


def mix_of_estimates(scenario: Scenario, colony: int) -> dict[str, dict[str, float]]:
    """For each parameter with a correlated `se`, the weights of the independent scores, by their full names."""
    named = {name for *pair, _ in scenario.se_correlations for name in pair}
    # Shared estimates come first, so that theirs are the same scores in all colonies.
    local = {parameter.name for parameter in scenario.all_parameters if parameter.colony}
    uncertain = [parameter for parameter in scenario.parameters_in(colony) if parameter.se and parameter.name in named]
    uncertain.sort(key=lambda parameter: parameter.name in local)
    if not uncertain:
        return {}
    together = _together(_margins(uncertain, "se", parameter_values(scenario, colony=colony)), scenario.se_correlations)
    if np.linalg.eigvalsh(together)[0] < -1e-9:
        raise ScenarioError("correlation", "these correlations of se contradict each other: no estimates have them all")
    lower = np.linalg.cholesky(together + 2e-9 * np.eye(len(together)))
    return {
        parameter.name: {other.full_name: float(weight) for other, weight in zip(uncertain, row, strict=True) if weight}
        for parameter, row in zip(uncertain, lower, strict=True)
    }


def _margins(parameters: Sequence[Parameter], spread: str, values: Values) -> dict[str, Margin]:
    return {
        parameter.name: Margin(
            parameter.distribution, *standardised(parameter, float(values[parameter.name]), getattr(parameter, spread))
        )
        for parameter in parameters
    }


def _together(margins: Mapping[str, Margin], correlations: Sequence[tuple[str, str, float]]) -> Array:
    names, together = list(margins), np.eye(len(margins))
    for first, second, wanted in correlations:
        if first in margins and second in margins:
            i, j, key = names.index(first), names.index(second), f"correlation of {first} and {second}"
            together[i, j] = together[j, i] = _between_scores(margins[first], margins[second], wanted, key)
    return together


def _between_scores(first: Margin, second: Margin, wanted: float, key: str) -> float:
    if any(margin.sd == 0 or largest_sd(margin.family, margin.mean) == 0 for margin in (first, second)):
        return wanted  # a rate that starts at 0 has no shape to adjust for
    found = score_correlation(first, second, wanted)
    if found is None:
        low, high = (realised_correlation(first, second, end) for end in (-1, 1))
        advice = '. For the same good and bad years, let one say follows = "the other"' if wanted == 1 else ""
        rule = f"{wanted:g} is impossible for these distributions, which allow {low:.3f}..{high:.3f}{advice}"
        raise ScenarioError(key, rule)
    return found


def square_root(covariance: Array) -> Array:
    sizes, directions = np.linalg.eigh(covariance)
    if len(sizes) and sizes[0] < -1e-9:
        raise ScenarioError(
            "correlation",
            "these correlations and autocorrelations contradict each other: no series of years has them all. "
            "Weaken one, or give correlated parameters the same autocorrelation.",
        )
    root = directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T
    return np.where(np.abs(root) < 1e-13, 0, root)
