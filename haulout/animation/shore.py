"""The zones that a scenario needs, and which animals belong in each."""

from collections.abc import Iterable

from haulout.animation.scene import COLONY, HEIGHT, RESTING, SEA, UNMATED, WIDTH, KeyEntry, Zone
from scenarios.model import FEMALE, MALE, BreedingPhase, ChancePhase, MatingPhase, Scenario

_SEA_HEIGHT, _SIDE_WIDTH, _WIDE_SIDE = 150, 180, 240

Group = tuple[str, str]  # stage and sex


class Shore:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.matings = {phase.name: phase for phase in scenario.phases if isinstance(phase, MatingPhase)}
        self.candidates = {name: self._groups(phase.females + phase.males) for name, phase in self.matings.items()}
        parents = (self._with_rules(phase) for phase in scenario.phases if isinstance(phase, BreedingPhase))
        # With mating, breeding rows say little: they may list every stage and leave the choice to `needs_mate`.
        self.breeders: set[Group] = set().union(*(self.candidates.values() or parents))
        returns = [phase for phase in scenario.phases if isinstance(phase, ChancePhase) and phase.kind == "return"]
        ashore = set().union(*map(self._with_rules, returns)) if returns else self._groups(scenario.census_classes)
        self.zones = _zones(bool(returns), bool(self.matings), bool(self.matings and ashore - self.breeders))

    def _groups(self, classes: Iterable[int]) -> set[Group]:
        return {self.scenario.classes[index][:2] for index in classes}

    def _with_rules(self, phase: ChancePhase | BreedingPhase) -> set[Group]:
        return self._groups(state // 2 for state, rule in enumerate(phase.rules) if rule)

    @property
    def key(self) -> list[KeyEntry]:
        """What the marks mean."""
        entries = [KeyEntry(sex, 5, sex) for sex in self.scenario.sexes]
        systems = {phase.system for phase in self.matings.values()}
        entries += [KeyEntry(MALE, 8, "holds a harem")] * ("polygyny" in systems)
        entries += [KeyEntry(FEMALE, 8, "holds mates")] * ("polyandry" in systems)
        return [*entries, KeyEntry(FEMALE, 3, "small: young or immature"), KeyEntry("dead", 4, "just died or taken")]


def _zones(has_sea: bool, has_mating: bool, has_resting: bool) -> dict[str, Zone]:
    top = _SEA_HEIGHT * has_sea
    land = HEIGHT - top
    side = _WIDE_SIDE if has_resting else _SIDE_WIDTH * has_mating
    apart = land // 2 if has_resting else land
    zones = (
        Zone(SEA, 0, 0, WIDTH, top),
        Zone(COLONY, 0, top, WIDTH - side, land),
        Zone(UNMATED, WIDTH - side, top, side, apart),
        Zone(RESTING, WIDTH - side, top + apart, side, land - apart),
    )
    return {zone.name: zone for zone in zones if zone.width and zone.height}
