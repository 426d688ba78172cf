"""A published figure beside ours, and the charts that are redrawn from our models."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matrix.long_run.equilibrium import Equilibrium, find_equilibrium
from matrix.sensitivity.elasticities import perturb
from scenarios.loading import Source, load

REPRODUCED = "reproduced"
CALIBRATED = "calibrated"
DIFFERS = "differs"
UNPUBLISHED = "inputs unpublished"
FAILED = "failed"


class Finding(NamedTuple):
    """`published` is None where the paper makes a claim without a number. FAILED ones should agree, and do not."""

    quantity: str
    published: float | None
    ours: float | None
    status: str
    note: str = ""
    tolerance: float | None = None


def agrees(
    quantity: str, published: float, ours: float | None, tolerance: float, note: str = "", status: str = REPRODUCED
) -> Finding:
    within = ours is not None and abs(ours - published) <= tolerance
    return Finding(quantity, published, ours, status if within else FAILED, note, tolerance)


def claim(quantity: str, ours: float, holds: bool, note: str = "") -> Finding:
    return Finding(quantity, None, ours, REPRODUCED if holds else FAILED, note)


class Panel(NamedTuple):
    """Lines over numbers, or bars over names."""

    title: str
    x_label: str
    y_label: str
    x: Sequence[float] | Sequence[str]
    series: Mapping[str, Sequence[float | None]]
    reference: float | None = None  # a level to mark
    log_x: bool = False


class Chart(NamedTuple):
    name: str
    title: str
    panels: Sequence[Panel]


def long_run(scenario: Source, **settings: float) -> Equilibrium:
    return find_equilibrium(load(scenario, set=settings))


class Elasticities(NamedTuple):
    """By parameter, for an increase."""

    total: dict[str, float]
    linear: dict[str, float]
    nonlinear: dict[str, float]
    osr: dict[str, float]


def elasticities(equilibrium: Equilibrium) -> Elasticities:
    found = perturb(equilibrium)
    parts = found.elasticity, found.linear_elasticity, found.elasticity - found.linear_elasticity, found.osr_elasticity
    return Elasticities(*(dict(zip(found.parameters, part[0].tolist(), strict=True)) for part in parts))
