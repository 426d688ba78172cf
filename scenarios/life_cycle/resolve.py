"""From a merged document to the frozen Scenario."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios import model
from scenarios.caveats import Caveat, as_caveats
from scenarios.errors import ScenarioError
from scenarios.format import embedding, schema
from scenarios.format.extending import merge
from scenarios.formulas.parsing import baseline_name
from scenarios.formulas.vocabulary import Vocabulary
from scenarios.life_cycle import colonies as network
from scenarios.life_cycle.annual_cycle import Year
from scenarios.life_cycle.by_animal import ByAnimal, formulas_by_parameter
from scenarios.life_cycle.colonies import with_colonies_listed
from scenarios.life_cycle.fixed_numbers import with_fixed_numbers
from scenarios.life_cycle.genetic_load import load_target, resolve_genetics, year_under_load
from scenarios.life_cycle.introductions import Introductions, release_steps
from scenarios.life_cycle.known_founders import KnownFounders
from scenarios.life_cycle.likely_mistakes import formulas_outside_phases, likely_mistakes, names_in_use
from scenarios.life_cycle.order_of_year import steps_in_order, with_shared_counts
from scenarios.life_cycle.parameters import (
    Dependencies,
    resolve_correlations,
    resolve_events,
    resolve_parameters,
)
from scenarios.life_cycle.phases import Context
from scenarios.life_cycle.questions import Questions, require_counts_at_census, with_thresholds
from scenarios.life_cycle.traits import (
    Traits,
    founders_history_caveats,
    mothers_caveats,
    require_sound_traits,
    with_released_traits,
)
from scenarios.life_cycle.value_checks import check_values
from scenarios.life_cycle.variables import Variables, require_tallies_to_count
from scenarios.life_cycle.vital_rates import RateWriter
from scenarios.life_cycle.year_effect import with_year_effect
from scenarios.model import Scenario


def resolve(raw: dict[str, Any], label: str, *, whole: bool = True, checked: bool = True) -> Scenario:
    """Check and resolve a document. If it is not `whole`, an effect may lack its target.

    Its numbers need not be `checked` if they are those of a scenario that has been.
    """
    try:
        return _resolve(schema.validate(embedding.embed_files(raw)), label, whole, checked)
    except ScenarioError as error:
        raise error.in_file(label) from None


def _resolve(as_written: schema.Document, label: str, whole: bool, checked: bool) -> Scenario:
    fixed = with_fixed_numbers(as_written)
    document = with_colonies_listed(fixed.document)
    words = Vocabulary(document)
    run, extinction = document.run or schema.Run(), document.extinction or schema.Extinction()
    parameters = resolve_parameters(document, words)
    events = resolve_events(document, words, run.first_year)
    own_parameters = [network.own_parameters(colony, document, words) for colony in document.colony]
    all_parameters = [*parameters, *(parameter for listed in own_parameters for parameter in listed)]
    dependencies = Dependencies(all_parameters, events, words)
    by_animal = ByAnimal(words, dependencies, formulas_by_parameter(all_parameters, events))
    max_age = schema.given_keys(document.max_age) if document.max_age else {}
    context = Context(words, RateWriter(events, by_animal), load_target(document), max_age)
    founders = document.founders or schema.Founders()
    context.youngest_founder = -1 if founders.born_in_first_year else 0

    traits, releases = Traits(document, context), release_steps(document, events, words)
    context.newcomers_age = traits.oldest_distinct_age()
    local_names = network.names_by_colony(document, events, dependencies, words)
    questions = Questions(document, words, local_names)
    variables = Variables(document, events, words, local_names, questions.formulas)
    year = Year(steps_in_order(document, events, releases, traits, variables, context), context)
    year, on_load = year_under_load(year, document.genetics)
    introductions = Introductions(network.starts_of(document), year)
    known = KnownFounders(document, year, traits, run.first_year) if network.lists_animals(document) else None
    index = {animal: number for number, animal in enumerate(year.classes)}
    phases = with_shared_counts(year.phases(index), document)
    release_of = {step.name: name for name, steps in releases.items() for step in steps}
    phases = with_released_traits(phases, traits, release_of, index)
    at_start = traits.for_newcomers(traits.of_founders, year.at_census, index)
    as_outsider = traits.for_newcomers({}, index, index)
    if effect := document.year_effect:
        factors = (words.yearly(getattr(effect, key), f"year_effect.{key}") for key in ("survival", "births"))
        phases = with_year_effect(phases, *factors)
    starts = [introductions.start(key, index) for key in introductions.given]
    if known:
        starts = known.beside(starts)
    colonies = tuple(
        network.resolve_colony(given, declared, start, words)
        for given, declared, start in zip(document.colony, own_parameters, starts, strict=False)
    )
    start = model.Start(0, ()) if colonies else starts[0]
    if known:
        start = known.added_to(start, index)
    genetics = _exact_if_needed(resolve_genetics(document, year, phases, words), phases)
    thresholds = _colony_thresholds(document, extinction)
    correlation = network.correlation_formula(document, words)
    between = network.between_colonies(colonies, document, words)
    shared = [formula for phase in phases for formula in phase.formulas] + list(genetics.formulas if genetics else ())
    shared += [*model.formulas_in(*at_start, *as_outsider), *questions.formulas]
    tables = by_animal.tables(network.names_read_in(colonies, parameters, events, shared))

    def with_sexes(given: frozenset[str]) -> frozenset[str]:
        by_sex = {model.sexed_name(name, sex) for name in given & dependencies.sexed for sex in words.sexes}
        return by_animal.with_variants(given) | by_sex

    scenario = Scenario(
        name=document.name or label,
        label=label,
        description=document.description,
        source=document.source,
        document=schema.given_keys(as_written),
        sexes=words.sexes,
        stages=tuple(words.stages.values()),
        classes=tuple(index),
        census_classes=tuple(sorted(index[animal] for animal in year.at_census)),
        next_year=tuple(index.get(year.turned(animal), number) for animal, number in index.items()),
        phases=tuple(phases),
        parameters=parameters,
        evaluation_order=_without_idle_columns(dependencies, words),
        drawn_names=with_sexes(dependencies.drawn),
        struck_names=with_sexes(dependencies.struck),
        dated_names=with_sexes(dependencies.dated),
        sexed_names=dependencies.sexed,
        correlations=resolve_correlations(document, parameters, "sd"),
        se_correlations=resolve_correlations(document, parameters, "se"),
        events=events,
        genetics=genetics,
        start=start,
        needs_both_sexes=_needs_both_sexes(extinction, phases, words),
        extinct_below=min((thresholds[place] for place in words.wild), default=0) if thresholds else extinction.below,
        years=run.years,
        replicates=run.replicates,
        first_year=run.first_year,
        seed=run.seed,
        recovers=extinction.recovery,
        colony_thresholds=thresholds,
        families=founders.families,
        outside_sires=founders.sires == "outside",
        colonies=colonies,
        between_colonies=tuple(between.items()),
        risks=questions.risks,
        measures=questions.measures,
        whole_variables=words.whole_variables,
        local_names=local_names,
        fixing_parameters=tuple(fixed.keys.items()),
        tables=tables,
        animal_names=frozenset(by_animal.varies_by) - by_animal.built_in,
        traits=traits.resolved,
        at_start=at_start,
        as_outsider=as_outsider,
        worked_out_by_kind=by_animal.to_work_out(),
    )
    by_animal.refuse_outside_rows([*shared, *formulas_outside_phases(scenario), *filter(None, [correlation])])
    for table in tables if whole and "years" in run.model_fields_set else ():
        table.require_years(run.first_year + np.arange(run.years))
    scenario = replace(
        network.with_starting_numbers(scenario),
        weather_correlation_names=correlation.names if correlation else frozenset(),
        weather_correlation=network.weather_correlation(correlation, scenario, between),
    )
    if whole:
        _require_effects_to_bite(scenario, context.writer, dependencies)
        _require_what_formulas_need(scenario)
        require_sound_traits(scenario)
        require_counts_at_census(scenario)
        require_tallies_to_count(scenario)
    if checked:
        check_values(scenario)
    caveats = as_caveats([*_recorded_caveats(document), *document.notes])
    if whole:
        caveats += on_load + (known.caveats if known else [])
        caveats += founders_history_caveats(scenario, traits)
        caveats += mothers_caveats(scenario, document)
        caveats += likely_mistakes(scenario, document, year, dependencies)
    return replace(with_thresholds(scenario), caveats=tuple(dict.fromkeys(caveats)))


def _exact_if_needed(genetics: model.Genetics | None, phases: list[model.Phase]) -> model.Genetics | None:
    formulas = (formula for phase in phases for formula in phase.formulas)
    reading = next((formula for formula in formulas if model.reads(model.MEAN_KINSHIP, formula.names)), None)
    if not (genetics and reading):
        return genetics
    if genetics.method == "genome":
        raise ScenarioError(
            reading.key, 'mean kinship comes from the pedigree; write method = "pedigree" under [genetics]'
        )
    return replace(genetics, method="pedigree")


def _recorded_caveats(document: schema.Document) -> Iterator[Caveat]:
    values = {name: keys.value for name, keys in document.parameters.items()}
    for colony in document.colony:
        values |= {f"{colony.name}.{name}": keys.value for name, keys in colony.parameters.items()}
    for record in document.caveat:
        if not record.while_values or any(values.get(name) == value for name, value in record.while_values.items()):
            yield Caveat(record.kind, record.level, record.text, record.remedy)


def _without_idle_columns(dependencies: Dependencies, words: Vocabulary) -> tuple[str, ...]:
    needed = words.read.union(*dependencies.needs.values())
    return tuple(
        name for name in dependencies.order if name in needed or name.removeprefix("baseline:") not in words.columns
    )


def _colony_thresholds(document: schema.Document, extinction: schema.Extinction) -> tuple[int, ...]:
    if not extinction.each_colony:
        for colony in document.colony:
            if colony.below is not None:
                rule = "a colony has a threshold of its own only with each_colony = true under [extinction]"
                raise ScenarioError(f"colony.{colony.name}.below", rule)
        return ()
    if extinction.recovery:
        rule = "this writes off each colony that falls extinct, and recovery = true lets it live on; keep one"
        raise ScenarioError("extinction.each_colony", rule)
    return tuple(extinction.below if colony.below is None else colony.below for colony in document.colony)


def _require_what_formulas_need(scenario: Scenario) -> None:
    for phase in scenario.phases:
        if (
            isinstance(phase, model.MatingPhase)
            and any(one.kinship_limit for one in phase.choices)
            and not scenario.genetics
        ):
            key = f"phase.{phase.name}" if phase.choice and phase.choice.kinship_limit else "breeding_plan"
            raise ScenarioError(f"{key}.avoid_kinship", "kinship is known only with a [genetics] table; add one")
        for formula in phase.formulas:
            for value in scenario.genetic_values if "genetics" not in scenario.document else ():
                if model.reads(value, formula.names):
                    raise ScenarioError(
                        formula.key, f"an animal's {value} is known only with a [genetics] table; add one"
                    )
            if model.DISTANCE in formula.names and model.DISTANCE not in dict(scenario.between_colonies):
                raise ScenarioError(formula.key, network.NO_DISTANCES)


def _needs_both_sexes(extinction: schema.Extinction, phases: list[model.Phase], words: Vocabulary) -> bool:
    if extinction.when == "sex_gone" and len(words.sexes) == 1:
        raise ScenarioError("extinction.when", 'with sexes = 1 it can only be "all_gone"')
    if extinction.when:
        return extinction.when == "sex_gone"
    litters = [
        litter for phase in phases if isinstance(phase, model.BreedingPhase) for rule in phase.rules for litter in rule
    ]
    return bool(litters) and all(litter.needs_mate for litter in litters)


def _require_effects_to_bite(scenario: Scenario, writer: RateWriter, dependencies: Dependencies) -> None:
    """A threat that reaches no rate would pass for a harmless one."""
    events, used = scenario.events, names_in_use(scenario)
    for event in events:
        for effect in event.effects:
            if effect.parameter is None:
                bites = effect.amount.key in writer.used
            else:
                sources = [effect.parameter, *([baseline_name(effect.parameter)] if event.kind == "change" else [])]
                moved = dependencies.following(sources)
                for_sexes = {
                    model.sexed_name(name, sex)
                    for name in moved
                    for sex in ([effect.sex] if effect.sex else (model.FEMALE, model.MALE))
                }
                bites = bool(used & (for_sexes if effect.sex else for_sexes | moved))
            if not bites:
                whom = f" of {effect.sex}s" if effect.sex else ""
                raise ScenarioError(effect.amount.key, f"this effect reaches no rate{whom}, so it would change nothing")


def document_of(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain data, with every stage and parameter a table."""
    document = merge({}, copy.deepcopy(scenario.document))
    # Bare values come first, as in `toml`, so that a variant is the same whether of the scenario or of its saved file.
    document["parameters"] = dict(sorted(document["parameters"].items(), key=lambda entry: list(entry[1]) != ["value"]))
    return document
