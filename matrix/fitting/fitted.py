"""The scenario that a fit leaves: its estimates, its last census, its yearly variation, and draws of them all."""

from collections.abc import Iterator, Sequence

import numpy as np

from matrix.fitting.additions import FROM_THE_FIT, Additions
from matrix.fitting.carrying_over import carried_over
from matrix.fitting.draws import Draws
from matrix.fitting.estimates import Keys, as_tables, with_estimates
from matrix.fitting.estimation import Estimation
from matrix.fitting.future import future_of
from matrix.fitting.model import STATE_SPACE
from matrix.fitting.restart import about_restart
from matrix.fitting.year_factor import YearFactor, year_factor
from scenarios import limits
from scenarios.life_cycle.resolve import document_of
from scenarios.loading import extended
from scenarios.model import EACH_REPLICATE, Scenario

_HIGHEST_CEILING = limits.ANIMALS // 5  # leaves room for the year's young
_FAR_BELOW = 0.9
_LONG_RUN = 100  # years
_WORTH_SAYING, _SLIGHT_LUCK = 0.001, 0.005  # a loss of log growth


def fitted_scenario(fit: Estimation, draws: Draws, source: str, carried: Sequence[str]) -> tuple[Scenario, list[str]]:
    """The scenario, and notes on it. It keeps them and the `caveats`, so that whatever runs it says them again."""
    scenario, caveats = with_estimates(fit.model.scenario, fit.values(fit.position), source)
    obstacle = _why_own_start(fit, draws)
    scenario, changes = carried_over(scenario, draws, restarts=not obstacle)
    added = Additions(scenario)
    keys: dict[str, Keys] = {name: {"draws": added.column(name, own)} for name, own in draws.overrides.items()}
    for name in draws.others:
        keys[name]["se"] = 0.0
    lasting = [*_about_uncertainty(fit, draws), *changes]
    factor = year_factor(draws)
    if factor.sd.any():
        _add_variation(added, factor)
    lasting += _about_variation(fit, draws, factor)

    if ceiling := _needed_ceiling(draws):
        name = added.parameter("runaway_ceiling", "Only keeps the luckiest runs within memory", {"value": ceiling})
        added.tables["ceiling"] = {"size": name}
        lasting.append(
            f"Nothing limits the population, and the counts allow growth past what can be simulated, so {name} holds "
            f"it at {ceiling:,}. That hardly touches a risk, but lowers the mean size. A real [ceiling] is better."
        )

    starts: list[Keys] = []
    if obstacle:
        lasting.append(obstacle)
    else:
        starts = _starts(added, draws)
        future = future_of(scenario, int(fit.model.years[-1]) + 1)
        added.tables |= future.tables
        lasting += future.caveats
        for parameter in scenario.all_parameters:
            if parameter.trend and parameter.trend_from is None:
                keys.setdefault(parameter.full_name, {})["trend_from"] = scenario.first_year

    tables = as_tables(scenario, keys) | added.tables
    tables["parameters"] |= added.parameters
    for colony, own in zip(tables.get("colony", []), added.colonies, strict=True):
        colony["parameters"] |= own
    for holder, start in zip(tables.get("colony", [tables]), starts, strict=False):
        holder["start"] = start
    tables["table"] = [*tables.get("table", []), added.as_table(), *added.yearly_tables]
    if starts and any(len(classes) > 1 for classes in scenario.groups.values()):
        lasting += about_restart(fit, draws.fitted_census, extended(scenario, **tables))
    kept = [*document_of(scenario).get("notes", []), *(FROM_THE_FIT + note for note in (*carried, *lasting))]
    return extended(scenario, **tables, notes=kept), caveats + lasting


def _add_variation(added: Additions, factor: YearFactor) -> None:
    scenario, colonies = added.scenario, range(added.scenario.colony_count)
    normal = {"value": 0.0, "sd": 1.0, "distribution": "normal"}
    spreads = [
        {"value": float(f"{own.mean():.4g}"), "draws": added.column("yearly_sd", own, n)}
        for n, own in enumerate(factor.sd.T)
    ]
    sd = added.parameter("yearly_sd", "Of the log growth, beyond the scenario's own variation", *spreads)
    shared = {"value": added.shared_score()} if scenario.weather_correlation else normal  # which would weaken an sd
    score = added.parameter("year_quality", "How good the year is, in SDs", shared)
    if len(colonies) > 1:
        own = [
            added.parameter(f"year_quality_{n + 1}", f"The part of its own{scenario.colony_phrase(n)}", normal)
            for n in colonies
        ]
        local = added.parameter("local_quality", "The colony's own part", *({"value": name} for name in own))
        share = added.column("shared", factor.shared)
        score = f"(sqrt({share}) * {score} + sqrt(1 - {share}) * {local})"
    growth = added.parameter("year_factor", "The year's growth, against a usual one", {"value": f"exp({sd} * {score})"})
    gains = (
        {"value": f"1 + {added.column('births', factor.births[:, n], n)} * max({growth} - 1, 0)"} for n in colonies
    )
    births = added.parameter("year_births", "Larger litters make up what survival cannot", *gains)
    earlier = document_of(scenario).get("year_effect", {})
    effects = {"survival": growth, "births": births}
    added.tables["year_effect"] = {
        key: f"({earlier[key]}) * {own}" if key in earlier else own for key, own in effects.items()
    }


@np.errstate(all="ignore")
def _needed_ceiling(draws: Draws) -> int | None:
    """Far above the population, if one of the draws could outgrow the engines in a long run."""
    scenario, size = draws.model.scenario, draws.fitted_census.sum()
    if scenario.has_phase("ceiling") or not 1 <= size < _HIGHEST_CEILING / 2:
        return None
    years = max(scenario.years, _LONG_RUN)
    growth = np.log(
        [
            colony.growth(colony.structures.values(draws.overrides)) + np.zeros(len(draws.census))
            for colony in draws.colonies
        ]
    ).T
    reach = years * growth + 3 * np.sqrt(years * np.maximum(draws.yearly_variances(), draws.own_variance))
    if not (np.log(size) + reach > np.log(_HIGHEST_CEILING)).any():
        return None
    highest = max(_HIGHEST_CEILING / scenario.colony_count, 2 * size)
    return int(float(f"{min(np.clip(1e6, 100 * size, 1000 * size), highest):.1g}"))


def _why_own_start(fit: Estimation, draws: Draws) -> str | None:
    model, size = fit.model, draws.fitted_census.sum()
    has_dates = model.is_dated or any(not event.schedule.always for event in model.scenario.events)
    if has_dates and model.has_founders and model.error != STATE_SPACE:
        return (
            f"The fitted scenario starts with its own founders in {model.scenario.first_year}, not at the last count. "
            "With both kinds of error, the default, it starts at the last count."
        )
    if not size <= limits.ANIMALS:
        return f"The fit implies {size:.3g} animals, too many to run; the fitted scenario keeps its own [start]."
    return None


def _starts(added: Additions, draws: Draws) -> list[Keys]:
    scenario = added.scenario
    census = np.where(np.isfinite(draws.census), draws.census, draws.fitted_census)
    census = census * np.minimum(1, 0.99 * limits.ANIMALS / (census.sum(axis=1, keepdims=True) + 1))
    is_drawn = added.parameter("start_is_drawn", "1 in a replicate; 0 gives the estimate", {"value": 0, "draws": 1})
    drawn, best = (own.reshape(*own.shape[:-1], scenario.colony_count, -1) for own in (census, draws.fitted_census))
    starts: list[Keys] = [{"counts": {}} for _ in scenario.starts]
    for colony, start in enumerate(starts):
        for group, classes in scenario.groups.items():
            if (numbers := drawn[:, colony, list(classes)].sum(axis=1).round(1)).any():
                estimate = round(best[colony, list(classes)].sum())
                start["counts"][group] = f"{added.column(group, numbers, colony)} if {is_drawn} else {estimate}"
    return starts


def _about_uncertainty(fit: Estimation, draws: Draws) -> Iterator[str]:
    scenario, carried = fit.model.scenario, draws.overrides
    apart = [p.full_name for p in scenario.all_parameters if (p.se or p.draws) and p.full_name not in carried]
    formulas = [own for p in scenario.all_parameters for own in (p.value, p.trend) if own]
    formulas += [event.probability for event in scenario.events if event.probability]
    formulas += [effect.amount for event in scenario.events for effect in event.effects]
    read = scenario.formula_names.union(*(formula.names for formula in formulas))
    tables = [table for name, (table, _) in scenario.table_columns.items() if any(name in own for own in read)]
    apart += dict.fromkeys(f"the table '{table.name}'" for table in tables if table.each == EACH_REPLICATE)
    if apart:
        yield (
            f"The uncertainty of {', '.join(apart)} is drawn apart from that of the estimates, so runs differ in their "
            "trend more than the counts allow."
        )
    if draws.fitted_census.sum() < 0.5 * fit.course.censuses[-1].sum():
        yield (
            "Under the fitted rates some uncounted animals outlive the decline and pile up. The start has only as many "
            "as leave the births unchanged, so its total size is a guess. Fit their survival too, or count them."
        )
    size, drawn = draws.fitted_census.sum(), np.nan_to_num(draws.census.sum(axis=1))
    if np.quantile(drawn, 0.75) < min(_FAR_BELOW * size, size - 2):
        yield (
            f"Most runs start near {np.median(drawn):,.0f} animals, not at the estimate of {size:,.0f}. The estimated "
            "parameters may be unable to give individuals the fitted trend, so a risk may be too high."
        )
    if size < 1:
        yield "The fit leaves less than one animal at the last count, so most runs are extinct from the start."


def _about_variation(fit: Estimation, draws: Draws, factor: YearFactor) -> Iterator[str]:
    scenario = fit.model.scenario
    if (lost := factor.shortfall.mean(axis=0).max()) > _WORTH_SAYING:
        yield (
            "The scenario's litters cannot grow enough to give the good years in the counts, so its growth lies "
            f"{lost:.1%} a year below the fitted trend, and its risk is too high."
        )
    if (slowing := (draws.model.drag - fit.model.drag)[fit.model.counted_colonies].max()) > _SLIGHT_LUCK:
        estimates = fit.model.overrides(fit.position)
        raised = ", ".join(f"{name} near {np.median(draws.overrides[name]):.4g}" for name in estimates)
        yield (
            f"The luck of so few animals, in their fates and in finding mates, slows their growth by {slowing:.1%} a "
            f"year. The draws make up for that as far as they can, with {raised}: start from there with --set or "
            "'sweep'. 'project' lacks such luck and outgrows the fitted trend, so use 'run'."
        )
    measured = np.sqrt(np.quantile(draws.yearly_variances(), 0.975, axis=0))
    exceeding = np.flatnonzero((measured**2 < draws.own_variance) & fit.model.counted_colonies).tolist()
    is_pooled = len(fit.model.sites) == 1 and fit.model.counted_colonies.sum() > 1
    for colony in exceeding[: len(fit.model.sites)] if draws.sources else ():
        where = "" if is_pooled else scenario.colony_phrase(colony)
        yield (
            f"The scenario's own weather and luck{where} move its growth by an SD of "
            f"{np.sqrt(draws.own_variance[colony]):.2g} a year, more than the counts show (at most "
            f"{measured[colony]:.2g}). Runs keep the scenario's."
        )
    if any(source.is_stage for source in draws.sources):
        yield "Good and bad years of single stages are carried as those of the whole, with the same long-run effect."
    if any(parameter.autocorrelation > 0 for parameter in scenario.all_parameters):
        yield (
            "The fit takes the years to be independent, but runs keep the scenario's autocorrelation. So they spread "
            "more widely than the fit's forecast, and the intervals of the estimates are too narrow."
        )
    ceilings = [own for phase in scenario.phases if phase.kind == "ceiling" for own in phase.formulas]
    ceilings += [colony.ceiling for colony in scenario.colonies if colony.ceiling]
    if scenario.varies_by_year and any(own.names & (scenario.drawn_names | scenario.struck_names) for own in ceilings):
        yield (
            "The fit holds the ceiling at its usual value, but in runs it varies by chance. Near it, their growth lies "
            "below the fitted trend and the fit's forecast."
        )
