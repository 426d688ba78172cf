"""Threats and actions, the ceiling and the genetics, in words."""

from scenarios import limits
from scenarios.description.colonies import captured, preference, translocation_phrase
from scenarios.description.traits import given_traits
from scenarios.description.wording import Wording, aged, listing, placed, scheduled
from scenarios.format import schema
from scenarios.model import Effect, Event

_TOGETHER = " If it directly follows another action, its formulas see the same counts as that one."
_EXACT = f"It is exact, from the pedigree, up to {limits.KINSHIP_ANIMALS:,} animals"
_METHODS = {
    "auto": f"{_EXACT}; with more, it is estimated from a simulated genome.",
    "pedigree": f"{_EXACT}; with more, the run stops.",
    "quick": "It is estimated from a simulated genome; where that would be too rough, it is exact.",
    "genome": "It is estimated from a simulated genome.",
}


def threat_lines(told: Wording) -> list[str]:
    document, scenario = told.document, told.scenario
    given = [*document.change, *document.catastrophe, *document.harvest, *document.release, *document.translocation]
    lines = [
        f"{event.kind.capitalize()} '{event.name}', {scheduled(event.schedule)}{_event(told, event, table)}."
        + (_TOGETHER if getattr(table, "together", False) else "")
        + (f" {event.note}" if event.note else "")
        for event, table in zip((event for event in scenario.events if event.kind != "update"), given, strict=True)
    ]
    lines = told.abridged(lines)
    for pairs in document.correlation:
        subject = "errors in the estimates" if pairs.of == "se" else "yearly values"
        lines.append(f"The {subject} of {listing(pairs.between)} have a correlation of {pairs.value:g}.")
    return lines + _year_effect(told) + _ceiling(told) + _genetics(told)


def _event(told: Wording, event: Event, table: schema.Scheduled) -> str:
    if isinstance(table, schema.Release):
        return f"{told.in_colonies(event.colonies, each=True)}: {_release(told, event, table)}"
    if isinstance(table, schema.Harvest):
        return f"{told.in_colonies(event.colonies, each=True)}: {_harvest(told, event, table)}"
    if isinstance(table, schema.Translocation):
        return f": {translocation_phrase(told, table)}"
    chance = ""
    if event.probability:
        chance = f" with probability {told.amount(event.probability.text, event.colonies)}{_reach(told, event)}"
    if event.duration > 1:
        chance += f", and lasts for {event.duration} years from each time that it strikes"
    effects = "; ".join(_effect(told, effect, event) for effect in event.effects)
    return f"{told.in_colonies(event.colonies)}{chance}: {effects}"


def _reach(told: Wording, event: Event) -> str:
    """Whether colonies share a catastrophe's draws."""
    exposed = event.colonies or told.everywhere
    apart = [colony for colony in exposed if colony in event.local]
    if len(exposed) == 1:
        return ""
    if not apart:
        return ", by one draw for all its colonies"
    if len(apart) == len(exposed):
        return ", drawn for each colony apart"
    return f", drawn apart for {told.names_of(apart)}, and by one draw for the others"


def _effect(told: Wording, effect: Effect, event: Event) -> str:
    selectors = (("row", effect.rows), ("phase", effect.phases), ("stage", effect.stages))
    rows = [f"{what} {listing(names)}" for what, names in selectors if names]
    target = (effect.parameter or f"the rates of {', '.join(rows)}") + (f" for {effect.sex}s" if effect.sex else "")
    return f"{target} {'×' if effect.multiplies else '='} {told.amount(effect.amount.text, event.colonies)}"


def _release(told: Wording, event: Event, given: schema.Release) -> str:
    ages = {told.words.group(group, ""): weights for group, weights in given.ages.items()}
    joining = [
        f"{told.amount(count, event.colonies)} {group}{_ages(ages.get(told.words.group(group, '')))}"
        for group, count in (given.counts or {}).items()
    ]
    when = placed(given) if given.before or given.after else "as the year begins"
    traits = f"; in these, {given_traits(told, given.traits)}" if given.traits else ""
    return f"{listing(joining or ['none'])} join {when}{traits}"


def _ages(ages: list[int] | dict[str, int] | None) -> str:
    if isinstance(ages, dict):
        return f" ({listing([f'{count} aged {age}' for age, count in ages.items()])})"
    return f" (aged {listing(list(map(str, ages)))})" if ages else ""


def _harvest(told: Wording, event: Event, given: schema.Harvest) -> str:
    def amount(source: object) -> str:
        return told.amount(source, event.colonies)

    taken = amount(given.number) if given.share is None else f"a share of {amount(given.share)}"
    phrase = f"takes {taken} of the {captured(given)}, {placed(given)}{preference(told, given, event.colonies)}"
    if given.weights is None:
        return phrase
    if isinstance(given.weights, dict):
        shares = f"stages by the weights {listing([f'{stage} {amount(w)}' for stage, w in given.weights.items()])}"
    else:
        shares = f"ages in proportion to {amount(given.weights)}"
    return f"{phrase}; the number is shared among {shares}, and what one cannot supply comes from the others"


def _year_effect(told: Wording) -> list[str]:
    if (effect := told.document.year_effect) is None:
        return []
    lines = []
    if effect.survival != 1:
        factor = told.amount(effect.survival)
        lines.append(f"Year effect: the rates of the last survival phase are multiplied by {factor}, as far as 1.")
    if effect.births != 1:
        rows = (row for phase in told.document.phase for row in phase.rates or ())
        tables = any(isinstance(row.distribution, list) for row in rows)
        but = ", but for those given as a table of probabilities" if tables else ""
        lines.append(f"Year effect: litters are multiplied by {told.amount(effect.births)}{but}.")
    return lines


def _ceiling(told: Wording) -> list[str]:
    if not told.scenario.has_phase("ceiling"):
        return []
    given = told.document.ceiling or schema.Ceiling()
    when = placed(given) if given.before or given.after else "before each census"
    others = [place for place, colony in enumerate(told.scenario.colonies) if colony.ceiling is None]
    if len(others) == len(told.scenario.colonies):
        size = told.amount(given.size) + told.in_colonies((), each=True)
    else:
        size = "the colony's own ceiling"
        if others and given.size is not None:
            size += f", or {told.amount(given.size, others)} where it has none"
    who = preference(told, given)
    if given.soft and who:
        return [f"Soft ceiling: {when}, as many die on average as are above {size}{who}."]
    if given.soft:
        return [f"Soft ceiling: {when}, each animal lives with probability K / N if N is above K, where K is {size}."]
    return [f"Ceiling: {when}, animals are removed {'' if who else 'at random '}down to {size}{who}."]


def _genetics(told: Wording) -> list[str]:
    if (given := told.document.genetics) is None:
        return []
    if told.scenario.breeds_unmated:
        return ["[genetics] is given, but kinship cannot be followed, because some young have no father."]
    founders = "the known founders' pedigree" if told.scenario.start.known else "unrelated founders"
    if given.founder_kinship != 0:
        within = " within a colony" if told.scenario.colonies else ""
        whose = "founders without known parents, whose" if told.scenario.start.known else "founders whose"
        founders = f"{whose} kinship{within}, and own F, is {told.amount(given.founder_kinship)}"
    load = f"{told.amount(given.lethal_equivalents)} lethal equivalents per diploid individual"
    genetics = told.scenario.genetics
    assert genetics is not None
    rows, ages = listing(genetics.rows or ["the year's last survival"]), genetics.ages
    when = f" of animals{aged(ages)}" if ages else ""
    harm = f"; inbreeding of {load} lowers {rows}{when}" if given.lethal_equivalents else ""
    lines = [f"Kinship is followed from {founders}{harm}. {_METHODS[genetics.method]}"]
    if given.related == "all" and given.founder_kinship != 0 and len(told.scenario.colonies) > 1:
        lines.append("Founders of different colonies are related too, by the lower of the two colonies' kinships.")
    if given.lethal_share != 0:
        share = told.amount(given.lethal_share)
        lines.append(f"A share of {share} of that load is recessive lethal alleles, which are inherited and purged.")
    if told.document.founders and not told.document.founders.condition_lethals:
        lines.append("Lethal alleles are dropped through the known pedigree without regard to who lived.")
    if "lethal_loci" in given.model_fields_set:
        lines.append(f"The lethal alleles lie on {given.lethal_loci} {'locus' if given.lethal_loci == 1 else 'loci'}.")
    return lines
