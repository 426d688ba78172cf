"""Writing a translation as a scenario file that a Vortex user can find their way in."""

import json
import math
import re
import textwrap
from collections.abc import Mapping
from typing import Any

_WIDTH = 118
_ORIGINS = {
    "stages": "A juvenile is of age 0 or 1, and a subadult older, up to FemaleBreedingAge or MaleBreedingAge.",
    "max_age": "MaximumAge",
    "run": "nYears and nRuns",
    "extinction": "ExtDef1Sex, or ExtDefN. As in Vortex, a run goes on after extinction, and may recover.",
    "parameters": "Rates and their EV are in per cent, as in Vortex. Each comment names the input in the project.",
    "correlation": "EVldcorrelation. As measured in Vortex, K is low in good years.",
    "network": "EVcorrelation",
    "genetics": "InbrDepr, SetKin, and the gene diversity that Vortex always reports",
    "dependence": "DepOffspring",
    "start": "InitialPopulationSize. Ages are given as age = number, and are one less than at the first Breed step.",
    "colony": "The populations, with the parameters that differ in each. In a start, ages are given as age = number, "
    "and are one less than the age at the first Breed step.",
    "phase": "ModelSteps. An age is that in the year: Vortex's at the Breed step, whether or not Age has passed.",
    "table": "DispersalRates, from each line's population to each column's",
    "catastrophe": "Catastrophes",
    "harvest": "Harvest",
    "translocation": "Harvest and Supplementation under Translocate, by way of the last population",
    "release": "Supplementation",
    "ceiling": "Ktruncation: above K, each animal survives with probability K/N.",
    "caveat": "Where the translation may differ from Vortex. Every result repeats these.",
}
_PHASE_ORIGINS = {
    "return": "Breed: the females that try (PercentBreed), and the males of breeding age",
    "mating": "Breed: ReproductiveSystem, PercentMales, MaxNMates and AvoidInbr",
    "breeding": "Breed: Brood with BroodSize or BroodMean. A distribution has the chances of 0, 1, 2, … young.",
    "survival": "Mortality and Age. The young meet their first year's mortality at birth, unless delayMort0 is set.",
    "dispersal": "Disperse",
    "transition": "Nothing happens here. It keeps the steps on either side in the project's order.",
}


def toml_text(document: Mapping[str, Any], heading: list[str], comments: Mapping[str, str]) -> str:
    """`comments` are by parameter."""
    lines = [line for paragraph in heading for line in _comment(paragraph)]
    tables = {key: own for key, own in document.items() if key in _ORIGINS and key not in ("stages", "max_age")}
    for key, value in document.items():
        if key not in tables:
            lines += [*_comment(_ORIGINS.get(key, "")), _entry(key, value)]
    for key, value in tables.items():
        lines += ["", *_comment(_ORIGINS[key])]
        for place, table in enumerate(value if isinstance(value, list) else [value]):
            lines += [""] * bool(place) + _comment(_PHASE_ORIGINS[table["kind"]] if key == "phase" else "")
            lines.append(f"[[{key}]]" if isinstance(value, list) else f"[{key}]")
            for name, own in table.items():
                remark = f"  # {comments[name]}" if key == "parameters" else ""
                lines.append(_entry(name, own) + remark)
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(text, _WIDTH)]


def _entry(key: str, value: Any) -> str:
    if isinstance(value, str) and "\n" in value:
        return "\n".join([f'{key} = """', *(_inline(line)[1:-1] for line in value.splitlines()), '"""'])
    line = f"{key} = {_inline(value)}"
    if isinstance(value, dict) and len(line) > _WIDTH and not key.rpartition(".")[2].endswith("male"):
        return "\n".join(_entry(f"{key}.{name}", own) for name, own in value.items())
    if isinstance(value, list) and len(line) > _WIDTH:
        return "\n".join([f"{key} = [", *(f"  {_inline(item)}," for item in value), "]"])
    return line


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"\w+", key, re.ASCII) else _inline(key) for key in value]
        return f"{{ {', '.join(f'{key} = {_inline(own)}' for key, own in zip(keys, value.values(), strict=True))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return "inf" if value == math.inf else json.dumps(value, ensure_ascii=False)
