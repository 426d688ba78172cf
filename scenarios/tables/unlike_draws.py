"""Whether the rows of a table are all draws of one kind: no prior, warm-up, rejected proposal or summary among them."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby

import numpy as np
from numpy.typing import NDArray

from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import as_text, is_missing
from scenarios.tables.headings import indexed
from scenarios.tables.numbers import number_in
from scenarios.tables.odd_numbers import long_repeat
from scenarios.tables.records import Records

Array = NDArray[np.float64]
_FEWEST, _MOST_KINDS, _MOST_SUMMARIES, _MOST_COLUMNS = 10, 3, 8, 50
_FAR = 10  # times the usual distance from the median
_LEADING = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5)
_QUANTILES = (0, 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975, 1)
_WIDER, _LONGEST_LAG = 1.5, 500
_MOST_CHAINS, _DIVERGENT = 16, 0.05
_WEIGHT = re.compile(r"(l|ln|log)[_. ]?w|(l|ln|log)?[_. ]?(wts?|weights?|freq(uency)?)", re.IGNORECASE)
_OF_A_SUMMARY = re.compile(r"r[_. ]?hat|psrf|n[_. ]?eff|ess([_. ](bulk|tail))?|mcse([_. ]\w+)?", re.IGNORECASE)


def doubt_draws(records: Records, column: str, doubts: Doubts, *, is_typed: bool) -> bool:
    """`column` is one that the scenario reads. Returns whether it is in doubt."""
    numbers = np.array([number_in(cell) for cell in records.cells[column]])
    if doubts.accepts(column) or not np.isfinite(numbers).all():
        return False
    if vouched := [value for value in np.unique(numbers).tolist() if doubts.accepts(value)]:
        numbers[np.isin(numbers, vouched)] = np.median(numbers)  # lest a far one pass for a warm-up
    firsts = {as_text(row.cell(0)) for row in records.rows}
    are_named = len(firsts) == len(numbers) and all(re.match(r"[^\W\d]", first) for first in firsts)
    is_single = len(records.table.rows) == 1 and "lp__" not in records.cells
    if (len(numbers) < _FEWEST or are_named) and not (is_typed or is_single):
        sign = f"has only {len(numbers)} row(s)" if len(numbers) < _FEWEST else "has a name for each row"
        text = f"it {sign}, so it may hold a best estimate or a summary, and not the draws."
        remedy = f"Give the draws themselves, or 'value' and 'se'. If they are draws, say accept = [{written(column)}]."
        doubts.warn("draws_unlike", text, remedy, column)
        return True
    for sign, remedy in chain(
        () if is_typed else _no_draws(records, column, numbers), _signs(records, column, numbers)
    ):
        doubts.warn("draws_unlike", sign, f"{remedy} If all are draws alike, say accept = [{written(column)}].", column)
        return True
    return False


def _no_draws(records: Records, column: str, numbers: Array) -> Iterator[tuple[str, str]]:
    remedy = "Give the draws themselves, or 'value' and 'se'."
    if len(numbers) < _FEWEST:
        return
    grid, step = np.linspace(numbers[0], numbers[-1], len(numbers), retstep=True)
    if np.abs(numbers - grid).max() < abs(step) / 4:
        yield f"'{column}' runs in even steps, like the axis of a density, but all rows are drawn alike.", remedy
    for heading in filter(_OF_A_SUMMARY.fullmatch, records.cells):
        if heading != column:
            yield f"the column '{heading}' belongs to a sampler's summary, whose rows are parameters.", remedy


def _evened(numbers: Array) -> Array:
    """Logarithms, where a long tail, as of a variance, would make sound stretches of a chain look unlike."""
    low, middle, high = np.quantile(numbers, [0.1, 0.5, 0.9])
    return np.log(numbers) if numbers.min() > 0 and high - middle > 1.25 * (middle - low) else numbers


def _odd_stretches(records: Records, column: str, numbers: Array, even: Array) -> Iterator[tuple[str, str]]:
    lines, cells = zip(*records.rows, strict=True)
    if run := long_repeat(numbers, max(2 * _FEWEST, len(numbers) / 20)):
        text = f"rows {lines[run[0]]} to {lines[run[-1]]} of '{column}' all hold {numbers[run[0]]:g}"
        yield f"{text}, as if the sampler had stuck or stopped.", "Remove those, or sample again."
    first_at: dict[tuple[float, ...], int] = {}
    for start in range(len(numbers) - _FEWEST + 1) if len(set(numbers)) > 3 * _FEWEST else ():
        stretch = tuple(numbers[start : start + _FEWEST].tolist())
        first = first_at.setdefault(stretch, start)
        is_repeat = first < start and len(set(stretch)) > _FEWEST / 2
        if is_repeat and cells[first : first + _FEWEST] == cells[start : start + _FEWEST]:
            text = f"the rows from {lines[start]} on repeat those from {lines[first]} on"
            yield f"{text}, as with a copied file or two chains from one seed.", "Remove the copy."
    distances = np.abs(even - np.median(even))
    if len(numbers) > 5 * _FEWEST and (usual := np.median(distances)):
        stays_far = np.convolve(distances > _FAR * usual, np.ones(_FEWEST), "valid") == _FEWEST
        for start in np.flatnonzero(stays_far[1:] & (distances[:-_FEWEST] < _FAR / 2 * usual)).tolist():
            text = f"from row {lines[start + 1]}, '{column}' leaps far from most draws, as in another chain's warm-up."
            yield text, "Remove those rows."


def _signs(records: Records, column: str, numbers: Array) -> Iterator[tuple[str, str]]:
    if not np.ptp(numbers):
        return
    even = _evened(numbers)
    yield from _odd_stretches(records, column, numbers, even)
    for heading, cells in list(records.cells.items())[:_MOST_COLUMNS]:
        kinds = sorted(set(cells))
        has_gaps = any(map(is_missing, kinds[:3]))
        if heading == column or len(kinds) == 1 or len(numbers) < 2 * _FEWEST or has_gaps:
            continue
        weights = np.array([number_in(cell) for cell in cells])
        is_chain = "chain" in heading.casefold()
        is_code = {*kinds} - {"0"} == {str(n + 1) for n in range(len({*kinds} - {"0"}))} and not indexed(heading)[1]
        is_code &= not heading.endswith("__")
        has_few_kinds = len(kinds) <= (_MOST_CHAINS if is_chain or is_code else _MOST_KINDS)
        if np.isnan(weights).all() and not is_chain:  # words are doubted whatever the draws are like
            continue
        groups = [np.array(cells) == kind for kind in kinds] if has_few_kinds else []
        if weights[0] < 0 and np.median(np.diff(weights)) >= 1 and not (weights % 1).any():
            yield (
                f"the column '{heading}' counts up from {weights[0]:g}, as it does in a warm-up.",
                "Remove those rows.",
            )
        elif _are_weights(heading, weights):
            yield f"the column '{heading}' may hold weights, but all rows are drawn alike.", "Resample them first."
        elif heading == "divergent__" and weights.mean() > _DIVERGENT:
            yield f"{weights.mean():.0%} of its draws diverged, and may miss the posterior.", "Sample again."
        elif any(_differ(even, group, should_be_alike=is_chain, is_code=is_code) for group in groups):
            remedy = f'To draw from one kind, say keep = {{ {written(heading)} = "…" }}.'
            yield f"'{column}' differs much between the rows, by their '{heading}'.", remedy
        elif _marks_a_first_phase(heading, cells):
            yield f"the column '{heading}' sets the first rows apart, as it would a warm-up.", "Remove those."
    steps = np.diff(numbers)
    labels = np.array([number_in(as_text(row.cell(0))) for row in records.rows])
    if steps.min() >= 0 and len(labels) > 2 and labels[0] < 0.3 and np.allclose(labels + labels[::-1], 1):
        yield f"the rows of '{column}' look like quantiles.", "Give the draws themselves, or 'value' and 'se'."
    if len(labels) > 2 * _FEWEST and (np.diff(labels[:_FEWEST]) == 1).all() and 0 < labels[-1] < 1:
        yield f"its last row is labelled {labels[-1]:g} among numbered ones, as a quantile is.", "Remove such rows."
    if steps.min() < 0 < steps.max():
        distances = np.abs(even - np.median(even))
        if len(numbers) > 5 * _FEWEST and (distances[:3] > _FAR * np.median(distances)).all() and np.median(distances):
            yield f"the first rows of '{column}' lie far from most, as in the warm-up of each chain.", "Remove those."
        if len(numbers) > 5 * _FEWEST and _starts_from_a_guess(numbers, distances):
            text = f"row {records.rows[0].line} of '{column}' lies beyond all the draws, as an initial value may."
            yield text, f'To leave it out, say ignore = ["row {records.rows[0].line}"].'
        for which, by, order in _orders(records):
            leading = (np.arange(len(numbers)) < round(share * len(numbers)) for share in _LEADING)
            if any(_differ(even[order], is_leading, should_be_alike=True) for is_leading in leading):
                text = f"the {which} rows of '{column}'{by} are unlike the rest, as a warm-up or a prior is."
                yield text, "Remove those."
    for count in range(2, _MOST_SUMMARIES) if len(set(numbers)) > max(len(numbers) / 2, 5 * _FEWEST) else ():
        gaps = np.abs(numbers[-count:, None] - np.quantile(numbers[:-count], _QUANTILES)).min(axis=1)
        if steps[1 - count :].min() > 0 > steps.min() and gaps.max() < 0.004 * numbers.std():
            yield f"the last {count} rows of '{column}' are quantiles of those above.", "Remove those."


def _are_weights(heading: str, numbers: Array) -> bool:
    """They add up to 1, or are the logarithms of such, or of shares of the largest. Unscaled ones need a heading."""
    if numbers.min() >= 0 and abs(numbers.sum() - 1) < 1e-3:
        return bool(np.count_nonzero(numbers) > 1)
    if heading.endswith("__") or not np.isfinite(numbers).all():
        return False
    are_logs = (
        (numbers % 1).any() and numbers.max() <= 0 and (numbers.max() == 0 or abs(np.exp(numbers).sum() - 1) < 0.01)
    )
    return bool(are_logs or _WEIGHT.fullmatch(heading))


def _orders(records: Records) -> Iterator[tuple[str, str, NDArray[np.intp]]]:
    """The rows may have been sorted since they were drawn, but a column that numbers them still tells."""
    as_written = np.arange(len(records.rows))
    yield "first", "", as_written
    yield "last", "", as_written[::-1]
    for heading, cells in list(records.cells.items())[:_MOST_COLUMNS]:
        if all(cell.isdecimal() and len(cell) < 10 for cell in cells) and len(set(cells)) == len(cells):
            yield "first", f" in the order of '{heading}'", np.argsort(list(map(int, cells)))
            return


def _marks_a_first_phase(heading: str, cells: Sequence[str]) -> bool:
    """By a flag that is not the number of a chain, or by a step size that settles."""
    if heading.endswith("__") or "chain" in (heading + cells[0]).casefold():
        return False
    runs = [len(list(run)) for _, run in groupby(cells)]
    is_flag = len(set(cells)) == 2 and set(cells) != {"1", "2"} and min(runs) >= _FEWEST
    return is_flag or (len(set(cells[:_FEWEST])) > _FEWEST / 2 and runs[-1] >= 5 * _FEWEST)


def _differ(numbers: Array, chosen: NDArray[np.bool_], *, should_be_alike: bool, is_code: bool = False) -> bool:
    """By so much that neither chance nor a chain that mixes slowly accounts for it.

    Stretches of a chain `should_be_alike`. Rows with a flag may differ a little, since it may be a parameter itself.
    """
    smaller, larger = sorted((numbers[chosen], numbers[~chosen]), key=len)
    if len(smaller) < _FEWEST:
        return False
    if abs(smaller.mean() - larger.mean()) > 3 * larger.std():
        return True
    if len(smaller) < 3 * _FEWEST:
        return False
    is_shifted = abs(smaller.mean() - larger.mean()) > 0.75 * larger.std()
    if is_code and is_shifted and _standard_errors_apart(numbers, chosen) > 6:
        return True
    distances = np.abs(numbers - np.median(numbers))
    narrow, wide = sorted((smaller.std(), larger.std()))
    if wide > 3 * narrow and _standard_errors_apart(distances, chosen) > 3:
        return True
    near, far = sorted((np.median(distances[chosen]), np.median(distances[~chosen])))
    return bool(should_be_alike and far > _WIDER * near > 0 and _standard_errors_apart(distances, chosen) > 5)


def _standard_errors_apart(values: Array, chosen: NDArray[np.bool_]) -> float:
    """By ranks, which long tails do not upset, and with an error that allows for a chain that mixes slowly."""
    ranks = np.searchsorted(np.sort(values), values) / len(values)
    smaller, larger = sorted((ranks[chosen], ranks[~chosen]), key=len)
    centred = larger - larger.mean()
    variance = centred @ centred
    for lag in range(1, min(len(centred) // 2, _LONGEST_LAG)):
        if (covariance := centred[lag:] @ centred[:-lag]) <= 0:
            break
        variance += 2 * covariance
    error = np.sqrt(variance / len(larger) * (1 / len(smaller) + 1 / len(larger)))
    return float(abs(smaller.mean() - larger.mean()) / error) if error else np.inf


def _starts_from_a_guess(numbers: Array, distances: Array) -> bool:
    """The first row is the farthest out: by much, or with a round number. Each chain may start from it."""
    is_other = numbers != numbers[0]
    if is_other.mean() < 0.95 or distances[0] <= distances[is_other].max():
        return False
    is_round = numbers == numbers.round(1)
    return bool(distances[0] > 2 * distances[is_other].max() or (is_round[0] and is_round.mean() < 0.05))
