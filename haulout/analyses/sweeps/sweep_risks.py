"""The simulated or projected part of a sweep: the answers at each point, and the search for the smallest size."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from haulout.analyses.ensembles.colony_answers import network_answers
from haulout.analyses.ensembles.variant_runner import VariantRunner
from haulout.analyses.ensembles.viability import extinction_answers, run_caveats, summarise
from haulout.analyses.projections.projected import projected
from haulout.analyses.risks import beyond_the_run, risk_answers
from haulout.analyses.sweeps.smallest_size import Risk, Search
from haulout.analyses.sweeps.sweep_points import NETWORK_COLUMNS, RISK_COLUMNS, SIZE, Point, of_points
from haulout.text.measure_summary import measure_column
from haulout.text.run_summary import risk_column
from haulout.text.trait_summary import trait_column
from ibm.job import Job, TooManyAnimals
from ibm.tally import Tally
from scenarios import names
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError
from scenarios.model import Scenario
from scenarios.risks import census_of

Row = dict[str, Any]
Progress = Callable[[float, float], None]
_OF_A_COLONY = (*RISK_COLUMNS, "occupancy", "gene_diversity")


def _extinction(answers: Row) -> Risk:
    return Risk(answers["extinction_probability"], *map(float, answers["extinction_interval"]))


def risk_columns(name: str) -> list[str]:
    """Of a `[[risk]]`: its probability, and the ends of its interval."""
    return [risk_column(name, end) for end in ("", "low", "high")]


def _risk_values(risks: dict[str, Row]) -> Row:
    return {
        column: None if value is None else float(value)
        for name, risk in risks.items()
        for column, value in zip(
            risk_columns(name), (risk["probability"], *(risk["interval"] or (None, None))), strict=True
        )
    }


def _measure_values(measures: dict[str, Row]) -> Row:
    values: Row = {}
    for name, measure in measures.items():
        parts = dict(zip(("", "low", "high"), (measure["mean"], *measure["interval"]), strict=True))
        parts |= {f"q{share}": value for share, value in measure["quantiles"].items()}
        values |= {measure_column(name, part): float(value) for part, value in parts.items()}
    return values


def _asked_values(answers: Row) -> Row:
    """The scenario's own risks and measures: as columns, and by name."""
    by_name = {key: answers[key] for key in ("risks", "measures") if answers[key]}
    return _risk_values(answers["risks"]) | _measure_values(answers["measures"]) | by_name


def _trait_values(answers: Row) -> Row:
    """Of the whole or a colony: each trait's final mean, the ends of its interval, and its SD."""
    values: Row = {}
    for name, trait in answers.get("traits", {}).items():
        low, high = trait["mean_interval"]
        figures = {"mean": trait["mean"], "low": low, "high": high, "sd": trait["sd"]}
        values |= {trait_column(name, figure): float(value) for figure, value in figures.items()}
    return values


def add_risks(rows: list[Row], points: list[Point], runner: VariantRunner) -> list[Caveat]:
    by_point = []
    for row, simulated in zip(rows, runner.run_in_batches([point.variant() for point in points]), strict=True):
        job, tally = simulated.job, simulated.tally
        summary = summarise(job, tally)
        _add_answers(row, summary, network_answers(job, tally))
        by_point.append([*run_caveats(job, tally, summary), *simulated.caveats])
    return of_points(points, by_point)


def add_projections(rows: list[Row], points: list[Point], is_random: bool, progress: Progress | None) -> list[Caveat]:
    by_point = []
    for row, point in zip(rows, points, strict=True):
        one = projected(point.scenario, point.founders(), is_random)
        answers = one.answers
        row |= {name: answers[name] for name in ("final_size_mean", "expected_minimum_size")} | _asked_values(answers)
        for place, colony in enumerate(point.scenario.colonies):
            row["colonies"][colony.name]["final_size_mean"] = one.ensemble.colony_ends[2, :, place].mean()
        by_point.append(one.caveats)
        if progress:
            progress(len(by_point), len(points))
    return of_points(points, by_point)


def _add_answers(row: Row, summary: Row, network: Row) -> None:
    row |= _extinction(summary)._asdict() | {name: summary[name] for name in RISK_COLUMNS}
    row |= _asked_values(summary)
    if "traits" in summary:
        row |= _trait_values(summary) | {"traits": summary["traits"]}
    row |= {name: network[name] for name in NETWORK_COLUMNS if network}
    for colony, answers in network.get("colonies", {}).items():
        row["colonies"][colony] |= _extinction(answers)._asdict() | {name: answers[name] for name in _OF_A_COLONY}
        row["colonies"][colony] |= _trait_values(answers)


def bounded_risk(scenario: Scenario, given: str | None) -> tuple[str | None, list[Caveat]]:
    """The name of the risk that a search bounds, or None for extinction, and caveats on it."""
    risks = {risk.name: risk for risk in scenario.risks}
    if given is None:
        caveat = note("search_bounds", "The search bounds the risk of extinction.", "For a [[risk]], add --risk-name.")
        return None, [caveat] if risks else []
    if not risks:
        raise HauloutError(f"--risk-name: {scenario.label} has no [[risk]]. Without the option, extinction is bounded.")
    risk = risks[names.require(given, risks, "risk", "--risk-name")]
    if census_of(scenario, risk, scenario.years) is None:
        raise HauloutError(str(beyond_the_run(scenario, risk, scenario.years)))
    if risk.decline is None:
        return risk.name, []
    text = "A decline is measured from the start, so its risk may not fall with size, as the search takes it to."
    return risk.name, [warning("search_of_decline", text, "Look at the table 'search'.")]


def _bounded(job: Job, tally: Tally, name: str | None) -> Risk:
    if name is None:
        return _extinction(extinction_answers(tally.outcomes))
    return Risk(*_risk_values({name: risk_answers(job.scenario, tally.risks)[name]}).values())


def add_searches(
    rows: list[Row], points: list[Point], runner: VariantRunner, bound: float, risk: str | None, largest: int
) -> tuple[pd.DataFrame, list[Caveat]]:
    """The table of all sizes tried, and caveats."""
    tried, by_point = [], []
    for row, point in zip(rows, points, strict=True):
        answers, estimates, caveats = _search_at(point, runner, bound, risk, largest)
        row |= answers
        tried += [(*point.place.values(), size, *estimate) for size, estimate in sorted(estimates.items())]
        by_point.append(caveats)
    varied = [f"{name}.value" if name == SIZE else name for name in points[0].place]
    measures = Risk._fields if risk is None else risk_columns(risk)
    table = pd.DataFrame(tried, columns=[*varied, SIZE, *measures])
    return table, [*of_points(points, by_point), *_about_missing_sizes(rows, largest)]


def _search_at(
    point: Point, runner: VariantRunner, bound: float, risk: str | None, largest: int
) -> tuple[Row, dict[int, Risk], list[Caveat]]:
    """The answers, the risk at each size tried, and the caveats of the run that decided it."""
    by_size: dict[int | None, list[Caveat]] = {}
    stopped = []

    def risk_at(size: int) -> Risk | None:
        try:
            job, tally, caveats = runner.run([point.variant(size)])[0]
        except TooManyAnimals as error:
            stopped.append(warning("search_stopped", f"The search could not go on at a start of {size:,}: {error}"))
            return None
        by_size[size] = [*run_caveats(job, tally, summarise(job, tally)), *caveats]
        return _bounded(job, tally, risk)

    search = Search(risk_at, bound, largest)
    answers = search.answers()
    decisive = answers["smallest_size"] or max(search.tried, default=None)
    return answers, search.tried, [*by_size.get(decisive, []), *stopped]


def _about_missing_sizes(rows: list[Row], largest: int) -> Iterator[Caveat]:
    if any(row["smallest_size"] is None for row in rows):
        text = f"Where no size is given, none tried keeps the risk under the bound (--largest is {largest:,})."
        yield note("no_viable_size", text)
    if any(row["smallest_size"] and row["smallest_size_high"] is None for row in rows):
        text = "Where the interval has no upper end, no size was surely under the bound."
        yield note("open_interval", text, "Add replicates.")
