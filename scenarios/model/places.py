"""Colonies, and the animals that a run starts with."""

from dataclasses import dataclass
from typing import NamedTuple

from scenarios.formulas.parsing import Formula
from scenarios.model.events import Parameter
from scenarios.model.phases import Entry

Square = tuple[tuple[float, ...], ...]  # by origin and destination


class LethalAllele(NamedTuple):
    """Two copies of one kill. In a table it reads L4A17."""

    locus: int
    label: int

    def __str__(self) -> str:
        return f"L{self.locus + 1}A{self.label}"


@dataclass(frozen=True)
class KnownAnimal:
    """A founder or a dead relative. Other animals are places in the same list; parents stand before their young."""

    name: str
    entries: tuple[Entry, ...]  # equally likely, as for an unknown sex; none for the dead
    colony: int
    birth_colony: int  # whose founder kinship and load it has, if its parents are unknown
    sex: str | None
    age: int | None  # at the starting census, had it lived
    mother: int | None
    father: int | None
    mate: int | None  # lasting, or else of the last season
    sire: int | None  # of her unborn young
    has_outside_sire: bool
    is_outsider: bool  # it has no part in the founders' kinship
    depends_on_mother: bool  # it is orphaned once she is dead
    survived_load: bool  # so it has no two copies of a lethal allele
    lethals: tuple[LethalAllele, ...] | None  # where its table gives them
    seniority: int | None  # in a replay: the order in which the males were born or came to their colony
    traits: tuple[tuple[str, float], ...] = ()  # the values that its table gives


class DeadRelative(NamedTuple):
    """One with no descendant among the founders. Whether it lived still tells of its parents' lethal alleles."""

    mother: int | None  # places among the known animals, followed by these
    father: int | None
    birth_colony: int
    survived_load: bool
    died_at: int | None  # its age, if that is the one at which lethals kill


class BookAccount(NamedTuple):
    """What was made of a studbook."""

    rows: int  # in the file
    listed: int  # the animals that have a row
    read: tuple[tuple[str, str], ...]  # each role with its heading
    unread: tuple[str, ...]
    with_both_parents: int  # of the living


@dataclass(frozen=True)
class Start:
    """`size` animals in the stable structure, or `counts` of them, or `known` ones. A scenario may give none.

    Where a number is a formula that differs between replicates, `size` or `counts` holds its central value.
    """

    size: int | None
    counts: tuple[tuple[Entry, int], ...]
    size_formula: Formula | None = None
    count_formulas: tuple[Formula | None, ...] = ()  # beside `counts`, if any is a formula
    known: tuple[KnownAnimal, ...] = ()  # in a network, beside the colonies' own founders
    dead_relatives: tuple[DeadRelative, ...] = ()  # only where lethals are to be drawn
    read_from: str = ""  # the file of the known animals
    account: BookAccount | None = None

    @property
    def total(self) -> int | None:
        if self.known:
            return sum(bool(animal.entries) for animal in self.known) + (self.size or 0)
        return sum(count for _, count in self.counts) if self.counts else self.size

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return tuple(formula for formula in (self.size_formula, *self.count_formulas) if formula)


@dataclass(frozen=True)
class Colony:
    name: str
    start: Start
    ceiling: Formula | None  # its own, in place of the scenario's
    parameters: tuple[Parameter, ...]  # those that differ here
    position: tuple[float, float] | None  # x and y in km; or longitude and latitude, if `on_globe`
    on_globe: bool
    captive: bool  # left out of the whole's size and extinction
