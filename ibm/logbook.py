"""What both engines write down each year. Row 0 is the starting census."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import Scenario

FIELDS = (
    "size",  # at the census
    "females",
    "extinct",  # 0, or an index into CAUSES
    "opening",  # the size as the year began, before releases
    "candidate_females",  # this and the next five: at the year's first mating
    "candidate_males",
    "mated_females",
    "mated_males",
    "could_keep",  # pairs that could form again, or harem holders who came back
    "kept",
    "births",
    "deaths",
    "harvested",
    "released",
    "over_ceiling",
    "rescaled",  # 1 if drawn alternatives summed above 1
)
SIZE, FEMALES, EXTINCT, OPENING, CANDIDATE_FEMALES, CANDIDATE_MALES, MATED_FEMALES, MATED_MALES = range(8)
COULD_KEEP, KEPT, BIRTHS, DEATHS, HARVESTED, RELEASED, OVER_CEILING, RESCALED = range(8, 16)
GROUPS = len(FIELDS)  # from here on, the census count of each of `scenario.groups`
LOSS_FIELD = {"survival": DEATHS, "harvest": HARVESTED, "quota": HARVESTED, "ceiling": OVER_CEILING}

GENETIC_FIELDS = ("gene_diversity", "inbreeding", "parents", "parent_ages")
GENE_DIVERSITY, INBREEDING, PARENTS, PARENT_AGES = range(4)

CAUSES = ("", "no_females", "no_males", "all_gone", "below_threshold")


def extinction_cause(females: int, males: int, needs_both_sexes: bool, threshold: int) -> int:
    if females + males == 0:
        return 3
    if needs_both_sexes and (females == 0 or males == 0):
        return 1 if females == 0 else 2
    return 4 if females + males < threshold else 0


class Logbook(NamedTuple):
    """A block of replicates. Rows after a replicate's end stay 0."""

    counts: NDArray[np.int32]  # replicate, year, field
    genetics: NDArray[np.float64]  # replicate, year, genetic field; without [genetics], no fields
    last_row: NDArray[np.int64]  # by replicate


def blank_logbook(scenario: Scenario, replicates: int, years: int) -> Logbook:
    return Logbook(
        np.zeros((replicates, years + 1, GROUPS + len(scenario.groups)), np.int32),
        np.zeros((replicates, years + 1, len(GENETIC_FIELDS) if scenario.lethal_equivalents else 0)),
        np.zeros(replicates, np.int64),
    )
