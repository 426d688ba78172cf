"""The Mesa model's `[[variable]]` values: their update, and how formulas see them."""

import math
from typing import TYPE_CHECKING

from ibm import logbook
from ibm.agents.colony import LivingColony
from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import evaluate

if TYPE_CHECKING:
    from ibm.agents.population import Population


def as_formulas_see(population: "Population", colony: LivingColony) -> dict[str, float]:
    seen = {}
    for name, value in colony.variables.items():
        seen[model.VARIABLE + name] = value
        seen[model.TOTAL + model.VARIABLE + name] = sum(other.variables[name] for other in population.colonies)
    return seen


def update_variable(population: "Population", phase: model.VariablePhase) -> None:
    """In the colony whose turn it is."""
    cycle, colony, book, step = population.life_cycle, population.here, population.book, population.elapsed
    if phase.is_start and step > 1 and not cycle.held:
        return
    for name in model.tallies_in(phase.value.names):
        is_event, field, years_ago = logbook.tally_field(name)
        rows = book.events if is_event else book.counts
        colony.rates.seen[name] = float(rows[0, step - years_ago, colony.place, field])
    if colony.animals or math.isfinite(evaluate(phase.value, colony.rates.seen)):
        colony.variables[phase.variable] = colony.rates.rate(phase.value, ranges.VARIABLE)
    column = cycle.variables.index(phase.variable)
    book.variables[0, 0 if phase.is_start else step, colony.number, column] = colony.variables[phase.variable]
