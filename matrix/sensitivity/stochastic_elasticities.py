"""Elasticities of the stochastic growth rate to each parameter's mean and standard deviation.

Raising a mean shifts every year's draw alike; raising an SD stretches the draws about their mean. Derivatives are
carried along the simulated years. Where a parameter also decides *whether* something happens (a catastrophe, or a
comparison that falls both ways) a finite difference of those decisions alone is added; see `decisions`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.solver import STEP
from matrix.long_run.stochastic_growth import LongRun, mean_and_error
from matrix.projection.colony_values import by_colony, weather_values
from matrix.projection.rates import Array
from matrix.sensitivity.decisions import Tape, Witness, refereed_by
from matrix.sensitivity.influence import parameters_behind, weather_parameters
from scenarios.environment.weather import Weather
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import REFEREE, Value, Values
from scenarios.formulas.parsing import Node, variable
from scenarios.model import DESTINATION, Event, Parameter, Phase, Scenario

MEAN, SD = "mean", "sd"
MOST_OWN_TARGETS = 24  # of the colonies' own parameters; with more, only the shared ones get an elasticity
_FINITE_STEPS = (0.2, 0.05, 0.01, 0.002)  # the widest is used that keeps rates in range and changes few decisions
_UPHEAVAL = 0.5
_AT_ONCE = 400_000  # entries of one step, over all targets and replicates
_EFFORT = 5_000_000  # flows of animals worked out by default


class Target(NamedTuple):
    parameter: str
    moment: str  # MEAN or SD


Change = tuple[Target | None, complex]  # a row of a batch: the target, and its relative step


@dataclass(frozen=True)
class StochasticElasticity:
    target: Target
    long_term: float
    long_term_error: float
    short_term: float  # the effect on one year's growth, averaged over the structures that occur
    short_term_error: float


class _Replayed(Weather):
    """Weather that is drawn once, and then given again with means and SDs scaled."""

    def __init__(self, scenario: Scenario, seed: int, replicates: int, years: int) -> None:
        super().__init__(scenario, seed, np.arange(replicates), years)
        self.deviations: list[Value] = []
        self.recorded: Iterator[Value] | None = None
        self.factors: dict[Target, Array] = {}
        weather_values(self)

    def altered(self, changes: Sequence[Change]) -> Values:
        """With one change to each place on a new first axis, which every value that is an array then has."""
        self.recorded = iter(self.deviations)
        self.factors = {
            target: 1 + np.array([step * (other == target) for other, step in changes])[:, None, None]
            for target, _ in changes
            if target
        }
        means = {
            name: value * self.factors[Target(name, MEAN)]
            for name, value in self.scenario.numeric_parameters.items()
            if Target(name, MEAN) in self.factors
        }

        def of_colony(colony: int) -> Values:
            values = self.values(means, colony=colony)
            return {
                name: np.array(value, ndmin=3, copy=None) if np.ndim(value) else value for name, value in values.items()
            }

        values = by_colony(self.scenario, of_colony, yearly=True)
        axes = 4 if self.scenario.colonies else 3
        values = {
            name: np.array(value, ndmin=axes, copy=None) if np.ndim(value) else value for name, value in values.items()
        }
        return values | {"year": values["year"] + np.zeros((1,) * axes)}

    def yearly(self, parameter: Parameter, mean: Value) -> Value:
        if not parameter.sd:
            return super().yearly(parameter, mean)
        if self.recorded is not None:
            return mean + next(self.recorded) * self.factors.get(Target(parameter.full_name, SD), 1)
        drawn = super().yearly(parameter, mean)
        self.deviations.append(drawn - mean)
        return drawn

    def strikes(self, event: Event, probability: Value) -> Value:
        struck, referee = super().strikes(event, probability), REFEREE.get()
        return referee(variable(event.flag), struck) if referee else struck


class _Responses:
    """Log growth by (long or short term, change, replicate)."""

    def __init__(self, run: LongRun, weather: _Replayed) -> None:
        self.run, self.weather, self.replicates = run, weather, len(weather.keys)
        self.structures: dict[int, Array] = {}
        self.witness = Witness()

    def _growth(self, values: Values, rows: int, *, ahead: bool = True, checked: bool = True) -> Array:
        path = self.run.follow(values, not self.structures, ahead=ahead, checked=checked)
        if not self.structures:  # from the real part of the first run, which is unmoved
            self.structures = {
                year: shares.real[0] if shares.ndim > 1 else shares for year, shares in path.structures.items()
            }
        terms = path.log_growth, self.run.single_years(values, self.structures, checked=checked)
        return np.array([np.broadcast_to(term, (rows, self.replicates)) for term in terms])

    def along_the_years(self, targets: Sequence[Target]) -> Array:
        """Derivatives, with every decision as it fell."""
        with refereed_by(self.witness):
            values = self.weather.altered([(target, 1j * STEP) for target in targets])
            return self._growth(values, len(targets)).imag / STEP

    def through_decisions(self, targets: Sequence[Target], free: set[Node]) -> Array:
        """Central differences, with nothing moved but the decisions. NaN where no step keeps the rates in range."""
        rungs = np.array([self._widest_rung(target) for target in targets])
        steps = np.append(_FINITE_STEPS, 0)
        while True:
            changes: list[Change] = [(None, 0.0)]
            changes += [
                (target, sign * steps[rung]) for target, rung in zip(targets, rungs, strict=True) for sign in (1, -1)
            ]
            tape = Tape(free, len(changes))
            self._refereed(tape, tape.record, changes)
            too_wide = (tape.upheaval()[1:].reshape(-1, 2).max(axis=1) > _UPHEAVAL) & (rungs + 1 < len(_FINITE_STEPS))
            if not too_wide.any():
                break
            rungs += too_wide
        widths = np.where(steps[rungs] > 0, 2 * steps[rungs], np.nan)[:, None]
        if not tape.any_changed:
            return np.zeros((2, len(targets), self.replicates)) / widths
        ends = self._refereed(tape, tape.replay, [(target, 0.0) for target, _ in changes])
        return (ends[:, 1::2] - ends[:, 2::2]) / widths

    def _refereed(self, tape: Tape, referee: Callable[[Node, Value], Value], changes: Sequence[Change]) -> Array:
        with refereed_by(referee):
            tape.batch_axes = 3
            values = self.weather.altered(changes)
            tape.batch_axes = 3 if self.run.scenario.colonies else 2
            return self._growth(values, len(changes), ahead=False, checked=False)

    def _widest_rung(self, target: Target) -> int:
        for rung, step in enumerate(_FINITE_STEPS):
            with suppress(ScenarioError):
                self.run.single_years(self.weather.altered([(target, step), (target, -step)]), self.structures)
                return rung
        return len(_FINITE_STEPS)


def stochastic_elasticities(
    equilibrium: Equilibrium, seed: int = 0, *, replicates: int | None = None
) -> list[StochasticElasticity]:
    """To each numeric parameter's mean and to each SD, for a rise in it. NaN where none can be had."""
    scenario, run = equilibrium.scenario, LongRun(equilibrium)
    targets = _targets(scenario)
    if replicates is None:
        # What only an action reads is not counted, so that one which never acts changes no number of runs.
        rates = _names_in([phase for phase in scenario.phases if phase.kind != "harvest"])
        each = len(_moving(scenario, targets, rates | _chances(scenario))) * run.length * run.flows
        replicates = int(np.clip(_EFFORT // max(each, 1), 8 if scenario.colony_count > 8 else 24, 200))
    responses = _Responses(run, _Replayed(scenario, seed, replicates, run.length))
    found = {target: np.zeros((2, replicates)) for target in targets}
    # A mean of 0 has no elasticity.
    live = [target for target in targets if target.moment == SD or scenario.numeric_parameters[target.parameter]]

    def add(chosen: Sequence[Target], rows_each: int, respond: Callable[[Sequence[Target]], Array]) -> None:
        at_once = max(_AT_ONCE // (rows_each * replicates * run.projector.width), 1)
        for first in range(0, len(chosen), at_once):
            part = chosen[first : first + at_once]
            for target, slopes in zip(part, respond(part).swapaxes(0, 1), strict=True):
                found[target] = found[target] + slopes

    with np.errstate(divide="ignore", invalid="ignore"):
        add(live, 1, responses.along_the_years)
        compared = {node for node in responses.witness.varying if node.args}
        names = {leaf.name for node in compared for leaf in node.walk() if leaf.op == "name"}
        follows_counts = not {name.removeprefix(DESTINATION) for name in names} <= run.known_names
        deciding = live if follows_counts else _moving(scenario, live, names | _chances(scenario))
        free = compared | {variable(event.flag) for event in scenario.events}
        add(deciding, 2, lambda part: responses.through_decisions(part, free))
    return [
        StochasticElasticity(target, *np.transpose(mean_and_error(found[target])).ravel().tolist())
        for target in targets
    ]


def _targets(scenario: Scenario) -> list[Target]:
    unseen = weather_parameters(scenario)
    targets = [Target(name, MEAN) for name in scenario.numeric_parameters if name not in unseen]
    targets += dict.fromkeys(Target(parameter.full_name, SD) for parameter in scenario.all_parameters if parameter.sd)
    shared = {parameter.name for parameter in scenario.parameters}
    if sum(target.parameter not in shared for target in targets) > MOST_OWN_TARGETS:
        return [target for target in targets if target.parameter in shared]
    return targets


def _names_in(phases: Sequence[Phase]) -> set[str]:
    return {name for phase in phases for formula in phase.formulas for name in formula.names}


def _chances(scenario: Scenario) -> set[str]:
    return {name for event in scenario.events if event.probability for name in event.probability.names}


def _moving(scenario: Scenario, targets: Sequence[Target], names: set[str]) -> list[Target]:
    behind = parameters_behind(scenario, names)
    return [target for target in targets if target.parameter in behind]
