"""Values that differ by age, sex or stage: `age`, the columns of tables, and the parameters that read them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from scenarios import limits, names
from scenarios.errors import ScenarioError
from scenarios.formulas.parsing import Formula, Node, baseline_name, number, variable
from scenarios.formulas.vocabulary import Vocabulary
from scenarios.life_cycle.parameters import Dependencies
from scenarios.model import AGE, DESTINATION, FEMALE, IS, MALE, AnimalKind, Event, LifeClass, Parameter, ValueTable
from scenarios.tables.records import label_key
from scenarios.tables.value_tables import TableReader

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=", "min")


class ByAnimal:
    """Gives each class its own names for such values, and remembers which are wanted."""

    def __init__(self, words: Vocabulary, dependencies: Dependencies, formulas: dict[str, list[Formula]]) -> None:
        """`formulas` holds all that each parameter is worked out from."""
        self.words, self.dependencies = words, dependencies
        self.varies_by: dict[str, frozenset[str]] = {AGE: frozenset({"age"})}
        self.varies_by |= {IS + stage: frozenset({"stage"}) for stage in words.stages}
        self.varies_by |= {IS + sex: frozenset({"sex"}) for sex in (FEMALE, MALE)}
        self.built_in = frozenset(self.varies_by)
        self.ages = {AGE: limits.OPEN_AGE}
        for name in dependencies.order:
            if column := words.columns.get(name.removeprefix("baseline:")):
                traits, self.ages[name] = column[0].traits, column[0].alike_from
            else:
                traits = frozenset().union(*(self.varies_by.get(need, ()) for need in dependencies.needs[name]))
                self.ages[name] = self.alike_from(formulas.get(name.removeprefix("baseline:"), ()))
            if traits:
                self.varies_by[name] = traits | ({"sex"} if name in dependencies.sexed else set())
        self.wanted: dict[AnimalKind, set[str]] = defaultdict(set)

    def told_apart_in(self, formula: Formula) -> frozenset[str]:
        return frozenset().union(*(self.varies_by.get(name.removeprefix(DESTINATION), ()) for name in formula.names))

    def reached_by(self, formula: Formula) -> set[str]:
        """The names that it reads, also through parameters."""
        names = set(formula.names)
        for name in reversed(self.dependencies.order):
            names |= self.dependencies.needs[name] if name in names else set()
        return names

    def age_group(self, formula: Formula, animal: AnimalKind) -> object:
        """The animal's rows, if only tables tell the formula its age, so that a span is one group; else its age."""
        names = self.reached_by(formula)
        columns = sorted({name.removeprefix("baseline:") for name in names} & self.words.columns.keys())
        readers = [self.words.columns[name][0] for name in columns]
        spans = (reader.span_of(animal) for reader in readers if "age" in reader.traits)
        return animal.age if AGE in names else tuple(spans)

    def alike_from(self, formulas: Iterable[Formula]) -> int:
        """From this age on, the formulas treat all animals alike."""

        def oldest(node: Node) -> int:
            if node.op in _COMPARISONS and {AGE if side.name == AGE else side.op for side in node.args} == {
                AGE,
                "number",
            }:
                return min(int(max(side.value for side in node.args)) + 1, limits.AGE)
            return max([self.ages.get(node.name.removeprefix(DESTINATION), 0), *map(oldest, node.args)])

        return max((oldest(formula.tree) for formula in formulas), default=0)

    def written_for(self, formula: Formula, animal: LifeClass) -> Formula:
        if not (traits := self.told_apart_in(formula)):
            return formula
        kind = AnimalKind(animal.age or 0, animal.sex, animal.stage)
        whom = f"at age {kind.age}" if traits == {"age"} else f"for {kind.only(traits)}"
        tree = formula.tree.replaced(lambda name: self._node(name, kind))
        return replace(formula, tree=tree, text=f"{formula.text} [{whom}]")

    def _node(self, written: str, animal: AnimalKind) -> Node:
        name = written.removeprefix(DESTINATION)
        if name == AGE:
            return number(animal.age or 0)
        if name in self.built_in:
            return number(name.removeprefix(IS) in (animal.sex, animal.stage))
        if name not in self.varies_by:
            return variable(written)
        kind = animal.only(self.varies_by[name])
        reader, column = self.words.columns.get(name, (None, ""))
        if reader and not reader.table.draw and reader.traits.issuperset(reader.by):
            return number(reader.series(column, kind, ()).means[0, 0])
        self.wanted[kind].add(name)
        return variable(kind.name_of(written))

    def listed_in(self, formula: Formula) -> list[AnimalKind]:
        """The kinds of animal that the formula's table lists. A span of ages stands as its first."""
        traits = self.told_apart_in(formula)
        readers = [self.words.columns[name][0] for name in sorted(formula.names & self.words.columns.keys())]
        reader = next((reader for reader in readers if traits and reader.traits == traits), None)
        if reader is None:
            rule = "must be numbers, as { adult_female = 10 }, or a column of a table by age, sex or stage"
            raise ScenarioError(formula.key, rule)
        nothing = [None] * len(reader.records.rows)
        return [
            AnimalKind(ages and ages[0], sex, stage and self.words.stage(stage, formula.key))
            for ages, sex, stage in dict.fromkeys(
                zip(*(reader.labels.get(field, nothing) for field in AnimalKind._fields), strict=True)
            )
        ]

    def refuse_outside_rows(self, formulas: Iterable[Formula]) -> None:
        """For formulas that stand as they were written, since they apply to no one animal."""
        for formula in formulas:
            if traits := self.told_apart_in(formula):
                raise ScenarioError(
                    formula.key,
                    f"{formula.text} differs by {' and '.join(sorted(traits))}, so it can be used only where a value "
                    "is for one animal: in a row's rate, an effect on rows, or a harvest's share or weights",
                )

    def to_work_out(self) -> tuple[tuple[AnimalKind, tuple[str, ...]], ...]:
        """For each kind of animal, the names that are wanted and those that they need, in order."""
        listed = []
        for traits, wanted in sorted(self.wanted.items(), key=lambda pair: (pair[0].age or 0, str(pair[0]))):
            # The baseline of a drawn parameter is the replicate's own value, which results report.
            needed = wanted | self.dependencies.drawn.intersection(
                map(baseline_name, wanted - self.words.columns.keys())
            )
            for name in reversed(self.dependencies.order):
                needed |= self.dependencies.needs[name] if name in needed else set()
            listed.append(
                (traits, tuple(name for name in self.dependencies.order if name in needed & self.varies_by.keys()))
            )
        return tuple(listed)

    def with_variants(self, given: frozenset[str]) -> frozenset[str]:
        return given | {traits.name_of(name) for traits, wanted in self.wanted.items() for name in wanted & given}

    def tables(self, read_in: Sequence[set[str]]) -> tuple[ValueTable, ...]:
        """Those that formulas read, each with the numbers that they need. `read_in` holds each colony's names."""
        words, colonies, work = self.words, tuple(self.words.colonies), self.to_work_out()
        tables = []
        for reader in words.tables.values():
            read = {
                name: column
                for name, (source, column) in words.columns.items()
                if source is reader and name in words.read
            }
            wanted = [(read[name], AnimalKind()) for name in read if not reader.traits and "origin" not in reader.by]
            for traits, listed in work:
                bases = (name.removeprefix("baseline:") for name in listed)
                wanted += [(read[name], traits.only(reader.traits)) for name in bases if name in read]
            idle = {
                column: tuple(place for place, read in enumerate(read_in) if name not in read)
                for name, column in read.items()
            }
            series = {(column, who): reader.series(column, who, colonies, idle[column]) for column, who in wanted}
            if read:
                reader.require_stages(tuple(words.stages))
                stream = _stream(reader, words)
                tables.append(replace(reader.table, stream=stream, columns=tuple(read.values()), series=series))
        return tuple(tables)


def _stream(reader: TableReader, words: Vocabulary) -> str:
    key = f"{reader.key}.same_draw_as"
    if reader.given.same_draw_as is None:
        return reader.table.name
    other = words.tables[names.require(reader.given.same_draw_as, words.tables, "table", key)]
    first, theirs = ([label_key(member) for member in one.table.members] for one in (reader, other))
    if other.given.same_draw_as:
        raise ScenarioError(key, f"'{other.table.name}' itself follows '{other.given.same_draw_as}'; name that one")
    if first != theirs or reader.table.each != other.table.each:
        odd = "".join(f"; only one has {member}" for member in sorted(set(first) ^ set(theirs))[:1])
        raise ScenarioError(key, f"the two tables need the same members and the same 'each'{odd}")
    return other.table.name


def formulas_by_parameter(parameters: Sequence[Parameter], events: Sequence[Event]) -> dict[str, list[Formula]]:
    found: dict[str, list[Formula]] = defaultdict(list)
    for parameter in parameters:
        found[parameter.name] += filter(None, (parameter.value, parameter.trend, parameter.draws))
    for effect in (effect for event in events for effect in event.effects if effect.parameter):
        found[effect.parameter or ""].append(effect.amount)
    return found
