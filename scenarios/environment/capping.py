"""Which rates may be capped when they leave their range: those that a draw alone can have taken there."""

from functools import cached_property

import numpy as np

from scenarios import model
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.formulas.ranges import Range

_SOME_ANIMALS = 5.0  # stands for any count


class Capping:
    def __init__(self, scenario: model.Scenario) -> None:
        self.scenario = scenario

    def allows(self, formula: Formula, allowed: Range) -> bool:
        """A rate that is out of range even without its draws is a mistake, and stops the run."""
        if not (allowed.caps_draws and self.scenario.is_drawn(formula)):
            return False
        known = self._without_draws
        values = {name: known.get(name.removeprefix(model.DESTINATION), _SOME_ANIMALS) for name in formula.names}
        return bool(np.all(allowed.holds(evaluate(formula, values))))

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
