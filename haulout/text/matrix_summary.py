"""The matrix model's results: the long run, the difference between two, and a projection."""

from collections.abc import Iterator

import pandas as pd

from haulout.results.data import ResultData
from haulout.text.measure_summary import measure_tables
from haulout.text.numbers import (
    MISSING,
    colony_name,
    counted,
    growth_in_periods,
    interval,
    number,
    percent,
    percent_interval,
)
from haulout.text.presentation import Presentation, Summary, Table
from haulout.text.run_summary import risk_tables, start_size
from scenarios.model import MovementPhase

_SIDE_MARKS = {"both": "", "increase": ", increase", "decrease": ", decrease"}
_MOST_ROWS = 20
_YEARS_SHOWN = 10
_LIFE_HISTORY = {
    "generation_time": "Generation time (mean age of parents)",
    "r0": "R0 (young of its own sex in a life)",
    "life_expectancy": "Life expectancy at birth, whole years",
    "share_that_breed": "Live to breed",
    "age_at_first_breeding": "Age at first breeding",
    "age_at_first_birth": "Age at first birth",
    "life_expectancy_of_breeders": "Life expectancy from first breeding",
}


def present_matrix(result: ResultData) -> Presentation:
    summary, rate = result.summary, result.summary["lambda"]
    headline = f"The matrix gives a long-run growth rate λ of {number(rate)} ({100 * (rate - 1):+z.2f}% a year)."
    tables = [Table("", ("", ""), _long_run_rows(summary), text_columns=(0, 1)), *_colonies(result), _structure(result)]
    tables += [
        *_traits(summary),
        *_life_history(summary),
        *_elasticities(result),
        *_stochastic_elasticities(summary["stochastic"]),
    ]
    drawn = summary["stochastic"] or summary["uncertainty"]
    context = []
    if periods := summary.get("periods"):
        headline = f"The matrix gives a growth rate λ of {growth_in_periods(periods)}."
        context = [
            "Each λ is the long run of the rates in its period's first year. "
            f"All that follows is for the rates of year {summary['year']}, and --year takes another's."
        ]
    return Presentation(summary["scenario"], headline, context, tables, f"Seed {drawn['seed']}." if drawn else "")


def _long_run_rows(summary: Summary) -> list[list[str]]:
    rate = summary["lambda"]
    title, spread = "Growth rate λ of the whole" if "colonies" in summary else "Growth rate λ", summary["uncertainty"]
    rows = [[title, f"{number(rate, 6)} ({100 * (rate - 1):+z.2f}% a year)"]]
    if spread:
        declining = f"below 1 in {percent(spread['declining_share'])} of {spread['draws']:,} draws"
        rows.append(["  95% interval", f"{interval(spread['lambda_interval'])} ({declining})"])
    if summary["status"] != "stable":
        rows.append(["Long run", f"{summary['status'].replace('_', ' ')} (see the warning or note)"])
    if stochastic := summary["stochastic"]:
        log_growth = f"log {number(stochastic['log_growth'], 5)}, SE {number(stochastic['log_growth_se'], 5)}"
        rows.append(["Stochastic growth rate", f"{number(stochastic['lambda'])} ({log_growth})"])
    mated = summary.get("mated_share", {})
    if any(share is not None for share in mated.values()):
        rows.append(["OSR (males per female)", _osr(summary["osr"])])
        if spread and spread["osr_interval"]:
            low, high = spread["osr_interval"]
            rows.append(["  95% interval", _osr(low) if low is None else f"{_osr(low)} to {_osr(high)}"])
        rows.append(
            ["Candidates that mate", f"{percent(mated['female'])} of females, {percent(mated['male'])} of males"]
        )
    optional = {
        "mean_harem": "Mated females per mated male",
        "critical_harem_size": "Critical harem size",
        "young_per_mother": "Young per mated female",
        "damping_ratio": "Damping ratio",
    }
    return rows + [[title, number(summary[key], 3)] for key, title in optional.items() if summary.get(key) is not None]


def _osr(ratio: float | None) -> str:
    return "no limit" if ratio is None else number(ratio)


def _structure(result: ResultData) -> Table:
    phases: dict[str, dict[str, float]] = {}
    if "phases" in result.tables:
        for row in result.tables["phases"].itertuples():
            phases.setdefault(row.phase, {})[row.group] = row.share
    census, values = result.summary["structure"], result.summary["reproductive_value"]
    # A phase that moves no one between stages would repeat the column before it.
    shown, earlier = {}, census
    for name, shares in phases.items():
        if not _same_shares(shares, earlier) and not _same_shares(shares, census):
            shown[name] = shares
        earlier = shares
    rows = [
        [
            group,
            *(
                percent(None if shares.get(group) is None else round(shares[group], 9))
                for shares in (census, *shown.values())
            ),
            number(values.get(group), 3),
        ]
        for group in dict.fromkeys([*census, *(group for shares in shown.values() for group in shares)])
    ]
    return Table("", ["Structure", "At the census", *(f"After {name}" for name in shown), "Reproductive value"], rows)


def _same_shares(one: dict[str, float], other: dict[str, float]) -> bool:
    return all(abs(one.get(group, 0) - other.get(group, 0)) < 1e-9 for group in {*one, *other})


def _traits(summary: Summary) -> Iterator[Table]:
    if "traits" not in summary:
        return
    rows = [
        [
            name,
            f"{trait['mean']:.4g}",
            f"{trait['sd']:.3g}",
            "{low:.3g} to {high:.3g}, {points} points".format(**trait["mesh"]),
        ]
        for name, trait in summary["traits"].items()
    ]
    check = summary["mesh_check"]
    legend = (
        f"With half as many points, λ changes by {check['lambda_change']:.6f}. "
        f"At most {check['share_beyond_ends']:.4%} of the animals pass the mesh's ends in a step."
    )
    yield Table("", ["Stable traits", "Mean", "SD", "Mesh"], rows, legend)


def _life_history(summary: Summary) -> Iterator[Table]:
    lives = summary["life_history"]
    rows = [
        [title, *(percent(life[key]) if "share" in key else number(life[key], 3) for life in lives.values())]
        for key, title in _LIFE_HISTORY.items()
        if any(life[key] is not None for life in lives.values())
    ]
    legend = ""
    if summary.get("fertility_assumed"):
        entries = summary["fertility_entries"]
        named = ", ".join(entries[:4]) + (", …" if len(entries) > 4 else "")
        legend = f"This takes the first row as fertility ({named}); --fertility names other entries."
    sexes = [""] if "fertility_entries" in summary else [f"{sex.capitalize()}s" for sex in lives]
    if rows:
        yield Table("", ["Life history", *sexes], rows, legend)


def _colonies(result: ResultData) -> Iterator[Table]:
    if "colonies" not in result.summary:
        return
    table = result.tables["by_colony"]
    columns = {
        "Colony": [colony_name(row.colony, row.captive) for row in table.itertuples()],
        "Share": [MISSING if row.captive else _share(row.share) for row in table.itertuples()],
        "Of reproductive value": list(map(_share, table["reproductive_share"])),
        "OSR": [number(osr, 3) for osr in table["osr"]],
        "λ alone": list(map(number, table["lambda_in_isolation"])),
        "OSR alone": [number(osr, 3) for osr in table["osr_in_isolation"]],
        "Role": list(table["role"]),
        "Leave": list(map(_share, table["emigration"])),
        "Arrive": list(map(_share, table["immigration"])),
    }
    legend = (
        "Shares are of the whole, in the long run. A source would keep up its numbers alone; a sink would not.\n"
        "A year's migrants are given as shares of the colony's own size."
    )
    yield Table.of_columns("", columns, legend)
    if "dispersal_elasticities" in result.tables:
        moves = [phase for phase in result.scenario.phases if isinstance(phase, MovementPhase)]
        table, routes = result.tables["dispersal_elasticities"], [route for phase in moves for route in phase.routes]
        shown, left = _largest(table, ~table["parameter"].isin([route.rate.key for route in routes]))
        columns = {"Elasticities to dispersal": list(shown["moves"] + shown["side"].map(_SIDE_MARKS))}
        columns |= {"λ": list(map(number, shown["total"])), "OSR": list(map(number, shown["osr"]))}
        legend = f"{left:,} smaller ones are in the JSON and in the tables of --out." if left else ""
        yield Table.of_columns("", columns, legend)


def _share(share: float) -> str:
    return "<0.1%" if 0 < share < 5e-4 else percent(round(share, 4))


def _largest(table: pd.DataFrame, always: pd.Series) -> tuple[pd.DataFrame, int]:
    """Of rows that a network can have hundreds of, those with the most effect on λ; and how many were left."""
    largest = (
        table["total"][~always].abs().fillna(0).groupby(table["parameter"], sort=False).max().nlargest(_MOST_ROWS).index
    )
    shown = table[table["parameter"].isin(largest) | always]
    return shown, table["parameter"].nunique() - shown["parameter"].nunique()


def _elasticities(result: ResultData) -> Iterator[Table]:
    table, spread = result.tables["elasticities"], result.summary["uncertainty"]
    if not len(table):
        return
    of_colonies = table["parameter"].str.contains(".", regex=False) & ("colonies" in result.summary)
    table, left = _largest(table, ~of_colonies)

    def cells(key: str) -> list[str]:
        return list(map(number, table[key]))

    def intervals(key: str) -> list[str]:
        return [interval(spread[key][name], 3) if spread else MISSING for name in table["parameter"]]

    columns = {
        "Elasticities": list(table["parameter"] + table["side"].map(_SIDE_MARKS)),
        "Value": [f"{value:.6g}" for value in table["value"]],
        "λ": cells("total"),
        "95% interval": intervals("elasticity_interval"),
    }
    if (table["nonlinear"].abs() > 1e-9).any():
        columns |= {"Linear part": cells("linear"), "Nonlinear part": cells("nonlinear")}
    columns["One year"] = cells("short_term")
    if table["osr"].notna().any():
        columns |= {"OSR": cells("osr"), "Its 95% interval": intervals("osr_elasticity_interval")}
    start = result.summary["short_term_from"]
    legend = f"An elasticity is the % change for 1% more. 'One year' is next year's growth from the {start}."
    if left:
        legend += f"\n{left:,} smaller ones, to colonies' own parameters, are in the JSON and in the tables of --out."
    yield Table.of_columns("", columns, legend)


def _stochastic_elasticities(stochastic: Summary | None) -> Iterator[Table]:
    def cells(moment: Summary | None) -> list[str]:
        if moment is None:
            return ["", ""]
        return [f"{number(moment['long_term'])} ± {number(moment['long_term_se'])}", number(moment["short_term"])]

    if stochastic and (by_name := stochastic["elasticity"]):
        rows = [[name, *cells(moments.get("mean")), *cells(moments.get("sd"))] for name, moments in by_name.items()]
        rows.append(["Sum", number(stochastic["mean_elasticity_sum"]), "", number(stochastic["sd_elasticity_sum"]), ""])
        yield Table("", ("Stochastic elasticities", "To the mean ± SE", "One year", "To the SD ± SE", "One year"), rows)


def present_ltre(result: ResultData) -> Presentation:
    summary = result.summary
    ends = zip(("First", "Second"), summary["scenarios"], summary["lambdas"], strict=True)
    rates = Table("", ("", "", "λ"), [[place, name, number(rate, 6)] for place, name, rate in ends], "", (0, 1))
    rows = [
        [row.parameter, f"{row.first:.6g}", f"{row.second:.6g}", number(row.sensitivity), f"{row.contribution:+z.6f}"]
        for row in result.tables["contributions"].itertuples()
    ]
    if summary["other"]:
        rows.append(["Other differences", "", "", "", f"{summary['other']:+z.6f}"])
    rows.append(["Second less first", "", "", "", f"{summary['difference']:+z.6f}"])
    legend = "A contribution is a parameter's difference times the mean sensitivity of λ between the two."
    if summary["other_differences"]:
        legend += f"\nThe other differences lie in {', '.join(summary['other_differences'])}."
    contributions = Table("", ("Parameter", "First", "Second", "Mean sensitivity", "Contribution"), rows, legend)
    headline = f"The second's λ differs from the first's by {summary['difference']:+z.6f}."
    return Presentation("What makes the difference in λ", headline, (), [rates, contributions])


def present_projection(result: ResultData) -> Presentation:
    summary, is_random = result.summary, result.summary["seed"] is not None
    error = f" (SE {number(summary['log_growth_se'], 5)})" if summary["log_growth_se"] is not None else ""
    headline = f"Mean log growth over {counted(summary['years'], 'year')}: {number(summary['log_growth'], 5)}{error}."
    tables = [_projected_years(result, is_random), *_quasi_extinction(summary, is_random)]
    tables += [*_projected_colonies(summary, is_random), *risk_tables(summary), *measure_tables(summary)]
    effort = f"{summary['replicates']:,} replicates. Seed {summary['seed']}." if is_random else ""
    return Presentation(summary["scenario"], headline, (), tables, effort)


def _projected_years(result: ResultData, is_random: bool) -> Table:
    yearly, every = result.tables["yearly"], -(-result.summary["years"] // _YEARS_SHOWN)
    shown = yearly.iloc[sorted({*range(0, len(yearly), every), len(yearly) - 1})]
    columns = {"Year": [str(year) for year in shown["year"]]}
    columns["Mean size" if is_random else "Size"] = [number(size, 1) for size in shown["size_mean"]]
    if is_random:
        columns["Median"] = [number(size, 1) for size in shown["size_median"]]
        columns["95% of runs"] = [interval(ends, 1) for ends in shown[["size_q025", "size_q975"]].to_numpy().tolist()]
    columns["Births"] = [number(births, 1) for births in shown["births_mean"]]
    columns["OSR"] = [number(osr, 3) for osr in shown["osr"]]
    return Table.of_columns("", columns)


def _quasi_extinction(summary: Summary, is_random: bool) -> Iterator[Table]:
    if thresholds := summary["quasi_extinction"]:
        columns = {"Falls below": [f"{threshold['below']:,.10g}" for threshold in thresholds]}
        if is_random:
            columns["Probability"] = [percent(threshold["probability"]) for threshold in thresholds]
            columns["95% interval"] = [percent_interval(threshold["interval"]) for threshold in thresholds]
        years = [
            MISSING if threshold["median_year"] is None else str(threshold["median_year"]) for threshold in thresholds
        ]
        headers = [*columns, "Half have by year" if is_random else "In year"]
        yield Table("", headers, list(zip(*columns.values(), years, strict=True)))


def _projected_colonies(summary: Summary, is_random: bool) -> Iterator[Table]:
    if colonies := summary.get("colonies"):
        columns = {
            "Colony": [colony_name(name, colony["captive"]) for name, colony in colonies.items()],
            "Start": [start_size(colony) for colony in colonies.values()],
            "Final size": [number(colony["final_size_mean"], 1) for colony in colonies.values()],
        }
        if is_random:
            columns["Median"] = [number(colony["final_size_median"], 1) for colony in colonies.values()]
            columns["95% of runs"] = [interval(colony["final_size_quantiles"], 1) for colony in colonies.values()]
        yield Table.of_columns("Colonies", columns)
