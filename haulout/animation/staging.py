"""Running a colony a year at a time, and turning its frames into scenes, for as many years as a file can hold."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, compress, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from haulout.animation import captions
from haulout.animation.families import Families, Ties
from haulout.animation.layout import LARGEST_UNIT, Room, Seating, seat, seats_of
from haulout.animation.scene import MARK, MOVED, Scene
from haulout.animation.shore import Shore
from haulout.animation.sizing import Scale, trait_to_show
from haulout.text.numbers import span
from ibm.agents.frames import Frame, Sighting, frame_of
from ibm.agents.population import Population
from ibm.extinction import CAUSES
from ibm.logbook import EXTINCT, SIZE
from scenarios import limits
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError

# No further year is begun once either is reached. A mark is one animal in one scene.
MOST_MARKS = 400_000
MOST_SCENES = 2_000
MOST_ANIMALS = 20_000  # at one time; beyond this a mark is smaller than a pixel or two


class Overcrowded(HauloutError):
    """There are more animals than can be drawn one by one."""


def require_room(size: int, when: str) -> None:
    if size > MOST_ANIMALS:
        raise Overcrowded(f"{when} there are {size:,} animals, and at most {MOST_ANIMALS:,} can be drawn")


class Moment(NamedTuple):
    """What was seen as a phase ended, or at a census."""

    frame: Frame
    ties: Ties
    caption: str


class Watcher:
    """Takes a colony that stands at a census. `opening` is that census, and `next_year()` runs on from it."""

    def __init__(self, colony: Population, trait: str | None, families: Families) -> None:
        """`trait` is the one to show, if not the usual. `families` has followed any years that have passed."""
        self.colony, self.families = colony, families
        self.shore = Shore(colony.life_cycle, trait_to_show(colony.life_cycle, trait))
        self.opening = self._last_census = self._census()

    def next_year(self) -> list[Moment]:
        """One for each phase that shows, then the census."""
        seen = [self._written_off()] if self._are_written_off().any() else []
        phases = filter(self.shore.shows, self.families.through_a_year())
        seen += [self._look(phase.name, phase.kind) for phase in phases]
        earlier = [self._last_census.frame, *(frame for frame, _ in seen)]
        moments = [
            Moment(frame, ties, captions.phase_caption(self.shore, before, frame, ties))
            for before, (frame, ties) in zip(earlier, seen, strict=False)
        ]
        self._last_census = self._census()
        return [*moments, self._last_census]

    def _are_written_off(self) -> np.ndarray:
        by_colony = np.array([colony.written_off for colony in self.colony.colonies])
        return by_colony[[animal.colony for animal in self._last_census.frame.animals]]

    def _written_off(self) -> tuple[Frame, Ties]:
        left = list(compress(self._last_census.frame.animals, ~self._are_written_off()))
        return Frame(self.colony.year + 1, "written off", "written_off", left, None), self.families.ties()

    def _look(self, phase: str, kind: str) -> tuple[Frame, Ties]:
        require_room(len(self.colony.agents), "at the start" if kind == "start" else f"in year {self.colony.year}")
        return frame_of(self.colony, phase, kind), self.families.ties()

    def _census(self) -> Moment:
        kind, colony = "census" if self.colony.elapsed else "start", self.colony
        frame, ties = self._look(kind, kind)
        awaits_release = colony.elapsed < colony.job.last_release
        caption = captions.census_caption(frame, int(colony.log[SIZE]), CAUSES[colony.log[EXTINCT]], awaits_release)
        return Moment(frame, ties, caption)


class Stager:
    """Turns what a watcher has seen into scenes. `opening` shows its first census; `scenes_of`, each year."""

    def __init__(self, watcher: Watcher, moments: Iterable[Moment]) -> None:
        """One scale of a trait serves all the `moments`."""
        self.shore, self._families = watcher.shore, watcher.families
        self._stages = {stage.name: index for index, stage in enumerate(self.shore.scenario.stages)}
        self._living = np.zeros(0, MARK)
        self._values = np.zeros((0, len(self.shore.scenario.reported_traits)))  # of those living
        animals = chain.from_iterable(moment.frame.animals for moment in moments)
        self._scale = Scale.covering(map(self.shore.value_of, animals) if self.shore.trait else ())
        self.opening = self._census(watcher.opening, LARGEST_UNIT)

    def scenes_of(self, year: Sequence[Moment]) -> list[Scene]:
        """A whole year is laid out at once, so that marks keep one scale in it."""
        *phases, census = year
        frames = [moment.frame for moment in phases]
        seasons = [{animal: years for animal, (_, years) in moment.ties.mates.items()} for moment in phases]
        room = self._room([self._last_census, *frames])
        seatings, unit = seat(self.shore, frames, seasons, self._last_census, room)
        return [*map(self._scene, phases, seatings), self._census(census, unit)]

    def _radius(self, animal: Sighting) -> float:
        return self._scale.radius(self.shore.value_of(animal))

    def _room(self, frames: Sequence[Frame]) -> Room:
        room: dict[int, float] = {}
        if self.shore.trait:
            for animal in chain.from_iterable(frame.animals for frame in frames):
                room[animal.id] = max(room.get(animal.id, 0), self._radius(animal))
        return room

    def _census(self, moment: Moment, largest_unit: float) -> Scene:
        frame = self._last_census = moment.frame
        (seating,), _ = seat(self.shore, [frame], [{}], frame, self._room([frame]), largest_unit)
        return self._scene(moment, seating)

    def _scene(self, moment: Moment, seating: Seating) -> Scene:
        frame, ties, caption = moment
        rows = seating.seats.searchsorted(seats_of(self.shore, frame))
        living, zones, young = seating.marks[rows], seating.zones[rows], seating.young[rows]
        if self.shore.trait:
            living["radius"] = [self._radius(animal) * seating.unit for animal in frame.animals]
        living["stage"] = [self._stages[animal.stage] for animal in frame.animals]
        for name in ("birth_year", "mother", "father", "partner"):
            living[name] = [value or 0 for value in map(attrgetter(name), frame.animals)]
        self._families.mark(living, frame, ties)
        _, were, are = np.intersect1d(self._living["id"], living["id"], assume_unique=True, return_indices=True)
        dead = np.delete(self._living, were)
        dead["dead"], dead["hub"], dead["signs"] = 1, 0, 0
        living["signs"][are] += MOVED * (living["colony"][are] != self._living["colony"][were])
        values = np.array([animal.traits for animal in frame.animals]).reshape(len(living), self._values.shape[1])
        last_values = np.delete(self._values, were, axis=0)
        self._living, self._values = living, values

        counts = np.zeros((len(self.shore.zones), 3), int)  # females, males and young
        np.add.at(counts, (zones, np.where(young, 2, living["sex"])), 1)
        sizes = np.bincount(living["colony"], minlength=self.shore.scenario.colony_count)
        labels = {
            name: captions.zone_label(self.shore, zone, seating.mated, count, sizes[zone.colony])
            for (name, zone), count in zip(self.shore.zones.items(), counts.tolist(), strict=True)
            if zone.label_height
        }
        marks, wild = np.concatenate([living, dead]), living[~np.isin(living["colony"], self.shore.captive)]
        order, males = np.argsort(marks["id"]), int(wild["sex"].sum())
        return Scene(
            frame.year,
            frame.phase,
            frame.kind,
            caption,
            marks=marks[order],
            grounds=seating.grounds,
            labels=labels,
            females=len(wild) - males,
            males=males,
            osr=frame.osr,
            captive=len(living) - len(wild),
            traits=np.concatenate([values, last_values])[order],
            size_key=self._scale.key(seating.unit),
            contrast=captions.contrast(self.shore, frame),
        )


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


def record(colony: Population, from_year: int | None = None, trait: str | None = None) -> Recording:
    """Run a new colony. Animals are never left out: where there are too many, the recording ends sooner."""
    last_year, families = colony.year + colony.job.years, Families(colony)
    if from_year is not None:
        _skip_to(colony, families, limits.require_within("from_year", from_year, colony.year + 1, last_year))
    watcher = Watcher(colony, trait, families)
    years: list[list[Moment]] = []
    moments, marks, cut = [watcher.opening], 0, ""
    while colony.running and not cut:
        try:
            year = watcher.next_year()
        except Overcrowded as error:
            if not years:
                raise
            cut = f"{error}."
            break
        marks += _marks_in([moments[-1], *year])
        years.append(year)
        moments += year
        if colony.running and (marks >= MOST_MARKS or len(moments) >= MOST_SCENES):
            limit = f"{MOST_MARKS:,} marks (animals × phases)" if marks >= MOST_MARKS else f"{MOST_SCENES:,} phases"
            cut = f"it stops at {limit}. Add --from-year {colony.year + 1} (from_year=) to see what follows."
    stager = Stager(watcher, moments)
    scenes = [stager.opening, *chain.from_iterable(map(stager.scenes_of, years))]
    text = f"The player shows {span(*years_of(scenes))} of a run to year {last_year}: {cut}"
    caveats = [note("player_shortened", text)] if cut else []
    died_out = None if cut else bool(colony.log[EXTINCT])
    names = [known.name if (known := colony.known.get(n + 1)) else None for n in range(max(colony.known, default=0))]
    return Recording(stager.shore, colony.job.seed, colony.replicate + 1, scenes, died_out, caveats, names)


def _marks_in(moments: Sequence[Moment]) -> int:
    """Of all but the first. A scene marks the living, and those that its phase took."""
    ids = [{animal.id for animal in moment.frame.animals} for moment in moments]
    return sum(len(before | after) for before, after in pairwise(ids))


def _skip_to(colony: Population, families: Families, year: int) -> None:
    while colony.running and colony.year < year - 1:
        for _ in families.through_a_year():
            pass
    if not colony.running:
        raise HauloutError(f"replicate {colony.replicate + 1} dies out in year {colony.year}, before year {year}")
