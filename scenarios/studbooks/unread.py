"""Whether a column that was not read may tell of parents, ages or sexes after all."""

import re
from collections import Counter
from collections.abc import Sequence

from scenarios.caveats import some_of
from scenarios.studbooks.columns import Columns, mostly
from scenarios.studbooks.references import reference_in, repeats_a_parent
from scenarios.studbooks.words import NO_PARENT, PARENTS, SHORT_DATE, hints_at, is_unrelated, matters_of, plain
from scenarios.tables.doubts import either_way, written
from scenarios.tables.grid import quoted
from scenarios.tables.labels import SEXES
from scenarios.tables.records import label_key
from scenarios.tables.spellings import shape_of
from scenarios.tables.unread_columns import may_qualify_all

_MANY_PARENTS = 8  # more than the values of a generation or a litter's size
_FEW_BLANK = 3
_OLDEST = 120
_LIFE_SPAN = re.compile(r"\W*(19|20)[0-9]{2}\W*((19|20)[0-9]{2})?\W*")


def to_read(heading: str, *roles: str) -> str:
    return f"To read it, say {' or '.join(f'columns = {{ {role} = {written(heading)} }}' for role in roles)}."


def to_decode(columns: Columns, heading: str, role: str) -> str:
    """Which value means what is for the user to say."""
    meanings = {"sex": '"female", "male" or "unknown"', "fate": '"alive" or "dead"'}.get(role, '"yes" or "no"')
    cells = dict(zip(columns.keys(heading), columns.records.cells[heading], strict=True))
    codes = ", ".join(f'{written(cell[:30])} = "…"' for key, cell in list(cells.items())[:6] if key)
    is_read = columns.headings[role] == heading
    renaming = "" if is_read else f"columns = {{ {role} = {written(heading)} }} and "
    column = written(heading) if is_read else role
    return f"To read it, say {renaming}codes = {{ {column} = {{ {codes} }} }}, with {meanings} for each."


def doubt(columns: Columns, heading: str, sign: str, remedy: str, *, refuse: bool = True) -> bool:
    tell = columns.doubts.refuse if refuse else columns.doubts.warn
    remedy += f" To leave it out, say ignore = [{written(heading)}]."
    tell("studbook_column_unread", f"the column '{heading}' is not read, but {sign}.", remedy)
    return True


def check_for_parents(columns: Columns, heading: str) -> bool:
    free = [role for role in PARENTS if not columns.headings[role]]
    said = [key for key in columns.keys(heading) if key and not NO_PARENT.fullmatch(key)]
    if not (free and said) or hints_at(heading, "age") or hints_at(heading, "mate"):
        return False
    is_numbered, remedy = all(map(str.isdigit, said)), to_read(heading, *free)
    if columns.names_elders(heading):
        elders, sexes = set(columns.links(heading).values()), columns.sexes
        is_of_one_sex = len({sexes[elder] for elder in elders} - {None}) <= 1
        has_a_twin = any(  # as Parent1 has in Parent2
            other != heading
            and columns.names_elders(other)
            and columns.links(other).keys() == columns.links(heading).keys()
            for other in columns.unread
        )
        is_likely = is_of_one_sex or has_a_twin or len(elders) >= _MANY_PARENTS
        if not is_numbered or (is_likely and not is_unrelated(heading)):
            return doubt(columns, heading, "it holds the ids of other animals, as a parent's would", remedy)
    if hinted := [role for role in free if hints_at(heading, role)]:
        return doubt(columns, heading, "it is headed like a parent's", to_read(heading, *hinted))
    cells = [
        cell
        for cell, key in zip(columns.records.cells[heading], columns.keys(heading), strict=True)
        if key and not NO_PARENT.fullmatch(key)
    ]
    in_twos = [
        len(columns.row_of.keys() & map(label_key, re.split(r"\s*[/,;&+×|]\s*|\s+x\s+", cell))) == 2 for cell in cells
    ]
    if "parents" in plain(heading) or (
        sum(in_twos) > len(cells) / 2 and not is_unrelated(heading) and not columns.is_dated(heading)
    ):
        return doubt(columns, heading, "it may hold both parents", "Give them a column each, as 'mother' and 'father'.")
    if is_numbered or len(set(said)) == len(said) or is_unrelated(heading):
        return False
    for other in columns.unique - {heading}:
        if mostly([key in columns.values(other) for key in said]):
            remedy += f" Name the column '{other}' as the id too."
            return doubt(columns, heading, f"it names animals as '{other}' does, as a parent's would", remedy)
    # A list of the living alone has no rows for their parents, whose ids still look like theirs.
    shapes = {shape for shape in map(shape_of, columns.row_of) if "9" in shape}
    return mostly([shape_of(key) in shapes for key in said]) and doubt(
        columns, heading, "its cells look like ids", remedy
    )


def check_for_references(columns: Columns, heading: str) -> bool:
    """Whatever its heading says, a column that names older animals may be a parent's."""
    reference = reference_in(columns, heading)
    if not reference or repeats_a_parent(columns, reference):
        return False
    young, elder = next(iter(reference.links.items()))
    rows, cell = columns.records.rows, columns.records.cells[heading][young]
    sign = (
        f"it names other animals by their '{reference.target}', as a parent's column would "
        f"({quoted(cell)} in row {rows[young].line} is the animal of row {rows[elder].line})"
    )
    sexes = set(map(columns.sexes.__getitem__, reference.links.values())) - {None}
    roles = [role for role, sex in PARENTS.items() if sexes <= {sex}] or list(PARENTS)
    remedy = to_read(heading, *roles)
    if reference.target != columns.headings["id"]:
        remedy += f" Add id = {written(reference.target)} there, or write the parents' ids."
    elif not columns.links(heading):
        remedy += f" Write its cells in full, as '{reference.target}' has them."
    return doubt(columns, heading, sign, remedy, refuse=False)


def check_for_a_second(columns: Columns, heading: str) -> bool:
    """Such as the sires or sexes by a genetic test. It mostly agrees with the column that is read, or is headed so."""
    for role in (*PARENTS, "sex"):
        if not (read := columns.headings[role]):
            continue
        first, second = _both_sexes(columns, read, heading) if role == "sex" else map(columns.links, (read, heading))
        agree = [first[record] == second[record] for record in first.keys() & second.keys()]
        is_alike = len(agree) >= _MANY_PARENTS and sum(agree) > 0.8 * len(agree) and len(set(second.values())) > 1
        if role == "sex":
            is_headed = hints_at(heading, role) and columns.values(heading) <= SEXES.keys()
        else:  # a dam's age or parity can pass for an id, but neither agrees with hers nor is given for only a few
            fits = sum(agree) > len(agree) / 2 or len(agree) < len(first) / 2
            is_headed = fits and hints_at(heading, role) and "foster" not in plain(heading)
        if (is_alike or is_headed) and (differing := [one for one in second if first.get(one) != second[one]]):
            line = columns.records.rows[differing[0]].line
            sign = f"it contradicts or completes '{read}' for {len(differing):,} animal(s), as in row {line}"
            remedy = (
                f"Merge the two, or choose it: ignore the other and say columns = {{ {role} = {written(heading)} }}."
            )
            return doubt(columns, heading, sign, remedy, refuse=False)
    return False


def _both_sexes(columns: Columns, read: str, heading: str) -> tuple[dict[int, str], dict[int, str]]:
    """By record. Codes such as XX and XY are learnt from the column that is read."""
    first = {one: SEXES[key] for one, key in enumerate(map(label_key, columns.records.cells[read])) if key in SEXES}
    if len(values := columns.values(heading)) > 2 or columns.is_of_kin(heading):
        return first, {}
    keys = {record: key for record, key in enumerate(columns.keys(heading)) if key and key in values}
    pairs = Counter((keys[record], first[record]) for record in keys.keys() & first.keys())
    codes = dict(pair for pair, _ in reversed(pairs.most_common())) | SEXES
    return first, {record: codes[key] for record, key in keys.items() if key in codes}


def check_for_ages(columns: Columns, heading: str) -> bool:
    if columns.headings["age"] or columns.headings["birth_year"] or is_unrelated(heading):
        return False
    values = columns.values(heading)
    are_numbers = all(re.fullmatch(r"[0-9]+([.,][0-9]+)?", key) for key in values)
    if columns.is_dated(heading) and len(columns.years(heading)) > len(columns.records.rows) / 2:
        return doubt(
            columns, heading, "it holds dates, and no column gives an age", to_read(heading, "birth_year", "death_year")
        )
    cells = columns.records.cells[heading]
    if mostly([bool(_LIFE_SPAN.fullmatch(cell)) for cell in cells]):
        return doubt(columns, heading, "it may hold spans of life", "Split it into 'birth_year' and 'death_year'.")
    if mostly([bool(SHORT_DATE.fullmatch(cell)) for cell in cells]):
        remedy = to_read(heading, "birth_year")
        return doubt(columns, heading, "it may hold dates, and no column gives an age", remedy, refuse=False)
    if hints_at(heading, "birth_year") and any(re.search("[0-9]", key) for key in values):
        return doubt(columns, heading, "it is headed like a birth", to_read(heading, "birth_year"))
    remedy = to_read(heading, "age").replace("To read it", "If it holds present ages in years")
    if hints_at(heading, "age") and are_numbers:
        return doubt(columns, heading, "it is headed like an age", f"{remedy} If not, add a column 'age' that does.")
    fits = len(values) > 2 and all(key.isdigit() and int(key) < _OLDEST for key in values)
    return fits and doubt(columns, heading, "no other column gives ages", remedy, refuse=False)


def check_for_sexes(columns: Columns, heading: str) -> bool:
    kinds = len(columns.values(heading)) + (len(columns.values(heading)) == 1 and "u" in columns.keys(heading))
    fits = 1 < kinds <= 3 and kinds < len(columns.records.rows)
    shares = (
        [columns.keys(heading).count(value) / len(columns.records.rows) for value in columns.values(heading)]
        if fits
        else []
    )
    if columns.headings["sex"] or not fits or (is_unrelated(heading) and not (len(shares) == 2 and min(shares) > 0.25)):
        return False
    is_likely = hints_at(heading, "sex") or columns.values(heading) <= {"0", "1", "2", "3"}
    sign = "it may hold the sexes, which no other column gives"
    return doubt(
        columns, heading, sign, to_decode(columns, heading, "sex"), refuse=is_likely and not is_unrelated(heading)
    )


def check_heading(columns: Columns, heading: str, census_year: int) -> bool:
    if hints_at(heading, "arrival_year") and columns.is_dated(heading):
        is_late = not columns.headings["arrival_year"] and max(columns.years(heading).values()) > census_year
        sign, remedy = "it may date arrivals after the start", to_read(heading, "arrival_year")
        return is_late and doubt(columns, heading, sign, remedy, refuse=False)
    read = columns.headings | {"pregnant_by": columns.headings["pregnant_by"] or columns.headings["pregnant"]}
    free: Sequence[str] = [
        role for role in ("stage", "mate", "pregnant_by") if not (read[role] or role in columns.unused)
    ]
    role = next((role for role in free if hints_at(heading, role)), None)
    return bool(role) and doubt(
        columns, heading, f"it is headed like the {role}", to_read(heading, str(role)), refuse=False
    )


def check_constants(columns: Columns, headings: Sequence[str], census_year: int) -> None:
    """One value throughout is a statement about all the animals, such as the unit or the date of their ages."""
    cells = columns.records.cells

    def is_doubtful(heading: str) -> bool:
        if columns.is_dated(heading):
            return columns.years(heading)[0] - census_year not in (0, 1)
        return may_qualify_all(heading, cells[heading]) and not matters_of(heading) - {"remark"}

    constant = [name for name in headings if columns.values(name) and len(set(cells[name])) == 1]
    if doubted := list(filter(is_doubtful, constant)):
        listed = some_of(f"{quoted(name)} is {quoted(cells[name][0])} in every row" for name in doubted)
        text = f"a column that is not read may give a unit, a date or a meaning: {listed}."
        remedy = (
            f"Check that all are animals of this population, with ages in years at the end of {census_year}. "
            f"If so, say ignore = [{', '.join(map(written, doubted))}]."
        )
        columns.doubts.warn("studbook_column_unread", text, remedy)


def check_bare_rows(columns: Columns, living: list[int]) -> None:
    """A total, a section's title or a placeholder, in any language, is unlike the ids and has no age or parent."""
    labels, rows = columns.records.cells[str(columns.headings["id"])], columns.records.rows
    bare = {record for record, row in enumerate(rows) if len(row.filled) == 1}
    if ages := [columns.keys(heading) for heading in map(columns.headings.get, ("birth_year", "age")) if heading]:
        facts = ages + [columns.keys(heading) for heading in map(columns.headings.get, PARENTS) if heading]
        blank = {record for record in living if not any(keys[record] for keys in facts)}
        bare |= blank if len(blank) <= _FEW_BLANK else set()
    shapes = {shape_of(label) for record, label in enumerate(labels) if record not in bare}
    for label in (labels[record] for record in sorted(bare) if len(bare) < len(rows) / 4):
        if shape_of(label) not in shapes and not columns.doubts.accepts(label):
            text = (
                f"the row {quoted(label)} counts as an animal, but may be a total, or a title over the dead, "
                "or stand for an unknown parent."
            )
            columns.doubts.warn("summary_as_data", text, f"{either_way(label)} The dead need a column 'alive'.")
