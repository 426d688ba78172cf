"""Several scenarios side by side, as individuals or as projections."""

from collections.abc import Iterator, Sequence

from haulout.results.data import ResultData
from haulout.text import red_list, trait_summary
from haulout.text.changes import changes_between
from haulout.text.measure_summary import MEASURE, measure_rows
from haulout.text.numbers import (
    MISSING,
    colony_name,
    counted,
    figure,
    figure_interval,
    interval,
    listed,
    number,
    percent,
    percent_interval,
)
from haulout.text.presentation import Differences, Presentation, Summary, Table
from haulout.text.run_summary import RISK, answer_rows, effort, matrix_growth, risk_cell, start_size, vortex_table
from haulout.text.trait_summary import TRAIT_MEAN

_DIFFERENCES = {
    "extinction_probability": "Extinction risk, percentage points",
    "final_size_mean": "Final size",
    "expected_minimum_size": "Expected minimum size",
}
_MOST_SIDE_BY_SIDE = 3  # scenarios in one table, on a page of A4
_MOST_IN_A_SENTENCE = 4


def present_contrast(result: ResultData) -> Presentation:
    runs, differences = result.summary["runs"], result.summary["differences"]
    headline = f"The population died out within {counted(result.years, 'year')} in {_risks(runs)}."
    context = [*_extinction_rules(runs), f"Each scenario had {counted(result.replicates, 'run')}, on the same weather."]
    tables = [_side_by_side(runs, start) for start in range(0, len(runs), _MOST_SIDE_BY_SIDE)]
    tables += [_differences(result.summary), *_colony_contrast(result.summary)]
    tables += [vortex_table(run["vortex"], run["scenario"]) for run in runs if run.get("vortex")]
    findings = [_risk_change(row) for row in differences if row["quantity"] == "extinction_probability"]
    criterion = [red_list.table_of_several(runs, result.warnings)] if "iucn_criterion_e" in runs[0] else []
    others = listed([f"“{run['scenario']}”" for run in runs[1:]])
    question = (
        f"How likely is the population to die out within {counted(result.years, 'year')} in “{runs[0]['scenario']}”, "
        f"and how much does that change in {others if len(runs) <= _MOST_IN_A_SENTENCE else 'each alternative'}?"
    )
    return Presentation(
        _title(result),
        headline,
        context,
        tables,
        effort(result.summary),
        findings,
        lambda: criterion,
        question,
        _what_differs(result),
    )


def _title(result: ResultData) -> str:
    count = len(result.scenarios) - 1
    return f"{result.scenario.name}, compared with {'an alternative' if count == 1 else f'{count} alternatives'}"


def _risks(runs: Sequence[Summary]) -> str:
    """Of many, the first and the extremes."""

    def told(run: Summary) -> str:
        risk, ends = percent(run["extinction_probability"]), percent_interval(run["extinction_interval"])
        return f"{risk} of runs for “{run['scenario']}” (95% interval {ends})"

    if len(runs) <= _MOST_IN_A_SENTENCE:
        return f"{told(runs[0])}, against {', and '.join(map(told, runs[1:]))}"
    lowest, *_, highest = sorted(runs[1:], key=lambda run: run["extinction_probability"])
    return f"{told(runs[0])}. The alternatives range from {told(lowest)} to {told(highest)}"


def _what_differs(result: ResultData) -> list[Differences]:
    titles = [run["scenario"] for run in result.summary["runs"]]
    return [
        (
            f"How “{title}” differs from the first scenario",
            changes_between(result.scenario, other) or ["Nothing differs in its values, rules or start."],
        )
        for title, other in list(zip(titles, result.scenarios, strict=True))[1:]
    ]


def present_projections(result: ResultData) -> Presentation:
    runs, is_random = result.summary["runs"], result.seed is not None
    first, *others = (f"{number(run['final_size_mean'], 1)} for “{run['scenario']}”" for run in runs)
    size = "mean projected size" if is_random else "projected size"
    headline = f"After {counted(result.years, 'year')} the {size} is {first}, against {', and '.join(others)}."
    tables = [
        _projections_side_by_side(runs[start : start + _MOST_SIDE_BY_SIDE], start, is_random)
        for start in range(0, len(runs), _MOST_SIDE_BY_SIDE)
    ]
    simulated = (
        f"{result.replicates:,} replicates of each, on the same weather. Seed {result.seed}." if is_random else ""
    )
    tables.append(_differences(result.summary))
    return Presentation(_title(result), headline, (), tables, simulated, differences=_what_differs(result))


def _projections_side_by_side(runs: Sequence[Summary], start: int, is_random: bool) -> Table:
    rows = [
        ["Starting size", *map(start_size, runs)],
        ["Final size", *(number(run["final_size_mean"], 1) for run in runs)],
        ["Expected minimum size", *(number(run["expected_minimum_size"], 1) for run in runs)],
        ["Mean log growth", *(number(run["log_growth"], 5) for run in runs)],
    ]
    for thresholds in zip(*(run["quasi_extinction"] for run in runs), strict=True):
        rows.append([f"Falls below {thresholds[0]['below']:,.10g}", *(risk_cell(one, is_random) for one in thresholds)])
    for name in dict.fromkeys(name for run in runs for name in run.get("colonies", ())):
        sizes = (run.get("colonies", {}).get(name, {}).get("final_size_mean") for run in runs)
        rows.append([f"Final size in {name}", *(number(size, 1) for size in sizes)])
    rows += [*risk_rows(runs, is_random), *measure_rows(runs, with_quantiles=is_random)]
    headers = ["", *(f"{place}. {run['scenario']}" for place, run in enumerate(runs, start + 1))]
    return Table(
        "Side by side (95% intervals)" if is_random else "Side by side", headers, rows, "", range(len(headers))
    )


def risk_rows(results: Sequence[Summary], is_random: bool = True) -> list[list[str]]:
    return [
        [
            f"Risk: {name}",
            *(risk_cell(one["risks"][name], is_random) if name in one["risks"] else MISSING for one in results),
        ]
        for name in dict.fromkeys(name for one in results for name in one.get("risks", ()))
    ]


def _differences(contrast: Summary) -> Table:
    headers = ["Scenario", "", "Difference", *([] if contrast["seed"] is None else ["95% interval"])]
    rows = [[row["scenario"], _difference_title(row["quantity"]), *_difference(row)] for row in contrast["differences"]]
    title = f"Differences from {contrast['runs'][0]['scenario']}"
    return Table(title, headers, [row[: len(headers)] for row in rows], text_columns=(0, 1))


def _extinction_rules(runs: Sequence[Summary]) -> list[str]:
    """The one rule by which all are judged; or that there is none, and each one's own."""
    if len({run["extinction_definition"] for run in runs}) == 1:
        return [f"Extinct means that {runs[0]['extinction_definition']}."]
    return [
        "The scenarios define extinction differently, so their risks are not of the same event.",
        *(f"In “{run['scenario']}”, extinct means that {run['extinction_definition']}." for run in runs),
    ]


def _side_by_side(all_runs: Sequence[Summary], start: int) -> Table:
    runs = all_runs[start : start + _MOST_SIDE_BY_SIDE]
    columns = [answer_rows(run) for run in runs]
    rows = [[cells[0][0], *(cell[1] for cell in cells)] for cells in zip(*columns, strict=True)]
    rows.insert(0, ["Starting size", *map(start_size, runs)])
    rows += [*risk_rows(runs), *measure_rows(runs), *trait_summary.side_by_side_rows(runs)]
    rows.append(["Matrix λ", *map(matrix_growth, runs)])
    rows.append(["  stochastic, mean log", *(number(run["matrix"]["stochastic_log_growth"]) for run in runs)])
    headers = ["", *(f"{place}. {run['scenario']}" for place, run in enumerate(runs, start + 1))]
    rows = [row for row in rows if set(row[1:]) != {MISSING}]
    return Table("Side by side (95% intervals)", headers, rows, _left_out_of_matrix(runs), range(len(headers)))


def _left_out_of_matrix(runs: Sequence[Summary]) -> str:
    """One line for all, or one for each that needs it."""
    left_out = [run["matrix"].get("leaves_out") for run in runs]
    if left_out[0] and all(features == left_out[0] for features in left_out):
        return f"The matrix's λ leaves out what acts in these runs: {listed(left_out[0])}."
    return "\n".join(
        f"{run['scenario']}: The matrix's λ leaves out what acts in this run: {listed(features)}."
        for run, features in zip(runs, left_out, strict=True)
        if features
    )


def _difference_title(quantity: str) -> str:
    if quantity.startswith(TRAIT_MEAN):
        return f"Mean {quantity.removeprefix(TRAIT_MEAN)}, in runs that last"
    if quantity.startswith(MEASURE):
        return f"Measure '{quantity.removeprefix(MEASURE)}', mean"
    return _DIFFERENCES.get(quantity) or f"Risk '{quantity.removeprefix(RISK)}', percentage points"


def _difference(row: Summary) -> tuple[str, str]:
    """The difference and its 95% interval."""
    if row["quantity"].startswith(TRAIT_MEAN):
        return trait_summary.difference_cells(row)
    if row["quantity"].startswith(MEASURE):
        sign = "+" if (row["difference"] or 0) > 0 else ""
        return sign + figure(row["difference"]), figure_interval([row["low"], row["high"]])
    scale = 100 if row["quantity"] == "extinction_probability" or row["quantity"].startswith(RISK) else 1
    change, *ends = (row[key] and row[key] * scale for key in ("difference", "low", "high"))
    return f"{change:+z,.1f}", interval(ends, 1)


def _risk_change(row: Summary) -> str:
    change, ends = _difference(row)
    verdict = "a lower risk than" if row["high"] < 0 else "a higher risk than" if row["low"] > 0 else None
    finding = f"has {verdict} the first" if verdict else "cannot be told from the first by its risk in these runs"
    return f"“{row['scenario']}” {finding}: {change} percentage points (95% interval {ends})."


def _colony_contrast(contrast: Summary) -> Iterator[Table]:
    """Each colony in each scenario, with its differences from the same colony in the first."""
    changes = {
        (row["scenario"], row["colony"], row["quantity"]): "{} ({})".format(*_difference(row))
        for row in contrast.get("colony_differences", ())
    }
    rows = []
    for name in dict.fromkeys(name for run in contrast["runs"] for name in run.get("colonies", ())):
        for place, run in enumerate(contrast["runs"], 1):
            if colony := run.get("colonies", {}).get(name):
                risk, size = (
                    changes.get((run["scenario"], name, key), "")
                    for key in ("extinction_probability", "final_size_mean")
                )
                values = percent(colony["extinction_probability"]), risk, number(colony["final_size_mean"], 1), size
                rows.append((colony_name(name, colony["captive"]), str(place), *values))
    if rows:
        headers = ("Colony", "Scenario", "Extinct at the end", "Difference, points", "Final size", "Difference")
        numbered = "; ".join(f"{place} is {run['scenario']}" for place, run in enumerate(contrast["runs"], 1))
        yield Table("Colonies", headers, rows, f"Differences are from scenario 1, with 95% intervals. {numbered}.")
