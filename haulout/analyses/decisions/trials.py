"""Trying the points of a search, each on as many of the same replicates as it turns out to need."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Protocol

import numpy as np

from haulout.analyses.decisions.choices import Choices, Point
from haulout.analyses.decisions.goals import Aims, Findings
from haulout.analyses.decisions.quantities import Columns, columns_of_projection, columns_of_run
from haulout.analyses.differences import unlike_starts
from haulout.analyses.ensembles.colony_answers import colony_caveats
from haulout.analyses.ensembles.simulating import Execution
from haulout.analyses.ensembles.variant_runner import Variant, VariantRunner
from haulout.analyses.ensembles.viability import run_caveats, summarise
from haulout.analyses.features import feature_caveats
from haulout.analyses.projections.project_ensemble import project_replicates
from haulout.analyses.projections.projected import has_chance, projected
from haulout.analyses.sweeps.sweep_points import SIZE, named
from haulout.text.numbers import growth_in_periods
from ibm.job import TooManyAnimals
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import founders_for
from matrix.long_run.periods import growth_by_period
from scenarios import limits
from scenarios.caveats import Caveat, warning
from scenarios.errors import HauloutError
from scenarios.life_cycle.long_run import held_conditions
from scenarios.loading import extended
from scenarios.model import Scenario

FEWEST_REPLICATES = 25  # on which a point is judged


class Tried(Protocol):
    """What a search sees."""

    replicates: int  # of a full run
    is_random: bool
    findings: dict[Point, Findings]
    counts: dict[Point, int]  # the replicates that each point has had

    def extend(self, wanted: Mapping[Point, int]) -> None:
        """Bring these points to so many replicates."""


class Trials:
    def __init__(self, choices: Choices, aims: Aims, execution: Execution, animal: type | None) -> None:
        base, self.choices, self.aims, self.progress = choices.base, choices, aims, execution.get("progress")
        self.runner = VariantRunner(base, execution, animal=animal)
        ends = zip(*((one.low, one.high) for one in choices.listed), strict=True)
        corners = [choices.scenario_at(point) for point in ends if self._is_possible(point)] or [base]
        self.is_random = aims.needs_replicates() and (not aims.by_matrix or has_chance(*corners))
        self.replicates = base.replicates if self.is_random else 1
        if self.is_random and self.replicates < FEWEST_REPLICATES:
            raise HauloutError(f"solve needs at least {FEWEST_REPLICATES} replicates, to tell an answer from chance")
        self.findings: dict[Point, Findings] = {}
        self.counts: dict[Point, int] = {}
        self.expected_runs = 1.0  # in all, for the progress that is shown
        self._columns: dict[Point, Columns] = {}
        self._founders = cache(lambda point: founders_for(choices.scenario_at(point)))

    @property
    def runs(self) -> float:
        """The replicates so far, as so many full runs."""
        return sum(self.counts.values()) / self.replicates

    def _is_possible(self, point: Point) -> bool:
        """A mix that a goal such as a + b <= 1 forbids need not make a sound scenario."""
        try:
            self.choices.scenario_at(point)
        except HauloutError:
            if self.aims.objective and self.aims.forbid(self.choices.by_name(point)):
                return False
            raise
        return True

    def extend(self, wanted: Mapping[Point, int]) -> None:
        lacking = {point: range(self.counts.get(point, 0), count) for point, count in wanted.items()}
        lacking = {
            point: replicates for point, replicates in lacking.items() if replicates and self._is_possible(point)
        }
        if not lacking:
            return
        later = max(self.expected_runs - self.runs - sum(map(len, lacking.values())) / self.replicates, 1)
        for point, fresh in zip(lacking, self._observed(lacking, later), strict=True):
            earlier = self._columns.get(point)
            columns = {name: np.concatenate([earlier[name], fresh[name]]) for name in fresh} if earlier else fresh
            self._columns[point], self.counts[point] = columns, lacking[point].stop
            self.findings[point] = self.aims.findings(self.choices.scenario_at(point), columns, self.is_random)

    def _observed(self, lacking: Mapping[Point, range], later: float) -> Iterator[Columns]:
        scenarios = {point: self.choices.scenario_at(point) for point in lacking}
        if self.aims.needs_replicates() and not self.aims.by_matrix:
            variants = [Variant(scenarios[point], self._founders(point), wanted) for point, wanted in lacking.items()]
            try:
                yield from (
                    columns_of_run(job.scenario, tally) for job, tally, _ in self.runner.run_in_batches(variants, later)
                )
            except TooManyAnimals as error:
                raise HauloutError(
                    f"{error} Or narrow the range of --for, so that the population grows less."
                ) from None
            return
        total = (self.runs + later) * self.replicates + sum(map(len, lacking.values()))
        for point, wanted in lacking.items():
            try:
                yield self._projected(scenarios[point], point, wanted) if self.aims.needs_replicates() else {}
            except HauloutError as error:
                raise HauloutError(f"at {named(self.choices.by_name(point))}: {error}") from None
            if self.progress:
                self.progress(sum(self.counts.values()), total)

    def _projected(self, scenario: Scenario, point: Point, wanted: range) -> Columns:
        ensemble = project_replicates(scenario, self._founders(point), len(wanted), wanted.start)
        return columns_of_projection(scenario, ensemble)

    def judged_afresh(self, point: Point) -> tuple[Scenario, Findings, list[Caveat]]:
        """On a full run with the next seed, which the scenario then has."""
        seed = ((self.choices.base.seed or 0) + 1) % (limits.SEED + 1)
        scenario = extended(self.choices.scenario_at(point), run={"seed": seed})
        findings = partial(self.aims.findings, scenario, is_random=self.is_random)
        caveats = list(self._about_the_long_run(scenario))
        if not self.aims.needs_replicates():
            return scenario, findings({}), caveats
        if self.aims.by_matrix:
            one = projected(scenario, self._founders(point), self.is_random)
            return scenario, findings(columns_of_projection(scenario, one.ensemble)), caveats + one.caveats
        self.runner.shared = self.runner.shared | {"seed": seed}
        job, tally, on_method = self.runner.run([Variant(scenario, self._founders(point))], sampled=True)[0]
        caveats += [*run_caveats(job, tally, summarise(job, tally)), *colony_caveats(job, tally), *on_method]
        return job.scenario, findings(columns_of_run(scenario, tally)), caveats + self.runner.caveats

    def about_starts(self) -> Iterator[Caveat]:
        """An action that is always in force also shapes the founders, which it could not have done."""
        if self.aims.needs_replicates() and SIZE not in self.choices.names:
            yield from unlike_starts(
                [(self.choices.scenario_at(point), self._founders(point)) for point in self.findings]
            )

    def _about_the_long_run(self, scenario: Scenario) -> Iterator[Caveat]:
        """A decision rests on this λ, so a feature that it leaves out calls for a warning."""
        if all(quantity.kind != "long run" for quantity in self.aims.used.values()):
            return
        found = find_equilibrium(scenario)
        held = replace(scenario, held=found.scenario.held, risks=(), measures=(), fixing_parameters=())
        for caveat in (*feature_caveats("sweep", [held]), *found.caveats):
            yield replace(caveat, level="warning") if caveat.kind == "left_out" else caveat
        if periods := growth_by_period(scenario, held_conditions(scenario))[0]:
            text = f"λ is that of the first year's rates, and they change: it is {growth_in_periods(periods)}."
            yield warning("lambda_of_first_period", text, "For the whole run, use mean_size_growth.")
