"""Where the simulated genome is too rough. Its F is right on average, but it rests on 64 loci, and so it scatters."""

from collections.abc import Iterator

from ibm.job import Job
from ibm.tally import Tally
from scenarios.caveats import Caveat, warning
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import JUMPS, evaluate
from scenarios.model import MatingPhase, reads_inbreeding

# B × F. The scatter adds about 0.016 (B F)² to a risk near a half.
_SEVERE = 1.0
_ENOUGH_EXTANT = 0.1  # of the replicates; the last few to die out are always inbred
_TAKE_THE_PEDIGREE = 'Write method = "pedigree" under [genetics].'


def is_severely_inbred(job: Job, tally: Tally) -> bool:
    """Whether, in some colony and year, the inbreeding since the start costs so much that its scatter matters."""
    genetics = job.scenario.genetics
    if genetics is None or job.genetic_method != "genome":
        return False
    for colony, place in enumerate(tally.colonies or [tally]):
        values = parameter_values(job.scenario, colony=colony)
        slope = evaluate(genetics.lethal_equivalents, values) * (1 - evaluate(genetics.lethal_share, values)) / 2
        counted = place.extant >= max(1, _ENOUGH_EXTANT * len(place.outcomes))
        inbreeding = place.genetic_sums["inbreeding"][counted] / place.extant[counted]
        if counted.any() and slope * (inbreeding.max() - inbreeding[0]) > _SEVERE:
            return True
    return False


def genome_caveats(job: Job, tally: Tally) -> Iterator[Caveat]:
    if is_severely_inbred(job, tally):
        text = (
            "Inbreeding comes to cost the young about two thirds of their survival, or more. The simulated genome's F "
            "scatters between runs, which then raises the risk, by up to 0.1 in trials."
        )
        yield warning("genome_too_rough", text, _TAKE_THE_PEDIGREE)
    if job.genetic_method == "genome" and _has_threshold_of_inbreeding(job):
        text = (
            "A formula compares or rounds F. The simulated genome only estimates it, so animals fall on the wrong side."
        )
        yield warning("genome_too_rough", text, _TAKE_THE_PEDIGREE)
    yield from _distant_kin_accepted(job, tally)


def _has_threshold_of_inbreeding(job: Job) -> bool:
    nodes = (node for phase in job.scenario.phases for formula in phase.formulas for node in formula.tree.walk())
    return job.scenario.reads_inbreeding and any(
        node.op in JUMPS and reads_inbreeding(frozenset(part.name for part in node.walk())) for node in nodes
    )


def _distant_kin_accepted(job: Job, tally: Tally) -> Iterator[Caveat]:
    """The genome's estimate of kinship is noisy, and a female goes on trying until some male seems distant enough."""
    choices = [choice for phase in job.scenario.phases if isinstance(phase, MatingPhase) for choice in phase.choices]
    limit = min((choice.kinship_limit for choice in choices if choice.kinship_limit), default=0)
    if job.genetic_method != "genome" or not limit:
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
