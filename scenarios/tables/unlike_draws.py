"""Whether the rows of a table are all draws of one kind: no prior, warm-up, rejected proposal or summary among them."""

from collections.abc import Iterator, Sequence
from itertools import groupby, permutations

import numpy as np
from numpy.typing import NDArray

from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import as_text, is_missing
from scenarios.tables.numbers import number_in
from scenarios.tables.records import Records

Array = NDArray[np.float64]
_FEWEST, _MOST_KINDS, _MOST_SUMMARIES, _MOST_COLUMNS = 10, 3, 8, 50
_FAR = 10  # times the usual distance from the median
_LEADING = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5)
_QUANTILES = (0, 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975, 1)
_SDS_IN_AN_INTERVAL = 3.92


def doubt_draws(records: Records, column: str, doubts: Doubts) -> None:
    """`column` is one that the scenario reads."""
    numbers = np.array([number_in(cell) for cell in records.cells[column]])
    if doubts.accepts(column) or not np.isfinite(numbers).all() or not np.ptp(numbers):
        return
    for sign, remedy in _signs(records, column, numbers):
        doubts.warn("draws_unlike", sign, f"{remedy} If all are draws alike, say accept = [{written(column)}].", column)
        return


def _signs(records: Records, column: str, numbers: Array) -> Iterator[tuple[str, str]]:
    for heading, cells in list(records.cells.items())[:_MOST_COLUMNS]:
        kinds = sorted(set(cells))
        if heading == column or len(kinds) == 1 or len(numbers) < 2 * _FEWEST or any(map(is_missing, kinds[:3])):
            continue
        weights = np.array([number_in(cell) for cell in cells])
        if weights[0] < 0 and np.median(np.diff(weights)) >= 1 and not (weights % 1).any():
            yield (
                f"the column '{heading}' counts up from {weights[0]:g}, as it does in a warm-up.",
                "Remove those rows.",
            )
        elif weights.min() >= 0 and abs(weights.sum() - 1) < 1e-3 and np.count_nonzero(weights) > 1:
            yield f"the column '{heading}' may hold weights, but all rows are drawn alike.", "Resample them first."
        elif len(kinds) <= _MOST_KINDS and any(_differ(numbers, np.array(cells) == kind) for kind in kinds):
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
        distances = np.abs(numbers - np.median(numbers))
        if len(numbers) > 5 * _FEWEST and (distances[:3] > _FAR * np.median(distances)).all() and np.median(distances):
            yield f"the first rows of '{column}' lie far from most, as in the warm-up of each chain.", "Remove those."
        for count in (round(share * len(numbers)) for share in _LEADING):
            if _differ(numbers, np.arange(len(numbers)) < count):
                yield f"the first rows of '{column}' are unlike the rest, as a warm-up or a prior is.", "Remove those."
    for count in range(2, _MOST_SUMMARIES) if len(set(numbers)) > max(len(numbers) / 2, 5 * _FEWEST) else ():
        gaps = np.abs(numbers[-count:, None] - np.quantile(numbers[:-count], _QUANTILES)).min(axis=1)
        if steps[1 - count :].min() > 0 > steps.min() and gaps.max() < 0.004 * numbers.std():
            yield f"the last {count} rows of '{column}' are quantiles of those above.", "Remove those."
    if 4 <= len(numbers) <= _MOST_SUMMARIES and any(_is_summary(*four) for four in permutations(numbers, 4)):
        yield f"the rows of '{column}' look like a mean, an SD and the ends of an interval.", "Give 'value' and 'se'."
    if len(numbers) == 4 and 0 < np.ptp(np.sort(numbers)[1:3]) < 0.01 * np.ptp(numbers):
        yield f"the rows of '{column}' look like a mean, a median and the extremes.", "Give 'value' and 'se'."


def _marks_a_first_phase(heading: str, cells: Sequence[str]) -> bool:
    """By a flag that is not the number of a chain, or by a step size that settles."""
    if heading.endswith("__") or "chain" in (heading + cells[0]).casefold():
        return False
    runs = [len(list(run)) for _, run in groupby(cells)]
    is_flag = len(set(cells)) == 2 and set(cells) != {"1", "2"} and min(runs) >= _FEWEST
    return is_flag or (len(set(cells[:_FEWEST])) > _FEWEST / 2 and runs[-1] >= 5 * _FEWEST)


def _differ(numbers: Array, chosen: NDArray[np.bool_]) -> bool:
    """By so much that neither chance nor a chain that mixes slowly accounts for it."""
    one, other = numbers[chosen], numbers[~chosen]
    if min(len(one), len(other)) < _FEWEST:
        return False
    narrow, wide = sorted((one.std(), other.std()))
    larger = (one if len(one) > len(other) else other).std()
    return bool(abs(one.mean() - other.mean()) > 3 * larger or (wide > 3 * narrow and min(len(one), len(other)) >= 50))


def _is_summary(sd: float, low: float, mean: float, high: float) -> bool:
    width = _SDS_IN_AN_INTERVAL * sd
    return (
        low < mean < high
        and abs(high - low - width) < 0.1 * width
        and abs(2 * mean - low - high) < 0.2 * width
        and sd < low / 2
    )
