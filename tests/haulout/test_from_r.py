"""The objects are those that reticulate 1.46 hands over. `.ci/from_r.R` checks the R side, in real R."""

import datetime
import inspect
import math
import sys
import types
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import haulout
from haulout import reticulate
from scenarios.tables.frames import read_frame

DEER = Path(__file__).parents[1] / "data" / "r-integer-na"
NA_INTEGER = -2147483648
STAGES = ["calf", "adult"]
HERD = pd.DataFrame([[0, 0.4], [0.4, 0.8]], index=STAGES, columns=STAGES)


def from_r(function, *args, **kwargs):
    return reticulate.Function(function).call_from_r(*args, **kwargs)


def test_an_integer_na_is_refused_as_in_the_file():
    frame = pd.read_csv(DEER / "x.csv").fillna(NA_INTEGER).astype("int32")
    with pytest.raises(haulout.HauloutError, match=r"row 3.*rain"):
        haulout.load(DEER / "s.toml", tables={"past": frame})


@pytest.mark.parametrize(
    ("column", "first"),
    [
        (np.array([7, NA_INTEGER], "int32"), 7),
        (np.array([7, NA_INTEGER], float), 7),  # after arithmetic in Python
        (np.array([0.5, np.nan]), 0.5),
        (pd.array([7, None], "Int32"), 7),
        (pd.array([False, None], "boolean"), "False"),
        (["a", None], "a"),
        (pd.Categorical(["2001", None]), "2001"),
        ([datetime.date(2008, 5, 14), None], "2008-05-14"),
        (np.array(["2008-05-14", "NaT"], "datetime64[ns]"), "2008-05-14"),
        (np.array(["2008-05-14T10:30", "NaT"], "datetime64[ns]"), "2008-05-14 10:30:00"),
        (pd.DatetimeIndex(["2008-01-01", None], tz="Pacific/Auckland"), "2008-01-01"),
    ],
)
def test_each_kind_of_column_gives_its_value_and_an_empty_cell(column, first):
    rows = read_frame(pd.DataFrame({"id": ["a", "b"], "column": column})).rows
    assert [row.cells for row in rows[1:]] == [("a", first), ("b", "")]


def test_row_names_are_a_first_column():
    assert [row.cells for row in read_frame(HERD).rows] == [("", *STAGES), ("calf", 0, 0.4), ("adult", 0.4, 0.8)]


@pytest.mark.parametrize("kind", [np.asfortranarray, pd.DataFrame])
def test_an_integer_na_in_a_matrix_is_unknown(kind):
    with pytest.raises(haulout.HauloutError, match="row 1, column 2 is not known"):
        haulout.analyse(kind(np.array([[0, NA_INTEGER], [1, 0]], "int32")))


def test_a_gap_in_a_frame_with_a_column_of_stages_is_a_warning():
    result = haulout.analyse(HERD.replace(0.8, np.nan).reset_index(names="to"))
    assert "empty_matrix_cells" in [caveat.kind for caveat in result.warnings]


def test_named_matrices_are_matched_by_name():
    years = {"wet": HERD, "dry": HERD.iloc[::-1, ::-1], "usual": HERD.iloc[::-1]}
    result = from_r(haulout.analyse, years, seed=1.0, replicates=2.0)
    assert result["lambda"] == pytest.approx(0.4 + math.sqrt(0.32))
    assert list(result.structure) == STAGES


def test_whole_numbers_may_be_doubles():
    whole = {"size": 20, "years": 3, "seed": 1, "replicate": 3}
    doubles = {name: float(value) for name, value in whole.items()}
    assert haulout.replay("emperor-penguin", **doubles).events.equals(haulout.replay("emperor-penguin", **whole).events)
    first, second = (haulout.analyse("elephant-seal", counts={"pup_female": count}) for count in (5, 5.0))
    assert first.elasticities.equals(second.elasticities)
    with pytest.raises(haulout.HauloutError, match="whole number"):
        haulout.analyse("elephant-seal", counts={"pup_female": 5.5})


def test_a_vector_of_length_one_is_a_bare_value():
    assert haulout.sweep("emperor-penguin", {"male_survival": 0.9}).grid["male_survival"].tolist() == [0.9]
    assert list(haulout.analyse(np.array([[0.9]]), stages="adult").structure) == ["adult"]


def test_names_are_dropped_where_they_mean_nothing():
    scenario = from_r(haulout.from_matrix, HERD, stages={"first": "pup", "second": "cow"}, counts={"cow": 20.0})
    result = from_r(haulout.project, {"herd": scenario}, years={"horizon": 2.0}, below={"5%": 1.0, "95%": 9.0})
    assert (result.start_size, result.years, result.settings["below"]) == (20, 2, [1, 9])
    pair = {"one": "sea-lion-granito", "other": "sea-lion-los-islotes"}
    assert from_r(haulout.analyse, pair).summary == haulout.analyse(list(pair.values())).summary


def test_an_empty_list_is_an_empty_dictionary():
    assert from_r(haulout.load, "elephant-seal", set=[], tables=[]).name == haulout.load("elephant-seal").name


@pytest.mark.parametrize("unnamed", [20.0, [5.0, 20.0]])
def test_values_without_names_are_refused_in_the_words_of_r(unnamed):
    with pytest.raises(haulout.HauloutError, match=r"counts needs a name for each value, as in counts = list\("):
        from_r(haulout.from_matrix, HERD, counts=unnamed)


def test_numbers_go_back_in_types_that_r_can_hold():
    summary = {"seed": 2**40, "years": 5, "flag": True, "none": None, "inner": {"ends": [1, 2.5, None], "to": [1, 2]}}
    expected = summary | {"seed": 2.0**40, "inner": {"ends": [1.0, 2.5, math.nan], "to": [1, 2]}}
    assert repr(reticulate.for_r(summary)) == repr(expected)


@pytest.fixture
def inside_r(monkeypatch):
    """Sets the variable `r`, through which reticulate lets Python evaluate R code."""
    monkeypatch.setitem(sys.modules, "rpycall", types.ModuleType("rpycall"))
    reticulate._register_in_r.cache_clear()
    yield lambda session: monkeypatch.setattr(sys.modules["__main__"], "r", session, raising=False)
    reticulate._register_in_r.cache_clear()


def test_inside_r_the_methods_are_registered_once_and_functions_act_as_before(inside_r):
    registered = []

    class R:
        def __getitem__(self, code):
            return lambda *fetchers: registered.append((code, *fetchers))

    inside_r(R())
    result = haulout.analyse(HERD)
    assert "scenario" in inspect.signature(haulout.load).parameters
    assert inspect.isclass(haulout.Result)
    [(code, attribute_of, item_of)] = registered
    for member in (haulout.run, result):  # R finds its methods by the names of these classes
        assert f'"{type(member).__module__}.{type(member).__name__}"' in code
    assert f"{haulout.HauloutError.__module__}.HauloutError =" in code
    assert (attribute_of(result, "kind"), item_of(result, "lambda")) == ("matrix", result["lambda"])
    assert item_of(result, "kind") == "matrix"


def test_without_a_way_to_r_the_loss_of_names_is_announced(inside_r):
    inside_r(0.05)
    with pytest.warns(UserWarning, match="will lose their names"):
        assert inspect.isfunction(haulout.analyse)
