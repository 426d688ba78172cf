"""The headline answers of an ensemble, for the whole and for each colony."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from haulout.analyses.ensembles.diversity_goal import diversity_answers
from haulout.analyses.ensembles.genome_limits import genome_caveats
from haulout.analyses.ensembles.trait_answers import trait_answers
from haulout.analyses.intervals import mean_interval, pooled_ratio, ratio, share_interval
from haulout.analyses.measures import measure_answers, measure_caveats
from haulout.analyses.risks import risk_answers, risk_caveats
from haulout.text.numbers import percent
from ibm import logbook
from ibm.extinction import CAUSES
from ibm.job import Job
from ibm.outcomes import NEVER
from ibm.tally import Array, Tally
from matrix.long_run.stochastic_growth import draw_caveats
from scenarios.caveats import Caveat, note, warning
from scenarios.description.runs import extinction_definition
from scenarios.risks import may_come_back

_LONGEST = 100  # years
_TO_LIVE_ON = "To let them live on, write recovery = true under [extinction]."
_MATERIAL_SHARE = 0.05  # of replicates
_MISDATED = 500  # an event this many years from a run was dated by another calendar


def mean_of(values: Array) -> float:
    return float(values.mean(dtype=float)) if len(values) else math.nan


def start_answers(starts: Array) -> dict[str, Any]:
    """A whole number where all replicates start with it, and otherwise their mean."""
    least, most = (round(size) if math.isclose(size, round(size)) else size for size in (starts.min(), starts.max()))
    return {"start_size": least if least == most else mean_of(starts), "start_size_range": [least, most]}


def extinction_answers(outcomes: Array) -> dict[str, Any]:
    times, trials = np.sort(outcomes["finally_extinct"][outcomes["cause"] != 0]), len(outcomes)
    ever = np.count_nonzero(outcomes["first_extinct"] != NEVER)
    return {
        "extinction_probability": len(times) / trials,
        "extinction_interval": share_interval(len(times), trials),
        "first_extinction_probability": ever / trials,
        "first_extinction_interval": share_interval(ever, trials),
        "extinction_causes": {cause: mean_of(outcomes["cause"] == code) for code, cause in enumerate(CAUSES) if cause},
        # The median is of all runs, so it exists only if half of them die out.
        "time_to_extinction_median": times[(trials - 1) // 2] if 2 * len(times) >= trials else None,
        "time_to_extinction_mean": mean_of(times),
    }


def population_answers(job: Job, tally: Tally) -> dict[str, Any]:
    """What can be said of the whole and of a colony alike."""
    mating, outcomes, totals = job.scenario.mating, tally.outcomes, tally.summed
    final, extant = outcomes["final_size"], outcomes[outcomes["cause"] == 0]
    growth, growth_se = pooled_ratio(outcomes["closing"], outcomes["opening"])
    log_growth, log_growth_se = pooled_ratio(outcomes["log_growth"], outcomes["growth_years"])
    osr, osr_se = pooled_ratio(outcomes["candidate_males"], outcomes["candidate_females"])
    loyalty, of_mean = ratio(totals["kept"], totals["could_keep"]), np.maximum(mean_interval(final), 0)
    low, median, high = np.sort(final)[np.ceil(np.array([0.025, 0.5, 0.975]) * len(final) - 1e-9).astype(int) - 1]
    return {
        **start_answers(outcomes["start_size"]),
        **extinction_answers(outcomes),
        "final_size_mean": mean_of(final),
        "final_size_sd": final.std(ddof=1) if len(final) > 1 else None,
        "final_size_interval": of_mean,
        "final_size_mean_interval": of_mean,
        "final_size_median": median,
        "final_size_quantiles": [low, high],
        "final_size_extant_mean": mean_of(extant["final_size"]),
        "expected_minimum_size": mean_of(outcomes["minimum_size"]),
        "lambda": growth,
        "lambda_se": growth_se,
        "mean_size_growth": ratio(mean_of(final), mean_of(outcomes["start_size"])) ** (1 / job.years),
        "stochastic_log_growth": log_growth,
        "stochastic_log_growth_se": log_growth_se,
        "osr": osr,
        "osr_se": osr_se,
        "unmated_female_share": 1 - ratio(totals["mated_females"], totals["candidate_females"]),
        "mean_harem": ratio(totals["mated_females"], totals["mated_males"]),
        "fidelity": loyalty if mating and mating.fidelity else None,
        "tenure": loyalty if mating and mating.tenure else None,
        **{name: mean_of(extant[name]) for name in logbook.GENETIC_FIELDS},
        **diversity_answers(job, tally),
        **trait_answers(job, tally),
    }


def summarise(job: Job, tally: Tally) -> dict[str, Any]:
    scenario = job.scenario
    simulated = [place.summed for place in tally.colonies or (tally,)]
    return {
        "scenario": scenario.name,
        "seed": job.seed,
        "engine": "mesa" if job.agents else "fast",
        "years": job.years,
        "replicates": job.replicates,
        "varies_by_year": scenario.varies_by_year,
        "extinction_definition": extinction_definition(scenario),
        **population_answers(job, tally),
        "risks": risk_answers(scenario, tally.risks),
        "measures": measure_answers(scenario, tally.measures),
        **_generation_answers(tally),
        "genetic_method": job.genetic_method,
        **_family_answers(job, tally),
        "rescaled_share": ratio(tally.summed["rescaled"], tally.years_run[1:].sum()),
        "individual_years": sum(totals["opening"] + totals["released"] for totals in simulated),
    }


def _generation_answers(tally: Tally) -> dict[str, Any]:
    parents, sums = dict(zip(logbook.PARENT_FIELDS, tally.parents, strict=True)), tally.genetic_sums
    generation_time = ratio(parents["mothers_ages"] + parents["fathers_ages"], parents["mothers"] + parents["fathers"])
    # Gene diversity falls by 1 / (2 Ne) in a generation.
    loss = 1 - ratio(sums["after"].sum(), sums["before"].sum()) ** generation_time if sums else math.nan
    return {
        "generation_time": generation_time,
        "generation_time_by_sex": {
            "female": ratio(parents["mothers_ages"], parents["mothers"]),
            "male": ratio(parents["fathers_ages"], parents["fathers"]),
        },
        "effective_size": ratio(0.5, loss),
    }


def run_caveats(job: Job, tally: Tally, summary: dict[str, Any]) -> list[Caveat]:
    """What a reader must know to trust the answers, beside the scenario's own caveats."""
    caveats = [
        *job.founders.caveats,
        *_extinct_start(job, tally),
        *_survivors_removed(job, tally),
        *draw_caveats(np.nan_to_num(summary["rescaled_share"]), bool(tally.outcomes["narrowed"].any())),
        *_idle_events(job),
        *genome_caveats(job, tally),
    ]
    if job.scenario.genetics and not job.genetic_method:
        text = "[genetics] is ignored: some young have no father, so kinship cannot be followed."
        caveats.append(note("genetics_ignored", text))
    return [*caveats, *risk_caveats(job.scenario, tally.risks), *measure_caveats(job.scenario, tally.measures)]


def _idle_events(job: Job) -> Iterator[Caveat]:
    first, last = job.scenario.first_year, job.scenario.first_year + job.years - 1
    for event in job.scenario.events:
        schedule = event.schedule
        if np.any(schedule.includes(np.arange(first, last + 1))):
            continue
        text = f"The {event.kind} '{event.name}' never falls within this run (years {first} to {last})."
        dates = [year for year in (schedule.first, schedule.last, *schedule.listed) if year is not None]
        if all(not first - _MISDATED < year < last + _MISDATED for year in dates):
            yield warning("event_misdated", text, "Its years are on the calendar of first_year under [run].")
        else:
            yield note("event_outside_run", text)


def _extinct_start(job: Job, tally: Tally) -> Iterator[Caveat]:
    scenario, extinct = job.scenario, tally.outcomes[tally.outcomes["first_extinct"] == 0]
    if not len(extinct):
        return
    share = len(extinct) / len(tally.outcomes)
    where = "" if share == 1 else f" in {percent(share)} of replicates"
    text = f"The starting population already counts as extinct{where}: {extinction_definition(scenario)}."
    left = extinct["start_size"][extinct["start_size"] > 0]
    could_recover = (left < scenario.extinct_below) | scenario.breeds_unmated
    level = warning if share >= _MATERIAL_SHARE else note
    if could_recover.any() and not scenario.recovers:
        text += " Its animals were removed, so they could neither recover nor join a later release."
        yield level("extinct_start", text, _TO_LIVE_ON)
    elif may_come_back(scenario):  # as a reintroduction does
        yield note("extinct_start", text)
    else:
        yield level("extinct_start", text)


def _survivors_removed(job: Job, tally: Tally) -> Iterator[Caveat]:
    """Where newcomers could have joined the last survivors, the rule can decide the answer."""
    scenario, outcomes = job.scenario, tally.outcomes
    may_be_joined = job.last_release or any(colony.captive for colony in scenario.colonies)
    if scenario.recovers or not (may_be_joined and (scenario.extinct_below or scenario.breeds_unmated)):
        return
    falls = outcomes["recoveries"] + (outcomes["cause"] != 0) - (outcomes["first_extinct"] == 0)
    if share := mean_of(falls > 0):
        text = (
            f"In {percent(share)} of runs the wild population fell extinct by this scenario's rule. Any survivors "
            "were removed, so later releases or translocations started without them."
        )
        yield note("survivors_removed", text, _TO_LIVE_ON)


def _family_answers(job: Job, tally: Tally) -> dict[str, Any]:
    """Only those that the scenario can have."""
    scenario, totals, answers = job.scenario, tally.summed, dict[str, Any]()
    if scenario.has_gestation:
        pregnant, females = tally.events[1:, logbook.PREGNANT].sum(), tally.totals[1:, logbook.FEMALES].sum()
        answers["pregnant_share"] = ratio(pregnant, females)
    if scenario.has_phase("bonds"):
        length, error = _bond_length(tally)
        answers |= {
            "bond_length_mean": length,
            "bond_length_se": error,
            "separation_share": min(ratio(totals["separations"], tally.outcomes["bonds_ended"].sum()), 1),
            "separations_per_year": totals["separations"] / (job.replicates * job.years),
            "widowed_per_year": totals["widowed"] / (job.replicates * job.years),
        }
    if scenario.has_phase("orphans"):
        answers |= {
            "orphaned_share": ratio(totals["orphaned"], totals["births"]),
            "orphan_death_share": ratio(totals["orphans_died"], totals["orphaned"]),
        }
    return answers


def _bond_length(tally: Tally) -> tuple[float, float]:
    """In mating seasons, with its standard error.

    The stretches before and after mating have their own risks, since a run stops between two that follow a season.
    """
    seasons, ended, early = (tally.outcomes[name] for name in ("bond_years", "bonds_ended", "bonds_ended_early"))
    lost_before = ratio(early.sum(), early.sum() + tally.summed["old_pairs"]) if early.any() else 0.0
    lost_after = ratio((ended - early).sum(), seasons.sum())
    return ratio(1, 1 - (1 - lost_before) * (1 - lost_after)), pooled_ratio(seasons, ended)[1]


class Threshold(NamedTuple):
    category: str
    probability: float
    years: int
    generations: int  # whichever is the longer


THRESHOLDS = (
    Threshold("Critically Endangered", 0.5, 10, 3),
    Threshold("Endangered", 0.2, 20, 5),
    Threshold("Vulnerable", 0.1, 100, 0),
)


def criterion_e(job: Job, tally: Tally, generation_time: float, caveats: list[Caveat]) -> dict[str, Any]:
    """`met` is None where the run cannot tell. `category` is the gravest that is known to be met."""
    rows = [_judged(threshold, job, tally, generation_time) for threshold in THRESHOLDS]
    category = next((row["category"] for row in rows if row["met"]), None)
    return {
        "generation_time": generation_time,
        "category": category,
        "thresholds": rows,
        "cautions": _cautions(job),
        "warnings": [str(caveat) for caveat in caveats if caveat.is_warning],  # never a category apart from these
    }


def _cautions(job: Job) -> list[str]:
    scenario, cautions = job.scenario, []
    if (threshold := max([scenario.extinct_below, *scenario.colony_thresholds])) > 2:
        cautions.append(
            f"Here a population under {threshold:,} animals counts as extinct. The criterion asks for "
            "true extinction, whose risk may be far lower."
        )
    has_given_animals = scenario.start.known or any(start.counts for start in scenario.starts)
    if (has_given_animals or scenario.has_phase("release")) and job.years < _LONGEST:
        cautions.append("In a short run, young founders shorten the generation, and so the horizons.")
    return cautions


def _judged(threshold: Threshold, job: Job, tally: Tally, generation_time: float) -> dict[str, Any]:
    is_known = math.isfinite(generation_time) or not threshold.generations
    generations = threshold.generations * generation_time if math.isfinite(generation_time) else 0
    horizon = min(max(threshold.years, math.ceil(generations - 1e-9)), _LONGEST)
    census = min(horizon, job.years)
    extinct = job.replicates - tally.extant[census]
    met: bool | None = bool(extinct / job.replicates >= threshold.probability)
    if census < horizon or not is_known:
        # A risk can only grow with the years, unless the extinct can come back.
        met = True if met and not may_come_back(job.scenario) else None
    return {
        "category": threshold.category,
        "threshold": threshold.probability,
        "horizon": horizon if is_known else None,
        "years": census,
        "probability": extinct / job.replicates,
        "interval": share_interval(extinct, job.replicates),
        "met": met,
    }
