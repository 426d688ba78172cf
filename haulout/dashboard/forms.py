"""Forms: their fields, and reading what was typed into them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from scenarios.errors import HauloutError
from scenarios.tables.numbers import POINT, readings

Given = Mapping[str, str]


class Field(NamedTuple):
    name: str
    label: str
    default: str = ""
    kind: Literal["number", "whole", "text", "choice", "check"] = "number"
    hint: str = ""
    choices: Mapping[str, str] = {}  # each value with its words
    low: float = 0
    high: float = math.inf
    is_optional: bool = False

    def read(self, given: Given) -> Any:
        """None where an optional field is empty."""
        text = given.get(self.name, "").strip()
        if self.kind == "check":
            return bool(text)
        if self.kind == "choice" and text not in self.choices:
            raise HauloutError(f"{self.label}: choose one from the list.")
        if not text and not (self.is_optional or self.kind == "choice"):
            raise HauloutError(f"{self.label}: this is needed.")
        if not text or self.kind in ("text", "choice"):
            return text or None
        try:
            value = typed_whole(text) if self.kind == "whole" else typed_number(text)
        except HauloutError as error:
            raise HauloutError(f"{self.label}: {error}") from None
        if not self.low <= value <= self.high:
            span = f"{self.low:g} or more" if math.isinf(self.high) else f"from {self.low:g} to {self.high:g}"
            advice = f" For {value:g}%, write {value / 100:g}." if self.high == 1 and 1 < value <= 100 else ""
            raise HauloutError(f"{self.label}: it must be {span}.{advice}")
        return int(value) if value == int(value) else value


class Form(NamedTuple):
    name: str
    title: str
    about: str
    fields: Sequence[Field]
    build: Callable[..., Any]  # from the fields' values, by name

    def filled(self, given: Given) -> Any:
        return self.build(**{field.name: field.read(given) for field in self.fields})


def choice(name: str, label: str, choices: Mapping[str, str] | Sequence[str], default: str = "") -> Field:
    listed = choices if isinstance(choices, Mapping) else {one: one for one in choices}
    return Field(name, label, default if default in listed else next(iter(listed), ""), "choice", choices=listed)


def share(name: str, label: str, default: str, hint: str = "") -> Field:
    return Field(name, label, default, hint=hint, high=1)


def typed_number(text: str) -> float:
    """With a decimal point or a decimal comma."""
    values = readings(text.strip())
    if "," in text and len(set(values.values())) > 1:
        raise HauloutError("“{}” could be {:g} or {:g}. Write it without the comma.".format(text, *values.values()))
    value = values.get(POINT, next(iter(values.values()), math.nan))
    if not math.isfinite(value):
        raise HauloutError(f"“{text[:40]}” is not a number, such as 0.5.")
    return value


def typed_whole(text: str) -> int:
    """1,000 and 1.000 are both a thousand, since nobody writes decimals on a whole number."""
    if text.strip().isdecimal() and len(text) < 30:  # a seed may be too long for a float
        return int(text)
    value = max(readings(text.strip()).values(), key=abs, default=math.nan)
    if not value.is_integer():
        raise HauloutError(f"“{text[:40]}” is not a whole number.")
    return int(value)
