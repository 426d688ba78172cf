"""State variables, studbooks, truncation and sensitivity tests, in projects whose answer needs no simulation."""

import numpy as np
import pytest
from support import kinds
from vortex_projects import ADULTS, BOOK, STILL, by_age, individual, sizes, state_variable, variant, with_book, yearly

import haulout
from haulout import HauloutError
from scenarios.loading import extended


def test_the_founders_list_is_worked_out_twice(tmp_path):
    add = individual(("=IS2", 0, "=IS1"), ("=IS2+50", 0, "=IS2"))
    changes = STILL | ADULTS | {"FemaleMort[@age='2']": "=100*(IS1=50)*(IS2=100)"}
    result = haulout.run(variant(tmp_path, changes=changes, add=add), years=1, replicates=2)
    assert result.summary["vortex"][0]["n_all"] == 10


def test_a_founder_of_age_0_starts_with_that_age(tmp_path):
    changes = STILL | by_age("InitialPopulationSize", [10, 5, 1], [0, 0, 1]) | {"FemaleMort[@age='1']": "=IS1"}
    project = variant(tmp_path, changes=changes, add=individual(("=100*(A=0)", 0, "=IS1")))
    assert sizes(project, 2) == [17, 17, 7]


def test_breeding_to_k_counts_on_a_survival_that_follows_the_size(tmp_path):
    """While there are 20, every adult female is expected to die, and does: 8 pairs fill their places and six more."""
    changes = STILL | ADULTS | {"PercentBreed": 100, "BreedMaintainK": True, "CarryingCapacity/K": 26}
    changes |= {"BroodSize[@size='1']": 0, "BroodSize[@size='2']": 100, "FemaleMort[@age='2']": "=100*(N>=20)"}
    assert sizes(variant(tmp_path, changes=changes), 1) == [20, 26]


def test_broods_follow_both_age_and_size(tmp_path):
    changes = STILL | by_age("InitialPopulationSize", [0, 0, 5, 0, 5], [0, 0, 10]) | {"PercentBreed": 100}
    changes |= {"UseNormal": True, "UseFullDistr": False, "BroodMean": "=IF(A<4;1;1+N/10)"}
    assert sizes(variant(tmp_path, changes=changes), 1) == [20, 40]


def test_individual_and_population_variables_read_each_other(tmp_path):
    """Each animal's count rises by 1 a year. The population sums them up before they rise: 0, 20, 60."""
    add = individual((0, 0, "=IS1+1")) | {"PopStateVariables": state_variable("PS", 0, "=PS1+ITOT1")}
    changes = STILL | ADULTS | {"FemaleMort[@age='2']": "=100*(PS1=60)", "MaleMort[@age='2']": "=100*(PS1=60)"}
    assert sizes(variant(tmp_path, changes=changes, add=add), 4) == [20, 20, 20, 20, 0]


def test_truncation_takes_the_lowest_of_those_allowed(tmp_path):
    changes = STILL | by_age("InitialPopulationSize", [0, 0, 5, 5, 5], [0, 0, 5])
    changes |= {"CarryingCapacity/K": 13, "Kpriority": 1, "AllowK": True, "KAllow": "=(S='F')"}
    project = variant(tmp_path, changes=changes, add=individual(("=A", 0, "=IS1")))
    population = haulout.colony(project, seed=1)
    population.step()
    assert sorted((a.sex, a.traits["IS1"]) for a in population.animals) == [
        *[("female", 3)] * 3,
        *[("female", 4)] * 5,
        *[("male", 2)] * 5,
    ]


def test_breeding_to_k_fills_the_room_that_the_harvest_leaves(tmp_path):
    changes = STILL | ADULTS | {"PercentBreed": 100, "BreedMaintainK": True, "CarryingCapacity/K": 26}
    changes |= {"BroodSize[@size='1']": 0, "BroodSize[@size='2']": 100} | yearly("Harvest")
    assert sizes(variant(tmp_path, changes=changes | by_age("Harvest", [], [0, 0, 2])), 3) == [20, 24, 24, 24]


def test_a_studbook_gives_the_living_and_their_kinship(tmp_path):
    changes = {"PercentBreed": 100, "FemaleMort": 0, "MaleMort": 0}
    population = haulout.colony(with_book(tmp_path, BOOK, changes), seed=1)
    assert sorted(animal.sex for animal in population.animals) == ["female", "male"]
    population.step()
    assert {animal.inbreeding for animal in population.animals} == {0, 0.25}


def test_a_studbooks_variable_survives_only_if_the_start_reads_it(tmp_path):
    text = "id,dam,sire,sex,age,alive,is1\nA,0,0,F,3,T,100\nB,0,0,F,3,T,0\nC,0,0,M,3,T,0\n"
    for start, left in (("=IS1", 2), ("0", 3)):
        project = with_book(
            tmp_path, text, STILL | {"FemaleMort[@age='2']": "=IS1"}, add=individual((start, 0, "=IS1"))
        )
        assert sizes(project, 1) == [3, left]


def test_a_parent_without_a_row_may_be_a_word_for_unknown(tmp_path):
    assert not haulout.load(with_book(tmp_path, BOOK)).caveats
    doubted = haulout.load(with_book(tmp_path, BOOK.replace("WILD", "UNKNOWN")))
    assert "studbook_parent_unlisted" in kinds(doubted.caveats)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOOK.replace("ALIVE", "LIVING"), "needs the headings"),
        (BOOK.replace("1;3;T", "2;3;T"), "line 4: SEX is '2'"),
        (BOOK.replace("1;3;T", "1;11;T"), "line 4: AGE is '11'"),
        (BOOK + "E;A\n", "line 6: it has 2 cells for 6 headings"),
    ],
)
def test_a_faulty_studbook(tmp_path, text, message):
    with pytest.raises(HauloutError, match=message):
        haulout.load(with_book(tmp_path, text))


def test_an_input_cannot_be_set_where_it_is_off(tmp_path):
    first = {f"Population[@pop='1']/{path}": text for path, text in yearly("Harvest").items()}
    project = variant(tmp_path, "m4", first | {"Population[@pop='1']/Harvest/MalesAge[@age='2']": 2})
    (name,) = (name for name in haulout.load(project).numeric_parameters if "harvest" in name)
    assert haulout.load(project, set={f"Pop1.{name}": 3}).toml != haulout.load(project).toml
    with pytest.raises(HauloutError, match="Pop2"):
        haulout.load(project, set={f"Pop2.{name}": 3})


def swept(folder, design):
    listed = (
        "<GSlabel>GS{}</GSlabel><baseVal>60</baseVal><minVal>40</minVal><maxVal>80</maxVal><increment>20</increment>"
    )
    factors = "".join(f"<STvar>{listed.format(place)}</STvar>" for place in (1, 2))
    add = {
        "SensitivityTests": f"<ST><Base>s</Base>{design}<STvars>{factors}</STvars></ST>",
        "GlobalStateVariables": "".join(state_variable("GS", 60, f"=GS{place}", f"SV{place}") for place in (1, 2)),
    }
    scenario = haulout.load(variant(folder, changes={"PercentBreed": "SV1", "FemaleMort[@age='0']": "SV2"}, add=add))
    grid = haulout.sweep(extended(scenario, run={"seed": 1}), years=2, replicates=2, workers=1).grid
    last = grid.iloc[-1]
    alone = haulout.analyse(scenario, set={"SV1": last["SV1"], "SV2": last["SV2"]})
    assert last["lambda"] == pytest.approx(alone.summary["lambda"])
    return grid


def test_a_sensitivity_test_is_swept_by_its_design(tmp_path):
    one_by_one = swept(tmp_path, "<SingleFactor>True</SingleFactor>")
    assert sorted(zip(one_by_one["SV1"], one_by_one["SV2"], strict=True)) == [
        *((40, 60), (60, 40), (60, 60), (60, 80), (80, 60))
    ]
    assert len(swept(tmp_path, "")[["SV1", "SV2"]].drop_duplicates()) == 9
    sampled = swept(tmp_path, "<LHS>True</LHS><nSamples>8</nSamples>")
    assert all(sorted(np.floor((sampled[name] - 40) / 5)) == list(range(8)) for name in ("SV1", "SV2"))


def test_a_test_whose_only_variable_is_fixed_says_so(tmp_path):
    factor = "<GSlabel>GS1</GSlabel><baseVal>2</baseVal><minVal>1</minVal><maxVal>3</maxVal><increment>1</increment>"
    add = {"SensitivityTests": f"<ST><Base>s</Base><STvars><STvar>{factor}</STvar></STvars></ST>"}
    changes = {"UseNormal": True, "UseFullDistr": False, "BroodMean": "SV1", "BroodSD": 1}
    with pytest.raises(HauloutError, match=r"can be varied\. BroodMean is fixed at the base value of SV1"):
        haulout.sweep(variant(tmp_path, changes=changes, add=add))
