"""Parameters in words: their values, how they vary or are drawn, and on whose word."""

import math
from typing import NamedTuple

from scenarios.description.wording import Wording
from scenarios.model import Parameter, Scenario


class ParameterRow(NamedTuple):
    name: str
    value: float  # in the first year
    shown: str  # the value, or its range where colonies or animals differ
    formula: str  # empty for a number
    variation: str
    source: str
    meaning: str  # with its unit, as far as the file states them


def variation(parameter: Parameter) -> str:
    """How a parameter moves, if it does."""
    since = "" if parameter.trend_from is None else f" since {parameter.trend_from}"
    parts = [
        f"yearly SD {parameter.sd:g}" if parameter.sd else "",
        f"autocorrelation {parameter.autocorrelation:g}" if parameter.autocorrelation else "",
        f"SE {parameter.se:g} between replicates" if parameter.se else "",
        parameter.distribution + _bounds(parameter) if parameter.sd or parameter.se else "",
        f"{'low' if parameter.reverses else 'high'} when {parameter.follows} is high" if parameter.follows else "",
        f"each replicate takes {parameter.draws.text}" if parameter.draws else "",
        f"trend {parameter.trend.text} a year{since}" if parameter.trend else "",
    ]
    return ", ".join(filter(None, parts))


def _bounds(parameter: Parameter) -> str:
    middle = parameter.value.number
    if parameter.distribution == "uniform" and middle is not None and not (parameter.sd and parameter.se):
        reach = math.sqrt(3) * (parameter.sd or parameter.se)
        return f" from {round(middle - reach, 12):g} to {middle + reach:g}"
    if parameter.low is None:
        return ""
    return f" above {parameter.low:g}" if parameter.high is None else f" from {parameter.low:g} to {parameter.high:g}"


def provenance(parameter: Parameter) -> str:
    parts = list(filter(None, (parameter.status, parameter.source, parameter.note)))
    return "; ".join(parts) or ("no source given" if parameter.value.number is not None else "derived")


def stated_meaning(parameter: Parameter) -> str:
    return " ".join(filter(None, (parameter.meaning, parameter.unit and f"({parameter.unit})")))


def parameter_rows(scenario: Scenario, *, in_full: bool = False) -> list[ParameterRow]:
    """The scenario's parameters; then the colonies' own, unless these are many and not asked for `in_full`."""
    told, rows = Wording(scenario, in_full=in_full), []
    for parameter in scenario.parameters:
        users = [place for place in told.everywhere if parameter in scenario.parameters_in(place)]
        rows.append(_row(told, parameter.name, parameter, users))
    for place, colony in enumerate(() if told.is_abridged else scenario.colonies):
        rows += [_row(told, f"{colony.name}.{parameter.name}", parameter, [place]) for parameter in colony.parameters]
    return rows


def _row(told: Wording, name: str, parameter: Parameter, colonies: list[int]) -> ParameterRow:
    values = [float(told.values[colony][parameter.name]) for colony in colonies]
    if not values:  # every colony has its own
        number = parameter.value.number
        values = [float(told.values[0][parameter.name]) if number is None else number]
    local = [
        traits.name_of(parameter.name) for traits, names in told.scenario.worked_out_by_kind if parameter.name in names
    ]
    met = [float(told.values[colony][name]) for colony in colonies for name in local] or values
    low, high = f"{min(met):.6g}", f"{max(met):.6g}"
    shown = low if low == high else f"{low} to {high}"
    formula = parameter.value.text if parameter.value.number is None else ""
    return ParameterRow(
        name, values[0], shown, formula, variation(parameter), provenance(parameter), stated_meaning(parameter)
    )
