"""How scenarios on common random numbers differ from the first, for contrasts of runs and of projections alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from haulout.analyses.intervals import Interval, paired_difference, paired_share_interval
from haulout.analyses.shared_tables import stacked
from haulout.results.data import ResultData
from scenarios.caveats import Caveat, note, warning
from scenarios.censuses import Array
from scenarios.founders import Founders
from scenarios.model import Scenario

ByReplicate = Mapping[str, Array]  # each quantity's values


def difference_tables(
    titles: Sequence[str],
    whole: Sequence[ByReplicate],
    colonies: Sequence[Mapping[str, ByReplicate]],
    *,
    random: bool = True,
) -> dict[str, pd.DataFrame]:
    """`whole` and `colonies` are by scenario. Without chance there is no doubt about a difference."""
    of_whole, of_colonies = [], []
    for place, title in list(enumerate(titles))[1:]:
        pair = {"scenario": title, "against": titles[0]}
        of_whole += [pair | row for row in _differences(whole[0], whole[place], random)]
        of_colonies += [
            pair | {"colony": name} | row
            for name, first in colonies[0].items()
            if name in colonies[place]
            for row in _differences(first, colonies[place][name], random)
        ]
    tables = {"differences": of_whole, "colony_differences": of_colonies}
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _differences(first: ByReplicate, other: ByReplicate, random: bool) -> list[dict[str, Any]]:
    rows = []
    for quantity in (quantity for quantity in first if quantity in other):
        before, after = first[quantity], other[quantity]
        difference, ends = paired_difference(before * 1.0, after * 1.0)
        interval: Interval = paired_share_interval(before, after) if before.dtype == bool else ends
        low, high = interval if random else (difference, difference)
        rows.append({"quantity": quantity, "difference": difference, "low": low, "high": high})
    return rows


def stacked_tables(results: Mapping[str, ResultData]) -> dict[str, pd.DataFrame]:
    """Each table with a first column for the scenario. Single replicates are left out."""
    return {
        name: stacked({title: one.tables[name] for title, one in results.items() if name in one.tables}, "scenario")
        for name in dict.fromkeys(name for one in results.values() for name in one.tables)
        if name != "sample"
    }


def unlike_starts(starts: Sequence[tuple[Scenario, Founders]]) -> Iterator[Caveat]:
    if len({scenario.first_year for scenario, _ in starts}) > 1:
        text = "The scenarios start in different years; they share the weather of each calendar year."
        yield note("unlike_first_years", text)
    given = [start for scenario, _ in starts for start in (scenario.start, *scenario.starts)]
    if not any(start.counts or start.known for start in given) and len({_numbers(*start) for start in starts}) > 1:
        yield note(
            "unlike_starts",
            "Each scenario starts from its own stable structure, and these differ.",
            "For the same founders, give [start] counts, or give a new threat or action a first_year, so that it does "
            "not shape the start.",
        )


def _numbers(scenario: Scenario, founders: Founders) -> tuple[tuple[str, int], ...]:
    return tuple((scenario.classes[mixture.classes[0]].group, count) for mixture, count, *_ in founders.start)


def unlike_questions(results: Mapping[str, ResultData]) -> Iterator[Caveat]:
    for noun, thing in (("risk", "event"), ("measure", "quantity")):
        asked, remedy = (
            {title: one[f"{noun}s"] for title, one in results.items()},
            f"Give each scenario the same [[{noun}]].",
        )
        for name in dict.fromkeys(name for answers in asked.values() for name in answers):
            if lacking := [title for title, answers in asked.items() if name not in answers]:
                yield note(f"{noun}_not_asked", f"The {noun} '{name}' is not asked of {', '.join(lacking)}.", remedy)
            if len({answers[name]["definition"] for answers in asked.values() if name in answers}) > 1:
                text = (
                    f"The scenarios define the {noun} '{name}' differently, so its figures are not of the same {thing}."
                )
                yield warning(f"unlike_{noun}s", text, remedy)
