"""The simulated part of a sweep: risks at each point, and the search for the smallest size."""

import re
from typing import Any

import pandas as pd

from haulout.analyses.ensembles.colony_answers import network_answers
from haulout.analyses.ensembles.simulating import genome_remarks, simulate
from haulout.analyses.ensembles.viability import extinction_answers, remarks, summarise
from haulout.analyses.risks import beyond_the_run, risk_answers
from haulout.analyses.sweeps.smallest_size import Risk, Search
from haulout.analyses.sweeps.sweep_points import NETWORK_COLUMNS, RISK_COLUMNS, SIZE, Point, named
from haulout.text.run_summary import risk_column
from ibm.ensemble import Runner
from ibm.job import Job, TooManyAnimals
from ibm.tally import Tally
from scenarios import limits, names
from scenarios.errors import HauloutError
from scenarios.model import Scenario
from scenarios.risks import census_of

Row = dict[str, Any]
_JOBS_AT_ONCE = 50
_OF_A_COLONY = (*RISK_COLUMNS, "occupancy", "gene_diversity")
_ENDS = ("", "low", "high")


def _extinction(answers: Row) -> Risk:
    return Risk(answers["extinction_probability"], *map(float, answers["extinction_interval"]))


def _risk_columns(risks: dict[str, Row]) -> Row:
    return {
        risk_column(name, end): None if value is None else float(value)
        for name, own in risks.items()
        for end, value in zip(_ENDS, (own["probability"], *(own["interval"] or (None, None))), strict=True)
    }


def add_risks(rows: list[Row], points: list[Point], runner: Runner) -> list[str]:
    caveats: dict[str, str] = {}
    outcomes_each = points[0].job().replicates * (1 + len(points[0].scenario.colonies))
    batch = max(1, min(_JOBS_AT_ONCE, limits.REPLICATES // 10 // outcomes_each))
    for first in range(0, len(points), batch):
        asked = [point.job() for point in points[first : first + batch]]
        jobs, tallies = simulate(runner, asked, later=(len(points) - first - len(asked)) * asked[0].replicates)
        for place, (job, tally) in enumerate(zip(jobs, tallies, strict=True)):
            summary, point = summarise(job, tally), points[first + place]
            _add_answers(rows[first + place], summary, network_answers(job, tally))
            for note in (*remarks(job, tally, summary), *genome_remarks(asked[place], job)):
                if note not in job.scenario.caveats:  # of notes that differ only in their numbers, one will do
                    caveats.setdefault(re.sub(r"[\d.,]", "", note), f"For example, at {named(point.place)}: {note}")
    return list(caveats.values())


def _add_answers(row: Row, summary: Row, network: Row) -> None:
    row |= _extinction(summary)._asdict() | {name: summary[name] for name in RISK_COLUMNS}
    if summary["risks"]:
        row |= _risk_columns(summary["risks"]) | {"risks": summary["risks"]}
    row |= {name: network[name] for name in NETWORK_COLUMNS if network}
    for colony, own in network.get("colonies", {}).items():
        row["colonies"][colony] |= _extinction(own)._asdict() | {name: own[name] for name in _OF_A_COLONY}


def bounded_risk(scenario: Scenario, given: str | None) -> tuple[str | None, list[str]]:
    """The name of the risk that a search bounds, or None for extinction, and notes on it."""
    risks = {risk.name: risk for risk in scenario.risks}
    if given is None:
        return None, ["The search bounds the risk of extinction. For a [[risk]], add --risk-name."] * bool(risks)
    if not risks:
        raise HauloutError(f"--risk-name: {scenario.label} has no [[risk]]. Without the option, extinction is bounded.")
    risk = risks[names.require(given, risks, "risk", "--risk-name")]
    if census_of(scenario, risk, scenario.years) is None:
        raise HauloutError(beyond_the_run(scenario, risk, scenario.years))
    doubt = "A decline is measured from the start, so its risk may not fall with size, as the search takes it to."
    return risk.name, [f"{doubt} Look at the table 'search'."] * (risk.decline is not None)


def _bounded(job: Job, tally: Tally, name: str | None) -> Risk:
    if name is None:
        return _extinction(extinction_answers(tally.outcomes))
    return Risk(*_risk_columns({name: risk_answers(job.scenario, tally.risks)[name]}).values())


def add_searches(
    rows: list[Row],
    points: list[Point],
    runner: Runner,
    bound: float,
    risk: str | None,
    largest: int,
    caveats: list[str],
) -> pd.DataFrame:
    tried = []
    for row, point in zip(rows, points, strict=True):

        def risk_at(size: int, point: Point = point) -> Risk | None:
            try:
                (job,), (tally,) = simulate(runner, [point.job(size)])
            except TooManyAnimals as error:
                caveats.append(f"The search could not go on at a start of {size:,}: {error}")
                return None
            return _bounded(job, tally, risk)

        search = Search(risk_at, bound, largest)
        row |= search.answers()
        tried += [(*point.place.values(), size, *found) for size, found in sorted(search.tried.items())]
    caveats += _search_notes(rows, largest)
    varied = [f"{name}.value" if name == SIZE else name for name in points[0].place]
    measures = Risk._fields if risk is None else [risk_column(risk, end) for end in _ENDS]
    return pd.DataFrame(tried, columns=[*varied, SIZE, *measures])


def _search_notes(rows: list[Row], largest: int) -> list[str]:
    caveats = []
    if any(row["smallest_size"] is None for row in rows):
        caveats.append(f"Where no size is given, none tried keeps the risk under the bound (--largest is {largest:,}).")
    if any(row["smallest_size"] and row["smallest_size_high"] is None for row in rows):
        caveats.append("Where the interval has no upper end, no size was surely under the bound; add replicates.")
    return caveats
