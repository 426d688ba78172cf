"""Reducing logbooks to what an ensemble reports. Sums are whole numbers, so the order of blocks cannot matter."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ibm import logbook as log
from ibm.job import Job
from ibm.logbook import Logbook

Array = np.ndarray[Any, Any]
FIXED_POINT = 2.0**32  # the unit of genetic sums
_YEAR_SHIFT = 32
NEVER = -1
# One row for each replicate. Times are years since the start.
OUTCOME = np.dtype(
    [
        *((name, np.int32) for name in ("replicate", "final_size", "minimum_size", "first_extinct", "finally_extinct")),
        ("cause", np.int8),  # of final extinction
        ("narrowed", np.bool_),
        ("growth_years", np.int32),  # years that began and ended with animals
        *((name, np.int64) for name in ("opening", "closing", "candidate_females", "candidate_males", "mated_females")),
        ("log_growth", np.float64),  # summed over the growth years
        ("gene_diversity", np.float32),  # at the end, if not extinct
        ("inbreeding", np.float32),
    ]
)
# Genetic sums by year, over replicates not extinct; `before` and `after` pair the years that had no release.
GENETIC_SUMS = ("gene_diversity", "inbreeding", "parents", "parent_ages", "before", "after")


class Tally(NamedTuple):
    outcomes: Array
    totals: Array  # year, logbook field. The census at which an extinct replicate ends counts as empty
    years_run: Array  # by year: the replicates that ran it
    genetics: Array  # year, GENETIC_SUMS
    size_keys: Array  # each (year, size) that occurred, packed in one number
    size_counts: Array
    sample: Array  # the logbook counts of the job's sampled replicates

    @property
    def extant(self) -> Array:
        """By year: the replicates that are not extinct at the census."""
        return self.years_run - self.totals[:, log.EXTINCT]

    def sizes(self) -> tuple[Array, Array, Array]:
        """Year, size and number of replicates, sorted."""
        return self.size_keys >> _YEAR_SHIFT, self.size_keys & (2**_YEAR_SHIFT - 1), self.size_counts


def tally(job: Job, replicates: range, book: Logbook, narrowed: Array) -> Tally:
    counts, last, rows = book.counts, book.last_row, np.arange(len(replicates))
    sample = counts[: max(0, job.sampled - replicates.start)].copy()
    outcomes = np.zeros(len(replicates), OUTCOME)
    outcomes["replicate"], outcomes["narrowed"] = replicates, narrowed
    outcomes["cause"] = counts[rows, last, log.EXTINCT]
    ended = outcomes["cause"] != 0
    outcomes["first_extinct"] = outcomes["finally_extinct"] = np.where(ended, last, NEVER)
    if job.last_release:
        extinct, year = counts[:, :, log.EXTINCT] != 0, np.arange(job.years + 1)
        outcomes["first_extinct"] = np.where(extinct.any(axis=1), extinct.argmax(axis=1), NEVER)
        last_extant = np.where(~extinct & (year <= last[:, None]), year, NEVER).max(axis=1)
        outcomes["finally_extinct"] = np.where(ended, last_extant + 1, NEVER)

    # Growth leaves out what managers add and the ceiling takes.
    opening = counts[:, 1:, log.OPENING] + counts[:, 1:, log.RELEASED]
    closing = counts[:, 1:, log.SIZE] + counts[:, 1:, log.OVER_CEILING]
    grew = closing > 0
    outcomes["opening"], outcomes["closing"], outcomes["growth_years"] = opening.sum(1), closing.sum(1), grew.sum(1)
    outcomes["log_growth"] = np.log(np.where(grew, closing, 1) / np.where(grew, opening, 1)).sum(axis=1)
    for name in ("candidate_females", "candidate_males", "mated_females"):
        outcomes[name] = counts[:, :, log.FIELDS.index(name)].sum(axis=1)

    genetics = _genetic_sums(book, outcomes) if book.genetics.shape[2] else np.zeros((job.years + 1, 0), np.int64)
    counts[:, :, log.EXTINCT] = counts[:, :, log.EXTINCT] != 0
    counts[rows[ended], last[ended], log.GROUPS :] = 0
    counts[rows[ended], last[ended], : log.FEMALES + 1] = 0
    sizes = np.ascontiguousarray(counts[:, :, log.SIZE].T)
    outcomes["final_size"], outcomes["minimum_size"] = sizes[-1], sizes.min(axis=0)
    sizes.sort(axis=1)
    keys = (sizes + (np.arange(job.years + 1)[:, None] << _YEAR_SHIFT)).ravel()
    starts = _run_starts(keys)
    years_run = len(replicates) - np.cumsum(np.bincount(last + 1, minlength=job.years + 2))[:-1]
    return Tally(
        outcomes, counts.sum(axis=0), years_run, genetics, keys[starts], np.diff(starts, append=len(keys)), sample
    )


def _run_starts(ordered: Array) -> Array:
    return np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]]))


def _genetic_sums(book: Logbook, outcomes: Array) -> Array:
    extant = (book.counts[:, :, log.EXTINCT] == 0) & (book.counts[:, :, log.SIZE] > 0)
    diversity, inbreeding = (book.genetics[:, :, field] * extant for field in (log.GENE_DIVERSITY, log.INBREEDING))
    outcomes["gene_diversity"] = np.where(extant[:, -1], diversity[:, -1], np.nan)
    outcomes["inbreeding"] = np.where(extant[:, -1], inbreeding[:, -1], np.nan)
    paired = extant & np.roll(extant, 1, axis=1) & (book.counts[:, :, log.RELEASED] == 0)
    paired[:, 0] = False
    shares = [diversity, inbreeding, np.roll(diversity, 1, axis=1) * paired, diversity * paired]
    sums = [np.rint(share * FIXED_POINT).astype(np.int64).sum(axis=0) for share in shares]
    parents = book.genetics[:, :, log.PARENTS :].astype(np.int64).sum(axis=0)
    return np.column_stack([*sums[:2], parents, *sums[2:]])


class Accumulator:
    """Gathers the tallies of a job's blocks as they finish, in any order."""

    def __init__(self) -> None:
        self._outcomes: dict[int, Array] = {}
        self._samples: dict[int, Array] = {}
        self._sums: list[Any] = [0, 0, 0]
        self._sizes: list[tuple[Array, Array]] = []

    def add(self, block: Tally) -> None:
        first = int(block.outcomes["replicate"][0])
        self._outcomes[first], self._samples[first] = block.outcomes, block.sample
        self._sums = [
            total + part
            for total, part in zip(self._sums, (block.totals, block.years_run, block.genetics), strict=True)
        ]
        self._sizes.append((block.size_keys, block.size_counts))
        if sum(len(keys) for keys, _ in self._sizes) > 2 * len(self._sizes[0][0]) + 200_000:
            self._sizes = [_merged(self._sizes)]

    def result(self) -> Tally:
        outcomes, sample = (
            np.concatenate([parts[first] for first in sorted(parts)]) for parts in (self._outcomes, self._samples)
        )
        totals, years_run, genetics = self._sums
        return Tally(outcomes, totals, years_run, genetics, *_merged(self._sizes), sample)


def _merged(histograms: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    keys, counts = map(np.concatenate, zip(*histograms, strict=True))
    order = np.argsort(keys, kind="stable")
    starts = _run_starts(keys[order])
    return keys[order[starts]], np.add.reduceat(counts[order], starts)
