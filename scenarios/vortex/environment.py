"""Environmental variation (EV), catastrophes and the carrying capacity."""

import re
from typing import Any

from scenarios.caveats import note
from scenarios.formulas.parsing import Node, number
from scenarios.vortex.expressions import DRAWS, ONE, ZERO, names_in, operation, probability, written
from scenarios.vortex.inputs import Inputs, Variables, are_within
from scenarios.vortex.parameters import YEAR
from scenarios.vortex.project import one_line, told_apart
from scenarios.vortex.state_variables import CAPACITY

BREEDING_ROW, FIRST_YEAR_ROW, LATER_ROW = "breeding_females", "first_year", "after_first_year"
BREEDING_SCORE, SURVIVAL_SCORE, CAPACITY_SCORE = "breeding_score", "survival_score", "capacity_score"
STRIKES = "_strikes"  # ends the name of a parameter that is 1 in the years of a catastrophe
_SPECIES, _CAPACITY = "./SpeciesDescription", "CarryingCapacity"
_SEVERITIES = {"SeverityRepro": ("breeding", [BREEDING_ROW]), "SeverityMort": ("survival", [FIRST_YEAR_ROW, LATER_ROW])}
_MOST_CATASTROPHES = 50


class Environment:
    def __init__(self, inputs: Inputs, counts: Variables) -> None:
        self.inputs, self.settings = inputs, inputs.settings
        self.between_populations = self._correlation("EVcorrelation") if len(inputs.populations) > 1 else 1.0
        inputs.state.weather_correlation = self.between_populations
        self._drawn_rate = "beta_rate" if self.settings.flag(f"{_SPECIES}/useBetaEV") else "binomial_rate"
        self.ceiling = self._capacity(counts)
        self.catastrophes: list[dict[str, Any]] = []
        self._in_formulas: list[tuple[Node, str, str, str]] = []  # whether it strikes, its name, path and severity
        self._on_survival: list[tuple[Node, str, str, Node | None]] = []  # its chance, name, path and plain severity
        self._counts = counts
        self._severities: dict[tuple[str, str], dict[int, Node]] = {}
        for place, label in enumerate(self._catastrophe_labels(), 1):
            self._add_catastrophe(place, label)

    def _catastrophe_labels(self) -> list[str]:
        listed = self.settings.scenario.findall(f"{_SPECIES}/Catastrophes/CatLabel")
        listed = listed or self.settings.within(0).findall("Catastrophes/Catastrophe/Label")
        labels = [label.text or "" for label in listed]
        stated = self.settings.scenario.find(f"{_SPECIES}/Catastrophes")
        if stated is not None and re.fullmatch(r"[0-9]{1,3}", kinds := stated.get("nCats", "").strip()):
            labels = (labels + [""] * int(kinds))[: int(kinds)]
        if len(labels) > _MOST_CATASTROPHES:
            self.settings.refuse("Catastrophes", f"there are more kinds than the limit of {_MOST_CATASTROPHES}")
        return told_apart(labels[:_MOST_CATASTROPHES], "Catastrophe")

    def _correlation(self, tag: str) -> float:
        value = self.inputs.number(f"{_SPECIES}/{tag}", default=0)
        if not -1 <= value <= 1:
            self.settings.refuse(tag, f"a correlation lies from -1 to 1, and this is {value:g}")
        return value

    def _score(self, name: str) -> Node:
        comment = f"the year's EV in {name.removesuffix('_score')}, as a standard normal score"
        return self.inputs.parameters.define(name, comment, {0: ZERO}, sd=1, distribution="normal")

    def correlations(self, used: set[str]) -> list[dict[str, Any]]:
        """As measured in Vortex, where good years have a low K."""
        if self.settings.text(f"{_SPECIES}/EVldcorrelation"):
            together = self._correlation("EVldcorrelation")
        else:
            together = float(self.settings.flag(f"{_SPECIES}/EVconcordance"))
        pairs = {
            (BREEDING_SCORE, SURVIVAL_SCORE): together,
            (BREEDING_SCORE, CAPACITY_SCORE): -together,
            (SURVIVAL_SCORE, CAPACITY_SCORE): -(together**2),
        }
        wanted = {pair: value for pair, value in pairs.items() if value and used.issuperset(pair)}
        return [{"between": list(pair), "value": written(number(value))} for pair, value in wanted.items()]

    def varied(self, mean: Node, name: str, path: str, sees: Variables, score: str) -> Node:
        """A share with the EV at `path`, and with those catastrophes that cannot be plain effects on its row."""
        spreads = self.inputs.formulas(path, sees, default=0)
        for population, spread in spreads.items():
            if spread.op == "number" and spread.value < 0:
                self.settings.refuse(path, "an SD cannot be negative", population)
        rate = mean
        if set(spreads.values()) != {ZERO}:
            spread = operation("/", self.inputs.named(f"ev_{name}", path, spreads), 100)
            rate = Node(self._drawn_rate, (mean, spread, self._score(score)))
        struck = rate
        for strikes, catastrophe, place, tag in self._in_formulas:
            if (tag == "SeverityRepro") == (score == BREEDING_SCORE):
                severity = self._severity(catastrophe, place, tag, name, sees)
                factor = operation("if", strikes, severity, 1)
                if strikes.name not in self.inputs.parameters:  # a variable, which starts as a chance
                    factor = operation("-", 1, operation("*", strikes, operation("-", 1, severity)))
                struck = operation("*", struck, factor)
        return rate if struck == rate else probability(struck)

    def _capacity(self, counts: Variables) -> Node:
        inputs = self.inputs
        given = inputs.formulas(f"{_CAPACITY}/K", counts, draws="carrying_capacity")
        size, plain = inputs.named("carrying_capacity", "K", given), are_within(given.values(), 0, float("inf"))
        if trending := [place for place in inputs.populations if self.settings.flag(f"{_CAPACITY}/Ktrend", place)]:
            years, change = (
                inputs.named(
                    f"capacity_{name}",
                    tag,
                    {
                        effect: inputs.formula(f"{_CAPACITY}/{tag}", effect, counts) if effect in trending else ZERO
                        for effect in given
                    },
                )
                for name, tag in (("trend_years", "Kyears"), ("percent_change", "Kchange"))
            )
            for node in (years, change):
                inputs.parameters.read_only_in(node.name, trending)
                inputs.parameters.acts_in(node.name, trending)
            passed = operation("min", operation("-", YEAR, 1), years)
            size = operation("*", size, operation("+", 1, operation("/", operation("*", passed, change), 100)))
        spreads = inputs.formulas(f"{_CAPACITY}/EVK", counts, default=0)
        if varies := set(spreads.values()) != {ZERO}:
            spread = inputs.named("ev_carrying_capacity", "EVK", spreads)
            size = operation("+", size, operation("*", spread, self._score(CAPACITY_SCORE)))
        if trending or varies or not plain:
            size = operation("max", size, 0)
        kept = {f"{kind}{place}" for kind, place in inputs.state.kept}
        if inputs.parameters.is_yearly(size):
            inputs.capacity = inputs.parameters.define(CAPACITY.name, "this year's carrying capacity", {0: size})
        elif names_in(size) <= {*kept, *inputs.parameters, YEAR.name}:
            inputs.capacity = inputs.state.at_opening(CAPACITY.name, "this year's carrying capacity", size)
        return inputs.capacity or size

    def mean_severity(self, name: str, sees: Variables) -> Node:
        """What catastrophes leave of the survival of this name, on average."""
        left = ONE
        for chance, catastrophe, path, plain in self._on_survival:
            severity = plain or self._severity(catastrophe, path, "SeverityMort", name, sees)
            left = operation("*", left, operation("-", 1, operation("*", chance, operation("-", 1, severity))))
        return left

    def _severity(self, catastrophe: str, path: str, tag: str, name: str, sees: Variables) -> Node:
        severities = self.inputs.formulas(f"{path}/{tag}", sees, default=1)
        is_common = self._severities.setdefault((path, tag), severities) == severities  # unless by age or sex
        parameter = _SEVERITIES[tag][0] if is_common else name
        return self.inputs.named(f"{catastrophe}_on_{parameter}", f"{path}/{tag}", severities)

    def _add_catastrophe(self, place: int, label: str) -> None:
        inputs, path = self.inputs, f"Catastrophes/Catastrophe[{place}]"
        word = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:30]
        is_free = word[:1].isalpha() and f"{word}_frequency" not in inputs.parameters
        name = word if is_free else f"catastrophe_{place}"
        frequencies = inputs.formulas(f"{path}/Frequency", self._counts, draws=f"{name}_frequency")
        if set(frequencies.values()) == {ZERO}:
            self.settings.caveats.append(
                note(
                    "vortex_catastrophe_never_strikes",
                    f"The catastrophe '{label}' has a frequency of 0, and is left out.",
                )
            )
            return
        chance = inputs.as_share(f"{name}_frequency", f"{path}/Frequency", frequencies)
        local = [self.settings.labels[place] for place in inputs.populations if self._is_local(path, place)]
        if not inputs.parameters.is_yearly(chance):
            self._add_as_variable(name, path, chance, local)
            return
        effects: list[dict[str, Any]] = []
        factors: dict[str, Node] = {}
        for tag, (rate, rows) in _SEVERITIES.items():
            if severities := self._plain_severities(f"{path}/{tag}"):
                factors[tag] = inputs.named(f"{name}_on_{rate}", f"{path}/{tag}", severities)
                effects.append({"row": rows if len(rows) > 1 else rows[0], "multiply": written(factors[tag])})
                continue
            strikes = inputs.parameters.define(name + STRIKES, "1 in the years of this catastrophe", {0: ZERO})
            self._in_formulas.append((strikes, name, path, tag))
            effects = [effect for effect in effects if "set" not in effect] + [{"parameter": strikes.name, "set": 1}]
        self._on_survival.append((chance, name, path, factors.get("SeverityMort")))
        table: dict[str, Any] = {"name": label, "probability": written(chance), "effects": effects}
        if local and len(inputs.populations) > 1:
            table["local"] = len(local) == len(inputs.populations) or local
        self.catastrophes.append(table)

    def _add_as_variable(self, name: str, path: str, chance: Node, local: list[str]) -> None:
        """A [[catastrophe]] cannot follow counts or variables. This one starts at its chance, for det-r to average."""
        state, draw, populations = self.inputs.state, DRAWS["RAND"], self.settings.labels
        self.settings.uncompared("a Frequency that follows counts, or state variables that remember")
        if len(populations) > 1 and local != populations:
            shared = state.at_opening(f"{name}_draw", "one draw for all Global populations", ZERO, draw, whole=True)
            by_population = {place: draw if label in local else shared for place, label in enumerate(populations)}
            draw = self.inputs.parameters.merged(f"{name}_draw", "GlobalLocal", by_population)
        strikes = state.at_opening(
            name + STRIKES, "1 in the years of this catastrophe", chance, operation("<", draw, chance)
        )
        self._in_formulas += [(strikes, name, path, tag) for tag in _SEVERITIES]
        self._on_survival.append((chance, name, path, None))

    def _plain_severities(self, path: str) -> dict[int, Node] | None:
        """Numbers up to 1. Others could take a rate above 1, so they stand in its formula, which holds it down."""
        texts = {population: self.settings.text(path, population) for population in self.inputs.populations}
        if not all(re.fullmatch(r"=?\s*[0-9.,]*", text) for text in texts.values()):
            return None
        severities = self.inputs.formulas(path, default=1)
        return severities if are_within(severities.values(), 0, 1) else None

    def _is_local(self, path: str, population: int) -> bool:
        reach = one_line(self.settings.text(f"{path}/GlobalLocal", population)).casefold()
        if reach not in ("global", "local") and len(self.inputs.populations) > 1:
            self.settings.refuse(f"{path}/GlobalLocal", "it must be Global or Local", population)
        return reach == "local"
