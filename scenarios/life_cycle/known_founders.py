"""Resolving `[start] file`: founders that are known animals, with their pedigree."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from scenarios import limits, names
from scenarios.caveats import note, some_of, warning
from scenarios.errors import HauloutError, ScenarioError
from scenarios.format import schema
from scenarios.format.embedding import embedded_table
from scenarios.life_cycle.annual_cycle import Year
from scenarios.life_cycle.genetic_load import Homozygotes
from scenarios.life_cycle.introductions import CensusClasses
from scenarios.life_cycle.mating import is_lasting
from scenarios.life_cycle.phases import Index
from scenarios.life_cycle.traits import Traits
from scenarios.model import (
    FEMALE,
    MALE,
    PAIRED,
    WIDOWED,
    AnimalKind,
    DeadRelative,
    Entry,
    KnownAnimal,
    LifeClass,
    Start,
)
from scenarios.studbooks.descent import Descent
from scenarios.studbooks.studbook import Listed, Needs, Studbook
from scenarios.tables.grid import quoted
from scenarios.tables.value_tables import at_key, records_in, table_in

ROW_NAMES = "row names"
_OTHER_SEX = {FEMALE: MALE, MALE: FEMALE}


class KnownFounders:
    def __init__(self, document: schema.Document, year: Year, traits: Traits, first_year: int) -> None:
        given, self.genetics = document.start or schema.Start(), document.genetics or schema.Genetics()
        if given.model_fields_set & {"size", "counts", "ages"}:
            raise ScenarioError("start", "give a 'file' of known animals, or 'size' or 'counts'; not both")
        self.year, self.words, self.traits = year, year.context.words, traits
        self.is_conditioned = (document.founders or schema.Founders()).condition_lethals
        self.matings = [phase for phase in document.phase if phase.kind == "mating"]
        self.has_bonds = any(map(is_lasting, self.matings))
        try:
            self._read(given, document, first_year, guesses=True)
        except HauloutError as error:
            if given.strict:
                raise
            self._read(given, document, first_year, guesses=False)  # a result that release 1.1 saved must open
            text = f"{given.read_from} was read by its headings alone, since its other columns do not fit: {error}"
            self.caveats.append(warning("studbook_column_unread", text, "Name them in 'columns' or 'ignore'."))
        self._admit_stages_without_births()

    def _read(self, given: schema.Start, document: schema.Document, first_year: int, *, guesses: bool) -> None:
        usual_stage = given.stage and self.words.stage(given.stage, "start.stage")
        with at_key("start"):
            table, doubts = table_in(given, "start")
            if not table.header[0]:  # R's row names may be the ids
                table = replace(table, header=(ROW_NAMES, *table.header[1:]))
            needs_parents = document.genetics is not None or self.year.dependent_years > 1
            unused, are_related = list(self._unused_columns()), self.genetics.founder_kinship != 0
            changing = [step.trait for *_, step in self.traits.steps]
            needs = Needs(
                first_year - 1,
                unused,
                self.words.colonies,
                needs_parents,
                are_related,
                self.traits.for_studbooks,
                changing,
                self.year.context.youngest_founder,
            )
            self.book = Studbook(records_in(table, given), doubts, given.keep, needs, guesses=guesses)
            self.caveats = self.book.caveats
            self.account = self.book.account(embedded_table(given.data, given.read_from), given.columns, given.keep)
            if len(self.words.sexes) == 1:
                self._leave_out_males()
            for animal in (animal for animal in self.book.animals.values() if animal.alive):
                animal.stage = animal.stage or usual_stage
                self._check(animal)
            self._tie_mates()

    def _unused_columns(self) -> Iterator[str]:
        is_loyal = any(phase.fidelity is not None or phase.tenure is not None for phase in self.matings)
        needs = {
            ("mate",): self.has_bonds or is_loyal,
            ("bond",): self.has_bonds,
            ("seniority",): is_loyal,
            ("pregnant", "pregnant_by"): self.year.context.gestation,
            ("orphaned",): self.year.dependent_years > 1,
            ("lethal_genes",): self.genetics.lethal_share != 0,
        }
        return (column for columns, is_used in needs.items() if not is_used for column in columns)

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

    def _tie_mates(self) -> None:
        """Either mate may name the other. Afterwards a lasting bond stands with the female alone."""
        animals = self.book.animals
        for animal in (animal for animal in animals.values() if animal.alive):
            if animal.is_pregnant:
                self._require_sex(animal, FEMALE, animal, "it is pregnant")
            if animal.sire:
                self._require_sex(animals[animal.sire], MALE, animal, "it is named as the sire")
            if animal.mate:
                sex = animal.sex or _OTHER_SEX.get(animals[animal.mate].sex or "")
                if sex is None:
                    raise self._error(animal, "neither it nor its mate has a sex.")
                animal.sex = sex
                self._require_sex(animals[animal.mate], _OTHER_SEX[sex], animal, f"it is the mate of a {sex}")
        bonds: dict[str, str] = {}  # the male, by the female
        for key, animal in animals.items():
            if not (self.has_bonds and animal.alive and animal.mate):
                continue
            mate, named, animal.mate = animals[animal.mate], animal.mate, None
            if not mate.alive:
                animal.is_paired, animal.last_bond = False, WIDOWED
                continue
            if mate.colony != animal.colony and self.words.colonies:
                raise self._error(animal, f"its mate, {quoted(mate.name)}, lives in another colony, which ends a bond.")
            female, male = (key, named) if animal.sex == FEMALE else (named, key)
            if bonds.setdefault(female, male) != male:
                raise self._error(animal, f"{quoted(animals[female].name)} has two mates, and a female can have one.")
        most = max(
            (1 if phase.system in (None, "monogamy") else phase.max_mates or len(bonds) for phase in self.matings),
            default=0,
        )
        for male, count in Counter(bonds.values()).items():
            if count > most:
                raise self._error(animals[male], f"he has {count} mates, and the mating phase allows him {most}.")
        for female, male in bonds.items():
            animals[female].mate, animals[female].is_paired, animals[male].is_paired = male, True, True

    def _require_sex(self, animal: Listed, sex: str, named_by: Listed, why: str) -> None:
        if animal.sex not in (None, sex):
            raise self._error(named_by, f"{quoted(animal.name)} is a {animal.sex}, but {why}.")
        animal.sex = sex

    def _sexes(self, animal: Listed) -> tuple[str, ...]:
        return (animal.sex,) if animal.sex else self.words.sexes

    def _admit_stages_without_births(self) -> None:
        born_into, context = {life_class.stage for life_class in self.year.classes}, self.year.context
        for animal in self.book.animals.values():
            if animal.alive and animal.stage and (animal.stage not in born_into or animal.age == -1):
                self.year.add(
                    0, [context.aged(animal.stage, sex, (animal.age or 0) + 1) for sex in self._sexes(animal)]
                )

    def beside(self, starts: list[Start]) -> list[Start]:
        """The colonies' own starts. A replay's animals are what became of those, so they take their place."""
        replayed = {self._colony_number(name) for name in self.book.colonies} if self.book.is_replay else set()
        replaced = [n for n, start in enumerate(starts) if n in replayed and (start.total or start.formulas)]
        if replaced:
            which = some_of([self.words.colonies[n] for n in replaced], 5)
            text = f"{self.book.records.label} is a replay, so its animals replace the own start of {which}."
            self.caveats.append(note("replay_replaces_start", text, "To add further animals, use a [[release]]."))
        return [Start(0, ()) if n in replaced else start for n, start in enumerate(starts)]

    def added_to(self, start: Start, index: Index) -> Start:
        homozygotes = Homozygotes(self.year) if self.genetics.lethal_share != 0 and self.is_conditioned else None
        known = self._resolved(index, homozygotes)
        fatal_age = homozygotes.fatal_age if homozygotes and not self.book.headings["lethal_genes"] else None
        dead = () if fatal_age is None else self._dead_relatives(known, fatal_age)
        return replace(start, known=known, dead_relatives=dead, read_from=self.book.records.label, account=self.account)

    def _dead_relatives(self, known: tuple[KnownAnimal, ...], fatal_age: int) -> tuple[DeadRelative, ...]:
        others = self.book.other_dead
        places = {key: place for place, key in enumerate([*self.book.animals, *others])}
        parents = {key for animal in others.values() for key in animal.parents.values()}
        homes, dead = [animal.birth_colony for animal in known], []
        for key, animal in others.items():
            mother, father = (places.get(animal.parents.get(role, "")) for role in ("mother", "father"))
            named = self._colony_number(animal.birth_colony or animal.colony)
            homes.append(homes[mother or 0] if named is None else named)
            has_lived = (key in parents and (animal.age or 0) >= 0) or (animal.last_age or 0) > fatal_age
            died_at = fatal_age if animal.last_age == fatal_age and not (has_lived or animal.has_left) else None
            dead.append(DeadRelative(mother, father, homes[-1], has_lived, died_at))
        undated = [
            place
            for place, (one, animal) in enumerate(zip(dead, others.values(), strict=True), len(known))
            if not (one.survived_load or animal.has_left or animal.last_age is not None or (animal.age or 0) < 0)
        ]
        descent = Descent([*known, *dead]) if undated else None
        if descent and (inbred := int((descent.kinship(*descent.parents[undated].T) > 0).sum())):
            text = (
                f"{self.book.records.label}: {inbred:,} inbred animal(s) are dead, at an unknown age. If they died "
                "young, their parents carry more lethal alleles than are drawn."
            )
            self.caveats.append(warning("deaths_undated", text, "Give their birth_year and death_year."))
        return tuple(dead)

    def _resolved(self, index: Index, homozygotes: Homozygotes | None) -> tuple[KnownAnimal, ...]:
        census, classes, homes = CensusClasses(self.year, index), list(index), self._birth_colonies()
        places = {key: place for place, key in enumerate(self.book.animals)}
        known = []
        for key, animal in self.book.animals.items():
            with at_key("start"):
                entries = self._entries(animal, census, classes) if animal.alive else ()
                self._check_lethals(animal)
            possible = {classes[place] for entry in entries for place in entry.classes}
            known.append(
                KnownAnimal(
                    name=animal.name,
                    entries=entries,
                    colony=(self._colony_number(animal.colony) or 0) if entries else homes[key],
                    birth_colony=homes[key],
                    sex=animal.sex,
                    age=animal.age if entries or animal.born is not None else None,
                    mother=places.get(animal.parents.get("mother", "")),
                    father=places.get(animal.parents.get("father", "")),
                    mate=places.get(animal.mate or ""),
                    sire=places.get(animal.sire or ""),
                    has_outside_sire=animal.has_outside_sire,
                    is_outsider=animal.is_outsider,
                    depends_on_mother=self._is_orphan(animal) is False,
                    survived_load=self.is_conditioned
                    and not (homozygotes and homozygotes.may_be_among(possible, animal.age if entries else None)),
                    lethals=animal.lethals,
                    seniority=animal.seniority,
                    traits=tuple(animal.traits.items()),
                )
            )
        return tuple(known)

    def _check_lethals(self, animal: Listed) -> None:
        for locus, copies in Counter(allele.locus for allele in animal.lethals or ()).items():
            if copies > 2 or locus >= self.genetics.lethal_loci:
                rule = f"its lethal_genes do not fit two copies of each of {self.genetics.lethal_loci} lethal_loci."
                raise self._error(animal, rule)

    def _colony_number(self, name: str | None) -> int | None:
        found = names.find(name or "", self.words.colonies)
        return self.words.colonies.index(found) if found else None

    def _birth_colonies(self) -> dict[str, int]:
        """A dead animal that names no colony is of that in which most of its genes now are."""
        homes: dict[str, int] = {}
        descendants: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        guessed = 0
        for key, animal in reversed(self.book.animals.items()):
            if animal.alive:
                descendants[key][self._colony_number(animal.colony) or 0] += 1
            for relative in filter(None, (animal.mate, animal.sire)):
                descendants[relative][self._colony_number(animal.colony) or 0] += 0.5
            for parent in animal.parents.values():
                for colony, share in descendants[key].items():
                    descendants[parent][colony] += share / 2
        for key, animal in self.book.animals.items():
            named = [
                number
                for name in (animal.birth_colony, animal.colony)
                if (number := self._colony_number(name)) is not None
            ]
            shares, colonies = descendants[key], self.words.colonies or [""]
            homes[key] = named[0] if named else min(shares, key=lambda n: (-shares[n], colonies[n]), default=0)
            guessed += not named and not animal.parents and len(shares) > 1
        places = {name for animal in self.book.animals.values() for name in (animal.birth_colony, animal.colony)}
        unknown = sorted(name for name in places if name and self._colony_number(name) is None)
        if unknown and self.words.colonies:
            text = (
                f"{self.book.records.label} names places that are no colonies of the scenario: {some_of(unknown, 5)}. "
                "Their animals count as born where they or most of their descendants live."
            )
            level = warning if self.genetics.founder_kinship != 0 else note
            self.caveats.append(level("studbook_place_unknown", text, "Check the spelling."))
        if guessed and self.genetics.founder_kinship != 0:
            text = (
                f"{self.book.records.label}: {guessed:,} dead founder(s) have no colony, and descendants in several. "
                "Each has the founder_kinship of the colony that holds most of them."
            )
            self.caveats.append(note("ancestors_colony_guessed", text, "Give them a row with their 'colony'."))
        return homes

    def _is_orphan(self, animal: Listed) -> bool | None:
        """One whose mother is dead has outlived her, unless the table says that this is still to be seen."""
        if "mother" not in animal.parents:
            return animal.is_orphan or None
        if animal.is_orphan is not None:
            return animal.is_orphan
        return not self.book.animals[animal.parents["mother"]].alive

    def _entries(self, animal: Listed, census: CensusClasses, classes: list[LifeClass]) -> tuple[Entry, ...]:
        entries = [
            entry for sex in self._sexes(animal) if (entry := census.entry(AnimalKind(animal.age, sex, animal.stage)))
        ]
        if not entries:
            advice = " Is it dead, or is max_age too low?" if animal.age and self.year.context.max_age else ""
            raise self._error(animal, census.lacks(AnimalKind(animal.age, animal.sex, animal.stage)) + advice)

        def narrow(mark: str, fits: Callable[[LifeClass], bool], fault: str = "") -> None:
            """Without a `fault`, what no class can record is passed over."""
            narrowed = [
                replace(entry, classes=kept, stated=(*entry.stated, mark))
                for entry in entries
                if (kept := tuple(place for place in entry.classes if fits(classes[place])))
            ]
            if fault and not narrowed:
                kind = AnimalKind(animal.age, animal.sex, animal.stage)
                raise self._error(animal, f"in this life cycle no animal of {kind} is {fault} at a census.")
            entries[:] = narrowed or entries

        if (year := animal.year_in_stage) is not None:
            narrow("step", lambda life_class: life_class.step == year - 1, f"in year {year} of its stage")
        if animal.is_pregnant is not None:
            narrow("pregnant", lambda life_class: life_class.pregnant == animal.is_pregnant, "pregnant")
        if self.has_bonds and animal.is_paired is not None:
            narrow("bond", lambda life_class: (life_class.bond == PAIRED) == animal.is_paired, "paired")
        if animal.is_paired is False and animal.last_bond is not None:
            narrow("bond", lambda life_class: life_class.bond == animal.last_bond)
        if self.year.dependent_years > 1 and (is_orphan := self._is_orphan(animal)) is not None:
            years = self.year.dependent_years
            narrow("orphan", lambda life_class: life_class.orphan == is_orphan or (life_class.age or 0) >= years)
        return tuple(entries)
