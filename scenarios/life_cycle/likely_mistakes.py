"""Caveats on what is valid in a scenario, but often not what its author meant."""

import difflib
from collections.abc import Iterator
from itertools import combinations

from scenarios import model
from scenarios.caveats import Caveat, note, warning
from scenarios.environment.parameter_values import parameter_values
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import Formula, baseline_name
from scenarios.life_cycle.annual_cycle import Year
from scenarios.life_cycle.mating import MatingStep, picks_at_random
from scenarios.life_cycle.parameters import Dependencies
from scenarios.life_cycle.parting import parted_families
from scenarios.life_cycle.phases import ChanceStep
from scenarios.tables.value_tables import at_key, read_table

_LONG_AGO = 500  # years
_SLIGHT_EXCESS = 1.25  # a start this far above the ceiling is still a population at its capacity
_MAY_KILL = ("survival", "harvest", "quota", "ceiling", "dispersal", "translocation")
_SHARE_A_TOTAL = "List in 'colony' those that are meant. Each gets the full number, so divide a total among them."
_REPLACED_BY_A_PLAN = ("fidelity", "tenure", "skew")
_HOMES = {"max_age": "at the top of the file", "lethal_equivalents": "under [genetics]"}


def likely_mistakes(
    scenario: model.Scenario, document: schema.Document, year: Year, dependencies: Dependencies
) -> Iterator[Caveat]:
    for row in year.rows:
        if row not in year.context.used_rows:
            text = f"{row.key} selects no animal that can occur there."
            yield warning("unused_row", text, "Check its 'from', 'sex', 'age' and 'when', or remove it.")
    used = {part for name in names_in_use(scenario) for part in (name, name.rpartition(":")[0])}
    yield from _unused_parameters(scenario, document, dependencies, used)
    yield from _unused_variables(scenario, document)
    yield from _unsteady_starts(scenario, document, dependencies)
    yield from _idle_spreads(scenario, dependencies, used)
    yield from _thousands(document, year)
    yield from _tables(scenario, document)
    yield from _founders_in_spans(document, year)
    yield from _added_rows(scenario)
    yield from _shortened_stages(year)
    yield from _mating(scenario, document, year)
    yield from _dependence(scenario)
    yield from () if document.vortex else parted_families(scenario, year)
    yield from _founders(scenario)
    yield from _actions(scenario)
    yield from _colonies(scenario, document)


def _unsteady_starts(
    scenario: model.Scenario, document: schema.Document, dependencies: Dependencies
) -> Iterator[Caveat]:
    """The start meets the first year's values, and a decline or a variable that is kept would carry them on."""
    kept = {
        f"the start of '{one.name}'": scenario.variable_starts[one.name or ""]
        for one in document.variable
        if not one.update
    }
    kept |= {f"the decline '{risk.name}'": risk.count for risk in scenario.risks if risk.decline is not None}
    if not kept:
        return
    by_year = dependencies.following(one.name for one in scenario.all_parameters if one.sd) | scenario.struck_names
    first, before = scenario.first_year, scenario.first_year - 1
    new = (event for event in scenario.events if event.kind == "change" and event.schedule.first == first)
    changed = dependencies.following(
        baseline_name(effect.parameter) for event in new for effect in event.effects if effect.parameter
    )
    for what, formula in kept.items():
        for name in sorted(formula.names & (by_year | changed))[:1]:
            text = f"In {what}, '{name}' has the value of year {first}, which may not be what it was in year {before}."
            remedy = f"Write baseline({name})." if name in by_year else "Begin its change a year later."
            yield warning("start_of_first_year", text, remedy)


def names_in_use(scenario: model.Scenario) -> set[str]:
    """By any formula that is not a parameter's."""
    used = scenario.formula_names.union(*(formula.names for formula in formulas_outside_phases(scenario)))
    for traits, listed in scenario.worked_out_by_kind:
        used |= {*listed, *(model.sexed_name(name, traits.sex) for name in listed if traits.sex)}
    return {name.removeprefix(model.DESTINATION) for name in used}


def formulas_outside_phases(scenario: model.Scenario) -> list[Formula]:
    formulas = [event.probability for event in scenario.events] + [colony.ceiling for colony in scenario.colonies]
    formulas += scenario.genetics.formulas if scenario.genetics else ()
    formulas += [*model.formulas_in(*scenario.at_start), *scenario.census_formulas]
    formulas += [formula for start in scenario.starts for formula in start.formulas]
    return [formula for formula in formulas if formula]


def _tables(scenario: model.Scenario, document: schema.Document) -> Iterator[Caveat]:
    used = {table.name for table in scenario.tables} | {colony.table for colony in document.colony}
    for name in (given.name for given in document.table if given.name not in used):
        yield warning("unused_table", f"No formula reads the table '{name}', as {name}.column, so it changes nothing.")
    columns = {table.name: table.columns for table in scenario.tables}
    colonies = [colony.name for colony in scenario.colonies]
    for given in document.table:
        reader = read_table(given)
        yield from (
            reader.caveats(columns.get(reader.table.name, ()), colonies)
            if given.name in used
            else reader.doubts.caveats()
        )
    drawn = [table for table in scenario.tables if table.draw not in (None, "row")]
    for first, second in combinations(drawn, 2):
        if (first.draw, first.members) == (second.draw, second.members) and first.stream != second.stream:
            text = f"The tables '{first.name}' and '{second.name}' each draw their own {first.draw}."
            remedy = f'To keep them together, give the second same_draw_as = "{first.name}".'
            yield warning("tables_drawn_apart", text, remedy)


def _thousands(document: schema.Document, year: Year) -> Iterator[Caveat]:
    words, amounts = year.context.words, [colony.ceiling for colony in document.colony]
    for start in filter(None, [document.start, *(colony.start for colony in document.colony)]):
        amounts += [start.size, *(start.counts.values() if isinstance(start.counts, dict) else [start.counts])]
    formulas = {amount for amount in amounts if isinstance(amount, str)}
    parsed = [words.in_phase(text, "start") for text in formulas]
    read = {name for formula in parsed for name in formula.names}
    unscaled = {
        name
        for formula in parsed
        if len(formula.names) == 1 and not any(node.op == "number" and node.value >= 10 for node in formula.tree.walk())
        for name in formula.names
    }
    for name in sorted(read & words.columns.keys()):
        reader, column = words.columns[name]
        with at_key(reader.key):
            yield from reader.caveats_as_animals(column, is_unscaled=name in unscaled)


def _founders_in_spans(document: schema.Document, year: Year) -> Iterator[Caveat]:
    words = year.context.words
    starts = filter(None, [document.start, *(colony.start for colony in document.colony)])
    formulas = {str(start.counts) for start in starts if isinstance(start.counts, str)}
    read = {name for formula in formulas for name in words.yearly(formula, "start.counts").names}
    for reader in dict.fromkeys(reader for column, (reader, _) in words.columns.items() if column in read):
        if any(first < last for first, last in reader.labels.get("age", ())):
            text = f"The founders in a span of ages of the table '{reader.table.name}' all start at its first age."
            yield note("founders_in_age_span", text, "Give a row for each age, to spread them.")


def _unused_parameters(
    scenario: model.Scenario, document: schema.Document, dependencies: Dependencies, in_formulas: set[str]
) -> Iterator[Caveat]:
    """One with a source is taken as inherited for the record; `--set` drops the source."""
    used = in_formulas | {parameter.follows for parameter in scenario.all_parameters}
    used.update(scenario.weather_correlation_names, dict(scenario.fixing_parameters))
    for parameter in scenario.parameters:
        name = parameter.name
        if name not in used and not parameter.source and not used & dependencies.following([name, baseline_name(name)]):
            yield unused_parameter(name)


def unused_parameter(name: str) -> Caveat:
    text = f"No rate uses the parameter '{name}', so its value changes nothing."
    return warning("unused_parameter", text, f"The key {name} belongs {_HOMES[name]}." if name in _HOMES else "")


def _unused_variables(scenario: model.Scenario, document: schema.Document) -> Iterator[Caveat]:
    read = {*scenario.acting_variables}
    read.update(name for formula in scenario.census_formulas for name in model.variables_in(formula.names))
    for phase in (phase for phase in scenario.phases if isinstance(phase, model.VariablePhase)):
        read |= set(model.variables_in(phase.value.names)) - {phase.variable}
    for name in (given.name for given in document.variable if given.name not in read):
        yield warning("unused_variable", f"No formula reads the variable '{name}', so it changes nothing.")


def _idle_spreads(scenario: model.Scenario, dependencies: Dependencies, used: set[str]) -> Iterator[Caveat]:
    for colony in range(scenario.colony_count):
        spread = [parameter for parameter in scenario.parameters_in(colony) if parameter.sd or parameter.se]
        values = parameter_values(scenario, colony=colony) if spread else {}
        for parameter in spread:
            name, key, floor = parameter.name, "sd" if parameter.sd else "se", parameter.low or 0
            reaches_rates = used & dependencies.following([name])
            is_at_floor = name not in scenario.animal_names and values[name] == floor
            if parameter.distribution not in ("normal", "uniform") and is_at_floor and reaches_rates:
                yield warning(
                    "variation_without_effect",
                    f"While '{parameter.full_name}' is {floor:g}, its {key} does nothing: a {parameter.distribution} "
                    "distribution cannot go lower.",
                    f"To have it stay {floor:g}, set its {key} to 0. For an effect that may also be negative, say "
                    'distribution = "normal".',
                )
            if parameter.sd and not reaches_rates and used & dependencies.following([baseline_name(name)]):
                text = f"Rates use only baseline({name}), which leaves out its yearly draws, so its sd does nothing."
                yield warning("variation_without_effect", text)


def _added_rows(scenario: model.Scenario) -> Iterator[Caveat]:
    rules = (rule for phase in scenario.phases if isinstance(phase, model.ChancePhase) for rule in phase.rules)
    for first, second in (pair for rule in rules for pair in combinations(rule, 2)):
        if first.to == second.to != model.DEAD and not scenario.classes[first.to].step:
            here, there = (
                frozenset().union(*map(model.colonies_among, outcome.p.names)) for outcome in (first, second)
            )
            if not (here and there and here.isdisjoint(there)):
                yield warning(
                    "rows_added",
                    f"{first.p.key} and {second.p.key} lead the same animals to the same stage, so they are added.",
                    "If one was to replace the other, narrow the other by 'sex', 'when' or 'age'.",
                )


def _shortened_stages(year: Year) -> Iterator[Caveat]:
    earlier = [
        step for step in year.steps if isinstance(step, ChanceStep) and step.kind == "survival" and not step.ends_year
    ]
    moves = [row for step in earlier for row in step.rows if row.to]
    for name, stage in year.context.words.stages.items():
        entered, left = any(row.to == name for row in moves), any(name in row.stages for row in moves)
        if stage.years and stage.years > 1 and entered and left:
            yield warning(
                "stage_shortened",
                f"The stage '{name}' is entered and left before the year's last survival phase, which advances its "
                f"entrants in their first year: they stay {stage.years - 1} years, not {stage.years}.",
                "To keep its length, put the other survival phase earlier.",
            )


def _mating(scenario: model.Scenario, document: schema.Document, year: Year) -> Iterator[Caveat]:
    for given in document.phase:
        has_harems = given.system not in (None, "monogamy") and not picks_at_random(given)
        if has_harems and "harem" not in given.model_fields_set:
            text = (
                f"Phase '{given.name}' has no 'harem', so under {given.system} it is 1: a male mates with one female."
            )
            yield warning("harem_of_one", text, "Give the phase a 'harem'.")
        if document.breeding_plan and (replaced := [key for key in _REPLACED_BY_A_PLAN if getattr(given, key)]):
            is_everywhere = len({one for plan in scenario.plans for one in plan.colonies}) >= len(scenario.colonies)
            text = f"Under a breeding plan, '{replaced[0]}' of phase '{given.name}' does not act."
            yield (warning if is_everywhere else note)("replaced_by_plan", text, "To keep pairs, write lasting = true.")
    steps = [step for step in year.steps if isinstance(step, MatingStep)]
    for step, phase in zip(
        steps, (phase for phase in scenario.phases if isinstance(phase, model.MatingPhase)), strict=True
    ):
        for sex, classes in ((model.FEMALE, phase.females), (model.MALE, phase.males)):
            present = {scenario.classes[index].stage for index in classes}
            for stage in (stage for stage in step.stages[sex] if stage not in present):
                text = f"{step.key}.{sex}s lists '{stage}', but no such {sex} is ever present."
                yield warning("mates_never_present", text, "Is a return row missing?")
        births = (
            one for one in scenario.phases[scenario.phases.index(phase) :] if isinstance(one, model.BreedingPhase)
        )
        if any(plan.fill_to for plan in phase.plans) and any(one.gestation for one in births):
            text = f"In '{phase.name}', 'fill_to' does not count last year's unborn young, so the colony can overshoot."
            yield warning("unborn_not_counted", text, "Put the births before the mating.")


def _dependence(scenario: model.Scenario) -> Iterator[Caveat]:
    kinds = [phase.kind for phase in scenario.phases]
    if not {"orphans", "breeding"} <= set(kinds):
        return
    last, years = len(kinds) - kinds[::-1].index("orphans"), scenario.dependent_years
    if not any(kind in _MAY_KILL for kind in kinds[kinds.index("breeding") : last - 1]):
        text = "No mother can die between the births and the end of that year, so [dependence] "
        if years == 1:
            remedy = "Write years = 2, or put survival after breeding."
            yield warning("dependence_shortened", text + "changes nothing.", remedy)
        else:
            yield note("dependence_shortened", text + f"covers {years - 1} of its {years} years.")


def _founders(scenario: model.Scenario) -> Iterator[Caveat]:
    has_lethals = scenario.inbreeding_acts and scenario.genetics and scenario.genetics.lethal_share.number != 0
    if has_lethals and any(_founder_kinships(scenario)):
        yield note(
            "founders_share_no_lethals",
            "Related founders share no lethal alleles: 'founder_kinship' harms their young only through the part of "
            "the load outside 'lethal_share'.",
        )
    for phase in _refusing_all_founders(scenario):
        text = f"In '{phase.name}', 'founder_kinship' reaches 'avoid_kinship', so such founders refuse one another."
        yield warning("founders_refuse_each_other", text, "If they should mate, raise 'avoid_kinship'.")


def _founder_kinships(scenario: model.Scenario) -> list[float]:
    genetics = scenario.genetics
    if genetics is None or genetics.founder_kinship.number == 0:
        return []
    colonies = range(scenario.colony_count)
    return [float(evaluate(genetics.founder_kinship, parameter_values(scenario, colony=colony))) for colony in colonies]


def _refusing_all_founders(scenario: model.Scenario) -> list[model.MatingPhase]:
    closest = max(_founder_kinships(scenario), default=0)
    matings = [phase for phase in scenario.phases if isinstance(phase, model.MatingPhase)]
    return [mating for mating in matings if mating.choice and 0 < (mating.choice.kinship_limit or 0) <= closest]


def require_an_acceptable_mate(scenario: model.Scenario) -> None:
    """Without outsiders, no two animals are ever less related than the founders."""
    has_outsiders = scenario.colonies or scenario.has_gestation or scenario.start.known or scenario.has_phase("release")
    refusing = _refusing_all_founders(scenario)
    if refusing and not has_outsiders and len(refusing) == sum(phase.kind == "mating" for phase in scenario.phases):
        raise ScenarioError(
            f"phase.{refusing[0].name}.avoid_kinship",
            f"the founders' kinship, {_founder_kinships(scenario)[0]:g}, reaches this limit, so no female could ever "
            "accept a mate. Raise the limit above genetics.founder_kinship",
        )


def _actions(scenario: model.Scenario) -> Iterator[Caveat]:
    for event in scenario.events:
        if event.schedule.first is not None and event.schedule.first < scenario.first_year - _LONG_AGO:
            text = (
                f"The {event.kind} '{event.name}' began in year {event.schedule.first}, long before this run's first "
                f"year, {scenario.first_year}."
            )
            yield warning("schedule_long_ago", text, "Write schedules in calendar years.")
    for ceiling in (
        phase for phase in scenario.phases if isinstance(phase, model.RemovalPhase) and phase.kind == "ceiling"
    ):
        for colony, start in enumerate(scenario.starts):
            values, founders = parameter_values(scenario, colony=colony), start.total or 0
            if ceiling.number.names <= values.keys() and (size := float(evaluate(ceiling.number, values))) < founders:
                level = warning if founders > _SLIGHT_EXCESS * size else note
                yield level(
                    "start_above_ceiling",
                    f"The ceiling{scenario.colony_phrase(colony)}, {size:,.10g}, is below the starting size: "
                    "the first year removes the difference.",
                )


def _colonies(scenario: model.Scenario, document: schema.Document) -> Iterator[Caveat]:
    if not scenario.colonies:
        return
    listed = [colony.name or "" for colony in document.colony if colony.table]
    for colony in (colony for colony in document.colony if listed and not colony.table):
        for near in difflib.get_close_matches(colony.name or "", listed, n=1, cutoff=0.8):
            text = f"'{colony.name}' is a further colony, beside those of the table."
            yield warning("colony_may_be_misspelt", text, f"Did you mean '{near}'?")
    for name in (parameter.name for parameter in scenario.parameters):
        if all(any(p.name == name and p.colony for p in colony.parameters) for colony in scenario.colonies):
            text = f"Every colony has its own '{name}', so the value in [parameters] changes nothing."
            yield note("parameter_by_colony", text, f"Set a colony's as {scenario.colonies[0].name}.{name}.")
    if len(scenario.colonies) == 1:
        return
    if scenario.shares_all_weather and not (document.network and document.network.weather_correlation is not None):
        text = "All colonies have the same good and bad years."
        yield note("shared_weather", text, "To let them differ, give [network] weather_correlation.")
    numbers: list[tuple[str, schema.Release | schema.Harvest]] = [("release", given) for given in document.release]
    numbers += [("harvest", given) for given in document.harvest if given.number is not None]
    for kind, action in numbers:
        if not action.colony:
            text = (
                f"The {kind} '{action.name}' names no 'colony', so its numbers apply in each of the "
                f"{len(scenario.colonies)} colonies, and are not shared among them."
            )
            yield warning("number_in_each_colony", text, _SHARE_A_TOTAL)
