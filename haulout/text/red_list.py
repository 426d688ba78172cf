"""A run beside the thresholds of the Red List's criterion E. No verdict is stated apart from the result's warnings."""

from collections.abc import Sequence

from haulout.text.numbers import listed, number, percent, share_with_interval
from haulout.text.presentation import Summary, Table
from scenarios.caveats import Caveat

_SPANS = ("10 years or 3 generations", "20 years or 5 generations", "100 years")

_NO_ASSESSMENT = (
    "This is a model's figure, not a Red List assessment, which concerns a whole taxon and weighs other evidence too."
)


def finding(run: Summary, warnings: Sequence[Caveat]) -> str:
    rows = run["iucn_criterion_e"]["thresholds"]
    met, not_met, untold = ([row["category"] for row in rows if row["met"] is state] for state in (True, False, None))
    clauses = [
        f"meets the threshold for {listed(met)}" if met else "",
        f"does not meet {'that' if met else 'the threshold'} for {listed(not_met, 'or')}" if not_met else "",
        f"cannot tell for {listed(untold, 'or')}" if untold else "",
    ]
    doubt = ", but this is in doubt: see the warnings" if warnings else ""
    return f"Under IUCN criterion E, this run {'; it '.join(filter(None, clauses))}{doubt}. {_cautions([run])}"


def table_of_one(run: Summary, warnings: Sequence[Caveat]) -> Table:
    criterion = run["iucn_criterion_e"]
    rows = [
        (row["category"], _threshold(row, span), _risk(row), _verdict(row, warnings))
        for row, span in zip(criterion["thresholds"], _SPANS, strict=True)
    ]
    generation = "No young were born, so the length of a generation is unknown."
    if criterion["generation_time"] is not None:
        generation = (
            f"A generation is {number(criterion['generation_time'], 1)} years, the mean age of parents in these runs."
        )
    legend = f"The longer of the two spans counts, up to 100 years. {generation} {_cautions([run])}"
    return _table(("Category", "Threshold", "Risk of extinction", "Verdict"), rows, legend, warnings)


def table_of_several(runs: Sequence[Summary], warnings: Sequence[Caveat]) -> Table:
    thresholds = zip(runs[0]["iucn_criterion_e"]["thresholds"], _SPANS, strict=True)
    headers = ["Scenario", *(f"{row['category']}: {_threshold(row, span)}" for row, span in thresholds)]
    rows = [
        [
            f"{place}. {run['scenario']}",
            *(f"{_verdict(row, warnings)}; {_risk(row)}" for row in run["iucn_criterion_e"]["thresholds"]),
        ]
        for place, run in enumerate(runs, 1)
    ]
    return _table(headers, rows, _cautions(runs), warnings)


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]], legend: str, warnings: Sequence[Caveat]) -> Table:
    """The warnings are repeated, since the table may be read pages away from them."""
    title = "IUCN criterion E: in doubt" if warnings else "IUCN criterion E"
    return Table(title, headers, rows, "\n".join([*(f"Warning: {warning.text}" for warning in warnings), legend]))


def _cautions(runs: Sequence[Summary]) -> str:
    cautions = dict.fromkeys(caution for run in runs for caution in run["iucn_criterion_e"]["cautions"])
    return " ".join([*cautions, _NO_ASSESSMENT])


def _threshold(row: Summary, span: str) -> str:
    return f"{percent(row['threshold'], 0)} in {span}"


def _risk(row: Summary) -> str:
    return f"{share_with_interval(row['probability'], row['interval'])} in {row['years']} years"


def _verdict(row: Summary, warnings: Sequence[Caveat]) -> str:
    if row["met"] is None:
        return f"cannot tell: needs {row['horizon']} years" if row["horizon"] else "cannot tell"
    verdict, (low, high) = "met" if row["met"] else "not met", row["interval"]
    if low < row["threshold"] <= high:
        verdict += ", within sampling error"
    return f"{verdict}, but see the warnings" if warnings else verdict
