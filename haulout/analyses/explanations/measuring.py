"""Which uncertain parameters are most worth measuring: how far the answer differs between their values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import fdtrc

from haulout.analyses.shared_tables import replicate_draws
from ibm.job import Job
from ibm.tally import Array
from scenarios.environment.weather import Weather
from scenarios.model import EACH_REPLICATE
from scenarios.tables.headings import in_formulas

RISK, SIZE = "extinction_probability", "final_size_mean"
_FEWEST = 10  # runs in a group; and that die out, or that last, for the risk to be what is ranked
_GROUPS, _FALSE_ALARMS = 10, 0.05


def worth_measuring(job: Job, outcomes: Array) -> tuple[str, list[dict[str, Any]]]:
    """The answer by which they are ranked, and a row for each, the most telling first."""
    is_extinct, sizes = outcomes["cause"] != 0, outcomes["final_size"].astype(float)
    ranked_by = RISK if min(is_extinct.sum(), (~is_extinct).sum()) >= _FEWEST else SIZE
    answers, drawn = is_extinct * 1.0 if ranked_by == RISK else np.log1p(sizes), list(_uncertain(job))
    rows = []
    for name, values, is_ordered in drawn if len(answers) >= 2 * _FEWEST else ():
        share, chance = _share_explained(_grouped(values, is_ordered), answers)
        row = {"name": name, "share": share, "is_clear": chance < _FALSE_ALARMS / len(drawn)}
        low, high = np.quantile(values, [0.2, 0.8]) if is_ordered else (np.nan, np.nan)
        for end, chosen in (("low", values <= low), ("high", values >= high)):
            means = [column[chosen].mean() if is_ordered else None for column in (values, is_extinct, sizes)]
            row |= dict(zip((f"value_{end}", f"risk_if_{end}", f"size_if_{end}"), means, strict=True))
        rows.append(row)
    return ranked_by, sorted(rows, key=lambda row: -row["share"])


def _uncertain(job: Job) -> Iterator[tuple[str, Array, bool]]:
    """By replicate, and whether the values have an order. A table's members have none, but a posterior's columns do."""
    scenario, replicates = job.scenario, np.arange(job.replicates)
    draws, weather = replicate_draws(scenario, job.seed, replicates), Weather(scenario, job.seed, replicates, 1)
    found = {
        one.full_name: draws.get(f"drawn_{one.full_name}") for one in scenario.all_parameters if one.se or one.draws
    }
    values, orders = weather.values(), set[bytes]()
    for table in (table for table in scenario.tables if table.each == EACH_REPLICATE):
        if table.draw == "row" and not table.by:
            for name in table.columns:
                if (key := table.column_name(name)) in values:
                    found[f"{table.name}.{in_formulas(name)}"] = np.asarray(values[key])
        elif 1 < len(table.members) <= job.replicates / _FEWEST:
            yield f"{table.name}.{table.draw}", np.ravel(np.asarray(weather.members(table))), False
    for name, column in found.items():
        if column is None or not np.ptp(column):
            continue
        if (order := np.argsort(np.ravel(column), kind="stable").tobytes()) not in orders:
            orders.add(order)  # a parameter stands for the column from which it is drawn
            yield name, np.ravel(column), True


def _grouped(values: Array, is_ordered: bool) -> Array:
    count = min(_GROUPS, len(values) // _FEWEST)
    groups = np.searchsorted(np.quantile(values, np.arange(1, count) / count), values) if is_ordered else values
    return np.unique(groups, return_inverse=True)[1]


def _share_explained(groups: Array, answers: Array) -> tuple[float, float]:
    """Of the variance between runs, less what chance would explain (ω²); and the chance of so much without any."""
    counts = np.bincount(groups)
    between = float(counts @ (np.bincount(groups, answers) / counts - answers.mean()) ** 2)
    total, freedom = float(answers.var() * len(answers)), len(counts) - 1
    if not (total > 0 and freedom):
        return 0.0, 1.0
    within = max(total - between, 1e-12 * total) / (len(answers) - len(counts))
    share = (between - freedom * within) / (total + within)
    return max(share, 0.0), float(fdtrc(freedom, len(answers) - len(counts), between / freedom / within))
