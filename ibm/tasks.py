"""A block of replicates as one piece of work that any thread, process or machine can do."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ibm.job import Job
from ibm.logbook import EVENT_FIELDS, GROUPS, has_events, joined
from ibm.tally import Tally, tally

if TYPE_CHECKING:
    from ibm.compiled.planning.planner import Program

_LOGBOOK_CELLS = 2_000_000  # keeps a block's logbook near the processor's cache
_INPUT_CELLS = 8_000_000  # rates worked out ahead for a block, of which there may be one for each age
_ROSTER_ROWS = 200_000  # founders and their dead relatives
_TRAIT_FIELDS = 12  # in the logbook, as so many counts
_WANTED_BLOCKS = 64
_LEAST_WORK, _MOST_WORK = 4_000_000, 100_000_000  # animal-years in a compiled block, if the size holds
_AGENT_COST, _YEAR_COST, _GENOME_COST = 500, 50, 4  # in compiled animal-years


class Stopped(Exception):
    """The work was called off."""


@dataclass(frozen=True)
class Task:
    job: Job
    program: "Program | None"  # None for the Mesa model
    replicates: range

    def run(self, should_stop: Callable[[], bool] = bool) -> Tally:
        if self.program is None:
            return self._run_agents(should_stop)
        from ibm.compiled.engine import Block

        block = Block(self.job, self.program, self.replicates)
        while block.advance():
            if should_stop():
                raise Stopped
        return tally(self.job, self.replicates, block.book, block.weather.narrowed)

    def _run_agents(self, should_stop: Callable[[], bool]) -> Tally:
        from ibm.agents.population import Population

        books, narrowed = [], []
        for replicate in self.replicates:
            population = Population(self.job, replicate)
            while population.running or population.elapsed < self.job.last_certain_year:
                if should_stop():
                    raise Stopped
                population.running = True
                population.step()
            books.append(population.book)
            narrowed.append(population.weather.narrowed[0])
        return tally(self.job, self.replicates, joined(books), np.array(narrowed))


def split(job: Job) -> list[Task]:
    """Blocks depend on the job alone, so that interrupted work can go on with other workers."""
    program, later, size = None, None, max(job.founders.size, job.band.low if job.band else 0)
    scenario, places = job.scenario, 1 + len(job.scenario.colonies)
    cost = (size + _YEAR_COST * scenario.colony_count) * job.years
    if job.agents:
        cost *= _AGENT_COST
    else:
        from ibm.compiled.planning.planner import Planner

        program = later = Planner(job).program()
        if 0 < job.aged_replicates < job.replicates and program.could_drop_ages:
            later = Planner(job, with_ages=False).program()
    cost *= {None: 1, "genome": _GENOME_COST, "pedigree": _GENOME_COST + size // 20}[job.genetic_method]
    weather = 2 * len(scenario.parameters) * scenario.varies_by_year
    fields = GROUPS + len(scenario.groups) + len(EVENT_FIELDS) * has_events(scenario) + weather
    fields += _TRAIT_FIELDS * len(scenario.reported_traits) + 2 * len(scenario.variables)
    # Python works out each colony's weather and tally for each block, so networks need longer blocks.
    scale = math.sqrt(places)
    count = job.replicates - job.skipped
    # Setting a block up costs as much again as one place. But traits are summed by block, so longer blocks would
    # move the last digits of their released means.
    least_work = int(_LEAST_WORK * scale**2) + (0 if scenario.reported_traits or job.agents else _LEAST_WORK)
    balanced = max(math.ceil(count / _WANTED_BLOCKS), least_work // cost)
    most_cells = int(_LOGBOOK_CELLS * scale) // ((job.years + 1) * places * fields)
    if program and (inputs := len(program.inputs.rows)):
        most_cells = min(most_cells, int(_INPUT_CELLS * scale) // (inputs * job.years * scenario.colony_count))
    if job.needs_roster:
        most_cells = min(most_cells, _ROSTER_ROWS // (job.founders.size + len(job.founders.known)))
    step = max(1, min(balanced, int(_MOST_WORK * scale) // cost, most_cells))
    step = math.ceil(count / math.ceil(count / step))  # blocks of one size end together
    blocks = (range(first, min(first + step, job.replicates)) for first in range(job.skipped, job.replicates, step))
    return [Task(job, program if block.start < job.aged_replicates else later, block) for block in blocks]
