"""Whether a column that was not read may tell of deaths, parents, births or sexes after all."""

import re
from collections.abc import Sequence
from statistics import mean

from scenarios.studbooks import words
from scenarios.studbooks.columns import Columns, mostly
from scenarios.studbooks.words import FATES, PARENTS, hints_at, is_aside
from scenarios.tables.doubts import written
from scenarios.tables.grid import quoted
from scenarios.tables.summaries import counts_the_rows

_KIND = "studbook_column_unread"
_DEATH = re.compile(r"†|\b(died|dead|deceased|euthani[sz]ed)\b", re.IGNORECASE)
_OF_ANOTHER = re.compile(
    r"mother|father|dam|sire|mate|young|pup|cal[fv]|cub|chick|offspring|litter|twin|born|sib", re.IGNORECASE
)


class Unread:
    """`living` are the records of the animals that count as alive."""

    def __init__(self, columns: Columns, living: Sequence[int], kept_by: Sequence[str], *, needs_parents: bool) -> None:
        self.columns, self.living, self.needs_parents, self.read = columns, living, needs_parents, columns.headings
        self.births = columns.years(self.read["birth_year"])
        self.spare = [heading for heading in columns.spare if heading not in kept_by and columns.values(heading)]

    def doubt_each(self) -> None:
        for heading in self.spare:
            if not counts_the_rows(heading, self.columns.records.cells[heading]):
                checks = (self._parents, self._dates, self._deaths, self._by_heading, self._two_kinds)
                any(check(heading) for check in checks)

    def _doubt(
        self, heading: str, sign: str, roles: Sequence[str], *, is_grave: bool = True, otherwise: str = ""
    ) -> bool:
        ways = " or ".join(f"columns = {{ {role} = {written(heading)} }}" for role in roles)
        remedy = f"{otherwise or f'To read it, say {ways}.'} To leave it out, say ignore = [{written(heading)}]."
        doubts = self.columns.doubts
        (doubts.refuse if is_grave else doubts.warn)(_KIND, f"the column '{heading}' is not read, but {sign}.", remedy)
        return True

    def _filled_for_living(self, heading: str) -> list[int]:
        keys = self.columns.keys(heading)
        return [record for record in self.living if keys[record]]

    def _parents(self, heading: str) -> bool:
        free = [role for role in PARENTS if not self.read[role]]
        if not (free and self.needs_parents):
            return False
        columns, said = self.columns, [key for key in self.columns.keys(heading) if key]
        is_numbered = all(map(str.isdigit, said))
        if columns.names_elders(heading):
            sexes = {columns.sexes[elder] for elder in columns.links(heading).values()} - {None}
            if not (is_numbered and (len(sexes) > 1 or is_aside(heading) or hints_at(heading, "age"))):
                return self._doubt(heading, "it holds the ids of other animals, as a parent's would", free)
        if hinted := [role for role in free if hints_at(heading, role) and not hints_at(heading, "age")]:
            return self._doubt(heading, "it is headed like a parent's", hinted)
        # A list of the living alone has no rows for their parents, whose ids still look like theirs.
        shapes = {_shape(key) for key in columns.row_of}
        if (
            len(set(said)) < len(said)
            and not (is_numbered or is_aside(heading))
            and any("9" in shape for shape in shapes)
        ):
            return mostly([_shape(key) in shapes for key in said]) and self._doubt(
                heading, "its cells look like ids", free
            )
        return False

    def _dates(self, heading: str) -> bool:
        columns = self.columns
        if not columns.is_dated(heading) or (is_aside(heading) and not _hints_at_end(heading)):
            return False
        years, dated = columns.years(heading), self._filled_for_living(heading)
        is_full = len(dated) == len(self.living)
        if len(years) > len(columns.records.rows) / 2 and not (self.births or self.read["age"]):
            return self._doubt(heading, "it holds dates, and no column gives an age", ("birth_year", "death_year"))
        # A column that says who is alive outranks a date, and no animal breeds years after it has left.
        if (
            not dated
            or self.read["alive"]
            or not columns.follow_births(heading)
            or not mostly(self._bred_by_then(years))
        ):
            return True
        if all(year == self.births.get(record) for record, year in years.items()) or (is_full and self._knows_deaths):
            return True
        if is_full:
            otherwise = "If it tells who is dead, add a column 'alive', with yes or no."
            return self._doubt(heading, "no column tells who is dead", (), is_grave=False, otherwise=otherwise)
        sign = f"like a death or an exit, it dates {len(dated):,} of the {len(self.living):,} that count as alive"
        return self._doubt(heading, sign, [role for role in words.EXITS[:2] if not self.read[role]] or words.EXITS[2:])

    @property
    def _knows_deaths(self) -> bool:
        return any(self.read[role] for role in FATES)

    def _bred_by_then(self, years: dict[int, int]) -> list[bool]:
        links = [link for role in PARENTS for link in self.columns.links(self.read[role]).items()]
        return [
            self.births[young] <= years[elder] + 1 for young, elder in links if elder in years and young in self.births
        ]

    def _deaths(self, heading: str) -> bool:
        cells, filled = self.columns.records.cells[heading], self._filled_for_living(heading)
        if _hints_at_end(heading) and filled and not (self._knows_deaths and len(filled) == len(self.living)):
            sign, record = "it is headed like a death or an exit", filled[0]
        else:
            dying = [
                record for record in filled if _DEATH.search(cells[record]) and not _OF_ANOTHER.search(cells[record])
            ]
            if not dying:
                return False
            sign, record = "it speaks of a death", dying[0]
        if self.read["alive"] or self.read["fate"]:
            return True
        line = self.columns.records.rows[record].line
        sign += f", and has {quoted(cells[record])} in row {line} for an animal that counts as alive"
        return self._doubt(
            heading, sign, (), otherwise="If it tells who is dead, add a column 'alive', with yes or no."
        )

    def _by_heading(self, heading: str) -> bool:
        aged = self.read["age"] or self.read["birth_year"]
        lacking = {"sex": self.read["sex"], "age": aged, "birth_year": aged, "stage": self.read["stage"]}
        lacking |= {"mate": self.read["mate"], "pregnant_by": self.read["pregnant_by"] or self.read["pregnant"]}
        for role, is_read in lacking.items():
            if not is_read and role not in self.columns.unused and hints_at(heading, role) and not is_aside(heading):
                return self._doubt(
                    heading, f"it is headed like the {role}", [role], is_grave=role in ("sex", "age", "birth_year")
                )
        numbers = all(key.isdigit() and int(key) < 120 for key in self.columns.values(heading))
        if numbers and not aged and not is_aside(heading) and len(self.columns.values(heading)) > 2:
            return self._doubt(heading, "it may hold ages, which no other column gives", ["age"], is_grave=False)
        return False

    def _two_kinds(self, heading: str) -> bool:
        """In any language, the dead are the older, and the sexes are two."""
        keys, values = self.columns.keys(heading), self.columns.values(heading)
        kinds = sorted(values) if len(values) > 1 else [*values, *{None} & set(keys)]
        if is_aside(heading) or not 1 < len(kinds) <= 3 or len(keys) <= len(kinds):
            return False
        codes = f'codes = {{ %s = {{ {written(min(values))} = "%s", … }} }}'
        if not self.read["sex"] and len(values) > 1:
            otherwise = f"To read it, say columns = {{ sex = {written(heading)} }} and {codes % ('sex', 'female')}."
            return self._doubt(heading, "it may hold the sexes, which no other column gives", (), otherwise=otherwise)
        if self._knows_deaths:
            return False
        born = [[year for record, year in self.births.items() if keys[record] == kind] for kind in kinds]
        means = [mean(years) for years in born if years]
        by_age = (
            len(means) > 1 and max(means) - min(means) > (max(self.births.values()) - min(self.births.values())) / 4
        )
        otherwise = f"To read it, say columns = {{ fate = {written(heading)} }} and {codes % ('fate', 'dead')}."
        sign = "it may tell the living from the dead, which no other column does"
        return self._doubt(heading, sign, (), is_grave=by_age, otherwise=otherwise)


def _hints_at_end(heading: str) -> bool:
    return any(hints_at(heading, role) for role in (*words.EXITS, "alive"))


def _shape(key: str) -> str:
    return re.sub(r"[^\W\d_]+", "a", re.sub("[0-9]+", "9", key))
