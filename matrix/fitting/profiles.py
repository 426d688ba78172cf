"""Likelihood profiles: the best deviance with one unknown held, and the intervals where it stays low."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from matrix.fitting.likelihood import Curvature, Likelihood
from matrix.fitting.search import descend
from matrix.projection.rates import Array

_GRID = np.linspace(0, 1, 13)
_NEAR = np.array([-1.3, -0.9, -0.5, 0, 0.5, 0.9, 1.3])  # in half-widths of a symmetric interval
_MOST_ROUNDS = 40
_MOST_CROSSINGS = 10  # more come from searches that fail, not from the counts
_CLOSE = 0.01  # to the cutoff, in standard errors
_RIDGE = 0.05  # the least rise in deviance that parts two optima
_WORST = 1e6

Request = tuple["Profile", Array]  # a start, in which the profile's unknown is held


@dataclass(eq=False)
class Profile:
    """For each position tried for one unknown: the best positions of all, and the rise in deviance there."""

    unknown: int
    cutoff: float
    points: dict[float, tuple[Array, float]] = field(default_factory=dict)
    retried: set[float] = field(default_factory=set)

    def add(self, position: Array, rise: float) -> None:
        at = float(position[self.unknown])
        if at not in self.points or rise < self.points[at][1]:
            self.points[at] = position, min(rise, _WORST)

    @property
    def curve(self) -> list[tuple[float, float]]:
        return sorted((at, rise) for at, (_, rise) in self.points.items())

    def _miss(self, rise: float) -> float:
        """How far a point lies beyond the cutoff, on the scale where a profile is nearly straight."""
        return float(np.sqrt(max(rise, 0)) - np.sqrt(self.cutoff))

    def _crossings(self) -> list[tuple[float, float, float, bool]]:
        """Neighbouring points on either side of the cutoff, the share of the way to it, and whether that is sure."""
        found = []
        for (left, before), (right, after) in pairwise((at, self._miss(rise)) for at, rise in self.curve):
            if (before <= 0) != (after <= 0):
                is_sure = min(abs(before), abs(after)) < _CLOSE or right - left < 1e-6
                found.append((left, right, before / (before - after), is_sure))
        return found

    def intervals(self) -> list[tuple[float, float]]:
        ends = [left + share * (right - left) for left, right, share, _ in self._crossings()]
        ends = sorted(ends + [bound for bound in (0.0, 1.0) if self.points[bound][1] <= self.cutoff])
        return list(zip(ends[::2], ends[1::2], strict=True))

    def valleys(self) -> list[tuple[Array, float]]:
        """The lowest point of each dip that a ridge parts from the others."""
        found: list[float] = []
        turn, falling = None, True
        for at, rise in self.curve:
            if turn is None or (rise < turn[1] if falling else rise > turn[1]):
                turn = at, rise
            elif abs(rise - turn[1]) > _RIDGE:
                if falling:
                    found.append(turn[0])
                turn, falling = (at, rise), not falling
        return [self.points[at] for at in found + ([turn[0]] if turn and falling else [])]

    def next_points(self, caution: float) -> list[Request]:
        """What each crossing needs next; `caution` keeps a new point off the ends of its bracket."""
        requests = []
        for left, right, share, is_sure in self._crossings():
            inside, outside = (left, right) if self.points[left][1] <= self.cutoff else (right, left)
            if outside not in self.retried:
                # A search that stalled would cut the interval short, so it is started again from inside.
                self.retried.add(outside)
                requests.append(self.held_at(outside, self.points[inside][0]))
            elif not is_sure:
                share = float(np.clip(share, caution, 1 - caution))
                requests.append((self, (1 - share) * self.points[left][0] + share * self.points[right][0]))
        return requests

    @property
    def is_settled(self) -> bool:
        return all(is_sure for *_, is_sure in self._crossings())

    def covers(self, position: Array) -> bool:
        return any(low <= position[self.unknown] <= high for low, high in self.intervals())

    def admit(self, positions: Array, rises: Array) -> None:
        """A good fit belongs inside the intervals, whichever search came upon it. The furthest one out is added."""
        ends = np.array(self.intervals()).reshape(-1, 2)
        at = positions[:, self.unknown, None]
        beyond = np.maximum(ends[:, 0] - at, at - ends[:, 1]).min(axis=1, initial=1) * (rises < self.cutoff - _RIDGE)
        if beyond.max() > 0:
            self.add(positions[beyond.argmax()], float(rises[beyond.argmax()]))

    def held_at(self, at: float, others: Array) -> Request:
        start = others.copy()
        start[self.unknown] = at
        return self, start


def trace_profiles(
    likelihood: Likelihood, unknowns: Sequence[int], optima: Sequence[tuple[Array, Curvature]], best: float
) -> list[Profile]:
    """Profiles over the whole of the bounds, finer around each optimum. The first optimum is the best."""
    profiles = [Profile(unknown, float(optima[0][1].cutoffs[unknown])) for unknown in unknowns]

    def solve(requests: list[Request]) -> None:
        if requests:
            starts = np.array([start for _, start in requests])
            held = np.eye(starts.shape[1], dtype=bool)[[profile.unknown for profile, _ in requests]]
            positions, deviances = descend(likelihood, starts, held, best=best)
            for (profile, _), position, deviance in zip(requests, positions, deviances, strict=True):
                profile.add(position, float(deviance - best))

            for profile in profiles:
                profile.admit(positions, deviances - best)

    solve([request for profile in profiles for request in _first_points(profile, optima)])
    for round_number in range(_MOST_ROUNDS):
        caution = 0.02 if round_number < 4 else 0.3
        requests = [request for profile in profiles for request in profile.next_points(caution)]
        if not 0 < len(requests) <= _MOST_CROSSINGS * len(profiles):
            break
        solve(requests)
    return profiles


def _first_points(profile: Profile, optima: Sequence[tuple[Array, Curvature]]) -> list[Request]:
    """Every position is tried from every optimum, since any of them may lead to the best fit there."""
    unknown, places = profile.unknown, list(_GRID)
    for position, near in optima:
        reach = np.sqrt(near.covariance[unknown, unknown] * profile.cutoff)
        places += list(np.clip(position[unknown] + _NEAR * reach, 0, 1))
    requests = []
    for position, near in optima:
        spread = np.sqrt(near.covariance[unknown, unknown])
        for at in dict.fromkeys(places):
            distance = np.clip((at - position[unknown]) / spread, -4, 4)
            requests.append(profile.held_at(at, position + distance * near.covariance[unknown] / spread))
    return requests
