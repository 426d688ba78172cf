"""The shape of a family, a pair and a harem. Places are complex numbers, in units of about one adult's width."""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

ADULT, IMMATURE, YOUNG, HOLDER = 0.45, 0.34, 0.26, 0.8  # radii of marks
_GAP = 0.04
_FAN = 2  # up to this many young lie on one side of their parent; more surround it


class Cluster(NamedTuple):
    """`places` has each parent followed by its young; all lie within `radius` of the centre."""

    places: tuple[complex, ...]
    radius: float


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
def harem(litters: tuple[int, ...]) -> Cluster:
    """The first at the centre and its mates in rings, each with her young on the outer side."""
    most = max(litters[1:], default=0)
    outward = _reach(most, ADULT)
    inward = outward if most > _FAN else ADULT
    along = 2 * inward + (0.25 if most == _FAN else 0.12)
    seats = _rings(len(litters) - 1, _reach(litters[0], HOLDER) + inward + 0.25, along, inward + outward + 0.2)
    places = _with_young(0j, litters[0], HOLDER)
    for seat, litter in zip(seats, litters[1:], strict=True):
        places += _with_young(seat, litter, ADULT, seat / abs(seat))
    return Cluster(tuple(places), (abs(seats[-1]) + outward if seats else _reach(litters[0], HOLDER)) + 0.2)
