"""Where each animal stands. The model has no space: places only show who is present, mated, and whose young."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from haulout.animation import clusters
from haulout.animation.clusters import Cluster, loosen, pack, scatter
from haulout.animation.scene import COLONY, GROUNDS, MARK, RESTING, SEA, SEXES, UNMATED
from haulout.animation.shore import Shore
from ibm.agents.frames import Frame, Sighting
from scenarios.model import FEMALE, MALE, MatingPhase

LARGEST_UNIT = 24.0  # pixels
_REARRANGING = ("return", "mating")
_PLACED = ("seat", "sex", "hub", "x", "y", "radius")
Room = Mapping[int, float]  # by id: the largest that its mark is in the year. Empty unless marks show a trait.


class Party(NamedTuple):
    """Animals that stand together, in the order of their cluster's places. It may be an empty place, kept for `key`."""

    key: int
    members: Sequence[Sighting]
    cluster: Cluster
    bonded: bool = False
    hub: int = 0


class Seating(NamedTuple):
    """The places of everyone in a stretch of frames, in order of seat."""

    seats: np.ndarray
    marks: np.ndarray
    zones: np.ndarray  # an index into the shore's zones
    young: np.ndarray
    grounds: np.ndarray
    mated: bool  # whether this year's mating has passed
    unit: float  # in pixels


class Stretch:
    """Frames in which nobody moves: from one return or mating to the next. Room is kept for the young to come.

    An animal that changes colony has a seat in each, so that the others keep still. Here, ids are those of seats.
    """

    def __init__(self, shore: Shore, frames: Sequence[Frame], earlier: Sequence[Frame], census: Frame, room: Room):
        self.room = room
        self.shore, self.frames, self.colonies = shore, frames, shore.scenario.colony_count
        self.opening = set(seats_of(shore, census))
        self.older = {animal.id for animal in census.animals}
        passed = [frame for frame in (*earlier, frames[0]) if frame.kind in _REARRANGING]
        # The model counts everyone as present until a return phase; they are drawn at sea, about to arrive.
        self.landed = bool(passed) or SEA not in shore.kinds
        matings = [shore.matings[frame.phase] for frame in passed if frame.kind == "mating"]
        self.mating: MatingPhase | None = matings[-1] if matings else None
        self.candidates = shore.candidates[self.mating.name] if self.mating else shore.breeders
        self.animals = self._by_seat()
        self.home = {animal.id: animal.colony for frame in reversed(frames) for animal in frame.animals}
        self.parties = self._parties()
        self.radii = {
            name: np.array([party.cluster.radius + 0.15 * party.bonded for party in parties])
            for name, parties in self.parties.items()
        }
        self.packings = {name: pack(radii, shore.zones[name]) for name, radii in self.radii.items()}
        self.unit = min((packing.unit for packing in self.packings.values()), default=LARGEST_UNIT)

    def _by_seat(self) -> dict[int, Sighting]:
        """Each as it is first seen there."""
        frames = self.frames[::-1]
        first = {
            seat: animal
            for frame in frames
            for seat, animal in zip(seats_of(self.shore, frame), frame.animals, strict=True)
        }
        if self.colonies == 1:
            return first

        def seat_of(other: int | None, animal: Sighting) -> int | None:
            return other and other * self.colonies + animal.colony

        return {
            seat: animal._replace(
                id=seat,
                mother=seat_of(animal.mother, animal),
                father=seat_of(animal.father, animal),
                partner=seat_of(animal.partner, animal),
            )
            for seat, animal in first.items()
        }

    def _is_young(self, animal: Sighting) -> bool:
        return animal.id // self.colonies not in self.older and bool(animal.mother or animal.father)

    def _zone_of(self, animal: Sighting) -> str:
        kind = self._kind_of_zone(animal)
        return self.shore.zone_names[animal.colony, kind if kind in self.shore.kinds else COLONY]

    def _kind_of_zone(self, animal: Sighting) -> str:
        if not (self.landed and animal.present):
            return SEA
        if animal.partner:
            return COLONY
        if (animal.stage, animal.sex) in self.candidates:
            return UNMATED if self.mating else COLONY
        return RESTING if RESTING in self.shore.kinds else UNMATED if self.mating else COLONY

    def _families(self) -> dict[int, list[Sighting]]:
        """Each animal that stands on its own, followed by the young that keep beside it."""
        families: dict[int, list[Sighting]] = {}
        head_of: dict[int | None, int] = {}
        born_before = set(seats_of(self.shore, self.frames[0])) if self.frames[0].kind in _REARRANGING else ()
        for animal_id, animal in sorted(self.animals.items()):
            head = head_of.get(animal.mother or animal.father) if self._is_young(animal) else None
            if head and animal_id in born_before:
                grown = animal.partner or (animal.stage, animal.sex) in self.candidates
                head = None if grown or animal.present != self.animals[head].present else head
            head_of[animal_id] = head or animal_id
            families.setdefault(head or animal_id, []).append(animal)
        return families

    def _parties(self) -> dict[str, list[Party]]:
        families = self._families()
        parties: dict[str, list[Party]] = defaultdict(list)
        mated = []
        for head, members in families.items():
            zone = self._zone_of(members[0])
            has_arrived = members[0].colony != self.home[head // self.colonies]  # and so has left any mate behind
            if self.shore.zones[zone].kind == COLONY and members[0].partner and not has_arrived:
                mated.append(members[0])
            else:
                parties[zone].append(
                    Party(head, members, clusters.family(len(members) - 1).scaled(self._spacing([members])))
                )
        for party in self._bonded(mated, families):
            parties[self.shore.zone_names[party.members[0].colony, COLONY]].append(party)
        if SEA in self.shore.kinds:
            # Those ashore keep their places at sea, so that the others stay where they were at the census.
            seas = [self.shore.zone_names[colony, SEA] for colony in range(self.colonies)]
            for key in self.opening - {party.key for sea in seas for party in parties[sea]}:
                spacing = self._room_for(key, clusters.ADULT) / clusters.ADULT
                parties[seas[key % self.colonies]].append(Party(key, (), clusters.family(0).scaled(spacing)))
        return {name: _mixed(members) for name, members in parties.items() if members}

    def _room_for(self, seat: int, usual: float) -> float:
        return self.room.get(seat // self.colonies, usual)

    def _spacing(self, families: Sequence[Sequence[Sighting]], hub: int = 0) -> float:
        """How much wider than usual these must stand, so that each mark but the hub's fits in its place."""
        if not self.room:
            return 1.0
        places = [(parent, clusters.ADULT) for parent, *_ in families if parent.id != hub]
        places += [(animal, clusters.YOUNG) for _, *young in families for animal in young]
        return max((self._room_for(animal.id, usual) / usual for animal, usual in places), default=1.0)

    def _bonded(self, mated: list[Sighting], families: dict[int, list[Sighting]]) -> Iterator[Party]:
        """Pairs and harems. An animal with several mates names only the first, but each of them names it."""
        system = self.mating.system if self.mating else "monogamy"
        holding_sex = FEMALE if system == "polyandry" else MALE
        suitors = Counter(animal.partner for animal in mated)
        groups: dict[int, list[int]] = defaultdict(list)
        for animal in mated:
            holds = (suitors[animal.id], animal.sex == holding_sex) > (suitors[animal.partner], False)
            groups[animal.id if holds else animal.partner or 0].append(animal.id)
        for hub, heads in groups.items():
            heads.sort(key=lambda head: head != hub)
            litters = tuple(len(families[head]) - 1 for head in heads)
            members = [animal for head in heads for animal in families[head]]
            households = [families[head] for head in heads]
            if heads[0] != hub:  # it has died or left since the mating
                ring = clusters.harem((0, *litters)).scaled(self._spacing(households))
                yield Party(hub, members, Cluster(ring.places[1:], ring.radius), bonded=True)
            elif system == "monogamy" and len(heads) == 2:
                yield Party(hub, members, clusters.pair(litters).scaled(self._spacing(households)), bonded=True)
            else:
                spacing = self._spacing(households, hub)
                holder = max(clusters.ADULT, self._room_for(hub, clusters.HOLDER) / spacing)
                yield Party(hub, members, clusters.harem(litters, holder).scaled(spacing), bonded=True, hub=hub)

    def seating(self, unit: float, seasons: Mapping[int, int]) -> Seating:
        """`seasons` holds, by id, how long each lasting pair has been together."""
        rows, zones, young, grounds = [], [], [], []
        numbers = {name: number for number, name in enumerate(self.shore.zones)}
        for name, parties in self.parties.items():
            zone = numbers[name]
            keys = np.array([party.key for party in parties])
            centres = loosen(self.packings[name], self.radii[name], keys, unit).tolist()
            for party, centre in zip(parties, centres, strict=True):
                if party.bonded:
                    longest = max(seasons.get(animal.id // self.colonies, 1) for animal in party.members)
                    shade = bisect_right(list(GROUNDS), longest) - 1
                    grounds.append((centre.real, centre.imag, party.cluster.radius * unit, shade))
                for animal, offset in zip(party.members, party.cluster.places, strict=False):
                    place, is_young = centre + offset * unit, self._is_young(animal)
                    hub = party.hub // self.colonies if animal.partner else 0
                    radius = self._radius(animal, party) * unit
                    rows.append((animal.id, SEXES.index(animal.sex), hub, place.real, place.imag, radius))
                    young.append(is_young and not animal.partner)
                    zones.append(zone)
        table = np.array(rows, float).reshape(-1, len(_PLACED))
        order, marks = np.argsort(table[:, 0]), np.zeros(len(table), MARK)
        seats = table[order, 0].astype(np.int64)
        for name, column in zip(_PLACED[1:], table[order, 1:].T, strict=True):
            marks[name] = column
        marks["id"], marks["colony"] = np.divmod(seats, self.colonies)
        patches = np.array(grounds, np.float32).reshape(-1, 4)
        zone_of, is_newborn = np.array(zones, int)[order], np.array(young, bool)[order]
        return Seating(seats, marks, zone_of, is_newborn, patches, self.mating is not None, unit)

    def _radius(self, animal: Sighting, party: Party) -> float:
        if animal.id == party.hub:
            return clusters.HOLDER
        if self._is_young(animal) and not animal.partner:
            return clusters.YOUNG
        return clusters.ADULT if (animal.stage, animal.sex) in self.shore.breeders else clusters.IMMATURE


def _mixed(parties: list[Party]) -> list[Party]:
    """Ids follow age and, among founders, sex; in their order the animals would stand sorted."""
    keys = np.array([party.key for party in parties])
    return [parties[index] for index in np.lexsort((keys, scatter(keys + 7).real))]


def seats_of(shore: Shore, frame: Frame) -> list[int]:
    """A number for each animal in its colony."""
    colonies = shore.scenario.colony_count
    return [animal.id * colonies + animal.colony for animal in frame.animals]


def seat(
    shore: Shore,
    frames: Sequence[Frame],
    seasons: Sequence[Mapping[int, int]],
    census: Frame,
    room: Room,
    largest_unit: float = LARGEST_UNIT,
) -> tuple[list[Seating], float]:
    """A seating for each frame of the year after `census`, and the unit at which all fit. `seasons` is by frame."""
    starts = [0, *(index for index, frame in enumerate(frames) if index and frame.kind in _REARRANGING)]
    stretches = {
        start: Stretch(shore, frames[start:end], frames[:start], census, room)
        for start, end in zip(starts, [*starts[1:], len(frames)], strict=True)
    }
    unit = min(largest_unit, *(stretch.unit for stretch in stretches.values()))
    seatings = [[stretch.seating(unit, seasons[start])] * len(stretch.frames) for start, stretch in stretches.items()]
    return [seating for of_colony in seatings for seating in of_colony], unit
