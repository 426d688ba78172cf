"""Exact kinship by the tabular method, among all that have lived in the running year."""

import numpy as np

from ibm.agents.animal import Animal


class Pedigree:
    def __init__(self) -> None:
        self.kinship = np.zeros((0, 0))
        self.place: dict[int | None, int] = {}
        self.birth_years: list[int] = []
        self.parent_ages: list[int] = []  # of this year's young

    def __len__(self) -> int:
        return len(self.place)

    def add(self, animals: list[Animal]) -> None:
        """Enter newcomers, and tell each its inbreeding coefficient. An unknown parent is unrelated to all."""
        self.kinship = np.pad(self.kinship, (0, len(animals)))
        for animal in animals:
            new = len(self.place)
            parents = [self.place[parent] for parent in (animal.mother, animal.father) if parent is not None]
            self.kinship[new, :new] = self.kinship[:new, new] = self.kinship[parents, :new].sum(axis=0) / 2
            animal.inbreeding = float(self.kinship[parents[0], parents[1]]) if len(parents) == 2 else 0.0
            self.kinship[new, new] = (1 + animal.inbreeding) / 2
            self.parent_ages += [animal.birth_year - self.birth_years[parent] for parent in parents]
            self.place[animal.unique_id] = new
            self.birth_years.append(animal.birth_year)

    def close_year(self, living: list[Animal]) -> tuple[float, float, int, int]:
        """Forget the dead. Returns the logbook's genetic fields."""
        places = [self.place[animal.unique_id] for animal in living]
        self.kinship = self.kinship[np.ix_(places, places)]
        self.birth_years = [self.birth_years[place] for place in places]
        self.place = {animal.unique_id: place for place, animal in enumerate(living)}
        ages, self.parent_ages = self.parent_ages, []
        if not living:
            return 0.0, 0.0, len(ages), sum(ages)
        return 1 - self.kinship.mean(), 2 * self.kinship.diagonal().mean() - 1, len(ages), sum(ages)
