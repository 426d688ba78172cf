"""The forms of the player and the longer analyses."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from haulout.analyses.sweeps.sweep_points import evenly
from haulout.analyses.sweeps.vortex_tests import sensitivity_test_of
from haulout.dashboard.forms import Field, Form, choice
from scenarios.errors import HauloutError
from scenarios.model import Scenario

_EFFORTS = {"0.1": "Quick, with wide intervals", "1": "Usual"}
_PROJECTS_TEST = "(the project's sensitivity test)"

_WHICH = {"number": "The run with this number", "extinct": "A typical run that dies out"}
WATCH = Form(
    "animate",
    "Watch",
    "One of the runs behind the answer, phase by phase.",
    [
        choice("which", "Show", _WHICH),
        Field("number", "Run", "1", "whole", low=1),
        Field("from_year", "From year", kind="whole", low=-1e9, is_optional=True),
    ],
    lambda which, number, from_year: (number if which == "number" else which, from_year),
)


class Call(NamedTuple):
    keywords: dict[str, Any]
    options: list[str]  # of the command that repeats it


def _compare(effort: str) -> Call:
    return Call({"effort": float(effort)}, ["--effort", effort])


def _sweep(risk: bool, **axes: Any) -> Call:
    vary, options = {}, ["--risk"] if risk else []
    for axis in ("first", "second"):
        name, low, high, points = (axes[f"{axis}{part}"] for part in ("", "_from", "_to", "_points"))
        if name == _PROJECTS_TEST and axes["second"]:
            raise HauloutError("The project's sensitivity test has its own values. Under “And also”, choose nothing.")
        if name in (None, _PROJECTS_TEST):
            continue
        if low is None or high is None or name in vary:
            raise HauloutError(f"{name}: choose it once, and give the values from and to which it runs.")
        vary[name] = evenly(low, high, points)
        options += ["--vary", f"{name}={low}:{high}:{points}"]
    return Call({"vary": vary, "risk": risk}, options)


def _solve(parameter: str, low: float, high: float, quantity: str, relation: str, bound: float) -> Call:
    goal, span = f"{quantity} {relation} {bound}", f"{low}:{high}"
    return Call({"vary": {parameter: span}, "goals": [goal]}, ["--for", f"{parameter}={span}", "--goal", goal])


def _any(name: str, label: str, *, is_optional: bool = False) -> Field:
    return Field(name, label, low=-math.inf, is_optional=is_optional)


def _axis(axis: str, label: str, choices: dict[str, str], points: int) -> list[Field]:
    return [
        choice(axis, label, choices),
        _any(f"{axis}_from", "From", is_optional=True),
        _any(f"{axis}_to", "To", is_optional=True),
        Field(f"{axis}_points", "Values tried", str(points), "whole", low=2, high=100),
    ]


def analysis_forms(scenario: Scenario) -> Iterator[Form]:
    numbers = {one.full_name: one.value.number for one in scenario.all_parameters if one.value.number is not None}
    varied = {name: f"{name} (now {value:g})" for name, value in numbers.items()} | {"size": "Start size"}
    quantities = {"extinction_probability": "Extinction risk, from 0 to 1"}
    quantities |= {risk.name: f"Risk “{risk.name}”, from 0 to 1" for risk in scenario.risks}
    quantities |= {"final_size_mean": "Mean final size", "lambda": "Growth rate λ"}
    quantities |= {"gene_diversity": "Gene diversity at the end"} if scenario.genetics else {}
    quantities |= {measure.name: f"Measure “{measure.name}”" for measure in scenario.measures}
    fields = [
        choice("parameter", "Choose", varied),
        _any("low", "From"),
        _any("high", "To"),
        choice("quantity", "So that", quantities),
        choice("relation", "Is", {"<=": "at most", ">=": "at least"}),
        _any("bound", "This value")._replace(default="0.05"),
    ]
    yield Form("solve", "Solve", "How much is enough, or too much? Finds where a goal stops being met.", fields, _solve)
    first = ({_PROJECTS_TEST: _PROJECTS_TEST} if sensitivity_test_of(scenario) else {}) | varied
    fields = [
        *_axis("first", "Vary", first, 7),
        *_axis("second", "And also", {"": "Nothing else"} | varied, 5),
        Field("risk", "Simulate the extinction risk at each point", "yes", "check"),
    ]
    yield Form("sweep", "Sweep", "How does the answer change with one or two values?", fields, _sweep)
    about = "Why do the individuals end away from the matrix, what drives the risk, and what is most worth measuring?"
    yield Form("explain", "Explain", about, [], lambda: Call({}, []))
    about = (
        "Do individuals and matrix give the same λ, OSR and elasticities where animals are many? It may take minutes."
    )
    yield Form("compare", "Compare with the matrix", about, [choice("effort", "Effort", _EFFORTS, "1")], _compare)
