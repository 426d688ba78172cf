"""The structure of a colony that starts at its ceiling. The cut takes all classes alike, but it breaks up families."""

from collections.abc import Mapping

from matrix.long_run.colonies import in_isolation, starting_sizes
from matrix.long_run.equilibrium import search_from
from matrix.long_run.outcome import Equilibrium
from matrix.projection.annual_map import AnnualMap, Projector
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.founders import STABLE, families_of
from scenarios.life_cycle.long_run import before_the_run
from scenarios.model import RemovalPhase, Scenario

_ROUNDS, _STEADY = 8, 1e-4


def at_ceilings(scenario: Scenario, free: Mapping[int, Equilibrium]) -> dict[int, Equilibrium]:
    """By colony: `free`, the long run without a ceiling, unless that cuts its settled founders in the first year."""
    found, sizes = dict(free), starting_sizes(scenario)
    ceilings = [phase for phase in scenario.phases if isinstance(phase, RemovalPhase) and phase.kind == "ceiling"]
    if not (ceilings and scenario.has_phase("bonds", "orphans")) or scenario.held:
        return found
    projector, distinct = None, dict[object, Equilibrium | None]()
    for colony, growing in free.items():
        is_settled = families_of(scenario.families, by_size=bool(scenario.starts[colony].size)) == STABLE
        if not (is_settled and growing.has_structure and growing.growth_rate > 1 and sizes[colony]):
            continue
        peak = sizes[colony] * max(states.sum() for states in growing.year.states) / growing.counts.sum()
        values, limit = parameter_values(scenario, colony=colony), ceilings[0].number
        ceiling = float(evaluate(limit, values)) if limit.names <= values.keys() else None
        if ceiling is not None and peak <= ceiling:
            continue
        if (key := (growing, sizes[colony], ceiling or colony)) not in distinct:
            if projector is None:
                projector = Projector(in_isolation(held := before_the_run(scenario, ceiling=True)))
            distinct[key] = _held_steady(projector, parameter_values(held, colony=colony), sizes[colony], growing)
        found[colony] = distinct[key] or growing
    return found


def _held_steady(projector: Projector, values: Values, size: float, growing: Equilibrium) -> Equilibrium | None:
    """None if the ceiling takes nobody from a census of this size."""
    found = None
    for _ in range(_ROUNDS):
        found = search_from(AnnualMap(projector, values, checked=False, size=size), found)
        if not found.has_structure or found.growth_rate > growing.growth_rate * (1 - 1e-9):
            return None
        if abs(found.growth_rate - 1) < _STEADY:
            break
        size *= found.growth_rate
    return found
