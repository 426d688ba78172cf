"""Resolving the colonies: their own parameters and starts, the distances between them, and their shared weather."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios import limits, names
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.format.extending import merge_parameters, updated_parameter
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.formulas.parsing import Formula, baseline_name
from scenarios.formulas.vocabulary import Vocabulary
from scenarios.life_cycle.parameters import Dependencies, resolve_parameter
from scenarios.model import (
    DESTINATION,
    DISTANCE,
    ROUTE_COLUMN,
    Colony,
    Event,
    Parameter,
    Scenario,
    Square,
    Start,
    plain_name,
)
from scenarios.tables.records import label_key
from scenarios.tables.value_tables import TableReader, at_key, read_table

_COORDINATES = {"latitude": (-90, 90), "longitude": (-180, 360), "x": (-math.inf, math.inf), "y": (-math.inf, math.inf)}
_EARTH_RADIUS = 6371.0  # km
NO_DISTANCES = (
    "'distance' needs coordinates for every colony: x and y in km, or latitude and longitude. "
    "Or name a table's column as distance, under [network]"
)


def lists_animals(document: schema.Document) -> bool:
    return bool(document.start and document.start.model_fields_set - schema.Numbers.model_fields.keys())


def starts_of(document: schema.Document) -> dict[str, schema.Numbers]:
    """By their key in the file, one for each colony."""
    if not document.colony:
        return {"start": document.start or schema.Start()}
    if document.start and not lists_animals(document):
        raise ScenarioError("start", "with colonies, each has its own start, as start = { size = 100 }; remove [start]")
    if all(colony.captive for colony in document.colony):
        raise ScenarioError("colony", "every colony is captive, which leaves no population to be judged")
    return {f"colony.{colony.name}.start": colony.start or schema.Numbers(size=0) for colony in document.colony}


def own_parameters(given: schema.Colony, document: schema.Document, words: Vocabulary) -> tuple[Parameter, ...]:
    """Each laid over the scenario's parameter of that name, as `extends` would."""
    parameters = []
    for written, keys in given.parameters.items():
        key = f"colony.{given.name}.parameters.{written}"
        name = names.find(written, document.parameters)
        if name is None:
            advice = names.suggest(written, document.parameters)
            raise ScenarioError(
                key, f"unknown parameter '{written[:200]}': a colony's own must also be in [parameters]. {advice}"
            )
        merged = updated_parameter(schema.given_keys(document.parameters[name]), schema.given_keys(keys))
        parameter = resolve_parameter(name, schema.Parameter.model_validate(merged), key, document, words)
        is_its_own = keys.value is not None or (
            parameter.distribution == "uniform" and (keys.min, keys.max) != (None, None)
        )
        parameters.append(replace(parameter, colony=given.name or "") if is_its_own else parameter)
    return tuple(parameters)


def resolve_colony(given: schema.Colony, parameters: tuple[Parameter, ...], start: Start, words: Vocabulary) -> Colony:
    key = f"colony.{given.name}"
    flat, globe = (given.x, given.y), (given.longitude, given.latitude)
    written = [pair for pair in (flat, globe) if pair != (None, None)]
    if len(written) > 1 or any(None in pair for pair in written):
        raise ScenarioError(key, "give both x and y, or both latitude and longitude")
    position = (written[0][0] or 0.0, written[0][1] or 0.0) if written else None
    ceiling = None if given.ceiling is None else words.yearly(given.ceiling, f"{key}.ceiling")
    return Colony(given.name or "", start, ceiling, parameters, position, globe in written, given.captive)


def names_read_in(
    colonies: Sequence[Colony], parameters: Sequence[Parameter], events: Sequence[Event], shared: Sequence[Formula]
) -> list[set[str]]:
    """By colony. One with its own start, ceiling and parameters, such as a zoo, need not be in the others' table."""

    def names_in(formulas: Iterable[Formula | None]) -> set[str]:
        return {plain_name(name).removeprefix(DESTINATION) for formula in formulas if formula for name in formula.names}

    everywhere = names_in([*shared, *(event.probability for event in events)])
    everywhere |= names_in(effect.amount for event in events for effect in event.effects)
    read = []
    for colony in colonies:
        in_force = {parameter.name: parameter for parameter in (*parameters, *colony.parameters)}.values()
        formulas = [
            formula for parameter in in_force for formula in (parameter.value, parameter.trend, parameter.draws)
        ]
        read.append(everywhere | names_in([colony.ceiling, *colony.start.formulas, *formulas]))
    return read


def names_by_colony(
    document: schema.Document, events: Sequence[Event], dependencies: Dependencies, words: Vocabulary
) -> frozenset[str]:
    """The names in formulas whose value can differ between colonies."""
    if len(document.colony) < 2:
        return frozenset()
    given = [names.find(name, words.parameters) or "" for colony in document.colony for name in colony.parameters]
    given += [name for name, (reader, _) in words.columns.items() if "colony" in reader.by]
    sources = [*given, *map(baseline_name, given), *(event.flag for event in events if event.colonies or event.local)]
    if document.network and document.network.weather_correlation not in (None, 1):
        sources += [name for name, keys in document.parameters.items() if keys.sd or keys.each == "year"]
    return dependencies.following(sources)


def between_colonies(colonies: tuple[Colony, ...], document: schema.Document, words: Vocabulary) -> dict[str, Square]:
    """The distances, and the columns of routes that formulas have read."""
    given = document.network.distance if document.network else None
    measured = (
        words.on_routes[names.require(given, words.on_routes, "column of routes", "network.distance")]
        if given
        else None
    )
    words.read.update([measured] if measured else [])
    between = {
        name: reader.square(column, tuple(words.colonies))
        for name, (reader, column) in words.columns.items()
        if name in words.read and name.startswith(ROUTE_COLUMN)
    }
    if measured and np.min(between[measured]) < 0:
        raise ScenarioError("network.distance", f"{given} holds a negative distance")
    return ({DISTANCE: between[measured]} if measured else _distances(colonies)) | between


def _distances(colonies: tuple[Colony, ...]) -> dict[str, Square]:
    """Distances in km, along the globe or the plane, if every colony has coordinates."""
    if not colonies or any(colony.position is None for colony in colonies):
        return {}
    if len({colony.on_globe for colony in colonies}) > 1:
        raise ScenarioError("colony", "some colonies have x and y, and others latitude and longitude; use one kind")
    x, y = np.array([colony.position for colony in colonies]).T
    if not colonies[0].on_globe:
        return {DISTANCE: _square(np.hypot(x - x[:, None], y - y[:, None]))}
    x, y = np.radians(x), np.radians(y)
    haversine = np.sin((y - y[:, None]) / 2) ** 2 + np.cos(y) * np.cos(y[:, None]) * np.sin((x - x[:, None]) / 2) ** 2
    return {DISTANCE: _square(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))}


def _square(values: np.ndarray) -> Square:
    return tuple(map(tuple, values.tolist()))


def correlation_formula(document: schema.Document, words: Vocabulary) -> Formula | None:
    given = document.network.weather_correlation if document.network else None
    return None if given is None else words.of_pairs(given, "network.weather_correlation")


def weather_correlation(formula: Formula | None, scenario: Scenario, between: Mapping[str, Square]) -> Square:
    if formula is None:
        return ()
    key = formula.key
    if not scenario.colonies:
        raise ScenarioError(key, "this scenario has no [[colony]]")
    if DISTANCE in formula.names - between.keys():
        raise ScenarioError(key, NO_DISTANCES)
    for name in formula.names & (scenario.drawn_names | scenario.struck_names | scenario.dated_names):
        raise ScenarioError(key, f"'{name}' varies between years or replicates, and a correlation cannot")
    values = parameter_values(replace(scenario, colonies=()))
    values |= {name: np.array(matrix) for name, matrix in between.items()}
    together = np.array(np.broadcast_to(evaluate(formula, values), (len(scenario.colonies),) * 2), float)
    np.fill_diagonal(together, 1)
    ranges.check(formula, ranges.Range(-1, 1, "a correlation must lie in -1..1"), together, "", None)
    if not np.allclose(together, together.T) or np.linalg.eigvalsh(together)[0] < -1e-9:
        raise ScenarioError(
            key, "no weather can have all these correlations at once. exp(-distance / scale) always can, as can 0..1."
        )
    return () if (together == 1).all() else _square(together)


def with_starting_numbers(scenario: Scenario) -> Scenario:
    """Give starts that are formulas their central values, and a network its total."""

    starts = [
        _with_numbers(start, parameter_values(scenario, colony=colony), scenario) if start.formulas else start
        for colony, start in enumerate(scenario.starts)
    ]
    if not scenario.colonies:
        return replace(scenario, start=starts[0])
    total = sum(start.total or 0 for start in starts)
    if total > limits.ANIMALS:
        raise ScenarioError("colony", f"the starts sum to more than the limit of {limits.ANIMALS:,} animals")
    colonies = tuple(replace(colony, start=start) for colony, start in zip(scenario.colonies, starts, strict=True))
    return replace(scenario, colonies=colonies, start=replace(scenario.start, size=total))


def _with_numbers(start: Start, values: Values, scenario: Scenario) -> Start:
    def central(formula: Formula) -> tuple[int, Formula | None]:
        """The formula goes where it only looks up a whole number, which is then as if typed."""
        value = evaluate(formula, values)
        ranges.check(formula, ranges.START, value, "", None)
        is_looked_up = formula.names <= scenario.table_columns.keys() - scenario.drawn_names
        return round(float(value)), None if is_looked_up and float(value).is_integer() else formula

    if start.size_formula:
        size, formula = central(start.size_formula)
        return replace(start, size=size, size_formula=formula)
    groups = [
        (entry, *(central(formula) if formula else (count, None)))
        for (entry, count), formula in zip(start.counts, start.count_formulas, strict=True)
    ]
    groups = [(entry, count, formula) for entry, count, formula in groups if count or formula]
    formulas = tuple(formula for *_, formula in groups)
    counts = tuple((entry, count) for entry, count, _ in groups)
    return Start(None if counts else 0, counts, None, formulas if any(formulas) else ())


def with_colonies_listed(document: schema.Document) -> schema.Document:
    """An entry that has the name of a table's colony is laid over it; any other is a further colony."""
    if not any(entry.table for entry in document.colony):
        return document
    tables = {table.name or "": table for table in document.table}
    rows = {
        entry.name: _rows(entry, read_table(tables[names.require(entry.table, tables, "table", "colony.table")]))
        for entry in document.colony
        if entry.table
    }
    from_tables = {label_key(row["name"]) for listed in rows.values() for row in listed}
    named = {label_key(entry.name or ""): schema.given_keys(entry) for entry in document.colony if not entry.table}
    colonies: dict[str, dict[str, Any]] = {}
    for entry in document.colony:
        if not entry.table and label_key(entry.name or "") not in from_tables:
            colonies[label_key(entry.name or "")] = schema.given_keys(entry)
        for row in rows.get(entry.name, ()):
            if (key := label_key(row["name"])) in colonies:
                raise ScenarioError("colony.table", f"the colony '{row['name']}' is in two tables' entries")
            given = named.get(key, {})
            parameters = merge_parameters(row.get("parameters", {}), given.get("parameters", {}))
            colonies[key] = row | given | {"name": row["name"], "parameters": parameters}
    if len(colonies) > limits.COLONIES:
        raise ScenarioError("colony.table", f"there are {len(colonies):,} colonies; the limit is {limits.COLONIES}")
    return document.model_copy(update={"colony": [schema.Colony.model_validate(keys) for keys in colonies.values()]})


def _rows(entry: schema.Colony, reader: TableReader) -> list[dict[str, Any]]:
    if "colony" not in reader.by:
        raise ScenarioError(
            "colony.table", f"the table '{entry.table}' must name the colonies: give it by = \"colony\""
        )
    if entry.model_fields_set & _COORDINATES.keys():
        raise ScenarioError(
            "colony.table", "coordinates come from the table's columns latitude and longitude, or x and y"
        )
    with at_key(reader.key):
        records, first = reader.colony_records(), dict[str, int]()
        for record, key in enumerate(records.labels("colony", label_key)):
            first.setdefault(key, record)
        written, shared = records.labels("colony"), schema.given_keys(entry)
        rows = [shared | {"name": names.tidy(written[record])} for record in first.values()]
        pairs = [pair for pair in (("latitude", "longitude"), ("x", "y")) if all(map(records.find, pair))]
        for name in pairs[0] if pairs else ():
            low, high = _COORDINATES[name]
            for row, record, value in zip(
                rows, first.values(), records.numbers(name, list(first.values())), strict=True
            ):
                if not low <= value <= high:
                    fault = "has no number" if math.isnan(value) else f"must lie in {low}..{high}, not {value:g}"
                    raise records.error(record, f"the column '{name}' {fault}.")
                row[name] = float(value)
    return rows
