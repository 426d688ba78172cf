"""Drawing how many founders there are, and the class and age of each."""

from collections.abc import Sequence

import numpy as np

from ibm.draws import BONDED, CERTAIN, FATE, MARKS, ORDER, PREGNANCY, ROUNDING, TURNOUT
from ibm.start.crowd import NOBODY, Array, Cells, Crowd, ranks_in_runs
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Values, evaluate
from scenarios.founders import Founders, Mixture
from scenarios.model import MALE, PAIRED, Scenario

_DEAD = Mixture((0,), (0,), (1.0,))  # needs only an id and genes
_PREGNANT, _PAIRED, _MALE, _KINDS = 1, 2, 4, 8  # the bits of an entry's kind


class Mixtures:
    """All the start's mixtures end to end. The rows of these arrays are their *entries*."""

    def __init__(self, scenario: Scenario, founders: Founders) -> None:
        given = [known.mixture or _DEAD for known in founders.known] + [group.mixture for group in founders.start]
        places = {id(mixture): mixture for mixture in given}  # known animals that are alike share one
        numbers = {key: number for number, key in enumerate(places)}
        self.of_party = np.array([numbers[id(mixture)] for mixture in given], np.int64)
        mixtures = list(places.values()) or [_DEAD]
        kind_of = np.array(
            [_PREGNANT * c.pregnant + _PAIRED * (c.bond == PAIRED) + _MALE * (c.sex == MALE) for c in scenario.classes]
        )
        self.by_marks = bool(founders.last_matings)
        self.young_ages = max(len(mixture.as_parent) for mixture in mixtures)
        columns = [self._columns(number, mixture, kind_of) for number, mixture in enumerate(mixtures)]
        self.ends, self.kinds, self.classes, self.ages, self.finds_mother, self.as_sire, *self.as_parent = map(
            np.concatenate, zip(*columns, strict=True)
        )

    def _columns(self, number: int, mixture: Mixture, kind_of: Array) -> list[Array]:
        kinds, nothing = kind_of[list(mixture.classes)], (0.0,) * len(mixture.classes)
        order = np.argsort(kinds, kind="stable") if self.by_marks and (kinds % _MALE).any() else np.arange(len(kinds))
        ends = np.ceil(np.minimum(np.cumsum(np.array(mixture.shares)[order]), 1) * CERTAIN).astype(np.int64)
        ends[-1] = CERTAIN
        columns = (mixture.classes, mixture.ages, (mixture.finds_mother,) * len(kinds), mixture.as_sire or nothing)
        as_parent = mixture.as_parent or (nothing,) * self.young_ages
        return [
            number * CERTAIN + ends,
            number * _KINDS + kinds[order],
            *(np.array(one)[order] for one in (*columns, *as_parent)),
        ]

    def entries_at(self, points: Array) -> Array:
        """A point is a mixture's number times CERTAIN, plus a draw."""
        return np.searchsorted(self.ends, points, side="right")

    def start_of(self, kinds: Array) -> Array:
        """The point at which entries of these kinds begin. A kind includes its mixture's number."""
        return np.append(0, self.ends)[np.searchsorted(self.kinds, kinds)]


def draw_census(
    scenario: Scenario, founders: Founders, mixtures: Mixtures, cells: Cells, values: Sequence[Values]
) -> Crowd:
    """`values` are those of each colony's first year, by replicate."""
    replicates, known = cells.count // scenario.colony_count, len(founders.known)
    colonies = np.array([one.animal.colony for one in founders.known] + [g.colony for g in founders.start], np.int64)
    party_cells = np.arange(replicates)[:, None] * scenario.colony_count + colonies
    numbers = np.tile(np.array([1] * known + [group.number for group in founders.start], np.int64), (replicates, 1))
    for ordinal, group in enumerate(founders.start):
        if group.amount:
            wanted = evaluate(group.amount, values[group.colony])
            ranges.check(group.amount, ranges.START, wanted, "", None)
            bits = cells.bits(ROUNDING, party_cells[:, known + ordinal], np.full(replicates, ordinal))
            numbers[:, known + ordinal] = wanted + bits / CERTAIN
    party = np.repeat(np.tile(np.arange(len(colonies)), replicates), numbers.ravel())
    ids = 1 + ranks_in_runs(numbers.sum(axis=1))
    crowd = Crowd(cells, np.repeat(party_cells, numbers.ravel()), ids, np.where(party < known, party, NOBODY))
    crowd.is_alive = np.array([one.mixture is not None for one in founders.known] + [True])[crowd.known]
    crowd.entry = mixtures.entries_at(mixtures.of_party[party] * CERTAIN + crowd.bits(FATE, np.arange(len(party))))
    for colony, mating in enumerate(founders.last_matings):
        here = np.flatnonzero(cells.colonies == colony)
        bits = cells.bits(TURNOUT, here, np.zeros(len(here)))
        drawn = np.searchsorted(np.cumsum(mating.chances[:-1]), bits / CERTAIN, side="right")
        crowd.turnout[here] = np.array(mating.turnouts)[drawn]
    if mixtures.by_marks:
        _even_out_marks(crowd, mixtures)
    crowd.life_class, crowd.age = mixtures.classes[crowd.entry], mixtures.ages[crowd.entry]
    return crowd


def _even_out_marks(crowd: Crowd, mixtures: Mixtures) -> None:
    """Draw again within each sex, so that the paired and the pregnant are as many as expected, to within one.

    Drawn one by one, the paired females and males would differ in number, and the fewer would decide.
    """
    kinds = mixtures.kinds[crowd.entry] // _MALE * _MALE
    marked = np.zeros(mixtures.kinds.max() // _KINDS + 1, bool)
    marked[mixtures.kinds[mixtures.kinds % _MALE > 0] // _KINDS] = True
    for sex in (0, _MALE):
        line = crowd.lined_up(ORDER, marked[kinds // _KINDS] & (kinds % _KINDS == sex) & crowd.is_alive)
        kind = kinds[line.rows]
        for purpose, mark in ((BONDED, _PAIRED), (PREGNANCY, _PREGNANT)):
            low, middle, high = (mixtures.start_of(kind + part * mark) for part in range(3))
            shares = (high - middle) / (high - low)
            if mark == _PREGNANT:  # a share of 1 is a studbook's word
                shares = np.where(shares < 1, np.minimum(shares * crowd.turnout[line.cells], 1), 1)
            kind += mark * crowd.allotted(purpose, line, shares)
        low, high = mixtures.start_of(kind), mixtures.start_of(kind + 1)
        crowd.entry[line.rows] = mixtures.entries_at(low + (high - low) * crowd.bits(MARKS, line.rows) // CERTAIN)
