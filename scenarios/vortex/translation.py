"""From one scenario of a Vortex project to an ordinary scenario."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.caveats import Caveat, note, warning, with_caveats
from scenarios.errors import HauloutError, ScenarioError
from scenarios.format import schema
from scenarios.format.extending import merge
from scenarios.format.writing import Translation
from scenarios.life_cycle.resolve import resolve
from scenarios.model import BROODS_IN_ALL, Scenario
from scenarios.vortex import sources
from scenarios.vortex.ages import read_ages
from scenarios.vortex.annual_cycle import annual_cycle
from scenarios.vortex.environment import Environment
from scenarios.vortex.expressions import written
from scenarios.vortex.genetics import genetic_method, genetics_table
from scenarios.vortex.inputs import Inputs
from scenarios.vortex.left_out import caveats_on_what_is_left_out, refuse_what_is_lacking, warn_of_what_is_uncompared
from scenarios.vortex.parameters import Parameter
from scenarios.vortex.project import Project, one_line, read_project
from scenarios.vortex.settings import Settings
from scenarios.vortex.start import Starts
from scenarios.vortex.state_variables import NeedsVariables
from scenarios.vortex.year_steps import steps_after_growth

Table = dict[str, Any]
_LONGEST_REMARK = 5_000
_ORIGINS = {
    "stages": "A juvenile is of age 0 or 1, and a subadult older, up to FemaleBreedingAge or MaleBreedingAge.",
    "max_age": "MaximumAge",
    "vortex": "With this table, 'haulout run' also prints Vortex's summary.",
    "run": "nYears and nRuns",
    "founders": "As in Vortex, the founders are single, and none is pregnant or depends on a mother.",
    "extinction": "ExtDef1Sex, or ExtDefN. As in Vortex, a run goes on after extinction, and may recover.",
    "parameters": "Rates and their EV are in per cent, as in Vortex. Each comment names the input in the project.",
    "correlation": "EVldcorrelation. As measured in Vortex, K is low in good years.",
    "network": "EVcorrelation",
    "genetics": "InbrDepr, SetKin, and the gene diversity that Vortex always reports",
    "dependence": "DepOffspring",
    "trait": "Individual state variables, after any traits that their functions need",
    "variable": "Global and population state variables",
    "breeding_plan": "GeneticManagement. A limit of kinship lies just above AvoidInbrF, which Vortex allows.",
    "start": "InitialPopulationSize. Ages are given as age = number, and are one less than at the first Breed step.",
    "colony": "The populations, with the parameters that differ in each. In a start, ages are given as age = number, "
    "and are one less than the age at the first Breed step.",
    "phase": "ModelSteps. An age is that in the year: Vortex's at the Breed step, whether or not Age has passed.",
    "table": "DispersalRates, from each line's population to each column's",
    "catastrophe": "Catastrophes",
    "harvest": "Harvest",
    "translocation": "Harvest and Supplementation under Translocate, by way of the last population",
    "release": "Supplementation",
    "ceiling": "Ktruncation: above K, each survives with probability K/N. KAllow is 'prefer', and Kpriority 'lowest'.",
    "caveat": "Where the translation may differ from Vortex. Every result repeats these.",
}
_PHASE_ORIGINS = {
    "return": "Breed: the females that try (PercentBreed), and the males of breeding age",
    "mating": "Breed: ReproductiveSystem, PercentMales, MaxNMates, and just above AvoidInbrF, which is allowed",
    "breeding": "Breed: Brood with BroodSize or BroodMean. A distribution has the chances of 0, 1, 2, … young.",
    "survival": "Mortality and Age. The young meet their first year's mortality at birth, unless delayMort0 is set.",
    "dispersal": "Disperse",
    "transition": "Nothing happens here. It keeps the steps on either side in the project's order.",
}


def document_of_project(source: Path) -> Table:
    """For `project.xml` or `project.xml#name`, with a note if its scenario was left to be chosen."""
    project, wanted = read_project(sources.project_file(source) or source), sources.chosen_scenario(source)
    name, caveats = project.scenario_name(wanted), []
    if wanted is None and len(project.scenarios) > 1:
        text = f"This is '{name}', the first of {len(project.scenarios)} scenarios."
        caveats.append(note("vortex_first_scenario", text, "Pick another with --scenario."))
    return with_caveats(translate(project, name).document, caveats)


def translate(project: Project, name: str) -> Translation:
    try:
        return _translate(Settings(project, name), keeps_variables=False)
    except NeedsVariables:
        return _translate(Settings(project, name), keeps_variables=True)


def _translate(settings: Settings, *, keeps_variables: bool) -> Translation:
    if len(settings.populations) > limits.COLONIES:
        settings.refuse("nPops", f"there are more populations than the limit of {limits.COLONIES}")
    if not 0 < len(settings.populations) <= limits.COLONIES:
        settings.stop_if_refused()
    inputs = Inputs(settings, keeps_variables)
    has_genetics = not settings.flag("Settings/PopBase")
    ages = read_ages(inputs, inputs.state.steps, has_genetics)
    environment = Environment(inputs, ages.counts())
    refuse_what_is_lacking(settings)
    warn_of_what_is_uncompared(settings)
    starts = Starts(inputs, ages)
    rules = annual_cycle(inputs, ages, environment, starts, has_genetics) | {"catastrophe": environment.catastrophes}
    genetics = genetics_table(inputs) if has_genetics else {}
    rules |= {"genetics": genetics} if has_genetics else {}
    used = inputs.parameters.needed_by(re.findall(r"\w+", " ".join(_formulas([rules, starts.tables]))))
    listed = [name for name in inputs.parameters if name in used]
    listed.sort(key=lambda name: (name not in inputs.state.varied, bool(inputs.parameters[name].spread)))
    parameters = {name: inputs.parameters[name] for name in listed}
    founders: Table = {"families": "none"} | ({"condition_lethals": False} if starts.studbook else {})
    if inputs.individuals.reads_parity:
        founders["traits"] = {BROODS_IN_ALL: 0}
    if starts.has_young and ages.own(0, True) < 0:
        founders["born_in_first_year"] = True
    general = {
        "stages": ages.stages,
        "max_age": ages.own(ages.maximum, False),
        "run": _run(inputs),
        "founders": founders,
        "extinction": _extinction(inputs),
        "parameters": {name: parameter.entry for name, parameter in parameters.items()},
        "correlation": environment.correlations(used),
    }
    if len(settings.populations) > 1:
        general["network"] = {"weather_correlation": environment.between_populations}
    is_last_excluded = settings.option_flag("ExcludeLastPop")
    settings.stop_if_refused()

    def document(known: Table | None) -> Table:
        places = _colonies(inputs, starts, known, used, is_last_excluded)
        whole = _heading(inputs, parameters) | general | places | rules
        return {key: value for key, value in whole.items() if value != []}

    resolved = _resolved(document(None), settings)
    starts.give_stable_ages(resolved)
    if known := starts.known_animals([trait["name"] for trait in rules["trait"]]):
        resolved = _resolved(document(known), settings)
    if has_genetics:
        genetics["method"] = genetic_method(inputs, resolved)
    caveats = [*settings.project.caveats, *_general_caveats(inputs, used, has_genetics), *settings.caveats]
    translated = with_caveats(document(known), caveats)
    comments: dict[tuple[str | int, ...], str] = {(): "\n".join(["Translated from Vortex.", *_authors_notes(settings)])}
    for key, origin in _ORIGINS.items():
        comments[key,] = comments[key, 0] = origin
    comments |= {("parameters", name): parameter.comment for name, parameter in parameters.items()}
    comments |= {("phase", place): _PHASE_ORIGINS[phase["kind"]] for place, phase in enumerate(translated["phase"])}
    comments["phase", 0] = f"{_ORIGINS['phase']}\n{comments['phase', 0]}"
    return Translation(translated, comments)


def _resolved(document: Table, settings: Settings) -> Scenario:
    try:
        return resolve(merge({}, schema.given_keys(schema.validate(document))), "")
    except ScenarioError as error:
        raise HauloutError(
            f"{settings.project.path}: the scenario '{settings.name}' is refused, because in its translation {error}"
        ) from None


def _formulas(value: Any) -> list[str]:
    if isinstance(value, dict):
        value = [
            inner
            for key, inner in value.items()
            if key not in ("name", "note", "colony", "origin", "destination", "local", "data")
        ]
    return [text for item in value for text in _formulas(item)] if isinstance(value, list) else [str(value)]


def _heading(inputs: Inputs, parameters: dict[str, Parameter]) -> Table:
    settings = inputs.settings
    project = settings.project
    title = one_line(project.root.findtext("GeneralProjectInformation/ProjectTitle"))[:200] or one_line(
        project.path.stem
    )
    source = f"Imported from Vortex {project.version}, {one_line(project.path.name)}"
    vortex: Table = {"population": settings.labels[0]} if len(settings.labels) == 1 else {}
    readers = {name: sorted(one.readers) for name, one in parameters.items() if one.readers is not None}
    if only_in := {
        name: [settings.labels[n] for n in some] for name, some in readers.items() if len(some) < len(settings.labels)
    }:
        vortex["only_in"] = only_in
    vortex |= inputs.state.test.table(set(parameters))
    return {"format": 1, "name": f"{title}: {settings.name}", "source": source, "vortex": vortex}


def _authors_notes(settings: Settings) -> list[str]:
    written_notes = [*settings.project.root.iterfind("*/ProjectNotes"), *settings.scenario.iterfind("Notes/*")]
    texts = ((element.tag[:60], one_line((element.text or "")[:_LONGEST_REMARK])) for element in written_notes[:100])
    return [f"{tag}: {text}" for tag, text in texts if text]


def _run(inputs: Inputs) -> Table:
    return {
        "years": inputs.whole_number("./Settings/nYears", 1, limits.YEARS),
        "replicates": inputs.whole_number("./Settings/nRuns", 1, limits.REPLICATES),
    }


def _extinction(inputs: Inputs) -> Table:
    by_size = inputs.settings.flag("Settings/ExtDefFunc")
    by_sex = inputs.settings.flag("Settings/ExtDef1Sex") or not by_size
    table: Table = {"when": "sex_gone" if by_sex else "all_gone", "recovery": True}
    if by_size:
        sizes = {inputs.number("./Settings/ExtDefN", population) for population in inputs.populations}
        if len(sizes) > 1 or not 0 <= max(sizes) <= limits.ANIMALS:
            inputs.settings.refuse("ExtDefN", "it must be one number of animals for all populations")
        table["below"] = math.ceil(max(sizes))
    return table


def _colonies(inputs: Inputs, starts: Starts, known: Table | None, used: set[str], is_last_excluded: bool) -> Table:
    if len(inputs.populations) == 1:
        return {"start": known or starts.tables[0]}
    colonies: list[Table] = []
    for population, label in enumerate(inputs.settings.labels):
        keys = {
            name: written(parameter.values[population])
            for name, parameter in inputs.parameters.items()
            if name in used and parameter.values.get(population, parameter.usual) != parameter.usual
        }
        start = {"size": 0} if known else starts.tables[population]
        colonies.append({"name": label, "start": start} | ({"parameters": keys} if keys else {}))
    if is_last_excluded:
        colonies[-1]["captive"] = True
    return ({"start": known} if known else {}) | {"colony": colonies}


def _general_caveats(inputs: Inputs, used: set[str], has_genetics: bool) -> Iterator[Caveat]:
    settings = inputs.settings
    if not has_genetics:
        yield (
            warning(
                "vortex_population_based",
                "This project is population-based (PopBase), and runs here as individuals, so its risk will be higher "
                "than in Vortex: that mode has almost no chance in births and deaths. As there, it has no genetics.",
            )
        )
    varied = [variable for name, variable in inputs.state.varied.items() if name == variable.name and name in used]
    if varied:
        ranges = " ".join(f"--vary {variable.name}={variable.values}" for variable in varied if variable.values)
        text = "Unless they are varied, the sensitivity test's variables have their base values."
        yield note(
            "vortex_sensitivity_test", text, f"'haulout sweep' runs the test; or give it one or two of: {ranges}"
        )
    for variable in (variable for variable in varied if variable.base_is_outside):
        text = f"The base value of {variable.name}, {variable.base:g}, lies outside its range."
        remedy, values = "Give it another with --set.", {variable.name: variable.base}
        yield Caveat("vortex_base_value_out_of_range", "warning", text, remedy, values)
    if unread := [*inputs.state.unread(), *inputs.individuals.unread()]:
        yield (
            note(
                "vortex_unused_state_variables",
                f"No rate reads these state variables, so they are dropped: {', '.join(unread[:50])}.",
            )
        )
    if later := steps_after_growth(settings):
        yield (
            note(
                "vortex_growth_rate",
                f"rCalc comes before {', '.join(later)}, which stoch-r counts here. No other result is affected.",
            )
        )
    yield from caveats_on_what_is_left_out(settings)
