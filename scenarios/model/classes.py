"""The kinds of animal that a scenario tells apart."""

from dataclasses import dataclass
from typing import NamedTuple

FEMALE, MALE = "female", "male"
PAIRED, WIDOWED, DIVORCED = "paired", "widowed", "divorced"
DEAD = -1  # in place of a class, or of a relative's colony
HERE = -2  # a relative's colony, when it is the animal's own
MARKS = ("pregnant", "bond", "orphan")  # the fields of a LifeClass that tell of its family at a census


class LifeClass(NamedTuple):
    """Animals that share every rate. The fields after `age` are *marks*, set only where a scenario needs them."""

    stage: str
    sex: str
    step: int = 0  # years completed in a stage of several years
    age: int | None = None  # age in the running year (at a census, the coming one); the oldest may be open-ended
    pregnant: bool = False  # mated last year
    conceived: bool = False  # mated this year, and so pregnant in the next
    bond: str = ""  # PAIRED; or WIDOWED or DIVORCED, if a row asks for these
    orphan: bool = False  # has lost its mother, and is still young enough to depend on her
    relatives: "Relatives | None" = None  # only in the classes that the matrix adds
    point: "Point | None" = None  # likewise

    @property
    def plain(self) -> "LifeClass":
        """Without what the matrix adds."""
        return self._replace(relatives=None, point=None)

    @property
    def group(self) -> str:
        return f"{self.stage}_{self.sex}"

    @property
    def unmarked(self) -> "LifeClass":
        return LifeClass(self.stage, self.sex, self.step, self.age)


class Point(NamedTuple):
    """Where animals lie on the matrix's mesh of traits."""

    values: tuple[tuple[str, float], ...]  # by trait
    young: bool = False  # born this year, where a trait's change passes over those
    unborn: bool = False  # in the instant before a newborn gets values of its own, these are its mother's


class Relatives(NamedTuple):
    """Of an animal at a census: its lasting mate, or the mother that it depends on."""

    mate: LifeClass | None = None
    mother: LifeClass | None = None
    mothers_mate: LifeClass | None = None
    mother_at: int = HERE


def state_of(life_class: int, mated: bool) -> int:
    """The place of an animal's rule among a phase's `rules`."""
    return 2 * life_class + mated


@dataclass(frozen=True)
class Stage:
    name: str
    years: int | None
