"""Resolving the animals that enter from outside: `[start]` and `[[release]]`."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from scenarios import limits
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula, Node, number
from scenarios.formulas.vocabulary import Vocabulary, required
from scenarios.life_cycle.annual_cycle import Year
from scenarios.life_cycle.phases import Index, State, only_when
from scenarios.model import FEMALE, AnimalKind, Entry, Event, LifeClass, ReleasePhase, Start


class _Wanted(NamedTuple):
    key: str
    stage: str
    sex: str
    age: int | None
    amount: str | float
    age_shares: tuple[tuple[int, float], ...] = ()  # in place of one age


def _wanted(
    counts: Mapping[str, str | float], ages: schema.Ages, key: str, words: Vocabulary, *, are_founders: bool = False
) -> list[_Wanted]:
    amounts = {words.group(name, f"{key}.counts"): amount for name, amount in counts.items()}
    if len(amounts) < len(counts):
        raise ScenarioError(f"{key}.counts", "a stage and sex is given twice")
    given_ages = {words.group(name, f"{key}.ages"): listed for name, listed in ages.items()}
    for stage, sex in given_ages.keys() - amounts.keys():
        raise ScenarioError(f"{key}.ages", f"'{stage}_{sex}' has an age but is not in counts")
    wanted = []
    for (stage, sex), amount in amounts.items():
        place, listed = f"{key}.counts.{stage}_{sex}", given_ages.get((stage, sex), [])
        if are_founders and isinstance(listed, dict) and isinstance(amount, str) and (total := sum(listed.values())):
            shares = tuple((int(age), share / total) for age, share in listed.items() if share)
            wanted.append(_Wanted(place, stage, sex, None, amount, shares))
        elif isinstance(listed, dict):
            if sum(listed.values()) != amount:
                rule = f"these sum to {sum(listed.values())} animals, but the count is {amount}"
                raise ScenarioError(f"{key}.ages.{stage}_{sex}", rule)
            wanted += [_Wanted(place, stage, sex, int(age), count) for age, count in listed.items() if count]
        elif len(listed) <= 1:
            wanted.append(_Wanted(place, stage, sex, listed[0] if listed else None, amount))
        elif len(listed) == amount:
            wanted += [_Wanted(place, stage, sex, age, count) for age, count in Counter(listed).items()]
        else:
            raise ScenarioError(f"{key}.ages.{stage}_{sex}", f"give one age for all, or one for each of the {amount}")
    return wanted


def _require_born(wanted: _Wanted) -> None:
    if min([wanted.age or 0, *(age for age, _ in wanted.age_shares)]) < 0:
        raise ScenarioError(wanted.key, "an age cannot be negative")


def _entry(wanted: _Wanted, year: Year, index: Index) -> Entry:
    """At a census."""
    group, context = f"{wanted.stage}_{wanted.sex}", year.context
    at_census = year.at_census
    classes = [animal for animal in at_census if animal.group == group]
    if not classes:
        choices = ", ".join(dict.fromkeys(animal.group for animal in index if animal in at_census))
        raise ScenarioError(wanted.key, f"no animal is a {group} at a census, between years. Choices: {choices}.")
    if wanted.age is not None:
        age_class = context.aged(wanted.stage, wanted.sex, wanted.age + 1).age
        classes = [animal for animal in classes if animal.age == age_class]
        if not classes or wanted.age >= context.max_age.get(wanted.sex, limits.AGE + 1):
            raise ScenarioError(wanted.key, f"no {group} can be of age {wanted.age} at a census in this life cycle")
    by_age = tuple(
        (_entry(wanted._replace(age=age, age_shares=()), year, index), share) for age, share in wanted.age_shares
    )
    return Entry(group, tuple(sorted(index[animal] for animal in classes)), wanted.age, by_age=by_age)


class CensusClasses:
    """For founders from a table. Without a stage, one may be of any that its age allows; the matrix weighs them."""

    def __init__(self, year: Year, index: Index) -> None:
        self.context, self.index = year.context, index
        self.alike: dict[tuple[str | None, int | None], list[LifeClass]] = defaultdict(list)
        for life_class in year.at_census:
            for age in {life_class.age, None}:
                self.alike[life_class.sex, age].append(life_class)

    def entry(self, animal: AnimalKind) -> Entry | None:
        sex = animal.sex or FEMALE
        age_class = None if animal.age is None else self.context.aged("", sex, animal.age + 1).age
        alike = self.alike[sex, age_class]
        classes = sorted(self.index[life_class] for life_class in alike if animal.stage in (None, life_class.stage))
        if not classes or not self.context.youngest_founder <= (animal.age or 0) < self.context.max_age.get(
            sex, limits.AGE + 1
        ):
            return None
        return Entry(f"{animal.stage}_{sex}" if animal.stage else sex, tuple(classes), animal.age)

    def lacks(self, animal: AnimalKind) -> str:
        return f"in this life cycle no animal is of {animal} at a census, between years."


@dataclass
class ReleaseStep:
    """One stage, sex and age of a release."""

    name: str
    wanted: _Wanted
    number: Formula
    mid_year: bool
    flag: str  # of its schedule
    year: Year | None = None  # once there is one

    def follow(self, state: State) -> list[State]:
        return [state]

    def candidates(self, arriving: set[State], year: Year) -> set[LifeClass]:
        """The classes that animals released in mid-year may have."""
        wanted = self.wanted
        age = year.context.aged(wanted.stage, wanted.sex, wanted.age or 0).age
        alike = {state.animal.unmarked for state in arriving if state.animal[:2] == (wanted.stage, wanted.sex)}
        return {animal for animal in alike if wanted.age is None or animal.age == age}

    def build(self, arriving: set[State], index: Index) -> ReleasePhase:
        assert self.year is not None
        if not self.mid_year:
            return ReleasePhase(self.name, _entry(self.wanted, self.year, index), self.number)
        classes = tuple(sorted(index[animal] for animal in self.candidates(arriving, self.year)))
        entry = Entry(f"{self.wanted.stage}_{self.wanted.sex}", classes, self.wanted.age, True)
        return ReleasePhase(self.name, entry, self.number)


def release_steps(
    document: schema.Document, events: Sequence[Event], words: Vocabulary
) -> dict[str, list[ReleaseStep]]:
    steps: dict[str, list[ReleaseStep]] = {}
    for given, event in zip(document.release, [event for event in events if event.kind == "release"], strict=True):
        key, steps[event.name] = f"release.{event.name}", []
        for wanted in _wanted(required(given.counts, f"{key}.counts"), given.ages, key, words):
            _require_born(wanted)
            name = f"{event.name}: {wanted.stage}_{wanted.sex}" + ("" if wanted.age is None else f", age {wanted.age}")
            how_many = only_when(event, words.in_phase(wanted.amount, wanted.key))
            steps[event.name].append(ReleaseStep(name, wanted, how_many, bool(given.before or given.after), event.flag))
    return steps


class Introductions:
    """Founders and released animals. A stage that no birth leads to may be entered this way alone."""

    def __init__(self, starts: Mapping[str, schema.Numbers], year: Year) -> None:
        """`starts` are by their key in the file."""
        self.year, self.words, self.given = year, year.context.words, starts
        self.founders = {key: self._founders(start, key) for key, start in starts.items()}
        releases = [(place, step) for place, step in enumerate(year.steps) if isinstance(step, ReleaseStep)]
        born_into = {animal.stage for animal in year.classes}
        at_census = [wanted for listed in self.founders.values() for wanted in listed]
        for wanted in at_census + [step.wanted for _, step in releases if not step.mid_year]:
            if wanted.stage not in born_into or wanted.age == -1:
                ages = [age for age, _ in wanted.age_shares] or [wanted.age or 0]
                year.add(0, [year.context.aged(wanted.stage, wanted.sex, age + 1) for age in ages])
        for place, step in releases:
            step.year = year
            if step.mid_year:
                self._admit_mid_year(place, step)

    def _founders(self, start: schema.Numbers, key: str) -> list[_Wanted]:
        if start.size is not None and start.counts is not None:
            raise ScenarioError(key, "give 'size' or 'counts', not both")
        if isinstance(start.counts, str):
            if start.ages:
                raise ScenarioError(f"{key}.ages", "counts from a table have their ages from it too")
            return []
        listed = _wanted(start.counts or {}, start.ages, key, self.words, are_founders=True)
        founders = [wanted for wanted in listed if wanted.amount]
        for wanted in () if self.year.context.youngest_founder < 0 else founders:
            _require_born(wanted)
        if sum(wanted.amount for wanted in founders if not isinstance(wanted.amount, str)) > limits.ANIMALS:
            raise ScenarioError(f"{key}.counts", f"more than the limit of {limits.ANIMALS:,} animals")
        return founders

    def _admit_mid_year(self, place: int, step: ReleaseStep) -> None:
        year, wanted = self.year, step.wanted
        after_survival = any(getattr(earlier, "ends_year", False) for earlier in year.steps[:place])
        if (wanted.age or 0) + after_survival > year.context.max_age.get(wanted.sex, limits.AGE):
            rule = f"no {wanted.sex} lives to {'the end of ' * after_survival}the age of {wanted.age}"
            raise ScenarioError(wanted.key, rule)
        known = step.candidates(year.arriving[place], year)
        year.add(place, known or [year.context.aged(wanted.stage, wanted.sex, wanted.age or 0)])

    def start(self, key: str, index: Index) -> Start:
        """A number that is a formula is 0 here, until the parameters have values."""
        given, founders = self.given[key], self.founders[key]
        if isinstance(given.counts, str):
            return self._from_table(self.words.yearly(given.counts, f"{key}.counts"), index)
        if isinstance(given.size, str):
            return Start(0, (), self.words.yearly(given.size, f"{key}.size"))
        formulas = [
            self.words.yearly(founder.amount, founder.key) if isinstance(founder.amount, str) else None
            for founder in founders
        ]
        counts = tuple(
            (_entry(founder, self.year, index), 0 if formula else int(founder.amount))
            for founder, formula in zip(founders, formulas, strict=True)
        )
        size = 0 if given.counts is not None and not counts else given.size
        return Start(size, counts, None, tuple(formulas) if any(formulas) else ())

    def _from_table(self, counts: Formula, index: Index) -> Start:
        """A group for each age, sex and stage that the table lists. Without a sex, half are of each."""
        census, by_animal, sexes = CensusClasses(self.year, index), self.year.context.writer.by_animal, self.words.sexes
        groups: list[tuple[Entry, Formula]] = []
        for listed in by_animal.listed_in(counts):
            for sex in [sex for sex in sexes if listed.sex in (None, sex)]:
                written = by_animal.written_for(counts, LifeClass(listed.stage or "", sex, 0, listed.age))
                if written.number == 0:
                    continue
                if (entry := census.entry(listed._replace(sex=sex))) is None:
                    raise ScenarioError(counts.key, census.lacks(listed._replace(sex=sex)))
                is_shared = listed.sex is None and len(sexes) == 2
                half = replace(written, tree=Node("/", (written.tree, number(2))))
                groups.append((entry, half if is_shared else written))
        return Start(
            None if groups else 0,
            tuple((entry, 0) for entry, _ in groups),
            None,
            tuple(formula for _, formula in groups),
        )
