"""Varying the number and sex ratio of founders, for sweeps."""

from dataclasses import replace

from matrix.founders import founders_for, largest_remainder
from scenarios.errors import HauloutError
from scenarios.founders import Founders, Mixture
from scenarios.loading import extended
from scenarios.model import Scenario

_FINE_GRAINED = 10_000_000  # a stable start of this size gives the stages' shares


class FounderMix:
    """The scenario's own mix of stages: that of its `counts`, or else the stable structure."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.pattern = founders_for(
            scenario if scenario.start.counts else extended(scenario, start={"size": _FINE_GRAINED})
        )
        self.by_sex = [
            [
                (mixture, count)
                for mixture, count in self.pattern.start
                if scenario.classes[mixture.classes[0]].sex == sex
            ]
            for sex in scenario.sexes
        ]

    def founders(self, size: int | None, male_share: float | None) -> Founders:
        size = self.scenario.start.total if size is None else size
        if size is None:
            raise HauloutError(
                f"{self.scenario.label}: how many animals are there at the start? Give --size, or vary size."
            )
        if male_share is None and not self.scenario.start.counts:
            return founders_for(extended(self.scenario, start={"size": size}))
        shares: list[float] = [sum(count for _, count in groups) for groups in self.by_sex]
        if male_share is not None:
            if len(shares) < 2 or not all(shares):
                raise HauloutError(f"{self.scenario.label}: to vary founder_male_share, the start must hold both sexes")
            shares = [1 - male_share, male_share]
        start: list[tuple[Mixture, int]] = []
        for groups, total in zip(self.by_sex, largest_remainder(size, shares), strict=True):
            counts = largest_remainder(total, [count for _, count in groups])
            start += [(mixture, count) for (mixture, _), count in zip(groups, counts, strict=True) if count]
        order = [mixture for mixture, _ in self.pattern.start]
        return replace(self.pattern, start=tuple(sorted(start, key=lambda group: order.index(group[0]))))
