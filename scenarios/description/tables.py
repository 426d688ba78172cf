"""An account of each table: what was read of it, and a summary by which a misreading would be seen."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios import names
from scenarios.caveats import some_of
from scenarios.description.wording import FEW, Wording, aged, counted, figure, listing
from scenarios.errors import HauloutError
from scenarios.format import schema
from scenarios.format.embedding import embedded_table
from scenarios.format.value_types import listed
from scenarios.model import EACH_REPLICATE, EACH_YEAR, Scenario, ValueTable
from scenarios.studbooks.descent import Descent
from scenarios.tables.doubts import written
from scenarios.tables.headings import in_formulas
from scenarios.tables.records import Records, label_key
from scenarios.tables.routes import ENDS, ORIGIN
from scenarios.tables.value_tables import TableReader


def table_lines(told: Wording) -> list[str]:
    in_use = {table.name: table for table in told.scenario.tables}
    lines = []
    for reader in told.words.tables.values():
        given, table, records = reader.given, in_use.get(reader.table.name, reader.table), _records_used(reader, told)
        table = replace(table, row_count=len({row.line for row in records.rows}))
        facts = [_contents(given, table), _drawing(given, table), _gaps(given, table), _columns(records, table)]
        facts += [_largest_route(reader, table, told), _left_unread(reader, table, told)]
        source = f"Source: {table.source.rstrip('.')}." if table.source else ""
        lines.append(" ".join(filter(None, (*facts, source, table.note))))
    return lines + _studbook(told.scenario)


def _records_used(reader: TableReader, told: Wording) -> Records:
    """A table may hold more colonies than the scenario."""
    known = {label_key(colony.name) for colony in told.scenario.colonies}
    columns = [reader.labels[key] for key in ("colony", *ENDS) if key in reader.by]
    chosen = [record for record, labels in enumerate(zip(*columns, strict=True)) if known.issuperset(labels)]
    return reader.records.picked(chosen) if columns else reader.records


def reading(given: schema.FromFile) -> str:
    """Which rows of a file count, and how its cells are read."""
    kept = [f"{column} is {_choice(wanted)}" for column, wanted in given.keep.items()]
    parts = [
        f"only where {listing(kept)}" if kept else "",
        *(f"with the column '{heading}' as {name}" for name, heading in given.columns.items()),
        *(
            f"with '{code}' in {name} as {meaning}"
            for name, meanings in given.codes.items()
            for code, meaning in meanings.items()
        ),
        f"ignoring {listing(list(map(written, given.ignore)))}" if given.ignore else "",
        f"accepting {listing(list(map(written, given.accept)))} as data" if given.accept else "",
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
        counted(len(table.members), "row")
        if table.draw == "row"
        else f"{len(table.members):,} values of {table.draw} ({some_of(table.members, 6)})"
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


def _columns(records: Records, table: ValueTable) -> str:
    read = [f"{table.name}.{in_formulas(column)}{_range(records, table, column)}" for column in table.columns]
    read = read if len(read) <= FEW else [*read[:FEW], f"{len(read) - FEW} more"]
    return f"Formulas read {listing(read)}." if read else "No formula reads it."


def _range(records: Records, table: ValueTable, column: str) -> str:
    with suppress(HauloutError):  # rows that no animal needs may hold text
        numbers = records.numbers(column)
        known = numbers[~np.isnan(numbers)]
        if len(known):
            mean = f", mean {figure(known.mean())}" if table.draw and np.ptp(known) else ""
            return f" ({' to '.join(dict.fromkeys(map(figure, (known.min(), known.max()))))}{mean})"
    return ""


def _left_unread(reader: TableReader, table: ValueTable, told: Wording) -> str:
    given, records = reader.given, reader.records
    whole = embedded_table(given.data, given.read_from)
    used = [*table.columns, *table.by, table.draw or "", *given.keep, *records.headings, *_coordinates(reader, told)]
    taken = {names.fold(name) for one in used for name in (one, given.columns.get(one, one))}
    unread = [
        name for name in whole.names[ORIGIN in table.by and bool(given.across) :] if names.fold(name) not in taken
    ]
    parts = [f"the column{'s' * (len(unread) > 1)} {some_of(unread, FEW)}"] if unread else []
    if rows := len(whole.rows) - table.row_count:
        parts.append(f"{rows:,} of its {len(whole.rows):,} rows")
    return f"Not read: {'; '.join(parts)}." if parts else ""


def _coordinates(reader: TableReader, told: Wording) -> tuple[str, ...]:
    as_written = [colony.get("table") for colony in told.scenario.document.get("colony", [])]
    return ("latitude", "longitude", "x", "y") if reader.table.name in as_written else ()


def _largest_route(reader: TableReader, table: ValueTable, told: Wording) -> str:
    colonies = tuple(colony.name for colony in told.scenario.colonies)
    if ORIGIN not in table.by or len(colonies) < 2:
        return ""
    sentences = []
    for column in table.columns:
        square = np.array(reader.square(column, colonies))
        origin, destination = np.unravel_index(square.argmax(), square.shape)
        sentences.append(
            f"The largest {column}, {figure(square.max())}, is from {colonies[origin]} to {colonies[destination]}; "
            f"the way back has {figure(square[destination, origin])}."
        )
    return " ".join(sentences)


def _studbook(scenario: Scenario) -> list[str]:
    if (account := scenario.start.account) is None:
        return []
    known = scenario.start.known
    living = [place for place, animal in enumerate(known) if animal.entries]
    ages = [age for place in living if (age := known[place].age) is not None]
    facts = [
        f"{scenario.start.read_from}: {counted(account.rows, 'row')}, for {counted(account.listed, 'animal')}.",
        f"{len(living):,} live at the start{aged((min(ages), max(ages))).replace(' aged', ', aged') if ages else ''};",
        f"{account.listed - len(living):,} are dead, gone or left out.",
    ]
    if scenario.colonies:
        by_colony = Counter(scenario.colonies[known[place].colony].name for place in living)
        facts.append(f"The living are in {some_of((f'{name} ({count:,})' for name, count in by_colony.items()), FEW)}.")
    descent = Descent(known)
    parents = descent.parents[living]
    inbreeding = descent.kinship(*parents.T).mean()
    facts.append(f"Both parents are known for {account.with_both_parents:,} of the living, and by the pedigree")
    facts.append(f"their mean F is {inbreeding:.3f}.")
    read = [role if names.fold(heading) == role else f"'{heading}' as {role}" for role, heading in account.read]
    facts.append(f"Columns read: {listing(read)}.")
    return [" ".join(facts) + (f" Not read: {some_of(account.unread, FEW)}." if account.unread else "")]
