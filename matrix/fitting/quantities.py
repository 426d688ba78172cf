"""What can be counted in the field, as sums over a projected year."""

from collections.abc import Sequence

import numpy as np

from matrix.projection.rates import Array
from scenarios.errors import HauloutError
from scenarios.model import BreedingPhase, Scenario

EVENTS = ("births", "mated_females", "mated_males")


class Quantities:
    """The names of a scenario's counts.

    A *census* is the classes of each colony in turn. A *tally* is a census, followed by each colony's events.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, census = scenario, set(scenario.census_classes)
        classes, colonies = len(scenario.classes), np.arange(scenario.colony_count)
        self.census_length = classes * len(colonies)
        self.colony_of = np.concatenate([colonies.repeat(classes), colonies.repeat(len(EVENTS))])  # by place in a tally
        places = {name: census & {*members} for name, members in scenario.count_classes.items() if census & {*members}}
        others = {sex: {index for index in census if scenario.classes[index].sex == sex} for sex in scenario.sexes}
        events = {name: {classes + place} for place, name in enumerate(EVENTS)}
        others |= events if scenario.mating else {"births": events["births"]}
        if scenario.mating:
            others |= dict.fromkeys(("pairs", "nests"), events["mated_females"])
        places |= {name: members for name, members in others.items() if name not in places}

        def among(chosen: Sequence[int], members: set[int]) -> set[int]:
            return {
                int(place) for colony in chosen for place in np.flatnonzero(self.colony_of == colony)[list(members)]
            }

        wild = [place for place, colony in enumerate(scenario.colonies) if not colony.captive] or [0]
        self.places = {name: among(wild, members) for name, members in places.items()}
        for place, colony in enumerate(scenario.colonies):
            self.places |= {f"{colony.name}.{name}": among([place], members) for name, members in places.items()}

    @property
    def names(self) -> list[str]:
        return list(self.places)

    @property
    def at_census(self) -> list[str]:
        """The names of animals that are alive at the census, without the year's events."""
        return [name for name, places in self.places.items() if max(places, default=0) < self.census_length]

    def weights(self, sums: Sequence[str]) -> Array:
        """A matrix that turns tallies into these sums of names, such as "pup+juvenile"."""
        weights = np.zeros((len(self.colony_of), len(sums)))
        for column, text in enumerate(sums):
            for name in text.split("+"):
                weights[list(self.places[name]), column] += 1
            if weights[:, column].max() > 1:
                raise HauloutError(f"the terms of '{text}' overlap, so some animals would be counted twice")
        return weights

    def mothers(self) -> Array:
        """Marks on a census: the classes from which the year's mothers come."""
        scenario = self.scenario
        breeding = [phase for phase in scenario.phases if isinstance(phase, BreedingPhase)]
        mating = scenario.mating.females if scenario.mating else ()
        mothers = [
            index
            for index in scenario.census_classes
            if (plain := scenario.plain_class(index)) in mating
            or (not mating and any(phase.rules[2 * plain] for phase in breeding))
        ]
        return np.tile(np.isin(np.arange(len(scenario.classes)), mothers), scenario.colony_count)
