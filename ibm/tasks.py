"""A block of replicates as one piece of work that any thread, process or machine can do."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ibm.job import Job
from ibm.logbook import GROUPS, Logbook
from ibm.tally import Tally, tally

if TYPE_CHECKING:
    from ibm.compiled.plan import Program

_LOGBOOK_CELLS = 2_000_000  # keeps a block's logbook near the processor's cache
_WANTED_BLOCKS = 64
_LEAST_WORK, _MOST_WORK = 4_000_000, 100_000_000  # animal-years in a compiled block, if the size holds
_AGENT_COST, _YEAR_COST = 500, 50  # in compiled animal-years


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
        from ibm.agents.colony import Colony

        books, narrowed = [], []
        for replicate in self.replicates:
            colony = Colony(self.job, replicate)
            while colony.running:
                if should_stop():
                    raise Stopped
                colony.step()
            books.append(colony.book)
            narrowed.append(colony.weather.narrowed[0])
        book = Logbook(*map(np.concatenate, zip(*books, strict=True)))
        return tally(self.job, self.replicates, book, np.array(narrowed))


def split(job: Job) -> list[Task]:
    """Blocks depend on the job alone, so that interrupted work can go on with other workers."""
    program, size = None, max(job.founders.size, job.band.low if job.band else 0)
    cost = (size + _YEAR_COST) * job.years
    if job.agents:
        cost *= _AGENT_COST
    else:
        from ibm.compiled.plan import Planner

        program = Planner(job).program()
    if job.scenario.lethal_equivalents:
        cost *= 1 + size // 20
    cells = (job.years + 1) * (
        GROUPS + len(job.scenario.groups) + 2 * len(job.scenario.parameters) * job.scenario.varies_by_year
    )
    balanced = max(math.ceil(job.replicates / _WANTED_BLOCKS), _LEAST_WORK // cost)
    step = max(1, min(balanced, _MOST_WORK // cost, _LOGBOOK_CELLS // cells))
    step = math.ceil(job.replicates / math.ceil(job.replicates / step))  # blocks of one size end together
    return [
        Task(job, program, range(first, min(first + step, job.replicates))) for first in range(0, job.replicates, step)
    ]
