"""One ensemble to simulate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibm.start.roster import Founding
from scenarios import limits
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import evaluate
from scenarios.founders import Founders
from scenarios.model import ReleasePhase, Scenario, variables_in

_FEWEST_AGED, _AGED_ANIMAL_YEARS = 200, 2_000_000  # replicates, and their work if the size holds


@dataclass(frozen=True)
class Band:
    """Keeps a population between two sizes without bias, after each census. Compiled engine only.

    Above `high`, animals are dropped at random down to `thinned`; below `low`, every animal is copied. All colonies
    are treated alike, and lasting mates and dependent young stay together.
    """

    low: int
    thinned: int
    high: int


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    founders: Founders
    seed: int
    years: int
    replicates: int
    agents: type | None = None  # a subclass of Animal, for the Mesa model; None for the compiled engine
    band: Band | None = None
    sampled: int = 0  # this many replicates, from the first, keep their yearly rows
    skipped: int = 0  # this many, from the first, are not run: an earlier job had them

    def __post_init__(self) -> None:
        limits.require_within("seed", self.seed, 0, limits.SEED)
        limits.require_within("years", self.years, 1, limits.YEARS)
        limits.require_within("replicates", self.replicates, 1, limits.REPLICATES)
        if self.band and (self.agents or self.scenario.genetics):
            raise HauloutError("a band of sizes needs the compiled engine and a scenario without genetics")
        if self.scenario.breeds_unmated and (
            self.scenario.inbreeding_acts or self.scenario.refuses_kin or self.scenario.reads_kinship
        ):
            raise HauloutError(
                f"{self.scenario.label}: genetics: inbreeding cannot be followed where young have no father, as with "
                "needs_mate = false or sexes = 1: every F would be 0. For young born in the year after mating, write "
                'conceived = "last_year" in the breeding phase, in place of needs_mate. '
                "'litter' is then the young per mated female; if yours was per adult of either sex, double it. "
                "Otherwise remove [genetics]."
            )

    @property
    def genetic_method(self) -> str | None:
        """ "pedigree", "genome", or None where genes are not followed."""
        genetics = self.scenario.genetics
        if genetics is None or self.scenario.breeds_unmated:
            return None
        if genetics.method != "auto":
            return genetics.method
        ancestors = sum(animal.mixture is None for animal in self.founders.known)
        return "genome" if self.founders.size + ancestors > limits.KINSHIP_ANIMALS else "pedigree"

    @property
    def has_acting_inbreeding(self) -> bool:
        """Whether rates follow another F than an animal's own; see `ibm.heredity`."""
        return self.genetic_method == "genome" and self.scenario.inbreeding_acts

    @cached_property
    def founding(self) -> Founding:
        return Founding(self.scenario, self.founders, self.seed, has_genes=self.genetic_method is not None)

    @property
    def needs_roster(self) -> bool:
        """Otherwise the compiled engine draws the founders itself, which is quicker."""
        carries_sires_traits = self.scenario.has_gestation and self.scenario.fathers_values and not self.band
        return bool(carries_sires_traits) or not self.founders.are_strangers

    def __getstate__(self) -> dict[str, object]:
        """A worker makes its own `founding`, whose tables may be large."""
        return {name: value for name, value in vars(self).items() if name != "founding"}

    @property
    def aged_replicates(self) -> int:
        """This many, from the first, count the ages of parents. That takes a tenth of a plain scenario's time."""
        if self.band:
            return 0
        enough = max(_FEWEST_AGED, _AGED_ANIMAL_YEARS // (max(self.founders.size, 1) * self.years))
        return self.replicates if self.genetic_method else min(enough, self.replicates)

    @property
    def carries_lethals(self) -> bool:
        genetics = self.scenario.genetics
        return bool(self.genetic_method and genetics and genetics.lethal_share.number != 0)

    @property
    def last_certain_year(self) -> int:
        """Until then no run stops. Variables go on after the animals are gone, for risks and measures to read."""
        names = {name for formula in self.scenario.census_formulas for name in formula.names}
        return self.years if variables_in(names) else self.last_release

    @cached_property
    def last_release(self) -> int:
        """The last year of the run (counted from 1) that may bring animals, or 0."""
        scenario, last = self.scenario, 0
        releases = [phase for phase in scenario.phases if isinstance(phase, ReleasePhase)]
        for colony in range(scenario.colony_count) if releases else ():
            values = parameter_values(scenario, scenario.first_year + np.arange(self.years), colony=colony)
            for phase in releases:
                foreseen = phase.number.names <= values.keys() - scenario.drawn_names - scenario.struck_names
                # Where the number cannot be foreseen, the schedule decides: it is the formula's condition.
                due = evaluate(phase.number if foreseen else phase.number.tree.args[0], values)
                last = max(last, int(np.max((due > 0) * np.arange(1, self.years + 1))))
        return last


class TooManyAnimals(HauloutError):
    """A population passed a stated limit."""


def too_many_animals(scenario: Scenario, year: int, size: int, limit: str) -> TooManyAnimals:
    advice = "Lower the ceiling" if scenario.has_phase("ceiling") else "Add a [ceiling] or density dependence"
    return TooManyAnimals(
        f"{scenario.label}: in year {year} the population passes {size:,} animals, more than {limit}. "
        f"{advice}, start smaller, or run fewer years."
    )


class TooManyForKinship(TooManyAnimals):
    """The simulated genome can take over."""


def too_many_for_kinship(scenario: Scenario, year: int) -> TooManyForKinship:
    advice = 'Write method = "genome" under [genetics], for any size.'
    if scenario.reads_kinship:
        advice = "mean_kinship needs it, so keep the colonies smaller."
    return TooManyForKinship(
        f"{scenario.label}: in year {year} the population passes the {limits.KINSHIP_ANIMALS:,} animals within one "
        f"year for which [genetics] keeps exact kinship. {advice}"
    )
