"""Judging a `[[risk]]` on censuses. The individuals and the matrix are judged by this one rule."""

from typing import NamedTuple

import numpy as np

from scenarios.censuses import Array as Array
from scenarios.censuses import Censuses
from scenarios.model import Risk, Scenario

_ROUNDING = 1e-12  # a count of exactly the threshold must not fall under it by rounding
_MOST_KEPT, _KEPT_CELLS = 10_000, 6_000_000


class Judged(NamedTuple):
    """By replicate and census."""

    counts: Array  # an extinct run has no animals
    met: Array  # whether the risk would have come about, were that census its year
    undefined: Array  # whether the formula had no value, as 0 / 0 has none; it then counts as 0


def judge(risk: Risk, censuses: Censuses) -> Judged:
    counts, extant = censuses.values_of(risk.count, risk.colony, emptied=True), censuses.place_of(risk.colony).extant
    undefined = np.isnan(counts)
    counts = np.where(undefined, 0, counts)
    if risk.moving_below:
        threshold = censuses.values_of(risk.moving_below, risk.colony)
    else:
        threshold = np.asarray(risk.below if risk.decline is None else (1 - risk.decline) * _at_start(risk, censuses))
    met = counts < threshold * (1 - _ROUNDING * np.sign(threshold))
    if risk.when == "ever":
        met[:, 0] = False
        met = np.logical_or.accumulate(met, axis=1)
    return Judged(counts, met, undefined & extant)


def _at_start(risk: Risk, censuses: Censuses) -> Array:
    """A decline is from the animals that there were, even if they count as extinct."""
    counts = censuses.values_of(risk.count, risk.colony)[:, :1]
    return np.where(np.isnan(counts), 0, counts)


def may_come_back(scenario: Scenario) -> bool:
    """Whether the whole can be extinct at one census and not at a later one."""
    has_newcomers = scenario.has_phase("release") or any(place.captive for place in scenario.colonies)
    return scenario.recovers or has_newcomers or bool(scenario.colony_thresholds)  # settlers may grow past theirs


def census_of(scenario: Scenario, risk: Risk, years: int) -> int | None:
    """The census at which a risk is answered, counted from the start's; None if the run ends before it."""
    census = years if risk.year is None else risk.year - scenario.first_year + 1
    return census if census <= years else None


class RiskTally(NamedTuple):
    """Of a block of replicates. The last axis is the risk."""

    risks_met: Array  # by replicate: at the risk's own census
    risk_years: Array  # by census: the replicates that have met it
    risk_undefined: Array  # the censuses at which its count had no value
    risk_counts: Array  # by kept replicate and census


def tally_risks(censuses: Censuses, kept: int) -> RiskTally:
    """The first `kept` replicates keep their counts."""
    scenario, (replicates, length), risks = censuses.scenario, censuses.shape, len(censuses.scenario.risks)
    tally = RiskTally(
        np.zeros((replicates, risks), bool),
        np.zeros((length, risks), np.int64),
        np.zeros(risks, np.int64),
        np.zeros((min(max(kept, 0), replicates), length, risks)),
    )
    for place, risk in enumerate(scenario.risks):
        outcome = judge(risk, censuses)
        if (census := census_of(scenario, risk, length - 1)) is not None:
            tally.risks_met[:, place] = outcome.met[:, census]
        tally.risk_years[:, place], tally.risk_undefined[place] = outcome.met.sum(axis=0), outcome.undefined.sum()
        tally.risk_counts[..., place] = outcome.counts[: len(tally.risk_counts)]
    return tally


def kept_replicates(years: int, width: int) -> int:
    """How many replicates, from the first, keep `width` counts at each census for the sake of quantiles."""
    return max(1, min(_MOST_KEPT, _KEPT_CELLS // ((years + 1) * max(width, 1))))
