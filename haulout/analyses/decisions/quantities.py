"""What a goal can name, and how each is estimated from the replicates of a run or a projection."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from haulout.analyses.decisions.estimates import Estimate, mean_of, quantile_of, ratio_of, share_of, worked_out
from haulout.analyses.measures import is_yes_or_no
from haulout.analyses.projections.project_ensemble import Ensemble
from haulout.analyses.shared_tables import answers_by_replicate
from haulout.text.measure_summary import measure_column
from haulout.text.run_summary import risk_column
from ibm.logbook import GENETIC_FIELDS
from ibm.outcomes import NEVER
from ibm.tally import Array, Tally
from matrix.long_run.equilibrium import find_equilibrium
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import HauloutError
from scenarios.formulas.parsing import Node, number, variable
from scenarios.model import Scenario

Columns = Mapping[str, Array]  # by replicate
Statistic = Callable[[Columns], Estimate]


class Quantity(NamedTuple):
    """One of `statistic` and `exact` gives it."""

    kind: str  # "measure", "risk", "parameter", "summary" or "long run"
    statistic: Statistic | None = None
    exact: Callable[[Scenario], float] | None = None
    is_share: bool = False
    quantile: tuple[str, float] | None = None  # its column and its share, if it is one


def quantile_quantity(kind: str, column: str, share: float) -> Quantity:
    return Quantity(kind, lambda found: quantile_of(found[column] * 1.0, share), quantile=(column, share))


def _among_extant(column: str) -> Statistic:
    return lambda found: mean_of(np.where(found["cause"] == 0, found[column], np.nan))


def _mean_size_growth(years: int) -> Statistic:
    growth = Node("**", (Node("/", (variable("final_size"), variable("start_size"))), number(1 / years)))
    return lambda found: worked_out(growth, {name: mean_of(found[name]) for name in ("final_size", "start_size")})


def _of_sizes(years: int) -> dict[str, Statistic]:
    return {
        "final_size_mean": lambda found: mean_of(found["final_size"]),
        "expected_minimum_size": lambda found: mean_of(found["minimum_size"]),
        "mean_size_growth": _mean_size_growth(years),
    }


_SHARES: dict[str, Statistic] = {
    "extinction_probability": lambda found: share_of(found["cause"] != 0),
    "first_extinction_probability": lambda found: share_of(found["first_extinct"] != NEVER),
}
_OF_INDIVIDUALS: dict[str, Statistic] = {
    **_SHARES,
    "time_to_extinction_mean": lambda found: ratio_of(
        found["finally_extinct"] * (found["cause"] != 0), found["cause"] != 0
    ),
    "final_size_extant_mean": _among_extant("final_size"),
    "lambda": lambda found: ratio_of(found["closing"], found["opening"]),
    "stochastic_log_growth": lambda found: ratio_of(found["log_growth"], found["growth_years"]),
    "osr": lambda found: ratio_of(found["candidate_males"], found["candidate_females"]),
    "unmated_female_share": lambda found: ratio_of(
        found["candidate_females"] - found["mated_females"], found["candidate_females"]
    ),
}


def _log_growth(years: int) -> Statistic:
    def statistic(found: Columns) -> Estimate:
        if not (found["final_size"].all() and found["start_size"].all()):
            return Estimate(np.nan)
        return mean_of(np.log(found["final_size"] / found["start_size"]) / years)

    return statistic


def _in_colony(colony: str, statistic: Statistic) -> Statistic:
    prefix = f"{colony}."
    return lambda found: statistic(
        {name.removeprefix(prefix): found[name] for name in found if name.startswith(prefix)}
    )


def _summary_numbers(scenario: Scenario, by_matrix: bool) -> dict[str, Quantity]:
    """Under the names that `run` and `project` give them, and a colony's as north.final_size_mean."""
    statistics = _of_sizes(scenario.years)
    if not by_matrix:
        statistics |= _OF_INDIVIDUALS | {name: _among_extant(name) for name in GENETIC_FIELDS if scenario.genetics}
    found = {name: Quantity("summary", statistic, is_share=name in _SHARES) for name, statistic in statistics.items()}
    for colony in scenario.colonies:
        found |= {
            f"{colony.name}.{name}": found[name]._replace(statistic=_in_colony(colony.name, statistic))
            for name, statistic in statistics.items()
        }
    for place in ["", *(f"{colony.name}." for colony in scenario.colonies)]:
        found[f"{place}final_size_median"] = quantile_quantity("summary", f"{place}final_size", 0.5)
    if by_matrix:
        found["log_growth"] = Quantity("summary", _log_growth(scenario.years))
        found["lambda"] = Quantity("long run", exact=lambda variant: find_equilibrium(variant).growth_rate)
        found["osr"] = Quantity("long run", exact=lambda variant: find_equilibrium(variant).osr or np.nan)
    return found


def differs_between_colonies(name: str, scenario: Scenario) -> str:
    first, second = (f"{colony.name}.{name}" for colony in scenario.colonies[:2])
    return f"'{name}' differs between colonies; write {first}, or a sum such as {first} + {second}"


def _parameters(scenario: Scenario) -> dict[str, Quantity]:
    """In an ordinary first year. One that differs between colonies goes by a colony's name."""

    def value(name: str, colony: int) -> Quantity:
        return Quantity("parameter", exact=lambda variant: float(parameter_values(variant, colony=colony)[name]))

    def shared(name: str) -> Quantity:
        def in_all(variant: Scenario) -> float:
            if name in variant.local_names:
                raise HauloutError(differs_between_colonies(name, variant))
            return float(parameter_values(variant)[name])

        return Quantity("parameter", exact=in_all)

    listed = [parameter.name for parameter in scenario.parameters if parameter.name not in scenario.animal_names]
    found = {name: shared(name) for name in listed if name not in scenario.local_names}
    for place, colony in enumerate(scenario.colonies):
        found |= {f"{colony.name}.{name}": value(name, place) for name in listed}
    return found


def quantities_of(scenario: Scenario, by_matrix: bool) -> list[dict[str, Quantity]]:
    """Of several with one name, the last is meant."""

    def of_column(kind: str, column: str, is_share: bool) -> Quantity:
        return Quantity(kind, lambda found: (share_of if is_share else mean_of)(found[column]), is_share=is_share)

    risks = {risk.name: of_column("risk", risk_column(risk.name), True) for risk in scenario.risks}
    measures = {
        one.name: of_column("measure", measure_column(one.name), is_yes_or_no(one)) for one in scenario.measures
    }
    return [_summary_numbers(scenario, by_matrix), _parameters(scenario), risks, measures]


def columns_of_run(scenario: Scenario, tally: Tally) -> Columns:
    found = answers_by_replicate(scenario, tally.risks, tally.measures)
    for prefix, place in zip(
        ["", *(f"{one.name}." for one in scenario.colonies)], (tally, *tally.colonies), strict=True
    ):
        found |= {prefix + name: place.outcomes[name] for name in place.outcomes.dtype.names}
    return found


def columns_of_projection(scenario: Scenario, ensemble: Ensemble) -> Columns:
    found, sizes = answers_by_replicate(scenario, ensemble.risks, ensemble.measures), ensemble.sizes
    ends = {"": (sizes[:, 0].copy(), sizes.min(axis=1), sizes[:, -1].copy())}
    ends |= {f"{one.name}.": tuple(ensemble.colony_ends[:, :, place]) for place, one in enumerate(scenario.colonies)}
    for prefix, of_place in ends.items():
        found |= {
            f"{prefix}{name}_size": values for name, values in zip(("start", "minimum", "final"), of_place, strict=True)
        }
    return found
