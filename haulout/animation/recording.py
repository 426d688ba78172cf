"""The scenes of one replicate, for as many whole years as a file can hold."""

from dataclasses import dataclass

from haulout.animation.families import Families
from haulout.animation.scene import Scene
from haulout.animation.shore import Shore
from haulout.animation.staging import Overcrowded, Stager
from haulout.text.numbers import span
from ibm.agents.population import Population
from ibm.logbook import EXTINCT
from scenarios import limits
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError

# No further year is begun once either is reached. A mark is one animal in one scene.
MOST_MARKS = 400_000
MOST_SCENES = 2_000


@dataclass(frozen=True)
class Recording:
    shore: Shore
    seed: int
    replicate: int  # from 1
    scenes: list[Scene]  # from one census to a later one
    died_out: bool | None  # None if the run goes on beyond the scenes
    caveats: list[Caveat]
    names: list[str]  # of the known animals, which have the first ids

    @property
    def censuses(self) -> list[Scene]:
        return [scene for scene in self.scenes if scene.is_census]


def years_of(scenes: list[Scene]) -> tuple[int, int]:
    """The first and last year that scenes show; the opening census closes the year before."""
    return scenes[min(1, len(scenes) - 1)].year, scenes[-1].year


def record(colony: Population, from_year: int | None = None) -> Recording:
    """Run a new colony. Animals are never left out: where there are too many, the recording ends sooner."""
    last_year, families = colony.year + colony.job.years, Families(colony)
    if from_year is not None:
        _skip_to(colony, families, limits.require_within("from_year", from_year, colony.year + 1, last_year))
    stager = Stager(colony, families)
    scenes, marks, cut = [stager.opening], 0, ""
    while colony.running and not cut:
        try:
            year = stager.next_year()
        except Overcrowded as error:
            if len(scenes) == 1:
                raise
            cut = f"{error}."
            break
        scenes += year
        marks += sum(len(scene.marks) for scene in year)
        if colony.running and (marks >= MOST_MARKS or len(scenes) >= MOST_SCENES):
            limit = f"{MOST_MARKS:,} marks (animals × phases)" if marks >= MOST_MARKS else f"{MOST_SCENES:,} phases"
            cut = f"it stops at {limit}. Add --from-year {colony.year + 1} (from_year=) to see what follows."
    text = f"The player shows {span(*years_of(scenes))} of a run to year {last_year}: {cut}"
    caveats = [note("player_shortened", text)] if cut else []
    died_out = None if cut else bool(colony.log[EXTINCT])
    names = [known.name for known in colony.job.founders.known]
    return Recording(stager.shore, colony.job.seed, colony.replicate + 1, scenes, died_out, caveats, names)


def _skip_to(colony: Population, families: Families, year: int) -> None:
    while colony.running and colony.year < year - 1:
        for _ in families.through_a_year():
            pass
    if not colony.running:
        raise HauloutError(f"replicate {colony.replicate + 1} dies out in year {colony.year}, before year {year}")
