"""Headings as formulas can spell them, and the columns of a very wide file that no formula can want."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter

from scenarios import names
from scenarios.caveats import Caveat, note, some_of
from scenarios.tables import limits

# JAGS and posterior write phi[1,2], CmdStan phi.1.2, and R's read.csv makes phi.1.2. of the first.
_INDEXED = re.compile(r"(.*?[^\W\d].*?)(?:\[([0-9]{1,9}(?:, ?[0-9]{1,9})*)\]|((?:\.[0-9]{1,9})+)\.?)")
_LONG_ARRAY = 50  # columns


def as_identifier(heading: str) -> str:
    return re.sub(r"^(?=\d)", "X", re.sub(r"\W+", "_", heading).strip("_"))


def indexed(heading: str) -> tuple[str, tuple[int, ...]]:
    """The name of a sampler's variable, and its indices if it has any."""
    found = _INDEXED.fullmatch(heading[:200]) if heading[-1:] in "].0123456789" else None
    if not found:
        return as_identifier(heading), ()
    return as_identifier(found[1]), tuple(map(int, re.findall("[0-9]+", found[2] or found[3])))


def with_indices(name: str, indices: Collection[int]) -> str:
    return f"{name}[{','.join(map(str, indices))}]" if indices else name


def in_formulas(heading: str) -> str:
    return heading if heading.isidentifier() else with_indices(*indexed(heading))


def without_unwanted_columns(
    text: str, separator: str, wanted: Collection[str], label: str
) -> tuple[str, list[Caveat]]:
    """Drop long arrays, such as log_lik, whose names are not `wanted`. Past the limit, other columns go too."""
    lines = text.split("\n")
    first = next((line for line in lines if line.strip() and not line.startswith("#")), "")
    if first.count(separator) < _LONG_ARRAY or len(first) > limits.FILE_BYTES:
        return text, []
    header = _cells(first, separator)
    variables = [indexed(heading.strip()) for heading in header]
    sizes = Counter(name for name, indices in variables if indices)
    unwanted = {name for name, _ in variables if name and names.fold(name) not in wanted}
    gone = {name for name in unwanted if sizes[name] > _LONG_ARRAY}
    if sum(name not in gone for name, _ in variables) > limits.COLUMNS:
        gone = {name for name in unwanted if name not in ("lp", "stepsize", "log_weight")}
    kept = [place for place, (name, _) in enumerate(variables) if name not in gone]
    if not (gone and kept):
        return text, []

    def narrowed() -> Iterator[str]:
        for line in lines:
            cells = [] if line.startswith("#") else _cells(line, separator)
            shift = len(cells) - len(header)  # R's write.table has no heading above its row names
            if shift in (0, 1):
                line = separator.join(map(_quoted, (*cells[:shift], *itemgetter(*kept, 0)(cells[shift:])[:-1])))
            yield line

    listed = some_of([name for name in dict.fromkeys(name for name, _ in variables) if name in gone], 5)
    left_out = f"{label}: {len(header) - len(kept):,} columns that no formula names were left out ({listed})."
    return "\n".join(narrowed()), [note("columns_left_out", left_out)]


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return rejoined(line.split(separator)) if "[" in line else line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _quoted(cell: str) -> str:
    return cell if re.fullmatch(r"[-+.\w]*", cell) else '"' + cell.replace('"', '""') + '"'


def rejoined(cells: list[str]) -> list[str]:
    """Without quotation marks, the comma of phi[1,2] has split it."""
    whole: list[str] = []
    for cell in cells:
        if whole and re.search(r"\[[0-9, ]+$", whole[-1]) and re.fullmatch(r" ?[0-9]+\]?", cell):
            whole[-1] += f",{cell}"
        else:
            whole.append(cell)
    return whole
