"""The sensitivity test that has a scenario as its base."""

import re
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from scenarios import limits, names
from scenarios.caveats import note
from scenarios.vortex.functions import UnreadableFunction, parse_function
from scenarios.vortex.project import one_line
from scenarios.vortex.settings import Settings
from scenarios.vortex.variables import Scope, translated

_DESIGNS = {"LHS": "latin_hypercube", "Sampled": "sampled", "SingleFactor": "single_factor"}  # else "factorial"


class Varied(NamedTuple):
    name: str
    description: str
    base: float | None
    points: list[float]  # the ends of its range, if it is sampled
    values: str  # after "--vary NAME="; empty if they cannot be read
    base_is_outside: bool  # of the range that is sampled

    @property
    def comment(self) -> str:
        command = f": sweep --vary {self.name}={self.values}" if self.values else ""
        return f"{self.description} (sensitivity test){command}"


class SensitivityTest:
    """`varied` has its variables by both their names: SV1, and the state variable's, GS1."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.varied = settings, dict[str, Varied]()
        listed = settings.project.root.iterfind("SensitivityTests/ST")
        self.tests = [one for one in listed if names.fold(one_line(one.findtext("Base"))) == names.fold(settings.name)]
        test = self.tests[0] if self.tests else Element("ST")
        is_on = (design for tag, design in _DESIGNS.items() if test.findtext(tag, "").strip().casefold() == "true")
        self.design, self.samples = next(is_on, "factorial"), test.findtext("nSamples", "").strip()
        self.is_sampled = self.design in ("latin_hypercube", "sampled")
        for place, element in enumerate(test.iterfind("STvars/STvar"), 1):
            varied = _varied(f"SV{place}", element, self.is_sampled, settings.project.decimal_comma)
            holder = element.findtext("GSlabel", "").strip().upper()
            self.varied |= {varied.name: varied} | ({holder: varied} if re.fullmatch(r"GS\d+", holder) else {})

    def table(self, used: set[str]) -> dict[str, Any]:
        """For `[vortex]`, with the variables that some input reads."""
        values = {one.name: one.points for one in self.varied.values() if one.name in used and one.points}
        if not values:
            return {}
        if len(self.tests) > 1:
            text = f"Of the {len(self.tests)} sensitivity tests on this scenario, only the first is read."
            self.settings.caveats.append(note("vortex_sensitivity_test", text))
        samples = (
            min(max(int(self.samples), 1), limits.SWEEP_POINTS) if re.fullmatch(r"[0-9]{1,9}", self.samples) else 100
        )
        return {"test": {"design": self.design, **({"samples": samples} if self.is_sampled else {}), "values": values}}


def _varied(name: str, element: Element, sampled: bool, decimal_comma: bool) -> Varied:
    def value(text: str | None) -> float | None:
        try:
            node = translated(parse_function(text or "", decimal_comma=decimal_comma), Scope())
        except UnreadableFunction:
            return None
        return node.value if node.op == "number" else None

    base, low, high, step = (value(element.findtext(tag)) for tag in ("baseVal", "minVal", "maxVal", "increment"))
    listed = [given for given in (value(number.text) for number in element.iterfind("Vals/val")) if given is not None]
    description = one_line(element.findtext("Description"))[:100] or name
    if base is None or low is None or high is None or (listed and not sampled):
        points = sorted({*listed, *([] if base is None else [base])}) if listed else []
        return Varied(name, description, base, points, ",".join(f"{point:.12g}" for point in points), False)
    values, points = f"{low:.12g}:{high:.12g}", [low, high]
    if not sampled and step and 1 <= (high - low) / step < limits.SWEEP_POINTS:
        steps = int((high - low) / step + 1e-9)
        values = f"{low:.12g}:{low + steps * step:.12g}:{steps + 1}"
        points = [float(f"{low + nth * step:.12g}") for nth in range(steps + 1)]
    return Varied(name, description, base, points, values, sampled and not low <= base <= high)
