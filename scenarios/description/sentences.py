"""A scenario in words: its animals and colonies, the year phase by phase, then threats, actions and runs."""

from scenarios import limits, names
from scenarios.description.breeding_plans import plan_lines
from scenarios.description.colonies import colony_lines, dispersal_lines
from scenarios.description.parameters import provenance as provenance
from scenarios.description.parameters import variation as variation
from scenarios.description.runs import extinction_definition as extinction_definition
from scenarios.description.runs import run_lines
from scenarios.description.tables import table_lines
from scenarios.description.threats import threat_lines
from scenarios.description.traits import change_sections, trait_lines
from scenarios.description.variables import fixed_number_lines, variable_lines
from scenarios.description.wording import Section as Section
from scenarios.description.wording import Wording, counted, each_animal, listing, row_name
from scenarios.format import schema
from scenarios.life_cycle.mating import MATING_FUNCTIONS, mating_function, picks_at_random
from scenarios.model import MateChoice, MatingPhase, Scenario

_THE_REST = {"return": "All others stay away.", "transition": "The rest stay as they are.", "survival": "The rest die."}


def describe(scenario: Scenario, *, in_full: bool = False) -> list[Section]:
    """Titled lists of sentences. Values are those of the first year, without draws or catastrophes.

    Many colonies, and many ages of founders, are told as ranges, unless `in_full`.
    """
    told = Wording(scenario, in_full=in_full)
    sections = [
        ("Animals", animal_lines(told)),
        ("Traits", trait_lines(told)),
        ("Variables", variable_lines(told)),
        ("Tables", table_lines(told)),
        ("Colonies", colony_lines(told)),
        *phase_sections(told),
        ("Breeding plans", plan_lines(told)),
        ("Threats and actions", threat_lines(told)),
        ("Runs", [*run_lines(told), *fixed_number_lines(told)]),
    ]
    return [(title, lines) for title, lines in sections if lines]


def animal_lines(told: Wording) -> list[str]:
    scenario = told.scenario
    stages = [stage.name + (f" ({stage.years} years)" if stage.years else "") for stage in scenario.stages]
    sexes = "Females and males" if len(scenario.sexes) == 2 else "Females alone"
    lines = [
        f"{sexes}, in the stages {listing(stages)}.",
        f"At a census, between years: {', '.join(scenario.groups) or 'none'}.",
    ]
    oldest = schema.given_keys(told.document.max_age) if told.document.max_age else {}
    lines += [f"No {sex} lives beyond age {age}." for sex, age in oldest.items() if sex in scenario.sexes]
    open_ages = [animal.age for animal in scenario.classes if animal.age is not None and animal.sex not in oldest]
    if max(open_ages, default=0) == limits.OPEN_AGE:
        lines.append(f"With no max_age, formulas take all ages above {limits.OPEN_AGE} for {limits.OPEN_AGE}.")
    if told.document.founders and told.document.founders.born_in_first_year:
        lines.append("A founder of age -1 is born just after the starting census, and is counted in it.")
    return lines + _dependence(told)


def _dependence(told: Wording) -> list[str]:
    if (given := told.document.dependence) is None:
        return []
    ages = "in the year of their birth" if given.years == 1 else f"at ages 0 to {given.years - 1}"
    fate = "dies too" if given.survival == 0 else f"lives on with probability {told.amount(given.survival)}, once"
    until = f", and in the last year until the end of the phase '{given.weaned_after}'" if given.weaned_after else ""
    when = "After each step that can kill" if given.at_once else "After the last phase"
    return [f"Young depend on their mother {ages}{until}. {when}, one whose mother has died {fate}."]


def phase_sections(told: Wording) -> list[Section]:
    sections = change_sections(told, 0)
    for number, phase in enumerate(told.document.phase, 1):
        title = f"Phase {number}: {phase.name}" + ("" if phase.name == phase.kind else f" ({phase.kind})")
        sections += [(title, _lines(told, phase)), *change_sections(told, number)]
    return sections


def _lines(told: Wording, phase: schema.Phase) -> list[str]:
    if phase.kind == "mating":
        return mating_lines(told, phase)
    if phase.kind == "dispersal":
        return dispersal_lines(told, phase)
    if phase.kind == "breeding":
        return _breeding(told, phase)
    return [*told.abridged([_chance(told, row, phase) for row in phase.rates or ()]), _THE_REST[phase.kind or ""]]


def _chance(told: Wording, row: schema.Row, phase: schema.Phase) -> str:
    does = {"return": "comes to the colony", "transition": f"becomes {row.to}", "survival": "lives"}[phase.kind or ""]
    then, where = "", told.colonies(row.colony)
    if phase.kind == "survival":
        stages = [told.words.stages[stage] for stage in told.words.stage_list(row.stages, "")]
        if len(stages) == 1 and stages[0].years:
            then = f" a year; after {stages[0].years} it " + (f"becomes {row.to}" if row.to else "dies")
        elif row.to:
            does += f" and becomes {row.to}"
    who = each_animal(row) + told.in_colonies(where)
    return f"{who} {does} with probability {told.amount(row.p, where)}{then}{row_name(row)}."


def _breeding(told: Wording, phase: schema.Phase) -> list[str]:
    lines = told.abridged([_litter(told, row, phase) for row in phase.rates or ()])
    if phase.conceived == "last_year":
        lines.append(
            "Pregnant means alive and mated last year, whether present now or not. The father is that mate, even if "
            "he has died. Founders are pregnant as in the stable structure, by unrelated males."
        )
    if len(told.scenario.sexes) == 2:
        male_share = told.amount(0.5 if phase.male_share is None else phase.male_share)
        lines.append(f"Each young is male with probability {male_share}.")
    return lines


def _litter(told: Wording, row: schema.Row, phase: schema.Phase) -> str:
    choices = (row.needs_mate, phase.needs_mate, len(told.scenario.sexes) == 2)
    needs_mate, where = next(given for given in choices if given is not None), told.colonies(row.colony)
    mother = "pregnant" if phase.conceived == "last_year" else "mated"
    if isinstance(row.distribution, list):
        young = f"0, 1, 2, … young with probabilities {', '.join(f'{p:g}' for p in row.distribution)}"
    else:
        young = f"a mean of {told.amount(row.litter, where)} young, {_spread(told, row)}"
    who = each_animal(row, mother=mother if needs_mate else "") + told.in_colonies(where)
    brood = f" as brood {row.brood}" if "brood" in row.model_fields_set else ""
    return f"{who} has {young}{brood}, in the stage {row.into or phase.into}{row_name(row)}."


def _spread(told: Wording, row: schema.Row) -> str:
    if row.distribution == "negative_binomial":
        dispersion = told.amount(row.dispersion, told.colonies(row.colony))
        return f"negative binomial with a dispersion of {dispersion}, so that the variance is mean + mean² / dispersion"
    return "Poisson" if row.distribution == "poisson" else "rounded up or down at random"


def mating_lines(told: Wording, phase: schema.Phase) -> list[str]:
    resolved = next(one for one in told.scenario.phases if isinstance(one, MatingPhase) and one.name == phase.name)
    females, males = ", ".join(phase.females or ()), ", ".join(phase.males or ())
    matings = str(mating_function(phase))
    matings = MATING_FUNCTIONS.get(names.find(matings, MATING_FUNCTIONS) or "", matings)
    is_harem_used = "harem" in matings.casefold() or not picks_at_random(phase)
    lines = [
        f"Present females ({females}) and males ({males}) mate under {resolved.system}"
        + (", within their colony." if told.scenario.colonies else "."),
        f"Matings: {matings}" + (f", with harem = {told.amount(phase.harem)}." if is_harem_used else "."),
        "Matings beyond the animals available " + ("are lost." if phase.excess == "lost" else "make litters larger."),
    ]
    behaviours = (
        (phase.fidelity, "Last year's partners, if both mate, pair again with probability {}."),
        (phase.tenure, "A bull that comes back keeps a harem with probability {}."),
        (phase.skew, "Harem sizes have a skew of {}, where 0 is even."),
    )
    lines += [sentence.format(told.amount(given)) for given, sentence in behaviours if given is not None]
    if choice := resolved.choice:
        lines += _choice(told, phase, choice) + (_bonds(told, phase) if choice.lasting else [])
    return lines + _male_weight(told, phase, resolved)


def _male_weight(told: Wording, phase: schema.Phase, resolved: MatingPhase) -> list[str]:
    if phase.male_weight is None:
        return []
    if resolved.pool is not None:
        use = "A female picks among the males open to her in proportion to it."
    elif resolved.choice:
        use = "New holders of harems are drawn in proportion to it, and so is a female's pick among those with room."
    else:
        use = "The males that mate are drawn one after another in proportion to it"
        if phase.tenure is not None:
            use += ", for the harems that no bull keeps"
        use += (
            "; where harems differ in size, the earlier drawn hold the larger."
            if resolved.system == "polygyny"
            else "."
        )
    return [
        f"A male's relative chance to be chosen is {told.amount(phase.male_weight)}. {use}",
        "A male for whom it is 0 does not mate, and is not counted among the males that seek a mate.",
    ]


def _choice(told: Wording, phase: schema.Phase, choice: MateChoice) -> list[str]:
    lines = []
    if picks_at_random(phase):
        among = "the free males"
        if phase.pool is not None:
            among = f"a pool, which each free male enters with probability {told.amount(phase.pool)} (and one at least)"
        cap = f"at most {counted(choice.max_mates, 'mate')}" if choice.max_mates else "any number of mates"
        lines.append(f"Each female that seeks a mate picks at random from {among}. A male has {cap}.")
    if choice.kinship_limit:
        lines.append(
            f"A female refuses a male whose kinship with her is {choice.kinship_limit:g} or more. "
            f"After {counted(choice.tries, 'refusal')} she stays unmated that year."
        )
    return lines


def _bonds(told: Wording, phase: schema.Phase) -> list[str]:
    endings = ["a mate dies", "a mate can never breed again"]
    endings += ["the two are in different colonies"] if told.scenario.colonies else []
    endings += [] if phase.divorce is None else [f"they divorce, with probability {told.amount(phase.divorce)} a year"]
    counts = (
        "The matings above are new pairs, among the animals that are free."
        if (phase.system or "monogamy") == "monogamy"
        else "Females that rejoin their male count towards the matings above."
    )
    return [
        f"A bond lasts until {listing(endings, 'or')}. Founders and released animals start single.",
        f"A bonded female mates with her own male if both are present, and otherwise not at all. {counts}",
    ]
