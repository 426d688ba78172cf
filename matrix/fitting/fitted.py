"""The scenario that a fit leaves: its estimates, its last census, its yearly variation, and draws of them all."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from matrix.fitting import run_caveats
from matrix.fitting.additions import BY_THE_FIT, Additions
from matrix.fitting.carrying_over import carried_over, future_of
from matrix.fitting.draws import Draws
from matrix.fitting.estimates import with_estimates
from matrix.fitting.estimation import Estimation
from matrix.fitting.model import STATE_SPACE
from matrix.fitting.scenario_variation import FittedColony
from matrix.long_run.ages import age_structures, parts_of
from matrix.long_run.founding_families import has_families
from matrix.projection.annual_map import Projector
from matrix.projection.rates import Array, ratio
from scenarios import limits
from scenarios.caveats import Caveat, note, warning
from scenarios.formulas.arithmetic import Values
from scenarios.formulas.parsing import Formula, variable
from scenarios.founders import STABLE
from scenarios.life_cycle.resolve import document_of
from scenarios.life_cycle.year_effect import with_year_effect
from scenarios.model import Scenario

_HIGHEST_CEILING = limits.ANIMALS // 5  # leaves room for the year's young
_LONG_RUN = 100  # years
_SURVIVAL, _BIRTHS = (Formula(variable(name), name, "year_effect") for name in ("fit:survival", "fit:births"))
_NODES = 16
_NEWTON_STEPS = 8
_MOST_BIRTHS = 200
_OTHER_AGES = 0.05  # the share of a stage that is in other classes


def fitted_scenario(
    fit: Estimation, draws: Draws, source: str, carried: Sequence[Caveat]
) -> tuple[Scenario, list[Caveat]]:
    """The scenario, and caveats on it. It keeps them and those `carried`, so that whatever runs it says them again."""
    estimated = with_estimates(fit.model.scenario, fit.values(fit.position), source)
    obstacle = _why_not_from_last_count(fit, draws)
    scenario, caveats = carried_over(estimated, draws, restarts=not obstacle)
    added, by_name = Additions(scenario), {parameter.full_name: parameter for parameter in scenario.all_parameters}
    for name, values in draws.overrides.items():
        added.keys_of(by_name[name])["draws"] = added.column(name, values)
    for name in draws.others:
        added.keys_of(by_name[name])["se"] = 0.0
    shortfall = _add_variation(added, draws)
    caveats += run_caveats.about_spreads(fit, estimated)
    caveats += run_caveats.about_uncertainty(fit, draws)
    caveats += run_caveats.about_variation(fit, draws, shortfall)

    if ceiling := _needed_ceiling(draws):
        name = added.parameter("runaway_ceiling", "Only keeps the largest runs within memory", {"value": ceiling})
        added.document["ceiling"] = {"size": name}
        text = (
            f"Nothing limits the population, and the counts allow growth past what can be simulated, so {name} holds "
            f"it at {ceiling:,}. That hardly touches a risk, but lowers the mean size."
        )
        caveats.append(note("runaway_ceiling", text, "A real [ceiling] is better."))

    if obstacle:
        caveats.append(obstacle)
    else:
        _add_starts(added, draws)
        future = future_of(scenario, int(fit.model.years[-1]) + 1)
        added.document |= future.tables
        caveats += future.caveats
        for parameter in scenario.all_parameters:
            if parameter.trend and parameter.trend_from is None:
                added.keys_of(parameter)["trend_from"] = scenario.first_year
    added.add_tables()
    if not obstacle and any(len(classes) > 1 for classes in scenario.groups.values()):
        _add_ages(added, _by_colony(draws, draws.fitted_census))
        caveats += run_caveats.about_restart(fit, draws.fitted_census, added.resolved())
    # An sd that was set to 0 stays so in a later fit, and so must its caveat.
    added.document["caveat"] = [
        caveat.about("From the fit").as_dict() | ({} if caveat.kind == "impossible_sd" else BY_THE_FIT)
        for caveat in (*carried, *caveats)
    ]
    return added.resolved(), caveats


def _add_variation(added: Additions, draws: Draws) -> float:
    """Add a `[year_effect]`, and return how far it leaves the mean log growth short in the worst colony.

    The fit multiplies the whole population by a factor each year. Animals can only die or be born, so the factor
    multiplies survival, as far as 1, and in good years larger litters make up what survival cannot.
    """
    scenario, colonies = added.scenario, range(added.scenario.colony_count)
    sds = np.sqrt(draws.added_variances).T
    if not sds.any():
        return 0.0
    overrides = {name: values[:, None] for name, values in draws.overrides.items()}
    litter_gains, shortfalls = zip(*(_litter_gain(draws.colonies[n], overrides, sds[n]) for n in colonies), strict=True)
    normal = {"value": 0.0, "sd": 1.0, "distribution": "normal"}
    spreads = [
        {"value": float(f"{sds[n].mean():.4g}"), "draws": added.column("yearly_sd", sds[n], n)} for n in colonies
    ]
    sd = added.parameter("yearly_sd", "Of the log growth, beyond the scenario's own variation", *spreads)
    shared = {"value": added.shared_score()} if scenario.weather_correlation else normal  # which would weaken an sd
    score = added.parameter("year_quality", "How good the year is, in SDs", shared)
    if len(colonies) > 1:
        scores = [
            added.parameter(f"year_quality_{n + 1}", f"The part of its own{scenario.colony_phrase(n)}", normal)
            for n in colonies
        ]
        local = added.parameter("local_quality", "The colony's own part", *({"value": name} for name in scores))
        share = added.column("shared", draws.added_share)
        score = f"(sqrt({share}) * {score} + sqrt(1 - {share}) * {local})"
    growth = added.parameter("year_factor", "The year's growth, against a usual one", {"value": f"exp({sd} * {score})"})
    gains = ({"value": f"1 + {added.column('births', litter_gains[n], n)} * max({growth} - 1, 0)"} for n in colonies)
    births = added.parameter("year_births", "Larger litters make up what survival cannot", *gains)
    earlier = document_of(scenario).get("year_effect", {})
    added.document["year_effect"] = {
        key: f"({earlier[key]}) * {factor}" if key in earlier else factor
        for key, factor in (("survival", growth), ("births", births))
    }
    return float(np.mean(shortfalls, axis=1).max())


@np.errstate(all="ignore")
def _litter_gain(colony: FittedColony, overrides: Values, sd: Array) -> tuple[Array, Array]:
    """For each draw, the gain in litters at which good years make up for bad ones; and what is still missing."""
    alone = colony.projector.scenario
    if not sd.any():
        return 0 * sd, 0 * sd
    projector = Projector(
        replace(alone, phases=tuple(with_year_effect(alone.phases, _SURVIVAL, _BIRTHS))), most=colony.projector.most
    )
    scores, chances = (part[_NODES // 2 :] for part in np.polynomial.hermite_e.hermegauss(_NODES))
    chances, factors = chances / chances.sum() / 2, np.exp(sd[:, None] * scores)
    values = colony.structures.values(overrides)

    def growth(survival: Array, births: float) -> Array:
        return colony.growth({**values, _SURVIVAL.text: survival, _BIRTHS.text: births}, projector)

    usual = growth(np.ones((len(sd), 1)), 1)
    surviving = growth(factors, 1) / usual
    gain = (growth(factors, 2) / usual - surviving) * (factors - 1)  # growth is linear in the litters
    births = np.zeros(len(sd))
    for _ in range(_NEWTON_STEPS):
        reached = surviving + births[:, None] * gain
        shortfall = np.nan_to_num(np.log(factors / reached) @ chances)
        births = np.clip(births + np.nan_to_num(shortfall / (gain / reached @ chances + 1e-12)), 0, _MOST_BIRTHS)
    return births, shortfall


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
    reach = years * growth + 3 * np.sqrt(years * np.maximum(draws.yearly_variances(), draws.scenario_variance))
    if not (np.log(size) + reach > np.log(_HIGHEST_CEILING)).any():
        return None
    highest = max(_HIGHEST_CEILING / scenario.colony_count, 2 * size)
    return int(float(f"{min(np.clip(1e6, 100 * size, 1000 * size), highest):.1g}"))


def _why_not_from_last_count(fit: Estimation, draws: Draws) -> Caveat | None:
    model, size = fit.model, draws.fitted_census.sum()
    has_dates = model.is_dated or any(not event.schedule.always for event in model.scenario.events)
    if has_dates and model.has_founders and model.error != STATE_SPACE:
        return note(
            "starts_before_counts",
            f"The fitted scenario starts with its own founders in {model.scenario.first_year}, not at the last count.",
            "With both kinds of error, the default, it starts at the last count.",
        )
    if not size <= limits.ANIMALS:
        text = f"The fit implies {size:.3g} animals, too many to run; the fitted scenario keeps its own [start]."
        return warning("too_many_to_run", text)
    return None


def _by_colony(draws: Draws, census: Array) -> Array:
    """By (…, colony, class), whatever the animals' relatives."""
    return draws.model.projector.pooled(census.reshape(*census.shape[:-1], draws.model.scenario.colony_count, -1))


def _add_starts(added: Additions, draws: Draws) -> None:
    scenario = added.scenario
    census = np.where(np.isfinite(draws.census), draws.census, draws.fitted_census)
    census = census * np.minimum(1, 0.99 * limits.ANIMALS / (census.sum(axis=1, keepdims=True) + 1))
    is_drawn = added.parameter("start_is_drawn", "1 in a replicate; 0 gives the estimate", {"value": 0, "draws": 1})
    drawn, best = _by_colony(draws, census), _by_colony(draws, draws.fitted_census)
    if has_families(scenario):  # whatever the scenario's own founders had
        added.document["founders"] = {"families": STABLE, "sires": "resident"}
    for colony, holder in enumerate(added.document.get("colony", [added.document])):
        counts = {}
        for group, classes in scenario.groups.items():
            if (numbers := drawn[:, colony, list(classes)].sum(axis=1).round(1)).any():
                estimate = round(best[colony, list(classes)].sum())
                counts[group] = f"{added.column(group, numbers, colony)} if {is_drawn} else {estimate}"
        holder["start"] = {"counts": counts}


def _add_ages(added: Additions, by_colony: Array) -> None:
    """Of the stages whose fitted animals are not spread over their classes as the stable ones are."""
    fitted = added.resolved()
    structures = age_structures(fitted, np.flatnonzero(by_colony.sum(axis=1) >= 1).tolist())
    for colony, ages in structures.items():
        start = added.document.get("colony", [added.document])[colony]["start"]
        wanted, stable = ages.by_unmarked(by_colony[colony]), ages.by_unmarked(ages.shares)
        for group in start["counts"]:
            plain = sorted({fitted.keeping(index) for index in fitted.groups[group]})
            if not wanted[plain].sum() >= 1:
                continue
            shares = wanted[plain] / wanted[plain].sum()
            if np.abs(shares - ratio(stable[plain], stable[plain].sum())).sum() / 2 < _OTHER_AGES:
                continue
            by_age: dict[int, float] = defaultdict(float)
            for index, share in zip(plain, shares, strict=True):
                alike = [other for other in fitted.groups[group] if fitted.keeping(other) == index]
                for _, age, part in parts_of(ages.mixture(alike)):
                    by_age[age] += share * part
            per_mille = {str(age): round(1000 * share) for age, share in sorted(by_age.items())}
            start.setdefault("ages", {})[group] = {age: share for age, share in per_mille.items() if share}
