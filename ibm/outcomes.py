"""What became of each replicate, in the whole or in one colony."""

from typing import Any, NamedTuple

import numpy as np

from ibm import logbook as log

Array = np.ndarray[Any, Any]
NEVER = -1
# One row for each replicate. Times are years since the start.
OUTCOME = np.dtype(
    [
        ("replicate", np.int32),
        ("start_size", np.int32),
        ("final_size", np.int32),  # this and the next count an extinct population as 0
        ("minimum_size", np.int32),
        ("remnant", np.int32),  # the animals at the end, extinct or not
        ("first_extinct", np.int32),
        ("finally_extinct", np.int32),
        ("recoveries", np.int32),  # times that it was extinct at one census and not at the next
        ("cause", np.int8),  # of final extinction
        ("narrowed", np.bool_),
        ("opening", np.int64),  # this and the next: summed over years, without what managers and the ceiling do
        ("closing", np.int64),
        ("growth_years", np.int32),  # years that began and ended with animals
        ("log_growth", np.float64),  # summed over the growth years
        ("r_years", np.int32),  # years that began and ended extant
        ("r_sum", np.float64),  # over those: ln(size before the ceiling / last census), with arrivals counted in
        ("r_squares", np.float64),
        *((name, np.int64) for name in ("candidate_females", "candidate_males", "mated_females")),
        ("bond_years", np.int64),  # for each lasting bond, the mating seasons in which it existed
        ("bonds_ended", np.int64),
        ("bonds_ended_early", np.int64),  # of those: between a census and the next mating
        *((name, np.float32) for name in log.GENETIC_FIELDS),  # at the end, if not extinct
    ]
)


class History(NamedTuple):
    """One place of a logbook: by replicate, year and field."""

    counts: Array
    events: Array
    genetics: Array
    extant: Array  # by replicate and year

    def event(self, field: int) -> Any:
        return self.events[:, :, field] if self.events.shape[2] else 0

    @property
    def arrivals(self) -> Array:
        """The released, and immigrants less emigrants."""
        released = self.counts[:, :, log.RELEASED]
        return released + self.event(log.IMMIGRANTS) - self.event(log.EMIGRANTS) if self.events.size else released


def outcomes_of(history: History, sizes: Array, replicates: range, last_row: Array) -> Array:
    """`sizes` are the history's, by replicate and year."""
    counts, extant, rows = history.counts, history.extant, np.arange(len(replicates))
    outcomes = np.zeros(len(replicates), OUTCOME)
    outcomes["replicate"], outcomes["remnant"] = replicates, sizes[:, -1]
    outcomes["start_size"] = sizes[:, 0]
    extant_sizes, ended = sizes * extant, ~extant[:, -1]
    outcomes["final_size"], outcomes["minimum_size"] = extant_sizes[:, -1], extant_sizes.min(axis=1)
    outcomes["first_extinct"] = np.where(extant.all(axis=1), NEVER, extant.argmin(axis=1))
    after_last_extant = np.where(extant.any(axis=1), extant.shape[1] - extant[:, ::-1].argmax(axis=1), 0)
    outcomes["finally_extinct"] = np.where(ended, after_last_extant, NEVER)
    outcomes["cause"] = ended * counts[rows, np.minimum(after_last_extant, last_row), log.EXTINCT]
    outcomes["recoveries"] = np.count_nonzero(extant[:, 1:] > extant[:, :-1], axis=1)
    for name in ("candidate_females", "candidate_males", "mated_females"):
        outcomes[name] = counts[:, :, log.FIELDS.index(name)].sum(axis=1)
    for field, name in enumerate(log.GENETIC_FIELDS):
        outcomes[name] = np.where(ended, np.nan, history.genetics[:, -1, field]) if history.genetics.size else np.nan
    _add_growth(outcomes, history, sizes)
    if np.any(history.event(log.NEW_PAIRS)) or np.any(history.event(log.PAIRS)):
        _add_bonds(outcomes, history)
    return outcomes


def _add_bonds(outcomes: Array, history: History) -> None:
    """Bonds that still hold when a run stops add their years, and no end."""
    pairs, went_on = history.event(log.PAIRS), history.counts[:, 1:, log.OPENING] > 0
    opening = (pairs[:, :-1] * went_on).sum(axis=1)
    old, new, closing = (history.event(field)[:, 1:].sum(axis=1) for field in (log.OLD_PAIRS, log.NEW_PAIRS, log.PAIRS))
    outcomes["bond_years"], outcomes["bonds_ended"] = old + new, opening + new - closing
    outcomes["bonds_ended_early"] = opening - old


def _add_growth(outcomes: Array, history: History, at_census: Array) -> None:
    counts, arrivals = history.counts, history.arrivals
    began, ended = counts[:, :, log.OPENING], at_census + counts[:, :, log.OVER_CEILING]
    # Those who come or go before the year's survival take part in its growth; those after it do not.
    late = history.event(log.RELEASED_LATE) + history.event(log.MOVED_IN_LATE)
    is_closed = not (arrivals.any() or np.any(late))
    sizes = (began, ended) if is_closed else np.maximum((began + arrivals - late, ended - late), 0)
    opening, closing = (np.ascontiguousarray(size[:, 1:]) for size in sizes)
    grew, logs = _log_ratios(closing, opening)
    outcomes["opening"], outcomes["closing"], outcomes["growth_years"] = opening.sum(1), closing.sum(1), grew.sum(1)
    outcomes["log_growth"] = logs.sum(axis=1)
    if not is_closed:
        logs = _log_ratios(ended[:, 1:], began[:, 1:])[1]
    counted = history.extant[:, 1:] & history.extant[:, :-1]
    logs *= counted
    outcomes["r_years"], outcomes["r_sum"], outcomes["r_squares"] = counted.sum(1), logs.sum(1), (logs * logs).sum(1)


def _log_ratios(above: Array, below: Array) -> tuple[Array, Array]:
    """Where both are above 0, and the logs, which are 0 elsewhere."""
    defined = (above > 0) & (below > 0)
    return defined, np.log(np.divide(above, below, out=np.ones(defined.shape), where=defined))
