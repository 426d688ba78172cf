"""A scenario's own measures in words and tables, and their names as columns."""

import math
from collections.abc import Iterator, Sequence

from haulout.text.numbers import MISSING, figure, figure_interval
from haulout.text.presentation import Summary, Table

MEASURE = "measure:"  # before a measure's name, in columns and quantities
_MOST_TOLD = 4  # above the figures


def measure_column(name: str, part: str = "") -> str:
    """What tables call a measure's mean; or the "low" or "high" end of its interval, or a quantile such as "q0.05"."""
    return f"measure_{part}:{name}" if part else MEASURE + name


def measure_cell(measure: Summary) -> str:
    low, high = measure["interval"]
    has_width = None not in (low, high) and not math.isclose(low, high)
    return figure(measure["mean"]) + (f" ({figure_interval(measure['interval'])})" if has_width else "")


def _quantile_title(share: str) -> str:
    return "median" if float(share) == 0.5 else f"{100 * float(share):.10g}% quantile"


def measure_tables(summary: Summary) -> Iterator[Table]:
    """Of a run, or of a projection, in which nothing may be random."""
    if not (measures := summary.get("measures")):
        return
    is_random = summary["seed"] is not None
    shares = sorted({share for measure in measures.values() for share in measure["quantiles"] if is_random}, key=float)
    rows = [
        (name, one["definition"], measure_cell(one), *(figure(one["quantiles"].get(share)) for share in shares))
        for name, one in measures.items()
    ]
    headers = ["Measure", "Of", "Mean (95% interval)" if is_random else "Value"]
    headers += [f"{100 * float(share):.10g}%" for share in shares]
    legend = "The interval is that of the mean; the quantiles show how runs differ. " if shares else ""
    yield Table("Measures", headers, rows, legend + "A run that is extinct counts as 0 animals.", (0, 1))


def measure_findings(summary: Summary) -> Iterator[str]:
    for name, measure in list(summary.get("measures", {}).items())[:_MOST_TOLD]:
        yield f"The measure “{name}” ({measure['definition']}) had a mean of {measure_cell(measure)}."


def measure_rows(
    results: Sequence[Summary], *, with_quantiles: bool = True, only: str | None = None
) -> list[list[str]]:
    """For several results side by side: a title, and then a cell for each."""
    rows = []
    for name in [only] if only else dict.fromkeys(name for result in results for name in result.get("measures", ())):
        found = [result.get("measures", {}).get(name) for result in results]
        rows.append([f"Measure: {name}", *(measure_cell(one) if one else MISSING for one in found)])
        shares = {share for one in found if one and with_quantiles for share in one["quantiles"]}
        rows += [
            [f"  {_quantile_title(share)}", *(figure(one and one["quantiles"].get(share)) for one in found)]
            for share in sorted(shares, key=float)
        ]
    return rows
