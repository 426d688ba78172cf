"""What both engines write down each year, for the whole and for each colony. Row 0 is the starting census."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import LAST_YEAR, ReleasePhase, Scenario


class Columns(list[str]):
    def add(self, name: str) -> int:
        self.append(name)
        return len(self) - 1


FIELDS = Columns()  # of `counts`
SIZE = FIELDS.add("size")  # at the census
FEMALES = FIELDS.add("females")
EXTINCT = FIELDS.add("extinct")  # 0, or an index into `ibm.extinction.CAUSES`
OPENING = FIELDS.add("opening")  # the size as the year began, before releases
CANDIDATE_FEMALES = FIELDS.add("candidate_females")  # this and the next five: at the year's first mating
CANDIDATE_MALES = FIELDS.add("candidate_males")
MATED_FEMALES = FIELDS.add("mated_females")
MATED_MALES = FIELDS.add("mated_males")
COULD_KEEP = FIELDS.add("could_keep")  # pairs that could form again, or harem holders who came back
KEPT = FIELDS.add("kept")
BIRTHS = FIELDS.add("births")
DEATHS = FIELDS.add("deaths")
HARVESTED = FIELDS.add("harvested")
RELEASED = FIELDS.add("released")
OVER_CEILING = FIELDS.add("over_ceiling")
RESCALED = FIELDS.add("rescaled")  # 1 if drawn alternatives summed above 1
GROUPS = len(FIELDS)  # from here on, the census count of each of `scenario.groups`
LOSS_FIELD = {
    **dict.fromkeys(("survival", "orphans", "dispersal", "translocation"), DEATHS),
    **{"harvest": HARVESTED, "quota": HARVESTED, "ceiling": OVER_CEILING},
}

EVENT_FIELDS = Columns()  # of `events`
IMMIGRANTS = EVENT_FIELDS.add("immigrants")
EMIGRANTS = EVENT_FIELDS.add("emigrants")  # those that arrived elsewhere
DIED_MOVING = EVENT_FIELDS.add("died_moving")  # among the origin's deaths
TURNED_AWAY = EVENT_FIELDS.add("turned_away")  # counted at the full colony
MOVED_IN_LATE = EVENT_FIELDS.add("moved_in_late")  # immigrants less emigrants, after the year's last survival
RELEASED_LATE = EVENT_FIELDS.add("released_late")  # among the released: likewise
BORN_ELSEWHERE = EVENT_FIELDS.add("born_elsewhere")  # at the census
PREGNANT = EVENT_FIELDS.add("pregnant")  # at the census
PAIRS = EVENT_FIELDS.add("pairs")  # lasting bonds at the census, one for each paired female
OLD_PAIRS = EVENT_FIELDS.add("old_pairs")  # those that still held at the year's first mating
NEW_PAIRS = EVENT_FIELDS.add("new_pairs")
SEPARATIONS = EVENT_FIELDS.add("separations")  # bonds that ended with both alive
WIDOWED = EVENT_FIELDS.add("widowed")  # animals
ORPHANED = EVENT_FIELDS.add("orphaned")
ORPHANS_DIED = EVENT_FIELDS.add("orphans_died")  # among the deaths

GENETIC_FIELDS = Columns()  # of `genetics`, at the census
GENE_DIVERSITY = GENETIC_FIELDS.add("gene_diversity")
INBREEDING = GENETIC_FIELDS.add("inbreeding")
MARKER_DIVERSITY = GENETIC_FIELDS.add("marker_diversity")  # at neutral loci, where every founder allele is unique
FOUNDER_ALLELES = GENETIC_FIELDS.add("founder_alleles")  # left at such a locus
LOAD = GENETIC_FIELDS.add("load")  # an animal's lethal equivalents: its lethal alleles, and the rest that stays

PARENT_FIELDS = Columns()  # of `parents`, summed over all young
MOTHERS = PARENT_FIELDS.add("mothers")
MOTHERS_AGES = PARENT_FIELDS.add("mothers_ages")
FATHERS = PARENT_FIELDS.add("fathers")
FATHERS_AGES = PARENT_FIELDS.add("fathers_ages")

WHOLE = 0  # the place of all colonies but captive ones. Each colony has a further place, if there are any


class Logbook(NamedTuple):
    """A block of replicates. Rows after a replicate's end stay 0, and what a scenario lacks has no fields."""

    counts: NDArray[np.int32]  # replicate, year, place, field
    events: NDArray[np.int32]  # likewise
    genetics: NDArray[np.float64]  # likewise
    parents: NDArray[np.int64]  # replicate, field
    moves: NDArray[np.int64]  # origin, destination: the animals that arrived, in all years and replicates
    last_row: NDArray[np.int64]  # by replicate
    traits: NDArray[np.float64]  # replicate, year, colony, reported trait, sex, and one of `ibm.traits.MOMENTS`
    variables: NDArray[np.float64]  # replicate, year, colony, and one of `scenario.variables`


def tally_field(name: str) -> tuple[bool, int, int]:
    """Of a tally as formulas name it: whether it is among the events, its field, and how many years ago it was."""
    tally = name.partition(":")[2]
    is_event = tally in EVENT_FIELDS
    return is_event, (EVENT_FIELDS if is_event else FIELDS).index(tally), int(name.startswith(LAST_YEAR))


def has_events(scenario: Scenario) -> bool:
    mid_year = any(isinstance(phase, ReleasePhase) and phase.entry.mid_year for phase in scenario.phases)
    return bool(scenario.colonies) or mid_year or scenario.has_gestation or scenario.has_phase("bonds", "orphans")


def first_late_phase(scenario: Scenario) -> int:
    """Animals that come or go from this phase on play no part in the year's growth."""
    return 1 + max(place for place, phase in enumerate(scenario.phases) if phase.kind == "survival")


def blank_logbook(scenario: Scenario, replicates: int, years: int, with_genetics: bool) -> Logbook:
    rows = (replicates, years + 1, 1 + len(scenario.colonies))
    return Logbook(
        np.zeros((*rows, GROUPS + len(scenario.groups)), np.int32),
        np.zeros((*rows, len(EVENT_FIELDS) * has_events(scenario)), np.int32),
        np.zeros((*rows, len(GENETIC_FIELDS) * with_genetics)),
        np.zeros((replicates, len(PARENT_FIELDS)), np.int64),
        np.zeros((len(scenario.colonies),) * 2, np.int64),
        np.zeros(replicates, np.int64),
        np.zeros((replicates, years + 1, scenario.colony_count, len(scenario.reported_traits), 2, 3)),
        np.zeros((replicates, years + 1, scenario.colony_count, len(scenario.variables))),
    )


def joined(books: list[Logbook]) -> Logbook:
    """The replicates of several books as one."""
    parts = dict(zip(Logbook._fields, zip(*books, strict=True), strict=True))
    moves = np.sum(parts.pop("moves"), axis=0)
    return Logbook(**{name: np.concatenate(arrays) for name, arrays in parts.items()}, moves=moves)
