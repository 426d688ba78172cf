"""Simulating variants of a scenario on common random numbers, so that they differ by what was varied alone."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

from haulout.analyses.ensembles.prediction import Predictor
from haulout.analyses.ensembles.simulating import Execution, agents_for, job_for, runner_for
from ibm.ensemble import usable_cores
from ibm.job import Job, TooManyForKinship
from ibm.tally import Tally
from scenarios import limits
from scenarios.caveats import Caveat, note
from scenarios.founders import Founders
from scenarios.loading import extended
from scenarios.model import Scenario

_MOST_AT_ONCE = 50  # variants whose tallies are held together


class Variant(NamedTuple):
    scenario: Scenario
    founders: Founders | None = None  # in place of the scenario's own start
    replicates: range | None = None  # only these, of which the tally's rows by replicate alone mean anything


class Simulated(NamedTuple):
    job: Job  # as it ran
    tally: Tally
    caveats: list[Caveat]  # on how it had to be run


class VariantRunner:
    """Gives every variant the seed, years and replicates of a prepared scenario, and the same kind of animal."""

    def __init__(
        self, base: Scenario, execution: Execution, *, engine: str | None = None, animal: type | None = None
    ) -> None:
        self.shared, self.animal = _run_settings(base), animal
        self._runner, self.agents = runner_for(execution), agents_for(engine, animal)
        self.predictor = Predictor()

    @property
    def seconds(self) -> float:
        """Spent simulating, so far."""
        return self._runner.seconds

    @property
    def settings(self) -> dict[str, Any]:
        """What a result must record for the runs to be repeated."""
        subclass = {"animal": f"{self.animal.__module__}.{self.animal.__qualname__}"} if self.animal else {}
        return self.shared | {"engine": "mesa" if self.agents else "fast"} | subclass

    @property
    def caveats(self) -> list[Caveat]:
        """Those that hold for all variants."""
        if not self.animal:
            return []
        text = f"The animals were of the class {self.animal.__qualname__}; the matrix knows only the scenario."
        return [note("animal_subclass", text)]

    def run(
        self, variants: Sequence[Variant], *, sampled: bool = False, predicted: bool = False, later: float = 0
    ) -> list[Simulated]:
        """All at once, and by one genetic method as far as they may choose, so that they stay comparable.

        `sampled` keeps the yearly rows of some replicates. `later` variants are still to come, for the progress shown.
        If they are to be `predicted`, the predictor begins as they run.
        """
        asked, to_come = [self._job(variant, sampled) for variant in variants], round(later * self.shared["replicates"])
        with self._anticipating(asked) if predicted and self._has_cores_to_share else nullcontext():
            jobs, tallies = self._run_within_limit(asked, to_come)
        return [
            Simulated(job, tally, _change_of_method(as_asked, job))
            for as_asked, job, tally in zip(asked, jobs, tallies, strict=True)
        ]

    def _run_within_limit(self, jobs: list[Job], to_come: int) -> tuple[list[Job], list[Tally]]:
        """If any outgrows exact kinship, all that may take the genome do."""
        try:
            return jobs, self._runner.run(jobs, to_come)
        except TooManyForKinship:
            if not any(map(_may_take_genome, jobs)):
                raise
        jobs = [_with_method(job, "genome") if _may_take_genome(job) else job for job in jobs]
        return jobs, self._runner.run(jobs, to_come)

    def run_in_batches(self, variants: Sequence[Variant], later: float = 0) -> Iterator[Simulated]:
        """For more variants than memory could hold the tallies of."""
        outcomes_each = self.shared["replicates"] * (1 + len(variants[0].scenario.colonies))
        size = max(1, min(_MOST_AT_ONCE, limits.REPLICATES // 10 // outcomes_each))
        for first in range(0, len(variants), size):
            rest = sum(
                len(one.replicates) / self.shared["replicates"] if one.replicates else 1
                for one in variants[first + size :]
            )
            yield from self.run(variants[first : first + size], later=later + rest)

    @property
    def _has_cores_to_share(self) -> bool:
        """Only among threads. Other workers get the scenario pickled, while a prediction would add to its caches."""
        return not (self._runner.executor or self.agents) and (self._runner.workers or usable_cores()) > 1

    @contextmanager
    def _anticipating(self, jobs: Sequence[Job]) -> Iterator[None]:
        """From the end of the first block, since threads that import at once can meet half-loaded modules."""

        def anticipate() -> None:
            for job in takewhile(lambda _: not failed.is_set(), jobs):
                with suppress(Exception):  # it will come again in the prediction itself
                    self.predictor.anticipate(job)

        failed = threading.Event()
        thread, report = threading.Thread(target=anticipate, daemon=True), self._runner.on_progress

        def on_progress(done: float, total: float) -> None:
            if thread.ident is None and done < total:
                thread.start()
            if report:
                report(done, total)

        self._runner.on_progress = on_progress
        try:
            yield
        except BaseException:
            failed.set()
            raise
        finally:
            self._runner.on_progress = report
        while thread.is_alive():
            thread.join(0.2)  # on Windows, Ctrl-C cannot break a longer wait

    def _job(self, variant: Variant, sampled: bool) -> Job:
        scenario = variant.scenario
        if _run_settings(scenario) != self.shared:
            scenario = extended(scenario, run=self.shared)
        job = job_for(scenario, self.agents, variant.founders)
        if variant.replicates:
            job = replace(job, skipped=variant.replicates.start, replicates=variant.replicates.stop)
        return job if sampled else replace(job, sampled=0)


def _run_settings(scenario: Scenario) -> dict[str, Any]:
    return {"seed": scenario.seed, "years": scenario.years, "replicates": scenario.replicates}


def _method_of(job: Job) -> str | None:
    """As the scenario gives it."""
    return job.scenario.genetics.method if job.scenario.genetics else None


def _may_take_genome(job: Job) -> bool:
    return _method_of(job) == "auto" and job.genetic_method == "pedigree"


def _with_method(job: Job, method: str) -> Job:
    return replace(job, scenario=extended(job.scenario, genetics={"method": method}))


def _change_of_method(asked: Job, ran: Job) -> list[Caveat]:
    if not (_method_of(asked) == "auto" and ran.genetic_method == "genome"):
        return []
    text = (
        f"A population passed the {limits.KINSHIP_ANIMALS:,} animals for which exact kinship is kept, so all "
        "replicates ran with a simulated genome, from which gene diversity and F are estimated."
    )
    return [note("genome_simulated", text)]
