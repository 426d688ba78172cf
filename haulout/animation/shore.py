"""Dividing the picture: a tile for each colony, the zones within it, and which animals belong in each."""

import math
from collections.abc import Iterable, Iterator, Sequence

from haulout.animation.scene import (
    COLONY,
    GROUNDS,
    HEADING,
    HEIGHT,
    LABEL_HEIGHT,
    RESTING,
    SEA,
    UNMATED,
    WIDTH,
    KeyEntry,
    Zone,
)
from ibm.agents.frames import Sighting
from scenarios.model import FEMALE, MALE, BreedingPhase, ChancePhase, Colony, MatingPhase, Phase, Scenario, TraitPhase

_SEA_SHARE, _SIDE_SHARE, _WIDE_SIDE_SHARE, _TILE_SIDE_SHARE = 5 / 16, 1 / 4, 1 / 3, 0.43
MOST_IN_FULL = 4  # colonies; with more, a tile has only sea and land, without their labels
_HEADING_HEIGHT, _TILE_LABEL_HEIGHT = 20, 17
Group = tuple[str, str]  # stage and sex


class Shore:
    def __init__(self, scenario: Scenario, trait: str | None = None) -> None:
        """`trait` is the one that the size of the marks shows."""
        self.scenario, self.trait = scenario, trait
        self.matings = {phase.name: phase for phase in scenario.phases if isinstance(phase, MatingPhase)}
        self.candidates = {name: self._groups(phase.females + phase.males) for name, phase in self.matings.items()}
        parents = (self._with_rules(phase) for phase in scenario.phases if isinstance(phase, BreedingPhase))
        # With mating, breeding rows say little: they may list every stage and leave the choice to `needs_mate`.
        self.breeders: set[Group] = set().union(*(self.candidates.values() or parents))
        returns = [phase for phase in scenario.phases if isinstance(phase, ChancePhase) and phase.kind == "return"]
        ashore = set().union(*map(self._with_rules, returns)) if returns else self._groups(scenario.census_classes)
        self.kinds = [SEA] * bool(returns) + [COLONY]
        if self.matings and len(scenario.colonies) <= MOST_IN_FULL:
            self.kinds += [UNMATED] + [RESTING] * bool(ashore - self.breeders)
        self.zones = zones_of(scenario.colonies, self.kinds)
        self.zone_names = {(zone.colony, zone.kind): name for name, zone in self.zones.items()}
        self.captive = [number for number, colony in enumerate(scenario.colonies) if colony.captive]

    def _groups(self, classes: Iterable[int]) -> set[Group]:
        return {self.scenario.classes[index][:2] for index in classes}

    def _with_rules(self, phase: ChancePhase | BreedingPhase) -> set[Group]:
        return self._groups(state // 2 for state, rule in enumerate(phase.rules) if rule)

    def value_of(self, animal: Sighting) -> float:
        """Of the trait that is shown."""
        return animal.traits[self.scenario.reported_traits.index(self.trait)]

    def shows(self, phase: Phase) -> bool:
        """A change in any other trait, in a variable or in an animal's history leaves nothing to be seen."""
        return phase.assignment.trait == self.trait if isinstance(phase, TraitPhase) else phase.kind != "variable"

    @property
    def key(self) -> list[KeyEntry]:
        """What the marks mean."""
        entries = [KeyEntry(sex, 5, sex) for sex in self.scenario.sexes]
        systems = {phase.system for phase in self.matings.values()}
        if self.trait is None:
            entries += [KeyEntry(MALE, 8, "holds a harem")] * ("polygyny" in systems)
            entries += [KeyEntry(FEMALE, 8, "holds mates")] * ("polyandry" in systems)
            entries.append(KeyEntry(FEMALE, 3, "small: young or immature"))
        elif systems - {"monogamy"}:  # size shows the trait alone, so only his place tells the holder
            group = "a harem, round its holder" if "polygyny" in systems else "a female amid her mates"
            entries.append(KeyEntry("ground", 7, group, "patch"))
        entries.append(KeyEntry("dead", 4, "just died or taken", "cross"))
        scenario = self.scenario
        entries += [KeyEntry(FEMALE, 5, "pregnant", "pregnant")] * scenario.has_gestation
        entries += [KeyEntry(FEMALE, 5, "orphan", "orphan")] * scenario.has_phase("orphans")
        entries += [KeyEntry("trail", 8, "has just moved", "line")] * scenario.has_phase("dispersal", "translocation")
        if len(scenario.colonies) > MOST_IN_FULL and SEA in self.kinds:
            entries += [KeyEntry(SEA, 7, "away", "patch"), KeyEntry(COLONY, 7, "at the colony", "patch")]
        if scenario.has_phase("bonds"):
            entries.append(KeyEntry(FEMALE, 5, "widowed", "widowed"))
            spans = ["pair's 1st season", "2nd–3rd", "4th–7th", "8th or later"]
            entries += [
                KeyEntry(colour, 7, text, "patch") for colour, text in zip(GROUNDS.values(), spans, strict=True)
            ]
        return entries


def zones_of(colonies: Sequence[Colony], kinds: Sequence[str]) -> dict[str, Zone]:
    """A single population's zones are named by their kinds."""
    if not colonies:
        return {zone.name: zone for zone in _divided(Zone("", "", 0, 0, 0, WIDTH, HEIGHT, LABEL_HEIGHT), kinds)}
    zones = []
    for tile in _tiles(colonies):
        strip = min(_HEADING_HEIGHT, tile.height // 5)
        zones.append(tile._replace(name=tile.name + HEADING, kind=HEADING, height=strip, label_height=strip))
        zones += _divided(tile._replace(top=tile.top + strip, height=tile.height - strip), kinds)
    return {zone.name: zone for zone in zones}


def _tiles(colonies: Sequence[Colony]) -> Iterator[Zone]:
    """In the file's order; or, where all have a position, roughly as on a map."""
    count = len(colonies)
    across = min(count, math.ceil(math.sqrt(count * (1 if count <= MOST_IN_FULL else WIDTH / HEIGHT))))
    down = math.ceil(count / across)
    positions = [colony.position for colony in colonies if colony.position]
    is_mapped = len(positions) == count
    order = sorted(range(count), key=lambda number: -positions[number][1] if is_mapped else 0)
    gap, label_height = (6, _TILE_LABEL_HEIGHT) if count <= MOST_IN_FULL else (min(4, 40 // across), 0)
    width, height = (WIDTH + gap) // across, (HEIGHT + gap) // down
    for row in range(down):
        numbers = sorted(
            order[row * across : (row + 1) * across], key=lambda colony: positions[colony][0] if is_mapped else 0
        )
        for column, number in enumerate(numbers):
            box = column * width, row * height, width - gap, height - gap
            yield Zone(f"{number} ", "", number, *box, label_height)


def _divided(tile: Zone, kinds: Sequence[str]) -> list[Zone]:
    sea = round(tile.height * (_SEA_SHARE if tile.label_height else 0.45)) * (SEA in kinds)
    land, is_narrow = tile.height - sea, tile.width < WIDTH
    share = _TILE_SIDE_SHARE if is_narrow else _WIDE_SIDE_SHARE if RESTING in kinds else _SIDE_SHARE
    side = round(tile.width * share) * (UNMATED in kinds)
    apart, shore = land // 2 if RESTING in kinds else land, tile.width - side
    boxes = {
        SEA: (0, 0, tile.width, sea),
        COLONY: (0, sea, shore, land),
        UNMATED: (shore, sea, side, apart),
        RESTING: (shore, sea + apart, side, land - apart),
    }
    return [
        Zone(tile.name + kind, kind, tile.colony, tile.left + left, tile.top + top, width, height, tile.label_height)
        for kind, (left, top, width, height) in boxes.items()
        if kind in kinds
    ]
