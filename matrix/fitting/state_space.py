"""Both kinds of error at once: an extended Kalman filter over the scenario's classes, in logarithms.

The filter's gains are worked out at the best values so far and then held, so that the search and the profiles cost no
more than under process error. Where rates ignore density and there is one series, the gains do not depend on the
parameters, and the filter is exact.
"""

import numpy as np

from matrix.fitting.kalman import Gains, Shocks, anchors_of, sources_of
from matrix.fitting.likelihood import LEVEL, Likelihood, Weighted
from matrix.fitting.model import STATE_SPACE, CountModel, Course
from matrix.fitting.variances import Chains, Regression, half_widths, solve
from matrix.projection.rates import Array
from scenarios.errors import HauloutError

MOST_COUNTS = 1500
_FIRST_GAIN = 0.7
_FORESEEN = 0.5
_LARGEST_CORRECTION = 30  # of a log census


class StateSpaceModel(CountModel):
    """Its residuals are innovations. Until `calibrate` they are those of a rough filter, and of unknown variance."""

    error = STATE_SPACE
    chains: Chains | None = None
    shocks: Shocks
    sample: Array  # of sets of variances
    variances: Array  # the set behind the gains: the squares of the posterior mean SDs
    root: Array  # turns innovations back into departures of the log counts

    def _prepare(self) -> None:
        self.cells = np.argwhere(self.counted)
        if len(self.cells) > MOST_COUNTS:
            raise HauloutError(
                f"{self.counts.label}: its {len(self.cells):,} counts pass the limit of {MOST_COUNTS:,} for both kinds "
                "of error. Choose fewer with --years or --column, or give --error process or --error observation."
            )
        self.sources, anchors = sources_of(self), anchors_of(self)
        free = [place for place, cell in enumerate(self.cells.tolist()) if tuple(cell) not in anchors]
        self.residual_years, self.residual_series = self.cells[free].T
        self.spans = np.ones(len(free))
        corrections = {year: np.zeros((counted.sum(), self.length)) for year, counted in enumerate(self.counted)}
        for site in self.sites:
            for year, counted in enumerate(self.counted):
                guides = site.series[counted] / max(site.series[counted].sum(), 1)
                gain = 1 if year == site.first_counted else _FIRST_GAIN
                corrections[year] += gain * np.outer(guides, site.places[: self.length])
        self.gains = Gains(np.eye(len(self.cells))[:, free], corrections)

    def cell_errors(self, course: Course) -> Array:
        return self.errors(course.predicted)[..., *self.cells.T]

    def residuals_of(self, course: Course) -> Array:
        return self.cell_errors(course) @ self.gains.whitening

    def departures(self, course: Course) -> Array:
        departures = np.where(self.counted, 0.0, np.nan)
        departures[self.residual_years, self.residual_series] = self.root @ self.residuals_of(course)[0, 0]
        return departures

    def _corrected(self, census: Array, year: int, predicted: Array, seen: Array) -> Array:
        correction = self.errors(predicted, year)[..., self.counted[year]] @ self.gains.corrections[year]
        return census * np.exp(np.clip(correction, -_LARGEST_CORRECTION, _LARGEST_CORRECTION))

    def _use(self, variances: Array) -> None:
        self.variances, self.gains = variances, self.shocks.gains(variances)
        self.root = np.linalg.cholesky(self.shocks.covariance(variances))

    def calibrate(self, position: Array, *, quick: bool = False, patient: bool = False) -> None:
        """Sample the variances about these values, and set the gains by them."""
        course = self.course(position[None, None])
        if self.chains is None:
            steps = Likelihood(self).variances(np.append(self.residuals_of(course)[0, 0], 0))
            self.chains = Chains(self.sources, len(self.names), steps, quick=quick)
            self.variances = self.chains.first_variances
        self.shocks = Shocks(self, self.sources, position, course)
        self._use(self.variances)
        residuals, slopes = (part[0, :-1] for part in Likelihood(self).linearised(position[None]))
        regression = self.regression(position, residuals, slopes)
        self.sample = self.chains.sample(self.shocks, regression, patient=patient)
        self._use(np.sqrt(self.sample).mean(axis=0) ** 2)
        self._foreseen = solve(self.shocks, regression, self.variances[None]).deviance[0]

    def foresaw(self, deviance: float) -> bool:
        """Whether the linear model behind the gains expected the best deviance that a search then found."""
        return bool(abs(deviance - self._foreseen) < _FORESEEN)

    def process_shares(self) -> Array:
        """By (set of the sample, series): the part of its variance that lies in the population's own years."""
        reaches = np.array([source.classes for source in self.sources])
        felt = np.where(self.members.any(axis=0), reaches @ self.members >= self.members.sum(axis=0), False)
        for site in self.sites:
            felt |= np.outer(reaches[:, site.places[: self.length]].all(axis=1), site.series)
        process, counting = self.sample[:, : len(self.sources)] @ felt, self.sample[:, len(self.sources) :]
        return process / (process + counting)

    def regression(self, position: Array, innovations: Array, slopes: Array) -> Regression:
        return Regression(position, self.root @ innovations, self.root @ slopes)

    def smoothing(self, errors: Array, variances: Array | None, rng: np.random.Generator) -> tuple[Array, Array]:
        """From the filter's predictions to the true log numbers, and from its last census to the true one.

        With a set of `variances` for each row of cell errors, these are draws (Durbin & Koopman's simulation
        smoother); the two halves of the rows have the same variances and mirrored draws. Without, they are the means.
        """
        shocks, innovations = self.shocks, errors @ self.gains.whitening
        by_innovation = shocks.outputs @ shocks.loadings(self.variances)[1]
        years = np.concatenate([np.arange(len(self.years)).repeat(len(self.names)), [len(self.years)] * self.length])
        foreseen = innovations @ (by_innovation * (self.residual_years < years[:, None])).T
        if variances is None:
            moves = innovations @ by_innovation.T - foreseen
        else:
            spreads, half = shocks.spreads(variances), len(variances) // 2
            drawn = np.sqrt(spreads) * np.kron([[1], [-1]], rng.normal(size=(half, spreads.shape[1])))
            gaps = innovations @ self.root.T - drawn @ shocks.design.T
            for pair in range(half):
                gaps[pair::half] = np.linalg.solve(shocks.covariance(variances[pair]), gaps[pair::half].T).T
            moves = (drawn + gaps @ shocks.design * spreads) @ shocks.outputs.T - foreseen
        of_numbers = moves[:, : -self.length].reshape(len(errors), *self.observed.shape)
        return of_numbers + shocks.anchoring(errors), moves[:, -self.length :]


class StateSpaceLikelihood(Weighted):
    """At the model's variances. Its intervals are as wide as the posterior's, over all the variances sampled."""

    model: StateSpaceModel

    def __init__(self, model: StateSpaceModel) -> None:
        super().__init__(model, np.ones(len(model.names)))
        self.constant = 2 * np.log(np.diag(model.root)).sum()

    def cutoffs(self, position: Array, residuals: Array, slopes: Array, influence: Array, freedom: Array) -> Array:
        model = self.model
        variances = np.vstack([model.variances, model.sample])
        _, _, steps, covariances = solve(model.shocks, model.regression(position, residuals, slopes), variances)
        errors = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        return (half_widths(steps[1:] - steps[0], errors[1:], LEVEL) / errors[0]) ** 2
