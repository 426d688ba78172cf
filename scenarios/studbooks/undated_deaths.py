"""Signs that animals which count as alive are dead, though no date or word says so."""

import re
from collections import Counter
from collections.abc import Sequence

from scenarios.studbooks.columns import Columns, mostly
from scenarios.studbooks.words import EXITS, FATES, LIVES, OPEN_END, is_unrelated
from scenarios.tables.doubts import written
from scenarios.tables.grid import is_missing, quoted

ADD_ALIVE = "If it tells who is dead, add a column 'alive', with yes or no."
_FEW, _OLDEST = 3, 120
CENTURIES = 2 * _OLDEST  # after a birth: a year of another calendar
_BESIDE_A_LABEL, _BESIDE_A_DATE = re.compile(r"^[^\w\s♀♂]+|[^\w\s.♀♂]+$"), re.compile(r"^[^\w\s]+|(?<=\d)\D+$")
_ESTIMATED = re.compile(r"^[~≈<>]|\?$| ?\(?\b(est|ca|approx)\.?\)?$")
_SHORT_SPAN = re.compile(r"([0-9]{4}) ?[-–—/] ?([0-9]{2})?")


def check_read_columns(columns: Columns, living: Sequence[int]) -> None:
    """A column that has two ways of saying nothing may mean two things by them."""
    read, cells = columns.headings, columns.records.cells
    remedy = "If those are dead, add a column 'alive', with yes or no."

    def say(heading: str, sign: str, *, refuse: bool = False) -> None:
        if not columns.doubts.accepts(heading):
            tell = columns.doubts.refuse if refuse else columns.doubts.warn
            tell(
                "studbook_column_unread",
                f"the column '{heading}' {sign}.",
                f"{remedy} If not, say accept = [{written(heading)}].",
            )

    if (heading := read["age"]) and not columns.doubts.accepts(heading):
        ages = [key for record in living if (key := columns.keys(heading)[record]) and key.isdigit()]
        if (oldest := max(map(int, ages), default=0)) > _OLDEST:
            text = f"the column '{heading}' is read as years, and has an animal of {oldest:,}."
            columns.doubts.warn(
                "ages_may_be_months", text, f"Give ages in years; or say accept = [{written(heading)}]."
            )
    if read["alive"]:
        return
    births = columns.years(read["birth_year"])
    for heading in filter(None, map(read.get, EXITS)):
        ends = {
            record: year for record, year in columns.years(heading).items() if record in births and year != OPEN_END
        }
        if late := [year for record, year in ends.items() if year - births[record] > CENTURIES]:
            say(heading, f"has {late[0]}, centuries after the birth, as a year of another calendar would be")
    for heading in filter(None, map(read.get, ("id", "sex", "birth_year", "age"))):
        filled = [cell for record in living if not is_missing(cell := cells[heading][record])]
        is_birth = heading == read["birth_year"]
        if marked := [cell for cell in filled if re.search("[†✝✞]", cell)]:
            say(heading, f"has a cross, as in {quoted(marked[0])}, for animals that count as alive", refuse=True)
        elif is_birth and (span := _life_span(filled, knows_deaths=any(map(read.get, FATES)))):
            say(heading, f"has {quoted(span)}, which is read as a birth but may be a span of life")
        elif not read["fate"] and (marked := _marked(filled, _BESIDE_A_DATE if is_birth else _BESIDE_A_LABEL)):
            say(heading, f"marks {len(marked):,} of the animals that count as alive, as in {quoted(marked[0])}")
    if (heading := read["fate"]) and all(LIVES.get(key) for key in columns.values(heading)):
        blank = [record for record in living if not columns.keys(heading)[record]]
        if 0 < len(blank) < len(living):
            say(heading, f"says that some animals live, and nothing of {len(blank):,} others", refuse=True)
    for heading in filter(None, () if read["fate"] else map(read.get, EXITS)):
        spellings = Counter(cells[heading][record] for record in living if not _is_date(cells[heading][record]))
        if len(spellings) > 1:
            (usual, _), (other, count) = spellings.most_common(2)
            say(heading, f"has {quoted(usual)} for most of the living, but {quoted(other)} for {count:,}")
    if (heading := read["age"]) and not read["fate"]:
        blank = [record for record in living if record in births and not columns.keys(heading)[record]]
        if 0 < len(blank) < len(living):
            say(heading, f"is empty for {len(blank):,} animals whose birth is known")


def _marked(cells: Sequence[str], mark: re.Pattern[str]) -> list[str]:
    """What all cells have sets none apart."""
    marks = [tuple(mark.findall(_ESTIMATED.sub("", cell))) for cell in cells]
    return [cell for cell, found in zip(cells, marks, strict=True) if found] if len(set(marks)) > 1 else []


def _life_span(births: Sequence[str], *, knows_deaths: bool) -> str | None:
    """1995-12 may be a month, unless it stands among bare years and nothing else dates a death."""
    may_be_months = knows_deaths or not any(map(str.isdigit, births))
    for span in filter(None, map(_SHORT_SPAN.fullmatch, births)):
        is_season = span[2] and str(int(span[1]) + 1).endswith(span[2])
        if not is_season and not (span[2] and int(span[2]) <= 12 and may_be_months):
            return span[0]
    return None


def _is_date(cell: str) -> bool:
    return bool(re.search("[1-8]", cell)) and str(OPEN_END) not in cell


def ages_that_stop(columns: Columns, heading: str, living: Sequence[int], census_year: int) -> str:
    """No animal has reached it later than now, and none has bred since."""
    births, keys, last_young = columns.years(columns.headings["birth_year"]), columns.keys(heading), columns.last_young
    if any(map(columns.headings.get, FATES)) or is_unrelated(heading) or len(columns.values(heading)) <= _FEW:
        return ""
    if not all(re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", key) for key in columns.values(heading)):
        return ""
    ends = {one: births[one] + int(re.split("[.,]", key)[0]) for one in living if one in births and (key := keys[one])}
    stopped = [record for record, end in ends.items() if end < census_year - 1]
    if not stopped and (blank := len(births.keys() & living) - len(ends)) >= _FEW and len(ends) > blank / 4:
        is_present_age = max(ends.values()) <= census_year + 1
        return f"it may hold the ages of the living, and is empty for {blank:,} animals" if is_present_age else ""
    bred_by_then = [last_young[record] <= end + 2 for record, end in ends.items() if record in last_young]
    is_age = len(bred_by_then) >= _FEW and mostly(bred_by_then) and max(ends.values()) <= census_year + 1
    return f"it may hold the ages at which {len(stopped):,} animals died" if is_age and len(stopped) >= _FEW else ""
