"""What an ensemble says of each colony, and of the network as a whole."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from haulout.analyses.ensembles.viability import mean_of, population_answers
from haulout.analyses.intervals import ratio
from haulout.text.numbers import amount
from ibm import logbook
from ibm.job import Job
from ibm.tally import Array, Tally
from scenarios.caveats import Caveat, note, warning
from scenarios.model import MovementPhase

_GROWTH = ("lambda", "lambda_se", "stochastic_log_growth", "stochastic_log_growth_se")


def recolonisations(outcomes: Array) -> Array:
    """By replicate. The first settling of a colony that starts extinct is none."""
    return np.maximum(outcomes["recoveries"] - (outcomes["first_extinct"] == 0), 0)


def born_elsewhere_share(tally: Tally) -> Array:
    """By year, among the animals of the runs that are not extinct."""
    return ratio(tally.events[:, logbook.BORN_ELSEWHERE], tally.totals[:, logbook.SIZE])


def occupied_colonies(job: Job, tally: Tally) -> Array:
    """By year: the mean number of wild colonies that are not extinct."""
    return sum((colony.extant for colony in _wild(job, tally)), np.zeros(job.years + 1)) / job.replicates


def fst(job: Job, tally: Tally) -> Array:
    """By year, Nei's G_ST: the share of gene diversity that lies between colonies, in runs that have two or more."""
    sums = tally.genetic_sums
    return np.maximum(ratio(sums["between"], sums["divided"]), 0) if sums else np.full(job.years + 1, np.nan)


def _wild(job: Job, tally: Tally) -> list[Tally]:
    return [
        of_colony for colony, of_colony in zip(job.scenario.colonies, tally.colonies, strict=True) if not colony.captive
    ]


def network_answers(job: Job, tally: Tally) -> dict[str, Any]:
    """The further keys of a scenario with colonies."""
    if not tally.colonies:
        return {}
    colonies = {
        colony.name: {"captive": colony.captive, **population_answers(job, of_colony), **_as_a_colony(job, of_colony)}
        for colony, of_colony in zip(job.scenario.colonies, tally.colonies, strict=True)
    }
    wild = [answers for answers in colonies.values() if not answers["captive"]]
    return {
        "occupied_colonies_mean": occupied_colonies(job, tally)[-1],
        "occupancy": mean_of(np.array([answers["occupancy"] for answers in wild])),
        "recolonisations": sum(answers["recolonisations"] for answers in wild),
        "migrants_per_year": tally.moves.sum() / (job.replicates * job.years),
        "born_elsewhere_share": born_elsewhere_share(tally)[-1],
        "fst": fst(job, tally)[-1],
        "colonies": colonies,
    }


def _as_a_colony(job: Job, tally: Tally) -> dict[str, Any]:
    totals, replicate_years = tally.summed, job.replicates * job.years
    moves = ("immigrants", "emigrants", "died_moving", "turned_away")
    unknown = _GROWTH if _growth_is_mixed(job, tally) else ()
    return dict.fromkeys(unknown) | {
        "occupancy": tally.extant[1:].sum() / replicate_years,
        "ever_occupied_probability": mean_of(tally.outcomes["finally_extinct"] != 0),
        "recolonisations": mean_of(recolonisations(tally.outcomes)),
        **{f"{name}_per_year": totals[name] / replicate_years for name in moves},
        "born_elsewhere_share": born_elsewhere_share(tally)[-1],
    }


def _growth_is_mixed(job: Job, colony: Tally) -> bool:
    """Whether some of its animals have part of a year's births and deaths in another colony."""
    phases, totals = job.scenario.phases, colony.summed
    vital = [place for place, phase in enumerate(phases) if phase.kind in ("breeding", "survival")]
    moves_between = any(isinstance(phase, MovementPhase) for phase in phases[vital[0] : vital[-1]])
    return moves_between and totals["immigrants"] + totals["emigrants"] > 0


def colony_caveats(job: Job, tally: Tally) -> Iterator[Caveat]:
    scenario, whole = job.scenario, tally.totals[-1, logbook.SIZE]
    if not scenario.colonies:
        return
    if (missing := whole - sum(colony.totals[-1, logbook.SIZE] for colony in _wild(job, tally))) > 0.005 * whole:
        yield note(
            "extinct_colonies_count_as_0",
            "A colony is judged extinct by the same rule as the whole, and then counts as 0, even while some animals "
            f"live there. The whole counts them: {amount(missing / job.replicates)} at the end, on average.",
        )
    if scenario.extinct_below and not (scenario.recovers or scenario.colony_thresholds) and len(scenario.colonies) > 1:
        yield note(
            "colonies_may_recover",
            f"Survivors are removed only when the whole falls below {scenario.extinct_below:,}. A colony lives on and "
            "may recover, so its risk at the end is lower than if it were run alone.",
            "To write off each colony as such a run would, give each_colony = true under [extinction].",
        )
    if any(_growth_is_mixed(job, colony) for colony in tally.colonies):
        yield note(
            "no_colony_growth",
            "Animals move between a year's births and its deaths, so their colonies have no growth rate of their own.",
            "'haulout matrix' gives each one's λ in isolation.",
        )
    captive = (own for colony, own in zip(scenario.colonies, tally.colonies, strict=True) if colony.captive)
    if any(_growth_is_mixed(job, colony) for colony in captive):
        yield warning(
            "growth_with_captures",
            "Animals enter or leave captivity between a year's births and its deaths, so the individuals' λ and "
            "stochastic growth are not those of the wild population. Its sizes and risks are not affected.",
            "Use the yearly growth of mean size.",
        )
