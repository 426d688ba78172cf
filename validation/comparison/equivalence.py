"""The verdict on each quantity, from an equivalence test."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ibm.tally import Array

AGREES, DISAGREES, INCONCLUSIVE = "agrees", "disagrees", "inconclusive"
FALSE_ALARMS = 0.01  # at most this chance of any wrong "disagrees" in a whole comparison
# By kind of quantity: an absolute tolerance, and a share of the matrix's value. The larger applies.
TOLERANCES = {
    "lambda": (0.0005, 0.0),
    "osr": (0.0, 0.005),
    "mean_harem": (0.0, 0.005),
    "mated_share": (0.005, 0.0),
    "structure": (0.002, 0.0),
    "colony_share": (0.005, 0.0),
    "trait_mean": (0.02, 0.0),  # this and the next: in the trait's SDs
    "trait_sd": (0.02, 0.0),
    "elasticity": (0.01, 0.0),
    "osr_elasticity": (0.15, 0.05),
}
_SHARES = ("mated_share", "structure", "colony_share")
_POWER = 2.5  # standard errors to spare, so that the effort advised is seldom too little


def tolerance_of(quantity: str, matrix: float, unit: float = 1.0) -> float:
    absolute, relative = TOLERANCES[quantity.partition(":")[0]]
    return max(absolute * unit, relative * abs(matrix))


@dataclass(frozen=True, eq=False)
class Evidence:
    """One quantity by replicate. `matrix` is one number, or that of each replicate's weather."""

    quantity: str
    matrix: Array
    individuals: Array
    doubt: float = 0.0  # the most that a finite population may have left in the estimate
    linear: float = math.nan
    step: float = math.nan
    unit: float = 1.0  # of its absolute tolerance


@dataclass(frozen=True)
class Row:
    quantity: str
    matrix: float
    ibm: float
    se: float
    low: float  # of the 95% interval around `ibm`
    high: float
    tolerance: float
    verdict: str
    effort_needed: float  # NaN unless more effort would decide
    linear: float  # for an elasticity of λ: what the frozen matrix predicts
    step: float  # for an elasticity: the widest relative change tried; negative if only downwards


def judge(evidence: list[Evidence], effort: float) -> list[Row]:
    """A row agrees if its whole interval lies within the tolerance, and disagrees if a wider one lies outside.

    That all rows agree needs no correction for their number; that any disagrees takes Bonferroni's.
    """
    return [_row(one, effort, FALSE_ALARMS / len(evidence)) for one in evidence]


def _row(evidence: Evidence, effort: float, false_alarm: float) -> Row:
    matrix, ibm = float(np.mean(evidence.matrix)), float(np.mean(evidence.individuals))
    differences = evidence.individuals - evidence.matrix
    freedom = len(differences) - 1
    se = float(np.std(differences, ddof=1)) / math.sqrt(len(differences))
    usual, strict = stdtrit(freedom, [0.975, 1 - false_alarm]).tolist()
    tolerance, apart, needed = tolerance_of(evidence.quantity, matrix, evidence.unit), abs(ibm - matrix), math.nan
    if apart + usual * se <= tolerance:
        verdict = AGREES
    elif apart - strict * se - evidence.doubt > tolerance:
        verdict = DISAGREES
    else:
        verdict = INCONCLUSIVE
        # Noise, and at worst also the bias of a finite size, fall as the square root of the effort.
        beyond = max(apart - 2 * se, 0) - tolerance
        blur = (usual + _POWER) * se if beyond < 0 else (strict + _POWER) * se + evidence.doubt
        if math.isfinite(blur) and tolerance > 0:
            needed = _rounded_up(effort * max(2, (blur / max(abs(beyond), tolerance / 4)) ** 2))
    low, high = ibm - usual * se, ibm + usual * se
    if evidence.quantity.partition(":")[0] in _SHARES:  # extrapolation can carry one a hair past 0 or 1
        ibm, low, high = np.clip([ibm, low, high], 0, 1).tolist()
    return Row(
        evidence.quantity, matrix, ibm, se, low, high, tolerance, verdict, needed, evidence.linear, evidence.step
    )


def _rounded_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.1g}")


def overall(rows: list[Row]) -> str:
    verdicts = {row.verdict for row in rows}
    return next(verdict for verdict in (DISAGREES, INCONCLUSIVE, AGREES) if verdict in verdicts)
