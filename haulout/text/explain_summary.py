"""The three answers of `explain`, in sentences and tables."""

from collections.abc import Sequence

from haulout.results.data import ResultData
from haulout.text.numbers import MISSING, amount, counted, interval, listed, number, percent, percent_interval
from haulout.text.presentation import Presentation, Summary, Table
from haulout.text.run_summary import effort

STEPS = {
    "matrix": "The matrix, in ordinary years",
    "weather": "Good and bad years",
    "uncertainty": "Parameter uncertainty",
    "few_animals": "Chance among few animals",
    "inbreeding": "Inbreeding",
}
_FORCES = {**STEPS, "mate_shortage": "Shortage of mates"}
_IN_ORDER = (
    "Each step adds a force to those above it, and the last is the run. The forces act on one another, so in another "
    "order the steps would have other sizes."
)
_CLEAR = 2  # standard errors
_ROUNDING = 1e-6  # animals
_MOST_NAMED = 3


def step_name(step: Summary) -> str:
    return STEPS[step["name"]] + (f", with {step['includes']}" if step["includes"] else "")


def force_name(row: Summary) -> str:
    return _FORCES.get(row["kind"]) or f"The {row['kind']} '{row['name']}'"


def present_explanation(result: ResultData) -> Presentation:
    summary = result.summary
    first, last = summary["steps"][0]["final_size_mean"], summary["steps"][-1]["final_size_mean"]
    risk, ends = percent(summary["extinction_probability"]), percent_interval(summary["extinction_interval"])
    error = f" (standard error {amount(se)})" if (se := summary["steps"][-1]["se"]) else ""
    headline = (
        f"After {counted(result.years, 'year')} the individuals number {amount(last)} on average{error}, where the "
        f"matrix gives {amount(first)}, and {risk} of runs have died out (95% interval {ends})."
    )
    context = [_steps_sentence(summary["steps"]), *_risk_sentences(summary["without"]), *_measure_sentences(summary)]
    tables = [_steps(summary["steps"]), *_without(summary), *_measures(summary)]
    question = (
        f"What drives the risk that the population of “{summary['scenario']}” dies out within "
        f"{counted(result.years, 'year')}, and what is most worth measuring?"
    )
    title = f"{summary['scenario']}: what drives the risk"
    return Presentation(title, headline, context, tables, effort(summary), question=question)


def _lower(name: str) -> str:
    return name[0].lower() + name[1:]


def _steps_sentence(steps: Sequence[Summary]) -> str:
    if steps[-1]["se"] is None:
        return "One run is too few to tell the steps from chance."
    parts = []
    for step in steps[1:]:
        if abs(step["change"]) > _CLEAR * step["change_se"] + _ROUNDING:
            verb = ("add" if step["change"] > 0 else "remove") + ("" if step["name"] == "weather" else "s")
            parts.append(
                f"{_lower(step_name(step))}{',' if step['includes'] else ''} {verb} {amount(abs(step['change']))}"
            )
    if not parts:
        return "No step between the two is larger than its simulation error."
    return f"Of the difference, {listed(parts)}."


def _risk_sentences(rows: Sequence[Summary]) -> list[str]:
    def told(chosen: list[Summary]) -> str:
        largest = sorted(chosen, key=lambda row: -abs(row["difference"]))[:_MOST_NAMED]
        return listed(
            [f"{percent(row['extinction_probability'])} without {_lower(force_name(row))}" for row in largest]
        )

    lower, higher = [row for row in rows if row["high"] < 0], [row for row in rows if row["low"] > 0]
    sentences = [
        f"The risk would {way} to {told(found)}." for way, found in (("fall", lower), ("rise", higher)) if found
    ]
    return ["Leaving out any one force makes no clear change to the risk."] if rows and not sentences else sentences


def _measure_sentences(summary: Summary) -> list[str]:
    if not summary["worth_measuring"]:
        return []
    best, by_risk = summary["worth_measuring"][0], summary["ranked_by"] == "extinction_probability"
    answer = "risk" if by_risk else "mean final size"
    if not best["is_clear"]:
        return [f"No uncertain parameter clearly moves the {answer} in these runs."]
    if best["risk_if_low"] is None:
        return [f"It would help most to know which {best['name']} is right."]
    low, high = (
        percent(best[f"risk_if_{end}"]) if by_risk else amount(best[f"size_if_{end}"]) for end in ("low", "high")
    )
    return [f"Measuring {best['name']} would help most: the {answer} is {low} if it is low, and {high} if it is high."]


def _with_error(value: float | None, error: float | None, sign: str = "") -> str:
    return MISSING if value is None else f"{value:{sign}z,.1f}" + (f" ± {number(error, 1)}" if error else "")


def _steps(steps: Sequence[Summary]) -> Table:
    rows = [
        (
            step_name(step),
            _with_error(step["final_size_mean"], step["se"]),
            _with_error(step["change"], step["change_se"], "+"),
        )
        for step in steps
    ]
    return Table("From the matrix to the individuals", ("", "Mean final size ± SE", "Change ± SE"), rows, _IN_ORDER)


def _without(summary: Summary) -> list[Table]:
    rows = [
        (
            force_name(row),
            percent(row["extinction_probability"]),
            f"{100 * row['difference']:+z.1f} ({interval([100 * row['low'], 100 * row['high']], 1)})",
            amount(row["final_size_mean"]),
        )
        for row in sorted(summary["without"], key=lambda row: row["difference"])
    ]
    headers = ("Without", "Risk", "Change, points (95% interval)", "Mean final size")
    legend = "Each row leaves out one thing and keeps the rest, so the changes do not add up."
    return [Table("What drives the risk", headers, rows, legend)] * bool(rows)


def _measures(summary: Summary) -> list[Table]:
    by_risk = summary["ranked_by"] == "extinction_probability"

    def at(row: Summary, end: str) -> str:
        if row[f"value_{end}"] is None:
            return MISSING
        answer = percent(row[f"risk_if_{end}"]) if by_risk else amount(row[f"size_if_{end}"])
        return f"{answer} at {row[f'value_{end}']:.4g}"

    rows = [
        (row["name"], percent(row["share"]) if row["is_clear"] else "not clear", at(row, "low"), at(row, "high"))
        for row in summary["worth_measuring"]
    ]
    answer, what = ("Risk", "whether a run dies out") if by_risk else ("Size", "the log of a run's final size")
    legend = (
        f"Explains is the share of the variance in {what} that knowing the parameter would remove. Low and high are "
        "the fifth of runs with its lowest and its highest values."
    )
    return [
        Table("What is worth measuring", ("", "Explains", f"{answer} if low", f"{answer} if high"), rows, legend)
    ] * bool(rows)
