"""The rows of `rates`: checking them, and finding what they mean for one class of animal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from scenarios import limits
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.format.value_types import listed
from scenarios.formulas.parsing import Formula, Node, number, variable
from scenarios.formulas.vocabulary import Vocabulary, allow_only, required
from scenarios.life_cycle.by_animal import ByAnimal
from scenarios.model import DESTINATION, DIVORCED, PAIRED, WIDOWED, Effect, Event, LifeClass, among_name, sexed_name

SELECTORS = ("name", "from", "sex", "when", "age")
_KEYS = {
    "return": ("p",),
    "transition": ("to", "p"),
    "survival": ("to", "p"),
    "breeding": ("litter", "distribution", "dispersion", "brood", "into", "needs_mate"),
}
_CONDITIONS: dict[str, Callable[[LifeClass, bool], bool]] = {
    "mated": lambda animal, mated: mated,
    "unmated": lambda animal, mated: not mated,
    "pregnant": lambda animal, mated: animal.pregnant,
    "not_pregnant": lambda animal, mated: not animal.pregnant,
    "paired": lambda animal, mated: animal.bond == PAIRED,
    "single": lambda animal, mated: animal.bond != PAIRED,
    "widowed": lambda animal, mated: animal.bond == WIDOWED,
    "divorced": lambda animal, mated: animal.bond == DIVORCED,
    "never_paired": lambda animal, mated: not animal.bond,
    "orphaned": lambda animal, mated: animal.orphan,
    "not_orphaned": lambda animal, mated: not animal.orphan,
}


@dataclass(frozen=True, eq=False)
class Selection:
    """The animals that a row or an action applies to."""

    key: str
    stages: tuple[str, ...]
    sex: str | None
    age: tuple[int, int] | None
    when: tuple[str, ...]  # any one will do

    def selects(self, animal: LifeClass, mated: bool) -> bool:
        return (
            animal.stage in self.stages
            and self.sex in (None, animal.sex)
            and (self.age is None or self.age[0] <= (animal.age or 0) <= self.age[1])
            and (not self.when or any(_CONDITIONS[condition](animal, mated) for condition in self.when))
        )

    def oldest_distinct_age(self, formulas: Sequence[Formula], by_animal: ByAnimal) -> int:
        """From this age on, the selection and these formulas treat all animals alike."""
        if self.age is not None and self.age[1] < limits.AGE:
            return self.age[1] + 1
        return max(self.age[0] if self.age else 0, by_animal.alike_from(formulas))


def read_selection(given: schema.Row | schema.Capture, key: str, words: Vocabulary) -> dict[str, Any]:
    """The fields of a Selection. With no `from`, it takes all stages."""
    when = getattr(given, "when", None)
    return {
        "key": key,
        "stages": words.stage_list(given.stages, f"{key}.from") or tuple(words.stages),
        "sex": words.sex(given.sex, f"{key}.sex"),
        "age": (given.age[0], given.age[1]) if given.age else None,
        "when": tuple(listed(when)) if when else (),
    }


@dataclass(frozen=True, eq=False)
class Row(Selection):
    name: str | None
    phase: str
    to: str | None  # in breeding, the stage of the young
    rate: Formula
    distribution: str = "rounded"
    table: tuple[float, ...] = ()
    needs_mate: bool = False
    colonies: tuple[int, ...] = ()  # none means all
    dispersion: Formula | None = None
    brood: int = 1

    def shares_a_colony(self, other: "Row") -> bool:
        return not self.colonies or not other.colonies or not set(self.colonies).isdisjoint(other.colonies)


def read_rows(phase: schema.Phase, key: str, words: Vocabulary) -> list[Row]:
    kind = phase.kind or ""
    rows = []
    for count, given in enumerate(required(phase.rates, f"{key}.rates"), 1):
        place = f"{key}.rates[{count}]"
        allow_only(given, (*SELECTORS, "colony", *_KEYS[kind]), place, f"a row of a {kind} phase")
        required(given.stages, f"{place}.from")
        fields: dict[str, Any] = {"name": given.name, "phase": phase.name or "", **read_selection(given, place, words)}
        fields["colonies"] = words.colony_list(given.colony, f"{place}.colony")
        if kind == "breeding":
            into, mean, distribution, table, needs_mate = _litter(given, phase, place, words)
            fields |= {"dispersion": _dispersion(given, f"{place}.dispersion", words), "brood": given.brood}
            rows.append(
                Row(**fields, to=into, rate=mean, distribution=distribution, table=table, needs_mate=needs_mate)
            )
            continue
        if kind == "transition":
            required(given.to, f"{place}.to")
        to = None if given.to is None else words.stage(given.to, f"{place}.to")
        rows.append(Row(**fields, to=to, rate=words.of_animal(required(given.p, f"{place}.p"), f"{place}.p")))
    return rows


def _dispersion(given: schema.Row, key: str, words: Vocabulary) -> Formula | None:
    if given.distribution == "negative_binomial":
        advice = "The variance of a negative binomial litter is mean + mean² / dispersion."
        return words.yearly(required(given.dispersion, key, advice), key)
    if given.dispersion is not None:
        raise ScenarioError(key, 'this belongs to distribution = "negative_binomial"')
    return None


def _litter(
    given: schema.Row, phase: schema.Phase, key: str, words: Vocabulary
) -> tuple[str, Formula, str, tuple[float, ...], bool]:
    into = required(given.into or phase.into, f"{key}.into", "Name the stage of the young, in the phase or the row.")
    into = words.stage(into, f"{key}.into" if given.into else f"phase.{phase.name}.into")
    needs_mate = next(
        choice for choice in (given.needs_mate, phase.needs_mate, len(words.sexes) == 2) if choice is not None
    )
    if needs_mate and len(words.sexes) == 1:
        raise ScenarioError(f"{key}.needs_mate", "there are no mates in a scenario with sexes = 1")
    if needs_mate and (given.sex == "male" or (given.when == "unmated" and phase.conceived == "this_year")):
        rule = (
            'only mated females have young. For young without a mate, write needs_mate = false and sex = "female"; '
            "without the sex, males breed too"
        )
        raise ScenarioError(key, rule)
    if not isinstance(given.distribution, list):
        mean = words.of_breeder(required(given.litter, f"{key}.litter"), f"{key}.litter")
        return into, mean, given.distribution or "rounded", (), needs_mate
    table = tuple(map(float, given.distribution))
    mean = words.in_phase(sum(size * chance for size, chance in enumerate(table)), f"{key}.distribution")
    if given.litter is not None and (isinstance(given.litter, str) or abs(given.litter - mean.tree.value) > 1e-9):
        raise ScenarioError(
            f"{key}.litter",
            f"a table of probabilities cannot be scaled; its mean is {mean.text}, so leave out 'litter'. If only some "
            "females breed, add the rest to the chance of 0 young, and lower the other chances in proportion",
        )
    return into, mean, "table", table, needs_mate


class RateWriter:
    """Writes the effects of changes and catastrophes into the rows' formulas."""

    def __init__(self, events: Sequence[Event], by_animal: ByAnimal) -> None:
        self.effects = [(event, effect) for event in events for effect in event.effects if effect.parameter is None]
        self.by_animal = by_animal
        self.sexed_names = by_animal.dependencies.sexed - by_animal.varies_by.keys()
        self.used: set[str] = set()
        self._written: dict[tuple[Row, str, str], Formula] = {}
        self._by_age: dict[tuple[Row, str, str, int | None], Formula] = {}

    def rate(self, row: Row, animal: LifeClass) -> Formula:
        kind = (row, animal.stage, animal.sex)
        if kind not in self._written:
            self._written[kind] = self._write(row, animal)
        if (*kind, animal.age) not in self._by_age:
            self._by_age[*kind, animal.age] = self.by_animal.written_for(self._written[kind], animal)
        return self._by_age[*kind, animal.age]

    def amounts_on(self, row: Row) -> list[Formula]:
        """Those of the effects that may touch the row."""
        return [effect.amount for _, effect in self.effects if _touches_row(effect, row)]

    def _write(self, row: Row, animal: LifeClass) -> Formula:
        tree, text = row.rate.tree, row.rate.text
        for event, effect in self.effects:
            if not _touches(effect, row, animal):
                continue
            if row.table:
                raise ScenarioError(
                    effect.amount.key, f"{row.key} has a table of probabilities, which cannot be scaled"
                )
            if not (event.colonies and row.colonies and set(event.colonies).isdisjoint(row.colonies)):
                self.used.add(effect.amount.key)
            if effect.multiplies:
                tree = Node("*", (tree, Node("if", (variable(event.flag), effect.amount.tree, number(1)))))
            else:
                tree = Node("if", (variable(event.flag), effect.amount.tree, tree))
            text += f" [{'×' if effect.multiplies else '='} {effect.amount.text} in {event.kind} '{event.name}']"
        if row.colonies:
            tree = Node("if", (variable(among_name(row.colonies)), tree, number(0)))
        return self.for_sex(Formula(tree, text, row.rate.key), animal.sex)

    def for_sex(self, formula: Formula, sex: str) -> Formula:
        sexed = self.sexed_names
        return formula.renamed(lambda name: sexed_name(name, sex) if name.removeprefix(DESTINATION) in sexed else name)

    def for_class(self, formula: Formula, animal: LifeClass) -> Formula:
        """A formula that no effect touches, as it applies to one class."""
        return self.by_animal.written_for(self.for_sex(formula, animal.sex), animal)


def _touches_row(effect: Effect, row: Row) -> bool:
    return (not effect.rows or row.name in effect.rows) and (not effect.phases or row.phase in effect.phases)


def _touches(effect: Effect, row: Row, animal: LifeClass) -> bool:
    in_stage = not effect.stages or animal.stage in effect.stages
    return _touches_row(effect, row) and in_stage and effect.sex in (None, animal.sex)
