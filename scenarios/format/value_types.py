"""The kinds of value that a scenario's keys take, and the table that holds keys."""

import math
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, WrapValidator, model_validator

from scenarios import limits, names

_AT_THE_TOP = "It belongs at the top, above the first [table]."
_DEATHS = "Give survival, as {} = 1 − mortality."
# For keys that are right elsewhere, or in other programs. Each has its advice for the first of these keys that the
# table knows; "" stands for any table.
_POINTERS = {
    ("extends", "format"): {"": _AT_THE_TOP},
    ("stages",): {"from": "To select stages, write 'from'.", "": _AT_THE_TOP},
    ("sexes",): {"sex": "To select a sex, write 'sex'.", "": _AT_THE_TOP},
    ("max_age",): {"age": "To select ages, write age = [first, last].", "": _AT_THE_TOP},
    ("size",): {
        "captive": "For a colony, write start = { size = 40 } or ceiling = 90.",
        "": "It belongs under [start] or [ceiling].",
    },
    ("carrying_capacity", "capacity"): {
        "captive": "A colony's is its 'ceiling'.",
        "": "Write [ceiling] with a 'size'.",
    },
    ("ev", "stdev", "sigma"): {"sd": "Variation between years is 'sd'; uncertainty is 'se'."},
    ("mean",): {"sd": "The mean is 'value'."},
    ("mortality",): {
        "litter": _DEATHS.format("p") + " In a dispersal row, p is the chance of moving; the movers' is 'survival'.",
        "survival": _DEATHS.format("survival"),
        "share": "An animal's risk is 'share'.",
        "multiply": "Give what is left of survival, as multiply = 1 − mortality.",
        "": _DEATHS.format("a row's p"),
    },
    ("iterations",): {"": "Write 'replicates', under [run]."},
    ("frequency",): {
        "probability": "A catastrophe's yearly chance is 'probability', as a share: 1% is 0.01.",
        "every": "For every third year, write every = 3.",
    },
    ("years", "lasts", "lasts_for"): {"probability": "For one that lasts several years, write duration = 3."},
    ("start_year", "begin_year"): {"first_year": "Write 'first_year'."},
    ("end_year", "final_year"): {"last_year": "Write 'last_year'."},
}


class Pending(str):
    """A formula in a key that takes one fixed number. It is worked out, and the key checked, once files are merged."""


def _or_formula(value: Any, as_number: Any) -> Any:
    return Pending(value) if isinstance(value, str) else as_number(value)


def _or_formulas(value: Any, as_numbers: Any) -> Any:
    """For a list or a table of numbers."""
    parts = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if not any(isinstance(part, str) for part in parts):
        return as_numbers(value)
    marked = [Pending(part) if isinstance(part, str) else part for part in parts]
    return dict(zip(map(str, value), marked, strict=True)) if isinstance(value, dict) else marked


OR_FORMULA, OR_FORMULAS = WrapValidator(_or_formula), WrapValidator(_or_formulas)


def _amount(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("must be a number, or a formula in quotes")
    return value


def _animals(value: Any) -> Any:
    if not isinstance(value, str) and not (type(value) is int and 0 <= value <= limits.ANIMALS):
        raise ValueError(f"must be a whole number from 0 to {limits.ANIMALS:,}, or a formula in quotes; not {value!r}")
    return value


def one_of(*choices: str) -> Any:
    def pick(value: Any) -> str:
        found = names.find(value, choices) if isinstance(value, str) else None
        if found is None:
            raise ValueError(f"{value!r} is not allowed. {names.suggest(str(value), choices)}")
        return found

    return PlainValidator(pick)


def listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _age_range(value: Any) -> Any:
    ages = [limits.AGE if age == math.inf else age for age in listed(value)]
    if len(ages) not in (1, 2) or any(type(age) is not int for age in ages) or not 0 <= ages[0] <= ages[-1]:
        raise ValueError("must be [first, last], two whole ages in order; last may be inf")
    return [ages[0], ages[-1]]


def _litter_distribution(value: Any) -> Any:
    if isinstance(value, str) and names.fold(value) in ("rounded", "poisson", "negative_binomial"):
        return names.fold(value)
    if isinstance(value, dict) and value and all(size.isdecimal() and len(size) < 4 for size in value):
        by_size = {int(size): chance for size, chance in value.items()}
        value = [by_size.get(size, 0) for size in range(max(by_size) + 1)]
    if not isinstance(value, list) or not all(type(chance) in (int, float) and 0 <= chance <= 1 for chance in value):
        raise ValueError(
            'must be "rounded", "poisson", "negative_binomial", '
            "or the probabilities of 0, 1, 2, … young, as [0.2, 0.7, 0.1]"
        )
    if abs(sum(value) - 1) > 1e-9:
        raise ValueError(f"the probabilities of 0, 1, 2, … young must sum to 1, not {sum(value):.10g}")
    return value


Amount = Annotated[Any, PlainValidator(_amount)]
Name = Annotated[str, BeforeValidator(lambda text: text.strip() if isinstance(text, str) else text)]
Names = Annotated[list[str], BeforeValidator(listed), Field(min_length=1)]
Sex = Annotated[str, one_of("female", "male")]
Age = Annotated[int, Field(ge=0, le=limits.AGE), OR_FORMULA]
Year = Annotated[int, Field(ge=-limits.CALENDAR, le=limits.CALENDAR), OR_FORMULA]
AgeRange = Annotated[Any, PlainValidator(_age_range), OR_FORMULAS, OR_FORMULA]
LitterDistribution = Annotated[Any, PlainValidator(_litter_distribution), OR_FORMULAS]
Animals = Annotated[Any, PlainValidator(_animals)]
Spread = Annotated[float, Field(ge=0, allow_inf_nan=False), OR_FORMULA]
Finite = Annotated[float, Field(allow_inf_nan=False), OR_FORMULA]
Status = Annotated[str, one_of("published", "calibrated", "assumed", "fitted")]


class Table(BaseModel):
    """A TOML table that refuses unknown keys and forgives their letter case."""

    model_config = ConfigDict(strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("must be a table")
        known = [field.alias or name for name, field in cls.model_fields.items()]
        table = {}
        for key, value in given.items():
            found = names.find(key, known)
            if found is None:
                pointers = next((advice for keys, advice in _POINTERS.items() if names.fold(key) in keys), {})
                advice = next((pointers[one] for one in pointers if one in ("", *known)), names.suggest(key, known))
                raise ValueError(f"unknown key '{key[:200]}'. {advice}")
            if found in table:
                raise ValueError(f"the key '{found}' is given twice")
            table[found] = value
        return table


def table_with(*keys: str) -> BeforeValidator:
    """Lets a bare value stand for a table."""
    return BeforeValidator(lambda value: value if isinstance(value, dict) else dict.fromkeys(keys, value))
