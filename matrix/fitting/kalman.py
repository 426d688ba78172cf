"""The state-space model, linear in the logarithms about one course of the population.

Each log count is a sum of independent *shocks*: the good and bad years so far, and its own error of counting. The
Cholesky factor of the counts' covariance turns them into innovations, which is what a Kalman filter does. Written so,
trying other variances needs no further projection, whatever the number of classes.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from matrix.fitting.model import TINY, CountModel, Course
from matrix.fitting.trials import stepped
from matrix.long_run.solver import STEP
from matrix.projection.rates import Array

_RUN_IN = 8  # years of shocks before the counts, which leave the structure as unsettled as a real one
_STEEPEST = 50  # of an elasticity; more comes from a class that is all but empty
_JITTER = 1e-11  # keeps a covariance positive under rounding


class Source(NamedTuple):
    """Good and bad years that multiply some classes alike."""

    classes: Array  # marks on a census
    series: int | None  # the one that tells its variance, if just one does
    is_stage: bool = False


class Gains(NamedTuple):
    """How log errors, in the order of `Shocks.cells`, become innovations and correct the population."""

    whitening: Array  # by (cell, innovation)
    corrections: dict[int, Array]  # by year: by (series counted, class), in logarithms


def sources_of(model: CountModel) -> list[Source]:
    """One for each site; one for each of several series of a site; and one that several colonies share."""
    sources = []
    for site in model.sites:
        series = np.flatnonzero(site.series).tolist()
        sources.append(Source(site.places[: model.length], series[0] if len(series) == 1 else None))
        stages = [place for place in series if model.members[:, place].any()] if len(series) > 1 else []
        sources += [Source(model.members[:, place] > 0, place, is_stage=True) for place in stages]
    if len(model.sites) > 1:
        sources.append(Source(np.ones(model.length, bool), None))
    return sources


def anchors_of(model: CountModel) -> list[tuple[int, int]]:
    """The (year, series) of each site's first count. It sets the site's size, of which nothing else is known."""
    if model.has_founders:
        return []
    first_counts = [
        np.where(site.series, np.nan_to_num(model.observed[site.first_counted], nan=-1), -1) for site in model.sites
    ]
    return [(site.first_counted, int(counts.argmax())) for site, counts in zip(model.sites, first_counts, strict=True)]


def known_variances(model: CountModel) -> Array:
    """By (year, series). Where only some counts have a standard error, the others get the usual one."""
    given = np.log1p((model.standard_errors / np.maximum(model.observed, 1)) ** 2)
    usual = [np.median(known[~np.isnan(known)]) if (~np.isnan(known)).any() else 0 for known in given.T]
    return np.where(np.isnan(given), usual, given) + 1e-10


class Shocks:
    """The log counts, the true numbers and the last census as sums of shocks.

    A set of *variances* has one for each source, then one for the errors of counting each series.
    """

    def __init__(self, model: CountModel, sources: Sequence[Source], position: Array, course: Course) -> None:
        self.model, self.marks = model, np.array([source.classes for source in sources], float).T
        self.cells = np.argwhere(model.counted)  # (year, series), in order of time
        self.anchors = {
            int(np.flatnonzero((self.cells == anchor).all(axis=1))[0]): site
            for anchor, site in zip(anchors_of(model), model.sites, strict=False)
        }
        self.free = np.setdiff1d(np.arange(len(self.cells)), list(self.anchors))
        self.run_in = _RUN_IN * (any(source.is_stage for source in sources) and not model.has_founders)
        of_years = np.tile(np.arange(len(sources)), self.run_in + len(model.years))
        self.kinds = np.concatenate([of_years, len(sources) + self.cells[:, 1]])  # by shock: its place among variances
        self.known = np.concatenate([0 * of_years, known_variances(model)[*self.cells.T]])
        self.first_error = len(of_years)
        self._linearise(position, course)

        true_numbers = []
        for numbers, census in self._deviations():
            true_numbers.append(numbers)
            last = census
        self.outputs = np.vstack([*true_numbers, last])  # by (year, series), then by class
        errors = np.eye(len(self.cells), len(self.kinds), self.first_error)
        self.design = (np.array(true_numbers)[*self.cells.T] + errors)[self.free]
        parts = [self.design[:, self.kinds == kind] for kind in range(len(sources) + len(model.names))]
        self.kernels = np.array([part @ part.T for part in parts])
        self.known_covariance = self.design * self.known @ self.design.T

    @np.errstate(all="ignore")
    def _linearise(self, position: Array, course: Course) -> None:
        """By year: the elasticities of the census and the series to the census before, and the series' make-up."""
        model = self.model
        self.transitions, self.readings, self.shares = [], [], []
        years = model.calendar.between(model.years[0], len(model.years), model.overrides(position))
        for year, before in zip(years, course.censuses, strict=False):
            tallies = stepped(year, before[0, 0])
            tally, slopes = tallies[0].real + TINY, tallies.imag.T / STEP
            elasticities = np.clip(np.nan_to_num(slopes / tally[:, None]), -_STEEPEST, _STEEPEST)
            shares = np.nan_to_num(model.weights.T * tally / (tally @ model.weights)[:, None])
            self.transitions.append(elasticities[: model.length])
            self.readings.append(shares @ elasticities)
            self.shares.append(shares)

    def _deviations(self) -> Iterator[tuple[Array, Array]]:
        """For each year, by shock: the log series and the log census, less those that the anchors lead to expect."""
        length, width = self.marks.shape
        census = np.zeros((length, len(self.kinds)))
        for place in range(self.run_in + len(self.transitions)):
            year, shocks = max(place - self.run_in, 0), slice(place * width, (place + 1) * width)
            numbers, census = self.readings[year] @ census, self.transitions[year] @ census
            census[:, shocks] += self.marks
            if place < self.run_in:
                continue
            numbers[:, shocks] += self.shares[year][:, :length] @ self.marks
            for cell, site in self.anchors.items():
                if self.cells[cell, 0] == year:
                    error = numbers[self.cells[cell, 1]] + np.eye(1, len(self.kinds), self.first_error + cell)
                    numbers = numbers - (self.shares[year] @ site.places)[:, None] * error
                    census = census - site.places[:length, None] * error
            yield numbers, census

    def spreads(self, variances: Array) -> Array:
        """The variance of each shock."""
        return variances[..., self.kinds] + self.known

    def covariance(self, variances: Array) -> Array:
        """Of the log counts other than the anchors."""
        covariance = np.tensordot(variances, self.kernels, 1) + self.known_covariance
        diagonal = np.arange(len(self.free))
        covariance[..., diagonal, diagonal] *= 1 + _JITTER
        return covariance

    def anchoring(self, errors: Array) -> Array:
        """By (row, year, series), how the anchors' errors, among those of all cells, move their years' numbers."""
        moves = np.zeros((len(errors), *self.model.observed.shape))
        for cell, site in self.anchors.items():
            moves[:, self.cells[cell, 0]] += errors[:, [cell]] * (self.shares[self.cells[cell, 0]] @ site.places)
        return moves

    def loadings(self, variances: Array) -> tuple[Array, Array]:
        """The Cholesky factor, and the covariance of each shock with each innovation."""
        root = np.linalg.cholesky(self.covariance(variances))
        return root, solve_triangular(root, self.design * self.spreads(variances), lower=True).T

    def gains(self, variances: Array) -> Gains:
        root, loadings = self.loadings(variances)
        years = self.cells[self.free, 0]
        anchored = np.eye(len(self.cells))
        for cell, site in self.anchors.items():
            same_year = self.cells[:, 0] == self.cells[cell, 0]
            anchored[cell, same_year] -= (self.shares[self.cells[cell, 0]] @ site.places)[self.cells[same_year, 1]]
        # What earlier years foretold is already in the predictions, so only each year's own block is left to undo.
        whitening = solve_triangular(root * (years[:, None] == years), anchored[:, self.free].T, lower=True).T
        corrections = {}
        for year, (_, census) in enumerate(self._deviations()):
            cells, now = np.flatnonzero(self.cells[:, 0] == year), years == year
            corrections[year] = whitening[np.ix_(cells, now)] @ (census @ loadings[:, now]).T
            for row, cell in enumerate(cells.tolist()):
                if cell in self.anchors:
                    corrections[year][row] += self.anchors[cell].places[: len(census)]
        return Gains(whitening, corrections)
