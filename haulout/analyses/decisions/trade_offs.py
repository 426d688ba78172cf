"""Mixes that trade one action for another along a goal, which no grid of equal steps can follow."""

from collections.abc import Iterator

import numpy as np

from haulout.analyses.decisions.choices import Choice, Point
from scenarios.censuses import Array

_REACHES = (1, 4, np.inf)  # in steps of the grid
_ROUNDING = 1e-9


def promising_mixes(
    choices: list[Choice], centre: Point, steps: list[float], points: list[Point], outcomes: Array
) -> Iterator[Point]:
    """The best, nearby and far off, if all were planes through the `outcomes`: by point, its loss and its margins."""
    from scipy.optimize import linprog

    is_known = np.isfinite(outcomes).all(axis=1)
    offsets, outcomes = (np.array(points) - centre)[is_known], outcomes[is_known]
    design = np.column_stack([np.ones(len(offsets)), offsets / steps])
    planes = np.linalg.lstsq(design, outcomes, rcond=None)[0]
    scales = np.abs(planes[1:]).max(axis=0)
    # A goal that curves is kept at the distance by which its plane errs.
    room = planes[0] - np.abs(design @ planes - outcomes).max(axis=0) - _ROUNDING * scales
    scales[scales == 0] = 1
    slopes = planes[1:] / np.array(steps)[:, None] / scales
    for reach in _REACHES:
        bounds = [
            (0, 0) if one.listed else (max(one.low - value, -reach * step), min(one.high - value, reach * step))
            for one, value, step in zip(choices, centre, steps, strict=True)
        ]
        is_whole = np.array([one.is_whole for one in choices])
        found = linprog(slopes[:, 0], -slopes[:, 1:].T, (room / scales)[1:], bounds=bounds, integrality=is_whole)
        if found.success:
            yield tuple(one.nearest(value) for one, value in zip(choices, (centre + found.x).tolist(), strict=True))
