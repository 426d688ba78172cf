"""Families, pairs and harems as discs, spread over a zone. Places are complex numbers, in units of about one adult."""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from haulout.animation.scene import Zone

_MARGIN = 5
_SEARCH_STEPS = 12
ADULT, IMMATURE, YOUNG, HOLDER = 0.45, 0.34, 0.26, 0.8  # radii of marks
_GAP = 0.04
_FAN = 2  # up to this many young lie on one side of their parent; more surround it


class Cluster(NamedTuple):
    """`places` has each parent followed by its young; all lie within `radius` of the centre."""

    places: tuple[complex, ...]
    radius: float

    def scaled(self, factor: float) -> "Cluster":
        return self if factor == 1 else Cluster(tuple(place * factor for place in self.places), self.radius * factor)


def _rings(count: int, radius: float, along: float, across: float) -> list[complex]:
    """Places on circles from `radius` outwards: at least `along` apart on a circle, and `across` between circles."""
    places: list[complex] = []
    while len(places) < count:
        room = int(math.pi / math.asin(min(1, along / (2 * radius))))
        seats = min(room, count - len(places))
        places += [cmath.rect(radius, 2 * math.pi * (seat + 0.5) / seats + radius) for seat in range(seats)]
        radius += across
    return places


def _litter(count: int, parent_radius: float, facing: complex = 1j) -> list[complex]:
    distance, spacing = parent_radius + YOUNG, 2 * YOUNG + _GAP
    if count > _FAN:
        return _rings(count, distance, spacing, spacing)
    turn = 2 * math.asin(spacing / (2 * distance))
    return [facing * cmath.rect(distance, turn * (seat - (count - 1) / 2)) for seat in range(count)]


def _reach(litter: int, parent_radius: float) -> float:
    return abs(_litter(litter, parent_radius)[-1]) + YOUNG if litter else parent_radius


def _with_young(place: complex, litter: int, parent_radius: float, facing: complex = 1j) -> list[complex]:
    return [place, *(place + offset for offset in _litter(litter, parent_radius, facing))]


@lru_cache(maxsize=256)
def family(litter: int) -> Cluster:
    return Cluster(tuple(_with_young(0j, litter, ADULT)), _reach(litter, ADULT) + _GAP)


@lru_cache(maxsize=256)
def pair(litters: tuple[int, ...]) -> Cluster:
    """Two side by side, with their young below."""
    most = max(litters)
    apart = _reach(most, ADULT) + _GAP if most > _FAN else ADULT + 2 * _GAP + 0.05 * (most == _FAN)
    left, right = (_with_young(side * apart, litter, ADULT) for side, litter in zip((1, -1), litters, strict=True))
    return Cluster((*left, *right), 1.3 if most < _FAN else apart + _reach(most, ADULT) + 0.2)


@lru_cache(maxsize=1024)
def harem(litters: tuple[int, ...], holder: float = HOLDER) -> Cluster:
    """The first at the centre, of radius `holder`, and its mates in rings, each with her young on the outer side."""
    most = max(litters[1:], default=0)
    outward = _reach(most, ADULT)
    inward = outward if most > _FAN else ADULT
    along = 2 * inward + (0.25 if most == _FAN else 0.12)
    seats = _rings(len(litters) - 1, _reach(litters[0], holder) + inward + 0.25, along, inward + outward + 0.2)
    places = _with_young(0j, litters[0], holder)
    for seat, litter in zip(seats, litters[1:], strict=True):
        places += _with_young(seat, litter, ADULT, seat / abs(seat))
    return Cluster(tuple(places), (abs(seats[-1]) + outward if seats else _reach(litters[0], holder)) + 0.2)


class Packing(NamedTuple):
    centres: np.ndarray  # complex, in pixels
    cells: np.ndarray  # complex: the width and height that each disc has to itself
    unit: float  # the most pixels to a unit of radius at which the discs fit


def _rows(edges: np.ndarray, width: float) -> list[int]:
    """Where each row starts, and the last ends. `edges` are the running sums of the diameters, from 0."""
    starts = [0]
    while starts[-1] < len(edges) - 1:
        starts.append(max(starts[-1] + 1, int(edges.searchsorted(edges[starts[-1]] + width, "right")) - 1))
    return starts


def pack(radii: np.ndarray, zone: Zone) -> Packing:
    """Rows of discs, the largest first, stretched to fill the zone."""
    margin = min(_MARGIN, min(zone.width, zone.height) / 25)
    above = zone.label_height or margin
    width, height = zone.width - 2 * margin, zone.height - above - margin
    order = np.argsort(-radii, kind="stable")
    diameters = 2 * radii[order]
    edges = np.concatenate([[0], np.cumsum(diameters)])
    fits, too_large = height / edges[-1] * min(1, width / height), min(width, height) / diameters[0]
    for _ in range(_SEARCH_STEPS):
        trial = (fits * too_large) ** 0.5
        if diameters[_rows(edges, width / trial)[:-1]].sum() * trial <= height:
            fits = trial
        else:
            too_large = trial

    starts = np.array(_rows(edges, width / fits))
    row = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    heights = diameters[starts[:-1]] * height / diameters[starts[:-1]].sum()
    stretch = (width / np.diff(edges[starts]))[row]
    x = zone.left + margin + (edges[:-1] + diameters / 2 - edges[starts[row]]) * stretch
    y = zone.top + above + (np.cumsum(heights) - heights / 2)[row]
    back = np.argsort(order)
    return Packing((x + 1j * y)[back], (diameters * stretch + 1j * heights[row])[back], float(fits))


def scatter(ids: np.ndarray) -> np.ndarray:
    """A fixed point in the square from −½ − ½i to ½ + ½i for each id. It takes none of the model's draws."""
    squares = ids.astype(np.int64) ** 2 % 1_000_003
    return (squares * 0.7548776662 % 1 - 0.5) + 1j * (squares * 0.5698402910 % 1 - 0.5)


def loosen(packing: Packing, radii: np.ndarray, ids: np.ndarray, unit: float) -> np.ndarray:
    """The centres, each moved within the room that it has to spare, so that animals do not stand in ranks."""
    spare, shift = packing.cells - 2 * radii * unit * (1 + 1j), 0.9 * scatter(ids)
    return packing.centres + spare.real * shift.real + 1j * spare.imag * shift.imag
