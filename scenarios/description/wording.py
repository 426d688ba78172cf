"""The phrases that all parts of a description share: lists, amounts, animals and places."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.environment.parameter_values import parameter_values
from scenarios.format import schema
from scenarios.format.value_types import listed
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import Formula
from scenarios.formulas.vocabulary import Vocabulary
from scenarios.life_cycle.colonies import with_colonies_listed
from scenarios.life_cycle.fixed_numbers import with_fixed_numbers
from scenarios.loading import document_of
from scenarios.model import AGE, Scenario, Schedule, is_by_animal

Section = tuple[str, list[str]]
FEW = 12  # with more colonies than this, long lists are cut short unless all is asked for
_CONDITIONS = {"not_pregnant": "non-pregnant", "never_paired": "never-paired", "not_orphaned": "non-orphaned"}


def listing(names: Sequence[str], joint: str = "and") -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {joint} {names[-1]}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' if number != 1 else ''}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"


def span(values: Iterable[float], by: str) -> str:
    """One figure, or the least and the greatest."""
    known = sorted(values)
    low, high = figure(known[0]), figure(known[-1])
    return low if low == high else f"{low} to {high} by {by}"


def with_value(formula: Formula, value: str) -> str:
    return formula.text if formula.number is not None else f"{value} ({formula.text})"


def aged(age: Sequence[int] | None) -> str:
    if not age:
        return ""
    return f" aged {age[0]}" + (" or more" if age[1] >= limits.AGE else (f" to {age[1]}" if age[1] > age[0] else ""))


def placed(given: schema.Placed) -> str:
    return f"before {given.before}" if given.before else f"after {given.after or 'the last phase'}"


def scheduled(schedule: Schedule) -> str:
    if schedule.listed:
        return f"in year{'s' if len(schedule.listed) > 1 else ''} {listing([str(year) for year in schedule.listed])}"
    since = "" if schedule.first is None else f" from {schedule.first}"
    until = "" if schedule.last is None else f" until {schedule.last}"
    return ("every year" if schedule.every == 1 else f"every {schedule.every} years") + since + until


def row_name(row: schema.Row) -> str:
    return f" [row '{row.name}']" if row.name else ""


def each_animal(row: schema.Row, *, mother: str = "") -> str:
    """The subject of a row's sentence. `mother` is what a female must be to have young, if the row needs that."""
    conditions = [_CONDITIONS.get(one, one) for one in listed(row.when or [])]
    if mother in listed(row.when):
        conditions = []  # the alternatives add nobody
    adjectives = (mother, " or ".join(conditions), "female" if mother else row.sex)
    return " ".join(["Each", *filter(None, adjectives), listing(row.stages or ["animal"], "or")]) + aged(row.age)


class Wording:
    """A scenario as it was written, with the values of its first year."""

    def __init__(self, scenario: Scenario, *, in_full: bool = False) -> None:
        self.scenario, self.as_written = scenario, with_fixed_numbers(schema.validate(document_of(scenario))).document
        self.document = with_colonies_listed(self.as_written)
        self.words = Vocabulary(self.document)
        self.in_full, self.is_abridged = in_full, len(scenario.colonies) > FEW and not in_full
        self.everywhere = tuple(range(scenario.colony_count))
        self.values = [parameter_values(scenario, colony=colony) for colony in self.everywhere]
        self.of_the_animal = {
            AGE,
            *(name for name in scenario.formula_names if is_by_animal([name])),
            *scenario.animal_names,
        }

    def is_known(self, formula: Formula, others: Iterable[str] = ()) -> bool:
        """Whether it has one value for all of a colony's animals before the run."""
        return formula.names <= self.values[0].keys() | set(others) and formula.names.isdisjoint(self.of_the_animal)

    def amount(self, source: Any, colonies: Sequence[int] = ()) -> str:
        """A formula with its value, where that is known before the run."""
        return self.valued(self.words.of_breeder(source, ""), colonies)

    def valued(self, formula: Formula, colonies: Sequence[int] = ()) -> str:
        if not self.is_known(formula):
            return formula.text
        values = [float(np.real(evaluate(formula, self.values[colony]))) for colony in colonies or self.everywhere]
        return with_value(formula, span(values, "colony"))

    def colonies(self, names: list[str] | None) -> tuple[int, ...]:
        return self.words.colony_list(names, "")

    def names_of(self, colonies: Sequence[int], joint: str = "and") -> str:
        names = [self.scenario.colonies[colony].name for colony in colonies]
        if self.is_abridged and len(names) > FEW:
            names = [*names[:3], f"{len(names) - 3} others"]
        return listing(names, joint)

    def in_colonies(self, colonies: Sequence[int], *, each: bool = False) -> str:
        """Where something applies. With `each`, a number holds for every colony apart, and that is said."""
        if not colonies:
            return " in each colony" if each and len(self.scenario.colonies) > 1 else ""
        return f" in {'each of ' if each and len(colonies) > 1 else ''}{self.names_of(colonies)}"

    def abridged(self, lines: list[str]) -> list[str]:
        if not self.is_abridged or len(lines) <= 2 * FEW:
            return lines
        return [*lines[:FEW], f"… and {len(lines) - FEW:,} more, which 'haulout show --all' lists."]
