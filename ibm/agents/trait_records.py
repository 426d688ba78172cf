"""Each animal's traits and history in a replay: at every census, and as they last were."""

from collections import Counter
from typing import Any

import pandas as pd

from ibm.agents.animal import Animal
from ibm.agents.population import Population
from ibm.agents.traits import dependants_by_mother
from scenarios.model import DEPENDANTS, HISTORY
from scenarios.studbooks.traits import trait_heading


class TraitRecords:
    """`headings` holds the column of each value that is shown, by its name."""

    def __init__(self, population: Population) -> None:
        self.population, self.cycle = population, population.life_cycle
        history = self.cycle.history_kept(*HISTORY)
        self.headings = {name: trait_heading(name) for name in (*self.cycle.reported_traits, *history)}
        self.counts = [self.headings[name] for name in history]  # the columns of whole numbers
        self._dependants: Counter[int | None] | None = None
        self._rows: list[tuple[Any, ...]] = []

    def count_dependants(self) -> None:
        """The animals' own count is brought up to date only for the phases that read it, and must be left so."""
        if self.cycle.history_kept(DEPENDANTS):
            self._dependants = dependants_by_mother(self.population)

    def of(self, animal: Animal) -> dict[str, float]:
        """By column."""
        values = {heading: animal.traits[name] for name, heading in self.headings.items()}
        if self._dependants is not None:
            values[self.headings[DEPENDANTS]] = self._dependants[animal.unique_id]
        return values

    def of_ancestor(self, ancestor: Animal) -> dict[str, float]:
        """Only what its studbook gives, since the rest was drawn without knowing its age or stage."""
        return {self.headings[name]: value for name, value in self.population.known[ancestor.unique_id].traits}

    def take_census(self) -> None:
        if not self.headings:
            return
        self.count_dependants()
        year, classes = self.population.year, self.cycle.classes
        for colony in self.population.colonies:
            self._rows += [
                (year, one.unique_id, one.sex, classes[one.life_class].stage, colony.name, *self.of(one).values())
                for one in colony.animals
            ]

    def table(self) -> pd.DataFrame | None:
        """A row for each animal and census."""
        if not self.headings:
            return None
        table = pd.DataFrame(self._rows, columns=["year", "id", "sex", "stage", "colony", *self.headings.values()])
        kinds = dict.fromkeys(self.headings.values(), "float64") | dict.fromkeys(["year", "id", *self.counts], "int64")
        table = table.astype(kinds).sort_values(["year", "id"], ignore_index=True)
        return table if self.cycle.colonies else table.drop(columns="colony")
