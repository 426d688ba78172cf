"""Reducing logbooks to what an ensemble reports. Sums are whole numbers, so the order of blocks cannot matter."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ibm import logbook as log
from ibm import traits
from ibm.extinction import CAUSES, is_doomed
from ibm.job import Job
from ibm.logbook import Logbook
from ibm.outcomes import Array as Array
from ibm.outcomes import History, outcomes_of
from scenarios.censuses import Censuses, Place
from scenarios.environment.weather import Weather
from scenarios.measures import MeasureTally, tally_measures
from scenarios.model import TALLIES, THIS_YEAR
from scenarios.risks import RiskTally, kept_replicates, tally_risks

_YEAR_SHIFT = 32
# Genetic sums by year, over replicates not extinct. `before` and `after` pair the gene diversity of years in which no
# animal arrived. `within` is that within colonies, weighted by their sizes. `divided` is the whole's where two or more
# wild colonies hold animals, and `between` the part of it that lies between them.
GENETIC_SUMS = (*log.GENETIC_FIELDS, "before", "after", "within", "divided", "between")
_UNITS = np.array([{"founder_alleles": 2.0**8, "load": 2.0**24}.get(name, 2.0**32) for name in GENETIC_SUMS])
_SUMMED = ("totals", "events", "years_run", "extant", "genetics", "parents", "moves", "risk_years", "risk_undefined")
_OF_TRAITS = ("trait_sums", "final_traits", "sampled_traits")
_BY_REPLICATE = ("outcomes", "sample", "groups", "risks_met", "risk_counts", *MeasureTally._fields, *_OF_TRAITS)
_AT_CENSUS = [log.BORN_ELSEWHERE, log.PREGNANT, log.PAIRS]  # of the events


class Tally(NamedTuple):
    """Of the whole, or of one colony. A population counts as empty at a census at which it is extinct."""

    outcomes: Array
    totals: Array  # year, logbook field
    events: Array  # year, event field
    years_run: Array  # by year: the replicates that ran it
    extant: Array  # by year: the replicates that are not extinct at the census
    genetics: Array  # year, GENETIC_SUMS, in fixed point; read them through `genetic_sums`
    parents: Array  # by parent field; of all colonies, in the job's aged replicates
    moves: Array  # origin, destination; in the whole's tally alone
    size_keys: Array  # each (year, size) that occurred, packed in one number
    size_counts: Array
    sample: Array  # the logbook counts of the job's sampled replicates, as they were
    # Block, year, trait, sex and sum, as `ibm.traits` has them. They are not whole numbers, so blocks stay apart.
    trait_sums: Array
    final_traits: Array  # replicate, trait, then the mean and the SD; NaN for the extinct
    sampled_traits: Array  # likewise by sampled replicate and year
    # The rest are in the whole's tally alone.
    groups: Array  # kept replicate, year, group; for quantiles. In the narrowest type that holds them
    risks_met: Array  # this and the next three: see RiskTally
    risk_years: Array
    risk_undefined: Array
    risk_counts: Array
    measure_values: Array  # this and the next two: see MeasureTally
    measure_gaps: Array
    measure_years: Array
    colonies: tuple["Tally", ...] = ()

    @property
    def summed(self) -> dict[str, int]:
        """Each field of the logbook and each event, over all years and replicates."""
        events = dict(zip(log.EVENT_FIELDS, self.events.sum(axis=0).tolist(), strict=False))
        counts = dict(zip(log.FIELDS, self.totals.sum(axis=0).tolist(), strict=False))
        return dict.fromkeys(log.EVENT_FIELDS, 0) | events | counts

    @property
    def risks(self) -> RiskTally:
        return RiskTally(*(getattr(self, name) for name in RiskTally._fields))

    @property
    def measures(self) -> MeasureTally:
        return MeasureTally(*(getattr(self, name) for name in MeasureTally._fields))

    @property
    def genetic_sums(self) -> dict[str, Array]:
        """By year; empty without genetics."""
        return dict(zip(GENETIC_SUMS, (self.genetics / _UNITS).T, strict=True)) if self.genetics.size else {}

    def sizes(self) -> tuple[Array, Array, Array]:
        """Year, size and number of replicates, sorted."""
        return self.size_keys >> _YEAR_SHIFT, self.size_keys & (2**_YEAR_SHIFT - 1), self.size_counts


def tally(job: Job, replicates: range, book: Logbook, narrowed: Array) -> Tally:
    """Uses up the book."""
    ran = np.arange(job.years + 1) <= book.last_row[:, None]
    histories = [
        History(counts, book.events[:, :, place], book.genetics[:, :, place], ran & (counts[:, :, log.EXTINCT] == 0))
        for place, counts in enumerate(np.moveaxis(book.counts, 2, 0))
    ]
    if job.last_certain_year:
        ran &= ~_blank_idle_years(job, histories)
    within = _diversity_within(job, book) if book.genetics.size and job.scenario.colonies else None
    censuses = _censuses(job, replicates, book, histories)  # judged before extinct populations are emptied
    risks = tally_risks(censuses, _kept(job, replicates, len(job.scenario.risks)))
    measures = tally_measures(censuses, _kept(job, replicates, len(job.scenario.measures)))
    moments = traits.by_place(job.scenario, book.traits) if book.traits.size else [None] * len(histories)
    whole, *colonies = (
        _tally_of(history, job, replicates, book, ran, within if place == log.WHOLE else None, moments[place])
        for place, history in enumerate(histories)
    )
    whole.outcomes["narrowed"] = narrowed
    groups = histories[log.WHOLE].counts[: _kept(job, replicates, len(job.scenario.groups)), :, log.GROUPS :]
    groups = groups.astype(np.min_scalar_type(whole.sizes()[1].max()))  # they are most of a tally's memory
    return whole._replace(
        moves=book.moves, groups=groups, colonies=tuple(colonies), **risks._asdict(), **measures._asdict()
    )


def _kept(job: Job, replicates: range, width: int) -> int:
    """How many of this block's replicates keep their counts. Only jobs that are run for their tables keep any."""
    wanted = kept_replicates(job.years, width) if job.sampled and not job.band else 0
    return max(0, wanted - replicates.start)


def _censuses(job: Job, replicates: range, book: Logbook, histories: list[History]) -> Censuses:
    def place_of(colony: int | None) -> Place:
        history = histories[log.WHOLE if colony is None else 1 + colony]
        fields = {name: log.tally_field(THIS_YEAR + name) for name in TALLIES if job.scenario.reads_tallies}
        tallies = {
            name: history.event(field) if is_event else history.counts[:, :, field]
            for name, (is_event, field, _) in fields.items()
        }
        return Place(history.counts[:, :, log.GROUPS :], history.extant, tallies)

    return Censuses(Weather(job.scenario, job.seed, np.array(replicates), job.years), place_of, book.variables)


def _blank_idle_years(job: Job, histories: list[History]) -> Array:
    """Years that ran only for the variables, or in case of a release. They must leave no trace if none came."""
    whole, scenario = histories[log.WHOLE], job.scenario
    doomed = np.array(
        [is_doomed(cause, scenario.breeds_unmated) and not scenario.recovers for cause in range(len(CAUSES))]
    )
    hopeless = doomed[whole.counts[:, :-1, log.EXTINCT]] | (whole.counts[:, 1:, log.OPENING] == 0)
    idle = np.pad(hopeless & (whole.counts[:, 1:, log.RELEASED] == 0), ((0, 0), (1, 0)))
    for colony, history in zip(scenario.colonies, histories[1:], strict=True):
        if colony.captive:
            idle &= (history.counts[:, :, log.OPENING] == 0) & (history.counts[:, :, log.RELEASED] == 0)
    for history in histories:
        history.counts[idle] = history.events[idle] = 0
    return idle


def _diversity_within(job: Job, book: Logbook) -> tuple[Array, Array]:
    """And whether the whole is divided among colonies; both by replicate and year."""
    wild = [place for place, colony in enumerate(job.scenario.colonies, 1) if not colony.captive]
    sizes, diversity = book.counts[..., log.SIZE][:, :, wild], book.genetics[..., log.GENE_DIVERSITY][:, :, wild]
    return (sizes * diversity).sum(axis=2) / np.maximum(sizes.sum(axis=2), 1), np.count_nonzero(sizes, axis=2) > 1


def _tally_of(
    history: History,
    job: Job,
    replicates: range,
    book: Logbook,
    ran: Array,
    within: tuple[Array, Array] | None,
    moments: list[Array] | None,
) -> Tally:
    counts, extant = history.counts, history.extant
    sample = counts[: max(0, job.sampled - replicates.start)].copy()
    sizes = counts[:, :, log.SIZE].copy()  # each reading of a field passes through the whole logbook
    outcomes = outcomes_of(history, sizes, replicates, book.last_row)
    genetics = _genetic_sums(history, within) if history.genetics.size else np.zeros((job.years + 1, 0), np.int64)
    replicate, year = np.divmod(np.flatnonzero(ran & ~extant), job.years + 1)
    counts[replicate, year, log.GROUPS :] = counts[replicate, year, : log.FEMALES + 1] = 0
    counts[replicate, year, log.EXTINCT] = 1
    if history.events.size:
        history.events[replicate[:, None], year[:, None], _AT_CENSUS] = 0
    sizes = np.ascontiguousarray((sizes * extant).T)
    sizes.sort(axis=1)
    keys = (sizes + (np.arange(job.years + 1)[:, None] << _YEAR_SHIFT)).ravel()
    starts = _run_starts(keys)
    of_the_whole: dict[str, Any] = dict.fromkeys(
        ("groups", *RiskTally._fields, *MeasureTally._fields), np.zeros(0, np.int64)
    )
    trait_sums, final_traits, sampled_traits = (
        traits.figures_of(moments, extant, len(sample)) if moments else np.zeros((3, 0))
    )
    return Tally(
        outcomes=outcomes,
        totals=_sum_of_replicates(counts),
        events=history.events.sum(axis=0),
        years_run=ran.sum(axis=0),
        extant=extant.sum(axis=0),
        genetics=genetics,
        parents=book.parents[: max(0, job.aged_replicates - replicates.start)].sum(axis=0),
        moves=book.moves[:0],
        size_keys=keys[starts],
        size_counts=np.diff(starts, append=len(keys)),
        sample=sample,
        trait_sums=trait_sums,
        final_traits=final_traits,
        sampled_traits=sampled_traits,
        **of_the_whole,
    )


def _sum_of_replicates(counts: Array) -> Array:
    """Widening each count takes longer than making sure that there is no need."""
    fits = int(counts.max()) * len(counts) <= np.iinfo(np.int32).max
    return counts.sum(axis=0, dtype=np.int32 if fits else np.int64).astype(np.int64)


def _run_starts(ordered: Array) -> Array:
    return np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))


def _genetic_sums(history: History, of_colonies: tuple[Array, Array] | None) -> Array:
    extant, diversity = history.extant, history.genetics[:, :, log.GENE_DIVERSITY]
    closed = (history.counts[:, :, log.RELEASED] == 0) & (history.arrivals <= 0)
    paired = extant & np.roll(extant, 1, axis=1) & closed
    paired[:, 0] = False
    further = [np.roll(diversity, 1, axis=1) * paired, diversity * paired]
    within, is_divided = of_colonies or (diversity, False)
    further += [within, diversity * is_divided, (diversity - within) * is_divided]
    values = np.concatenate([history.genetics, np.stack(further, axis=2)], axis=2) * extant[:, :, None]
    return np.rint(values * _UNITS).astype(np.int64).sum(axis=0)


class Accumulator:
    """Gathers the tallies of a job's blocks as they finish, in any order."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[int, Array]] = {name: {} for name in _BY_REPLICATE}
        self._sums: dict[str, Any] = dict.fromkeys(_SUMMED, 0)
        self._sizes: list[tuple[Array, Array]] = []
        self._colonies: list[Accumulator] = []

    def add(self, block: Tally) -> None:
        first = int(block.outcomes["replicate"][0])
        for name, parts in self._rows.items():
            parts[first] = getattr(block, name)
        self._sums = {name: total + getattr(block, name) for name, total in self._sums.items()}
        self._sizes.append((block.size_keys, block.size_counts))
        if sum(len(keys) for keys, _ in self._sizes) > 2 * len(self._sizes[0][0]) + 200_000:
            self._sizes = [_merged(self._sizes)]
        self._colonies = self._colonies or [Accumulator() for _ in block.colonies]
        for gathered, of_block in zip(self._colonies, block.colonies, strict=True):
            gathered.add(of_block)

    def result(self) -> Tally:
        rows: dict[str, Any] = {
            name: _joined([parts[first] for first in sorted(parts)]) for name, parts in self._rows.items()
        }
        keys, counts = _merged(self._sizes)
        colonies = tuple(gathered.result() for gathered in self._colonies)
        return Tally(**rows, **self._sums, size_keys=keys, size_counts=counts, colonies=colonies)


def _joined(parts: list[Array]) -> Array:
    """NumPy would copy records field by field, which takes ten times as long."""
    if not parts[0].dtype.names:
        return np.concatenate(parts)
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def _merged(histograms: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    keys, counts = map(np.concatenate, zip(*histograms, strict=True))
    order = np.argsort(keys, kind="stable")
    starts = _run_starts(keys[order])
    return keys[order[starts]], np.add.reduceat(counts[order], starts)
