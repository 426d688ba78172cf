"""A mother's young in one Breed step: the number of her broods and their sizes, as one distribution."""

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.caveats import warning
from scenarios.formulas.parsing import Node, number
from scenarios.model import FEMALE
from scenarios.vortex.ages import ADULT, Ages
from scenarios.vortex.expressions import ONE, ZERO, names_in, operation, total, written
from scenarios.vortex.inputs import Inputs, are_within

MOST_YOUNG = 20_000
_SYSTEM, _RATES = "./ReproductiveSystem", "ReproductiveRates"
_DECIMALS = 10
_LONG_TABLE = 8  # entries; beyond these its running sums are named, or a formula would grow too long
Chances = tuple[float, ...]  # of 0, 1, 2, …


def normal_sizes(mean: float, sd: float) -> Chances:
    """A normal draw, held within 0 and twice the mean, and then rounded up or down at random."""

    def excess(size: float) -> float:
        if sd == 0:
            return max(mean - size, 0)
        z = (size - mean) / sd
        return sd * (math.exp(-min(z * z, 1e4) / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / math.sqrt(2)) / 2)

    def held_excess(size: float) -> float:
        return mean - size if size < 0 else excess(min(size, 2 * mean)) - excess(2 * mean)

    sizes = range(math.ceil(2 * mean) + 1)
    return tuple(max(held_excess(size - 1) - 2 * held_excess(size) + held_excess(size + 1), 0) for size in sizes)


def all_young(broods: Chances, sizes: Chances) -> Chances:
    young, of_so_many = np.zeros((len(broods) - 1) * (len(sizes) - 1) + 1), np.ones(1)
    for chance in broods:
        young[: len(of_so_many)] += chance * of_so_many
        of_so_many = np.convolve(of_so_many, sizes)
    young = np.trim_zeros(young.round(_DECIMALS), "b")
    young[young.argmax()] += 1 - young.sum()
    return tuple(young.round(_DECIMALS).tolist())


def _name(path: str) -> str:
    return "_".join(re.findall(r"[A-Z][a-z]+|SD|[0-9]+", path.rpartition("/")[2])).lower()


class Broods:
    def __init__(self, inputs: Inputs, ages: Ages) -> None:
        self.inputs, self.settings, self.ages = inputs, inputs.settings, ages
        self.sees = ages.of_pair()
        self.is_normal = self.settings.flag(f"{_SYSTEM}/UseNormal")
        most = inputs.whole_number(f"{_SYSTEM}/maxBroods", 1, limits.BROODS, default=1)
        self.brood_paths = [f"{_RATES}/Brood[@n='{count}']" for count in range(most + 1)]
        largest = -1 if self.is_normal else inputs.whole_number(f"{_SYSTEM}/maxBroodSize", 1, 1000)
        self.size_paths = [f"{_RATES}/BroodSize[@size='{size}']" for size in range(largest + 1)]

    def rows(self) -> list[dict[str, Any]]:
        for population in self.inputs.populations if self.size_paths else ():
            is_by_dam = any(self.inputs.is_of_animal(self._given(population)[path]) for path in self.size_paths[:-1])
            if is_by_dam and self.settings.text(self.size_paths[-1], population).lstrip("= ").casefold() != "fn":
                text = "BroodSize follows the dam here. Vortex gives all dams one value, unless the last entry is =fn."
                self.settings.caveats.append(warning("vortex_brood_sizes", text, "Make the last entry =fn there."))
        if (litter := self._rounded_litter()) is not None:
            return [{"from": ADULT, "litter": written(litter)}]
        if not all(map(self._is_fixed, self.inputs.populations)):
            self.settings.uncompared("broods that follow the year, counts or state variables")
            return self.drawn_rows()
        first, last = self.ages.first_breeding[FEMALE], self.ages.last_breeding[FEMALE]
        alike: dict[tuple[Chances, tuple[int, ...]], list[str]] = defaultdict(list)
        for population, label in enumerate(self.settings.labels):
            given = self._given(population)
            if any("age" in names_in(node) for node in given.values()):
                for age in range(first, last + 1):
                    alike[self._young(given, population, age), (age, age)].append(label)
            else:
                alike[self._young(given, population, first), ()].append(label)
        rows = []
        for (young, age_range), labels in alike.items():
            where = {"colony": labels} if len(labels) < len(self.settings.labels) else {}
            when = {"age": list(age_range)} if age_range else {}
            rows.append({"from": ADULT, **where, **when, "distribution": [written(number(share)) for share in young]})
        return rows

    @property
    def may_be_several(self) -> bool:
        return len(self.brood_paths) > 2

    def may_be_empty(self, population: int) -> bool:
        """Whether a mating can give no young."""
        given = self._given(population)
        if any(given[path] != ZERO for path in (self.brood_paths[0], *self.size_paths[:1])):
            return True
        if not self.is_normal:
            return False
        return given[f"{_RATES}/BroodSD"] != ZERO or not are_within([given[f"{_RATES}/BroodMean"]], 1, math.inf)

    def follows_dam(self, population: int) -> bool:
        return any(map(self.inputs.is_of_animal, self._given(population).values()))

    def _is_fixed(self, population: int) -> bool:
        """Whether a dam's age is all that her broods follow."""
        given = (self.inputs.parameters.at_base_values(node, population) for node in self._given(population).values())
        return all(names_in(node) <= {"age"} for node in given)

    def _input(self, path: str) -> Node:
        values = self.inputs.formulas(path, self.sees, default=0)
        return ZERO if set(values.values()) == {ZERO} else self.inputs.amount(_name(path), path, values)

    def _count(self, paths: list[str], drawn: Node | None) -> Node:
        """The entry of a table on which a uniform draw falls; without one, the mean entry."""
        below, parameters = list[Node](), self.inputs.parameters
        for path in paths[:-1]:
            percent = total([*below[-1:], self._input(path)])
            if len(paths) > _LONG_TABLE and percent.args and parameters.is_yearly(percent):
                percent = parameters.define(f"{_name(path)}_or_less", "a running sum of that table", {0: percent})
            below.append(percent)
        if drawn is None:
            return total([operation("max", operation("-", 1, operation("/", percent, 100)), 0) for percent in below])
        return total([ONE if one == ZERO else operation(">=", operation("*", 100, drawn), one) for one in below])

    def drawn_rows(self) -> list[dict[str, Any]]:
        """A row for each brood, where chances change or broods are counted. Each dam has draws of her own."""
        draw, rows = self.inputs.individuals.drawing("brood"), []
        has_one = not self.may_be_several and self._input(self.brood_paths[0]) == ZERO
        broods = ONE if has_one else self._count(self.brood_paths, draw("RAND"))
        for nth in range(1, len(self.brood_paths)):
            if self.is_normal:
                mean, sd = (self._input(f"{_RATES}/{tag}") for tag in ("BroodMean", "BroodSD"))
                size = operation(
                    "clamp", operation("+", mean, operation("*", sd, draw("NRAND"))), 0, operation("*", 2, mean)
                )
            else:
                size = self._count(self.size_paths, draw("RAND"))
            litter = written(operation("*", operation(">=", broods, nth), size))
            rows.append({"from": ADULT, **({"brood": nth} if self.may_be_several else {}), "litter": litter})
        return rows

    def mean(self) -> Node:
        """Of a dam's young."""
        if (litter := self._rounded_litter()) is not None:
            return litter
        given = [self._given(population) for population in self.inputs.populations]
        if all(node.op == "number" for by_path in given for node in by_path.values()):
            young = (self._young(by_path, population, 0) for population, by_path in enumerate(given))
            means = {place: number(float(np.arange(len(one)) @ one)) for place, one in enumerate(young)}
            return self.inputs.parameters.define("mean_brood", "the mean of the distribution in 'births'", means)
        size = self._input(f"{_RATES}/BroodMean") if self.is_normal else self._count(self.size_paths, None)
        return operation("*", self._count(self.brood_paths, None), size)

    def _given(self, population: int) -> dict[str, Node]:
        """The last entry of each table is the remainder, whatever it says."""
        paths = [*self.brood_paths[:-1], *self.size_paths[:-1]]
        given = {path: self.inputs.formula(path, population, self.sees, default=0) for path in paths}
        for tag in ("BroodMean", "BroodSD") if self.is_normal else ():
            given[f"{_RATES}/{tag}"] = self.inputs.formula(f"{_RATES}/{tag}", population, self.sees)
        return given

    def _rounded_litter(self) -> Node | None:
        """Where a mother's young can only be two neighbouring numbers, their mean says all, and may be a formula."""
        inputs, (no_brood, *more) = self.inputs, self.brood_paths
        given = [self._given(population) for population in inputs.populations]

        def are_zero(*paths: str) -> bool:
            return all(by_path[path] == ZERO for by_path in given for path in paths)

        if len(more) > 1 or not are_zero(*self.size_paths[:1]):
            return None
        if self.is_normal and are_zero(no_brood, f"{_RATES}/BroodSD"):
            path = f"{_RATES}/BroodMean"
            return inputs.amount("brood_size", path, inputs.formulas(path, self.sees))
        if len(self.size_paths) == 2:
            litter = operation(
                "-", 1, 0 if are_zero(no_brood) else inputs.share("percent_no_brood", no_brood, self.sees, 0)
            )
        elif len(self.size_paths) == 3 and are_zero(no_brood):
            litter = operation("-", 2, inputs.share("percent_broods_of_1", self.size_paths[1], self.sees, 0))
        else:
            return None
        for population, by_path in enumerate(given):
            for paths in (self.brood_paths, self.size_paths):
                if all(by_path[path].op == "number" for path in paths[:-1]):
                    self._chances(paths, {path: node.value for path, node in by_path.items()}, population)
        return litter

    def _young(self, given: dict[str, Node], population: int, age: int) -> Chances:
        values = {path: self.inputs.constant(node, path, population, age=number(age)) for path, node in given.items()}
        broods = self._chances(self.brood_paths, values, population)
        mean, sd = values.get(f"{_RATES}/BroodMean", 0), values.get(f"{_RATES}/BroodSD", 0)
        if min(mean, sd) < 0:
            self.settings.refuse("BroodMean", "neither it nor BroodSD can be negative", population)
        elif (len(broods) - 1) * max(2 * mean, len(self.size_paths)) > MOST_YOUNG:
            self.settings.refuse("maxBroods", f"a mother could have more young than the limit of {MOST_YOUNG:,}")
        else:
            sizes = normal_sizes(mean, sd) if self.is_normal else self._chances(self.size_paths, values, population)
            return all_young(broods, sizes)
        return (0, 1)

    def _chances(self, paths: list[str], values: dict[str, float], population: int) -> Chances:
        percents = [values[path] for path in paths[:-1]]
        remainder = 100 - sum(percents)
        if min(percents) < 0 or remainder < -0.5:
            self.settings.refuse(
                paths[-1].partition("[")[0], "its percentages are negative or sum above 100", population
            )
            return (0, 1)
        last = self.settings.text(paths[-1], population).replace(",", ".")
        if last.replace(".", "", 1).isdecimal() and abs(float(last) - remainder) > 0.5:
            tag, label = paths[-1].partition("[")[0].rpartition("/")[2], self.settings.labels[population]
            self.settings.caveats.append(
                warning(
                    "vortex_brood_percentages",
                    f"The percentages of {tag} in {label} do not sum to 100; the last takes the remainder.",
                    "Correct them in the project.",
                )
            )
        percents.append(max(remainder, 0))
        return tuple(percent / sum(percents) for percent in percents)
