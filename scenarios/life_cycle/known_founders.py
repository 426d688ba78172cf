"""Resolving `[start] file`: founders that are known animals, with their pedigree."""

from scenarios import limits, names
from scenarios.caveats import note
from scenarios.errors import HauloutError, ScenarioError
from scenarios.format import schema
from scenarios.life_cycle.annual_cycle import Year
from scenarios.life_cycle.introductions import CensusClasses
from scenarios.life_cycle.phases import Index
from scenarios.model import AnimalKind, Entry, KnownAnimal
from scenarios.tables.studbook import Listed, Studbook
from scenarios.tables.value_tables import at_key, records_in


class KnownFounders:
    def __init__(self, given: schema.Start, year: Year, first_year: int) -> None:
        if given.model_fields_set & {"size", "counts", "ages"}:
            raise ScenarioError("start", "give a 'file' of known animals, or 'size' or 'counts'; not both")
        self.year, self.words = year, year.context.words
        usual_stage = given.stage and self.words.stage(given.stage, "start.stage")
        with at_key("start"):
            self.book = Studbook(records_in(given, "start"), given.keep, first_year - 1)
            self.caveats = self.book.caveats
            if len(self.words.sexes) == 1:
                self._leave_out_males()
            for animal in (animal for animal in self.book.animals.values() if animal.alive):
                animal.stage = animal.stage or usual_stage
                self._check(animal)
        self._admit_stages_without_births()

    def _error(self, animal: Listed, rule: str) -> HauloutError:
        return self.book.records.error(animal.record, rule)

    def _leave_out_males(self) -> None:
        living = [animal for animal in self.book.animals.values() if animal.alive]
        for animal in living if self.book.headings["sex"] else ():
            if animal.sex is None:
                raise self._error(animal, "its sex is unknown, and this scenario counts females alone. Give it one.")
            animal.alive = animal.sex in self.words.sexes
        if males := sum(not animal.alive for animal in living):
            text = f"{self.book.records.label}: {males:,} males are left out, since sexes = 1."
            self.caveats.append(note("males_left_out", text))

    def _check(self, animal: Listed) -> None:
        for what, known in (("stage", self.words.stages), ("colony", self.words.colonies)):
            if (written := getattr(animal, what)) is not None and known:
                if (found := names.find(written, known)) is None:
                    raise self._error(animal, f"unknown {what} '{written[:60]}'. {names.suggest(written, known)}")
                setattr(animal, what, found)
        if self.words.colonies and animal.colony is None:
            raise self._error(
                animal, "the scenario has colonies, so each living animal needs one in a column 'colony'."
            )
        if (animal.age or 0) > limits.AGE:
            rule = f"it would be {animal.age:,} years old at the start. Birth years go with first_year under [run]."
            raise self._error(animal, rule)

    def _sexes(self, animal: Listed) -> tuple[str, ...]:
        return (animal.sex,) if animal.sex else self.words.sexes

    def _admit_stages_without_births(self) -> None:
        born_into, context = {life_class.stage for life_class in self.year.classes}, self.year.context
        for animal in self.book.animals.values():
            if animal.alive and animal.stage and animal.stage not in born_into:
                self.year.add(
                    0, [context.aged(animal.stage, sex, (animal.age or 0) + 1) for sex in self._sexes(animal)]
                )

    def resolved(self, index: Index) -> tuple[KnownAnimal, ...]:
        census = CensusClasses(self.year, index)
        places = {key: place for place, key in enumerate(self.book.animals)}
        known = []
        for animal in self.book.animals.values():
            with at_key("start"):
                entries = self._entries(animal, census) if animal.alive else ()
            colony = self.words.colonies.index(animal.colony or "") if entries and self.words.colonies else 0
            mother, father = (places.get(animal.parents.get(role, "")) for role in ("mother", "father"))
            known.append(KnownAnimal(animal.name, entries, colony, mother, father))
        return tuple(known)

    def _entries(self, animal: Listed, census: CensusClasses) -> tuple[Entry, ...]:
        entries = [census.entry(AnimalKind(animal.age, sex, animal.stage)) for sex in self._sexes(animal)]
        if not any(entries):
            advice = " Is it dead, or is max_age too low?" if animal.age and self.year.context.max_age else ""
            raise self._error(animal, census.lacks(AnimalKind(animal.age, animal.sex, animal.stage)) + advice)
        return tuple(filter(None, entries))
