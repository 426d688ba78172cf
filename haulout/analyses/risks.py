"""The answers to a scenario's `[[risk]]` tables, for `run`, `project`, contrasts and sweeps alike."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from haulout.analyses.intervals import share_interval
from haulout.text.numbers import percent
from scenarios.caveats import Caveat, note, warning
from scenarios.description.runs import threshold_phrase
from scenarios.model import Risk, Scenario, tallies_in
from scenarios.risks import Array, RiskTally, census_of


def risk_definition(scenario: Scenario, risk: Risk, years: int) -> str:
    """Risks of different events get different words."""
    counted = risk.count.text + ("" if risk.colony is None else f" in {scenario.colonies[risk.colony].name}")
    year = scenario.first_year + years - 1 if risk.year is None else risk.year
    return f"{counted} is {threshold_phrase(risk)} {'in' if risk.when == 'end' else 'at some census up to'} year {year}"


def met_by_replicate(scenario: Scenario, tally: RiskTally) -> dict[str, Array]:
    """By name, for the risks whose year the run reaches."""
    years = len(tally.risk_years) - 1
    return {
        risk.name: met
        for risk, met in zip(scenario.risks, tally.risks_met.T, strict=True)
        if census_of(scenario, risk, years) is not None
    }


def risk_answers(scenario: Scenario, tally: RiskTally, *, random: bool = True) -> dict[str, dict[str, Any]]:
    """Without chance there is one replicate, and no doubt about it."""
    years, met = len(tally.risk_years) - 1, met_by_replicate(scenario, tally)
    answers = {}
    for risk in scenario.risks:
        share = interval = None
        if (by_replicate := met.get(risk.name)) is not None:
            share = by_replicate.mean()
            interval = share_interval(by_replicate.sum(), len(by_replicate)) if random else (share, share)
        definition = risk_definition(scenario, risk, years)
        answers[risk.name] = {"probability": share, "interval": interval, "definition": definition}
    return answers


def risk_caveats(scenario: Scenario, tally: RiskTally) -> Iterator[Caveat]:
    years = len(tally.risk_years) - 1
    for place, risk in enumerate(scenario.risks):
        title = f"The risk '{risk.name}'"
        if census_of(scenario, risk, years) is None:
            yield beyond_the_run(scenario, risk, years)
        if tally.risk_undefined[place]:
            text = f"{title}: at some censuses {risk.count.text} has no value, as 0 / 0 has none, and counts as 0."
            yield note("risk_undefined", text)
        starts = tally.risk_counts[:, 0, place]
        already = starts <= 0 if risk.below is None else starts < risk.below * (1 - 1e-12)
        if already.any() and not (risk.below and (risk.moving_below or tallies_in(risk.count.names))):
            where = "" if already.all() else f" in {percent(float(np.mean(already)), 0)} of replicates"
            # A target to be reached by the end may well lie above the start.
            level = warning if already.all() and (risk.below is None or risk.when != "end") else note
            if risk.below is None:
                text = f"{title} is of a decline, but its count starts at 0, or extinct{where}."
            else:
                text = f"{title}: {risk.count.text} starts below {risk.below:,.10g} already{where}."
            yield level("starts_below", text)


def beyond_the_run(scenario: Scenario, risk: Risk, years: int) -> Caveat:
    return note(
        "risk_beyond_run",
        f"The risk '{risk.name}' has no answer: it asks about year {risk.year}, and the run ends in year "
        f"{scenario.first_year + years - 1}.",
        f"It needs --years {(risk.year or 0) - scenario.first_year + 1}.",
    )


def subset_caveats(replicates: int, kept: Mapping[str, Array]) -> list[Caveat]:
    """For what, of the things `kept` by replicate, only the first replicates were kept."""
    return [
        note(
            "first_replicates_only", f"{what} are of the first {len(rows):,} replicates; all other results are of all."
        )
        for what, rows in kept.items()
        if rows.size and len(rows) < replicates
    ]
