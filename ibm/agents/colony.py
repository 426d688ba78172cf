"""One colony of the Mesa model. A single population is a colony without a name."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ibm.agents.dice import Dice
from ibm.agents.rates import PhaseRates
from ibm.draws import colony_salts
from scenarios.environment.weather import Weather
from scenarios.formulas.arithmetic import Value

if TYPE_CHECKING:
    from ibm.agents.animal import Animal
    from ibm.agents.movement import Routes


class Load(NamedTuple):
    """The year's values from [genetics]."""

    lasting: float = 0.0  # lethal equivalents that are never purged
    slope: float = 0.0  # their B, in exp(−BF)
    lethal_alleles: float = 0.0  # in an outsider, on average
    founder_kinship: float = 0.0


class LivingColony:
    rates: PhaseRates
    routes: "Routes"  # in a phase that moves animals

    def __init__(self, number: int, weather: Weather, drawn: Mapping[str, Value]) -> None:
        scenario = weather.scenario
        self.number = number
        self.name = scenario.colonies[number].name if scenario.colonies else None
        self.captive = bool(scenario.colonies) and scenario.colonies[number].captive
        self.place = number + bool(scenario.colonies)  # in the logbook
        self.animals: list[Animal] = []  # the living, in order of birth or arrival
        self.newcomers: list[Animal] = []  # of the running phase
        self.dice = Dice(weather.keys, colony_salts(scenario)[number])
        self.load, self.litter_scale = Load(), 1.0
        self.written_off = False  # the animals of this census are taken away as the next year begins
        self.values: dict[str, Value] = {}  # the year's
        self.variables = dict.fromkeys(scenario.variables, 0.0)  # by name; they get their start as the first year opens
        self._series = {name: np.broadcast_to(value, (1, len(weather.years)))[0] for name, value in drawn.items()}

    def turn_to(self, step: int) -> None:
        """The founders meet the values of the first year."""
        self.values = {name: series[max(step - 1, 0)] for name, series in self._series.items()}

    def class_sizes(self) -> Counter[int]:
        return Counter(animal.life_class for animal in self.animals)
