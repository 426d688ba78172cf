"""The points of a sweep, and what they show."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter

from haulout.analyses.features import left_out_of_growth
from haulout.results.data import ResultData
from haulout.text import trait_summary
from haulout.text.measure_summary import measure_rows
from haulout.text.numbers import counted, interval, listed, number, percent, percent_interval, span, yearly_change
from haulout.text.presentation import Presentation, Summary, Table
from haulout.text.variants_summary import risk_rows
from scenarios.description.runs import extinction_definition

_COLONIES_SHOWN = 5
_MOST_NAMED = 3  # parameters in a sentence
_ROUNDING = 1e-16  # a λ held at 1 by density does not turn


def present_sweep(result: ResultData) -> Presentation:
    summary, points = result.summary, result.summary["rows"]
    varied = {name: [f"{point[name]:,.6g}" for point in points] for name in summary["varied"]}
    is_random = summary.get("seed") is not None
    risks = {title: cells for title, *cells in risk_rows(points, is_random)}
    measures = [
        {title.strip(): cells for title, *cells in measure_rows(points, with_quantiles=is_random, only=name)}
        for name in points[0].get("measures", ())
    ]
    tables = [
        Table("", [*varied, *columns], list(zip(*varied.values(), *columns.values(), strict=True)), text_columns=())
        for columns in (
            _sweep_columns(result),
            risks,
            *measures,
            trait_summary.sweep_columns(points),
            _sweep_colony_columns(points),
        )
        if columns
    ]
    context = []
    if len(points[0].get("colonies", ())) > _COLONIES_SHOWN:
        context.append("Each colony's results are in --json, and in colony_grid.csv under --out.")
    simulated = ""
    if summary.get("matrix"):
        chance = f", in {result.replicates:,} replicates. Seed {result.seed}" if is_random else ""
        simulated = f"The matrix projected each point over {counted(result.years, 'year')}{chance}."
    elif is_random:
        simulated = f"Seed {result.seed}. Each risk is of {result.replicates:,} runs over {result.years:,} years."
    if design := summary.get("design"):
        context.insert(0, f"This is the project's sensitivity test, of the design “{design.replace('_', ' ')}”.")
    (subject, headline), *further = _answers(result)
    names = listed(list(varied)) if 0 < len(varied) <= _MOST_NAMED else f"{len(varied)} parameters"
    scenario = summary["scenario"]
    if varied:
        title = f"{scenario}: the effect of {names}"
        question = f"For “{scenario}”, how does {subject} depend on {names}? {_tried(summary)}"
    else:
        title, question = f"{scenario}: the smallest viable start", f"For “{scenario}”, what is {subject}?"
    findings = [*(answer for _, answer in further), *_findings(result)]
    return Presentation(title, headline, context, tables, simulated, findings, question=question)


def _tried(summary: Summary) -> str:
    points = summary["rows"]
    ranges = [
        f"{name} from {min(point[name] for point in points):,.6g} to {max(point[name] for point in points):,.6g}"
        for name in summary["varied"]
    ]
    within = f", with {listed(ranges)}" if len(points) > 1 and len(ranges) <= _MOST_NAMED else ""
    return f"The sweep has {counted(len(points), 'point')}{within}."


def _answers(result: ResultData) -> Iterator[tuple[str, str]]:
    """Each main quantity and its range over the points, the one most wanted first."""
    summary, first = result.summary, result.summary["rows"][0]
    years = counted(summary.get("years", 0), "year")
    if summary["risk_below"] is not None:
        name = summary.get("risk_name")
        risk = f"the risk “{name}”" if name else f"the risk of extinction within {years}"
        subject = f"the smallest start that holds {risk} to {percent(summary['risk_below'])}"
        yield subject, _range(summary, subject, "smallest_size", _size, "was not found among the sizes tried")
    if "extinction_probability" in first:
        subject = f"the risk of extinction within {years}"
        yield subject, _range(summary, subject, "extinction_probability", _risk)
    elif "final_size_mean" in first:
        subject = f"the {'' if summary['seed'] is None else 'mean '}projected size after {years}"
        yield (
            subject,
            _range(summary, subject, "final_size_mean", lambda point: f"{number(point['final_size_mean'], 1)} animals"),
        )
    periods = [key for key in first if key.startswith("lambda:")]
    when = f" at the rates of {span(*map(int, periods[0].split(':')[1:]))}" if periods else ""
    terms = ["in ordinary years"] if result.scenario.varies_by_year else []
    if left_out := left_out_of_growth(result.scenario, defaultdict(lambda: 1)):  # any of them may act at some point
        terms.append(f"without {listed(left_out)}")
    subject = f"the matrix's long-run trend{when}" + (f", {' and '.join(terms)}," if terms else "")
    key = periods[0] if periods else "lambda"
    answer = _range(
        summary, subject, key, lambda point: f"{yearly_change(point[key])} a year (λ = {number(point[key])})"
    )
    yield subject, answer


def _risk(point: Summary) -> str:
    ends = percent_interval([point["extinction_low"], point["extinction_high"]])
    return f"{percent(point['extinction_probability'])} (95% interval {ends})"


def _size(point: Summary) -> str:
    low, high = point["smallest_size_low"], point["smallest_size_high"]
    ends = interval([low, high], 0) if high else f"from {number(low, 0)}, with no upper end"
    return f"about {number(point['smallest_size'], 0)} animals (95% interval {ends})"


def _range(
    summary: Summary, subject: str, key: str, told: Callable[[Summary], str], lacking: str = "has no value"
) -> str:
    def place(point: Summary) -> str:
        names = summary["varied"]
        if len(names) > _MOST_NAMED:
            return f"at point {summary['rows'].index(point) + 1}"
        return f"at {listed([f'{name} = {point[name]:,.6g}' for name in names])}"

    points = sorted((point for point in summary["rows"] if point[key] is not None), key=itemgetter(key))
    opening, count = subject[0].upper() + subject[1:], len(summary["rows"])
    if not points:
        return f"{opening} {lacking}."
    rest = f" At {count - len(points):,} of the {count:,} points it {lacking}." if len(points) < count else ""
    if len(points) == 1:
        return f"{opening} is {told(points[0])}{f' {place(points[0])}' if summary['varied'] else ''}.{rest}"
    if told(points[0]) == told(points[-1]):
        return f"{opening} is {told(points[0])} at {'the points that have a value' if rest else 'every point'}.{rest}"
    return (
        f"{opening} ranges from {told(points[0])} {place(points[0])}, to {told(points[-1])} {place(points[-1])}.{rest}"
    )


def _findings(result: ResultData) -> Iterator[str]:
    summary = result.summary
    if len(summary["varied"]) == 1 and not any(key.startswith("lambda:") for key in summary["rows"][0]):
        (name,) = summary["varied"]
        points = sorted((point[name], point["lambda"]) for point in summary["rows"] if point["lambda"] is not None)
        turns = [
            f"between {low:,.6g} and {high:,.6g}"
            for (low, before), (high, after) in pairwise(points)
            if (before - 1) * (after - 1) < -_ROUNDING
        ]
        if turns:
            yield f"That trend turns between decline and growth where {name} is {listed(turns)}."
    yield "The matrix's figures have no interval here: they take the scenario's other values as given."
    if "extinction_probability" in summary["rows"][0] or summary["risk_below"] is not None:
        yield f"Extinct means that {extinction_definition(result.scenario)}."


def _sweep_columns(result: ResultData) -> dict[str, list[str]]:
    summary, points = result.summary, result.summary["rows"]
    years = {key: f" in {span(*map(int, key.split(':')[1:]))}" for key in points[0] if key.startswith("lambda:")}
    ordinary = " (ordinary year)" if result.scenario.varies_by_year else ""
    first = next(iter(years.values()), "")
    columns = {
        f"Matrix λ{when}{ordinary}": [number(point[key]) for point in points]
        for key, when in (years or {"lambda": ""}).items()
    }
    columns[f"Matrix OSR{first}"] = [number(point["osr"]) for point in points]
    if any(point["status"] != "stable" for point in points):
        columns[f"Long run{first}"] = [point["status"] for point in points]
    if "extinction_probability" in points[0]:
        columns["Extinction risk"] = [percent(point["extinction_probability"]) for point in points]
        columns["95% interval"] = [
            percent_interval([point["extinction_low"], point["extinction_high"]]) for point in points
        ]
    if "final_size_mean" in points[0]:
        columns["Mean final size"] = [number(point["final_size_mean"], 1) for point in points]
    if summary["risk_below"] is not None:
        bounded = f"'{summary['risk_name']}'" if summary["risk_name"] else "risk"
        title = f"Smallest size for {bounded} ≤ {percent(summary['risk_below'])}"
        columns[title] = [number(point["smallest_size"], 0) for point in points]
        columns["Its 95% interval"] = [
            interval([point["smallest_size_low"], point["smallest_size_high"]], 0) for point in points
        ]
    return columns


def _sweep_colony_columns(points: Sequence[Summary]) -> dict[str, list[str]]:
    """Each colony's risk if it was simulated, and otherwise its share in the long run."""
    columns, title, key = {}, "Share", "share"
    if "occupied_colonies_mean" in points[0]:
        columns["Colonies occupied"] = [number(point["occupied_colonies_mean"], 1) for point in points]
        title, key = "Extinct", "extinction_probability"
    if len(colonies := points[0].get("colonies", ())) <= _COLONIES_SHOWN:
        for name in colonies:
            columns[f"{title}: {name}"] = [percent(point["colonies"][name][key]) for point in points]
    return columns
