"""Years that cannot be what they are read as: a mistyped date, one in a parent's column, or that of stale ages."""

from collections.abc import Sequence
from itertools import pairwise

from scenarios.studbooks.columns import CALENDAR, Columns
from scenarios.studbooks.undated_deaths import CENTURIES
from scenarios.studbooks.words import EXITS, OPEN_END, PARENTS
from scenarios.tables.doubts import written
from scenarios.tables.remarks import AS_OF

_LONG_AFTER, _NEAR_AN_ID = 25, 200


def check_years(columns: Columns, living: Sequence[int], census_year: int) -> None:
    read, doubts, rows = columns.headings, columns.doubts, columns.records.rows

    def say(heading: str, record: int, year: int, sign: str) -> None:
        if not (doubts.accepts(year) or doubts.accepts(heading)):
            text = f"{year}, in row {rows[record].line} of the column '{heading}', {sign}."
            doubts.warn("year_misplaced", text, f"Correct that row. If it is right, say accept = [{year}].")

    dates = sorted(
        (year, heading, record)
        for heading in filter(None, map(read.get, ("birth_year", "arrival_year", *EXITS)))
        for record, year in columns.years(heading).items()
        if year != OPEN_END
    )
    latest, births = census_year, columns.years(read["birth_year"])
    for year, heading, record in dates:
        if year > latest + _LONG_AFTER and latest in CALENDAR and year - births.get(record, year) <= CENTURIES:
            say(heading, record, year, "is long after the start and the other dates")
            break
        latest = max(latest, year)

    by_birth = sorted((births[record], record) for record in living if record in births)
    for (year, record), (after, _) in pairwise(by_birth):
        if after - year > max(_LONG_AFTER, (census_year - after) / 2):
            sign = f"makes a living animal {census_year - year} where the next is {census_year - after}"
            say(str(read["birth_year"]), record, year, f"{sign}, and may stand for an unknown date")

    named = [
        (heading, record, int(key))
        for heading in filter(None, map(read.get, PARENTS))
        for record, key in enumerate(columns.keys(heading))
        if key and key.isdecimal() and len(key) == 4 and key not in columns.row_of
    ]
    ids = [int(key) for key in columns.row_of if key.isdecimal() and len(key) == 4]
    for heading, record, year in named if all(year in CALENDAR for *_, year in named) else ():
        if births.get(record, 0) <= year <= latest and not any(abs(year - one) < _NEAR_AN_ID for one in ids):
            say(heading, record, year, "is read as a parent, but is like a year that has slipped from another column")
            break

    for heading in columns.spare if read["age"] and not read["birth_year"] and census_year in CALENDAR else ():
        dated = heading.removeprefix(AS_OF)
        if heading.startswith(AS_OF) and dated not in (str(census_year), str(census_year + 1)):
            text = f"its title speaks of {dated}, but its ages are read as those at the end of {census_year}."
            remedy = (
                f"Give 'birth_year', or set [run] first_year. If they are right, say accept = [{written(heading)}]."
            )
            doubts.warn("year_misplaced", text, remedy)
