"""Where runs of the fitted scenario will not go on as the fitted population would."""

from collections.abc import Iterator

import numpy as np

from matrix.fitting.draws import Draws
from matrix.fitting.estimation import Estimation
from matrix.fitting.forecasts import FORECAST_YEARS
from matrix.fitting.model import OBSERVATION
from matrix.long_run.founders import founders_for
from matrix.long_run.founders_relatives import starting_state
from matrix.projection.annual_map import Projector
from matrix.projection.rates import Array
from scenarios.caveats import Caveat, note, warning
from scenarios.model import EACH_REPLICATE, Scenario

SLIGHT_GROWTH, MATERIAL_GROWTH = 0.001, 0.005  # gaps in the yearly log growth
_SLIGHT_GAP, _MATERIAL_GAP = 0.1, 0.2  # in numbers
_FEW_ANIMALS = 2  # a gap of no more is lost in demographic stochasticity


def about_spreads(fit: Estimation, estimated: Scenario) -> Iterator[Caveat]:
    """The se and sd that the given scenario had, and the `estimated` one has lost."""
    by_name = {parameter.full_name: parameter for parameter in estimated.all_parameters}
    for given in fit.model.scenario.all_parameters:
        name, fitted = given.full_name, by_name[given.full_name]
        if given.se and not fitted.se:
            yield note("se_replaced", f"The se of {name} belonged to its earlier value, and gives way to the fit's.")
        if given.sd and not fitted.sd:
            text = f"The sd of {name} is impossible at its fitted value, and is now 0."
            # Under the other kinds of error, the variation in the counts takes its place.
            yield (warning if fit.model.error == OBSERVATION else note)("impossible_sd", text, "Give it another.")


def about_uncertainty(fit: Estimation, draws: Draws) -> Iterator[Caveat]:
    scenario, carried = fit.model.scenario, draws.overrides
    apart = [p.full_name for p in scenario.all_parameters if (p.se or p.draws) and p.full_name not in carried]
    formulas = [formula for p in scenario.all_parameters for formula in (p.value, p.trend) if formula]
    formulas += [event.probability for event in scenario.events if event.probability]
    formulas += [effect.amount for event in scenario.events for effect in event.effects]
    read = scenario.formula_names.union(*(formula.names for formula in formulas))
    tables = [table for column, (table, _) in scenario.table_columns.items() if any(column in name for name in read)]
    apart += dict.fromkeys(f"the table '{table.name}'" for table in tables if table.each == EACH_REPLICATE)
    if apart:
        yield note(
            "uncertainty_drawn_apart",
            f"The uncertainty of {', '.join(apart)} is drawn apart from that of the estimates, so runs differ in their "
            "trend more than the counts allow.",
        )
    size, drawn = draws.fitted_census.sum(), np.nan_to_num(draws.census.sum(axis=1))
    if size < 0.5 * fit.course.censuses[-1].sum():
        yield warning(
            "uncounted_surplus",
            "Under the fitted rates some uncounted animals outlive the decline and pile up. The start keeps only "
            "those that are needed for breeding, so its total size is a guess.",
            "Fit their survival too, or count them.",
        )
    if np.quantile(drawn, 0.75) < min((1 - _SLIGHT_GAP) * size, size - _FEW_ANIMALS):
        yield warning(
            "runs_start_low",
            f"Most runs start near {np.median(drawn):,.0f} animals, not at the estimate of {size:,.0f}. The estimated "
            "parameters may be unable to give individuals the fitted trend, so a risk may be too high.",
        )
    if size < 1:
        text = "The fit leaves less than one animal at the last count, so most runs are extinct from the start."
        yield warning("extinct_at_last_count", text)


def about_variation(fit: Estimation, draws: Draws, shortfall: float) -> Iterator[Caveat]:
    """`shortfall` is the log growth that is lost where litters cannot grow."""
    scenario, counted = fit.model.scenario, fit.model.counted_colonies
    if shortfall > SLIGHT_GROWTH:
        yield (warning if shortfall > MATERIAL_GROWTH else note)(
            "litters_cannot_grow",
            "The scenario's litters cannot grow enough to give the good years in the counts, so its growth lies "
            f"{shortfall:.1%} a year below the fitted trend, and its risk is too high.",
        )
    if (slowing := (draws.model.drag - fit.model.drag)[counted].max()) > MATERIAL_GROWTH:
        raised = ", ".join(f"{p.name} near {np.median(draws.overrides[p.name]):.4g}" for p in fit.model.parameters)
        yield note(
            "few_animals_grow_slower",
            f"Demographic stochasticity, in fates and in finding mates, slows the growth of so few animals by "
            f"{slowing:.1%} a year. The draws make up for that as far as they can, with {raised}.",
            "Start from there with --set or 'sweep'. Use 'run', since 'project' outgrows the fitted trend.",
        )
    measured = np.quantile(draws.yearly_variances(), 0.975, axis=0)
    exceeding = np.flatnonzero((measured < draws.scenario_variance) & counted).tolist() if draws.sources else []
    is_pooled = len(fit.model.sites) == 1 and counted.sum() > 1
    for colony in exceeding[: len(fit.model.sites)]:
        where, variance = "" if is_pooled else scenario.colony_phrase(colony), draws.scenario_variance[colony]
        # Variation lowers the log growth by half of its variance.
        yield (warning if (variance - measured[colony]) / 2 > MATERIAL_GROWTH else note)(
            "varies_more_than_counts",
            f"The scenario's environmental and demographic stochasticity{where} move its growth by an SD of "
            f"{variance**0.5:.2g} a year, more than the counts show (at most {measured[colony] ** 0.5:.2g}). "
            "Runs keep the scenario's.",
        )
    if any(source.is_stage for source in draws.sources):
        yield note(
            "stage_variation_pooled",
            "Good and bad years of single stages are carried as the whole population's, with the same long-run effect.",
        )
    if any(parameter.autocorrelation > 0 for parameter in scenario.all_parameters):
        yield note(
            "runs_keep_autocorrelation",
            "The fit takes the years to be independent, but runs keep the scenario's autocorrelation. So they spread "
            "more widely than the fit's forecast, and the intervals of the estimates are too narrow.",
        )
    ceilings = [formula for phase in scenario.phases if phase.kind == "ceiling" for formula in phase.formulas]
    ceilings += [colony.ceiling for colony in scenario.colonies if colony.ceiling]
    by_chance = scenario.drawn_names | scenario.struck_names
    if scenario.varies_by_year and any(ceiling.names & by_chance for ceiling in ceilings):
        yield note(
            "ceiling_varies_in_runs",
            "The fit holds the ceiling at its usual value, but in runs it varies by chance. Near it, their growth lies "
            "below the fitted trend and the fit's forecast.",
        )


def about_restart(fit: Estimation, census: Array, fitted: Scenario) -> Iterator[Caveat]:
    """`census` is the fitted one at the last count, and `fitted` starts from its numbers."""
    model = fit.model
    if census.sum() < 1:
        return
    wanted, reached = _later_numbers(fit, census), _later_numbers(fit, _restarted(fit.model.projector, fitted, census))
    gaps = np.where(np.abs(reached - wanted) > _FEW_ANIMALS, reached / np.maximum(wanted, 1) - 1, 0)
    year, series = np.unravel_index(np.abs(gaps).argmax(), gaps.shape)
    if abs(gap := gaps[year, series]) > _SLIGHT_GAP:
        yield (warning if abs(gap) > _MATERIAL_GAP else note)(
            "start_lacks_structure",
            "A run starts from the fitted numbers by stage, sex and age, but its bonds, pregnancies and years within "
            f"a stage are those of the stable structure. That puts {model.names[series]} {abs(gap):.0%} "
            f"{'above' if gap > 0 else 'below'} the fit's forecast in {model.years[-1] + 1 + year}, so a risk may "
            f"be too {'low' if gap > 0 else 'high'}.",
        )


def _restarted(projector: Projector, fitted: Scenario, census: Array) -> Array:
    """The mean founders of a run, whose drawn numbers are not rounded as the estimates are."""
    founders = starting_state(projector, founders_for(fitted)).reshape(fitted.colony_count, -1)
    restarted = census.reshape(founders.shape).copy()
    for present, wanted in zip(founders, restarted, strict=True):
        for classes in map(list, projector.scenario.groups.values()):
            if number := present[classes].sum():
                wanted[classes] = present[classes] * wanted[classes].sum() / number
    return restarted


@np.errstate(all="ignore")
def _later_numbers(fit: Estimation, census: Array) -> Array:
    """By (year, series), with the rates held as at the last count."""
    model, numbers, census = fit.model, [], census.ravel()
    year = next(model.calendar.between(model.years[-1], 1, model.overrides(fit.position)))
    for _ in range(FORECAST_YEARS):
        tally = model.step(year, census)
        census = tally[: model.length]
        numbers.append(tally @ model.weights)
    return np.nan_to_num(numbers)
