"""The forms that add threats, actions and risks. Each amount becomes a parameter, which a slider can reach."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from haulout.dashboard.forms import Field, Form, choice, share
from scenarios.errors import HauloutError
from scenarios.model import BreedingPhase, Scenario
from scenarios.tables.headings import as_identifier

Keys = dict[str, Any]
_LISTS = ("change", "catastrophe", "harvest", "release", "translocation", "risk")
_EVERY = Field("every", "Once in so many years", kind="whole", hint="Empty: every year", low=1, is_optional=True)
_SEXES = {"": "Both", "female": "Females", "male": "Males"}


class Removable(NamedTuple):
    key: str
    name: str  # empty for a table that stands once


def removable(scenario: Scenario) -> list[Removable]:
    listed = [Removable(key, entry["name"]) for key in _LISTS for entry in scenario.document.get(key, [])]
    return listed + [Removable(key, "") for key in ("ceiling", "genetics") if key in scenario.document]


def _entry(key: str, name: str, amounts: Keys, **keys: Any) -> Keys:
    """With a parameter for each amount. `keys` name it as {amount}."""
    stem = as_identifier(name.casefold()) or key
    called = {amount: f"{stem}_{amount}" for amount in amounts}

    def filled(value: Any) -> Any:
        if isinstance(value, dict):
            return {inner: filled(item) for inner, item in value.items() if item is not None}
        if isinstance(value, list):
            return list(map(filled, value))
        return called[value.name] if isinstance(value, _Amount) else value

    parameters = {called[amount]: {"value": value, "status": "assumed"} for amount, value in amounts.items()}
    return {"parameters": parameters, key: [filled({"name": name} | keys)]}


class _Amount(NamedTuple):
    """Stands for the parameter that an amount becomes."""

    name: str


def _catastrophe(
    scenario: Scenario, name: str, probability: float, survival: float, births: float, **keys: Any
) -> Keys:
    amounts = {"probability": probability, "survival": survival, "births": births}
    effects = [{"phase": keys.pop("phase", None) or _phases(scenario, "survival"), "multiply": _Amount("survival")}]
    litters = (litter for phase in scenario.phases if isinstance(phase, BreedingPhase) for litter in phase.litters)
    if all(litter.distribution != "table" for litter in litters):
        effects.append({"phase": _phases(scenario, "breeding"), "multiply": _Amount("births")})
    elif returning := _phases(scenario, "return"):  # a table of litter sizes cannot be scaled, so fewer females breed
        effects.append({"phase": returning, "sex": "female", "multiply": _Amount("births")})
    elif amounts.pop("births") != 1:
        raise HauloutError("This scenario gives its litters as a table of chances, which a catastrophe cannot scale.")
    keys["local"] = keys.get("local") or None
    return _entry("catastrophe", name, amounts, probability=_Amount("probability"), effects=effects, **keys)


def _harvest(name: str, stage: str | None, by: str, amount: float, **keys: Any) -> Keys:
    if by == "share" and amount > 1:
        raise HauloutError(f"A share lies from 0 to 1. For {amount:g}%, write {amount / 100:g}.")
    return _entry("harvest", name, {by: amount}, **{"from": stage, by: _Amount(by)}, **keys)


def _release(name: str, stage: str, females: float, males: float | None = None, **keys: Any) -> Keys:
    amounts = {"females": females} | ({} if males is None else {"males": males})
    counts = {f"{stage}_{sexes.removesuffix('s')}": _Amount(sexes) for sexes in amounts}
    return _entry("release", name, amounts, counts=counts, **keys)


def _translocation(name: str, stage: str | None, number: float, survival: float, **keys: Any) -> Keys:
    amounts = {"number": number, "survival": survival}
    return _entry("translocation", name, amounts, **{"from": stage}, **{key: _Amount(key) for key in amounts}, **keys)


def _change(name: str, parameter: str, factor: float, **keys: Any) -> Keys:
    effects = [{"parameter": parameter, "multiply": _Amount("factor")}]
    return _entry("change", name, {"factor": factor}, effects=effects, **keys)


def _ceiling(size: int) -> Keys:
    return {"parameters": {"ceiling_size": {"value": size, "status": "assumed"}}, "ceiling": {"size": "ceiling_size"}}


def _inbreeding(**amounts: float) -> Keys:
    parameters = {name: {"value": value, "status": "assumed"} for name, value in amounts.items()}
    return {"parameters": parameters, "genetics": {name: name for name in amounts}}


def _risk(name: str, below: float, when: str) -> Keys:
    return {"risk": [{"name": name, "below": below, "when": when}]}


def _phases(scenario: Scenario, kind: str) -> list[str]:
    return [phase["name"] for phase in scenario.document["phase"] if phase["kind"] == kind]


def _name(default: str) -> Field:
    return Field("name", "Name", default, "text")


def _schedule(first_year: int) -> list[Field]:
    """A threat without a first year has always been there, so the founders' structure shows it."""
    already = "Empty: long since, which shapes the start"
    return [
        Field("first_year", "From year", str(first_year), "whole", already, low=-math.inf, is_optional=True),
        Field("last_year", "Until year", "", "whole", "Empty: to the end", low=-math.inf, is_optional=True),
    ]


def threat_forms(scenario: Scenario) -> Iterator[Form]:
    years = _schedule(scenario.first_year)
    colonies = [colony.name for colony in scenario.colonies]
    where = [choice("colony", "In", {"": "Each colony"} | {name: name for name in colonies})] if colonies else []
    stages = list(dict.fromkeys(scenario.classes[place].stage for place in scenario.census_classes))
    any_stage = choice("stage", "Stage", {"": "All"} | {stage: stage for stage in stages})
    has_males, deadly = len(scenario.sexes) == 2, _phases(scenario, "survival")
    sex = [choice("sex", "Sex", _SEXES)] if has_males else []
    fields = [
        _name("storm"),
        share("probability", "Chance in a year", "0.05"),
        share("survival", "Share of the usual survival", "0.7", "1 is no harm"),
        share("births", "Share of the usual births", "0.5", "1 is no harm"),
        *([choice("phase", "It kills in the phase", deadly)] if len(deadly) > 1 else []),
        *where,
        *([Field("local", "Strikes each colony independently", kind="check")] if colonies else []),
    ]
    yield Form("catastrophe", "Catastrophe", "A rare bad year.", fields, partial(_catastrophe, scenario))
    by = choice("by", "Taken as", {"number": "A number of animals", "share": "A share, from 0 to 1"})
    fields = [_name("harvest"), any_stage, *sex, by, Field("amount", "Amount", "2"), *where, *years, _EVERY]
    yield Form("harvest", "Harvest or bycatch", "Animals are taken at the end of the year.", fields, _harvest)
    numbers = [Field("females", "Females", "2"), *([Field("males", "Males", "2")] if has_males else [])]
    fields = [_name("release"), choice("stage", "Stage", stages, stages[-1]), *numbers, *where, *years, _EVERY]
    yield Form("release", "Release", "Unrelated animals join as the year begins.", fields, _release)
    if len(colonies) > 1:
        ends = [choice("origin", "From", colonies), choice("destination", "To", colonies, colonies[1])]
        amounts = [Field("number", "Animals", "4"), share("survival", "Survival of those moved", "1")]
        fields = [_name("move"), *ends, any_stage, *sex, *amounts, *years, _EVERY]
        yield Form(
            "translocation", "Translocation", "Animals are moved at the end of the year.", fields, _translocation
        )
    if rates := [name for name in scenario.numeric_parameters if "." not in name]:
        factor = Field("factor", "Multiplied by", "0.9", hint="0.9 is a tenth lower")
        fields = [_name("change"), choice("parameter", "Parameter", rates), factor, *where, *years]
        yield Form("change", "Change in a rate", "A lasting threat, or a lasting remedy.", fields, _change)
    if "ceiling" not in scenario.document:
        about = "Animals above this number are removed at random." + (" It holds in each colony." if colonies else "")
        yield Form("ceiling", "Ceiling", about, [Field("size", "Carrying capacity", "500", "whole", low=1)], _ceiling)
    if not (scenario.inbreeding_acts or scenario.breeds_unmated):
        fields = [
            Field("lethal_equivalents", "Lethal equivalents", "6", hint="Per diploid individual"),
            share("lethal_share", "Share due to recessive lethals", "0.5", "This part can be purged"),
        ]
        yield Form("inbreeding", "Inbreeding depression", "Fewer inbred young survive.", fields, _inbreeding)
    when = choice("when", "When", {"ever": "At any time", "end": "At the end"})
    fields = [_name("very few left"), Field("below", "Fewer animals than", "20", low=1), when]
    yield Form("risk", "Risk of a decline", "A further risk to report. It changes no animal's fate.", fields, _risk)
