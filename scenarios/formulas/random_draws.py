"""The draws of traits and variables. Each turns a uniform number into a value with a given mean and SD.

Arguments that fit no such distribution give NaN, for the caller to name. Complex ones carry derivatives.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

# Acklam's rational approximation of the normal quantile, whose relative error is below 1.2e-9. SciPy's is exact, but
# the compiled engine needs arithmetic that works on several animals at once, and both engines must give the same.
TAIL = 0.02425
_STEP = 1e-6  # relative, for the derivatives of quantiles that have no closed form


def central_score(chance: Any) -> Any:
    q = chance - 0.5
    r = q * q
    above = (((-39.69683028665376 * r + 220.9460984245205) * r - 275.9285104469687) * r + 138.3577518672690) * r
    below = (((-54.47609879822406 * r + 161.5858368580409) * r - 155.6989798598866) * r + 66.80131188771972) * r
    return q * ((above - 30.66479806614716) * r + 2.506628277459239) / ((below - 13.28068155288572) * r + 1)


def lower_tail_score(chance: Any) -> Any:
    q = np.sqrt(-2 * np.log(chance))
    above = (((-0.007784894002430293 * q - 0.3223964580411365) * q - 2.400758277161838) * q - 2.549732539343734) * q
    below = (((0.007784695709041462 * q + 0.3224671290700398) * q + 2.445134137142996) * q + 3.754408661907416) * q
    return ((above + 4.374664141464968) * q + 2.938163982698783) / (below + 1)


def normal_score(chance: Any) -> Any:
    nearer = np.minimum(chance, 1 - chance)
    return np.where(nearer < TAIL, np.sign(0.5 - chance) * lower_tail_score(nearer), central_score(chance))


def _normal(mean: Any, sd: Any, drawn: Any) -> Any:
    return np.where(np.real(sd) >= 0, mean + sd * normal_score(drawn), np.nan)


def _with_spread(quantile: Callable[..., Any], fits: Callable[..., Any]) -> Callable[..., Any]:
    """An SD of 0 gives the mean, whatever that is."""

    def draw(mean: Any, sd: Any, drawn: Any) -> Any:
        spread = np.where((np.real(sd) > 0) & fits(np.real(mean), np.real(sd)), quantile(mean, sd, drawn), np.nan)
        return np.where(sd == 0, mean, spread)

    return draw


def _lognormal(mean: Any, sd: Any, drawn: Any) -> Any:
    variance = np.log(1 + np.divide(sd, mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * normal_score(drawn) - variance / 2)


def _by_differences(quantile: Callable[..., Any]) -> Callable[..., Any]:
    def with_derivatives(mean: Any, sd: Any, drawn: Any) -> Any:
        centre, spread = np.real(mean) * 1.0, np.real(sd) * 1.0
        value = quantile(centre, spread, drawn)
        if not (np.iscomplexobj(mean) or np.iscomplexobj(sd)):
            return value
        step = _STEP * spread
        by_mean = quantile(centre + step, spread, drawn) - quantile(centre - step, spread, drawn)
        by_sd = quantile(centre, spread + step, drawn) - quantile(centre, spread - step, drawn)
        return value + 1j * (by_mean * np.imag(mean) + by_sd * np.imag(sd)) / (2 * step)

    return with_derivatives


@_by_differences
def _gamma(mean: Any, sd: Any, drawn: Any) -> Any:
    from scipy.special import gammaincinv

    shape = np.divide(mean, sd) ** 2
    return mean * gammaincinv(shape, drawn) / shape


@_by_differences
def _beta(mean: Any, sd: Any, drawn: Any) -> Any:
    from scipy.special import betaincinv

    weight = np.divide(mean * (1 - mean), sd * sd) - 1
    return betaincinv(mean * weight, (1 - mean) * weight, drawn)


def _uniform(low: Any, high: Any, drawn: Any) -> Any:
    return np.where(np.real(low) <= np.real(high), low + (high - low) * drawn, np.nan)


def _chance(p: Any, drawn: Any) -> Any:
    return np.where((np.real(p) >= 0) & (np.real(p) <= 1), (drawn < np.real(p)) * 1.0, np.nan)


# In a parsed formula, each has the uniform number as a last, further argument.
DRAWS: dict[str, Callable[..., Any]] = {
    "normal": _normal,
    "lognormal": _with_spread(_lognormal, lambda mean, sd: mean > 0),
    "gamma": _with_spread(_gamma, lambda mean, sd: mean > 0),
    "beta": _with_spread(_beta, lambda mean, sd: sd * sd < mean * (1 - mean)),
    "uniform": _uniform,
    "chance": _chance,
}
