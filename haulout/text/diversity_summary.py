"""Gene diversity against the usual goal, for colonies that are kept or bred by a plan."""

from collections.abc import Iterator

from haulout.analyses.ensembles.diversity_goal import TARGET, YEARS
from haulout.results.data import ResultData
from haulout.text.numbers import colony_name, counted, number, share_with_interval
from haulout.text.presentation import Summary, Table

_MOST_TOLD = 3


def managed_places(result: ResultData) -> dict[str, Summary]:
    """By name; a single population has none."""
    scenario, run = result.scenario, result.summary
    planned = {colony for plan in scenario.plans for colony in plan.colonies}
    if "diversity_goal" not in run or not scenario.colonies:
        return {"": run} if planned and "diversity_goal" in run else {}
    colonies = enumerate(scenario.colonies)
    return {one.name: run["colonies"][one.name] for place, one in colonies if one.captive or place in planned}


def _verdict(goal: Summary) -> str:
    return {True: "met", False: "missed", None: "not known from so short a run"}[goal["met"]]


def diversity_findings(result: ResultData) -> Iterator[str]:
    for name, place in list(managed_places(result).items())[:_MOST_TOLD]:
        goal, where = place["diversity_goal"], f" in “{name}”" if name else ""
        yield (
            f"Mean gene diversity{where} stayed at {TARGET:.0%} or more for {counted(goal['years_kept'], 'year')}, in "
            f"the runs that lasted. The usual goal of {TARGET:.0%} for {YEARS} years is {_verdict(goal)}."
        )


def diversity_tables(result: ResultData) -> Iterator[Table]:
    if not (managed := managed_places(result)):
        return
    places, goals = managed.values(), [place["diversity_goal"] for place in managed.values()]
    columns = {
        "Colony": [colony_name(name, place["captive"]) if name else "all" for name, place in managed.items()],
        "At the end": [number(place["gene_diversity"], 3) for place in places],
        "Founder genomes": [number(place["founder_genome_equivalents"], 1) for place in places],
        f"Years at {TARGET:.0%}": [str(goal["years_kept"]) for goal in goals],
        f"Runs ending at {TARGET:.0%}": [
            share_with_interval(goal["share_keeping"], goal["share_keeping_interval"]) for goal in goals
        ],
    }
    legend = (
        "Founder genome equivalents are the number of unrelated founders that would hold as much gene diversity. "
        "The last column counts an extinct run as missing the goal."
    )
    yield Table.of_columns("Gene diversity kept", columns, legend)
