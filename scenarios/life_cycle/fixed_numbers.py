"""Working out the formulas in keys that take one fixed number, such as `every` and `sd`, from the parameters."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from scenarios import names
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.format.value_types import Pending, Table
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import parse

Raw = dict[str, Any]
Path = tuple[Any, ...]
_WHY_IT_VARIES = {
    "se": "is uncertain",
    "draws": "is drawn for each replicate",
    "each": "is drawn at random",
    "trend": "has a trend",
    "change": "is altered by a [[change]]",
    "sd": "varies between years",  # this and the next leave its baseline fixed
    "catastrophe": "is altered by a [[catastrophe]]",
}


class Fixed(NamedTuple):
    document: schema.Document  # with numbers for those formulas
    keys: dict[str, str]  # by each parameter that they read, the first key that does


def with_fixed_numbers(as_written: schema.Document) -> Fixed:
    pending = list(_pending(as_written, ()))
    if not pending:
        return Fixed(as_written, {})
    raw, read = schema.given_keys(as_written), dict[str, str]()
    colonies = raw.get("colony", [])
    for path, text in pending:
        key = _key_of(raw, path)
        owner = path[path.index("parameters") + 1] if "parameters" in path[:3:2] else None
        home = colonies[path[1]] if path[0] == "colony" else {}
        value = _set(raw, path, _Constants(raw, home, owner, key, read).number(text))
        for colony in colonies if not home else []:
            if (there := _Constants(raw, colony, owner, key, read).number(text)) == value:
                continue
            if owner is None:
                raise ScenarioError(
                    key, f"this is one number for all colonies, but {text} differs in '{colony['name']}'"
                )
            local = colony["parameters"].setdefault(names.find(owner, colony["parameters"]) or owner, {})
            local.setdefault(path[-1], there)
    try:
        return Fixed(schema.validate(raw), read)
    except ScenarioError as error:
        advice = ". Where a formula gives it, use round()" if "whole" in error.rule else ""
        raise ScenarioError(error.key, error.rule + advice) from None


def _pending(value: Any, path: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(value, Pending):
        yield path, str(value)
    elif isinstance(value, Table):
        for name, field in type(value).model_fields.items():
            if name in value.model_fields_set and name != "data":
                yield from _pending(getattr(value, name), (*path, field.alias or name))
    elif isinstance(value, dict | list):
        for place, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _pending(part, (*path, place))


def _key_of(raw: Raw, path: Path) -> str:
    """As messages name it."""
    if isinstance(path[1], int) and (name := raw[path[0]][path[1]].get("name")):
        path = (path[0], name, *path[2:])
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")


def _set(holder: Any, path: Path, value: float) -> float:
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    return value


class _Constants:
    """The parameters as one key sees them. In a parameter's own keys, its name stands for its `value`."""

    def __init__(self, raw: Raw, colony: Raw, owner: str | None, key: str, read: dict[str, str]) -> None:
        self.raw, self.shared, self.local = raw, raw.get("parameters", {}), colony.get("parameters", {})
        self.owner, self.key, self.read = owner and names.find(owner, self.shared), key, read

    def number(self, text: str) -> float:
        """Whole where it can be, since some keys take no other."""
        value = self._worked_out(text, ())
        if not math.isfinite(value):
            raise ScenarioError(self.key, f"{text} is not a finite number")
        return round(value) if math.isclose(value, round(value), rel_tol=1e-12) and abs(value) < 1e15 else value

    def _worked_out(self, source: str | float, within: tuple[str, ...]) -> float:
        try:
            formula = parse(source, self.key, self.shared)
        except ScenarioError as error:
            where = f"In the parameter '{within[-1]}': " if within else ""
            rule = "This key takes one fixed number, or a formula of parameters that never vary."
            reads_table = any(f"{table.get('name')}." in str(source) for table in self.raw.get("table", []))
            fault = f"{source} reads a table" if reads_table else error.rule.rstrip(".")
            raise ScenarioError(self.key, f"{where}{fault}. {rule}") from None
        return float(evaluate(formula, {name: self._value(name, within) for name in sorted(formula.names)}))

    def _value(self, written: str, within: tuple[str, ...]) -> float:
        name = written.removeprefix("baseline:")
        keys = self.shared[name] | self.local.get(names.find(name, self.local), {})
        if name in within:
            raise ScenarioError(f"parameters.{name}", f"these are defined by each other: {' → '.join(within)}")
        if name != self.owner or "value" not in keys:
            causes = [cause for cause in _WHY_IT_VARIES if keys.get(cause) or self._alters(cause, name)]
            for cause in (cause for cause in causes if name == written or cause not in ("sd", "catastrophe")):
                advice = "Give the fixed number a parameter of its own, and use that in both places."
                raise ScenarioError(
                    self.key, f"this key takes one fixed number, but '{name}' {_WHY_IT_VARIES[cause]}. {advice}"
                )
            self.read.setdefault(name, self.key)
        if "value" not in keys:
            raise ScenarioError(f"parameters.{name}.value", "this key is required")
        return self._worked_out(keys["value"], (*within, name))

    def _alters(self, kind: str, parameter: str) -> bool:
        effects = (effect for event in self.raw.get(kind, []) for effect in event.get("effects", []))
        return any(names.find(parameter, effect.get("parameter", [])) for effect in effects)
