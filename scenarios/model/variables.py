"""What resolved formulas call the things that are not parameters or counts. A colon keeps them from users' names."""

from collections.abc import Iterable

# What the `matings` formula sees.
CANDIDATE_FEMALES, CANDIDATE_MALES, HAREM = "females", "males", "mating:harem"
# These two are replaced by a number for each class, so no engine meets them.
AGE = "class:age"
IS = "class:is "  # before a sex or a stage: 1 or 0
REPLICATE = "run:replicate"  # its number, from 1, in a parameter's `draws`
CENSUS_SIZE = "census:N"  # the colony's size as the year began
TOTAL = "total:"  # before a count: summed over all colonies
DESTINATION = "destination:"  # before a count or a parameter, on a route
DISTANCE = "route:distance"
COLONY_CEILING, HAS_CEILING = "colony:ceiling", "colony:has a ceiling"
_AMONG = "colony:among "

# Before a trait or INBREEDING: the animal's own value, a newborn's parents', and the mean in the colony.
ANIMAL, MOTHER, FATHER, MEAN = "animal:", "mother:", "father:", "mean:"
DRAW = "draw:"  # before a label: the animal's uniform draw for one call of `normal` or its kin
INBREEDING, MEAN_KINSHIP = GENETIC_VALUES = ("F", "mean kinship")
# An animal's history. Each is a trait that the program keeps, in a scenario that reads it.
YOUNG_THIS_YEAR, YOUNG_IN_ALL, DEPENDANTS, YEARS_IN_STAGE, BROODS_IN_ALL, MATE_TRIES = HISTORY = (
    "young_this_year",
    "young_in_all",
    "dependants",
    "years_in_stage",
    "broods_in_all",
    "mate_tries",
)
CREDITED = (YOUNG_THIS_YEAR, YOUNG_IN_ALL, BROODS_IN_ALL)  # to both parents, at a birth
MATERNAL = "mother."  # before a trait: the one that the program keeps for its value in the animal's living mother
VARIABLE = "variable:"  # before the name of a [[variable]]
VARIABLE_DRAW = "variable's draw:"  # before a label: the year's uniform draw for one call of `normal` or its kin
THIS_YEAR, LAST_YEAR = "this year:", "last year:"  # before a tally
MATING_TALLIES = ("candidate_females", "candidate_males", "mated_females", "mated_males")  # of the year's first mating
# What is tallied over a year, with the kinds of phase that add to it.
TALLIES = {
    "births": ("breeding",),
    "deaths": ("survival", "orphans", "dispersal", "translocation"),
    "harvested": ("harvest", "quota"),
    "released": ("release",),
    "over_ceiling": ("ceiling",),
    **dict.fromkeys(("immigrants", "emigrants"), ("dispersal", "translocation")),
    **dict.fromkeys(MATING_TALLIES, ("mating",)),
}


def read_as(prefix: str, names: Iterable[str]) -> list[str]:
    """What these names read after a prefix such as MOTHER."""
    return sorted(name.removeprefix(prefix) for name in names if name.startswith(prefix))


def is_by_animal(names: Iterable[str]) -> bool:
    """Whether a formula of these names must be worked out animal by animal."""
    return any(name.startswith((ANIMAL, MOTHER, FATHER, DRAW)) for name in names)


def reads(trait: str, names: Iterable[str]) -> bool:
    """Whether these names read it in any way."""
    return not {whose + trait for whose in (ANIMAL, MOTHER, FATHER, MEAN)}.isdisjoint(names)


def variables_in(names: Iterable[str]) -> list[str]:
    """Those that these names read: in the colony, at a destination, or summed over all."""
    return read_as(VARIABLE, {name.removeprefix(TOTAL).removeprefix(DESTINATION) for name in names})


def tallies_in(names: Iterable[str]) -> list[str]:
    """Those of these names that are tallies, of this year or the last."""
    return sorted(name for name in names if name.startswith((THIS_YEAR, LAST_YEAR)))


def sum_of_trait(trait: str) -> str:
    """The name of the variable that holds its sum over a colony's animals at a census."""
    return f"sum({trait})"


def reads_inbreeding(names: Iterable[str]) -> bool:
    return reads(INBREEDING, names)


def is_genetic(name: str) -> bool:
    """Whether it reads one of the values that come from the pedigree or the genes."""
    return any(reads(value, [name]) for value in GENETIC_VALUES)


def breeding_value(trait: str) -> str:
    """The name of the trait that holds an inherited one's additive part."""
    return f"breeding_value({trait})"


def sexed_name(name: str, sex: str) -> str:
    return f"{name}:{sex}"


def among_name(colonies: Iterable[int]) -> str:
    """The name that is 1 in these colonies and 0 in others."""
    return _AMONG + " ".join(map(str, sorted(colonies)))


def colonies_among(name: str) -> frozenset[int]:
    """The colonies of an `among_name`; none for any other name."""
    return frozenset(map(int, name.removeprefix(_AMONG).split())) if name.startswith(_AMONG) else frozenset()
