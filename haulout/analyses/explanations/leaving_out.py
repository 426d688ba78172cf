"""A scenario's document without one of its forces. All else keeps its name, and so its random numbers."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from scenarios import names
from scenarios.caveats import Caveat, note, warning
from scenarios.format import schema
from scenarios.life_cycle.fixed_numbers import with_fixed_numbers
from scenarios.life_cycle.mating import MATING_FUNCTIONS, mating_function, picks_at_random
from scenarios.loading import document_of, from_document
from scenarios.model import EACH_REPLICATE, EACH_YEAR, MATE_TRIES, NEVER, Event, Scenario

Raw = dict[str, Any]
Edit = Callable[[Raw], None]
_OF_A_DISTRIBUTION = ("distribution", "min", "max", "each")
_RELATIVES = ("mother", "father", "mate")
_OF_BONDS = ("lasting", "divorce")
_BY_BOND = {"paired", "single", "widowed", "divorced", "never_paired"}


def without(scenario: Scenario, *edits: Edit) -> Scenario:
    document = document_of(scenario)
    if scenario.fixing_parameters:
        document = schema.given_keys(with_fixed_numbers(schema.validate(document)).document)
    for edit in edits:
        edit(document)
    return from_document(document, scenario.label)


def _drop(table: Raw, *keys: str) -> None:
    for key in keys:
        table.pop(key, None)


def _parameters(document: Raw) -> Iterator[tuple[Raw, Raw]]:
    """Each with a copy of the keys that hold for it: a colony has the scenario's, unless it gives its own."""
    shared = document.get("parameters", {})
    yield from ((keys, dict(keys)) for keys in shared.values())
    for colony in document.get("colony", []):
        for name, keys in colony.get("parameters", {}).items():
            yield keys, shared[names.find(name, shared)] | keys


def _without_draws(document: Raw, each: str, spread: str, keys: tuple[str, ...]) -> None:
    for own, held in list(_parameters(document)):
        if held.get("each") == each:  # a uniform between min and max
            own["value"] = (held["min"] + held["max"]) / 2
        _drop(own, spread, *keys)
        if held.get("each") == each or not any(held.get(key) for key in {"sd", "se", "each"} - {spread}):
            _drop(own, *_OF_A_DISTRIBUTION)
    tables = [table for table in document.get("table", []) if "draw" in table]
    for table in (table for table in tables if table.get("each", EACH_REPLICATE) == each):
        table["each"] = NEVER
        _drop(table, "same_draw_as")
    document["correlation"] = [one for one in document.get("correlation", []) if one.get("of", "sd") != spread]


def weather(document: Raw) -> None:
    _without_draws(document, EACH_YEAR, "sd", ("autocorrelation", "follows", "opposes"))


def uncertainty(document: Raw) -> None:
    _without_draws(document, EACH_REPLICATE, "se", ("draws",))


def _matings(document: Raw) -> list[Raw]:
    return [phase for phase in document["phase"] if phase["kind"] == "mating"]


def inbreeding(scenario: Scenario) -> Edit:
    """Kinship does no harm, and nobody is refused as kin."""

    def edit(document: Raw) -> None:
        _drop(document, "genetics")
        counts_tries = bool(scenario.history_kept(MATE_TRIES))
        if scenario.reads_kinship or counts_tries:  # animals are still ranked by it, or still try a male
            kinship = {"founder_kinship": 0} | scenario.document["genetics"]
            document["genetics"] = {key: kinship[key] for key in ("founder_kinship", "related") if key in kinship}
        for phase in (*_matings(document), *document.get("breeding_plan", [])):
            if counts_tries and "avoid_kinship" in phase:
                phase["avoid_kinship"] = 1  # tries are counted only under a limit, and any male passes this one
            else:
                _drop(phase, "avoid_kinship", "tries")
        if scenario.reads_inbreeding:
            for name in ("F", "inbreeding"):
                document.setdefault("parameters", {}).setdefault(name, {"value": 0})
            document.update(_with_zero_for(_others_inbreeding(document), document))

    return edit


def _others_inbreeding(document: Raw) -> re.Pattern[str]:
    """As formulas write it. A table that is named after a relative keeps its columns."""
    tables = {names.fold(table["name"]) for table in document.get("table", [])}
    value = "(F|(?i:inbreeding))"
    of_relatives = [rf"\b(?i:{relative})\s*\.\s*{value}\b" for relative in _RELATIVES if relative not in tables]
    return re.compile("|".join([*of_relatives, rf"\bmean\s*\(\s*{value}\s*\)"]))


def _with_zero_for(term: re.Pattern[str], part: Any) -> Any:
    if isinstance(part, dict):
        return {key: _with_zero_for(term, value) for key, value in part.items()}
    if isinstance(part, list):
        return [_with_zero_for(term, value) for value in part]
    return term.sub("0", part) if isinstance(part, str) else part


def _needs_bonds(document: Raw) -> bool:
    conditions = [row.get("when", []) for phase in document["phase"] for row in phase.get("rates", [])]
    return any(_BY_BOND.intersection([when] if isinstance(when, str) else when) for when in conditions)


def mate_shortage(document: Raw) -> None:
    """Every candidate female mates while any male is a candidate. As many males mate as before, or all.

    She still refuses kin, which belongs to inbreeding.
    """
    for phase in _matings(document):
        given = schema.Phase.model_validate(phase)
        usual = mating_function(given)
        usual = MATING_FUNCTIONS[named] if (named := names.find(str(usual), MATING_FUNCTIONS)) else usual
        phase["matings"] = f"max(females, {usual})" if given.excess == "larger_litters" else "females"
        _drop(phase, "fidelity", "choice", "pool", "max_mates", *(() if _needs_bonds(document) else _OF_BONDS))
        if given.system in (None, "monogamy"):
            phase["system"] = "polygyny"
        elif picks_at_random(given):
            phase |= {"choice": "random"} | ({} if given.pool is None else {"pool": given.pool})
    for move in _moves(document):
        if move.get("mates") == "follow_female" or not _needs_bonds(document):
            _drop(move, "mates")


def _moves(document: Raw) -> list[Raw]:
    return [*document["phase"], *document.get("translocation", [])]


def about_mate_shortage(scenario: Scenario) -> Iterator[Caveat]:
    document = document_of(scenario)
    if _needs_bonds(document):
        text = "Bonds stay, since rates depend on them. A female whose mate is away still goes without."
        yield warning("shortage_unclear", text)
    together = {move.get("mates") for move in _moves(document)}
    if "follow_female" in together or ("follow_male" in together and not _needs_bonds(document)):
        yield warning("shortage_unclear", "Mates then no longer move together, which is part of the difference.")
    formulas = [str(phase["matings"]) for phase in _matings(document) if "matings" in phase]
    custom = next((formula for formula in formulas if not names.find(formula, MATING_FUNCTIONS)), None)
    if custom is not None:
        level = note if re.search(r"\bmales\b", custom) else warning  # without them, it is no shortage at all
        yield level(
            "shortage_unclear", f"The whole formula '{custom}' is removed, also any part that is no shortage of males."
        )


def event(scenario: Scenario, left_out: Event) -> Edit:
    """It is put off beyond the run, so that the classes, the founders and any action together with it stay."""

    def edit(document: Raw) -> None:
        place = [one for one in scenario.events if one.kind == left_out.kind].index(left_out)
        table = document[left_out.kind][place]
        _drop(table, "first_year", "last_year", "every")
        table["in_years"] = [scenario.first_year + scenario.years]

    return edit
