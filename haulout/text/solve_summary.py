"""The answer of `solve` in words: a boundary, a best mix, or that there is none."""

import math
from collections.abc import Iterator, Mapping, Sequence

from haulout.results.data import ResultData
from haulout.text.numbers import MISSING, counted, figure, listed, percent
from haulout.text.presentation import Presentation, Summary, Table

_MOST_ROWS, _MOST_NAMED = 12, 3
_SIGNS = {"<": "below", "<=": "at most", ">": "above", ">=": "at least"}
_QUANTITIES = {
    "extinction_probability": "risk of extinction",
    "final_size_mean": "mean final size",
    "expected_minimum_size": "expected minimum size",
    "gene_diversity": "gene diversity",
    "lambda": "growth rate λ",
    "osr": "OSR",
}


def values_in_words(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {figure(value, 6)}" for name, value in values.items())


def _cell(summary: Summary, title: str, value: float | None, ends: Sequence[float | None] = ()) -> str:
    shown = percent if title in summary["shares"] else figure
    has_width = bool(ends) and None not in ends and ends[0] != ends[1]
    return shown(value) + (f" ({shown(ends[0])} to {shown(ends[1])})" if has_width else "")


def _achieved(summary: Summary, title: str) -> str:
    return _cell(summary, title, summary["achieved"][title], summary["achieved_intervals"][title])


def _quantity(title: str) -> str:
    return _QUANTITIES.get(title, title)


def _goal(summary: Summary, goal: Summary) -> str:
    bound = goal["goal"].removeprefix(goal["amount"]).strip().removeprefix(goal["sign"]).strip()
    if goal["bound_is_fixed"] and goal["amount"] in summary["shares"]:
        bound = f"{100 * goal['bound']:.10g}%"
    return f"{_quantity(goal['amount'])} {_SIGNS[goal['sign']]} {_quantity(bound)}"


def _goals(summary: Summary, singular: str, plural: str) -> str:
    texts = [_goal(summary, goal) for goal in summary["goals"]]
    return (f"goal ({texts[0]}) {singular}" if len(texts) == 1 else f"goals ({'; '.join(texts)}) {plural}").strip()


def _question(summary: Summary) -> str:
    choices = listed(list(summary["choices"]))
    span = f" over {counted(summary['years'], 'year')}" if summary["years"] else ""
    aims = [f"meet the {_goals(summary, '', '')}"] if summary["goals"] else []
    if objective := summary["objective"]:
        extreme = "least" if objective["direction"] == "minimise" else "greatest"
        aims.append(f"give the {extreme} {_quantity(objective['name'])}")
    return f"For “{summary['scenario']}”, which values of {choices} {listed(aims)}{span}?"


def _searched(summary: Summary) -> str:
    def values(given: Summary | list[float]) -> str:
        if isinstance(given, list):
            return (
                f"among {', '.join(figure(value, 6) for value in given)}"
                if len(given) <= _MOST_ROWS
                else f"among {len(given):,} values"
            )
        return f"from {figure(given['low'], 6)} to {figure(given['high'], 6)}"

    return listed([f"{name} {values(given)}" for name, given in summary["choices"].items()])


def _digits(boundary: Summary) -> int:
    """Enough to tell the ends of the interval apart, and no more."""
    low, high = boundary["interval"]
    largest = max(abs(low), abs(high))
    return min(math.ceil(math.log10(largest / (high - low))) + 2, 6) if high > low else 6


def _edge(summary: Summary, boundary: Summary) -> str:
    digits, (low, high) = _digits(boundary), boundary["interval"]
    ends = figure(low, digits), figure(high, digits)
    has_interval = summary["seed"] is not None and ends[0] != ends[1]
    interval = f" (95% interval {ends[0]} to {ends[1]})" if has_interval else ""
    (given,), is_below = summary["choices"].values(), boundary["holds"] == "below"
    if isinstance(given, list):
        beyond = given[given.index(boundary["value"]) + (1 if is_below else -1)]
        interval += f" (the next value listed is {figure(beyond, 6)})"
    return f"at {'most' if is_below else 'least'} {figure(boundary['value'], digits)}{interval}"


def _boundary_headline(summary: Summary) -> str:
    (name,), (first, *others) = summary["choices"], summary["boundaries"]
    edges = _edge(summary, first)
    for boundary in others:
        edges += f"{' and' if boundary['holds'] == 'below' else '; or'} {_edge(summary, boundary)}"
    return f"The {_goals(summary, 'is', 'are')} met while {name} is {edges}."


def _best_headline(summary: Summary) -> str:
    objective = summary["objective"]
    extreme = "least" if objective["direction"] == "minimise" else "greatest"
    among = f"Of the choices that meet the {_goals(summary, '', '')}, " if summary["goals"] else ""
    name = objective["name"]
    achieved = _achieved(summary, name).replace("(", "(95% interval ")
    return f"{among}{values_in_words(summary['solution'])} gives the {extreme} {_quantity(name)}: {achieved}."


def _headline(summary: Summary) -> str:
    if summary["status"] == "boundary":
        return _boundary_headline(summary)
    if summary["status"] == "best":
        return _best_headline(summary)
    if not summary["goals"]:
        return f"{summary['objective']['name']} has no value at any point tried."
    which = "every" if summary["status"] == "all" else "no"
    tried = "that has a value" if summary["points_without_value"] else "tried"
    return f"The {_goals(summary, 'is', 'are')} met at {which} point {tried}, with {_searched(summary)}."


def _context(summary: Summary) -> Iterator[str]:
    method = "the matrix's expected numbers" if summary["matrix"] else "individuals"
    if summary["solution"]:
        span = f" over {counted(summary['years'], 'year')}" if summary["years"] else ""
        yield f"The search was for {_searched(summary)}, with {method}{span}."
    else:
        nearest = "missing" if summary["status"] == "all" else "meeting"
        yield f"With {method}, the point that comes nearest to {nearest} is {values_in_words(summary['judged_at'])}."
    if summary["status"] == "boundary" and summary["seed"] is not None:
        yield (
            "At a boundary itself a goal is as likely just missed as just met. The interval reflects simulation "
            "error alone, not errors in the model."
        )
    if ties := [values_in_words(tie["values"]) for tie in summary.get("ties", ())]:
        more = f"; and {len(ties) - _MOST_NAMED:,} more" if len(ties) > _MOST_NAMED else ""
        told = "These are as good" if summary["seed"] is None else "These runs cannot tell it from"
        yield f"{told}: {'; '.join(ties[:_MOST_NAMED])}{more}."


def _achievements(summary: Summary) -> Table:
    def verdict(goal: Summary) -> str:
        outcome = ("met" if goal["met"] else "missed") if goal["is_clear"] else "within simulation error"
        return f"{goal['goal'].removeprefix(goal['amount']).strip()}: {outcome}"

    rows = [
        (
            title,
            _achieved(summary, title),
            "; ".join(verdict(one) for one in summary["goals"] if one["amount"] == title) or MISSING,
        )
        for title in summary["achieved"]
    ]
    is_random = summary["seed"] is not None
    legend = f"From {counted(summary['replicates'], 'replicate')} that the search never saw." if is_random else ""
    headers = ("", "Achieved (95% interval)" if is_random else "Achieved", "Goal")
    return Table(f"At {values_in_words(summary['judged_at'])}", headers, rows, legend, (0, 1, 2))


def _mixes(summary: Summary, key: str, title: str, legend: str) -> Iterator[Table]:
    if not (mixes := summary.get(key)):
        return
    every = math.ceil(len(mixes) / _MOST_ROWS)
    shown = mixes[:_MOST_ROWS] if key == "ties" else [*mixes[:-1:every], mixes[-1]]
    rows = [
        [
            *(figure(value, 6) for value in mix["values"].values()),
            *(_cell(summary, name, value, mix["intervals"][name]) for name, value in mix["estimates"].items()),
            "yes" if mix["meets_goals"] else "no",
        ]
        for mix in shown
    ]
    legend += (
        f" {len(shown)} of {len(mixes):,} are shown; the table 'trials' has all." if len(shown) < len(mixes) else ""
    )
    yield Table(title, [*mixes[0]["values"], *mixes[0]["estimates"], "Meets the goals"], rows, legend, ())


def present_solution(result: ResultData) -> Presentation:
    summary = result.summary
    tables = [
        _achievements(summary),
        *_mixes(summary, "ties", "Others that may be as good", "From the search's own replicates."),
        *_mixes(
            summary,
            "frontier",
            "The frontier",
            "No point tried that meets any further goals does better on both counts.",
        ),
    ]
    effort = f"{counted(summary['points_tried'], 'point')} tried"
    if summary["seed"] is not None:
        effort += f", for the work of {summary['runs']:,.1f} runs of {summary['replicates']:,}. Seed {summary['seed']}"
        effort += f", and {summary['achieved_seed']} for the fresh replicates"
    findings = [
        f"At {values_in_words(summary['judged_at'])}, the {_quantity(title)} is "
        f"{_achieved(summary, title).replace('(', '(95% interval ')}."
        for title in list(summary["achieved"])[:_MOST_NAMED]
        if title not in summary["choices"] and summary["achieved"][title] is not None
    ]
    title = f"{summary['scenario']}: a search for {listed(list(summary['choices']))}"
    context, question = list(_context(summary)), _question(summary)
    return Presentation(title, _headline(summary), context, tables, f"{effort}.", findings, question=question)
