"""Traits in a studbook: how they are read, and that the engines and the matrix start from them."""

import numpy as np
import pytest
from support import kinds, said

import haulout
from scenarios.description.sentences import describe
from scenarios.errors import HauloutError
from scenarios.loading import extended, loads

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
DEER = """
stages = ["calf", "adult"]
run = { years = 1, seed = 1 }
[[trait]]
name = "mass"
start = "normal(50, 5)"
[[trait]]
name = "horn"
inherited = { mean = 10, sd = 2, heritability = 0.5 }
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
[[phase]]
name = "births"
kind = "breeding"
into = "calf"
rates = [{ from = "adult", litter = "%s" }]
[[phase]]
kind = "survival"
rates = [{ from = "calf", to = "adult", p = 0.5 }, { from = "adult", p = "min(1, mass / 100)" }]
"""
WITH_HISTORY = "1 / (1 + young_in_all)"


@pytest.fixture
def deer(tmp_path):
    def load(*rows, litter="0.5", changes=None, **start):
        (tmp_path / "book.csv").write_text("\n".join(rows), encoding="utf-8")
        return extended(loads(DEER % litter), start={"file": str(tmp_path / "book.csv"), **start}, **changes or {})

    return load


def stated(scenario):
    return {animal.name: dict(animal.traits) for animal in scenario.start.known}


def test_columns_are_read_by_name_and_blanks_are_unknown(deer):
    scenario = deer(
        "id,sex,age,mother,alive,Mass,Antler,breeding_value(horn),young_in_all",
        "A,F,9,,no,61,12.5,,3",
        "B,F,4,A,yes,,NA,-0.25,1",
        "C,M,3,A,yes,70,unknown,,0",
        litter=WITH_HISTORY,
        columns={"horn": "Antler"},
    )
    assert stated(scenario) == {
        "A": {"mass": 61, "horn": 12.5, "young_in_all": 3},
        "B": {"breeding_value(horn)": -0.25, "young_in_all": 1},
        "C": {"mass": 70, "young_in_all": 0},
    }
    assert not [caveat for caveat in scenario.caveats if caveat.is_warning]
    assert "book.csv: 1 living animal(s) have no 'mass', so theirs is drawn." in map(str, scenario.caveats)
    assert scenario.start.account.unread == ()
    assert "mass, 'Antler' as horn, breeding_value(horn) and young_in_all" in str(describe(scenario))


def test_a_trait_is_not_taken_for_ages_or_sexes(deer):
    scenario = deer("id,mass,horn", "A,40,1", "B,55,2", "C,61,1", "D,48,2")
    assert "studbook_column_unread" not in kinds(scenario.caveats)
    assert stated(scenario)["D"] == {"mass": 48, "horn": 2}


def test_decimal_commas_and_the_headings_that_r_makes(deer):
    scenario = deer("id;sex;age;trait.mass;breeding_value.horn.", "A;F;3;40,5;-1,25", "B;M;3;55;0")
    assert stated(scenario)["A"] == {"mass": 40.5, "breeding_value(horn)": -1.25}


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("mass", "heavy", "book.csv, row 3: 'heavy' in column 'mass' is not a number."),
        ("mass", "inf", "book.csv, row 3: 'inf' in column 'mass' is not a number."),
        ("young_in_all", "1.5", "book.csv, row 3: '1.5' in column 'young_in_all' is not a whole number, 0 or more."),
        ("young_in_all", "-2", "book.csv, row 3: '-2' in column 'young_in_all' is not a whole number, 0 or more."),
        ("mass", "-999", "-999 in the column 'mass' is far from the others, like a code for a gap."),
    ],
)
def test_bad_numbers_are_refused(deer, heading, cell, message):
    with pytest.raises(HauloutError) as error:
        deer(f"id,sex,age,{heading}", "A,F,3,4", f"B,M,3,{cell}", "C,M,3,5", litter=WITH_HISTORY)
    assert message in str(error.value)


def test_a_code_for_a_gap_can_be_ignored(deer):
    assert stated(deer("id,sex,age,mass", "A,F,3,40", "B,M,3,-999", ignore=[-999])) == {"A": {"mass": 40}, "B": {}}


def test_two_columns_for_one_trait_are_refused(deer):
    with pytest.raises(HauloutError, match="several columns give the trait 'mass'; keep one"):
        deer("id,sex,age,mass,trait:mass", "A,F,3,40,41", "B,M,3,50,51")


def test_a_heading_like_a_trait_is_warned_of(deer):
    rows = "id,sex,age,Mass (kg)", "A,F,3,40", "B,M,3,50"
    assert said(deer(*rows).caveats, "studbook_column_unread") == (
        "book.csv: the column 'Mass (kg)' is not read, but it is headed like the trait 'mass'. "
        'To read it, say columns = { mass = "Mass (kg)" }. To leave it out, say ignore = ["Mass (kg)"].'
    )
    assert stated(deer(*rows, columns={"mass": "Mass (kg)"}))["B"] == {"mass": 50}
    assert "studbook_column_unread" not in kinds(deer(*rows, ignore=["Mass (kg)"]).caveats)


def test_a_history_with_gaps_is_warned_of(deer):
    scenario = deer("id,sex,age,young_in_all", "A,F,3,2", "B,M,3,", litter=WITH_HISTORY)
    assert "is 0 in the founders for which no table gives it" in said(scenario.caveats, "founders_history_unknown")


def test_a_weight_at_birth_does_not_pass_for_that_at_the_start(deer):
    rows = ["id,sex,event,date,mass", "A,F,birth,-5,4", "B,M,birth,-4,", "B,M,weighed,-1,60"]
    assert stated(deer(*rows))["B"] == {"mass": 60}
    with pytest.raises(HauloutError, match=r"row 5: 'A' has several values in column 'mass'\. Keep only the one that"):
        deer(*rows, "A,F,weighed,-1,55")


def test_measured_relatives_that_cannot_be_used_are_told(deer):
    scenario = deer("id,sex,age,mother,alive,horn", "A,F,9,,yes,", "B,M,3,A,yes,", "C,M,3,A,no,15")
    assert "the 'horn' of 1 animal(s) does not inform" in said(scenario.caveats, "relatives_traits_unused")


def test_the_engines_and_the_matrix_start_from_the_values(deer):
    scenario = deer("id,sex,age,mass", "A,F,3,20", "B,F,3,90", "C,M,3,100", "D,M,3,100", litter="0")
    scenario = extended(scenario, extinction={"when": "all_gone"})
    expected, error = 0.2 + 0.9 + 2, np.sqrt(0.2 * 0.8 + 0.9 * 0.1)
    for engine, replicates in (("fast", 2000), ("mesa", 100)):
        run = haulout.run(scenario, engine=engine, replicates=replicates, workers=1)
        assert run.summary["traits"]["mass"]["by_sex"]["female"]["start_mean"] == pytest.approx(55)
        assert run.final_size_mean == pytest.approx(expected, abs=4 * error / np.sqrt(replicates))
    assert run.matrix["final_size"] == pytest.approx(expected, abs=0.03)  # from `start` it would be 2


@pytest.mark.parametrize(("engine", "replicates"), [("fast", 4000), ("mesa", 200)])
def test_relatives_breeding_values_follow_the_animal_model(deer, engine, replicates):
    """A dead sire and one of his sons are measured. Each living animal has a colony, and so its own figures."""
    rows = [
        "S,M,9,,,no,16,",
        "D,F,9,,,yes,,D",
        "A,M,4,D,S,yes,13,A",
        "B,F,3,D,S,yes,,B",
        "G,F,1,B,,yes,,G",
        "X,F,3,,,yes,,X",
    ]
    relationship = np.array(
        [
            [1, 0, 0.5, 0.5, 0.25, 0],
            [0, 1, 0.5, 0.5, 0.25, 0],
            [0.5, 0.5, 1, 0.5, 0.25, 0],
            [0.5, 0.5, 0.5, 1, 0.5, 0],
            [0.25, 0.25, 0.25, 0.5, 1, 0],
            [0, 0, 0, 0, 0, 1],
        ]
    )
    additive, measured = 2 * relationship, [0, 2]
    weights = additive[:, measured] @ np.linalg.inv(additive[np.ix_(measured, measured)] + 2 * np.eye(2))
    means, sds = weights @ [16 - 10, 13 - 10], np.sqrt(np.diag(additive - weights @ additive[measured]))
    changes = {"colony": [{"name": name} for name in "DABGX"], "extinction": {"when": "all_gone"}}
    scenario = deer("id,sex,age,mother,father,alive,horn,colony", *rows, changes=changes)
    table = haulout.run(scenario, engine=engine, replicates=replicates, workers=1).colony_trait_yearly
    found = table.query("year == 0 and sex == 'all' and trait == 'breeding_value(horn)'")
    assert means[3] > 1.5  # far from the 0 of an animal of which nothing is known
    np.testing.assert_array_less(abs(found["mean"] - means[1:]), 4 * sds[1:] / np.sqrt(replicates))
    np.testing.assert_allclose(found["sd_between_replicates"], sds[1:], rtol=4 / np.sqrt(2 * replicates))
