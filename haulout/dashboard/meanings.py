"""What a parameter means, and its unit: as its file states them, or else from where the scenario uses it."""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from scenarios.format.value_types import listed

PROBABILITY, SHARE, PERCENT, ANIMALS, YEARS = "probability", "share", "%", "animals", "years"
# By table and key. {} is the entry's name.
_ROLES = {
    "rates.litter": ("mean number of young born to {} that breeds", "young"),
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
    "phase.pool": ("share of males that can mate", SHARE),
    "phase.skew": ("inequality of harems", "Gini coefficient"),
    "phase.male_weight": ("males' relative chances to mate", ""),
    "catastrophe.probability": ("chance of “{}” in a year", PROBABILITY),
    "effects.multiply": ("factor by which {}", "factor"),
    "effects.set": ("value to which {}", ""),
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
    "genetics.lethal_share": ("share of the load that is recessive lethals", SHARE),
    "genetics.founder_kinship": ("kinship between founders", PROBABILITY),
    "dependence.survival": ("chance that an orphan survives", PROBABILITY),
    "start.size": ("number at the start", ANIMALS),
    "start.counts": ("number at the start", ANIMALS),
}
_NO_FORMULAS = {"name", "note", "source", "meaning", "unit", "data", "from", "to", "into", "kind", "parameter"}
_NO_FORMULAS |= {"females", "males", "row", "phase", "before", "after", "follows", "opposes", "between"}
_KEEPING_UNIT = {"min": None, "max": None, "clamp": 1, "round": 1, "floor": 1, "baseline": 1}  # so many arguments
_KEEPING_UNIT |= {"binomial_rate": 2, "beta_rate": 2}
_SELECTING = ("from", "sex", "age", "when", "colony")
_ENDS = {"origin": "from", "destination": "to"}
_MOST_TOLD, _DEEPEST = 2, 5


class Meaning(NamedTuple):
    text: str
    unit: str


class _Use(NamedTuple):
    formula: str
    role: str
    unit: str


def meanings_of(document: dict[str, Any]) -> dict[str, Meaning]:
    parameters = document["parameters"]
    lasting = {stage["name"] for stage in document["stages"] if "years" in stage}
    uses = [
        use
        for key, value in document.items()
        if key not in ("parameters", "caveat", "stages", "table", "vortex")
        for entry in listed(value)
        if isinstance(entry, dict)
        for use in _uses_in(key, entry, entry.get("name", ""), lasting)
    ]
    by_name: dict[str, list[_Use]] = {name: [] for name in parameters}
    for use in uses:
        _credit(use, parameters, by_name, ())
    return {name: _meaning(name, parameters[name], by_name[name]) for name in parameters}


def _uses_in(table: str, entry: dict[str, Any], subject: str, lasting: set[str], chance: str = "") -> Iterator[_Use]:
    """`lasting` are the stages of several years. `chance` is the role of a row's p."""
    for key, value in entry.items():
        if key == "rates":
            for row in value:
                chance = _chance_in(row, entry, lasting)
                yield from _uses_in(key, row, _animal(row), lasting, chance)
        elif key == "effects":
            for effect in value:
                targets = listed(effect.get("parameter") or effect.get("row") or effect.get("phase") or "rates")
                verb = "sets" if "set" in effect else "multiplies"
                yield from _uses_in(key, effect, f"“{subject}” {verb} {', '.join(targets)}", lasting)
        elif key not in _NO_FORMULAS:
            where = f"“{subject}”" if subject and table != "rates" else subject or f"[{table}]"
            role, unit = _ROLES.get(f"{table}.{key}", (f"'{key}' of {where}".replace("{", "{{").replace("}", "}}"), ""))
            role = role.format(subject)
            if key == "p":
                role, unit = chance, PROBABILITY
            parts = value.values() if isinstance(value, dict) else listed(value)
            yield from (_Use(part, role, unit) for part in parts if isinstance(part, str))


def _animal(row: dict[str, Any]) -> str:
    words = " ".join(filter(None, (" or ".join(listed(row.get("from", "animal"))), row.get("sex"))))
    return f"{'an' if words[0] in 'aeiou' else 'a'} {words}"


def _chance_in(row: dict[str, Any], phase: dict[str, Any], lasting: set[str]) -> str:
    """Survival is told apart from growth only where a stage has a row for each."""
    alike = [other for other in phase["rates"] if all(other.get(key) == row.get(key) for key in _SELECTING)]
    if phase["kind"] == "dispersal":
        ends = (f" {word} {', '.join(listed(row[key]))}" for key, word in _ENDS.items() if key in row)
        event = "moves" + "".join(ends)
    elif phase["kind"] == "survival":
        is_split = len(alike) > 1 and lasting.isdisjoint(listed(row.get("from", [])))
        onward = f"becomes {row['to']}" if "to" in row else "stays in its stage"
        event = f"survives and {onward}" if is_split else "survives"
    else:
        event = f"becomes {row['to']}" if "to" in row else "comes to breed"
    return f"chance that {_animal(row)} {event}"


def _credit(use: _Use, parameters: dict[str, Any], by_name: dict[str, list[_Use]], through: tuple[str, ...]) -> None:
    """To each parameter that the formula reads, and to those that these are worked out from."""
    formula = use.formula.strip().replace("destination.", "")
    for name in (set(re.findall(r"\w+", formula)) & parameters.keys()).difference(through):
        unit, role = _unit_in(formula, name, use.unit), "" if through else _whole_role(formula, name, use.role)
        by_name[name].append(_Use(name if role else "", role or use.role, unit))
        if isinstance(value := parameters[name].get("value"), str) and len(through) < _DEEPEST:
            _credit(_Use(value, use.role, unit), parameters, by_name, (*through, name))


def _whole_role(formula: str, name: str, role: str) -> str:
    """Empty if the parameter is only a part of it. Imported rates are in per cent, and drawn around their mean."""
    plain = rf"{name}( / 100)?"
    drawn = re.fullmatch(r"\w+_rate\(([^,]+), ([^,]+), \w+\)", formula)
    mean = drawn[1] if drawn else formula
    if re.fullmatch(plain, mean):
        return role
    if re.fullmatch(f"1 - {plain}", mean) and role.endswith(" survives"):
        return role.removesuffix("survives") + "dies"
    return f"yearly SD of the {role}" if drawn and re.fullmatch(plain, drawn[2]) else ""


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
