"""A first scenario for one's own species, from a short form."""

from typing import Any

from haulout.dashboard.forms import Field, Form, choice, share
from scenarios import limits
from scenarios.errors import HauloutError
from scenarios.format.commented import commented_toml

_SYSTEMS = {"monogamy": "Yearly pairs", "lasting": "Lasting pairs", "polygyny": "Harems"}
_COMMENTS: dict[tuple[str | int, ...], str] = {
    (): 'Give each number its source, as in { value = 0.9, source = "…" }.',
    ("phase", 0): "A year runs these phases in order, and ends with a census. Animals are 0 in their year of birth.",
    ("phase", 1): "The females that do not come have no young this year.",
    ("phase", 4): "This year's young take part too.",
}


def _scenario_text(
    name: str, system: str, harem_size: float | None, max_age: int | None, size: int, room: int | None, years: int,
    first_year_sd: float, adult_sd: float, **rates: float,
) -> str:  # fmt: skip
    if (system == "polygyny") != (harem_size is not None):
        raise HauloutError("Females in a harem: give a number for harems, and leave it empty for pairs.")
    if max_age and max_age < max(rates["female_first_breeding"], rates["male_first_breeding"]):
        raise HauloutError("Greatest age: it is below the age at first breeding.")
    numbers = {
        key: value for key, value in (rates | {"harem_size": harem_size, "room": room}).items() if value is not None
    }
    parameters: dict[str, dict[str, Any]] = {key: {"value": value} for key, value in numbers.items()}
    for sex in ("female", "male"):
        parameters[f"{sex}_first_breeding"] |= {"meaning": f"The age at which {sex}s first breed", "unit": "years"}
    if first_year_sd:
        parameters["first_year_survival"] |= {"sd": first_year_sd}
    if adult_sd:
        parameters["female_survival"] |= {"sd": adult_sd}
        parameters["male_survival"] |= {"sd": adult_sd, "follows": "female_survival"}
    mating = {"system": "polygyny", "harem": "harem_size"} if harem_size else {"system": "monogamy"}
    maturing = [
        {"from": "juvenile", "sex": sex, "age": [f"{sex}_first_breeding", float("inf")], "to": "adult", "p": 1}
        for sex in ("female", "male")
    ]
    coming = [{"from": "adult", "sex": "female", "p": "share_breeding"}, {"from": "adult", "sex": "male", "p": 1}]
    surviving = [
        {"name": "first_year", "from": "newborn", "to": "juvenile", "p": "first_year_survival"},
        {"from": "juvenile", "p": "juvenile_survival"},
        *({"from": "adult", "sex": sex, "p": f"{sex}_survival"} for sex in ("female", "male")),
    ]
    document: dict[str, Any] = {
        "format": 1,
        "name": name,
        "stages": ["newborn", "juvenile", "adult"],
        "max_age": max_age,
        "parameters": {key: keys if len(keys) > 1 else keys["value"] for key, keys in parameters.items()},
        "start": {"size": size},
        "run": {"years": years},
        "ceiling": room and {"size": "room"},
        "phase": [
            {"name": "maturing", "kind": "transition", "rates": maturing},
            {"kind": "return", "rates": coming},
            {"kind": "mating", **mating, "females": "adult", "males": "adult"}
            | ({"lasting": True} if system == "lasting" else {}),
            {"kind": "breeding", "into": "newborn", "rates": [{"from": "adult", "litter": "young_per_breeder"}]},
            {"kind": "survival", "rates": surviving},
        ],
    }
    return commented_toml({key: value for key, value in document.items() if value}, _COMMENTS)


def _age(name: str, label: str, default: str = "") -> Field:
    return Field(name, label, default, "whole", "Years", low=1, high=limits.OPEN_AGE, is_optional=not default)


SPECIES = Form(
    "species",
    "Your own species",
    "The numbers shown are only examples. Survival is the chance of living through a year, from 0 to 1.",
    [
        Field("name", "Name of the population", "My population", "text"),
        choice("system", "Mating", _SYSTEMS),
        Field("harem_size", "Females in a harem", hint="For harems only", low=1, is_optional=True),
        _age("female_first_breeding", "Females first breed at age", "3"),
        _age("male_first_breeding", "Males first breed at age", "3"),
        _age("max_age", "Greatest age")._replace(hint="Years; empty for no limit"),
        share("share_breeding", "Share of adult females that breed", "0.8", "Each year"),
        Field("young_per_breeder", "Young born to one that breeds", "1", hint="The mean, both sexes together"),
        share("first_year_survival", "Survival from birth to age 1", "0.5"),
        share("juvenile_survival", "Survival from then until breeding", "0.8", "Each year"),
        share("female_survival", "Survival of adult females", "0.9"),
        share("male_survival", "Survival of adult males", "0.9"),
        share("first_year_sd", "Good and bad years: SD for the young", "0", "Of survival from birth to age 1"),
        share("adult_sd", "Good and bad years: SD for adults", "0", "The sexes share their good years"),
        Field("size", "Animals now", "50", "whole", "All ages, just before the births", low=1),
        Field("room", "Carrying capacity", kind="whole", hint="A ceiling; empty for none", low=1, is_optional=True),
        Field("years", "Years to look ahead", "50", "whole", low=1),
    ],
    _scenario_text,
)
