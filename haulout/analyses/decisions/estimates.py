"""Figures from replicates, each with every replicate's part in its error.

Points of a search share their random numbers, so their errors go together. Those parts give the error of any
difference, formula or fitted curve, by the delta method.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from haulout.analyses.intervals import Interval, share_interval, t_point
from scenarios.censuses import Array
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import Node

_STEP = 1e-20  # complex, for derivatives
_ROUNDING = 1e-12  # relative: replicates that differ by less are alike


class Estimate(NamedTuple):
    value: float
    parts: Array = np.zeros(0)  # by replicate; their squares sum to the variance
    added_variance: float = 0.0  # further variance: a share near 0 or 1 is less sure than its replicates make it seem
    is_share: bool = False

    @property
    def error(self) -> float:
        return math.sqrt(float(self.parts @ self.parts) + self.added_variance)

    @property
    def score(self) -> float:
        """In standard errors from 0."""
        if self.error and math.isfinite(self.value):
            return self.value / self.error
        return math.copysign(math.inf, self.value) if self.value and not math.isnan(self.value) else self.value

    @property
    def interval(self) -> Interval:
        if self.is_share:
            low, high = share_interval(round(self.value * len(self.parts)), len(self.parts))
            return float(low), float(high)
        half = t_point(len(self.parts) - 1) * self.error if self.error else 0.0
        return self.value - half, self.value + half


def ratio_of(above: Array, below: Array) -> Estimate:
    """Of the sums."""
    total, informative = float(below.sum()), int(np.count_nonzero(below))
    if not total:
        return Estimate(math.nan, np.zeros(len(below)))
    value = float(above.sum()) / total
    parts = (above - value * below) / total * math.sqrt(informative / max(informative - 1, 1))
    return Estimate(value, parts * (np.abs(parts).sum() > _ROUNDING * abs(value)))


def mean_of(values: Array) -> Estimate:
    """Of those that are not NaN."""
    return ratio_of(np.nan_to_num(values * 1.0), ~np.isnan(values * 1.0))


def share_of(happened: Array) -> Estimate:
    """Its variance is no less than that with two more replicates of each kind, as Agresti and Coull have it."""
    estimate, count = mean_of(happened), np.count_nonzero(~np.isnan(happened * 1.0))
    if count < 2:
        return estimate
    shrunk = (estimate.value * count + 2) / (count + 4)
    added_variance = max(shrunk * (1 - shrunk) / (count + 4) - estimate.error**2, 0)
    return estimate._replace(added_variance=added_variance, is_share=count == len(happened))


def quantile_of(values: Array, share: float) -> Estimate:
    """The error is Woodruff's, from the quantiles two standard errors of the share to either side."""
    known = values[~np.isnan(values)]
    if not len(known):
        return Estimate(math.nan, np.zeros(len(values)))
    reach = 2 * math.sqrt(max(share * (1 - share), 1 / len(known)) / len(known))
    lower, upper = max(share - reach, 0), min(share + reach, 1)
    low, value, high = np.quantile(known, [lower, share, upper])
    below, slope = mean_of(np.where(np.isnan(values), np.nan, values <= value)), (high - low) / (upper - lower)
    return Estimate(float(value), -slope * below.parts, max((slope * reach / 2) ** 2 - (slope * below.error) ** 2, 0))


def parts_table(estimates: Sequence[Estimate]) -> Array:
    """A row for each. One that has had fewer replicates owes nothing to the later ones."""
    table = np.zeros((len(estimates), max((len(estimate.parts) for estimate in estimates), default=0)))
    for row, estimate in zip(table, estimates, strict=True):
        row[: len(estimate.parts)] = estimate.parts
    return table


def covariance(estimates: Sequence[Estimate]) -> Array:
    parts = parts_table(estimates)
    return parts @ parts.T + np.diag([estimate.added_variance for estimate in estimates])


def difference(first: Estimate, second: Estimate) -> Estimate:
    """The first less the second. Rounding makes none."""
    is_same = math.isclose(first.value, second.value, rel_tol=_ROUNDING)
    parts = parts_table([first, second])
    return Estimate(
        0.0 if is_same else first.value - second.value,
        parts[0] - parts[1],
        first.added_variance + second.added_variance,
    )


def worked_out(tree: Node, terms: Mapping[str, Estimate]) -> Estimate:
    """A formula of estimates."""
    if tree.op == "name":
        return terms[tree.name]
    read = {node.name: terms[node.name] for node in tree.walk() if node.op == "name"}
    values = {name: term.value for name, term in read.items()}
    stepped = (evaluate(tree, values | {name: value + 1j * _STEP}) for name, value in values.items())
    slopes = np.nan_to_num([np.imag(outcome) / _STEP for outcome in stepped], posinf=0, neginf=0)
    added_variance = float(np.square(slopes) @ [term.added_variance for term in read.values()])
    return Estimate(float(evaluate(tree, values)), slopes @ parts_table(list(read.values())), added_variance)
