"""A year's rate from its mean, its SD and a standard normal score, for means that follow counts or ages.

A score of exactly 0 stands for an ordinary year, and gives the mean. For derivatives, a rise in the mean shifts every
year's rate alike, and a rise in the SD stretches them about the mean.
"""

import math
from itertools import accumulate
from statistics import NormalDist
from typing import Any

import numpy as np

CONTINUOUS_FROM = 25  # trials
SMALLEST_SD = 1e-7
_MANY_SCORES = 200
WIDEST_BETA = 0.99  # of the largest possible SD


def binomial_quantile(mean: float, sd: float, score: float) -> float:
    """Successes over trials, with as many trials as come nearest to the SD. The compiled engine uses this too."""
    if math.isnan(mean + sd + score):
        return math.nan
    if not 0 < mean < 1 or sd < SMALLEST_SD or score == 0:
        return mean
    trials = max(1.0, np.rint(mean * (1 - mean) / (sd * sd)))
    if trials >= CONTINUOUS_FROM:
        return min(1.0, 2 * mean, max(0.0, 2 * mean - 1, mean + sd * score))
    left, chance, successes = 0.5 * math.erfc(-score / math.sqrt(2)), (1 - mean) ** trials, 0
    while left > chance and successes < trials:
        left -= chance
        chance *= (trials - successes) / (successes + 1) * mean / (1 - mean)
        successes += 1
    return successes / trials


def _held_normal(mean: Any, sd: Any, score: Any) -> Any:
    """Held as far above the mean as below it, which keeps the mean."""
    return np.clip(mean + sd * score, np.maximum(2 * mean - 1, 0), np.minimum(2 * mean, 1))


def _binomial_quantiles(mean: Any, sd: Any, score: Any) -> Any:
    from scipy.special import ndtr

    trials = np.maximum(1.0, np.rint(mean * (1 - mean) / (sd * sd)))
    drawn, few = _held_normal(mean, sd, score), trials < CONTINUOUS_FROM
    if np.any(few):
        left, chance, successes = ndtr(score), (1 - mean) ** trials, 0
        for passed in range(int(np.max(trials, where=few, initial=0))):
            successes, left = successes + ((left > chance) & (passed < trials)), left - chance
            chance = chance * np.maximum(trials - passed, 0) / (passed + 1) * mean / (1 - mean)
        drawn = np.where(few, successes / trials, drawn)
    return drawn


def _beta_quantiles(mean: Any, sd: Any, score: Any) -> Any:
    from scipy.special import betaincinv, ndtr

    weight = np.maximum(mean * (1 - mean) / (sd * sd), WIDEST_BETA**-2) - 1
    return betaincinv(mean * weight, (1 - mean) * weight, ndtr(score))


def _rate(quantiles: Any, mean: Any, sd: Any, score: Any) -> Any:
    centre, spread, score = (np.asarray(np.real(value), float) for value in (mean, sd, score))
    varies = (centre > 0) & (centre < 1) & (spread >= SMALLEST_SD) & (score != 0)
    drawn = np.where(varies, quantiles(centre, spread, score), centre) if varies.any() else centre
    drawn = drawn + 0 * (spread + score)  # an undefined argument stays undefined
    if np.iscomplexobj(mean) or np.iscomplexobj(sd):
        return drawn + 1j * (np.imag(mean) + np.where(varies, (drawn - centre) * np.imag(sd) / spread, 0))
    return drawn


def _binomial_steps(mean: float, trials: int) -> list[float]:
    """The scores above which there is one more success."""
    chances = (math.comb(trials, count) * mean**count * (1 - mean) ** (trials - count) for count in range(trials))
    return [
        NormalDist().inv_cdf(up_to) if 0 < up_to < 1 else math.copysign(math.inf, up_to - 0.5)
        for up_to in accumulate(chances)
    ]


def _one_binomial_rate(mean: float, sd: float, scores: Any) -> Any:
    """Many years of one distribution take a fraction of the time."""
    trials = max(1, round(mean * (1 - mean) / (sd * sd)))
    if trials >= CONTINUOUS_FROM:
        return _held_normal(mean, sd, scores)
    successes = np.zeros(scores.shape, np.uint8)
    for step in _binomial_steps(mean, trials):
        successes += scores > step
    return np.where(scores == 0, mean, successes / trials)


def binomial_rate(mean: Any, sd: Any, score: Any) -> Any:
    shape = np.broadcast_shapes(np.shape(mean), np.shape(sd))
    is_column = not shape or (len(shape) > np.ndim(score) and math.prod(shape) == shape[0])
    if is_column and np.size(score) >= _MANY_SCORES and not any(map(np.iscomplexobj, (mean, sd, score))):
        pairs = [(float(centre), float(spread)) for centre, spread in np.broadcast(mean, sd)]
        is_beta = all(0 < centre < 1 and SMALLEST_SD <= spread < math.inf for centre, spread in pairs)
        if is_beta and np.isfinite(score).all():
            rates = {pair: _one_binomial_rate(*pair, score) for pair in pairs}
            rows = np.array([rates[pair] for pair in pairs])
            return rows.reshape(np.broadcast_shapes(shape, score.shape))
    return _rate(_binomial_quantiles, mean, sd, score)


def beta_rate(mean: Any, sd: Any, score: Any) -> Any:
    return _rate(_beta_quantiles, mean, sd, score)
