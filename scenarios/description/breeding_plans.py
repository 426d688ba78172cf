"""Breeding plans, in words."""

from scenarios.description.wording import Wording, counted
from scenarios.format import schema
from scenarios.model import BreedingPlan


def plan_lines(told: Wording) -> list[str]:
    pairs = zip(told.document.breeding_plan, told.scenario.plans, strict=True)
    return [line for given, plan in pairs for line in _lines(told, given, plan)]


def _lines(told: Wording, given: schema.BreedingPlan, plan: BreedingPlan) -> list[str]:
    where = told.colonies(given.colony)

    def amount(source: object) -> str:
        return told.amount(source, where)

    if given.pair_by is not None:
        order = f"The female with the lowest {amount(given.pair_by)} takes the lowest free male, and so on"
    elif given.females_by is not None:
        order = f"Females take turns, from the lowest {amount(given.females_by)} up, and each picks a male at random"
    else:
        order = "Females take turns in random order, and each picks a male at random"
    title = f"Plan '{given.name}'{told.in_colonies(where)}, at each mating."
    lines = [" ".join(filter(None, (title, given.note, f"{order}. Lasting mates stay together.")))]
    if given.dynamic:
        lines.append(
            f"After each pair, mean kinships are raised for its {amount(given.young_per_pair)} expected young."
        )
    if given.fill_to is not None:
        lines.append(
            f"Only so many breed as bring the colony to {amount(given.fill_to)}, if the living survive with "
            f"probability {amount(given.survival)} and each pair leaves {amount(given.young_per_pair)} young."
        )
    choice = plan.choice
    lines.append(
        f"A male has {'at most ' + counted(choice.max_mates, 'mate') if choice.max_mates else 'any number of mates'}."
    )
    if choice.kinship_limit:
        tries = counted(choice.tries, "male")
        lines.append(f"No pair has a kinship of {choice.kinship_limit:g} or more. A female tries up to {tries}.")
    return lines
