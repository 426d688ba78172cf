"""Resolving what a scenario asks of its runs: each `[[risk]]` and `[[measure]]`."""

from dataclasses import replace

from scenarios import model
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import Formula
from scenarios.formulas.vocabulary import Vocabulary, required
from scenarios.life_cycle.variables import require_one_value

_THRESHOLD = ranges.AMOUNT._replace(low=1e-300, rule="a threshold must be a finite number above 0")


class Questions:
    def __init__(self, document: schema.Document, words: Vocabulary, local_names: frozenset[str]) -> None:
        self.words, self.local_names = words, local_names
        first_year = (document.run or schema.Run()).first_year
        self.risks = tuple(self._risk(given, first_year) for given in document.risk)
        self.measures = tuple(map(self._measure, document.measure))
        questions: tuple[model.Risk | model.Measure, ...] = (*self.risks, *self.measures)
        self.formulas = [formula for question in questions for formula in question.formulas]

    def _colony(self, name: str | None, key: str) -> int | None:
        return self.words.colony_list([name], f"{key}.colony")[0] if name else None

    def _checked(self, formula: Formula, colony: int | None) -> Formula:
        if colony is None:
            require_one_value(formula, self.words, self.local_names)
        return formula

    def _risk(self, given: schema.Risk, first_year: int) -> model.Risk:
        key, words = f"risk.{given.name}", self.words
        if (given.below is None) == (given.decline is None):
            raise ScenarioError(key, "a risk needs exactly one of 'below' and 'decline'")
        if given.year is not None and given.year < first_year:
            raise ScenarioError(f"{key}.year", f"{given.year} comes before the run's first year, {first_year}")
        colony = self._colony(given.colony, key)
        count = self._checked(words.at_census(given.count, f"{key}.count", of_one_colony=colony is not None), colony)
        if count.names <= {"year", *words.parameters, *words.columns}:
            raise ScenarioError(f"{key}.count", "this must be a formula of counts, such as N; the threshold is 'below'")
        below = None if given.below is None else self._checked(words.yearly(given.below, f"{key}.below"), colony)
        return model.Risk(given.name or "", count, None, given.decline, given.when, given.year, colony, below)

    def _measure(self, given: schema.Measure) -> model.Measure:
        key = f"measure.{given.name}"
        colony, source = self._colony(given.colony, key), required(given.value, f"{key}.value")
        value = self._checked(self.words.at_census(source, f"{key}.value", of_one_colony=colony is not None), colony)
        return model.Measure(
            given.name or "", value, given.over, tuple(sorted(set(map(float, given.quantiles)))), colony
        )


def with_thresholds(scenario: model.Scenario) -> model.Scenario:
    """Give each risk's `below` its number. The formula stays only where that is not all there is to it."""
    moving = scenario.drawn_names | scenario.struck_names | scenario.dated_names

    def with_threshold(risk: model.Risk) -> model.Risk:
        if (formula := risk.moving_below) is None:
            return risk
        below = float(evaluate(formula, parameter_values(scenario, colony=risk.colony or 0) if formula.names else {}))
        ranges.check(formula, _THRESHOLD, below, "", None)
        return replace(risk, below=below, moving_below=formula if formula.names & moving else None)

    return replace(scenario, risks=tuple(map(with_threshold, scenario.risks))) if scenario.risks else scenario


def require_counts_at_census(scenario: model.Scenario) -> None:
    for formula in scenario.census_formulas:
        for name in sorted({name.removeprefix(model.TOTAL) for name in formula.names} & scenario.count_classes.keys()):
            if set(scenario.count_classes[name]).isdisjoint(scenario.census_classes):
                rule = f"'{name}' is always 0 at a census, between years. Those there: {', '.join(scenario.groups)}."
                raise ScenarioError(formula.key, rule)
