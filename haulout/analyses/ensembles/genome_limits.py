"""Where the simulated genome is too rough. Its F is right on average, but it rests on 64 loci, and so it scatters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ibm.ensemble import Runner
from ibm.job import Job
from ibm.tally import Tally
from scenarios import limits
from scenarios.caveats import Caveat, warning
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import evaluate
from scenarios.model import MatingPhase, Scenario

# B × F. The scatter adds about 0.016 (B F)² to a risk near a half.
_SEVERE = 1.0
_SEVERE_IN_PILOT = 0.8  # lower, so that a pilot's chance error seldom ends in the warning
_NOTICEABLE = 0.001  # where it acts every year; at 0.03 the population was 29% too large
_PILOT_REPLICATES = 10
_ENOUGH_EXTANT = 0.1  # of the replicates; the last few to die out are always inbred
_TAKE_THE_PEDIGREE = 'Write method = "pedigree" under [genetics].'


def needs_pedigree(job: Job, runner: Runner) -> bool:
    """Judged by a pilot with its own seed, so that every command, seed and number of replicates gets one answer."""
    slope = max(_slopes(job.scenario))
    if job.scenario.reads_inbreeding or (slope and _acts_again(job.scenario)):
        return True
    if slope <= _SEVERE_IN_PILOT or job.founders.size > limits.KINSHIP_ANIMALS:
        return False
    pilot = replace(job, seed=0, replicates=_PILOT_REPLICATES, agents=None, sampled=0)
    with suppress(HauloutError):  # the run itself will say what is wrong
        return _cost_of_inbreeding(pilot, runner.run([pilot])[0]) > _SEVERE_IN_PILOT
    return False


def _acts_again(scenario: Scenario) -> bool:
    return bool(scenario.genetics and scenario.genetics.acts_again)


def _slopes(scenario: Scenario) -> list[float]:
    """B of each colony: the log of survival falls by B × F, beside what lethal alleles take."""
    genetics = scenario.genetics
    assert genetics
    by_colony = (parameter_values(scenario, colony=colony) for colony in range(scenario.colony_count))
    return [
        float(evaluate(genetics.lethal_equivalents, values) * (1 - evaluate(genetics.lethal_share, values)) / 2)
        for values in by_colony
    ]


def _cost_of_inbreeding(job: Job, tally: Tally) -> float:
    """B times mean F, in the colony and year where that is greatest. `founder_kinship` is exact, and does not count."""
    costs = [0.0]
    for slope, place in zip(_slopes(job.scenario), tally.colonies or [tally], strict=True):
        counted = place.extant >= max(1, _ENOUGH_EXTANT * len(place.outcomes))
        inbreeding = place.genetic_sums["inbreeding"][counted] / place.extant[counted]
        if counted.any():
            costs.append(slope * (inbreeding.max() - (0 if job.founders.known else inbreeding[0])))
    return max(costs)


def genome_caveats(job: Job, tally: Tally) -> Iterator[Caveat]:
    if job.genetic_method != "genome":
        return
    cost = _cost_of_inbreeding(job, tally)
    if _acts_again(job.scenario) and cost > _NOTICEABLE:
        text = (
            "Inbreeding acts again on animals that have survived it. The simulated genome only estimates their F, and "
            "those with too low an estimate live on. That lowers the risk, by up to 0.26 in trials."
        )
        yield warning("genome_too_rough", text, _TAKE_THE_PEDIGREE)
    elif cost > _SEVERE:
        text = (
            "Inbreeding comes to take about two thirds, or more, from the rates that it affects. The simulated "
            "genome's F scatters between runs, which then raises the risk, by up to 0.1 in trials."
        )
        yield warning("genome_too_rough", text, _TAKE_THE_PEDIGREE)
    if job.scenario.reads_inbreeding:
        text = (
            "A formula reads F, which the simulated genome only estimates. Unless the formula is a straight line in F, "
            "the estimate's scatter shifts the rate."
        )
        yield warning("genome_too_rough", text, _TAKE_THE_PEDIGREE)
    yield from _distant_kin_accepted(job, tally)


def _distant_kin_accepted(job: Job, tally: Tally) -> Iterator[Caveat]:
    """The genome's estimate of kinship is noisy, and a female goes on trying until some male seems distant enough."""
    choices = [choice for phase in job.scenario.phases if isinstance(phase, MatingPhase) for choice in phase.choices]
    limit = min((choice.kinship_limit for choice in choices if choice.kinship_limit), default=0)
    if not limit:
        return
    lasting = [(place.genetic_sums["gene_diversity"], place.extant) for place in tally.colonies or [tally]]
    if (
        kinship := max(1 - (sums[extant > 0] / extant[extant > 0]).min(initial=1) for sums, extant in lasting)
    ) > limit / 2:
        yield warning(
            "distant_kin_accepted",
            f"Mean kinship reaches {kinship:.3f}, near the avoid_kinship of {limit:g}. Under the genome, kinship from "
            "more than three generations back is only estimated, so females accept some males that they should refuse.",
            'Write method = "pedigree" under [genetics], and run small colonies apart from those too large for it.',
        )
