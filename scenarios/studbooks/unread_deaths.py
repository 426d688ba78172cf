"""Whether a column that was not read may tell of deaths or exits among the animals that count as alive."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from scenarios.studbooks.columns import CALENDAR, Columns, has_fraction, mostly
from scenarios.studbooks.undated_deaths import ADD_ALIVE, ages_that_stop
from scenarios.studbooks.unread import doubt, to_decode, to_read
from scenarios.studbooks.words import (
    EXITS,
    FATES,
    GONE,
    NO_PARENT,
    OF_A_PAST,
    PARENTS,
    SHORT_DATE,
    hints_at,
    is_a_group,
    is_a_place,
    is_about,
    is_for_life,
    is_understood,
    is_unrelated,
    matters_of,
    plain,
)
from scenarios.tables.grid import quoted
from scenarios.tables.labels import YES_OR_NO
from scenarios.tables.numbers import number_in, readings
from scenarios.tables.spellings import odd_labels, shape_of
from scenarios.tables.unread_columns import number_that_stands_out

_EXIT = re.compile(r"\b(sold|rehomed|transferred|exported|sent|released) to\b", re.IGNORECASE)
_DEATH = re.compile(r"†|\b(died|dead|death|deceased|euthani[sz]ed|still.?(born|birth))\b", re.IGNORECASE)
_OF_ANOTHER = re.compile(
    r"\b(mother|father|dam|sire|mate|young|pups?|cal(f|ves)|cubs?|chicks?|offspring|litter|twin|sib\w*|not)\b",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"[A-Za-z]|([^\W\d]+[ -]?)?[0-9]{1,3}[A-Za-z]?")  # as enclosures and groups are
_FEW_KINDS, _FEW_ANIMALS = 5, 3
_JUST_SEEN, _LONG_UNSEEN, _LONG_KEPT = 1, 3, 10  # years
_CLEARLY_OLDER = 2  # standard errors


class UnreadDeaths:
    """`living` are the records of the animals that count as alive."""

    def __init__(self, columns: Columns, living: Sequence[int]) -> None:
        self.columns, self.living, read = columns, living, columns.headings
        self.births, self.knows_deaths = columns.years(read["birth_year"]), any(read[role] for role in FATES)
        self.says_who_lives = bool(read["alive"] or read["fate"])
        parents = [name for role in PARENTS if (name := read[role])]
        named = {key for name in parents for key in columns.values(name) if not NO_PARENT.fullmatch(key)}
        # A whole studbook has rows for the parents, dead or not. A list of the living lacks many.
        self.lists_the_living = len(named - columns.row_of.keys()) > max(len(named) / 4, 1)
        self.is_whole_book = len(named) >= _FEW_ANIMALS and mostly([key in columns.row_of for key in named])

    def check(self, heading: str) -> bool:
        filled = [record for record in self.living if self.columns.keys(heading)[record]]
        if not filled or is_about(heading, "birth_year") or is_about(heading, "arrival_year"):
            return False
        if self.says_who_lives:
            return False
        if self.columns.is_dated(heading):
            return self._as_dates(heading, filled)
        return self._in_words(heading, filled) or (not self.knows_deaths and self._by_pattern(heading, filled))

    def check_without_a_sign(self, heading: str, census_year: int) -> None:
        """No list of signs is complete, so a column that tells the living apart must be known to be harmless."""
        columns, keys = self.columns, self.columns.keys(heading)
        cells = list(dict.fromkeys(columns.records.cells[heading][record] for record in self.living if keys[record]))
        if not cells:  # a mark may be written like a gap, as ? is
            cells = sorted({columns.records.cells[heading][record] for record in self.living})
        if len({keys[record] for record in self.living}) < 2 and len(cells) < 2:
            return
        span = np.ptp(list(self.births.values())) if self.births else 0
        are_names = len(cells) > len(self.living) / 2 or (is_for_life(heading) and not hints_at(heading, "sex"))
        odd = odd_labels(cells) if are_names and columns.values(heading) and not columns.is_dated(heading) else []
        if self.is_whole_book and not self.knows_deaths and span >= _LONG_KEPT:
            sign = f"no other tells who is dead, so all {len(self.living):,} animals count as alive"
        elif odd or not self._is_harmless(heading, census_year):
            times = Counter(columns.records.cells[heading][record] for record in self.living)
            rare = cells[odd[0]] if odd else min(cells, key=times.__getitem__)
            sign = f"a cell such as {quoted(rare)} might tell of an animal that is dead or gone"
            lacking = {"sex": not columns.headings["sex"], "parents": not any(map(columns.headings.get, PARENTS))}
            if also := " or ".join(name for name, is_lacking in lacking.items() if is_lacking):
                sign += f", or of its {also}, which no other column gives"
        elif not (sign := ages_that_stop(columns, heading, self.living, census_year)):
            return
        fates = columns.headings["alive"] or columns.headings["fate"]
        remedy = f"If an animal is dead or gone, say so in the column '{fates}'." if fates else ADD_ALIVE
        doubt(columns, heading, sign, remedy, refuse=False)

    def _is_harmless(self, heading: str, census_year: int) -> bool:
        """A plain heading is not enough: its cells must also be names, measurements, or words that are known."""
        columns, keys, is_plain = self.columns, self.columns.keys(heading), is_understood(heading)
        cells = [columns.records.cells[heading][record] for record in self.living if keys[record]]
        is_full, is_rare = len(cells) == len(self.living), len(cells) < len(self.living) / 2
        numbers = np.array(list(map(number_in, cells)))
        is_varied = len(set(cells)) > _FEW_ANIMALS and not columns.is_dated(heading)
        if not cells or (is_varied and number_that_stands_out(numbers)):
            return False
        if self._tells_the_founders(heading) or self._holds_birthplaces(heading) or self._runs_in_families(heading):
            return True
        if columns.is_dated(heading):
            years = columns.years(heading)
            are_recent = all(years.get(record, 0) >= census_year - _JUST_SEEN for record in self.living)
            return (is_plain and not is_rare) or are_recent or self._is_outlived(heading)
        are_numbered = all(map(_NUMBERED.fullmatch, cells)) and len(set(map(shape_of, cells))) == 1
        are_numbered &= len({word.casefold() for cell in cells for word in re.findall(r"[^\W\d]{3,}", cell)}) <= 1
        if is_full and are_numbered and is_a_group(heading):
            return not columns.values(heading) <= YES_OR_NO.keys() or is_plain
        if all(map(readings, cells)):
            has_no_stray_zero = bool(numbers.all() or numbers.max() < 1)  # a kinship may be 0, but no weight
            is_measured = any(map(has_fraction, cells)) and has_no_stray_zero
            return (is_plain and not is_rare) or (is_full and is_measured)
        if len(set(cells)) > max(len(self.living) / 2, _FEW_ANIMALS):
            return is_plain or (heading in columns.unique and "remark" not in matters_of(heading))
        are_known = all(OF_A_PAST.fullmatch(plain(cell)) or re.match("(mother|dam) ", cell) for cell in cells)
        is_provenance = "provenance" in matters_of(heading) and is_full and self._is_shared_with_the_dead(heading)
        return is_plain and (are_known or is_for_life(heading) or is_provenance)

    def _is_shared_with_the_dead(self, heading: str) -> bool:
        """Each of its words stands beside several of the living, who are no older, and beside dead animals too."""
        keys, living = self.columns.keys(heading), set(self.living)
        of_the_dead = {key for record, key in enumerate(keys) if record not in living}
        groups = {key: [one for one in self.living if keys[one] == key] for key in {keys[one] for one in living}}
        return all(
            len(group) >= _FEW_ANIMALS and key in of_the_dead and not self._are_older(group)
            for key, group in groups.items()
        )

    def _tells_the_founders(self, heading: str) -> bool:
        """They alone have an entry, or have one word where all the others have another."""
        keys, founders = self.columns.keys(heading), self._founders
        if not 0 < len(founders) < len(self.living) or any(hints_at(heading, role) for role in EXITS):
            return False
        kinds = {(keys[record], record in founders) for record in self.living}
        return is_unrelated(heading) and (len(kinds) == 2 or founders == {one for one in self.living if keys[one]})

    def _is_outlived(self, heading: str) -> bool:
        """A date after which animals bred or long lived on, or that is their birth, is no exit."""
        columns, years = self.columns, self.columns.years(heading)
        ends = {record: year for role in EXITS for record, year in columns.years(columns.headings[role]).items()}
        outlived = sum(ends[record] > year + 1 for record, year in years.items() if record in ends)
        share = len(years.keys() & self.living) / len(self.living)
        is_common = outlived >= max(_FEW_ANIMALS, len(ends) * share / 5)
        return is_common or self._dates_last_young(years) or not self._may_be_ends(heading)

    def _holds_birthplaces(self, heading: str) -> bool:
        """Where animals are born is a real place, and no word for being gone."""
        columns = self.columns
        places = {key for name in columns.unread if hints_at(name, "birth_year") for key in columns.values(name)}
        keys = {columns.keys(heading)[record] for record in self.living}
        return is_a_place(heading) and all(key in places and not NO_PARENT.fullmatch(key) for key in keys)

    def _runs_in_families(self, heading: str) -> bool:
        """As a pod or a matriline does, and no fate: in each of its groups, the young are with their mothers."""
        keys, mothers = self.columns.keys(heading), self.columns.links(self.columns.headings["mother"])
        shared = [keys[young] for young, mother in mothers.items() if keys[young] == keys[mother]]
        return len(shared) == len(mothers) >= 3 * _FEW_ANIMALS and set(shared) == set(keys)

    def _as_dates(self, heading: str, filled: list[int]) -> bool:
        columns, years = self.columns, self.columns.years(heading)
        if self._in_words(heading, filled, by_heading=False):
            return True
        latest = max((year for year in years.values() if year in CALENDAR), default=0)
        # The living may have 0, 9999 or the day of the export, and in a last sighting a recent year.
        filled = [record for record in filled if years.get(record, 0) in CALENDAR]
        if len(filled) > 0.8 * len(self.living) and len(self.living) > _FEW_ANIMALS:
            stale = sum(years[record] < latest - _LONG_UNSEEN for record in filled)
            return self._as_last_sightings(heading, stale)
        if not filled or self._is_outlived(heading):
            return False
        is_plain = any(hints_at(heading, role) for role in EXITS) or not is_unrelated(heading)
        if not is_plain and (self.knows_deaths or self.lists_the_living):
            return False
        sign = f"it may hold deaths or exits: {len(filled):,} of the {len(self.living):,} living animals have a date"
        free = [role for role in EXITS if not columns.headings[role]][:2]
        refuse = not self.lists_the_living and (is_plain or self._are_older(filled))
        return doubt(columns, heading, sign, to_read(heading, *free) if free else ADD_ALIVE, refuse=refuse)

    def _may_be_ends(self, heading: str) -> bool:
        are_births = all(year == self.births.get(record) for record, year in self.columns.years(heading).items())
        return self.columns.may_end_lives(heading) and not are_births

    def _as_last_sightings(self, heading: str, stale: int) -> bool:
        if self.knows_deaths or self.lists_the_living or is_unrelated(heading) or not self._may_be_ends(heading):
            return False
        sign = "no column tells who is dead" + f", and {stale:,} of its dates are years before its last" * bool(stale)
        return doubt(self.columns, heading, sign, ADD_ALIVE, refuse=self.is_whole_book and stale > 0)

    def _dates_last_young(self, years: dict[int, int]) -> bool:
        last = self.columns.last_young
        return len(years) > 2 * _FEW_ANIMALS and mostly([last.get(record) == year for record, year in years.items()])

    def _in_words(self, heading: str, filled: list[int], *, by_heading: bool = True) -> bool:
        cells = self.columns.records.cells[heading]
        gone = [one for one in filled if is_a_place(heading) and GONE.fullmatch(cells[one])]
        spoken_of = [one for one in filled if _DEATH.search(cells[one]) or _EXIT.search(cells[one])]
        dying = [record for record in gone + spoken_of if not _OF_ANOTHER.search(cells[record])]
        is_headed = any(is_about(heading, role) for role in (*EXITS, "alive")) or bool(
            _DEATH.search(heading.replace("_", " ")) or _EXIT.search(plain(heading))
        )
        is_headed &= (
            by_heading and not _OF_ANOTHER.search(heading) and not (self.knows_deaths and filled == self.living)
        )
        if not (dying or is_headed):
            return False
        record = (dying or filled)[0]
        sign = "it speaks of a death or an exit" if dying else "it is headed like a death or an exit"
        line = self.columns.records.rows[record].line
        sign += f", and has {quoted(cells[record])} in row {line} for an animal that counts as alive"
        return doubt(self.columns, heading, sign, ADD_ALIVE)

    def _by_pattern(self, heading: str, filled: list[int]) -> bool:
        """In any language, the dead are the older."""
        columns, keys = self.columns, self.columns.keys(heading)
        cells, values = columns.records.cells[heading], columns.values(heading)
        dated = [
            record
            for record in filled
            if SHORT_DATE.fullmatch(cells[record]) or re.fullmatch(r"(19|20)[0-9]{2}", cells[record])
        ]
        is_of_age = hints_at(heading, "age") or hints_at(heading, "stage")
        if self.lists_the_living or is_of_age or (is_unrelated(heading) and not self.is_whole_book):
            return False
        if len(values) <= _FEW_KINDS and not dated:
            groups = [[record for record in self.living if keys[record] == kind] for kind in sorted(values)]
            remedy = to_decode(columns, heading, "fate")
        else:
            groups, remedy = [dated or filled], ADD_ALIVE
        groups = [group for group in groups if 0 < len(group) < len(self.living) and len(values) < len(self.living)]
        founders = self._founders
        is_older = any(self._are_older(group) and set(group) != founders for group in groups)
        is_dated = bool(groups and dated) and mostly(
            [SHORT_DATE.fullmatch(cells[record]) is not None for record in filled]
        )
        if not (
            is_older or is_dated or (groups and self.is_whole_book and len(values) <= 3 and not is_unrelated(heading))
        ):
            return False
        refuse = is_dated or (is_older and self.is_whole_book)  # a list without parents is mostly of the living
        sign = "it may tell the living from the dead, which no other column does"
        return doubt(columns, heading, sign, remedy, refuse=refuse and not is_unrelated(heading))

    @property
    def _founders(self) -> set[int]:
        links = [self.columns.links(self.columns.headings[role]) for role in PARENTS]
        return {record for record in self.living if not any(record in one for one in links)}

    def _are_older(self, group: Sequence[int]) -> bool:
        """Clearly so; or by a quarter of all ages, where there are too few to tell."""
        ones, others = (
            [self.births[record] for record in part if record in self.births]
            for part in (group, {*self.living} - {*group})
        )
        if not (ones and others):
            return False
        gap, spread = np.mean(others) - np.mean(ones), np.std([*ones, *others])
        error = spread * np.sqrt(1 / len(ones) + 1 / len(others))
        return bool(gap > (_CLEARLY_OLDER * error if len(self.living) > 20 else np.ptp([*ones, *others]) / 4))
