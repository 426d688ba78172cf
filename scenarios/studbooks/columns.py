"""Which column of a studbook holds what: by its heading, or else by its cells."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache, cached_property

from scenarios.model import FEMALE, MALE
from scenarios.studbooks import words
from scenarios.studbooks.words import EXITS, HEADINGS, OPEN_END, PARENTS, hints_at, is_about, plain
from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import is_missing
from scenarios.tables.labels import SEXES, YES_OR_NO, year_of_date
from scenarios.tables.records import Records, label_key

MOST = 0.9  # real books have slips
CALENDAR = range(1800, 2200)
_LIKE_OTHERS = (*PARENTS, "birth_year", "colony")  # roles whose cells another kind of column could have


class Columns:
    """`headings` holds that of each role, or None. `records` has the sexes in words."""

    def __init__(
        self, records: Records, doubts: Doubts, unused: Collection[str], colonies: Sequence[str], *, guesses: bool
    ) -> None:
        self.records, self.doubts, self.unused = records, doubts, unused
        self.keys, self.values, self.years = cache(self._keys), cache(self._values), cache(self._years)
        self.headings = {role: self._named(spellings) for role, spellings in HEADINGS.items()}
        self._guessed: dict[str, str] = {}
        if guesses:
            self._find_id()
        self.headings["id"] = self.headings["id"] or self.records.require("id")
        self.row_of = {key: record for record, key in enumerate(self.keys(self.headings["id"] or "")) if key}
        ages = records.cells[heading] if (heading := self.headings["age"]) else []
        self._has_whole_ages = bool(ages) and not any(map(has_fraction, ages))
        if guesses:
            self._doubt_mates()
            self._find_by_words(colonies)
            self._find_dates()
            self._find_parents()
            self._find_sexes_by_parents()
            self._find_births_by_parents()
        self.spare = [heading for heading in self.unread if not doubts.accepts(heading)]
        self.headings |= dict.fromkeys(unused)
        self._tell_of_guesses()

    def _tell_of_guesses(self) -> None:
        """Cells can show that they are sexes or ids. But a grandmother is an older female too, and many dates fit."""
        unsure = {
            role: heading
            for role, heading in self._guessed.items()
            if role in _LIKE_OTHERS and self.headings[role] and not words.names_the_role(heading, role)
        }
        if sure := [f"'{heading}' as {role}" for role, heading in self._guessed.items() if role not in unsure]:
            text = f"from their contents, it reads {', '.join(sure)}."
            self.doubts.tell("studbook_columns_recognised", text, "To leave one out, name it in 'ignore'.")
        if unsure:
            listed = ", ".join(f"'{heading}' as {role}" for role, heading in unsure.items())
            keys = ", ".join(f"{role} = {written(heading)}" for role, heading in unsure.items())
            text = f"from their contents alone, it reads {listed}. That is a guess, which the headings do not confirm."
            remedy = f"If it is right, say columns = {{ {keys} }}. To leave one out, name it in 'ignore'."
            self.doubts.warn("studbook_columns_guessed", text, remedy)

    @property
    def unread(self) -> list[str]:
        return [heading for heading in self.records.cells if heading not in self.headings.values()]

    @cached_property
    def unique(self) -> set[str]:
        """The columns that could be ids."""
        count = len(self.records.rows)
        return {name for name in self.records.cells if len(self.values(name)) == count and not self.is_dated(name)}

    def _named(self, spellings: Sequence[str]) -> str | None:
        for spelling in spellings:
            alike = (name for name in self.records.cells if plain(name).replace(" ", "") == spelling.replace("_", ""))
            if found := self.records.find(spelling) or next(alike, None):
                return found
        return None

    def _take(self, role: str, heading: str) -> None:
        self.headings[role] = self._guessed[role] = heading

    def _keys(self, heading: str) -> list[str | None]:
        """A column's cells as they are compared; None where they say nothing."""
        known = {cell: None if is_missing(cell) else label_key(cell) for cell in set(self.records.cells[heading])}
        return [None if known[cell] in words.UNKNOWN - {"u"} else known[cell] for cell in self.records.cells[heading]]

    def _values(self, heading: str) -> set[str]:
        return {key for key in self.keys(heading) if key} - {"u"}

    def _years(self, heading: str | None) -> dict[int, int]:
        """By record; empty unless nearly all that the column says is a year or a date."""
        if heading is None:
            return {}
        cells, known = self.records.cells[heading], {}
        filled = [record for record, key in enumerate(self.keys(heading)) if key and key.strip("0_/.")]
        for cell in {cells[record] for record in filled}:
            with suppress(ValueError):
                known[cell] = year_of_date(cell)
        years = {record: known[cells[record]] for record in filled if cells[record] in known}
        return years if len(years) >= 0.75 * len(filled) else {}

    def is_dated(self, heading: str) -> bool:
        """Without a hint in its heading, a number of five digits is no spreadsheet's date."""
        years, cells = self.years(heading), self.records.cells[heading]
        return bool(years) and all(
            year == OPEN_END or (year in CALENDAR and not (cells[record].isdigit() and len(cells[record]) == 5))
            for record, year in years.items()
        )

    def links(self, heading: str | None) -> dict[int, int]:
        """By record, that of the animal which its cell names."""
        keys = self.keys(heading) if heading else []
        return {record: self.row_of[key] for record, key in enumerate(keys) if key in self.row_of and key}

    def _find_id(self) -> None:
        """The column under that heading gives way if the parents refer to another, as to a house name."""
        given = self.headings["id"]
        unique = [*filter(None, [given]), *(name for name in self.unread if name in self.unique)]
        parents = [name for name in self.records.cells if any(hints_at(name, role) for role in PARENTS)]

        def references(heading: str) -> int:
            named = (key for name in parents or self.records.cells if name != heading for key in self.keys(name))
            ids = self.values(heading)
            return sum(key in ids and bool(parents or not str(key).isdigit()) for key in named)

        is_settled = given and plain(given) != "name" and (references(given) or not parents)
        best = given if is_settled else max(unique, key=references, default=None)
        if given and best and plain(given) != "name" and all(map(str.isdigit, self.values(best))):
            best = given  # any numbers may match by chance
        if best and (references(best) or (not given and best == next(iter(self.records.cells)))):
            self.headings["id"] = best
            self._guessed |= {} if best == given else {"id": best}

    def _doubt_mates(self) -> None:
        """Māte is Latvian for mother. A column that gives daughters older females does not hold mates either."""
        if heading := self.headings["mate"]:
            sexes, links = self.sexes, self.links(heading)
            alike = sum(sexes[one] is not None and sexes[one] == sexes[other] for one, other in links.items())
            if not heading.isascii() or (alike > max(len(links) / 4, 2) and self.names_elders(heading)):
                self.headings["mate"] = None

    def _find_by_words(self, colonies: Sequence[str]) -> None:
        places = set(map(label_key, colonies))
        for heading in self.unread:
            values = self.values(heading)
            is_flag = values <= YES_OR_NO.keys() | words.LIVES.keys()
            fits = {
                "sex": values <= SEXES.keys() and (values != {"f"} or hints_at(heading, "sex")),
                "dead": is_flag and is_about(heading, "death_year"),
                "alive": is_flag and is_about(heading, "alive"),
                "age": words.is_present_age(heading) and not self.headings["birth_year"],
                "fate": values <= words.LIVES.keys(),
                "birth_colony": values <= places and hints_at(heading, "birth_year"),
                "colony": (values <= places and not any(map(str.isdigit, values)))
                or (plain(heading) in words.PLACES and bool(values & places)),
            }
            role = next((role for role, is_fit in fits.items() if is_fit), None)
            if values and role and not self.headings[role] and not (role == "sex" and self.is_of_kin(heading)):
                self._take(role, heading)

    def is_of_kin(self, heading: str) -> bool:
        return any(hints_at(heading, role) for role in (*PARENTS, "mate")) or "offspring" in plain(heading)

    def _find_dates(self) -> None:
        for role in EXITS if self._has_whole_ages else ("birth_year", *EXITS):
            fitting = [
                name for name in self.unread if is_about(name, role) and self.years(name) and self._may_date(name, role)
            ]
            if fitting and not self.headings[role]:
                self._take(role, max(fitting, key=lambda name: len(self.years(name))))

    def _may_date(self, heading: str, role: str) -> bool:
        """Small numbers are years only beside such years of birth. Otherwise they are an age at death, or a weight."""
        years, births = self.years(heading), self.years(self.headings["birth_year"])
        if role in EXITS and not self._are_said_to_be_gone(years):
            return False
        if all(year in CALENDAR or year == OPEN_END for year in years.values()):
            return role == "birth_year" or not self.headings["birth_year"] or self.follow_births(heading)
        is_named = "year" in plain(heading).split() and not hints_at(heading, "age")
        return is_named and (role == "birth_year" or (bool(births) and self.follow_births(heading)))

    def _are_said_to_be_gone(self, years: dict[int, int]) -> bool:
        """Or at least not said to be alive, by a column that tells."""
        lives = {"alive": YES_OR_NO | words.LIVES, "fate": words.LIVES}
        keys = {role: self.keys(name) for role in lives if (name := self.headings[role])}
        return mostly(
            [
                not lives[role].get(keys[role][record] or "")
                for role in keys
                for record in years
                if years[record] != OPEN_END
            ]
        )

    @property
    def last_young(self) -> dict[int, int]:
        """By record, the year in which its last young was born."""
        births, last = self.years(self.headings["birth_year"]), dict[int, int]()
        for young, elder in (link for role in PARENTS for link in self.links(self.headings[role]).items()):
            if young in births:
                last[elder] = max(last.get(elder, births[young]), births[young])
        return last

    def may_end_lives(self, heading: str) -> bool:
        """No animal breeds years after it has left."""
        last = self.last_young
        by_then = [last[record] <= year + 1 for record, year in self.years(heading).items() if record in last]
        return self.follow_births(heading) and mostly(by_then)

    def follow_births(self, heading: str) -> bool:
        births = self.years(self.headings["birth_year"])
        return mostly([year >= births[record] for record, year in self.years(heading).items() if record in births])

    @property
    def sexes(self) -> list[str | None]:
        heading = self.headings["sex"]
        return [SEXES.get(key or "") for key in self.keys(heading)] if heading else [None] * len(self.records.rows)

    def names_elders(self, heading: str) -> bool:
        """Whether most of what the column says is the id of another animal, and one that is older."""
        links, births = self.links(heading), self.years(self.headings["birth_year"])
        said = [key for key in self.keys(heading) if key and not words.NO_PARENT.fullmatch(key)]
        older = [births[elder] < births[young] for young, elder in links.items() if {elder, young} <= births.keys()]
        is_numbered = all(map(str.isdigit, said))
        enough = len(said) / 2 if is_numbered else 1
        return (
            len(links) >= enough
            and bool(links)
            and mostly(older)
            and all(young != elder for young, elder in links.items())
        )

    def _find_parents(self) -> None:
        sexes, candidates = self.sexes, [name for name in self.unread if self.names_elders(name)]
        for role, sex in PARENTS.items():
            if self.headings[role]:
                continue
            fitting = []
            for heading in candidates:
                named = set(self.links(heading).values())
                fits = [sexes[elder] == sex for elder in named if sexes[elder]]
                # A generation or a litter's size can pass for the ids of a few founders.
                is_telling = len(fits) > 3 or (fits and not all(map(str.isdigit, self.values(heading))))
                is_other = hints_at(heading, "mate") or hints_at(heading, "age") or "foster" in plain(heading)
                if mostly(fits) and not is_other and (is_telling or hints_at(heading, role)):
                    fitting.append(heading)
            if len(fitting) == 1:
                self._take(role, fitting[0])

    def _codes_of_parents(self, heading: str) -> dict[str, str]:
        """The one value that mothers have in the column, and the other that fathers have; or nothing."""
        keys, codes = self.keys(heading), {}
        for role, sex in PARENTS.items():
            held = Counter(keys[elder] for elder in set(self.links(self.headings[role]).values()) if keys[elder])
            if held and (first := held.most_common(1)[0])[1] >= MOST * held.total():
                codes[str(first[0])] = sex
        return codes if len(codes) == 2 else {}

    def _find_sexes_by_parents(self) -> None:
        """Programs differ: 1 is a male to some and a female to others."""
        if not (heading := self.headings["sex"]):
            few = [name for name in self.unread if len(self.values(name)) <= 3 and not self.is_of_kin(name)]
            parents = {elder for role in PARENTS for elder in self.links(self.headings[role]).values()}
            found = [
                name for name in few if hints_at(name, "sex") or (len(parents) > 5 and self._codes_of_parents(name))
            ]
            if len(found) != 1 or not self.values(found[0]):
                return
            self._take("sex", heading := found[0])
        values, codes = self.values(heading), dict(SEXES)
        if not values <= codes.keys():
            found_codes = self._codes_of_parents(heading)
            if not found_codes and len(values) == 2 and "m" in values and values & {"w", "v", "h"}:
                found_codes = dict.fromkeys(values, FEMALE) | {"m": MALE}  # weiblich, vrouw, hembra
            if found_codes.keys() - codes.keys():
                meanings = " and ".join(f"'{code}' as {sex}" for code, sex in found_codes.items())
                self.doubts.tell("sex_codes_recognised", f"in the column '{heading}', it reads {meanings}.")
                codes = dict.fromkeys(filter(str.isdigit, values), "unknown") | codes | found_codes
                values = values | found_codes.keys()  # U is a male in Finnish
        self.records = self.records.recoded({heading: {code: codes[code] for code in values & codes.keys()}})

    def _find_births_by_parents(self) -> None:
        """The earliest date in each row, if parents have it before their young."""
        dated = [name for name in self.records.cells if self.is_dated(name)]
        for heading in (name for name in dated if name in self.unread and not self.headings["birth_year"]):
            years, links = self.years(heading), [self.links(self.headings[role]) for role in PARENTS]
            older = [
                years[elder] < years[young]
                for one in links
                for young, elder in one.items()
                if {elder, young} <= years.keys()
            ]
            first = [year <= self.years(other).get(record, year) for other in dated for record, year in years.items()]
            is_full = len(years) >= MOST * len(self.records.rows)
            if len(older) > 3 and is_full and mostly(older) and mostly(first) and not self.headings["age"]:
                self._take("birth_year", heading)


def has_fraction(age: str) -> bool:
    """Which shows that it was taken on some other day than the census."""
    return bool(re.search("[.,]0*[1-9]", age))


def mostly(facts: Sequence[bool]) -> bool:
    return sum(facts) >= MOST * len(facts)
