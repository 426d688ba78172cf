"""Varying the number and sex ratio of founders, for sweeps. Captive colonies keep theirs."""

from collections.abc import Iterator
from dataclasses import replace

from matrix.long_run.ages import age_structures
from matrix.long_run.founders import founders_for
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.founders import FounderGroup, Founders, Mixture, largest_remainder
from scenarios.loading import extended
from scenarios.model import Scenario

Pattern = list[tuple[Mixture, float]]


def varied_founders(scenario: Scenario, size: int | None, male_share: float | None) -> Founders:
    """Founders in each colony's own mix of stages: that of its `counts`, or else the stable structure."""
    if size is None and male_share is None:
        return founders_for(scenario)
    if scenario.start.known:
        raise HauloutError(
            f"{scenario.label}: the founders are the known animals of {scenario.start.read_from}, whose sexes cannot "
            "be varied. Add --size, to start with that many unrelated animals in their place."
        )
    totals = _totals(scenario, size)
    stable = [colony for colony, total in totals.items() if total and not scenario.starts[colony].counts]
    if size is not None and stable:
        scenario = _with_sizes(scenario, {colony: totals[colony] for colony in stable})
    usual = founders_for(scenario)
    structures = age_structures(scenario, stable) if male_share is not None else {}
    groups = []
    for colony in range(scenario.colony_count):
        in_colony = [group for group in usual.start if group.colony == colony]
        if colony not in totals or (colony in stable and male_share is None):
            groups += in_colony
        elif totals[colony]:
            pattern: Pattern = [(group.mixture, group.number) for group in in_colony]
            if ages := structures.get(colony):
                pattern = [(ages.mixture(group), ages.shares[list(group)].sum()) for group in scenario.groups.values()]
            groups += _in_pattern(scenario, colony, pattern, totals[colony], male_share)
    return replace(usual, start=tuple(groups))


def founding_caveats(scenario: Scenario, varies_size: bool) -> Iterator[Caveat]:
    if any(start.counts for start in scenario.starts):
        yield note("founders_mix", "Founders keep the mix of stages in the scenario's [start] counts.")
    if len(scenario.colonies) > 1 and varies_size:
        text = "The size is that of the whole; wild colonies share it as they share the scenario's own founders."
        yield note("size_shared", text)
    if any(formula.names & scenario.drawn_names for start in scenario.starts for formula in start.formulas):
        text = "The scenario's start is uncertain; here all replicates of a point start with the same numbers."
        yield note("start_fixed", text)


def _totals(scenario: Scenario, size: int | None) -> dict[int, int]:
    """The founders of each wild colony, or of the single population."""
    wild = [place for place, colony in enumerate(scenario.colonies) if not colony.captive] or [0]
    totals = [scenario.starts[place].total or 0 for place in wild]
    if size is not None:
        totals = largest_remainder(size, totals if any(totals) else [1] * len(wild))
    return dict(zip(wild, totals, strict=True))


def _with_sizes(scenario: Scenario, sizes: dict[int, int]) -> Scenario:
    if not scenario.colonies:
        return extended(scenario, start={"size": sizes[0]})
    starts = [{"name": scenario.colonies[colony].name, "start": {"size": size}} for colony, size in sizes.items()]
    return extended(scenario, colony=starts)


def _in_pattern(
    scenario: Scenario, colony: int, pattern: Pattern, total: int, male_share: float | None
) -> list[FounderGroup]:
    sexes = [scenario.classes[mixture.classes[0]].sex for mixture, _ in pattern]
    weights = [
        [weight * (its_sex == sex) for its_sex, (_, weight) in zip(sexes, pattern, strict=True)]
        for sex in scenario.sexes
    ]
    shares = [sum(of_sex) for of_sex in weights]
    if not any(shares):
        raise HauloutError(f"{scenario.label}: the start's counts are all 0, so there is no mix of stages to keep")
    if male_share is not None:
        if len(shares) < 2 or not all(shares):
            where = scenario.colony_phrase(colony)
            raise HauloutError(f"{scenario.label}: to vary founder_male_share, the start{where} must hold both sexes")
        shares = [1 - male_share, male_share]
    counts = map(sum, zip(*map(largest_remainder, largest_remainder(total, shares), weights), strict=True))
    return [FounderGroup(mixture, n, colony) for (mixture, _), n in zip(pattern, counts, strict=True) if n]
