"""The figures of a matrix analysis."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from haulout.plots.style import MATRIX, MUTED, SERIES, SEX_COLOURS, SMALL, dress, fitted, new_figure, percent_ticks
from haulout.results.data import ResultData
from haulout.text.numbers import number, percent

_MOST_COLONIES = 60
_ROLES = {"source": (SERIES[0], "o"), "sink": (SERIES[1], "v")}
_MOST_CONTRIBUTIONS = 20
_MOST_BARS = 25
_YEARS_OF_LIFE = {
    "generation_time": "Generation time",
    "age_at_first_breeding": "Age at first breeding",
    "life_expectancy": "Life expectancy at birth",
    "life_expectancy_of_breeders": "… and from first breeding",
}


def figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    tables = result.tables
    if tables["stages"]["share"].notna().any():
        yield "structure", _structure(tables["stages"])
    if "trait_distribution" in tables:
        yield "trait_distribution", _trait_distribution(tables["trait_distribution"])
    if tables["elasticities"][["total", "short_term"]].notna().any(axis=None):
        yield "elasticities", _elasticities(tables["elasticities"], tables.get("intervals"))
    if "transient" in tables and tables["transient"]["growth_elasticity"].notna().any():
        yield "transient", _transient(tables["transient"], result.summary["short_term_from"])
    if len(tables.get("stochastic_elasticities", ())):
        yield "stochastic_elasticities", _stochastic(tables["stochastic_elasticities"])
    if "draws" in tables:
        yield "uncertainty", _uncertainty(tables["draws"], result.summary)
    if "by_colony" in tables:
        yield "colonies", colonies(tables["by_colony"], result.summary["lambda"])
    if "dispersal_elasticities" in tables and tables["dispersal_elasticities"]["total"].notna().any():
        yield "dispersal_elasticities", _dispersal(tables["dispersal_elasticities"])
    if "life_history_by_sex" in tables and tables["life_history_by_sex"]["generation_time"].notna().any():
        yield "life_history", _life_history(tables["life_history_by_sex"], result.summary)


def paired_bars(
    axes: Axes,
    labels: Sequence[str],
    series: Mapping[str, ArrayLike],
    colours: Sequence[str] = (MATRIX, *SERIES),
    *,
    decimals: int | None = None,
) -> None:
    """Horizontal bars, one group for each label, from the top down. With `decimals`, each shows its value."""
    height, places = 0.8 / len(series), np.arange(len(labels))
    for place, (name, values) in enumerate(series.items()):
        bars = axes.barh(places + height * (place + 0.5) - 0.4, values, height, label=name, color=colours[place])
        if decimals is not None:
            axes.bar_label(bars, [number(value, decimals) for value in np.ravel(values)], padding=3, fontsize=SMALL)
    axes.set_yticks(places, labels, parse_math=False)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.axvline(0, color=MUTED, linewidth=0.8)


def _panels(count: int, bars: int, bar_height: float) -> tuple[Figure, Sequence[Axes]]:
    figure, axes = new_figure(1, count, (3.5 + 3.2 * count, 1.7 + bar_height * bars), sharey=True, squeeze=False)
    return figure, axes[0]


def _labels(table: pd.DataFrame) -> list[str]:
    return [name if side == "both" else f"{name}, {side}" for name, side in table[["parameter", "side"]].to_numpy()]


def _structure(stages: pd.DataFrame) -> Figure:
    stages = stages.nlargest(2 * _MOST_BARS, "share").sort_index()
    columns = {"share": "Share at the census", "reproductive_value": "Reproductive value (the mean animal has 1)"}
    columns = {column: title for column, title in columns.items() if stages[column].notna().any()}
    figure, panels = _panels(len(columns), len(stages), 0.28)
    for axes, (column, title) in zip(panels, columns.items(), strict=True):
        if "sex" in stages:
            by_sex = stages.pivot(index="stage", columns="sex", values=column).loc[stages["stage"].unique()]
            paired_bars(axes, list(by_sex.index), dict(by_sex.items()), [SEX_COLOURS[sex] for sex in by_sex])
        else:
            paired_bars(axes, list(stages["group"]), {title: stages[column]})
        dress(axes, title, "", "Long-run structure" if column == "share" else "")
    if "sex" in stages:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _trait_distribution(table: pd.DataFrame) -> Figure:
    traits = table["trait"].unique()
    figure, panels = new_figure(len(traits), 1, (8, 0.8 + 3 * len(traits)), squeeze=False)
    for axes, trait in zip(panels[:, 0], traits, strict=True):
        of_trait = table[table["trait"] == trait]
        shares = of_trait.pivot_table("share", "value", ["stage", "sex"], "sum", fill_value=0, sort=False).sort_index()
        colours = dict(zip(of_trait["stage"].unique(), cycle(SERIES), strict=False))
        for (stage, sex), of_group in shares.items():
            style = {"color": colours[stage], "linestyle": "--" if sex == "male" else "-", "marker": "."}
            axes.plot(of_group.index, of_group, label=fitted(f"{stage}_{sex}", 28, 1), **style)
        axes.set_ylim(bottom=0)
        percent_ticks(axes.yaxis)
        dress(axes, trait, "Share at each point of the mesh", f"Stable distribution of {trait}")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def _elasticities(table: pd.DataFrame, intervals: pd.DataFrame | None) -> Figure:
    table = table.loc[sorted(table["total"].abs().fillna(0).nlargest(_MOST_BARS).index)]
    has_osr = table["osr"].notna().any()
    figure, panels = _panels(1 + has_osr, len(table), 0.4)
    series = {"Long term": table["total"], "One year": table["short_term"]}
    if (table["nonlinear"].abs() > 1e-9).any():
        series = {"Long term": table["total"], "Its linear part": table["linear"], "One year": table["short_term"]}
    paired_bars(panels[0], _labels(table), series, (MATRIX, *SERIES[1:]))
    dress(panels[0], "% change in growth for 1% more", "", "Elasticity of growth")
    _whiskers(panels[0], table, intervals, "elasticity", 0.4 / len(series) - 0.4)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    if has_osr:
        paired_bars(panels[1], _labels(table), {"OSR": table["osr"]})
        _whiskers(panels[1], table, intervals, "osr_elasticity", 0)
        dress(panels[1], "% change in males per female for 1% more", "", "Elasticity of the OSR")
    return figure


def _whiskers(axes: Axes, table: pd.DataFrame, intervals: pd.DataFrame | None, quantity: str, offset: float) -> None:
    if intervals is None:
        return
    ends = intervals[intervals["quantity"] == quantity].set_index("parameter").reindex(table["parameter"])
    middle, half = (ends["high"] + ends["low"]) / 2, (ends["high"] - ends["low"]) / 2
    places = np.arange(len(table)) + offset
    style: dict[str, Any] = {"fmt": "none", "ecolor": SERIES[3], "elinewidth": 1.8, "capsize": 3}
    axes.errorbar(middle, places, xerr=half.where(half > 1e-9), label="95% interval", **style)


def _uncertainty(draws: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    spread = summary["uncertainty"]
    titles = {"lambda": "Growth rate λ"}
    if np.isfinite(draws["osr"]).mean() > 0.5 and draws["osr"][np.isfinite(draws["osr"])].std() > 1e-6:
        titles["osr"] = "OSR (males per female)"
    figure, panels = new_figure(1, len(titles), (3.5 + 3.2 * len(titles), 3.8), squeeze=False)
    for axes, (key, title) in zip(panels[0], titles.items(), strict=True):
        values, ends = draws[key][np.isfinite(draws[key])], spread[f"{key}_interval"]
        shown = values[values <= 4 * values.quantile(0.75)]  # near a surplus, the OSR grows without limit
        width = max(shown.max() - shown.min(), 1e-3)
        axes.hist(shown, 30, range=(shown.min() - width / 58, shown.min() + width * 59 / 58), color=SERIES[3])
        right = axes.get_xlim()[1]
        if ends and ends[0] is not None:
            axes.axvspan(ends[0], min(ends[1] or right, right), color="#E6E6E6", zorder=0, label="95% interval")
        if summary[key] is not None:
            axes.axvline(summary[key], color=MATRIX, label="At the central values")
        beyond = len(draws) - len(shown)
        note = f"{beyond:,} draws lie beyond the axis, or have none" if beyond else ""
        if key == "lambda":
            note = f"Below 1 in {percent(spread['declining_share'])} of {len(draws):,} draws. {note}"
        axes.locator_params(axis="x", nbins=6)
        dress(axes, title, "Draws", f"Uncertainty in {'λ' if key == 'lambda' else 'the OSR'}", note)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _dispersal(table: pd.DataFrame) -> Figure:
    table = table.loc[sorted(table["total"].abs().fillna(0).nlargest(_MOST_BARS).index)]
    figure, (axes,) = _panels(1, len(table), 0.36)
    paired_bars(
        axes,
        _labels(table.assign(parameter=[fitted(moves, 34) for moves in table["moves"]])),
        {"λ": table["total"]},
        decimals=4,
    )
    reach = max(table["total"].abs().max(), 1e-3) * 1.4
    axes.set_xlim(-reach, reach)
    axes.locator_params(axis="x", nbins=5)
    dress(axes, "% change in λ for 1% more movement", "", "Elasticity to dispersal")
    return figure


def _life_history(table: pd.DataFrame, summary: Mapping[str, Any]) -> Figure:
    measures = {key: title for key, title in _YEARS_OF_LIFE.items() if table[key].notna().any()}
    by_sex = table.set_index("sex")
    figure, (axes,) = _panels(1, len(measures), 0.25 + 0.2 * len(table))
    series = {str(sex): of_sex[list(measures)].astype(float) for sex, of_sex in by_sex.iterrows()}
    paired_bars(axes, list(measures.values()), series, [SEX_COLOURS[sex] for sex in series], decimals=1)
    axes.margins(x=0.1)
    note = "R0 is " + " and ".join(
        number(r0, 2) + (f" for {sex}s" if len(table) > 1 else "") for sex, r0 in by_sex["r0"].items()
    )
    assumption = " The first row is taken as fertility." if summary.get("fertility_assumed") else ""
    dress(axes, "Years", "", "Life history", f"{note}.{assumption}")
    if len(table) > 1:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def _transient(table: pd.DataFrame, start: str) -> Figure:
    table = table.assign(label=_labels(table))
    largest = table["growth_elasticity"].abs().groupby(table["label"]).max().nlargest(len(SERIES))
    figure, axes = new_figure(size=(8, 4.2))
    for colour, label in zip(SERIES, largest.index, strict=False):
        of_label = table[table["label"] == label]
        axes.plot(of_label["year"], of_label["growth_elasticity"], color=colour, marker=".", label=label)
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.xaxis.get_major_locator().set_params(integer=True)
    dress(axes, "Years since a lasting change", "Elasticity of that year's growth", f"The largest, from the {start}")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _stochastic(table: pd.DataFrame) -> Figure:
    largest = table["long_term"].abs().groupby(table["parameter"], sort=False).max().fillna(0).nlargest(_MOST_BARS)
    parameters = [name for name in table["parameter"].unique() if name in largest]
    moments = {key: title for key, title in (("mean", "mean"), ("sd", "SD")) if (table["moment"] == key).any()}
    figure, panels = _panels(len(moments), len(parameters), 0.35)
    for axes, (moment, title) in zip(panels, moments.items(), strict=True):
        of_moment = table[table["moment"] == moment].set_index("parameter").reindex(parameters)
        series = {"Long term": of_moment["long_term"], "One year": of_moment["short_term"]}
        series = {name: values for name, values in series.items() if name == "Long term" or values.notna().any()}
        paired_bars(axes, parameters, series, (MATRIX, SERIES[2]))
        axes.locator_params(axis="x", nbins=5)
        dress(axes, "Elasticity of stochastic growth", "", f"To the {title}")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def ltre_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    if len(result.tables["contributions"]) or result.summary["other"]:
        yield "contributions", _contributions(result)


def _contributions(result: ResultData) -> Figure:
    summary, table = result.summary, result.tables["contributions"]
    shown, rest = table.iloc[:_MOST_CONTRIBUTIONS], table["contribution"].iloc[_MOST_CONTRIBUTIONS:]
    bars = [
        (f"{fitted(row.parameter, 36, 1)}\n{row.first:.4g} → {row.second:.4g}", row.contribution)
        for row in shown.itertuples()
    ]
    bars += [(f"{len(rest)} further parameters", rest.sum())] if len(rest) else []
    bars += [("Other differences", summary["other"])] if summary["other"] else []
    colours = [SERIES[0] if value > 0 else SERIES[1] for _, value in bars]
    labels, values = zip(*bars, ("The whole difference", summary["difference"]), strict=True)

    figure, axes = new_figure(size=(8, 1.9 + 0.42 * len(labels)))
    drawn = axes.barh(np.arange(len(labels)), values, 0.65, color=[*colours, MATRIX])
    axes.bar_label(drawn, [f"{value:+z.4f}" for value in values], padding=3, fontsize=SMALL)
    axes.set_yticks(np.arange(len(labels)), labels, parse_math=False, fontsize=SMALL + 0.5)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.use_sticky_edges = False
    axes.margins(x=0.16)
    axes.locator_params(axis="x", nbins=6)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    ends = zip(("From", "to"), summary["scenarios"], summary["lambdas"], strict=True)
    note = "\n".join(f"{word} {fitted(name, 65, 1)} (λ = {rate:.4f})" for word, name, rate in ends)
    dress(axes, "Contribution to the difference in λ", "", "What makes the difference in growth", note)
    return figure


def colonies(table: pd.DataFrame, growth_rate: float) -> Figure:
    """Growth in isolation, share of the whole and OSR, with the fastest colony on top."""
    shown = table.nlargest(_MOST_COLONIES, "share").sort_values("lambda_in_isolation", ascending=False, kind="stable")
    has_osr = shown[["osr", "osr_in_isolation"]].notna().any(axis=None)
    height = 2.0 + len(shown) * (0.38 if len(shown) <= 12 else 0.18)
    figure, panels = new_figure(1, 2 + has_osr, (7.6 + 2.6 * has_osr, height), sharey=True)
    places = np.arange(len(shown))

    for role, (colour, marker) in _ROLES.items():
        has_role = (shown["role"] == role).to_numpy()
        if has_role.any():
            rates = shown["lambda_in_isolation"][has_role]
            panels[0].hlines(places[has_role], 1, rates, color=colour, linewidth=1)
            panels[0].plot(rates, places[has_role], marker, color=colour, label=role.capitalize())
    panels[0].axvline(1, color=MUTED, linewidth=0.8)
    panels[0].axvline(growth_rate, color=MATRIX, linestyle="--", linewidth=1, label=f"The whole's λ, {growth_rate:.4f}")
    part = f" (the {len(shown)} largest of {len(table)})" if len(shown) < len(table) else ""
    dress(panels[0], "λ in isolation", "", f"Sources and sinks{part}")

    panels[1].barh(places, shown["share"], 0.6, color=SERIES[3], label="Share of animals")
    value = shown["reproductive_share"]
    if value.notna().any():
        panels[1].plot(value, places, "D", color=MATRIX, markersize=4, clip_on=False, label="Of reproductive value")
    panels[1].set_xlim(left=0)
    percent_ticks(panels[1].xaxis)
    dress(panels[1], "Share in the long run", "", "Part of the whole")
    if has_osr:
        _osr(panels[2], shown)

    names = [fitted(row.colony, 28, 1) + " (captive)" * row.captive for row in shown.itertuples()]
    panels[0].set_yticks(places, names, parse_math=False, fontsize=SMALL if len(shown) > 12 else None)
    panels[0].set_ylim(len(shown) - 0.4, -0.6)
    for axes in panels:
        axes.locator_params(axis="x", nbins=4)
    figure.legend(loc="outside lower center", ncols=4 if has_osr else 5, frameon=False, fontsize=SMALL)
    return figure


def _osr(axes: Axes, table: pd.DataFrame) -> None:
    places = np.arange(len(table))
    axes.plot(table["osr"], places, "s", color=SERIES[2], markersize=5, label="OSR in the network")
    axes.plot(table["osr_in_isolation"], places, "|", color=MATRIX, markersize=9, label="OSR in isolation")
    low, high = axes.get_xlim()
    axes.axvline(1, color=MUTED, linewidth=0.8)
    axes.set_xlim(low - 0.1 * high, 1.1 * high)  # so that ratios which hardly differ look alike
    dress(axes, "Males per female", "", "OSR")
