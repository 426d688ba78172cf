"""What a release offered keeps working. Add to the files in this folder; never edit or remove what they hold."""

import json
from pathlib import Path

import pandas as pd
import pytest
from public_surface import MEMBERS, PARTS

import haulout

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())


@pytest.mark.parametrize("part", PARTS)
def test_names_arguments_flags_and_keys_are_still_offered(part):
    today = PARTS[part]()
    assert {
        name: sorted(set(offered) - set(today[name]))
        for name, offered in RELEASED[part].items()
        if not set(offered) <= set(today[name])
    } == {}
    if part in ("names", "flags"):
        assert today.keys() == RELEASED[part].keys(), "a new public name or command belongs in surface.json"


def test_a_saved_result_of_format_1_opens_whole():
    folder = HERE / "format-1" / "result"
    result, record = haulout.load_result(folder), json.loads((folder / "result.json").read_text(encoding="utf-8"))
    assert (result.kind, result.summary, result.notes, result.settings) == tuple(
        record[key] for key in ("kind", "summary", "notes", "settings")
    )
    assert {name: list(table) for name, table in result.tables.items()} == {
        name: list(kinds) for name, kinds in record["tables"].items()
    }
    assert result.outcomes.final_size.mean() == result.final_size_mean
    for holder, members in ((result, MEMBERS["Result"]), (result.scenario, MEMBERS["Scenario"])):
        assert all(hasattr(holder, member) for member in members)


@pytest.mark.parametrize("source", ["scenario.toml", "result"])
def test_a_scenario_of_format_1_gives_the_result_that_it_gave(source):
    saved, again = haulout.load_result(HERE / "format-1" / "result"), haulout.run(HERE / "format-1" / source)
    for name in ("outcomes", "sample"):
        pd.testing.assert_frame_equal(again[name][saved[name].columns], saved[name], check_dtype=False)
    assert again.matrix["lambda"] == pytest.approx(saved.matrix["lambda"], abs=1e-9)
