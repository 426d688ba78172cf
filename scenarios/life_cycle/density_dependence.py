"""Whether rates depend on the population's size, or only on its proportions."""

import numpy as np

from scenarios import model
from scenarios.environment.parameter_values import Chance, parameter_values
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.model import Scenario

_SIZES = 10.0 ** np.arange(-1, 10)[:, None]
_STRUCTURES = 12
_TRAIT_VALUES = (0.0, 0.5, 1.0, 3.0, 30.0, 1000.0)  # some will be within any trait's range


def depends_on_density(scenario: Scenario) -> bool:
    """Try each formula on a few structures over a wide span of sizes. Quotas, releases and ceilings do not count."""
    phases = [phase for phase in scenario.phases if _may_follow_size(scenario, phase)]
    names = sorted(
        {
            name.removeprefix(model.DESTINATION)
            for phase in phases
            for formula in phase.formulas
            for name in formula.names
        }
    )
    tried: set[tuple[object, ...]] = set()
    for colony in range(scenario.colony_count) if phases else ():
        values = parameter_values(scenario, chance=Chance([event.flag for event in scenario.events]), colony=colony)
        routes = [square[colony] for name, square in scenario.between_colonies if name in names]
        kind = (*(float(values[name]) for name in names if name in values), *routes)
        if kind not in tried and _follows_size(scenario, phases, colony, values):
            return True
        tried.add(kind)
    return False


def _may_follow_size(scenario: Scenario, phase: model.Phase) -> bool:
    if phase.kind in ("ceiling", "quota", "release"):
        return False
    reads_census = any(name.endswith(model.CENSUS_SIZE) for formula in phase.formulas for name in formula.names)
    return isinstance(phase, model.MatingPhase) or reads_census or bool(scenario.counts_used(phase))


def _follows_size(scenario: Scenario, phases: list[model.Phase], colony: int, values: dict[str, Value]) -> bool:
    values |= {event.flag: 1.0 for event in scenario.events}
    shares = np.random.default_rng(0).lognormal(sigma=1.5, size=(len(scenario.classes) + 2, _STRUCTURES))
    values |= {name: shares[list(members)].sum(axis=0) * _SIZES for name, members in scenario.count_classes.items()}
    values[model.CENSUS_SIZE] = 0.9 * values["N"]
    if scenario.colonies:
        values |= {model.DESTINATION + name: value for name, value in values.items()}
        values |= {model.TOTAL + name: 2 * values[name] for name in scenario.count_classes}
        values |= {
            name: np.resize(sorted(square[colony])[1:], _STRUCTURES) for name, square in scenario.between_colonies
        }
    values |= {model.CANDIDATE_FEMALES: shares[-1] * _SIZES, model.CANDIDATE_MALES: shares[-2] * _SIZES}
    of_traits = (name for name in scenario.formula_names if model.is_by_animal([name]) or name.startswith(model.MEAN))
    values |= dict.fromkeys(of_traits, np.resize(_TRAIT_VALUES, _STRUCTURES))
    kept = (name for name in scenario.formula_names if model.variables_in([name]) or model.tallies_in([name]))
    values |= dict.fromkeys(kept, np.resize(_TRAIT_VALUES, _STRUCTURES))
    values |= {name: 0.3 for name in values if name.startswith(model.DRAW)}
    for phase in phases:
        if isinstance(phase, model.MatingPhase):
            values[model.HAREM] = evaluate(phase.harem, values)
        for formula in phase.formulas:
            is_count = isinstance(phase, model.MatingPhase) and formula is phase.matings
            rates = np.broadcast_to(evaluate(formula, values) / (_SIZES if is_count else 1), (len(_SIZES), _STRUCTURES))
            if not np.allclose(rates, rates[0], rtol=1e-9, atol=1e-12, equal_nan=True):
                return True
    return False
