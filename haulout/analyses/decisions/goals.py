"""Reading goals and objectives: formulas of a scenario's risks, measures, parameters and summary."""

import keyword
import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from haulout.analyses.decisions.choices import Point
from haulout.analyses.decisions.estimates import Estimate, difference, share_of, worked_out
from haulout.analyses.decisions.quantities import (
    Columns,
    Quantity,
    differs_between_colonies,
    quantile_quantity,
    quantities_of,
)
from haulout.analyses.risks import beyond_the_run
from haulout.text.measure_summary import measure_column
from scenarios import names
from scenarios.caveats import Caveat, note
from scenarios.censuses import Array
from scenarios.errors import HauloutError, ScenarioError
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import Node, number_advice, parse
from scenarios.model import Scenario
from scenarios.risks import census_of

_COMPARISON = re.compile(r"(<=|>=|==|!=|<|>|=)")
_WORD = re.compile(r"(?<![\w.])[^\W\d][\w.]*+(?!\s*\()")
_OF_INDIVIDUALS = "The matrix has no '{}', since expected numbers never die out. Use a [[risk]], or leave out --matrix."


class Amount(NamedTuple):
    """A formula of quantities."""

    title: str
    tree: Node

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.name for node in self.tree.walk() if node.op == "name"))


class Goal(NamedTuple):
    """That `amount` is at most, or at least, `bound`."""

    amount: Amount
    sign: str  # "<=", "<", ">=" or ">"
    bound: Amount

    @property
    def text(self) -> str:
        return f"{self.amount.title} {self.sign} {self.bound.title}"

    @property
    def wants_less(self) -> bool:
        return "<" in self.sign

    def is_met(self, margin: Estimate) -> bool:
        return margin.value > 0 or (margin.value == 0 and "=" in self.sign)


class Findings(NamedTuple):
    """At one point of a search."""

    estimates: dict[str, Estimate]  # by quantity
    margins: dict[Goal, Estimate]  # by how much each goal is met; below 0 where it is not

    def of(self, amount: Amount) -> Estimate:
        return worked_out(amount.tree, self.estimates)

    def margin_of(self, goal: Goal) -> Estimate:
        amount, bound = self.of(goal.amount), self.of(goal.bound)
        return difference(bound, amount) if goal.wants_less else difference(amount, bound)

    @property
    def meets_goals(self) -> bool:
        return all(goal.is_met(margin) for goal, margin in self.margins.items())


def nearest_miss(findings: Mapping[Point, Findings]) -> Point:
    """The point that comes nearest to the other side of the goals: each margin as a share of its largest."""
    goals = list(next(iter(findings.values())).margins)
    sizes = {point: [abs(found.margins[goal].value) for goal in goals] for point, found in findings.items()}
    scales = [
        max((size for size in of_goal if size < math.inf), default=0) or 1
        for of_goal in zip(*sizes.values(), strict=True)
    ]

    def distance(point: Point) -> float:
        shares = [
            math.inf if math.isnan(size) else size / scale for size, scale in zip(sizes[point], scales, strict=True)
        ]
        missed = [
            share for share, goal in zip(shares, goals, strict=True) if not goal.is_met(findings[point].margins[goal])
        ]
        return max(missed) if missed else min(shares, default=0)

    return min(findings, key=distance)


class Aims:
    """The goals and any objective, with the quantities that they name in `used`."""

    def __init__(
        self, scenario: Scenario, goals: list[str], objective: str | None, option: str, by_matrix: bool
    ) -> None:
        self.scenario, self.by_matrix, self._kinds = scenario, by_matrix, quantities_of(scenario, by_matrix)
        self._known = {name: quantity for kind in self._kinds for name, quantity in kind.items()}
        self.used: dict[str, Quantity] = {}
        self.goals = list(dict.fromkeys(goal for text in goals for goal in self._goals(text)))
        self.objective = None if objective is None else self._objective(objective, option)
        self.wants_less = option == "--minimise"
        for risk in scenario.risks:
            if risk.name in self.used and census_of(scenario, risk, scenario.years) is None:
                raise HauloutError(str(beyond_the_run(scenario, risk, scenario.years)))

    def needs_replicates(self, *amounts: Amount) -> bool:
        """Whether these amounts are worked out from replicates; without any, whether some goal or the objective is."""
        read = [name for amount in amounts for name in amount.names] if amounts else self.used
        return any(self.used[name].statistic for name in read)

    def forbid(self, values: Mapping[str, float]) -> bool:
        """Whether some goal of these parameters alone is missed."""
        found = Findings({name: Estimate(value) for name, value in values.items()}, {})
        plain = (goal for goal in self.goals if values.keys() >= {*goal.amount.names, *goal.bound.names})
        return not all(goal.is_met(found.margin_of(goal)) for goal in plain)

    @property
    def amounts(self) -> list[Amount]:
        """All that results show: each quantity, and the formulas of several."""
        listed = [Amount(name, Node("name", name=name)) for name in self.used]
        listed += [*(goal.amount for goal in self.goals), *([self.objective] if self.objective else [])]
        return list({amount.title: amount for amount in listed}.values())

    def is_share(self, amount: Amount) -> bool:
        return amount.tree.op == "name" and self.used[amount.tree.name].is_share

    @property
    def caveats(self) -> Iterator[Caveat]:
        for name in self.used:
            if len(kinds := [kind[name].kind for kind in self._kinds if name in kind]) > 1:
                yield note("name_shared", f"'{name}' is taken to be the {kinds[-1]}, not the {kinds[-2]} of that name.")

    def findings(self, scenario: Scenario, columns: Columns, is_random: bool) -> Findings:
        estimates = {}
        for name, (_, statistic, exact, *_) in self.used.items():
            estimates[name] = statistic(columns) if statistic else Estimate(exact(scenario) if exact else np.nan)
        found = Findings(estimates, {})
        for goal in self.goals:
            by_share = self._by_share(goal, columns, found) if is_random else None
            found.margins[goal] = found.margin_of(goal) if by_share is None else by_share
        return found

    def _by_share(self, goal: Goal, columns: Columns, found: Findings) -> Estimate | None:
        """A bound on one quantile is one on the share of runs beyond it, whose error is known even among ties."""
        name, *others = [one for one in (*goal.amount.names, *goal.bound.names) if self.used[one].statistic] or [""]
        if others or not (name and (quantile := self.used[name].quantile)):
            return None
        values, known = columns[quantile[0]] * 1.0, {one: estimate.value for one, estimate in found.estimates.items()}

        def margins(at: Array) -> Array:
            amount, bound = (evaluate(side.tree, known | {name: at}) for side in (goal.amount, goal.bound))
            margin = np.where(np.isclose(amount, bound, rtol=1e-12, atol=0), 0, bound - amount)
            return margin if goal.wants_less else -margin

        changes = np.diff(margins(np.unique([*values[~np.isnan(values)], known[name] + 1])))
        if not len(changes) or not ((changes <= 0).all() or (changes >= 0).all()):
            return None
        is_met = margins(values) >= 0 if "=" in goal.sign else margins(values) > 0
        share_met = share_of(np.where(np.isnan(values), np.nan, is_met))
        return difference(share_met, Estimate(quantile[1] if changes.sum() < 0 else 1 - quantile[1]))

    def _goals(self, text: str) -> Iterator[Goal]:
        key = f"--goal {text[:200]!r}"
        marked, found = self._marked(text, key)
        for clause in re.split(r"\band\b", marked):
            parts = _COMPARISON.split(clause)
            if len(parts) < 3 or not {*parts[1::2]} <= {"<", "<=", ">", ">="} or re.search(r"\bor\b", clause):
                rule = "a goal compares two amounts by <=, <, >= or >, as in 'extinction_probability <= 0.05'"
                raise ScenarioError(key, rule + ". To find where an amount equals a number, use <= or >=.")
            sides = [self._amount(part, found, key) for part in parts[::2]]
            for left, sign, right in zip(sides, parts[1::2], sides[1:], strict=False):
                yield self._checked(Goal(left, sign, right), key)

    def _checked(self, goal: Goal, key: str) -> Goal:
        if not goal.amount.names or (self.needs_replicates(goal.bound) and not self.needs_replicates(goal.amount)):
            goal = Goal(goal.bound, goal.sign.translate({ord("<"): ">", ord(">"): "<"}), goal.amount)
        if not goal.amount.names:
            raise ScenarioError(key, "this compares two numbers; name a risk, a measure or a parameter")
        if self.is_share(goal.amount) and goal.bound.tree.value > 1:
            rule = (
                f"{goal.amount.title} is a probability. For {goal.bound.title}%, write {goal.bound.tree.value / 100:g}."
            )
            raise ScenarioError(key, rule)
        return goal

    def _objective(self, text: str, option: str) -> Amount:
        marked, found = self._marked(text, option)
        if not found or _COMPARISON.search(marked):
            raise ScenarioError(option, "give a risk, a measure or a formula of them. A comparison is a --goal.")
        return self._amount(marked, found, option)

    def _marked(self, text: str, key: str) -> tuple[str, list[str]]:
        """With _0_, _1_, … for the quantities, whose names a formula could not hold, and those names."""
        if not isinstance(text, str):
            raise ScenarioError(key, "this must be text")
        found: list[str] = []
        wordy = (name for name in self._known if re.search(r"[^\W\d]", name))  # others could be numbers
        bare = "|".join(map(re.escape, sorted(wordy, key=len, reverse=True)))
        named = rf"""(?P<mark>["'`])(?P<quoted>.+?)(?P=mark)|(?<![\w.])(?P<bare>{bare})(?![\w.]|\s*\()"""
        pattern = rf"(?P<call>\bquantile\s*\(\s*)?(?:{named})(?(call)\s*,\s*(?P<share>[\d.]+)\s*\))"

        def mark(match: re.Match[str]) -> str:
            name = names.require(match["quoted"] or match["bare"], self._known, "quantity", key)
            found.append(self._quantile(name, match["share"], key) if match["call"] else name)
            self.used.setdefault(found[-1], self._known[name])
            return f"_{len(found) - 1}_"

        marked = re.sub(pattern, mark, text.replace("≤", "<=").replace("≥", ">="), flags=re.IGNORECASE)
        for word in _WORD.findall(marked):
            if not (re.fullmatch(r"_\d+_", word) or keyword.iskeyword(word)):
                self._refuse(word, key)
        if re.search(r"\bquantile\b", marked):
            raise ScenarioError(key, "write quantile(measure, p), as in quantile(depletion, 0.05)")
        return marked, found

    def _refuse(self, word: str, key: str) -> None:
        if self.by_matrix and "extinction" in word:
            raise ScenarioError(key, _OF_INDIVIDUALS.format(word))
        if word in self.scenario.local_names:
            raise ScenarioError(key, differs_between_colonies(word, self.scenario))
        plain = [name for name in reversed(self._known) if "." not in name or "." in word]
        raise ScenarioError(
            key, f"unknown name '{word}'. {names.suggest(word, plain)} Any other figure can be a [[measure]]."
        )

    def _quantile(self, name: str, written: str, key: str) -> str:
        if self._known[name].kind != "measure":
            raise ScenarioError(key, f"quantile() takes a [[measure]], and '{name}' is a {self._known[name].kind}")
        if not re.fullmatch(r"0?\.\d*[1-9]\d*", written):
            raise ScenarioError(key, f"in quantile(), p must lie between 0 and 1, as 0.05 does; not {written}")
        share, title = float(written), f"quantile({name}, {float(written):.12g})"
        self.used[title] = quantile_quantity("measure", measure_column(name), share)
        return title

    def _amount(self, marked: str, found: list[str], key: str) -> Amount:
        title = re.sub(r"\b_(\d+)_\b", lambda match: found[int(match[1])], " ".join(marked.split()))
        try:
            tree = parse(marked, key, [f"_{place}_" for place in range(len(found))]).tree
        except ScenarioError:
            raise ScenarioError(key, f"cannot read {title!r}. {number_advice(title)}".strip()) from None
        return Amount(title, tree.renamed(lambda mark: found[int(mark.strip("_"))]))
