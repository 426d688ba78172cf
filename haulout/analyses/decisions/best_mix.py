"""The best values of several parameters that meet the goals.

All points of a grid get a few replicates, and those that are still contenders get twice as many, again and again.
Where the grid is coarser than the choices, finer ones follow around the leader, and around its rivals among the mixes
with other listed values.
"""

import itertools
import math
from statistics import NormalDist

import numpy as np

from haulout.analyses.decisions.choices import Choice, Point
from haulout.analyses.decisions.estimates import Estimate, difference
from haulout.analyses.decisions.goals import Amount, Goal, nearest_miss
from haulout.analyses.decisions.trade_offs import promising_mixes
from haulout.analyses.decisions.trials import FEWEST_REPLICATES, Tried
from haulout.analyses.intervals import t_point
from scenarios import limits
from scenarios.errors import HauloutError

_USUAL_POINTS, _MOST_ALONG = 250, 21  # of the first grid: in all, and along a range that has no steps
_RULED_OUT = 3.3  # standard errors; strict, since each point is judged several times
_HALVINGS = {True: 3, False: 9}  # of the step along such a range, by whether there is chance
_MOST_GRIDS = 30
_SURELY_REFINED = 3  # sets of listed values


class MixSearch:
    def __init__(
        self, trials: Tried, choices: list[Choice], goals: list[Goal], objective: Amount, wants_less: bool
    ) -> None:
        self.trials, self.choices, self.goals = trials, choices, goals
        self.objective, self.sign = objective, 1 if wants_less else -1
        self.first_look = min(trials.replicates, max(trials.replicates // 8, 2 * FEWEST_REPLICATES))
        self.axes = _first_axes(choices)
        self.grid = list(itertools.product(*self.axes))

    @property
    def is_exhaustive(self) -> bool:
        return len(self.grid) == math.prod(choice.count for choice in self.choices)

    def loss(self, point: Point) -> Estimate:
        """The objective, turned so that less is better."""
        estimate = self.trials.findings[point].of(self.objective)
        return estimate._replace(value=self.sign * estimate.value, parts=self.sign * estimate.parts)

    def _rank(self, point: Point) -> tuple[float, ...]:
        """Of equally good points, the first is that with most room under the goals, such as the cheapest."""
        margins = self.trials.findings[point].margins.values()
        return float(f"{self.loss(point).value:.12g}"), *(-margin.value for margin in margins)

    def _clears_goals_by(self, point: Point, errors: float) -> bool:
        found = self.trials.findings[point].margins.items()
        cleared = (margin.score >= errors if margin.error else goal.is_met(margin) for goal, margin in found)
        return all(cleared) and not math.isnan(self.loss(point).value)

    def _contenders(self) -> list[Point]:
        """Those that may meet the goals, and are not clearly worse than one that clearly does."""
        possible = [point for point in self.trials.findings if self._clears_goals_by(point, -_RULED_OUT)]
        if not (safe := [point for point in possible if self._clears_goals_by(point, _RULED_OUT)]):
            return possible
        leader = self.loss(min(safe, key=self._rank))
        return [point for point in possible if not difference(self.loss(point), leader).score > _RULED_OUT]

    def _race(self, points: list[Point]) -> Point | None:
        trials = self.trials
        trials.extend(dict.fromkeys(points, self.first_look))
        while behind := [point for point in self._contenders() if trials.counts[point] < trials.replicates]:
            fewest = min(trials.counts[point] for point in behind)
            doubled = trials.replicates if 3 * fewest > trials.replicates else 2 * fewest
            trials.extend({point: doubled for point in behind if trials.counts[point] == fewest})
        return min(
            (point for point in self._contenders() if trials.findings[point].meets_goals), key=self._rank, default=None
        )

    def best(self) -> Point | None:
        best = self._race(self.grid)
        if self.is_exhaustive:
            return best
        if (best := best or self._refine(self._listed_in(self._centre(None)))) is None:
            return None
        leaders = {self._listed_in(point): point for point in reversed(self._meeting_goals())}
        for place, leader in enumerate(sorted(leaders.values(), key=self._rank)):
            if place < _SURELY_REFINED or self._has_a_better_neighbour(leader, best):
                best = self._refine(self._listed_in(leader)) or best
        return best

    def _listed_in(self, point: Point) -> Point:
        return tuple(value for choice, value in zip(self.choices, point, strict=True) if choice.listed)

    def _meeting_goals(self, listed: Point | None = None) -> list[Point]:
        """The best first."""
        points = (point for point in self.trials.findings if listed in (None, self._listed_in(point)))
        return sorted((point for point in points if self._clears_goals_by(point, 0)), key=self._rank)

    def _centre(self, listed: Point | None) -> Point:
        """The best that meets the goals; failing that, the nearest miss."""
        return next(iter(self._meeting_goals(listed)), None) or nearest_miss(
            {point: found for point, found in self.trials.findings.items() if listed in (None, self._listed_in(point))}
        )

    @property
    def _first_steps(self) -> list[float]:
        ranges = zip(self.choices, self.axes, strict=True)
        return [(choice.high - choice.low or 1) / max(len(axis) - 1, 1) for choice, axis in ranges]

    def _has_a_better_neighbour(self, leader: Point, best: Point) -> bool:
        """Whether the grid leaves room for a mix with these listed values that beats the best."""
        meeting, reach = np.array(self._meeting_goals(self._listed_in(leader))), 1.5 * np.array(self._first_steps)
        return any(
            (np.abs(meeting - point) <= reach).all(axis=1).any()
            for point in self.trials.findings
            if self._listed_in(point) == self._listed_in(leader)
            and difference(self.loss(point), self.loss(best)).score < _RULED_OUT
        )

    def _refine(self, listed: Point) -> Point | None:
        """Finer grids around the best mix with these listed values. Returns the best of all."""
        best, steps, findings = None, self._first_steps, self.trials.findings
        for halvings in range(_MOST_GRIDS):
            shrinks, tried = halvings < _HALVINGS[self.trials.is_random], len(findings)
            steps = [
                max(math.ceil(step / 2), 1) if choice.is_whole else step / 2 if shrinks else step
                for choice, step in zip(self.choices, steps, strict=True)
            ]
            around = self._around(centre := self._centre(listed), steps)
            self.trials.extend(dict.fromkeys(around, self.first_look))
            around = [point for point in around if point in findings]
            outcomes = [[one.value for one in (self.loss(at), *findings[at].margins.values())] for at in around]
            best = self._race(list(promising_mixes(self.choices, centre, steps, around, np.array(outcomes))))
            if not shrinks and len(findings) == tried:
                break
        return best

    def _around(self, point: Point, steps: list[float]) -> list[Point]:
        """A listed value stays as it is."""
        reach = 2 if sum(not choice.listed for choice in self.choices) <= 2 else 1
        axes = [
            [value] if choice.listed else sorted({choice.nearest(value + n * step) for n in range(-reach, reach + 1)})
            for choice, value, step in zip(self.choices, point, steps, strict=True)
        ]
        return list(itertools.product(*axes))

    def possible(self) -> list[Point]:
        """The contenders that may meet the goals, as far as their 95% intervals tell."""
        errors = t_point(max(self.trials.replicates - 1, 1))
        return [point for point in self._contenders() if self._clears_goals_by(point, -errors)]

    def ties(self, best: Point) -> list[Point]:
        """Those that may meet the goals and be as good. The more there are, the more one may lead by chance alone."""
        others = [point for point in self.possible() if point != best]
        errors = NormalDist().inv_cdf(1 - 0.05 / max(len(others), 2))
        return sorted(
            (point for point in others if not difference(self.loss(point), self.loss(best)).score > errors),
            key=self._rank,
        )

    def frontier(self) -> list[Point]:
        """By the first goal's amount, its cost: the points that beat all that cost less, and meet any other goals."""
        if not self.goals:
            return []
        wanted = min(2 * self.first_look, self.trials.replicates)
        # Some lead only by the luck of their first replicates.
        while untested := [point for point in self._unbeaten() if self.trials.counts[point] < wanted]:
            self.trials.extend(dict.fromkeys(untested, wanted))
        return self._unbeaten()

    def _unbeaten(self) -> list[Point]:
        cost, *others = self.goals
        findings, unbeaten = self.trials.findings, list[Point]()
        places = {
            point: ((1 if cost.wants_less else -1) * found.of(cost.amount).value, self._rank(point)[0])
            for point, found in findings.items()
            if all(goal.is_met(found.margins[goal]) for goal in others)
        }
        for point in sorted((point for point in places if not math.isnan(sum(places[point]))), key=places.__getitem__):
            if not unbeaten or places[point][1] < places[unbeaten[-1]][1]:
                unbeaten.append(point)
        return unbeaten


def _first_axes(choices: list[Choice]) -> list[list[float]]:
    """Every listed value, and as many along each range as keep the grid small."""
    for along in range(_USUAL_POINTS, 2, -1):
        counts = [
            int(one.count if one.listed else min(along, one.count if one.is_whole else _MOST_ALONG)) for one in choices
        ]
        if math.prod(counts) <= _USUAL_POINTS:
            break
    if math.prod(counts) > limits.SWEEP_POINTS:
        raise HauloutError(f"the choices make more than the limit of {limits.SWEEP_POINTS:,} mixes; list fewer values")
    return [choice.spread(count) for choice, count in zip(choices, counts, strict=True)]
