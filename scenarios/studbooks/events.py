"""A studbook with a row for each event in an animal's life, as one row for each animal."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scenarios.caveats import some_of
from scenarios.studbooks.words import GONE, HEADINGS, NO_PARENT, PLACES, plain
from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import is_missing, quoted
from scenarios.tables.labels import year_of_date
from scenarios.tables.records import Records, label_key

BIRTH, MOVE, DEATH, EXIT, OTHER = "birth", "transfer", "death", "exit", "other"
_KIND_NAMES = f"{BIRTH}, {DEATH}, {EXIT}, {MOVE}, {OTHER}"
_FEWEST_LIVES, _MOST_KINDS = 2, 12
# The first that matches holds.
_KINDS = (
    (OTHER, r"^other$|gave birth|parturition|\bbred\b|litter|exam|weigh"),
    (DEATH, r"\b(death|dead|died|euthan\w*)\b|still ?(birth|born)"),
    (MOVE, r"\b(return\w*|recaptured?)\b"),
    (BIRTH, r"^(wild |captive )?(birth|born|hatch(ed|ing)?)\b"),
    (EXIT, r"\b(exit|ltf|lost|released?|escaped?|removed|removal)\b"),
    (MOVE, r"\b(transfer\w*|loan\w*|moved?|captured?|arriv\w*|acqui\w*|owner\w*)\b"),
)


def by_animal(records: Records, census_year: int, doubts: Doubts | None) -> tuple[Records, dict[str, str]]:
    """With the two headings that were read, by what they hold. The place is that at the census.

    A row without an id goes on from the row above. Without `doubts`, the scenario says which places count.
    """
    headings = {plain(name): name for name in records.cells}
    identity, event, date, place = (
        next((headings[plain(name)] for name in spellings if plain(name) in headings), None)
        for spellings in (HEADINGS["id"], ("event", "transaction", "transaction_type"), ("date", "event_date"), PLACES)
    )
    if not identity:
        return records, {}
    lives: dict[str, list[int]] = {}
    key = ""
    for record, cell in enumerate(records.cells[identity]):
        key = key if is_missing(cell) else label_key(cell)
        lives.setdefault(key, []).append(record)
    if not (event and date and any(_kind_of(cell) in (BIRTH, DEATH) for cell in set(records.cells[event]))):
        _refuse_unknown_events(records, identity, list(lives.values()))
        return records, {}
    cells = {
        name: [
            next((column[record] for record in life if not is_missing(column[record])), "") for life in lives.values()
        ]
        for name, column in records.cells.items()
        if name not in (event, date)
    }
    histories = [_history(records, life, event, date, census_year) for life in lives.values()]
    if place and doubts:
        _read_losses(histories, records.cells[place], place, doubts)
    dates = {
        "birth_year": [next((year for year, kind, _ in events if kind == BIRTH), None) for events in histories],
        "arrival_year": [events[0][0] if events and events[0][1] == MOVE else None for events in histories],
        "exit_year": [_last_exit(events, census_year) for events in histories],
    }
    if any(plain(name).split()[:1] in (["birth"], ["hatch"], ["born"]) and "date" in plain(name) for name in cells):
        del dates["birth_year"]
    cells = {name: ["" if year is None else str(year) for year in years] for name, years in dates.items()} | cells
    for number, events in enumerate(histories) if place else ():
        places = [records.cells[str(place)][record] for year, _, record in events if (year or 0) <= census_year]
        cells[str(place)][number] = next((one for one in reversed(places) if one), cells[str(place)][number])
    animals = replace(records, cells=cells, rows=[records.rows[life[0]] for life in lives.values()])
    return animals, {"events": event, "their dates": date}


def _refuse_unknown_events(records: Records, identity: str, lives: list[list[int]]) -> None:
    """Under any headings, the rows of one animal differ in a date, and in a column with a few values."""
    repeated = [life for life in lives if len(life) > 1]
    if len(repeated) < _FEWEST_LIVES:
        return
    dated = [name for name, cells in records.cells.items() if _are_dates(cells)]
    others = {name: cells for name, cells in records.cells.items() if name not in dated}
    if any(len(set(cells)) == len(cells) and not cells[0].isdigit() for cells in others.values()):
        return  # that column may hold the real ids

    def changes(name: str) -> int:
        return sum(len({records.cells[name][record] for record in life} - {""}) > 1 for life in repeated)

    date = max(dated, key=changes, default=None)
    event = max((name for name in others if len(set(others[name])) <= _MOST_KINDS), key=changes, default=None)
    if not (date and event) or min(changes(date), changes(event)) < len(repeated) / 2:
        return
    renamed = [f"{role} = {written(name)}" for role, name in (("event", event), ("date", date)) if plain(name) != role]
    columns = f"columns = {{ {', '.join(renamed)} }} and " if renamed else ""
    codes = ", ".join(f'{written(cell)} = "…"' for cell in dict.fromkeys(records.cells[event]) if not is_missing(cell))
    raise records.error(
        repeated[0][1],
        f"the id {quoted(records.cells[identity][repeated[0][0]])} has several rows, as in a studbook with a row for "
        f"each event. To read it so, say {columns}codes = {{ {written(event)} = {{ {codes} }} }}, with one of "
        f"{_KIND_NAMES} for each.",
    )


def _are_dates(cells: Sequence[str]) -> bool:
    return sum(bool(re.search(r"(?<![^\W_])(19|20)[0-9]{2}", cell)) for cell in cells) > 0.75 * len(cells)


Event = tuple[int | None, str, int]  # its year, kind and record


def _kind_of(cell: str) -> str | None:
    kinds = [kind for kind, pattern in _KINDS if re.search(pattern, cell, re.IGNORECASE)]
    is_unclear = OTHER in kinds and (DEATH in kinds or EXIT in kinds)  # 'died during exam', but 'litter died'
    return kinds[0] if kinds and not is_unclear else None


def _history(records: Records, life: list[int], event: str, date: str, census_year: int) -> list[Event]:
    """In order of time. An event without a date follows the one above it."""
    events: list[Event] = []
    for record in (record for record in life if not is_missing(records.cells[event][record])):
        what, when = records.cells[event][record], records.cells[date][record]
        if (kind := _kind_of(what)) is None:
            codes = f'codes = {{ {written(event)} = {{ {written(what)} = "…" }} }}'
            raise records.error(record, f"the event {quoted(what)} is none of {_KIND_NAMES}. Say which, as in {codes}.")
        if kind == OTHER:
            continue
        try:
            year = year_of_date(when) if re.search("[0-9]", when) else events[-1][0] if events else None
        except ValueError as error:
            raise records.error(record, f"{quoted(when)} in column '{date}' is not {error}.") from None
        events.append((census_year if year is None and kind in (DEATH, EXIT) else year, kind, record))
    return sorted(events, key=lambda one: one[0] or 0)


def _read_losses(histories: list[list[Event]], places: Sequence[str], heading: str, doubts: Doubts) -> None:
    """A move to 'lost' becomes an exit. In any language, no birth, death or further move is known from there."""
    known, last = set[str](), dict[str, None]()
    for events in histories:
        for number, (year, kind, record) in enumerate(events):
            if kind == MOVE and GONE.fullmatch(places[record]) and not doubts.accepts(places[record]):
                events[number] = year, EXIT, record
                doubts.tell("studbook_columns_recognised", f"it reads a move to {quoted(places[record])} as an exit.")
            elif kind == MOVE and 0 < number == len(events) - 1 and all(one[1] != DEATH for one in events):
                last[places[record]] = None
            elif not NO_PARENT.fullmatch(key := label_key(places[record])):  # as 'wild' and 'unknown' do
                known.add(key)
    if ends := [one for one in last if not (label_key(one) in known or is_missing(one) or doubts.accepts(one))]:
        text = f"animals last moved to {some_of(map(quoted, ends))} count as alive, but no more is heard from there."
        codes, listed = f'{{ {written(heading)} = {{ {written(ends[0])} = "lost" }} }}', ", ".join(map(written, ends))
        doubts.warn(
            "studbook_column_unread", text, f"If they are gone, say codes = {codes}. If not, accept = [{listed}]."
        )


def _last_exit(events: list[Event], census_year: int) -> int | None:
    """One that was lost and came back by the census is there. After a death, only the body is moved."""
    deaths = [year for year, kind, _ in events if kind == DEATH]
    before = [one for one in events if (one[0] or 0) <= census_year]
    if before and before[-1][1] == EXIT:
        return before[-1][0]
    return next(iter(deaths), None) if deaths else events[-1][0] if events and events[-1][1] == EXIT else None
