"""Traits in words: how animals get them, where in the year they change, and what formulas read of an animal."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from scenarios import model, names
from scenarios.description.wording import Section, Wording, listing, placed
from scenarios.format import schema
from scenarios.formulas.parsing import Formula

_DRAWN = {
    "normal": "drawn from a normal distribution with mean {} and SD {}",
    "lognormal": "drawn from a lognormal distribution with mean {} and SD {}",
    "gamma": "drawn from a gamma distribution with mean {} and SD {}",
    "beta": "drawn from a beta distribution with mean {} and SD {}",
    "uniform": "drawn uniformly between {} and {}",
    "chance": "1 with probability {}, and otherwise 0",
}
_HISTORY = {
    model.YOUNG_THIS_YEAR: "the number of young that an animal has borne or sired so far this year",
    model.YOUNG_IN_ALL: "the number of young that an animal has borne or sired in all",
    model.DEPENDANTS: "the number of living young that depend on a mother",
    model.YEARS_IN_STAGE: "the number of years that an animal has completed in its stage",
    model.BROODS_IN_ALL: "the number of litters, of one young or more, that an animal has borne or sired in all",
    model.MATE_TRIES: "the number of males that a female tried at the last mating: one more than her limit if she "
    "found none, and 0 if she sought none",
}


def trait_lines(told: Wording) -> list[str]:
    lines = [line for trait in told.document.trait for line in _one_trait(told, trait)]
    if given := told.document.founders and told.document.founders.traits:
        lines.append(f"In the founders alone, {given_traits(told, given)}.")
    if from_file := sorted({name for animal in told.scenario.start.known for name, _ in animal.traits}):
        lines.append(f"Known animals have the {listing(from_file)} that {told.scenario.start.read_from} gives them.")
    stated = {*from_file, *(given or ()), *(name for release in told.document.release for name in release.traits)}
    for name in told.words.inherited:
        if name in stated and model.breeding_value(name) not in stated:
            lines.append(f"An animal whose {name} is given has its breeding value drawn from its regression on that.")
    return [*lines, *_words_of_formulas(told)]


def _one_trait(told: Wording, trait: schema.Trait) -> list[str]:
    name = trait.name or ""
    places = [_place(told, change) for change in sorted(_changes(trait), key=partial(_phases_before, told))]
    course = f"which changes each year, {listing(list(dict.fromkeys(places)))}" if places else "fixed for life"
    opening = f"Each animal has its own {name}, {course}." + (f" {trait.note}" if trait.note else "")
    if trait.inherited:
        return [opening, _inheritance(told, name, trait.inherited)]
    start = _value(told, trait.start)
    if trait.at_birth is None:
        return [opening, f"In founders, released animals and newborns alike, {name} is {start}."]
    return [
        opening,
        f"In founders and released animals, {name} is {start}.",
        f"At birth, {name} is {_value(told, trait.at_birth)}.",
    ]


def _inheritance(told: Wording, name: str, given: schema.Inherited) -> str:
    inbreeding = "" if told.document.genetics is None else ", times 1 − the parents' mean F"
    return (
        f"{name} is inherited from both parents, by the infinitesimal model. In founders and released animals it is "
        f"normal, with mean {told.amount(given.mean)}, SD {told.amount(given.sd)} and heritability "
        f"{told.amount(given.heritability)}. A young's breeding value is its parents' mean, plus a deviation with "
        f"half the founders' additive variance{inbreeding}. The rest of its {name} is drawn at birth, and is not "
        "passed on."
    )


def given_traits(told: Wording, given: Mapping[str, object]) -> str:
    """The values that founders or released animals have in place of the usual."""
    return "; ".join(f"{name} is {_value(told, source)}" for name, source in given.items())


def _value(told: Wording, source: object) -> str:
    """Completes "mass is …". A formula that is one draw is told as its distribution."""
    if source == "stable" and source not in told.words.parameters:
        return "drawn from its stable distribution, as the matrix gives it"
    formula = _parsed(told, source)
    with suppress(SyntaxError):  # a table's column may be spelt as Python cannot read it
        match ast.parse(formula.text, mode="eval").body:
            case ast.Call(func=ast.Name(id=function), args=arguments) if function in _DRAWN:
                parts = (ast.get_source_segment(formula.text, argument) for argument in arguments)
                return _DRAWN[function].format(*(told.valued(_parsed(told, part)) for part in parts))
    return told.valued(formula)


def _parsed(told: Wording, source: Any) -> Formula:
    return told.words.of_trait(source, "", "", at_birth=True)


def _changes(trait: schema.Trait) -> list[schema.TraitUpdate]:
    yearly = (
        schema.TraitUpdate(value=trait.each_year, young=trait.young, before=trait.before, after=trait.after)
        if trait.each_year is not None
        else None
    )
    return [*filter(None, [yearly]), *trait.updates]


def _phases_before(told: Wording, change: schema.Placed) -> int:
    order = [phase.name or "" for phase in told.document.phase]
    if neighbour := change.before or change.after:
        return order.index(names.require(neighbour, order, "phase", "")) + bool(change.after)
    return len(order)


def _place(told: Wording, change: schema.Placed) -> str:
    passed = _phases_before(told, change)
    return f"after phase {passed}" if passed else "before phase 1"


def change_sections(told: Wording, phases_passed: int) -> list[Section]:
    """The yearly changes that follow this many of the file's phases, in the order in which they are made."""
    return [
        (f"{_place(told, change).capitalize()}: {trait.name} changes", _change(told, trait, change))
        for trait in told.document.trait
        for change in _changes(trait)
        if _phases_before(told, change) == phases_passed
    ]


def _change(told: Wording, trait: schema.Trait, change: schema.TraitUpdate) -> list[str]:
    young = "This year's young change too." if change.young else "This year's young are passed over."
    lines = [f"Each animal's new {trait.name} is {_value(told, change.value)}.", young]
    if told.scenario.has_phase(*model.ACTIONS, "ceiling"):
        lines.append(f"Any action or ceiling that is placed {placed(change)} comes after this.")
    return lines


def _words_of_formulas(told: Wording) -> Iterator[str]:
    """Only those that this scenario uses."""
    scenario = told.scenario
    read = scenario.formula_names
    for name in scenario.history_kept(*model.HISTORY):
        if model.reads(name, read) or name in scenario.mothers_values:
            yield f"In formulas, {name} is {_HISTORY[name]}."
    for name in model.read_as(model.MEAN, read):
        yield f"In formulas, mean({name}) is the mean over all the animals of the colony, as the phase begins."
    at_birth = " ".join(str(trait.at_birth) for trait in told.document.trait)
    if "mother." in at_birth or "father." in at_birth:
        yield "A mother's values are those that she has at the birth, and a father's those that he had at the mating."
    for name in scenario.mothers_values:
        yield (
            f"In the formulas of a living animal, mother.{name} is its own mother's value as the phase begins, "
            "and 0 if she is dead or unknown."
        )
    births = (phase for phase in scenario.phases if isinstance(phase, model.BreedingPhase))
    for name in dict.fromkeys(name for phase in births for name in phase.mates_values):
        yield f"In formulas, mate.{name} is the value that the litter's sire had at the mating."
    formulas = (
        *model.formulas_in(*scenario.as_outsider),
        *(one for phase in scenario.phases for one in phase.formulas),
    )
    written = (one for one in formulas if one.key.startswith("trait.") and not one.key.endswith(".inherited"))
    if any(name.startswith(model.DRAW) for formula in written for name in formula.names):
        yield "Each animal has its own draws. In a formula, normal, lognormal, gamma and beta take a mean and an SD."
