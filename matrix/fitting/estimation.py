"""From a model of the counts to its best values, their rivals and their intervals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matrix.fitting.likelihood import Curvature, Likelihood, curvature
from matrix.fitting.model import CountModel, Course
from matrix.fitting.profiles import Profile, trace_profiles
from matrix.fitting.scenario_variation import colonies_at, fitted_weather
from matrix.fitting.search import descend, spread_starts
from matrix.fitting.state_space import StateSpaceLikelihood, StateSpaceModel
from matrix.fitting.unknowns import PARAMETER, START
from matrix.fitting.variances import ENOUGH_DRAWS
from matrix.projection.rates import Array
from scenarios.errors import HauloutError

_MOST_OPTIMA = 4  # from which profiles are started
_MOST_PASSES = 3
_MOST_TURNS, _DRAG_TURNS = 4, 2
_ROUGH = 0.1  # in deviance
_STILL = 1e-4  # in positions
_TIE = 0.01  # in deviance
_LEAST_FREEDOM = 1.5
_UNSETTLED = (
    "the search does not settle, so its intervals could not be trusted. Narrow the bounds, estimate fewer "
    "parameters, or raise --starts."
)


@dataclass(frozen=True, eq=False)
class Estimation:
    model: CountModel
    solutions: list[tuple[Array, float]]  # separate optima within the cutoff, with their deviances; the best first
    near: Curvature  # at the best
    profiles: list[Profile]  # of every unknown but the starting size

    @property
    def position(self) -> Array:
        return self.solutions[0][0]

    @cached_property
    def course(self) -> Course:
        return self.model.course(self.position[None, None])

    @cached_property
    def departures(self) -> Array:
        return self.model.departures(self.course)

    def values(self, position: Array) -> dict[str, float]:
        unknowns = zip(self.model.unknowns, position, strict=True)
        return {unknown.name: float(unknown.value(at)) for unknown, at in unknowns if unknown.kind != START}

    def intervals(self) -> dict[str, list[tuple[float, float]]]:
        unknowns = [self.model.unknowns[profile.unknown] for profile in self.profiles]
        return {
            unknown.name: [(unknown.value(low), unknown.value(high)) for low, high in profile.intervals()]
            for unknown, profile in zip(unknowns, self.profiles, strict=True)
        }


def _search(model: CountModel, first: Array, *, quick: bool = False) -> tuple[Likelihood, Array, Array]:
    """The likelihood, the optimum nearest to each start, and its deviance.

    The drag of the scenario's own variation and the filter's gains depend on the optimum, so they are found by turns.
    """
    likelihood = Likelihood(model)
    if isinstance(model, StateSpaceModel) and not model.scenario.varies_by_year:
        likelihood.tolerance = _ROUGH  # its filter is rough too, as yet
    positions, deviances = descend(likelihood, first)
    for turn in range(_MOST_TURNS):
        if not np.isfinite(deviances).any():
            raise HauloutError("no values within the bounds give counts that can be compared; narrow the bounds")
        position = _ordered(model, list(zip(positions, deviances, strict=True)))[0][0]
        if turn < _DRAG_TURNS and model.scenario.varies_by_year:
            course = model.course(position[None, None])
            model.drag = fitted_weather(model, colonies_at(model, position, course), course).drag
        elif not isinstance(model, StateSpaceModel):
            break
        if isinstance(model, StateSpaceModel):
            model.calibrate(position, quick=quick)
            likelihood = StateSpaceLikelihood(model)
        positions, deviances = descend(likelihood, np.unique(positions.round(4), axis=0))
        if isinstance(model, StateSpaceModel) and (turn or not model.drag.any()):
            has_stayed = np.abs(positions[deviances.argmin()] - position).max() < _STILL
            if has_stayed or model.foresaw(deviances.min()):
                break
    if isinstance(model, StateSpaceModel) and model.chains and model.chains.effective_size < ENOUGH_DRAWS and not quick:
        model.calibrate(_ordered(model, list(zip(positions, deviances, strict=True)))[0][0], patient=True)
        likelihood = StateSpaceLikelihood(model)
        positions, deviances = descend(likelihood, positions)
    return likelihood, positions, deviances


def refit(model: CountModel, starts: Array) -> Estimation:
    """The best values alone, without intervals."""
    likelihood, positions, deviances = _search(model, starts, quick=True)
    solutions = _ordered(model, list(zip(positions, deviances, strict=True)))[:1]
    near = curvature(likelihood, solutions[0][0])
    _require_freedom(model, near)
    return Estimation(model, solutions, near, [])


def estimate(model: CountModel, starts: int) -> Estimation:
    reported = [place for place, unknown in enumerate(model.unknowns) if unknown.kind != START]
    first = spread_starts(model.guess, starts)
    first[:, len(reported) :] = model.guess[len(reported) :]
    likelihood, positions, deviances = _search(model, first)
    for _ in range(_MOST_PASSES):
        best = float(deviances.min())
        optima = _distinct(likelihood, positions, deviances)
        _require_freedom(model, optima[0][1])
        profiles = trace_profiles(likelihood, reported, optima, best)
        if not all(profile.is_settled for profile in profiles):
            raise HauloutError(_UNSETTLED)
        # A profile crosses the whole of the bounds, so its dips may lead to optima that every start missed.
        dips = [position for profile in profiles for position, _ in profile.valleys()]
        found, found_deviances = descend(likelihood, np.array(dips), best=best)
        positions, deviances = np.vstack([positions, found]), np.concatenate([deviances, found_deviances])
        missed = any(
            deviance - best < profile.cutoff - 0.1 and not profile.covers(position)
            for position, deviance in zip(found, found_deviances, strict=True)
            for profile in profiles
        )
        if not missed and found_deviances.min() > best - _TIE:
            break
    else:
        raise HauloutError(_UNSETTLED)

    dips_by_profile = [[dip for dip in profile.valleys() if dip[1] <= profile.cutoff] for profile in profiles]
    solutions = [(optima[0][0], best)]
    if len(rivals := max(dips_by_profile, key=len)) > 1:
        polished = descend(likelihood, np.array([position for position, _ in rivals]), best=best)
        solutions = _ordered(model, [(position, float(deviance)) for position, deviance in zip(*polished, strict=True)])
    near = optima[0][1] if len(solutions) == 1 else curvature(likelihood, solutions[0][0])
    return Estimation(model, solutions, near, profiles)


def _ordered(model: CountModel, solutions: list[tuple[Array, float]]) -> list[tuple[Array, float]]:
    """Best first; of equals, the nearest to the scenario's own values."""
    best = min(deviance for _, deviance in solutions)
    is_parameter = np.array([unknown.kind == PARAMETER for unknown in model.unknowns])
    return sorted(solutions, key=lambda s: (max(s[1] - best, _TIE), float(np.abs(s[0] - model.guess) @ is_parameter)))


def _distinct(likelihood: Likelihood, positions: Array, deviances: Array) -> list[tuple[Array, Curvature]]:
    """The good optima that lie more than a standard error apart."""
    optima: list[tuple[Array, Curvature]] = []
    good = [index for index in np.argsort(deviances) if deviances[index] < deviances.min() + 8]
    for position, _ in _ordered(likelihood.model, [(positions[index], deviances[index]) for index in good]):
        gaps = [
            (position - other) @ (near.information + np.eye(len(other))) @ (position - other) for other, near in optima
        ]
        if min(gaps, default=np.inf) > 1 and len(optima) < _MOST_OPTIMA:
            optima.append((position, curvature(likelihood, position)))
    return optima


def _require_freedom(model: CountModel, near: Curvature) -> None:
    """A series that can be met exactly gets a variance of 0, and with it intervals of no width."""
    for name, freedom in zip(model.names, near.freedom, strict=True):
        if freedom < _LEAST_FREEDOM:
            raise HauloutError(
                f"{name} has too few counts for so many unknowns: the fit can pass through nearly all of them, and "
                "their error cannot be judged. Estimate fewer parameters, or leave this series out with --column."
            )
