"""The controls for a scenario's numbers. They are made from the resolved scenario, so what is shown is what runs."""

import math
import re
from typing import NamedTuple

from haulout.dashboard import editing
from haulout.dashboard.draft import Draft
from haulout.dashboard.forms import typed_number, typed_whole
from haulout.dashboard.meanings import ANIMALS, PERCENT, PROBABILITY, SHARE, YEARS, meanings_of
from haulout.dashboard.valid_ranges import RangeFinder, ValidRange
from scenarios import limits
from scenarios.caveats import some_of
from scenarios.description.parameters import parameter_rows
from scenarios.errors import HauloutError
from scenarios.formulas.parsing import Formula
from scenarios.model import Parameter, Scenario

_ANY = ValidRange(-math.inf, math.inf)
_OF_UNITS = {PROBABILITY: ValidRange(0, 1), SHARE: ValidRange(0, 1), PERCENT: ValidRange(0, 100)}
_OF_UNITS |= dict.fromkeys((ANIMALS, YEARS, "factor", "kg", "km"), ValidRange(0, math.inf))
_RUN = {"years": ("Years", limits.YEARS), "replicates": ("Runs", limits.REPLICATES), "seed": ("Seed", limits.SEED)}
_STEPS, _LARGEST_BOUND, _LEAST_COUNT = 200, 100, 20  # of a slider: at most; that it spans whole; that it reaches
_COMMENT = re.compile(r"^(\w+) *= *[-\d.e]+ *# *(.+)$", re.MULTILINE)


class Slider(NamedTuple):
    low: float
    high: float
    step: float


class Control(NamedTuple):
    """One parameter. Without a `slider` it is not one number: it follows a formula, or each run draws it."""

    parameter: Parameter
    value: str
    meaning: str
    unit: str
    valid: str
    source: str
    notes: list[str]
    slider: Slider | None
    is_changed: bool


class Setting(NamedTuple):
    key: str
    label: str
    value: str
    is_fixed: bool = False  # a formula or a file gives it
    hint: str = ""


def plain_number(value: float) -> str:
    """Every digit, or the field would show another value than the one that runs."""
    return repr(value).removesuffix(".0")


def controls_of(draft: Draft, colony: str) -> list[Control]:
    """The scenario's parameters, or those that one colony has of its own."""
    scenario = draft.require_scenario()
    meanings, finder, comments = (
        meanings_of(scenario.document),
        RangeFinder(scenario),
        dict(_COMMENT.findall(draft.text)),
    )
    rows = {row.name: row for row in parameter_rows(scenario, in_full=bool(colony))}
    stored = {one.full_name: one.value.text for one in (draft.stored_scenario or scenario).all_parameters}
    controls = []
    for parameter in (one for one in scenario.all_parameters if one.colony == colony):
        row, (meaning, unit), value = rows[parameter.full_name], meanings[parameter.name], parameter.value.number
        notes = [row.variation[0].upper() + row.variation[1:]] if row.variation else []
        if value is None or parameter.draws:
            shown, valid, slider = "drawn for each run" if parameter.draws else row.formula, "", None
        else:
            allowed = finder.of(parameter, _OF_UNITS.get(unit, _ANY))
            is_whole = value.is_integer() and (unit == ANIMALS or _takes_whole_numbers(scenario, parameter))
            shown, valid, slider = plain_number(value), str(allowed), _slider(value, allowed, is_whole)
        if not parameter.draws and (value is None or row.shown != f"{value:.6g}"):
            notes.append(f"In the first year it is {row.shown}")
        if passed_by := [one.colony for one in scenario.all_parameters if one.colony and one.name == row.name]:
            notes.append(f"These have their own value: {some_of(passed_by, 5)}")
        is_changed = stored.get(parameter.full_name) != parameter.value.text
        comment = None if is_changed or colony else comments.get(parameter.name)  # it may name the old value's source
        source = f"{row.source}; comment: {comment}" if comment else row.source
        controls.append(Control(parameter, shown, meaning, unit, valid, source, notes, slider, is_changed))
    return sorted(controls, key=lambda control: control.parameter.value.number is None)


def _takes_whole_numbers(scenario: Scenario, parameter: Parameter) -> bool:
    key = dict(scenario.fixing_parameters).get(parameter.name, "")
    return bool(re.search(r"(age|years?|every|duration|size|counts)\b", key))


def _slider(value: float, allowed: ValidRange, is_whole: bool) -> Slider:
    """Round steps, over the valid range or else to about thrice the value."""
    is_bounded = allowed.low >= 0 and allowed.high <= _LARGEST_BOUND
    if is_bounded and (value == 0 or value > allowed.high / _STEPS):
        reach = allowed.high
    elif 1 / _STEPS <= abs(value) < 1:  # it may be a rate
        reach = 1
    else:
        reach = max(3 * abs(value), _LEAST_COUNT if is_whole else 0) or 1
    low, high = max(allowed.low, -reach if value <= 0 else 0), min(allowed.high, reach)
    decade = 10.0 ** math.floor(math.log10(max(high - low, 1e-300) / _STEPS))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade * _STEPS >= high - low)
    step = max(step, 1) if is_whole else step
    ends = math.ceil(low / step - 1e-9) * step, math.floor(high / step + 1e-9) * step
    return Slider(*(float(f"{number:.9g}") for number in (*ends, step)))


def settings_of(draft: Draft, colony: str) -> list[Setting]:
    """The start and the length of the run; or one colony's start."""
    scenario = draft.require_scenario()
    start = next((one.start for one in scenario.colonies if one.name == colony), scenario.start)
    written = next((one for one in scenario.document.get("colony", []) if one["name"] == colony), scenario.document)
    given = written.get("start", {})
    is_fixed = bool(scenario.start.known or (scenario.colonies and not colony)) or isinstance(given.get("size"), str)
    is_fixed |= any(isinstance(formula, Formula) for formula in start.count_formulas)
    hint = (
        "The file lists these by stage. Another number replaces them by the stable structure." if start.counts else ""
    )
    total = "" if start.total is None else str(start.total)
    settings = [Setting("size", "Start size", total, is_fixed, "" if is_fixed else hint)]
    if not colony:
        run, values = scenario.document.get("run", {}), (scenario.years, scenario.replicates, draft.seed)
        for (key, (label, _)), value in zip(_RUN.items(), values, strict=True):
            settings.append(Setting(key, label, str(value), isinstance(run.get(key), str)))
    return settings


def set_parameter(draft: Draft, name: str, key: str, typed: str) -> None:
    scenario = draft.require_scenario()
    parameter = next((one for one in scenario.all_parameters if one.full_name == name), None)
    if parameter is None or key not in ("value", "sd", "se"):
        raise HauloutError(f"There is no parameter '{name}' any more.")
    unit = meanings_of(scenario.document)[parameter.name].unit
    typed = typed.strip().removesuffix("%") if unit == PERCENT else typed.strip()
    number = typed_number(typed) if typed or key == "value" else 0.0
    allowed = _OF_UNITS.get(unit, _ANY)
    if key == "value" and not allowed.low <= number <= allowed.high:  # a formula might clamp it without a word
        raise HauloutError(f"{number:g} is outside its range, {allowed}.")
    entry = editing.changed_entry(scenario, parameter, key, number, draft.stored_scenario)
    draft.edit(editing.with_entry(draft.text, parameter, entry), f"{name}.{key}")


def set_setting(draft: Draft, colony: str, key: str, typed: str) -> None:
    draft.require_scenario()
    if key == "name":
        text = editing.with_name(draft.text, typed.strip())
    elif key == "size":
        text = editing.with_start(draft.text, colony, limits.require_within(key, typed_whole(typed), 0, limits.ANIMALS))
    else:
        value = limits.require_within(key, typed_whole(typed), 0 if key == "seed" else 1, _RUN[key][1])
        text = editing.with_key(draft.text, "", "run", key, value)
    draft.edit(text)
