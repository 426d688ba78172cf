"""The stages of each sex at one census."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from haulout.plots import style
from haulout.plots.drawing import NothingToDraw, axes_for, require_kind
from haulout.plots.lives import living_at
from haulout.results.data import ResultData
from haulout.text.numbers import counted
from scenarios.limits import require_within


def stage_pyramid(result: ResultData, ax: Axes | None = None, *, year: int | None = None) -> Axes:
    """Females to the left and males to the right, by stage.

    `year` defaults to the last census at which at least half the runs, or the replayed one, had not died out.
    """
    require_kind(result, "stage_pyramid", "run", "replay")
    yearly, scenario = result.yearly, result.scenario
    first, last = int(yearly["year"].min()), int(yearly["year"].max())
    lasting = yearly["extinction_probability"] <= 0.5 if result.kind == "run" else ~yearly["extinct"]
    usual = int(yearly.loc[lasting, "year"].max()) if lasting.any() else first
    shown = usual if year is None else require_within("year", year, first, last)
    if result.kind == "run":
        table = result.stages[result.stages["year"] == shown].set_index(["sex", "stage"])
        note = f"Means of {counted(result.replicates, 'run')}; a run that has died out counts as 0."
        if year is None and shown < last:
            note += "\nAfter this year, most runs have died out."
    else:
        table = pd.DataFrame({"mean": living_at(result.events, shown).value_counts(), "matrix": np.nan})
        note = f"Replicate {result.replicate}."
    if not table["mean"].sum():
        raise NothingToDraw(f"no animals are counted in year {shown}")

    counted_stages = {scenario.classes[index].stage for index in scenario.census_classes}
    stages = [stage.name for stage in scenario.stages if stage.name in counted_stages]
    axes, places = axes_for(ax, (style.SIZE[0], max(3.4, 2 + 0.26 * len(stages)))), range(len(stages))
    legend: dict[str, Any] = {}
    for sex in scenario.sexes:
        own = table.reindex([(sex, stage) for stage in stages]).astype(float) * (-1 if sex == "female" else 1)
        legend[f"{sex.capitalize()}s"] = axes.barh(places, own["mean"].fillna(0), color=style.SEX_COLOURS[sex])
        if own["matrix"].notna().any():
            (legend["Matrix"],) = axes.plot(own["matrix"], places, "D", color=style.MATRIX, markeredgecolor="white")
    reach = 1.08 * np.abs(axes.dataLim.intervalx).max()
    axes.set_xlim(-reach, reach if "male" in scenario.sexes else 0)
    axes.set_ylim(-0.6, len(stages) - 0.4)
    axes.axvline(0, color="white", linewidth=1)
    axes.set_yticks(places, [style.fitted(stage, 22, 1) for stage in stages], fontsize=9, parse_math=False)
    axes.locator_params(axis="x", nbins=7, integer=result.kind == "replay")
    style.amount_ticks(axes.xaxis)
    style.legend_below(axes, {name: legend[name] for name in ("Females", "Males", "Matrix") if name in legend})
    return style.dress(axes, "Animals", "Stage", f"Stages by sex in year {shown}", note)
