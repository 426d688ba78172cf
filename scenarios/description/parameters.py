"""Parameters and a study's own tables in words: their values, how they vary or are drawn, and on whose word."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from scenarios.description.wording import FEW, Wording, counted, figure, listing
from scenarios.errors import HauloutError
from scenarios.format import schema
from scenarios.format.value_types import listed
from scenarios.model import EACH_REPLICATE, EACH_YEAR, Parameter, Scenario, ValueTable
from scenarios.tables.value_tables import TableReader


class ParameterRow(NamedTuple):
    name: str
    value: float  # in the first year
    shown: str  # the value, or its range where colonies or animals differ
    formula: str  # empty for a number
    variation: str
    source: str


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
    return ParameterRow(name, values[0], shown, formula, variation(parameter), provenance(parameter))


def table_lines(told: Wording) -> list[str]:
    in_use = {table.name: table for table in told.scenario.tables}
    lines = []
    for reader in told.words.tables.values():
        given, table = reader.given, in_use.get(reader.table.name, reader.table)
        facts = [_contents(given, table), _drawing(given, table), _gaps(given, table), _columns(reader, table)]
        source = f"Source: {table.source.rstrip('.')}." if table.source else ""
        lines.append(" ".join(filter(None, (*facts, source, table.note))))
    return lines


def reading(given: schema.FromFile) -> str:
    """Which rows of a file count, and how its cells are read."""
    kept = [f"{column} is {_choice(wanted)}" for column, wanted in given.keep.items()]
    parts = [
        f"only where {listing(kept)}" if kept else "",
        *(f"with the column '{heading}' as {name}" for name, heading in given.columns.items()),
        f"with a decimal {given.decimal}" if given.decimal else "",
    ]
    return "".join(f", {part}" for part in parts if part)


def _choice(wanted: Any) -> str:
    choices = listed(wanted)
    is_range = len(choices) == 2 and not any(isinstance(choice, str) for choice in choices)
    return f"from {choices[0]} to {choices[1]}" if is_range else listing(list(map(str, choices)), "or")


def _contents(given: schema.ValueTable, table: ValueTable) -> str:
    keys = [f"year ({table.years[0]} to {table.years[-1]})" if key == "year" else key for key in table.by]
    by = f", by {listing(keys)}" if keys else ""
    wide = f", with a column for each {given.across}" if given.across else ""
    return f"{table.name}: {counted(table.row_count, 'row')} from {table.read_from}{by}{wide}{reading(given)}."


def _drawing(given: schema.ValueTable, table: ValueTable) -> str:
    if not table.draw:
        return ""
    members = (
        counted(len(table.members), "row") if table.draw == "row" else f"{len(table.members):,} values of {table.draw}"
    )
    if table.each not in (EACH_YEAR, EACH_REPLICATE):
        return f"Nothing is drawn: each column stands at its mean over the {members}."
    shared = f", the same as for {given.same_draw_as}" if given.same_draw_as else ""
    return f"Each {table.each} draws one of its {members}{shared}; values shown elsewhere are at their mean."


def _gaps(given: schema.ValueTable, table: ValueTable) -> str:
    sentences = [f"The last {key} serves all later ones." for key in table.holds_last]
    sentences += [
        f"A row serves the {key} {abs(lag)} {'after' if lag > 0 else 'before'} its own."
        for key, lag in table.lag
        if lag
    ]
    sentences += ["One way stands for both."] * given.symmetric
    return " ".join(sentences + ([] if given.missing is None else [f"What it lacks counts as {given.missing:g}."]))


def _columns(reader: TableReader, table: ValueTable) -> str:
    read = [f"{table.name}.{column}{_range(reader, column)}" for column in table.columns]
    read = read if len(read) <= FEW else [*read[:FEW], f"{len(read) - FEW} more"]
    return f"Formulas read {listing(read)}." if read else "No formula reads it."


def _range(reader: TableReader, column: str) -> str:
    with suppress(HauloutError):  # rows that no animal needs may hold text
        numbers = reader.records.numbers(column)
        if len(known := numbers[~np.isnan(numbers)]):
            return f" ({' to '.join(dict.fromkeys(map(figure, (known.min(), known.max()))))})"
    return ""
