"""Running a colony a year at a time, and turning its frames into scenes, for as many years as a file can hold."""

from dataclasses import dataclass
from itertools import compress
from operator import attrgetter

import numpy as np

from haulout.animation import captions
from haulout.animation.families import Families, Ties
from haulout.animation.layout import LARGEST_UNIT, Seating, seat, seats_of
from haulout.animation.scene import MARK, MOVED, Scene
from haulout.animation.shore import Shore
from haulout.text.numbers import span
from ibm.agents.frames import Frame, frame_of
from ibm.agents.population import Population
from ibm.extinction import CAUSES
from ibm.logbook import EXTINCT, SIZE
from scenarios import limits
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError

MOST_MARKS = 400_000
MOST_SCENES = 2_000
MOST_ANIMALS = 20_000  # at one time; beyond this a mark is smaller than a pixel or two


class Overcrowded(HauloutError):
    """There are more animals than can be drawn one by one."""


def require_room(size: int, when: str) -> None:
    if size > MOST_ANIMALS:
        raise Overcrowded(f"{when} there are {size:,} animals, and at most {MOST_ANIMALS:,} can be drawn")


class Stager:
    """Takes a colony that stands at a census. `opening` shows that census, and `next_year()` runs on from it."""

    def __init__(self, colony: Population, families: Families | None = None) -> None:
        """`families` has followed any years that have passed."""
        self.colony, self.shore, self._families = colony, Shore(colony.life_cycle), families or Families(colony)
        self._stages = {stage.name: index for index, stage in enumerate(colony.life_cycle.stages)}
        self._living = np.zeros(0, MARK)
        self.opening = self._census(LARGEST_UNIT)

    def next_year(self) -> list[Scene]:
        """A scene for each phase, then the census. The whole year runs first, so that marks keep one size in it."""
        moments = [self._written_off()] if self._are_written_off().any() else []
        moments += [self._moment(phase.name, phase.kind) for phase in self._families.through_a_year()]
        frames = [frame for frame, _ in moments]
        seasons = [{animal: years for animal, (_, years) in ties.mates.items()} for _, ties in moments]
        seatings, unit = seat(self.shore, frames, seasons, self._last_census)
        scenes = [
            self._scene(frame, ties, seating, captions.phase_caption(self.shore, before, frame, ties))
            for before, (frame, ties), seating in zip([self._last_census, *frames], moments, seatings, strict=False)
        ]
        return [*scenes, self._census(unit)]

    def _are_written_off(self) -> np.ndarray:
        by_colony = np.array([colony.written_off for colony in self.colony.colonies])
        return by_colony[[animal.colony for animal in self._last_census.animals]]

    def _written_off(self) -> tuple[Frame, Ties]:
        left = list(compress(self._last_census.animals, ~self._are_written_off()))
        return Frame(self.colony.year + 1, "written off", "written_off", left, None), self._families.ties()

    def _moment(self, phase: str, kind: str) -> tuple[Frame, Ties]:
        require_room(len(self.colony.agents), "at the start" if kind == "start" else f"in year {self.colony.year}")
        return frame_of(self.colony, phase, kind), self._families.ties()

    def _census(self, largest_unit: float) -> Scene:
        kind, colony = "census" if self.colony.elapsed else "start", self.colony
        frame, ties = self._moment(kind, kind)
        self._last_census = frame
        (seating,), _ = seat(self.shore, [frame], [{}], frame, largest_unit)
        awaits_release = colony.elapsed < colony.job.last_release
        caption = captions.census_caption(frame, int(colony.log[SIZE]), CAUSES[colony.log[EXTINCT]], awaits_release)
        return self._scene(frame, ties, seating, caption)

    def _scene(self, frame: Frame, ties: Ties, seating: Seating, caption: str) -> Scene:
        rows = seating.seats.searchsorted(seats_of(self.shore, frame))
        living, zones, young = seating.marks[rows], seating.zones[rows], seating.young[rows]
        living["stage"] = [self._stages[animal.stage] for animal in frame.animals]
        for name in ("birth_year", "mother", "father", "partner"):
            living[name] = [value or 0 for value in map(attrgetter(name), frame.animals)]
        self._families.mark(living, frame, ties)
        _, were, are = np.intersect1d(self._living["id"], living["id"], assume_unique=True, return_indices=True)
        dead = np.delete(self._living, were)
        dead["dead"], dead["hub"], dead["signs"] = 1, 0, 0
        living["signs"][are] += MOVED * (living["colony"][are] != self._living["colony"][were])
        self._living = living

        counts = np.zeros((len(self.shore.zones), 3), int)  # females, males and young
        np.add.at(counts, (zones, np.where(young, 2, living["sex"])), 1)
        sizes = np.bincount(living["colony"], minlength=self.shore.scenario.colony_count)
        labels = {
            name: captions.zone_label(self.shore, zone, seating.mated, count, sizes[zone.colony])
            for (name, zone), count in zip(self.shore.zones.items(), counts.tolist(), strict=True)
            if zone.label_height
        }
        marks, wild = np.concatenate([living, dead]), living[~np.isin(living["colony"], self.shore.captive)]
        picture, males = (marks[np.argsort(marks["id"])], seating.grounds, labels), int(wild["sex"].sum())
        females, captive = len(wild) - males, len(living) - len(wild)
        return Scene(frame.year, frame.phase, frame.kind, caption, *picture, females, males, frame.osr, captive)


# No further year is begun once either is reached. A mark is one animal in one scene.


@dataclass(frozen=True)
class Recording:
    shore: Shore
    seed: int
    replicate: int  # from 1
    scenes: list[Scene]  # from one census to a later one
    died_out: bool | None  # None if the run goes on beyond the scenes
    caveats: list[Caveat]
    names: list[str | None]  # of the known animals, by id from 1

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
    names = [known.name if (known := colony.known.get(n + 1)) else None for n in range(max(colony.known, default=0))]
    return Recording(stager.shore, colony.job.seed, colony.replicate + 1, scenes, died_out, caveats, names)


def _skip_to(colony: Population, families: Families, year: int) -> None:
    while colony.running and colony.year < year - 1:
        for _ in families.through_a_year():
            pass
    if not colony.running:
        raise HauloutError(f"replicate {colony.replicate + 1} dies out in year {colony.year}, before year {year}")
