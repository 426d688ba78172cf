"""Judging a `[[risk]]` on censuses. The individuals and the matrix are judged by this one rule."""

from typing import Any, NamedTuple

import numpy as np

from scenarios.formulas.arithmetic import evaluate
from scenarios.model import Risk, Scenario

Array = np.ndarray[Any, Any]
_ROUNDING = 1e-12  # a count of exactly the threshold must not fall under it by rounding
_MOST_KEPT, _KEPT_CELLS = 10_000, 6_000_000


class Judged(NamedTuple):
    """By replicate and census."""

    counts: Array  # 0 where the run is extinct
    met: Array  # whether the risk would have come about, were that census its year
    undefined: Array  # whether the formula had no value, as 0 / 0 has none; it then counts as 0


def groups_in(scenario: Scenario, count: str) -> list[int]:
    """The places in `scenario.groups` that a count sums."""
    classes = set(scenario.count_classes[count])
    return [place for place, members in enumerate(scenario.groups.values()) if members[0] in classes]


def judge(scenario: Scenario, risk: Risk, by_group: Array, extant: Array) -> Judged:
    """`by_group` holds the animals by replicate, census and group, and `extant` is by replicate and census."""
    values = {name: by_group[..., groups_in(scenario, name)].sum(axis=-1, dtype=float) for name in risk.count.names}
    counts = np.asarray(evaluate(risk.count, values), float)
    undefined = np.isnan(counts)
    counts = np.where(undefined, 0, counts)
    threshold = np.asarray(risk.below if risk.decline is None else (1 - risk.decline) * counts[:, :1])
    counts = np.where(extant, counts, 0)
    met = counts < threshold * (1 - _ROUNDING * np.sign(threshold))
    if risk.when == "ever":
        met[:, 0] = False
        met = np.logical_or.accumulate(met, axis=1)
    return Judged(counts, met, undefined & extant)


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


def tally_risks(scenario: Scenario, judged: list[Judged], shape: tuple[int, ...], kept: int) -> RiskTally:
    """`shape` is that of replicates and censuses. The first `kept` replicates keep their counts."""
    (replicates, censuses), risks = shape, len(judged)
    tally = RiskTally(
        np.zeros((replicates, risks), bool),
        np.zeros((censuses, risks), np.int64),
        np.zeros(risks, np.int64),
        np.zeros((min(max(kept, 0), replicates), censuses, risks)),
    )
    for place, (risk, outcome) in enumerate(zip(scenario.risks, judged, strict=False)):
        if (census := census_of(scenario, risk, censuses - 1)) is not None:
            tally.risks_met[:, place] = outcome.met[:, census]
        tally.risk_years[:, place], tally.risk_undefined[place] = outcome.met.sum(axis=0), outcome.undefined.sum()
        tally.risk_counts[..., place] = outcome.counts[: len(tally.risk_counts)]
    return tally


def kept_replicates(years: int, width: int) -> int:
    """How many replicates, from the first, keep `width` counts at each census for the sake of quantiles."""
    return max(1, min(_MOST_KEPT, _KEPT_CELLS // ((years + 1) * max(width, 1))))
