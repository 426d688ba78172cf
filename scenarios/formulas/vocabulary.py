"""The names that one scenario defines, and the formulas and selections written with them."""

import keyword
from collections.abc import Iterable, Mapping
from typing import Any

from scenarios import model, names
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula, parse
from scenarios.tables.headings import in_formulas
from scenarios.tables.value_tables import read_table

# Later built-in names are not reserved: a scenario's own names win over them.
_RESERVED = (
    *("year", "N", model.CANDIDATE_FEMALES, model.CANDIDATE_MALES),
    *("min", "max", "exp", "log", "sqrt", "harmonic_mean", "generalized_mean", "baseline"),
)
_ONLY_FOR_ANIMALS = (
    "differs between animals, so it can be used only where a value is for one animal: in a row, an effect on rows, "
    "a share that is harvested or moved, a choice among animals, or a trait"
)


def required(value: Any, key: str, advice: str = "") -> Any:
    if value is None:
        raise ScenarioError(key, f"this key is required. {advice}".strip())
    return value


def allow_only(table: schema.Table, allowed: Iterable[str], key: str, what: str) -> None:
    """Refuse a key that the format knows, but not here."""
    allowed = list(allowed)
    for given in schema.given_keys(table):
        if given not in allowed:
            raise ScenarioError(f"{key}.{given}", f"unknown key '{given}' for {what}. {names.suggest(given, allowed)}")


class Vocabulary:
    def __init__(self, document: schema.Document) -> None:
        if not document.stages:
            raise ScenarioError("stages", 'a scenario needs stages, as in stages = ["young", "adult"]')
        self.sexes = (model.FEMALE, model.MALE)[: document.sexes]
        self.stages = {stage.name: model.Stage(stage.name, stage.years) for stage in document.stages}
        self.parameters = list(document.parameters)
        counts = [f"{stage}{suffix}" for stage in self.stages for suffix in ("", f"_{model.FEMALE}", f"_{model.MALE}")]
        self.counts = ["N", *counts]
        self.colonies = [colony.name or "" for colony in document.colony]
        self.wild = tuple(place for place, colony in enumerate(document.colony) if not colony.captive)
        total = model.TOTAL if self.colonies else ""
        self.further_counts = {f"total_{name}": total + name for name in self.counts}
        self.further_counts["census_N"] = model.CENSUS_SIZE
        self.whole_variables = frozenset(given.name or "" for given in document.variable if given.whole)
        self.variables = {given.name or "": model.VARIABLE + (given.name or "") for given in document.variable}
        self._summed = {
            f"total_{name}": total + known for name, known in self.variables.items() if name not in self.whole_variables
        }
        self.further_counts |= self._summed | self.variables
        self.tables = {given.name or "": read_table(given) for given in document.table}
        self.columns = {
            reader.table.column_name(column): (reader, column)
            for reader in self.tables.values()
            for column in reader.columns
        }
        written: dict[str, str] = {}
        for name, (reader, column) in sorted(self.columns.items(), key=lambda pair: pair[1][1].isidentifier()):
            written[f"{reader.table.name}.{in_formulas(column)}"] = name  # of two alike, the one that is spelt so
        self.on_routes = {text: name for text, name in written.items() if name.startswith(model.ROUTE_COLUMN)}
        self.anywhere = self.further_counts | {
            text: name for text, name in written.items() if text not in self.on_routes
        }
        self.read: set[str] = set()  # the columns that formulas have used
        self._name_the_animals_values(document.trait)
        self._require_distinct_names(counts)

    def _require_distinct_names(self, counts: list[str]) -> None:
        taken = set(_RESERVED)
        listed = {"stages": counts, "parameters": self.parameters, "trait": self.traits, "variable": [*self.variables]}
        for key, given in listed.items():
            for name in given:
                # Formulas forgive letter case, and look among parameters and counts first.
                earlier = names.find(name, [*self.parameters, *self.counts, "year"])
                if key in ("trait", "variable") and (earlier or name in ("age", "F", "inbreeding")):
                    what = "a count, a parameter or a word of formulas"
                    raise ScenarioError(key, f"the name '{name}' already stands for {what}, in some letter case")
                if not name.isidentifier() or keyword.iskeyword(name):
                    raise ScenarioError(
                        key,
                        f"{name[:200]!r} cannot be a name, because formulas could not use it: start with a letter, "
                        "go on with letters, digits and _, and avoid words such as 'if', 'lambda' and 'return'",
                    )
                if name in taken:
                    raise ScenarioError(
                        key, f"the name '{name}' already stands for a count, a trait or a word of formulas"
                    )
                taken.add(name)

    def _name_the_animals_values(self, declared: list[schema.Trait]) -> None:
        self.traits = [trait.name or "" for trait in declared]
        self.inherited = [trait.name or "" for trait in declared if trait.inherited]
        self.history = [name for name in model.HISTORY if name not in self.traits]
        self.history_read: set[str] = set()
        self.read_of_mothers: set[str] = set()

        def written(before: str, whose: str) -> dict[str, str]:
            values = {"F": model.INBREEDING, "inbreeding": model.INBREEDING}
            values |= {name: name for name in (*self.history, *self.traits)}
            parts = {model.breeding_value(before + name): model.breeding_value(name) for name in self.inherited}
            return {before + text: whose + name for text, name in values.items()} | {
                text: whose + name for text, name in parts.items()
            }

        of_animal = written("", model.ANIMAL)
        of_class = {f"is_{name}": model.IS + name for name in (*self.stages, model.FEMALE, model.MALE)}
        self._means = {f"mean({text})": name for text, name in written("", model.MEAN).items()}
        self._of_animal = (
            {"age": model.AGE} | of_class | {"mean_kinship": model.ANIMAL + model.MEAN_KINSHIP} | of_animal
        )
        columns = {names.fold(text) for text in (*self.anywhere, *self.on_routes)}

        def unless_a_column(values: dict[str, str]) -> dict[str, str]:
            """A table named after a relative wins, in any letter case."""
            return {text: name for text, name in values.items() if names.fold(text) not in columns}

        self._of_parents = unless_a_column(written("mother.", model.MOTHER) | written("father.", model.FATHER))
        self._of_mate = unless_a_column(written("mate.", model.FATHER))
        maternal = written("mother.", model.ANIMAL + model.MATERNAL)
        self._of_mother = unless_a_column(
            {text: name for text, name in maternal.items() if name != maternal["mother.F"]}
        )
        # Known everywhere, so that one in the wrong place is not called unknown.
        self._declared = {name: of_animal[name] for name in self.traits}

    def _parse(
        self, source: str | float, key: str, also: Iterable[str], built_in: Mapping[str, str], draws: str | None = None
    ) -> Formula:
        known = {**built_in, **self.anywhere, **self._declared}
        formula = parse(source, key, self.parameters, ["year", *self.counts, *also], known, draws)
        for name in model.read_as(model.ANIMAL, formula.names - set(built_in.values())):
            raise ScenarioError(key, f"the trait '{name}' {_ONLY_FOR_ANIMALS}. In a phase, mean({name}) is its mean.")
        self.read_of_mothers.update(model.read_as(model.ANIMAL + model.MATERNAL, formula.names))
        self.history_read.update(
            name for name in self.history if model.reads(name, formula.names) or name in self.read_of_mothers
        )
        self.read.update(self.columns.keys() & {name.removeprefix(model.DESTINATION) for name in formula.names})
        return formula

    def yearly(self, source: str | float, key: str, *, of_age: bool = False) -> Formula:
        """A formula that is known as the year begins: it sees parameters, tables and `year`."""
        return self._without_counts(self._parse(source, key, (), {"age": model.AGE} if of_age else {}))

    def of_replicate(self, source: str | float, key: str) -> Formula:
        """A parameter's `draws`, which also sees the replicate's number."""
        return self._without_counts(self._parse(source, key, (), {"replicate": model.REPLICATE}))

    def _without_counts(self, formula: Formula) -> Formula:
        if counts := sorted(formula.names.intersection([*self.counts, *self.further_counts.values()])):
            variables = model.variables_in(counts)
            what = f"the variable '{variables[0]}'" if variables else f"the count '{counts[0].replace(':', '_')}'"
            advice = ", or in a risk's count, such as N / n0" if formula.key.startswith("risk.") else ""
            raise ScenarioError(formula.key, f"{what} can be used only in a phase, or in an effect on its rows{advice}")
        return formula

    def in_phase(self, source: str | float, key: str, also: Iterable[str] = ()) -> Formula:
        return self._parse(source, key, also, self._means)

    def of_animal(self, source: str | float, key: str) -> Formula:
        """A row's formula, which also sees the animal's age, inbreeding, traits and history, and its mother's."""
        return self._parse(source, key, (), self._of_animal | self._of_mother | self._means)

    def of_breeder(self, source: str | float, key: str) -> Formula:
        """A litter or its sex ratio, which also sees the values of the sire."""
        return self._parse(source, key, (), self._of_animal | self._of_mother | self._of_mate | self._means)

    def of_trait(self, source: str | float, key: str, trait: str, *, at_birth: bool = False) -> Formula:
        """It may also draw and, at a birth, read the parents' values."""
        known = self._of_animal | self._means | (self._of_parents if at_birth else self._of_mother)
        return self._parse(source, key, (), known, model.DRAW + trait)

    def of_newcomer(self, source: str | float, key: str, trait: str) -> Formula:
        """The trait of a founder or a released animal, which has no colony to count yet."""
        return self._without_counts(self._parse(source, key, (), self._of_animal, model.DRAW + trait))

    def of_variable(self, source: str | float, key: str, label: str, *, is_start: bool = False) -> Formula:
        """It may draw; and an update sees the tallies of this year so far, and of the last."""
        tallies = self._tallies("", model.THIS_YEAR) | self._tallies("last_", model.LAST_YEAR)
        return self._parse(source, key, (), self._means | ({} if is_start else tallies), model.VARIABLE_DRAW + label)

    def _tallies(self, written: str, when: str) -> dict[str, str]:
        possible = (name for name in model.TALLIES if self.colonies or name not in ("immigrants", "emigrants"))
        return {written + name: when + name for name in possible}

    def on_route(self, source: str | float, key: str) -> Formula:
        """A formula of the origin, the destination, the distance between them, and the animal."""
        there = {"destination.census_N": model.DESTINATION + model.CENSUS_SIZE}  # unless a parameter has that name
        there |= {f"destination.{name}": model.DESTINATION + name for name in (*self.parameters, *self.counts)}
        there |= {f"destination.{text}": model.DESTINATION + name for text, name in self.variables.items()}
        there |= {
            f"destination.{text}": model.DESTINATION + name for text, name in self.anywhere.items() if "." in text
        }
        on_the_way = {"distance": model.DISTANCE} | self.on_routes | there
        return self._parse(source, key, (), self._of_animal | self._of_mother | self._means | on_the_way)

    def of_pairs(self, source: str | float, key: str) -> Formula:
        """A formula of parameters, and of what lies between two colonies."""
        formula = parse(source, key, self.parameters, (), {"distance": model.DISTANCE} | self.on_routes)
        self.read.update(self.columns.keys() & formula.names)
        return formula

    def at_census(self, source: str | float, key: str, *, of_one_colony: bool = False) -> Formula:
        """The formula of a risk or a measure."""
        formula = self._parse(source, key, (), self._means | self._tallies("", model.THIS_YEAR))
        if model.CENSUS_SIZE in formula.names:
            raise ScenarioError(key, "this is worked out at a census, so write N for census_N")
        for name in sorted(formula.names & {model.TOTAL + count for count in self.counts}) if of_one_colony else []:
            raise ScenarioError(key, f"a formula for one colony sees that colony alone, not '{name.replace(':', '_')}'")
        return formula

    def colony_list(self, given: list[str] | None, key: str) -> tuple[int, ...]:
        if given and not self.colonies:
            raise ScenarioError(key, f"there is no colony '{given[0][:200]}': this scenario has no [[colony]]")
        found = (self.colonies.index(names.require(name, self.colonies, "colony", key)) for name in given or ())
        return tuple(dict.fromkeys(found))

    def stage(self, name: str, key: str) -> str:
        return names.require(name, self.stages, "stage", key)

    def stage_list(self, given: list[str] | None, key: str) -> tuple[str, ...]:
        return tuple(self.stage(name, key) for name in given or ())

    def sex(self, given: str | None, key: str) -> str | None:
        if given is not None and given not in self.sexes:
            raise ScenarioError(key, "there are no males in a scenario with sexes = 1")
        return given

    def group(self, name: str, key: str) -> tuple[str, str]:
        """The stage and sex of `<stage>_<sex>`; with one sex the stage alone will do."""
        groups = {f"{stage}_{sex}": (stage, sex) for stage in self.stages for sex in self.sexes}
        if stage := names.find(name, self.stages):
            if len(self.sexes) == 1:
                return stage, model.FEMALE
            raise ScenarioError(key, f"say which sex: '{stage}_female' or '{stage}_male'")
        return groups[names.require(name, groups, "stage and sex", key)]
