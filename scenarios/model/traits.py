"""Numbers that each animal carries, and the formulas that give them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scenarios.formulas.parsing import Formula, variable

# As a trait's `start`. The matrix works out the formulas that stand in its place; see `Founders.stable_traits`.
STABLE_START = variable("trait:stable")


class Inheritance(NamedTuple):
    """The infinitesimal model. `mean` and `sd` are the founders'."""

    mean: Formula
    sd: Formula
    heritability: Formula


@dataclass(frozen=True)
class Trait:
    name: str
    # "declared" by a [[trait]]; the "breeding_value" of one; an animal's "history"; a "maternal" copy of one of these;
    # or the program's "bookkeeping"
    kind: str = "declared"
    inherited: Inheritance | None = None
    note: str = ""


@dataclass(frozen=True)
class ByClass:
    """A formula as it is written out for each class; None for the classes that it passes over."""

    formulas: tuple[Formula | None, ...]

    @cached_property
    def classes(self) -> dict[Formula, tuple[int, ...]]:
        """Of each distinct formula."""
        found: dict[Formula, list[int]] = {}
        for life_class, formula in enumerate(self.formulas):
            if formula:
                found.setdefault(formula, []).append(life_class)
        return {formula: tuple(classes) for formula, classes in found.items()}

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(formula.names for formula in self.classes))


class Assignment(NamedTuple):
    """Gives animals their value of a trait. In a list, each sees the values that those before it gave."""

    trait: str
    value: ByClass

    @property
    def is_stable(self) -> bool:
        return STABLE_START.name in self.value.names


def formulas_in(*parts: ByClass | Assignment | None) -> tuple[Formula, ...]:
    values = (part.value if isinstance(part, Assignment) else part for part in parts if part)
    return tuple(dict.fromkeys(formula for value in values for formula in value.classes))
