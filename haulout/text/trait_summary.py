"""Traits in words and tables, for a run, a contrast and a sweep."""

import math
from collections.abc import Iterator, Sequence

from haulout.text.numbers import MISSING, colony_name, counted, interval, number
from haulout.text.presentation import Summary, Table

TRAIT_MEAN = "trait_mean:"  # before a trait's name, in columns and quantities
_MOST_FINDINGS = 4  # told above the figures
_MOST_DECIMALS = 12


def trait_column(name: str, figure: str = "mean") -> str:
    """What tables call a trait's "mean", its "sd", or the "low" or "high" end of the mean's interval."""
    return f"trait_{figure}:{name}"


def _decimals_for(size: float) -> int:
    """A trait may be in any unit. These show three digits of such a size."""
    return min(max(2 - math.floor(math.log10(size or 1)), 0), _MOST_DECIMALS)


def _decimals(*traits: Summary) -> int:
    """Enough for the differences between animals, unless those are only the rounding of equal values."""
    mean = max(abs(trait[key] or 0) for trait in traits for key in ("mean", "start_mean"))
    sd = max(trait[key] or 0 for trait in traits for key in ("sd", "start_sd"))
    return _decimals_for(sd if sd > 1e-9 * mean else mean)


def _mean_with_interval(trait: Summary, decimals: int) -> str:
    mean, ends = number(trait["mean"], decimals), interval(trait["mean_interval"], decimals)
    return mean if ends == MISSING else f"{mean} ({ends})"


def _figures(traits: Sequence[Summary], decimals: Sequence[int]) -> dict[str, list[str]]:
    shown = list(zip(traits, decimals, strict=True))
    columns = {
        "Start": [number(trait["start_mean"], places) for trait, places in shown],
        "Its SD": [number(trait["start_sd"], places) for trait, places in shown],
        "End (95% interval)": [_mean_with_interval(trait, places) for trait, places in shown],
        "SD": [number(trait["sd"], places) for trait, places in shown],
    }
    if len(sexes := traits[0]["by_sex"]) > 1:
        for sex in sexes:
            columns[f"{sex.capitalize()}s"] = [number(trait["by_sex"][sex]["mean"], places) for trait, places in shown]
    return columns


def trait_tables(run: Summary) -> Iterator[Table]:
    if not (traits := list(run.get("traits", {}).values())):
        return
    columns = {"Trait": list(run["traits"]), **_figures(traits, [_decimals(trait) for trait in traits])}
    lasting = f"{traits[0]['replicates']:,} of {run['replicates']:,}"
    legend = (
        "Each run's mean, and its SD between animals, averaged over the runs that are not extinct: "
        f"{lasting} at the end."
    )
    if len(traits[0]["by_sex"]) > 1:
        legend += " Those of the sexes are at the end."
    yield Table.of_columns("Traits", columns, legend)


def colony_trait_tables(run: Summary) -> Iterator[Table]:
    colonies = run.get("colonies", {})
    for name in run.get("traits", ()) if colonies else ():
        traits = [colony["traits"][name] for colony in colonies.values()]
        columns = {
            "Colony": [colony_name(title, colony["captive"]) for title, colony in colonies.items()],
            **_figures(traits, [_decimals(*traits)] * len(traits)),
            "Runs": [f"{trait['replicates']:,}" for trait in traits],
        }
        legend = "Means and SDs among the living, averaged over the runs in which the colony is not extinct."
        yield Table.of_columns(f"Trait by colony: {name}", columns, legend)


def trait_findings(run: Summary) -> Iterator[str]:
    for name, trait in list(run.get("traits", {}).items())[:_MOST_FINDINGS]:
        if trait["mean"] is not None:
            start, end = (number(trait[key], _decimals(trait)) for key in ("start_mean", "mean"))
            began = "" if trait["start_mean"] is None else f"{start} at the start, and "
            lasting = counted(trait["replicates"], "run")
            yield f"The mean of “{name}” was {began}{end} at the end of the {lasting} that lasted."


def side_by_side_rows(runs: Sequence[Summary]) -> Iterator[list[str]]:
    for name in dict.fromkeys(name for run in runs for name in run.get("traits", ())):
        traits = [run.get("traits", {}).get(name) for run in runs]
        decimals = _decimals(*filter(None, traits))
        means = [_mean_with_interval(trait, decimals) if trait else MISSING for trait in traits]
        yield [f"Mean {name}, in runs that last", *means]
        yield ["  SD between animals", *(number(trait["sd"], decimals) if trait else MISSING for trait in traits)]


def difference_cells(row: Summary) -> tuple[str, str]:
    """A contrast's difference between two means, and its 95% interval."""
    if row["difference"] is None:
        return MISSING, MISSING
    ends = [row["low"], row["high"]]
    decimals = _decimals_for(max(abs(value or 0) for value in (row["difference"], *ends)))
    return f"{row['difference']:+z,.{decimals}f}", interval(ends, decimals)


def sweep_columns(points: Sequence[Summary]) -> dict[str, list[str]]:
    columns = {}
    for name in points[0].get("traits", ()):
        traits = [point["traits"][name] for point in points]
        columns[f"Final mean: {name}"] = [_mean_with_interval(trait, _decimals(*traits)) for trait in traits]
    return columns
