"""What a parameter means, and its unit: as its file states them, or else from where the scenario uses it."""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from scenarios.format.value_types import listed

PROBABILITY, PERCENT, ANIMALS, YEARS = "probability", "%", "animals", "years"
_ROWS = {
    "return": "chance that {} comes to breed",
    "survival": "chance that {} survives",
    "transition": "chance that {} changes stage",
    "dispersal": "chance that {} moves",
}
# By table and key. {} is the entry's name.
_ROLES = {
    "rates.litter": ("mean number of young of {}", "young"),
    "rates.weight": ("pull of each destination on movers", ""),
    "rates.survival": ("chance that a mover survives", PROBABILITY),
    "rates.number": ("number that move", ANIMALS),
    "rates.age": ("age at which the rule for {} begins or ends", YEARS),
    "phase.harem": ("number of females for each mated male", "females"),
    "phase.matings": ("number of matings", ""),
    "phase.male_share": ("chance that a newborn is male", PROBABILITY),
    "phase.fidelity": ("chance that last year's partners pair again", PROBABILITY),
    "phase.tenure": ("chance that a harem holder holds one again", PROBABILITY),
    "phase.divorce": ("chance that a lasting pair divorces", PROBABILITY),
    "phase.pool": ("share of males that can mate", PROBABILITY),
    "phase.skew": ("inequality of harems", "Gini coefficient"),
    "phase.male_weight": ("males' relative chances to mate", ""),
    "catastrophe.probability": ("chance of “{}” in a year", PROBABILITY),
    "effects.multiply": ("factor by which {}", "factor"),
    "harvest.share": ("chance that “{}” takes an animal", PROBABILITY),
    "harvest.number": ("number that “{}” takes", ANIMALS),
    "release.counts": ("number that “{}” releases", ANIMALS),
    "translocation.number": ("number that “{}” moves", ANIMALS),
    "translocation.share": ("chance that “{}” moves an animal", PROBABILITY),
    "translocation.survival": ("chance of surviving “{}”", PROBABILITY),
    "ceiling.size": ("ceiling on the population", ANIMALS),
    "colony.ceiling": ("ceiling of {}", ANIMALS),
    "breeding_plan.fill_to": ("number that “{}” breeds up to", ANIMALS),
    "genetics.lethal_equivalents": ("inbreeding load", "lethal equivalents per diploid"),
    "genetics.lethal_share": ("share of the load that is recessive lethals", PROBABILITY),
    "genetics.founder_kinship": ("kinship between founders", PROBABILITY),
    "dependence.survival": ("chance that an orphan survives", PROBABILITY),
    "start.size": ("number at the start", ANIMALS),
    "start.counts": ("number at the start", ANIMALS),
}
_NO_FORMULAS = {"name", "note", "source", "meaning", "unit", "data", "from", "to", "into", "kind", "parameter"}
_NO_FORMULAS |= {"females", "males", "row", "phase", "before", "after", "follows", "opposes", "between"}
_KEEPING_UNIT = {"min": None, "max": None, "clamp": 1, "round": 1, "floor": 1, "baseline": 1}  # so many arguments
_KEEPING_UNIT |= {"binomial_rate": 2, "beta_rate": 2}
_MOST_TOLD = 2


class Meaning(NamedTuple):
    text: str
    unit: str


class _Use(NamedTuple):
    formula: str
    role: str
    unit: str


def meanings_of(document: dict[str, Any]) -> dict[str, Meaning]:
    parameters = document["parameters"]
    uses = [
        use
        for key, value in document.items()
        if key not in ("parameters", "caveat", "stages", "table", "vortex")
        for entry in listed(value)
        if isinstance(entry, dict)
        for use in _uses_in(key, entry, entry.get("name", ""))
    ]
    by_name: dict[str, list[_Use]] = {name: [] for name in parameters}
    for use in uses:
        _credit(use, parameters, by_name, ())
    return {name: _meaning(name, parameters[name], by_name[name]) for name in parameters}


def _uses_in(table: str, entry: dict[str, Any], subject: str, kind: str = "") -> Iterator[_Use]:
    for key, value in entry.items():
        if key == "rates":
            for row in value:
                yield from _uses_in(key, row, _animal(row), entry["kind"])
        elif key == "effects":
            for effect in value:
                targets = listed(effect.get("parameter") or effect.get("row") or effect.get("phase") or "rates")
                yield from _uses_in(key, effect, f"“{subject}” multiplies {', '.join(targets)}")
        elif key not in _NO_FORMULAS:
            where = f"“{subject}”" if subject and table != "rates" else subject or f"[{table}]"
            role, unit = _ROLES.get(f"{table}.{key}", (f"'{key}' of {where}".replace("{", "{{").replace("}", "}}"), ""))
            role = role.format(subject)
            if key == "p" and kind in _ROWS:
                becoming = f" and becomes {entry['to']}" if "to" in entry else ""
                role, unit = _ROWS[kind].format(subject) + becoming, PROBABILITY
            parts = value.values() if isinstance(value, dict) else listed(value)
            yield from (_Use(part, role, unit) for part in parts if isinstance(part, str))


def _animal(row: dict[str, Any]) -> str:
    words = " ".join(filter(None, (row.get("sex"), " or ".join(listed(row.get("from", "animal"))))))
    return f"{'an' if words[0] in 'aeiou' else 'a'} {words}"


def _credit(use: _Use, parameters: dict[str, Any], by_name: dict[str, list[_Use]], through: tuple[str, ...]) -> None:
    """To each parameter that the formula reads, and to those that these are worked out from."""
    for name in (set(re.findall(r"\w+", use.formula)) & parameters.keys()).difference(through):
        unit = _unit_in(use.formula, name, use.unit)
        is_whole = use.formula.strip() == name and not through
        by_name[name].append(_Use(name if is_whole else "", use.role, unit))
        if isinstance(formula := parameters[name].get("value"), str) and len(through) < 5:
            _credit(_Use(formula, use.role, unit), parameters, by_name, (*through, name))


def _unit_in(formula: str, name: str, unit: str) -> str:
    """The formula's unit, if the parameter is only added or bounded on its way there."""

    def within(node: ast.expr) -> str:
        parts: list[ast.expr] = []
        match node:
            case ast.Name(found):
                return unit if found == name else ""
            case ast.BinOp(left, ast.Add() | ast.Sub(), right) | ast.IfExp(_, left, right):
                parts = [left, right]
            case ast.Call(ast.Name(function), arguments) if function in _KEEPING_UNIT:
                parts = arguments[: _KEEPING_UNIT[function]]
        return next(filter(None, map(within, parts)), "")

    if re.search(rf"\b{name} */ *100\b(?!\.)", formula):
        return PERCENT
    with suppress(SyntaxError):
        return within(ast.parse(f"({formula})", mode="eval").body)
    return ""


def _meaning(name: str, keys: dict[str, Any], uses: list[_Use]) -> Meaning:
    direct = [use for use in uses if use.formula == name]
    roles = list(dict.fromkeys(use.role for use in direct or uses))
    told = "; ".join(roles[:_MOST_TOLD]) + (f"; and {len(roles) - _MOST_TOLD} more" if len(roles) > _MOST_TOLD else "")
    found = f"{'The' if direct else 'Part of the'} {told}" if roles else "No rule uses it"
    unit = next((use.unit for use in [*direct, *uses] if use.unit), "")
    return Meaning(keys.get("meaning") or found, keys.get("unit") or unit)
