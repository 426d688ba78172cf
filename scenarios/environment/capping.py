"""Which rates may be capped when they leave their range: those that a draw alone can have taken there."""

from functools import cached_property

import numpy as np

from scenarios import model
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.formulas.ranges import Range

_COUNTS = np.array([1, 10, 1e3, 1e5, 1e7])[:, None, None]  # these stand for any count


class Capping:
    def __init__(self, scenario: model.Scenario) -> None:
        self.scenario = scenario
        self._sides: dict[tuple[Formula, str, Range], tuple[bool, bool]] = {}

    def sides(self, formula: Formula, allowed: Range) -> tuple[bool, bool]:
        """Whether it may be capped from below, and from above.

        A rate that can pass a limit without its draws, in any year or at any size, is a mistake, and stops the run.
        """
        if not (allowed.caps_draws and self.scenario.is_drawn(formula)):
            return False, False
        of_traits = (name for name in formula.names if name.startswith((model.ANIMAL, model.MEAN)))
        known = self._without_draws | dict.fromkeys(of_traits, 0.0)
        rates = evaluate(
            formula, {name: known.get(name.removeprefix(model.DESTINATION), _COUNTS) for name in formula.names}
        )
        return bool(np.all(rates >= allowed.low)), bool(np.all(rates <= allowed.high))

    def caps(self, formula: Formula, allowed: Range, rates: Value) -> Value:
        """Which of these rates are out of range, and may be capped."""
        rate = formula, formula.key, allowed
        if rate not in self._sides:
            self._sides[rate] = self.sides(formula, allowed)
        low, high = self._sides[rate]
        return np.isfinite(rates) & (((np.real(rates) < allowed.low) & low) | ((np.real(rates) > allowed.high) & high))

    @cached_property
    def _without_draws(self) -> dict[str, Value]:
        """By colony and year of the run."""
        scenario, colonies = self.scenario, range(self.scenario.colony_count)
        years = scenario.first_year + np.arange(scenario.years)
        try:
            each = [parameter_values(scenario, years, colony=colony) for colony in colonies]
        except ScenarioError:  # a table ends early
            each = [parameter_values(scenario, colony=colony) for colony in colonies]
        return {name: np.array(np.broadcast_arrays(*(np.atleast_1d(one[name]) for one in each))) for name in each[0]}
