"""Making a fit hold for the individuals, where the matrix follows their mates or mothers only roughly."""

import math
from collections.abc import Callable

from haulout.analyses.ensembles.simulating import runner_for
from matrix.fitting.estimates import with_estimates
from matrix.fitting.estimation import Estimation
from scenarios.errors import HauloutError
from scenarios.life_cycle.long_run import for_long_run
from validation.comparison.shortfall import growth_shortfall

_MOST_REFITS = 4
_CLOSE = 0.001  # in log growth
_ROUGH = "The matrix follows this scenario's lasting mates or dependent young only roughly"


def matched_to_individuals(found: Estimation, refit: Callable[[float], Estimation]) -> tuple[Estimation, list[str]]:
    """Measure the individuals' shortfall at the estimates and fit again with it, until it stays. With notes."""
    measured = _shortfall(found)
    for _ in range(_MOST_REFITS):
        if not abs(measured - found.model.shortfall) > _CLOSE:
            break
        found = refit(measured)
        measured = _shortfall(found)
    allowed = found.model.shortfall
    if not abs(measured - allowed) <= _CLOSE:
        gap = "several percent" if math.isnan(measured) else f"{abs(measured - allowed):.1%}"
        return found, [
            f"{_ROUGH}, and the fit could not make up for it. A run's growth may differ from the fitted trend by "
            f"{gap} a year: compare its mean size with the fit's forecast before trusting a risk."
        ]
    if not allowed:
        return found, []
    return found, [
        f"{_ROUGH}. The estimates are those at which the individuals have the fitted trend; 'matrix' and 'project' "
        f"grow {abs(math.expm1(allowed)):.1%} a year {'faster' if allowed > 0 else 'slower'}, so use 'run'."
    ]


def _shortfall(found: Estimation) -> float:
    model, size = found.model, found.course.last_size
    try:
        scenario = with_estimates(model.scenario, found.values(found.position))[0]
        return growth_shortfall(for_long_run(scenario, size=size, year=int(model.years[-1])), runner_for({}))
    except HauloutError:
        return math.nan
