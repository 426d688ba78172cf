"""The model that SolaraViz steps, and the matrix's prediction for it."""

from collections import deque
from typing import NamedTuple

import numpy as np

from haulout.analyses.features import caveats_on_growth
from haulout.animation.charts import Series
from haulout.animation.scene import Scene
from haulout.animation.staging import Stager, Watcher, require_room
from ibm.agents.population import Population
from ibm.job import Job
from matrix.long_run.equilibrium import find_equilibrium
from matrix.projection.colony_values import weather_values
from matrix.projection.trajectory import project
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.model import FEMALE


class LiveColony(Population):
    """The first replicate of a job, whose `step()` shows the next phase. A fault ends the run and is kept."""

    def __init__(self, job: Job) -> None:
        require_room(job.founders.size, "at the start")
        super().__init__(job, 0)
        self._watcher = Watcher(self)
        self._stager = Stager(self._watcher)
        self._to_show: deque[Scene] = deque()
        self._has_another_year = self.running
        self.shore, self.scene = self._stager.shore, self._stager.opening
        self.before, self.censuses = self.scene, [self.scene]
        self.fault = ""
        self.retired = False  # replaced by another; a Play that is still under way then ends

    def step(self) -> None:
        try:
            if self.running and not self._to_show:
                self._to_show += self._stager.scenes_of(self._watcher.next_year())
                self._has_another_year = self.running
        except HauloutError as error:
            self.fault = str(error)
        if self._to_show:
            self.before, self.scene = self.scene, self._to_show.popleft()
            if self.scene.is_census:
                self.censuses = [*self.censuses, self.scene]
        self.running = not (self.fault or self.retired) and (bool(self._to_show) or self._has_another_year)


class Prediction(NamedTuple):
    growth_rate: float | None
    osr: float | None
    expected: Series | None  # under this colony's weather
    caveats: list[Caveat]


def predict(colony: Population) -> Prediction:
    """What the matrix expects. Where it has no answer, a note says why and the animals go on."""
    growth_rate, osr, expected, caveats = None, None, None, []
    try:
        equilibrium = find_equilibrium(colony.life_cycle)
        growth_rate, osr = equilibrium.growth_rate, equilibrium.osr
        caveats += caveats_on_growth(colony.life_cycle, equilibrium)
    except HauloutError as error:
        caveats.append(note("no_long_run", f"There is no long-run prediction. {error}"))
    try:
        expected = _projection(colony)
    except HauloutError as error:
        caveats.append(note("no_projection", f"There is no projection. {error}"))
    return Prediction(growth_rate, osr, expected, caveats)


def _projection(colony: Population) -> Series:
    scenario, job = colony.life_cycle, colony.job
    path = project(scenario, job.founders, job.years, weather_values(colony.weather))
    female = np.array([life_class.sex == FEMALE for life_class in scenario.classes])
    osr, candidates = np.full(job.years + 1, np.nan), path.candidate_females[0]
    np.divide(path.candidate_males[0], candidates, out=osr[1:], where=candidates > 0)
    years = scenario.first_year - 1 + np.arange(job.years + 1)
    return Series(years, path.counts[0] @ female, path.counts[0] @ ~female, osr)
