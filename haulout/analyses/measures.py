"""The answers to a scenario's `[[measure]]` tables, for `run`, `project`, contrasts and sweeps alike."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from haulout.analyses.intervals import mean_interval, share_interval
from haulout.text.numbers import percent
from scenarios.caveats import Caveat, note, warning
from scenarios.censuses import Array
from scenarios.description.runs import measure_definition
from scenarios.measures import MeasureTally
from scenarios.model import Measure, Scenario

_YES_OR_NO = ("<", "<=", ">", ">=", "==", "!=", "and", "or")  # operations
_MATERIAL_SHARE = 0.01  # of replicates


def measured_by_replicate(scenario: Scenario, tally: MeasureTally) -> dict[str, Array]:
    return {measure.name: values for measure, values in zip(scenario.measures, tally.measure_values.T, strict=True)}


def is_yes_or_no(measure: Measure) -> bool:
    """Whether its mean is a probability."""
    return measure.value.tree.op in _YES_OR_NO and measure.over in ("end", "min", "max")


def measure_answers(scenario: Scenario, tally: MeasureTally, *, random: bool = True) -> dict[str, dict[str, Any]]:
    """Each is of the replicates in which it has a value. Without chance there is one, and no doubt about it."""
    answers = {}
    for measure, by_replicate in zip(scenario.measures, tally.measure_values.T, strict=True):
        values = by_replicate[~np.isnan(by_replicate)]
        mean = values.mean() if len(values) else np.nan
        interval = mean_interval(values) if random else (mean, mean)
        if random and len(values) and is_yes_or_no(measure):
            interval = share_interval(values.sum(), len(values))
        elif (values >= 0).all():
            interval = np.maximum(interval[0], 0), interval[1]
        points = np.quantile(values, measure.quantiles) if len(values) else [np.nan] * len(measure.quantiles)
        answers[measure.name] = {
            "mean": mean,
            "interval": interval,
            "quantiles": {f"{p:.12g}": point for p, point in zip(measure.quantiles, points, strict=True)},
            "replicates": len(values),
            "definition": measure_definition(scenario, measure),
        }
    return answers


def measure_caveats(scenario: Scenario, tally: MeasureTally) -> Iterator[Caveat]:
    for measure, gaps in zip(scenario.measures, tally.measure_gaps.T, strict=True):
        if share := float(gaps.mean()):
            when, those = ("at the end", "runs") if measure.over == "end" else ("in some years", "years")
            yield (warning if share >= _MATERIAL_SHARE else note)(
                "measure_undefined",
                f"In {percent(share)} of runs, {measure.value.text} has no value {when}, as where no animals are "
                f"left. The measure '{measure.name}' leaves out those {those}.",
                "To count them, say as what: (a / N if N > 0 else 0).",
            )
