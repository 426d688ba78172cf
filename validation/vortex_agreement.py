"""Judging a row of our Vortex table against one that Vortex gave."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

STANDARD_ERRORS = 3.5
_LAST_DIGIT = 0.00005  # of a rate as Vortex prints it


class Difference(NamedTuple):
    statistic: str
    ours: float
    vortex: float
    allowed: float

    @property
    def share_of_allowed(self) -> float:
        return abs(self.ours - self.vortex) / self.allowed

    @property
    def agrees(self) -> bool:
        return self.share_of_allowed <= 1


def mean_of_repeats(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Under useBetaEV all runs of one start share a table of random rates, so only repeats show its error."""
    numbers = {key: [row[key] for row in rows] for key, value in rows[0].items() if not isinstance(value, str)}
    errors = {key: statistics.stdev(numbers[key]) / math.sqrt(len(rows)) for key in ("stoch_r", "pe", "n_all")}
    means = {key: statistics.fmean(values) for key, values in numbers.items()}
    return {**rows[0], **means, "runs": sum(numbers["runs"]), "errors_of_tables": errors}


def differences(ours: Mapping[str, Any], replicates: int, vortex: Mapping[str, Any]) -> list[Difference]:
    """`vortex` also holds its `runs`, and the SDs between them, which stand for ours too."""
    runs = vortex["runs"]

    def margin(sd: float, share_counted: float = 1) -> float:
        return STANDARD_ERRORS * sd * math.sqrt((1 / runs + 1 / replicates) / share_counted)

    risk = (ours["pe"] * replicates + vortex["pe"] * runs) / (replicates + runs)
    allowed = {
        "det_r": 0.0002,
        "stoch_r": margin((ours["stoch_r_se"] or 0) * math.sqrt(replicates)) + _LAST_DIGIT,
        "pe": max(margin(math.sqrt(risk * (1 - risk))), 0.015),
        "n_all": max(margin(vortex["n_all_sd"]), 0.02 * vortex["n_all"], 0.01),
    }
    if vortex["gene_diversity"] and risk < 1:
        allowed["gene_diversity"] = max(margin(vortex["gene_diversity_sd"], 1 - risk), 0.01)
    for key, error in vortex.get("errors_of_tables", {}).items():
        allowed[key] = math.hypot(allowed[key], STANDARD_ERRORS * error)
    values = {key: math.inf if ours[key] is None else ours[key] for key in allowed}
    return [Difference(key, values[key], vortex[key], limit) for key, limit in allowed.items()]
