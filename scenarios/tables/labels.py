"""The cells that say what a row is about: a year, a span of ages, a sex. Each reader raises what it wanted."""

import re
from contextlib import suppress
from datetime import date, timedelta

from scenarios import limits, names
from scenarios.errors import HauloutError
from scenarios.tables.grid import Cell, Grid, Row, Unreadable, as_text, is_missing, quoted
from scenarios.tables.numbers import narrowed

_YEAR = re.compile(r"'?([0-9]{1,4}|[12][,. \u00a0\u202f'’](?!000)[0-9]{3}|2[,. \u00a0\u202f'’]000)(?:[.,]0{1,2})?")
_SEASON = re.compile(r"([0-9]{4})\s*[-/–—_]\s*([0-9]{2}|[0-9]{4}|(?<=/)[0-9])")
_DATE = re.compile(r"[0-9]{1,4}[-/. ]\w{1,9}[-/. ][0-9]{1,4}")
_AGES = re.compile(
    r"(?:age[ _.]?|X)?([0-9]{1,3})(?:[.,]0{1,2})?(?:\s*(\+)|\s*(?:-|–|to)\s*([0-9]{1,3}))?", re.IGNORECASE
)
_BOUND = re.compile(r"(<=?|>=?|[≤≥]) ?([0-9]{1,3})")
_INTERVAL = re.compile(r"\[([0-9]{1,3}), ?(?:([0-9]{1,3})\)|[Ii]nf[)\]])")  # as R's cut(right = FALSE) writes
_UP_TO = re.compile(r"([0-9]{1,3}) ?(?:-|–|to) ?< ?([0-9]{1,3})")
_TIME = re.compile(r"[T ][0-9]{1,2}:[0-9]{2}.*")
_LIKELY_YEAR = re.compile(r"1[89][0-9]{2}|2[0-9]{3}|9999")
_PACKED_DATE = re.compile(r"(1[89][0-9]{2}|2[01][0-9]{2})[01][0-9][0-3][0-9]")
_SERIAL = re.compile(r"[1-5][0-9]{4}(\.[0-9]+)?")
_YES, _NO = "yes y true t 1 x ja oui si sí sim wahr vrai verdadero", "no n false f 0 nein nee non não falsch faux falso"
SEXES = {
    **dict.fromkeys(
        ["f", "female", "females", "♀", "weiblich", "femelle", "hembra", "fêmea", "femmina", "雌", "самка"], "female"
    ),
    **dict.fromkeys(["m", "male", "males", "♂", "männlich", "mâle", "macho", "maschio", "雄", "самец"], "male"),
}
YES_OR_NO = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def is_summary(text: str) -> bool:
    return bool(re.fullmatch(r"(grand_|ensemble_)?(totals?|sum|mean|average|median):?", names.fold(text)))


def year_label(text: str) -> int:
    """R puts an X before a heading that is a number."""
    if re.fullmatch(r"-?[0-9]{1,6}", text):
        return int(text)
    try:
        return read_year(Grid("", ()), Row(0, ()), text.removeprefix("X"))
    except HauloutError:
        raise ValueError("a year, such as 1997, or a season, such as 1997/98") from None


def year_of_date(text: str) -> int:
    """The year of a date in any order or language. Days and months do not matter, so 01/02 needs no settling."""
    text = _TIME.sub("", narrowed(text)).lstrip("~≈ ")
    if _SERIAL.fullmatch(text):  # a spreadsheet's days since 1900
        return (date(1899, 12, 30) + timedelta(int(text[:5]))).year
    if packed := _PACKED_DATE.fullmatch(text):
        return int(packed[1])
    with suppress(ValueError):
        return year_label(text)
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    years = [number for number in numbers if len(number) > 2]
    is_tag = bool(re.match(r"[A-Za-z]+-?[0-9]{4}", text)) and len(numbers) > 1  # as in B2008-14
    if len(years) != 1 or not _LIKELY_YEAR.fullmatch(years[0]) or len(numbers) > 3 or len(words) > 3 or is_tag:
        raise ValueError("a year, or a date with all four digits of its year")
    return int(years[0])


def age_label(text: str) -> tuple[int, int]:
    """The first and last age."""
    found = _AGES.fullmatch(text)
    first, last = (int(found[1]), limits.AGE if found[2] else int(found[3] or found[1])) if found else (1, 0)
    if bound := _BOUND.fullmatch(text):
        age = int(bound[2]) + {"<": -1, ">": 1}.get(bound[1], 0)
        first, last = (0, age) if bound[1][0] in "<≤" else (age, limits.AGE)
    elif interval := _INTERVAL.fullmatch(text) or _UP_TO.fullmatch(text):
        first, last = int(interval[1]), int(interval[2]) - 1 if interval[2] else limits.AGE
    if not first <= last <= limits.AGE:
        raise ValueError("a whole age such as 5, a span such as 5-9, or an open one such as 10+")
    return first, last


def sex_label(text: str) -> str:
    if names.fold(text) not in SEXES:
        raise ValueError("a sex: female, male, F or M")
    return SEXES[names.fold(text)]


def is_season(cell: Cell) -> bool:
    return bool(_SEASON.fullmatch(narrowed(as_text(cell))))


def read_year(grid: Grid, row: Row, cell: Cell) -> int:
    """A year, or the year in which a season such as 1997/98 begins."""
    text = narrowed(as_text(cell))
    if year := _YEAR.fullmatch(text):
        return int(re.sub("[^0-9]", "", year[1]))
    season = _SEASON.fullmatch(text)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return int(season[1])
    if isinstance(cell, Unreadable):
        fault = f"the year's cell {cell}"
    elif is_missing(cell):
        fault = "this row has counts but no year. Write the year in every row."
    elif _DATE.match(text):
        fault = (
            f"{quoted(cell)} is a date, which does not say to which season the count belongs. Add a column of years "
            "or seasons. (A spreadsheet turns 2001/02 into a date unless the column is formatted as text.)"
        )
    else:
        fault = f"{quoted(cell)} is neither a year, such as 1997, nor a season of two years, such as 1997/98."
    raise grid.error(row, fault)
