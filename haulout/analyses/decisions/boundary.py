"""Where goals stop being met along one parameter.

A scan of the range on few replicates brackets each crossing, and halving narrows the bracket. Values that are too near
to call get the full replicates. A parabola through those, with their joint errors, gives the boundary; its interval
holds the values at which the goal cannot be told from just being met.
"""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from haulout.analyses.decisions.choices import Choice
from haulout.analyses.decisions.estimates import Estimate, covariance, difference
from haulout.analyses.decisions.goals import Goal
from haulout.analyses.decisions.trials import FEWEST_REPLICATES, Tried
from haulout.analyses.intervals import t_point
from scenarios.censuses import Array

USUAL_RUNS, _MOST_RUNS = 11, 14  # for one boundary; the run that judges it is one more
_SCANNED, _FITTED, _MOST_STEPS = 7, 7, 22  # values
# In standard errors. A bracket's end that was clear by luck would cut off the values that could correct it.
_CLEAR, _TURN, _MISFIT = 4.0, 4.5, 3.5  # a margin; a rise or fall; a distance from the parabola
_RESOLUTION, _EXACT = 1e-4, 1e-7  # of the range
_GRID = 2001


class Boundary(NamedTuple):
    goal: Goal
    value: float
    low: float  # this and the next: its 95% interval
    high: float
    holds_below: bool
    is_open: bool = False  # the interval reaches an end of the range, and may go on beyond it


def _with_even_errors(margins: Array, joint: Array, weights: Array) -> tuple[Array, Array]:
    """The margins and their covariance on a scale that keeps 0 and evens out the variance, as a root does for counts.

    A rare risk rises too sharply for a parabola, and its root does not.
    """
    (rise, at_zero), *_ = np.linalg.lstsq(np.vander(margins, 2), joint.diagonal() * weights**2, rcond=None)
    variances = at_zero + rise * margins
    if min(at_zero, variances.min()) <= 0:
        return margins, joint
    errors = np.sqrt(variances / at_zero)
    return 2 * margins / (1 + errors), joint / np.outer(errors, errors)


class BoundarySearch:
    def __init__(self, trials: Tried, choice: Choice, goals: list[Goal], exact: list[Goal]) -> None:
        """The `exact` goals have no simulation error."""
        self.trials, self.choice, self.goals, self.exact = trials, choice, goals, exact
        self.first_look = min(trials.replicates, max(trials.replicates // 4, FEWEST_REPLICATES))
        self.critical = t_point(trials.replicates - 1) if trials.is_random else 0.0

    @property
    def values(self) -> list[float]:
        return sorted(value for (value,) in self.trials.findings)

    def margin(self, goal: Goal, value: float) -> Estimate:
        return self.trials.findings[value,].margins[goal]

    def is_met(self, goal: Goal, value: float) -> bool:
        return goal.is_met(self.margin(goal, value))

    def _is_clear(self, goal: Goal, value: float, errors: float = _CLEAR) -> bool:
        margin = self.margin(goal, value)
        return not margin.error or not abs(margin.score) <= errors

    def _try(self, values: list[float], goals: list[Goal]) -> None:
        self.trials.extend({(value,): self.first_look for value in values})
        unclear = [value for value in values if not all(self._is_clear(goal, value) for goal in goals)]
        self.trials.extend({(value,): self.trials.replicates for value in unclear})

    def boundaries(self) -> list[Boundary]:
        """Those of the values that meet all goals, in order."""
        self._try(self.choice.spread(_SCANNED), self.goals)
        spent_before = 0
        for goal in self.goals:
            for low, high in self._brackets(goal):
                if not any(self._fails_between(other, low, high) for other in self.goals if other != goal):
                    self._narrow(goal, low, high, spent_before + _MOST_RUNS * self.trials.replicates)
                    spent_before = sum(self.trials.counts.values())
        found = {goal: [self._located(goal, *bracket) for bracket in self._brackets(goal)] for goal in self.goals}

        def holds_at(goal: Goal, value: float) -> bool:
            passed = sum(one.value < value if one.holds_below else one.value <= value for one in found[goal])
            return self.is_met(goal, self.choice.low) != bool(passed % 2)

        edges = [one for goal in self.goals for one in found[goal] if not self._ends_the_values(one)]
        edges = [one for one in edges if all(holds_at(other, one.value) for other in self.goals if other != one.goal)]
        return sorted({(one.value, one.holds_below): one for one in edges}.values(), key=lambda one: one.value)

    def _ends_the_values(self, edge: Boundary) -> bool:
        """Whether beyond it the goal is not missed, but has no value, as a time to extinction has where all last."""
        beyond = (value for value in self.values if (value > edge.value) == edge.holds_below)
        missed = [value for value in beyond if not self.is_met(edge.goal, value)]
        return bool(missed) and math.isnan(self.margin(edge.goal, missed[0 if edge.holds_below else -1]).value)

    def _can_end_a_bracket(self, goal: Goal, value: float) -> bool:
        """Where no replicate meets a risk, values further out can tell no more, and would flatten the parabola."""
        return self._is_clear(goal, value) or not self.margin(goal, value).parts.any()

    def _brackets(self, goal: Goal) -> list[tuple[float, float]]:
        """Each reaches from a clear value, or an end of the range, to the next. The goal is met at just one end."""
        values = self.values
        posts = [value for value in values if value in (values[0], values[-1]) or self._can_end_a_bracket(goal, value)]
        return [(low, high) for low, high in pairwise(posts) if self.is_met(goal, low) != self.is_met(goal, high)]

    def _fails_between(self, goal: Goal, low: float, high: float) -> bool:
        return all(self._is_clear(goal, end) and not self.is_met(goal, end) for end in (low, high))

    def _within(self, low: float, high: float) -> list[float]:
        return [value for value in self.values if low <= value <= high]

    def _narrow(self, goal: Goal, low: float, high: float, most_replicates: int) -> None:
        choice, trials = self.choice, self.trials
        if goal in self.exact and choice.count == math.inf:
            self._find_root(goal, low, high)
            return
        for step in range(_MOST_STEPS if trials.is_random else 60):
            inner = [(start, end) for start, end in self._brackets(goal) if low <= start and end <= high]
            if not inner:
                return
            inside = self._within(*inner[0])
            is_enough = sum(trials.counts[value,] == trials.replicates for value in inside) >= _FITTED
            is_spent = sum(trials.counts.values()) + trials.replicates > most_replicates
            is_narrow = inside[-1] - inside[0] < _RESOLUTION * (choice.high - choice.low) and choice.count == math.inf
            share = self._straight_share(goal, *inside) if len(inside) == 2 and step % 2 else 0.5
            gaps = sorted(pairwise(inside), key=lambda gap: gap[0] - gap[1])
            fresh = [value for gap in gaps if (value := choice.between(*gap, share)) is not None]
            if (trials.is_random and (is_enough or (is_spent and len(inside) > 3))) or is_narrow or not fresh:
                return
            self._try(fresh[:1], [goal])

    def _straight_share(self, goal: Goal, low: float, high: float) -> float:
        """Of the way from one to the other, where a straight line crosses."""
        first, last = self.margin(goal, low).value, self.margin(goal, high).value
        share = first / (first - last)
        return min(max(share, 0.05), 0.95) if math.isfinite(share) else 0.5

    def _find_root(self, goal: Goal, low: float, high: float) -> None:
        from scipy.optimize import brentq

        def signed_margin(value: float) -> float:
            value = self.choice.nearest(value)
            self._try([value], [])
            size = abs(self.margin(goal, value).value)
            # A margin of 0 may lie on a plateau, whose end is wanted.
            size = float(np.clip(np.nan_to_num(size, nan=1.0), 1e-300, 1e300))
            return size if self.is_met(goal, value) else -size

        brentq(signed_margin, low, high, xtol=_EXACT * (self.choice.high - self.choice.low), disp=False)

    def _located(self, goal: Goal, low: float, high: float) -> Boundary:
        """The values are taken from the side on which the goal is met."""
        holds_below = self.is_met(goal, low)
        inside = self._within(low, high)[:: 1 if holds_below else -1]
        ends = self._by_parabola(goal, inside) or self._by_neighbours(goal, inside)
        surely, value, possibly = (self.choice.allowed(end, upwards=not holds_below) for end in ends)
        is_open_below, is_open_above = (not self._is_clear(goal, end, self.critical) for end in (low, high))
        lowest = self.choice.low if is_open_below else min(surely, possibly)
        highest = self.choice.high if is_open_above else max(surely, possibly)
        return Boundary(goal, value, lowest, highest, holds_below, is_open_below or is_open_above)

    def _by_parabola(self, goal: Goal, inside: list[float]) -> list[float] | None:
        """The last values at which the goal is surely, probably and possibly met. None if no parabola fits."""
        margins = [self.margin(goal, value) for value in inside]
        heights, joint = np.array([margin.value for margin in margins]), covariance(margins)
        if len(inside) < 4 or not (np.isfinite(heights).all() and joint.diagonal().all()):
            return None
        start, span = inside[0], inside[-1] - inside[0]
        design = np.vander((np.array(inside) - start) / span, 3)
        weights = np.sqrt([self.trials.counts[value,] for value in inside])
        heights, joint = _with_even_errors(heights, joint, weights)
        to_terms = np.linalg.pinv(design * weights[:, None]) * weights
        if (np.abs(heights - design @ to_terms @ heights) > _MISFIT * np.sqrt(joint.diagonal())).any():
            return None
        along = np.linspace(0, 1, _GRID)
        to_curve = np.vander(along, 3) @ to_terms
        curve = to_curve @ heights
        if not curve[0] >= 0 > curve[-1]:
            return None
        # The error is that at the boundary, as in a score test: a low risk has too small an error of its own.
        root = int(np.argmax(curve < 0)) - 1
        reach = self.critical * math.sqrt(max(to_curve[root] @ joint @ to_curve[root], 0))
        surely = max(int(np.argmin(curve > reach)) - 1, 0)
        possibly = min(int(np.flatnonzero(curve >= -reach)[-1]) + 1, _GRID - 1)
        return [float(f"{start + span * along[place]:.12g}") for place in (surely, root, possibly)]

    def _by_neighbours(self, goal: Goal, inside: list[float]) -> list[float]:
        """The same from the values tried alone, as where the response jumps."""
        is_met = [self.is_met(goal, value) for value in inside]
        is_sure = [self._is_clear(goal, value, self.critical) for value in inside]
        first_in_doubt = next(place for place in range(len(inside)) if not (is_met[place] and is_sure[place]))
        surely = max(first_in_doubt - 1, 0)
        possibly = max(place for place in range(len(inside)) if is_met[place] or not is_sure[place])
        value, beyond = inside[is_met.index(False) - 1], inside[min(possibly + 1, len(inside) - 1)]
        has_room = self.choice.between(*sorted((inside[possibly], beyond))) is not None
        return [inside[surely], value, beyond if has_room else inside[possibly]]

    def turning_goals(self) -> Iterator[Goal]:
        """Those whose margin clearly rises somewhere among the values tried, and clearly falls somewhere else."""
        for goal in self.goals:
            margins = [self.margin(goal, value) for value in self.values]
            noise = 1e-6 * np.nanmax(np.abs([0.0, *(margin.value for margin in margins)]))  # of a search for λ
            changes = (difference(later, earlier) for earlier, later in combinations(margins, 2))
            scores = [change.score for change in changes if abs(change.value) > noise]
            if max(scores, default=0) > _TURN and min(scores, default=0) < -_TURN:
                yield goal

    def doubtful_values(self) -> list[float]:
        """Those far from any boundary at which chance may have decided whether all goals are met."""

        def is_doubtful(value: float) -> bool:
            open_goals = [goal for goal in self.goals if not self._is_clear(goal, value, self.critical)]
            is_near = any(low <= value <= high for goal in open_goals for low, high in self._brackets(goal))
            return (
                bool(open_goals)
                and not is_near
                and all(self.is_met(one, value) for one in self.goals if one not in open_goals)
            )

        return list(filter(is_doubtful, self.values))
