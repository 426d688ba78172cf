"""What differs between two scenarios is told, and nothing else is."""

import copy

import pytest
from support import DATA

import haulout
from haulout.text.changes import changes_between
from scenarios.errors import HauloutError
from scenarios.loading import document_of, extended, from_document, loads, resized

PROSE = {"name", "description", "source", "status", "note", "notes", "seed", "replicates", "format", "caveat"}


def test_an_action_is_told_with_its_numbers():
    colony, rescue = map(haulout.load, ("remnant-penguin-colony", "penguin-rescue"))
    action = (
        "the release 'young males', every 5 years from year 5 until year 30: "
        "6 (males_released) prebreeder_male join as the year begins."
    )
    assert changes_between(colony, rescue) == [f"Added: {action}"]
    assert changes_between(rescue, colony) == [f"Removed: {action}"]


@pytest.mark.parametrize(
    ("old", "new", "sentence"),
    [
        ("value = 0.901", "value = 0.8", "male_survival is changed from 0.901 to 0.8."),
        ("value = 0.901", "value = 0.90100000000001", "male_survival is changed from 0.901 to 0.90100000000001."),
        ("sd = 0.03", "sd = 0.04", "The yearly SD of male_survival is changed from 0.03 to 0.04."),
        ("size = 60", "size = 20", "The start is changed from 60 to 20 animals in the stable structure."),
        ("years = 50", "years = 9", "The number of years is changed from 50 to 9."),
        ("every = 5", "every = 2", "In the release 'young males', interval in years is changed from 5 to 2."),
        (
            'p = "prebreeder_survival"',
            "p = 0.3",
            "In the phase 'survival', for each prebreeder, probability is changed from prebreeder_survival to 0.3.",
        ),
    ],
)
def test_one_edit_is_one_sentence(old, new, sentence):
    rescue = haulout.load("penguin-rescue")
    assert changes_between(rescue, loads(rescue.toml.replace(old, new))) == [sentence]


def test_a_colony_s_new_value_is_told_against_the_one_that_it_shared():
    network = haulout.load("elephant-seal-network")
    changed = haulout.load(network, set={"North.harem_size": 9})
    assert changes_between(network, changed) == ["North.harem_size is changed from 15 to 9."]


def test_the_starts_of_many_colonies_are_one_sentence():
    network = haulout.load("sea-lion-network")
    sentence = "The start is changed in 4 colonies, and from 400 to 80 animals in all."
    assert changes_between(network, resized(network, 80)) == [sentence]


def test_prose_the_seed_and_spelled_out_defaults_are_no_difference():
    first = haulout.load("penguin-rescue")
    parameters = {"mate_fidelity": {"value": 0.15, "note": "Mine"}}
    tables = {"run": {"seed": 3, "replicates": 7}, "extinction": {"below": 0}, "parameters": parameters}
    assert changes_between(first, extended(first, name="Other", description="Mine", **tables)) == []


def edits(keys, path=()):
    """Each number or flag altered, and each key or entry left out."""
    for key, value in keys.items() if isinstance(keys, dict) else enumerate(keys):
        if key in PROSE:
            continue
        if isinstance(value, dict | list):
            yield from edits(value, (*path, key))
        elif isinstance(value, bool):
            yield path, key, not value
        elif isinstance(value, int | float):
            yield path, key, value + 1 if isinstance(value, int) else 0.99 * value + 1e-4
        yield path, key, None


@pytest.mark.parametrize(
    "source", ["penguin-rescue", "captive-seal-colony", "seal-from-tables", DATA / "family-network.toml"]
)
def test_no_edit_that_changes_the_resolved_model_passes_in_silence(source):
    first, tried = haulout.load(source), 0
    for path, key, value in edits(document_of(first)):
        holder = document = copy.deepcopy(document_of(first))
        for step in path:
            holder = holder[step]
        if value is None:
            del holder[key]
        else:
            holder[key] = value
        try:
            other = from_document(document, first.label)
        except HauloutError:
            continue
        rules = ("phases", "events", "starts", "classes", "genetics", "risks", "measures", "correlations", "years")
        if value is not None or any(getattr(first, part) != getattr(other, part) for part in rules):
            tried += 1
            assert changes_between(first, other) and changes_between(other, first), (path, key, value)
    assert tried > 15
