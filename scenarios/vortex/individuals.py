"""Individual state variables as traits, with the further traits that their functions need."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import Any

from scenarios.formulas.parsing import Node, variable
from scenarios.model import BROODS_IN_ALL, DEPENDANTS
from scenarios.vortex.expressions import DRAWS, ZERO, has_draws, names_in, operation, untranslatable, written
from scenarios.vortex.project import one_line
from scenarios.vortex.settings import Settings
from scenarios.vortex.variables import SIGN_OF

Table = dict[str, Any]
# Reads a function, given its text, its tag, its variables and its own names.
Reader = Callable[[str, str, Mapping[str, Node], Callable[[str], Node | None]], Node]
LISTED = "_in_studbook"
LISTED_INBREEDING = f"F{LISTED}"
OF_NEWBORN, OF_PAIR = "of a newborn", "of a pair"  # among an input's variables, where no function can name them
DRAWN = re.compile(r"_n?rand_[0-9]+$")  # ends the name of a trait that stands for RAND or NRAND
_PATH = "StateVariables/IndividualStateVariables/ISVar"
_NUMBERED = re.compile(r"(IS|DAM|SIRE|IMEAN|ITOT)([1-9][0-9]{0,3})")
_OF_THE_ANIMAL = ("SEX", "AGE", "ALIVE", "POPULATION")


class Individuals:
    """Only those that some input reads, directly or through others, become traits."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.elements = settings, settings.scenario.findall(_PATH)
        self.labels = [one_line(element.findtext("Label"))[:60] for element in self.elements]
        self.counts_dependants = settings.text("ReproductiveSystem/DepOffspring").lstrip("= ") not in ("", "0")
        self.read: set[int] = set()
        self.helpers: dict[str, Table] = {}  # by name, as they are listed before the state variables
        self.redrawn: list[Table] = []  # those of them that are drawn anew as each year begins
        self.read_of_males: set[str] = set()
        self.reads_parity = self.reads_mate = False
        self._of_mothers_in_updates: set[tuple[int, int]] = set()  # the variable that is updated, and the mother's
        self._reads: dict[str, set[str]] = {}  # by trait: the names in its formulas
        self._tables: dict[int, Table] = {}
        self.of_supplements: dict[str, Node] = {}  # where they differ from the founders'
        for label in (label for label in self.labels if label.upper() in _OF_THE_ANIMAL):
            settings.refuse("ISVar", f"the label {label} lets a state variable change the animal itself")

    def _number_of(self, name: str) -> tuple[str, int] | None:
        """As IS and 2, or DAM and 1."""
        if found := _NUMBERED.fullmatch(name):
            return (found[1], int(found[2])) if int(found[2]) <= len(self.elements) else None
        return next((("IS", place) for place, label in enumerate(self.labels, 1) if label.upper() == name), None)

    def trait(self, place: int, whose: str = "") -> Node:
        if place == 1 and self.counts_dependants:
            return variable(whose + DEPENDANTS)
        self.read.add(place)
        return variable(f"{whose}IS{place}")

    def value(self, name: str, sees: Mapping[str, Node]) -> Node | None:
        """As an input with these variables sees it. An input of one animal has its sex, S, among them."""
        if name == SIGN_OF + "MATE":
            return self._has_mated(sees)
        if not (found := ("IS", 0) if name == "PARITY" else self._number_of(name)):
            return None
        kind, place = found
        if kind in ("IMEAN", "ITOT") and "N" in sees:
            self.read_of_males.add(self.trait(place).name)
            mean = variable(f"mean({self.trait(place).name})")
            return mean if kind == "IMEAN" else operation("*", mean, sees["N"])
        if kind in ("DAM", "SIRE") and OF_PAIR in sees:
            self.settings.uncompared("DAMn and SIREn in broods or the sex ratio")
        if kind == "SIRE" and OF_PAIR in sees:
            self.read_of_males.add(self.trait(place).name)
            return self.trait(place, "mate.")
        if kind == "DAM" and "S" in sees:
            return self._of_dam(place, sees)
        if kind != "IS" or "S" not in sees:
            return untranslatable(f"{name[:40]} is not available to this input")
        self.reads_parity |= not place
        node = self.trait(place) if place else variable(BROODS_IN_ALL)
        if sees["S"] != ZERO:
            self.read_of_males.add(node.name)
        return node

    def _has_mated(self, sees: Mapping[str, Node]) -> Node | None:
        """As 1 or -1. Its broods tell, where every mating gives one."""
        if "S" not in sees or OF_NEWBORN in sees or OF_PAIR in sees or not (broods := self.value("PARITY", sees)):
            return None
        self.reads_mate = True
        self.settings.uncompared("MATE compared with 0 or -1, taken to be -1 until the first mating and then above 0")
        return operation("if", operation(">", broods, 0), 1, -1)

    def helper(self, name: str, table: Table) -> Node:
        self.helpers.setdefault(name, {"name": name} | table)
        return variable(name)

    def _of_dam(self, place: int, sees: Mapping[str, Node]) -> Node:
        if OF_PAIR in sees:
            return self.trait(place)
        if OF_NEWBORN in sees:  # she cannot have changed yet, and the matrix follows a value that is fixed at birth
            table = {"note": f"its mother's IS{place} at its birth", "start": 0}
            return self.helper(f"DAM{place}", table | {"at_birth": self.trait(place, "mother.").name})
        self.settings.uncompared("DAMn after an animal's birth")
        return self.trait(place, "mother.")

    def drawing(self, stem: str) -> Callable[[str], Node]:
        """Each RAND or NRAND in a rate becomes a trait, since a rate draws nothing."""
        drawn = count(1)

        def draw(kind: str) -> Node:
            name, formula = f"{stem}_{kind.lower()}_{next(drawn)}", DRAWS[kind].name
            if name not in self.helpers:
                self.helper(name, {"note": f"{kind}, for each animal and year", "start": formula, "each_year": formula})
                self.redrawn.append(self.helpers[name])
            return variable(name)

        return draw

    def _text(self, place: int, tag: str) -> str:
        return self.elements[place - 1].findtext(tag, "").strip() or (f"IS{place}" if tag == "TransState" else "0")

    def translate_next(self, read: Reader, sees: Mapping[str, Mapping[str, Node]], listed: set[int]) -> bool:
        """One that is read and has no table yet, if there is any. `sees` has the variables of each occasion."""
        if not (waiting := self.read - self._tables.keys()):
            return False
        place, name = min(waiting), f"IS{min(waiting)}"

        def formula(of: int, tag: str, occasion: str, value: Callable[[str, int], Node | None]) -> Node:
            def own_name(text: str) -> Node | None:
                return value(*found) if (found := self._number_of(text)) else None

            return read(self._text(of, tag), f"ISVar {of}/{tag}", sees[occasion], own_name)

        def unset(other: int) -> Node:
            note = f"IS{other} as the studbook gives it"
            return self.helper(f"IS{other}{LISTED}", {"note": note, "start": 0}) if other in listed else ZERO

        def first_pass(other: int) -> Node:
            """Vortex works out the founders' whole list twice."""
            node = entering(other, "founder", first_pass, unset)
            if not has_draws(node):
                return node
            table = {"note": f"the first of the two times that IS{other} is worked out", "start": written(node)}
            return self.helper(f"IS{other}_first", table | {"at_birth": 0})

        def entering(of: int, occasion: str, earlier: Callable[[int], Node], later: Callable[[int], Node]) -> Node:
            def value(kind: str, other: int) -> Node | None:
                if kind in ("DAM", "SIRE"):
                    return untranslatable(f"{kind}{other} is not available to InitState")
                return (earlier if other < of else later)(other) if kind == "IS" else None

            return formula(of, "InitState", occasion, value)

        def at_birth(kind: str, other: int) -> Node | None:
            if kind == "SIRE":
                self.read_of_males.add(self.trait(other).name)
            whose = {"IS": "" if other < place else "mother.", "DAM": "mother.", "SIRE": "father."}.get(kind)
            return None if whose is None else self.trait(other, whose)

        def at_update(kind: str, other: int) -> Node | None:
            if kind == "DAM":
                self._of_mothers_in_updates.add((place, other))
                return self._of_dam(other, sees["update"])
            return self.trait(other) if kind == "IS" else None

        start, born = (
            entering(place, "founder", self.trait, first_pass),
            formula(place, "BirthState", "birth", at_birth),
        )
        table = {"name": name, "note": self.labels[place - 1], "start": written(start), "at_birth": written(born)}
        later = variable(name)
        if "update" in sees:
            later = formula(place, "TransState", "update", at_update)
        if "supplement" in sees and (brought := entering(place, "supplement", self.trait, lambda _: ZERO)) != start:
            self.of_supplements[name] = brought
        self._tables[place] = table | ({} if later == variable(name) else {"each_year": written(later), "young": True})
        self._reads[name] = {part.rpartition(".")[2] for part in names_in(born) | names_in(later)}
        return True

    @property
    def state_tables(self) -> list[Table]:
        return [self._tables[place] for place in sorted(self._tables)]

    def males_parity_matters(self) -> bool:
        read = self.read_of_males
        for _ in self._reads:
            read = read.union(*(self._reads.get(name, ()) for name in read))
        return BROODS_IN_ALL in read

    def unsettled_mothers_values(self) -> list[tuple[int, int]]:
        """Each TransState with a DAMn that the same step has yet to change, and that n."""
        changing = {place for place, table in self._tables.items() if "each_year" in table}
        return sorted(
            (place, other) for place, other in self._of_mothers_in_updates if other >= place and other in changing
        )

    def unread(self) -> Iterator[str]:
        places = range(1 + self.counts_dependants, len(self.elements) + 1)
        return (f"IS{place}" for place in places if place not in self.read)
