"""A scenario's document without one of its forces. All else keeps its name, and so its random numbers."""

from collections.abc import Callable, Iterator
from typing import Any

from scenarios import names
from scenarios.format import schema
from scenarios.life_cycle.mating import CHOICE_KEYS, MATING_FUNCTIONS, mating_function, picks_at_random
from scenarios.loading import document_of, from_document
from scenarios.model import EACH_REPLICATE, EACH_YEAR, NEVER, Event, Scenario

Raw = dict[str, Any]
Edit = Callable[[Raw], None]
_OF_A_DISTRIBUTION = ("distribution", "min", "max", "each")
_BY_BOND = {"paired", "single", "widowed", "divorced", "never_paired"}


def without(scenario: Scenario, *edits: Edit) -> Scenario:
    document = document_of(scenario)
    for edit in edits:
        edit(document)
    return from_document(document, scenario.label)


def _drop(table: Raw, *keys: str) -> None:
    for key in keys:
        table.pop(key, None)


def _parameters(document: Raw) -> Iterator[tuple[Raw, Raw]]:
    """Each with the keys that it has from the scenario, if it is a colony's own."""
    shared = document.get("parameters", {})
    yield from ((keys, {}) for keys in shared.values())
    for colony in document.get("colony", []):
        for name, keys in colony.get("parameters", {}).items():
            yield keys, shared[names.find(name, shared)]


def _without_draws(document: Raw, each: str, spread: str, keys: tuple[str, ...]) -> None:
    for own, shared in list(_parameters(document)):
        if own.get("each") == each:  # a uniform between min and max
            own.setdefault("value", (own["min"] + own["max"]) / 2)
            _drop(own, *_OF_A_DISTRIBUTION)
        _drop(own, spread, *keys)
        if not any(one.get(key) for one in (own, shared) for key in ("sd", "se", "each")):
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
    """Nobody is kin to another, so nobody is refused as kin either."""

    def edit(document: Raw) -> None:
        _drop(document, "genetics")
        for phase in _matings(document):
            _drop(phase, "avoid_kinship", "tries")
        for name in ("F", "inbreeding") if scenario.animal_values_read else ():
            document.setdefault("parameters", {}).setdefault(name, {"value": 0})

    return edit


def mate_shortage(document: Raw) -> None:
    """Every candidate female mates while any male is a candidate. As many males mate as before, or all."""
    conditions = [row.get("when", []) for phase in document["phase"] for row in phase.get("rates", [])]
    needs_bonds = any(_BY_BOND.intersection([when] if isinstance(when, str) else when) for when in conditions)
    for phase in _matings(document):
        given = schema.Phase.model_validate(phase)
        usual = mating_function(given)
        usual = MATING_FUNCTIONS[named] if (named := names.find(str(usual), MATING_FUNCTIONS)) else usual
        phase["matings"] = f"max(females, {usual})" if given.excess == "larger_litters" else "females"
        _drop(phase, "fidelity", *(key for key in CHOICE_KEYS if not (needs_bonds and key in ("lasting", "divorce"))))
        if given.system in (None, "monogamy"):
            phase["system"] = "polygyny"
        elif picks_at_random(given):
            phase |= {"choice": "random"} | ({} if given.pool is None else {"pool": given.pool})


def event(scenario: Scenario, left_out: Event) -> Edit:
    """It is put off beyond the run, so that the classes, the founders and any action together with it stay."""

    def edit(document: Raw) -> None:
        place = [one for one in scenario.events if one.kind == left_out.kind].index(left_out)
        table = document[left_out.kind][place]
        _drop(table, "first_year", "last_year", "every")
        table["in_years"] = [scenario.first_year + scenario.years]

    return edit
