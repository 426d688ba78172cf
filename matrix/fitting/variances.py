"""What the counts say about the variances of the years and of counting, as a sample from their posterior.

Short series seldom tell the two apart, and the likeliest value of one is then often 0. Intervals that took it at its
word would be far too narrow, so they are averaged over all the variances that the counts allow.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from matrix.fitting.kalman import Shocks, Source
from matrix.projection.rates import Array

LARGEST_SD = 2.0  # of a log error
# The prior of the process's share in a series' variance, as quantiles of its logit: 22% that the population is all but
# steady, 46% that the counts are all but exact, and the rest between. benchmarks/fit_coverage.py measures the outcome.
PRIOR_RANKS = (0, 0.22, 0.245, 0.31, 0.44, 0.52, 0.54, 1)
PRIOR_LOGITS = (-12, -9, -4.6, -2.2, 0, 2.2, 4, 8)
_EVEN = PRIOR_RANKS[PRIOR_LOGITS.index(0)]
_WORK = 6e6  # multiplications for each sweep of all chains
_MOST_KEPT, _WARM_UP = 600, 0.4
_MOST_SWEEPS, _MOST_WORK = 1500, 3e10  # some seconds
_CHANCE_DRIFT = 3  # standard errors
ENOUGH_DRAWS, TOO_FEW_DRAWS = 50, 20  # effective ones; they fix a mean to 0.14 and 0.22 of its posterior SD
_BATCH_ENTRIES = 4_000_000


class Regression(NamedTuple):
    """Residuals that are linear in the unknowns near `position`, on the scale of the log counts."""

    position: Array
    residuals: Array
    slopes: Array


class Solved(NamedTuple):
    """For each set of variances."""

    log_likelihood: Array  # with the unknowns integrated out
    deviance: Array  # at the best position, the bounds aside
    step: Array  # to the best position
    covariance: Array  # of the position


def solve(shocks: Shocks, regression: Regression, variances: Array) -> Solved:
    """Generalised least squares, under a prior as wide as the bounds."""
    parts = np.array_split(variances, 1 + len(variances) * len(shocks.free) ** 2 // _BATCH_ENTRIES)
    solved = [_solve(shocks, regression, part) for part in parts if len(part)]
    return Solved(*map(np.concatenate, zip(*solved, strict=True)))


def _solve(shocks: Shocks, regression: Regression, variances: Array) -> Solved:
    count, unknowns = regression.slopes.shape
    # NumPy has no triangular solver for stacks; the last rows of a bordered factor are the whitened columns.
    bordered = np.zeros((len(variances), *(count + unknowns + 1,) * 2))
    bordered[:, :count, :count] = shocks.covariance(variances)
    bordered[:, count:, :count] = np.vstack([regression.slopes.T, regression.residuals])
    bordered[:, count:, count:] = 1e150 * np.eye(unknowns + 1)
    root = np.linalg.cholesky(bordered)
    products = root[:, count:, :count] @ root[:, count:, :count].swapaxes(1, 2)
    information, pull = products[:, :-1, :-1], products[:, :-1, -1]
    information = information + np.eye(unknowns) * (1 + 1e-12 * information)
    covariance = np.linalg.inv(information)
    step = -(covariance @ pull[..., None])[..., 0]
    spread = count * np.log(2 * np.pi) + 2 * np.log(np.diagonal(root, axis1=1, axis2=2)[:, :count]).sum(axis=1)
    best, error = regression.position + step, np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    within_bounds = ndtr(np.minimum(best, 1 - best) / error) - ndtr(-np.maximum(best, 1 - best) / error)
    deviance = spread + products[:, -1, -1] + (pull * step).sum(axis=1)
    integrated = np.log(within_bounds + 1e-300).sum(axis=1) - (deviance + np.linalg.slogdet(information)[1]) / 2
    return Solved(integrated, deviance, step, covariance)


class Chains:
    """Metropolis chains, side by side, that are the same on every run.

    Each series has a *size*, the log variance of its yearly steps, which the counts fix well; and a *rank* in the
    prior of the process's share, which they fix poorly. A source that several series share has a size alone.
    """

    def __init__(self, sources: Sequence[Source], series_count: int, steps: Array, *, quick: bool = False) -> None:
        """`steps` is a rough variance of each series' yearly steps."""
        self.rng, self.series_count = np.random.default_rng(0), series_count
        shared = [place for place, source in enumerate(sources) if source.series is None]
        self.block_of = [
            series_count + shared.index(n) if source.series is None else source.series
            for n, source in enumerate(sources)
        ]
        self.has_process = np.isin(np.arange(series_count + len(shared)), self.block_of)
        self.first_sizes = np.log(np.clip([*steps, *[steps.min() / 4] * len(shared)], 1e-12, LARGEST_SD**2 / 2))
        self.first_variances = self.variances(self.first_sizes[None], np.full((1, 1), _EVEN))[0][0]
        self.effort = 0.4 if quick else 1.0
        self.state: tuple[Array, Array] | None = None
        self.effective_size = np.inf  # of the last sample

    def variances(self, sizes: Array, ranks: Array) -> tuple[Array, Array]:
        """The sets of variances, and their log prior: flat in each total SD."""
        share = expit(np.interp(ranks, PRIOR_RANKS, PRIOR_LOGITS)) * self.has_process
        share[:, self.series_count :] = 1
        total = np.exp(sizes) / (2 - share)  # a step holds one year and two errors of counting
        possible = ((total < LARGEST_SD**2) & (sizes > -40)).all(axis=1)
        total = np.minimum(total, LARGEST_SD**2)
        variances = np.hstack([(total * share)[:, self.block_of], (total * (1 - share))[:, : self.series_count]])
        return variances, np.where(possible, np.log(total).sum(axis=1) / 2, -np.inf)

    def sample(self, shocks: Shocks, regression: Regression, *, patient: bool = False) -> Array:
        """Sets of variances. A second call goes on from where the first ended.

        If `patient`, the chains are run twice as long again and again, until they have converged or cost too much.
        """
        count, blocks = len(shocks.free), len(self.first_sizes)
        work = blocks * (count**3 / 3 + len(shocks.kernels) * count**2)
        chains = int(max(self.effort * min(_WORK / work, 80), 8)) if self.state is None else len(self.state[0])
        sweeps = 24 if work > 30 * _WORK else max(20 + 3 * blocks, int(500 * self.effort) // chains // blocks)

        def density(sizes: Array, ranks: Array) -> Array:
            variances, prior = self.variances(sizes, ranks)
            return prior + solve(shocks, regression, variances).log_likelihood

        sizes, ranks = self.state = self.state or self._first(density, chains)
        current, visited = density(sizes, ranks), list[Array]()
        stride = 2 * np.sqrt(2 * self.series_count / count)
        while True:
            for block in range(blocks):
                trial = sizes.copy(), ranks.copy()
                trial[0][:, block] += stride * self.rng.choice([0.3, 1, 1, 3], chains) * self.rng.normal(size=chains)
                leap = self.rng.choice([0, 0.03, 1, 1], chains) * self.rng.uniform(-0.5, 0.5, chains)
                trial[1][:, block] = (ranks[:, block] + leap) % 1
                proposed = density(*trial)
                moves = np.log(self.rng.uniform(size=chains)) < proposed - current
                sizes[moves], ranks[moves], current[moves] = trial[0][moves], trial[1][moves], proposed[moves]
            visited.append(self.variances(sizes, ranks)[0])
            if len(visited) < sweeps:
                continue
            kept = np.array(visited[math.ceil(_WARM_UP * sweeps) :])
            self.effective_size, sweeps = _effective_size(np.sqrt(kept)), 2 * sweeps
            may_go_on = patient and sweeps <= _MOST_SWEEPS and sweeps * chains * work <= _MOST_WORK
            if self.effective_size >= ENOUGH_DRAWS or not may_go_on:
                sample = kept.reshape(-1, kept.shape[-1])
                return sample[self.rng.permutation(len(sample))[:_MOST_KEPT]]

    def _first(self, density: Callable[[Array, Array], Array], chains: int) -> tuple[Array, Array]:
        """The chains are initialised by importance resampling, a block at a time."""
        sizes = np.tile(self.first_sizes, (chains, 1))
        ranks = np.full(sizes.shape, _EVEN)
        for block in range(sizes.shape[1]):
            sizes, ranks = sizes.repeat(4, axis=0), ranks.repeat(4, axis=0)
            sizes[:, block] += self.rng.uniform(-1.5, 0.65, len(sizes))
            ranks[:, block] = self.rng.permutation(np.arange(len(sizes)) + 0.5) / len(sizes)
            merit = density(sizes, ranks)
            weights = np.exp(merit - merit.max()).cumsum()
            chosen = np.searchsorted(weights, (np.arange(chains) + 0.5) / chains * weights[-1])
            sizes, ranks = sizes[chosen], ranks[chosen]
        return sizes, ranks


def _effective_size(sample: Array) -> float:
    """By (sweep, chain, quantity): as many independent draws would fix the worst mean as well as these do.

    Its error is judged by how far the chains differ, and by any drift that they share.
    """
    half, chains = len(sample) // 2, sample.shape[1]
    drifts = sample[half:].mean(axis=0) - sample[:half].mean(axis=0)
    beyond_chance = np.maximum(drifts.mean(axis=0) ** 2 - _CHANCE_DRIFT**2 * drifts.var(axis=0, ddof=1) / chains, 0)
    errors = sample.mean(axis=0).var(axis=0, ddof=1) / chains + beyond_chance
    return float(((sample.var(axis=(0, 1)) + 1e-300) / (errors + 1e-310)).min())


def half_widths(centres: Array, errors: Array, level: float) -> Array:
    """By column: the distance from 0 that holds this share of a mixture of normals, one for each row."""
    low, high = np.zeros(centres.shape[1]), (np.abs(centres) + 3 * errors).max(axis=0)
    for _ in range(40):
        middle = (low + high) / 2
        enough = (ndtr((middle - centres) / errors) - ndtr((-middle - centres) / errors)).mean(axis=0) > level
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high
