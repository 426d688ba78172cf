"""Brings what release 1.1 wrote up to the present format.

That release kept its caveats, and the marks on what a fit or an import had made, only as sentences. This is the one
place that reads a sentence to learn a fact. The patterns are those of 1.1, and stay when a caveat is reworded.
"""

import re
from collections.abc import Callable
from typing import Any

from scenarios.caveats import OWN_NOTE, Caveat, note, warning

Raw = dict[str, Any]
_FROM_THE_FIT, _ADDED_BY_THE_FIT = "From the fit: ", "Added by the fit"
_FROM_VORTEX = "Imported from Vortex"
_BY_THE_FIT = {"added_by": "fit"}
_REDRAWN = r"has no row for \S+ so each later year is drawn at random from (-?\d+)–(-?\d+)(?: \(lag (-?\d+)\))?"
_NUMBER = r"(\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)"

# By kind: the pattern of its sentence, and whether it is a warning, which may depend on the numbers in it.
_Patterns = dict[str, tuple[str, bool | Callable[..., bool]]]
_OF_FITS: _Patterns = {
    "trend_break": ("One trend does not describe ", True),
    "start_far_from_count": (
        f"The start is far from the last count: the fit has {_NUMBER} for .* when {_NUMBER} were counted",
        lambda fitted, counted: not 0.5 <= (fitted + 1) / (counted + 1) <= 2,
    ),
    "hindcast_missed": (f"the model missed {_NUMBER} of the {_NUMBER} later ones", lambda missed, of: missed == of),
    "rival_solutions": ("separate solutions fit the counts about equally well", True),
    "inseparable_parameters": ("The counts cannot separate ", True),
    "estimates_at_limit": ("The estimates lie on the edge of what is possible", True),
    "not_estimable": ("The counts do not narrow ", True),
    "estimate_on_bound": (r"lies on its bound, \S+ a \w+ value might fit better", True),
    "series_missed": ("The model misses .*: the counts are typically", True),
    "errors_in_spells": ("run in spells of years, so the intervals", True),
    "errors_alternate": ("alternate, as errors of counting do", True),
    "fit_touches_ceiling": ("The fitted population touches the ceiling", True),
    "individuals_leave_trend": (
        f"may differ from the fitted trend by (?:{_NUMBER}%|several percent) a year",
        lambda percent=100: percent > 0.5,
    ),
    "impossible_sd": ("is impossible at its fitted value, and is now 0", True),
    "uncounted_surplus": ("some uncounted animals outlive the decline and pile up", True),
    "runs_start_low": (r"Most runs start near \S+ animals, not at the estimate", True),
    "extinct_at_last_count": ("The fit leaves less than one animal", True),
    "litters_cannot_grow": (f"litters cannot grow enough .* lies {_NUMBER}% a year", lambda percent: percent > 0.5),
    "varies_more_than_counts": (
        rf"by an SD of {_NUMBER} a year, more than the counts show \(at most {_NUMBER}\)",
        lambda given, counted: given**2 - counted**2 > 0.01,
    ),
    "start_lacks_structure": (rf"{_NUMBER}% \w+ the fit's forecast in", lambda percent: percent > 20),
    "too_many_to_run": ("too many to run; the fitted scenario keeps", True),
}
_OF_IMPORTS: _Patterns = {
    "vortex_script": ("Macros and scripts are never run", True),
    "vortex_unknown_tags": ("These tags are unknown, and were ignored", True),
    "vortex_population_based": ("This project is population-based", True),
    "vortex_base_value_out_of_range": ("The base value of .* lies outside its range", True),
    "vortex_percentage_out_of_range": ("and is held within 0 to 100%", True),
    "vortex_brood_percentages": ("do not sum to 100; the last takes the remainder", True),
}


def caveat_of_sentence(sentence: str) -> Caveat:
    """The record for one of the `notes` of a result that 1.1 saved. Its text is the sentence, unchanged."""
    return _recognised(sentence, _OF_FITS | _OF_IMPORTS) or note(OWN_NOTE, sentence)


def _recognised(sentence: str, patterns: _Patterns) -> Caveat | None:
    for kind, (pattern, is_warning) in patterns.items():
        if found := re.search(pattern, sentence):
            if callable(is_warning):
                is_warning = is_warning(*(float(number.replace(",", "")) for number in found.groups() if number))
            return (warning if is_warning else note)(kind, sentence)
    return None


def migrated(document: Raw) -> Raw:
    """The document of one file, as the schema has passed it and before it is merged, in the present format."""
    parts = [*document.get("parameters", {}).values(), *document.get("table", []), *document.get("caveat", [])]
    if not any("added_by" in part for part in parts):  # else a later release wrote it, and sentences are sentences
        document = _with_records_of_fit(document)
    if document.get("source", "").startswith(_FROM_VORTEX) and "vortex" not in document:
        document = _with_records_of_import(document)
    return document


def _with_records_of_import(document: Raw) -> Raw:
    population = document["source"].partition("; population: ")[2]
    caveats = [caveat for sentence in document.get("notes", []) if (caveat := _recognised(sentence, _OF_IMPORTS))]
    marked = _with_caveats(document, caveats, {}) | {"vortex": {"population": population} if population else {}}
    if "dependence" in document or any("avoid_kinship" in phase for phase in document.get("phase", [])):
        text = "Release 1.1 imported this file, and its rules for AvoidInbr and DepOffspring were not Vortex's."
        outdated = warning("vortex_import_outdated", text, "Import the project again.")
        marked["caveat"] = [*marked.get("caveat", []), outdated.as_dict()]
    return _with_families(marked, "none")


def _with_records_of_fit(document: Raw) -> Raw:
    of_fit = [sentence for sentence in document.get("notes", []) if sentence.startswith(_FROM_THE_FIT)]
    caveats = [_recognised(sentence, _OF_FITS) or note("from_the_fit", sentence) for sentence in of_fit]
    document = _with_caveats(document, caveats, _BY_THE_FIT)
    if "parameters" in document:
        document["parameters"] = {
            name: keys | _BY_THE_FIT if keys.get("source") == _ADDED_BY_THE_FIT else keys
            for name, keys in document["parameters"].items()
        }
    if "table" in document:
        document["table"] = [table | _marks_of_fit(table, of_fit) for table in document["table"]]
    parameters = document.get("parameters", {})
    if any(name.startswith("start_is_drawn") and "added_by" in keys for name, keys in parameters.items()):
        return _with_families(document, "stable")  # it starts from the last count
    return document


def _with_families(document: Raw, families: str) -> Raw:
    return document | {"founders": {"families": families} | document.get("founders", {})}


def _marks_of_fit(table: Raw, sentences: list[str]) -> Raw:
    if table.get("note") == _ADDED_BY_THE_FIT:
        return _BY_THE_FIT
    found = re.search(f"The table '{re.escape(table.get('name', ''))}' {_REDRAWN}", " ".join(sentences))
    if not found or table.get("draw") != "year":
        return {}
    first, last, lag = (int(number or 0) for number in found.groups())
    return {"redrawn_years": [first, last], "redrawn_lag": lag}


def _with_caveats(document: Raw, caveats: list[Caveat], marks: Raw) -> Raw:
    """A copy in which these records stand in place of their sentences."""
    if not caveats:
        return dict(document)
    sentences = [str(caveat) for caveat in caveats]
    return document | {
        "notes": [sentence for sentence in document["notes"] if sentence not in sentences],
        "caveat": [*document.get("caveat", []), *(caveat.as_dict() | marks for caveat in caveats)],
    }
