"""Which columns of a table of counts hold the year, the colony and each thing counted."""

from collections.abc import Mapping, Sequence

from scenarios import names
from scenarios.caveats import Caveat, note, some_of
from scenarios.errors import HauloutError
from scenarios.tables.grid import quoted
from scenarios.tables.numbers import readings
from scenarios.tables.table import Table

YEAR, COLONY = "year", "colony"
YEAR_COLUMNS = (YEAR, "years", "yr", "season", "season_name")
_COLONY_COLUMNS = (COLONY, "population", "site", "location")


def sum_of(text: str, known: Sequence[str]) -> str | None:
    """The standard spelling of a known name or a sum of them, such as 'Pup + juvenile'; None for anything else."""
    terms = [names.find(term, known) or _in_other_words(term, known) for term in text.split("+")]
    return None if None in terms else "+".join(map(str, terms))


def _in_other_words(term: str, known: Sequence[str]) -> str | None:
    """Plurals, and R's dots for spaces: 'Adult.females' is adult_female."""
    folded = names.fold(term.replace(".", " "))
    undotted = {name.replace(".", " "): name for name in known}
    return undotted.get(names.find(folded, undotted) or names.find(folded.removesuffix("s"), undotted) or "")


def year_column_of(table: Table, name: str | None) -> int:
    if name is not None:
        return table.require(name)
    for usual in YEAR_COLUMNS:
        if (column := table.find(usual)) is not None:
            return column
    raise HauloutError(
        f"{table.grid.label}: no column is named 'year' or 'season'. Name the one that holds it with "
        f"--column year=NAME, or add the table that does with --join FILE. Columns: {', '.join(table.names[:40])}."
    )


def assigned_columns(table: Table, known: Sequence[str], columns: Mapping[str, str]) -> dict[str, list[int]]:
    sources: dict[str, list[int]] = {}
    for given, name in columns.items():
        quantity = sum_of(given, known)
        if quantity is None:
            term = next(term for term in given.split("+") if sum_of(term, known) is None)
            raise HauloutError(
                f"--column takes QUANTITY=COLUMN, and the scenario has no {quoted(term)} to count. "
                f"{names.suggest(term, known)}"
            )
        own = [table.require(part) for part in ([name] if table.find(name) is not None else name.split("+"))]
        taken = [column for other in sources.values() for column in other]
        if quantity in sources or len({*own, *taken}) < len(own) + len(taken):
            raise HauloutError(f"--column {given}={name}: each quantity and each column may be used once")
        sources[quantity] = own
    return sources


def recognised_columns(table: Table, known: Sequence[str]) -> dict[str, list[int]]:
    sources: dict[str, list[int]] = {}
    for column, name in enumerate(table.header):
        if quantity := sum_of(name, known):
            if quantity in sources:
                raise HauloutError(f"{table.grid.label}: two columns hold {quantity}; rename one, or use --column")
            sources[quantity] = [column]
    if not sources:
        raise HauloutError(
            f"{table.grid.label}: no column is named for something in the scenario. Say what was counted with "
            f"--column QUANTITY=COLUMN. Quantities: {', '.join(known[:40])}. Columns: {', '.join(table.names[:40])}."
        )
    return sources


def unused_columns(table: Table, used: Sequence[int | None], where: Mapping[str, object]) -> list[Caveat]:
    """A misspelt column must not drop out unseen."""
    used = [*used, *map(table.require, where)]
    idle = [
        name
        for column, name in enumerate(table.header)
        if name and column not in used and any(readings(row.cell(column)) for row in table.rows[:200])
    ]
    text = f"These columns name nothing in the scenario and were not used: {some_of(idle, 25)}."
    return [note("unused_columns", text, "To use one, give --column QUANTITY=COLUMN.")] if idle else []


def colony_column_of(table: Table, name: str | None, colonies: Sequence[str]) -> int | None:
    if name is not None and not colonies:
        raise HauloutError(
            f"--column colony={name}: the scenario has no [[colony]]. Pick one with --where {name}=NAME."
        )
    if name is not None:
        return table.require(name)
    found = (table.find(usual) for usual in _COLONY_COLUMNS if colonies)
    return next((column for column in found if column is not None), None)
